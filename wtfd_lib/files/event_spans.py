"""Steps 4 and 5 for a log: each event's start and end, from the columns that hold them."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from wtfd_lib.files import names
from wtfd_lib.files.dates import day_comes_first
from wtfd_lib.files.dtypes import has_fractions, is_dated, is_timedelta, is_written
from wtfd_lib.files.durations import read_durations
from wtfd_lib.files.event_times import NAME_THEM, EventColumns, Group
from wtfd_lib.files.numbers import quiet_numbers
from wtfd_lib.files.numeric_times import DAY, LAST_HHMMSS, day_count_in_range
from wtfd_lib.files.options import Options
from wtfd_lib.files.order import past_midnight
from wtfd_lib.files.table import Table, some
from wtfd_lib.files.time_reading import kind_of, plus_seconds, read_time, time_of_day, written_times
from wtfd_lib.files.times import split
from wtfd_lib.files.zones import in_zone, note_named_zone

LAST_YEAR = 2099  # databases write such as 9999-12-31 for an event that has not ended


class _Spans(NamedTuple):
    columns: EventColumns  # the times may show that they are the other way round
    starts: pd.Series
    ends: pd.Series


def read_spans(table: Table, columns: EventColumns, options: Options) -> pd.DataFrame:
    """`start` and `end` for every row. Their columns leave the table; a duration's stays."""
    options = _settled_for_both(table, columns, options)
    read = _on_one_date if columns.end and _is_time_of_day(table, columns) else _on_own_dates
    columns, starts, ends = read(table, columns, options)

    if is_dated(starts):
        note_named_zone(columns.start, starts, table, options.timezone)
        starts = in_zone(starts, table, options.timezone)
    if is_dated(ends):
        is_placeholder = ends.dt.year > LAST_YEAR
        table.note_rows(is_placeholder, f"ends after the year {LAST_YEAR} count as missing")
        ends = in_zone(
            ends.mask(is_placeholder), table, options.timezone, not_before=starts if is_dated(starts) else None
        )
    if columns.duration and not ends.count():
        ends = plus_seconds(starts, _durations(table, columns.duration, starts, options))
        table.roles[columns.duration] = "duration"
    _check_same_kind(columns, starts, ends)
    if columns.duration and columns.duration not in table.roles:
        ends = _filled_from_durations(table, columns.duration, starts, ends, options)

    backwards = ends < starts
    table.note_rows(backwards, "events end before they start, so their ends count as missing")
    table.set_aside(columns.start, "start")
    table.set_aside(columns.end, "end")
    return pd.DataFrame({"start": starts, "end": ends.mask(backwards)})


def _settled_for_both(table: Table, columns: EventColumns, options: Options) -> Options:
    """One column may settle the order of day and month, or the kind of number, for the other."""
    both = [group[0] for group in (columns.start, columns.end) if group]
    if options.dayfirst is None and not options.time_format:
        texts = [written_times(table.cells[name], table, options) for name in both if is_written(table.cells[name])]
        dates = {split(text).date for column in texts for text in column.dropna().tolist()}
        options = replace(options, dayfirst=day_comes_first(dates))
    if options.time_unit is None and len(columns.start) == len(columns.end) == 1:
        starts, ends = (quiet_numbers(table, name) for name in both)
        numbers = pd.concat([starts, ends], ignore_index=True)
        # By itself, the column without fractions would be read as seconds.
        if has_fractions(starts) != has_fractions(ends) and (count := day_count_in_range(numbers[numbers != 0])):
            table.note(f"{some(both)} were read as day numbers; time_unit= overrides that")
            options = replace(options, time_unit=count)
    return options


def _is_time_of_day(table: Table, columns: EventColumns) -> bool:
    """Whether the end has no date of its own."""
    if len(columns.end) > 1:
        return columns.end[0] == columns.start[0]
    if kind := kind_of(table.cells[columns.end[0]], among_words=True):
        return kind == "clock"
    return len(columns.start) > 1 and quiet_numbers(table, columns.end[0]).max() <= LAST_HHMMSS


