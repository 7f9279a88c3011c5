"""Two linear predictions of each channel, for each operating regime, chosen by cross-validation.

The forecast uses everything else, the channel's own past included: it is sharp, but soon follows a lasting fault.
The balance uses other channels only: it is looser, but cannot be led astray by the channel itself.
A residual is a column of weights on the terms of `history`; the forecasts' come first.
"""

from typing import NamedTuple

import numpy as np

FOLDS = 5
RIDGES = (1e-10, 1e-8, 1e-6, 1e-4, 1e-3, 1e-2, 1e-1)
MOST_REGIMES, ROWS_PER_WEIGHT = 8, 100
EXTRAPOLATION = 0.5  # this share of what a prediction owes to a channel outside its training range is distrusted
LOOSEST_BALANCE = 0.7  # of the channel's own spread: half of its variance
UNKNOWN_EFFECT = 0.05  # and any channel out there may move any other by this share of its excess


class Relations(NamedTuple):
    borders: np.ndarray  # [1 + channel, regime]; see `regime_of`
    lowest: np.ndarray  # with highest, each regime's range in training
    highest: np.ndarray
    weights: np.ndarray  # [regime, term, residual], scaled to give unit variance on unseen healthy data
    useful: np.ndarray  # [regime, residual]
    doubt: np.ndarray  # [regime, channel, residual]: the spread added per unit outside the training range


