"""UMPCA of more tensors than memory or disk can hold, in one pass that can be resumed.

A pilot sample gives each mode a basis. Every tensor is then made once, projected on those bases, and dropped; UMPCA
runs on the small cores. Its vectors are thereby confined to the bases, which is the only approximation: the features
that they give are exact.
"""

import hashlib
import math
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from wtfd_lib.checks import check_integer, check_memory
from wtfd_lib.methods.core_store import CoreStore, own_store
from wtfd_lib.methods.linalg import descending_eigen
from wtfd_lib.methods.tensors import as_tensors, check_finite, project, scatter
from wtfd_lib.methods.umpca import UMPCA
from wtfd_lib.sweeps import spread

Maker = Callable[[Any], np.ndarray]
CHUNK = 20  # tensors in a task
CHECK_EVERY = 10  # so going on after an interruption repeats a tenth of the work that was done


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

    Each mode is cut to `rank` directions, found from `pilot` of the training keys. Work is spread as by `spread`,
    which shows its progress; `progress` also reports it in a script whose output goes to a file.

    Cores are saved under `folder`, which several runs may share, and are removed at the end. After an interruption,
    the same call goes on where it stopped. It first makes every tenth tensor again, and starts afresh if one has
    changed. If you have changed `make` for fewer keys than that since the interruption, delete the folder.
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
    pilot_keys = [train[number] for number in np.random.default_rng(0).permutation(len(train))[:pilot]]
    with own_store(Path(folder), _fingerprint(origin, keys, len(train), rank, pilot), core) as store:
        free = shutil.disk_usage(store.folder).free + store.count() * store.core_bytes
        if needed > free:
            raise ValueError(f"{len(keys)} cores need {needed / 1e9:.1f} GB, but {folder} has {free / 1e9:.1f} GB free")
        scatters = _saved_scatters(store, make, keys, pilot_keys, core)
        if scatters is None:
            store.clear()
            scatters = _run_pilot(store, make, train[0], pilot_keys, core, progress)
        bases = _bases(scatters, core)
        remaining = _chunks(keys[store.count() :])
        store.extend(spread(partial(_cores, make, bases), remaining, label="compressing", log=progress))
        features = UMPCA(count).fit(store.cores()[: len(train)]).transform(store.cores())
        # Nothing short of making every tensor again could show that they are still right for a later call.
        store.clear()
    kept = [float(np.trace(b.T @ matrix @ b) / np.trace(matrix)) for b, matrix in zip(bases, scatters, strict=True)]
    return CompressedFeatures(features[: len(train)], features[len(train) :], kept)


def _run_pilot(
    store: CoreStore, make: Maker, origin_key: Any, pilot_keys: list, core: tuple[int, ...], progress: bool
) -> list[np.ndarray]:
    sums = spread(partial(_scatters, make, origin_key), _chunks(pilot_keys), label="pilot", log=progress)
    scatters = [np.sum(parts, axis=0) for parts in zip(*sums, strict=True)]
    for mode, matrix in enumerate(scatters):
        store.save(f"mode_{mode}", matrix)
    store.save("pilot_checks", _spread_cores(make, _bases(scatters, core), pilot_keys[::CHECK_EVERY]))
    return scatters


def _saved_scatters(
    store: CoreStore, make: Maker, keys: list, pilot_keys: list, core: tuple[int, ...]
) -> list[np.ndarray] | None:
    """The pilot's result, if the store has an interrupted run whose tensors `make` still gives."""
    saved = store.load("pilot_checks")
    scatters = [matrix for mode in range(len(core)) if (matrix := store.load(f"mode_{mode}")) is not None]
    if saved is None or len(scatters) < len(core) or store.count() > len(keys):
        return None
    done = list(range(store.count()))[::-CHECK_EVERY]
    if done:
        saved = np.concatenate([saved, store.cores()[done]])
    again = _spread_cores(make, _bases(scatters, core), pilot_keys[::CHECK_EVERY] + [keys[number] for number in done])
    # Another machine, or another count of threads, may round the projection otherwise.
    is_same = again.shape == saved.shape and np.allclose(again, saved, rtol=0, atol=1e-6 * np.abs(saved).max())
    return scatters if is_same else None


def _spread_cores(make: Maker, bases: list[np.ndarray], keys: list) -> np.ndarray:
    return np.concatenate(list(spread(partial(_cores, make, bases), _chunks(keys), label="checking")))


def _tensor(make: Maker, key: Any) -> np.ndarray:
    tensor = as_tensors(np.asarray(make(key))[None])
    try:
        check_finite(tensor, 0)
    except ValueError as error:
        raise ValueError(f"for the key {key!r}: {error}") from None
    return tensor[0]


def _fingerprint(first_tensor: np.ndarray, keys: list, *settings: int) -> str:
    """With a tensor in it, so that interrupted runs with other settings of `make` seldom displace each other."""
    return hashlib.sha256(repr((keys, settings)).encode() + first_tensor.tobytes()).hexdigest()[:16]


def _scatters(make: Maker, origin_key: Any, keys: list) -> list[np.ndarray]:
    # About one tensor rather than the mean, which would take a pass of its own. The directions spanned are the same.
    origin = _tensor(make, origin_key).astype(float)
    sums = [np.zeros((size, size)) for size in origin.shape]
    for key in keys:
        difference = (_tensor(make, key) - origin)[None]
        for mode, total in enumerate(sums):
            total += scatter(difference, mode)
    return sums


def _bases(scatters: list[np.ndarray], core: tuple[int, ...]) -> list[np.ndarray]:
    return [_basis(matrix, size) for matrix, size in zip(scatters, core, strict=True)]


def _basis(matrix: np.ndarray, size: int) -> np.ndarray:
    """The uniform vector and the leading directions, turned so that UMPCA's uniform start stays uniform."""
    basis = np.linalg.qr(np.column_stack([np.ones(len(matrix)), descending_eigen(matrix)[1][:, : size - 1]]))[0]
    turn = np.linalg.qr(np.column_stack([np.ones(size), np.eye(size, size - 1)]))[0]
    return basis @ turn.T


def _cores(make: Maker, bases: list[np.ndarray], keys: list) -> np.ndarray:
    return np.concatenate([project(_tensor(make, key)[None], bases) for key in keys]).astype(np.float32)


def _chunks(keys: list) -> list[list]:
    return [keys[first : first + CHUNK] for first in range(0, len(keys), CHUNK)]
