"""Lagged rows [x(k), x(k-1), ..., x(k-lags)], without ever forming the whole lagged matrix."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

BLOCK_VALUES = 100_000  # a block of lagged rows this size stays in the processor's cache


def stack_lags(values: np.ndarray, lags: int) -> np.ndarray:
    """The lagged matrix itself, newest sample first; it has `lags` fewer rows than `values`."""
    windows = sliding_window_view(values, lags + 1, axis=0)[:, :, ::-1]
    return windows.transpose(0, 2, 1).reshape(len(windows), -1)


def unbroken_spans(values: np.ndarray, gaps: np.ndarray, lags: int) -> list[tuple[int, int]]:
    """Start and stop of each stretch with no missing value and no gap that is long enough for the lags."""
    complete = ~np.isnan(values @ np.ones(values.shape[1]))
    continues = np.zeros(len(values) + 1, dtype=bool)
    continues[1:-1] = complete[1:] & complete[:-1] & ~gaps[1:]
    starts, stops = np.flatnonzero(complete & ~continues[:-1]), np.flatnonzero(complete & ~continues[1:]) + 1
    return [(start, stop) for start, stop in zip(starts.tolist(), stops.tolist(), strict=True) if stop - start > lags]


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
        for lag in range(width):
            products[lag] += centred[lag:].T @ centred[: len(centred) - lag]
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
