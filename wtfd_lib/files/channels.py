"""Step 4 for the channels: from cells to numbers."""

import re

import numpy as np
import pandas as pd

from wtfd_lib.files.cells import labels_of
from wtfd_lib.files.dtypes import is_float, is_numeric
from wtfd_lib.files.numbers import to_numbers
from wtfd_lib.files.options import Options, listed
from wtfd_lib.files.table import Table, is_unnamed, some
from wtfd_lib.files.time_reading import kind_of

SENTINELS = (-99.99, -999, -9999)  # what loggers write for a missing value
NEARBY = 0.02  # a value within this share of a sentinel shows that the channel really goes there
MOST_EXCESS = 5  # a sentinel that is over so many times as common as any value around it is a code all the same
FEW_LABELS = 100  # a turbine's controller has some dozens of states; a column with more holds remarks
KEPT_AS_TEXT = "kept as text"  # the role of a column that text_columns= names
NO_NUMBERS = "no column holds numbers; for a log of alarms or failures, use read_events"


def read_channels(cells: pd.DataFrame, table: Table, options: Options) -> pd.DataFrame:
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
        elif role := _filler_role(name, numbers.values, cells):
            table.roles[name] = role
            if role == "row numbers" and numbers.values[-1] != len(cells) - 1:
                table.note(f"{name!r} has no name and counts up, and was left out; time={name!r} makes it the time")
        else:
            channels[name] = _without_codes(name, numbers.values, table, options)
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
    for name in left_out:
        codes, labels = pd.factorize(cells[name])
        if is_numeric(cells[name]) or not 0 < len(labels) <= FEW_LABELS:
            continue
        hint = f"; to choose rows by a status, keep it, as with text_columns={name!r}"
        changes = np.count_nonzero(np.diff(codes))
        is_in_blocks = changes == len(labels) - 1 and 0 < changes < len(codes) / 2
        return f"{hint}; if it names turbines, give turbine_column={name!r}" if is_in_blocks else hint
    return ""


def has_numbers(channels: pd.DataFrame) -> bool:
    return any(is_float(column) and column.notna().any() for _, column in channels.items())


def _filler_role(name: str, values: np.ndarray, cells: pd.DataFrame) -> str | None:
    """A separator at the end of each line makes a column, and so do the row numbers that pandas writes."""
    if not is_unnamed(name):
        return None
    if np.isnan(values).all():
        return "empty"
    # A table from which rows were dropped keeps its old numbers.
    is_index = name == "column 1" and not all(map(is_unnamed, cells.columns))
    counts_up = (values % 1 == 0).all() and (np.diff(values) > 0).all()
    return "row numbers" if np.array_equal(values, np.arange(len(values))) or (is_index and counts_up) else None


def _without_codes(name: str, values: np.ndarray, table: Table, options: Options) -> np.ndarray:
    """The values, with NaN for infinities and for the numbers that stand for a missing value."""
    listed_numbers = [float(cell) for cell in map(str, listed(options.missing)) if re.fullmatch(r"-?\d+\.?\d*", cell)]
    certain = [np.inf, -np.inf, *listed(options.sentinels), *listed_numbers]
    assumed = [code for code in SENTINELS if code not in certain] if options.sentinels is None else []
    for code in [*certain, *assumed]:
        with np.errstate(over="ignore"):
            in_single_precision = float(np.float32(code))  # in which -99.99 is a little off
        marked = (values == code) | (values == in_single_precision)
        if not marked.any():
            continue
        counted = f"{marked.sum()} values of {code:g} in {name!r}"
        around = _values_around(code, values[~marked]) if code in assumed else np.empty(0)
        if code in assumed and table.simulated:
            if not around.size:
                table.note(f"{counted} were kept, as a simulator wrote them; sentinels= makes them missing")
        elif around.size and marked.sum() <= MOST_EXCESS * np.unique(around, return_counts=True)[1].max():
            table.note(f"{counted} were kept, as they are within its range; sentinels=[{code:g}] makes them missing")
        else:
            doubt = "; other values lie near, so if these are real, give sentinels=[]" if around.size else ""
            table.note(f"{counted} count as missing{doubt}")
            values = np.where(marked, np.nan, values)
    return values


def _values_around(code: float, others: np.ndarray) -> np.ndarray:
    """The values that show that a channel really goes to this negative number: those near it, or else beyond it.

    One or two distinct values show nothing, as they may be further codes, such as -999.9 and -32768.
    """
    near = others[abs(others - code) < NEARBY * abs(code)]
    if len(np.unique(near)) >= 2:
        return near
    beyond = others[others < code]
    return beyond if len(np.unique(beyond)) >= 3 and (others > code).any() else np.empty(0)
