"""Step 3 for a log: which columns say when each event began and ended."""

from dataclasses import dataclass, field

import pandas as pd

from wtfd_lib.files import names
from wtfd_lib.files.dtypes import has_fractions
from wtfd_lib.files.numbers import quiet_numbers
from wtfd_lib.files.numeric_times import ABOVE_DATES, day_count_in_range, stamps_by_size
from wtfd_lib.files.options import Options, listed
from wtfd_lib.files.table import Table, some
from wtfd_lib.files.time_columns import may_hold_stamps
from wtfd_lib.files.time_reading import Kind, calendar_part, kind_of

Group = list[str]  # the columns of one time: a date and a time of day, or one that has both
NAME_THEM = "name the start and the end with start= and end= (or duration=; end=False if there is none)"


@dataclass
class EventColumns:
    start: Group
    end: Group = field(default_factory=list)
    duration: str | None = None
    is_named: bool = True  # otherwise the earlier of the two times is the start


def find_event_columns(table: Table, options: Options) -> EventColumns:
    start = listed(options.start)
    end = listed(options.end or None)
    for option, given in (("start", start), ("end", end), ("duration", listed(options.duration))):
        table.require(given, option)
    is_end_given = bool(end) or options.end is False or options.duration is not None
    durations = [name for name in table.cells.columns if _is_duration(table, name)]
    if start and is_end_given:
        return EventColumns(start, end, options.duration)
    if start and options.duration_unit and durations:
        return EventColumns(start, duration=durations[0])
    if start:
        others = [name for name in table.cells.columns if name not in start]
        _note_no_ends(
            table, [name for name in others if kind_of(table.cells[name]) or _is_plainly(name, "end")] + durations
        )
        return EventColumns(start)

    groups = _time_groups(table, but=[*durations, *listed(options.duration)])
    if not groups:
        raise ValueError(
            f"no column holds dates or times; name one with start=. It has {some(table.cells.columns, 40)}"
        )
    if is_end_given:
        return EventColumns(_start_beside(end, groups), end, options.duration)
    found = _start_and_end(table, groups)
    # Of several, such as a duration in hours and in minutes, one that says its unit is the best.
    with_units = [name for name in durations if names.stem_and_unit(name).unit or kind_of(table.cells[name])]
    found.duration = next(iter(with_units + durations), None)
    if not (found.end or found.duration):
        others = [name for name in table.cells.columns if name not in found.start]
        _note_no_ends(table, [name for name in others if _has_time_unit(name) or _may_be_unknown_times(table, name)])
    return found


def _start_beside(end: Group, groups: list[Group]) -> Group:
    """The first time that is named as a start, or else the first that is not the end."""
    others = [group for group in groups if not (end and end[-1] in group)] or groups
    return next((group for group in others if _side(group) == "start"), others[0])


def _note_no_ends(table: Table, candidates: list[str]) -> None:
    if candidates:
        table.note(f"the events have no ends; end= or duration= can name one of {some(dict.fromkeys(candidates))}")


def _may_be_unknown_times(table: Table, name: str) -> bool:
    cells = table.cells[name].dropna().head(100).astype(str)
    return may_hold_stamps(cells) and not kind_of(table.cells[name]) and quiet_numbers(table, name).isna().all()


def _side(group: Group) -> str | None:
    """Either "start" or "end", if the names say so."""
    for name in reversed(group):
        text = names.words(name)
        # In "Stop start" and "End of stop", "stop" is the event.
        without_stop = names.STOP.sub("", text)
        for words in (without_stop, text):
            is_start = names.START.search(words)
            is_end = names.END.search(words)
            if is_start and is_end:  # "Ended on", "Start to grid"
                return "start" if is_start.start() < is_end.start() else "end"
            if is_start or is_end:
                return "start" if is_start else "end"
    return None


def _names_a_stop(group: Group) -> bool:
    """That may be the event's own, and so its end, or the turbine's, and so its start."""
    return bool(names.STOP.search(names.words(group[-1])))


def _is_duration(table: Table, name: str) -> bool:
    column = table.cells[name]
    is_named = names.DURATION.search(names.words(name)) or (_is_lost_time(name) and not _is_plainly(name, "end"))
    if not is_named or kind_of(column, among_words=True) in ("stamp", "date"):
        return False
    if _side([name]) and not _names_a_stop([name]):  # such as "Downtime start"
        return False
    return bool(column.dropna().astype(str).str.contains(r"\d").any())


