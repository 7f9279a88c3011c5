"""The operating conditions that a prediction is made from: the inputs now, and their recent past."""

from typing import NamedTuple

import numpy as np
from numba import njit

# Windings follow the load within half an hour, bearings and oil within about two, and a transformer within about six.
MEMORY_HOURS = (0.5, 2.0, 6.0)
HELD_ROWS = 6  # a missing input keeps its last value for this many rows: an hour of ten-minute data


class Memory(NamedTuple):
    """What is carried from one row to the next."""

    last_values: np.ndarray  # [signal]
    rows_since_value: np.ndarray  # [signal]
    averages: np.ndarray  # [span, signal]; NaN before the first row
    presence: np.ndarray  # [span]: the share of the recent past that had rows, which tells of a stop
    rows_since_update: np.ndarray  # [1]


class Conditions:
    """Turns rows of inputs into features, alike in any chunking.

    A row's features are its signals, their fading averages over each span, and the presence over each span. A signal
    is an input, or the sine or the cosine of one that is a direction.
    """

    def __init__(self, is_direction: np.ndarray, rows_per_day: float) -> None:
        self._directions = np.flatnonzero(is_direction)
        self._spans = np.array(MEMORY_HOURS) * rows_per_day / 24
        self._input_of_signal = np.concatenate([np.arange(len(is_direction)), self._directions])
        signals = len(self._input_of_signal)
        self._memory = Memory(
            last_values=np.full(signals, np.nan),
            rows_since_value=np.zeros(signals),
            averages=np.full((len(self._spans), signals), np.nan),
            presence=np.ones(len(self._spans)),
            rows_since_update=np.zeros(1),
        )

    @property
    def input_of_feature(self) -> np.ndarray:
        """The number of the input behind each feature, or -1 for a presence."""
        of_signals = np.tile(self._input_of_signal, 1 + len(self._spans))
        return np.concatenate([of_signals, np.full(len(self._spans), -1)])

    def features(self, inputs: np.ndarray, elapsed: np.ndarray) -> np.ndarray:
        """[row, feature], with NaN where a row lacks an input. `elapsed` is the steps since the row before."""
        signals = inputs
        if len(self._directions):
            angles = np.radians(inputs[:, self._directions])
            signals = np.hstack([inputs, np.cos(angles)])
            signals[:, self._directions] = np.sin(angles)
        return _features(np.ascontiguousarray(signals), elapsed, self._spans, *self._memory)


def feature_count(is_direction: np.ndarray) -> int:
    return len(Conditions(is_direction, rows_per_day=1.0).input_of_feature)


@njit(cache=True)
def _features(
    signals: np.ndarray,
    elapsed: np.ndarray,
    spans: np.ndarray,
    last_values: np.ndarray,
    rows_since_value: np.ndarray,
    averages: np.ndarray,
    presence: np.ndarray,
    rows_since_update: np.ndarray,
) -> np.ndarray:
    count = signals.shape[1]
    first_presence = count * (1 + len(spans))
    features = np.full((len(signals), first_presence + len(spans)), np.nan)
    for row in range(len(signals)):
        rows_since_update[0] += elapsed[row]
        if not _hold_missing(signals[row], elapsed[row], last_values, rows_since_value):
            continue
        for signal in range(count):
            features[row, signal] = last_values[signal]
        for span in range(len(spans)):
            kept = np.exp(-rows_since_update[0] / spans[span])  # the weight that is left to the past
            if not np.isnan(averages[span, 0]):
                presence[span] = kept * presence[span] + 1 - np.exp(-1 / spans[span])
            features[row, first_presence + span] = presence[span]
            for signal in range(count):
                past = averages[span, signal]
                now = last_values[signal]
                averages[span, signal] = now if np.isnan(past) else kept * past + (1 - kept) * now
                features[row, count * (1 + span) + signal] = averages[span, signal]
        rows_since_update[0] = 0
    return features


@njit(cache=True)
def _hold_missing(values: np.ndarray, elapsed: float, last_values: np.ndarray, rows_since_value: np.ndarray) -> bool:
    """Note the values that a row has. Returns whether the row has some, and the rest are recent enough to stand in."""
    has_some = False
    all_recent = True
    for signal in range(len(values)):
        if np.isnan(values[signal]):
            rows_since_value[signal] += elapsed
            if rows_since_value[signal] > HELD_ROWS or np.isnan(last_values[signal]):
                all_recent = False
        else:
            has_some = True
            last_values[signal] = values[signal]
            rows_since_value[signal] = 0
    return has_some and all_recent
