"""Delimited text. The first lines show how it is written; pandas reads the rest, unless it meets something odd."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import pandas as pd

from wtfd_lib.files.encodings import as_utf8
from wtfd_lib.files.layout import Layout, Row, find_layout, is_blank, is_data, table_from_rows
from wtfd_lib.files.numbers import NUMBER, decimal_marks, tidy
from wtfd_lib.files.table import Options, Table

SPACES, ALIGNED = " ", "  "  # any run of spaces or tabs; and runs of two or more, so that a cell may hold one
SEPARATORS = ("\t", ";", ",", "|", ALIGNED, SPACES)
SAMPLE_CELLS = 480  # enough to see the layout, and few enough not to show in the time


def read_text(content: bytes, options: Options, *, as_text: bool) -> Table:
    notes: list[str] = []
    content = as_utf8(content, options.encoding, notes)
    head = _head(content)
    if re.match(r"\s*(<(\?xml|!doctype|html)|[\[{]\s*[\"{\[])", head, re.I):
        raise ValueError("this is HTML, XML or JSON, not a table")
    separator = _separator(head)
    sample = list(_rows(head, separator, strict=False))
    layout = find_layout(sample)
    cells = {tidy(cell) for _, row in sample[layout.first :] for cell in row}
    decimal = options.decimal or _decimal_mark(cells, separator)
    table = None
    if layout.first < len(sample):
        table = _quickly(content, separator, decimal or ".", layout, sample[layout.first][0] - 1, as_text)
    if table is None or (decimal is None and _has_decimal_commas(table)):
        table = table_from_rows(list(_rows(content.decode(), separator, strict=True)), layout)
        if decimal is None:
            decimal = _decimal_mark({tidy(cell) for cell in table.cells.stack().dropna()}, separator)
    if not content.endswith(b"\n"):
        notes.append("its last line has no line end: if the file was cut short, the last value may be too")
    table.notes, table.decimal = notes + table.notes, decimal
    return table


def _head(content: bytes) -> str:
    """Whole lines: all that come before the numbers, and enough of those."""
    lines, budget = [], SAMPLE_CELLS
    for line in islice(io.BytesIO(content), 1000):
        lines.append(line)
        if line.lstrip()[:1] != b"#":
            budget -= min(len(re.findall(rb"\d[^\d.:/-]", line)), SAMPLE_CELLS // 12)
        if budget < 0:
            break
    return b"".join(lines).decode()


def _separator(head: str) -> str:
    """The one that cuts the later lines into the most cells that are numbers or times, and the same count in each."""
    if declared := re.match(r'"?sep=(.)"?\n', head):
        return declared[1]
    lines = [line for line in head.split("\n") if re.search(r"\d", line) and not line.startswith("#")]
    text = "\n".join(lines[len(lines) // 2 :][-12:])
    names = [line for line in head.split("\n") if re.search(r"[^\W\d]{2}", line)]

    def merit(separator: str) -> tuple[bool, float, bool]:
        rows = [cells for _, cells in _rows(text, separator, strict=False)]
        width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
        cells = [cell for row in rows if len(row) == width for cell in row if not is_blank(cell)]
        fits_header = any(len(row) == width for line in names[:60] for _, row in _rows(line, separator, strict=False))
        whole = sum(map(is_data, cells)) / max(len(cells), 1) * count / max(len(rows), 1)
        if separator in (SPACES, ALIGNED):  # spaces also occur inside cells, so they need a header's support
            return width > 1 and whole > 0.5 and (fits_header or not names), whole - 0.2, fits_header
        return width > 1 and whole > 0, whole + 0.1 * fits_header, fits_header

    merits = {separator: merit(separator) for separator in SEPARATORS}
    best = max(merits, key=lambda separator: merits[separator])
    single_column = not merits[best][0] or (best == "," and names and not any("," in line for line in names))
    return "\t" if single_column else best


def _rows(text: str, separator: str, *, strict: bool) -> Iterator[Row]:
    if separator in (SPACES, ALIGNED):
        # A date and its time of day stay one cell.
        cell = r'"[^"]*"|\S+(?: \S+)*' if separator == ALIGNED else r'"[^"]*"|\d+[-/.]\d+[-/.]\d+ \d+:\S+|\S+'
        for number, line in enumerate(text.split("\n"), start=1):
            if cells := [found.strip('"') for found in re.findall(cell, re.sub(r"^# ", "#", line))]:
                yield number, cells
        return
    reader, start = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict), 1
    try:
        for cells in reader:
            if not all(map(is_blank, cells)):
                yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise ValueError(f"line {start} has a quotation mark out of place, or is cut short ({error})") from None


def _decimal_mark(cells: set[str], separator: str) -> str | None:
    proven = decimal_marks(cells)
    if proven:
        return "," if proven == {","} else "."
    grouped = [cell for cell in cells if re.fullmatch(r"[-+]?\d+[.,]\d{3}", cell)]
    if grouped and separator != ",":
        # 1,234 beside 987 may be either. If every number has three decimals, it is no thousands separator.
        if any(re.fullmatch(r"[-+]?\d{3}", cell) for cell in cells):
            raise ValueError(f'{min(grouped)!r} could have decimals or thousands: give decimal="," or "."')
        return min(grouped)[-4]
    return None


def _has_decimal_commas(table: Table) -> bool:
    texts = (column.dropna().head(100_000) for _, column in table.cells.items() if column.dtype.kind not in "fiub")
    return any("," in cell and NUMBER[","].fullmatch(tidy(cell)) for text in texts for cell in map(str, text.unique()))


def _quickly(content: bytes, separator: str, decimal: str, layout: Layout, skip: int, as_text: bool) -> Table | None:
    """None if the rows are not plainly regular."""
    start = 0
    for _ in range(skip):
        start = content.index(b"\n", start) + 1
    if separator == ALIGNED or decimal == separator:
        return None
    stream = io.BytesIO(content)
    stream.seek(start)
    try:
        with warnings.catch_warnings(action="error"):
            cells = pd.read_csv(
                stream,
                sep=r"\s+" if separator == SPACES else separator,
                header=None,
                decimal=decimal,
                dtype=str if as_text else None,
                skipinitialspace=True,
                keep_default_na=False,
                na_values=["", "NaN", "nan"],
                low_memory=False,
            )
    except (ValueError, OverflowError, Warning):
        return None
    lines = content.count(b"\n", start) + (not content.endswith(b"\n"))
    if cells.shape != (lines, len(layout.names)) or _has_other_rows(cells, layout):
        return None
    # pandas fills a short row with NaN, so where the last column has any, count the separators.
    if cells.iloc[:, -1].isna().any() and content.count(separator.encode(), start) != lines * (cells.shape[1] - 1):
        return None
    cells.columns = layout.names
    return Table(cells, dict(layout.units), list(layout.notes), place=lambda row: f"line {skip + row + 1}")


def _has_other_rows(cells: pd.DataFrame, layout: Layout) -> bool:
    """A footer, a comment, or the header again."""
    first = cells[0]
    if first.dtype.kind in "fiub":
        return False
    ends = [is_data(cell) for cell in first.iloc[[0, -1]].fillna("")]
    return ends[0] != ends[1] or bool(first.str.startswith(("#", *layout.header[:1]), na=False).any())
