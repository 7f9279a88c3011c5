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
CHUNK = 20  # tensors in a task: some seconds of work at the paper's size, and 9 MB of cores to send back
CHECK_EVERY = 10  # so going on after an interruption repeats a tenth of the work that was done
# Of the largest entry, and about ten times single precision's rounding. Another machine, or another count of threads,
# may round a projection otherwise.
SAME_CORE = 1e-6


@dataclass(frozen=True, eq=False)
class CompressedFeatures:
    """What `compressed_umpca` returns.

    Attributes
    ----------
    train : ndarray of shape (keys, n_components)
        The features of the training keys, in the order given.
    test : ndarray of shape (keys, n_components)
        Those of the test keys.
    kept : list of float
        For each mode, the share of the pilot's scatter that its basis holds, from 0 to 1.
    """

    train: np.ndarray
    test: np.ndarray
    kept: list[float]


@dataclass(frozen=True)
class _Job:
    make: Maker
    keys: list  # the training keys, and then the test keys
    pilot_keys: list
    core_shape: tuple[int, ...]
    progress: bool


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
    """Compute the `UMPCA` features of more tensors than fit in memory or on the disk.

    A pilot sample of the training tensors gives each mode a basis. Every tensor is then made once, and shrunk on those
    bases to a small core. UMPCA is fitted to the training cores. The only error is that its vectors must lie within
    the bases. This lets a laptop run Fu et al.'s (2020) experiment at its full size.

    The work runs in parallel, as by `spread`. After an interruption, the same call goes on where it stopped. It first
    makes every tenth tensor again, and starts afresh if one has changed. If you have changed `make` for fewer keys
    than that since the interruption, delete the folder.

    Parameters
    ----------
    make : callable
        `make(key)` gives one tensor, and must give the same one whenever it is called with that key.
    train, test : sequence
        The keys of the training tensors and of the test tensors, such as seeds or file names.
    folder : str or path
        Where the cores are kept until the end, at 4 bytes an entry. Several runs may share it.
    n_components : int
        The number of features.
    rank : int
        The most directions that a mode keeps. It must be above `n_components`.
    pilot : int
        How many training tensors, drawn at random, choose the bases.
    progress : bool
        Also report progress in a script whose output goes to a file.

    Returns
    -------
    CompressedFeatures
        Its `train` and `test` are arrays with a row of features for each key. Its `kept` lists, for each mode, the
        share of the pilot's scatter that the basis holds.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import tempfile
    >>> import numpy as np
    >>> def make(seed):
    ...     return np.random.default_rng(seed).normal(size=(30, 20))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     features = wtfd.compressed_umpca(make, range(15), range(15, 20), folder, rank=8)
    >>> features.train.shape, features.test.shape
    ((15, 3), (5, 3))
    """
    count = check_integer("n_components", n_components, minimum=1)
    rank = check_integer("rank", rank, minimum=count + 1)
    pilot = check_integer("pilot", pilot, minimum=2)
    if len(train) <= count:
        raise ValueError(f"{len(train)} training keys cannot give {count} features")

    first_tensor = _tensor(make, train[0])
    shuffled = np.random.default_rng(0).permutation(len(train))
    job = _Job(
        make=make,
        keys=[*train, *test],
        pilot_keys=[train[number] for number in shuffled[:pilot]],
        core_shape=tuple(min(rank, size) for size in first_tensor.shape),
        progress=progress,
    )
    _check_size(job, first_tensor.shape, count)

    name = _fingerprint(first_tensor, job.keys, len(train), rank, pilot)
    with own_store(Path(folder), name, job.core_shape) as store:
        _check_disk(job, store, folder)
        scatters = _scatters_to_resume(job, store)
        if scatters is None:
            store.clear()
            scatters = _run_pilot(job, store)
        bases = _bases(scatters, job.core_shape)
        remaining = _chunks(job.keys[store.count() :])
        store.extend(spread(partial(_cores, make, bases), remaining, label="compressing", log=progress))
        model = UMPCA(count).fit(store.cores()[: len(train)])
        features = model.transform(store.cores())
        # Nothing short of making every tensor again could show that they are still right for a later call.
        store.clear()
    kept = [_share_held(basis, matrix) for basis, matrix in zip(bases, scatters, strict=True)]
    return CompressedFeatures(features[: len(train)], features[len(train) :], kept)


def _check_size(job: _Job, shape: tuple[int, ...], count: int) -> None:
    smallest_mode = min(job.core_shape)
    if count > smallest_mode:
        raise ValueError(f"n_components is {count}, but the smallest mode of {shape} allows {smallest_mode}")
    # UMPCA holds three copies of the cores with one mode contracted, and the pilot a scatter matrix for each mode.
    contracted_cores = len(job.keys) * math.prod(job.core_shape) / smallest_mode
    largest_scatter = max(shape) ** 2
    check_memory(f"{len(job.keys)} cores of {job.core_shape}", 8 * (3 * contracted_cores + largest_scatter))


