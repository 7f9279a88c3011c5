"""Dates and times written as text. Day or month first is decided from a whole column, and never guessed."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from wtfd_lib.files.options import Options
from wtfd_lib.files.table import Table
from wtfd_lib.files.zones import in_zone

MONTHS = {  # the first letters, in English, German, French, Spanish, Italian, Dutch, Portuguese and Danish
    **{"jan": 1, "ene": 1, "gen": 1, "feb": 2, "fev": 2, "mar": 3, "maa": 3, "mrz": 3, "mrt": 3, "apr": 4, "avr": 4},
    **{"abr": 4, "may": 5, "mai": 5, "mag": 5, "mei": 5, "maj": 5, "jun": 6, "juin": 6, "giu": 6, "jul": 7, "juil": 7},
    **{"lug": 7, "aug": 8, "aou": 8, "ago": 8, "sep": 9, "set": 9, "oct": 10, "okt": 10, "ott": 10, "out": 10},
    **{"nov": 11, "dec": 12, "dez": 12, "dic": 12},
}
NO_DAY = np.datetime64("NaT", "us")
ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "CET": 60, "CEST": 120, "EET": 120, "EEST": 180}
CLOCK = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:([AP])\.? ?M\.?)?\s*(Z|[A-Z]{2,4})?\s*(?:([-+])(\d\d?):?(\d\d)?)?",
    re.I,
)
_NAME = r"[^\W\d_]{3,10}\.?"
_COMPACT_DATE = r"(?:19|20)\d\d[01]\d[0-3]\d"
DATE = re.compile(
    rf"(?:{_NAME},? +)?(?:\d{{1,4}}([-/. ]) ?\d\d?\1 ?\d{{1,4}}\.?|\d{{4}}年\d\d?月\d\d?日|{_COMPACT_DATE}"
    rf"|\d{{1,4}}(?:st|nd|rd|th|\.)?[-/ ]*{_NAME}[-/, ]*\d{{1,4}}|{_NAME}[- ]+\d\d?(?:st|nd|rd|th)?[-, ]+\d{{2,4}})"
)
ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(Z|[-+]\d\d:?\d\d)?)?")
# The year first, then a time of day without colons: 20210113T015000Z, 20210113 0150 or 2021-01-13_01-50-00.
COMPACT = re.compile(
    r"((?:19|20)\d\d([-/._]?)[01]\d\2[0-3]\d)[-T _]([0-2]\d)([-._h]?)([0-5]\d)(?:\4([0-5]\d(?:\.\d+)?))?"
    r" ?(Z|UTC|[-+]\d\d:?\d\d)?"
)
# The time of day without colons, as in France and Finland: 04h12, or 14.03.2021 04.12.00.
WITH_H = re.compile(r"(?:(\d+[-/.]\d+[-/.]\d+) )?([0-2]?\d)h([0-5]\d)")
WITH_POINTS = re.compile(r"(\d+[-/.]\d+[-/.]\d+) ([0-2]?\d\.[0-5]\d(?:\.[0-5]\d)?)")
ELAPSED = re.compile(r"(\d+ days?,? )?\d+:\d\d:\d\d(\.\d+)?")  # 26:00:00, or as pandas and Python write it


def split(text: str) -> tuple[str, str]:
    """The date and the time of day; either may be empty."""
    if compact := COMPACT.fullmatch(text):
        date, _, hour, _, minute, second, zone = compact.groups("")
        return re.sub(r"\D", "", date), f"{hour}:{minute}:{second or '00'}{zone}"
    colon = text.find(":")
    if colon < 1:
        if found := WITH_H.fullmatch(text):
            return found[1] or "", f"{found[2]}:{found[3]}"
        if found := WITH_POINTS.fullmatch(text):
            return found[1], found[2].replace(".", ":")
        return text.strip(), ""
    start = colon - 2 if colon > 1 and text[colon - 2].isdigit() else colon - 1
    return text[:start].rstrip(" T,_\u00a0").removesuffix(" at").strip(), text[start:].strip()


def looks_like_time(text: str) -> bool:
    date, clock = split(text)
    if date and _date_parts(date) is None:
        return False
    return bool(CLOCK.fullmatch(clock) if clock else date and not re.fullmatch(r"\d{1,3}([. ]\d{3})+|\d+", date))


class DateParts(NamedTuple):
    """A date's three numbers, as written. If the year is not first, it is last, after day and month in either order."""

    first: int
    second: int
    third: int
    is_year_first: bool
    has_short_year: bool = False  # of two digits, so that it could be first after all


