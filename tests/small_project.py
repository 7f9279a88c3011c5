"""A copy of the project with small notebooks, for testing the command."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress

import nbformat
import psutil
from nbformat.v4 import new_code_cell, new_notebook

PARAMETERS = """\
size: int = 2  # how many; at least 1
rate: float | None = None
loud: bool = False
kind: str = "a"  # which; one of a, b
label: str = "plain"
"""
DATA_PARAMETERS = """\
data_folder: str | None = None
days: int = 7
"""
CLAIM = """\
import wtfd_lib as wtfd
claims = wtfd.Claims()
claims.add(label, published="2", measured=[size], rule=wtfd.at_most(2))
claims"""


PATIENCE = 900  # s. Only a test that has failed waits this long, so it allows for a very slow computer
FOR_EVER = 2 * PATIENCE  # s, for a cell that must still be running when a test stops it


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def output_of(process):
    """Waits for the process to end."""
    try:
        return process.communicate(timeout=PATIENCE)[0]
    finally:
        process.kill()


def copy_if_still_there(source, target):
    """Tests in another process may be writing Python's or numba's caches, whose temporary files come and go."""
    with suppress(FileNotFoundError):
        shutil.copy2(source, target)


class Project:
    """A copy of the project, in an awkward folder, with small notebooks in place of the real ones."""

    def __init__(self, root, folder):
        self.folder = folder
        self.results = folder / "results"
        shutil.copytree(root / "wtfd_lib", folder / "wtfd_lib", copy_function=copy_if_still_there)
        for name in ("run_all.py", "pyproject.toml", "constraints.txt", "conftest.py"):
            shutil.copy(root / name, folder)
        (folder / "notebooks").mkdir()
        self.add("01_first", "print(repr((size, rate, loud)))", CLAIM)

    def add(self, name, *sources, dataset=None):
        """Each source is a cell, or the text of a code cell. `dataset` names one that the notebook needs."""
        parameters = PARAMETERS + DATA_PARAMETERS if dataset else PARAMETERS
        cells = [new_code_cell(parameters, metadata={"tags": ["parameters"]})]
        cells += [new_code_cell(source) if isinstance(source, str) else source for source in sources]
        metadata = {
            "kernelspec": {"name": "not-installed", "display_name": "Elsewhere", "language": "python"},
            "wtfd": {"profiles": {"full": {"size": 50, "rate": 0.5}}},
        }
        if dataset:
            metadata["wtfd"]["needs"] = {"dataset": dataset, "parameter": "data_folder"}
        nbformat.write(new_notebook(cells=cells, metadata=metadata), self.folder / f"notebooks/{name}.ipynb")

    def start(self, *arguments):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        environment = os.environ | {"MPLBACKEND": "Agg", "PYTEST_ADDOPTS": ""}
        environment = {name: text for name, text in environment.items() if not name.startswith("PYTEST_XDIST")}
        return subprocess.Popen([sys.executable, "run_all.py", *arguments], cwd=self.folder, env=environment, **pipes)

    def run(self, *arguments):
        process = self.start(*arguments)
        output = output_of(process)
        assert "Traceback" not in output, output
        return process.returncode, output

    def run_without_book(self, *arguments):
        """For a test that reads no page."""
        return self.run("--no-book", *arguments)

    def test(self, *notebooks):
        """`--test`. Its report of a failure may well hold a traceback."""
        process = self.start("--test", *notebooks)
        output = output_of(process)
        return process.returncode, output
