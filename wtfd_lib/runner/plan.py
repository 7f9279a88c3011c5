"""From the command's words to the notebooks that will run and the parameters of each."""

import glob
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import nbformat

from wtfd_lib.runner.parameters import UsageError, read_parameters


@dataclass(frozen=True)
class Job:
    path: Path
    notebook: nbformat.NotebookNode
    parameters: dict[str, Any]
    name: str  # of its results


def available(folder: Path) -> list[Path]:
    return sorted(folder.glob("[!.]*.ipynb"))


def choose(folder: Path, words: Sequence[str]) -> list[Path]:
    """By number (3, 03), name (pca_dpca_ewma), both, or path. No words chooses all."""
    paths = available(folder)
    if not paths:
        raise UsageError(f"there are no notebooks in {folder}")
    chosen = set()
    for word in words:
        wanted = word.zfill(2) if word.isdigit() else re.sub(r"\.ipynb$", "", Path(word).name)
        found = [path for path in paths if wanted in (path.stem, *path.stem.split("_", 1))]
        # A file elsewhere with a known name is somebody's own copy: running ours instead would mislead.
        if not found or (Path(word).is_file() and not Path(word).samefile(found[0])):
            choices = "".join(f"\n  {path.stem}" for path in paths)
            raise UsageError(f"{word!r} is not one of the project's notebooks. Choose by number or name:{choices}")
        chosen.update(found)
    return sorted(chosen) or paths


def plan(paths: Sequence[Path], settings: Sequence[Sequence[str]], profile: str) -> list[Job]:
    """A setting goes to each chosen notebook that has the parameter, and wins over the profile."""
    jobs, known = [], {}
    for path in paths:
        try:
            notebook = nbformat.read(path, as_version=4)
            parameters = known[path.stem] = read_parameters(notebook)
        except (ValueError, SyntaxError, nbformat.ValidationError) as error:
            raise UsageError(f"{path.name} cannot be read: {error}") from None
        values = dict(notebook.metadata.get("wtfd", {}).get("profiles", {}).get(profile, {}))
        values |= {name: parameters[name].parse(text) for name, text in settings if name in parameters}
        jobs.append(Job(path, notebook, values, path.stem))
    for name, _ in settings:
        if not any(name in parameters for parameters in known.values()):
            choices = "".join(f"\n  {stem}: {', '.join(names) or 'none'}" for stem, names in known.items())
            raise UsageError(f"there is no parameter {name!r}. The chosen notebooks take:{choices}")
    return jobs


def per_recording(jobs: Sequence[Job], words: Sequence[str]) -> list[Job]:
    """The notebook that takes a `recording`, once for each file. Windows' shells leave patterns such as *.csv to us."""
    job = next((job for job in jobs if "recording" in read_parameters(job.notebook)), None)
    if job is None:
        raise UsageError("--recordings is for notebook 08")
    files = [
        Path(name) for word in words for name in ([] if Path(word).exists() else sorted(glob.glob(word))) or [word]
    ]
    named: dict[str, Path] = {}
    for file in dict.fromkeys(files):
        stem = re.sub(r"[^\w.-]+", "_", file.stem).strip(".") or "recording"
        taken = {"index", *map(str.lower, named)}
        names = (stem if number == 1 else f"{stem}_{number}" for number in range(1, len(taken) + 2))
        named[next(name for name in names if name.lower() not in taken)] = file
    return [
        replace(job, name=name, parameters=job.parameters | {"recording": str(file)}) for name, file in named.items()
    ]
