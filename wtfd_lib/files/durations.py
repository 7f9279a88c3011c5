"""How long a log's events lasted."""

import datetime
import re

import numpy as np
import pandas as pd

from wtfd_lib.files import names
from wtfd_lib.files.numbers import tidy, to_numbers
from wtfd_lib.files.options import SECONDS_IN, Options, listed
from wtfd_lib.files.table import Table
from wtfd_lib.files.time_reading import written_times

# 36:10:00, "1 days 02:03:04", "1d 2:03", 1.02:03:04 or 01:02:03:04
WITH_COLONS = re.compile(
    r"(?:(\d+)(?: ?[^\W\d]+,? *| +|[.:](?=\d+:\d\d:)))?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?", re.ASCII
)
AMOUNT = re.compile(r"(\d+(?:[.,]\d+)?) ?([^\W\d]+)\.?,? *")  # "1h 20m", "47 min" or PT1H20M
LONGEST = 100 * 366 * SECONDS_IN["d"]


def read_durations(table: Table, name: str, options: Options, *, starts_have_seconds: bool) -> pd.Series:
    """In seconds."""
    column = table.cells[name]
    if column.dtype.kind == "m":
        return column.dt.total_seconds()
    written = table.units.get(name) or names.stem_and_unit(name)[1]
    words = [names.time_unit(word) for word in [written, *names.words(name).split()]]
    unit = options.duration_unit or next(filter(None, words), None)

    texts = written_times(column.map(_plain, na_action="ignore"), table, options).dropna()
    if texts.str.fullmatch(r"[-+]?[\d.,' ]+([eE][-+]?\d+)?").all():
        numbers = to_numbers(column[texts.index], table, listed(options.missing))
        if unit is None or numbers is None:
            raise ValueError(
                f"the durations in {name!r} have no known unit: give duration_unit= ({', '.join(SECONDS_IN)}), "
                "or end=False to read the log without ends"
            )
        seconds = pd.Series(numbers.values * SECONDS_IN[unit], texts.index)
    else:
        leading = _leading_unit(f"{name} {written}".lower(), unit, starts_have_seconds)
        seconds = pd.Series(
            [_seconds(text, leading, table.place(row), name) for row, text in texts.items()], texts.index
        )
    if (seconds.abs() > LONGEST).any():
        raise ValueError(
            f"{table.place(seconds.abs().idxmax())} lasts over a century by {name!r}: check duration_unit="
        )
    return seconds.reindex(column.index)


def _plain(cell: object) -> object:
    if isinstance(cell, str):
        return tidy(cell)
    if isinstance(cell, datetime.datetime) and cell.year == 1900:  # a day or more, in a cell formatted as a time
        cell = cell - datetime.datetime(1899, 12, 31)
    return f"{cell.total_seconds():f} s" if isinstance(cell, datetime.timedelta) else cell


def _leading_unit(header: str, unit: str | None, starts_have_seconds: bool) -> str | None:
    """Whether 00:47 begins with hours or with minutes."""
    if unit in ("h", "min"):
        return unit
    if re.search(r"h+\W?m", header.partition(" ")[2]):
        return "h"
    if re.search(r"m+\W?ss?\b", header):
        return "min"
    return None if starts_have_seconds else "h"  # a log kept to the minute has no seconds in its durations


def _seconds(text: str, leading: str | None, place: str, name: str) -> float:
    if text == "0":
        return 0.0
    if found := WITH_COLONS.fullmatch(text):
        days, first, second, third = (float(part.replace(",", ".")) for part in found.groups("0"))
        if found[1] or found[4] or leading == "h":
            return SECONDS_IN["d"] * days + 3600 * first + 60 * second + third
        if leading == "min":
            return 60 * first + second
        raise ValueError(
            f"{place}: {text!r} in {name!r} could begin with hours or minutes: give duration_unit='h' or 'min'"
        )
    bare = re.sub(r"^P(\d+D)?T?", r"\1", text)
    amounts = [
        float(number.replace(",", ".")) * SECONDS_IN.get(names.time_unit(re.sub("^[mM]$", "min", word)) or "", np.nan)
        for number, word in AMOUNT.findall(bare)
    ]
    if not amounts or AMOUNT.sub("", bare) or np.isnan(amounts).any():
        raise ValueError(
            f"{place}: {text[:80]!r} in {name!r} is not a duration; missing= lists cells that stand for none, "
            "and end=False reads the log without ends"
        )
    return sum(amounts)
