"""Making tensors as Fu et al. (2020) do, and the tensor algebra that MPCA and UMPCA share.

Samples are always the first axis. The other axes are the *modes*, so mode n is axis n + 1.
"""

import math
import mmap
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from wtfd_lib.checks import check_flag, check_integer, check_memory

BLOCK_VALUES = 1_000_000  # read at a time: 8 MB in double precision, which a processor's last cache can hold
RELEASE_EVERY = 16  # blocks, so that a memory map holds at most 128 MB of the process's memory

# Slabs narrower than this are merged into one matrix product. Only the speed depends on it: see `mpca_fit` in
# tests/benchmarks.
THIN_FOR_PRODUCT = 16
THIN_FOR_SCATTER = 32


def fold(signals: ArrayLike, shape: Sequence[int]) -> np.ndarray:
    """Rearrange each run into a tensor.

    A run's channels are laid end to end (eq. 2 of Fu et al., 2020). They then fill the tensor column by column, with
    its first axis running fastest (eq. 7).

    Parameters
    ----------
    signals : array of shape (runs, channels, samples)
        In any units.
    shape : sequence of int
        The shape of one tensor. Its product must be channels times samples.

    Returns
    -------
    ndarray
        The tensors, with the runs on the first axis. Single precision stays single, and all else becomes double.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> one_run = [[1, 2, 3], [4, 5, 6]]
    >>> wtfd.fold([one_run], (2, 3))[0].tolist()
    [[1.0, 3.0, 5.0], [2.0, 4.0, 6.0]]
    """
    runs = as_tensors(signals)
    shape = _checked_shape(shape, runs)
    check_memory("folding", runs.nbytes)
    # NumPy fills the last axis fastest. So fill the reversed shape, and then reverse the modes.
    backwards = runs.reshape(len(runs), *shape[::-1])
    reversed_modes = range(len(shape), 0, -1)
    return np.ascontiguousarray(backwards.transpose(0, *reversed_modes))


def fft_fold(signals: ArrayLike, shape: Sequence[int], *, joined: bool = False) -> np.ndarray:
    """Take the magnitudes of each run's Fourier transform, and `fold` them into a tensor.

    These are eqs. 4 to 8 of Fu et al. (2020). The spectrum is two-sided, so it has as many values as the signal.

    Parameters
    ----------
    signals : array or memory map of shape (runs, channels, samples)
        In any units, with no missing values.
    shape : sequence of int
        The shape of one tensor. Its product must be channels times samples.
    joined : bool
        By default each channel is transformed alone, as the paper's Table 6 implies. If True, the channels are laid
        end to end first, as its eq. 4 has it.

    Returns
    -------
    ndarray
        The tensors, with the runs on the first axis. The magnitudes are not divided by the number of samples.

    Examples
    --------
    A constant of 3 shows in bin 0. A sinusoid of two cycles shows in bin 2, and in its mirror image, bin 6.

    >>> import wtfd_lib as wtfd
    >>> one_run = [[3, 4, 3, 2, 3, 4, 3, 2]]
    >>> wtfd.fft_fold([one_run], (4, 2))[0].round(1).tolist()
    [[24.0, 0.0], [0.0, 0.0], [4.0, 4.0], [0.0, 0.0]]
    """
    runs = as_tensors(signals)
    shape = _checked_shape(shape, runs)
    joined = check_flag("joined", joined)
    check_memory("the spectra", runs.nbytes)
    folded = np.empty((len(runs), *shape), dtype=runs.dtype)
    for rows, block in blocks(runs):
        check_finite(block, rows.start)
        series = block.reshape(len(block), 1, -1) if joined else block
        folded[rows] = fold(_two_sided_magnitudes(series), shape)
    return folded


def _two_sided_magnitudes(series: np.ndarray) -> np.ndarray:
    """The second half of a real signal's spectrum mirrors the first, so only the first is computed."""
    first_half = np.abs(fft.rfft(series))
    last_mirrored_bin = (series.shape[-1] - 1) // 2
    second_half = first_half[..., last_mirrored_bin:0:-1]
    return np.concatenate([first_half, second_half], axis=-1)


def _checked_shape(shape: Sequence[int], runs: np.ndarray) -> tuple[int, ...]:
    sizes = tuple(check_integer("each size in shape", size, minimum=1) for size in shape)
    if runs.ndim != 3:
        raise ValueError(f"signals must be [run, channel, time], not shape {runs.shape}")
    if math.prod(sizes) != runs[0].size:
        raise ValueError(
            f"{runs.shape[1]} channels of {runs.shape[2]} samples are {runs[0].size} values, "
            f"which do not fold into {sizes}: that holds {math.prod(sizes)}"
        )
    return sizes


