"""Which of a table's columns hold the time and the turbine."""

import datetime
import re
from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wtfd_lib.files.numbers import MISSING, tidy, to_numbers
from wtfd_lib.files.table import Options, Table, some
from wtfd_lib.files.times import day_comes_first, looks_like_time, parse_times, split

TURBINE = re.compile(
    r"(wind ?)?(turbine|wtg?|wec|wea|unit|asset|machine|device|station|anlage|[eé]olienne|aerogenerador|风机|机组)"
    r" ?(id|name|no|nr|num|number|code|名称|编号|号)?",
    re.I,
)
TIME = re.compile(
    r"(sim(ulation)? ?|elapsed ?|unix ?|utc ?|local ?)?"
    r"(t|tout|time|date|date ?(and )?time|time ?stamp|epoch|seconds|elapsed"
    r"|zeit(stempel)?|datum|temps|tiempo|tempo|tijd|tid|时间)"
    r"( (?P<unit>s|secs?|seconds|ms|min|minutes|h|hours|days|utc))?",
    re.I,
)
SECONDS_IN = {"ms": 1e-3, "min": 60, "minutes": 60, "h": 3600, "hours": 3600, "d": 86_400, "days": 86_400}
CALENDAR = ("year", "month", "day", "hour", "minute", "second")


@dataclass(frozen=True)
class TimeColumn:
    names: list[Hashable]  # two or more, if the date and the time of day are apart
    values: pd.Series  # timestamps, or seconds


def words(name: Hashable) -> str:
    return " ".join(re.sub(r"[\W_]+", " ", str(name)).split())


def time_columns(table: Table, options: Options, *, together: bool = False) -> list[TimeColumn]:
    """The table's time, or with `together` all its times. Failing dates, numbers that are named as a time."""
    kinds = {name: kind for name, column in table.cells.items() if (kind := _kind(column))}
    clocks, groups = [name for name, kind in kinds.items() if kind == "clock"], []
    for name in (name for name, kind in kinds.items() if kind != "clock"):
        groups.append([name, clocks.pop(0)] if kinds[name] == "date" and clocks else [name])
    if not together:  # a date alone says less than a whole timestamp
        groups.sort(key=lambda group: len(group) == 1 and kinds[group[0]] == "date")
    elif options.dayfirst is None:  # one column may settle the order for all
        dates = [
            _as_text(table.cells[group[0]]).dropna() for group in groups if table.cells[group[0]].dtype.kind != "M"
        ]
        options = replace(options, dayfirst=day_comes_first({split(text)[0] for column in dates for text in column}))
    found = [read_time(table, group, options) for group in groups[: None if together else 1]]
    calendar = {words(name).lower(): name for name in table.cells.columns}
    if not found and all(part in calendar for part in CALENDAR[:3]):
        parts = {part: _numbers(table, calendar[part]) for part in CALENDAR if part in calendar}
        return [TimeColumn([calendar[part] for part in parts], pd.to_datetime(pd.DataFrame(parts)).dt.as_unit("us"))]
    if not found:
        named = [name for name in table.cells.columns if TIME.fullmatch(words(name))]
        # "T" is as likely to be a temperature.
        named = [name for name in named if words(name).lower() != "t" or _numbers(table, name).is_monotonic_increasing]
        found = [read_time(table, [name], options) for name in (named + clocks)[:1]]
    return found


