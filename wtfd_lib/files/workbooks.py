"""Excel workbooks."""

import io
import zipfile
from collections.abc import Iterator
from typing import Any

from wtfd_lib.files.body import table_from_rows
from wtfd_lib.files.cells import Row, is_blank, is_data
from wtfd_lib.files.layout import SAMPLE_ROWS, find_layout
from wtfd_lib.files.numbers import decimal_marks, tidy
from wtfd_lib.files.options import Options, listed
from wtfd_lib.files.table import PIECE_BYTES, Table, check_size, choose_parts, some

# A workbook is read into Python objects, which take far more room than its XML. In bytes:
ROW_COST = 400  # two lists and a tuple of ours, and the element that openpyxl keeps
CELL_COST = 64  # a number, and its places in those lists and in the table
BLANK_COST = 32  # the places alone
MOST_ROWS = 1_048_576  # Excel's own limits
MOST_COLUMNS = 16_384


def check_workbook_size(archive: zipfile.ZipFile, options: Options) -> None:
    """Counts rows and cells in the XML, which takes a hundredth of the time that reading them would."""
    check_size(sum(member.file_size for member in archive.infolist()), options)
    size = 0
    for member in archive.namelist():
        if not (member.startswith("xl/") and member.endswith(".xml")):
            continue
        with archive.open(member) as stream:
            piece = stream.read(PIECE_BYTES)
            # The sheets that `part` chooses are measured as they are read. But openpyxl goes through any sheet that
            # does not state its dimensions as soon as it opens the workbook.
            if options.part and "worksheets" in member and b"dimension ref=" in piece:
                continue
            while piece:
                size += _cost(piece)
                check_size(size, options)
                piece = stream.read(PIECE_BYTES)


def _cost(xml: bytes) -> int:
    xml = xml.replace(b"x:", b"")  # some writers put this prefix on every tag
    rows = xml.count(b"<row")
    cells = xml.count(b"<c ") + xml.count(b"<c>") + xml.count(b"<c/>")
    if cells > MOST_COLUMNS * (rows + 1):  # openpyxl would hold such a row whole
        raise ValueError("a row has more cells than Excel allows: the workbook is damaged")
    values = xml.count(b"</c>") + xml.count(b"<si>")
    return ROW_COST * rows + CELL_COST * values


def read_workbook(content: bytes, options: Options) -> dict[str, Table]:
    import openpyxl  # slow to import, and seldom needed

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    named = listed(options.part)
    titles = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible" or sheet.title in named]
    if options.part:
        titles = choose_parts("sheet", titles, options)
    sheets = _read_sheets([book[title] for title in titles], options)

    # A cover page or a sheet of notes is not a choice to be made.
    tables = [title for title, rows in sheets.items() if title in named or _rows_of_data(rows) > 1]
    chosen = tables or [title for title, rows in sheets.items() if rows]
    if not (options.part and chosen):
        chosen = choose_parts("sheet", chosen, options)
    result = {title: _table(title, sheets[title], options) for title in chosen}
    hidden = [sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible" and not options.part]
    short = [title for title, rows in sheets.items() if title not in chosen and _rows_of_data(rows)]
    if hidden or short:
        result[chosen[0]].note(f"not read, as they are hidden or hold no table: the sheets {some(hidden + short)}")
    return result


def _read_sheets(sheets: list[Any], options: Options) -> dict[str, list[Row]]:
    """The rows that are not blank, by the sheet's title. Blank cells take room too, which the XML does not show."""
    rows: dict[str, list[Row]] = {sheet.title: [] for sheet in sheets}
    size = 0
    for sheet in sheets:
        for number, cells in _rows(sheet):
            filled = [cell for cell in cells if cell is not None]
            letters = sum(len(cell) for cell in filled if isinstance(cell, str))
            size += ROW_COST + CELL_COST * len(filled) + BLANK_COST * (len(cells) - len(filled)) + letters
            check_size(size, options)
            if not all(map(is_blank, filled)):
                rows[sheet.title].append(Row(number, list(cells)))
    return rows


def _rows(sheet: Any) -> Iterator[tuple[int, tuple]]:
    sheet.reset_dimensions()  # the stated size may be wrong, or vast
    for number, cells in enumerate(sheet.iter_rows(values_only=True), start=1):
        if number > MOST_ROWS:
            raise ValueError(f"the sheet {sheet.title!r} has more rows than Excel allows: the workbook is damaged")
        if cells:
            yield number, cells


def _rows_of_data(rows: list[Row]) -> int:
    """Among the last ones."""
    return sum(any(map(is_data, row.cells)) for row in rows[-SAMPLE_ROWS:])


def _table(title: str, rows: list[Row], options: Options) -> Table:
    if not rows:
        raise ValueError(f"the sheet {title!r} is empty")
    width = max(len(row.cells) for row in rows)
    check_size(BLANK_COST * width * len(rows), options)
    for row in rows:
        row.cells.extend([None] * (width - len(row.cells)))
    layout = find_layout(rows, [row.cells for row in rows[-SAMPLE_ROWS:]], options, word="row")
    table = table_from_rows(rows, layout)
    marks = decimal_marks({tidy(cell) for cell in table.cells.to_numpy().ravel() if isinstance(cell, str)})
    table.cells = table.cells.infer_objects()
    table.decimal = options.decimal or (marks.pop() if len(marks) == 1 else None)
    return table
