"""Delimited text. A few lines show how it is written; pandas reads the rest, unless it meets something odd."""

import io
import re
import warnings
from itertools import islice

import pandas as pd

from wtfd_lib.files.body import new_table, table_from_rows
from wtfd_lib.files.cells import COMMENT, text_at
from wtfd_lib.files.dtypes import is_numeric
from wtfd_lib.files.encodings import as_utf8
from wtfd_lib.files.layout import SAMPLE_ROWS, Layout, find_layout
from wtfd_lib.files.numbers import mark_of_columns, proven_mark, tidy
from wtfd_lib.files.options import Options, listed
from wtfd_lib.files.separators import ALIGNED, SEPARATOR_NAMES, SPACES, find_separator, lines_of, rows_of
from wtfd_lib.files.table import Table

LONG_FILE = 1_000_000  # bytes; no preamble reaches to the middle of a longer one
SAMPLE_BYTES = 3000  # enough to see the layout, and few enough not to show in the time
FEWEST_SAMPLE_LINES = 16  # however long they are, so that a footer is outnumbered


def read_text(content: bytes, options: Options, *, as_text: bool) -> Table:
    """`as_text` leaves every cell as it is written."""
    notes: list[str] = []
    content = as_utf8(content, options.encoding, notes)
    if re.match(rb"\s*(<(\?xml|!doctype|html)|[\[{]\s*[\"{\[])", content, re.IGNORECASE):
        raise ValueError("this is HTML, XML or JSON, not a table")
    if not content.endswith(b"\n"):
        notes.append("its last line has no line end: if the file was cut short, the last value may be too")

    later_lines = _later_lines(content, max([0, *listed(options.header)]))
    separator = options.separator or find_separator(content, later_lines)
    separator = SEPARATOR_NAMES.get(separator, separator)
    sample = [row.cells for row in rows_of(later_lines, separator)]
    layout = find_layout(rows_of(lines_of(content), separator), sample, options)
    decimal = options.decimal or _decimal_mark(content, separator, layout, sample)

    texts = layout.names if as_text else listed(options.text_columns)
    table = _read_rows(content, separator, decimal or ".", layout, texts)
    table.notes = notes + table.notes
    table.decimal = decimal
    return table


def _later_lines(content: bytes, header_line: int) -> list[str]:
    """Whole lines from among the data: a long file's middle, or a short one's end. A preamble may be of any length."""
    end = len(content.rstrip(b"\n\t ,;")) if len(content) < LONG_FILE else len(content) // 2
    end = content.find(b"\n", end) + 1 or len(content)
    earliest = _start_of_line(content, header_line + 1)
    start = end
    count = 0
    while start > earliest and count < SAMPLE_ROWS and (end - start < SAMPLE_BYTES or count < FEWEST_SAMPLE_LINES):
        line_end = start
        start = content.rfind(b"\n", 0, start - 1) + 1
        if re.search(rb"\d", content[start:line_end]) and not content.startswith(b"#", start):
            count += 1
    lines = list(lines_of(content[start:end]))
    if content.count(b'"', 0, start) % 2:  # they begin inside a cell of several lines
        closing = next((number for number, line in enumerate(lines) if line.count('"') % 2), -1)
        lines = lines[closing + 1 :]
    return lines


def _start_of_line(content: bytes, line: int) -> int:
    return sum(map(len, islice(io.BytesIO(content), line - 1)))


def _decimal_mark(content: bytes, separator: str, layout: Layout, sample: list[list[str]]) -> str | None:
    """The sample nearly always proves it. Otherwise the whole file is read once more, as text."""
    rows = [cells for cells in sample if layout.shape.fits(cells)] + [row.cells for row in layout.first_rows]
    sampled_cells = {tidy(cell) for cells in rows for cell in cells}
    proven = proven_mark(sampled_cells)
    if proven or not _may_have_marks(content, separator):
        return proven
    written = _read_rows(content, separator, ".", layout, texts=layout.names).cells
    return mark_of_columns(written, sampled_cells, may_guess=separator != ",")


