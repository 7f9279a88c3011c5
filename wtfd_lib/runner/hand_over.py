"""Starting JupyterLab or pytest on this copy of the library."""

import os
import signal
import subprocess
import sys
from pathlib import Path

from wtfd_lib.files.bundled import HOME, NOTEBOOKS, PACKAGE


def library_environment() -> dict[str, str]:
    """What a child process needs to import this copy of the library, installed or not, and to keep its figures."""
    environment = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    if PACKAGE.parent == HOME:
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, [str(HOME), os.environ.get("PYTHONPATH")]))
    return environment


def open_lab(paths: list[Path]) -> int:
    return _hand_over(["jupyterlab", f"--ServerApp.root_dir={HOME}", *map(str, paths or [NOTEBOOKS])])


def run_tests(paths: list[Path]) -> int:
    return _hand_over(["pytest", *map(str, paths)])


def _hand_over(command: list[str]) -> int:
    environment = os.environ | library_environment() | {"JUPYTER_PREFER_ENV_PATH": "1"}
    process = subprocess.Popen([sys.executable, "-m", *command], cwd=HOME, env=environment)
    # The terminal sends Ctrl-C to the child as well, which stops its own kernels.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: process.terminate())
    return process.wait()
