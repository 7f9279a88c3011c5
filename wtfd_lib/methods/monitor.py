"""What every monitor shares. A batch chart is a stream given all rows at once, so the two cannot differ."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import pairwise
from typing import Protocol, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from wtfd_lib.methods.inputs import Healthy, Signals, as_frame, as_frames, channel_values, varying_channels
from wtfd_lib.methods.lags import lagged_blocks, stretch_ages, unbroken_spans
from wtfd_lib.methods.sampling import GapFinder, training_step

Limit = Callable[[np.ndarray], np.ndarray | float]  # from a statistic's next values to their limits


class Stream(Protocol):
    def update(self, rows: Signals, *, last: bool = False) -> pd.DataFrame:
        """The chart of the next rows. `last` says that no more will follow."""


class Monitor(BaseEstimator, ABC):
    @abstractmethod
    def fit(self, healthy: Healthy, y: None = None) -> Self:
        """Learn normal behaviour from a healthy DataFrame, or a list of them."""

    @abstractmethod
    def stream(self) -> Stream:
        """A fresh stream, whose `update(rows)` gives the chart piece by piece."""

    def monitor(self, signals: Signals) -> pd.DataFrame:
        """The chart: statistics, limits and `alarm`, on the index of `signals`. Row k uses rows up to k only."""
        return self.stream().update(signals, last=True)


class WindowMonitor(Monitor):
    """A monitor whose statistics at row k are a function of rows k - `history_` to k."""

    history_: int

    @abstractmethod
    def _statistics(self, lagged: np.ndarray) -> np.ndarray:
        """One column per statistic, from rows [x(k), x(k-1), ...], which it may overwrite."""

    @abstractmethod
    def _limits(self) -> Mapping[str, Limit]:
        """A fresh limit for each statistic, in the order of the columns."""

    def stream(self) -> "WindowStream":
        check_is_fitted(self, "history_")
        return WindowStream(Windows(self), self._statistics, self._limits())

    def _read_training(self, healthy: Healthy) -> list[tuple[pd.Index, np.ndarray]]:
        self.__dict__.pop("history_", None)  # a refit that fails must not leave a mixture of two models usable
        frames = as_frames(healthy)
        self.channels_, self.constant_channels_, values = varying_channels(frames)
        return [(frame.index, part) for frame, part in zip(frames, values, strict=True)]

    def _stretches(self, training: list[tuple[pd.Index, np.ndarray]], history: int, needed: int) -> list[np.ndarray]:
        """The unbroken stretches of the training data, which must give at least `needed` whole windows."""
        self.step_ = training_step([index for index, _ in training]) if history else None
        stretches = []
        for index, values in training:
            gaps = GapFinder(self.step_).gaps(index) if history else np.zeros(len(index), dtype=bool)
            stretches += [values[start:stop] for start, stop in unbroken_spans(values, gaps, history)]
        usable = sum(len(stretch) - history for stretch in stretches)
        if usable < needed:
            values = np.concatenate([part for _, part in training])
            missing = np.isnan(values).sum(axis=0)
            worst = f"; {self.channels_[missing.argmax()]} lacks {missing.max()} values" if missing.any() else ""
            raise ValueError(
                f"too few rows: of {len(values)}, {usable} are complete and have {history} unbroken rows before "
                f"them, and the model needs {needed}{worst}"
            )
        return stretches

    def _held_out_limits(self, healthy: Healthy, statistics: int, alpha: float) -> np.ndarray:
        """For each statistic, the value that a share `alpha` of these healthy rows exceeds."""
        parts = [self._per_window(frame, self._statistics, list(range(statistics))) for frame in as_frames(healthy)]
        values = pd.concat(parts).dropna().to_numpy()
        if len(values) < 1 / alpha:
            raise ValueError(f"too few rows: a limit for alpha={alpha:g} needs {1 / alpha:.0f}, not {len(values)}")
        return np.quantile(values, 1 - alpha, axis=0)

    def _per_window(
        self, signals: Signals, function: Callable[[np.ndarray], np.ndarray], columns: list
    ) -> pd.DataFrame:
        check_is_fitted(self, "history_")
        frame = as_frame(signals)
        return pd.DataFrame(Windows(self).apply(frame, function, len(columns), last=True), frame.index, columns)


class Windows:
    """Applies a function to each row's window, carrying the newest rows over to the next call."""

    def __init__(self, monitor: WindowMonitor) -> None:
        self._channels, self._history = monitor.channels_, monitor.history_
        self._gap_finder = GapFinder(monitor.step_)
        self._values, self._gaps = np.empty((0, len(self._channels))), np.empty(0, dtype=bool)

    def apply(
        self, frame: pd.DataFrame, function: Callable[[np.ndarray], np.ndarray], width: int, *, last: bool
    ) -> np.ndarray:
        """`width` results per row; NaN where the window is not whole."""
        values, carried = channel_values(frame, self._channels), len(self._values)
        gaps = np.zeros(len(values), dtype=bool)
        if self._history:
            gaps = np.concatenate([self._gaps, self._gap_finder.gaps(frame.index, whole=last)])
            values = np.concatenate([self._values, values]) if carried else values
            self._values, self._gaps = values[-self._history :].copy(), gaps[-self._history :].copy()
        results = np.full((len(values), width), np.nan)
        for rows, lagged in lagged_blocks(values, gaps, self._history):
            results[rows] = function(lagged)
        return results[carried:]


class RowReader:
    """Feeds a recursive monitor: each call gives the next rows' values, and their ages in an unbroken stretch."""

    def __init__(self, channels: Sequence[Hashable], step: float | None) -> None:
        self._channels, self._gap_finder, self._last_age = channels, GapFinder(step), -1

    def read(self, frame: pd.DataFrame, *, last: bool = False) -> tuple[np.ndarray, np.ndarray]:
        values = channel_values(frame, self._channels)
        ages = stretch_ages(values, self._gap_finder.gaps(frame.index, whole=last), self._last_age)
        self._last_age = int(ages[-1]) if len(ages) else self._last_age
        return values, ages

    @staticmethod
    def spans(ages: np.ndarray) -> list[slice]:
        """The unbroken runs of rows. One whose first age is not 0 continues the previous call's."""
        edges = np.unique([0, *np.flatnonzero(ages <= 0), len(ages)]).tolist()
        return [slice(start, stop) for start, stop in pairwise(edges) if ages[start] >= 0]

    def stretches(self, frame: pd.DataFrame) -> list[np.ndarray]:
        values, ages = self.read(frame, last=True)
        return [values[span] for span in self.spans(ages)]


class WindowStream:
    def __init__(
        self, windows: Windows, statistics: Callable[[np.ndarray], np.ndarray], limits: Mapping[str, Limit]
    ) -> None:
        self._windows, self._statistics, self._limits = windows, statistics, limits

    def update(self, rows: Signals, *, last: bool = False) -> pd.DataFrame:
        frame = as_frame(rows)
        statistics = self._windows.apply(frame, self._statistics, len(self._limits), last=last)
        columns, alarm = {}, np.zeros(len(frame), dtype=bool)
        for (name, limit), values in zip(self._limits.items(), statistics.T, strict=True):
            columns[name], columns[f"{name}_limit"] = values, np.broadcast_to(limit(values), len(values))
            alarm |= values > columns[f"{name}_limit"]
        return pd.DataFrame({**columns, "alarm": alarm}, index=frame.index)
