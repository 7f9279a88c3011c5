"""What every monitor shares. A batch chart is a stream given all rows at once, so the two cannot differ."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, Protocol, Self, TypeAlias

import numpy as np
import pandas as pd
from numba import njit
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from wtfd_lib.methods.inputs import Healthy, Signals, as_frame, as_frames, channel_values, varying_channels
from wtfd_lib.methods.lags import stretch_ages, unbroken_spans, whole_windows
from wtfd_lib.methods.sampling import GapFinder, training_step
from wtfd_lib.methods.stream import ChartStream, Columns

Limit: TypeAlias = Callable[[np.ndarray], np.ndarray | float]  # from a statistic's next values to their limits
PerWindow: TypeAlias = Callable[[np.ndarray], np.ndarray]  # from lagged rows to a row of results for each

BLOCK_VALUES = 50_000  # a block of lagged rows this size stays in the processor's cache
FEWEST_BLOCK_ROWS = 64  # a matrix product on fewer rows spends its time on fetching the other matrix


class Stream(Protocol):
    """The least that a monitor's stream must do. The library's own are `ChartStream`, which also takes arrays."""

    def update(self, rows: Signals, *, last: bool = False) -> pd.DataFrame:
        """The chart of the next rows. `last` says that no more will follow."""


class Monitor(BaseEstimator, ABC):
    """Learns healthy behaviour, and alarms on rows that depart from it. A subclass writes `fit` and `stream`."""

    @abstractmethod
    def fit(self, healthy: Healthy, y: None = None) -> Self:
        """Learn normal behaviour.

        Channels that are constant are set aside with a `ConstantChannelWarning`. Too few rows give a ValueError, and
        barely enough may give an `UnreliableFitWarning`.

        Parameters
        ----------
        healthy : DataFrame, or list of DataFrame
            Recordings with no fault: a row for each sample and a column for each channel. The index is the time, in
            seconds or as timestamps. A 2-D array, or an index of row numbers, has no time.
        y : None
            Not used. scikit-learn's tools pass it.

        Returns
        -------
        self
            The fitted monitor.
        """

    @abstractmethod
    def stream(self) -> Stream:
        """Start a stream, which gives the chart of `monitor` piece by piece, however the rows are cut.

        The stream remembers what it needs of earlier rows. It has two ways in, which may be mixed:

        - ``update(rows)`` takes the next rows as a DataFrame, and returns their chart.
        - ``push(values, after_gap=False)`` takes one row, or an array [row, channel], in the order of the stream's
          `channels`. It returns a dict with an array for each of the chart's columns. It avoids pandas, so it is the
          way for one row at a time. Arrays carry no time: set `after_gap` if rows were lost just before these.

        Returns
        -------
        ChartStream
            A stream that has seen no rows.

        Examples
        --------
        >>> import wtfd_lib as wtfd
        >>> signals = wtfd.simulate_onshore(20, wind=16, seed=0).signals[wtfd.onshore.SENSORS]
        >>> stream = wtfd.PCAMonitor().fit(signals).stream()
        >>> first_second = stream.update(signals.iloc[:100])
        >>> next_row = signals[stream.channels].to_numpy()[100]
        >>> stream.push(2 * next_row)["alarm"].tolist()
        [True]
        """

    def monitor(self, signals: Signals) -> pd.DataFrame:
        """Judge every row of a recording. Row k uses rows up to k only.

        Parameters
        ----------
        signals : DataFrame
            The channels of training, matched by name; other columns are ignored. A monitor that uses earlier rows
            refuses another sampling step than that of training.

        Returns
        -------
        DataFrame
            The chart, on the index of `signals`: the statistics, their limits, and a boolean `alarm`. A row that
            cannot be judged has NaN statistics and no alarm. That is a row with a missing value, or one that needs
            earlier rows from before the start, a gap or a missing value.
        """
        return self.stream().update(signals, last=True)


class Recording(NamedTuple):
    """One training recording, with only the channels that vary."""

    times: pd.Index
    values: np.ndarray


class WindowMonitor(Monitor):
    """A monitor whose statistics at row k are a function of rows k - `history_` to k.

    A subclass's `fit` calls `_read_training` and `_stretches`, and sets `history_` last, which marks it as fitted.
    """

    history_: int  #: The number of earlier rows that a row's statistics use.

    @abstractmethod
    def _statistics(self, lagged: np.ndarray) -> np.ndarray:
        """One column per statistic, from rows [x(k), x(k-1), ...] after `_scaling`. It may overwrite them."""

    @abstractmethod
    def _limits(self) -> Mapping[str, Limit]:
        """A fresh limit for each statistic, in the order of the columns."""

    def _scaling(self) -> tuple[np.ndarray | float, np.ndarray | float]:
        """What to take off each column of a window, and what to multiply it by then.

        This is done as the windows are formed, which saves a pass over them.
        """
        return 0.0, 1.0

    def stream(self) -> "WindowStream":
        check_is_fitted(self, "history_")
        return WindowStream(copy.copy(self))  # a copy, so that a later fit does not change a running stream

    def _read_training(self, healthy: Healthy) -> list[Recording]:
        self.__dict__.pop("history_", None)  # a refit that fails must not leave a mixture of two models usable
        frames = as_frames(healthy)
        self.channels_, self.constant_channels_, values = varying_channels(frames)
        return [Recording(frame.index, part) for frame, part in zip(frames, values, strict=True)]

    def _stretches(self, training: list[Recording], history: int, needed: int) -> list[np.ndarray]:
        """The unbroken stretches of the training data, which must give at least `needed` whole windows."""
        self.step_ = training_step([recording.times for recording in training]) if history else None
        stretches = []
        for times, values in training:
            gaps = _gaps(times, self.step_, history)
            stretches += [values[start:stop] for start, stop in unbroken_spans(values, gaps, history)]
        usable = sum(len(stretch) - history for stretch in stretches)
        if usable < needed:
            rows = sum(len(recording.values) for recording in training)
            raise ValueError(
                f"too few rows: of {rows}, {usable} are complete and have {history} unbroken rows before "
                f"them, and the model needs {needed}{self._emptiest_channel(training)}"
            )
        return stretches

    def _emptiest_channel(self, training: list[Recording]) -> str:
        """The end of a message that names the channel with the most missing values, if any has some."""
        missing = np.sum([np.isnan(recording.values).sum(axis=0) for recording in training], axis=0)
        return f"; {self.channels_[missing.argmax()]} lacks {missing.max()} values" if missing.any() else ""

    def _held_out_limits(self, healthy: Healthy, statistics: int, alpha: float) -> np.ndarray:
        """For each statistic, the value that a share `alpha` of these healthy rows exceeds."""
        parts = [self._per_window(frame, self._statistics, list(range(statistics))) for frame in as_frames(healthy)]
        values = pd.concat(parts).dropna().to_numpy()
        if len(values) < 1 / alpha:
            raise ValueError(f"too few rows: a limit for alpha={alpha:g} needs {1 / alpha:.0f}, not {len(values)}")
        return np.quantile(values, 1 - alpha, axis=0)

    def _per_window(self, signals: Signals, function: PerWindow, columns: list) -> pd.DataFrame:
        """A table of `function`'s results on the index of `signals`; NaN where the window is not whole."""
        check_is_fitted(self, "history_")
        frame = as_frame(signals)
        values = channel_values(frame, self.channels_)
        gaps = _gaps(frame.index, self.step_, self.history_)
        results = Windows(self).apply(values, gaps, function, len(columns))
        return pd.DataFrame(results.T, frame.index, columns, copy=False)


