"""What every format is read into, before time and channels are picked out."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field

import pandas as pd

LARGEST_FILE = 1_000_000_000  # bytes, unpacked; ten years of a farm's 10-minute data take about a tenth of that


@dataclass(frozen=True, kw_only=True)
class Options:
    """See `read_recording`."""

    dayfirst: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    timezone: str | None = None
    part: str | None = None
    max_bytes: int = LARGEST_FILE


@dataclass
class Table:
    """`cells` has a column per name, and is indexed by row number. `place` says where a row is in the file."""

    cells: pd.DataFrame
    units: dict[Hashable, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    decimal: str | None = None
    place: Callable[[int], str] = lambda row: f"row {row + 1}"


def unique_names(names: Iterable[object], notes: list[str]) -> list[str]:
    """Repeats get .1, .2, ... and blanks "column N", so that no column is lost."""
    given = [" ".join(str(name).split()) or f"column {number}" for number, name in enumerate(names, start=1)]
    seen: Counter[str] = Counter()
    taken, unique = set(given), []
    for name in given:
        candidate = name
        while seen[name] and candidate in taken:
            candidate, seen[name] = f"{name}.{seen[name]}", seen[name] + (f"{name}.{seen[name]}" in taken)
        seen[name] += 1
        taken.add(candidate)
        unique.append(candidate)
    if repeated := [name for name, count in seen.items() if count > 1]:
        notes.append(f"repeated names were numbered .1, .2, ...: {some(repeated)}")
    return unique


def some(items: Iterable[object], most: int = 8) -> str:
    words = [str(item) for item in items]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")


def check_size(size: float, options: Options) -> None:
    if size > options.max_bytes:
        raise ValueError(
            f"unpacked, it is at least {size / 1e6:,.1f} MB, over the limit of {options.max_bytes / 1e6:,.1f} MB: "
            "split it, or raise max_bytes="
        )


def choose_part(what: str, names: list[str], options: Options) -> str:
    """The one sheet, archive member or variable to read."""
    if options.part in names or (options.part is None and len(names) == 1):
        return options.part or names[0]
    if not names:
        raise ValueError(f"it has no {what} with data")
    raise ValueError(f"choose a {what} with part=; it has {some(names, 30)}")
