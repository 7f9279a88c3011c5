"""What the predictions are made from: each channel's present, its last samples, and fading averages of its past."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numba import njit

BLOCK_ROWS = 4096


class Depth(NamedTuple):
    lags: int
    spans: tuple[int, ...]  # of the averages, in samples

    @property
    def terms(self) -> int:
        return 1 + self.lags + len(self.spans)

    @property
    def recent(self) -> int:
        """The term that averages the last 16 samples or so; the present, if there are no averages."""
        return self.lags + sum(span <= 16 for span in self.spans) if self.spans else 0

    def movement(self, terms: np.ndarray) -> np.ndarray:
        """Where each channel was a sample ago, against its average over the last 64 or so; zero without averages."""
        by_term = terms[:, 1:].reshape(len(terms), self.terms, (terms.shape[1] - 1) // self.terms)
        return by_term[:, 1] - by_term[:, self.lags + sum(span <= 64 for span in self.spans)]

    @property
    def warm_up(self) -> int:
        return max(self.lags, 5 * max(self.spans, default=0))


DEPTHS = [
    Depth(3, (4, 8, 16, 32, 64, 128, 256)),
    Depth(3, (4, 16, 64)),
    Depth(2, (4, 16)),
    Depth(2, (4,)),
    Depth(1, ()),
]


def choose_depth(ages: np.ndarray, channels: int) -> Depth:
    """The deepest that the data can bear: enough rows for each weight, and few lost to warming up after gaps."""
    for depth in DEPTHS:
        usable = np.sum(ages >= depth.warm_up)
        if usable >= max(50 * channels * depth.terms, 0.9 * np.sum(ages >= 1), 40 * depth.warm_up):
            return depth
    return DEPTHS[-1]


class History:
    """Turns rows into [1, every channel's first term, every channel's second term, ...], in any chunking."""

    def __init__(self, depth: Depth, channels: int) -> None:
        self._depth, self._state = depth, np.zeros((depth.terms, channels))

    def blocks(self, values: np.ndarray, ages: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The numbers of the rows that are past their warm-up, and their terms."""
        rates = 1 / np.array(self._depth.spans, dtype=float)
        for first in range(0, len(values), BLOCK_ROWS):
            part = slice(first, first + BLOCK_ROWS)
            rows = np.flatnonzero(ages[part] >= self._depth.warm_up)
            terms = np.empty((len(rows), 1 + self._state.size))
            _fill(values[part], ages[part], self._depth.lags, rates, self._depth.warm_up, self._state, terms)
            yield first + rows, terms


@njit(cache=True)
def _fill(
    values: np.ndarray,
    ages: np.ndarray,
    lags: int,
    rates: np.ndarray,
    warm_up: int,
    state: np.ndarray,
    terms: np.ndarray,
) -> None:
    count, channels = state.shape
    row = 0
    for k in range(len(values)):
        if ages[k] < 0:
            continue
        for term in range(count - 1, -1, -1):
            for c in range(channels):
                if term == 0 or ages[k] == 0:
                    state[term, c] = values[k, c]
                elif term <= lags:
                    state[term, c] = state[term - 1, c]
                else:  # a plain mean at first, so that it settles soon after a start
                    state[term, c] += max(rates[term - lags - 1], 1 / ages[k]) * (state[0, c] - state[term, c])
        if ages[k] >= warm_up:
            terms[row, 0] = 1.0
            for term in range(count):
                for c in range(channels):
                    terms[row, 1 + term * channels + c] = state[term, c]
            row += 1
