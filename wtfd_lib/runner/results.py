"""The results folder. Its executed notebooks are the record: the claims and every page are made from them."""

import platform
from collections.abc import Iterable
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd

from wtfd_lib.files.atomic import write_atomically
from wtfd_lib.runner.execute import Outcome
from wtfd_lib.runner.pages import render
from wtfd_lib.runner.parameters import read_parameters
from wtfd_lib.scoring.claims import CLAIMS_MIME, FIELDS, VERDICTS

LIBRARIES = ("wtfd-lib", "numpy", "scipy", "pandas", "numba", "scikit-learn")


@dataclass
class Entry:
    name: str
    title: str
    record: dict[str, Any]  # see `publish`
    cells: list[Any] = field(default_factory=list)
    claims: list[dict[str, str]] = field(default_factory=list)

    @property
    def failure(self) -> str | None:
        return self.record.get("failure")

    def tagged(self, tag: str, mime: str) -> str | None:
        """The first output of this type in a cell with this tag."""
        cells = (cell for cell in self.cells if tag in cell.metadata.get("tags", []) and not self.failure)
        return next((out.data[mime] for cell in cells for out in cell.outputs if mime in out.get("data", {})), None)


def publish(outcome: Outcome, folder: Path) -> None:
    job, installed = (
        outcome.job,
        {found.name.lower(): found.version for found in metadata.distributions() if found.name},
    )
    defaults = {name: parameter.default for name, parameter in read_parameters(job.notebook).items()}
    outcome.notebook.metadata.setdefault("wtfd", {})["run"] = {
        "failure": outcome.failure,
        "source": job.path.stem,
        "changed": job.parameters,
        "parameters": defaults | job.parameters,
        "seconds": round(outcome.seconds),
        "versions": {"Python": platform.python_version()} | {name: installed.get(name, "") for name in LIBRARIES},
    }
    write_atomically(folder / f"{job.name}.ipynb", nbformat.writes(outcome.notebook) + "\n")


def write_report(folder: Path, names: Iterable[str]) -> list[Entry]:
    """Write claims.csv, index.html and a page for each of the named notebooks that the folder holds."""
    entries = [_entry(path) for name in names if (path := folder / f"{name}.ipynb").is_file()]
    for before, entry, after in zip([None, *entries], entries, [*entries[1:], None], strict=False):
        write_atomically(
            folder / f"{entry.name}.html", render("notebook.html", entry=entry, before=before, after=after)
        )
    claims = [{"notebook": entry.name, **claim} for entry in entries for claim in entry.claims]
    table = pd.DataFrame(claims, columns=["notebook", *FIELDS])
    write_atomically(folder / "claims.csv", table.to_csv(index=False, lineterminator="\n"))
    write_atomically(folder / "index.html", render("index.html", entries=entries, count=verdict_counts))
    return entries


def verdict_counts(entries: Iterable[Entry]) -> dict[str, int]:
    verdicts = [claim["verdict"] for entry in entries for claim in entry.claims]
    return {verdict: verdicts.count(verdict) for verdict in VERDICTS}


def _entry(path: Path) -> Entry:
    try:
        notebook = nbformat.read(path, as_version=4)
    except (ValueError, nbformat.ValidationError):
        return Entry(path.stem, path.stem, {"failure": f"{path.name} is damaged: run this notebook again"})
    record = notebook.metadata.get("wtfd", {}).get("run", {})
    outputs = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    claims = {claim["claim"]: claim for data in outputs for claim in data.get(CLAIMS_MIME, {}).get("claims", [])}
    texts = (cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    title = next((text.splitlines()[0][2:] for text in texts if text.startswith("# ")), path.stem)
    title = title if record.get("source", path.stem) == path.stem else path.stem  # one of many recordings
    return Entry(path.stem, title, record, notebook.cells, [] if record.get("failure") else list(claims.values()))