@lru_cache(maxsize=4096)
def _date_parts(date: str) -> DateParts | None:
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
    months = [number for word in words for start, number in MONTHS.items() if word.startswith(start)]
    return months[-1] if months else None  # a weekday comes before, and may look like one: mardi


def day_comes_first(dates: Iterable[str]) -> bool:
    """Whether the day stands before the month. A number over 12 must show it, unless the order makes no difference."""
    all_parts = {date: parts for date in sorted(dates) if (parts := _date_parts(date))}
    unsettled = {date: parts for date, parts in all_parts.items() if not parts.is_year_first and any(parts[:3])}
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


def _day(parts: DateParts | None, dayfirst: bool) -> np.datetime64:
    """NaT if there is no such day."""
    if parts is None:
        return NO_DAY
    if parts.is_year_first:
        year, month, day = parts[:3]
    elif dayfirst:
        day, month, year = parts[:3]
    else:
        month, day, year = parts[:3]
    if year <= 99:
        year += 2000 if year < 70 else 1900
    try:
        return np.datetime64(datetime.date(year, month, day), "us")
    except ValueError:
        return NO_DAY


def _check_not_swapped(dates: list[DateParts], times: pd.Series, name: object) -> None:
    """A spreadsheet set to month first converts 03/02/2021 wrongly, and leaves 13/02/2021 as text."""
    converted = [parts for parts in dates if parts.is_year_first]
    left = [parts for parts in dates if not parts.is_year_first]
    if not converted or not left or times.is_monotonic_increasing or times.is_monotonic_decreasing:
        return
    if all(parts.third <= 12 for parts in converted) and all(max(parts.first, parts.second) > 12 for parts in left):
        raise ValueError(
            f"in {name!r}, only the dates up to the 12th of a month are stored as dates, and they are out of order: "
            "a spreadsheet seems to have swapped their day and month. Read the file that it was made from"
        )


def _clock(text: str) -> tuple[float, float]:
    """Seconds since midnight (NaN if it is no time of day), and seconds ahead of UTC (NaN if it does not say)."""
    found = CLOCK.fullmatch(text or "0:00")
    if not found:
        return np.nan, np.nan
    hour, minute, second, fraction, half, zone, sign, ahead_hours, ahead_minutes = found.groups("")
    hours = int(hour) % 12 + 12 * (half.upper() == "P") if half else int(hour)
    seconds = 3600 * hours + 60 * int(minute) + float(f"{second or 0}.{fraction or 0}")
    if seconds > 86_400 or int(minute) > 59 or int(second or 0) > 60 or (zone and zone.upper() not in ZONES):
        return np.nan, np.nan
    ahead = (
        int(f"{sign}1") * (60 * int(ahead_hours) + int(ahead_minutes or 0)) if sign else ZONES.get(zone.upper(), np.nan)
    )
    return seconds, 60 * ahead


def _split_column(texts: pd.Series) -> tuple[pd.Series, pd.Series]:
    first = texts.iloc[0] if len(texts) else ""
    date, clock = split(first)
    if (
        date
        and clock
        and first in (f"{date}{between}{clock}" for between in " T,_")
        and ":" in first
        and (texts.str.find(":") == first.find(":")).all()
        and (texts.str[len(date) : len(date) + 1] == first[len(date)]).all()
    ):
        return texts.str[: len(date)], texts.str[len(date) + 1 :]  # all written to one width, as most are
    pairs = [split(text) for text in texts.tolist()]
    return pd.Series([pair[0] for pair in pairs], dtype=object), pd.Series([pair[1] for pair in pairs], dtype=object)


