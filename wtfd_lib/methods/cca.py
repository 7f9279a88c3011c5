"""Static, dynamic and regularised CCA monitoring. Equation numbers are those of Wu et al. (2021)."""

import copy
from collections.abc import Hashable, Sequence
from typing import Self

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.utils.validation import check_is_fitted

from wtfd_lib.checks import check_integer, check_number
from wtfd_lib.methods.inputs import Healthy, Signals, listed, name_list
from wtfd_lib.methods.lags import lagged_moments
from wtfd_lib.methods.linalg import floored_whitener, signs, whitener
from wtfd_lib.methods.monitor import Limit, WindowMonitor
from wtfd_lib.methods.reliability import check_rows_for_limits


class CCAMonitor(WindowMonitor):
    """Predicts the outputs' next `lags` samples from the past and the inputs, and watches what is left over.

    `inputs` names the commands; every other channel is an output. `lags=0` is static CCA, and `regularization=0`
    plain CCA. A residual needs 2·`lags` rows, and is stamped at the last. The limit is χ² until `calibrate`.

    After `fit`: `channels_`, `constant_channels_`, `correlations_`, `t2_limit_`, and `weights_`, which turns a
    centred window [x(k), x(k-1), ...] into residuals.
    """

    def __init__(
        self,
        inputs: Sequence[Hashable],
        lags: int = 30,
        n_components: int = 20,
        regularization: float = 1e-5,
        alpha: float = 0.01,
    ) -> None:
        self.inputs = inputs
        self.lags = lags
        self.n_components = n_components
        self.regularization = regularization
        self.alpha = alpha

    def fit(self, healthy: Healthy, y: None = None) -> Self:
        width = max(2 * check_integer("lags", self.lags), 1)
        self._check_settings()
        training = self._read_training(healthy)
        inputs = name_list("inputs", self.inputs, [*self.channels_, *self.constant_channels_])
        self.is_input_ = np.array([name in inputs for name in self.channels_])
        if self.is_input_.all():
            raise ValueError(f"no output is left: {listed(self.channels_)} are inputs, and the rest are constant")
        if not (self.lags or self.is_input_.any()):
            raise ValueError(f"static CCA needs an input that varies, but these are constant: {listed(inputs)}")
        stretches = self._stretches(training, width - 1, width * len(self.channels_) + 2)
        moments = lagged_moments(stretches, width - 1)
        self.mean_, self.scale_ = moments.mean, np.tile(lagged_moments(stretches, 0).deviations(), width)
        self.covariance_ = moments.covariance / np.outer(self.scale_, self.scale_)  # eqs. 8 to 10
        self._solve()
        check_rows_for_limits(moments.rows, len(self.mean_))
        self.history_ = width - 1
        return self

    def with_regularization(self, regularization: float) -> Self:
        """A fitted copy with another regularisation and the χ² limit, from the same covariances."""
        check_is_fitted(self, "history_")
        other = copy.copy(self).set_params(regularization=regularization)
        other._check_settings()
        other._solve()
        return other

    def calibrate(self, held_out: Healthy) -> Self:
        """Replace the χ² limit by the value that a share `alpha` of other healthy data exceeds."""
        self.t2_limit_ = float(self._held_out_limits(held_out, 1, self.alpha)[0])
        return self

    def transform(self, signals: Signals) -> pd.DataFrame:
        """The residuals r1, r2, ... of eq. 14; NaN on rows that cannot be judged."""
        return self._per_window(signals, self._residuals, [f"r{n + 1}" for n in range(self.n_components)])

    def contributions(self, signals: Signals) -> pd.DataFrame:
        """T² shared among the channels, by how much of it an offset in each one alone would explain."""
        check_is_fitted(self, "history_")
        directions = self.weights_.reshape(-1, len(self.channels_), self.n_components).sum(axis=0) @ self.whitener_
        directions /= np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-300)

        def parts(lagged: np.ndarray) -> np.ndarray:
            white = self._residuals(lagged) @ self.whitener_
            explained = np.square(white @ directions.T)
            return explained * (np.square(white).sum(axis=1) / np.maximum(explained.sum(axis=1), 1e-300))[:, None]

        return self._per_window(signals, parts, self.channels_)

    def _check_settings(self) -> None:
        check_integer("n_components", self.n_components, minimum=1)
        check_number("regularization", self.regularization, minimum=0)
        check_number("alpha", self.alpha, above=0, below=1)

    def _solve(self) -> None:
        covariance, count = self.covariance_, self.n_components
        future = np.zeros(len(covariance), dtype=bool)
        newest = np.tile(~self.is_input_, max(self.lags, 1))
        future[: len(newest)] = newest  # y_f; the rest of the window is z_pf
        z, y = (whitener(covariance[np.ix_(part, part)], self.regularization) for part in (~future, future))
        cross = z.T @ covariance[np.ix_(~future, future)] @ y
        left, correlations, right = np.linalg.svd(cross, full_matrices=False)  # eq. 11
        rank = int(np.sum(correlations > 1e-8))
        if count > rank:
            raise ValueError(
                f"n_components is {count}, but the rank allows {rank}: there are {np.sum(~future)} predictors "
                f"and {future.sum()} outputs to predict, less any that are collinear"
            )
        self.correlations_ = correlations[:count]
        weights = np.empty((len(covariance), count))
        weights[future] = y @ right[:count].T  # eq. 13, with the regulariser of eq. 11
        weights[~future] = -z @ left[:, :count] * self.correlations_  # eqs. 12 and 14
        weights *= signs(weights[future])
        self.whitener_ = floored_whitener(weights.T @ covariance @ weights, 1e-13)
        self.weights_ = weights / self.scale_[:, None]
        self.t2_limit_ = float(stats.chi2.isf(self.alpha, count))  # eq. 16

    def _residuals(self, lagged: np.ndarray) -> np.ndarray:
        lagged -= self.mean_
        return lagged @ self.weights_

    def _statistics(self, lagged: np.ndarray) -> np.ndarray:
        return np.square(self._residuals(lagged) @ self.whitener_).sum(axis=1, keepdims=True)  # eq. 15

    def _limits(self) -> dict[str, Limit]:
        limit = self.t2_limit_
        return {"T2": lambda _: limit}
