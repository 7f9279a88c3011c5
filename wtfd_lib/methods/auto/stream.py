"""A fitted `AutoMonitor` at work: from the next rows to each channel's score."""

import copy
import warnings
from collections.abc import Iterator
from itertools import compress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numba import njit

from wtfd_lib.methods.auto.evidence import fresh_averages, weigh
from wtfd_lib.methods.auto.history import NO_ESTIMATOR, Block, History, ages_of, make_estimator
from wtfd_lib.methods.auto.relations import errors_of
from wtfd_lib.methods.auto.stuck import RepeatCounter
from wtfd_lib.methods.directions import NorthWatch
from wtfd_lib.methods.inputs import ConstantChannelWarning, listed
from wtfd_lib.methods.stream import ChartStream, Columns

if TYPE_CHECKING:
    from wtfd_lib.methods.auto.monitor import AutoMonitor

# A channel is missing for long if it lacks so many values on end, or so large a share of them.
LONG_ABSENCE = 20
LARGE_SHARE = 0.2


class Judgement(NamedTuple):
    """Of one block of rows."""

    block: Block
    repeats: np.ndarray  # [row, channel]: how often on end each has repeated its value, over its limit
    by_channel: np.ndarray  # [row, channel]: each one's score, and NaN where it is not judged
    scores: np.ndarray  # the largest in each row


class AutoStream(ChartStream):
    """Gives the chart of an `AutoMonitor` piece by piece."""

    def __init__(self, model: "AutoMonitor") -> None:
        super().__init__(model.channels_, model.step_)
        count = len(model.channels_)
        self._model = copy.copy(model)  # so that a later fit does not change a running stream
        self._recent = model.depth_.recent
        self._baseline = model.depth_.baseline
        self._estimator = NO_ESTIMATOR
        if model.precision_ is not None:
            self._estimator = make_estimator(model.depth_, model.precision_, model.relations_.weights[0])

        self._north = NorthWatch(np.full(count, np.inf) if model.crossing_jumps_ is None else model.crossing_jumps_)
        self._repeats = RepeatCounter(count)
        self._last_age = -1
        self._history = History(model.depth_, count)
        self._averages = fresh_averages(model.limits_)

    def advance(self, values: np.ndarray, gaps: np.ndarray) -> Columns:
        scores = np.full(len(values), np.nan)
        for judgement in self.judge(values, gaps):
            scores[judgement.block.rows] = judgement.scores
        return {"score": scores, "score_limit": np.ones(len(scores)), "alarm": scores > 1}

    def judge(self, values: np.ndarray, gaps: np.ndarray) -> Iterator[Judgement]:
        """The next rows that can be judged, in blocks. The arguments are those of `advance`."""
        model = self._model
        scaled = self._north.blank(values)
        scaled -= model.mean_
        scaled /= model.scale_
        if model.precision_ is None:  # a saved model that cannot estimate missing values
            scaled[np.isnan(scaled).any(axis=1)] = np.nan
        ages = ages_of(scaled, gaps, self._last_age)
        self._last_age = ages[-1] if len(ages) else self._last_age
        counts = self._repeats.count(values)

        for block in self._history.blocks(scaled, ages, self._estimator):
            errors = errors_of(block, model.relations_, model.movement_, self._recent, self._baseline)
            by_channel = weigh(block, errors, scaled, model.limits_, self._averages)
            repeats = counts[block.rows] / model.repeat_limits_
            scores = _join(by_channel, repeats, model.judged_)
            yield Judgement(block, repeats, by_channel, scores)

    def warn_of_unjudged(self, values: np.ndarray) -> None:
        """Name the channels that could not be judged for long in these rows, which the stream has just been given."""
        if self._north.crossed.any():
            names = listed(compress(self.channels, self._north.crossed))
            message = f"set aside since they wrapped at 360 degrees, as directions do: {names}"
            warnings.warn(message, ConstantChannelWarning, stacklevel=3)

        missing = np.isnan(values)
        if not missing.any():
            return
        missing = missing[~missing.all(axis=1)]  # rows that are wholly blank were left out on purpose
        absent = [
            f"{name} ({is_missing.sum()} of {len(missing)} rows)"
            for name, is_missing in zip(self.channels, missing.T, strict=True)
            if _is_missing_for_long(is_missing)
        ]
        if absent:
            warnings.warn(f"missing for long, and not judged there: {listed(absent)}", stacklevel=3)


@njit(cache=True)
def _join(by_channel: np.ndarray, repeats: np.ndarray, judged: np.ndarray) -> np.ndarray:
    """Bring the evidence of sticking into `by_channel`, set the inputs' scores to 0, and return each row's largest."""
    scores = np.empty(len(by_channel))
    for row in range(len(by_channel)):
        largest = -1.0
        for channel in range(len(judged)):
            if np.isnan(by_channel[row, channel]):
                continue
            if judged[channel]:
                by_channel[row, channel] = max(by_channel[row, channel], repeats[row, channel])
                largest = max(largest, by_channel[row, channel])
            else:
                by_channel[row, channel] = 0.0
        if largest < 0:  # only inputs are present
            largest = np.nan
            by_channel[row].fill(np.nan)
        scores[row] = largest
    return scores


def _is_missing_for_long(is_missing: np.ndarray) -> bool:
    present = np.flatnonzero(np.concatenate([[True], ~is_missing, [True]]))
    longest = np.diff(present).max() - 1
    return bool(longest >= LONG_ABSENCE or is_missing.sum() > LARGE_SHARE * len(is_missing))
