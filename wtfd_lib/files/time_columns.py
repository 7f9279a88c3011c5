"""Step 3 for a recording's time: which columns hold it."""

import numpy as np
import pandas as pd

from wtfd_lib.files import names
from wtfd_lib.files.dtypes import has_fractions, is_in_order, is_numeric
from wtfd_lib.files.numbers import quiet_numbers
from wtfd_lib.files.numeric_times import (
    ABOVE_DATES,
    DAY_COUNTS,
    LONGEST_RECORDING,
    day_count_in_range,
    stamps_by_size,
    steps_like_days,
)
from wtfd_lib.files.options import Options, listed
from wtfd_lib.files.table import Table, is_unnamed, some
from wtfd_lib.files.time_reading import Kind, TimeColumn, calendar_part, kind_of, read_time


def find_time(table: Table, options: Options) -> TimeColumn | None:
    if options.time is False:
        return None
    columns = listed(options.time) or _time_names(table)
    table.require(columns, "time")
    return read_time(table, columns, options) if columns else None


def time_kinds(table: Table) -> dict[str, Kind]:
    """Of the columns that are written as dates or times."""
    return {name: kind for name, column in table.cells.items() if (kind := kind_of(column))}


def _time_names(table: Table) -> list[str]:
    """By the surest sign that there is: written dates, then the names, then the numbers' size, then even steps."""
    kinds = time_kinds(table)
    clocks = [name for name in kinds if kinds[name] == "clock" and not names.DURATION.search(names.words(name))]
    return (
        _written_stamp(table, kinds, clocks[:1])
        or _date_and_time_of_day(table, kinds, clocks[:1])
        or [name for name in table.cells.columns if _is_named_as_time(table, name)][:1]
        or _stamp_in_numbers(table, but=[])
        or clocks[:1]
        or _evenly_stepping(table)
    )


def _written_stamp(table: Table, kinds: dict[str, Kind], clock: list[str]) -> list[str]:
    """The first column of dates with times, or of dates if another has the times of day."""
    has_choice = list(kinds.values()).count("stamp") > 1 and any(map(names.is_time_name, kinds))
    for name, kind in kinds.items():
        if has_choice and names.BOOKKEEPING.search(names.words(name)):
            continue  # such as "inserted_at" before "timestamp"
        if kind == "stamp":
            return [name, *_fraction_of_second(table, name)]
        if kind == "date" and clock:
            return [name, *clock, *_fraction_of_second(table, clock[0])]
    return []


def _date_and_time_of_day(table: Table, kinds: dict[str, Kind], clock: list[str]) -> list[str]:
    """Where the date, the time of day or both are numbers, or the rows are daily."""
    date = [name for name in kinds if kinds[name] == "date"][:1] or _date_in_numbers(table)
    if not date:
        return []
    is_daily = not table.cells[date].dropna().duplicated().any()
    time_of_day = clock or ([] if is_daily else _time_of_day_in_numbers(table, date))
    if time_of_day:
        return date + time_of_day
    if calendar_part(date[0]) == "day" and date[0] not in kinds:
        return []  # a day's number alone is a channel
    if is_daily:
        return date
    return _stamp_in_numbers(table, but=date) or date


def _fraction_of_second(table: Table, time: str) -> list[str]:
    """The next column, if it has the time's milliseconds."""
    following = table.cells.columns[table.cells.columns.get_loc(time) + 1 :][:1]
    fractions = [name for name in following if calendar_part(name) == "ms"]
    return [name for name in fractions if quiet_numbers(table, name).isin(range(1000)).all()]


def _date_in_numbers(table: Table) -> list[str]:
    """A year, month and day; or one column of such as 20210113, or of numbered days."""
    parts = _calendar(table)
    if "year" in parts and "day" in parts:
        if names.DAY_OF_YEAR.search(parts["day"]):
            return [parts["year"], parts["day"]]
        if "month" in parts:
            return [parts["year"], parts["month"], parts["day"]]
    candidates = [name for name in table.cells.columns if names.DATE.fullmatch(names.stem_and_unit(name).stem)]
    # "Tag" is a day in German, but more often a channel's number.
    if "day" in parts and not names.TAG.fullmatch(parts["day"]) and not _has_whole_time(table):
        candidates.append(parts["day"])
    for name in candidates:
        numbers = quiet_numbers(table, name).dropna()
        if len(numbers) and not has_fractions(numbers) and numbers.max() < ABOVE_DATES:
            return [name]
    return []


def _has_whole_time(table: Table) -> bool:
    """Whether a column of numbers is the time by itself, which makes a day's number just another channel."""
    named = [name for name in table.cells.columns if names.is_time_name(name)]
    return any(is_in_order(quiet_numbers(table, name)) for name in named)


def _calendar(table: Table) -> dict[str, str]:
    """The first column that is named as each part of a date or time."""
    return {part: name for name in reversed(table.cells.columns) if (part := calendar_part(name))}


def _time_of_day_in_numbers(table: Table, date: list[str]) -> list[str]:
    parts = _calendar(table)
    if "h" in parts:
        return [parts[part] for part in ("h", "min", "s", "ms") if part in parts]
    others = [name for name in table.cells.columns if name not in date]
    named = [name for name in others if names.TIME_OF_DAY.fullmatch(names.stem_and_unit(name).stem)]
    return [name for name in named if not quiet_numbers(table, name).max() > ABOVE_DATES][:1]


