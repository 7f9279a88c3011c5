"""Lagged rows [x(k), x(k-1), ..., x(k-lags)], without ever forming the whole lagged matrix.

A stretch is a run of rows with no missing value and no gap in time. Lags never reach outside one.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

FEWEST_LAGS_FOR_FFT = 16  # with fewer, one matrix product for each lag is quicker
PIECES_AT_ONCE = 32  # of the FFT's pieces, which bounds its memory
ROUNDING_ERROR = 1e-13  # of a column's mean: the deviation that centring leaves in a constant column is below this


def stack_lags(values: np.ndarray, lags: int) -> np.ndarray:
    """The lagged matrix itself, newest sample first; it has `lags` fewer rows than `values`."""
    channels = values.shape[1]
    newest_first = values[::-1].ravel()  # with time reversed, each lagged row is one run of memory
    windows = sliding_window_view(newest_first, (lags + 1) * channels)[::channels]
    return windows[::-1].copy()


@njit(cache=True)
def stretch_ages(values: np.ndarray, gaps: np.ndarray, last_age: int) -> np.ndarray:
    """For each row, how many unbroken rows come before it; -1 if it has a missing value.

    `last_age` is that of the row before the first, which lets a recursive monitor restart alike in any chunking.
    """
    ages = np.empty(len(values), dtype=np.int64)
    age = last_age
    for row in range(len(values)):
        is_missing = False
        for channel in range(values.shape[1]):
            is_missing |= np.isnan(values[row, channel])
        if is_missing:
            age = -1
        elif gaps[row]:
            age = 0
        else:
            age += 1
        ages[row] = age
    return ages


def unbroken_spans(values: np.ndarray, gaps: np.ndarray, lags: int) -> list[tuple[int, int]]:
    """Start and stop of each stretch that is long enough for the lags."""
    ages = stretch_ages(values, gaps, -1)
    next_ages = np.append(ages[1:], 0)
    last_rows = np.flatnonzero((ages >= lags) & (next_ages <= 0))
    starts = last_rows - ages[last_rows]
    return list(zip(starts.tolist(), (last_rows + 1).tolist(), strict=True))


@njit(cache=True)
def whole_windows(
    values: np.ndarray, gaps: np.ndarray, earlier: np.ndarray, last_age: int, centre: np.ndarray, factor: np.ndarray
) -> tuple[np.ndarray, np.ndarray, int]:
    """The lagged rows that lie within a stretch, for one or more rows that continue a stream.

    `earlier` holds the `lags` rows before these, newest first, and is brought up to date for the next call.
    Returns the rows at which whole windows end, those windows as (window - centre) * factor, and the last row's age.
    """
    count, channels = values.shape
    lags = len(earlier)

    newest_first = np.empty((count + lags) * channels)  # with time reversed, each window is one run of memory
    for row in range(count):
        _fill(newest_first[(count - 1 - row) * channels : (count - row) * channels], values[row])
    _fill(newest_first[count * channels :], earlier.ravel())
    _fill(earlier.ravel(), newest_first)

    ages = stretch_ages(values, gaps, last_age)
    rows = np.empty(count, dtype=np.int64)
    windows = np.empty((count, (lags + 1) * channels))
    found = 0
    for row in range(count):
        if ages[row] >= lags:
            rows[found] = row
            window = newest_first[(count - 1 - row) * channels :]
            for column in range(windows.shape[1]):
                windows[found, column] = (window[column] - centre[column]) * factor[column]
            found += 1
    return rows[:found], windows[:found], ages[-1]


@njit(cache=True)
def _fill(target: np.ndarray, source: np.ndarray) -> None:
    """Fill `target` from the start of `source`. numba compiles and runs this faster than an assignment of slices."""
    for position in range(len(target)):
        target[position] = source[position]


@dataclass(frozen=True)
class Moments:
    """Row count, mean and covariance of the lagged matrix."""

    rows: int
    mean: np.ndarray
    covariance: np.ndarray

    def deviations(self) -> np.ndarray:
        """Each column's scale. A channel that varied only in dropped rows holds rounding error, and stays unscaled."""
        variance = np.diag(self.covariance)
        varies = variance > (ROUNDING_ERROR * self.mean) ** 2
        return np.sqrt(np.where(varies, variance, 1.0))

    def correlation(self) -> np.ndarray:
        """The covariance of the standardised columns."""
        scale = self.deviations()
        return self.covariance / np.outer(scale, scale)


