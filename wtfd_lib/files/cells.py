"""What a cell or a row looks like, before anything is known about its column."""

import datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wtfd_lib.files.numbers import MISSING, WITH_UNIT, is_number, tidy
from wtfd_lib.files.times import looks_like_time

COMMENT = ("#", "//", "%", "!")


class Row(NamedTuple):
    line: int  # counted from 1, as an editor or a spreadsheet shows it
    cells: list[Any]


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def is_time(cell: Any) -> bool:
    if isinstance(cell, str):
        return looks_like_time(tidy(cell))
    return isinstance(cell, datetime.date | datetime.time | datetime.timedelta)


def is_data(cell: Any) -> bool:
    """A number, with or without a unit, or a time."""
    if not isinstance(cell, str):
        return cell is not None
    if cell.lstrip("-").replace(".", "", 1).isdecimal():
        return True
    text = tidy(cell)
    if is_number(text) or looks_like_time(text):
        return True
    with_unit = WITH_UNIT.fullmatch(text)
    return bool(with_unit and is_number(with_unit[1]))


def is_text(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip().lower() not in MISSING and not is_data(cell)


def is_comment(cells: list[Any]) -> bool:
    return isinstance(cells[0], str) and cells[0].lstrip().startswith(COMMENT) and not cells[0].startswith("#N/A")


def cell_at(cells: list[Any], column: int) -> Any:
    return cells[column] if column < len(cells) else None


def text_at(cells: list[Any], column: int) -> str:
    cell = cell_at(cells, column)
    return "" if cell is None else str(cell).strip()


def labels_of(column: pd.Series) -> pd.Series:
    """The cells as categories of text, so that turbine 7 is "7" whether it is stored as 7, 7.0 or " 7"."""
    codes, distinct = pd.factorize(column)
    labels = [f"{label:.15g}" if isinstance(label, float) else str(label).strip() for label in distinct]
    label_codes, categories = pd.factorize(np.array(labels, dtype=object))
    label_codes = np.append(label_codes, -1)  # an empty cell has the code -1, and keeps it
    return pd.Series(pd.Categorical.from_codes(label_codes[codes], categories), column.index)
