"""A monitor's memory between calls, and the two ways to give it the next rows: as a DataFrame, or as a plain array."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import ClassVar, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wtfd_lib.methods.inputs import Signals, as_frame, as_rows, channel_values
from wtfd_lib.methods.sampling import GapFinder

Columns: TypeAlias = dict[str, np.ndarray]  # a chart's columns, by name


class ChartStream(ABC):
    """Gives a monitor's chart piece by piece. A monitor's ``stream()`` makes one.

    Parameters
    ----------
    channels : sequence
        The names of the channels to read.
    step : float or None
        The sampling step of training, in s, or None if training had no time.

    Attributes
    ----------
    channels : list
        The channels that it reads, in the order in which `push` takes them.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> signals = wtfd.simulate_onshore(20, wind=16, seed=0).signals[wtfd.onshore.SENSORS]
    >>> stream = wtfd.PCAMonitor(lags=2).fit(signals).stream()
    >>> stream.update(signals.iloc[:100]).shape
    (100, 5)
    >>> list(stream.push(signals[stream.channels].to_numpy()[100]))
    ['T2', 'T2_limit', 'Q', 'Q_limit', 'alarm']
    """

    counts_time: ClassVar[bool] = False  # whether the length of a gap matters to it, and not just that there was one

    def __init__(self, channels: Sequence[Hashable], step: float | None) -> None:
        self.channels = list(channels)
        self._gap_finder = GapFinder(step)

    @abstractmethod
    def advance(self, values: np.ndarray, gaps: np.ndarray) -> Columns:
        """The chart's columns for the next rows. This is the one method that a new kind of stream must write.

        `values` is [row, channel], with NaN for what is missing. `gaps` marks the rows that follow a gap in time.
        There may be no rows. Unless the stream `counts_time`, a run of rows that are all NaN must leave it as one such
        row would, since `ByZone` passes one in place of each stay in other zones.
        """

    def update(self, rows: Signals, *, last: bool = False) -> pd.DataFrame:
        """The chart of the next rows, on their index.

        Parameters
        ----------
        rows : DataFrame
            The next rows, any number of them. Channels are matched by name, and gaps are found from the index.
        last : bool
            No more rows will follow, so refuse a wrong sampling step even on the evidence of a few.

        Returns
        -------
        DataFrame
            What `monitor` gives for these rows of the whole recording.
        """
        frame = as_frame(rows)
        values, gaps = self.read(frame, last=last)
        return pd.DataFrame(self.advance(values, gaps), index=frame.index)

    def push(self, values: ArrayLike, *, after_gap: bool = False) -> Columns:
        """The chart of the next row or rows. It is `update` without pandas, and far quicker for a single row.

        Arrays carry no time, so each row is taken to follow the one before by one sampling step. So is the first row
        of an `update` that comes after a `push`.

        Parameters
        ----------
        values : array-like
            One row, or [row, channel], in the order of `channels`. NaN stands for a missing value.
        after_gap : bool
            Rows were lost just before the first of these.

        Returns
        -------
        dict
            For each of the chart's columns, an array with one value for each row.
        """
        rows = as_rows(values, self.channels)
        gaps = np.zeros(len(rows), dtype=bool)
        if after_gap:
            gaps[:1] = True
        self.forget_time()
        return self.advance(rows, gaps)

    def read(self, frame: pd.DataFrame, *, last: bool) -> tuple[np.ndarray, np.ndarray]:
        """The arguments of `advance` for the next rows, from `frame`. `last` is as in `update`."""
        return channel_values(frame, self.channels), self._gap_finder.gaps(frame.index, whole=last)

    def forget_time(self) -> None:
        """Rows without a time have passed, so the next stamp cannot be compared with the last."""
        self._gap_finder.forget_time()
