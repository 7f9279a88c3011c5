"""Step 3 for files that hold several series: the columns whose names show that they hold turbines, tags or values."""

import re

import numpy as np
import pandas as pd

from wtfd_lib.files import names
from wtfd_lib.files.cells import labels_of
from wtfd_lib.files.dtypes import has_fractions, is_float, is_written
from wtfd_lib.files.numbers import quiet_numbers
from wtfd_lib.files.options import Options
from wtfd_lib.files.table import Table, some
from wtfd_lib.files.time_reading import TimeColumn, kind_of

MOST_TURBINES = 1000  # more than any one farm's export has


def named_turbine_column(table: Table, options: Options) -> str | None:
    """The column that the user names, or that its own name or labels such as WTG01 show to be the turbine's."""
    if options.turbine_column is not None:
        return table.given_column(options.turbine_column, "turbine_column")
    candidates = [name for name, column in table.cells.items() if _is_named_as_turbine(column)]
    candidates += [name for name, column in table.cells.items() if _has_turbine_labels(column)]
    candidates = [name for name in candidates if name != options.tag_column]
    # Of several, such as the farm's and the turbine's, the best has the chosen turbine, or else more than one.
    for name in candidates:
        labels = _distinct(table.cells[name])
        is_best = len(labels) > 1 if options.turbine is None else _match(options.turbine, labels)
        if is_best:
            return name
    return next(iter(candidates), None)


def _is_named_as_turbine(column: pd.Series) -> bool:
    is_named = names.TURBINE.fullmatch(names.words(column.name))
    return bool(is_named) and holds_labels(column, MOST_TURBINES) and not holds_units(column)


def _has_turbine_labels(column: pd.Series) -> bool:
    words = names.words(column.name)
    if not is_written(column) or names.TAG.fullmatch(words) or names.STATE.search(words):
        return False
    for cells in (column.head(10), column):  # the first look settles it for most columns
        if not all(names.TURBINE_LABEL.fullmatch(str(label).strip()) for label in cells.dropna().unique()):
            return False
    return bool(column.notna().any())


def column_holding(table: Table, turbine: object) -> str | None:
    """The column of text in which a turbine's name occurs."""
    for name, column in table.cells.items():
        has_names = is_written(column) and holds_labels(column, MOST_TURBINES) and holds_text(table, name)
        if has_names and str(turbine).strip() in _distinct(column):
            return name
    return None


def keep_turbine(table: Table, name: str, turbine: object, *, doubt: str = "") -> str:
    """Cuts the table down to the rows of the chosen turbine, or of the only one, and returns its label.

    `doubt` ends the request to choose one, with what else the column could be.
    """
    labels = labels_of(table.cells[name])
    known = sorted(labels.cat.categories)
    if turbine is None and len(known) <= 1:
        return known[0] if known else ""
    choice = f"choose one of {name!r} with turbine=: {some(known, 60)}"
    if turbine is None:
        raise ValueError(f"it holds several turbines; {choice}{doubt}")
    label = _match(turbine, known)
    if label is None:
        raise ValueError(f"there is no turbine {turbine!r}; {choice}")
    # In a report, a turbine's name may be written on its first row only. Those below would be lost.
    table.note_rows(labels.isna(), f"rows name no turbine in {name!r}, and were left out")
    is_kept = (labels == label).to_numpy()
    if not is_kept.all():
        table.count_out((~is_kept).sum(), "other turbines")
        table.cells = table.cells.loc[is_kept]
    return label


def keep_turbine_columns(table: Table, options: Options) -> str:
    """The same for turbines side by side, under a header of two lines. Returns "" if the chosen one is not there."""
    if options.turbine is None or options.turbine_column:
        return ""
    label = _match(options.turbine, list(table.groups.values()))
    if label is None:
        return ""
    table.set_aside([name for name, group in table.groups.items() if group != label], "other turbines")
    # "WT01 power" becomes "power", unless that name is taken.
    shorter = {name: name.removeprefix(f"{label} ") for name in table.groups if name in table.cells.columns}
    shorter = {name: short for name, short in shorter.items() if short not in table.cells.columns}
    table.cells = table.cells.rename(columns=shorter)
    table.units = {shorter.get(name, name): unit for name, unit in table.units.items()}
    return label


def value_column(table: Table, options: Options) -> str | None:
    """The column of a long table that holds the values, if its name shows it."""
    if options.value_column is not None:
        return table.given_column(options.value_column, "value_column")
    return next((name for name in table.cells.columns if names.VALUE.fullmatch(names.stem_and_unit(name).stem)), None)


def tag_column(table: Table, clock: TimeColumn | None, options: Options) -> str | None:
    """The column of a long table that says which channel each row's value belongs to, if its name shows it."""
    if options.tag_column is not None:
        return table.given_column(options.tag_column, "tag_column")
    named = [name for name in table.cells.columns if names.TAG.fullmatch(names.words(name))]
    if value_column(table, options) is not None:
        named += [name for name in table.cells.columns if names.VAGUE_TAG.fullmatch(names.words(name))]
    elif clock is not None and table.cells.shape[1] == len(clock.names) + 2:  # the one other column holds the values
        named = [name for name in named if holds_text(table, name)]
    else:
        return None
    return next((name for name in named if holds_labels(table.cells[name], np.inf)), None)


def holds_labels(column: pd.Series, most: float) -> bool:
    """Whether it has whole numbers, or text that is no time, with at most so many distinct values."""
    if not is_written(column) and column.dtype.kind not in "fiu":
        return False
    # The first look settles it for most channels.
    if is_float(column) and (has_fractions(column.head(100)) or has_fractions(column)):
        return False
    return 0 < column.nunique() <= most and not kind_of(column)


def holds_text(table: Table, name: str) -> bool:
    distinct = Table(table.cells[[name]].drop_duplicates(), decimal=table.decimal)
    return bool(quiet_numbers(distinct, name).isna().all())


def holds_units(column: pd.Series) -> bool:
    """In a long table, "Unit" is that of the value. But unit A may be a turbine."""
    if not names.UNIT_COLUMN.fullmatch(names.words(column.name)):
        return False
    return any(names.SYMBOL.fullmatch(label) and not re.fullmatch("[A-U]", label) for label in _distinct(column))


def _distinct(column: pd.Series) -> list[str]:
    return labels_of(pd.Series(column.dropna().unique())).cat.categories.tolist()


def _match(wanted: object, labels: list[str]) -> str | None:
    """The label that is meant: turbine 7 may be written 07."""
    text = str(wanted).strip()
    if text in labels:
        return text
    return next((label for label in labels if label.lstrip("0") == text.lstrip("0")), None)
