"""Step 5 for rows that have the same time."""

import numpy as np
import pandas as pd

from wtfd_lib.files.dtypes import is_dated, is_in_order
from wtfd_lib.files.options import Options
from wtfd_lib.files.table import Table

MOST_CONFLICTS = 0.2  # the share of times with two different rows, above which they are no accident
LATEST_CHANGE = 5  # o'clock; clocks go back in the small hours


def without_repeats(recording: pd.DataFrame, place: str, table: Table, options: Options) -> pd.DataFrame:
    """One row for each time. `place` is that of the first row whose time has occurred before."""
    repeated = recording.index.duplicated()
    if options.repeats == "mean":
        table.note(f"{repeated.sum()} rows repeat an earlier time, and were averaged with it; the first is {place}")
        return averaged(recording, recording.index)

    is_copy = recording.reset_index(allow_duplicates=True).duplicated().to_numpy()
    conflicts = recording.index[repeated & ~is_copy]  # the times that come again with other values
    is_simulators_rounding = options.repeats is None and table.simulated and len(conflicts) > 0
    if options.repeats == "spread" or is_simulators_rounding:
        if (even := _evenly_spread(recording.index)) is not None:
            table.note(f"the times were rounded, so that {repeated.sum()} repeat; the rows were spread evenly instead")
            return recording.set_axis(even)
        if options.repeats == "spread":
            raise ValueError("repeats='spread' was given, but the times are not those of one even step, rounded")

    are_many = conflicts.nunique() > MOST_CONFLICTS * recording.index.nunique()
    if options.repeats is None and are_many and not _is_one_clock_change(conflicts):
        raise ValueError(
            f"{place} repeats the time {recording.index[repeated][0]}, and {len(conflicts)} rows do so with other "
            "values. It may hold several turbines, runs or tags (give turbine_column= or tag_column=), have its "
            "time in more columns (time=), or have rounded times (repeats='spread', 'mean' or 'first')"
        )
    table.note(
        f"{repeated.sum()} rows repeat an earlier time, and were left out; the first is {place}{_hint(conflicts)}"
    )
    table.count_out(repeated.sum(), "repeated time")
    return recording.loc[~repeated]


def averaged(recording: pd.DataFrame, times: pd.Index) -> pd.DataFrame:
    """One row for each of these times. Text that differs is joined, so that "Running" never hides a stop."""
    means = recording.groupby(times, sort=False).mean(numeric_only=True)
    for name in recording.columns.difference(means.columns):
        pairs = pd.DataFrame({"time": times, "text": recording[name].array}).dropna().drop_duplicates()
        is_mixed = pairs["time"].duplicated(keep=False)
        texts = pairs[~is_mixed].set_index("time")["text"]
        if is_mixed.any():
            texts = pd.concat([texts, pairs[is_mixed].groupby("time")["text"].agg(", ".join)])
        means[name] = texts
    return means[recording.columns]


def _hint(conflicts: pd.Index) -> str:
    if _in_small_hours(conflicts).any():
        return "; if the clocks went back, timezone= keeps both"
    if len(conflicts):
        return f"; {len(conflicts)} have other values, so if they are another turbine's, give turbine_column="
    return ""


def _in_small_hours(times: pd.Index) -> np.ndarray:
    """Which are local times at which the clocks may have gone back."""
    is_local = is_dated(times) and times.tz is None
    return times.hour < LATEST_CHANGE if is_local else np.zeros(len(times), dtype=bool)


def _is_one_clock_change(times: pd.Index) -> bool:
    return bool(_in_small_hours(times).all()) and times.is_unique and times.max() - times.min() <= pd.Timedelta("1h")


def _evenly_spread(times: pd.Index) -> pd.Index | None:
    """The even steps that give these times when rounded, if there are any."""
    if not is_in_order(times) or times.nunique() < 3:
        return None
    elapsed = times - times[0]
    even = _even_seconds(np.asarray(elapsed.total_seconds() if is_dated(times) else elapsed))
    if even is None:
        return None
    if is_dated(times):
        return pd.Index(times[0] + pd.to_timedelta(np.round(even * 1e6), unit="us").as_unit("us"), name=times.name)
    return pd.Index(times[0] + even, name=times.name).round(9)


def _even_seconds(rounded: np.ndarray) -> np.ndarray | None:
    rows = np.arange(len(rounded))
    fitted_step = np.polyfit(rows, rounded, 1)[0]
    resolution = np.median(np.diff(np.unique(rounded)))
    # A step is nearly always a short decimal, so take the shortest that fits.
    for digits in range(1, 12):
        even = rows * float(f"{fitted_step:.{digits}g}")
        if np.ptp(rounded - even) <= 1.001 * resolution:
            return even
    return None
