"""The simulated turbines, their faults, and the papers' fault scenarios."""

from contextlib import suppress
from pathlib import Path


def _drop_stale_kernels(folder: Path) -> None:
    # numba recompiles a function when its own file changes, but not when a file that it calls into does.
    edited = max(source.stat().st_mtime for source in folder.rglob("*.py"))
    for index in folder.rglob("*.nbi"):
        with suppress(OSError):
            if index.stat().st_mtime < edited:
                index.unlink()


_drop_stale_kernels(Path(__file__).parent)
