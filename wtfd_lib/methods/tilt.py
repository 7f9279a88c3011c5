"""Mooring faults, from the tilt that an accelerometer feels and the thrust does not explain."""

import math
import warnings
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import signal
from sklearn.linear_model import Ridge
from sklearn.utils.validation import check_is_fitted

from wtfd_lib.checks import check_number
from wtfd_lib.methods.inputs import ConstantChannelWarning, Healthy, as_frames, require_channels
from wtfd_lib.methods.lags import stretch_ages
from wtfd_lib.methods.monitor import Monitor, RowReader
from wtfd_lib.methods.sampling import required_step
from wtfd_lib.methods.stream import ChartStream, Columns
from wtfd_lib.methods.tilt_filters import LaggedSum, LowPass
from wtfd_lib.methods.tilt_naming import DEFAULT_SAVED_RULE, NAME_TYPE, NAMING_RULE, FaultNamer, NamingRule

CHANNELS = ["accelerometer", "root_moment_1", "root_moment_2", "root_moment_3"]
ACCELERATION = 0  # places among the CHANNELS
MOMENTS = slice(1, 4)
SIDE_CHANNEL = "side_accelerometer"

GRAVITY = 9.80665  # m/s², standard
LONGEST_STEP = 1.0  # s; sampled more slowly, the shortest waves (2.3 s) would pass for a tilt
FILTER_ORDER = 4  # at the default cutoff this leaves a seventh of a wave of 7.7 s
MEMORY = 60.0  # s; over two of the floater's 25 s swings
# s between the earlier loads that predict the tilt, which are called taps; six to a period at the default cutoff
TAP_SPACING = 2.0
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

    The accelerometer feels gravity, so with the waves filtered out it gives the fore-aft tilt. The wind's thrust
    explains most of that tilt, and also bends the blades. So the last minute of the mean root moment predicts the
    tilt, and the monitor watches what is left. The method is ours, and in no paper; notebook 06 explains it.

    The side lines mostly roll the floater. So if the training data have a ``side_accelerometer``, the side tilt's
    departure from its healthy mean is watched too. Each direction has a limit, and the alarm sounds outside the ellipse
    through both.

    If the three root moments disagree, a blade or its sensor is at fault, and the prediction is in doubt. The fore-aft
    limit is then wider for the next minute.

    Parameters
    ----------
    cutoff : float
        The low-pass filter keeps what is slower than this, in Hz. It must be below 0.5.
    deviations : float
        Each limit is this many healthy standard deviations.
    smallest_tilt : float
        The lowest limit, in degrees. In steady wind the default lies between the tilt that a faulty converter or
        speed sensor causes (about 1.4°) and the least that a mooring fault does (about 2°).

    Attributes
    ----------
    limit_ : float
        The fore-aft limit, in degrees.
    side_limit_ : float or None
        The side limit, in degrees, or None without a side accelerometer.

    Notes
    -----
    The chart has these columns besides `alarm`. The first 90 s, and those after a gap, are not judged.

    - ``tilt``: the unexplained fore-aft tilt in degrees, positive downwind.
    - ``side_tilt``, only if fitted with the side accelerometer: the same, positive towards +y. Where that channel is
      absent this is NaN, and the fore-aft tilt is judged alone.
    - ``score``: the length of the tilt, with its side part stretched by the ratio of the limits.
    - ``score_limit``: `limit_`, or more while the blades disagree.
    - ``fault``: from 160 s after an alarm, "f10" (a line is lost) if the lean has stayed, or "f11" (an anchor dragged)
      if it has passed.

    Examples
    --------
    The upwind line breaks at 300 s.

    >>> import wtfd_lib as wtfd
    >>> healthy = wtfd.simulate_floating("LC2", 400, seed=0).signals
    >>> faulty = wtfd.simulate_floating("LC2", 480, wtfd.scenarios.liu("B"), seed=1).signals
    >>> chart = wtfd.TiltMonitor().fit(healthy).monitor(faulty)
    >>> bool(300 < chart.alarm.idxmax() < 320), str(chart.fault.iloc[-1])
    (True, 'f10')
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
        """Learn how the root moments predict the tilt, and how far a healthy tilt strays from that.

        Parameters
        ----------
        healthy : DataFrame or list of DataFrame
            At least 290 s of the floating turbine's healthy signals, indexed by time, at a step of at most 1 s. They
            must have ``accelerometer`` (m/s²) and the three root moments, and may have ``side_accelerometer`` (m/s²).
        y : None
            Not used; scikit-learn's conventions ask for it.

        Returns
        -------
        TiltMonitor
            This monitor, fitted.
        """
        check_number("deviations", self.deviations, above=0)
        check_number("smallest_tilt", self.smallest_tilt, above=0)
        frames = as_frames(healthy)
        step = required_step([frame.index for frame in frames])
        if step > LONGEST_STEP:
            raise ValueError(f"the sampling step is {step:g} s; waves need at most 1 s, or they pass for a tilt")
        check_number("cutoff", self.cutoff, above=0, below=0.5)
        self.step_ = step
        self.filter_ = signal.butter(FILTER_ORDER, self.cutoff, fs=1 / step, output="sos")
        self.taps_ = np.round(np.arange(0, MEMORY + 1, TAP_SPACING) / step).astype(int)
        self.warm_up_ = int(self.taps_[-1]) + round(FILTER_SETTLING / step)
        self._fit_fore_aft(frames)
        self._fit_side([frame for frame in frames if SIDE_CHANNEL in frame.columns])
        self.naming_rule_ = NAMING_RULE
        return self

    def stream(self) -> "TiltStream":
        """Start a chart that is made piece by piece.

        Returns
        -------
        ChartStream
            Its ``update`` takes the next rows as a DataFrame, and its ``push`` as a plain array. If the monitor was
            fitted with the side accelerometer, a DataFrame may lack it, and an array may hold NaN in its place.
        """
        check_is_fitted(self, "limit_")
        return TiltStream(self)

    def _fit_fore_aft(self, frames: list[pd.DataFrame]) -> None:
        tilts = [np.empty(0)]
        loads = [np.empty((0, len(self.taps_)))]  # [row, tap]: the mean root moment now, and at each earlier time
        for frame in frames:
            for stretch in RowReader(CHANNELS, self.step_).stretches(frame):
                slow = _SlowSignals(self.filter_, stretch[0]).filter(stretch)
                rows = np.arange(self.warm_up_, len(stretch), round(1 / self.step_))
                tilts.append(slow.tilt[rows])
                loads.append(slow.load[rows[:, None] - self.taps_])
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
        tilts = []
        for frame in frames:
            acceleration, ages = RowReader([SIDE_CHANNEL], self.step_).read(frame, last=True)
            tilts.append(_SideTilt(self).advance(acceleration, ages))
        tilt = np.concatenate(tilts)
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
    """In degrees. An accelerometer that leans along its axis measures minus gravity times the angle."""
    return np.degrees(-acceleration / GRAVITY)