def lagged_moments(stretches: list[np.ndarray], lags: int) -> Moments:
    """Exact moments of the lagged rows of unbroken stretches, from `lags + 1` lag products.

    If a stretch is padded with zeros, its lagged matrix has a block Toeplitz Gram matrix. Taking away the few
    windows that reach into the padding leaves the Gram matrix of the real ones.
    """
    channels = stretches[0].shape[1]
    width = lags + 1
    centre = sum(map(_column_sums, stretches)) / sum(map(len, stretches))  # taken off first, to keep precision
    products = np.zeros((width, channels, channels))
    gram = np.zeros((width * channels, width * channels))
    total = np.zeros(width * channels)
    for stretch in stretches:
        centred = stretch - centre
        products += _lag_products(centred, lags)
        total += np.tile(_column_sums(centred), width)
        if lags:
            overhang = _padded_windows(centred, lags)
            gram -= overhang.T @ overhang
            total -= overhang.sum(axis=0)
    gram += _block_toeplitz(products)

    rows = sum(len(stretch) - lags for stretch in stretches)
    mean = np.tile(centre, width) + total / rows
    covariance = (gram - np.outer(total, total) / rows) / (rows - 1)
    return Moments(rows, mean, covariance)


def _column_sums(values: np.ndarray) -> np.ndarray:
    return np.ones(len(values)) @ values  # for a few columns, much quicker than sum(axis=0)


def _padded_windows(values: np.ndarray, lags: int) -> np.ndarray:
    """The lagged rows that reach into zeros before the first row, or after the last."""
    padding = np.zeros((lags, values.shape[1]))
    before = stack_lags(np.vstack([padding, values[:lags]]), lags)
    after = stack_lags(np.vstack([values[-lags:], padding]), lags)
    return np.vstack([before, after])


def _block_toeplitz(products: np.ndarray) -> np.ndarray:
    """The matrix whose block (i, j) is `products[j - i]`, or the transpose of `products[i - j]` below the diagonal."""
    width, channels, _ = products.shape
    negative_lags = products[:0:-1].transpose(0, 2, 1)
    every_lag = np.concatenate([negative_lags, products])  # lag 0 is at width - 1
    lag_of_block = np.arange(width) - np.arange(width)[:, None]
    blocks = every_lag[lag_of_block + width - 1]  # [i, j, channel, channel]
    return blocks.transpose(0, 2, 1, 3).reshape(width * channels, width * channels)


def _lag_products(values: np.ndarray, lags: int) -> np.ndarray:
    """Σ_k x(k)·x(k - lag)ᵀ for each lag from 0 to `lags`."""
    fft_length = 8 * 2 ** lags.bit_length()  # a power of two, of which the pieces' overlap wastes at most an eighth
    if lags >= FEWEST_LAGS_FOR_FFT and len(values) >= 4 * fft_length:
        return _lag_products_by_fft(values, lags, fft_length)
    return np.array([values[lag:].T @ values[: len(values) - lag] for lag in range(lags + 1)])


def _lag_products_by_fft(values: np.ndarray, lags: int, fft_length: int) -> np.ndarray:
    """Correlates pieces that overlap by `lags` rows, and adds their cross-spectra."""
    channels = values.shape[1]
    hop = fft_length - lags
    padded = np.pad(values, ((0, fft_length), (0, 0)))
    pieces = sliding_window_view(padded, fft_length, axis=0)[: len(values) : hop]
    spectrum = np.zeros((fft_length // 2 + 1, channels, channels), dtype=complex)
    for first in range(0, len(pieces), PIECES_AT_ONCE):
        group = pieces[first : first + PIECES_AT_ONCE].transpose(2, 0, 1)  # [time, piece, channel]
        later = fft.rfft(group, axis=0)
        earlier = fft.rfft(group[:hop], fft_length, axis=0)  # without the overlap, so that no pair counts twice
        spectrum += later.transpose(0, 2, 1) @ earlier.conj()
    return fft.irfft(spectrum, fft_length, axis=0)[: lags + 1]
