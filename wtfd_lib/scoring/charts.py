"""What a chart says: which rows were judged, which alarmed, and the episodes that the alarms form."""

import numpy as np
import pandas as pd

from wtfd_lib.checks import check_choice, check_integer
from wtfd_lib.plants.run import SLACK

GAP = 1.5  # in usual steps: two rows further apart have lost one between them


def statistic_names(chart: pd.DataFrame) -> list[str]:
    """The columns that hold statistics: those of floats, other than the limits."""
    floats = [name for name, dtype in chart.dtypes.items() if dtype.kind == "f"]
    return [name for name in floats if name != "alarm" and not str(name).endswith("_limit")]


def alarms_and_judged(chart: pd.DataFrame, statistic: str | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Which rows raised an alarm, and which were judged: by the whole chart, or by one statistic and its own limit."""
    if not isinstance(chart, pd.DataFrame) or "alarm" not in chart.columns:
        raise ValueError("a chart is a DataFrame with an 'alarm' column, as a monitor's .monitor(signals) gives")
    names = statistic_names(chart)
    if statistic is not None:
        check_choice("statistic", statistic, [name for name in names if f"{name}_limit" in chart.columns])
        values = _numbers(chart[statistic])
        return values > _numbers(chart[f"{statistic}_limit"]), ~np.isnan(values)
    judged = chart["alarm"].notna().to_numpy()
    if names:
        has_statistic = np.any([~np.isnan(_numbers(chart[name])) for name in names], axis=0)
        judged = judged & has_statistic
    return chart["alarm"].to_numpy(dtype=bool, na_value=False) & judged, judged


def _numbers(column: pd.Series) -> np.ndarray:
    return column.to_numpy(dtype=float, na_value=np.nan)


def usual_step(time: np.ndarray) -> float:
    return float(np.median(np.diff(time))) if len(time) > 1 else 0.0


def rows_beside(time: np.ndarray, start: float, end: float, step: float) -> slice:
    """The rows that stand for an event which is so short that no row's time falls from `start` up to `end`.

    They are the row at the event's very instant, or else the two on either side. `step` is the rows' usual step; with
    0 there are never any.
    """
    no_rows = slice(0, 0)
    first, after = np.searchsorted(time, [start - SLACK, end - SLACK])
    has_own_rows = first != after
    is_after_the_chart = first == len(time)
    if not step or has_own_rows or is_after_the_chart:
        return no_rows
    if time[first] <= start + SLACK:
        return slice(first, first + 1)
    is_before_the_chart = first == 0
    if is_before_the_chart or time[first] - time[first - 1] > GAP * step:
        return no_rows
    return slice(first - 1, first + 1)


def alarm_episodes(
    chart: pd.DataFrame, *, contributions: pd.DataFrame | None = None, join: int = 0, top: int = 3
) -> pd.DataFrame:
    """Group a chart's alarms into episodes, which are stretches of alarms that follow each other closely.

    Parameters
    ----------
    chart : DataFrame
        From a monitor's `monitor`. Any table with a column `alarm` will do.
    contributions : DataFrame, optional
        From the same monitor's `contributions`, to name the channels behind each episode.
    join : int
        Alarms with at most this many rows between them belong to one episode.
    top : int
        How many channels to name.

    Returns
    -------
    DataFrame
        A row for each episode: the times of its first and last alarm as `start` and `end`, and the number of its
        `alarms`. With `contributions`, the column `channels` names those that contribute most, each with its mean share
        over the episode's alarms.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import pandas as pd
    >>> chart = pd.DataFrame({"alarm": [False, True, False, True, False, False, True]})
    >>> wtfd.alarm_episodes(chart, join=1)
       start  end  alarms
    0      1    3       2
    1      6    6       1
    """
    alarms, _ = alarms_and_judged(chart)
    alarm_rows = np.flatnonzero(alarms)
    rows_between = np.diff(alarm_rows) - 1
    later_starts = np.flatnonzero(rows_between > check_integer("join", join)) + 1
    groups = np.split(alarm_rows, later_starts) if len(alarm_rows) else []
    episodes = pd.DataFrame(
        {
            "start": chart.index[[group[0] for group in groups]],
            "end": chart.index[[group[-1] for group in groups]],
            "alarms": np.array([len(group) for group in groups], dtype=int),
        }
    )
    if contributions is not None:
        if not contributions.index.equals(chart.index):
            raise ValueError("the contributions must have the chart's index")
        shares = contributions.div(contributions.sum(axis=1), axis=0)
        episodes["channels"] = [_leading_channels(shares.iloc[group], top) for group in groups]
    return episodes


def _leading_channels(shares: pd.DataFrame, top: int) -> str:
    """Such as "power 75%, pitch_1 20%"."""
    leaders = shares.mean().nlargest(check_integer("top", top, minimum=1))
    return ", ".join(f"{name} {share:.0%}" for name, share in leaders.items())
