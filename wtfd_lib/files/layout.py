"""Step 2: where a file's data begin, and what the rows above them say about the columns."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from wtfd_lib.files.cells import Row, is_blank, is_comment, is_data, is_time, text_at
from wtfd_lib.files.header import Header, find_header, is_units, join_names, units_under
from wtfd_lib.files.names import is_time_name
from wtfd_lib.files.options import Options, listed
from wtfd_lib.files.shape import Shape, shape_of
from wtfd_lib.files.table import unique_names

SAMPLE_ROWS = 60  # enough to outweigh a footer
ROWS_PAST_HEADER = 12  # after so many rows of data, a header is no longer expected


@dataclass(frozen=True)
class Layout:
    names: list[str]
    units: dict[str, str]
    groups: dict[str, str]
    shape: Shape
    above: list[Row]  # the titles, the header and the units
    first_rows: list[Row]  # of the data
    notes: list[str]
    word: str  # "line" in text, "row" in a workbook

    @property
    def first_line(self) -> int:
        return self.first_rows[0].line


def find_layout(rows: Iterable[Row], sample: list[list[Any]], options: Options, *, word: str = "line") -> Layout:
    """`rows` are those that are not blank, and are read only as far as needed. `sample` has some of the later ones."""
    shape = shape_of(sample)
    top = _top(rows, shape, max([0, *listed(options.header), options.units_line or 0]))
    if not top:
        raise ValueError("the file is empty")
    options = _with_campbells_lines(top, options)

    notes: list[str] = []
    if any(listed(options.header)):
        header = Header([_row_at(top, line, "header", word) for line in sorted(listed(options.header))])
        shape = shape or _shape_under(header.names[-1])
        first = _first_row_under(top, max(header.names[-1].line, options.units_line or 0), shape)
        header.units = units_under(header.names[-1], top[:first])
    elif shape is None:
        raise ValueError("it has no rows of data (if it has, but with no number or known time in them, give header=)")
    else:
        first = _first_fitting_row(top, shape)
        is_header_sought = not listed(options.header)
        header = find_header(top[:first], shape, notes, word) if is_header_sought else Header([])
        if header.names:
            first = _first_row_under(top, header.names[-1].line, shape)
        else:
            first = _first_row_without_header(top, first, shape)
    if first == len(top):
        raise ValueError("it has a header but no rows")
    if options.units_line is not None:
        header.units = _row_at(top, options.units_line, "units_line", word) if options.units_line else None

    names, groups = _names(header, top[:first], shape)
    units = [text_at(header.units.cells, column) if header.units else "" for column in range(len(names))]
    if shape.key < len(names) and not names[shape.key] and is_time_name(units[shape.key]):
        names[shape.key] = units[shape.key]
        units[shape.key] = ""
    names = unique_names(names, notes)
    return Layout(
        names=names,
        units={name: _bare_unit(unit) for name, unit in zip(names, units, strict=True) if unit},
        groups={name: group for name, group in zip(names, groups, strict=False) if group},
        shape=shape,
        above=top[:first],
        first_rows=top[first:],
        notes=notes,
        word=word,
    )


def _with_campbells_lines(top: list[Row], options: Options) -> Options:
    """Campbell's loggers follow a line that begins with TOA5 by the names, the units, and each column's statistic."""
    if listed(options.header) or text_at(top[0].cells, 0) != "TOA5" or len(top) < 3:
        return options
    _, names, units, *_ = top
    if options.units_line is None and not any(map(is_time, units.cells)):
        return replace(options, header=names.line, units_line=units.line)
    return replace(options, header=names.line)


def _top(rows: Iterable[Row], shape: Shape | None, last_given_line: int) -> list[Row]:
    """All that comes before the data, however long, and their first rows."""
    top = []
    fitting = 0
    for row in rows:
        top.append(row)
        if row.line > last_given_line and (shape is None or shape.fits(row.cells)):
            fitting += 1
            if fitting == ROWS_PAST_HEADER:
                break
    return top


def _first_fitting_row(top: list[Row], shape: Shape) -> int:
    """The place in `top` of the first row that looks like the later rows of data."""
    fitting = [number for number, row in enumerate(top) if shape.fits(row.cells)]
    if not fitting:
        return next((number for number, row in enumerate(top) if shape.is_mostly_values(row.cells)), len(top))
    headers = [number for number, row in enumerate(top[: fitting[-1]]) if shape.names_all(row.cells)]
    # A title may hold a date or a number just where the data do. The header after it shows that it is a title.
    if headers and fitting[0] < headers[0]:
        later = [number for number in fitting if number > headers[0]]
        titles = len(fitting) - len(later)
        if titles <= max(len(later), 2):
            return later[0]
    return fitting[0]


def _first_row_under(top: list[Row], header_line: int, shape: Shape) -> int:
    """The first row under the header with a number in it. If it is a bad row, a later step says so."""
    for number, row in enumerate(top):
        if row.line <= header_line or is_comment(row.cells):
            continue
        if shape.has_key(row.cells) or not shape.valued:
            return number
        if shape.holds_values(row.cells) and not is_units(row.cells):
            return number
        # Such as a log's first event, if its time is mistyped.
        if re.match(r"\d+\W\d", text_at(row.cells, shape.key)):
            return number
    return len(top)


def _first_row_without_header(top: list[Row], first: int, shape: Shape) -> int:
    """Rows just above the first fitting one are data too, if they lack only their time."""

    def is_values(cells: list[Any]) -> bool:
        return shape.has_width(cells) and shape.holds_values(cells) and (is_blank(cells[0]) or is_data(cells[0]))

    while first and is_values(top[first - 1].cells):
        first -= 1
    return first


def _row_at(top: list[Row], line: int, option: str, word: str) -> Row:
    for row in top:
        if row.line == line:
            return row
    raise ValueError(f"{option}={line} was given, but that {word} is empty or past the end; they count from 1")


def _shape_under(header: Row) -> Shape:
    """For a table in which no cell is plainly a number or a time."""
    return Shape(len(header.cells), list(range(len(header.cells))), valued=[], key=0, timed=False)


def _names(header: Header, above: list[Row], shape: Shape) -> tuple[list[str], list[str]]:
    """Each column's name, and its group if the header has several lines."""
    if not header.names:
        return [""] * shape.width, []
    names, groups = join_names(header.names, shape)
    # Greenbyte starts its header with "# ". A lone "#" is the name of a column.
    names[0] = re.sub(r"^(#|//)\s*(?=\S)", "", names[0])
    # Under several lines of names, pandas gives the index's name a line of its own.
    last = above[-1]
    if len(header.names) > 1 and last.line > header.names[-1].line and all(map(is_blank, last.cells[1:])):
        names[0] = text_at(last.cells, 0)
    while len(names) > shape.width and not names[-1]:
        names.pop()
    if shape.used[-1] < len(names):  # the rows end in a separator, and the header does not
        names += [""] * (shape.width - len(names))
    return names, groups


def _bare_unit(unit: str) -> str:
    unit = unit.strip("# ")
    return unit.strip("()[] ") if unit.startswith(("(", "[")) else unit
