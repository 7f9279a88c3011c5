"""Running one notebook through papermill, on this computer or on a Dask worker."""

import json
import logging
import tempfile
from contextlib import suppress
from dataclasses import dataclass, field
from time import perf_counter
from typing import IO, Any

import nbformat
import psutil
from nbformat import NotebookNode
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import NotebookExecutionManager
from papermill.parameterize import parameterize_notebook

from wtfd_lib.reporting import RUNNER_MIME
from wtfd_lib.runner.fingerprint import code_digest, versions
from wtfd_lib.runner.kernels import KernelSettings, kernel_manager_class
from wtfd_lib.runner.plan import Job

# papermill and nbclient log each failure with a traceback; we report it once, in the user's terms.
SILENT = logging.Logger("wtfd", level=logging.CRITICAL + 1)
PATIENCE = 300  # s to wait for a kernel that is alive: far more than even a busy computer needs
SOURCE_LINES = 4  # of a failed cell: enough to recognise it
LOG_LINES = 10  # of what a dead kernel printed: enough for the end of a traceback


@dataclass
class Outcome:
    notebook: NotebookNode
    failure: str | None = None
    seconds: float = 0.0
    measurements: dict[str, list[dict[str, Any]]] = field(default_factory=dict)  # rows, by the name recorded
    tables: dict[str, str] = field(default_factory=dict)  # CSV text, by name
    files: dict[str, bytes] = field(default_factory=dict)  # what it wrote on a Dask worker's disk, by path
    versions: dict[str, str] = field(default_factory=dict)  # where it ran
    code: str = ""  # the library's digest there, when it ended


class Listener:
    """Is told how a notebook is getting on. This one ignores it."""

    def cell_started(self, job: Job) -> None:
        pass

    def warned(self, job: Job, text: str) -> None:
        pass

    def progressed(self, job: Job, text: str) -> None:
        """`text` is empty when a loop has ended."""


def as_node(job: Job) -> NotebookNode:
    return nbformat.reads(json.dumps(job.notebook), as_version=4)


class Execution:
    """`run` blocks until the notebook ends. `stop` may be called from another thread."""

    def __init__(self, job: Job, settings: KernelSettings, listener: Listener) -> None:
        self.job = job
        self._settings = settings
        self._listener = listener
        self._client: PapermillNotebookClient | None = None
        self._cell = 0  # the one that is running

    def run(self) -> Outcome:
        started = perf_counter()
        outcome = Outcome(self._parameterised())
        # The kernel's process prints to this file and not to the terminal, because it and its workers may log harmless
        # tracebacks as they shut down. What the cells print comes as messages instead.
        with tempfile.TemporaryFile() as kernel_log:
            try:
                self._execute(outcome, kernel_log)
            except Exception as crash:  # the kernel died or never started; the other notebooks must go on
                error = f"{type(crash).__name__}: {crash}"
                outcome.failure = _failure(outcome.notebook, self._cell, error) + _last_lines(kernel_log)
            else:
                if error := _first_error(outcome.notebook.cells[self._cell :]):
                    outcome.failure = _failure(outcome.notebook, self._cell, error)
        outcome.seconds = perf_counter() - started
        outcome.versions = versions()
        outcome.code = code_digest()
        return outcome

    def stop(self) -> None:
        """Kill the kernel and its workers, which Ctrl-C does not reach. Repeat it, as a kernel may be just starting."""
        manager = getattr(self._client, "km", None)
        process_id = getattr(getattr(manager, "provisioner", None), "pid", None)
        if process_id is None:
            return
        with suppress(psutil.Error):
            kernel = psutil.Process(process_id)
            for process in [kernel, *kernel.children(recursive=True)]:
                with suppress(psutil.Error):
                    process.kill()

    def _parameterised(self) -> NotebookNode:
        notebook = as_node(self.job)
        parameters = self.job.parameters
        notebook.metadata["papermill"] = {"parameters": parameters}
        for cell in notebook.cells:
            cell.metadata.setdefault("tags", [])
        if parameters:
            notebook = parameterize_notebook(notebook, parameters, kernel_name="python3", language="python")
        return notebook

    def _execute(self, outcome: Outcome, kernel_log: IO[bytes]) -> None:
        execution = self

        class Client(PapermillNotebookClient):
            def process_message(self, message: dict[str, Any], *rest: Any) -> Any:
                was_for_runner = execution._take(message["content"], outcome)
                return None if was_for_runner else super().process_message(message, *rest)

        manager = NotebookExecutionManager(outcome.notebook, progress_bar=False)
        self._client = Client(
            manager,
            kernel_name="python3",
            kernel_manager_class=kernel_manager_class(self._settings),
            startup_timeout=PATIENCE,
            iopub_timeout=PATIENCE,  # after which a cell's outputs, and so its error, would be lost
            store_widget_state=False,
            log=SILENT,
            on_cell_start=self._on_cell_start,
            resources={"metadata": {"path": str(self._settings.working_folder or "")}},
        )
        manager.notebook_start()
        try:
            self._client.execute(stdout=kernel_log, stderr=kernel_log)
        finally:
            manager.notebook_complete()

    def _on_cell_start(self, cell: NotebookNode, cell_index: int) -> None:
        self._cell = cell_index
        self._listener.cell_started(self.job)

    def _take(self, content: dict[str, Any], outcome: Outcome) -> bool:
        """Look at a message from the kernel. Returns whether it was for the runner, and so is not an output."""
        if content.get("name") == "stderr":
            self._listener.warned(self.job, content["text"])
        match content.get("data", {}).get(RUNNER_MIME):
            case {"kind": "progress", "text": text}:
                self._listener.progressed(self.job, text)
            case {"kind": "measurements", "name": name, "rows": rows}:
                outcome.measurements[name] = rows
            case {"kind": "table", "name": name, "csv": text}:
                outcome.tables[name] = text
            case _:
                return False
        return True


def _first_error(cells: list[NotebookNode]) -> str:
    """Empty if there is none."""
    for cell in cells:
        for output in cell.get("outputs", []):
            if output.output_type == "error":
                return f"{output.ename}: {output.evalue}"
    return ""


def _failure(notebook: NotebookNode, index: int, error: str) -> str:
    """The error, with the number that Jupyter gives its cell, and the cell's first lines."""
    code_cells_so_far = [cell for cell in notebook.cells[: index + 1] if cell.cell_type == "code"]
    source = notebook.cells[index].source.splitlines() if notebook.cells else []
    if len(source) > SOURCE_LINES:
        source = [*source[:SOURCE_LINES], "..."]
    return f"cell In [{len(code_cells_so_far)}]: {error}{_quoted(source)}"


def _last_lines(kernel_log: IO[bytes]) -> str:
    kernel_log.seek(0)
    lines = kernel_log.read().decode(errors="replace").strip().splitlines()
    return f"\n    The kernel last printed:{_quoted(lines[-LOG_LINES:])}" if lines else ""


def _quoted(lines: list[str]) -> str:
    return "".join(f"\n    | {line}" for line in lines)
