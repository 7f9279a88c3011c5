"""The results folder. Its executed notebooks are the record: the claims and the index are made from them."""

import csv
import io
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from jinja2 import Environment, PackageLoader
from nbconvert import HTMLExporter

from wtfd_lib.files.atomic import write_atomically
from wtfd_lib.runner.execute import Outcome
from wtfd_lib.scoring.claims import CLAIMS_MIME, FIELDS, VERDICTS


@dataclass(frozen=True)
class Entry:
    name: str
    title: str
    parameters: dict[str, Any]
    failure: str | None
    claims: list[dict[str, str]]


def publish(outcome: Outcome, folder: Path) -> None:
    notebook, name = outcome.notebook, outcome.job.name
    notebook.metadata.setdefault("wtfd", {})["failure"] = outcome.failure
    page, _ = HTMLExporter().from_notebook_node(_described(notebook), {"metadata": {"name": name}})
    write_atomically(folder / f"{name}.html", page)
    write_atomically(folder / f"{name}.ipynb", nbformat.writes(notebook) + "\n")


def _described(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Each figure gets the heading above it as its alternative text."""
    heading = "Figure"
    for cell in notebook.cells:
        if cell.cell_type == "markdown" and cell.source.startswith("#"):
            heading = cell.source.splitlines()[0].lstrip("# ")
        for output in cell.get("outputs", []):
            if "image/png" in output.get("data", {}):
                output.metadata.setdefault("image/png", {})["alt"] = heading
    return notebook


def write_report(folder: Path, names: Iterable[str]) -> list[Entry]:
    """Write claims.csv and index.html from whichever of the named notebooks the folder holds."""
    entries = [_entry(path) for name in names if (path := folder / f"{name}.ipynb").is_file()]
    table = io.StringIO()
    writer = csv.DictWriter(table, ["notebook", *FIELDS], lineterminator="\n")
    writer.writeheader()
    writer.writerows({"notebook": entry.name, **claim} for entry in entries for claim in entry.claims)
    write_atomically(folder / "claims.csv", table.getvalue())
    template = Environment(loader=PackageLoader("wtfd_lib.runner", "."), autoescape=True).get_template("index.html")
    write_atomically(folder / "index.html", template.render(entries=entries, counts=verdict_counts(entries)))
    return entries


def verdict_counts(entries: Iterable[Entry]) -> dict[str, int]:
    verdicts = [claim["verdict"] for entry in entries for claim in entry.claims]
    return {verdict: verdicts.count(verdict) for verdict in VERDICTS}


def _entry(path: Path) -> Entry:
    try:
        notebook = nbformat.read(path, as_version=4)
    except (ValueError, nbformat.ValidationError):
        return Entry(path.stem, path.stem, {}, f"{path.name} is damaged: run this notebook again", [])
    failure = notebook.metadata.get("wtfd", {}).get("failure")
    outputs = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    claims = {claim["claim"]: claim for data in outputs for claim in data.get(CLAIMS_MIME, {}).get("claims", [])}
    texts = (cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    title = next((text.splitlines()[0][2:] for text in texts if text.startswith("# ")), path.stem)
    parameters = notebook.metadata.get("papermill", {}).get("parameters", {})
    return Entry(path.stem, title, parameters, failure, [] if failure else list(claims.values()))
