"""Kernels that run on this interpreter, with their share of the cores."""

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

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
    spec = KernelSpec(argv=command, env={name: text.replace("$", "$$") for name, text in environment.items()})
    spec.language = "python"

    class CurrentInterpreter(AsyncKernelManager):
        kernel_spec = property(lambda self: spec)  # type: ignore[assignment]

    return CurrentInterpreter
