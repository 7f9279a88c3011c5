"""From the command's words to the notebooks that will run and the parameters of each.

Nothing slow is imported here, so that a wrong command is refused at once.
"""

import glob
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from wtfd_lib.runner.parameter_files import FileSetting
from wtfd_lib.runner.parameters import Notebook, Parameter, UsageError, own_metadata, read_parameters

FARM_FOLDER = Path("recordings")
BOOK_NAMES = ("index", "search", "genindex", "modindex", "self")  # which Sphinx keeps for pages of its own


@dataclass(frozen=True)
class Job:
    """One run of one notebook."""

    path: Path
    notebook: Notebook
    parameters: dict[str, Any]  # those that differ from the notebook's own
    name: str  # of its results
    folder: Path = Path()  # of its results, inside the results folder
    swept: dict[str, Any] = field(default_factory=dict)  # the parameters that set it apart from the other runs
    in_farm: bool = False

    @property
    def own_files(self) -> Path:
        """Where the notebook's `output_folder()` is. The runs of a farm share a folder, so each gets one inside it."""
        return self.folder / self.name if self.in_farm else self.folder

    @property
    def label(self) -> str:
        """For messages."""
        return f"{self.folder.name}/{self.name}" if len(self.folder.parts) > 1 else self.name


def available(folder: Path) -> list[Path]:
    return sorted(folder.glob("[!.]*.ipynb"))


def choose(folder: Path, words: Sequence[str]) -> list[Path]:
    """By number (3, 03), name (pca_dpca_ewma), both, or path. No words chooses all."""
    paths = available(folder)
    if not paths:
        raise UsageError(f"there are no notebooks in {folder}")
    chosen = {_find(word, paths) for word in words}
    return sorted(chosen) or paths


def _find(word: str, paths: Sequence[Path]) -> Path:
    wanted = word.zfill(2) if word.isdigit() else Path(word).name.removesuffix(".ipynb")
    for path in paths:
        number, _, name = path.stem.partition("_")
        if wanted and wanted in (path.stem, number, name):
            # A file elsewhere with a known name is somebody's own copy: running ours instead would mislead.
            is_another_file = Path(word).is_file() and not Path(word).samefile(path)
            if not is_another_file:
                return path
    choices = "".join(f"\n  {path.stem}" for path in paths)
    raise UsageError(f"{word!r} is not one of the project's notebooks. Choose by number or name:{choices}")


def read_notebook(path: Path) -> tuple[Notebook, dict[str, Parameter]]:
    try:
        notebook = json.loads(path.read_bytes())
        return notebook, read_parameters(notebook)
    except (ValueError, SyntaxError) as error:
        raise UsageError(f"{path.name} cannot be read: {error}") from None
    except (KeyError, TypeError, AttributeError):
        raise UsageError(f"{path.name} cannot be read: it is not a notebook") from None


def plan(
    paths: Sequence[Path], settings: Sequence[Sequence[str]], profile: str, from_files: Sequence[FileSetting] = ()
) -> list[Job]:
    """A setting goes to each chosen notebook that has it. `-p` wins over a file, and a file over the profile."""
    jobs = []
    for path in paths:
        notebook, parameters = read_notebook(path)
        values = dict(own_metadata(notebook).get("profiles", {}).get(profile, {}))
        for setting in from_files:
            if setting.name in parameters:
                values[setting.name] = setting.value_for(parameters[setting.name])
        values |= {name: parameters[name].parse(text) for name, text in settings if name in parameters}
        jobs.append(Job(path, notebook, values, path.stem))
    for setting in from_files:
        require_parameter(jobs, setting.name, f"{setting.place}: ")
    for name, _ in settings:
        require_parameter(jobs, name)
    return jobs


def require_parameter(jobs: Sequence[Job], name: str, place: str = "") -> None:
    """Refuse a name that none of the notebooks has. `place` begins the message, if a file gave the name."""
    notebooks = {job.path.stem: job.notebook for job in jobs}
    known = {stem: read_parameters(notebook) for stem, notebook in notebooks.items()}
    if not any(name in parameters for parameters in known.values()):
        choices = "".join(f"\n  {stem}: {', '.join(names) or 'none'}" for stem, names in known.items())
        raise UsageError(f"{place}there is no parameter {name!r}. The chosen notebooks take:{choices}")


def per_recording(jobs: Sequence[Job], words: Sequence[str]) -> list[Job]:
    """The notebook that takes a `recording`, once for each file. Windows' shells leave patterns such as *.csv to us."""
    job = next((job for job in jobs if "recording" in read_parameters(job.notebook)), None)
    if job is None:
        raise UsageError("--recordings is for notebook 08")
    files: list[Path] = []
    for word in words:
        matches = [] if Path(word).exists() else sorted(glob.glob(word))
        files += map(Path, matches or [word])
    stems = {file: file_name(file.stem) or "recording" for file in files}
    farm = []
    for file, name in distinct_names(stems, taken=BOOK_NAMES).items():
        setting = {"recording": str(file)}
        parameters = job.parameters | setting
        farm.append(replace(job, name=name, parameters=parameters, swept=setting, folder=FARM_FOLDER, in_farm=True))
    return farm


def file_name(text: str) -> str:
    """Users' text, with whatever a file system or a shell might take amiss replaced."""
    return re.sub(r"[^\w.-]+", "_", text).strip(".")


def distinct_names(wishes: Mapping[Any, str], taken: Iterable[str] = ()) -> dict[Any, str]:
    """Each wish, numbered if it is taken. Windows and macOS take two names that differ in case for the same."""
    used = {name.lower() for name in taken}
    names = {}
    for key, wish in wishes.items():
        name = wish
        number = 1
        while name.lower() in used:
            number += 1
            name = f"{wish}_{number}"
        used.add(name.lower())
        names[key] = name
    return names
