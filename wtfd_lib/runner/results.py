"""The results folder. Its executed notebooks are the record: the claims, measurements and pages are made from them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd

from wtfd_lib.files.atomic import write_atomically
from wtfd_lib.files.csv_out import csv_text
from wtfd_lib.runner.execute import Outcome
from wtfd_lib.runner.exports import take_exports
from wtfd_lib.runner.grid import MEASUREMENT_COLUMNS
from wtfd_lib.runner.pages import render
from wtfd_lib.runner.parameters import read_parameters
from wtfd_lib.runner.plan import Job
from wtfd_lib.scoring.claims import FIELDS, TOO_CLOSE, VERDICTS, claims_in


@dataclass
class Entry:
    """An executed notebook in the results folder."""

    name: str
    title: str
    record: dict[str, Any]  # see `publish`
    cells: list[Any] = field(default_factory=list)
    claims: list[dict[str, Any]] = field(default_factory=list)

    @property
    def failure(self) -> str | None:
        return self.record.get("failure")

    @property
    def source(self) -> str:
        """The notebook's own name. In a farm, `name` is the recording's."""
        return self.record.get("source", self.name)

    def tagged(self, tag: str, mime: str) -> str | None:
        """The first output of this type in a cell with this tag."""
        cells = (cell for cell in self.cells if tag in cell.metadata.get("tags", []) and not self.failure)
        return next((out.data[mime] for cell in cells for out in cell.outputs if mime in out.get("data", {})), None)


def publish(job: Job, outcome: Outcome, out: Path, figures: list[str], fingerprint: str) -> None:
    """Save a run. The notebook is written last, so that one with a fingerprint has all its files beside it."""
    folder = out / job.folder
    path = folder / f"{job.name}.ipynb"
    measurements = [] if outcome.failure else [row for rows in outcome.measurements.values() for row in rows]
    files = take_exports(job.name, outcome, figures)
    own = job.own_files.relative_to(job.folder)
    files |= {(own / name).as_posix(): content for name, content in outcome.files.items()}
    if measurements:  # a copy that a later sweep or farm does not replace
        table = pd.DataFrame(measurements, dtype=object).assign(notebook=job.path.stem)
        files[f"tables/{job.name}/measurements.csv"] = _measurements_text(table, [])
    _remove_exports(path)
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / name, content)

    defaults = {name: parameter.default for name, parameter in read_parameters(job.notebook).items()}
    outcome.notebook.metadata.setdefault("wtfd", {})["run"] = {
        "failure": outcome.failure,
        "source": job.path.stem,
        "changed": job.parameters,
        "parameters": defaults | job.parameters,
        "swept": job.swept,
        "seconds": round(outcome.seconds),
        "versions": outcome.versions,
        "fingerprint": fingerprint,
        "files": sorted(files),
        "measurements": measurements,
    }
    folder.mkdir(parents=True, exist_ok=True)
    write_atomically(path, nbformat.writes(outcome.notebook) + "\n")


def is_reusable(path: Path, fingerprint: str) -> bool:
    if not path.is_file():
        return False
    record = read_entry(path).record
    whole = all((path.parent / name).is_file() for name in record.get("files", []))
    return record.get("fingerprint") == fingerprint and not record.get("failure") and whole


def _remove_exports(path: Path) -> None:
    """The page, tables and figures of the run that this one replaces, which would otherwise pass for the new run's."""
    path.with_suffix(".html").unlink(missing_ok=True)
    if path.is_file():
        listed = read_entry(path).record.get("files", [])
        for kind in ("tables", "figures"):
            for export in (path.parent / kind / path.stem).glob("*"):
                if export.relative_to(path.parent).as_posix() in listed:  # the user's own files there stay
                    export.unlink()


def write_report(folder: Path, names: Iterable[str]) -> list[Entry]:
    """Write the tables, index.html and a page for each of the named notebooks that the folder holds."""
    entries = [read_entry(path) for name in names if (path := folder / f"{name}.ipynb").is_file()]
    for before, entry, after in zip([None, *entries], entries, [*entries[1:], None], strict=False):
        write_atomically(
            folder / f"{entry.name}.html", render("notebook.html", entry=entry, before=before, after=after)
        )
    claims = [{"notebook": entry.name, **claim} for entry in entries for claim in entry.claims]
    table = pd.DataFrame(claims, columns=["notebook", *FIELDS], dtype=object)
    write_atomically(folder / "claims.csv", table.to_csv(index=False, lineterminator="\n"))
    if entries:
        write_measurements(folder, entries)
    write_atomically(folder / "index.html", render("index.html", entries=entries, count=verdict_counts))
    return entries


def write_measurements(folder: Path, entries: Sequence[Entry]) -> None:
    rows = [
        {"notebook": entry.source, **row, **swept_values(entry)}
        for entry in entries
        for row in entry.record.get("measurements", [])
    ]
    text = _measurements_text(pd.DataFrame(rows, dtype=object), swept_names(entries))
    write_atomically(folder / "measurements.csv", text)


def _measurements_text(table: pd.DataFrame, swept: list[str]) -> str:
    return csv_text(table.reindex(columns=[*MEASUREMENT_COLUMNS, *swept]).astype({"value": float}))


def swept_names(entries: Iterable[Entry]) -> list[str]:
    return list(dict.fromkeys(name for entry in entries for name in entry.record.get("swept", {})))


def swept_values(entry: Entry) -> dict[str, Any]:
    """None is spelt out, because an empty cell means that the notebook has no such parameter."""
    return {name: "None" if value is None else value for name, value in entry.record.get("swept", {}).items()}


def verdict_counts(entries: Iterable[Entry]) -> dict[str, int]:
    """The firm verdicts of each kind, and then all the others together."""
    shown = [claim["verdict"] if claim.get("firm") else TOO_CLOSE for entry in entries for claim in entry.claims]
    return {verdict: shown.count(verdict) for verdict in (*VERDICTS, TOO_CLOSE)}


def read_entry(path: Path) -> Entry:
    try:
        notebook = nbformat.read(path, as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        return Entry(path.stem, path.stem, {"failure": f"{path.name} is damaged: run this notebook again"})
    record = notebook.metadata.get("wtfd", {}).get("run", {})
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    claims = {claim["claim"]: claim for output in outputs for claim in claims_in(output)}
    texts = (cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    title = next((text.splitlines()[0][2:] for text in texts if text.startswith("# ")), path.stem)
    title = title if record.get("source", path.stem) == path.stem else path.stem  # one of many recordings
    return Entry(path.stem, title, record, notebook.cells, [] if record.get("failure") else list(claims.values()))
