"""Finding the header, the units and the data among a file's rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from wtfd_lib.files.numbers import MISSING, WITH_UNIT, is_number, tidy
from wtfd_lib.files.table import Table, unique_names
from wtfd_lib.files.times import looks_like_time

Row = tuple[int, list[Any]]  # line number and cells
COMMENT = ("#", "//", "%", "!")
UNIT = re.compile(
    r"[(\[].*[)\]]|-|%|(deg ?|°|º)[CF]?|[kMm]?(W|Wh|VA|var|varh|V|A|N|N[-· .]?m|Hz|Pa|m|s|g|K)"
    r"|hPa|m?bar|rpm|rad|sec|min|h"
    r"|\w{1,4}/\w{1,3}(\^?[23²³])?|degrees?|grad|celsius|p\.?u\.?|utc|ts|avg|smp|std|max|(yyyy|dd|hh)\W.*",
    re.I,
)
SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|gesamt|average|mean|avg|min|max|count|end|合计)\b.*", re.I)


@dataclass(frozen=True)
class Layout:
    header: list[Any]
    names: list[str]
    units: dict
    first: int  # the first data row's place among the rows
    notes: list[str]


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def is_data(cell: Any) -> bool:
    if not isinstance(cell, str):
        return cell is not None
    if cell.lstrip("-").replace(".", "", 1).isdecimal():
        return True
    text = tidy(cell)
    return (
        is_number(text) or looks_like_time(text) or bool((found := WITH_UNIT.fullmatch(text)) and is_number(found[1]))
    )


def _is_text(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip().lower() not in MISSING and not is_data(cell)


def _is_comment(cells: list[Any]) -> bool:
    return isinstance(cells[0], str) and cells[0].lstrip().startswith(COMMENT) and not cells[0].startswith("#N/A")


def _is_units(cells: list[Any]) -> bool:
    filled = [str(cell).strip().lstrip("# ") for cell in cells if not is_blank(cell)]
    return not any(map(is_data, filled)) and 2 * sum(bool(UNIT.fullmatch(cell)) for cell in filled) >= len(filled)


def find_layout(rows: Sequence[Row]) -> Layout:
    """From the first few hundred rows that are not blank. The data's own columns show what a header must look like."""
    cells = [row for _, row in rows]
    samples = [row for row in cells if not _is_comment(row) and any(map(is_data, row))]
    samples = samples[len(samples) // 2 :]
    if not samples:
        raise ValueError("it has no rows of data" if cells else "the file is empty")
    width = Counter(map(len, samples)).most_common(1)[0][0]
    columns = list(zip(*(row for row in samples if len(row) == width), strict=True))
    used = [n for n, column in enumerate(columns) if not all(map(is_blank, column))]
    valued = [n for n in used if sum(map(is_data, columns[n])) >= max(sum(map(_is_text, columns[n])), 1)] or used

    def names_columns(row: list[Any]) -> bool:
        picked = [row[n] if n < len(row) else None for n in valued]
        filled = sum(not is_blank(row[n]) for n in used if n < len(row))
        if any(isinstance(cell, str) and looks_like_time(cell.strip()) for cell in picked):
            return False
        text = [isinstance(cell, str) and not is_blank(cell) and (_is_text(cell) or cell == "-") for cell in picked]
        return filled >= max(0.5 * len(used), min(len(used), 2) - is_blank(row[0])) and (
            text[0] or 2 * sum(text) >= len(text)
        )

    def holds_data(row: list[Any]) -> bool:
        return not _is_comment(row) and not names_columns(row) and any(is_data(row[n]) for n in valued if n < len(row))

    notes: list[str] = []
    named = next(
        (n for n, row in enumerate(cells) if names_columns(row) and not (_is_comment(row) and len(row) != width)), None
    )
    if named is None or sum(holds_data(row) and len(row) == width for row in cells[:named]) > max(
        len(cells) - named, 2
    ):
        first = next((n for n, row in enumerate(cells) if holds_data(row) and len(row) == width), 0)
        notes.append("it has no header, so the columns were numbered")
        return Layout([], unique_names([""] * width, notes), {}, first, notes)
    above: list[int] = []
    first = len(cells)
    for n in range(named, len(cells)):
        # A header may have numbers for names. But after one that has none, such a row is data with a bad cell.
        numbers = 2 * sum(is_data(cells[n][m]) for m in valued if m < len(cells[n])) >= len(valued)
        settled = any(not (_is_comment(cells[m]) or any(map(is_data, cells[m]))) for m in above)
        if n > named and (holds_data(cells[n]) or (numbers and settled and not _is_comment(cells[n]))):
            first = n
            break
        above += [n] * names_columns(cells[n])
    plain = [n for n in above if not _is_comment(cells[n])] or above
    chosen = next((n for n in reversed(plain) if not _is_units(cells[n])), plain[0])
    header = ["" if cell is None else str(cell) for cell in cells[chosen]]
    # Greenbyte starts its header with "# ". A lone "#" is the name of a column.
    names = [re.sub(r"^\s*(#|//)\s*(?=\S)", "", header[0]), *header[1:]]
    while len(names) > width and is_blank(names[-1]):
        names.pop()
    names += [""] * (width - len(names)) * (max(used) < len(names))
    names = unique_names(names, notes)
    unit_row = next((row for row in cells[chosen + 1 : first] if _is_units(row)), [])
    units = {name: str(unit).strip("#()[] ") for name, unit in zip(names, unit_row, strict=False) if not is_blank(unit)}
    return Layout(cells[chosen], names, units, first, notes)


def table_from_rows(rows: Sequence[Row], layout: Layout, *, word: str = "line") -> Table:
    """The slow way, which can name the line of whatever is wrong."""
    width, notes, kept = len(layout.names), list(layout.notes), []
    body = list(rows[layout.first :])
    while body and _is_footer(body[-1][1], width):
        notes.append(f"{word} {body.pop()[0]} is a footer, and was left out")
    for line, cells in body:
        if cells == layout.header or (_is_comment(cells) and sum(map(is_data, cells)) < width / 2):
            continue
        if len(cells) < width or not all(map(is_blank, cells[width:])):
            cut = "; the file may be cut short" if line == body[-1][0] and len(cells) < width else ""
            raise ValueError(f"{word} {line} has {len(cells)} fields, but the header has {width}{cut}")
        kept.append((line, cells[:width]))
    frame = pd.DataFrame([cells for _, cells in kept], columns=layout.names, dtype=object)
    lines = [line for line, _ in kept]
    return Table(frame.where(~frame.map(is_blank)), dict(layout.units), notes, place=lambda row: f"{word} {lines[row]}")


def _is_footer(cells: list[Any], width: int) -> bool:
    first = next(cell for cell in cells if not is_blank(cell))
    if not _is_text(first):
        return False
    if len(cells) == 1 and re.fullmatch(r"([-=`*_])\1\1+", first.strip()):  # a rule
        return True
    sentence = re.match(r"\W*[^\W\d]{2,}:? +\S", " ".join(map(str, cells)))
    alone = sum(not is_blank(cell) for cell in cells) == 1 < width
    return bool(SUMMARY.fullmatch(first.strip()) or (sentence and (alone or not any(map(is_data, cells[:3])))))
