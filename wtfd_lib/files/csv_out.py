"""Tables for a spreadsheet."""

from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from wtfd_lib.files.atomic import write_atomically


def write_csv(table: pd.DataFrame, path: str | PathLike[str]) -> None:
    """Write a table as a CSV file that a spreadsheet opens safely.

    It is in UTF-8, with the mark that Excel needs. Text such as =A1 gets a ' before it, so that it stays text.

    Parameters
    ----------
    table : DataFrame
        An index that is a time or has a name becomes the first columns; plain row numbers are left out.
    path : str or Path
        The file, which is replaced whole or not at all.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import pathlib, tempfile
    >>> import pandas as pd
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "alarms.csv")
    ...     wtfd.write_csv(pd.DataFrame({"remark": ["=A1"]}, index=[12.5]), file)
    ...     print(file.read_text("utf-8-sig"), end="")
    time,remark
    12.5,'=A1
    """
    write_atomically(Path(path), csv_text(table))


def csv_text(table: pd.DataFrame) -> str:
    safe = _index_as_columns(table).map(_inert).rename(columns=_inert)
    return "\N{BYTE ORDER MARK}" + safe.to_csv(index=False, lineterminator="\n")


def _index_as_columns(table: pd.DataFrame) -> pd.DataFrame:
    levels = [table.index.get_level_values(number) for number in range(table.index.nlevels)]
    if not any(level.name is not None or _is_time(level) for level in levels):
        return table
    result = table.reset_index(drop=True)
    for level in reversed(levels):
        name = level.name
        if name is None:
            name = "time" if _is_time(level) else "index"
        already_there = name in table.columns and pd.Series(level).equals(result[name])
        if not already_there:
            result.insert(0, name, level, allow_duplicates=True)
    return result


def _is_time(index: pd.Index) -> bool:
    """Timestamps, durations, or floats, which are seconds everywhere in wtfd."""
    return isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex | pd.PeriodIndex) or index.dtype.kind == "f"


def _inert(cell: Any) -> Any:
    """So that a spreadsheet does not run it as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
