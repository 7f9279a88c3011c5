"""Two linear predictions of each channel, by ridge regression.

The forecast uses every other term, the channel's own past included: it is sharp, but soon follows a lasting fault.
The balance uses other channels only: it is looser, but cannot be led astray by the channel itself.
A residual is a column of weights on the terms of `history`. All the forecasts come first, and then the balances.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from wtfd_lib.methods.auto.history import Block

# The penalty on the weights, as a share of a channel's variance. With a smaller one, a command that has no noise is
# predicted so exactly that any new weather looks like a gross fault.
RIDGE = 1e-6
SIGNATURE_RIDGE = 1e-5  # the features for a classifier are smoother still
SMALLEST_VARIANCE = 1e-12  # stands in for that of an error which is exactly zero, as a duplicated channel's is
LOOSEST_BALANCE = 0.7  # of the channel's own spread, so a balance must explain half of the variance
EXTRAPOLATION = 0.5  # this share of what a prediction owes to a channel outside its training range is distrusted
UNKNOWN_EFFECT = 0.05  # and any channel out there may move any other by this share of its excess
SMOOTH = 1 / 3  # a channel is smooth if its forecast's error is below this share of its spread
LARGEST_MOVEMENT = 2.0  # usual movements; a larger one counts as this, so that one jolt cannot fill the echo's averages


class Relations(NamedTuple):
    """The fitted predictions. Channels are scaled to a mean of 0 and a spread of 1.

    A saved model may hold several operating regimes, each with predictions of its own. `fit_relations` makes one.
    """

    borders: np.ndarray  # [1 + channel, regime]; see `_regime_of`
    lowest: np.ndarray  # [regime, channel]: with `highest`, the range in training
    highest: np.ndarray
    weights: np.ndarray  # [regime, term, residual], scaled to give a spread of 1 on unseen healthy data
    useful: np.ndarray  # [regime, residual]: false for a residual that is not watched
    doubt: np.ndarray  # [regime, channel, residual]: the spread added per unit outside the training range


def fit_relations(grams: np.ndarray, lowest: np.ndarray, highest: np.ndarray) -> tuple[Relations, list[np.ndarray]]:
    """The relations fitted to all rows, and for each fold the weights fitted without it, on the same scale.

    `grams` is [fold, term, term]: the sums of the terms' products, which hold all that a regression needs of the rows.
    """
    channels = len(lowest)
    whole = grams.sum(axis=0)
    without_fold = [_regressions(whole - fold, RIDGE, channels) for fold in grams]
    unseen_squares = sum(_sums_of_squares(weights, fold) for weights, fold in zip(without_fold, grams, strict=True))
    spreads = np.sqrt(np.maximum(unseen_squares / whole[0, 0], SMALLEST_VARIANCE))
    weights = _regressions(whole, RIDGE, channels) / spreads

    # A balance that explains little only says that the channel is somewhere new, which is no fault.
    useful = np.ones(2 * channels, dtype=bool)
    useful[channels:] = spreads[channels:] < LOOSEST_BALANCE
    relations = Relations(
        borders=np.zeros((1 + channels, 1)),
        lowest=lowest[None],
        highest=highest[None],
        weights=weights[None],
        useful=useful[None],
        doubt=_doubt(weights, spreads, useful)[None],
    )
    return relations, [weights / spreads for weights in without_fold]


def signature_weights(gram: np.ndarray, channels: int) -> np.ndarray:
    """The residuals that serve as features for a classifier, scaled to a spread of 1 on the training rows."""
    weights = _regressions(gram, SIGNATURE_RIDGE, channels)
    variances = _sums_of_squares(weights, gram) / gram[0, 0]
    return weights / np.sqrt(np.maximum(variances, SMALLEST_VARIANCE))


def precision_of(gram: np.ndarray, ridge: float) -> np.ndarray:
    """The inverse of the terms' second moments, with the ridge's penalty. The first term is the constant 1."""
    rows = max(gram[0, 0], 1)
    penalty = np.full(len(gram), ridge)
    penalty[0] = 1e-12  # the constant goes free
    inverse = np.linalg.inv(gram / rows + np.diag(penalty))
    return (inverse + inverse.T) / 2  # rounding leaves it a little lopsided


def _regressions(gram: np.ndarray, ridge: float, channels: int) -> np.ndarray:
    """Every ridge regression at once, as [term, residual], from the precision.

    A column of the precision, divided by its diagonal element, is the residual of one term on all the others: a
    forecast. A balance is the mixture of a channel's columns in which the channel's past has no weight.
    """
    precision = precision_of(gram, ridge)
    own = np.arange(1, len(gram)).reshape(-1, channels).T  # [channel, its terms], the present value first
    present = own[:, 0]
    forecasts = precision[:, present] / precision[present, present]
    own_blocks = precision[own[:, :, None], own[:, None, :]]
    mixtures = np.linalg.inv(own_blocks)[:, :, 0]
    balances = np.einsum("tco,co->tc", precision[:, own], mixtures)
    return np.ascontiguousarray(np.hstack([forecasts, balances]))


def _sums_of_squares(weights: np.ndarray, gram: np.ndarray) -> np.ndarray:
    """Of each residual, over the rows behind the Gram matrix."""
    return np.sum(weights * (gram @ weights), axis=0)


def _doubt(weights: np.ndarray, spreads: np.ndarray, useful: np.ndarray) -> np.ndarray:
    """How much each residual's spread grows for each unit by which a channel lies outside its training range."""
    channels = len(spreads) // 2
    by_channel = weights[1:].reshape(-1, channels, 2 * channels)
    lasting_effect = np.abs(by_channel.sum(axis=0))  # of a shift in all of a channel's terms
    doubt = EXTRAPOLATION * lasting_effect + UNKNOWN_EFFECT / spreads

    # A channel cannot excuse itself, unless it goes its own way, slowly, as the air's temperature does.
    own = np.arange(channels)
    forecast_spreads = spreads[:channels]
    wanders = ~useful[channels:] & (forecast_spreads < SMOOTH)
    doubt[own, own] = np.where(wanders, 1 / forecast_spreads, 0)
    doubt[own, channels + own] = 0
    return doubt


