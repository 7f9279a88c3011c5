"""How long a log's events lasted."""

import datetime
import re

import pandas as pd

from wtfd_lib.files import names
from wtfd_lib.files.dtypes import is_timedelta
from wtfd_lib.files.numbers import tidy, to_numbers
from wtfd_lib.files.options import SECONDS_IN, Options, listed
from wtfd_lib.files.table import Table
from wtfd_lib.files.time_reading import written_times

# 36:10:00, "1 days 02:03:04", "1d 2:03", 1.02:03:04 or 01:02:03:04
WITH_COLONS = re.compile(
    r"(?:(\d+)(?: ?[^\W\d]+,? *| +|[.:](?=\d+:\d\d:)))?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?", re.ASCII
)
AMOUNT = re.compile(r"(\d+(?:[.,]\d+)?) ?([^\W\d]+)\.?,? *")  # "1h 20m", "47 min" or PT1H20M
LONGEST = 100 * 366 * SECONDS_IN["d"]  # a century


def read_durations(table: Table, name: str, options: Options, *, starts_have_seconds: bool) -> pd.Series:
    """In seconds."""
    column = table.cells[name]
    if is_timedelta(column):
        return column.dt.total_seconds()
    written = table.units.get(name) or names.stem_and_unit(name).unit
    named_units = [names.time_unit(word) for word in [written, *names.words(name).split()]]
    unit = options.duration_unit or next(filter(None, named_units), None)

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
        seconds = _from_texts(texts, leading, table)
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
    if re.search(r"h+\W?m", header.partition(" ")[2]):  # such as hh:mm
        return "h"
    if re.search(r"m+\W?ss?\b", header):  # such as mm:ss
        return "min"
    return None if starts_have_seconds else "h"  # a log kept to the minute has no seconds in its durations


def _from_texts(texts: pd.Series, leading: str | None, table: Table) -> pd.Series:
    seconds = []
    for row, text in texts.items():
        try:
            seconds.append(_with_colons(text, leading) if WITH_COLONS.fullmatch(text) else _with_units(text))
        except ValueError as error:
            raise ValueError(f"{table.quote_first(texts.loc[[row]])} {error}") from None
    return pd.Series(seconds, texts.index, dtype=float)


def _with_colons(text: str, leading: str | None) -> float:
    days, first, second, third = WITH_COLONS.findall(text)[0]
    if days or third or leading == "h":
        seconds = float(third.replace(",", ".") or 0)
        return SECONDS_IN["d"] * float(days or 0) + 3600 * float(first) + 60 * float(second) + seconds
    if leading == "min":
        return 60 * float(first) + float(second)
    raise ValueError("could begin with hours or minutes: give duration_unit='h' or 'min'")


def _with_units(text: str) -> float:
    if text == "0":
        return 0.0
    bare = re.sub(r"^P(\d+D)?T?", r"\1", text)  # ISO 8601's P1DT2H is 1D2H
    amounts = [
        float(number.replace(",", ".")) * SECONDS_IN[unit]
        for number, word in AMOUNT.findall(bare)
        if (unit := "min" if word.lower() == "m" else names.time_unit(word))
    ]
    unread, count = AMOUNT.subn("", bare)
    if unread or not amounts or len(amounts) < count:
        raise ValueError(
            "is not a duration; missing= lists cells that stand for none, and end=False reads the log without ends"
        )
    return sum(amounts)
