"""The tables and the book of one command, kept up to date while its notebooks run."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from time import monotonic, thread_time

from wtfd_lib.files.saving import remove
from wtfd_lib.runner import results
from wtfd_lib.runner.book.background import REST, BackgroundBuilder
from wtfd_lib.runner.book.contents import Chapter, Contents, Kind
from wtfd_lib.runner.entries import Entry, read_entry
from wtfd_lib.runner.plan import Job, available


class Report:
    """`folder` is that of index.html: `out`, or the sweep's or the farm's inside it. Only a builder makes pages."""

    def __init__(
        self,
        jobs: Sequence[Job],
        kind: Kind,
        out: Path,
        folder: Path,
        course: list[str],
        builder: BackgroundBuilder | None,
    ) -> None:
        self._jobs = jobs
        self._kind = kind
        self._out = out
        self._folder = folder
        self._course = course
        self._builder = builder
        self._tables_due = 0.0  # when the pause after their last writing ends
        self.ended: set[str] = set()  # the labels of the jobs that have a result

    def start(self) -> None:
        """Lets the builder make the docs' pages while the first notebook runs."""
        self._order_book(self._entries())

    def add(self, job: Job) -> None:
        """Take in a job whose result has just been saved."""
        self.ended.add(job.label)
        if self._kind == "sweep":
            self._write_tables_of_setting(job.folder)
        if len(self.ended) == len(self._jobs):
            return  # `finish` comes next
        entries = self._entries()
        if monotonic() >= self._tables_due:  # a large sweep's tables take seconds to write
            started = thread_time()
            self._write_tables(list(entries.values()))
            self._tables_due = monotonic() + REST * (thread_time() - started)
        self._order_book(entries)

    def finish(self) -> list[Entry]:
        """Write the tables, and wait for the book. If no notebook has ended, the folder stays as it was."""
        if not self.ended:
            return []
        entries = self._entries()
        self._order_book(entries, is_last=True)
        self._write_tables(list(entries.values()))
        if self._builder:
            self._builder.wait()
        return list(entries.values())

    def _write_tables_of_setting(self, folder: Path) -> None:
        """Each setting of a sweep has a folder, with tables of the notebooks that have ended there."""
        names = [job.name for job in self._jobs if job.folder == folder and job.label in self.ended]
        results.write_tables(self._out / folder, results.entries_in(self._out / folder, names))

    def _page(self, job: Job) -> str:
        return f"{job.folder.name}/{job.name}" if self._kind == "sweep" else job.name

    def _entries(self) -> dict[str, Entry]:
        """The results that the report shows, by page. Except in a sweep, those of earlier commands count too."""
        if self._kind != "sweep":
            names = self._course if self._kind == "course" else [path.stem for path in available(self._folder)]
            return {entry.name: entry for entry in results.entries_in(self._folder, names)}
        entries = {}
        for job in self._jobs:
            if job.label in self.ended:  # the folder may also hold results from other code
                entry = read_entry(self._out / job.folder / f"{job.name}.ipynb")
                entries[self._page(job)] = replace(entry, record={**entry.record, "swept": job.swept})
        return entries

    def _order_book(self, entries: dict[str, Entry], *, is_last: bool = False) -> None:
        if self._builder is None:
            if self.ended:
                remove(self._folder / "index.html")  # an earlier command's, which would pass for this one's
            return
        chapters = {self._page(job): Chapter(self._page(job), job.swept, awaited=job.path) for job in self._jobs}
        chapters |= {page: Chapter.of(page, entry) for page, entry in entries.items()}
        pages = list(chapters) if self._kind == "sweep" else sorted(chapters)
        in_order = [chapters[page] for page in pages]
        self._builder.send(Contents(self._folder, self._kind, in_order, is_draft=not self.ended, is_last=is_last))

    def _write_tables(self, entries: list[Entry]) -> None:
        if self._kind == "sweep":
            swept = list(dict.fromkeys(name for job in self._jobs for name in job.swept))
            results.write_sweep_tables(self._folder, entries, swept)
        else:
            results.write_tables(self._folder, entries)
        if self._folder != self._out:  # whatever the command, its table is in the same place
            results.write_measurements(self._out, entries)
