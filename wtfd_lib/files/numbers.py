"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

MISSING = (
    "",
    "nan",
    "-nan",
    "na",
    "n/a",
    "#n/a",
    "n.a.",
    "null",
    "none",
    "nat",
    "missing",
    "-",
    "--",
    "---",
    "–",
    "—",
    "?",
)
TRUTHS = {"true": "1", "false": "0", "wahr": "1", "falsch": "0", "vrai": "1", "faux": "0"}
TOLERATED_SHARE = 0.002  # of a column's cells that may be garbled
_EXPONENT = r"(?:[eEdD][-+]?\d+)?"
NUMBER = {
    ".": re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}(?:(?:,\d{{2,3}})*,\d{{3}}|(?:[ ']\d{{3}})+)|\d+|(?=\.\d))(?:\.\d*)?{_EXPONENT}"
    ),
    ",": re.compile(rf"[-+]?(?:[1-9]\d{{0,2}}(?:(?:\.\d{{3}})+|(?:[ ']\d{{3}})+)|\d+|(?=,\d))(?:,\d*)?{_EXPONENT}"),
}
WITH_UNIT = re.compile(r"(.*\d) ?([%°][CF]?|[A-Za-z/²³]{1,5})")
_PLAIN = str.maketrans("−\u00a0\u202f\u2009’０１２３４５６７８９．", "-   '0123456789.")


def tidy(cell: str) -> str:
    """Without padding, the marks by which a spreadsheet keeps a number as text, or typographic signs."""
    cell = cell.translate(_PLAIN).strip()
    if cell.startswith('="') and cell.endswith('"'):
        cell = cell[2:-1]
    cell = cell.removeprefix("'")
    return TRUTHS.get(cell.lower(), cell)


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in NUMBER.values())


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cell proves. 1,234 proves neither."""
    fitting = ([mark for mark, pattern in NUMBER.items() if pattern.fullmatch(cell)] for cell in cells)
    return {marks[0] for marks in fitting if len(marks) == 1}


def to_numbers(
    column: pd.Series, decimal: str | None, place: Callable[[int], str], notes: list[str]
) -> tuple[np.ndarray, str] | None:
    """The column's values and any unit written in its cells, or None if it holds text. `decimal` is the file's mark."""
    if column.dtype.kind in "fiub":
        return column.to_numpy(dtype=float, na_value=np.nan), ""
    if column.dtype.kind in "mMc":
        return None
    values, unit = np.full(len(column), np.nan), ""
    if isinstance(column.dtype, pd.StringDtype) and decimal == ".":  # a few odd cells should not slow all the rest
        values = np.array(pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan))
    rest = np.isnan(values)
    codes, distinct = pd.factorize(column[rest])
    cells = [tidy(cell) if isinstance(cell, str) else _written(cell) for cell in distinct]
    counts, rows = np.bincount(codes[codes >= 0], minlength=len(cells)), column.index[rest]
    digits = np.array([any(map(str.isdigit, cell)) and not cell.startswith("#") for cell in cells], dtype=bool)
    parts = [WITH_UNIT.fullmatch(cell) for cell, has in zip(cells, digits, strict=True) if has]
    if rest.all() and parts and parts[0] and all(part and part[2] == parts[0][2] for part in parts):
        unit = parts[0][2]
        cells = [cell.removesuffix(unit).rstrip() for cell in cells]
    numeric = np.array([is_number(cell) for cell in cells], dtype=bool)
    words = ~digits & np.array([cell.lower() not in MISSING for cell in cells], dtype=bool)
    readable, garbled = counts[numeric].sum() + (~rest).sum(), digits & ~numeric
    labels = garbled & np.array([any(map(str.isalpha, cell)) or ":" in cell for cell in cells], dtype=bool)
    if readable < max(counts[labels].sum(), 0.1 * counts[words | garbled].sum()):
        return None

    def located(number: int) -> str:
        return f"{place(rows[np.argmax(codes == number)])}: {distinct[number]!r} in {column.name!r}"

    # Real files have the odd slip of the hand. More than that is a way of writing numbers that we do not know.
    if counts[garbled].sum() > TOLERATED_SHARE * readable:
        raise ValueError(f"{located(int(garbled.argmax()))} is not a number")
    proven = decimal_marks(cell for cell, written in zip(cells, distinct, strict=True) if isinstance(written, str))
    mark = next(iter(proven)) if len(proven) == 1 and rest.all() else decimal
    numbers = np.full(len(cells) + 1, np.nan)  # the last is for code -1, an empty cell
    for number in np.flatnonzero(numeric).tolist():
        cell, own = cells[number], mark if isinstance(distinct[number], str) else "."
        if own is None and "," in cell:
            raise ValueError(f'{located(number)} could have a decimal comma or thousands: give decimal="," or "."')
        if not NUMBER[own or "."].fullmatch(cell):
            raise ValueError(f"{located(number)} does not use the decimal mark {own!r}, as other cells do")
        numbers[number] = float(
            re.sub("[dD]", "e", re.sub(r"[ '.]" if own == "," else r"[ ',]", "", cell)).replace(",", ".")
        )
    if (spelled := ~numeric & np.array(list(map(bool, cells)), dtype=bool)).any():
        first = int((garbled if garbled.any() else spelled).argmax())
        notes.append(f"cells that are not numbers count as missing: {counts[spelled].sum()}, such as {located(first)}")
    values[rest] = numbers[codes]
    return values, unit


def _written(cell: object) -> str:
    """A workbook's cell that is not text."""
    return repr(float(cell)) if isinstance(cell, int | float | np.number) else str(cell)