def _check_disk(job: _Job, store: CoreStore, folder: str | PathLike[str]) -> None:
    needed = len(job.keys) * store.core_bytes
    free = shutil.disk_usage(store.folder).free + store.count() * store.core_bytes
    if needed > free:
        raise ValueError(f"{len(job.keys)} cores need {needed / 1e9:.1f} GB, but {folder} has {free / 1e9:.1f} GB free")


def _fingerprint(first_tensor: np.ndarray, keys: list, *settings: int) -> str:
    """A name for the job's store.

    A tensor goes into it, so that interrupted runs with other settings of `make` seldom displace each other.
    """
    description = repr((keys, settings)).encode() + first_tensor.tobytes()
    return hashlib.sha256(description).hexdigest()[:16]


def _run_pilot(job: _Job, store: CoreStore) -> list[np.ndarray]:
    """Each mode's scatter matrix. They are saved, with a few cores by which a later call can check `make`."""
    scatters_of_chunk = partial(_scatters, job.make, job.keys[0])
    by_chunk = spread(scatters_of_chunk, _chunks(job.pilot_keys), label="pilot", log=job.progress)
    by_mode = zip(*by_chunk, strict=True)
    scatters = [np.sum(matrices, axis=0) for matrices in by_mode]
    for mode, matrix in enumerate(scatters):
        store.save(f"mode_{mode}", matrix)
    store.save("pilot_checks", _cores_for_check(job, scatters, job.pilot_keys[::CHECK_EVERY]))
    return scatters


def _scatters_to_resume(job: _Job, store: CoreStore) -> list[np.ndarray] | None:
    """The pilot's result, if the store has an interrupted run whose tensors `make` still gives."""
    saved_cores = store.load("pilot_checks")
    if saved_cores is None or store.count() > len(job.keys):
        return None
    scatters = []
    for mode in range(len(job.core_shape)):
        matrix = store.load(f"mode_{mode}")
        if matrix is None:
            return None
        scatters.append(matrix)

    checked_keys = job.pilot_keys[::CHECK_EVERY]
    checked_numbers = list(range(store.count() - 1, -1, -CHECK_EVERY))  # from the newest core back
    if checked_numbers:
        checked_keys += [job.keys[number] for number in checked_numbers]
        saved_cores = np.concatenate([saved_cores, store.cores()[checked_numbers]])
    fresh_cores = _cores_for_check(job, scatters, checked_keys)
    if fresh_cores.shape != saved_cores.shape:
        return None
    tolerance = SAME_CORE * np.abs(saved_cores).max()
    return scatters if np.allclose(fresh_cores, saved_cores, rtol=0, atol=tolerance) else None


def _cores_for_check(job: _Job, scatters: list[np.ndarray], keys: list) -> np.ndarray:
    cores_of_chunk = partial(_cores, job.make, _bases(scatters, job.core_shape))
    return np.concatenate(list(spread(cores_of_chunk, _chunks(keys), label="checking")))


def _tensor(make: Maker, key: Any) -> np.ndarray:
    one_sample = as_tensors(np.asarray(make(key))[None])
    try:
        check_finite(one_sample, 0)
    except ValueError as error:
        raise ValueError(f"for the key {key!r}: {error}") from None
    return one_sample[0]


def _scatters(make: Maker, origin_key: Any, keys: list) -> list[np.ndarray]:
    """Each mode's scatter of these keys' tensors about the tensor of `origin_key`.

    The mean would be the usual origin, but would take a pass of its own. The directions spanned are the same.
    """
    origin = _tensor(make, origin_key).astype(float)
    totals = [np.zeros((size, size)) for size in origin.shape]
    for key in keys:
        difference = _tensor(make, key) - origin
        for mode, total in enumerate(totals):
            total += scatter(difference[None], mode)
    return totals


def _bases(scatters: list[np.ndarray], core_shape: tuple[int, ...]) -> list[np.ndarray]:
    return [_basis(matrix, size) for matrix, size in zip(scatters, core_shape, strict=True)]


def _basis(scatter_matrix: np.ndarray, size: int) -> np.ndarray:
    """An orthonormal basis of `size` columns, which spans the uniform vector and the leading directions.

    UMPCA starts from uniform vectors, whose entries are all equal. The basis is turned so that a uniform vector of the
    core stands for a uniform vector of the tensor. The fit then starts where the exact one would.
    """
    _, directions = descending_eigen(scatter_matrix)
    basis = _orthonormal_after_uniform(directions[:, : size - 1])
    turn = _orthonormal_after_uniform(np.eye(size, size - 1))
    return basis @ turn.T


def _orthonormal_after_uniform(columns: np.ndarray) -> np.ndarray:
    return np.linalg.qr(np.column_stack([np.ones(len(columns)), columns])).Q


def _share_held(basis: np.ndarray, scatter_matrix: np.ndarray) -> float:
    return float(np.trace(basis.T @ scatter_matrix @ basis) / np.trace(scatter_matrix))


def _cores(make: Maker, bases: list[np.ndarray], keys: list) -> np.ndarray:
    cores = [project(_tensor(make, key)[None], bases) for key in keys]
    return np.concatenate(cores).astype(np.float32)


def _chunks(keys: list) -> list[list]:
    return [keys[first : first + CHUNK] for first in range(0, len(keys), CHUNK)]
