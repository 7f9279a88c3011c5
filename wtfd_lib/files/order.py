"""Step 5: one row for each time, oldest first."""

import numpy as np
import pandas as pd

from wtfd_lib.files.numeric_times import DAY
from wtfd_lib.files.options import Options
from wtfd_lib.files.table import Table
from wtfd_lib.files.time_reading import TimeColumn
from wtfd_lib.files.zones import in_zone, is_newest_first, note_named_zone

MOST_CONFLICTS = 0.2  # the share of times with two different rows, above which they are no accident
LATEST_CHANGE = 5  # o'clock; clocks go back in the small hours


def in_time_order(channels: pd.DataFrame, clock: TimeColumn, table: Table, options: Options) -> pd.DataFrame:
    """The channels, indexed by their time. Both are indexed by row number before."""
    times = clock.values if clock.values.index.equals(channels.index) else clock.values.loc[channels.index]
    if times.isna().any():
        _account_for_timeless(channels, times, clock.names[0], table)
        channels = channels.loc[times.notna()]
        times = times.dropna()
    if clock.counts_days and not (times.is_monotonic_increasing or times.is_monotonic_decreasing):
        _check_days_advance(times, clock, table)
    if times.dtype.kind == "m":
        times = past_midnight(times, table)
    elif times.dtype.kind == "M":
        note_named_zone(clock.names, times, table, options.timezone)
        times = in_zone(_mend_twelve_hour_clock(times, table), table, options.timezone)

    recording = channels.set_axis(pd.Index(times, name=clock.names[0]))
    if not recording.index.is_unique:
        recording = without_repeats(
            recording, table.place(times.index[recording.index.duplicated().argmax()]), table, options
        )
    if not recording.index.is_monotonic_increasing:
        table.note("the rows were sorted by time")
        recording = recording.sort_index()
    return recording


def numbered(channels: pd.DataFrame, table: Table) -> pd.DataFrame:
    """For a file without a time."""
    filled = channels.notna().any(axis=1)
    table.count_out((~filled).sum(), "empty")
    if not filled.all():
        table.note(
            f"{(~filled).sum()} rows have no numbers, and were left out; the first is {table.place(filled.idxmin())}"
        )
    channels = channels.loc[filled]
    if _ends_in_total(channels.select_dtypes("float")):
        table.note(f"{table.place(channels.index[-1])} is the sum of the rows above, and was left out")
        table.count_out(1, "footer")
        channels = channels.iloc[:-1]
    return channels.reset_index(drop=True)


def _ends_in_total(channels: pd.DataFrame) -> bool:
    """Without a time, nothing else gives a row of totals away. Among a few small numbers, a sum may be chance."""
    last = channels.iloc[-1].dropna()
    above = channels.iloc[:-1][last.index]
    is_outsized = last.abs() > 3 * above.abs().max()
    return bool(is_outsized.any()) and np.allclose(last, above.sum(), rtol=1e-3)


def in_steps(recording: pd.DataFrame, step: float, table: Table) -> pd.DataFrame:
    """The mean of each `step` seconds that has rows, stamped at their start."""
    if isinstance(recording.index, pd.DatetimeIndex):
        starts = recording.index.floor(pd.Timedelta(seconds=step).round("us"))
    elif recording.index.dtype.kind == "f":
        starts = pd.Index(np.round(step * np.floor(np.round(recording.index / step, 6)), 9), name=recording.index.name)
    else:
        raise ValueError("step= was given, but the rows have no time; name its column with time=")
    means = _averaged(recording, starts).sort_index()
    table.note(f"{len(recording)} rows were averaged over steps of {step:g} s, which gives {len(means)}")
    return means


def _averaged(recording: pd.DataFrame, times: pd.Index) -> pd.DataFrame:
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


def _account_for_timeless(channels: pd.DataFrame, times: pd.Series, name: str, table: Table) -> None:
    lost = channels.index[times.isna() & channels.notna().any(axis=1)]
    if len(lost) > len(channels) / 2:
        raise ValueError(f"{table.place(lost[0])} has no time in {name!r}, nor have most others; time= names another")
    if len(lost):
        table.note(f"{len(lost)} rows have no time, and were left out; the first is {table.place(lost[0])}")
    table.count_out(len(lost), "no time")
    table.count_out(times.isna().sum() - len(lost), "empty")


def _check_days_advance(times: pd.Series, clock: TimeColumn, table: Table) -> None:
    """A day of the month or week starts again, and sorting by it would put later rows first."""
    steps = -times.diff() if is_newest_first(times) else times.diff()
    if (steps < -DAY).any():
        raise ValueError(
            f"{table.place((steps < -DAY).idxmax())}: the days in {clock.names[0]!r} start again. If that is another "
            f"turbine, give turbine_column=; time={clock.names[1]!r} goes by the time of day alone"
        )


