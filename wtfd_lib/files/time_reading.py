"""Step 4 for the time: from the columns that hold it to timestamps or seconds."""

import datetime
import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from wtfd_lib.files import names
from wtfd_lib.files.dtypes import is_dated, is_float, is_numeric, is_timedelta, is_written
from wtfd_lib.files.numbers import MISSING, tidy, to_numbers
from wtfd_lib.files.numeric_times import DAY, from_numbers, seconds_of_day
from wtfd_lib.files.options import SECONDS_IN, Options, listed
from wtfd_lib.files.table import Table
from wtfd_lib.files.times import looks_like_time, note_missing_times, parse_by_format, parse_elapsed, parse_times, split

Kind = Literal["stamp", "date", "clock"]  # a date with a time of day, and each alone
MOST_NUMBERED_DAYS = 20_000  # a study's days are fewer, and Excel's numbers for dates are higher
CENTURIES = 1e10  # seconds; three of them


@dataclass(frozen=True)
class TimeColumn:
    """`values` are timestamps as written or in UTC, seconds, or (as durations) times of day that have no date."""

    names: list[str]  # two or more, if the date and the time of day are apart
    values: pd.Series
    counts_days: bool = False  # its days are numbered, not dated


def kind_of(column: pd.Series, *, among_words: bool = False) -> Kind | None:
    """None if the column's cells are not written as times. `among_words` lets most of them be such as "Active"."""
    if is_numeric(column):
        return None
    if is_timedelta(column):
        return "clock"
    filled = column.dropna()
    if is_dated(column):
        return "date" if filled.equals(filled.dt.normalize()) else "stamp"
    if among_words:
        filled = filled[filled.astype(str).str.contains("[1-9]")]
    # The first cells show times of day, even where those spread over the column all fall on midnight.
    cells = filled.head(10).tolist() + filled.iloc[:: len(filled) // 20 + 1].tolist()
    sample = [text for text in map(_as_text, cells) if text is not None]
    times = [split(text) for text in sample if looks_like_time(text)]
    if len(times) <= len(sample) / 2:
        return None
    if not any(time.date for time in times):
        return "clock"
    are_all_midnight = not any(time.clock.strip("0:") for time in times)
    return "date" if are_all_midnight else "stamp"


def read_time(table: Table, columns: list[str], options: Options, *, in_log: bool = False) -> TimeColumn:
    """The first of the columns, or the first three if they are a year, month and day, with the others added."""
    if options.time_format:
        return TimeColumn(columns, _by_format(table, columns, options.time_format, options))
    kinds = [kind_of(table.cells[name], among_words=True) for name in columns]
    if kinds == ["clock", "date"]:
        return read_time(table, columns[::-1], options)
    if kinds in (["date", "clock"], ["stamp", "clock"]):
        dates, clocks = (written_times(table.cells[name], table, options) for name in columns)
        dates = dates.str.replace(r"[T ]0?0:00(:00)?(\.0+)?$", "", regex=True)  # a spreadsheet may add a midnight
        return TimeColumn(columns, parse_times(_joined([dates, clocks]), table, options))

    parts = {calendar_part(name): name for name in columns}
    if "year" in parts and "day" in parts:
        date_columns = [parts[part] for part in ("year", "month", "day") if part in parts]
        values = _from_calendar(table, date_columns, options)
    elif len(columns) > 1:
        date_columns = columns[:1]
        values = _date_beside_time_of_day(table, columns[0], kinds[0], options)
    else:
        return TimeColumn(columns, _whole_time(table, columns[0], kinds[0], options, in_log))
    counts_days = is_float(values)
    days = values.nunique()
    for name in columns:
        if name not in date_columns:
            values = plus_seconds(values, time_of_day(table, name, days, options))
    return TimeColumn(columns, values, counts_days)


def _by_format(table: Table, columns: list[str], time_format: str, options: Options) -> pd.Series:
    texts = [written_times(table.cells[name], table, options) for name in columns]
    formats = time_format.split(" ")
    if len(formats) == len(texts):
        texts = [_with_leading_zeros(text, part) for text, part in zip(texts, formats, strict=True)]
    return parse_by_format(_joined(texts), table, time_format)


def _with_leading_zeros(texts: pd.Series, time_format: str) -> pd.Series:
    """0110 loses its zero when it is stored as a number, and "%H%M" would read 110 as 11:00."""
    if not re.fullmatch(r"(%[YymdjHMS])+", time_format):
        return texts
    digits = len(datetime.datetime(2000, 1, 1).strftime(time_format))
    return texts.str.zfill(digits)


def calendar_part(name: str) -> str | None:
    """Such as "year" or "h", if the name is that of a part of a date or time."""
    return next((part for part, pattern in names.CALENDAR.items() if pattern.fullmatch(names.words(name))), None)


def time_of_day(table: Table, name: str, days: int, options: Options) -> pd.Series:
    """In seconds. `days` is the number of distinct dates beside it."""
    column = table.cells[name]
    if is_timedelta(column):
        return column.dt.total_seconds()
    if kind_of(column, among_words=True) is None:
        return seconds_of_day(time_numbers(table, name, options), days, table, options)
    values = parse_times(written_times(column, table, options), table, options)
    if not is_timedelta(values):
        raise ValueError(f"{name!r} holds dates, where a time of day was expected")
    return values.dt.total_seconds()


def plus_seconds(times: pd.Series, seconds: pd.Series) -> pd.Series:
    if is_float(times):
        return times + seconds
    if seconds.abs().max() > CENTURIES:
        raise ValueError(f"{seconds.name!r} adds centuries to the time: it is no time of day")
    return times + pd.to_timedelta((seconds * 1e6).round().astype("Int64"), unit="us").dt.as_unit("us")


def _whole_time(table: Table, name: str, kind: Kind | None, options: Options, in_log: bool) -> pd.Series:
    column = table.cells[name]
    if is_dated(column) or is_timedelta(column):
        return column
    if is_written(column):
        texts = written_times(column, table, options)
        if (elapsed := parse_elapsed(texts)) is not None:
            return elapsed
        if kind:
            return parse_times(texts, table, options)
    return from_numbers(time_numbers(table, name, options), table, options, in_log=in_log)


def _date_beside_time_of_day(table: Table, name: str, kind: Kind | None, options: Options) -> pd.Series:
    """Timestamps, or seconds if the days are numbered from 0 or 1."""
    if kind:
        return _whole_time(table, name, kind, options, in_log=False)
    numbers = time_numbers(table, name, options)
    if numbers.min() < MOST_NUMBERED_DAYS:
        first_day = min(numbers.min(), 1)
        return DAY * (numbers - first_day)
    # time_unit may be meant for either column.
    unit = options.time_unit if options.time_unit not in SECONDS_IN else None
    dates = from_numbers(numbers.rename("date"), table, Options(time_unit=unit))
    if not is_dated(dates):
        raise ValueError(f"the dates in {name!r} are not of a known kind: give time_format=")
    return dates


def _from_calendar(table: Table, columns: list[str], options: Options) -> pd.Series:
    """From a year, month and day, or a year and the day of that year."""
    year, *rest = (time_numbers(table, name, options) for name in columns)
    parts = [year.where(year > 99, year + 2000), *rest]
    texts = _joined([part.map("{:g}".format, na_action="ignore").astype("string") for part in parts])
    dates = pd.to_datetime(texts, format="%Y %m %d" if len(columns) == 3 else "%Y %j", errors="coerce")
    impossible = dates.isna() & texts.notna()
    if impossible.any():
        row = impossible.idxmax()
        raise ValueError(f"{table.place(row)}: {texts[row]!r} in {', '.join(columns)} is not a date")
    return dates.dt.as_unit("us")


def _joined(texts: list[pd.Series]) -> pd.Series:
    return texts[0].str.cat(texts[1:], sep=" ") if len(texts) > 1 else texts[0]


def time_numbers(table: Table, name: str, options: Options) -> pd.Series:
    """A column of numbers that is a time, or part of one."""
    column = table.cells[name]
    numbers = to_numbers(column, table, listed(options.missing))
    values = pd.Series(np.nan if numbers is None else numbers.values, column.index, name=name)
    if not is_numeric(column):  # a slip that a channel may have is not accepted in the time
        texts = written_times(column, table, options)
        unread = texts[texts.notna() & values.isna()]
        if len(unread):
            raise ValueError(
                f"{table.quote_first(unread)} is not a time that can be read; "
                "time_format= gives another way of writing it, and time= another column"
            )
    if numbers is not None and numbers.unit:
        table.units[name] = numbers.unit
    return values.mask(np.isinf(values))


def written_times(column: pd.Series, table: Table, options: Options) -> pd.Series:
    """The cells as text. Words such as "Active", and errors such as #DIV/0!, are missing."""
    is_clean = isinstance(column.dtype, pd.StringDtype) and column.dropna().str[:1].str.isdecimal().all()
    if not is_clean:  # slow, but seldom needed
        column = column.astype(object).map(_as_text, na_action="ignore").astype("string")
        worded = column.notna() & (~column.str.contains(r"\d", na=False) | column.str.startswith("#", na=False))
        if worded.any():
            note_missing_times(column[worded], table)
            column = column.mask(worded)
    return column.mask(column.isin(listed(options.missing))) if options.missing else column


def _as_text(cell: object) -> str | None:
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = tidy(str(cell))
    return None if text.lower() in MISSING else text
