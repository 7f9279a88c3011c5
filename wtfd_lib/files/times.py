"""Dates with times of day, written as text."""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from wtfd_lib.files.dates import as_day, check_not_swapped, date_parts, day_comes_first
from wtfd_lib.files.dtypes import is_dated
from wtfd_lib.files.options import SECONDS_IN, Options
from wtfd_lib.files.table import Table
from wtfd_lib.files.zones import in_zone

ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "CET": 60, "CEST": 120, "EET": 120, "EEST": 180}  # minutes ahead of UTC
CLOCK = re.compile(
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r"\s*(?:(?P<half>[AP])\.? ?M\.?)?"
    r"\s*(?P<zone>Z|[A-Z]{2,4})?\s*(?:(?P<sign>[-+])(?P<hours_ahead>\d\d?):?(?P<minutes_ahead>\d\d)?)?",
    re.IGNORECASE,
)
ISO_WITHOUT_OFFSET = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?")
# The year first, then a time of day without colons: 20210113T015000Z, 20210113 0150 or 2021-01-13_01-50-00.
COMPACT = re.compile(
    r"((?:19|20)\d\d([-/._]?)[01]\d\2[0-3]\d)[-T _]([0-2]\d)([-._h]?)([0-5]\d)(?:\4([0-5]\d(?:\.\d+)?))?"
    r" ?(Z|UTC|[-+]\d\d:?\d\d)?"
)
# The time of day without colons, as in France and Finland: 04h12, or 14.03.2021 04.12.00.
WITH_H = re.compile(r"(?:(\d+[-/.]\d+[-/.]\d+) )?([0-2]?\d)h([0-5]\d)")
WITH_POINTS = re.compile(r"(\d+\.\d+\.\d+) ([0-2]\d\.[0-5]\d(?:\.[0-5]\d)?)")
ELAPSED = re.compile(r"(\d+ days?,? )?\d+:\d\d:\d\d(\.\d+)?")  # 26:00:00, or as pandas and Python write it


class Written(NamedTuple):
    """Either part may be empty."""

    date: str
    clock: str


class _TimeOfDay(NamedTuple):
    seconds: float = np.nan  # since midnight; NaN if the text is no time of day
    ahead: float = np.nan  # seconds ahead of UTC; NaN if the text does not say


def split(text: str) -> Written:
    """The date, and the time of day with colons."""
    if compact := COMPACT.fullmatch(text):
        date, _, hour, _, minute, second, zone = compact.groups("")
        return Written(re.sub(r"\D", "", date), f"{hour}:{minute}:{second or '00'}{zone}")
    colon = text.find(":")
    if colon > 0:
        has_two_digits = colon > 1 and text[colon - 2].isdigit()
        start = colon - 2 if has_two_digits else colon - 1
        return Written(text[:start].rstrip(" T,_\u00a0").removesuffix(" at").strip(), text[start:].strip())
    if found := WITH_H.fullmatch(text):
        return Written(found[1] or "", f"{found[2]}:{found[3]}")
    if found := WITH_POINTS.fullmatch(text):
        return Written(found[1], found[2].replace(".", ":"))
    return Written(text.strip(), "")


@lru_cache(maxsize=4096)  # each step of the reader looks at the same first cells
def looks_like_time(text: str) -> bool:
    """Whether it is a date, a time of day, or both."""
    date, clock = split(text)
    if date and date_parts(date) is None:
        return False
    if clock:
        return bool(CLOCK.fullmatch(clock))
    is_number = re.fullmatch(r"\d{1,3}([. ]\d{3})+|\d+", date)
    return bool(date) and not is_number


def parse_times(texts: pd.Series, table: Table, options: Options) -> pd.Series:
    """Timestamps, in UTC if they have offsets; or durations, if there are only times of day. Empty cells stay so."""
    if (plain := _plain_iso(texts)) is not None:
        return plain

    # Few dates and few times of day make up a long column, so each is worked out once.
    filled = texts.dropna()
    date_texts, clock_texts = _split_column(filled)
    date_codes, dates = pd.factorize(date_texts)
    clock_codes, clocks = pd.factorize(clock_texts)
    distinct_times = np.array([_time_of_day(clock) for clock in clocks.tolist()]).reshape(-1, 2)
    seconds, ahead = distinct_times[clock_codes].T
    microseconds = np.round(1e6 * (seconds - np.nan_to_num(ahead)))
    times = pd.Series(pd.to_timedelta(microseconds, "us"), filled.index, name=texts.name)
    if any(dates):
        times = _on_dates(times, dates.tolist(), date_codes, options)

    is_read = times.notna().to_numpy()
    if not is_read.all():
        _check_unread(filled[~is_read], table)
    times = times[is_read]
    has_offset = ~np.isnan(ahead[is_read])
    if has_offset.any() and is_dated(times):
        times = _in_utc(times, has_offset, filled, table, options)
    return times.reindex(texts.index)


