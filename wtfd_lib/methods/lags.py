"""Lagged rows [x(k), x(k-1), ..., x(k-lags)], without ever forming the whole lagged matrix."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

BLOCK_VALUES = 100_000  # a block of lagged rows this size stays in the processor's cache


def stack_lags(values: np.ndarray, lags: int) -> np.ndarray:
    """The lagged matrix itself, newest sample first; it has `lags` fewer rows than `values`."""
    channels = values.shape[1]
    # With time reversed, each lagged row is one run of memory.
    return sliding_window_view(values[::-1].ravel(), (lags + 1) * channels)[::channels][::-1].copy()


def unbroken_spans(values: np.ndarray, gaps: np.ndarray, lags: int) -> list[tuple[int, int]]:
    """Start and stop of each stretch with no missing value and no gap that is long enough for the lags."""
    complete = ~np.isnan(values @ np.ones(values.shape[1]))
    continues = np.zeros(len(values) + 1, dtype=bool)
    continues[1:-1] = complete[1:] & complete[:-1] & ~gaps[1:]
    starts, stops = np.flatnonzero(complete & ~continues[:-1]), np.flatnonzero(complete & ~continues[1:]) + 1
    return [(start, stop) for start, stop in zip(starts.tolist(), stops.tolist(), strict=True) if stop - start > lags]


def stretch_ages(values: np.ndarray, gaps: np.ndarray, last_age: int) -> np.ndarray:
    """For each row, how many unbroken rows come before it; -1 if it has a missing value.

    `last_age` is that of the row before the first, which lets a recursive monitor restart alike in any chunking.
    """
    rows, missing = np.arange(len(values)), np.isnan(values).any(axis=1)
    starts = np.where(missing, rows + 1, np.where(gaps, rows, -last_age - 1))
    return rows - np.maximum.accumulate(starts)


def lagged_blocks(values: np.ndarray, gaps: np.ndarray, lags: int) -> Iterator[tuple[slice, np.ndarray]]:
    """Every whole lagged row, in blocks, each with the rows of `values` at which its windows end."""
    length = max(BLOCK_VALUES // (values.shape[1] * (lags + 1)), 256)
    for start, stop in unbroken_spans(values, gaps, lags):
        for first in range(start + lags, stop, length):
            last = min(first + length, stop)
            yield slice(first, last), stack_lags(values[first - lags : last], lags)


@dataclass(frozen=True)
class Moments:
    """Row count, mean and covariance of the lagged matrix."""

    rows: int
    mean: np.ndarray
    covariance: np.ndarray

    def deviations(self) -> np.ndarray:
        """Each column's scale. A channel that varied only in dropped rows holds rounding error, and stays unscaled."""
        variance = np.diag(self.covariance)
        return np.sqrt(np.where(variance > (1e-13 * self.mean) ** 2, variance, 1.0))


def _lag_products(values: np.ndarray, lags: int) -> np.ndarray:
    """Σ_k x(k)·x(k - lag)ᵀ for each lag from 0 to `lags`."""
    size = 8 * 2 ** lags.bit_length()
    if lags < 16 or len(values) < 4 * size:
        return np.array([values[lag:].T @ values[: len(values) - lag] for lag in range(lags + 1)])
    # For many lags it is quicker to correlate by FFT, piece by piece, adding the pieces' cross-spectra.
    hop = size - lags
    padded = np.pad(values, ((0, size), (0, 0)))
    pieces = sliding_window_view(padded, size, axis=0)[: len(values) : hop]
    spectrum = np.zeros((size // 2 + 1, values.shape[1], values.shape[1]), dtype=complex)
    for first in range(0, len(pieces), 32):
        group = pieces[first : first + 32].transpose(2, 0, 1)
        later, earlier = fft.rfft(group, axis=0), fft.rfft(group[:hop], size, axis=0)
        spectrum += later.transpose(0, 2, 1) @ earlier.conj()
    return fft.irfft(spectrum, size, axis=0)[: lags + 1]


def lagged_moments(stretches: list[np.ndarray], lags: int) -> Moments:
    """Exact moments of the lagged rows of unbroken stretches, from `lags + 1` lag products.

    If a stretch is padded with zeros, its lagged matrix has a block Toeplitz Gram matrix. Taking away the few
    windows that reach into the padding leaves the Gram matrix of the real ones.
    """
    channels, width = stretches[0].shape[1], lags + 1
    centre = sum(np.ones(len(part)) @ part for part in stretches) / sum(map(len, stretches))
    products = np.zeros((width, channels, channels))
    gram, total = np.zeros((width * channels, width * channels)), np.zeros(width * channels)
    padding = np.zeros((lags, channels))
    for stretch in stretches:
        centred = stretch - centre
        products += _lag_products(centred, lags)
        total += np.tile(np.ones(len(centred)) @ centred, width)
        if lags:
            ends = np.vstack([padding, centred[:lags]]), np.vstack([centred[-lags:], padding])
            overhang = np.vstack([stack_lags(end, lags) for end in ends])
            gram -= overhang.T @ overhang
            total -= overhang.sum(axis=0)
    both_ways = np.concatenate([products[:0:-1].transpose(0, 2, 1), products])
    offsets = np.arange(width) - np.arange(width)[:, None]
    gram += both_ways[offsets + lags].transpose(0, 2, 1, 3).reshape(gram.shape)
    rows = sum(len(part) - lags for part in stretches)
    return Moments(rows, np.tile(centre, width) + total / rows, (gram - np.outer(total, total) / rows) / (rows - 1))
