"""The terms that predictions are made from: each channel's present value, last samples, and fading averages."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numba import njit

from wtfd_lib.methods.auto.missing import drift_variances, estimate_unknown

BLOCK_ROWS = 1024  # the terms of so many rows stay in the processor's cache
ROWS_PER_WEIGHT = 50  # that training must have, for a deeper history to be chosen
MOST_TERMS = 1000  # the fit's memory grows with the square of their number, and its time with the cube
MOST_ESTIMATED = 0.1  # a term with a larger share of estimated values in it counts as unknown
MOST_UNKNOWN = 120  # a row with more unknown terms is not judged, because estimating them would be too slow


class Depth(NamedTuple):
    """How far back the terms reach. A channel's terms are its present value, `lags` samples, and then the averages."""

    lags: int
    spans: tuple[int, ...]  # of the averages, in samples

    @property
    def terms(self) -> int:
        """How many each channel has."""
        return 1 + self.lags + len(self.spans)

    @property
    def warm_up(self) -> int:
        """The rows that pass before the terms have settled. After five spans an average has 1 % of its start left."""
        return max(self.lags, 5 * max(self.spans, default=0))

    @property
    def recent(self) -> int:
        """The term that averages the last 16 samples or so; the present value, if there are no averages."""
        return self._longest_up_to(16) if self.spans else 0

    @property
    def baseline(self) -> int:
        """The term that averages the last 64 samples or so; the last lag, if there are no averages."""
        return self._longest_up_to(64)

    def _longest_up_to(self, longest: int) -> int:
        return self.lags + len([span for span in self.spans if span <= longest])


DEPTHS = [
    Depth(3, (4, 8, 16, 32, 64, 128, 256)),
    Depth(3, (4, 16, 64)),
    Depth(2, (4, 16)),
    Depth(2, (4,)),
    Depth(1, ()),
]


def choose_depth(ages: np.ndarray, channels: int) -> Depth:
    """The deepest history that the training data can bear."""
    for depth in DEPTHS:
        terms = channels * depth.terms
        usable = np.sum(ages >= depth.warm_up)
        enough_rows = usable >= max(ROWS_PER_WEIGHT * terms, 40 * depth.warm_up)
        few_lost_to_gaps = usable >= 0.9 * np.sum(ages >= 1)
        if enough_rows and few_lost_to_gaps and terms <= MOST_TERMS:
            return depth
    return DEPTHS[-1]


@njit(cache=True)
def ages_of(values: np.ndarray, gaps: np.ndarray, last_age: int) -> np.ndarray:
    """For each row, how many rows come before it with no gap and no blank row between; -1 if it is wholly blank."""
    ages = np.empty(len(values), dtype=np.int64)
    for row in range(len(values)):
        age = -1
        for value in values[row]:
            if not np.isnan(value):
                age = 0 if gaps[row] else last_age + 1
                break
        ages[row] = age
        last_age = age
    return ages


class Estimator(NamedTuple):
    """What `History` needs of the fitted model, to estimate unknown terms."""

    precision: np.ndarray  # [term, term]
    weights: np.ndarray  # [term, residual]
    drifts: np.ndarray  # [channel, residual]; see `drift_variances`


NO_ESTIMATOR = Estimator(*np.empty((3, 0, 0)))  # for rows that are all either complete or wholly blank


def make_estimator(depth: Depth, precision: np.ndarray, weights: np.ndarray) -> Estimator:
    channels = (len(precision) - 1) // depth.terms
    return Estimator(precision, weights, drift_variances(precision, weights, depth.spans, channels))


class Block(NamedTuple):
    """Rows that can be judged."""

    rows: np.ndarray  # their numbers
    terms: np.ndarray  # [row, term]: the constant 1, every channel's first term, every channel's second term, ...
    holds_estimates: np.ndarray  # whether any of the row's terms does. If not, the three fields below are zero
    unknown_for: np.ndarray  # for how many rows on end there have been unknown terms
    added_variances: np.ndarray  # [row, residual]: what the unknown terms add to each prediction's error
    drift_variances: np.ndarray  # [row, residual]: what the estimates that linger in known terms add


class _Memory(NamedTuple):
    """What one row hands on to the next."""

    terms: np.ndarray  # [term, channel]
    estimated: np.ndarray  # [term, channel]: the share of each term that was estimated, and not measured
    unknown_for: np.ndarray  # one number, in an array so that compiled code can change it


class History:
    """Turns scaled rows into their terms, alike in any chunking."""

    def __init__(self, depth: Depth, channels: int) -> None:
        self._lags = depth.lags
        self._rates = 1 / np.array(depth.spans, dtype=float)
        self._warm_up = depth.warm_up
        shape = (depth.terms, channels)
        self._memory = _Memory(np.zeros(shape), np.zeros(shape), np.zeros(1, dtype=np.int64))

    def blocks(self, values: np.ndarray, ages: np.ndarray, estimator: Estimator) -> Iterator[Block]:
        """The next rows, without those that are blank, are warming up, or have too many unknown terms."""
        for first in range(0, len(values), BLOCK_ROWS):
            part = slice(first, first + BLOCK_ROWS)
            settings = (self._lags, self._rates, self._warm_up)
            yield _next_block(values[part], ages[part], first, *settings, self._memory, estimator)


