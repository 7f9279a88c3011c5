"""Replacing a result file that another program may hold open, as Excel does on Windows."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from tqdm import tqdm

from wtfd_lib.files.atomic import write_atomically

if TYPE_CHECKING:
    import pandas as pd

# The report is written several times in a run, and each message is needed only once.
_reported: set[tuple[Path, str]] = set()


def save(path: Path, content: str | bytes) -> bool:
    """Write the file. If it cannot be replaced, write `claims.new.csv` for `claims.csv`, say so, and return False."""
    data = content.encode() if isinstance(content, str) else content
    beside = _beside(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        if not _holds(path, data):
            write_atomically(path, data)
    except OSError as error:
        if not path.exists():
            raise
        write_atomically(beside, data)  # a full disk or a read-only folder fails here too
        _report(path, error, f"The new results are in {beside.name} beside it.")
        return False
    if path.suffix == ".csv":  # any other such name may be a result itself: the page of a recording "t1.new.csv"
        with suppress(OSError):
            beside.unlink()
    return True


def save_table(table: "pd.DataFrame", path: Path) -> Path:
    """Write a notebook's own result as `write_csv` does, but beside the old file if that cannot be replaced.

    Parameters
    ----------
    table : DataFrame
    path : Path
        Such as `episodes.csv`. Once it can be written again, an `episodes.new.csv` beside it is deleted.

    Returns
    -------
    Path
        The file that now holds the table.

    Examples
    --------
    >>> import pandas as pd, tempfile
    >>> from pathlib import Path
    >>> from wtfd_lib.files.saving import save_table
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_table(pd.DataFrame({"alarms": [3]}), Path(folder) / "episodes.csv").name
    'episodes.csv'
    """
    from wtfd_lib.files.csv_out import csv_text  # here, so that saving a page does not import pandas

    return path if save(path, csv_text(table)) else _beside(path)


def remove(path: Path) -> None:
    """Delete an outdated file, or say that it stays."""
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        _report(path, error, "")


def _beside(path: Path) -> Path:
    return path.with_name(f"{path.stem}.new{path.suffix}")


def _holds(path: Path, data: bytes) -> bool:
    try:
        return path.stat().st_size == len(data) and path.read_bytes() == data
    except OSError:
        return False


def _report(path: Path, error: OSError, remedy: str) -> None:
    if (path, remedy) not in _reported:
        _reported.add((path, remedy))
        message = f"wtfd: {path} is out of date: is it open in another program? ({error.strerror}.) {remedy}"
        tqdm.write(message.rstrip(), file=sys.stderr)