class _Slow(NamedTuple):
    tilt: np.ndarray  # °, fore and aft
    load: np.ndarray  # N m: the mean of the three root moments
    imbalance: np.ndarray  # N m: the largest of them minus the smallest


class _SlowSignals:
    """Low-passes the apparent fore-aft tilt and the three root moments alike, through one unbroken stretch of rows."""

    def __init__(self, sections: np.ndarray, first_row: np.ndarray) -> None:
        levels = np.zeros(len(CHANNELS))
        levels[MOMENTS] = first_row[MOMENTS].mean()  # the loads are far from zero, so they start near their level
        self._low_pass = LowPass(sections, levels)

    def filter(self, values: np.ndarray) -> _Slow:
        raw = values.copy()
        raw[:, ACCELERATION] = _apparent_tilt(values[:, ACCELERATION])
        slow = self._low_pass.filter(raw)
        first, second, third = slow[:, MOMENTS].T
        largest = np.maximum(np.maximum(first, second), third)
        smallest = np.minimum(np.minimum(first, second), third)
        return _Slow(tilt=slow[:, ACCELERATION], load=(first + second + third) / 3, imbalance=largest - smallest)


class _ForeAftTilt:
    """The unexplained fore-aft tilt and its limit, through one unbroken stretch of rows."""

    def __init__(self, model: TiltMonitor, first_row: np.ndarray) -> None:
        self._model = model
        self._slow_signals = _SlowSignals(model.filter_, first_row)
        self._expected_tilt = LaggedSum(model.intercept_, model.weights_, model.taps_)
        self._memory = int(model.taps_[-1])  # rows for which the prediction uses a load
        self._last_imbalance = -math.inf  # the age of the last row in which the blades disagreed

    def advance(self, values: np.ndarray, ages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        slow = self._slow_signals.filter(values)
        unexplained = slow.tilt - self._expected_tilt.filter(slow.load)
        unexplained[ages < self._model.warm_up_] = np.nan
        return unexplained, self._limits(slow.imbalance, ages)

    def _limits(self, imbalance: np.ndarray, ages: np.ndarray) -> np.ndarray:
        """The limit is wider for as long as the prediction uses a load on which the blades disagreed."""
        disagree = imbalance > self._model.imbalance_limit_
        last_imbalance = np.maximum.accumulate(np.where(disagree, ages, self._last_imbalance))
        self._last_imbalance = last_imbalance[-1]
        in_doubt = ages - last_imbalance <= self._memory
        wider_limit = math.hypot(self._model.limit_, IMBALANCE_TILT)  # independent errors add in squares
        return np.where(in_doubt, wider_limit, self._model.limit_)


class _SideTilt:
    """The low-passed side tilt. Its rows have ages of their own, so that its holes do not blind the other direction."""

    def __init__(self, model: TiltMonitor) -> None:
        self._model = model

    def advance(self, acceleration: np.ndarray, ages: np.ndarray) -> np.ndarray:
        """`acceleration` has one column."""
        tilt = np.full(len(ages), np.nan)
        for span in RowReader.spans(ages):
            if ages[span.start] == 0:
                self._low_pass = LowPass(self._model.filter_, levels=np.zeros(1))
            tilt[span] = self._low_pass.filter(_apparent_tilt(acceleration[span]))[:, 0]
        tilt[ages < self._model.warm_up_] = np.nan
        return tilt


class TiltStream(ChartStream):
    """The chart of a `TiltMonitor`, piece by piece."""

    def __init__(self, model: TiltMonitor) -> None:
        self._has_side = model.side_limit_ is not None
        super().__init__([*CHANNELS, SIDE_CHANNEL] if self._has_side else CHANNELS, model.step_)
        self._model = model
        self._side = _SideTilt(model)
        self._namer = FaultNamer(model.naming_rule_, model.step_, model.limit_)
        self._last_age = -1
        self._last_side_age = -1
        self._has_warned = False

    def read(self, frame: pd.DataFrame, *, last: bool) -> tuple[np.ndarray, np.ndarray]:
        """A side accelerometer that the `frame` lacks counts as missing in every row."""
        if self._has_side and SIDE_CHANNEL not in frame.columns:
            require_channels(frame, CHANNELS)
            if not self._has_warned:
                self._has_warned = True
                warnings.warn(
                    f"the monitor was fitted with {SIDE_CHANNEL}, which these signals lack: it judges the fore-aft "
                    "tilt alone, and may miss or misname a fault of a side line",
                    stacklevel=3,
                )
            frame = frame[CHANNELS].assign(**{SIDE_CHANNEL: np.nan})
        return super().read(frame, last=last)

    def advance(self, values: np.ndarray, gaps: np.ndarray) -> Columns:
        fore_aft_values = np.ascontiguousarray(values[:, : len(CHANNELS)])
        ages = stretch_ages(fore_aft_values, gaps, self._last_age)
        if len(ages):
            self._last_age = int(ages[-1])
        spans = RowReader.spans(ages)

        tilt, limits = self._fore_aft_tilt(fore_aft_values, ages, spans)
        columns = {"tilt": tilt}
        side_share = np.full(len(values), np.nan)  # of the side limit
        if self._has_side:
            columns["side_tilt"] = self._side_tilt(values, gaps)
            side_share = columns["side_tilt"] / self._model.side_limit_

        # The score passes its limit outside the ellipse through the two limits.
        known_side_share = np.where(np.isnan(side_share), 0.0, side_share)
        score = np.hypot(tilt, limits * known_side_share)
        alarm = score > limits

        leans = np.array([tilt, self._model.limit_ * side_share]).T  # both on the scale of the fore-aft limit
        faults = self._fault_names(leans, alarm, ages, spans)
        faults[np.isnan(tilt)] = ""
        return columns | {"score": score, "score_limit": limits, "fault": faults, "alarm": alarm}

    def _fore_aft_tilt(self, values: np.ndarray, ages: np.ndarray, spans: list[slice]) -> tuple[np.ndarray, np.ndarray]:
        """The unexplained tilt, and its limit."""
        tilt = np.full(len(values), np.nan)
        limits = np.full(len(values), self._model.limit_, dtype=float)
        for span in spans:
            if ages[span.start] == 0:
                self._fore_aft = _ForeAftTilt(self._model, values[span.start])
            tilt[span], limits[span] = self._fore_aft.advance(values[span], ages[span])
        return tilt, limits

    def _side_tilt(self, values: np.ndarray, gaps: np.ndarray) -> np.ndarray:
        """The side tilt, measured from its healthy mean."""
        acceleration = np.ascontiguousarray(values[:, len(CHANNELS) :])
        ages = stretch_ages(acceleration, gaps, self._last_side_age)
        if len(ages):
            self._last_side_age = int(ages[-1])
        return self._side.advance(acceleration, ages) - self._model.side_mean_

    def _fault_names(self, leans: np.ndarray, alarm: np.ndarray, ages: np.ndarray, spans: list[slice]) -> np.ndarray:
        names = np.zeros(len(leans), dtype=NAME_TYPE)
        for span in spans:
            if ages[span.start] == 0:
                self._namer.interrupt()
            names[span] = self._namer.names(leans[span], alarm[span])
        return names
