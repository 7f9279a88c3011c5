"""Dynamic PCA with decorrelated residuals (Rato and Reis, 2013), the "DPCA" baseline of Liu et al."""

from typing import Self

import numpy as np
from scipy import stats

from wtfd_lib.checks import check_integer, check_number
from wtfd_lib.methods.inputs import Healthy
from wtfd_lib.methods.lags import lagged_moments
from wtfd_lib.methods.linalg import descending_eigen, whitener
from wtfd_lib.methods.monitor import Limit, WindowMonitor
from wtfd_lib.methods.pca import check_component_rule, count_components
from wtfd_lib.methods.reliability import check_rows_for_limits


class DPCADRMonitor(WindowMonitor):
    """Watches how far each sample is from what the samples before it predict, by dynamic PCA.

    This is dynamic PCA with decorrelated residuals (Rato and Reis, 2013), the "DPCA" baseline of Liu et al. (2021). It
    estimates the principal scores as if the current sample were missing. The chart has two Mahalanobis distances:
    `T2_prev`, from the estimated scores to the real ones, and `T2_res`, from the current sample to its reconstruction
    out of the estimated scores. Their limits are χ² until `calibrate`.

    Parameters
    ----------
    n_components : int, float or "kaiser"
        How many components to keep, as in `PCAMonitor`.
    lags : int
        The number of past samples stacked beside the current one; at least 1.
    alpha : float
        Each statistic's nominal false alarm rate, as a share of the samples.

    Attributes
    ----------
    channels_ : list
        The channels that are watched.
    constant_channels_ : list
        Those that were set aside.
    mean_ : ndarray
        The mean of each column of the window [x(k), x(k-1), ...].
    weights_ : ndarray
        Turns a centred window into residuals of unit variance: first those of `T2_prev`, then those of `T2_res`.
    ranks_ : list of int
        How many residuals each statistic has, which is its degrees of freedom.
    limits_ : ndarray
        The limits of `T2_prev` and `T2_res`.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> healthy = wtfd.simulate_onshore(60, wind=16, seed=0).signals[wtfd.onshore.SENSORS]
    >>> bias = wtfd.Fault("generator_speed_1", "offset", 20.0, start=10)
    >>> run = wtfd.simulate_onshore(20, wind=16, faults=[bias], seed=1)
    >>> chart = wtfd.DPCADRMonitor(n_components=0.9).fit(healthy).monitor(run.signals)
    >>> list(chart.columns)
    ['T2_prev', 'T2_prev_limit', 'T2_res', 'T2_res_limit', 'alarm']
    >>> bool(chart.alarm.loc[10:].all())
    True
    """

    def __init__(self, n_components: int | float | str = "kaiser", lags: int = 2, alpha: float = 0.01) -> None:
        self.n_components = n_components
        self.lags = lags
        self.alpha = alpha

    def fit(self, healthy: Healthy, y: None = None) -> Self:
        check_component_rule(self.n_components)
        lags = check_integer("lags", self.lags, minimum=1)
        check_number("alpha", self.alpha, above=0, below=1)
        training = self._read_training(healthy)
        channels = len(self.channels_)
        columns = channels * (lags + 1)
        moments = lagged_moments(self._stretches(training, lags, needed=columns + 2), lags)
        correlation = moments.correlation()
        eigenvalues, eigenvectors = descending_eigen(correlation)
        loadings = np.ascontiguousarray(eigenvectors[:, : count_components(self.n_components, eigenvalues)])

        # Each of these matrices turns a standardised window into the thing that it is named after.
        estimated_scores = _current_from_past(correlation, channels) @ loadings
        score_errors = loadings - estimated_scores
        current_sample = np.eye(columns, channels)
        reconstruction_errors = current_sample - estimated_scores @ loadings[:channels].T

        weights = [
            errors @ whitener(errors.T @ correlation @ errors) / moments.deviations()[:, None]
            for errors in (score_errors, reconstruction_errors)
        ]
        self.mean_ = moments.mean
        self.weights_ = np.hstack(weights)
        self.ranks_ = [part.shape[1] for part in weights]
        self.limits_ = stats.chi2.isf(self.alpha, self.ranks_)
        check_rows_for_limits(moments.rows, columns)
        self.history_ = lags
        return self

    def calibrate(self, held_out: Healthy) -> Self:
        """Replace each χ² limit by the value that a share `alpha` of other healthy data exceeds.

        Parameters
        ----------
        held_out : DataFrame, or list of DataFrame
            Healthy recordings that were not used in `fit`, with at least 1 / `alpha` rows that can be judged.

        Returns
        -------
        self
            This monitor, with its new limits.
        """
        self.limits_ = self._held_out_limits(held_out, 2, self.alpha)
        return self

    def _scaling(self) -> tuple[np.ndarray, float]:
        return self.mean_, 1.0  # the weights hold the scale

    def _statistics(self, lagged: np.ndarray) -> np.ndarray:
        squares = np.square(lagged @ self.weights_)
        first_columns = [0, self.ranks_[0]]  # of each statistic's residuals
        return np.add.reduceat(squares, first_columns, axis=1)

    def _limits(self) -> dict[str, Limit]:
        previous, residual = self.limits_
        return {"T2_prev": lambda _: previous, "T2_res": lambda _: residual}


def _current_from_past(correlation: np.ndarray, channels: int) -> np.ndarray:
    """The matrix that keeps a window's past samples, and replaces its current one by its mean given those."""
    current = slice(channels)
    past = slice(channels, None)
    past_whitener = whitener(correlation[past, past])  # W·Wᵀ is the pseudo-inverse
    replacing = np.eye(len(correlation))
    replacing[current, current] = 0
    replacing[past, current] = past_whitener @ past_whitener.T @ correlation[past, current]
    return replacing
