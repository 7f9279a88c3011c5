"""Running whole notebooks on Dask workers. Input files travel there and results back, so no disk need be shared."""

import os
import tempfile
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from tqdm import tqdm

from wtfd_lib.cluster import as_finished
from wtfd_lib.runner.execute import Execution, Listener, Outcome, as_node
from wtfd_lib.runner.fingerprint import code_digest, input_files
from wtfd_lib.runner.kernels import KernelSettings
from wtfd_lib.runner.needs import dataset_files, need_of
from wtfd_lib.runner.parameters import Notebook, UsageError
from wtfd_lib.runner.plan import Job

STOP_WAIT = 3.0  # s that an interrupted command waits for the workers to stop their kernels

_running: dict[Execution, str] = {}  # on a worker: each notebook under way, and the command that sent it


@dataclass(frozen=True)
class _Parcel:
    """A job without its paths, which mean nothing on another computer."""

    name: str
    notebook: Notebook
    parameters: dict[str, Any]
    inputs: dict[str, bytes]  # the contents of the files that parameters name
    dataset: dict[str, bytes]  # and of its data set's files, by name


def require_same_code(client: Any) -> None:
    """Refuse a cluster whose workers would run the notebooks on another version of the library."""
    try:
        digests = client.run(code_digest)
    except (ImportError, AttributeError):  # a version from before this check
        digests = dict.fromkeys(client.nthreads(), "")
    ours = code_digest()
    if others := [address for address, digest in digests.items() if digest != ours]:
        raise UsageError(f"the worker {others[0]} has another version of wtfd-lib: install this one there")


def run_on_cluster(
    client: Any,
    jobs: Sequence[Job],
    at_once: int | None,
    figures: Sequence[str],
    finished: Callable[[Job, Outcome], None],
) -> None:
    """Call `finished` as each notebook comes back. On any exception, Ctrl-C too, stop those still running."""
    command = uuid.uuid4().hex
    task = partial(_run_on_worker, command, figures)
    # Two for each thread keep the workers busy. With no limit, a whole farm's recordings would be in memory together.
    at_once = at_once or 2 * sum(client.nthreads().values())
    results = as_finished(client, task, map(_pack, jobs), at_once=at_once)
    try:
        for number, result in tqdm(results, total=len(jobs), unit="run", leave=False, disable=None):
            job = jobs[number]
            if isinstance(result, BaseException):
                result = Outcome(as_node(job), f"on the cluster: {type(result).__name__}: {result}")
            finished(job, result)
    except BaseException:
        with suppress(Exception):  # the cluster may be what failed
            client.run(_stop, command, callback_timeout=STOP_WAIT)
        raise


def _pack(job: Job) -> _Parcel:
    tqdm.write(f"sending  {job.label}")
    inputs = {name: path.read_bytes() for name, path in input_files(job).items()}
    dataset = {path.name: path.read_bytes() for path in dataset_files(job)}
    return _Parcel(job.name, job.notebook, job.parameters, inputs, dataset)


def _run_on_worker(command: str, figures: Sequence[str], parcel: _Parcel, cores: int) -> Outcome:
    with tempfile.TemporaryDirectory(prefix="wtfd-", ignore_cleanup_errors=True) as scratch:
        work = Path(scratch, "work")
        output = Path(scratch, "output")
        job = _unpack(parcel, work)
        execution = Execution(job, KernelSettings(cores, output, figures, working_folder=work), Listener())
        _running[execution] = command
        try:
            outcome = execution.run()
        finally:
            del _running[execution]
        outcome.files = _collect(output)
    return outcome


def _unpack(parcel: _Parcel, work: Path) -> Job:
    """Write the input files. A relative path stays as it is: it may be a word that only happens to name a file."""
    work.mkdir()
    parameters = dict(parcel.parameters)
    for name, content in parcel.inputs.items():
        path = Path(os.path.expanduser(parameters[name]))
        if path.anchor or ".." in path.parts:
            path = work.parent / "inputs" / name / path.name
            parameters[name] = str(path)
        (work / path).parent.mkdir(parents=True, exist_ok=True)
        (work / path).write_bytes(content)
    if need := need_of(parcel.notebook):
        folder = work.parent / "dataset"
        folder.mkdir()
        for name, content in parcel.dataset.items():
            (folder / name).write_bytes(content)
        parameters[need.parameter] = str(folder)
    return Job(Path(parcel.name), parcel.notebook, parameters, parcel.name)


def _collect(folder: Path) -> dict[str, bytes]:
    """What the notebook wrote, except working stores such as notebook 05's gigabytes of cores."""
    files = (path for path in folder.rglob("*") if path.is_file() and not path.with_name("CACHEDIR.TAG").exists())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def _stop(command: str) -> None:
    for execution, sender in list(_running.items()):
        if sender == command:
            execution.stop()
