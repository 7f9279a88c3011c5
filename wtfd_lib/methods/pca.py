"""Static and dynamic PCA monitoring. Equation numbers are those of Bakdi et al. (2019)."""

from typing import Self

import numpy as np
import pandas as pd

from wtfd_lib.checks import check_choice, check_integer, check_number, is_integer, is_number
from wtfd_lib.methods.ewma import EWMALimit
from wtfd_lib.methods.inputs import Healthy, Signals
from wtfd_lib.methods.lags import Moments, lagged_moments
from wtfd_lib.methods.limits import q_limit, t2_limit
from wtfd_lib.methods.linalg import descending_eigen
from wtfd_lib.methods.monitor import Limit, WindowMonitor
from wtfd_lib.methods.reliability import check_rows_for_limits

MOST_LAGS = 10  # where Ku's search gives up


class PCAMonitor(WindowMonitor):
    """Hotelling's T² inside the principal subspace and the squared error Q outside it.

    `n_components` is a count, a share of the variance between 0 and 1, or "kaiser" (eigenvalues above one).
    `lags` is the number of past samples stacked beside the current one, or "ku" for the rule of Ku et al. (1995).
    `alpha` is each statistic's nominal false alarm rate. `adaptive` turns both fixed limits into adaptive ones.

    After `fit`: `channels_`, `constant_channels_`, `n_components_`, `lags_`, `mean_`, `scale_`, `eigenvalues_` (all),
    `loadings_` (kept, as columns), `variance_share_`, `t2_limit_`, `q_limit_` and `q_limit_method_`.
    """

    def __init__(
        self,
        n_components: int | float | str = "kaiser",
        lags: int | str = 0,
        alpha: float = 0.01,
        adaptive: EWMALimit | None = None,
    ) -> None:
        self.n_components = n_components
        self.lags = lags
        self.alpha = alpha
        self.adaptive = adaptive

    def fit(self, healthy: Healthy, y: None = None) -> Self:
        self._check_settings()
        training = self._read_training(healthy)
        self.lags_ = self._ku_lags(training) if self.lags == "ku" else int(self.lags)
        moments = self._moments(training, self.lags_)
        self.mean_, self.n_samples_ = moments.mean, moments.rows
        self.scale_, self.eigenvalues_, vectors = _decompose(moments)
        kept = self.n_components_ = self._count_components(self.eigenvalues_)
        self.loadings_ = np.ascontiguousarray(vectors[:, :kept])  # eq. 4
        self.variance_share_ = float(self.eigenvalues_[:kept].sum() / self.eigenvalues_.sum())
        self.t2_limit_ = t2_limit(kept, moments.rows, self.alpha)
        self.q_limit_, self.q_limit_method_ = q_limit(self.eigenvalues_[kept:], self.alpha)
        check_rows_for_limits(moments.rows, len(self.mean_))
        self.history_ = self.lags_
        return self

    def contributions(self, signals: Signals, *, statistic: str = "Q") -> pd.DataFrame:
        """Each channel's part of "Q" or "T2", summed over its lags. A row adds up to the statistic."""
        check_choice("statistic", statistic, ("Q", "T2"))

        def parts(lagged: np.ndarray) -> np.ndarray:
            whitened, errors = self._project(lagged)
            vectors = errors if statistic == "Q" else whitened @ self.loadings_.T
            return np.square(vectors).reshape(len(lagged), self.lags_ + 1, -1).sum(axis=1)

        return self._per_window(signals, parts, getattr(self, "channels_", []))

    def _project(self, lagged: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        scaled = lagged - self.mean_
        scaled *= 1 / self.scale_
        scores = scaled @ self.loadings_
        scaled -= scores @ self.loadings_.T  # eq. 6
        return scores / np.sqrt(self.eigenvalues_[: self.n_components_]), scaled

    def _statistics(self, lagged: np.ndarray) -> np.ndarray:
        return np.column_stack([np.einsum("ij,ij->i", part, part) for part in self._project(lagged)])  # eqs. 9, 7

    def _limits(self) -> dict[str, Limit]:
        t2, q = self.t2_limit_, self.q_limit_
        if self.adaptive is None:
            return {"T2": lambda _: t2, "Q": lambda _: q}
        return {"T2": self.adaptive.stream(t2).update, "Q": self.adaptive.stream(q).update}

    def _check_settings(self) -> None:
        rule = self.n_components
        if not (rule == "kaiser" or (is_integer(rule) and int(rule) >= 1) or (is_number(rule) and 0 < float(rule) < 1)):
            raise ValueError(f'n_components must be a count, a share between 0 and 1, or "kaiser"; not {rule!r}')
        if self.lags != "ku":
            check_integer('lags, unless it is "ku",', self.lags)
        check_number("alpha", self.alpha, above=0, below=1)
        if self.adaptive is not None:
            if not isinstance(self.adaptive, EWMALimit):
                raise ValueError(f"adaptive must be an EWMALimit or None, not {self.adaptive!r}")
            self.adaptive.stream(1.0)

    def _moments(self, training: list[tuple[pd.Index, np.ndarray]], lags: int) -> Moments:
        # With no more rows than columns, directions never seen in training would pass for exact relations.
        needed = len(self.channels_) * (lags + 1) + 2
        return lagged_moments(self._stretches(training, lags, needed), lags)

    def _count_components(self, eigenvalues: np.ndarray) -> int:
        rank = int(np.count_nonzero(eigenvalues))
        if self.n_components == "kaiser":
            return max(int(np.sum(eigenvalues > 1 + 1e-9)), 1)
        if is_integer(self.n_components):
            if int(self.n_components) > rank:
                raise ValueError(
                    f"n_components is {self.n_components}, but the {len(eigenvalues)} varying columns have rank {rank}"
                )
            return int(self.n_components)
        shares = np.cumsum(eigenvalues) / eigenvalues.sum()
        return min(int(np.searchsorted(shares, float(self.n_components))) + 1, rank)

    def _ku_lags(self, training: list[tuple[pd.Index, np.ndarray]]) -> int:
        """Add lags for as long as they reveal linear relations that are not shifted copies of known ones."""
        new: list[int] = []
        for lags in range(MOST_LAGS + 1):
            eigenvalues = _decompose(self._moments(training, lags))[1]
            relations = len(eigenvalues) - self._count_components(eigenvalues)
            new.append(relations - sum((lags - lag + 1) * count for lag, count in enumerate(new)))
            if new[-1] <= 0 and any(new[:-1]):  # until a first relation is found, longer lags may still hold one
                break
        return max((lags for lags, count in enumerate(new) if count > 0), default=0)


def _decompose(moments: Moments) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    scale = moments.deviations()
    return scale, *descending_eigen(moments.covariance / np.outer(scale, scale))  # eq. 3
