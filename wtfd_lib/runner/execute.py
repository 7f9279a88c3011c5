"""Running one notebook through papermill, on this computer or on a Dask worker."""

import json
import logging
from contextlib import suppress
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any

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
        self.job, self._settings, self._listener = job, settings, listener
        self._client: PapermillNotebookClient | None = None
        self._cell = 0  # the one that is running

    def run(self) -> Outcome:
        started = perf_counter()
        outcome = Outcome(self._parameterised())
        try:
            self._execute(outcome)
            outputs = (output for cell in outcome.notebook.cells[self._cell :] for output in cell.get("outputs", []))
            error = next((f"{out.ename}: {out.evalue}" for out in outputs if out.output_type == "error"), None)
        except Exception as crash:  # the kernel died or never started; the other notebooks must go on
            error = f"{type(crash).__name__}: {crash}"
        outcome.failure = error and _failure(outcome.notebook, self._cell, error)
        outcome.seconds = perf_counter() - started
        outcome.versions, outcome.code = versions(), code_digest()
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
        notebook, parameters = as_node(self.job), self.job.parameters
        notebook.metadata["papermill"] = {"parameters": parameters}
        for cell in notebook.cells:
            cell.metadata.setdefault("tags", [])
        if parameters:
            notebook = parameterize_notebook(notebook, parameters, kernel_name="python3", language="python")
        return notebook

    def _execute(self, outcome: Outcome) -> None:
        execution = self

        class Client(PapermillNotebookClient):
            def process_message(self, message: dict[str, Any], *rest: Any) -> Any:
                return None if execution._take(message["content"], outcome) else super().process_message(message, *rest)

        manager = NotebookExecutionManager(outcome.notebook, progress_bar=False)
        self._client = Client(
            manager,
            kernel_name="python3",
            kernel_manager_class=kernel_manager_class(self._settings),
            startup_timeout=300,
            store_widget_state=False,
            log=SILENT,
            on_cell_start=self._on_cell_start,
            resources={"metadata": {"path": str(self._settings.working_folder or "")}},
        )
        manager.notebook_start()
        try:
            self._client.execute()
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


def _failure(notebook: NotebookNode, index: int, error: str) -> str:
    number = sum(cell.cell_type == "code" for cell in notebook.cells[: index + 1])
    source = notebook.cells[index].source.splitlines() if notebook.cells else []
    shown = "".join(f"\n    | {line}" for line in source[:4]) + ("\n    | ..." if len(source) > 4 else "")
    return f"cell In [{number}]: {error}{shown}"
