"""Ridge regression of the targets on the features, with smooth bumps added so that the fit can bend."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from sklearn.kernel_approximation import Nystroem

# These four were chosen on EDP's turbines T01 and T07, where none of them matters within a factor of two.
BUMPS = 100
BUMP_SHARPNESS = 0.3  # over the number of features, it is the Gaussian kernel's gamma
BUMP_SCALE = 10.0  # brings the bumps to about the spread of the other columns, so that one penalty suits all
PENALTY = 0.01  # for each row

FOLDS = 5
SMALLEST_PRESENCE_SCALE = 0.2  # a presence runs from 0 to 1; if training had few gaps, its own spread is no scale


class Basis(NamedTuple):
    """From features to the regression's columns: a constant, the standardised features, and the bumps.

    A bump fades away from the conditions that training held, so that far from them the fit is a straight line.
    """

    mean: np.ndarray  # [feature]
    scale: np.ndarray
    lowest: np.ndarray  # with highest, the standardised features' range in training
    highest: np.ndarray
    centres: np.ndarray  # [bump, feature]
    mixing: np.ndarray  # [bump, bump]: Nyström's normalisation

    def standardised(self, features: np.ndarray) -> np.ndarray:
        return (features - self.mean) / self.scale

    def columns(self, standardised: np.ndarray) -> np.ndarray:
        squared_distances = (
            np.einsum("ij,ij->i", standardised, standardised)[:, None]
            - 2 * standardised @ self.centres.T
            + np.einsum("ij,ij->i", self.centres, self.centres)
        )
        bumps = np.exp(-BUMP_SHARPNESS / len(self.mean) * squared_distances)
        return np.concatenate([np.ones((len(standardised), 1)), standardised, bumps @ self.mixing], axis=1)

    def outside(self, standardised: np.ndarray) -> np.ndarray:
        """How far each feature lies beyond its range in training, in standard deviations."""
        return np.maximum(np.maximum(standardised - self.highest, self.lowest - standardised), 0)


def fit_basis(features: np.ndarray, is_presence: np.ndarray) -> Basis:
    mean = features.mean(axis=0)
    scale = features.std(axis=0)
    scale[is_presence] = np.maximum(scale[is_presence], SMALLEST_PRESENCE_SCALE)
    scale[scale == 0] = 1.0
    standardised = (features - mean) / scale
    bumps = Nystroem(gamma=BUMP_SHARPNESS / len(mean), n_components=BUMPS, random_state=0).fit(standardised)
    return Basis(
        mean=mean,
        scale=scale,
        lowest=standardised.min(axis=0),
        highest=standardised.max(axis=0),
        centres=bumps.components_,
        mixing=BUMP_SCALE * bumps.normalization_.T,
    )


class TargetFit(NamedTuple):
    weights: np.ndarray  # [column]
    unseen_residuals: np.ndarray  # [row]: each from a fit that left out the row's fold; NaN where the target is missing


def fit_targets(columns: np.ndarray, targets: Iterator[np.ndarray]) -> Iterator[TargetFit]:
    """Fit each target on the rows where it is known.

    The folds are unbroken periods, so that each is predicted from other weather, as the future will be. This is
    scikit-learn's `Ridge`, solved from Gram matrices that all targets and folds share: a wide export has hundreds.
    """
    edges = np.linspace(0, len(columns), FOLDS + 1).astype(int)
    folds = [slice(start, stop) for start, stop in zip(edges[:-1], edges[1:], strict=True)]
    whole_grams = [columns[fold].T @ columns[fold] for fold in folds]
    for target in targets:
        is_missing = np.isnan(target)
        filled = np.where(is_missing, 0.0, target)
        grams = []
        moments = []
        for fold, whole_gram in zip(folds, whole_grams, strict=True):
            lost_rows = columns[fold][is_missing[fold]]
            grams.append(whole_gram - lost_rows.T @ lost_rows)
            moments.append(filled[fold] @ columns[fold])
        gram = np.sum(grams, axis=0)
        moment = np.sum(moments, axis=0)

        weights = _ridge(gram, moment)
        predictions = []
        for fold, fold_gram, fold_moment in zip(folds, grams, moments, strict=True):
            other_rows = (gram - fold_gram)[0, 0]
            # A sensor that worked in this fold alone cannot be tested on another.
            fold_weights = _ridge(gram - fold_gram, moment - fold_moment) if other_rows >= BUMPS / 2 else weights
            predictions.append(columns[fold] @ fold_weights)
        yield TargetFit(weights, target - np.concatenate(predictions))


def _ridge(gram: np.ndarray, moment: np.ndarray) -> np.ndarray:
    rows = gram[0, 0]  # the first column is the constant 1
    penalties = np.full(len(gram), PENALTY * rows)
    penalties[0] = 0.0
    return np.linalg.solve(gram + np.diag(penalties), moment)
