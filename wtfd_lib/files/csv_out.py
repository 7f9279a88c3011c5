"""Tables for a spreadsheet."""

from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from wtfd_lib.files.atomic import write_atomically


def write_csv(table: pd.DataFrame, path: str | PathLike[str]) -> None:
    """Without the index, in UTF-8 with the mark that Excel needs. Text such as =A1 gets a ' before it, to stay text."""
    safe = table.map(_inert).rename(columns=_inert)
    write_atomically(Path(path), safe.to_csv(index=False, lineterminator="\n").encode("utf-8-sig"))


def _inert(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