@njit(cache=True)
def _next_block(
    values: np.ndarray,
    ages: np.ndarray,
    first_row: int,
    lags: int,
    rates: np.ndarray,
    warm_up: int,
    memory: _Memory,
    estimator: Estimator,
) -> Block:
    count, channels = values.shape
    residuals = estimator.weights.shape[1]
    rows = np.empty(count, dtype=np.int64)
    terms = np.empty((count, 1 + memory.terms.size))
    holds = np.empty(count, dtype=np.bool_)
    unknown_for = np.empty(count, dtype=np.int64)
    added = np.zeros((count, residuals))
    drift = np.zeros((count, residuals))

    remembered = memory.terms.reshape(memory.terms.size)
    present = np.empty(channels)
    absent = np.empty(channels)  # 1 for a missing value, and otherwise 0
    unknown = np.empty(len(remembered), dtype=np.int64)
    holds_estimates = True  # until the memory has been looked at
    kept = 0  # a row that is not kept is overwritten by the next
    for row in range(count):
        if ages[row] < 0:
            continue
        for channel in range(channels):
            is_missing = np.isnan(values[row, channel])
            holds_estimates |= is_missing
            absent[channel] = 1.0 if is_missing else 0.0
            # The last value stands in for a missing one until it is estimated.
            present[channel] = memory.terms[0, channel] if is_missing else values[row, channel]
        _shift(memory.terms, present, ages[row], lags, rates)
        terms[kept, 0] = 1.0
        for term in range(len(remembered)):
            terms[kept, 1 + term] = remembered[term]

        unknowns = 0
        if holds_estimates:
            _shift(memory.estimated, absent, ages[row], lags, rates)
            unknowns, holds_estimates = _list_unknown(memory.estimated, unknown)
        memory.unknown_for[0] = memory.unknown_for[0] + 1 if unknowns else 0
        if unknowns > MOST_UNKNOWN:
            continue
        if unknowns:
            estimate_unknown(terms[kept], unknown[:unknowns], estimator.precision, estimator.weights, added[kept])
            for channel in range(channels):
                memory.terms[0, channel] = terms[kept, 1 + channel]

        if ages[row] < warm_up:
            added[kept].fill(0.0)
            continue
        if holds_estimates:
            _add_drift(memory.estimated[-1], estimator.drifts, drift[kept])
        rows[kept] = first_row + row
        holds[kept] = holds_estimates
        unknown_for[kept] = memory.unknown_for[0]
        kept += 1
    return Block(rows[:kept], terms[:kept], holds[:kept], unknown_for[:kept], added[:kept], drift[:kept])


@njit(cache=True)
def _shift(terms: np.ndarray, present: np.ndarray, age: int, lags: int, rates: np.ndarray) -> None:
    """Move the terms [term, channel] on by one row. The averages are of the past: they leave the present out."""
    channels = len(present)
    if age == 0:
        for term in range(len(terms)):
            for channel in range(channels):
                terms[term, channel] = present[channel]
        return
    for average in range(len(rates)):
        term = 1 + lags + average
        rate = max(rates[average], 1 / age)  # a plain mean at first, so that it settles soon after a start
        for channel in range(channels):
            terms[term, channel] += rate * (terms[0, channel] - terms[term, channel])
    for term in range(lags, 0, -1):
        for channel in range(channels):
            terms[term, channel] = terms[term - 1, channel]
    for channel in range(channels):
        terms[0, channel] = present[channel]


@njit(cache=True)
def _list_unknown(estimated: np.ndarray, unknown: np.ndarray) -> tuple[int, bool]:
    """Write the unknown terms' numbers into `unknown`. Return their count, and whether any term holds an estimate."""
    count = 0
    holds_estimates = False
    terms, channels = estimated.shape
    for term in range(terms):
        for channel in range(channels):
            if estimated[term, channel] < 1e-6:  # it would fade for ever, and arithmetic on the tiniest numbers is slow
                estimated[term, channel] = 0.0
                continue
            holds_estimates = True
            if estimated[term, channel] > MOST_ESTIMATED:
                unknown[count] = 1 + term * channels + channel
                count += 1
    return count, holds_estimates


@njit(cache=True)
def _add_drift(estimated: np.ndarray, drifts: np.ndarray, variances: np.ndarray) -> None:
    """Add each channel's drift, by the share of its slowest term that is `estimated`, while that term is known."""
    for channel in range(len(estimated)):
        if 0 < estimated[channel] <= MOST_ESTIMATED:
            for residual in range(len(variances)):
                variances[residual] += estimated[channel] * drifts[channel, residual]
