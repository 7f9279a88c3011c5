"""Reading a recording from delimited text. Whatever could be read in two ways is refused, never guessed."""

import codecs
import csv
import io
import re
import warnings
from os import PathLike
from pathlib import Path

import pandas as pd

TIME_NAME = re.compile(r"(t|time|date|date[ _/]?time|time[ _]?stamp)([ _]*[(\[]?(s|sec|seconds|utc)[)\]]?)?", re.I)
ISO_DATE = r"\d{4}-\d\d-\d\d"
UTC_OFFSET = r":\d\d(?:\.\d+)? ?(?:Z|[+-]\d\d(?::?\d\d)?)$"
SENTINELS = (-99.99, -999, -9999)


class RecordingWarning(UserWarning):
    """The reader changed something, and says what."""


def read_recording(path: str | PathLike[str]) -> pd.DataFrame:
    """Numeric channels in time order, indexed by seconds or timestamps (row numbers if there is no time).

    Reads UTF-8 or UTF-16 text with one header row, separated by commas, semicolons or tabs, with time in
    seconds or as year-month-day. `attrs["notes"]` lists what was changed or left out.
    """
    file = Path(path).expanduser()
    if not file.is_file():
        raise FileNotFoundError(f"{file}: no such file")
    notes: list[str] = []
    try:
        table = _indexed_by_time(_cells(_text(file.read_bytes())), notes)
        recording = _channels(table, notes)
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{file}: {error}") from None
    recording.attrs["notes"] = notes
    for note in notes:
        warnings.warn(f"{file.name}: {note}", RecordingWarning, stacklevel=2)
    return recording


def _text(content: bytes) -> str:
    utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not UTF-8 or UTF-16 text; save the file as CSV in UTF-8") from None
    if "\0" in text:
        raise ValueError("this is not a text file; save it as CSV in UTF-8")
    return text


def _cells(text: str) -> pd.DataFrame:
    """The cells as text, indexed by line number."""
    header = re.search(r"[^\r\n]*\w[^\r\n]*", text)
    if header is None:
        raise ValueError("the file is empty")
    separator = max(",;\t", key=lambda mark: len(next(csv.reader([header.group()], delimiter=mark))))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
    rows = dict((reader.line_num, cells) for row in reader if any(cells := [cell.strip() for cell in row]))
    first = next(iter(rows))
    names = rows.pop(first)
    if not rows:
        raise ValueError("the file has a header but no rows")
    for line, row in rows.items():
        if len(row) != len(names):
            raise ValueError(f"line {line} has {len(row)} fields, but the header on line {first} has {len(names)}")
    table = pd.DataFrame(list(rows.values()), index=list(rows), columns=names)
    table = table.loc[:, (table.columns != "") | (table != "").any().to_numpy()]
    if pd.to_numeric(table.columns, errors="coerce").notna().mean() > 0.5:
        raise ValueError(f"line {first} holds numbers: the first line must name the channels")
    if table.columns.has_duplicates:
        raise ValueError(f"line {first} names {table.columns[table.columns.duplicated()][0]!r} more than once")
    return table


def _indexed_by_time(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Adds the time as a second index level, beside the line number."""
    named = [name for name in table.columns if TIME_NAME.fullmatch(name.lstrip("# "))]
    if len(named) > 1:
        raise ValueError(f"time could be in any of the columns {', '.join(named)}: keep one, with the whole time")
    dated = [name for name in table.columns if re.match(rf"{ISO_DATE}|\d+[./ -]\w+[./ -]\d+", table[name].iloc[0])]
    if not named + dated:
        return table.set_index(pd.RangeIndex(len(table)), append=True)
    name = (named + dated)[0]
    time = pd.Index(_times(table[name]), name=name)
    if time.has_duplicates:
        row = int(time.duplicated().argmax())
        raise ValueError(f"line {table.index[row]} repeats the time {time[row]}: keep one turbine, and one row a time")
    table = table.drop(columns=name).set_index(time, append=True)
    if not time.is_monotonic_increasing:
        notes.append("the rows were sorted by time")
    return table.sort_index(level=1)


def _times(cells: pd.Series) -> pd.Series:
    if cells.iloc[:1].str.match(ISO_DATE).all():
        offsets = cells.str.contains(UTC_OFFSET)
        comparable = cells.str.match(ISO_DATE) & (offsets == offsets.iloc[0])
        times = pd.to_datetime(cells.where(comparable), format="ISO8601", errors="coerce", utc=bool(offsets.iloc[0]))
    else:
        times = pd.to_numeric(cells, errors="coerce").astype(float)
    if times.isna().any():
        line = times.isna().idxmax()
        raise ValueError(f"line {line}: write every time in seconds or like 2021-03-31 23:50:00, not {cells[line]!r}")
    return times


def _channels(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    channels = {}
    for name, cells in table.items():
        numbers = pd.to_numeric(cells, errors="coerce").astype(float)
        unread = cells[numbers.isna() & ~cells.str.fullmatch(r"|-+|#?n/?a|nan|null|none", case=False)]
        if name == "" or (numbers.isna().all() and not unread.str.match(r"[-+]?\d[\d.,' ]*$").any()):
            notes.append(f"the column {name!r} has no name or no numbers, and was left out")
            continue
        if len(unread):
            raise ValueError(
                f"line {unread.index[0][0]}: {unread.iloc[0]!r} in {name!r} is not a number; "
                "use a decimal point, and leave missing values empty"
            )
        sentinels = numbers.isin(SENTINELS)
        if sentinels.any():
            notes.append(f"{sentinels.sum()} values of {numbers[sentinels].iloc[0]:g} in {name!r} count as missing")
        channels[name] = numbers.mask(sentinels)
    if not channels:
        raise ValueError("no column holds numbers; separate the columns by commas, semicolons or tabs")
    return pd.DataFrame(channels).droplevel(0)
