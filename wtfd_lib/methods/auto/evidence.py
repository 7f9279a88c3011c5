"""From residuals to evidence: their mean and their power over several time scales, each against its own limit."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy import signal, stats

LONGEST_SPAN = 4096  # samples
LONGEST_POWER_SPAN = 256  # over longer times the weather alone changes how large the errors are
SUDDEN_MARGIN, MARGIN = 1.12, 1.5  # over the healthy extremes, which another record of the same length would often pass
CLIP = 3.0  # errors enter the averages clipped, so that one wild sample cannot pass for a lasting change
CEILING = 1.5  # no average rises past this many times its limit, so that it comes down soon after a fault ends
BLOCKS = 20
RELEASE = 0.7  # a slow average that has passed its limit counts as over it until it falls below this share
# For forecast, balance and echo. In a corner that training only passed through, a prediction is off by about this much.
SMALLEST_SHIFTS = (0.25, 0.25, 0.07)


class Limits(NamedTuple):
    """Per span and residual: the bound on the mean, and the usual and the highest root mean square."""

    sudden: np.ndarray  # [regime, residual]: the bound on one sample, so that a rough regime does not blunt a calm one
    spans: np.ndarray
    mean: np.ndarray
    usual: np.ndarray
    high: np.ndarray


def _fading(values: np.ndarray, span: int, start: float) -> np.ndarray:
    return signal.lfilter([1 / span], [1, 1 / span - 1], values, zi=[(1 - 1 / span) * start])[0][:: max(span // 4, 1)]


def _bound(values: np.ndarray, chance: float, tail: float, margin: float) -> float:
    """What a series that varies about zero will seldom pass: the wider of Student's bound and its own extremes.

    A series that wanders slowly has shown only a few independent values, however long it is, and Student's
    distribution widens the bound for that.
    """
    power = max(np.mean(values**2), 1e-12)
    block_means = values[: len(values) // BLOCKS * BLOCKS].reshape(BLOCKS, -1).mean(axis=1)
    independent = BLOCKS * power / max(np.mean(block_means**2), 1e-12)
    return max(stats.t.isf(chance, independent) * math.sqrt(power), margin * np.quantile(np.abs(values), 1 - tail))


def fit_limits(errors: np.ndarray, regimes: np.ndarray, false_alarm_rate: float) -> Limits:
    """From the forecasts', balances' and echoes' [row, residual] in healthy rows that the fit has not seen."""
    spans, channels = 4 ** np.arange(1, 7), errors.shape[1] // 3
    spans = spans[spans <= min(len(errors) / BLOCKS, LONGEST_SPAN)]
    # The rate is shared among all tests.
    chance, tail = false_alarm_rate / (2 * errors.shape[1] * (1 + len(spans))), false_alarm_rate / 100
    members = [np.flatnonzero(regimes == regime) for regime in range(regimes.max() + 1)]
    members = [rows if len(rows) >= len(errors) / BLOCKS else np.arange(len(errors)) for rows in members]
    sudden = np.empty((len(members), errors.shape[1]))
    mean, usual, high = np.empty((3, len(spans), errors.shape[1]))
    smallest_shift = np.repeat(SMALLEST_SHIFTS, channels)
    for column in range(errors.shape[1]):
        raw = errors[:, column].astype(float)
        sudden[:, column] = [_bound(raw[rows], chance, tail, SUDDEN_MARGIN) for rows in members]
        error = raw.clip(-CLIP, CLIP)
        for row, span in enumerate(spans.tolist()):
            margin = min(MARGIN, 1.1 + span / 64)
            mean[row, column] = _bound(_fading(error, span, 0.0), chance, tail, margin)
            sizes = np.sqrt(_fading(error**2, span, np.mean(error**2)))
            usual[row, column] = sizes.mean()
            high[row, column] = sizes.mean() + _bound(sizes - sizes.mean(), chance, tail, margin)
    mean = np.maximum(mean, smallest_shift)
    # An echo that wanders at all in healthy data does so with the weather, of which one record shows too little.
    echoes = mean[:, 2 * channels :]
    echoes += np.minimum(echoes - SMALLEST_SHIFTS[2], echoes / 2)
    high = np.maximum(high, np.hypot(usual, mean))  # a shift that the mean's test allows must not fail the other
    high[spans > LONGEST_POWER_SPAN] = np.inf
    return Limits(np.maximum(sudden, smallest_shift), spans, mean, usual, high)


@njit(cache=True, error_model="numpy")
def weigh(
    limits: Limits, errors: np.ndarray, regimes: np.ndarray, means: np.ndarray, powers: np.ndarray, held: np.ndarray
) -> np.ndarray:
    """Each residual's strongest evidence, where 1 is at a limit. The last three arguments carry the state over."""
    evidence = np.abs(errors) / limits.sudden[regimes]
    for k in range(len(errors)):
        glaring = evidence[k].max() > 2  # needs no slow average, which would only remember it long after
        for row in range(len(limits.spans)):
            if glaring and limits.spans[row] >= LONGEST_POWER_SPAN:
                break
            rate = 1 / limits.spans[row]
            for n in range(errors.shape[1]):
                bound, usual, room = (
                    limits.mean[row, n],
                    limits.usual[row, n],
                    limits.high[row, n] - limits.usual[row, n],
                )
                error = min(max(errors[k, n], -CLIP), CLIP)
                mean = min(max(means[row, n] + rate * (error - means[row, n]), -CEILING * bound), CEILING * bound)
                power = min(powers[row, n] + rate * (error**2 - powers[row, n]), (usual + CEILING * room) ** 2)
                means[row, n], powers[row, n] = mean, power
                shifted = abs(mean) / bound
                held[row, n] = limits.spans[row] > LONGEST_POWER_SPAN and shifted > (RELEASE if held[row, n] else 1.0)
                shifted = max(shifted, 1.001) if held[row, n] else shifted
                evidence[k, n] = max(evidence[k, n], shifted, (math.sqrt(power) - usual) / room)
    return evidence


def repeat_limits(stretches: list[np.ndarray], false_alarm_rate: float) -> np.ndarray:
    """How often in a row each channel may repeat its value exactly; infinite for one that often rests."""
    limits = []
    for channel in range(stretches[0].shape[1]):
        same = np.concatenate([np.append(np.diff(part[:, channel]) == 0, False) for part in stretches])
        chance, longest = (same.sum() + 1) / len(same), np.diff(np.flatnonzero(~same), prepend=-1).max() - 1
        allowed = max(math.log(false_alarm_rate / 1000) / math.log(min(chance, 0.5)), 3 * longest, 2)
        limits.append(allowed if chance < 0.2 and longest < 20 else np.inf)
    return np.array(limits)


@njit(cache=True)
def count_repeats(values: np.ndarray, last: np.ndarray, counts: np.ndarray) -> np.ndarray:
    repeats = np.empty(values.shape)
    for k in range(len(values)):
        for c in range(values.shape[1]):
            counts[c] = counts[c] + 1 if values[k, c] == last[c] else 0
            repeats[k, c], last[c] = counts[c], values[k, c]
    return repeats
