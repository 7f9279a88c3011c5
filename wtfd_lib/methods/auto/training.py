"""The passes over the training rows: to fit the relations, and to find their errors on rows that they have not seen."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wtfd_lib.methods.auto.channels import FEWEST_ROWS
from wtfd_lib.methods.auto.history import NO_ESTIMATOR, Block, Depth, Estimator, History, make_estimator
from wtfd_lib.methods.auto.relations import RIDGE, Relations, errors_of, fit_relations, precision_of, signature_weights

FOLDS = 5
REFILLS = 2  # how often missing values are estimated afresh, each time from the fit to the last estimates


class Learnt(NamedTuple):
    """All that training gives, but for the limits."""

    relations: Relations
    precision: np.ndarray  # [term, term]; see `missing`
    signature: np.ndarray  # [term, residual]; see `signature_weights`
    usual_movements: np.ndarray  # of each channel, for its echo
    unseen_errors: np.ndarray  # [series, row]: each by the fit without its fold, and NaN where its channel is missing


class _Rows:
    """The scaled training rows, cut into folds.

    The folds are unbroken periods, so that each tests the others on weather, and a season, of its own.
    """

    def __init__(self, values: np.ndarray, ages: np.ndarray, depth: Depth) -> None:
        self.values = values
        self.ages = ages
        self.depth = depth
        self.channels = values.shape[1]
        self.size = 1 + self.channels * depth.terms
        usable = np.flatnonzero(ages >= depth.warm_up)
        self._edges = [0, *(fold[0] for fold in np.array_split(usable, FOLDS)[1:]), len(values)]

    def blocks(self, estimators: list[Estimator]) -> Iterator[tuple[int, Block]]:
        """Each block, with the number of its fold. Each fold has an estimator of its own."""
        history = History(self.depth, self.channels)
        for fold, (start, stop) in enumerate(pairwise(self._edges)):
            for block in history.blocks(self.values[start:stop], self.ages[start:stop], estimators[fold]):
                yield fold, block._replace(rows=start + block.rows)


def learn(values: np.ndarray, ages: np.ndarray, depth: Depth) -> Learnt:
    """Fit the relations to scaled values [row, channel], with NaN for what is missing."""
    rows = _Rows(values, ages, depth)
    grams = _grams_with_estimates(rows)
    gram = grams.sum(axis=0)
    precision = precision_of(gram, RIDGE)
    usual_movements = _usual_movements(gram, depth, rows.channels)
    relations, without_fold = fit_relations(grams, np.nanmin(values, axis=0), np.nanmax(values, axis=0))

    estimators = [make_estimator(depth, precision, weights) for weights in without_fold]
    unseen_errors = _unseen_errors(rows, relations, estimators, usual_movements)
    return Learnt(relations, precision, signature_weights(gram, rows.channels), usual_movements, unseen_errors)


def _grams_with_estimates(rows: _Rows) -> np.ndarray:
    """The Gram matrices. Missing values are first interpolated in time, and then estimated from the other terms."""
    is_incomplete = np.isnan(rows.values).any(axis=1) & (rows.ages >= 0)
    if not is_incomplete.any():
        return _grams(rows, NO_ESTIMATOR)
    grams = _grams(_Rows(_interpolated(rows.values), rows.ages, rows.depth), NO_ESTIMATOR)
    no_residuals = np.empty((rows.size, 0))
    for _ in range(REFILLS):
        grams = _grams(rows, make_estimator(rows.depth, precision_of(grams.sum(axis=0), RIDGE), no_residuals))
    return grams


def _interpolated(values: np.ndarray) -> np.ndarray:
    complete = np.empty_like(values)
    for channel, series in enumerate(values.T):
        known = np.flatnonzero(~np.isnan(series))
        complete[:, channel] = np.interp(np.arange(len(series)), known, series[known])
    return complete


def _grams(rows: _Rows, estimator: Estimator) -> np.ndarray:
    """The sums of the terms' products, as [fold, term, term]."""
    grams = np.zeros((FOLDS, rows.size, rows.size))
    for fold, block in rows.blocks([estimator] * FOLDS):
        grams[fold] += block.terms.T @ block.terms
    if grams[:, 0, 0].sum() < max(rows.size, FEWEST_ROWS):
        raise ValueError("too few rows: nearly all lack too many values. Drop the channels that are often missing")
    return grams


def _usual_movements(gram: np.ndarray, depth: Depth, channels: int) -> np.ndarray:
    """The root mean square of each channel's last sample minus its baseline."""
    last = 1 + channels + np.arange(channels)
    baseline = 1 + depth.baseline * channels + np.arange(channels)
    sum_of_squares = gram[last, last] - 2 * gram[last, baseline] + gram[baseline, baseline]
    return np.sqrt(np.maximum(sum_of_squares, 0) / gram[0, 0]) + 1e-12


def _unseen_errors(
    rows: _Rows, relations: Relations, estimators: list[Estimator], usual_movements: np.ndarray
) -> np.ndarray:
    """The cross-validated errors as [series, row]. Each fold's estimator holds the weights fitted without that fold."""
    unseen = np.empty((3 * rows.channels, len(rows.values)), dtype=np.float32)  # the fit's largest array
    filled = 0
    for fold, block in rows.blocks(estimators):
        without_fold = relations._replace(weights=estimators[fold].weights[None])
        errors = errors_of(block, without_fold, usual_movements, rows.depth.recent, rows.depth.baseline)
        scaled = errors.values
        if block.holds_estimates.any():
            added = block.added_variances + block.drift_variances
            added = np.hstack([added, added[:, : rows.channels]])  # an echo's is its forecast's
            scaled = scaled / np.sqrt(1 + errors.factors**2 * added)
            scaled[np.tile(np.isnan(rows.values[block.rows]), 3)] = np.nan
        unseen[:, filled : filled + len(scaled)] = scaled.T
        filled += len(scaled)
    return unseen[:, :filled]
