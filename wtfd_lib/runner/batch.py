"""Carrying out a checked command: run the notebooks, save each as it ends, and write the report."""

import os
import signal
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import Any

from tqdm import tqdm

from wtfd_lib.cluster import connect
from wtfd_lib.cores import default_jobs, worker_processes
from wtfd_lib.runner import committed, results
from wtfd_lib.runner.execute import Outcome
from wtfd_lib.runner.fingerprint import code_digest, fingerprints
from wtfd_lib.runner.kernels import KernelSettings
from wtfd_lib.runner.local import run_here
from wtfd_lib.runner.parameters import UsageError
from wtfd_lib.runner.plan import Job, available
from wtfd_lib.runner.remote import require_same_code, run_on_cluster
from wtfd_lib.runner.sweep_report import write_sweep_report


@dataclass(frozen=True, kw_only=True)
class Options:
    out: Path
    report: Path  # the folder of index.html: `out`, or the sweep's or the farm's inside it
    course: list[str]  # the names of all the project's notebooks
    at_once: int | None
    scheduler: str | None
    figures: list[str]
    update: bool
    is_sweep: bool

    @property
    def is_sweep_or_farm(self) -> bool:
        return self.report != self.out


def run_batch(jobs: Sequence[Job], options: Options) -> int:
    """The exit code: 0 if all ran, 1 if a notebook failed."""
    try:
        worker_processes()  # a wrong WTFD_JOBS is refused here, not by every kernel
        client = connect(options.scheduler) if options.scheduler else None
    except ValueError as error:
        raise UsageError(str(error)) from None
    with client or nullcontext():
        cluster = client if options.is_sweep_or_farm else None  # otherwise each notebook sends its own seeds there
        if cluster:
            require_same_code(cluster)
        batch = _Batch(jobs, options)
        for name in (signal.SIGINT, signal.SIGTERM):
            signal.signal(name, _interrupt_once)
        try:
            batch.run(cluster)
        finally:
            # After an interruption too, so that the report matches the notebooks that did finish.
            counts = results.verdict_counts(batch.write_report())
    if any(counts.values()):
        print("Claims: " + ", ".join(f"{count} {verdict}" for verdict, count in counts.items()))
    print(f"Measurements: {options.out / 'measurements.csv'}")
    print(f"Report: {options.report / 'index.html'}")
    if batch.failed:
        print(f"wtfd: {len(batch.failed)} of {len(jobs)} notebooks failed: {', '.join(batch.failed)}", file=sys.stderr)
    return 1 if batch.failed else 0


class _Batch:
    def __init__(self, jobs: Sequence[Job], options: Options) -> None:
        self._jobs, self._options = jobs, options
        self._code = code_digest()
        self._fingerprints: dict[str, str] = {}  # these three hold the jobs' labels
        self._ended: set[str] = set()
        self.failed: list[str] = []

    def run(self, cluster: Any) -> None:
        options = self._options
        waiting = self._not_done_before() if options.is_sweep else self._jobs
        if waiting and cluster:
            run_on_cluster(cluster, waiting, options.at_once, options.figures, self._finished)
        elif waiting:
            run_here(waiting, options.at_once or default_jobs(), self._kernel_settings, self._finished)

    def write_report(self) -> list[results.Entry]:
        options = self._options
        if options.is_sweep:
            for folder in {job.folder for job in self._jobs}:
                self._write_pages(folder)
            entries = write_sweep_report(options.out, self._jobs, self._ended)
        elif options.is_sweep_or_farm:
            entries = results.write_report(options.report, [path.stem for path in available(options.report)])
        else:
            entries = results.write_report(options.report, options.course)
        if options.is_sweep_or_farm:  # whatever the command, its table is in the same place
            results.write_measurements(options.out, entries)
        return entries

    def _not_done_before(self) -> list[Job]:
        labels = [job.label for job in self._jobs]
        self._fingerprints = dict(zip(labels, fingerprints(self._jobs, self._options.figures), strict=True))
        for job in self._jobs:
            path = self._options.out / job.folder / f"{job.name}.ipynb"
            if results.is_reusable(path, self._fingerprints[job.label]):
                self._ended.add(job.label)
        if self._ended:
            print(f"{len(self._ended)} of {len(labels)} runs were done before with the same code, and are kept")
        return [job for job in self._jobs if job.label not in self._ended]

    def _write_pages(self, folder: Path) -> None:
        """The report of one combination in a sweep, unless it is up to date."""
        names = [job.name for job in self._jobs if job.folder == folder and job.label in self._ended]
        place = self._options.out / folder
        if not all((place / f"{name}.html").is_file() for name in names):
            results.write_report(place, names)

    def _kernel_settings(self, job: Job, cores: int) -> KernelSettings:
        options = self._options
        scheduler = options.scheduler or os.environ.get("WTFD_SCHEDULER", "")
        return KernelSettings(cores, options.out / job.own_files, options.figures, scheduler)

    def _finished(self, job: Job, outcome: Outcome) -> None:
        options = self._options
        # A run during which the library was edited may have used either version, so it is never reused.
        fingerprint = self._fingerprints.get(job.label, "") if outcome.code == self._code else ""
        results.publish(job, outcome, options.out, options.figures, fingerprint)
        if options.update and not outcome.failure:
            committed.update_source(job, outcome)
        self._ended.add(job.label)
        if options.is_sweep and all(other.label in self._ended for other in self._jobs if other.folder == job.folder):
            self._write_pages(job.folder)  # now, so that it can be read while the sweep goes on
        if outcome.failure:
            self.failed.append(job.label)
            tqdm.write(f"FAILED   {job.label}, {outcome.failure}", file=sys.stderr)
        else:
            tqdm.write(f"finished {job.label} in {outcome.seconds:.0f} s")


def _interrupt_once(number: int, frame: FrameType | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a second Ctrl-C must not cut the clean-up short
    raise KeyboardInterrupt
