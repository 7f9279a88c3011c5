"""Decompositions whose results do not depend on the linear algebra library."""

import numpy as np

# As a share of the largest eigenvalue. Double precision has 16 digits, and sums over many rows lose a few of them.
RANK_TOLERANCE = 1e-12
# As a share of the trace. A thousand times RANK_TOLERANCE, so a matrix with this ridge is safely of full rank.
SAFE_RIDGE = 1e-9
TIE_DIGITS = 8  # entries that agree in half of double precision's digits count as equally large


def signs(vectors: np.ndarray) -> np.ndarray:
    """The sign of each column's largest entry. Multiplying by it fixes the arbitrary sign of an eigenvector."""
    sizes = np.abs(vectors)
    # Rounding makes the first of two equal entries win on every machine.
    relative_sizes = np.round(sizes / sizes.max(axis=0), TIE_DIGITS)
    largest_rows = relative_sizes.argmax(axis=0)
    return np.sign(vectors[largest_rows, np.arange(vectors.shape[1])])


def descending_eigen(symmetric: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Eigenvalues from the largest down, with rounding error set to zero, and eigenvectors with fixed signs."""
    rising_values, rising_vectors = np.linalg.eigh(symmetric)
    values = rising_values[::-1]
    vectors = rising_vectors[:, ::-1]
    above_rounding = values > RANK_TOLERANCE * values[0]
    return np.where(above_rounding, values, 0.0), vectors * signs(vectors)


def whitener(covariance: np.ndarray, ridge: float = 0.0) -> np.ndarray:
    """W with Wᵀ(covariance + ridge·I)W = I, with a column for each direction in which there is variance."""
    ridged = covariance + ridge * np.eye(len(covariance))
    if ridge > SAFE_RIDGE * np.trace(covariance):  # Cholesky needs full rank, but is several times quicker
        return np.linalg.inv(np.linalg.cholesky(ridged)).T
    variances, directions = descending_eigen(ridged)
    varies = variances > 0
    return directions[:, varies] / np.sqrt(variances[varies])


def floored_whitener(covariance: np.ndarray, floor: float) -> np.ndarray:
    """A square whitening matrix, which takes any variance below `floor` to be `floor`.

    `whitener` drops a direction in which the training data never moved. Here a step along it is a large distance.
    """
    variances, directions = np.linalg.eigh(covariance)
    return directions / np.sqrt(np.maximum(variances, floor))