def _is_named_as_time(table: Table, name: str) -> bool:
    """A name such as "T" may be a temperature's, so there the unit and the numbers must agree."""
    stem, unit = names.stem_and_unit(name)
    if not names.VAGUE_TIME.fullmatch(stem):
        return names.is_time_name(name)
    if (unit := table.units.get(name) or unit) and not names.time_unit(unit):
        return False
    numbers = quiet_numbers(table, name)
    if numbers.is_monotonic_increasing and numbers.nunique() > 1:
        return stem == "t" or _is_even(numbers)
    # It may be newest first, or start again with each run.
    may_be_time = name == table.cells.columns[0] or name == "t"
    return may_be_time and len(numbers) > 3 and _is_even(numbers) and _moves_one_way(numbers)


def _stamp_in_numbers(table: Table, *, but: list[str]) -> list[str]:
    """Numbers with the size of dates. An energy counter may have that size too, but not their name or even steps."""
    for name in table.cells.columns:
        column = table.cells[name]
        if name in but or (is_numeric(column) and not column.max() >= DAY_COUNTS["excel"].lowest):
            continue
        numbers = quiet_numbers(table, name)
        is_named = names.ABOUT_TIME.search(names.words(name))
        stamps = stamps_by_size(numbers)
        if stamps is not None and (is_named or _is_even((stamps - stamps.min()).dt.total_seconds())):
            return [name]
        if day_count_in_range(numbers) and steps_like_days(numbers) and (is_named or _moves_one_way(numbers)):
            return [name]
    return []


def _evenly_stepping(table: Table) -> list[str]:
    """The last resort: a first column with no name or one such as "sample_time", or any in a unit of time."""
    if table.cells.shape[1] < 2 or len(table.cells) < 3:
        return []
    first = table.cells.columns[0]
    steps = np.diff(quiet_numbers(table, first))
    if first == "column 1" and steps[0] > 0 and np.allclose(steps, steps[0], rtol=1e-3):
        table.note("the first column has no name and rises evenly, so it is taken for the index")
        return [first]
    stem = names.stem_and_unit(first).stem
    is_first_named = names.ABOUT_TIME.search(stem) or (len(stem) > 1 and names.time_unit(stem))
    candidates = [first] if is_first_named else []
    candidates += [name for name in table.cells.columns if names.time_unit(_unit_of(table, name))]
    for name in candidates:
        numbers = quiet_numbers(table, name)
        if _is_even(numbers) and _moves_one_way(numbers):
            table.note(f"{name!r} is taken for the time, by its name and even steps; time=False reads it as a channel")
            return [name]
    _account_for_no_time(table)
    return []


def _unit_of(table: Table, name: str) -> str:
    return table.units.get(name) or names.unit_in_brackets(name)


def _account_for_no_time(table: Table) -> None:
    """Names any column that may be the time all the same. Without it, the rows lose their order and their gaps."""
    for place, name in enumerate(table.cells.columns):
        numbers = quiet_numbers(table, name)
        if numbers.isna().all():
            _refuse_unknown_stamps(table.cells[name], is_first=place == 0)
        elif numbers.min() > LONGEST_RECORDING and _moves_one_way(numbers):
            table.note(f"{name!r} was read as a channel, though it has the size of dates; time= makes it the time")
        elif _may_be_calendar(table, list(table.cells.columns[place : place + 3])):
            table.note(
                f"{some(table.cells.columns[place : place + 3])} were read as channels; if they are a date, list "
                "the time's columns with time=, and give time_format="
            )
        elif place == 0 and not _unit_of(table, name) and not is_unnamed(name) and _is_counter(numbers):
            table.note(f"{name!r} was read as a channel, though it steps evenly; time={name!r} makes it the time")


def _is_counter(numbers: pd.Series) -> bool:
    """A few values may step evenly by chance."""
    return len(numbers) > 10 and _is_even(numbers) and _moves_one_way(numbers)


def _may_be_calendar(table: Table, columns: list[str]) -> bool:
    """Whether three columns hold years, months and days."""
    ranges = (range(1970, 2100), range(1, 13), range(1, 32))
    if len(columns) < len(ranges):
        return False
    return all(table.cells[name].head(100).isin(valid).all() for name, valid in zip(columns, ranges, strict=True))


def _refuse_unknown_stamps(column: pd.Series, *, is_first: bool) -> None:
    cells = column.dropna().head(100).astype(str)
    # Further right, a serial number is the likelier, unless there is a clock's colon.
    if may_hold_stamps(cells) and (is_first or cells.str.contains(r"\d:\d\d").all()):
        raise ValueError(
            f"{column.name!r} may hold times such as {cells.iloc[0]!r}, written in a way that is not known: "
            f"give time={column.name!r} and time_format=, or time=False if the rows have no time"
        )


def may_hold_stamps(cells: pd.Series) -> bool:
    """Whether texts vary, and have as many digits and as few letters as a date with a time has."""
    return bool(
        cells.nunique() > 2 and (cells.str.count(r"\d") >= 8).all() and (cells.str.count(r"[^\W\d]") <= 6).all()
    )


def _is_even(numbers: pd.Series) -> bool:
    """Whether well over half of the steps are the same, which leaves room for gaps."""
    steps = np.diff(np.unique(numbers.dropna()))
    return len(steps) > 1 and np.isclose(steps, np.median(steps), rtol=1e-3, atol=0).mean() > 0.6


def _moves_one_way(numbers: pd.Series) -> bool:
    """Whether four steps in five do, which leaves room for repeats and restarts."""
    steps = numbers.dropna().diff().dropna()
    return max((steps > 0).mean(), (steps < 0).mean()) > 0.8
