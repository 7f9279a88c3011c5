"""Times written as numbers. A unit or the numbers' size says what they count; otherwise they are seconds."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from wtfd_lib.files import names
from wtfd_lib.files.dtypes import has_fractions
from wtfd_lib.files.options import SECONDS_IN, TIME_UNITS, Options
from wtfd_lib.files.table import Table

DAY = SECONDS_IN["d"]
COMPACT_FORMATS = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}  # by their digits
UNIX_SECONDS = (6.5e8, 2.8e9)  # 1990 to 2058. Just outside lie .NET's ticks, and LabVIEW's seconds since 1904.
ABOVE_DATES = 1e8  # a date such as 20210113 is below it, and Unix time above
LAST_HHMMSS = 240_000  # midnight
LONGEST_RECORDING = 6e8  # seconds, or 19 years
# In seconds. As fractions of a day, these are steps that no clock in seconds would have.
LOGGING_STEPS = np.array([1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1200, 1800, 3600, 7200, 14_400])
ROUND_DAY_STEPS = (0.125, 0.25, 0.5, 1)
NO_UNIT = re.compile(r"|-|ts|local|unix|epoch|(utc|gmt|ces?t)\b.*|[ymd]{2}.*|time ?stamp|date ?(time)?", re.IGNORECASE)
SINCE = re.compile(r"(\w+) since (\d{4}-.+)")  # as in NetCDF's convention
GIVE_UNIT = f"give time_unit= ({', '.join(TIME_UNITS)}) or time_format="


class DayCount(NamedTuple):
    program: str
    unix_epoch: int  # its number for 1 January 1970
    lowest: int
    highest: int


DAY_COUNTS = {  # from 1970 to 2050
    "excel": DayCount("Excel", 25_569, 25_569, 54_789),
    "matlab": DayCount("MATLAB", 719_529, 719_529, 748_749),
}


def from_numbers(numbers: pd.Series, table: Table, options: Options, *, in_log: bool = False) -> pd.Series:
    """Timestamps or seconds. The rows of a log come at no regular step."""
    if options.time_unit:
        return _in_unit(numbers, options.time_unit)
    name = str(numbers.name)
    written = (table.units.get(name) or names.stem_and_unit(name).unit).strip()
    if not written and names.unit_within(name) and stamps_by_size(numbers) is None:  # unlike "time_us_eastern"
        written = names.unit_within(name)
    if (stamps := _since_a_date(numbers, written)) is not None:
        return stamps
    unit = names.time_unit(written)
    if unit is None and not NO_UNIT.fullmatch(written):
        raise ValueError(f"the time {name!r} is in {written!r}, which is not known: {GIVE_UNIT}")

    if (stamps := stamps_by_size(numbers, unit)) is not None:
        return stamps
    if unit in (None, "d") and (count := _day_count(numbers, table, is_sure=unit == "d", in_log=in_log)):
        table.note(f"{name!r} was read as {DAY_COUNTS[count].program}'s day numbers; time_unit= overrides that")
        return _in_unit(numbers, count)
    has_unknown_days = numbers.min() > DAY_COUNTS["excel"].highest and steps_like_days(numbers)  # such as Julian days
    if unit is None and (numbers.min() > LONGEST_RECORDING or has_unknown_days):
        raise ValueError(f"the time {name!r} starts at {numbers.min():.15g}, which is no known date: {GIVE_UNIT}")
    if unit is None and not in_log:
        _check_seconds(numbers, table)
    return _in_unit(numbers, unit or "s")


def _since_a_date(numbers: pd.Series, written_unit: str) -> pd.Series | None:
    """If the unit is such as "hours since 1900-01-01"."""
    found = SINCE.fullmatch(written_unit)
    if not found:
        return None
    unit = names.time_unit(found[1])
    origin = pd.to_datetime(found[2], errors="coerce")
    if unit is None or pd.isna(origin):
        return None
    elapsed = _from_unix_seconds(numbers * SECONDS_IN[unit]) - pd.Timestamp(0)
    return elapsed + origin.as_unit("us")


def _check_seconds(numbers: pd.Series, table: Table) -> None:
    """Numbers without a unit are taken for seconds. Their steps may show that they are something else."""
    distinct = np.unique(numbers.dropna())
    if len(distinct) > 2 and _is_clock_without_colons(distinct):
        raise ValueError(
            f"the time {numbers.name!r} jumps from 59 to 100, as a clock does: give time_format='%H%M%S' or '%H%M', "
            "or time_unit='s'"
        )
    # A shorter step could as well be that of a sampling rate such as 44.1 kHz.
    if len(distinct) > 2 and usual_step(numbers) > 30 / DAY and steps_like_days(numbers):
        table.note(f"{numbers.name!r} was read as seconds; if it holds days, give time_unit='d'")


def _is_clock_without_colons(distinct: np.ndarray) -> bool:
    """Whether the sorted numbers step evenly as hhmmss, and not as they stand."""
    if (distinct % 1 > 0).any() or distinct[0] < 0 or distinct[-1] > LAST_HHMMSS:
        return False
    seconds = _from_hhmmss(distinct)
    if seconds is None:
        return False
    steps = np.diff(seconds)
    return bool((steps == np.median(steps)).mean() > 0.95 and len(set(steps)) < len(set(np.diff(distinct))))


def _from_hhmmss(numbers: np.ndarray | pd.Series) -> np.ndarray | pd.Series | None:
    """Seconds, or None if some minutes or seconds are over 59."""
    hours = numbers // 10_000
    minutes = numbers // 100 % 100
    seconds = numbers % 100
    return 3600 * hours + 60 * minutes + seconds if minutes.max() < 60 and seconds.max() < 60 else None


def stamps_by_size(numbers: pd.Series, unit: str | None = None) -> pd.Series | None:
    """If the numbers' size leaves no doubt that they are dates: such as 20210331235000, or Unix time."""
    low = numbers.min()
    high = numbers.max()
    if pd.isna(low):
        return None
    may_be_digits = unit is None and not has_fractions(numbers)
    if may_be_digits and (stamps := _with_century(numbers)) is not None:
        return stamps
    if may_be_digits and (stamps := _without_century(numbers)) is not None:
        return stamps
    earliest, latest = UNIX_SECONDS
    ticks = [SECONDS_IN[tick] for tick in ("s", "ms", "us", "ns") if unit in (None, tick)]
    is_unix = any(earliest < low * tick and high * tick < latest for tick in ticks)
    return _in_unit(numbers, "unix") if is_unix else None


