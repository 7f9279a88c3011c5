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
    steps_since_value: np.ndarray  # [signal]
    averages: np.ndarray  # [span, signal]; NaN before the first row
    presence: np.ndarray  # [span]: the share of the recent past that had rows, which tells of a stop
    steps_since_row: np.ndarray  # [1]: since the last row that was not blank


class Conditions:
    """Turns rows of inputs into features, alike in any chunking.

    A row's features are its signals, their fading averages over each span, and the presence over each span. A signal
    is an input, or the sine or the cosine of one that is a direction.
    """

    def __init__(self, is_direction: np.ndarray, rows_per_day: float) -> None:
        self._directions = np.flatnonzero(is_direction)
        self._spans = np.array(MEMORY_HOURS) * rows_per_day / 24
        signals = len(is_direction) + len(self._directions)
        self._memory = Memory(
            last_values=np.full(signals, np.nan),
            steps_since_value=np.zeros(signals),
            averages=np.full((len(self._spans), signals), np.nan),
            presence=np.ones(len(self._spans)),
            steps_since_row=np.zeros(1),
        )

    def features(self, inputs: np.ndarray, elapsed: np.ndarray) -> np.ndarray:
        """[row, feature], with NaN for those of a missing input. `elapsed` is the steps since the row before."""
        signals = inputs
        if len(self._directions):
            angles = np.radians(inputs[:, self._directions])
            signals = np.hstack([inputs, np.cos(angles)])
            signals[:, self._directions] = np.sin(angles)
        return _features(np.ascontiguousarray(signals), elapsed, self._spans, *self._memory)


def input_of_feature(is_direction: np.ndarray) -> np.ndarray:
    """The number of the input behind each feature, or -1 for a presence."""
    input_of_signal = np.concatenate([np.arange(len(is_direction)), np.flatnonzero(is_direction)])
    return np.concatenate([np.tile(input_of_signal, 1 + len(MEMORY_HOURS)), np.full(len(MEMORY_HOURS), -1)])


@njit(cache=True)
def _features(
    signals: np.ndarray,
    elapsed: np.ndarray,
    spans: np.ndarray,
    last_values: np.ndarray,
    steps_since_value: np.ndarray,
    averages: np.ndarray,
    presence: np.ndarray,
    steps_since_row: np.ndarray,
) -> np.ndarray:
    count = signals.shape[1]
    first_presence = count * (1 + len(spans))
    features = np.full((len(signals), first_presence + len(spans)), np.nan)
    for row in range(len(signals)):
        steps_since_value += elapsed[row]
        steps_since_row += elapsed[row]
        if np.isnan(signals[row]).all():
            continue
        if not np.isnan(last_values).all():  # the first row finds the turbine running
            for span in range(len(spans)):
                faded = presence[span] * np.exp(-steps_since_row[0] / spans[span])
                presence[span] = faded + 1 - np.exp(-1 / spans[span])
        steps_since_row[0] = 0
        for span in range(len(spans)):
            features[row, first_presence + span] = presence[span]

        for signal in range(count):
            value = signals[row, signal]
            if not np.isnan(value):
                for span in range(len(spans)):
                    past = value if np.isnan(last_values[signal]) else averages[span, signal]
                    kept = np.exp(-steps_since_value[signal] / spans[span])  # the weight that is left to the past
                    averages[span, signal] = kept * past + (1 - kept) * value
                last_values[signal] = value
                steps_since_value[signal] = 0
            if steps_since_value[signal] <= HELD_ROWS:
                features[row, signal] = last_values[signal]
                for span in range(len(spans)):
                    features[row, count * (1 + span) + signal] = averages[span, signal]
    return features