def _has_time_unit(name: str) -> bool:
    words = [names.stem_and_unit(name).unit, *(word for word in names.words(name).split() if len(word) > 1)]
    return any(map(names.time_unit, words)) and not calendar_part(name)


def _is_lost_time(name: str) -> bool:
    """Such as "Outage (h)", but not "Alarm time (s)", which may be a start."""
    text = names.words(name)
    return _has_time_unit(name) and bool(names.LOST_TIME.search(text)) and not names.ABOUT_TIME.search(text)


def _is_plainly(name: str, side: str) -> bool:
    """Whether a name is such as "End" or "reset_time", unlike "Stop code" and "End value"."""
    rest = names.stem_and_unit(name).stem.split()
    rest = [word for word in rest if not (_side([word]) or names.ABOUT_TIME.search(word))]
    return _side([name]) == side and set(rest) <= {"at", "of", "t", "local", "event", "alarm", "fault"}


def _time_groups(table: Table, *, but: list[str]) -> list[Group]:
    """Each date with its time of day, in the file's order. A time of day that is left over stands alone."""
    kinds = _kinds(table, [name for name in table.cells.columns if name not in but])
    clocks = [name for name in kinds if kinds[name] == "clock"]
    parts = {calendar_part(name): name for name in table.cells.columns}
    if len(clocks) == len(kinds) and all(part in parts for part in ("year", "month", "day")):
        clocks.sort(key=lambda clock: _side([clock]) == "end")
        return [[parts["year"], parts["month"], parts["day"], *clocks[:1]], *([clock] for clock in clocks[1:])]
    is_one_date = list(kinds.values()).count("date") == 1
    groups = []
    for name, kind in kinds.items():
        if kind == "stamp":
            groups.append([name])
        elif kind == "date":
            clock = _clock_of(name, clocks, is_one_date)
            groups.append([name, *clock])
            clocks = [other for other in clocks if other not in clock]
    return groups + [[clock] for clock in clocks]


def _clock_of(date: str, clocks: list[str], is_one_date: bool) -> list[str]:
    """The time of day that goes with a date, if there is one: the first whose name does not speak against it."""
    side = _side([date])
    if side:
        same_side = [clock for clock in clocks if _side([clock]) == side]
        return (same_side or [clock for clock in clocks if _side([clock]) is None])[:1]
    if is_one_date:  # it goes with the start, wherever the end stands
        return ([clock for clock in clocks if _side([clock]) != "end"] or clocks)[:1]
    return clocks[:1]


def _kinds(table: Table, columns: list[str]) -> dict[str, Kind]:
    """Of all the columns that hold times, whether as text or as numbers."""
    written: dict[str, Kind] = {}
    numeric = {}
    for name in columns:
        side = _side([name])
        if kind := kind_of(table.cells[name], among_words=side is not None):
            written[name] = kind
        elif side or names.ABOUT_TIME.search(names.words(name)) or calendar_part(name) == "h":
            numbers = quiet_numbers(table, name).dropna()
            if numbers.any():
                numeric[name] = numbers[numbers != 0]  # 0 may stand for "not yet"

    kinds = dict(written)
    for name, numbers in numeric.items():
        if kind := _kind_by_size(name, numbers, is_beside_date="date" in kinds.values()):
            kinds[name] = kind
    small = [name for name in numeric if name not in kinds]
    plain = [name for name in small if _is_plain_time(name)]
    if "date" in kinds.values() and "clock" not in kinds.values():  # times of day such as 0412
        kinds |= {name: "clock" for name in small if name in plain or calendar_part(name) == "h"}
    elif plain and not written:  # seconds
        kinds |= dict.fromkeys(plain, "stamp")
    elif not kinds:
        kinds |= dict.fromkeys(_first_of_each_side(small), "stamp")
    return {name: kinds[name] for name in columns if name in kinds}


def _kind_by_size(name: str, numbers: pd.Series, *, is_beside_date: bool) -> Kind | None:
    """Of numbers that have the size of dates, under a name that agrees."""
    if not (_is_plain_time(name) or names.ABOUT_TIME.search(names.words(name))):
        return None
    if stamps_by_size(numbers) is None and not day_count_in_range(numbers):
        return None
    if has_fractions(numbers):
        return "stamp"
    if numbers.max() < ABOVE_DATES and names.ABOUT_DATES.search(names.words(name)):
        return "date"
    return None if is_beside_date else "stamp"  # there, 41209 is the time of day 04:12:09