def _on_own_dates(table: Table, columns: EventColumns, options: Options) -> _Spans:
    """For a log whose ends, if it has any, are whole times as its starts are."""
    starts = _read(table, columns.start, options)
    if not columns.end:
        return _without_ends(columns, starts)
    if is_dated(starts):
        _blank_zeros(table, columns.end[0])
    ends = _read(table, columns.end, options)
    if not ends.count():
        return _without_ends(columns, starts)
    if not columns.is_named:
        columns, starts, ends = _earlier_first(table, _Spans(columns, starts, ends), options)
    ends = _through_last_day(table, columns.end, starts, ends)
    starts = _in_utc_if_named(starts, columns.start, beside=columns.end)
    ends = _in_utc_if_named(ends, columns.end, beside=columns.start)
    return _Spans(columns, starts, ends)


def _on_one_date(table: Table, columns: EventColumns, options: Options) -> _Spans:
    """Each event ends at the first such time of day from its start on."""
    starts = _read(table, columns.start, options)
    if is_dated(starts) and starts.dt.tz is not None:
        raise ValueError(f"{columns.end[-1]!r} has no date, and the starts have a UTC offset: {NAME_THEM}")
    start_of_day = (starts - starts.dt.normalize()).dt.total_seconds() if is_dated(starts) else starts % DAY
    lengths = time_of_day(table, columns.end[-1], starts.nunique(), options) - start_of_day

    # In "Date, Stop, Start", the turbine's stop is the event's start.
    is_reversed = list(table.cells).index(columns.end[-1]) < list(table.cells).index(columns.start[-1])
    if not columns.is_named and is_reversed and _is_mostly_negative(lengths):
        swapped = replace(columns, start=columns.start[:-1] + columns.end[-1:], end=columns.start[-1:], is_named=True)
        _note_order(table, swapped)
        return _on_one_date(table, swapped, options)
    table.note_rows(lengths < 0, "events end on the next day")
    lengths %= DAY
    if columns.duration:  # it alone shows an event of several days
        try:
            days = ((_durations(table, columns.duration, starts, options) - lengths) / DAY).round()
            lengths += DAY * days.clip(lower=0).fillna(0)
        except ValueError:
            table.note(f"{columns.duration!r} was not read, so no event lasts over a day; give duration_unit=")
    return _Spans(columns, starts, plus_seconds(starts, lengths))


def _read(table: Table, group: Group, options: Options) -> pd.Series:
    times = read_time(table, group, options, in_log=True).values
    return past_midnight(times, table) if is_timedelta(times) else times


def _without_ends(columns: EventColumns, starts: pd.Series) -> _Spans:
    return _Spans(columns, starts, pd.Series(index=starts.index, dtype=starts.dtype))


def _blank_zeros(table: Table, name: str) -> None:
    """Among dates, 0 or 0000-00-00 stands for an event that has not ended."""
    zeros = table.cells[name].astype("string").str.fullmatch(r"0[0\WT]*", na=False).astype(bool)
    if zeros.any():
        table.note(f"{zeros.sum()} zeros among the dates in {name!r} count as missing")
        table.cells = table.cells.assign(**{name: table.cells[name].mask(zeros)})


def _earlier_first(table: Table, spans: _Spans, options: Options) -> _Spans:
    """Where the names do not say which time is the start."""
    columns, first, second = spans
    if first.dtype == second.dtype:
        apart = second - first
    elif not (is_dated(first) and is_dated(second)):
        return spans  # which `_check_same_kind` refuses
    elif _differ_by_zone(first, second):
        table.note(f"{columns.end[-1]!r} seems to be the start in another zone, and was not taken for the end")
        return _without_ends(replace(columns, end=[]), first)
    elif options.timezone:
        apart = in_zone(second, table, options.timezone) - in_zone(first, table, options.timezone)
    else:
        return spans  # likewise
    if not _is_mostly_negative(apart.dt.total_seconds() if is_timedelta(apart) else apart):
        return spans
    swapped = replace(columns, start=columns.end, end=columns.start)
    _note_order(table, swapped)
    return _Spans(swapped, second, first)


