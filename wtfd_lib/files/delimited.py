"""Delimited text. A few lines show how it is written; pandas reads the rest, unless it meets something odd."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import pandas as pd

from wtfd_lib.files.body import new_table, table_from_rows
from wtfd_lib.files.cells import COMMENT, Row, is_blank, is_data, text_at
from wtfd_lib.files.encodings import as_utf8
from wtfd_lib.files.layout import SAMPLE_ROWS, Layout, find_layout
from wtfd_lib.files.numbers import mark_of_columns, proven_mark, tidy
from wtfd_lib.files.options import Options, listed
from wtfd_lib.files.table import Table

SPACES = " "  # any run of spaces or tabs
ALIGNED = "  "  # runs of two or more, so that a cell may hold one
SEPARATORS = ("\t", ";", ",", "|", ALIGNED, SPACES)
SEPARATOR_NAMES = {"tab": "\t", "space": SPACES}
BEGINS_WITH_NUMBER = re.compile(r'[\s"]*[-+]?\d')
LONG_FILE = 1_000_000  # bytes; no preamble reaches to the middle of a longer one
SAMPLE_BYTES = 3000  # enough to see the layout, and few enough not to show in the time
FEWEST_SAMPLE_LINES = 16
HEADER_LINES = 2000  # how far down a header is looked for, to support the choice of a separator


def read_text(content: bytes, options: Options, *, as_text: bool) -> Table:
    notes: list[str] = []
    content = as_utf8(content, options.encoding, notes)
    if re.match(rb"\s*(<(\?xml|!doctype|html)|[\[{]\s*[\"{\[])", content, re.IGNORECASE):
        raise ValueError("this is HTML, XML or JSON, not a table")
    later_lines = _later_lines(content, max([0, *listed(options.header)]))
    separator = SEPARATOR_NAMES.get(options.separator or "", options.separator) or _separator(content, later_lines)
    sample = [row.cells for row in _rows(later_lines, separator)]
    layout = find_layout(_rows(_lines(content), separator), sample, options)

    sample = [cells for cells in sample if layout.shape.fits(cells)] + [row.cells for row in layout.first_rows]
    sampled_cells = {tidy(cell) for cells in sample for cell in cells}
    decimal = options.decimal or proven_mark(sampled_cells)
    if decimal is None and _may_have_marks(content, separator):
        written = _read_rows(content, separator, ".", layout, texts=layout.names).cells
        decimal = mark_of_columns(written, sampled_cells, may_guess=separator != ",")
    texts = layout.names if as_text else listed(options.text_columns)
    table = _read_rows(content, separator, decimal or ".", layout, texts)
    if not content.endswith(b"\n"):
        notes.append("its last line has no line end: if the file was cut short, the last value may be too")
    table.notes = notes + table.notes
    table.decimal = decimal
    return table


def _lines(content: bytes) -> Iterator[str]:
    return map(bytes.decode, io.BytesIO(content))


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
    lines = list(_lines(content[start:end]))
    if content.count(b'"', 0, start) % 2:  # they begin inside a cell of several lines
        closing = next((number for number, line in enumerate(lines) if line.count('"') % 2), -1)
        lines = lines[closing + 1 :]
    return lines


def _start_of_line(content: bytes, line: int) -> int:
    return sum(map(len, islice(io.BytesIO(content), line - 1)))


class _Merit(NamedTuple):
    cuts_cells: bool
    share_of_data: float
    fits_header: bool


def _separator(content: bytes, later_lines: list[str]) -> str:
    """The one that cuts the later lines into the most cells that are numbers or times, and the same count in each."""
    if declared := re.match(rb'"?sep=([ -~\t])"?\n', content):
        return declared[1].decode()
    data = [line for line in later_lines if re.search(r"\d", line) and not line.startswith("#")]
    numeric = [line for line in data if BEGINS_WITH_NUMBER.match(line)]
    data = numeric if data[-2:] == numeric[-2:] else data  # without the titles of a short file
    data = data[len(data) // 2 :][-12:]
    names = _lines_with_names(content)
    names = names[:1] + [line for line in names[1:] if line not in numeric]
    merits = {separator: _merit(separator, data, names) for separator in SEPARATORS}
    best = max(merits, key=lambda separator: merits[separator])
    only_decimal_commas = best == "," and names and not any("," in line for line in names)
    return best if merits[best].cuts_cells and not only_decimal_commas else "\t"


def _lines_with_names(content: bytes) -> list[str]:
    """The last lines with words before the numbers take over."""
    names = []
    numbers_in_a_row = 0
    for line in islice(_lines(content), HEADER_LINES):
        if re.search(r"[^\W\d]{2}", line):
            names.append(line)
        numbers_in_a_row = numbers_in_a_row + 1 if BEGINS_WITH_NUMBER.match(line) else 0
        if numbers_in_a_row > FEWEST_SAMPLE_LINES:
            break
    return names if len(names) < 2 * SAMPLE_ROWS else names[:SAMPLE_ROWS] + names[-SAMPLE_ROWS:]


def _merit(separator: str, data: list[str], names: list[str]) -> _Merit:
    rows = [row.cells for row in _rows(data, separator)]
    width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
    if width < 2:
        return _Merit(False, 0.0, False)
    cells = [cell for row in rows if len(row) == width for cell in row if not is_blank(cell)]
    share = sum(map(is_data, cells)) / len(cells) * count / len(rows)
    fits_header = any(len(row.cells) == width for line in names for row in _rows([line], separator))
    if separator in (SPACES, ALIGNED):  # spaces also occur inside cells, so they need a header's support
        return _Merit(share > 0.5 and (fits_header or not names), share - 0.2, fits_header)
    return _Merit(share > 0 or (fits_header and count == len(rows)), share + (0.1 if fits_header else 0), fits_header)


def _rows(lines: Iterable[str], separator: str, *, strict: bool = False) -> Iterator[Row]:
    """Those that are not blank."""
    if separator in (SPACES, ALIGNED):
        # A date and its time of day stay one cell.
        cell = r'"[^"]*"|\S+(?: \S+)*' if separator == ALIGNED else r'"[^"]*"|\d+[-/.]\d+[-/.]\d+ \d+:\S+|\S+'
        for number, line in enumerate(lines, start=1):
            cells = [found.strip('"') for found in re.findall(cell, re.sub(r"^# ", "#", line))]
            if not all(map(is_blank, cells)):
                yield Row(number, cells)
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    start = 1
    try:
        for cells in reader:
            if not all(map(is_blank, cells)):
                yield Row(start, cells)
            start = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise ValueError(f"line {start} has a quotation mark out of place, or is cut short ({error})") from None


def _may_have_marks(content: bytes, separator: str) -> bool:
    """Whether any cell could have a decimal comma, or a mark between thousands."""
    if separator == ",":  # then only a quoted one could, and a point is a decimal point
        return b'"' in content and bool(re.search(rb',\d[^",\n]*"', content))
    return bool(re.search(rb"[.,]\d", content))


def _read_rows(content: bytes, separator: str, decimal: str, layout: Layout, texts: list[str]) -> Table:
    table = _quickly(content, separator, decimal, layout, texts)
    return table or table_from_rows(_rows(_lines(content), separator, strict=True), layout)


def _quickly(content: bytes, separator: str, decimal: str, layout: Layout, texts: list[str]) -> Table | None:
    """None if the rows are not plainly regular. The columns in `texts` stay as they are written."""
    if separator == ALIGNED or decimal == separator or not separator.isascii():
        return None
    start = _start_of_line(content, layout.first_line)
    end, footers = _end_of_data(content, start, separator, layout)
    stream = io.BytesIO(content[:end])
    stream.seek(start)
    try:
        with warnings.catch_warnings(action="error"):
            cells = pd.read_csv(
                stream,
                sep=r"\s+" if separator == SPACES else separator,
                header=None,
                decimal=decimal,
                dtype={number: str for number, name in enumerate(layout.names) if name in texts},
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
    lines = content.count(b"\n", start, end - 1) + 1
    if cells.shape != (lines, len(layout.names)) or _has_other_rows(cells, layout):
        return None
    if cells.iloc[:, -1].isna().any():  # pandas fills a short row with NaN, and so it does a blank line
        blank = cells.isna().all(axis=1)
        empty_lines = len(re.compile(rb"\n *(?=\n)").findall(content, start, end)) if blank.any() else 0
        if separator == SPACES:
            is_regular = cells.iloc[:, -1].isna().sum() == empty_lines
        else:
            is_regular = content.count(separator.encode(), start, end) == (lines - empty_lines) * (cells.shape[1] - 1)
        if not is_regular:
            return None
        cells = cells.loc[~blank] if blank.any() else cells
    cells.columns = layout.names
    return new_table(cells, layout, footers, lambda row: f"line {layout.first_line + row}")


def _end_of_data(content: bytes, start: int, separator: str, layout: Layout) -> tuple[int, list[int]]:
    """Where the blank lines and footers at the end begin, and the footers' lines."""
    end = len(content)
    footers: list[int] = []
    while (line_start := content.rfind(b"\n", 0, end - 1) + 1) > start and len(footers) < SAMPLE_ROWS:
        row = next(_rows([content[line_start:end].decode()], separator), None)
        if row and not layout.shape.is_footer(row.cells):
            break
        if row:
            footers.append(content.count(b"\n", 0, line_start) + 1)
        end = line_start
    return end, footers


def _has_other_rows(cells: pd.DataFrame, layout: Layout) -> bool:
    """A comment, or a header."""
    first = cells[0]
    if first.dtype.kind not in "fiub" and first.astype("string").str.startswith(COMMENT, na=False).any():
        return True
    key = cells[min(layout.shape.key, cells.shape[1] - 1)]
    if key.dtype.kind in "fiub":
        return False
    key = key.dropna().astype("string")
    odd = key[~key.str[:1].str.isdecimal()]
    headers = {text_at(row.cells, layout.shape.key) for row in layout.above}
    return bool(odd.isin(headers).any() or not odd.str.contains(r"\d").all())