def find_regimes(values: np.ndarray, terms: int) -> np.ndarray:
    """The borders of k-means, started by halving along the main direction, so that nothing depends on chance."""
    # Noisy channels have little say: a regime chosen by a sensor's noise would learn that noise as a bias.
    say = np.clip(1 - np.mean(np.diff(values, axis=0) ** 2, axis=0) / 2, 0.1, 1) ** 8
    sample = values[:: len(values) // 20_000 + 1] * say
    groups = [sample]
    while 2 * len(groups) <= min(MOST_REGIMES, len(values) / (ROWS_PER_WEIGHT * terms)):
        halves = []
        for group in groups:
            along = group @ np.linalg.eigh(np.atleast_2d(np.cov(group.T)))[1][:, -1]
            middle = np.median(along)
            halves += [half for half in (group[along < middle], group[along > middle]) if len(half) > 1] or [group]
        if len(halves) == len(groups):
            break
        groups = halves
    centres = np.array([group.mean(axis=0) for group in groups])
    for _ in range(20):
        nearest = regime_of(sample, _borders(centres, 1.0))
        centres = np.array([sample[nearest == number].mean(axis=0) for number in np.unique(nearest)])
    return _borders(centres[np.unique(regime_of(sample, _borders(centres, 1.0)))], say)


def _borders(centres: np.ndarray, say: np.ndarray | float) -> np.ndarray:
    return np.vstack([np.square(centres).sum(axis=1), -2 * (centres * say).T])


def regime_of(values: np.ndarray, borders: np.ndarray) -> np.ndarray:
    """The nearest centre, by the part of the squared distance that differs between centres."""
    return np.argmin(borders[0] + values @ borders[1:], axis=1)


def _solve(gram: np.ndarray, ridge: float, channels: int) -> np.ndarray:
    """Every regression at once, from the inverse of one Gram matrix, whose first term is the constant."""
    penalty = np.full(len(gram), ridge)
    penalty[0] = 1e-12
    precision = np.linalg.inv(gram / max(gram[0, 0], 1) + np.diag(penalty))
    weights = np.empty((len(gram), 2 * channels))
    for channel in range(channels):
        own = np.arange(1 + channel, len(gram), channels)
        weights[:, channel] = precision[:, own[0]] / precision[own[0], own[0]]
        weights[:, channels + channel] = precision[:, own] @ np.linalg.solve(precision[np.ix_(own, own)], own == own[0])
    return weights


def signature_weights(gram: np.ndarray, channels: int) -> np.ndarray:
    """One set of residuals for all regimes: less sharp, but a fault looks the same in them wherever it strikes."""
    weights = _solve(gram, 1e-5, channels)
    return weights / np.sqrt(np.maximum(np.sum(weights * (gram @ weights), axis=0) / gram[0, 0], 1e-12))


def fit_relations(
    grams: np.ndarray, slow_grams: np.ndarray, borders: np.ndarray, values: np.ndarray
) -> tuple[Relations, list[Relations]]:
    """From Gram matrices [fold, regime, term, term]: the relations, and for each fold those fitted without it.

    Each residual in each regime gets whichever predicts the left-out folds best: any ridge, and the regime's own
    rows or all rows. `slow_grams` are those of the terms' averages, and make a lasting bias count as much as noise.
    """
    channels, whole = values.shape[1], grams.sum(axis=0)
    trainings = [*(whole - fold for fold in grams), whole]
    shared = np.array([[_solve(part.sum(axis=0), ridge, channels) for ridge in RIDGES] for part in trainings])
    chosen, spreads = [], []
    for regime in range(len(whole)):
        options = shared
        if len(whole) > 1:
            own = np.array([[_solve(part[regime], ridge, channels) for ridge in RIDGES] for part in trainings])
            options = np.concatenate([own, shared], axis=1)
        errors, biases = (
            np.sum(options[:-1] * (g[:, regime, None] @ options[:-1]), axis=(0, 2)) for g in (grams, slow_grams)
        )
        # Rounded, so that options which differ by rounding error alone tie on every processor.
        best = np.round(np.log(np.maximum(errors + biases, 1e-300)), 2).argmin(axis=0)
        spreads.append(np.sqrt(np.maximum(errors[best, range(2 * channels)] / max(whole[regime, 0, 0], 1), 1e-12)))
        chosen.append(np.take_along_axis(options, best[None, None, None], axis=1)[:, 0] / spreads[-1])
    # A balance that explains little only says that the channel is somewhere new, which is no fault.
    useful = (np.array(spreads) < LOOSEST_BALANCE) | (np.arange(2 * channels) < channels)
    regimes = regime_of(values, borders)
    members = [values[regimes == regime] for regime in range(len(whole))]
    lowest, highest = (np.array([extreme(rows, axis=0) for rows in members]) for extreme in (np.min, np.max))
    weights = np.stack(chosen, axis=1)  # [fold or all, regime, term, residual]
    fits = [Relations(borders, lowest, highest, w.copy(), useful, _doubt(w, useful)) for w in weights]
    return fits[-1], fits[:-1]


def _doubt(weights: np.ndarray, useful: np.ndarray) -> np.ndarray:
    channels = useful.shape[1] // 2
    lasting = np.abs(weights[:, 1:].reshape(len(weights), -1, channels, 2 * channels).sum(axis=1))
    own = np.abs(weights[:, 1 + np.arange(2 * channels) % channels, np.arange(2 * channels)])  # 1 / spread
    doubt = (EXTRAPOLATION * lasting + UNKNOWN_EFFECT * own[:, None]) * np.tile(1 - np.eye(channels), 2)
    # A channel that goes its own way, slowly, such as a nacelle's heading, may go anywhere.
    wanders = ~useful[:, channels:] & (own[:, :channels] > 3)
    doubt[:, range(channels), range(channels)] = wanders * own[:, :channels]
    return doubt


def residuals(relations: Relations, terms: np.ndarray, recent: int) -> tuple[np.ndarray, np.ndarray]:
    """Each prediction's error over its expected spread, and each row's regime.

    That spread grows where the other channels have left the training range. It looks at their term number `recent`,
    an average, so that a sudden fault is judged before it can excuse itself.
    """
    channels = relations.lowest.shape[1]
    regimes = regime_of(terms[:, 1 : 1 + channels], relations.borders)
    lately = terms[:, 1 + recent * channels :][:, :channels]
    outside = np.abs(lately - lately.clip(relations.lowest[regimes], relations.highest[regimes]))
    errors = np.empty((len(terms), 2 * channels))
    for regime in np.unique(regimes):
        rows = regimes == regime
        trust = relations.useful[regime] / (1 + outside[rows] @ relations.doubt[regime])
        errors[rows] = terms[rows] @ relations.weights[regime] * trust
    return errors, regimes
