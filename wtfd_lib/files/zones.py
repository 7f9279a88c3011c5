"""Local times into UTC, through the hours in which the clocks change."""

import datetime
import re
import zoneinfo

import numpy as np
import pandas as pd

from wtfd_lib.files import names
from wtfd_lib.files.table import Table

FIXED_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+])([01]?\d)(?::?([0-5]\d))?", re.IGNORECASE)


def in_zone(stamps: pd.Series, table: Table, timezone: str | None, *, not_before: pd.Series | None = None) -> pd.Series:
    """In UTC, if they have an offset or there is a `timezone`.

    An hour occurs twice when the clocks go back. The rows' order tells which is meant, or else `not_before` does.
    """
    if stamps.dt.tz is not None:
        return stamps.dt.tz_convert("UTC").dt.as_unit("us")
    if not timezone:
        return stamps.dt.as_unit("us")
    zone = _zone(timezone)
    summer = _localized(stamps, zone, is_summer=True)
    winter = _localized(stamps, zone, is_summer=False)
    skipped = stamps[summer.isna() & stamps.notna()]
    if len(skipped):
        standard = datetime.timezone(min(_offsets(zone, skipped.iloc[0].year)))
        raise ValueError(
            f"{table.place(skipped.index[0])}: {skipped.iloc[0]} does not exist in timezone={timezone!r}, as the "
            f"clocks skipped that hour; if the logger keeps standard time all year, give timezone={str(standard)!r}"
        )
    earlier = summer.where(summer <= winter, winter)
    later = summer.where(summer >= winter, winter)
    if not_before is not None:
        return earlier.mask(earlier < not_before, later)
    twice = (earlier < later).to_numpy()
    if not twice.any():
        return earlier
    doubtful = stamps[twice].iloc[::-1] if is_newest_first(stamps) else stamps[twice]
    second_pass = pd.concat([_second_pass(night, table) for _, night in doubtful.groupby(doubtful.dt.normalize())])
    return earlier.mask(second_pass.reindex(stamps.index, fill_value=False), later)


def note_named_zone(columns: list[str], stamps: pd.Series, table: Table, timezone: str | None) -> None:
    """The user's word counts for more than a header's, but one timezone= may have been meant for another file."""
    if not timezone or stamps.dt.tz is not None or not any(names.UTC.search(names.words(name)) for name in columns):
        return
    if any(_offsets(_zone(timezone), year=2020)):  # any recent year shows whether the zone is UTC
        table.note(f"{columns[-1]!r} was read in timezone={timezone!r}, though its name says UTC")


def is_newest_first(times: pd.Series) -> bool:
    values = pd.Index(times.dropna())
    return bool((values[1:] < values[:-1]).sum() > (values[1:] > values[:-1]).sum())


def _second_pass(night: pd.Series, table: Table) -> pd.Series:
    """Which of the doubtful rows of one night, oldest first, come after the clocks went back."""
    goes_back = night.diff() < pd.Timedelta(0)
    if goes_back.sum() == 1:
        return goes_back.cummax()
    if not night.duplicated().any():
        table.note(
            f"{table.place(night.index[0])}: {night.iloc[0]} occurs twice as the clocks go back, and nothing shows "
            "which is meant; the first was taken"
        )
    return night.duplicated()


def _zone(name: str) -> datetime.tzinfo:
    if isinstance(name, datetime.tzinfo):
        return name
    if fixed := FIXED_OFFSET.fullmatch(name):
        ahead = datetime.timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return datetime.timezone(-ahead if fixed[1] == "-" else ahead)
    try:
        return datetime.UTC if name.upper() == "UTC" else zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(
            f"timezone={name!r} is not known; give such as 'Europe/Berlin', 'UTC' or 'UTC+01:00'"
        ) from None


def _localized(stamps: pd.Series, zone: datetime.tzinfo, *, is_summer: bool) -> pd.Series:
    try:
        local = stamps.dt.tz_localize(zone, ambiguous=np.full(len(stamps), is_summer), nonexistent="NaT")
    except (OverflowError, NotImplementedError):
        raise ValueError(f"the times, from {stamps.min()} to {stamps.max()}, are too far out for timezone=") from None
    return local.dt.tz_convert("UTC").dt.as_unit("us")


def _offsets(zone: datetime.tzinfo, year: int) -> list[datetime.timedelta]:
    """In January and in July."""
    return [zone.utcoffset(datetime.datetime(year, month, 1)) or datetime.timedelta() for month in (1, 7)]
