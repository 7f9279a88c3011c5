"""Kernels that run on this interpreter, and do not outlive the command."""

import os
import sys
from contextlib import suppress

import psutil
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from wtfd_lib.files.bundled import HOME, PACKAGE
from wtfd_lib.sweeps import default_jobs

THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def library_environment() -> dict[str, str]:
    """What a child process needs to import this copy of the library, installed or not, and to keep its figures."""
    environment = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    if PACKAGE.parent == HOME:
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, [str(HOME), os.environ.get("PYTHONPATH")]))
    return environment


def kernel_manager_class(threads: int, settings: dict[str, str]) -> type[AsyncKernelManager]:
    """Ignores the kernel named in a notebook, which may be missing here or belong to another environment."""
    spec = KernelSpec(
        argv=[sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=CRITICAL"],
        env={name: os.environ.get(name, str(threads)) for name in THREAD_SETTINGS}
        | {"WTFD_JOBS": os.environ.get("WTFD_JOBS", str(min(threads, default_jobs())))}
        | library_environment()
        | settings,
        language="python",
    )

    class CurrentInterpreter(AsyncKernelManager):
        kernel_spec = property(lambda self: spec)  # type: ignore[assignment]

    return CurrentInterpreter


def kill_descendants(spare: set[psutil.Process]) -> None:
    """Kernels run in sessions of their own, so Ctrl-C reaches neither them nor the workers that they start."""
    for process in set(psutil.Process().children(recursive=True)) - spare:
        with suppress(psutil.Error):
            process.kill()