def read_time(table: Table, names: list[Hashable], options: Options) -> TimeColumn:
    if missing := [name for name in names if name not in table.cells.columns]:
        raise ValueError(f"there is no column {some(missing)}; it has {some(table.cells.columns, 40)}")
    columns = [table.cells[name] for name in names]
    if len(columns) == 1 and columns[0].dtype.kind in "mM":
        values = columns[0]
    elif len(columns) == 1 and not _kind(columns[0]):
        values = _from_numbers(_numbers(table, names[0]), table.units.get(names[0], ""))
    else:
        texts = _as_text(columns[0])
        if len(columns) > 1:  # a spreadsheet may add a midnight to the date
            texts = (texts.str.replace(r"[T ]0?0:00(:00)?$", "", regex=True) + " " + _as_text(columns[1])).rename(
                names[0]
            )
        values = parse_times(texts, options.dayfirst, table.place)
    if values.dtype.kind == "m":
        values = values.dt.total_seconds()
        values += 86_400 * (values.diff() < -43_200).cumsum()  # times of day, past midnight
    elif values.dtype.kind == "M":
        values = _in_zone(values, options.timezone)
    return TimeColumn(names, values)


def _kind(column: pd.Series) -> str:
    """One of "stamp", "date" and "clock", or empty if the column is not a time."""
    if column.dtype.kind in "fiub":
        return ""
    if column.dtype.kind in "mM":
        filled = column.dropna()
        return "clock" if column.dtype.kind == "m" else "date" if filled.equals(filled.dt.normalize()) else "stamp"
    filled = column.dropna()
    sample = _as_text(pd.concat([filled.head(10), filled.iloc[:: len(filled) // 20 + 1]])).dropna()
    parts = [split(text) for text in sample if looks_like_time(text)]
    if 2 * len(parts) <= len(sample):
        return ""
    dated, timed = any(date for date, _ in parts), any(clock.strip("0:") for _, clock in parts)
    return "stamp" if dated and timed else "date" if dated else "clock"


def _as_text(column: pd.Series) -> pd.Series:
    def written(cell: object) -> str | None:
        if isinstance(cell, datetime.timedelta):
            cell = (datetime.datetime.min + cell).time()
        text = tidy(str(cell))
        return None if text.lower() in MISSING else text

    if isinstance(column.dtype, pd.StringDtype) and column.dropna().str[:1].str.isdecimal().all():
        return column  # already clean, as nearly every long column is
    return column.astype(object).map(written, na_action="ignore").astype("string")


def _numbers(table: Table, name: Hashable) -> pd.Series:
    parsed = to_numbers(table.cells[name], table.decimal, table.place, table.notes)
    if parsed is None:
        cells = table.cells[name].dropna()
        raise ValueError(f"{table.place(cells.index[0])}: {cells.iloc[0]!r} in {name!r} is not a time that can be read")
    return pd.Series(parsed[0], table.cells.index, name=name).replace([np.inf, -np.inf], np.nan)


def _from_numbers(numbers: pd.Series, unit: str) -> pd.Series:
    """Seconds, unless their size shows them to be dates: 20210331235000, Unix time, or a spreadsheet's day count."""
    name, (low, high), step = words(numbers.name), (numbers.min(), numbers.max()), numbers.diff().abs().median()
    unit = (unit or ((found := TIME.fullmatch(name)) and found["unit"]) or "").lower()
    for digits, layout in ((8, "%Y%m%d"), (12, "%Y%m%d%H%M"), (14, "%Y%m%d%H%M%S")):
        if 1.97 * 10 ** (digits - 1) < low <= high < 2.1 * 10 ** (digits - 1) and unit in ("", "utc"):
            return pd.to_datetime(numbers.astype("Int64").astype("string"), format=layout).dt.as_unit("us")
    for per_second in (1, 1e3, 1e6, 1e9):
        if 6e8 * per_second < low <= high < 4e9 * per_second:
            return pd.to_datetime((numbers * (1e6 / per_second)).round(), unit="us", utc=True).dt.as_unit("us")
    whole_minutes = 0 < step < 1 and abs(step * 1440 - round(step * 1440)) < 0.02 and round(step, 3) != round(step, 7)
    if 25_000 < low <= high < 75_000 and not unit and (whole_minutes or re.search("dat|stamp", name, re.I)):
        return (pd.Timestamp("1899-12-30") + pd.to_timedelta((numbers * 86_400).round(), "s")).dt.as_unit("us")
    return numbers * SECONDS_IN.get(unit, 1)


def _in_zone(stamps: pd.Series, timezone: str | None) -> pd.Series:
    if stamps.dt.tz is None and timezone:
        try:  # of two rows with the same time, the first is before the clocks go back
            stamps = stamps.dt.tz_localize(timezone, ambiguous=~stamps.duplicated().to_numpy())
        except Exception as error:  # the kind depends on the library that holds the zones
            raise ValueError(f"the times do not fit timezone={timezone!r}: {error}") from None
    return (stamps if stamps.dt.tz is None else stamps.dt.tz_convert("UTC")).dt.as_unit("us")


def named_turbine_column(table: Table) -> Hashable | None:
    """A column that is named as one, and holds a few names or whole numbers."""
    for name, column in table.cells.items():
        if TURBINE.fullmatch(words(name)) and _holds_names(column, 1000):
            return name
    return None


def _holds_names(column: pd.Series, most: int) -> bool:
    return (column.dtype.kind != "f" or (column.dropna() % 1 == 0).all()) and column.nunique() <= most


def telling_column(table: Table, times: pd.Series) -> Hashable | None:
    """When times repeat, the column that tells their rows apart, whatever it is called."""
    repeats = (
        0 if pd.Index(times).is_monotonic_increasing and pd.Index(times).is_unique else times.count() - times.nunique()
    )
    if repeats <= 0.2 * times.count():
        return None
    most, left = min(1000, 2 * times.value_counts().max()), {}
    for name, column in table.cells.items():
        if _holds_names(column, most) and not _kind(column):
            left[name] = pd.DataFrame({"time": times, "name": column}).dropna().duplicated().sum() / repeats
    # Whole numbers may be a channel, so they must explain nearly every repeat; text need explain only some.
    fitting = [name for name in left if left[name] < (0.1 if table.cells[name].dtype.kind in "fiub" else 0.9)]
    return min(fitting, key=lambda name: (table.cells[name].dtype.kind in "fiub", left[name]), default=None)


def mend_twelve_hour_clock(stamps: pd.Series, notes: list[str]) -> pd.Series:
    """Spreadsheets lose AM and PM. The rows' order restores them, if each day's clock passes 11:59 exactly once."""
    if stamps.dtype.kind != "M" or stamps.is_monotonic_increasing or not stamps.dt.hour.between(1, 12).all():
        return stamps
    half_day, days = pd.Timedelta("12h"), stamps.dt.normalize()
    mornings = stamps - (stamps.dt.hour == 12).astype(int) * half_day
    noon = (mornings.diff() < pd.Timedelta("-10h")) & (days == days.shift())
    passes = noon.groupby(days).sum()
    afternoon = (noon.groupby(days).cumsum() > 0) | ((days == days.min()) & (passes.iloc[0] == 0))
    mended = mornings + afternoon.astype(int) * half_day
    if noon.any() and (passes.iloc[1:-1] == 1).all() and mended.is_monotonic_increasing and mended.is_unique:
        notes.append("the times are on a 12-hour clock without AM or PM, which were restored from the rows' order")
        return mended
    return stamps


def rows_of(column: pd.Series, turbine: object) -> np.ndarray:
    """The rows of the chosen turbine, or of the only one."""
    codes, distinct = pd.factorize(column)
    names = [str(int(name)) if isinstance(name, float) else str(name).strip() for name in distinct]
    known = sorted(set(names))
    if turbine is None and len(known) <= 1:
        return np.ones(len(column), dtype=bool)
    wanted = str(turbine).strip()
    matches = [name for name in known if name == wanted] or [n for n in known if n.lstrip("0") == wanted.lstrip("0")]
    if turbine is None or not matches:
        problem = "it holds several turbines" if turbine is None else f"there is no turbine {turbine!r}"
        raise ValueError(f"{problem}; choose one of {column.name!r} with turbine=: {some(known, 60)}")
    return np.array([*(name == matches[0] for name in names), False])[codes]
