"""A fitted normal behaviour model at work on the next rows."""

from collections.abc import Hashable
from itertools import compress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from wtfd_lib.methods.directions import NorthWatch
from wtfd_lib.methods.inputs import Signals, as_frame
from wtfd_lib.methods.normal_behaviour.conditions import MEMORY_HOURS, Conditions, input_of_feature
from wtfd_lib.methods.normal_behaviour.evidence import Watch
from wtfd_lib.methods.sampling import intervals
from wtfd_lib.methods.stream import ChartStream, Columns

if TYPE_CHECKING:
    from wtfd_lib.methods.normal_behaviour.monitor import NormalBehaviourMonitor

# A row counts for less the further its conditions lie outside those of training. Both were chosen on EDP's turbines
# T01 and T07, with seven weeks of training.
DOUBT = 3.0  # for each standard deviation outside: the trust is 1 / (1 + DOUBT * distance)
FURTHEST = 3.0  # standard deviations. Beyond this a row would count for under 1 %, so it is not judged


class Judgement(NamedTuple):
    """Each of the first three is [row, target]."""

    expected: np.ndarray
    residuals: np.ndarray
    scores: np.ndarray
    outside: np.ndarray  # [row, feature]: how far it lies beyond its range in training, in standard deviations


class Clock:
    """Counts the sampling steps from each row to the next, alike in any chunking."""

    def __init__(self, step: float | None) -> None:
        self._step = step
        self._last: pd.Index | None = None

    def elapsed(self, index: pd.Index) -> np.ndarray:
        steps = np.ones(len(index))
        seconds = intervals(index if self._last is None else self._last.append(index))
        if self._step and seconds is not None and len(seconds):
            # Whole steps, so that a clock's jitter is not taken for a stop.
            steps[-len(seconds) :] = np.fmax(np.round(seconds / self._step), 1)
        if len(index):
            self._last = index[-1:]
        return steps

    def forget_time(self) -> None:
        self._last = None


class NormalBehaviourStream(ChartStream):
    """`push` cannot know how long a gap was, and takes it as long. To be exact, push a row of NaN for each lost one."""

    counts_time = True

    def __init__(self, model: "NormalBehaviourMonitor") -> None:
        super().__init__(model.channels_, model.step_)
        self._model = model
        self._clock = Clock(model.step_)
        self._conditions = Conditions(model.is_direction_, model.rows_per_day_)
        self._input_of_feature = input_of_feature(model.is_direction_)
        self._north = NorthWatch(model.crossing_jumps_)
        self._watch = Watch(model.limits_, model.spans_, model.side)
        self._rows_read = 0
        self._rows_with_values = 0  # this and the next two count only what `judge` is given
        self._missing_rows = np.zeros(len(model.channels_))
        self._too_far_rows = np.zeros(len(self._input_of_feature))

    def advance(self, values: np.ndarray, gaps: np.ndarray) -> Columns:
        return chart_columns(self._judge(values, np.where(gaps, np.inf, 1.0)).scores)

    def forget_time(self) -> None:
        super().forget_time()
        self._clock.forget_time()

    def update(self, rows: Signals, *, last: bool = False) -> pd.DataFrame:
        frame = as_frame(rows)
        return pd.DataFrame(chart_columns(self.judge(frame, last=last).scores), index=frame.index)

    def judge(self, frame: pd.DataFrame, *, last: bool) -> Judgement:
        values, _ = self.read(frame, last=last)
        judgement = self._judge(values, self._clock.elapsed(frame.index))
        self._count_unjudged(values, judgement)
        return judgement

    @property
    def proved_directions(self) -> list[Hashable]:
        """The targets that have passed north, and have not been judged since."""
        return list(compress(self._model.targets_, self._north.crossed))

    def unjudged_shares(self) -> dict[str, dict[Hashable, float]]:
        """For each reason, the share of the rows given to `judge` that each channel kept from being judged.

        Rows that are wholly blank do not count.
        """
        model = self._model
        rows = max(self._rows_with_values, 1)
        missing = dict(zip(model.channels_, self._missing_rows / rows, strict=True))
        behind = self._input_of_feature
        too_far = {name: self._too_far_rows[behind == number].max() / rows for number, name in enumerate(model.inputs_)}
        return {
            "missing, and not judged there": {name: missing[name] for name in model.targets_},
            "missing for long, so that targets which need it are not judged": {
                name: missing[name] for name in model.inputs_
            },
            "no target is judged where an input is far outside its range in training": too_far,
        }

    def _judge(self, values: np.ndarray, elapsed: np.ndarray) -> Judgement:
        model = self._model
        inputs = values[:, : len(model.inputs_)]
        targets = self._north.blank(np.ascontiguousarray(values[:, len(model.inputs_) :]))
        standardised = model.basis_.standardised(self._conditions.features(inputs, elapsed))
        standardised, can_predict = model.stand_ins_.fill(standardised, self._input_of_feature)
        expected = np.where(can_predict, model.basis_.columns(standardised) @ model.weights_, np.nan)
        residuals = targets - expected

        outside = model.basis_.outside(standardised)
        furthest = outside.max(axis=1)
        trust = np.where(furthest > FURTHEST, np.nan, self._settled(inputs) / (1 + DOUBT * furthest))
        return Judgement(expected, residuals, self._watch.weigh(residuals, trust).scores, outside)

    def _settled(self, inputs: np.ndarray) -> np.ndarray:
        """From 0 to 1, as the slowest average forgets its start, at which it knew nothing of the hours before."""
        has_inputs = ~np.isnan(inputs).all(axis=1)
        rows_read = self._rows_read + np.cumsum(has_inputs)
        self._rows_read += int(has_inputs.sum())
        return 1 - np.exp(rows_read * (-24 / (max(MEMORY_HOURS) * self._model.rows_per_day_)))

    def _count_unjudged(self, values: np.ndarray, judgement: Judgement) -> None:
        missing = np.isnan(values)
        has_values = ~missing.all(axis=1)
        is_predicted = ~np.isnan(judgement.expected).any(axis=1)
        missing[is_predicted, : len(self._model.inputs_)] = False  # something stood in for the input
        self._rows_with_values += int(has_values.sum())
        self._missing_rows += missing[has_values].sum(axis=0)
        self._too_far_rows += (judgement.outside > FURTHEST).sum(axis=0)


def chart_columns(scores: np.ndarray) -> Columns:
    """From the scores of [row, target]."""
    score = np.fmax.reduce(scores, axis=1)
    return {"score": score, "score_limit": np.ones(len(score)), "alarm": score > 1}