def _with_century(numbers: pd.Series) -> pd.Series | None:
    """Such as 202206142350."""
    for digits, layout in COMPACT_FORMATS.items():
        one_year = 10 ** (digits - 4)
        if 1970 * one_year < numbers.min() and numbers.max() < 2100 * one_year:
            return _from_digits(numbers, layout)
    return None


def _without_century(numbers: pd.Series) -> pd.Series | None:
    """2206142350 has the size of Unix time. It is 14 June 2022 if that would be far ahead, or step less evenly."""
    has_ten_digits = numbers.min() > 1e9 and numbers.max() < 1e10
    if not has_ten_digits or (numbers % 100 >= 60).any():
        return None
    stamps = _from_digits(numbers, "%y%m%d%H%M")
    if stamps is None:
        return None
    is_likelier = numbers.min() > 2e9 or stamps.diff().nunique() < numbers.diff().nunique()  # 2e9 is in 2033
    return stamps if is_likelier else None


def _from_digits(numbers: pd.Series, layout: str) -> pd.Series | None:
    """None unless every number fits the layout."""
    stamps = pd.to_datetime(numbers.astype("Int64").astype("string"), format=layout, errors="coerce")
    return stamps.dt.as_unit("us") if stamps.count() == numbers.count() else None


def day_count_in_range(numbers: pd.Series) -> str | None:
    """The key in `DAY_COUNTS` of the program whose day numbers have this size, if there is one."""
    low = numbers.min()
    high = numbers.max()
    return next((key for key, count in DAY_COUNTS.items() if count.lowest <= low <= high < count.highest), None)


def steps_like_days(numbers: pd.Series) -> bool:
    """Whether the step is such as 0.006944: odd in seconds, but within 3 % of a usual one (10 minutes) in days."""
    step = usual_step(numbers)
    is_round = abs(step / float(f"{step:.2g}") - 1) < 1e-4
    return not is_round and bool((abs(step * DAY / LOGGING_STEPS - 1) < 0.03).any())


def usual_step(numbers: pd.Series) -> float:
    """The mean of the steps near the median, in which the rounding of each cancels."""
    steps = np.diff(np.unique(numbers.dropna()))
    if not len(steps):
        return np.nan
    median = np.quantile(steps, 0.5, method="lower")
    return float(steps[abs(steps - median) < 0.4 * median].mean())


