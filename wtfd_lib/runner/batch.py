"""Carrying out a checked command: run the notebooks, save each as it ends, and write the report."""

import os
import signal
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import Any

from tqdm import tqdm

from wtfd_lib.cluster import connect
from wtfd_lib.cores import default_jobs, worker_processes
from wtfd_lib.runner import committed, results
from wtfd_lib.runner.book.background import BackgroundBuilder
from wtfd_lib.runner.book.contents import Kind
from wtfd_lib.runner.execute import Outcome
from wtfd_lib.runner.fingerprint import code_digest, fingerprints
from wtfd_lib.runner.kernels import KernelSettings
from wtfd_lib.runner.local import run_here
from wtfd_lib.runner.parameters import UsageError
from wtfd_lib.runner.plan import Job
from wtfd_lib.runner.remote import require_same_code, run_on_cluster
from wtfd_lib.runner.report import Report
from wtfd_lib.runner.saved import copy_saved_outputs


@dataclass(frozen=True, kw_only=True)
class Options:
    out: Path
    report: Path  # the folder of index.html: `out`, or the sweep's or the farm's inside it
    course: list[str]  # the names of all the project's notebooks
    skipped: list[Path]  # notebooks that lack their data
    at_once: int | None
    scheduler: str | None
    figures: list[str]
    update: bool
    is_sweep: bool
    with_book: bool

    @property
    def is_sweep_or_farm(self) -> bool:
        return self.report != self.out

    @property
    def kind(self) -> Kind:
        if self.is_sweep:
            return "sweep"
        return "farm" if self.is_sweep_or_farm else "course"


def run_batch(jobs: Sequence[Job], options: Options) -> list[str]:
    """Run the jobs, write the report, and return the labels of the jobs that failed."""
    client = _connect(options.scheduler)
    if options.kind == "course":
        copy_saved_outputs(options.skipped, options.out)
    with ExitStack() as stack:
        if client:
            stack.enter_context(client)
        cluster = client if options.is_sweep_or_farm else None  # otherwise each notebook sends its own seeds there
        if cluster:
            require_same_code(cluster)
        builder = stack.enter_context(BackgroundBuilder()) if options.with_book else None
        report = Report(jobs, options.kind, options.out, options.report, options.course, builder)
        batch = _Batch(jobs, options, report)
        _allow_one_interruption()
        try:
            batch.run(cluster)
        finally:
            # After an interruption too, so that the report matches the notebooks that did finish.
            _allow_one_interruption()  # the kernels have stopped, and nobody need wait for a large book
            entries = report.finish()

    results.print_verdicts(entries)
    print(f"Measurements: {options.out / 'measurements.csv'}")
    if options.with_book:
        print(f"Report: {options.report / 'index.html'}")
    if batch.failed:
        print(f"wtfd: {len(batch.failed)} of {len(jobs)} notebooks failed: {', '.join(batch.failed)}", file=sys.stderr)
    return batch.failed


def _connect(scheduler: str | None) -> Any:
    """A Dask client, or None without a scheduler. Wrong settings are refused here, and not by every kernel."""
    try:
        worker_processes()  # which checks WTFD_JOBS and WTFD_CORES
        return connect(scheduler) if scheduler else None
    except ValueError as error:
        raise UsageError(str(error)) from None


class _Batch:
    """Runs the jobs that have no result yet, and saves each as it ends."""

    def __init__(self, jobs: Sequence[Job], options: Options, report: Report) -> None:
        self._jobs = jobs
        self._options = options
        self._report = report
        self._code = code_digest()
        self._fingerprints: dict[str, str] = {}  # by the job's label; only a sweep has them
        self.failed: list[str] = []  # labels

    def run(self, cluster: Any) -> None:
        options = self._options
        waiting = self._not_done_before() if options.is_sweep else self._jobs
        if not waiting:
            return
        self._report.start()
        if len(self._jobs) > 1 and options.with_book:
            print(f"Each result appears in {options.report / 'index.html'} soon after its notebook ends.")
        if cluster:
            run_on_cluster(cluster, waiting, options.at_once, options.figures, self._finished)
        else:
            run_here(waiting, options.at_once or default_jobs(), self._kernel_settings, self._finished)

    def _not_done_before(self) -> list[Job]:
        """The others, which an earlier command ran just as this one would, are marked as ended in the report."""
        labels = [job.label for job in self._jobs]
        self._fingerprints = dict(zip(labels, fingerprints(self._jobs, self._options.figures), strict=True))
        done = self._report.ended
        for job in self._jobs:
            path = self._options.out / job.folder / f"{job.name}.ipynb"
            if results.is_reusable(path, self._fingerprints[job.label]):
                done.add(job.label)
        if done:
            print(f"{len(done)} of {len(labels)} runs were done before with the same code, and are kept")
        return [job for job in self._jobs if job.label not in done]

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
        self._report.add(job)
        if outcome.failure:
            self.failed.append(job.label)
            tqdm.write(f"FAILED   {job.label}, {outcome.failure}", file=sys.stderr)
        else:
            tqdm.write(f"finished {job.label} in {outcome.seconds:.0f} s")


def _allow_one_interruption() -> None:
    for name in (signal.SIGINT, signal.SIGTERM):
        signal.signal(name, _interrupt_once)


def _interrupt_once(number: int, frame: FrameType | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a second Ctrl-C must not cut the clean-up short
    raise KeyboardInterrupt
