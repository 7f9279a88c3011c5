"""Static and dynamic PCA monitoring. Equation numbers are those of Bakdi et al. (2019)."""

from typing import Self

import numpy as np
import pandas as pd
from numba import njit
from sklearn.utils.validation import check_is_fitted

from wtfd_lib.checks import check_choice, check_integer, check_number, is_integer, is_number
from wtfd_lib.methods.ewma import EWMALimit
from wtfd_lib.methods.inputs import Healthy, Signals
from wtfd_lib.methods.lags import Moments, lagged_moments
from wtfd_lib.methods.limits import q_limit, t2_limit
from wtfd_lib.methods.linalg import descending_eigen
from wtfd_lib.methods.monitor import Limit, Recording, WindowMonitor
from wtfd_lib.methods.reliability import check_rows_for_limits

MOST_LAGS = 10  # where Ku's search gives up
KAISER_EIGENVALUE = 1 + 1e-9  # the variance of one standardised channel, and a margin for rounding error


class PCAMonitor(WindowMonitor):
    """Watches how far each sample is from the healthy data, by principal component analysis (PCA).

    The chart has two statistics. `T2` is Hotelling's T², the distance within the principal components (eq. 9 of Bakdi
    et al., 2019). `Q` is the squared error that they leave (eq. 7). An alarm is raised where either is above its limit
    (eqs. 10 and 8). With `lags`, this is dynamic PCA (eq. 5).

    Parameters
    ----------
    n_components : int, float or "kaiser"
        How many components to keep: a count, a share of the variance between 0 and 1, or "kaiser" for those whose
        eigenvalue is above 1.
    lags : int or "ku"
        The number of past samples stacked beside the current one, or "ku" for the rule of Ku et al. (1995).
    alpha : float
        Each statistic's nominal false alarm rate, as a share of the samples. It holds for normally distributed data.
    adaptive : EWMALimit, optional
        Turns both fixed limits into adaptive ones.

    Attributes
    ----------
    channels_ : list
        The channels that are watched.
    constant_channels_ : list
        Those that were set aside.
    n_components_ : int
        The number of components that were kept.
    lags_ : int
        The number of lags in use.
    n_samples_ : int
        The number of training rows that were used.
    mean_ : ndarray
        The mean of each column of [x(k), x(k-1), ...], in its channel's unit.
    scale_ : ndarray
        The standard deviation of each of those columns.
    eigenvalues_ : ndarray
        All those of the correlation matrix, from the largest down (eq. 3).
    loadings_ : ndarray
        The kept eigenvectors, as columns (eq. 4).
    variance_share_ : float
        The share of the variance that they explain.
    t2_limit_ : float
        The fixed limit of T².
    q_limit_ : float
        The fixed limit of Q.
    q_limit_method_ : str
        The formula behind `q_limit_`: "Jackson-Mudholkar" (eq. 8), "moment-matched chi-squared" where that does not
        hold, or "rounding error" if no variance is left outside the components.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> healthy = wtfd.simulate_onshore(60, wind=16, seed=0).signals[wtfd.onshore.SENSORS]
    >>> bias = wtfd.Fault("generator_speed_1", "offset", 20.0, start=10)
    >>> run = wtfd.simulate_onshore(20, wind=16, faults=[bias], seed=1)
    >>> chart = wtfd.PCAMonitor(n_components=0.9).fit(healthy).monitor(run.signals)
    >>> list(chart.columns)
    ['T2', 'T2_limit', 'Q', 'Q_limit', 'alarm']
    >>> bool(chart.alarm.loc[10:].all())
    True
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
        self.mean_ = moments.mean
        self.n_samples_ = moments.rows
        self.scale_ = moments.deviations()

        self.eigenvalues_, eigenvectors = descending_eigen(moments.correlation())  # eq. 3
        kept = count_components(self.n_components, self.eigenvalues_)
        self.n_components_ = kept
        self.loadings_ = np.ascontiguousarray(eigenvectors[:, :kept])  # eq. 4
        self.variance_share_ = float(self.eigenvalues_[:kept].sum() / self.eigenvalues_.sum())

        self.t2_limit_ = t2_limit(kept, moments.rows, self.alpha)
        self.q_limit_, self.q_limit_method_ = q_limit(self.eigenvalues_[kept:], self.alpha)
        check_rows_for_limits(moments.rows, len(self.mean_))
        self.history_ = self.lags_
        return self

    def contributions(self, signals: Signals, *, statistic: str = "Q") -> pd.DataFrame:
        """Each channel's part of a statistic, summed over its lags.

        Parameters
        ----------
        signals : DataFrame
            As for `monitor`.
        statistic : "Q" or "T2"
            The statistic to share out.

        Returns
        -------
        DataFrame
            A column for each channel. A row adds up to the statistic, or is NaN if it cannot be judged.
        """
        check_choice("statistic", statistic, ("Q", "T2"))
        check_is_fitted(self, "history_")

        def parts(scaled: np.ndarray) -> np.ndarray:
            scores = scaled @ self.loadings_
            if statistic == "Q":
                by_column = scaled - scores @ self.loadings_.T  # eq. 6
            else:
                whitened = scores / np.sqrt(self.eigenvalues_[: self.n_components_])
                by_column = whitened @ self.loadings_.T  # its squared length is still T²
            by_lag = np.square(by_column).reshape(len(scaled), self.lags_ + 1, len(self.channels_))
            return by_lag.sum(axis=1)

        return self._per_window(signals, parts, self.channels_)

    def _scaling(self) -> tuple[np.ndarray, np.ndarray]:
        return self.mean_, 1 / self.scale_

    def _statistics(self, lagged: np.ndarray) -> np.ndarray:
        scores = lagged.dot(self.loadings_)  # for a single row, dot costs half as much as @
        modelled = scores.dot(self.loadings_.T)
        return _t2_and_q(lagged, modelled, scores, self.eigenvalues_)

    def _limits(self) -> dict[str, Limit]:
        t2 = self.t2_limit_
        q = self.q_limit_
        if self.adaptive is None:
            return {"T2": lambda _: t2, "Q": lambda _: q}
        return {"T2": self.adaptive.stream(t2).update, "Q": self.adaptive.stream(q).update}

    def _check_settings(self) -> None:
        check_component_rule(self.n_components)
        if self.lags != "ku":
            check_integer('lags, unless it is "ku",', self.lags)
        check_number("alpha", self.alpha, above=0, below=1)
        if self.adaptive is not None:
            if not isinstance(self.adaptive, EWMALimit):
                raise ValueError(f"adaptive must be an EWMALimit or None, not {self.adaptive!r}")
            self.adaptive.stream(1.0)  # which checks its own settings

    def _moments(self, training: list[Recording], lags: int) -> Moments:
        # With no more rows than columns, directions never seen in training would pass for exact relations.
        needed = len(self.channels_) * (lags + 1) + 2
        return lagged_moments(self._stretches(training, lags, needed), lags)

    def _ku_lags(self, training: list[Recording]) -> int:
        """Add lags for as long as they reveal linear relations that are not shifted copies of known ones."""
        new_relations: list[int] = []  # by the number of lags that first revealed them
        for lags in range(MOST_LAGS + 1):
            eigenvalues, _ = descending_eigen(self._moments(training, lags).correlation())
            relations = len(eigenvalues) - count_components(self.n_components, eigenvalues)
            # A relation that needs `needed` lags fits into a longer window at several shifts.
            copies = sum((lags - needed + 1) * count for needed, count in enumerate(new_relations))
            any_known = any(new_relations)  # until a first relation is found, longer lags may still hold one
            new_relations.append(relations - copies)
            if relations <= copies and any_known:
                break
        return max((lags for lags, count in enumerate(new_relations) if count > 0), default=0)


def check_component_rule(rule: int | float | str) -> None:
    is_count = is_integer(rule) and int(rule) >= 1
    is_share = is_number(rule) and 0 < float(rule) < 1
    if not (rule == "kaiser" or is_count or is_share):
        raise ValueError(f'n_components must be a count, a share between 0 and 1, or "kaiser"; not {rule!r}')


def count_components(rule: int | float | str, eigenvalues: np.ndarray) -> int:
    """How many components a setting of `n_components` keeps, given the eigenvalues from the largest down."""
    if rule == "kaiser":
        return max(int(np.count_nonzero(eigenvalues > KAISER_EIGENVALUE)), 1)
    rank = int(np.count_nonzero(eigenvalues))
    if is_integer(rule):
        if int(rule) > rank:
            raise ValueError(f"n_components is {rule}, but the {len(eigenvalues)} varying columns have rank {rank}")
        return int(rule)
    shares = np.cumsum(eigenvalues) / eigenvalues.sum()
    enough = int(np.searchsorted(shares, float(rule))) + 1
    return min(enough, rank)


@njit(cache=True, error_model="numpy")
def _t2_and_q(scaled: np.ndarray, modelled: np.ndarray, scores: np.ndarray, eigenvalues: np.ndarray) -> np.ndarray:
    """A row of T² and Q for each row of `scaled`. `modelled` is its projection on the components."""
    statistics = np.empty((len(scaled), 2))
    for row in range(len(scaled)):
        t2 = 0.0
        for component in range(scores.shape[1]):
            t2 += scores[row, component] ** 2 / eigenvalues[component]  # eq. 9
        q = 0.0
        for column in range(scaled.shape[1]):
            q += (scaled[row, column] - modelled[row, column]) ** 2  # eqs. 6 and 7
        statistics[row, 0] = t2
        statistics[row, 1] = q
    return statistics
