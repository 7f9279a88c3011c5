"""What every format is read into, with the account of what became of its columns and rows."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase

import pandas as pd

from wtfd_lib.files.options import Off, Options, listed

Place = Callable[[int], str]
FLOAT_BYTES = 8
PIECE_BYTES = 4_000_000  # what is unpacked at a time, to measure a file without holding it
LONGEST_QUOTE = 80  # characters of a cell or name in a message


@dataclass
class Table:
    """`cells` has a column per name, and is indexed by row number. `place` says where a row is in the file.

    A column leaves `cells` only through `set_aside`, and a row only with a call of `count_out`.
    """

    cells: pd.DataFrame
    units: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    decimal: str | None = None
    place: Place = lambda row: f"row {row + 1}"
    groups: dict[str, str] = field(default_factory=dict)  # the upper name of each column under a two-line header
    simulated: bool = False  # a simulator wrote it, so it has no codes for missing values
    roles: dict[str, str] = field(default_factory=dict)  # of the columns that are not in the result
    rows: Counter[str] = field(default_factory=Counter)  # by what became of them

    def __post_init__(self) -> None:
        self.rows["read"] = len(self.cells)

    def set_aside(self, names: Iterable[str], role: str) -> None:
        """Removes these columns, and records their role."""
        names = [name for name in names if name in self.cells.columns]
        if names:
            self.roles |= dict.fromkeys(names, role)
            self.cells = self.cells.drop(columns=names)

    @contextmanager
    def hiding(self, names: list[str]) -> Iterator[None]:
        """Takes these columns out for a while, so that no search gives them a role. Rows may leave meanwhile."""
        whole = self.cells
        hidden = [name for name in whole.columns if name in names]
        if hidden:
            self.cells = whole.drop(columns=hidden)
        yield
        if hidden:
            remaining = [name for name in whole.columns if name in hidden or name in self.cells.columns]
            self.cells = whole.loc[self.cells.index, remaining]

    def draft(self) -> "Table":
        """A copy for a trial, whose notes and counts are not kept."""
        return replace(self, notes=[], units=dict(self.units), roles={}, rows=Counter())

    def count_out(self, count: int, reason: str) -> None:
        """Records that so many rows are not in the result."""
        self.rows["read"] -= int(count)
        self.rows[reason] += int(count)

    def require(self, names: Iterable[str], option: str) -> None:
        """Refuses an option that names a column which is not there."""
        if absent := [name for name in names if name not in self.cells.columns]:
            raise ValueError(f"there is no column {some(absent)} for {option}=; it has {some(self.cells.columns, 40)}")

    def given_column(self, name: str | Off, option: str) -> str | None:
        """The column that an option names, or None if the option says that there is none."""
        if name is False:
            return None
        self.require([name], option)
        return name

    def skip(self, options: Options) -> None:
        self.require(listed(options.skip_columns), "skip_columns")
        self.set_aside(listed(options.skip_columns), "skipped")

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def note_rows(self, marked: pd.Series, what: str) -> None:
        """Says how many rows are marked and where the first is, if any are."""
        if marked.any():
            self.note(f"{marked.sum()} {what}; the first is {self.place(marked.idxmax())}")

    def quote_first(self, cells: pd.Series) -> str:
        """Such as "line 7: 'Active' in 'End'"."""
        return f"{self.place(cells.index[0])}: {str(cells.iloc[0])[:LONGEST_QUOTE]!r} in {cells.name!r}"

    def account(self) -> dict:
        """For a result's `attrs`."""
        return {"notes": self.notes, "roles": self.roles, "rows": dict(+self.rows)}


def unique_names(names: Iterable[object], notes: list[str]) -> list[str]:
    """Repeats get .1, .2, ... and blanks "column N", so that no column is lost."""
    given = [" ".join(str(name).split()) or f"column {number}" for number, name in enumerate(names, start=1)]
    taken = set(given)
    last_number: dict[str, int] = {}
    unique = []
    for name in given:
        candidate = name
        if name in last_number:
            while candidate in taken:
                last_number[name] += 1
                candidate = f"{name}.{last_number[name]}"
        last_number.setdefault(name, 0)
        taken.add(candidate)
        unique.append(candidate)
    if repeated := [name for name, number in last_number.items() if number]:
        notes.append(f"repeated names were numbered .1, .2, ...: {some(repeated)}")
    return unique


def is_unnamed(name: str) -> bool:
    """Whether `unique_names` made the name up."""
    return bool(re.fullmatch(r"column \d+", name))


def some(items: Iterable[object], most: int = 8) -> str:
    """The first few items, for a message."""
    words = [str(item)[:LONGEST_QUOTE] for item in items]
    words = [word if word.isprintable() else repr(word) for word in words]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")


def check_size(size: float, options: Options) -> None:
    if size > options.max_bytes:
        raise ValueError(
            f"unpacked, it is at least {size / 1e6:,.1f} MB, over the limit of {options.max_bytes / 1e6:,.1f} MB: "
            "split it, or raise max_bytes="
        )


def choose_parts(what: str, names: list[str], options: Options) -> list[str]:
    """The sheets, archive members or variables to read: the only one, or those that `part` names or matches."""
    if not names:
        raise ValueError(f"it has no {what} with data")
    if not options.part:
        if len(names) > 1:
            raise ValueError(f'choose a {what} with part=, or join them all with part="*"; it has {some(names, 30)}')
        return names
    chosen = []
    for wanted in map(str, listed(options.part)):
        matches = [wanted] if wanted in names else [name for name in names if fnmatchcase(name, wanted)]
        if not matches:
            raise ValueError(f"there is no {what} {wanted!r}; choose one with part=: it has {some(names, 30)}")
        chosen += matches
    return list(dict.fromkeys(chosen))
