"""Estimating the terms that lack a measurement from those that have one, and how much less sure that makes each error.

The terms t are taken to be jointly normal. Let P, the precision, be the inverse of their second moments, u the unknown
terms and k the known ones. The best estimate of the unknown terms is then -P_uu⁻¹ P_uk t_k, and its error has the
covariance P_uu⁻¹. A residual with the weights w thereby gains the variance w_uᵀ P_uu⁻¹ w_u.

A slow average stays known although a few estimates have entered it. Their errors linger there, and make a residual
drift.
"""

import numpy as np
from numba import njit

LINGERING = 16  # rows; an estimate's effect after so many counts as drift


def drift_variances(precision: np.ndarray, weights: np.ndarray, spans: tuple[int, ...], channels: int) -> np.ndarray:
    """The variance of each residual's drift if all of a channel's values were estimates, as [channel, residual].

    An error of 1 leaves r (1 - r)ᵏ in an average with the rate r, k rows later. A residual takes a weighted sum of
    those, and its square is summed over k as a geometric series.
    """
    rates = 1 / np.array(spans, dtype=float)
    fading = np.outer(1 - rates, 1 - rates)
    overlaps = np.outer(rates, rates) * fading**LINGERING / (1 - fading)
    first_average = len(weights) - len(spans) * channels
    on_averages = weights[first_average:].reshape(len(spans), channels, weights.shape[1])
    effects = np.einsum("icr,ij,jcr->cr", on_averages, overlaps, on_averages)

    estimate_variances = 1 / precision.diagonal()[1 : 1 + channels]  # of the present values
    return np.ascontiguousarray(estimate_variances[:, None] * np.maximum(effects, 0))


@njit(cache=True)
def estimate_unknown(
    terms: np.ndarray, unknown: np.ndarray, precision: np.ndarray, weights: np.ndarray, added_variances: np.ndarray
) -> None:
    """Overwrite one row's `unknown` terms by their estimates, and write the variance that this adds to residuals."""
    count = len(unknown)
    residuals = weights.shape[1]
    for term in unknown:
        terms[term] = 0.0

    precision_uu = np.empty((count, count))
    right_sides = np.empty((count, 1 + residuals))  # -P_uk t_k, and beside it w_u
    for i in range(count):
        for j in range(count):
            precision_uu[i, j] = precision[unknown[i], unknown[j]]
        right_sides[i, 0] = -np.dot(precision[unknown[i]], terms)
        for residual in range(residuals):
            right_sides[i, 1 + residual] = weights[unknown[i], residual]

    # With P_uu = L Lᵀ, the added variance is the squared length of L⁻¹ w_u, and the estimate is L⁻ᵀ L⁻¹ (-P_uk t_k).
    lower = np.linalg.cholesky(precision_uu)
    _solve_lower(lower, right_sides)
    for residual in range(residuals):
        variance = 0.0
        for i in range(count):
            variance += right_sides[i, 1 + residual] ** 2
        added_variances[residual] = variance
    for i in range(count - 1, -1, -1):
        remainder = right_sides[i, 0]
        for j in range(i + 1, count):
            remainder -= lower[j, i] * terms[unknown[j]]
        terms[unknown[i]] = remainder / lower[i, i]


@njit(cache=True)
def _solve_lower(lower: np.ndarray, right_sides: np.ndarray) -> None:
    """Overwrite each column b by L⁻¹ b, by forward substitution."""
    for i in range(len(lower)):
        row = right_sides[i]
        for j in range(i):
            factor = lower[i, j]
            earlier = right_sides[j]
            for column in range(len(row)):
                row[column] -= factor * earlier[column]
        for column in range(len(row)):
            row[column] /= lower[i, i]
