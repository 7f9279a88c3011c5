"""The two filters of `TiltMonitor`. Each carries its memory from one call to the next.

They are compiled, because SciPy's own would spend most of a streamed row's time on checking their arguments.
"""

import numpy as np
from numba import njit
from scipy import signal


class LowPass:
    """Filters several channels by second-order `sections`, as if each had always stood at its entry of `levels`."""

    def __init__(self, sections: np.ndarray, levels: np.ndarray) -> None:
        self._sections = sections
        self._state = signal.sosfilt_zi(sections)[:, :, None] * levels  # [section, delay, channel]

    def filter(self, values: np.ndarray) -> np.ndarray:
        """The next rows of `values`, [row, channel], filtered."""
        slow = np.array(values, order="C")
        _filter_in_place(self._sections, self._state, slow)
        return slow


@njit(cache=True)
def _filter_in_place(sections: np.ndarray, state: np.ndarray, values: np.ndarray) -> None:
    """The recursion of ``scipy.signal.sosfilt``: the transposed direct form II."""
    for row in range(values.shape[0]):
        for section in range(len(sections)):
            b0, b1, b2, _, a1, a2 = sections[section]
            for channel in range(values.shape[1]):
                x = values[row, channel]
                y = b0 * x + state[section, 0, channel]
                state[section, 0, channel] = b1 * x - a1 * y + state[section, 1, channel]
                state[section, 1, channel] = b2 * x - a2 * y
                values[row, channel] = y


class LaggedSum:
    """Gives intercept + Σ weights[i]·x(k - lags[i]) for each row k of one signal x, which is zero before its start."""

    def __init__(self, intercept: float, weights: np.ndarray, lags: np.ndarray) -> None:
        self._intercept = intercept
        self._weights = weights
        self._lags = lags
        self._earlier = np.zeros(lags.max())

    def filter(self, values: np.ndarray) -> np.ndarray:
        """The sum for each of the next `values`."""
        known = np.concatenate([self._earlier, values])
        self._earlier = known[len(values) :]
        sums = np.full(len(values), self._intercept, dtype=float)
        _add_lagged(self._weights, self._lags, known, sums)
        return sums


@njit(cache=True)
def _add_lagged(weights: np.ndarray, lags: np.ndarray, known: np.ndarray, sums: np.ndarray) -> None:
    """`sums` has an entry for each of the last rows of `known`."""
    first = len(known) - len(sums)
    for row in range(len(sums)):
        for i in range(len(lags)):
            sums[row] += weights[i] * known[first + row - lags[i]]
