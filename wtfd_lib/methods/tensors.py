"""What MPCA and UMPCA share, and the FFT-and-fold step of Fu et al. (2020). Samples are always the first axis."""

import math
import mmap
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from wtfd_lib.checks import check_flag, check_integer, check_memory

BLOCK_VALUES = 1_000_000  # a memory map is read this much at a time


def fold(signals: ArrayLike, shape: Sequence[int]) -> np.ndarray:
    """Eqs. 2 and 7: lay each run's channels end to end, and fill `shape` with the first axis running fastest.

    `signals` is [run, channel, time].
    """
    runs, shape = _foldable(signals, shape)
    check_memory("folding", runs.nbytes)
    return np.ascontiguousarray(runs.reshape(len(runs), *shape[::-1]).transpose(0, *range(len(shape), 0, -1)))


def fft_fold(signals: ArrayLike, shape: Sequence[int], *, joined: bool = False) -> np.ndarray:
    """Eqs. 4 to 8: `fold` of the magnitudes of the two-sided Fourier transform.

    Each channel is transformed alone, as Table 6 implies, or with `joined` all of them end to end, as eq. 4 has it.
    """
    runs, shape = _foldable(signals, shape)
    check_memory("the spectra", runs.nbytes)
    folded = np.empty((len(runs), *shape), dtype=runs.dtype)
    for rows, block in blocks(runs):
        check_finite(block, rows.start)
        series = block.reshape(len(block), 1, -1) if check_flag("joined", joined) else block
        half = np.abs(fft.rfft(series))
        folded[rows] = fold(np.concatenate([half, half[..., (series.shape[-1] - 1) // 2 : 0 : -1]], axis=-1), shape)
    return folded


def _foldable(signals: ArrayLike, shape: Sequence[int]) -> tuple[np.ndarray, tuple[int, ...]]:
    runs, shape = as_tensors(signals), tuple(check_integer("each size in shape", size, minimum=1) for size in shape)
    if runs.ndim != 3:
        raise ValueError(f"signals must be [run, channel, time], not shape {runs.shape}")
    if math.prod(shape) != runs[0].size:
        raise ValueError(
            f"{runs.shape[1]} channels of {runs.shape[2]} samples are {runs[0].size} values, "
            f"which do not fold into {shape}: that holds {math.prod(shape)}"
        )
    return runs, shape


def as_tensors(samples: ArrayLike, shape: tuple[int, ...] | None = None) -> np.ndarray:
    """Floats stay as they are, so that a memory map stays on disk."""
    tensors = np.asarray(samples)
    if tensors.dtype.kind not in "fiub" or tensors.ndim < 2 or not tensors.size:
        raise ValueError(f"samples must be real numbers [sample, ...], not {tensors.dtype} of shape {tensors.shape}")
    if shape is not None and tensors.shape[1:] != shape:
        raise ValueError(f"each sample has shape {tensors.shape[1:]}, but the fit was on {shape}")
    if tensors.dtype in (np.float32, np.float64):
        return tensors
    check_memory(f"turning {tensors.dtype} into floats", 8 * tensors.size)
    return tensors.astype(float)


def blocks(tensors: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    length = max(BLOCK_VALUES // tensors[0].size, 1)
    for first in range(0, len(tensors), length):
        yield slice(first, first + length), np.ascontiguousarray(tensors[first : first + length])
        if first // length % 16 == 15:
            _release_pages(tensors)


def _release_pages(array: Any) -> None:
    """Pages of a read-only memory map count as the process's memory until it lets go of them."""
    while isinstance(array, np.ndarray) and not isinstance(array, np.memmap):
        array = array.base
    if isinstance(array, np.memmap) and array.mode == "r" and hasattr(mmap, "MADV_DONTNEED"):
        array._mmap.madvise(mmap.MADV_DONTNEED)  # type: ignore[attr-defined]


def check_finite(block: np.ndarray, first: int) -> None:
    if not np.isfinite(block.sum()):
        bad = np.argwhere(~np.isfinite(block))
        if len(bad):
            raise ValueError(f"sample {first + bad[0, 0]} has NaN or infinity at {tuple(bad[0, 1:].tolist())}")


def mean_tensor(tensors: np.ndarray) -> np.ndarray:
    total = np.zeros(tensors.shape[1:])
    for rows, block in blocks(tensors):
        check_finite(block, rows.start)
        total += block.sum(axis=0, dtype=float)
    return total / len(tensors)


def mode_product(tensors: np.ndarray, basis: np.ndarray, axis: int) -> np.ndarray:
    """Project one axis on the columns of `basis`."""
    before, after = tensors.shape[:axis], tensors.shape[axis + 1 :]
    basis = basis.astype(tensors.dtype, copy=False)
    if math.prod(after) == 1:
        projected = tensors.reshape(-1, len(basis)) @ basis
    elif math.prod(after) < min(basis.shape[1], 16):
        # One large product. A product for each thin slab would read the whole basis again each time.
        slabs = tensors.reshape(-1, len(basis), math.prod(after))
        projected = np.tensordot(slabs, basis, axes=(1, 0)).transpose(0, 2, 1)
    else:
        projected = basis.T @ tensors.reshape(-1, len(basis), math.prod(after))
    return projected.reshape(*before, basis.shape[1], *after)


def project(tensors: np.ndarray, bases: Sequence[np.ndarray], *, skip: int | None = None) -> np.ndarray:
    """Project every mode but `skip`; the one that shrinks most goes first."""
    for mode in sorted(set(range(len(bases))) - {skip}, key=lambda n: bases[n].shape[1] / len(bases[n])):
        tensors = mode_product(tensors, bases[mode], mode + 1)
    return tensors


def unfold(tensors: np.ndarray, mode: int) -> np.ndarray:
    """A column per entry of the mode."""
    return np.moveaxis(tensors, mode + 1, -1).reshape(-1, tensors.shape[mode + 1])


def scatter(tensors: np.ndarray, mode: int) -> np.ndarray:
    size, after = tensors.shape[mode + 1], math.prod(tensors.shape[mode + 2 :])
    if after < max(32, size // 4):
        unfolded = unfold(tensors, mode)
        return unfolded.T @ unfolded
    slabs = tensors.reshape(-1, size, after)
    return (slabs @ slabs.transpose(0, 2, 1)).sum(axis=0)


def leading_direction(rows: np.ndarray) -> np.ndarray:
    """The first right singular vector, through the smaller Gram matrix; zero if the rows are."""
    wide = rows.shape[1] > len(rows)
    gram = rows @ rows.T if wide else rows.T @ rows
    # NumPy's solver, though SciPy's can skip the other vectors: its separate threads would spin through the next pass.
    vector = np.linalg.eigh(gram)[1][:, -1]
    vector = vector @ rows if wide else vector * gram.any()
    return vector / (np.linalg.norm(vector) or 1)
