"""Control charts, and the channels behind their alarms."""

from collections.abc import Iterable

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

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
    """A statistic and its limit on a log scale, with a tick along the top for each time it is over.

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
    over = chart.index[(values > limit).to_numpy()]
    top = np.full(len(over), 0.97)
    ax.plot(over, top, "|", ms=5, mew=0.6, color=COLOURS["faulty"], transform=ax.get_xaxis_transform(), label="alarm")
    ax.set(yscale="log", ylabel="$T^2$" if statistic == "T2" else statistic, xlabel=time_label(chart.index))
    ax.margins(x=0, y=0.1)
    if limit.notna().any():  # values near zero would otherwise take most of a log axis
        ax.set_ylim(bottom=max(ax.get_ylim()[0], limit.median() / 300))
    return shade_faults(faults, ax=ax)


def contribution_bars(shares: pd.Series, *, ax: Axes | None = None) -> Axes:
    """Channels' shares of a statistic, from 0 to 1, the first on top."""
    ax = ax or plt.gca()
    ax.barh(range(len(shares)), 100 * shares.to_numpy(), color=COLOURS["signal"])
    ax.set_yticks(range(len(shares)), [as_text(name) for name in shares.index])
    ax.set(xlabel="share (%)", ylim=(len(shares) - 0.4, -0.6))
    return ax
