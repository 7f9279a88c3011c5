"""The sampling step, and the gaps in time across which lags mean nothing."""

import numpy as np
import pandas as pd

STEP_TOLERANCE = 0.05  # two steps this close are the same step
JITTER = 0.5  # a row further than this share of a step from its place follows a gap
RECENT = 8  # intervals that stand in for the step when training had none
EVIDENCE = 10  # intervals that a stream sees before it calls their step wrong


def intervals(index: pd.Index) -> np.ndarray | None:
    """Seconds from each row to the next, or None if the index holds row numbers or labels."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        return np.asarray((index[1:] - index[:-1]).total_seconds(), dtype=float)
    named_time = str(index.name).lower().startswith("time") and pd.api.types.is_integer_dtype(index)
    if pd.api.types.is_float_dtype(index) or named_time:
        return np.diff(index.to_numpy(dtype=float))
    return None


def usual_step(seconds: np.ndarray) -> float:
    known = seconds[np.isfinite(seconds)]
    step = float(np.quantile(known, 0.5, method="lower")) if len(known) else np.nan
    if not step > 0:
        raise ValueError("time must increase from row to row: sort the rows, and drop repeated stamps")
    return step


def training_step(indexes: list[pd.Index]) -> float | None:
    steps = [usual_step(found) for index in indexes if (found := intervals(index)) is not None and len(found)]
    if steps and max(steps) > (1 + STEP_TOLERANCE) * min(steps):
        raise ValueError(f"the healthy recordings differ in sampling step: {min(steps):g} s and {max(steps):g} s")
    return steps[0] if steps else None


def required_step(indexes: list[pd.Index]) -> float:
    """For methods whose settings are in seconds."""
    step = training_step(indexes)
    if step is None:
        raise ValueError("too few rows, or no time: this monitor needs signals indexed by seconds or timestamps")
    return step


class GapFinder:
    """Marks the rows that do not follow their predecessor by one step, however the rows are cut into pieces."""

    def __init__(self, step: float | None) -> None:
        self.step = step
        self._last: pd.Index | None = None
        self._recent = np.full(RECENT, np.inf)
        self._unconfirmed: np.ndarray | None = np.empty(0)  # the intervals so far, until they confirm the step

    def gaps(self, index: pd.Index, *, whole: bool = False) -> np.ndarray:
        """`whole` says that no more rows will come, so that even a few are evidence of a wrong step."""
        if self._last is not None and index.dtype == self._last.dtype == float:  # joining two indexes is slow
            seconds: np.ndarray | None = np.diff(np.concatenate([self._last.to_numpy(), index.to_numpy()]))
        else:
            seconds = intervals(index if self._last is None else self._last.append(index))
        gaps = np.zeros(len(index), dtype=bool)
        if seconds is not None and len(seconds):
            step = self._recent_step(seconds) if self.step is None else self._confirmed(self.step, seconds, whole)
            shortest = (1 - JITTER) * (self.step or 0)
            gaps[-len(seconds) :] = ~((seconds > shortest) & (seconds < (1 + JITTER) * step))
        if len(index):
            self._last = index[-1:]
        return gaps

    def forget_time(self) -> None:
        """Rows without a time have passed, so the next stamp cannot be compared with the last."""
        self._last = None

    def _confirmed(self, step: float, seconds: np.ndarray, whole: bool) -> float:
        if self._unconfirmed is not None:
            seen = np.concatenate([self._unconfirmed, seconds])
            if np.mean(np.abs(seen - step) <= STEP_TOLERANCE * step) >= 0.25:
                self._unconfirmed = None
            elif whole or len(seen) >= EVIDENCE:
                raise ValueError(
                    f"the sampling step is {usual_step(seen):g} s, but the monitor's lags were fitted at {step:g} s"
                )
            else:
                self._unconfirmed = seen
        return step

    def _recent_step(self, seconds: np.ndarray) -> np.ndarray:
        known = np.concatenate([self._recent, np.where(seconds > 0, seconds, np.inf)])
        self._recent = known[-RECENT:]
        return np.minimum.reduce([known[start : start + len(seconds)] for start in range(RECENT)])
