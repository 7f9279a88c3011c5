"""Running notebooks through papermill, several at a time."""

import copy
import io
import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from time import perf_counter

import psutil
from joblib import cpu_count
from nbformat import NotebookNode
from papermill.engines import papermill_engines
from papermill.parameterize import parameterize_notebook
from tqdm import tqdm

from wtfd_lib.runner.kernels import kernel_manager_class, kill_descendants
from wtfd_lib.runner.plan import Job


@dataclass(frozen=True)
class Outcome:
    job: Job
    notebook: NotebookNode
    failure: str | None
    seconds: float


def execute_all(
    jobs: Sequence[Job], workers: int, settings: Callable[[Job], dict[str, str]], finished: Callable[[Outcome], None]
) -> None:
    """Call `finished` in this thread as each notebook ends. On any exception, Ctrl-C too, stop every kernel.

    `settings` gives environment variables for a job's kernel.
    """
    workers = min(workers, len(jobs))
    cells = sum(len(job.notebook.cells) + bool(job.parameters) for job in jobs)
    bystanders, stopping = set(psutil.Process().children(recursive=True)), threading.Event()
    with (
        _quiet_logs(),
        tqdm(total=cells, unit="cell", leave=False, disable=None) as bar,
        ThreadPoolExecutor(workers) as pool,
    ):
        threads = max(cpu_count() // workers, 1)
        pending = {
            pool.submit(_execute, job, kernel_manager_class(threads, settings(job)), bar, stopping) for job in jobs
        }
        try:
            while pending:
                # With a timeout, because Windows cannot interrupt an endless wait.
                done, pending = wait(pending, timeout=0.2, return_when=FIRST_COMPLETED)
                for future in done:
                    finished(future.result())
        finally:
            stopping.set()
            for future in pending:
                future.cancel()
            while any(future.running() for future in pending):  # a kernel may be just starting
                kill_descendants(bystanders)
                wait(pending, timeout=0.1)


@contextmanager
def _quiet_logs() -> Iterator[None]:
    """papermill and nbclient log each failure with a traceback; we report it once, in the user's terms."""
    logging.disable(logging.ERROR)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


class _Relay(io.TextIOBase):
    """Passes a notebook's warnings and progress reports on to the terminal."""

    def __init__(self, name: str) -> None:
        self._name = name

    def write(self, text: str) -> int:
        for line in filter(str.strip, text.splitlines()):
            tqdm.write(f"         {self._name}: {line}")
        return len(text)


def _execute(job: Job, manager: type, bar: tqdm, stopping: threading.Event) -> Outcome:
    started, reached = perf_counter(), 0
    notebook = copy.deepcopy(job.notebook)
    notebook.metadata["papermill"] = {"parameters": job.parameters}
    for cell in notebook.cells:
        cell.metadata.setdefault("tags", [])
    if job.parameters:
        notebook = parameterize_notebook(notebook, job.parameters, kernel_name="python3", language="python")
    if not stopping.is_set():
        tqdm.write(f"running  {job.name}")

    def on_cell_start(cell: NotebookNode, cell_index: int) -> None:
        nonlocal reached
        reached = cell_index
        bar.update()

    try:
        papermill_engines.execute_notebook_with_engine(
            None,
            notebook,
            kernel_name="python3",
            progress_bar=False,
            start_timeout=300,
            store_widget_state=False,
            kernel_manager_class=manager,
            stderr_file=_Relay(job.name),
            on_cell_start=on_cell_start,
        )
        errors = (output for cell in notebook.cells[reached:] for output in cell.get("outputs", []))
        error = next((f"{out.ename}: {out.evalue}" for out in errors if out.output_type == "error"), None)
    except Exception as crash:  # the kernel died or never started; the other notebooks must go on
        error = f"{type(crash).__name__}: {crash}"
    bar.update(len(notebook.cells) - reached - 1)
    return Outcome(job, notebook, error and _failure(notebook, reached, error), perf_counter() - started)


def _failure(notebook: NotebookNode, index: int, error: str) -> str:
    number = sum(cell.cell_type == "code" for cell in notebook.cells[: index + 1])
    source = notebook.cells[index].source.splitlines() if notebook.cells else []
    shown = "".join(f"\n    | {line}" for line in source[:4]) + ("\n    | ..." if len(source) > 4 else "")
    return f"cell In [{number}]: {error}{shown}"
