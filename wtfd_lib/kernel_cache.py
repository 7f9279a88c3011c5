"""numba recompiles a function when its own file changes, but not when a file that it calls into does."""

from contextlib import suppress
from pathlib import Path


def drop_stale_kernels(package_file: str) -> None:
    """Forget a package's compiled functions if any of its files is newer than they are."""
    folder = Path(package_file).parent
    edited = max(source.stat().st_mtime for source in folder.rglob("*.py"))
    for index in folder.rglob("*.nbi"):
        with suppress(OSError):
            if index.stat().st_mtime < edited:
                index.unlink()
