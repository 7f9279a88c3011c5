"""What the tables and the book need to know of each executed notebook in a results folder."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import nbformat

from wtfd_lib.runner.grid import MOST_RUNS
from wtfd_lib.runner.parameters import Notebook, cell_source, own_metadata
from wtfd_lib.scoring.claims import TOO_CLOSE, VERDICTS, claims_in


@dataclass(frozen=True)
class Entry:
    """An executed notebook, without its cells, whose figures would fill the memory in a large sweep."""

    name: str
    title: str
    record: dict[str, Any]  # see `results.publish`; empty for outputs that were saved with the project
    stamp: tuple[int, ...]  # changes when the file does
    claims: list[dict[str, Any]] = field(default_factory=list)
    measurements: list[dict[str, Any]] = field(default_factory=list)

    @property
    def failure(self) -> str | None:
        return self.record.get("failure")

    @property
    def is_saved(self) -> bool:
        """Whether these are the outputs that were saved with the project."""
        return not self.record

    @property
    def is_own_run(self) -> bool:
        """Whether the command made it. A damaged file is neither this nor saved."""
        return "source" in self.record

    @property
    def source(self) -> str:
        """The notebook's own name. In a farm, `name` is the recording's."""
        return self.record.get("source", self.name)


def read_entry(path: Path) -> Entry:
    status = path.stat()
    return _read_entry(path, (status.st_ino, status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=2 * MOST_RUNS)  # the report is written again each time a notebook ends
def _read_entry(path: Path, stamp: tuple[int, ...]) -> Entry:
    notebook = read_executed(path)
    if notebook is None:
        return Entry(path.stem, path.stem, {"failure": f"{path.name} is damaged: run this notebook again"}, stamp)
    record = dict(own_metadata(notebook).get("run", {}))
    measurements = record.pop("measurements", [])
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    claims = {claim["claim"]: claim for output in outputs for claim in claims_in(output)}  # each as last shown
    counted = [] if record.get("failure") else list(claims.values())
    return Entry(path.stem, title_of(notebook) or path.stem, record, stamp, counted, measurements)


def read_executed(path: Path) -> nbformat.NotebookNode | None:
    """None if the file is damaged."""
    try:
        return nbformat.read(path, as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        return None


def title_of(notebook: Notebook) -> str:
    """The first top-level heading, if there is one."""
    for cell in notebook["cells"]:
        source = cell_source(cell)
        if cell["cell_type"] == "markdown" and source.startswith("# "):
            return source.splitlines()[0].removeprefix("# ").strip()
    return ""


def verdict_counts(entries: Iterable[Entry]) -> dict[str, int]:
    """The firm verdicts of each kind, and then all the others together."""
    shown = [claim["verdict"] if claim.get("firm") else TOO_CLOSE for entry in entries for claim in entry.claims]
    return {verdict: shown.count(verdict) for verdict in (*VERDICTS, TOO_CLOSE)}
