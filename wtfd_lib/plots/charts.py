"""Control charts, and the channels behind their alarms."""

from collections.abc import Iterable

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from wtfd_lib.plants.faults import Fault
from wtfd_lib.plots.signals import shade_faults, time_label, trace
from wtfd_lib.plots.style import COLOURS, as_text


def control_chart(
    chart: pd.DataFrame,
    statistic: str,
    *,
    faults: Iterable[Fault] = (),
    fixed_limit: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A statistic and its limit on a log scale, with a strip of its alarms along the top.

    Give `fixed_limit` to draw it beside an adaptive one.
    """
    ax = ax or plt.gca()
    values, limit = chart[statistic], chart[f"{statistic}_limit"]
    trace(values, ax=ax, color=COLOURS["signal"], linewidth=0.5, label="statistic")
    if fixed_limit is None:
        trace(limit, ax=ax, color=COLOURS["limit"], linewidth=1, label="limit")
    else:
        trace(limit, ax=ax, color=COLOURS["adaptive"], label="adaptive limit", zorder=1)
        ax.axhline(fixed_limit, color=COLOURS["limit"], label="fixed limit")
    alarm_strip(values > limit, ax=ax)
    ax.set(yscale="log", ylabel="$T^2$" if statistic == "T2" else statistic, xlabel=time_label(chart.index))
    ax.margins(x=0, y=0.15)
    if limit.notna().any():  # values near zero would otherwise take most of a log axis
        ax.set_ylim(bottom=max(ax.get_ylim()[0], limit.median() / 300))
    return shade_faults(faults, ax=ax)


def alarm_strip(alarms: pd.Series, *, ax: Axes | None = None) -> Axes:
    """Ticks along the top: pale where alarms are scattered, so that 1 % of a long chart does not look like 100 %."""
    ax = ax or plt.gca()
    flags, size = alarms.to_numpy(dtype=bool), len(alarms) // 400 + 1
    rows = np.flatnonzero(flags)
    _, first, counts = np.unique(rows // size, return_index=True, return_counts=True)
    colours = np.tile(to_rgba(COLOURS["faulty"]), (len(first), 1))
    colours[:, 3] = 0.15 + 0.85 * counts / size
    if len(first):
        times, top = alarms.index[rows[first]], np.full(len(first), 0.96)
        ax.scatter(times, top, s=30, c=colours, marker="|", linewidths=1.3, transform=ax.get_xaxis_transform())
    ax.plot([], [], "|", mew=2, color=COLOURS["faulty"], label="alarms (pale: few)")
    return ax


def contribution_bars(shares: pd.Series, *, ax: Axes | None = None) -> Axes:
    """Channels' shares of a statistic, from 0 to 1, the first on top."""
    ax = ax or plt.gca()
    ax.barh(range(len(shares)), 100 * shares.to_numpy(), color=COLOURS["signal"])
    ax.set_yticks(range(len(shares)), [as_text(name) for name in shares.index])
    ax.set(xlabel="share (%)", ylim=(len(shares) - 0.4, -0.6))
    return ax
