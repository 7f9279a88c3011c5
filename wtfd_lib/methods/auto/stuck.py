"""A stuck sensor loses its noise: it repeats its value exactly, far more often than it did in training."""

import math

import numpy as np
from numba import njit

# A channel that repeats itself in so large a share of the healthy rows, or so often on end, rests by nature.
RESTING_SHARE = 0.2
RESTING_ROWS = 20
MARGIN = 3  # over the longest healthy run of repeats


def fit_repeat_limits(values: np.ndarray, ages: np.ndarray, false_alarm_rate: float) -> np.ndarray:
    """How often on end each channel may repeat its value; infinite for one that rests by nature."""
    risk = false_alarm_rate / 1000  # a small part of the rate, because repeats come in clusters
    limits = np.full(values.shape[1], np.inf)
    for channel, series in enumerate(values.T):
        repeated = (series[1:] == series[:-1]) & (ages[1:] > 0)
        share = (repeated.sum() + 1) / np.sum(~np.isnan(series))
        changes = np.flatnonzero(np.concatenate([[True], ~repeated, [True]]))
        longest = np.diff(changes).max() - 1
        if share < RESTING_SHARE and longest < RESTING_ROWS:
            by_chance = math.log(risk) / math.log(share)  # share ** by_chance is the risk
            limits[channel] = max(by_chance, MARGIN * longest, 2)
    return limits


class RepeatCounter:
    """Counts how often on end each channel has repeated its value, alike in any chunking."""

    def __init__(self, channels: int) -> None:
        self._last = np.full(channels, np.nan)
        self._counts = np.zeros(channels)

    def count(self, values: np.ndarray) -> np.ndarray:
        """The counts at each of the next rows, as [row, channel]."""
        return _count(values, self._last, self._counts)


@njit(cache=True)
def _count(values: np.ndarray, last: np.ndarray, counts: np.ndarray) -> np.ndarray:
    repeats = np.empty(values.shape)
    for row in range(len(values)):
        for channel in range(values.shape[1]):
            counts[channel] = counts[channel] + 1 if values[row, channel] == last[channel] else 0
            last[channel] = values[row, channel]
            repeats[row, channel] = counts[channel]
    return repeats
