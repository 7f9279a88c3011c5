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
    """Named arrays, and cores that are appended to one file in order, whose length says how far a run came."""

    def __init__(self, folder: Path, shape: tuple[int, ...]) -> None:
        self.folder = folder
        self._shape = shape
        self._path = folder / "cores.float32"
        self.core_bytes = 4 * math.prod(shape)

    def count(self) -> int:
        return self._path.stat().st_size // self.core_bytes if self._path.exists() else 0

    def cores(self) -> np.ndarray:
        return np.memmap(self._path, np.float32, "r", shape=(self.count(), *self._shape))

    def extend(self, parts: Iterable[np.ndarray]) -> None:
        whole = self.count() * self.core_bytes
        with self._path.open("ab") as file:
            file.truncate(whole)  # an interruption may have left half a core
            for part in parts:
                file.write(part.tobytes())
                file.flush()
                os.fsync(file.fileno())

    def save(self, name: str, array: np.ndarray) -> None:
        buffer = io.BytesIO()
        np.save(buffer, array)
        write_atomically(self.folder / f"{name}.npy", buffer.getvalue())

    def load(self, name: str) -> np.ndarray | None:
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
    """A store that no other run is using. If one has the first of this name, the next is taken.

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
