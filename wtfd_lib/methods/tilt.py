"""Mooring faults, from the tilt that an accelerometer feels and the thrust does not explain."""

import math
import warnings
from typing import Self

import numpy as np
import pandas as pd
from scipy import signal
from sklearn.linear_model import Ridge
from sklearn.utils.validation import check_is_fitted

from wtfd_lib.checks import check_number
from wtfd_lib.methods.inputs import ConstantChannelWarning, Healthy, Signals, as_frame, as_frames
from wtfd_lib.methods.monitor import Monitor, RowReader
from wtfd_lib.methods.sampling import required_step
from wtfd_lib.methods.tilt_naming import DEFAULT_SAVED_RULE, NAMING_RULE, FaultNamer, NamingRule

CHANNELS = ["accelerometer", "root_moment_1", "root_moment_2", "root_moment_3"]
SIDE_CHANNEL = "side_accelerometer"
GRAVITY = 9.80665  # m/s², standard
MEMORY = 60.0  # s; over two of the floater's 25 s swings
TAP_SPACING = 2.0  # s; six taps to a period at the default cutoff
FILTER_SETTLING = 30.0  # s; over five time constants of the default filter's slowest pole
SHORTEST_TRAINING = 200  # s after the warm-up; eight swings

# The next three were chosen on LC1 to LC7 with Liu et al.'s faults, seeds 5100 to 5799.
# The fit treats the load as uncertain by this share of its mean. Steady wind moves the load less than that, and a free
# fit then gives -0.2° to 0.9° per MN m, where turbulent wind shows the truth to be about 0.1°.
LOAD_UNCERTAINTY = 0.03
# Healthy blades' slow root moments differ by up to 0.2 of the mean load (0.35 in LC6). A biased sensor makes it 0.4 or
# more, and so does a stuck blade that changes the thrust much.
IMBALANCE_SHARE = 0.3
IMBALANCE_TILT = 2.5  # °; those two faults leave up to 2.1° unexplained in steady wind