def _may_have_marks(content: bytes, separator: str) -> bool:
    """Whether any cell could have a decimal comma, or a mark between thousands."""
    if separator == ",":  # then only a quoted one could, and a point is a decimal point
        return b'"' in content and bool(re.search(rb',\d[^",\n]*"', content))
    return bool(re.search(rb"[.,]\d", content))


def _read_rows(content: bytes, separator: str, decimal: str, layout: Layout, texts: list[str]) -> Table:
    table = _quickly(content, separator, decimal, layout, texts)
    return table or table_from_rows(rows_of(lines_of(content), separator, strict=True), layout)


def _quickly(content: bytes, separator: str, decimal: str, layout: Layout, texts: list[str]) -> Table | None:
    """None if the rows are not plainly regular. The columns in `texts` stay as they are written."""
    if separator == ALIGNED or decimal == separator or not separator.isascii():
        return None
    start = _start_of_line(content, layout.first_line)
    end, footers = _end_of_data(content, start, separator, layout)
    data = io.BytesIO(content[:end])
    data.seek(start)  # slicing the header off would copy the whole file
    cells = _read_csv(data, separator, decimal, [number for number, name in enumerate(layout.names) if name in texts])
    lines = content.count(b"\n", start, end - 1) + 1
    if cells is None or cells.shape != (lines, len(layout.names)) or _has_other_rows(cells, layout):
        return None
    if cells.iloc[:, -1].isna().any():  # pandas fills a short row with NaN, and so it does a blank line
        is_blank = cells.isna().all(axis=1)
        if _has_short_rows(content[start:end], separator, cells, may_have_empty_lines=is_blank.any()):
            return None
        cells = cells.loc[~is_blank] if is_blank.any() else cells
    cells.columns = layout.names
    return new_table(cells, layout, footers, lambda row: f"line {layout.first_line + row}")


def _read_csv(data: io.BytesIO, separator: str, decimal: str, as_text: list[int]) -> pd.DataFrame | None:
    """None if pandas has any complaint."""
    try:
        with warnings.catch_warnings(action="error"):
            return pd.read_csv(
                data,
                sep=r"\s+" if separator == SPACES else separator,
                header=None,
                decimal=decimal,
                dtype=dict.fromkeys(as_text, str),
                skipinitialspace=True,
                skip_blank_lines=False,  # so that a row's number gives its line
                keep_default_na=False,
                na_values=["", "NaN", "nan"],
                low_memory=False,
            )
    except (ValueError, OverflowError, Warning) as error:
        if "out of memory" in str(error):
            raise MemoryError from None
        return None


def _has_short_rows(data: bytes, separator: str, cells: pd.DataFrame, *, may_have_empty_lines: bool) -> bool:
    empty_lines = len(re.findall(rb"\n *(?=\n)", data)) if may_have_empty_lines else 0
    if separator == SPACES:
        return bool(cells.iloc[:, -1].isna().sum() != empty_lines)
    rows, columns = cells.shape
    return data.count(separator.encode()) != (rows - empty_lines) * (columns - 1)


def _end_of_data(content: bytes, start: int, separator: str, layout: Layout) -> tuple[int, list[int]]:
    """Where the blank lines and footers at the end begin, and the footers' lines."""
    end = len(content)
    footers: list[int] = []
    while (line_start := content.rfind(b"\n", 0, end - 1) + 1) > start and len(footers) < SAMPLE_ROWS:
        row = next(rows_of([content[line_start:end].decode()], separator), None)
        if row and not layout.shape.is_footer(row.cells):
            break
        if row:
            footers.append(content.count(b"\n", 0, line_start) + 1)
        end = line_start
    return end, footers


def _has_other_rows(cells: pd.DataFrame, layout: Layout) -> bool:
    """Whether a comment or a header may be among the rows."""
    first = cells[0]
    if not is_numeric(first) and first.astype("string").str.startswith(COMMENT, na=False).any():
        return True
    key = cells[min(layout.shape.key, cells.shape[1] - 1)]
    if is_numeric(key):
        return False
    key = key.dropna().astype("string")
    odd = key[~key.str[:1].str.isdecimal()]
    headers = {text_at(row.cells, layout.shape.key) for row in layout.above}
    return bool(odd.isin(headers).any() or not odd.str.contains(r"\d").all())
