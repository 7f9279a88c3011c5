"""The results folder. Its executed notebooks are the record: the claims, measurements and pages are made from them."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import nbformat
import pandas as pd

from wtfd_lib.files.atomic import write_atomically
from wtfd_lib.files.csv_out import csv_text
from wtfd_lib.files.saving import remove, save
from wtfd_lib.runner.book.contents import Chapter, Contents
from wtfd_lib.runner.entries import Entry, read_entry, verdict_counts
from wtfd_lib.runner.exports import take_exports
from wtfd_lib.runner.grid import MEASUREMENT_COLUMNS
from wtfd_lib.runner.parameters import read_parameters
from wtfd_lib.runner.plan import Job
from wtfd_lib.scoring.claims import FIELDS

if TYPE_CHECKING:  # `--book` does without papermill
    from wtfd_lib.runner.execute import Outcome


def publish(job: Job, outcome: "Outcome", out: Path, figures: list[str], fingerprint: str) -> None:
    """Save a run. The notebook is written last, so that one with a fingerprint has all its files beside it."""
    folder = out / job.folder
    path = folder / f"{job.name}.ipynb"
    measurements = [] if outcome.failure else [row for rows in outcome.measurements.values() for row in rows]
    files = _files_of_run(job, outcome, figures, measurements)
    _remove_exports(path, but=files)
    in_place = [save(folder / name, content) for name, content in files.items()]  # False if it is open elsewhere

    defaults = {name: parameter.default for name, parameter in read_parameters(job.notebook).items()}
    outcome.notebook.metadata.setdefault("wtfd", {})["run"] = {
        "failure": outcome.failure,
        "source": job.path.stem,
        "changed": job.parameters,
        "parameters": defaults | job.parameters,
        "swept": job.swept,
        "seconds": round(outcome.seconds),
        "versions": outcome.versions,
        "fingerprint": fingerprint if all(in_place) else "",
        "files": sorted(files),
        "measurements": measurements,
    }
    folder.mkdir(parents=True, exist_ok=True)
    write_atomically(path, nbformat.writes(outcome.notebook) + "\n")


def _files_of_run(
    job: Job, outcome: "Outcome", figures: list[str], measurements: list[dict[str, Any]]
) -> dict[str, str | bytes]:
    """The contents of all that is saved beside the notebook, by path within the run's folder."""
    files = take_exports(job.name, outcome, figures)
    own_folder = job.own_files.relative_to(job.folder)
    files |= {(own_folder / name).as_posix(): content for name, content in outcome.files.items()}
    if measurements:  # a copy that a later sweep or farm does not replace
        table = pd.DataFrame(measurements, dtype=object).assign(notebook=job.path.stem)
        files[f"tables/{job.name}/measurements.csv"] = _measurements_text(table, [])
    return files


def is_reusable(path: Path, fingerprint: str) -> bool:
    """Whether the notebook at `path` is from a run with this fingerprint that succeeded, and still has its files."""
    if not path.is_file():
        return False
    record = read_entry(path).record
    has_its_files = all((path.parent / name).is_file() for name in record.get("files", []))
    return record.get("fingerprint") == fingerprint and not record.get("failure") and has_its_files


def _remove_exports(path: Path, but: Iterable[str]) -> None:
    """The page, tables and figures of the run that this one replaces, which would otherwise pass for the new run's."""
    remove(path.with_suffix(".html"))
    if not path.is_file():
        return
    outdated = set(read_entry(path).record.get("files", [])) - set(but)
    exports = [*(path.parent / "tables" / path.stem).glob("*"), *(path.parent / "figures" / path.stem).glob("*")]
    for export in exports:
        if export.relative_to(path.parent).as_posix() in outdated:  # the user's own files there stay
            remove(export)


def entries_in(folder: Path, names: Iterable[str]) -> list[Entry]:
    """Those of the named notebooks that the folder holds."""
    return [read_entry(path) for name in names if (path := folder / f"{name}.ipynb").is_file()]


def write_report(folder: Path, names: Iterable[str]) -> list[Entry]:
    """Write the tables and the book of the named notebooks that the folder holds, and print Sphinx's warnings."""
    from wtfd_lib.runner.book.edition import build_once  # Sphinx is slow to import, and a run leaves it to a process

    entries = entries_in(folder, names)
    write_tables(folder, entries)
    build_once(Contents(folder, "course", [Chapter.of(entry.name, entry) for entry in entries]))
    return entries


def write_tables(folder: Path, entries: Sequence[Entry]) -> None:
    claims = [{"notebook": entry.name, **claim} for entry in entries for claim in entry.claims]
    table = pd.DataFrame(claims, columns=["notebook", *FIELDS], dtype=object)
    save(folder / "claims.csv", table.to_csv(index=False, lineterminator="\n"))
    if not all(entry.is_saved for entry in entries):  # saved outputs hold no measurements
        write_measurements(folder, entries)


def write_sweep_tables(folder: Path, entries: Sequence[Entry], swept: Sequence[str]) -> None:
    claims = [
        {"notebook": entry.source, **claim, **_swept_values(entry)} for entry in entries for claim in entry.claims
    ]
    save(folder / "claims.csv", csv_text(pd.DataFrame(claims, columns=["notebook", *FIELDS, *swept], dtype=object)))
    write_measurements(folder, entries)


def write_measurements(folder: Path, entries: Sequence[Entry]) -> None:
    rows = [
        {"notebook": entry.source, **row, **_swept_values(entry)} for entry in entries for row in entry.measurements
    ]
    swept = list(dict.fromkeys(name for entry in entries for name in entry.record.get("swept", {})))
    save(folder / "measurements.csv", _measurements_text(pd.DataFrame(rows, dtype=object), swept))


def print_verdicts(entries: Iterable[Entry]) -> None:
    counts = verdict_counts(entries)
    if any(counts.values()):
        print("Claims: " + ", ".join(f"{count} {verdict}" for verdict, count in counts.items()))


def _measurements_text(table: pd.DataFrame, swept: list[str]) -> str:
    return csv_text(table.reindex(columns=[*MEASUREMENT_COLUMNS, *swept]).astype({"value": float}))


def _swept_values(entry: Entry) -> dict[str, Any]:
    """None is spelt out, because an empty cell means that the notebook has no such parameter."""
    return {name: "None" if value is None else value for name, value in entry.record.get("swept", {}).items()}