class TiltMonitor(Monitor):
    """Finds a lost mooring line or a dragged anchor, from a tilt of the floater that the thrust does not explain.

    The accelerometer, low-passed below the waves, gives the fore-aft tilt. The last minute of the mean root moment
    predicts it, and the rest is watched. The side lines mostly roll the floater, so if the training data have a
    `side_accelerometer`, the side tilt's departure from its healthy mean is watched too. Each direction has a limit,
    and the alarm sounds outside the ellipse through both. If the three root moments disagree, a blade or its sensor
    is at fault and the prediction is in doubt, so the fore-aft limit is wider for the next minute.

    Parameters
    ----------
    cutoff : float
        Of the low-pass filter, in Hz.
    deviations : float
        Each limit is this many healthy standard deviations.
    smallest_tilt : float
        The lowest limit, in degrees. In steady wind the default lies between the tilt that a faulty converter or
        speed sensor causes (about 1.4°) and the least that a mooring fault does (about 2°).

    Attributes
    ----------
    limit_, side_limit_ : float
        The fore-aft and the side limit, in degrees. The second is None without a side accelerometer.

    Notes
    -----
    The chart has these columns besides `alarm`. The first 90 s, and those after a gap, are not judged.

    - `tilt`: the unexplained fore-aft tilt in degrees, positive downwind.
    - `side_tilt`, only if fitted with the side accelerometer: the same, positive towards +y. Where that channel is
      absent this is NaN, and the fore-aft tilt is judged alone.
    - `score`: the length of the tilt, with its side part stretched by the ratio of the limits.
    - `score_limit`: `limit_`, or more while the blades disagree.
    - `fault`: from 160 s after an alarm, "f10" (a line is lost) if the lean has stayed, or "f11" (an anchor dragged)
      if it has passed.
    """

    # What a saved model that lacks these attributes stands for.
    side_limit_: float | None = None
    side_mean_: float = 0.0
    imbalance_limit_: float = math.inf
    naming_rule_: NamingRule = DEFAULT_SAVED_RULE

    def __init__(self, *, cutoff: float = 0.08, deviations: float = 6.5, smallest_tilt: float = 1.6) -> None:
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
        self.step_ = step
        self.filter_ = signal.butter(4, self.cutoff, fs=1 / step, output="sos")
        self.taps_ = np.round(np.arange(0, MEMORY + 1, TAP_SPACING) / step).astype(int)
        self.warm_up_ = int(self.taps_[-1]) + round(FILTER_SETTLING / step)
        self._fit_fore_aft(frames)
        self._fit_side([frame for frame in frames if SIDE_CHANNEL in frame.columns])
        self.naming_rule_ = NAMING_RULE
        return self

    def stream(self) -> "TiltStream":
        check_is_fitted(self, "limit_")
        return TiltStream(self)

    def _fit_fore_aft(self, frames: list[pd.DataFrame]) -> None:
        tilts = [np.empty(0)]
        loads = [np.empty((0, len(self.taps_)))]
        for stretch in (part for frame in frames for part in RowReader(CHANNELS, self.step_).stretches(frame)):
            slow_tilt, slow_moments = _SlowSignals(self.filter_, stretch[0]).filter(stretch)
            rows = np.arange(self.warm_up_, len(stretch), round(1 / self.step_))
            tilts.append(slow_tilt[rows])
            loads.append(slow_moments.mean(axis=1)[rows[:, None] - self.taps_])
        tilt = np.concatenate(tilts)
        load = np.vstack(loads)
        if len(tilt) < SHORTEST_TRAINING:  # the fit takes one row a second
            raise ValueError("too few rows: training needs 290 s of signals without a gap")
        typical_load = float(np.abs(load).mean())
        # The taps are nearly collinear; the ridge keeps their weights small, so that they hold at other loads.
        penalty = len(load) * (LOAD_UNCERTAINTY * typical_load) ** 2
        ridge = Ridge(alpha=penalty + 1e-12).fit(load, tilt)
        self.intercept_ = float(ridge.intercept_)
        self.weights_ = ridge.coef_
        self.imbalance_limit_ = IMBALANCE_SHARE * typical_load
        self.limit_ = self._limit_for(tilt - ridge.predict(load))

    def _fit_side(self, frames: list[pd.DataFrame]) -> None:
        self.side_limit_ = None
        self.side_mean_ = 0.0
        if not frames:
            return
        tilt = np.concatenate([_SideTilt(self).read(frame, last=True) for frame in frames])
        tilt = tilt[~np.isnan(tilt)]
        constant = all(frame[SIDE_CHANNEL].nunique() <= 1 for frame in frames)
        if constant or len(tilt) * self.step_ < SHORTEST_TRAINING:
            message = f"set aside, because constant or mostly empty in training: {SIDE_CHANNEL}"
            warnings.warn(message, ConstantChannelWarning, stacklevel=3)
            return
        self.side_mean_ = float(tilt.mean())
        self.side_limit_ = self._limit_for(tilt)

    def _limit_for(self, healthy_tilt: np.ndarray) -> float:
        return max(self.deviations * float(healthy_tilt.std()), self.smallest_tilt)


def _apparent_tilt(acceleration: np.ndarray) -> np.ndarray:
    """In degrees. An accelerometer that leans along its axis reads minus gravity times the angle."""
    return np.degrees(-acceleration / GRAVITY)


