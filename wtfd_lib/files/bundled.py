"""The notebooks and data that come with the project, and where a notebook puts its own files."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from wtfd_lib.checks import check_choice

if TYPE_CHECKING:
    import pandas as pd

PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries them inside the package; a checkout has them beside it.
HOME = PACKAGE / "_bundled" if (PACKAGE / "_bundled").is_dir() else PACKAGE.parent
NOTEBOOKS = HOME / "notebooks"
DATA = HOME / "data"


def published(table: str) -> "pd.DataFrame":
    """Load one of the papers' tables, or another reference table, from data/published.

    Parameters
    ----------
    table : str
        The file's name without ".csv", such as "bakdi2019_table4". A wrong name gets a list of them all.

    Returns
    -------
    DataFrame
        The table. The comments at the top of its file give its source and units.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> wtfd.published("bakdi2019_table4").columns[:3].tolist()
    ['method', 'zone', 'statistic']
    """
    import pandas as pd  # here, because the command line reads this module and must start at once

    folder = DATA / "published"
    check_choice("table", table, sorted(path.stem for path in folder.glob("*.csv")))
    return pd.read_csv(folder / f"{table}.csv", comment="#")


def example_recording() -> Path:
    """Give the path of a small simulated recording, to try the reader and the monitors on.

    It has the 4.8 MW turbine's 13 sensors, once a second for 2000 s. One pitch sensor is 4° high from 1200 s to
    1300 s, and one generator speed sensor is 3 % high from 1600 s to 1700 s.

    Returns
    -------
    Path
        Of a CSV file.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> wtfd.read_recording(wtfd.example_recording()).shape
    (2001, 13)
    """
    return DATA / "example_recording.csv"


def output_folder() -> Path:
    """Give the folder for a notebook's own files, and make it if it is not there.

    Returns
    -------
    Path
        The ``--out`` of the ``wtfd run`` that started this notebook; otherwise ``results``, in the working directory.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import contextlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    ...     wtfd.output_folder().is_dir()
    True
    """
    folder = Path(os.environ.get("WTFD_OUT", "results"))
    folder.mkdir(parents=True, exist_ok=True)
    return folder
