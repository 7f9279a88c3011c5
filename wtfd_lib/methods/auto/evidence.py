"""From errors to evidence: each error, its averages and its size, held against their limits. 1 is at a limit."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from wtfd_lib.methods.auto.history import Block
from wtfd_lib.methods.auto.limits import CLIP, Limits
from wtfd_lib.methods.auto.relations import Errors

CEILING = 1.5  # no average rises past this many times its limit, so that it comes down soon after a fault ends
GLARING = 2.0  # a row with this much evidence in one sample needs no slow average, which would remember it long after
SLOW_SPAN = 256  # samples; the averages from this span on are slow, and skip a glaring row
RELEASE = 0.7  # an average over a still longer span that has passed its limit alarms until it falls below this share
ADDED_SPREADS = 4.0  # of what estimated terms add to an error, so many widen its limits; a normal error seldom passes 4
FORECASTS_LASTING = 0.25  # of the variance that a dead sensor adds to a forecast, which the channel's own past corrects


class Averages(NamedTuple):
    """What one row hands on to the next, as [span, series]."""

    mean: np.ndarray
    mean_square: np.ndarray
    held: np.ndarray  # whether the mean has passed its limit, and has not been released


def fresh_averages(limits: Limits) -> Averages:
    """Those of a stream that has seen nothing unusual."""
    return Averages(np.zeros_like(limits.usual), limits.usual**2, np.zeros(limits.usual.shape, dtype=bool))


@njit(cache=True, error_model="numpy")
def weigh(block: Block, errors: Errors, values: np.ndarray, limits: Limits, averages: Averages) -> np.ndarray:
    """Each channel's strongest evidence, as [row, channel]; NaN where `values` lacks it. `averages` is moved on."""
    channels = values.shape[1]
    by_channel = np.empty((len(block.rows), channels))
    evidence = np.empty(3 * channels)
    shrunk = np.empty(3 * channels)
    for row in range(len(by_channel)):
        present = values[block.rows[row]]
        error = shrunk if block.holds_estimates[row] else errors.values[row]

        sudden = limits.sudden[errors.regimes[row]]
        if block.holds_estimates[row]:
            _shrink(block, errors, row, 1, sudden, present, shrunk)
        is_glaring = False
        for series in range(len(evidence)):
            evidence[series] = abs(error[series]) / sudden[series]
            is_glaring |= evidence[series] > GLARING

        for number in range(len(limits.spans)):
            span = limits.spans[number]
            if is_glaring and span >= SLOW_SPAN:
                break
            if block.holds_estimates[row]:
                _shrink(block, errors, row, span, limits.mean[number], present, shrunk)
            _weigh_span(error, number, limits, averages, evidence)

        for channel in range(channels):
            strongest = max(evidence[channel], evidence[channels + channel], evidence[2 * channels + channel])
            by_channel[row, channel] = np.nan if np.isnan(present[channel]) else strongest
    return by_channel


@njit(cache=True, error_model="numpy")
def _shrink(
    block: Block, errors: Errors, row: int, span: int, limit: np.ndarray, present: np.ndarray, shrunk: np.ndarray
) -> None:
    """Shrink one row's errors by as much as their limits for one span must widen, because terms were estimated."""
    # The error of an estimate averages out if the value is soon back, but not if the sensor is dead.
    balances_lasting = min(block.unknown_for[row] / span, 1.0)
    forecasts_lasting = min(balances_lasting, max(FORECASTS_LASTING, 1 / span))
    channels = len(present)
    for channel in range(channels):
        for series in range(channel, len(shrunk), channels):  # its forecast, balance and echo
            is_balance = series == channels + channel
            residual = series if is_balance else channel
            lasting = balances_lasting if is_balance else forecasts_lasting
            variance = lasting * block.added_variances[row, residual] + block.drift_variances[row, residual]
            widening = (ADDED_SPREADS * errors.factors[row, series] / limit[series]) ** 2 * variance
            # A missing channel has no error of its own, so its averages fade.
            shrunk[series] = 0.0 if np.isnan(present[channel]) else errors.values[row, series] / math.sqrt(1 + widening)


@njit(cache=True, error_model="numpy", inline="always")
def _weigh_span(error: np.ndarray, number: int, limits: Limits, averages: Averages, evidence: np.ndarray) -> None:
    """Move the averages over one span on by a row, and raise `evidence` to what they show."""
    rate = 1 / limits.spans[number]
    can_hold = limits.spans[number] > SLOW_SPAN
    for series in range(len(error)):
        clipped = min(max(error[series], -CLIP), CLIP)

        limit = limits.mean[number, series]
        mean = averages.mean[number, series]
        mean += rate * (clipped - mean)
        mean = min(max(mean, -CEILING * limit), CEILING * limit)
        averages.mean[number, series] = mean
        shift = abs(mean) / limit
        if can_hold:
            is_held = shift > (RELEASE if averages.held[number, series] else 1.0)
            averages.held[number, series] = is_held
            shift = max(shift, 1.001) if is_held else shift

        usual = limits.usual[number, series]
        room = limits.high[number, series] - usual
        mean_square = averages.mean_square[number, series]
        mean_square += rate * (clipped**2 - mean_square)
        mean_square = min(mean_square, (usual + CEILING * room) ** 2)
        averages.mean_square[number, series] = mean_square
        growth = (math.sqrt(mean_square) - usual) / room

        evidence[series] = max(evidence[series], shift, growth)
