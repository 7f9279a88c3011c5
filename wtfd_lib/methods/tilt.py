"""Mooring faults, from the tilt that an accelerometer feels and the thrust does not explain."""

from typing import Self

import numpy as np
import pandas as pd
from scipy import signal
from sklearn.linear_model import Ridge
from sklearn.utils.validation import check_is_fitted

from wtfd_lib.checks import check_number
from wtfd_lib.methods.inputs import Healthy, Signals, as_frame, as_frames
from wtfd_lib.methods.monitor import Monitor, RowReader
from wtfd_lib.methods.sampling import required_step

CHANNELS = ["accelerometer", "root_moment_1", "root_moment_2", "root_moment_3"]
GRAVITY = 9.80665
MEMORY, TAP_SPACING, FILTER_SETTLING = 60.0, 2.0, 30.0  # s
# Seconds after the first alarm. Both faults lean the floater in the early span; only a lost line does in the late.
EARLY, LATE = (0.0, 40.0), (130.0, 160.0)
LOST, DRAGGED = "f10", "f11"


class TiltMonitor(Monitor):
    """Low-passes the accelerometer to a tilt, and predicts that from the last minute of the mean root moment.

    The chart has `tilt` (what is unexplained, in degrees, positive downwind), `score` (its size), `score_limit`, and
    `fault`: 160 s after an alarm, "f10" (a line is lost) if the lean has stayed, or "f11" (an anchor dragged) if it
    has passed. The limit is `deviations` times the healthy spread, and at least `smallest_tilt` degrees.
    `cutoff` is in Hz. The first 90 s, and those after a gap, are not judged.
    """

    def __init__(self, *, cutoff: float = 0.08, deviations: float = 6.5, smallest_tilt: float = 0.5) -> None:
        self.cutoff = cutoff
        self.deviations = deviations
        self.smallest_tilt = smallest_tilt

    def fit(self, healthy: Healthy, y: None = None) -> Self:
        check_number("deviations", self.deviations, above=0)
        check_number("smallest_tilt", self.smallest_tilt, above=0)
        frames = as_frames(healthy)
        step = required_step([frame.index for frame in frames])
        if step > 1:
            raise ValueError(f"the sampling step is {step:g} s; waves need at most 1 s, or they pass for a tilt")
        check_number("cutoff", self.cutoff, above=0, below=0.5)
        self.step_, self.filter_ = step, signal.butter(4, self.cutoff, fs=1 / step, output="sos")
        self.taps_ = np.round(np.arange(0, MEMORY + 1, TAP_SPACING) / step).astype(int)
        self.warm_up_ = int(self.taps_[-1]) + round(FILTER_SETTLING / step)
        tilts, loads = [np.empty(0)], [np.empty((0, len(self.taps_)))]
        for stretch in (part for frame in frames for part in RowReader(CHANNELS, step).stretches(frame)):
            slow = _SlowSignals(self.filter_, stretch[0]).filter(stretch)
            rows = np.arange(self.warm_up_, len(slow), round(1 / step))
            tilts.append(slow[rows, 0])
            loads.append(slow[rows[:, None] - self.taps_, 1])
        tilt, load = np.concatenate(tilts), np.vstack(loads)
        if len(tilt) < 200:
            raise ValueError("too few rows: training needs 290 s of signals without a gap")
        # The taps are nearly collinear; the ridge keeps their weights small, so that they hold in other weather.
        ridge = Ridge(alpha=1e-3 * len(load) * load.var() + 1e-12).fit(load, tilt)
        self.intercept_, self.weights_ = float(ridge.intercept_), ridge.coef_
        self.limit_ = max(self.deviations * float(np.std(tilt - ridge.predict(load))), self.smallest_tilt)
        return self

    def stream(self) -> "TiltStream":
        check_is_fitted(self, "limit_")
        return TiltStream(self)


class _SlowSignals:
    """The apparent tilt and the mean root moment, low-passed alike."""

    def __init__(self, sections: np.ndarray, first_row: np.ndarray) -> None:
        self._sections = sections
        self._state = signal.sosfilt_zi(sections)[:, :, None] * [0.0, first_row[1:].mean()]

    def filter(self, values: np.ndarray) -> np.ndarray:
        raw = np.column_stack([np.degrees(-values[:, 0] / GRAVITY), values[:, 1:].mean(axis=1)])
        slow, self._state = signal.sosfilt(self._sections, raw, axis=0, zi=self._state)
        return slow


class TiltStream:
    def __init__(self, model: TiltMonitor) -> None:
        self._model, self._reader = model, RowReader(CHANNELS, model.step_)
        self._loads = np.zeros(model.taps_[-1])
        self._episode: np.ndarray | None = None  # the tilts since an alarm that awaits its verdict
        self._verdict = ""

    def update(self, rows: Signals, *, last: bool = False) -> pd.DataFrame:
        frame, model = as_frame(rows), self._model
        values, ages = self._reader.read(frame, last=last)
        tilt, faults = np.full(len(frame), np.nan), np.full(len(frame), "", dtype="U3")
        for span in RowReader.spans(ages):
            if ages[span.start] == 0:
                self._slow, self._episode = _SlowSignals(model.filter_, values[span.start]), None
            slow, memory = self._slow.filter(values[span]), len(self._loads)
            loads = np.concatenate([self._loads, slow[:, 1]])
            self._loads = loads[-memory:]
            expected = sum(
                w * loads[memory - tap : len(loads) - tap] for tap, w in zip(model.taps_, model.weights_, strict=True)
            )
            tilt[span] = np.where(ages[span] >= model.warm_up_, slow[:, 0] - model.intercept_ - expected, np.nan)
            self._tell_apart(tilt[span], faults[span])
        faults[np.isnan(tilt)] = ""
        columns = {"tilt": tilt, "score": np.abs(tilt), "score_limit": np.full(len(tilt), model.limit_)}
        return pd.DataFrame({**columns, "fault": faults, "alarm": np.abs(tilt) > model.limit_}, index=frame.index)

    def _tell_apart(self, tilt: np.ndarray, faults: np.ndarray) -> None:
        """Fill `faults`. A verdict stands for good, since a mooring does not mend itself."""
        step, limit, row = self._model.step_, self._model.limit_, 0
        length = round(LATE[1] / step)
        while not self._verdict:
            if self._episode is None:
                alarms = np.flatnonzero(np.abs(tilt[row:]) > limit)
                if not len(alarms):
                    return
                self._episode, row = np.empty(0), row + int(alarms[0])
            taken = tilt[row : row + length - len(self._episode)]
            self._episode, row = np.concatenate([self._episode, taken]), row + len(taken)
            if len(self._episode) < length:
                return
            early, late = (self._episode[round(a / step) : round(b / step)].mean() for a, b in (EARLY, LATE))
            self._episode = None
            if abs(early) > limit / 2:  # otherwise it was a blip
                self._verdict = LOST if late / early > 0.5 else DRAGGED
        faults[row:] = self._verdict
