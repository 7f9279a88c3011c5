"""The sampling step, and the gaps in time across which lags mean nothing."""

import numpy as np
import pandas as pd

STEP_TOLERANCE = 0.05  # two steps this close are the same step
JITTER = 0.5  # a row further than this share of a step from its place is nearer to another's, so it follows a gap
RECENT = 8  # intervals that stand in for the step when training had none
EVIDENCE = 10  # intervals that a stream sees before it calls their step wrong
CONFIRMING_SHARE = 0.25  # of the intervals must equal the step; the others may be gaps


def intervals(index: pd.Index) -> np.ndarray | None:
    """Seconds from each row to the next, or None if the index holds row numbers or labels."""
    stamps = _stamps(index)
    return None if stamps is None else _seconds_between(stamps)


def _stamps(index: pd.Index) -> np.ndarray | None:
    """The rows' times, as seconds or as NumPy's dates or durations. None if the index holds no times."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex) and index.tz is not None:
        index = index.tz_convert(None)  # to UTC, whose clocks never change
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        return index.to_numpy()
    is_whole_seconds = str(index.name).lower().startswith("time") and pd.api.types.is_integer_dtype(index)
    if pd.api.types.is_float_dtype(index) or is_whole_seconds:
        return index.to_numpy(dtype=float)
    return None


def _seconds_between(stamps: np.ndarray) -> np.ndarray:
    differences = stamps[1:] - stamps[:-1]
    return differences if stamps.dtype == float else differences / np.timedelta64(1, "s")


def usual_step(seconds: np.ndarray) -> float:
    """The median of the intervals, which gaps do not move."""
    known = seconds[np.isfinite(seconds)]
    step = float(np.quantile(known, 0.5, method="lower")) if len(known) else np.nan
    if not step > 0:
        raise ValueError("time must increase from row to row: sort the rows, and drop repeated stamps")
    return step


def training_step(indexes: list[pd.Index]) -> float | None:
    """The step in seconds that the recordings share, or None if none of them has times."""
    steps = [usual_step(seconds) for seconds in map(intervals, indexes) if seconds is not None and len(seconds)]
    if not steps:
        return None
    if max(steps) > (1 + STEP_TOLERANCE) * min(steps):
        raise ValueError(f"the healthy recordings differ in sampling step: {min(steps):g} s and {max(steps):g} s")
    return steps[0]


def required_step(indexes: list[pd.Index]) -> float:
    """As `training_step`, for methods whose settings are in seconds."""
    step = training_step(indexes)
    if step is None:
        raise ValueError("too few rows, or no time: this monitor needs signals indexed by seconds or timestamps")
    return step


class GapFinder:
    """Marks the rows that do not follow their predecessor by one step, however the rows are cut into pieces.

    `step` is that of training, in seconds. If it is None, the shortest of the recent intervals stands in for it.
    """

    def __init__(self, step: float | None) -> None:
        self.step = step
        self._last_stamp: np.ndarray | None = None  # of length 1
        self._recent = np.full(RECENT, np.inf)
        self._unconfirmed: np.ndarray | None = np.empty(0)  # the intervals so far, until they confirm the step

    def gaps(self, index: pd.Index, *, whole: bool = False) -> np.ndarray:
        """`whole` says that no more rows will come, so that even a few are evidence of a wrong step."""
        gaps = np.zeros(len(index), dtype=bool)
        seconds = self._new_intervals(index)
        if len(seconds):  # the very first row has no interval before it
            gaps[-len(seconds) :] = ~self._is_one_step(seconds, whole)
        return gaps

    def forget_time(self) -> None:
        """Rows without a time have passed, so the next stamp cannot be compared with the last."""
        self._last_stamp = None

    def _new_intervals(self, index: pd.Index) -> np.ndarray:
        """The seconds before each row, as far as they are known."""
        if not len(index):
            return np.empty(0)
        stamps = _stamps(index)
        if stamps is None:
            self.forget_time()
            return np.empty(0)
        if self._last_stamp is not None and self._last_stamp.dtype.kind == stamps.dtype.kind:
            stamps = np.concatenate([self._last_stamp, stamps])
        self._last_stamp = stamps[-1:].copy()
        return _seconds_between(stamps)

    def _is_one_step(self, seconds: np.ndarray, whole: bool) -> np.ndarray:
        if self.step is None:
            return (seconds > 0) & (seconds < (1 + JITTER) * self._recent_steps(seconds))
        self._confirm(self.step, seconds, whole)
        return (seconds > (1 - JITTER) * self.step) & (seconds < (1 + JITTER) * self.step)

    def _confirm(self, step: float, seconds: np.ndarray, whole: bool) -> None:
        """Refuse signals of another step than that of training, once there are enough of them to tell."""
        if self._unconfirmed is None:
            return
        seen = np.concatenate([self._unconfirmed, seconds])
        agrees = np.abs(seen - step) <= STEP_TOLERANCE * step
        if agrees.mean() >= CONFIRMING_SHARE:
            self._unconfirmed = None
        elif whole or len(seen) >= EVIDENCE:
            raise ValueError(
                f"the sampling step is {usual_step(seen):g} s, but the monitor's lags were fitted at {step:g} s"
            )
        else:
            self._unconfirmed = seen

    def _recent_steps(self, seconds: np.ndarray) -> np.ndarray:
        """For each interval, the shortest of the `RECENT` before it."""
        known = np.concatenate([self._recent, np.where(seconds > 0, seconds, np.inf)])
        self._recent = known[-RECENT:]
        return np.minimum.reduce([known[start : start + len(seconds)] for start in range(RECENT)])
