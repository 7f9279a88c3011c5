"""One fitted monitor per operating zone."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numba import njit
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone
from sklearn.utils.validation import check_is_fitted

from wtfd_lib.checks import is_number
from wtfd_lib.methods.inputs import Healthy, Signals, as_frame, as_frames, require_channels, require_order
from wtfd_lib.methods.monitor import Monitor, Stream
from wtfd_lib.methods.stream import ChartStream, Columns


class ByZone(Monitor):
    """Fits a copy of a monitor to each operating zone, and judges each row by the copy for its zone.

    A turbine behaves differently below and above its rated wind speed, so Bakdi et al. (2019) train one PCA model for
    each zone. Lags never reach across a change of zone. A row is not judged if its zone is missing, or was not in
    training. The chart has the columns of the monitor's own.

    Parameters
    ----------
    monitor : Monitor
        The monitor to copy, such as ``PCAMonitor()``. It need not be fitted.
    column : str
        The column that gives each row's zone, as a number or as text. It is not watched. In a row for the stream's
        `push`, the zone comes last.

    Attributes
    ----------
    monitors_ : dict
        The fitted monitor of each zone.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> def recording(wind, zone):
    ...     signals = wtfd.simulate_onshore(20, wind=wind, seed=0).signals
    ...     return signals[wtfd.onshore.SENSORS].assign(zone=zone)
    >>> monitor = wtfd.ByZone(wtfd.PCAMonitor()).fit([recording(8, "low"), recording(16, "high")])
    >>> list(monitor.monitors_)
    ['high', 'low']
    >>> bool(monitor.monitor(recording(16, "low")).alarm.all())
    True
    """

    def __init__(self, monitor: Monitor, column: Hashable = "zone") -> None:
        self.template = monitor  # the name `monitor` is taken by the method
        self.column = column

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The settings, by name. With `deep`, the monitor's own are added, as in ``monitor__alpha``."""
        settings = {"column": self.column, "monitor": self.template}
        if deep and isinstance(self.template, BaseEstimator):
            settings |= {f"monitor__{name}": value for name, value in self.template.get_params().items()}
        return settings

    def set_params(self, **params: Any) -> Self:
        """Change the settings in `params`, which are named as by `get_params`, and return this monitor."""
        self.template = params.pop("monitor", self.template)
        return super().set_params(**params)

    def fit(self, healthy: Healthy, y: None = None) -> Self:
        if not isinstance(self.template, BaseEstimator):
            raise ValueError(f"monitor must be a monitor such as PCAMonitor(), not {self.template!r}")
        frames = as_frames(healthy)
        monitors = {}
        for zone in self._zones_in(frames):
            parts = [_blank_outside(frame, self.column, zone) for frame in frames]
            try:
                monitors[zone] = clone(self.template).fit(parts)
            except ValueError as error:
                raise ValueError(f"where {self.column} is {zone}: {error}") from None
        self.monitors_ = monitors
        return self

    def stream(self) -> "ZoneStream | FrameZoneStream":
        check_is_fitted(self, "monitors_")
        streams = {zone: monitor.stream() for zone, monitor in self.monitors_.items()}
        if all(isinstance(stream, ChartStream) and not stream.counts_time for stream in streams.values()):
            return ZoneStream(self.column, streams)
        return FrameZoneStream(self.column, streams)

    def contributions(self, signals: Signals, **options: Any) -> pd.DataFrame:
        """Each row's contributions, from its zone's monitor.

        Parameters
        ----------
        signals : DataFrame
            As for `monitor`.
        **options
            Passed to the `contributions` of each zone's monitor.

        Returns
        -------
        DataFrame
            A column for each channel. It is 0 where the row's monitor set the channel aside, and NaN on rows that
            cannot be judged.
        """
        check_is_fitted(self, "monitors_")
        frame = as_frame(signals)
        total = pd.DataFrame(index=range(len(frame)))  # by row number, since times may repeat
        for zone, monitor in self.monitors_.items():
            parts = monitor.contributions(_blank_outside(frame, self.column, zone), **options)
            total = total.add(parts.reset_index(drop=True), fill_value=0)
        judged = total.notna().any(axis=1)
        total.loc[judged] = total.fillna(0)
        channels = [name for name in frame.columns if name in total.columns]
        return total[channels].set_axis(frame.index)

    def _zones_in(self, frames: list[pd.DataFrame]) -> list[Hashable]:
        zones = set()
        for frame in frames:
            require_channels(frame, [self.column])
            zones.update(frame[self.column].dropna().unique().tolist())
        if not zones:
            raise ValueError(f"too few rows: {self.column} has no values in training")
        return sorted(zones, key=str)


@dataclass(frozen=True)
class _Zone:
    label: Hashable  # as in the zone's column
    stream: ChartStream
    positions: np.ndarray  # of its own channels, among those of all zones