class Errors(NamedTuple):
    """The three watched series of each channel, as [row, series]: all forecasts' errors, all balances', all echoes."""

    values: np.ndarray
    factors: np.ndarray  # what a residual was multiplied by to give each, and so also the spread that estimates add
    regimes: np.ndarray  # of the rows


@njit(cache=True)
def errors_of(block: Block, relations: Relations, usual_movements: np.ndarray, recent: int, baseline: int) -> Errors:
    """Each prediction's error over its expected spread, and each channel's echo.

    The expected spread grows where other channels have left the training range. That is judged by their term number
    `recent`, an average, so that a sudden fault is seen before it can excuse itself.

    The echo is the forecast's error times the channel's last movement, from its term number `baseline`. Its mean
    leaves zero if the channel responds differently, as a part that has lost stiffness does, though the error be no
    larger.
    """
    channels = len(usual_movements)
    regimes = np.empty(len(block.rows), dtype=np.int64)
    for row in range(len(regimes)):
        regimes[row] = _regime_of(block.terms[row], relations.borders)
    residuals = _weighted_sums(block.terms, regimes, relations.weights)

    errors = np.empty((len(residuals), 3 * channels))
    factors = np.empty((len(residuals), 3 * channels))
    spreads = np.empty(2 * channels)
    for row in range(len(errors)):
        regime = regimes[row]
        spreads.fill(1.0)
        for channel in range(channels):
            lately = block.terms[row, 1 + recent * channels + channel]
            outside = max(relations.lowest[regime, channel] - lately, lately - relations.highest[regime, channel])
            if outside > 0:
                for residual in range(2 * channels):
                    spreads[residual] += outside * relations.doubt[regime, channel, residual]

        for residual in range(2 * channels):
            factors[row, residual] = 1 / spreads[residual] if relations.useful[regime, residual] else 0.0
            errors[row, residual] = factors[row, residual] * residuals[row, residual]

        for channel in range(channels):
            last = block.terms[row, 1 + channels + channel]
            movement = (last - block.terms[row, 1 + baseline * channels + channel]) / usual_movements[channel]
            movement = min(max(movement, -LARGEST_MOVEMENT), LARGEST_MOVEMENT)
            errors[row, 2 * channels + channel] = movement * errors[row, channel]
            factors[row, 2 * channels + channel] = movement * factors[row, channel]
    return Errors(errors, factors, regimes)


@njit(cache=True)
def _regime_of(terms: np.ndarray, borders: np.ndarray) -> int:
    """The regime whose column of `borders` gives the least sum, as weights on the constant and the present values."""
    nearest = 0
    least = np.inf
    for regime in range(borders.shape[1]):
        distance = 0.0
        for term in range(len(borders)):
            distance += terms[term] * borders[term, regime]
        if distance < least:
            nearest = regime
            least = distance
    return nearest


@njit(cache=True)
def _weighted_sums(terms: np.ndarray, regimes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Each row's terms times its regime's weights, by one matrix product for each run of rows in the same regime."""
    sums = np.empty((len(terms), weights.shape[2]))
    start = 0
    for stop in range(1, len(sums) + 1):
        if stop == len(sums) or regimes[stop] != regimes[start]:
            np.dot(terms[start:stop], weights[regimes[start]], sums[start:stop])
            start = stop
    return sums
