"""Reading a log of alarms or failures."""

import re
from collections.abc import Sequence
from os import PathLike

import pandas as pd

from wtfd_lib.checks import check_choice
from wtfd_lib.files import columns
from wtfd_lib.files.formats import naming, read_table, report
from wtfd_lib.files.numbers import to_numbers
from wtfd_lib.files.table import LARGEST_FILE, Options, Table, some, unique_names

START = re.compile(r"start|begin|\bon\b|\bfrom\b|\bvon\b|anfang|d[eé]but|inicio|开始|发生", re.I)
END = re.compile(r"\bend|end\b|stop|\boff\b|\bto\b|\bbis\b|\bfin|reset|clear|结束|复位", re.I)


def read_events(
    path: str | PathLike[str],
    *,
    turbine: str | int | None = None,
    start: str | Sequence[str] | None = None,
    end: str | Sequence[str] | None = None,
    dayfirst: bool | None = None,
    timezone: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    part: str | None = None,
    max_bytes: int = LARGEST_FILE,
) -> pd.DataFrame:
    """`start`, `end` (missing where the log gives none) and the log's other columns, oldest event first.

    The times are found by their contents, so the header may be in any language; `start` and `end` name them if that
    fails. `turbine` keeps one turbine's events. Formats and other options are as in `read_recording`.
    """
    check_choice("decimal", decimal, (None, ".", ","))
    check_choice("dayfirst", dayfirst, (None, True, False))
    options = Options(
        dayfirst=dayfirst, decimal=decimal, encoding=encoding, timezone=timezone, part=part, max_bytes=max_bytes
    )
    with naming(path) as file:
        table = read_table(file, options, as_text=True)
        table.cells = table.cells.dropna(how="all")
        if table.cells.empty:
            raise ValueError("it has a header but no rows")
        first, last = _start_and_end(table, options, start, end)
        if first.values.isna().any():
            raise ValueError(f"{table.place(first.values.isna().idxmax())} has no start in {first.names[0]!r}")
        ends = last.values if last and last.values.count() else first.values.where(first.values.isna())
        if ends.dtype != first.values.dtype:
            raise ValueError("the starts and the ends are different kinds of time: only one has a date, or an offset")
        if (backwards := ends < first.values).any():
            table.notes.append(
                f"{backwards.sum()} events end before they start, so their ends count as missing; "
                f"the first is {table.place(backwards.idxmax())}"
            )
        name = columns.named_turbine_column(table)
        if turbine is not None and name is None:
            raise ValueError(f"turbine={turbine!r} was given, but no column is named as a turbine's")
        others = table.cells.drop(columns=first.names + (last.names if last else []))
        others = others.loc[:, [not key.startswith("column ") or others[key].notna().any() for key in others.columns]]
        events = pd.concat(
            [first.values, ends.mask(backwards), *(_typed(others[key], table) for key in others)], axis=1
        )
        events.columns = unique_names(["start", "end", *others.columns], table.notes)
        if turbine is not None:
            events = events.loc[columns.rows_of(table.cells[name], turbine)]
    events = events.sort_values("start", kind="stable", ignore_index=True)
    events.attrs = {"notes": table.notes, "turbine_column": name}
    report(file, table.notes)
    return events


def _start_and_end(
    table: Table, options: Options, start: str | Sequence[str] | None, end: str | Sequence[str] | None
) -> tuple[columns.TimeColumn, columns.TimeColumn | None]:
    def named(names: str | Sequence[str]) -> columns.TimeColumn:
        return columns.read_time(table, [names] if isinstance(names, str) else list(names), options)

    def matching(pattern: re.Pattern, names: list) -> list:
        return [name for name in names if pattern.search(columns.words(re.sub("(?<=[a-z])(?=[A-Z])", " ", str(name))))]

    if start is not None:
        return named(start), None if end is None else named(end)
    found = columns.time_columns(table, options, together=True)
    every = list(table.cells.columns)
    if not found and matching(START, every):  # in seconds
        found = [named(name) for name in matching(START, every)[:1] + matching(END, every)[:1]]
    if not found:
        raise ValueError(f"no column holds dates or times; name one with start=. It has {some(every, 40)}")
    if end is not None:
        return next((column for column in found if column.names != named(end).names), found[0]), named(end)
    starts, ends = ([column for column in found if matching(pattern, column.names)] for pattern in (START, END))
    if len(found) == 1:  # its end column may be empty throughout
        empty = [name for name in matching(END, every) if name not in found[0].names and table.cells[name].isna().all()]
        return found[0], named(empty[0]) if empty else None
    if len(starts) == len(ends) == 1 and starts[0] is not ends[0]:
        return starts[0], ends[0]
    if len(found) > 2:
        raise ValueError(
            f"name the start and the end with start= and end=; these are times: {some(c.names[0] for c in found)}"
        )
    a, b = found
    if a.values.dtype != b.values.dtype:  # such as local time beside UTC
        return a, None
    return (b, a) if (a.values > b.values).sum() > (a.values < b.values).sum() else (a, b)


def _typed(column: pd.Series, table: Table) -> pd.Series:
    """Numbers where the whole column is, and otherwise its text. A code such as 007 is text."""
    if column.dtype.kind in "mMb":
        return column
    text = column.dropna().astype(str).str.strip()
    if len(text) and text.str.fullmatch(r"[-+−]?(?!0\d)[\d.,]*\d([eE][-+]?\d+)?").all():
        try:
            parsed = to_numbers(column, table.decimal, table.place, [])
        except ValueError:
            parsed = None
        if parsed is not None and abs(pd.Series(parsed[0])).max() < 2**53:
            numbers = pd.Series(parsed[0], column.index)
            return numbers.astype("int64") if (numbers % 1 == 0).all() else numbers
    return text.reindex(column.index)