def past_midnight(times_of_day: pd.Series, table: Table) -> pd.Series:
    """Seconds from the first day's midnight."""
    seconds = times_of_day.dt.total_seconds()
    backwards = is_newest_first(seconds)
    oldest_first = seconds.iloc[::-1] if backwards else seconds
    days = (oldest_first.diff() < -DAY / 2).cumsum()
    if days.any():
        table.note("the times have no date, so a day was added each time that they pass midnight")
    return seconds + DAY * days.loc[seconds.index]


def _mend_twelve_hour_clock(stamps: pd.Series, table: Table) -> pd.Series:
    """Spreadsheets lose AM and PM. The rows' order restores them, if each day's clock passes 11:59 exactly once."""
    if stamps.is_monotonic_increasing or not stamps.dt.hour.between(1, 12).all():
        return stamps
    half_day = pd.Timedelta("12h")
    days = stamps.dt.normalize()
    mornings = stamps.where(stamps.dt.hour != 12, stamps - half_day)
    noon = (mornings.diff() < pd.Timedelta("-10h")) & (days == days.shift())
    passes = noon.groupby(days).sum()
    afternoon = (noon.groupby(days).cumsum() > 0) | ((days == days.min()) & (passes.iloc[0] == 0))
    mended = mornings.where(~afternoon, mornings + half_day)
    if noon.any() and (passes.iloc[1:-1] == 1).all() and mended.is_monotonic_increasing and mended.is_unique:
        table.note("the times are on a 12-hour clock without AM or PM, which were restored from the rows' order")
        return mended
    return stamps


def without_repeats(recording: pd.DataFrame, place: str, table: Table, options: Options) -> pd.DataFrame:
    """`place` is that of the first row whose time has occurred before."""
    repeated = recording.index.duplicated()
    if options.repeats == "mean":
        table.note(f"{repeated.sum()} rows repeat an earlier time, and were averaged with it; the first is {place}")
        return _averaged(recording, recording.index)

    copies = recording.reset_index(allow_duplicates=True).duplicated().to_numpy()
    conflicts = recording.index[repeated & ~copies]
    if options.repeats == "spread" or (options.repeats is None and table.simulated and len(conflicts)):
        if (even := _evenly_spread(recording.index)) is not None:
            table.note(f"the times were rounded, so that {repeated.sum()} repeat; the rows were spread evenly instead")
            return recording.set_axis(even)
        if options.repeats:
            raise ValueError("repeats='spread' was given, but the times are not those of one even step, rounded")
    is_local = isinstance(conflicts, pd.DatetimeIndex) and conflicts.tz is None and len(conflicts) > 0
    are_many = conflicts.nunique() > MOST_CONFLICTS * (~repeated).sum()
    if options.repeats is None and are_many and not (is_local and _is_clock_change(conflicts)):
        raise ValueError(
            f"{place} repeats the time {recording.index[repeated][0]}, and {len(conflicts)} rows do so with other "
            "values. It may hold several turbines, runs or tags (give turbine_column= or tag_column=), have its "
            "time in more columns (time=), or have rounded times (repeats='spread', 'mean' or 'first')"
        )
    hint = (
        f"; {len(conflicts)} have other values, so if they are another turbine's, give turbine_column="
        if len(conflicts)
        else ""
    )
    if is_local and (conflicts.hour < LATEST_CHANGE).any():
        hint = "; if the clocks went back, timezone= keeps both"
    table.note(f"{repeated.sum()} rows repeat an earlier time, and were left out; the first is {place}{hint}")
    table.count_out(repeated.sum(), "repeated time")
    return recording.loc[~repeated]


def _is_clock_change(times: pd.DatetimeIndex) -> bool:
    return (
        times.is_unique and times.max() - times.min() <= pd.Timedelta("1h") and bool((times.hour < LATEST_CHANGE).all())
    )


def _evenly_spread(times: pd.Index) -> pd.Index | None:
    """The even steps that give these times when rounded, if there are any."""
    is_dated = isinstance(times, pd.DatetimeIndex)
    elapsed = np.asarray((times - times[0]).total_seconds() if is_dated else times - times[0])
    if not (times.is_monotonic_increasing or times.is_monotonic_decreasing) or times.nunique() < 3:
        return None
    rows = np.arange(len(times))
    fitted = np.polyfit(rows, elapsed, 1)[0]
    resolution = np.median(np.diff(np.unique(elapsed)))
    # A step is nearly always a short decimal, so take the shortest that fits.
    for digits in range(1, 12):
        even = rows * float(f"{fitted:.{digits}g}")
        if np.ptp(elapsed - even) <= 1.001 * resolution:
            offsets = pd.to_timedelta(np.round(even * 1e6), unit="us").as_unit("us") if is_dated else even
            spread = pd.Index(times[0] + offsets, name=times.name)
            return spread if is_dated else spread.round(9)
    return None
