"""Kernels that run on this interpreter, with their share of the cores."""

import os
import socket
import sys
import tempfile
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from wtfd_lib.cores import THREAD_SETTINGS, blas_threads
from wtfd_lib.runner.hand_over import library_environment


@dataclass(frozen=True)
class KernelSettings:
    cores: int
    output_folder: Path
    figures: Sequence[str] = ()  # formats to draw each figure in, beside PNG
    scheduler: str = ""  # for the notebook's own sweeps
    working_folder: Path | None = None  # None for this process's


def kernel_manager_class(settings: KernelSettings) -> type[AsyncKernelManager]:
    """Ignores the kernel named in a notebook, which may be missing here or belong to another environment."""
    spec = _kernel_spec(settings)

    class CurrentInterpreter(AsyncKernelManager):
        kernel_spec = property(lambda self: spec)  # type: ignore[assignment]

        def __init__(self, **options: Any) -> None:
            super().__init__(**options, **_own_address())

    return CurrentInterpreter


def _kernel_spec(settings: KernelSettings) -> KernelSpec:
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=CRITICAL"]
    # ipykernel's own watch on its parent would end the kernel and leave joblib's workers behind.
    command += ["--IPKernelApp.parent_handle=0", "--IPKernelApp.extra_extensions=wtfd_lib.runner.orphans"]
    if settings.figures:
        command += [f"--InlineBackend.figure_formats={kind}" for kind in ("png", *settings.figures)]
    environment = {
        **dict.fromkeys(THREAD_SETTINGS, str(blas_threads(settings.cores))),
        **library_environment(),
        "WTFD_RUNNER": str(os.getpid()),
        "WTFD_CORES": str(settings.cores),
        "WTFD_OUT": str(settings.output_folder.resolve()),
        "WTFD_SCHEDULER": settings.scheduler,
    }
    # Jupyter would expand $NAME in a folder's name.
    escaped = {name: text.replace("$", "$$") for name, text in environment.items()}
    return KernelSpec(argv=command, env=escaped, language="python")


def _own_address() -> dict[str, str]:
    """A kernel manager's options for talking through socket files, or none where such files do not work.

    By default Jupyter picks five free TCP ports, which the kernel opens a second later. Another kernel that starts
    meanwhile may be given one of them too, and then one of the two fails.
    """
    if os.name == "nt":
        return {}
    prefix = os.path.join(tempfile.gettempdir(), f"wtfd-kernel-{uuid.uuid4().hex[:12]}")
    if not prefix.isascii():  # Python and ZeroMQ might encode such a name differently
        return {}
    trial = f"{prefix}-0"  # Jupyter numbers its files from 1
    try:
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(trial)
        os.remove(trial)
    except OSError:  # the path is too long for a socket, or its file system has none
        return {}
    return {"transport": "ipc", "ip": prefix}