def _plain_iso(texts: pd.Series) -> pd.Series | None:
    """The quick way, for stamps that are all written alike, as 2021-01-13 04:12:09 is."""
    filled = texts.dropna()
    if filled.empty or not ISO_WITHOUT_OFFSET.fullmatch(filled.iloc[0]) or filled.str.len().nunique() > 1:
        return None
    try:
        times = pd.to_datetime(texts, format="ISO8601", errors="coerce", cache=False)
    except ValueError:  # a later cell has an offset
        return None
    return times.dt.as_unit("us") if is_dated(times) and times.count() == len(filled) else None


def _split_column(texts: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The dates and the times of day. Most columns are written to one width, and can be cut at one place."""
    first = texts.iloc[0] if len(texts) else ""
    date, clock = split(first)
    cut = len(date)
    if date and clock and first in (f"{date}{between}{clock}" for between in " T,_"):
        has_same_colon = (texts.str.find(":") == first.find(":")).all()
        if has_same_colon and (texts.str[cut : cut + 1] == first[cut]).all():
            return texts.str[:cut], texts.str[cut + 1 :]
    parts = pd.DataFrame([split(text) for text in texts.tolist()], columns=Written._fields, dtype=object)
    return parts["date"], parts["clock"]


def _time_of_day(text: str) -> _TimeOfDay:
    found = CLOCK.fullmatch(text or "0:00")
    if not found:
        return _TimeOfDay()
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + (12 if found["half"].upper() == "P" else 0)
    minute = int(found["minute"])
    second = float(f"{found['second'] or 0}.{found['fraction'] or 0}")
    seconds = 3600 * hour + 60 * minute + second
    zone = (found["zone"] or "").upper()
    # 24:00 ends a day, and second 60 is a leap second.
    if seconds > SECONDS_IN["d"] or minute > 59 or second >= 61 or (zone and zone not in ZONES):
        return _TimeOfDay()
    if not found["sign"]:
        return _TimeOfDay(seconds, 60 * ZONES.get(zone, np.nan))
    ahead = 3600 * int(found["hours_ahead"]) + 60 * int(found["minutes_ahead"] or 0)
    return _TimeOfDay(seconds, -ahead if found["sign"] == "-" else ahead)


def _on_dates(times_of_day: pd.Series, dates: list[str], date_codes: np.ndarray, options: Options) -> pd.Series:
    """`dates` are the distinct ones, and `date_codes` says which is each row's."""
    dayfirst = day_comes_first(dates) if options.dayfirst is None else options.dayfirst
    all_parts = [date_parts(date) for date in dates]
    days = np.array([as_day(parts, dayfirst) for parts in all_parts])
    stamps = (times_of_day.dt.as_unit("us") + days[date_codes]).dt.as_unit("us")
    check_not_swapped([parts for parts in all_parts if parts], stamps.dropna(), stamps.name)
    return stamps


def _check_unread(texts: pd.Series, table: Table) -> None:
    """Databases write a date of zeros where they have none. Anything else that is no time stops the reading."""
    unknown = texts[~texts.str.fullmatch(r"[0\WT]+")]
    if len(unknown):
        raise ValueError(
            f"{table.quote_first(unknown)} is not a date and time; "
            "time_format= gives another way of writing them, and missing= lists cells that stand for none"
        )
    note_missing_times(texts, table)


def note_missing_times(texts: pd.Series, table: Table) -> None:
    table.note(f"cells that are not times count as missing: {len(texts)}, such as {table.quote_first(texts)}")


def _in_utc(times: pd.Series, has_offset: np.ndarray, texts: pd.Series, table: Table, options: Options) -> pd.Series:
    """The rows that had an offset are in UTC already."""
    with_offset = times[has_offset].dt.tz_localize("UTC")
    if has_offset.all():
        return with_offset
    if not options.timezone:
        unlike_first = texts[times.index[has_offset != has_offset[0]]]
        raise ValueError(
            f"{table.quote_first(unlike_first)} differs from the first row in whether it has a UTC offset; "
            "timezone= gives the zone of the times that have none"
        )
    return pd.concat([with_offset, in_zone(times[~has_offset], table, options.timezone)])


def parse_by_format(texts: pd.Series, table: Table, time_format: str) -> pd.Series:
    """With the user's own format, in the codes of `datetime.strptime`."""
    try:
        times = pd.to_datetime(texts, format=time_format, errors="coerce", utc="%z" in time_format.lower())
    except (ValueError, re.error) as error:
        raise ValueError(f"time_format={time_format!r} cannot be used: {error}") from None
    unread = texts[times.isna() & texts.notna()]
    if len(unread):
        raise ValueError(f"{table.quote_first(unread)} does not fit time_format={time_format!r}")
    times = times.dt.as_unit("us")
    has_date = re.search(r"%[YydjbBmcxG]", time_format) or "%" not in time_format  # such as "ISO8601"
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