class ZoneStream(ChartStream):
    """Hands each row to the stream of its zone. Its channels are those of all zones, and then the zone's column.

    In the arrays that `advance` takes, a code stands for the zone: the zone itself if zones are numbers, or else
    its position among them.
    """

    def __init__(self, column: Hashable, streams: Mapping[Any, ChartStream]) -> None:
        watched = dict.fromkeys(name for stream in streams.values() for name in stream.channels)
        super().__init__([*watched, column], step=None)  # each zone's stream finds the gaps, by its own step
        self._column = column
        self._are_numbers = all(is_number(label) and float(label) == label for label in streams)
        self._codes = {label: float(label if self._are_numbers else number) for number, label in enumerate(streams)}
        self._last_code = np.array([np.nan])

        position_of = {name: position for position, name in enumerate(watched)}
        self._zones: dict[float, _Zone] = {}
        self._blanks: Columns = {}
        for label, stream in streams.items():
            positions = np.array([position_of[name] for name in stream.channels])
            self._zones[self._codes[label]] = _Zone(label, stream, positions)
            no_rows = stream.advance(np.empty((0, len(positions))), np.empty(0, dtype=bool))
            self._blanks |= {name: _blank(column.dtype) for name, column in no_rows.items()}

    def push(self, values: ArrayLike, *, after_gap: bool = False) -> Columns:
        if not self._are_numbers:
            require_order(values, self.channels)
            values = np.array(values, dtype=object, ndmin=2)
            if values.shape[1:] == (len(self.channels),):  # any other shape is refused below
                values[:, -1] = [self._codes.get(label, np.nan) for label in values[:, -1]]
        return super().push(values, after_gap=after_gap)

    def read(self, frame: pd.DataFrame, *, last: bool) -> tuple[np.ndarray, np.ndarray]:
        values = np.full((len(frame), len(self.channels)), np.nan)
        gaps = np.zeros(len(frame), dtype=bool)
        for code, zone in self._zones.items():
            inside = _is_inside(frame, self._column, zone.label)
            zone_values, zone_gaps = zone.stream.read(frame, last=last)
            _copy_rows(zone_values, inside.nonzero()[0], values, zone.positions)
            values[inside, -1] = code
            gaps[inside] = zone_gaps[inside]
        return values, gaps

    def forget_time(self) -> None:
        for zone in self._zones.values():
            zone.stream.forget_time()

    def advance(self, values: np.ndarray, gaps: np.ndarray) -> Columns:
        chart = {name: blank.repeat(len(values)) for name, blank in self._blanks.items()}
        codes = np.concatenate([self._last_code, values[:, -1]])  # from the row before the first
        self._last_code = codes[-1:].copy()
        for code in self._zones.keys() & np.unique(codes).tolist():
            zone = self._zones[code]
            # A zone's stream gets its own rows. It also gets the first row after each stay, blanked, to break its lags.
            is_in_zone = codes == code
            inside = is_in_zone[1:]
            fed = (inside | is_in_zone[:-1]).nonzero()[0]
            is_own = inside[fed]
            zone_values = _taken_or_blank(values, fed, is_own, zone.positions)
            for name, column in zone.stream.advance(zone_values, gaps[fed]).items():
                chart[name][inside] = column[is_own]
        return chart


@njit(cache=True)
def _copy_rows(source: np.ndarray, rows: np.ndarray, target: np.ndarray, positions: np.ndarray) -> None:
    """Copy these rows of `source` to the same rows of `target`, where its columns lie at `positions`."""
    for row in rows:
        for column in range(len(positions)):
            target[row, positions[column]] = source[row, column]


@njit(cache=True)
def _taken_or_blank(values: np.ndarray, rows: np.ndarray, is_taken: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """The values of these rows in the columns at `positions`, with NaN in the rows that are not taken."""
    taken = np.empty((len(rows), len(positions)))
    for number, row in enumerate(rows):
        for column in range(len(positions)):
            taken[number, column] = values[row, positions[column]] if is_taken[number] else np.nan
    return taken


class FrameZoneStream:
    """For streams that have only `update`, or that count time. Each gets every row, with other zones' blanked."""

    def __init__(self, column: Hashable, streams: Mapping[Hashable, Stream]) -> None:
        self._column = column
        self._streams = streams

    def update(self, rows: Signals, *, last: bool = False) -> pd.DataFrame:
        frame = as_frame(rows)
        chart: dict[Hashable, np.ndarray] = {}
        for zone, stream in self._streams.items():
            inside = _is_inside(frame, self._column, zone)
            zone_chart = stream.update(_blank_outside(frame, self._column, zone), last=last)
            for name, column in zone_chart.items():
                chart[name] = np.where(inside, column, chart.get(name, _blank(column.dtype)))
        return pd.DataFrame(chart, index=frame.index)


def _blank(dtype: np.dtype) -> np.ndarray:
    """One value, for a chart's column on a row that no monitor judges: no alarm, no number or no text."""
    if dtype.kind == "b":
        return np.array([False])
    if dtype.kind in "fiu":
        return np.array([np.nan])
    return np.array([""], dtype=object)


def _is_inside(frame: pd.DataFrame, column: Hashable, zone: Hashable) -> np.ndarray:
    require_channels(frame, [column])
    return (frame[column] == zone).to_numpy(dtype=bool, na_value=False)


def _blank_outside(frame: pd.DataFrame, column: Hashable, zone: Hashable) -> pd.DataFrame:
    """Blanking other zones' rows, rather than dropping them, keeps the time step and breaks the lags there."""
    inside = _is_inside(frame, column, zone)
    signals = frame.drop(columns=column)
    return signals.where(np.broadcast_to(inside[:, None], signals.shape))
