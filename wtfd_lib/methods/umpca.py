"""Uncorrelated multilinear PCA (Lu, Plataniotis and Venetsanopoulos, 2009)."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from wtfd_lib.checks import check_integer, check_memory
from wtfd_lib.methods.linalg import signs
from wtfd_lib.methods.tensors import as_tensors, blocks, check_finite, leading_direction, mean_tensor, mode_product


class UMPCA(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Uncorrelated features of tensors of any order, each the projection on one unit vector per mode.

    Takes arrays or memory maps, samples first, in single or double precision, and never copies them whole.
    `sweeps` is how often each feature's vectors are improved in turn, from a uniform start.

    After `fit`: `mean_`; `components_`, per mode a matrix with a column per feature; and `explained_variance_`,
    by which the features are sorted.
    """

    def __init__(self, n_components: int = 3, sweeps: int = 10) -> None:
        self.n_components = n_components
        self.sweeps = sweeps

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        tensors, count = as_tensors(X), check_integer("n_components", self.n_components, minimum=1)
        sweeps, (samples, *shape) = check_integer("sweeps", self.sweeps, minimum=1), tensors.shape
        if count > min(*shape, samples - 1):
            raise ValueError(
                f"n_components is {count}, but the smallest mode of {tuple(shape)} allows {min(shape)}, "
                f"and {samples} samples allow {samples - 1}"
            )
        check_memory("UMPCA", 8 * (2 * tensors[0].size + 3 * samples * max(tensors[0].size // min(shape), *shape)))
        mean = mean_tensor(tensors)
        features = np.empty((samples, 0))
        found: list[list[np.ndarray]] = []
        for _ in range(count):
            vectors, feature = _next_feature(tensors, features, sweeps)
            features = np.column_stack([features, feature])
            if not feature.std() > 1e-9 * features.std(axis=0).max():
                raise ValueError(f"n_components is {count}, but the samples hold only {len(found)} uncorrelated ones")
            found.append(vectors)
        variance = features.var(axis=0, ddof=1)
        order = np.argsort(-variance, kind="stable")
        matrices = [np.column_stack(columns)[:, order] for columns in zip(*found, strict=True)]
        self.mean_, self.explained_variance_ = mean, variance[order]
        self.components_ = [matrix * signs(matrix) for matrix in matrices]
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self, "components_")
        tensors, (*others, last) = as_tensors(X, self.mean_.shape), self.components_
        features = np.empty((len(tensors), last.shape[1]), dtype=tensors.dtype)
        for rows, block in blocks(tensors):
            check_finite(block, rows.start)
            partial = (block - self.mean_) @ last
            for matrix in others[::-1]:
                partial = np.einsum("...ip,ip->...p", partial, matrix)
            features[rows] = partial
        return features

    @property
    def _n_features_out(self) -> int:
        return len(self.explained_variance_)


def _contract(tensors: np.ndarray, vector: np.ndarray, axis: int) -> np.ndarray:
    """One pass over the data, in the order that they lie in memory, so that a transposed array is not copied."""
    order = np.argsort(-np.abs(tensors.strides), kind="stable").tolist()
    stored, place = tensors.transpose(order), order.index(axis)
    if place:
        result = np.concatenate([mode_product(block, vector[:, None], place) for _, block in blocks(stored)])
    else:
        result = np.zeros((1, *stored.shape[1:]))
        for rows, block in blocks(stored):
            result += mode_product(block, vector[rows, None], 0)
    return np.ascontiguousarray(result.transpose(np.argsort(order)), dtype=float)


def _next_feature(tensors: np.ndarray, earlier: np.ndarray, sweeps: int) -> tuple[list[np.ndarray], np.ndarray]:
    shape = tensors.shape[1:]
    vectors = [np.full(size, size**-0.5) for size in shape]
    # Only a pass over the data is costly. Contracting them with the vector that was updated last serves every update
    # until that vector's turn comes again, so a pass is needed once in (modes - 1) updates, not once in each.
    contracted, partial = 0, tensors
    for _ in range(sweeps):
        moved = 0.0
        for mode in range(len(shape)):
            if mode == contracted and len(shape) > 1:
                contracted = (mode - 1) % len(shape)
                partial = _contract(tensors, vectors[contracted], contracted + 1)
            rows = partial
            for other in set(range(len(shape))) - {mode, contracted}:
                rows = mode_product(rows, vectors[other][:, None], other + 1)
            rows = rows.reshape(len(rows), -1)
            rows = rows - rows.mean(axis=0, dtype=float)  # projection is linear, so centring can wait until now
            # The new feature is uncorrelated with the earlier ones if its vector is normal to these directions.
            taken = linalg.orth(rows.T @ (earlier / np.linalg.norm(earlier, axis=0)))
            vector = leading_direction(rows - rows @ taken @ taken.T)
            if vector.any():
                moved = max(moved, min(np.abs(vector - sign * vectors[mode]).max() for sign in (1, -1)))
                vectors[mode] = vector
        if moved < 1e-13:  # the remaining sweeps would change nothing
            break
    return vectors, rows @ vector
