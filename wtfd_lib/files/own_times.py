"""Step 3 for a table with several columns of times: whether each belongs to the channels on its right."""

import re
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from wtfd_lib.files import names
from wtfd_lib.files.dtypes import is_in_order
from wtfd_lib.files.numbers import quiet_numbers
from wtfd_lib.files.numeric_times import stamps_by_size
from wtfd_lib.files.options import Options, listed
from wtfd_lib.files.table import Table, some
from wtfd_lib.files.time_columns import time_kinds
from wtfd_lib.files.time_reading import TimeColumn, read_time


class Block(NamedTuple):
    time: list[str]  # one column, or a date's and a time of day's
    channels: list[str]  # the columns from there up to the next time


def own_time_blocks(table: Table, clock: TimeColumn, options: Options) -> list[Block]:
    """Empty if all channels share one time."""
    if options.own_times is False or (listed(options.time) and not options.own_times):
        return []
    times = [time for time in _times_like(clock, table) if time[0] not in listed(options.text_columns)]
    blocks = _blocks(times, list(table.cells.columns))
    is_each_before_channels = all(block.channels for block in blocks)
    if options.own_times and not is_each_before_channels:
        raise ValueError("own_times=True was given, but not every time has channels on its right; give time=")
    if options.own_times:
        return blocks
    if len(blocks) < 2:
        return []
    if not is_each_before_channels:
        _check_same_pace(table, clock, times, options)
        return []

    # A second time is often about the same row: its local time, or the moment of its highest gust.
    others = [read_time(table.draft(), time, options).values for time in times if time != clock.names]
    if all(other.equals(clock.values) for other in others):
        return []
    if len({_without_channel(block.time[0], block.channels[0]) for block in blocks}) == 1:
        return blocks
    columns = [name for time in times for name in time]
    names_a_zone = any(names.ZONE.search(names.words(name)) for name in columns)
    if not names_a_zone and any(_is_another_series(other, clock.values) for other in others):
        raise ValueError(
            f"{some(columns)} hold different times: give own_times=True if each is the time of the channels to its "
            "right, or name the one for all channels with time="
        )
    return []


def _times_like(clock: TimeColumn, table: Table) -> list[list[str]]:
    """The columns of each time that is written as the recording's is, that one included."""
    kinds = time_kinds(table)
    columns = list(table.cells.columns)
    first = clock.names[0]
    if len(clock.names) > 1:
        pairs = [
            [date, time] for date, time in pairwise(columns) if (kinds.get(date), kinds.get(time)) == ("date", "clock")
        ]
        return pairs if clock.names in pairs else []
    if first in kinds:
        return [[name] for name in kinds if (kinds[name] == "clock") == (kinds[first] == "clock")]
    with_neighbours = pairwise([*columns, ""])
    return [[name] for name, following in with_neighbours if name == first or _is_time(table, name, following)]


def _is_time(table: Table, name: str, following: str) -> bool:
    """Of a column of numbers."""
    stem = _without_channel(name, following) if following else ""
    if names.TIME.fullmatch(stem) or stem == "t":
        return True
    return bool(names.ABOUT_TIME.search(names.words(name))) and stamps_by_size(quiet_numbers(table, name)) is not None


def _blocks(times: list[list[str]], columns: list[str]) -> list[Block]:
    starts = [columns.index(time[0]) for time in times]
    spans = pairwise([*starts, len(columns)])
    return [Block(time, columns[start + len(time) : end]) for time, (start, end) in zip(times, spans, strict=True)]


def _without_channel(time: str, channel: str) -> str:
    """Gives "time" for "oil time" beside "oil", and for "Time.1"."""
    own = names.words(channel).split()
    rest = [word for word in names.stem_and_unit(time).stem.split() if word not in own or names.TIME.fullmatch(word)]
    return re.sub(r"\d+", "", " ".join(rest)).strip()


def _could_be_an_index(other: pd.Series, main: pd.Series) -> bool:
    filled = other.dropna()
    return other.dtype == main.dtype and len(filled) > 1 and filled.is_unique and is_in_order(filled)


def _is_another_series(other: pd.Series, main: pd.Series) -> bool:
    """Whether it strays from the main time by over a step, or has rows that the main time lacks."""
    if not _could_be_an_index(other, main):
        return False
    return bool((other - main).abs().max() > main.diff().abs().median() or (main.isna() & other.notna()).any())


def _check_same_pace(table: Table, clock: TimeColumn, times: list[list[str]], options: Options) -> None:
    """Where the layout does not show whose time each is, one that runs at another pace must not be ignored."""
    main = clock.values
    for time in times:
        if time == clock.names or names.BOOKKEEPING.search(names.words(time[0])):
            continue
        try:
            other = read_time(table.draft(), time, options).values
        except ValueError:  # it will be left out, with a note
            continue
        if not _could_be_an_index(other, main):
            continue
        ahead = (other - main).dropna()
        if ahead.nunique() <= 2:  # such as another zone, in summer and in winter
            continue
        drift = ahead.max() - ahead.min()
        if drift > max(main.diff().abs().median(), (main.max() - main.min()) / 10):
            raise ValueError(
                f"{clock.names[0]!r} and {time[0]!r} run at different paces: name the time of all channels with "
                "time=, and leave out any that have another with skip_columns="
            )
