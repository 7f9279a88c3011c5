"""Notebooks that need a data set which the project does not ship.

Such a notebook has `"needs": {"dataset": "edp", "parameter": "data_folder"}` under `wtfd` in its metadata. The
parameter takes a folder that has the data, or None for the folder that `wtfd download` fills.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from wtfd_lib.files.datasets import DATASETS, dataset_folder
from wtfd_lib.runner.parameters import Notebook, UsageError, own_metadata, read_parameters
from wtfd_lib.runner.plan import Job, read_notebook


@dataclass(frozen=True)
class Need:
    dataset: str
    parameter: str


def need_of(notebook: Notebook) -> Need | None:
    declared = own_metadata(notebook).get("needs")
    return Need(declared["dataset"], declared["parameter"]) if declared else None


def dataset_files(job: Job) -> list[Path]:
    """The data set's files that the job will read, if it needs any. A ValueError says how to get missing ones."""
    need = need_of(job.notebook)
    if need is None:
        return []
    folder = dataset_folder(need.dataset, job.parameters.get(need.parameter))
    return [folder / file.name for file in DATASETS[need.dataset].files]


def lack_of_data(job: Job) -> str:
    """One line on the data that the job lacks, and how to get them. It is empty if the job can run."""
    try:
        dataset_files(job)
    except ValueError as error:
        return f"{job.path.stem}: {error}"
    return ""


def reason_to_skip(path: Path) -> str:
    """For the tests: `lack_of_data` of a notebook with its default parameters."""
    notebook, _ = read_notebook(path)
    return lack_of_data(Job(path, notebook, {}, path.stem))


def notebooks_to_skip(
    jobs: Sequence[Job], *, chosen_by_name: bool, given_parameters: Collection[str]
) -> dict[Path, str]:
    """The notebooks that lack their data, each with its line of explanation.

    A command that is about such a notebook is refused instead: one that names it or its folder, or sets a parameter
    that none of the other notebooks has.
    """
    skipped = {}
    for job in jobs:
        if lack := lack_of_data(job):
            if chosen_by_name or _is_given_a_folder(job):
                raise UsageError(lack)
            skipped[job.path] = lack
    if skipped:
        others = {job.path: job.notebook for job in jobs if job.path not in skipped}
        their_parameters = {name for notebook in others.values() for name in read_parameters(notebook)}
        if not others or not their_parameters.issuperset(given_parameters):
            raise UsageError("\n".join(skipped.values()))
    return skipped


def _is_given_a_folder(job: Job) -> bool:
    need = need_of(job.notebook)
    return need is not None and job.parameters.get(need.parameter) is not None
