"""Going on without one input, such as an iced anemometer, by estimating it from the others."""

from typing import NamedTuple

import numpy as np

from wtfd_lib.methods.normal_behaviour.evidence import TargetLimits
from wtfd_lib.methods.normal_behaviour.regression import PENALTY, Basis

# Of a target's own error. An independent error of half the size adds only 12 % to the whole.
LARGEST_ERROR = 0.5
MOST_INPUTS = 20  # each stand-in costs a pass over the training data


class StandIns(NamedTuple):
    """An estimate of each input's features from the others', and the targets for which it is good enough."""

    weights: np.ndarray  # [feature, feature]: on standardised features, and zero between those of one input
    serves: np.ndarray  # [input, target]

    def fill(self, standardised: np.ndarray, input_of_feature: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The features with estimates in place of NaN, and whether each [row, target] can be predicted from them."""
        is_missing = np.isnan(standardised)
        can_predict = np.ones((len(standardised), self.serves.shape[1]), dtype=bool)
        if not is_missing.any():
            return standardised, can_predict
        lacks_input = np.column_stack(
            [is_missing[:, input_of_feature == number].any(axis=1) for number in range(len(self.serves))]
        )
        lacking = lacks_input.sum(axis=1)
        can_predict[lacking == 1] = self.serves[lacks_input[lacking == 1].argmax(axis=1)]
        can_predict[lacking > 1] = False
        known = np.where(is_missing, 0.0, standardised)
        return np.where(is_missing, known @ self.weights, known), can_predict


def fit_stand_ins(
    standardised: np.ndarray,
    input_of_feature: np.ndarray,
    basis: Basis,
    weights: np.ndarray,
    limits: TargetLimits,
    span: float,
) -> StandIns:
    """Try each stand-in on the training rows. `weights` are the targets', and `span` is that of the smoothing."""
    inputs = input_of_feature.max() + 1
    features = len(input_of_feature)
    stand_ins = StandIns(np.zeros((features, features)), np.zeros((inputs, weights.shape[1]), dtype=bool))
    if not 1 < inputs <= MOST_INPUTS:
        return stand_ins
    covariance = standardised.T @ standardised / len(standardised)
    true_columns = basis.columns(standardised)
    for number in range(inputs):
        own = input_of_feature == number
        penalised = covariance[np.ix_(~own, ~own)] + PENALTY * np.eye(np.sum(~own))
        stand_ins.weights[np.ix_(~own, own)] = np.linalg.solve(penalised, covariance[np.ix_(~own, own)])

        changes = basis.columns(np.where(own, standardised @ stand_ins.weights, standardised)) - true_columns
        periods = np.array_split(changes, max(round(len(changes) / span), 1))
        lasting_changes = np.array([period.mean(axis=0) for period in periods])
        suits_rows = _spread_of_predictions(changes, weights) <= LARGEST_ERROR * limits.row_spread
        suits_averages = _spread_of_predictions(lasting_changes, weights) <= LARGEST_ERROR * limits.spread
        stand_ins.serves[number] = suits_rows & suits_averages
    return stand_ins


def _spread_of_predictions(columns: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The root mean square of `columns @ weights`, which for a wide export is too large to form."""
    mean_squares = np.sum(weights * (columns.T @ columns @ weights), axis=0) / len(columns)
    return np.sqrt(np.maximum(mean_squares, 0))
