"""What separates the cells of a text file, and its lines cut into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from wtfd_lib.files.cells import Row, is_blank, is_data
from wtfd_lib.files.layout import SAMPLE_ROWS

SPACES = " "  # any run of spaces or tabs
ALIGNED = "  "  # runs of two or more, so that a cell may hold one
SEPARATORS = ("\t", ";", ",", "|", ALIGNED, SPACES)
SEPARATOR_NAMES = {"tab": "\t", "space": SPACES}
CELL_BETWEEN = {
    ALIGNED: re.compile(r'"[^"]*"|\S+(?: \S+)*'),
    SPACES: re.compile(r'"[^"]*"|\d+[-/.]\d+[-/.]\d+ \d+:\S+|\S+'),  # a date and its time of day stay one cell
}
BEGINS_WITH_NUMBER = re.compile(r'[\s"]*[-+]?\d')
HEADER_LINES = 2000  # how far down a header is looked for; a logger's preamble has some hundreds
LINES_OF_DATA = 16  # after so many that begin with a number, no header is expected


class _Merit(NamedTuple):
    """Of a separator. The fields are compared in this order."""

    cuts_cells: bool
    score: float  # the share of cells that are numbers or times, with a bonus or a penalty
    fits_header: bool


def lines_of(content: bytes) -> Iterator[str]:
    return map(bytes.decode, io.BytesIO(content))


def rows_of(lines: Iterable[str], separator: str, *, strict: bool = False) -> Iterator[Row]:
    """Those that are not blank. At a misplaced quotation mark they end, or if `strict` there is an error."""
    rows = _between_spaces(lines, separator) if separator in CELL_BETWEEN else _as_csv(lines, separator, strict)
    return (row for row in rows if not all(map(is_blank, row.cells)))


def _between_spaces(lines: Iterable[str], separator: str) -> Iterator[Row]:
    for number, line in enumerate(lines, start=1):
        cells = CELL_BETWEEN[separator].findall(re.sub(r"^# ", "#", line))  # a comment's mark is no cell
        yield Row(number, [cell.strip('"') for cell in cells])


def _as_csv(lines: Iterable[str], separator: str, strict: bool) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    start = 1  # a quoted cell may span several lines
    try:
        for cells in reader:
            yield Row(start, cells)
            start = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise ValueError(f"line {start} has a quotation mark out of place, or is cut short ({error})") from None


def find_separator(content: bytes, later_lines: list[str]) -> str:
    """The one that cuts the later lines into the most cells that are numbers or times, and the same count in each."""
    if declared := re.match(rb'"?sep=([ -~\t])"?\n', content):
        return declared[1].decode()
    data = [line for line in later_lines if re.search(r"\d", line) and not line.startswith("#")]
    numeric = [line for line in data if BEGINS_WITH_NUMBER.match(line)]
    if data[-2:] == numeric[-2:]:  # then the others are the titles of a short file
        data = numeric
    data = data[len(data) // 2 :][-12:]  # a dozen lines settle it, and titles are in the first half
    names = _lines_with_names(content)
    names = names[:1] + [line for line in names[1:] if line not in numeric]

    merits = {separator: _merit(separator, data, names) for separator in SEPARATORS}
    best = max(merits, key=lambda separator: merits[separator])
    are_decimal_commas = best == "," and names and not any("," in line for line in names)
    is_one_column = are_decimal_commas or not merits[best].cuts_cells
    return "\t" if is_one_column else best


def _lines_with_names(content: bytes) -> list[str]:
    """The last lines with words before the numbers take over."""
    names = []
    numbers_in_a_row = 0
    for line in islice(lines_of(content), HEADER_LINES):
        if re.search(r"[^\W\d]{2}", line):
            names.append(line)
        numbers_in_a_row = numbers_in_a_row + 1 if BEGINS_WITH_NUMBER.match(line) else 0
        if numbers_in_a_row > LINES_OF_DATA:
            break
    return names if len(names) < 2 * SAMPLE_ROWS else names[:SAMPLE_ROWS] + names[-SAMPLE_ROWS:]


def _merit(separator: str, data: list[str], names: list[str]) -> _Merit:
    rows = [row.cells for row in rows_of(data, separator)]
    width, rows_of_width = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
    if width < 2:
        return _Merit(cuts_cells=False, score=0.0, fits_header=False)
    cells = [cell for row in rows if len(row) == width for cell in row if not is_blank(cell)]
    share_of_data = sum(map(is_data, cells)) / len(cells) * rows_of_width / len(rows)
    fits_header = any(len(row.cells) == width for line in names for row in rows_of([line], separator))
    if separator in (SPACES, ALIGNED):
        # Spaces also occur inside cells, so they need a header's support, and must do clearly better.
        cuts_cells = share_of_data > 0.5 and (fits_header or not names)
        return _Merit(cuts_cells, share_of_data - 0.2, fits_header)
    cuts_cells = share_of_data > 0 or (fits_header and rows_of_width == len(rows))
    return _Merit(cuts_cells, share_of_data + 0.1 if fits_header else share_of_data, fits_header)
