"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Collection, Iterable
from decimal import Decimal
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

from wtfd_lib.files.table import Table

MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "n.a.", "null", "none", "nat", "missing"}
MISSING |= {"-", "--", "---", "–", "—", "?"}
MISSING |= {f"{sign}1.#{word}" for sign in ("", "-") for word in ("ind", "inf", "qnan", "ind00", "inf00", "qnan0")}
TRUTHS = {"true": "1", "false": "0", "wahr": "1", "falsch": "0", "vrai": "1", "faux": "0"}
TOLERATED_SHARE = 0.002  # of a column's cells that may be garbled
FEWEST_NUMBERS = 0.1  # for each word; a column with fewer is text
_EXPONENT = r"(?:[eEdD][-+]?\d+)?"
_FORTRAN = r"[-+]?\d?\.\d{2,}[-+][1-3]\d\d"  # an exponent of three digits takes the place of the E
# A historian's message may hold a code. It has a word, and does not begin like a measurement.
_MESSAGE = re.compile(r"(?![-+<>~.,\s]*\d).*?(?<!\w)[^\W\d_]{3,}(?!\w)")
NUMBER = {
    ".": re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}(?:(?:,\d{{2,3}})*,\d{{3}}|(?:[ ']\d{{3}})+)|\d+|(?=\.\d))(?:\.\d*)?{_EXPONENT}"
        rf"|{_FORTRAN}"
    ),
    ",": re.compile(rf"[-+]?(?:[1-9]\d{{0,2}}(?:(?:\.\d{{3}})+|(?:[ ']\d{{3}})+)|\d+|(?=,\d))(?:,\d*)?{_EXPONENT}"),
}
DECIMALS_OR_THOUSANDS = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
THREE_DIGITS = re.compile(r"[-+]?\d{3}")
WHOLE = re.compile(r"[-+]?[1-9]\d{0,2}")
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


def proven_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark, if some cell proves it. Where cells prove both, the point."""
    proven = decimal_marks(cells)
    if not proven:
        return None
    return "," if proven == {","} else "."


def mark_of_columns(texts: pd.DataFrame, sampled_cells: set[str], *, may_guess: bool) -> str | None:
    """The decimal mark of a table whose sampled cells do not prove it, from all its cells.

    If none proves it, each mark has three digits after it. They are taken for decimals, unless whole numbers stand
    beside them: 1,234 and 987 are then as likely to be of one size.
    """
    example = None
    is_in_doubt = any(THREE_DIGITS.fullmatch(cell) for cell in sampled_cells)
    other_cells: set[str] = set()
    for _, column in texts.items():
        cells = column.dropna().astype("string").str.strip()
        is_open = cells.str.fullmatch(DECIMALS_OR_THOUSANDS).astype(bool)
        others = {tidy(cell) for cell in cells[~is_open & ~cells.str.contains(":", regex=False)].unique()}
        other_cells |= others
        if is_open.any():
            example = example or cells[is_open].iloc[0]
            # A program that writes 12 for 12.000 would not write 1.250 for 1.25.
            whole = WHOLE if cells[is_open].str.endswith("0").any() else THREE_DIGITS
            is_in_doubt = is_in_doubt or any(map(whole.fullmatch, others))
    proven = proven_mark(other_cells)
    if proven or example is None or not may_guess:
        return proven
    if is_in_doubt:
        raise ValueError(f'{example!r} could have decimals or thousands: give decimal="," or "."')
    return example[-4]


class Numbers(NamedTuple):
    values: np.ndarray
    unit: str  # if one is written in each cell


class _Kind(IntEnum):
    """Of a cell."""

    NUMBER = 0
    MISSING = 1  # such as N/A, and whatever the user lists
    WORDS = 2  # such as "Bad Input" and "[-11059] No Good Data"
    LABEL = 3  # digits among letters, such as WT01
    GARBLED = 4  # digits and signs that make no number


def to_numbers(column: pd.Series, table: Table, missing: Collection[str] = ()) -> Numbers | None:
    """The column's values, or None if it holds text. Cells in `missing` count as missing."""
    if column.dtype.kind in "fiub":
        return Numbers(column.to_numpy(dtype=float, na_value=np.nan), "")
    if column.dtype.kind in "mMc":
        return None
    values = np.full(len(column), np.nan)
    if table.decimal == "." and _is_mostly_digits(column):  # a few odd cells should not slow the rest
        values = np.array(pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan))
    unread = np.isnan(values)

    # The rest are worked out once for each distinct cell.
    codes, distinct = pd.factorize(column[unread])
    counts = np.bincount(codes[codes >= 0], minlength=len(distinct))
    cells = [tidy(cell) if isinstance(cell, str) else _written(cell) for cell in distinct]
    cells = ["" if cell in missing else cell for cell in cells]
    unit = _shared_unit(cells) if unread.all() else ""
    if unit:
        cells = [cell.removesuffix(unit).rstrip() for cell in cells]
    kinds = np.array([_kind(cell) for cell in cells], dtype=int)
    tally = np.bincount(kinds, weights=counts, minlength=len(_Kind))
    readable = tally[_Kind.NUMBER] + np.count_nonzero(~unread)
    if readable < max(tally[_Kind.LABEL], FEWEST_NUMBERS * tally[_Kind.WORDS :].sum()):
        return None

    def located(number: int) -> str:
        row = column.index[unread][np.argmax(codes == number)]
        return f"{table.place(row)}: {str(distinct[number])[:80]!r} in {column.name!r}"

    # Real files have the odd slip of the hand. More than that is a way of writing numbers that we do not know.
    slips = kinds >= _Kind.LABEL
    if counts[slips].sum() > TOLERATED_SHARE * readable:
        raise ValueError(
            f"{located(int(slips.argmax()))} is not a number; missing= lists such cells, and skip_columns= columns"
        )
    proven = decimal_marks(cell for cell, written in zip(cells, distinct, strict=True) if isinstance(written, str))
    mark = proven.pop() if len(proven) == 1 and unread.all() else table.decimal
    numbers = np.full(len(cells) + 1, np.nan)  # the last is for code -1, an empty cell
    for number in np.flatnonzero(kinds == _Kind.NUMBER).tolist():
        try:
            numbers[number] = _number(cells[number], mark if isinstance(distinct[number], str) else ".")
        except ValueError as error:
            raise ValueError(f"{located(number)} {error}") from None
    spelled = (kinds != _Kind.NUMBER) & np.array([bool(cell) for cell in cells], dtype=bool)
    if spelled.any():
        first = int((slips if slips.any() else spelled).argmax())
        table.note(f"cells that are not numbers count as missing: {counts[spelled].sum()}, such as {located(first)}")
    values[unread] = numbers[codes]
    return Numbers(values, unit)