def _gaps(times: pd.Index, step: float | None, history: int) -> np.ndarray:
    """The gaps of a whole recording. They mean nothing to a monitor that uses no earlier rows."""
    return GapFinder(step).gaps(times, whole=True) if history else np.zeros(len(times), dtype=bool)


class Windows:
    """Applies a function to each row's window, carrying the newest rows over to the next call."""

    def __init__(self, monitor: WindowMonitor) -> None:
        channels = len(monitor.channels_)
        columns = channels * (monitor.history_ + 1)
        centre, factor = monitor._scaling()
        self._centre = np.full(columns, centre, dtype=float)
        self._factor = np.full(columns, factor, dtype=float)
        self._earlier = np.zeros((monitor.history_, channels))
        self._last_age = -1
        self._block_rows = max(BLOCK_VALUES // columns, FEWEST_BLOCK_ROWS)

    def apply(self, values: np.ndarray, gaps: np.ndarray, function: PerWindow, width: int) -> np.ndarray:
        """The function's `width` results, as [result, row]; NaN where the window is not whole."""
        results = np.empty((width, len(values)))
        for first in range(0, len(values), self._block_rows):
            block = slice(first, first + self._block_rows)
            rows, lagged, self._last_age = whole_windows(
                values[block], gaps[block], self._earlier, self._last_age, self._centre, self._factor
            )
            found = function(lagged) if len(rows) else np.empty((0, width))
            _place(found, rows, results, first, block.stop)
        return results


@njit(cache=True)
def _place(found: np.ndarray, rows: np.ndarray, results: np.ndarray, first: int, stop: int) -> None:
    """Write a block's results. `found` holds those of `rows`, which count from `first`; its other rows get NaN."""
    if found.shape != (len(rows), len(results)):
        raise ValueError("a monitor must give one row for each window, and one column for each statistic")
    for result in range(len(results)):
        in_block = results[result, first:stop]
        in_block[:] = np.nan
        for number, row in enumerate(rows):
            in_block[row] = found[number, result]


class WindowStream(ChartStream):
    """The stream of a `WindowMonitor`: each statistic, its limit, and an alarm where any is above its limit."""

    def __init__(self, monitor: WindowMonitor) -> None:
        super().__init__(monitor.channels_, monitor.step_)
        self._uses_earlier_rows = monitor.history_ > 0
        self._windows = Windows(monitor)
        self._statistics = monitor._statistics
        self._limits = monitor._limits()

    def read(self, frame: pd.DataFrame, *, last: bool) -> tuple[np.ndarray, np.ndarray]:
        if self._uses_earlier_rows:
            return super().read(frame, last=last)
        return channel_values(frame, self.channels), np.zeros(len(frame), dtype=bool)

    def advance(self, values: np.ndarray, gaps: np.ndarray) -> Columns:
        statistics = self._windows.apply(values, gaps, self._statistics, len(self._limits))
        limits = np.empty(statistics.shape)
        columns = {}
        for number, (name, limit) in enumerate(self._limits.items()):
            statistic = statistics[number]
            limits[number] = limit(statistic)
            columns[name] = statistic
            columns[f"{name}_limit"] = limits[number]
        columns["alarm"] = _any_above(statistics, limits)
        return columns


@njit(cache=True)
def _any_above(statistics: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """For each row, whether any statistic is above its limit. Both arrays are [statistic, row]."""
    alarms = np.zeros(statistics.shape[1], dtype=np.bool_)
    for number in range(len(statistics)):
        for row in range(len(alarms)):
            alarms[row] |= statistics[number, row] > limits[number, row]
    return alarms


class RowReader:
    """Reads DataFrames for a recursive monitor: the next rows' values, and their ages in an unbroken stretch."""

    def __init__(self, channels: Sequence[Hashable], step: float | None) -> None:
        self._channels = channels
        self._gap_finder = GapFinder(step)
        self._last_age = -1

    def read(self, frame: pd.DataFrame, *, last: bool = False) -> tuple[np.ndarray, np.ndarray]:
        values = channel_values(frame, self._channels)
        gaps = self._gap_finder.gaps(frame.index, whole=last)
        ages = stretch_ages(values, gaps, self._last_age)
        if len(ages):
            self._last_age = int(ages[-1])
        return values, ages

    @staticmethod
    def spans(ages: np.ndarray) -> list[slice]:
        """The unbroken runs of rows. One whose first age is not 0 continues the previous call's."""
        breaks = (ages <= 0).nonzero()[0].tolist()
        edges = sorted({0, *breaks, len(ages)})
        return [slice(start, stop) for start, stop in pairwise(edges) if ages[start] >= 0]

    def stretches(self, frame: pd.DataFrame) -> list[np.ndarray]:
        """The values of each unbroken stretch of a whole recording."""
        values, ages = self.read(frame, last=True)
        return [values[span] for span in self.spans(ages)]