def _day_count(numbers: pd.Series, table: Table, *, is_sure: bool, in_log: bool) -> str | None:
    """Seconds may have the size of day numbers too, so the name or the fractions must agree."""
    count = day_count_in_range(numbers)
    name = str(numbers.name)
    if count is None or is_sure or names.ABOUT_DATES.search(names.words(name)):
        return count
    looks_like_days = has_fractions(numbers) if in_log else steps_like_days(numbers)
    if looks_like_days:
        return count
    if count == "matlab":  # as seconds, they would begin after eight days
        raise ValueError(f"the time {name!r} could be MATLAB's day numbers: give time_unit='matlab', or 's'")
    if in_log or usual_step(numbers) in ROUND_DAY_STEPS:
        table.note(f"{name!r} was read as seconds; if it holds Excel's day numbers, give time_unit='excel'")
    return None


def _in_unit(numbers: pd.Series, unit: str) -> pd.Series:
    if unit in DAY_COUNTS:
        seconds = (numbers - DAY_COUNTS[unit].unix_epoch) * DAY
        return _from_unix_seconds(seconds).dt.round(_day_resolution(numbers, seconds))
    if unit == "unix":
        # In seconds, 1e11 would be the year 5138.
        per_second = next((ticks for ticks in (1, 1e3, 1e6) if numbers.abs().max() < 1e11 * ticks), 1e9)
        return _from_unix_seconds(numbers / per_second).dt.tz_localize("UTC")
    if SECONDS_IN[unit] < 1:  # dividing makes 70 ms the 0.07 that people type
        return numbers / round(1 / SECONDS_IN[unit])
    return numbers * SECONDS_IN[unit]


def _day_resolution(days: pd.Series, seconds: pd.Series) -> pd.Timedelta:
    """Day numbers are written with a few decimals, which leave a whole minute or second slightly off."""
    days = days.dropna()
    decimals = next((count for count in range(3, 6) if (abs(days - days.round(count)) < 1e-9).all()), 6)
    rounding_error = 0.51 * DAY / 10**decimals  # half of the last digit, and a little
    for step in (600, 300, 60):
        if abs(seconds - step * (seconds / step).round()).max() <= rounding_error:
            return pd.Timedelta(seconds=step)
    return pd.Timedelta("1ms" if usual_step(seconds) < 0.8 else "1s")


def _from_unix_seconds(seconds: pd.Series) -> pd.Series:
    if seconds.abs().max() > 9e9:  # pandas counts nanoseconds up to the year 2262
        raise ValueError(f"the numbers in {seconds.name!r} give dates that are centuries away: {GIVE_UNIT}")
    return pd.to_datetime((seconds * 1e6).round().astype("Int64"), unit="us").dt.as_unit("us")


def seconds_of_day(numbers: pd.Series, days: int, table: Table, options: Options) -> pd.Series:
    """A column of numbers that is added to a date: an hour, a minute, 0150, 15000, or a fraction of the day.

    `days` is the number of distinct dates.
    """
    name = str(numbers.name)
    stem, written = names.stem_and_unit(name)
    written = table.units.get(name) or written
    unit = next((part for part in ("h", "min", "s", "ms") if names.CALENDAR[part].fullmatch(stem)), None)
    unit = unit or (options.time_unit if options.time_unit in SECONDS_IN else names.time_unit(written))
    high = numbers.max()
    if unit and not (unit == "h" and high > 25):  # a day may have 25 hours; more under "Hour" is hhmm
        return numbers * SECONDS_IN[unit]
    if not high > 0:
        return numbers
    if has_fractions(numbers):
        if high <= 1:
            return (numbers * DAY).round()
    elif high <= 24 and days > 1:
        table.note(f"{name!r} was read as the hour of the day; time_unit= overrides that")
        return numbers * SECONDS_IN["h"]
    elif 24 < high <= LAST_HHMMSS and numbers.min() >= 0:
        has_seconds = high > 2400 or "mmss" in f"{name} {written}".lower()
        seconds = _from_hhmmss(numbers if has_seconds else 100 * numbers)
        if seconds is not None:
            table.note(f"{name!r} was read as {'hhmmss' if has_seconds else 'hhmm'}; time_unit= overrides that")
            return seconds
    raise ValueError(f"the time of day in {name!r} could be read in several ways: {GIVE_UNIT}")