def _is_mostly_digits(column: pd.Series) -> bool:
    """From a few cells. pandas converts numbers quickly, but is slow to find that a status is none."""
    if not isinstance(column.dtype, pd.StringDtype):
        return False
    cells = column.iloc[:: len(column) // 20 + 1].dropna().tolist()
    return 2 * sum(cell[-1:].isdigit() for cell in cells) >= len(cells)


def _kind(cell: str) -> _Kind:
    if is_number(cell):
        return _Kind.NUMBER
    if cell.lower() in MISSING:
        return _Kind.MISSING
    if cell.startswith("#") or not any(map(str.isdigit, cell)) or _MESSAGE.match(cell):
        return _Kind.WORDS
    return _Kind.LABEL if ":" in cell or any(map(str.isalpha, cell)) else _Kind.GARBLED


def _shared_unit(cells: list[str]) -> str:
    units = set()
    for cell in cells:
        if any(map(str.isdigit, cell)) and not cell.startswith("#"):
            found = WITH_UNIT.fullmatch(cell)
            if not found:
                return ""
            units.add(found[2])
    return units.pop() if len(units) == 1 else ""


def _number(cell: str, mark: str | None) -> float:
    if mark is None and "," in cell:
        raise ValueError('could have a decimal comma or thousands: give decimal="," or "."')
    if not NUMBER[mark or "."].fullmatch(cell):
        raise ValueError(f"does not use the decimal mark {mark!r}, as other cells do")
    plain = re.sub(r"[ '.]" if mark == "," else r"[ ',]", "", cell).replace(",", ".")
    return float(re.sub(r"[dD]|(?<=\d)(?=[-+])", "e", plain))


def _written(cell: object) -> str:
    """A workbook's cell that is not text."""
    return repr(float(cell)) if isinstance(cell, int | float | np.number | np.bool_ | Decimal) else str(cell)
