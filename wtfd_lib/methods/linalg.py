"""Decompositions whose results do not depend on the linear algebra library."""

import numpy as np

RANK_TOLERANCE = 1e-12  # eigenvalues below this share of the largest are rounding error


def signs(vectors: np.ndarray) -> np.ndarray:
    """The sign of each column's largest entry. Rounding makes the first of two equal entries win everywhere."""
    sizes = np.abs(vectors)
    largest = np.round(sizes / sizes.max(axis=0), 8).argmax(axis=0)
    return np.sign(vectors[largest, np.arange(vectors.shape[1])])


def descending_eigen(symmetric: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Eigenvalues from the largest down, with rounding error set to zero, and eigenvectors with fixed signs."""
    values, vectors = np.linalg.eigh(symmetric)
    values, vectors = values[::-1], vectors[:, ::-1]
    return np.where(values > RANK_TOLERANCE * values[0], values, 0.0), vectors * signs(vectors)


def whitener(covariance: np.ndarray, ridge: float = 0.0) -> np.ndarray:
    """W with Wᵀ(covariance + ridge·I)W = I, with a column for each direction in which there is variance."""
    ridged = covariance + ridge * np.eye(len(covariance))
    if ridge > 1e-9 * np.trace(covariance):  # safely of full rank, and Cholesky is several times quicker
        return np.linalg.inv(np.linalg.cholesky(ridged)).T
    values, vectors = descending_eigen(ridged)
    return vectors[:, values > 0] / np.sqrt(values[values > 0])


def floored_whitener(covariance: np.ndarray, floor: float) -> np.ndarray:
    """Keeps every direction. Leaving one in which training never moved is then a large distance, not none."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors / np.sqrt(np.maximum(values, floor))