def _is_plain_time(name: str) -> bool:
    return _is_plainly(name, "start") or _is_plainly(name, "end") or names.is_time_name(name)


def _first_of_each_side(columns: list[str]) -> list[str]:
    """Empty if none is named as a start."""
    starts = [name for name in columns if _side([name]) == "start"]
    ends = [name for name in columns if _side([name]) == "end"]
    return starts[:1] + ends[:1] if starts else []


def _start_and_end(table: Table, groups: list[Group]) -> EventColumns:
    groups = _about_the_event(table, groups)
    starts = [group for group in groups if _side(group) == "start"]
    ends = [group for group in groups if _side(group) == "end"]
    if len(groups) == 1:
        # An end that holds no known times is empty throughout, or is an error that reading it will name.
        others = [name for name in table.cells.columns if name not in groups[0]]
        empty = [name for name in others if _side([name]) == "end" and table.cells[name].isna().all()]
        unread = [name for name in others if _is_plainly(name, "end") and _could_be_times(table, name)]
        return EventColumns(groups[0], (empty + unread)[:1])
    if len(starts) == len(ends) == 1:
        return EventColumns(starts[0], ends[0], is_named=not _names_a_stop(ends[0]))
    is_clock = [kind_of(table.cells[group[0]], among_words=True) == "clock" for group in groups]
    # A lone time of day beside a date could as well be a duration.
    if len(groups) > 2 or (is_clock == [False, True] and _side(groups[1]) is None):
        raise ValueError(f"{NAME_THEM}; these are times: {some(name for group in groups for name in group)}")
    if len(ends) == 1 and not starts and not _names_a_stop(ends[0]):
        return EventColumns(next(group for group in groups if group is not ends[0]), ends[0])
    return EventColumns(groups[0], groups[1], is_named=False)


def _could_be_times(table: Table, name: str) -> bool:
    """Unlike a flag or a code under such a name as "Reset"."""
    texts = table.cells[name].dropna().astype(str)
    return bool((texts.str.count(r"\d") >= 4).any()) or names.words(name) in ("end", "end time")


def _about_the_event(table: Table, groups: list[Group]) -> list[Group]:
    """Without the times that are about the log's entry, or that repeat another: a bare date, or another zone's."""
    kept = [group for group in groups if not names.BOOKKEEPING.search(names.words(group[-1]))]
    if all(_side(group) == "end" and not _names_a_stop(group) for group in kept):  # then "Received" is the start
        kept = groups
    kept = kept[:1] + [group for group in kept[1:] if not _is_constant(table, group)]
    if any(kind_of(table.cells[group[0]]) == "stamp" for group in kept):
        kept = [group for group in kept if not _is_bare_date(table, group)]
    distinct: list[Group] = []
    for group in kept:
        if not any(_differ_in_zone_only(group, other) for other in distinct):
            distinct.append(group)
    if unused := [name for group in groups if group not in distinct for name in group]:
        table.note(f"these times were taken for neither the start nor the end: {some(unused)}")
    return distinct


def _is_constant(table: Table, group: Group) -> bool:
    """Such as the time of commissioning. A first time may be constant too, if one trip began every event."""
    cells = table.cells[group]
    is_filled = len(cells) > 2 and cells.notna().all(axis=None)
    return is_filled and _side(group) is None and len(cells.drop_duplicates()) == 1


def _is_bare_date(table: Table, group: Group) -> bool:
    return len(group) == 1 and _side(group) is None and kind_of(table.cells[group[0]]) == "date"


def _differ_in_zone_only(group: Group, other: Group) -> bool:
    """As "Start UTC" and "Start time (local)" do."""

    def zone(columns: Group) -> list[str]:
        return names.ZONE.findall(names.words(columns[-1]))

    def other_words(columns: Group) -> list[str]:
        words = names.ZONE.sub("", names.words(" ".join(columns))).split()
        return [word for word in words if not names.ABOUT_TIME.search(word)]

    return other_words(group) == other_words(other) and zone(group) != zone(other)
