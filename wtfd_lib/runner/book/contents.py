"""What goes into a book. The runner says it, and the builder makes it so."""

import statistics
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from wtfd_lib.runner.entries import Entry

Kind = Literal["course", "sweep", "farm"]

MOST_IN_SIDEBAR = 40  # runs. Every page holds the sidebar, so its cost grows with their square
MOST_HEADLINES = 8  # measurements of a run that still fit into the summary, as columns


@dataclass(frozen=True)
class Chapter:
    """One run of one notebook."""

    page: str  # its path in the book's folder, without .ipynb or .html
    swept: dict[str, Any]
    entry: Entry | None = None  # None until the run has ended
    awaited: Path | None = None  # until then, the notebook that will run
    headlines: dict[str, float] = field(default_factory=dict)  # the median of each measurement, if it has few

    @classmethod
    def of(cls, page: str, entry: Entry) -> "Chapter":
        """Of a run that has ended. Its measurements, which may be many, are reduced to the headlines."""
        values: dict[str, list[float]] = {}
        for row in entry.measurements:
            name = f"{row['name']} ({row['unit']})" if row["unit"] else row["name"]
            values.setdefault(name, []).append(float(row["value"]))
        headlines = {}
        if len(values) <= MOST_HEADLINES:
            headlines = {name: statistics.median(repeats) for name, repeats in values.items()}
        return cls(page, entry.record.get("swept", {}), replace(entry, measurements=[]), headlines=headlines)


@dataclass(frozen=True)
class Contents:
    folder: Path
    kind: Kind
    chapters: list[Chapter]
    is_draft: bool = False  # nothing has ended yet, so the pages are made but not put into the folder
    is_last: bool = False  # the builder ends after this one

    @property
    def in_sidebar(self) -> list[Chapter]:
        """The runs of a large sweep or farm are reached from its summary instead."""
        return self.chapters if len(self.chapters) <= MOST_IN_SIDEBAR else []

    @property
    def has_reference(self) -> bool:
        """The API reference imports the whole library, which would slow a quick run of one notebook."""
        return self.kind == "course" and len(self.chapters) > 1
