"""Reading a chart: which rows were judged, which alarmed, and the episodes that the alarms form."""

import numpy as np
import pandas as pd

from wtfd_lib.checks import check_choice, check_integer
from wtfd_lib.plants.run import SLACK

GAP = 1.5  # in usual steps: two rows further apart have lost one between them


def statistic_names(chart: pd.DataFrame) -> list[str]:
    floats = [name for name, dtype in chart.dtypes.items() if dtype.kind == "f"]
    return [name for name in floats if name != "alarm" and not str(name).endswith("_limit")]


def alarms_and_judged(chart: pd.DataFrame, statistic: str | None = None) -> tuple[np.ndarray, np.ndarray]:
    """For the whole chart, or for one statistic against its own limit."""
    if not isinstance(chart, pd.DataFrame) or "alarm" not in chart.columns:
        raise ValueError("a chart is a DataFrame with an 'alarm' column, as a monitor's .monitor(signals) gives")
    names = statistic_names(chart)
    if statistic is not None:
        check_choice("statistic", statistic, [name for name in names if f"{name}_limit" in chart.columns])
        values = _numbers(chart[statistic])
        return values > _numbers(chart[f"{statistic}_limit"]), ~np.isnan(values)
    judged = chart["alarm"].notna().to_numpy()
    if names:
        judged = judged & ~np.all([np.isnan(_numbers(chart[name])) for name in names], axis=0)
    return chart["alarm"].to_numpy(dtype=bool, na_value=False) & judged, judged


def _numbers(column: pd.Series) -> np.ndarray:
    return column.to_numpy(dtype=float, na_value=np.nan)


def usual_step(time: np.ndarray) -> float:
    return float(np.median(np.diff(time))) if len(time) > 1 else 0.0


def rows_beside(time: np.ndarray, start: float, end: float, step: float) -> slice:
    """The rows that stand for an event which holds no stamp: that at its instant, or those on both sides.

    There are none if it holds a stamp, lies in a gap, or is outside the chart. `step` is the rows' usual step, or 0
    to give none.
    """
    first, after = np.searchsorted(time, [start - SLACK, end - SLACK])
    if not step or first != after or first == len(time):
        return slice(0, 0)
    if time[first] <= start + SLACK:
        return slice(first, first + 1)
    if first == 0 or time[first] - time[first - 1] > GAP * step:
        return slice(0, 0)
    return slice(first - 1, first + 1)


def alarm_episodes(
    chart: pd.DataFrame, *, contributions: pd.DataFrame | None = None, join: int = 0, top: int = 3
) -> pd.DataFrame:
    """One row per run of alarms: `start`, `end` (its last alarm) and the number of `alarms`.

    Alarms with at most `join` rows between them are one episode. With `contributions`, the column `channels`
    names the `top` channels and their mean share of the episode's alarms.
    """
    rows = np.flatnonzero(alarms_and_judged(chart)[0])
    splits = np.flatnonzero(np.diff(rows) > check_integer("join", join) + 1) + 1
    groups = np.split(rows, splits) if len(rows) else []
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
        leaders = (shares.iloc[group].mean().nlargest(check_integer("top", top, minimum=1)) for group in groups)
        episodes["channels"] = [", ".join(f"{name} {share:.0%}" for name, share in best.items()) for best in leaders]
    return episodes
