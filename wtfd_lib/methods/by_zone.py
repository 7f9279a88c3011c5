"""One fitted monitor per operating zone."""

from collections.abc import Hashable
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone
from sklearn.utils.validation import check_is_fitted

from wtfd_lib.methods.inputs import Healthy, Signals, as_frame, as_frames, require_channels
from wtfd_lib.methods.monitor import Monitor, Stream


class ByZone(Monitor):
    """Fits a copy of `monitor` to each value of `column`, and judges each row by the copy for its zone.

    Lags never reach across a change of zone. Rows in a zone that training did not hold are not judged.
    After `fit`, `monitors_` maps each zone to its monitor.
    """

    def __init__(self, monitor: Monitor, column: Hashable = "zone") -> None:
        self.template = monitor  # the name `monitor` is taken by the method
        self.column = column

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        inner = self.template.get_params() if deep and isinstance(self.template, BaseEstimator) else {}
        return {"column": self.column, "monitor": self.template} | {f"monitor__{k}": v for k, v in inner.items()}

    def set_params(self, **params: Any) -> Self:
        self.template = params.pop("monitor", self.template)
        return super().set_params(**params)

    def fit(self, healthy: Healthy, y: None = None) -> Self:
        if not isinstance(self.template, BaseEstimator):
            raise ValueError(f"monitor must be a monitor such as PCAMonitor(), not {self.template!r}")
        frames = as_frames(healthy)
        for frame in frames:
            require_channels(frame, [self.column])
        zones = sorted({zone for frame in frames for zone in frame[self.column].dropna().unique().tolist()}, key=str)
        if not zones:
            raise ValueError(f"too few rows: {self.column} has no values in training")
        monitors = {}
        for zone in zones:
            parts = [_blank_outside(frame, self.column, zone)[0] for frame in frames]
            try:
                monitors[zone] = clone(self.template).fit(parts)
            except ValueError as error:
                raise ValueError(f"where {self.column} is {zone}: {error}") from None
        self.monitors_ = monitors
        return self

    def stream(self) -> "ZoneStream":
        check_is_fitted(self, "monitors_")
        return ZoneStream(self.column, {zone: monitor.stream() for zone, monitor in self.monitors_.items()})

    def contributions(self, signals: Signals, **options: Any) -> pd.DataFrame:
        """Each row's contributions, from its zone's monitor; 0 for a channel which that monitor set aside."""
        check_is_fitted(self, "monitors_")
        frame = as_frame(signals)
        total = pd.DataFrame(index=range(len(frame)))
        for zone, monitor in self.monitors_.items():
            parts = monitor.contributions(_blank_outside(frame, self.column, zone)[0], **options)
            total = total.add(parts.reset_index(drop=True), fill_value=0)
        total.loc[total.notna().any(axis=1)] = total.fillna(0)
        return total[[name for name in frame.columns if name in total.columns]].set_axis(frame.index)


class ZoneStream:
    def __init__(self, column: Hashable, streams: dict[Hashable, Stream]) -> None:
        self._column, self._streams = column, streams

    def update(self, rows: Signals, *, last: bool = False) -> pd.DataFrame:
        frame = as_frame(rows)
        columns: dict[Hashable, np.ndarray] = {}
        for zone, stream in self._streams.items():
            blanked, inside = _blank_outside(frame, self._column, zone)
            for name, values in stream.update(blanked, last=last).items():
                blank = {"b": False, "f": np.nan}.get(values.dtype.kind, "")
                columns[name] = np.where(inside, values, columns.get(name, blank))
        return pd.DataFrame(columns, index=frame.index)


def _blank_outside(frame: pd.DataFrame, column: Hashable, zone: Hashable) -> tuple[pd.DataFrame, np.ndarray]:
    """Blanking other zones' rows, rather than dropping them, keeps the time step and breaks the lags there."""
    require_channels(frame, [column])
    inside = (frame[column] == zone).to_numpy(dtype=bool, na_value=False)
    signals = frame.drop(columns=column)
    return signals.where(np.broadcast_to(inside[:, None], signals.shape)), inside
