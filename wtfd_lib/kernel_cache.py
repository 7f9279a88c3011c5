"""numba recompiles a function when its own file changes, but not when a file that it calls into does."""

import hashlib
import os
import sys
from contextlib import suppress
from pathlib import Path


def drop_stale_kernels(package_file: str) -> None:
    """Forget a package's compiled functions if any of its files is newer than they are."""
    sources = list(Path(package_file).parent.rglob("*.py"))
    edited = max(source.stat().st_mtime for source in sources)
    folders = {source.parent for source in sources}
    caches = [cache for folder in folders for cache in _caches_of(folder)]
    for cache in caches:
        for index in cache.glob("*.nbi"):  # numba's list of one function's compiled versions
            with suppress(OSError):  # another process may be removing it too
                if index.stat().st_mtime < edited:
                    index.unlink()


def _caches_of(folder: Path) -> list[Path]:
    """Where numba may keep a folder's functions. numba is slow to import, so it is asked only if it must be."""
    numba_settings = sys.modules.get("numba.core.config")  # None unless numba is already imported
    roots = [os.environ.get("NUMBA_CACHE_DIR"), getattr(numba_settings, "CACHE_DIR", None)]
    if not os.access(folder, os.W_OK):  # numba then falls back on the user's own cache
        from numba.misc.appdirs import AppDirs

        roots.append(AppDirs(appname="numba", appauthor=False).user_cache_dir)
    # Under each root, numba names a source folder by a hash of its path.
    digest = hashlib.sha1(os.path.abspath(folder).encode(), usedforsecurity=False).hexdigest()
    return [folder / "__pycache__", *(Path(root) / f"{folder.name}_{digest}" for root in roots if root)]
