"""Dates written as text. Day or month first is decided from a whole column, and never guessed."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from wtfd_lib.files.dtypes import is_in_order

# How each month's name begins in English, German, French, Spanish, Italian, Dutch, Portuguese and Danish.
MONTHS = {
    1: ("jan", "ene", "gen"),
    2: ("feb", "fev"),
    3: ("mar", "maa", "mrz", "mrt"),
    4: ("apr", "avr", "abr"),
    5: ("may", "mai", "mag", "mei", "maj"),
    6: ("jun", "juin", "giu"),
    7: ("jul", "juil", "lug"),
    8: ("aug", "aou", "ago"),
    9: ("sep", "set"),
    10: ("oct", "okt", "ott", "out"),
    11: ("nov",),
    12: ("dec", "dez", "dic"),
}
NO_DAY = np.datetime64("NaT", "us")
_NAME = r"[^\W\d_]{3,10}\.?"  # of a month or a weekday
_COMPACT_DATE = r"(?:19|20)\d\d[01]\d[0-3]\d"
_FORMS = (
    r"\d{1,4}([-/. ]) ?\d\d?\1 ?\d{1,4}\.?",  # 2021-01-13 or 13.01.21
    r"\d{4}年\d\d?月\d\d?日",
    _COMPACT_DATE,  # 20210113
    rf"\d{{1,4}}(?:st|nd|rd|th|\.)?[-/ ]*{_NAME}[-/, ]*\d{{1,4}}",  # 13-Jan-2021
    rf"{_NAME}[- ]+\d\d?(?:st|nd|rd|th)?[-, ]+\d{{2,4}}",  # January 13th, 2021
)
DATE = re.compile(rf"(?:{_NAME},? +)?(?:{'|'.join(_FORMS)})")


class DateParts(NamedTuple):
    """A date's three numbers, as written. If the year is not first, it is last, after day and month in either order."""

    first: int
    second: int
    third: int
    is_year_first: bool
    has_short_year: bool = False  # of two digits, so that it could be first after all

    @property
    def numbers(self) -> tuple[int, int, int]:
        return self.first, self.second, self.third


@lru_cache(maxsize=4096)
def date_parts(date: str) -> DateParts | None:
    """None if it is no date."""
    if not DATE.fullmatch(date):
        return None
    numbers = [date[:4], date[4:6], date[6:]] if re.fullmatch(_COMPACT_DATE, date) else re.findall(r"\d+", date)
    month = _named_month(date)
    if len(numbers) == 2 and month:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return DateParts(int(year), month, int(day), is_year_first=True) if len(year) in (2, 4) else None
    if len(numbers) != 3:
        return None
    first, second, third = map(int, numbers)
    if len(numbers[0]) == 4:
        return DateParts(first, second, third, is_year_first=True)
    if len(numbers[0]) == 3 or len(numbers[2]) not in (2, 4):
        return None
    return DateParts(first, second, third, is_year_first=False, has_short_year=len(numbers[2]) == 2)


def _named_month(date: str) -> int | None:
    without_accents = unicodedata.normalize("NFKD", date.lower()).encode("ascii", "ignore").decode()
    words = re.findall("[a-z]{3,}", without_accents)
    months = [number for word in words for number, beginnings in MONTHS.items() if word.startswith(beginnings)]
    return months[-1] if months else None  # a weekday comes before, and may look like one: mardi


def day_comes_first(dates: Iterable[str]) -> bool:
    """Whether the day stands before the month. A number over 12 must show it, unless the order makes no difference."""
    all_parts = {date: parts for date in sorted(dates) if (parts := date_parts(date))}
    unsettled = {date: parts for date, parts in all_parts.items() if not parts.is_year_first and any(parts.numbers)}
    if not unsettled:
        return False
    day_first = [date for date, parts in unsettled.items() if parts.first > 12]
    month_first = [date for date, parts in unsettled.items() if parts.second > 12]
    if day_first and month_first:
        raise ValueError(f"{day_first[0]!r} has the day first, but {month_first[0]!r} the month")
    if month_first:
        return False
    uneven = [date for date, parts in unsettled.items() if parts.first != parts.second]
    may_be_year = _may_begin_with_year(unsettled)
    if may_be_year or (uneven and not day_first):
        advice = ', or for a year first such as time_format="%y/%m/%d %H:%M"' if may_be_year else ""
        raise ValueError(
            f"the order of day and month in dates such as {[*uneven, *unsettled][0]!r} is ambiguous: "
            f"give dayfirst=True or False{advice}"
        )
    return bool(day_first)


def _may_begin_with_year(dates: dict[str, DateParts]) -> bool:
    """21-03-14 always may. 21/03/14 does if the last number moves as days do, while the first stays."""
    example, parts = next(iter(dates.items()))
    if not parts.has_short_year:
        return False
    firsts = {parts.first for parts in dates.values()}
    thirds = {parts.third for parts in dates.values()}
    return "-" in example or (len(thirds) > len(firsts) and 1 <= min(thirds) <= max(thirds) <= 31)


def as_day(parts: DateParts | None, dayfirst: bool) -> np.datetime64:
    """NaT if there is no such day."""
    if parts is None:
        return NO_DAY
    if parts.is_year_first:
        year, month, day = parts.numbers
    elif dayfirst:
        day, month, year = parts.numbers
    else:
        month, day, year = parts.numbers
    if year <= 99:
        year += 2000 if year < 70 else 1900
    try:
        return np.datetime64(datetime.date(year, month, day), "us")
    except ValueError:
        return NO_DAY


def check_not_swapped(dates: list[DateParts], times: pd.Series, name: object) -> None:
    """A spreadsheet set to month first converts 03/02/2021 wrongly, and leaves 13/02/2021 as text."""
    converted = [parts for parts in dates if parts.is_year_first]
    left = [parts for parts in dates if not parts.is_year_first]
    if not converted or not left or is_in_order(times):
        return
    if all(parts.third <= 12 for parts in converted) and all(max(parts.first, parts.second) > 12 for parts in left):
        raise ValueError(
            f"in {name!r}, only the dates up to the 12th of a month are stored as dates, and they are out of order: "
            "a spreadsheet seems to have swapped their day and month. Read the file that it was made from"
        )
