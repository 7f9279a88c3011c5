"""Dynamic PCA with decorrelated residuals (Rato and Reis, 2013), the "DPCA" baseline of Liu et al."""

from typing import Self

import numpy as np
from scipy import stats

from wtfd_lib.checks import check_integer
from wtfd_lib.methods.inputs import Healthy
from wtfd_lib.methods.lags import lagged_moments
from wtfd_lib.methods.linalg import whitener
from wtfd_lib.methods.monitor import Limit, WindowMonitor
from wtfd_lib.methods.pca import PCAMonitor


class DPCADRMonitor(WindowMonitor):
    """Estimates dynamic PCA's scores as if the current sample were missing, and watches two distances.

    `T2_prev` is from the estimated scores to the real ones, and `T2_res` from the current sample to its
    reconstruction out of the estimated scores. `n_components` is as in `PCAMonitor`. The limits are χ², with the
    rank of each distance as its degrees of freedom, until `calibrate`.
    """

    def __init__(self, n_components: int | float | str = "kaiser", lags: int = 2, alpha: float = 0.01) -> None:
        self.n_components = n_components
        self.lags = lags
        self.alpha = alpha

    def fit(self, healthy: Healthy, y: None = None) -> Self:
        lags = check_integer("lags", self.lags, minimum=1)
        training = self._read_training(healthy)
        size = len(self.channels_)
        stretches = self._stretches(training, lags, size * (lags + 1) + 2)
        pca = PCAMonitor(self.n_components, lags, self.alpha).fit(stretches)
        correlation = lagged_moments(stretches, lags).covariance / np.outer(pca.scale_, pca.scale_)
        past = whitener(correlation[size:, size:])
        filled = np.eye(len(correlation))  # maps a window to itself, with the current sample's conditional mean
        filled[:size, :size], filled[size:, :size] = 0, past @ past.T @ correlation[size:, :size]
        estimated_scores = filled @ pca.loadings_
        differences = (
            pca.loadings_ - estimated_scores,
            np.eye(len(filled), size) - estimated_scores @ pca.loadings_[:size].T,
        )
        maps = [part @ whitener(part.T @ correlation @ part) / pca.scale_[:, None] for part in differences]
        self.mean_, self.weights_, self.ranks_ = pca.mean_, np.hstack(maps), [part.shape[1] for part in maps]
        self.limits_ = stats.chi2.isf(self.alpha, self.ranks_)
        self.history_ = lags
        return self

    def calibrate(self, held_out: Healthy) -> Self:
        """Replace each χ² limit by the value that a share `alpha` of other healthy data exceeds."""
        self.limits_ = self._held_out_limits(held_out, 2, self.alpha)
        return self

    def _statistics(self, lagged: np.ndarray) -> np.ndarray:
        return np.add.reduceat(np.square((lagged - self.mean_) @ self.weights_), [0, self.ranks_[0]], axis=1)

    def _limits(self) -> dict[str, Limit]:
        previous, residual = self.limits_
        return {"T2_prev": lambda _: previous, "T2_res": lambda _: residual}
