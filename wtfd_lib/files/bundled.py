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
NOTEBOOKS, DATA = HOME / "notebooks", HOME / "data"


def published(table: str) -> "pd.DataFrame":
    """One of the papers' tables from data/published, such as "bakdi2019_table4". Its first lines give the source."""
    import pandas as pd  # here, because the command line reads this module and must start at once

    folder = DATA / "published"
    check_choice("table", table, sorted(path.stem for path in folder.glob("*.csv")))
    return pd.read_csv(folder / f"{table}.csv", comment="#")


def example_recording() -> Path:
    """The path of a small simulated recording; data/README.md says what happens in it."""
    return DATA / "example_recording.csv"


def output_folder() -> Path:
    """The `--out` of the `wtfd run` that started this notebook; otherwise `results`, in the working directory."""
    folder = Path(os.environ.get("WTFD_OUT", "results"))
    folder.mkdir(parents=True, exist_ok=True)
    return folder
