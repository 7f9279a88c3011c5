"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Collection, Iterable
from decimal import Decimal
from enum import IntEnum
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from wtfd_lib.files.dtypes import is_numeric, is_written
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
# By the decimal mark. Thousands are set off by the other mark (also in India's groups of two), a space or a '.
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
    proven = set()
    for cell in cells:
        fitting = [mark for mark, pattern in NUMBER.items() if pattern.fullmatch(cell)]
        if len(fitting) == 1:
            proven.add(fitting[0])
    return proven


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


_SLIPS = (_Kind.LABEL, _Kind.GARBLED)


def to_numbers(column: pd.Series, table: Table, missing: Collection[str] = ()) -> Numbers | None:
    """The column's values, or None if it holds text. Cells in `missing` count as missing."""
    if is_numeric(column):
        return Numbers(column.to_numpy(dtype=float, na_value=np.nan), "")
    if not is_written(column):
        return None
    values = np.full(len(column), np.nan)
    if table.decimal == "." and _is_mostly_digits(column):  # a few odd cells should not slow the rest
        values = np.array(pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan))
    is_left = np.isnan(values)
    rest = _DistinctCells(column[is_left], table, missing, are_all=bool(is_left.all()))

    readable = np.count_nonzero(~is_left) + rest.count(_Kind.NUMBER)
    others = rest.count(_Kind.WORDS, _Kind.LABEL, _Kind.GARBLED)
    if readable < max(rest.count(_Kind.LABEL), FEWEST_NUMBERS * others):
        return None
    # Real files have the odd slip of the hand. More than that is a way of writing numbers that we do not know.
    if rest.count(*_SLIPS) > TOLERATED_SHARE * readable:
        raise ValueError(f"{rest.example()} is not a number; missing= lists such cells, and skip_columns= columns")
    values[is_left] = rest.numbers()
    rest.note_missing()
    return Numbers(values, rest.unit)


def quiet_numbers(table: Table, name: str) -> pd.Series:
    """A look at a column that leaves no note. It is all NaN if the column does not hold numbers."""
    column = table.cells[name]
    try:
        numbers = to_numbers(column, table.draft())
    except ValueError:
        numbers = None
    values = np.nan if numbers is None else np.where(np.isinf(numbers.values), np.nan, numbers.values)
    return pd.Series(values, column.index, name=name, dtype=float)


class _DistinctCells:
    """Cells of one column, each distinct one worked out once. `are_all` says that the column has no others."""

    def __init__(self, column: pd.Series, table: Table, missing: Collection[str], *, are_all: bool) -> None:
        self.column = column
        self.table = table
        self.are_all = are_all
        self.codes, written = pd.factorize(column)  # an empty cell has the code -1
        self.counts = np.bincount(self.codes[self.codes >= 0], minlength=len(written))
        self.is_text = [isinstance(cell, str) for cell in written.tolist()]
        texts = [_as_text(cell) for cell in written.tolist()]
        texts = ["" if text in missing else text for text in texts]
        self.unit = _shared_unit(texts) if are_all else ""
        self.texts = [text.removesuffix(self.unit).rstrip() for text in texts] if self.unit else texts
        self.kinds = np.array([_kind(text) for text in self.texts], dtype=int)

    def count(self, *kinds: _Kind) -> int:
        return int(self.counts[np.isin(self.kinds, kinds)].sum())

    def numbers(self) -> np.ndarray:
        """One for each row. A column may have a decimal mark of its own, if its cells prove it."""
        proven = decimal_marks(compress(self.texts, self.is_text))
        mark = proven.pop() if len(proven) == 1 and self.are_all else self.table.decimal
        numbers = np.full(len(self.texts) + 1, np.nan)  # the last is for the code -1
        for code in np.flatnonzero(self.kinds == _Kind.NUMBER).tolist():
            try:
                numbers[code] = _number(self.texts[code], mark if self.is_text[code] else ".")
            except ValueError as error:
                raise ValueError(f"{self._quote(code)} {error}") from None
        return numbers[self.codes]

    def note_missing(self) -> None:
        if count := self.counts[self._is_other_text()].sum():
            self.table.note(f"cells that are not numbers count as missing: {count}, such as {self.example()}")

    def example(self) -> str:
        """Of a cell that is not a number: a slip, if there is one."""
        is_slip = np.isin(self.kinds, _SLIPS)
        return self._quote(is_slip.argmax() if is_slip.any() else self._is_other_text().argmax())

    def _is_other_text(self) -> np.ndarray:
        return (self.kinds != _Kind.NUMBER) & np.array([bool(text) for text in self.texts], dtype=bool)

    def _quote(self, code: int | np.integer) -> str:
        return self.table.quote_first(self.column[self.codes == code])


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
    """The unit that follows every number, as in "12.5 %", or "" if there is no such unit."""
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
    between_thousands = r"[ '.]" if mark == "," else r"[ ',]"
    plain = re.sub(between_thousands, "", cell).replace(",", ".")
    return float(re.sub(r"[dD]|(?<=\d)(?=[-+])", "e", plain))  # Fortran's 1.5D3 and 1.5-300


def _as_text(cell: object) -> str:
    """A workbook's or a Parquet file's cell need not be text."""
    if isinstance(cell, str):
        return tidy(cell)
    return repr(float(cell)) if isinstance(cell, int | float | np.number | np.bool_ | Decimal) else str(cell)
