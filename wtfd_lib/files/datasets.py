"""Other people's data, which the project does not ship: where each data set comes from, and where it is kept.

The command line reads this module, so nothing slow is imported at its top.
"""

import os
import tempfile
from dataclasses import dataclass
from pathlib import Path

from wtfd_lib.checks import check_choice
from wtfd_lib.files.atomic import write_atomically

GITHUB = "https://raw.githubusercontent.com"


@dataclass(frozen=True)
class DataFile:
    name: str  # in the data set's folder
    path: str  # in the repository
    sha256: str


@dataclass(frozen=True)
class Dataset:
    """Files of one commit of a repository on GitHub."""

    description: str
    licence: str
    repository: str
    commit: str
    files: tuple[DataFile, ...]

    def address_of(self, file: DataFile, server: str) -> str:
        return f"{server.rstrip('/')}/{self.repository}/{self.commit}/{file.path}"


EDP = Dataset(
    description="EDP Open Data: two years of four wind turbines' SCADA data, and the failure logbook (23 MB)",
    licence="CC BY-SA 4.0, as other copies of these data state it: credit EDP, and share adaptations on the same terms",
    repository="BortPablo/turbine_predictive_maintenance",
    commit="707585d12118968b60a489daa8c489d04f523982",
    files=(
        DataFile(
            name="1_train.parquet",
            path="data/processed/1/train.parquet",
            sha256="11a737d78a9d1fc4bc640b610d3ee5933e8e99959b7355a035178746c8c01b99",
        ),
        DataFile(
            name="1_test.parquet",
            path="data/processed/1/test.parquet",
            sha256="764fbefa9605e276b67dea684dfe0b7a60bce81866e48cbe6b5e2c30e3a24432",
        ),
        DataFile(
            name="6_train.parquet",
            path="data/processed/6/train.parquet",
            sha256="514290d66ed2991db3cb0a16bb7f3f7558e70649bb8891cff053b425afac2ac0",
        ),
        DataFile(
            name="6_test.parquet",
            path="data/processed/6/test.parquet",
            sha256="f88fa1c980887290e17eb23625e91709fd57edaecd4ffe069b0438225f6fb8d6",
        ),
        DataFile(
            name="7_train.parquet",
            path="data/processed/7/train.parquet",
            sha256="a08ad3671f28561013e4d4d3c7be6acd9c53c5a8d48e1ea2d52bdfb48894400f",
        ),
        DataFile(
            name="7_test.parquet",
            path="data/processed/7/test.parquet",
            sha256="4af2cc1ecfc1638db274810b4abada0e8175dab7b8a2505358b71f649ad6dfe2",
        ),
        DataFile(
            name="11_train.parquet",
            path="data/processed/11/train.parquet",
            sha256="e63a432b8059eb08309106fe7c03d1dc5323f0ff40181f253ecee1960d4450e8",
        ),
        DataFile(
            name="11_test.parquet",
            path="data/processed/11/test.parquet",
            sha256="5934a2ece1b9a14330e14bdfd312cbf6bedd0be3d50ee3ee61aed5788cfd6f87",
        ),
        DataFile(
            name="htw-failures-2016.csv",
            path="data/raw/htw-failures-2016.csv",
            sha256="d466dfb9e13071063a46969ba009dfa12f9a9d0caa1be89d1fd0593c6fc1dcde",
        ),
        DataFile(
            name="htw-failures-2017.csv",
            path="data/raw/htw-failures-2017.csv",
            sha256="19cbd49942c6aa67d3bb244fb20b6d4e4422fe3616423b0078e44cad0c6bc85a",
        ),
        DataFile(
            name="HTW_Costs.csv",
            path="data/raw/HTW_Costs.csv",
            sha256="5d9872637df8fe6a0b4bef70a2f2cdd86b4f28b65cdaa5b0272def136263ea91",
        ),
        DataFile(
            name="Power_curve.csv",
            path="data/raw/Power_curve.csv",
            sha256="6c606b034bb77261d8d5c0cc8cb9ea07ea7e829038ef4c69e642c1c2c06941d7",
        ),
    ),
)
DATASETS = {"edp": EDP}


def dataset_folder(name: str, folder: str | Path | None = None) -> Path:
    """Return the folder that holds a data set's files. It downloads nothing: the command `wtfd download` does.

    Parameters
    ----------
    name : str
        The data set. "edp" is two years of SCADA data from four real turbines, with the operator's failure logbook.
    folder : str or Path, optional
        A folder that has the files. By default it is the one that `wtfd download` fills: `name` inside the folder
        that the environment variable `WTFD_DATA` gives, or else inside the user's cache, `pooch.os_cache("wtfd")`.

    Returns
    -------
    Path
        The folder. Each of the data set's files is in it; their contents are checked only by `wtfd download`.

    Raises
    ------
    ValueError
        If a file is missing. The message says how to get the data.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> try:
    ...     wtfd.dataset_folder("edp", "nowhere")
    ... except ValueError as error:
    ...     print(error)
    the data set edp is not in nowhere: get it with `wtfd download edp --to nowhere`
    """
    check_choice("name", name, DATASETS)
    if folder is None:
        place = default_folder(name)
        remedy = f"get it with `wtfd download {name}` (in a clone, `python run_all.py download {name}`)"
    else:
        place = Path(os.path.expanduser(folder))
        remedy = f"get it with `wtfd download {name} --to {as_one_word(place)}`"

    files = DATASETS[name].files
    missing = [file.name for file in files if not os.path.isfile(place / file.name)]
    if len(missing) == len(files):
        raise ValueError(f"the data set {name} is not in {place}: {remedy}")
    if missing:
        raise ValueError(f"the data set {name} in {place} lacks {', '.join(missing)}: {remedy}")
    return place


def default_folder(name: str) -> Path:
    import platformdirs  # it gives the folder of `pooch.os_cache`, and pooch would double the command's start-up time

    home = os.environ.get("WTFD_DATA") or platformdirs.user_cache_dir("wtfd")
    return Path(os.path.expanduser(home), name)


def as_one_word(path: Path) -> str:
    """For a command that the user may copy. Double quotes work in the shells of every system."""
    return f'"{path}"' if " " in str(path) else str(path)


def is_intact(file: DataFile, folder: Path) -> bool:
    import pooch

    path = folder / file.name
    return path.is_file() and pooch.file_hash(str(path)) == file.sha256


def fetch(file: DataFile, address: str, folder: Path) -> None:
    """Download a file into the folder, whole and with the right hash, or raise an OSError and change nothing there."""
    import pooch

    pooch.get_logger().setLevel("WARNING")  # it would announce each file under its temporary name
    # Not straight into the folder, because pooch's files are readable by their owner alone, and a class may share them.
    with tempfile.TemporaryDirectory(prefix="wtfd-") as scratch:
        try:
            downloaded = pooch.retrieve(address, f"sha256:{file.sha256}", fname=file.name, path=scratch)
        except OSError as error:  # as every error of the requests package is
            raise OSError(f"cannot download {address}: {_plain_reason(error)}") from None
        except ValueError:
            raise OSError(f"{address} gave a file with the wrong SHA-256 hash, so {file.name} was not saved") from None
        write_atomically(folder / file.name, Path(downloaded).read_bytes())


def _plain_reason(error: OSError) -> str:
    """The requests package words its errors for programmers, in several nested lines."""
    response = getattr(error, "response", None)
    if response is not None:
        return f"the server answered {response.status_code} {response.reason}"
    if error.strerror:  # from this computer, such as a full disk
        return str(error.strerror)
    return f"the connection failed ({type(error).__name__}). Check the network, or give a --mirror"