class _SlowSignals:
    """The apparent fore-aft tilt and the three root moments, low-passed alike."""

    def __init__(self, sections: np.ndarray, first_row: np.ndarray) -> None:
        self._sections = sections
        load = first_row[1:].mean()
        self._state = signal.sosfilt_zi(sections)[:, :, None] * [0.0, load, load, load]

    def filter(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        raw = np.column_stack([_apparent_tilt(values[:, 0]), values[:, 1:]])
        slow, self._state = signal.sosfilt(self._sections, raw, axis=0, zi=self._state)
        return slow[:, 0], slow[:, 1:]


class _SideTilt:
    """The low-passed side tilt. It has a reader of its own, so that its gaps do not blind the fore-aft direction."""

    def __init__(self, model: TiltMonitor) -> None:
        self._model = model
        self._reader = RowReader([SIDE_CHANNEL], model.step_)

    def read(self, frame: pd.DataFrame, *, last: bool) -> np.ndarray:
        values, ages = self._reader.read(frame, last=last)
        tilt = np.full(len(frame), np.nan)
        for span in RowReader.spans(ages):
            if ages[span.start] == 0:
                self._state = np.zeros((len(self._model.filter_), 2))
            raw = _apparent_tilt(values[span, 0])
            tilt[span], self._state = signal.sosfilt(self._model.filter_, raw, zi=self._state)
        tilt[ages < self._model.warm_up_] = np.nan
        return tilt


class _ForeAftTilt:
    """The unexplained fore-aft tilt and its limit, through one unbroken stretch of rows."""

    def __init__(self, model: TiltMonitor, first_row: np.ndarray) -> None:
        self._model = model
        self._slow = _SlowSignals(model.filter_, first_row)
        self._memory = int(model.taps_[-1])  # rows
        self._loads = np.zeros(self._memory)
        self._last_imbalance = -math.inf  # the age of the last row in which the blades disagreed

    def read(self, values: np.ndarray, ages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        tilt, moments = self._slow.filter(values)
        unexplained = tilt - self._expected_tilt(moments.mean(axis=1))
        unexplained[ages < self._model.warm_up_] = np.nan
        return unexplained, self._limits(moments, ages)

    def _expected_tilt(self, new_loads: np.ndarray) -> np.ndarray:
        loads = np.concatenate([self._loads, new_loads])
        self._loads = loads[-self._memory :]
        expected = np.full(len(new_loads), self._model.intercept_)
        for tap, weight in zip(self._model.taps_, self._model.weights_, strict=True):
            expected += weight * loads[self._memory - tap : len(loads) - tap]
        return expected

    def _limits(self, moments: np.ndarray, ages: np.ndarray) -> np.ndarray:
        limit = self._model.limit_
        imbalanced = np.ptp(moments, axis=1) > self._model.imbalance_limit_
        last_imbalance = np.maximum.accumulate(np.where(imbalanced, ages, self._last_imbalance))
        self._last_imbalance = last_imbalance[-1]
        in_doubt = ages - last_imbalance <= self._memory  # for as long as the prediction uses the doubtful load
        return np.where(in_doubt, math.hypot(limit, IMBALANCE_TILT), limit)  # independent errors add in squares


class TiltStream:
    def __init__(self, model: TiltMonitor) -> None:
        self._model = model
        self._reader = RowReader(CHANNELS, model.step_)
        self._side = _SideTilt(model)
        self._namer = FaultNamer(model.naming_rule_, model.step_, model.limit_)
        self._warned = False

    def update(self, rows: Signals, *, last: bool = False) -> pd.DataFrame:
        frame, model = as_frame(rows), self._model
        values, ages = self._reader.read(frame, last=last)
        spans = RowReader.spans(ages)
        tilt = np.full(len(frame), np.nan)
        limits = np.full(len(frame), model.limit_)
        for span in spans:
            if ages[span.start] == 0:
                self._fore_aft = _ForeAftTilt(model, values[span.start])
            tilt[span], limits[span] = self._fore_aft.read(values[span], ages[span])

        columns = {"tilt": tilt}
        side_share = np.full(len(frame), np.nan)  # of the side limit
        if model.side_limit_ is not None:
            columns["side_tilt"] = self._side.read(self._with_side_channel(frame), last=last) - model.side_mean_
            side_share = columns["side_tilt"] / model.side_limit_
        score = np.hypot(tilt, limits * np.where(np.isnan(side_share), 0.0, side_share))
        alarm = score > limits

        leans = np.column_stack([tilt, model.limit_ * side_share])
        faults = np.full(len(frame), "", dtype="U3")
        for span in spans:
            if ages[span.start] == 0:
                self._namer.interrupt()
            faults[span] = self._namer.names(leans[span], alarm[span])
        faults[np.isnan(tilt)] = ""
        columns |= {"score": score, "score_limit": limits, "fault": faults, "alarm": alarm}
        return pd.DataFrame(columns, index=frame.index)

    def _with_side_channel(self, frame: pd.DataFrame) -> pd.DataFrame:
        if SIDE_CHANNEL in frame.columns:
            return frame
        if not self._warned:
            self._warned = True
            warnings.warn(
                f"the monitor was fitted with {SIDE_CHANNEL}, which these signals lack: it judges the fore-aft tilt "
                "alone, and may miss or misname a fault of a side line",
                stacklevel=3,
            )
        return pd.DataFrame({SIDE_CHANNEL: np.nan}, index=frame.index)
