"""A monitor's memory between calls, and the two ways to give it the next rows: as a DataFrame, or as a plain array."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wtfd_lib.methods.inputs import Signals, as_frame, channel_values, listed
from wtfd_lib.methods.sampling import GapFinder

Columns: TypeAlias = dict[str, np.ndarray]  # a chart's columns, by name


class ChartStream(ABC):
    """Gives a monitor's chart piece by piece. A monitor's ``stream()`` makes one.

    Attributes
    ----------
    channels : list
        The channels that it reads, in the order in which `push` takes them.
    """

    def __init__(self, channels: Sequence[Hashable], step: float | None) -> None:
        self.channels = list(channels)
        self._gap_finder = GapFinder(step)

    @abstractmethod
    def advance(self, values: np.ndarray, gaps: np.ndarray) -> Columns:
        """The chart's columns for the next rows. This is the one method that a new kind of stream must write.

        `values` is [row, channel], with NaN for what is missing. `gaps` marks the rows that follow a gap in time.
        """

    def update(self, rows: Signals, *, last: bool = False) -> pd.DataFrame:
        """The chart of the next rows, on their index. `last` says that no more will follow."""
        frame = as_frame(rows)
        return pd.DataFrame(self.advance(*self.read(frame, last=last)), index=frame.index)

    def push(self, values: ArrayLike, *, after_gap: bool = False) -> Columns:
        """The chart of the next row or rows, as one array for each column. It is `update` without pandas.

        `values` is one row, or [row, channel], in the order of `channels`. Arrays carry no time, so each row is taken
        to follow the one before by one step. `after_gap` says that the first one does not.
        """
        rows = np.array(values, dtype=float, ndmin=2, order="C")
        if rows.ndim != 2 or rows.shape[1] != len(self.channels):
            raise ValueError(f"a row must hold one value for each of {listed(self.channels)}; got shape {rows.shape}")
        rows[np.isinf(rows)] = np.nan
        gaps = np.zeros(len(rows), dtype=bool)
        gaps[:1] = after_gap
        self._gap_finder.forget_time()
        return self.advance(rows, gaps)

    def read(self, frame: pd.DataFrame, *, last: bool) -> tuple[np.ndarray, np.ndarray]:
        """The arguments of `advance` for the next rows."""
        return channel_values(frame, self.channels), self._gap_finder.gaps(frame.index, whole=last)
