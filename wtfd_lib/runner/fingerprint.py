"""Everything that a run's result depends on, so that a sweep reuses a result only if none of it has changed."""

import hashlib
import json
import os
import platform
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from wtfd_lib.files.bundled import DATA, PACKAGE
from wtfd_lib.runner.needs import dataset_files
from wtfd_lib.runner.parameters import cell_source
from wtfd_lib.runner.plan import Job

LIBRARIES = ("wtfd-lib", "numpy", "scipy", "pandas", "numba", "scikit-learn")


def code_digest() -> str:
    """Of the library's source. It is the same for a clone and for a wheel built from it."""
    return _digest(PACKAGE, PACKAGE.rglob("*.py"))


def fingerprints(jobs: Iterable[Job], figures: Iterable[str]) -> list[str]:
    data = (path for pattern in ("*.csv", "*.npz") for path in DATA.rglob(pattern))
    shared = [code_digest(), _digest(DATA, data), versions(), sorted(figures)]
    file_digest = cache(_file_digest)  # the runs of a sweep often read the same large file
    found = []
    for job in jobs:
        sources = [cell_source(cell) for cell in job.notebook["cells"]]
        inputs = {str(path): file_digest(path) for path in _files_read(job)}
        description = json.dumps([shared, sources, job.parameters, inputs], sort_keys=True)
        found.append(hashlib.sha256(description.encode()).hexdigest())
    return found


def input_files(job: Job) -> dict[str, Path]:
    """The parameters that name a file, such as a recording."""
    return {name: Path(text) for name, text in _possible_paths(job).items() if _is_readable(text)}


def _files_read(job: Job) -> list[Path]:
    """The files that the parameters name or match by a pattern, such as 2021-*.csv, and those of its data set."""
    from wtfd_lib.files.joining import files_of  # it brings pandas, which only a sweep should wait for

    files = dataset_files(job)
    for text in _possible_paths(job).values():
        with suppress(OSError, RuntimeError):  # text that cannot be a path: it is too long, or is such as "~ 5 m/s"
            files += filter(_is_readable, files_of(text))
    return files


def _possible_paths(job: Job) -> dict[str, str]:
    """Nothing says which parameters are paths, so any text may be one."""
    return {name: os.path.expanduser(value) for name, value in job.parameters.items() if isinstance(value, str)}


def _is_readable(path: str | Path) -> bool:
    return os.path.isfile(path) and os.access(path, os.R_OK)


def versions() -> dict[str, str]:
    found = {"Python": platform.python_version()}
    for name in LIBRARIES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:  # a clone runs without being installed
            found[name] = ""
    return found


def _digest(folder: Path, paths: Iterable[Path]) -> str:
    names = sorted(path.relative_to(folder).as_posix() for path in paths)
    listing = [(name, _file_digest(folder / name)) for name in names if not _is_hidden(name)]
    return hashlib.sha256(repr(listing).encode()).hexdigest()


def _is_hidden(name: str) -> bool:
    """Such a file is an editor's or Jupyter's copy, which no run reads."""
    return any(part.startswith(".") for part in name.split("/"))


def _file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