def _differ_by_zone(first: pd.Series, second: pd.Series) -> bool:
    """Whether the clocks always differ by one or two numbers of half hours: one for summer, one for winter."""
    apart = second.dt.tz_localize(None) - first.dt.tz_localize(None)
    return apart.nunique() <= 2 and bool((apart % pd.Timedelta("30min") == pd.Timedelta(0)).all())


def _is_mostly_negative(seconds: pd.Series) -> bool:
    return bool((seconds < 0).sum() > (seconds > 0).sum())


def _note_order(table: Table, columns: EventColumns) -> None:
    table.note(f"{columns.start[-1]!r} is the start and {columns.end[-1]!r} the end, as it is the later")


def _all_at_midnight(times: pd.Series) -> bool:
    filled = times.dropna()
    return is_dated(times) and times.dt.tz is None and len(filled) > 0 and filled.equals(filled.dt.normalize())


def _through_last_day(table: Table, group: Group, starts: pd.Series, ends: pd.Series) -> pd.Series:
    """Work from the 13th to the 15th includes the 15th."""
    if len(group) != 1 or not _all_at_midnight(ends):
        return ends
    texts = [cell for cell in table.cells[group[0]] if isinstance(cell, str)]
    # Text shows whether midnight was written. A workbook's date does not, so there the starts must show it.
    has_times = any(split(text).clock for text in texts) if texts else not _all_at_midnight(starts)
    if has_times:
        return ends
    table.note(f"{group[0]!r} has dates without times, so each event lasts to the end of that day")
    return ends + pd.Timedelta("1D")


def _in_utc_if_named(times: pd.Series, own: Group, *, beside: Group) -> pd.Series:
    """For "Start (UTC)" beside "End (local)", which must not be subtracted as they stand."""
    is_named = names.UTC.search(names.words(" ".join(own))) and names.LOCAL.search(names.words(" ".join(beside)))
    return times.dt.tz_localize("UTC") if is_named and is_dated(times) and times.dt.tz is None else times


def _filled_from_durations(table: Table, name: str, starts: pd.Series, ends: pd.Series, options: Options) -> pd.Series:
    """For events that have a duration but a blank end. Beside the ends, durations that cannot be read are no loss."""
    if ends.count() >= starts.count():
        return ends
    try:
        seconds = _durations(table.draft(), name, starts.where(ends.isna()), options)
    except ValueError:
        return ends
    table.note_rows(seconds > 0, f"events have no end but a duration in {name!r}, which gave it")
    return ends.mask(seconds > 0, plus_seconds(starts, seconds))


def _durations(table: Table, name: str, starts: pd.Series, options: Options) -> pd.Series:
    seconds = starts.dt.second if is_dated(starts) else starts % 60
    rows = replace(table, cells=table.cells.loc[starts.notna()], rows=table.rows.copy())  # without a row of totals
    return read_durations(rows, name, options, starts_have_seconds=bool((seconds > 0).any())).reindex(starts.index)


def _check_same_kind(columns: EventColumns, starts: pd.Series, ends: pd.Series) -> None:
    if starts.dtype == ends.dtype:
        return
    pair = f"{columns.start[-1]!r} and {columns.end[-1]!r}"
    if starts.dtype.kind == ends.dtype.kind:
        raise ValueError(f"only one of {pair} has a UTC offset: give timezone= for the other, such as 'UTC'")
    raise ValueError(f"only one of {pair} has dates: give time_unit=, or {NAME_THEM}")
