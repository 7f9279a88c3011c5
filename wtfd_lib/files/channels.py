"""Step 4 for the channels: from cells to numbers."""

import re

import numpy as np
import pandas as pd

from wtfd_lib.files.cells import labels_of
from wtfd_lib.files.numbers import to_numbers
from wtfd_lib.files.options import Options, listed
from wtfd_lib.files.table import Table, some
from wtfd_lib.files.time_reading import kind_of

SENTINELS = (-99.99, -999, -9999)  # what loggers write for a missing value
NEARBY = 0.02  # a value within this share of a sentinel shows that the channel really goes there
FEW_LABELS = 100  # a turbine's controller has some dozens of states; a column with more holds remarks
KEPT_AS_TEXT = "kept as text"  # the role of a column that text_columns= names


def read_channels(cells: pd.DataFrame, table: Table, options: Options, *, in_seconds: bool) -> pd.DataFrame:
    """The columns that hold numbers, and those that are to be kept as text. The others get a role and a note."""
    missing = [str(cell) for cell in listed(options.missing)]
    channels = {}
    left_out: dict[str, list[str]] = {"text": [], "other time": []}
    for name, column in cells.items():
        if name in listed(options.text_columns):
            channels[name] = as_text(column, options)
            table.roles[name] = KEPT_AS_TEXT
            continue
        numbers = to_numbers(column, table, missing)
        if numbers is None:
            left_out["other time" if kind_of(column) else "text"].append(name)
        elif role := _filler_role(name, numbers.values):
            table.roles[name] = role
        else:
            channels[name] = _without_codes(name, numbers.values, table, options, in_seconds)
            if numbers.unit:
                table.units[name] = numbers.unit
    for role, names in left_out.items():
        table.roles |= dict.fromkeys(names, role)
    if left_out["text"]:
        hint = how_to_keep(cells, left_out["text"])
        table.note(f"left out, as they hold text and few or no numbers: {some(left_out['text'])}{hint}")
    if left_out["other time"]:
        table.note(f"left out, as they hold other times (time= chooses the index): {some(left_out['other time'])}")
    return pd.DataFrame(channels, cells.index)


def as_text(column: pd.Series, options: Options) -> pd.Series:
    """The cells as text without padding. Blank ones, and those that `missing` lists, are NaN."""
    labels = labels_of(column)
    labels = labels.mask(labels.isin(["", *map(str, listed(options.missing))]))
    return labels.astype(pd.Series(["text"]).dtype)  # the type in which this version of pandas holds text


def how_to_keep(cells: pd.DataFrame, left_out: list[str]) -> str:
    """The end of a note about columns that were left out, if one of them could be a status."""
    statuses = [name for name in left_out if 0 < cells[name].nunique() <= FEW_LABELS]
    return f"; to choose rows by a status, keep it with text_columns={statuses[:3]}" if statuses else ""


def has_numbers(channels: pd.DataFrame) -> bool:
    return any(column.dtype.kind == "f" and column.notna().any() for _, column in channels.items())


def _filler_role(name: str, values: np.ndarray) -> str | None:
    """A separator at the end of each line makes a column, and so do the row numbers that pandas writes."""
    if not re.fullmatch(r"column \d+", name):
        return None
    if np.isnan(values).all():
        return "empty"
    return "row numbers" if np.array_equal(values, np.arange(len(values))) else None


def _without_codes(name: str, values: np.ndarray, table: Table, options: Options, in_seconds: bool) -> np.ndarray:
    given = [float(cell) for cell in map(str, listed(options.missing)) if re.fullmatch(r"-?\d+\.?\d*", cell)]
    sentinels = SENTINELS if options.sentinels is None else listed(options.sentinels)
    codes = np.array([np.inf, -np.inf, *sentinels, *given], dtype=float)
    with np.errstate(over="ignore"):
        single = codes.astype(np.float32)  # in single precision, -99.99 is a little off
    if not np.isin(values, [*codes, *single]).any():
        return values
    for code, rounded in zip(codes, single.tolist(), strict=True):
        marked = (values == code) | (values == rounded)
        if not marked.any():
            continue
        is_assumed = options.sentinels is None and code in SENTINELS and code not in given
        is_reached = is_assumed and bool((abs(values[~marked] - code) < NEARBY * abs(code)).any())
        counted = f"{marked.sum()} values of {code:g} in {name!r}"
        if is_assumed and (table.simulated or (in_seconds and is_reached)):
            if not is_reached:
                table.note(f"{counted} were kept, as a simulator wrote them; sentinels= makes them missing")
            continue
        doubt = "; other values lie near, so if these are real, give sentinels=[]" if is_reached else ""
        table.note(f"{counted} count as missing{doubt}")
        values = np.where(marked, np.nan, values)
    return values
