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

SMALLEST_CORRELATION = 1e-8  # the square root of a float's precision: a singular value below it is rounding error
SMALLEST_VARIANCE = 1e-13  # of a residual, whose two terms have a variance of about 1: rounding error
TINY = 1e-300  # stands in for a divisor of zero, where what is divided is zero too


class CCAMonitor(WindowMonitor):
    """Predicts the outputs from the past and the inputs, and watches what is left over.

    This is the regularised dynamic canonical correlation analysis (RDCCA) of Wu et al. (2021), eqs. 8 to 17. It pairs
    the outputs' next `lags` samples with the `lags` samples before them and the inputs over both. A residual (eq. 14)
    thus needs 2·`lags` rows, and is stamped at the last. The chart's statistic `T2` is the residuals' Mahalanobis
    distance (eq. 15). Its limit is χ² (eq. 16) until `calibrate`.

    Parameters
    ----------
    inputs : list of str
        The names of the commands. Every other channel is an output.
    lags : int
        The length of the past and of the future, in samples. 0 gives static CCA, between one sample's inputs and
        outputs.
    n_components : int
        The number of canonical pairs, and so of residuals.
    regularization : float
        Added to the variance of each standardised column (eq. 11). 0 gives plain CCA.
    alpha : float
        The nominal false alarm rate, as a share of the samples.

    Attributes
    ----------
    channels_ : list
        The channels that are watched.
    constant_channels_ : list
        Those that were set aside.
    correlations_ : ndarray
        The canonical correlations, from the largest down.
    mean_ : ndarray
        The mean of each column of the window [x(k), x(k-1), ...].
    weights_ : ndarray
        Turns a centred window into residuals.
    t2_limit_ : float
        The limit.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> commands = ["pitch_ref", "torque_ref"]
    >>> healthy = wtfd.simulate_onshore(60, wind=16, seed=0).signals[[*wtfd.onshore.SENSORS, *commands]]
    >>> monitor = wtfd.CCAMonitor(commands, lags=3, n_components=20).fit(healthy)
    >>> chart = monitor.monitor(wtfd.simulate_onshore(20, wind=16, seed=1).signals)
    >>> round(monitor.t2_limit_, 1)
    37.6
    >>> int(chart.T2.isna().sum())  # the rows before the first whole window
    5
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
        window = max(2 * check_integer("lags", self.lags), 1)  # rows
        self._check_settings()
        training = self._read_training(healthy)
        self.is_input_ = self._find_inputs()
        columns = window * len(self.channels_)
        stretches = self._stretches(training, window - 1, needed=columns + 2)
        moments = lagged_moments(stretches, window - 1)
        channel_scales = lagged_moments(stretches, 0).deviations()
        self.mean_ = moments.mean
        self.scale_ = np.tile(channel_scales, window)
        self.covariance_ = moments.covariance / np.outer(self.scale_, self.scale_)  # eqs. 8 to 10
        self._solve()
        check_rows_for_limits(moments.rows, columns)
        self.history_ = window - 1
        return self

    def with_regularization(self, regularization: float) -> Self:
        """A fitted copy with another regularisation, from the same covariances and so without the training data.

        Parameters
        ----------
        regularization : float
            As in the constructor.

        Returns
        -------
        CCAMonitor
            The copy. Its limit is χ², even if this monitor was calibrated.
        """
        check_is_fitted(self, "history_")
        other = copy.copy(self).set_params(regularization=regularization)
        other._check_settings()
        other._solve()
        return other

    def calibrate(self, held_out: Healthy) -> Self:
        """Replace the χ² limit by the value that a share `alpha` of other healthy data exceeds.

        Parameters
        ----------
        held_out : DataFrame, or list of DataFrame
            Healthy recordings that were not used in `fit`, with at least 1 / `alpha` rows that can be judged.

        Returns
        -------
        self
            This monitor, with its new limit.
        """
        self.t2_limit_ = float(self._held_out_limits(held_out, 1, self.alpha)[0])
        return self

    def transform(self, signals: Signals) -> pd.DataFrame:
        """The residuals of eq. 14.

        Parameters
        ----------
        signals : DataFrame
            As for `monitor`.

        Returns
        -------
        DataFrame
            The columns r1, r2 and so on, which have no unit. They are NaN on rows that cannot be judged.
        """
        names = [f"r{number}" for number in range(1, self.n_components + 1)]
        return self._per_window(signals, self._residuals, names)

    def contributions(self, signals: Signals) -> pd.DataFrame:
        """T² shared among the channels, by how much of it an offset in each one alone would explain.

        Parameters
        ----------
        signals : DataFrame
            As for `monitor`.

        Returns
        -------
        DataFrame
            A column for each channel. A row adds up to T², or is NaN if it cannot be judged.
        """
        check_is_fitted(self, "history_")
        # An offset moves a channel alike at every lag, and so moves the whitened residuals in one direction.
        weights_by_lag = self.weights_.reshape(-1, len(self.channels_), self.n_components)
        directions = weights_by_lag.sum(axis=0) @ self.whitener_
        directions /= np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), TINY)

        def parts(centred: np.ndarray) -> np.ndarray:
            whitened = self._residuals(centred) @ self.whitener_
            t2 = np.square(whitened).sum(axis=1, keepdims=True)
            explained = np.square(whitened @ directions.T)
            return explained * (t2 / np.maximum(explained.sum(axis=1, keepdims=True), TINY))

        return self._per_window(signals, parts, self.channels_)

    def _check_settings(self) -> None:
        check_integer("n_components", self.n_components, minimum=1)
        check_number("regularization", self.regularization, minimum=0)
        check_number("alpha", self.alpha, above=0, below=1)

    def _find_inputs(self) -> np.ndarray:
        """Whether each of `channels_` is an input."""
        inputs = name_list("inputs", self.inputs, [*self.channels_, *self.constant_channels_])
        is_input = np.array([name in inputs for name in self.channels_])
        if is_input.all():
            raise ValueError(f"no output is left: {listed(self.channels_)} are inputs, and the rest are constant")
        if self.lags == 0 and not is_input.any():
            raise ValueError(f"static CCA needs an input that varies, but these are constant: {listed(inputs)}")
        return is_input

    def _predicted_columns(self) -> np.ndarray:
        """Marks y_f, the outputs in the window's newer half. The rest of the window is z_pf, which predicts them."""
        in_newer_half = np.tile(~self.is_input_, max(self.lags, 1))
        is_predicted = np.zeros(len(self.covariance_), dtype=bool)
        is_predicted[: len(in_newer_half)] = in_newer_half
        return is_predicted

    def _solve(self) -> None:
        """From the covariances to the weights and the limit."""
        covariance = self.covariance_
        count = self.n_components
        y = self._predicted_columns()
        z = ~y
        z_whitener = whitener(covariance[np.ix_(z, z)], self.regularization)
        y_whitener = whitener(covariance[np.ix_(y, y)], self.regularization)
        cross_covariance = z_whitener.T @ covariance[np.ix_(z, y)] @ y_whitener
        left, correlations, right = np.linalg.svd(cross_covariance, full_matrices=False)  # eq. 11
        rank = np.count_nonzero(correlations > SMALLEST_CORRELATION)
        if count > rank:
            raise ValueError(
                f"n_components is {count}, but the rank allows {rank}: there are {z.sum()} predictors "
                f"and {y.sum()} outputs to predict, less any that are collinear"
            )
        self.correlations_ = correlations[:count]

        weights = np.empty((len(covariance), count))
        weights[y] = y_whitener @ right[:count].T  # eq. 13, with the regulariser of eq. 11
        weights[z] = -z_whitener @ left[:, :count] * self.correlations_  # eqs. 12 and 14
        weights *= signs(weights[y])
        self.whitener_ = floored_whitener(weights.T @ covariance @ weights, SMALLEST_VARIANCE)
        self.weights_ = weights / self.scale_[:, None]
        self.t2_limit_ = float(stats.chi2.isf(self.alpha, count))  # eq. 16

    def _scaling(self) -> tuple[np.ndarray, float]:
        return self.mean_, 1.0  # the weights hold the scale

    def _residuals(self, centred: np.ndarray) -> np.ndarray:
        return centred @ self.weights_  # eq. 14

    def _statistics(self, lagged: np.ndarray) -> np.ndarray:
        whitened = self._residuals(lagged) @ self.whitener_
        return np.square(whitened).sum(axis=1, keepdims=True)  # eq. 15

    def _limits(self) -> dict[str, Limit]:
        limit = self.t2_limit_
        return {"T2": lambda _: limit}