def as_tensors(samples: ArrayLike, shape: tuple[int, ...] | None = None) -> np.ndarray:
    """The samples as an array of floats, each of this `shape` if one is given.

    Single and double precision are left as they are, so that a memory map stays on disk.
    """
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
    """A few samples at a time, each block with its place on the first axis."""
    length = max(BLOCK_VALUES // tensors[0].size, 1)
    for number, first in enumerate(range(0, len(tensors), length), start=1):
        rows = slice(first, first + length)
        yield rows, np.ascontiguousarray(tensors[rows])
        if number % RELEASE_EVERY == 0:
            _release_pages(tensors)


def _release_pages(array: Any) -> None:
    """Let go of what has been read from a read-only memory map, which until then counts as the process's memory."""
    while isinstance(array, np.ndarray) and not isinstance(array, np.memmap):
        array = array.base
    if isinstance(array, np.memmap) and array.mode == "r" and hasattr(mmap, "MADV_DONTNEED"):
        array._mmap.madvise(mmap.MADV_DONTNEED)  # type: ignore[attr-defined]


def check_finite(block: np.ndarray, first: int) -> None:
    """Refuse NaN and infinity. `first` is the number of the block's first sample, for the message."""
    if np.isfinite(block.sum()):
        return
    bad_places = np.argwhere(~np.isfinite(block))
    if len(bad_places):  # otherwise only the sum overflowed
        sample, *entry = bad_places[0].tolist()
        raise ValueError(f"sample {first + sample} has NaN or infinity at {tuple(entry)}")


def mean_tensor(tensors: np.ndarray) -> np.ndarray:
    """The mean over the samples, in double precision. It also checks that they are finite."""
    total = np.zeros(tensors.shape[1:])
    for rows, block in blocks(tensors):
        check_finite(block, rows.start)
        total += block.sum(axis=0, dtype=float)
    return total / len(tensors)


def mode_product(tensors: np.ndarray, basis: np.ndarray, axis: int) -> np.ndarray:
    """Project one axis on the columns of `basis`. That axis then has an entry for each column."""
    size, directions = basis.shape
    basis = basis.astype(tensors.dtype, copy=False)
    shape_before = tensors.shape[:axis]
    shape_after = tensors.shape[axis + 1 :]
    # The data are a stack of matrices, or slabs, whose rows run along this axis.
    slab_width = math.prod(shape_after)
    slabs = tensors.reshape(-1, size, slab_width)
    if slab_width == 1:
        projected = slabs[:, :, 0] @ basis
    elif slab_width < min(directions, THIN_FOR_PRODUCT):
        # One large product. A product for each thin slab would read the whole basis again each time.
        projected = np.tensordot(slabs, basis, axes=(1, 0)).transpose(0, 2, 1)
    else:
        projected = basis.T @ slabs
    return projected.reshape(*shape_before, directions, *shape_after)


def project(tensors: np.ndarray, bases: Sequence[np.ndarray], *, skip: int | None = None) -> np.ndarray:
    """Project each mode on its basis, except the mode `skip`."""

    def share_kept(mode: int) -> float:
        size, directions = bases[mode].shape
        return directions / size

    modes = [mode for mode in range(len(bases)) if mode != skip]
    for mode in sorted(modes, key=share_kept):  # the mode that shrinks most goes first, and leaves the least work
        tensors = mode_product(tensors, bases[mode], mode + 1)
    return tensors


def unfold(tensors: np.ndarray, mode: int) -> np.ndarray:
    """A matrix with a column for each entry of this mode, and a row for each combination of the other axes."""
    axis = mode + 1
    return np.moveaxis(tensors, axis, -1).reshape(-1, tensors.shape[axis])


def scatter(tensors: np.ndarray, mode: int) -> np.ndarray:
    """The mode's scatter matrix UᵀU, where U is the tensors unfolded along it. Nothing is centred here."""
    axis = mode + 1
    size = tensors.shape[axis]
    slab_width = math.prod(tensors.shape[axis + 1 :])
    if slab_width < max(THIN_FOR_SCATTER, size // 4):
        unfolded = unfold(tensors, mode)
        return unfolded.T @ unfolded
    # With wide slabs, a product for each is quicker than the copy that unfolding makes.
    slabs = tensors.reshape(-1, size, slab_width)
    return (slabs @ slabs.transpose(0, 2, 1)).sum(axis=0)


def leading_direction(rows: np.ndarray) -> np.ndarray:
    """The unit vector along which the rows are largest: their first right singular vector. Zero if they all are."""
    # Of the two Gram matrices, the smaller is quicker to decompose.
    is_wide = rows.shape[1] > len(rows)
    gram = rows @ rows.T if is_wide else rows.T @ rows
    if not gram.any():
        return np.zeros(rows.shape[1])
    # NumPy's solver, though SciPy's can skip the other vectors: its separate threads would spin through the next pass.
    leading = np.linalg.eigh(gram).eigenvectors[:, -1]
    direction = leading @ rows if is_wide else leading.copy()
    return direction / np.linalg.norm(direction)
