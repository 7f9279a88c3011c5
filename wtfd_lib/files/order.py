"""Step 5: one row for each time, oldest first."""

import numpy as np
import pandas as pd

from wtfd_lib.files.dtypes import is_dated, is_float, is_in_order, is_timedelta
from wtfd_lib.files.numeric_times import DAY
from wtfd_lib.files.options import Options
from wtfd_lib.files.repeats import averaged, without_repeats
from wtfd_lib.files.table import Table
from wtfd_lib.files.time_reading import TimeColumn
from wtfd_lib.files.zones import in_zone, is_newest_first, note_named_zone


def in_time_order(channels: pd.DataFrame, clock: TimeColumn, table: Table, options: Options) -> pd.DataFrame:
    """The channels, indexed by their time. Both are indexed by row number before."""
    times = clock.values if clock.values.index.equals(channels.index) else clock.values.loc[channels.index]
    if times.isna().any():
        _account_for_timeless(channels, times, clock.names[0], table)
        channels = channels.loc[times.notna()]
        times = times.dropna()
    if clock.counts_days and not is_in_order(times):
        _check_days_advance(times, clock, table)
    if is_timedelta(times):
        times = past_midnight(times, table)
    elif is_dated(times):
        note_named_zone(clock.names, times, table, options.timezone)
        times = in_zone(_mend_twelve_hour_clock(times, table), table, options.timezone)

    recording = channels.set_axis(pd.Index(times, name=clock.names[0]))
    if not recording.index.is_unique:
        first_repeat = times.duplicated().idxmax()
        recording = without_repeats(recording, table.place(first_repeat), table, options)
    if not recording.index.is_monotonic_increasing:
        table.note("the rows were sorted by time")
        recording = recording.sort_index()
    return recording


def numbered(channels: pd.DataFrame, table: Table) -> pd.DataFrame:
    """For a file without a time."""
    filled = channels.notna().any(axis=1)
    table.count_out((~filled).sum(), "empty")
    table.note_rows(~filled, "rows have no numbers, and were left out")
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
    elif is_float(recording.index):
        # Rounding keeps 0.3 / 0.1 from falling just short of 3, and makes the stamps those that people type.
        whole_steps = np.floor(np.round(recording.index / step, 6))
        starts = pd.Index(np.round(step * whole_steps, 9), name=recording.index.name)
    else:
        raise ValueError("step= was given, but the rows have no time; name its column with time=")
    means = averaged(recording, starts).sort_index()
    table.note(f"{len(recording)} rows were averaged over steps of {step:g} s, which gives {len(means)}")
    return means


def _account_for_timeless(channels: pd.DataFrame, times: pd.Series, name: str, table: Table) -> None:
    is_lost = times.isna() & channels.notna().any(axis=1)
    if is_lost.mean() > 0.5:
        place = table.place(is_lost.idxmax())
        raise ValueError(f"{place} has no time in {name!r}, nor have most others; time= names another")
    table.note_rows(is_lost, "rows have no time, and were left out")
    table.count_out(is_lost.sum(), "no time")
    table.count_out(times.isna().sum() - is_lost.sum(), "empty")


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
    as_morning = stamps.where(stamps.dt.hour != 12, stamps - half_day)
    # At noon the clock falls back by twelve hours, less a step of up to two.
    passes_noon = (as_morning.diff() < pd.Timedelta("-10h")) & (days == days.shift())
    noons_per_day = passes_noon.groupby(days).sum()
    if not passes_noon.any() or not (noons_per_day.iloc[1:-1] == 1).all():
        return stamps
    is_afternoon = passes_noon.groupby(days).cumsum() > 0
    if noons_per_day.iloc[0] == 0:  # the recording began after noon
        is_afternoon |= days == days.min()
    mended = as_morning.where(~is_afternoon, as_morning + half_day)
    if not (mended.is_monotonic_increasing and mended.is_unique):
        return stamps
    table.note("the times are on a 12-hour clock without AM or PM, which were restored from the rows' order")
    return mended
