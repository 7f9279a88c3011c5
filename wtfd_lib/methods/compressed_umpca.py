"""UMPCA of more tensors than memory or disk can hold, in one pass that can be resumed.

A pilot sample gives each mode a basis. Every tensor is then made once, projected on those bases, and dropped; UMPCA
runs on the small cores. Its vectors are thereby confined to the bases, which is the only approximation: the features
that they give are exact.
"""

import hashlib
import io
import math
import os
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from wtfd_lib.checks import check_integer, check_memory
from wtfd_lib.files.atomic import write_atomically
from wtfd_lib.methods.linalg import descending_eigen
from wtfd_lib.methods.tensors import as_tensors, check_finite, project, scatter
from wtfd_lib.methods.umpca import UMPCA
from wtfd_lib.sweeps import spread

Maker = Callable[[Any], np.ndarray]
CHUNK = 20  # tensors in a task
# The standard mark of a folder that can be made again. Backups skip it, and a Dask worker does not send it home.
CACHE_TAG = "Signature: 8a477f597d28d172789f06886806bc55\n"


@dataclass(frozen=True, eq=False)
class CompressedFeatures:
    """Features of the training and test keys, and per mode the share of the pilot's scatter that its basis holds."""

    train: np.ndarray
    test: np.ndarray
    kept: list[float]


def compressed_umpca(
    make: Maker,
    train: Sequence[Any],
    test: Sequence[Any],
    folder: str | PathLike[str],
    *,
    n_components: int = 3,
    rank: int = 48,
    pilot: int = 180,
    progress: bool = False,
) -> CompressedFeatures:
    """`make(key)` must give the same tensor whenever it is called with one of the `train` or `test` keys.

    Each mode is cut to `rank` directions, found from `pilot` of the training keys. Cores are saved under `folder`,
    so that the same call goes on where it was interrupted; delete the folder when done. Work is spread as by `spread`,
    which shows its progress; `progress` also reports it in a script whose output goes to a file.
    """
    count, keys = check_integer("n_components", n_components, minimum=1), [*train, *test]
    rank, pilot = check_integer("rank", rank, minimum=count + 1), check_integer("pilot", pilot, minimum=2)
    if len(train) <= count:
        raise ValueError(f"{len(train)} training keys cannot give {count} features")
    origin = _tensor(make, train[0])
    core = tuple(min(rank, size) for size in origin.shape)
    if count > min(core):
        raise ValueError(f"n_components is {count}, but the smallest mode of {origin.shape} allows {min(core)}")
    needed = 4 * len(keys) * math.prod(core)
    check_memory(
        f"{len(keys)} cores of {core}", 24 * len(keys) * math.prod(core) / min(core) + 8 * max(origin.shape) ** 2
    )
    store = Path(folder) / _fingerprint(make, keys, len(train), rank, pilot)
    store.mkdir(parents=True, exist_ok=True)
    write_atomically(store / "CACHEDIR.TAG", CACHE_TAG)
    free = shutil.disk_usage(store).free + sum(path.stat().st_size for path in store.iterdir())
    if needed > free:
        raise ValueError(f"{len(keys)} cores need {needed / 1e9:.1f} GB, but {folder} has {free / 1e9:.1f} GB free")

    paths = [store / f"mode_{mode}.npy" for mode in range(origin.ndim)]
    if any(_load(path) is None for path in paths):
        chosen = [train[n] for n in np.random.default_rng(0).permutation(len(train))[:pilot]]
        sums = list(spread(partial(_scatters, make, train[0]), _chunks(chosen), label="pilot", log=progress))
        for path, parts in zip(paths, zip(*sums, strict=True), strict=True):
            _save(path, np.sum(parts, axis=0))
    scatters = [np.load(path) for path in paths]
    bases = [_basis(matrix, size) for matrix, size in zip(scatters, core, strict=True)]

    cores = _stored_cores(store, partial(_cores, make, bases), keys, core, progress)
    features = UMPCA(count).fit(cores[: len(train)]).transform(cores)
    kept = [float(np.trace(b.T @ matrix @ b) / np.trace(matrix)) for b, matrix in zip(bases, scatters, strict=True)]
    return CompressedFeatures(features[: len(train)], features[len(train) :], kept)


def _tensor(make: Maker, key: Any) -> np.ndarray:
    tensor = as_tensors(np.asarray(make(key))[None])
    try:
        check_finite(tensor, 0)
    except ValueError as error:
        raise ValueError(f"for the key {key!r}: {error}") from None
    return tensor[0]


def _fingerprint(make: Maker, keys: list, *settings: int) -> str:
    """Two of the tensors are part of it, so that cores saved with other settings of `make` are not taken for these."""
    digest = hashlib.sha256(repr((keys, settings)).encode())
    for key in (keys[0], keys[-1]):
        digest.update(_tensor(make, key).tobytes())
    return digest.hexdigest()[:16]


def _scatters(make: Maker, origin_key: Any, keys: list) -> list[np.ndarray]:
    # About one tensor rather than the mean, which would take a pass of its own. The directions spanned are the same.
    origin = _tensor(make, origin_key).astype(float)
    sums = [np.zeros((size, size)) for size in origin.shape]
    for key in keys:
        difference = (_tensor(make, key) - origin)[None]
        for mode, total in enumerate(sums):
            total += scatter(difference, mode)
    return sums


def _basis(matrix: np.ndarray, size: int) -> np.ndarray:
    """The uniform vector and the leading directions, turned so that UMPCA's uniform start stays uniform."""
    basis = np.linalg.qr(np.column_stack([np.ones(len(matrix)), descending_eigen(matrix)[1][:, : size - 1]]))[0]
    turn = np.linalg.qr(np.column_stack([np.ones(size), np.eye(size, size - 1)]))[0]
    return basis @ turn.T


def _cores(make: Maker, bases: list[np.ndarray], keys: list) -> np.ndarray:
    return np.concatenate([project(_tensor(make, key)[None], bases) for key in keys]).astype(np.float32)


def _stored_cores(store: Path, task: Callable, keys: list, core: tuple[int, ...], progress: bool) -> np.ndarray:
    """Cores are appended to one file in order, so its length says how far an interrupted run came."""
    path, size = store / "cores.float32", 4 * math.prod(core)
    with path.open("ab") as file:
        done = min(file.tell() // size, len(keys))
        file.truncate(done * size)
        for part in spread(task, _chunks(keys[done:]), label="compressing", log=progress):
            file.write(part.tobytes())
            file.flush()
            os.fsync(file.fileno())
    return np.memmap(path, np.float32, "r", shape=(len(keys), *core))


def _chunks(keys: list) -> list[list]:
    return [keys[first : first + CHUNK] for first in range(0, len(keys), CHUNK)]


def _save(path: Path, array: np.ndarray) -> None:
    buffer = io.BytesIO()
    np.save(buffer, array)
    write_atomically(path, buffer.getvalue())


def _load(path: Path) -> np.ndarray | None:
    try:
        return np.load(path)
    except (OSError, ValueError, EOFError):
        return None
