"""Starting JupyterLab or pytest on this copy of the library."""

import os
import signal
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from wtfd_lib.files.bundled import HOME, NOTEBOOKS, PACKAGE
from wtfd_lib.runner.parameters import UsageError

# The notebooks make and free arrays of some megabytes all the time. By default glibc hands each back to the system,
# and then pays for fresh pages: a third of the time of one of notebook 06's experiments. Other systems ignore these.
KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(32 * 2**20), "MALLOC_TRIM_THRESHOLD_": str(256 * 2**20)}


def library_environment() -> dict[str, str]:
    """What a child process needs to import this copy of the library, installed or not, and to keep its figures."""
    environment = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    environment |= {name: os.environ.get(name, size) for name, size in KEEP_FREED_MEMORY.items()}
    if PACKAGE.parent == HOME:
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, [str(HOME), os.environ.get("PYTHONPATH")]))
    return environment


def open_lab(paths: list[Path]) -> int:
    return _hand_over(["jupyterlab", f"--ServerApp.root_dir={HOME}", *map(str, paths or [NOTEBOOKS])])


def run_tests(paths: list[Path]) -> int:
    """All the tests, or only nbval's check of these notebooks. With pytest-xdist, several files run at once."""
    from wtfd_lib.cores import default_jobs  # it brings joblib

    try:
        at_once = default_jobs()
    except ValueError as error:
        raise UsageError(str(error)) from None
    if paths:
        at_once = min(at_once, len(paths))
    command = ["pytest", *map(str, paths)]
    if at_once > 1 and find_spec("xdist"):
        # A notebook's cells must stay in one process. conftest.py orders the files, and shares the cores out.
        command += ["-n", str(at_once), "--dist", "loadscope", "--no-loadscope-reorder"]
    return _hand_over(command)


def _hand_over(command: list[str]) -> int:
    environment = os.environ | library_environment() | {"JUPYTER_PREFER_ENV_PATH": "1"}
    process = subprocess.Popen([sys.executable, "-m", *command], cwd=HOME, env=environment)
    # The terminal sends Ctrl-C to the child as well, which stops its own kernels.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: process.terminate())
    return process.wait()
