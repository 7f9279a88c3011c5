"""Signals against time."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from wtfd_lib.plants.faults import Fault
from wtfd_lib.plots.labels import as_text, panel_labels
from wtfd_lib.plots.style import COLOURS, axis_label, simulated_unit

COLUMNS_OF_PIXELS = 1500


def trace(series: pd.Series, *, ax: Axes | None = None, **line: Any) -> Axes:
    """One signal. A long one is drawn by its extremes in each column of pixels, so that no spike is lost."""
    ax = ax or plt.gca()
    visible = series.iloc[_extremes(series.to_numpy(dtype=float))]
    ax.plot(visible.index, visible.to_numpy(), **{"linewidth": 0.7, **line})
    return ax


def traces(
    signals: pd.DataFrame,
    *,
    faults: Iterable[Fault] = (),
    axes: Sequence[Axes] | None = None,
    units: bool | Mapping[str, str] = True,
) -> Sequence[Axes]:
    """One panel per column.

    `units` maps channels to their units. True takes those that `read_recording` found, or else the simulators' own,
    and False shows none. A name that no installed font can draw becomes "channel 1", "channel 2" and so on, counted
    from the top.
    """
    if axes is None:
        size = (9, 0.6 + 1.25 * signals.shape[1])
        axes = plt.subplots(signals.shape[1], sharex=True, squeeze=False, figsize=size)[1][:, 0].tolist()
    faults = list(faults)
    for ax, (_, series), label in zip(axes, signals.items(), _labels(signals, units), strict=True):
        trace(series, ax=ax).set_ylabel(label)
        shade_faults(faults, ax=ax, names=ax is axes[0])
    axes[-1].set_xlabel(time_label(signals.index))
    return axes


def _labels(signals: pd.DataFrame, units: bool | Mapping[str, str]) -> list[str]:
    if isinstance(units, Mapping) or not units:
        return panel_labels(signals.columns, units or {})
    read = signals.attrs.get("units", {})
    labels = panel_labels(signals.columns, read)
    return [
        axis_label(name) if simulated_unit(name) and name not in read else label
        for name, label in zip(signals.columns, labels, strict=True)
    ]


def shade_faults(faults: Iterable[Fault], *, ax: Axes | None = None, names: bool = False) -> Axes:
    """Shade the times at which faults act, without changing the axis's range."""
    ax = ax or plt.gca()
    left, right = ax.get_xlim()
    for name, start, end in dict.fromkeys((fault.name, fault.start, fault.end) for fault in faults):
        start, end = max(start, left), min(right if end is None else end, right)
        if start < end:
            ax.axvspan(start, end, color=COLOURS["fault"], alpha=0.18, linewidth=0, zorder=0)
            if names:
                ax.text(
                    (start + end) / 2, 1, as_text(name), transform=ax.get_xaxis_transform(), ha="center", va="bottom"
                )
    ax.set_xlim(left, right)
    return ax


def time_label(index: pd.Index) -> str:
    if isinstance(index, pd.DatetimeIndex):
        return "time"
    return "time (s)" if pd.api.types.is_float_dtype(index) else "row"


def _extremes(values: np.ndarray) -> np.ndarray:
    size = len(values) // COLUMNS_OF_PIXELS
    if size < 3:
        return np.arange(len(values))
    groups = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    missing = np.isnan(groups)
    picks = np.where(missing, np.inf, groups).argmin(axis=1), np.where(missing, -np.inf, groups).argmax(axis=1)
    return np.unique(np.minimum(np.arange(len(groups)) * size + np.array(picks), len(values) - 1))
