"""Control charts, and the channels behind their alarms."""

from collections.abc import Iterable

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from wtfd_lib.plants.faults import Fault
from wtfd_lib.plots.labels import as_text
from wtfd_lib.plots.signals import shade_faults, time_label, trace
from wtfd_lib.plots.style import COLOURS

MOST_BARS = 400  # about two pixels each, across a notebook's figure
STRIP_HEIGHT = 0.1  # of the axes: it fits in the margin that control_chart leaves above the statistic
LOWEST_BAR = 0.1  # of the strip: about one pixel, so that a lone alarm still leaves a mark
DEPTH_BELOW_LIMIT = 300  # the axis ends this many times below the limit, or values near zero would take most of it


def control_chart(
    chart: pd.DataFrame,
    statistic: str,
    *,
    faults: Iterable[Fault] = (),
    fixed_limit: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a statistic and its limit on a log scale, with an `alarm_strip` along the top.

    Parameters
    ----------
    chart : DataFrame
        What a monitor's `monitor` returns.
    statistic : str
        The column to draw. Its limit is the column of the same name with `_limit` added.
    faults : list of Fault
        Their times are shaded.
    fixed_limit : float, optional
        If the chart's limit is adaptive, give the fixed one to draw both.
    ax : Axes, optional
        The axes to draw on, by default the current ones.

    Returns
    -------
    Axes
        The axes. Everything on them is labelled, ready for a legend.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import pandas as pd
    >>> chart = pd.DataFrame({"Q": [1, 2, 9, 12], "Q_limit": 5}, index=[0.0, 1.0, 2.0, 3.0])
    >>> ax = wtfd.plots.control_chart(chart, "Q")
    >>> ax.get_legend_handles_labels()[1]
    ['statistic', 'limit', 'alarms (full height: every row)']
    """
    ax = ax or plt.gca()
    values = chart[statistic]
    limit = chart[f"{statistic}_limit"]
    # A noisy statistic fills a solid band, so it is drawn paler than its limits, and under them.
    trace(values, ax=ax, color=COLOURS["signal"], alpha=0.6, linewidth=0.5, label="statistic")
    if fixed_limit is None:
        trace(limit, ax=ax, color=COLOURS["limit"], linewidth=1, label="limit")
    else:
        trace(limit, ax=ax, color=COLOURS["adaptive"], linewidth=1, label="adaptive limit")
        ax.axhline(fixed_limit, color=COLOURS["limit"], label="fixed limit")
    alarm_strip(values > limit, ax=ax)
    ax.set(yscale="log", ylabel="$T^2$" if statistic == "T2" else statistic, xlabel=time_label(chart.index))
    ax.margins(x=0, y=0.15)
    if limit.notna().any():
        ax.set_ylim(bottom=max(ax.get_ylim()[0], limit.median() / DEPTH_BELOW_LIMIT))
    return shade_faults(faults, ax=ax)


def alarm_strip(alarms: pd.Series, *, ax: Axes | None = None) -> Axes:
    """Draw a grey strip along the top, with bars whose height is the share of rows that alarm.

    A long chart has more rows than pixels, so each bar stands for a stretch of rows. It fills the strip if they all
    alarm. Any share up to a tenth gets the same low bar, and a stretch with no alarm gets none.

    Parameters
    ----------
    alarms : Series
        True or False for each row, indexed like the lines on the axes.
    ax : Axes, optional
        The axes to draw on, by default the current ones.

    Returns
    -------
    Axes
        The axes.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import pandas as pd
    >>> power = pd.Series([4.8, 4.8, 3.1, 3.0])
    >>> ax = wtfd.plots.trace(power)
    >>> wtfd.plots.alarm_strip(power < 4, ax=ax) is ax
    True
    """
    ax = ax or plt.gca()
    bottom = 1 - STRIP_HEIGHT
    ax.add_artist(Rectangle((0, bottom), 1, STRIP_HEIGHT, transform=ax.transAxes, color="0.92", linewidth=0, zorder=1))
    shares = _alarm_shares(alarms)
    if len(shares):
        tops = bottom + STRIP_HEIGHT * np.maximum(shares.to_numpy(), LOWEST_BAR)
        in_strip = ax.get_xaxis_transform()
        ax.vlines(shares.index, bottom, tops, transform=in_strip, color=COLOURS["faulty"], linewidth=1.6, snap=False)
    ax.plot([], [], "|", mew=2, color=COLOURS["faulty"], label="alarms (full height: every row)")
    return ax


def _alarm_shares(alarms: pd.Series) -> pd.Series:
    """The share of alarms in each stretch of rows that has any, at the time of its first alarm."""
    stretches = min(len(alarms), MOST_BARS)
    stretch_of_row = np.arange(len(alarms)) * stretches // max(len(alarms), 1)
    alarmed_rows = np.flatnonzero(alarms.to_numpy(dtype=bool))
    alarmed_stretches, first, counts = np.unique(stretch_of_row[alarmed_rows], return_index=True, return_counts=True)
    sizes = np.bincount(stretch_of_row)[alarmed_stretches]
    return pd.Series(counts / sizes, index=alarms.index[alarmed_rows[first]])


def contribution_bars(shares: pd.Series, *, ax: Axes | None = None) -> Axes:
    """Draw a bar for each channel's share of a statistic, in per cent, with the first on top.

    Parameters
    ----------
    shares : Series
        Shares from 0 to 1, indexed by channel.
    ax : Axes, optional
        The axes to draw on, by default the current ones.

    Returns
    -------
    Axes
        The axes.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import pandas as pd
    >>> ax = wtfd.plots.contribution_bars(pd.Series({"power": 0.75, "pitch_1": 0.25}))
    >>> [float(bar.get_width()) for bar in ax.patches]
    [75.0, 25.0]
    """
    ax = ax or plt.gca()
    ax.barh(range(len(shares)), 100 * shares.to_numpy(), color=COLOURS["signal"])
    ax.set_yticks(range(len(shares)), [as_text(name) for name in shares.index])
    ax.set(xlabel="share (%)", ylim=(len(shares) - 0.4, -0.6))
    return ax
