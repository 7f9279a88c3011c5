"""Step 3 for a log: which columns say when each event began and ended."""

from dataclasses import dataclass, field

from wtfd_lib.files import names
from wtfd_lib.files.numeric_times import day_count_in_range, stamps_by_size
from wtfd_lib.files.options import Options, listed
from wtfd_lib.files.table import Table, some
from wtfd_lib.files.time_columns import may_hold_stamps, quiet_numbers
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
    if start:
        found = EventColumns(start, end, options.duration)
        if options.duration_unit and not is_end_given:
            found.duration = next(iter(durations), None)
        if not (is_end_given or found.duration):
            _note_possible_ends(table, start, durations)
        return found

    groups = _time_groups(table, but=[*durations, *listed(options.duration)])
    if not groups:
        raise ValueError(
            f"no column holds dates or times; name one with start=. It has {some(table.cells.columns, 40)}"
        )
    if is_end_given:
        others = [group for group in groups if not (end and end[-1] in group)] or groups
        starts = [group for group in others if _side(group) == "start"]
        return EventColumns((starts or others)[0], end, options.duration)
    found = _start_and_end(table, groups)
    # Of several, such as a duration in hours and in minutes, one that says its unit is the best.
    durations.sort(key=lambda name: not (names.stem_and_unit(name)[1] or kind_of(table.cells[name])))
    found.duration = next(iter(durations), None)
    timed = [name for name in table.cells.columns if name not in found.start and _has_time_unit(name)]
    if not (found.end or found.duration):
        taken = [name for group in groups for name in group]
        timed += [name for name in table.cells.columns if name not in taken and _may_be_unknown_times(table, name)]
        if timed:
            table.note(f"the events have no ends; end= or duration= can name one of {some(dict.fromkeys(timed))}")
    return found


def _may_be_unknown_times(table: Table, name: str) -> bool:
    cells = table.cells[name].dropna().head(100).astype(str)
    return may_hold_stamps(cells) and quiet_numbers(table, name).isna().all()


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
    words = [names.stem_and_unit(name)[1], *(word for word in names.words(name).split() if len(word) > 1)]
    return any(map(names.time_unit, words)) and not calendar_part(name)


def _is_lost_time(name: str) -> bool:
    """Such as "Outage (h)", but not "Alarm time (s)", which may be a start."""
    text = names.words(name)
    return _has_time_unit(name) and bool(names.LOST_TIME.search(text)) and not names.ABOUT_TIME.search(text)


def _note_possible_ends(table: Table, start: Group, durations: list[str]) -> None:
    others = [name for name in table.cells.columns if name not in start]
    if unused := [name for name in others if kind_of(table.cells[name]) or _is_plainly(name, "end")] + durations:
        table.note(f"the events have no ends; end= or duration= can name one of {some(dict.fromkeys(unused))}")


def _is_plainly(name: str, side: str) -> bool:
    """Whether a name is such as "End" or "reset_time", unlike "Stop code" and "End value"."""
    rest = names.stem_and_unit(name)[0].split()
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
    groups = []
    for name in kinds:
        if kinds[name] == "clock":
            continue
        partners = []
        if kinds[name] == "date":
            side = _side([name])
            partners = [clock for clock in clocks if side and _side([clock]) == side]
            partners = partners or [clock for clock in clocks if side is None or _side([clock]) is None]
            if side is None and any(_side([clock]) != "end" for clock in partners):
                is_shared = sum(kind == "date" for kind in kinds.values()) == 1
                partners = [clock for clock in partners if not is_shared or _side([clock]) != "end"]
        groups.append([name, *partners[:1]])
        clocks = [clock for clock in clocks if clock not in partners[:1]]
    return groups + [[clock] for clock in clocks]


def _kinds(table: Table, columns: list[str]) -> dict[str, Kind]:
    """Of all the columns that hold times, whether as text or as numbers."""
    kinds: dict[str, Kind] = {}
    numeric = {}
    for name in columns:
        side = _side([name])
        if kind := kind_of(table.cells[name], among_words=side is not None):
            kinds[name] = kind
        elif side or names.ABOUT_TIME.search(names.words(name)) or calendar_part(name) == "h":
            numbers = quiet_numbers(table, name)
            if (numbers := numbers[numbers != 0].dropna()).size:  # 0 may stand for "not yet"
                numeric[name] = numbers

    is_plain = {
        name: _is_plainly(name, "start") or _is_plainly(name, "end") or names.is_time_name(name) for name in numeric
    }
    for name, numbers in numeric.items():
        is_about_time = is_plain[name] or names.ABOUT_TIME.search(names.words(name))
        if is_about_time and (stamps_by_size(numbers) is not None or day_count_in_range(numbers)):
            is_date = (numbers % 1 == 0).all() and numbers.max() < 1e8 and names.ABOUT_DATES.search(names.words(name))
            if is_date or "date" not in kinds.values() or (numbers % 1 > 0).any():
                kinds[name] = "date" if is_date else "stamp"
    rest = [name for name in numeric if name not in kinds]
    if "date" in kinds.values() and "clock" not in kinds.values():  # times of day such as 0412
        kinds |= {name: "clock" for name in rest if is_plain[name] or calendar_part(name) == "h"}
    elif not kinds or set(kinds) <= set(numeric):  # seconds
        plain = [name for name in rest if is_plain[name]]
        sided = [next((name for name in rest if _side([name]) == side), None) for side in ("start", "end")]
        kinds |= dict.fromkeys(plain or ([] if kinds or not sided[0] else filter(None, sided)), "stamp")
    return {name: kinds[name] for name in columns if name in kinds}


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
    texts = table.cells[name].dropna().astype(str)
    return bool((texts.str.count(r"\d") >= 4).any()) or names.words(name) in ("end", "end time")


def _about_the_event(table: Table, groups: list[Group]) -> list[Group]:
    """Without the times that are about the log's entry, or that repeat another: a bare date, or another zone's."""

    def is_date(group: Group) -> bool:
        return len(group) == 1 and _side(group) is None and kind_of(table.cells[group[0]]) == "date"

    def is_constant(group: Group) -> bool:
        """Such as the time of the export, or of commissioning."""
        cells = table.cells[group]
        is_filled = len(cells) > 2 and cells.notna().all(axis=None)
        return is_filled and _side(group) is None and len(cells.drop_duplicates()) == 1

    def without_zone(group: Group) -> str:
        stem = names.ZONE.sub("", names.words(" ".join(group)))
        return " ".join(word for word in stem.split() if not names.ABOUT_TIME.search(word))

    kept = [group for group in groups if not names.BOOKKEEPING.search(names.words(group[-1]))]
    if all(_side(group) == "end" and not _names_a_stop(group) for group in kept):  # then "Received" is the start
        kept = groups
    kept = [group for group in kept if not is_constant(group)] or kept
    if any(kind_of(table.cells[group[0]]) == "stamp" for group in kept):
        kept = [group for group in kept if not is_date(group)]
    distinct: list[Group] = []
    for group in kept:
        twins = [other for other in distinct if without_zone(other) == without_zone(group)]
        zones = {"".join(names.ZONE.findall(names.words(other[-1]))) for other in [group, *twins]}
        if len(zones) == 1:
            distinct.append(group)
    if unused := [name for group in groups if group not in distinct for name in group]:
        table.note(f"these times were taken for neither the start nor the end: {some(unused)}")
    return distinct
