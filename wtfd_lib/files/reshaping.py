"""Tables in which each channel has rows or times of its own, brought to one row for each time."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from wtfd_lib.files import names, order, series
from wtfd_lib.files.cells import labels_of
from wtfd_lib.files.channels import KEPT_AS_TEXT, NO_NUMBERS, as_text, how_to_keep, read_channels
from wtfd_lib.files.numbers import quiet_numbers
from wtfd_lib.files.options import Options, listed
from wtfd_lib.files.own_times import Block
from wtfd_lib.files.table import FLOAT_BYTES, Table, check_size, some
from wtfd_lib.files.time_reading import TimeColumn, read_time

NEARLY_FULL = 0.9  # the share of channels with a row at a stamp, below which step= is worth a mention


class _LongColumns(NamedTuple):
    """Those of a long table, beside its time and its tag."""

    values: list[str]
    unit: str | None
    texts: list[str]


def from_long_table(table: Table, clock: TimeColumn | None, tag: str, options: Options) -> pd.DataFrame:
    """A channel for each tag, or one for each tag and column if several hold values."""
    if clock is None:
        raise ValueError(f"it is a long table of the tags in {tag!r}, with no time: give time=, or tag_column=False")
    tags = labels_of(table.cells[tag])
    table.set_aside(clock.names, "time")
    table.set_aside([tag], "tag")
    table.note_rows(tags.isna(), "rows have no tag, and were left out")
    table.count_out(tags.isna().sum(), "no tag")
    columns = _long_columns(table, options)
    table.note(f"it is a long table: each of the {tags.nunique()} tags in {tag!r} became a channel")
    check_size(FLOAT_BYTES * tags.nunique() * len(columns.values) * clock.values.nunique(), options)

    parts = []
    for label, rows in table.cells.groupby(tags, observed=True, sort=False):
        channels = _channels_of_tag(label, rows, columns, table, options)
        parts.append(order.in_time_order(channels, clock, table, options))
    return _side_by_side(parts, table, options)


def _long_columns(table: Table, options: Options) -> _LongColumns:
    texts = [name for name in table.cells if name in listed(options.text_columns)]
    with table.hiding(texts):
        value = series.value_column(table, options)
        values = [value] if value else [name for name in table.cells if quiet_numbers(table, name).notna().any()]
        rest = [name for name in table.cells if name not in values]
    unit = next((name for name in rest if names.UNIT_COLUMN.fullmatch(names.words(name))), None)
    if others := [name for name in rest if name != unit]:
        hint = how_to_keep(table.cells, others)
        table.note(f"left out, as they are neither the tag nor the value: {some(others)}{hint}")
    for role, columns in (("value", values), ("unit", listed(unit)), ("other", others), (KEPT_AS_TEXT, texts)):
        table.roles |= dict.fromkeys(columns, role)
    return _LongColumns(values, unit, texts)


def _channels_of_tag(
    label: str, rows: pd.DataFrame, columns: _LongColumns, table: Table, options: Options
) -> pd.DataFrame:
    channel_names = [label] if len(columns.values) == 1 else [f"{label} {name}" for name in columns.values]
    units = rows[columns.unit].dropna().unique() if columns.unit else []
    if len(units) > 1:
        raise ValueError(f"{label!r} is in several units ({some(units)}); skip_columns={columns.unit!r} ignores them")
    if len(units):
        table.units |= dict.fromkeys(channel_names, str(units[0]))
    channels = read_channels(rows[columns.values].set_axis(channel_names, axis=1), table, options)
    for name in columns.texts:
        channels[f"{label} {name}"] = as_text(rows[name], options)
    return channels


def from_own_times(table: Table, blocks: list[Block], options: Options) -> pd.DataFrame:
    """Each block's channels on its own time. Channels to the left of the first time go with that."""
    columns = list(table.cells.columns)
    before = columns[: columns.index(blocks[0].time[0])]
    time_names = [name for block in blocks for name in block.time]
    table.note(f"each of these times belongs to the channels on its right: {some(time_names)}")
    table.roles |= dict.fromkeys(time_names, "time")
    parts: list[pd.DataFrame] = []
    for block in blocks:
        # Each block has rows of its own, so those that it loses are in the notes, and not in the table's count.
        uncounted = replace(table, rows=table.rows.copy())
        clock = read_time(uncounted, block.time, options)
        cells = table.cells[block.channels if parts else before + block.channels]
        channels = read_channels(cells, uncounted, options)
        parts.append(order.in_time_order(channels, clock, uncounted, options))
    if len({str(part.index.dtype) for part in parts}) > 1:
        raise ValueError(f"{some(time_names)} are different kinds of time: give timezone=, or name one with time=")
    times = parts[0].index.append([part.index for part in parts[1:]])
    check_size(FLOAT_BYTES * table.cells.shape[1] * times.nunique(), options)
    return _side_by_side(parts, table, options)


def _side_by_side(parts: list[pd.DataFrame], table: Table, options: Options) -> pd.DataFrame:
    parts = [part for part in parts if len(part.columns)]
    if not parts:
        raise ValueError(NO_NUMBERS)
    recording = pd.concat(parts, axis=1, sort=True).sort_index().rename_axis(parts[0].index.name)
    rows_per_part = sum(map(len, parts)) / len(parts)
    if options.step is None and rows_per_part < NEARLY_FULL * len(recording):
        table.note("the channels have different stamps, so many rows lack values; step= averages them onto one step")
    return recording
