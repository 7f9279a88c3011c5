"""The rows under the header, one by one. This is the slow way, which can name the line of whatever is wrong."""

from collections import Counter
from collections.abc import Iterable

import pandas as pd

from wtfd_lib.files.cells import Row, is_blank, is_comment, is_data, is_text, text_at
from wtfd_lib.files.layout import Layout
from wtfd_lib.files.names import SUMMARY
from wtfd_lib.files.table import Place, Table


def table_from_rows(rows: Iterable[Row], layout: Layout) -> Table:
    width = len(layout.names)
    body = [row for row in rows if row.line >= layout.first_line]
    footers = []
    while body and layout.shape.is_footer(body[-1].cells):
        footers.append(body.pop().line)

    above = {tuple(row.cells) for row in layout.above}
    skipped: Counter[str] = Counter()
    header_again = None
    kept = []
    for row in body:
        if tuple(row.cells) in above:
            skipped["header"] += 1
            header_again = header_again or row.line
        elif is_comment(row.cells) and not _is_data_all_the_same(row, layout):
            skipped["comment"] += 1
        else:
            _check_row(row, layout, is_last=row is body[-1])
            kept.append(row)
    cells = [[None if is_blank(cell) else cell for cell in row.cells[:width]] for row in kept]
    lines = [row.line for row in kept]
    frame = pd.DataFrame(cells, columns=layout.names, dtype=object)
    table = new_table(frame, layout, footers, lambda row: f"{layout.word} {lines[row]}")
    table.rows += skipped
    if header_again:
        table.note(f"the header comes again in {layout.word} {header_again}; the rows were read on as one series")
    return table


def new_table(cells: pd.DataFrame, layout: Layout, footers: list[int], place: Place) -> Table:
    table = Table(cells, dict(layout.units), list(layout.notes), place=place, groups=dict(layout.groups))
    table.rows.update(header=len(layout.above), footer=len(footers))
    if len(footers) == 1:
        table.note(f"{layout.word} {footers[0]} is a footer, and was left out")
    elif footers:
        table.note(f"{layout.word}s {min(footers)} to {max(footers)} are a footer, and were left out")
    return table


def _is_data_all_the_same(row: Row, layout: Layout) -> bool:
    """A row may begin with a cell such as #12 or #DIV/0!."""
    if layout.shape.key > 0 and layout.shape.has_key(row.cells) and layout.shape.has_width(row.cells):
        return True
    return sum(map(is_data, row.cells)) >= len(layout.names) / 2


def _check_row(row: Row, layout: Layout, *, is_last: bool) -> None:
    width = len(layout.names)
    place = f"{layout.word} {row.line}"
    if len(row.cells) < width or not all(map(is_blank, row.cells[width:])):
        if is_last and len(row.cells) < width:
            advice = "the file may be cut short"
        elif len(row.cells) == 1 and is_text(row.cells[0]):
            advice = "if it is the title of another table, split the file there"
        else:
            advice = "if the header or the separator was mistaken, give header= or separator="
        raise ValueError(f"{place} has {len(row.cells)} fields, but the header has {width}; {advice}")
    # Read on under the old names, the rows of another table would land in the wrong channels.
    key = text_at(row.cells, layout.shape.key)
    could_be_header = len(layout.shape.valued) > 1 and not key[:1].isdigit() and not SUMMARY.fullmatch(key)
    is_varied = len(set(row.cells)) > (width + 1) / 2  # unlike a historian's row of "Bad"
    if could_be_header and is_varied and layout.shape.names_all(row.cells):
        raise ValueError(
            f"{place} is another header, unlike the first: split the file there, or give header={row.line} "
            "to read from there on"
        )
