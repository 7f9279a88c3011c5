"""The limits on each error, on its averages and on its size, set from healthy rows that the fit has not seen."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy import special

SPANS = (4, 16, 64, 256, 1024, 4096)  # of the averages, in samples; each finds a fault half as large as the last
LONGEST_SIZE_SPAN = 256  # over longer times the weather alone changes how large the errors are
PIECES = 20  # training is cut into so many to see how slowly a series wanders, so no span may be longer than one
CLIP = 3.0  # errors enter the averages clipped, so that one wild sample cannot pass for a lasting change
# Over the healthy extremes, which another record of the same length would pass every other time.
MARGIN = 1.5
SUDDEN_MARGIN = 1.12  # single samples are many, so their extreme varies less
# In a corner that training only passed through, a prediction is off by about this share of its spread.
SMALLEST_SHIFT = 0.25
SMALLEST_ECHO = 0.07
ECHO_WIDENING = 0.5  # the most by which an echo's limit is widened, as a share of it


class Limits(NamedTuple):
    """The limits on each watched series, in units of its healthy spread."""

    sudden: np.ndarray  # [regime, series]: on one sample
    spans: np.ndarray
    mean: np.ndarray  # [span, series]: on the average
    usual: np.ndarray  # [span, series]: the usual size, or root mean square
    high: np.ndarray  # [span, series]: the limit on the size


class _Risk(NamedTuple):
    """How seldom one test may raise a false alarm."""

    chance: float  # on each side, if the series were bell-shaped
    tail: float  # the share of the healthy values that may lie beyond its extreme


def fit_limits(errors: np.ndarray, false_alarm_rate: float) -> Limits:
    """From cross-validated errors [series, row], with NaN where a channel is missing."""
    count, rows = errors.shape
    spans = np.array([span for span in SPANS if span <= rows / PIECES], dtype=np.int64)
    tests = count * (1 + len(spans))  # they share the rate, and each has two sides
    risk = _Risk(chance=false_alarm_rate / (2 * tests), tail=false_alarm_rate / 100)

    sudden = np.empty(count)
    mean, usual, high = np.empty((3, len(spans), count))
    for series in range(count):
        error = errors[series, ~np.isnan(errors[series])].astype(float)
        sudden[series] = _bound(error, risk, SUDDEN_MARGIN)
        clipped = error.clip(-CLIP, CLIP)
        squares = clipped**2
        for row, span in enumerate(spans):
            mean[row, series] = _bound(_fading_averages(clipped, span, 0.0), risk, MARGIN)
            sizes = np.sqrt(_fading_averages(squares, span, squares.mean()))
            usual[row, series] = sizes.mean()
            high[row, series] = sizes.mean() + _bound(sizes - sizes.mean(), risk, MARGIN)

    channels = count // 3
    smallest = np.repeat([SMALLEST_SHIFT, SMALLEST_SHIFT, SMALLEST_ECHO], channels)
    mean = np.maximum(mean, smallest)
    # An echo that wanders at all in healthy data does so with the weather, of which one record shows too little.
    echoes = mean[:, 2 * channels :]
    echoes += np.minimum(echoes - SMALLEST_ECHO, ECHO_WIDENING * echoes)

    high = np.maximum(high, _size_when_shifted(usual, mean))
    high[spans > LONGEST_SIZE_SPAN] = np.inf
    return Limits(np.maximum(sudden, smallest)[None], spans, mean, usual, high)


def _size_when_shifted(usual: np.ndarray, shift: np.ndarray) -> np.ndarray:
    """A shift also makes an error larger. One that the limit on the mean allows must not fail the test of size."""
    return np.hypot(usual, shift)


def _bound(values: np.ndarray, risk: _Risk, margin: float) -> float:
    """What a series that varies about zero will seldom pass: the wider of Student's bound and its own extreme."""
    return max(_student_bound(values, risk.chance), margin * _extreme(values, risk.tail))


def _student_bound(values: np.ndarray, chance: float) -> float:
    """A series that wanders slowly has shown few independent values, however long it is, so its bound must be wide."""
    power = max(values @ values / len(values), 1e-12)
    piece_means = values[: len(values) // PIECES * PIECES].reshape(PIECES, -1).mean(axis=1)
    independent_values = PIECES * power / max(np.mean(piece_means**2), 1e-12)
    return -special.stdtrit(independent_values, chance) * math.sqrt(power)


def _extreme(values: np.ndarray, tail: float) -> float:
    """The quantile of the values' sizes at 1 - `tail`. Real errors have more wild values than a bell shape has."""
    sizes = np.abs(values)
    place = (1 - tail) * (len(sizes) - 1)
    below = int(place)
    sizes.partition(below)  # several times quicker than np.quantile
    largest = np.sort(sizes[below:])
    return float(np.interp(place - below, [0, 1], largest[:2]))


@njit(cache=True)
def _fading_averages(values: np.ndarray, span: int, start: float) -> np.ndarray:
    """The EWMA with a weight of 1 / span, four times in each span. It changes little in between."""
    every = max(span // 4, 1)
    averages = np.empty(math.ceil(len(values) / every))
    rate = 1 / span
    average = start
    for kept in range(len(averages)):
        for row in range(max((kept - 1) * every + 1, 0), kept * every + 1):
            average = (1 - rate) * average + rate * values[row]
        averages[kept] = average
    return averages
