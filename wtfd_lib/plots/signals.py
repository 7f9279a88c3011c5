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

COLUMNS_OF_PIXELS = 1500  # nearly twice those across a notebook's figure


def trace(series: pd.Series, *, ax: Axes | None = None, **line: Any) -> Axes:
    """Draw one signal. A long one is drawn by its extremes in each column of pixels, so that no spike is lost.

    Parameters
    ----------
    series : Series
        The signal, indexed by time.
    ax : Axes, optional
        The axes to draw on, by default the current ones.
    **line
        Passed to matplotlib's `plot`, such as `color` or `label`.

    Returns
    -------
    Axes
        The axes.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import pandas as pd
    >>> signal = pd.Series(0.0, index=range(100_000))
    >>> signal[777] = 5.0
    >>> drawn = wtfd.plots.trace(signal, label="one spike").lines[-1].get_ydata()
    >>> len(drawn) < 4000, float(drawn.max())
    (True, 5.0)
    """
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
    """Draw each column in a panel of its own, over a shared time axis.

    A name that no installed font can draw becomes "channel 1", "channel 2" and so on, counted from the top.

    Parameters
    ----------
    signals : DataFrame
        A column for each panel, indexed by time.
    faults : list of Fault
        Their times are shaded, and named above the first panel.
    axes : list of Axes, optional
        One for each column. By default a new figure is made.
    units : bool or dict
        Each channel's unit. True takes those that `read_recording` found, or else the simulators' own. False shows
        none.

    Returns
    -------
    list of Axes
        The panels, from the top.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import pandas as pd
    >>> signals = pd.DataFrame({"power": [4.8e6, 4.7e6], "oil": [61, 62]}, index=[0.0, 1.0])
    >>> panels = wtfd.plots.traces(signals, units={"power": "W", "oil": "K"})
    >>> [ax.get_ylabel().split() for ax in panels]
    [['power', '(W)'], ['oil', '(K)']]
    """
    if axes is None:
        panels = signals.shape[1]
        _, grid = plt.subplots(panels, sharex=True, squeeze=False, figsize=(9, 0.6 + 1.25 * panels))
        axes = grid[:, 0].tolist()
    faults = list(faults)
    for ax, (_, series), label in zip(axes, signals.items(), _labels(signals, units), strict=True):
        trace(series, ax=ax).set_ylabel(label)
        shade_faults(faults, ax=ax, names=ax is axes[0])
    axes[-1].set_xlabel(time_label(signals.index))
    return axes


def _labels(signals: pd.DataFrame, units: bool | Mapping[str, str]) -> list[str]:
    if isinstance(units, Mapping) or not units:
        return panel_labels(signals.columns, units or {})
    units_in_file = signals.attrs.get("units", {})
    labels = panel_labels(signals.columns, units_in_file)
    return [
        axis_label(name) if simulated_unit(name) and name not in units_in_file else label
        for name, label in zip(signals.columns, labels, strict=True)
    ]


def shade_faults(faults: Iterable[Fault], *, ax: Axes | None = None, names: bool = False) -> Axes:
    """Shade the times at which faults act, without changing the axis's range. Call it after drawing the signals.

    Parameters
    ----------
    faults : list of Fault
        Faults with the same name and times are shaded once.
    ax : Axes, optional
        The axes to draw on, by default the current ones.
    names : bool
        Also write each fault's name above its shade.

    Returns
    -------
    Axes
        The axes.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import pandas as pd
    >>> ax = wtfd.plots.trace(pd.Series([1, 1, 2, 2], index=[0.0, 10.0, 20.0, 30.0]))
    >>> fault = wtfd.Fault("power", "gain", 2.0, start=20, name="f2")
    >>> [text.get_text() for text in wtfd.plots.shade_faults([fault], ax=ax, names=True).texts]
    ['f2']
    """
    ax = ax or plt.gca()
    left, right = ax.get_xlim()
    for name, start, end in dict.fromkeys((fault.name, fault.start, fault.end) for fault in faults):
        visible_start = max(start, left)
        visible_end = right if end is None else min(end, right)
        if visible_start >= visible_end:
            continue
        ax.axvspan(visible_start, visible_end, color=COLOURS["fault"], alpha=0.18, linewidth=0, zorder=0)
        if names:
            middle = (visible_start + visible_end) / 2
            ax.text(middle, 1, as_text(name), transform=ax.get_xaxis_transform(), ha="center", va="bottom")
    ax.set_xlim(left, right)
    return ax


def time_label(index: pd.Index) -> str:
    if isinstance(index, pd.DatetimeIndex):
        return "time"
    return "time (s)" if pd.api.types.is_float_dtype(index) else "row"


def _extremes(values: np.ndarray) -> np.ndarray:
    """The rows that hold the lowest and the highest value in each column of pixels, in order."""
    rows_per_column = len(values) // COLUMNS_OF_PIXELS
    if rows_per_column < 3:  # two are kept of each, so nothing would be saved
        return np.arange(len(values))
    padded = np.pad(values, (0, -len(values) % rows_per_column), mode="edge")
    columns = padded.reshape(-1, rows_per_column)
    first_rows = np.arange(len(columns)) * rows_per_column
    missing = np.isnan(columns)
    lowest = first_rows + np.where(missing, np.inf, columns).argmin(axis=1)
    highest = first_rows + np.where(missing, -np.inf, columns).argmax(axis=1)
    return np.union1d(lowest, highest)  # never in the padding, since the first of equal values is taken
