"""The folder in which `compressed_umpca` keeps its work, so that an interrupted run can go on."""

import io
import itertools
import math
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import numpy as np

from wtfd_lib.files.atomic import write_atomically

# The standard mark of a folder that can be made again. Backups skip it, and a Dask worker does not send it home.
CACHE_TAG = "Signature: 8a477f597d28d172789f06886806bc55\n"
MOST_RUNS = 1000  # at once; more locks than that mean a disk on which locking does not work


class CoreStore:
    """One run's folder, which holds some named arrays and a file of cores.

    The cores are appended in order, so the file's length says how far the run has come.
    """

    def __init__(self, folder: Path, shape: tuple[int, ...]) -> None:
        self.folder = folder
        self._shape = shape
        self._path = folder / "cores.float32"
        self.core_bytes = np.dtype(np.float32).itemsize * math.prod(shape)

    def count(self) -> int:
        """The number of whole cores saved."""
        return self._path.stat().st_size // self.core_bytes if self._path.exists() else 0

    def cores(self) -> np.ndarray:
        """The saved cores, as a read-only memory map."""
        return np.memmap(self._path, np.float32, "r", shape=(self.count(), *self._shape))

    def extend(self, parts: Iterable[np.ndarray]) -> None:
        """Append each array of single-precision cores as it arrives."""
        whole_bytes = self.count() * self.core_bytes
        with self._path.open("ab") as file:
            file.truncate(whole_bytes)  # an interruption may have left half a core
            for part in parts:
                file.write(part.tobytes())
                file.flush()
                os.fsync(file.fileno())

    def save(self, name: str, array: np.ndarray) -> None:
        buffer = io.BytesIO()
        np.save(buffer, array)
        write_atomically(self.folder / f"{name}.npy", buffer.getvalue())

    def load(self, name: str) -> np.ndarray | None:
        """The array saved under this name, or None if it is missing or damaged."""
        try:
            return np.load(self.folder / f"{name}.npy")
        except (OSError, ValueError, EOFError):
            return None

    def clear(self) -> None:
        # The arrays go first: without them the cores are never used, even if Windows will not let go of their file.
        for path in self.folder.glob("*.npy"):
            path.unlink()
        with suppress(PermissionError):
            self._path.unlink(missing_ok=True)


@contextmanager
def own_store(folder: Path, name: str, shape: tuple[int, ...]) -> Iterator[CoreStore]:
    """A store that no other run is using: the first free one of the folders `name_0`, `name_1`, ... in `folder`.

    The lock is SQLite's, which works between threads and processes on every system, and ends with a killed process.
    """
    for number in itertools.count():
        place = folder / f"{name}_{number}"
        place.mkdir(parents=True, exist_ok=True)
        if not (place / "CACHEDIR.TAG").exists():
            write_atomically(place / "CACHEDIR.TAG", CACHE_TAG)
        with closing(sqlite3.connect(place / "lock", timeout=0, isolation_level=None)) as lock:
            try:
                lock.execute("BEGIN EXCLUSIVE")
            except sqlite3.Error as error:
                if error.sqlite_errorcode == sqlite3.SQLITE_BUSY and number < MOST_RUNS:
                    continue
                raise ValueError(f"{place} cannot be locked ({error}): choose a folder on a local disk") from None
            yield CoreStore(place, shape)
            return
