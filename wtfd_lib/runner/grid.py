"""`--sweep`: a run for every combination of the values given."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from wtfd_lib.runner.parameters import Parameter, UsageError, read_parameters
from wtfd_lib.runner.plan import Job, file_name, require_parameter

FOLDER = Path("sweep")
MOST_RUNS = 1000  # about a day on a laptop; more is far likelier to be a slip than a plan
LONGEST_NAME = 80  # characters in a run's folder, since Windows allows 260 for the whole path
MEASUREMENT_COLUMNS = ["notebook", "name", "repeat", "value", "unit"]


def expand(jobs: Sequence[Job], sweeps: Sequence[Sequence[str]], fixed: Sequence[str]) -> list[Job]:
    """Each job once for every combination of the swept parameters that its notebook has.

    A sweep is a name and its values. `fixed` are the names that `-p` has set.
    """
    words = _checked_words(jobs, sweeps, fixed)
    grids = [_grid(job, words) for job in jobs]
    runs = sum(math.prod(map(len, grid.values())) for grid in grids)
    if runs > MOST_RUNS:
        shape = " x ".join(f"{len(texts)} {name}" for name, texts in words.items())
        raise UsageError(
            f"this sweep has {runs} runs ({shape}), and at most {MOST_RUNS} are allowed: sweep fewer values"
        )
    expanded = []
    for job, grid in zip(jobs, grids, strict=True):
        for values in product(*grid.values()):
            setting = dict(zip(grid, values, strict=True))
            folder = FOLDER / _folder_name(setting)
            expanded.append(replace(job, parameters=job.parameters | setting, folder=folder, swept=job.swept | setting))
    return expanded


def _checked_words(jobs: Sequence[Job], sweeps: Sequence[Sequence[str]], fixed: Sequence[str]) -> dict[str, list[str]]:
    """The values as they were typed, by the parameter's name."""
    words: dict[str, list[str]] = {}
    for name, *texts in sweeps:
        require_parameter(jobs, name)
        if not texts:
            raise UsageError(f"--sweep {name} needs values, such as --sweep {name} 1 2 3")
        if name in words or name in fixed or name in jobs[0].swept:
            raise UsageError(f"{name} is given twice: put all its values after one --sweep {name}")
        if name in MEASUREMENT_COLUMNS:
            raise UsageError(f"{name} cannot be swept, because measurements.csv has a column of that name")
        words[name] = texts
    return words


def _grid(job: Job, words: dict[str, list[str]]) -> dict[str, list[Any]]:
    """The values of each swept parameter that the job's notebook has."""
    parameters = read_parameters(job.notebook)
    return {name: _values(parameters[name], texts) for name, texts in words.items() if name in parameters}


def _values(parameter: Parameter, texts: list[str]) -> list[Any]:
    """Without repeats."""
    ends_in_a_notebook = _is_like_a_notebooks_number(texts[-1]) and not _is_like_a_notebooks_number(texts[0])
    if ends_in_a_notebook and "str" not in parameter.kinds:
        # `--sweep lags 1 2 03` would otherwise run every notebook, with a third lag.
        raise UsageError(f"is {texts[-1]} a notebook or a value of {parameter.name}? Name notebooks before --sweep")
    return list(dict.fromkeys(map(parameter.parse, texts)))


def _is_like_a_notebooks_number(text: str) -> bool:
    return len(text) == 2 and text.isdigit() and text.startswith("0")


def _folder_name(setting: dict[str, Any]) -> str:
    """Such as "alpha=0.01,lags=2". It depends on the setting alone, so that a later sweep finds the run again."""
    pairs = sorted(setting.items())
    exact = ",".join(f"{name}={value}" for name, value in pairs)
    safe = ",".join(f"{name}={file_name(str(value))}" for name, value in pairs)
    # Windows and macOS would take the folders of the texts "A" and "a" for one.
    has_capitals = any(isinstance(value, str) and value != value.lower() for value in setting.values())
    if safe == exact and len(safe) <= LONGEST_NAME and not has_capitals:
        return safe or "default"
    digest = hashlib.sha256(ascii(pairs).encode()).hexdigest()  # keeps apart the settings that `safe` would confuse
    return f"{safe[:LONGEST_NAME]}-{digest[:8]}"