def parse_times(texts: pd.Series, table: Table, options: Options) -> pd.Series:
    """Timestamps, in UTC if they have offsets; or durations, if there are only times of day. Empty cells stay so."""
    filled = texts.dropna()
    if len(filled) and (iso := ISO.fullmatch(filled.iloc[0])) and filled.str.len().nunique() == 1 and not iso[1]:
        times = _plain_iso(texts)
        if times is not None and times.count() == len(filled):
            return times.dt.as_unit("us")

    # Few dates and few times of day make up a long column, so each is worked out once.
    (date_of, dates), (clock_of, clocks) = (pd.factorize(part) for part in _split_column(filled))
    dates = dates.tolist()
    seconds, ahead = np.array([_clock(clock) for clock in clocks.tolist()]).reshape(-1, 2)[clock_of].T
    times = pd.Series(pd.to_timedelta(np.round(1e6 * (seconds - np.nan_to_num(ahead))), "us"), filled.index)
    if any(dates):
        parts = [_date_parts(date) for date in dates]
        dayfirst = day_comes_first(dates) if options.dayfirst is None else options.dayfirst
        times = (times.dt.as_unit("us") + np.array([_day(part, dayfirst) for part in parts])[date_of]).dt.as_unit("us")
        _check_not_swapped([part for part in parts if part], times.dropna(), texts.name)
    read = times.notna().to_numpy()
    if not read.all():
        _check_unread(filled[~read], table)
    zoned = ~np.isnan(ahead[read])
    times = times[read]
    if zoned.any() and any(dates):
        times = _in_utc(times, zoned, filled, table, options)
    return times.reindex(texts.index)


def _plain_iso(texts: pd.Series) -> pd.Series | None:
    try:
        times = pd.to_datetime(texts, format="ISO8601", errors="coerce", cache=False)
    except ValueError:  # a later cell has an offset
        return None
    return times if times.dtype.kind == "M" else None


def _check_unread(texts: pd.Series, table: Table) -> None:
    """Databases write a date of zeros where they have none. Anything else that is no time stops the reading."""
    unknown = texts[~texts.str.fullmatch(r"[0\WT]+")]
    if len(unknown):
        raise ValueError(
            f"{table.place(unknown.index[0])}: {unknown.iloc[0][:80]!r} in {texts.name!r} is not a date and time; "
            "time_format= gives another way of writing them, and missing= lists cells that stand for none"
        )
    note_missing_times(texts, table)


def note_missing_times(texts: pd.Series, table: Table) -> None:
    example = f"{table.place(texts.index[0])}: {texts.iloc[0][:80]!r} in {texts.name!r}"
    table.note(f"cells that are not times count as missing: {len(texts)}, such as {example}")


def _in_utc(times: pd.Series, zoned: np.ndarray, texts: pd.Series, table: Table, options: Options) -> pd.Series:
    """The `zoned` rows are in UTC already."""
    if zoned.all():
        return times.dt.tz_localize("UTC")
    if not options.timezone:
        row = times.index[(zoned != zoned[0]).argmax()]
        raise ValueError(
            f"{table.place(row)}: {texts[row]!r} in {texts.name!r} differs from the first row in whether it has a "
            "UTC offset; timezone= gives the zone of the times that have none"
        )
    return pd.concat([times[zoned].dt.tz_localize("UTC"), in_zone(times[~zoned], table, options.timezone)])


def parse_by_format(texts: pd.Series, table: Table, time_format: str) -> pd.Series:
    """With the user's own format, in the codes of `datetime.strptime`."""
    try:
        times = pd.to_datetime(texts, format=time_format, errors="coerce", utc="%z" in time_format.lower())
    except (ValueError, re.error) as error:
        raise ValueError(f"time_format={time_format!r} cannot be used: {error}") from None
    unread = texts[times.isna() & texts.notna()]
    if len(unread):
        raise ValueError(
            f"{table.place(unread.index[0])}: {unread.iloc[0][:80]!r} in {texts.name!r} "
            f"does not fit time_format={time_format!r}"
        )
    times = times.dt.as_unit("us")
    has_date = re.search(r"%[YydjbBmcxG]", time_format) or "%" not in time_format
    return times if has_date else times - times.dt.normalize()


def parse_elapsed(texts: pd.Series) -> pd.Series | None:
    """Seconds, if the cells count on beyond a day. None if they are anything else, such as times of day."""
    filled = texts.dropna()
    found = ELAPSED.fullmatch(filled.iloc[0]) if len(filled) else None
    if not found:
        return None
    counts_days = found[1] is not None
    elapsed = pd.to_timedelta(texts.where(texts.str.fullmatch(ELAPSED.pattern, na=False)), errors="coerce")
    if elapsed.count() < len(filled) or not (counts_days or elapsed.max() > pd.Timedelta("25h")):
        return None
    return elapsed.dt.total_seconds()
