"""Uncorrelated multilinear PCA (Lu, Plataniotis and Venetsanopoulos, 2009). Equations are Fu et al.'s (2020)."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from wtfd_lib.checks import check_integer, check_memory
from wtfd_lib.methods.linalg import signs
from wtfd_lib.methods.tensors import as_tensors, blocks, check_finite, leading_direction, mean_tensor, mode_product

SMALLEST_SPREAD = 1e-9  # of the widest feature's: a feature this narrow is rounding error
SETTLED = 1e-13  # a unit vector whose entries move less than this in a sweep has only rounding error left to lose


class UMPCA(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Reduce each tensor to a few uncorrelated features, by uncorrelated multilinear PCA.

    A feature is the tensor's projection on one unit vector for each of its axes, or modes (eq. 9 of Fu et al., 2020).
    The vectors are chosen to give it the largest variance (eq. 10), provided that it is uncorrelated with the features
    found before it (eq. 11). The algorithm is that of Lu, Plataniotis and Venetsanopoulos (2009).

    This is a scikit-learn transformer for tensors with any number of modes. It takes arrays or memory maps, in single
    or double precision, and never copies them whole.

    Parameters
    ----------
    n_components : int
        The number of features. It can be at most the size of the smallest mode, and must be below the number of
        samples.
    sweeps : int
        How often each feature's vectors are improved in turn, starting from vectors with equal entries.

    Attributes
    ----------
    mean_ : ndarray
        The mean training tensor.
    components_ : list of ndarray
        For each mode, a matrix whose columns are the features' unit vectors.
    explained_variance_ : ndarray
        Each feature's variance in training. The features are sorted by it, largest first.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import numpy as np
    >>> tensors = np.random.default_rng(0).normal(size=(50, 6, 4, 5))
    >>> features = wtfd.UMPCA(3).fit_transform(tensors)
    >>> features.shape
    (50, 3)
    >>> np.allclose(np.corrcoef(features.T), np.eye(3))
    True
    """

    def __init__(self, n_components: int = 3, sweeps: int = 10) -> None:
        self.n_components = n_components
        self.sweeps = sweeps

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        """Find the features' vectors.

        Parameters
        ----------
        X : array or memory map
            The training tensors, with the samples on the first axis.
        y : None
            Ignored. It is there for scikit-learn's pipelines.

        Returns
        -------
        UMPCA
            This transformer, fitted.
        """
        tensors = as_tensors(X)
        count = check_integer("n_components", self.n_components, minimum=1)
        sweeps = check_integer("sweeps", self.sweeps, minimum=1)
        _check_size(tensors, count)
        mean = mean_tensor(tensors)

        features = np.empty((len(tensors), 0))
        found: list[list[np.ndarray]] = []  # for each feature, a vector for each mode
        for _ in range(count):
            vectors, feature = _next_feature(tensors, features, sweeps)
            features = np.column_stack([features, feature])
            if not feature.std() > SMALLEST_SPREAD * features.std(axis=0).max():
                raise ValueError(f"n_components is {count}, but the samples hold only {len(found)} uncorrelated ones")
            found.append(vectors)

        variance = features.var(axis=0, ddof=1)
        order = np.argsort(-variance, kind="stable")
        by_mode = zip(*found, strict=True)
        matrices = [np.column_stack(mode_vectors)[:, order] for mode_vectors in by_mode]
        self.mean_ = mean
        self.explained_variance_ = variance[order]
        self.components_ = [matrix * signs(matrix) for matrix in matrices]
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """Subtract the training mean from each tensor, and project it on the fitted vectors (eq. 13).

        Parameters
        ----------
        X : array or memory map
            Tensors of the training shape, with the samples on the first axis.

        Returns
        -------
        ndarray of shape (samples, n_components)
            The features, in the precision of `X`.
        """
        check_is_fitted(self, "components_")
        tensors = as_tensors(X, self.mean_.shape)
        *earlier_modes, last_mode = self.components_
        features = np.empty((len(tensors), self._n_features_out), dtype=tensors.dtype)
        for rows, block in blocks(tensors):
            check_finite(block, rows.start)
            # Each step sums over the last mode that is left, i, with a vector of its own for each feature, p.
            projected = (block - self.mean_) @ last_mode
            for matrix in reversed(earlier_modes):
                projected = np.einsum("...ip,ip->...p", projected, matrix)
            features[rows] = projected
        return features

    @property
    def _n_features_out(self) -> int:
        return len(self.explained_variance_)


def _check_size(tensors: np.ndarray, count: int) -> None:
    samples = len(tensors)
    shape = tensors.shape[1:]
    if count > min(*shape, samples - 1):
        raise ValueError(
            f"n_components is {count}, but the smallest mode of {shape} allows {min(shape)}, "
            f"and {samples} samples allow {samples - 1}"
        )
    # The fit holds the mean and its sum, and up to three copies of the samples with one mode contracted.
    tensor_size = tensors[0].size
    contracted_size = max(tensor_size // min(shape), *shape)
    check_memory("UMPCA", 8 * (2 * tensor_size + 3 * samples * contracted_size))


def _next_feature(tensors: np.ndarray, earlier: np.ndarray, sweeps: int) -> tuple[list[np.ndarray], np.ndarray]:
    """One more feature's vectors, and its value for each sample. The columns of `earlier` are those found so far."""
    shape = tensors.shape[1:]
    modes = range(len(shape))
    vectors = [np.full(size, size**-0.5) for size in shape]
    # Only a pass over the data is costly. Contracting them with the vector that was updated last serves every update
    # until that vector's turn comes again, so a pass is needed once in (modes - 1) updates, not once in each.
    contracted = tensors
    contracted_mode = 0  # so that the first update makes the first pass
    for _ in range(sweeps):
        largest_move = 0.0
        for mode in modes:
            if mode == contracted_mode and len(modes) > 1:
                contracted_mode = modes[mode - 1]
                contracted = _contract(tensors, vectors[contracted_mode], contracted_mode + 1)
            others = {other: vectors[other] for other in modes if other not in (mode, contracted_mode)}
            rows = _centred_rows(contracted, others)
            vector = _best_uncorrelated_direction(rows, earlier)
            if vector.any():
                largest_move = max(largest_move, _move(vectors[mode], vector))
                vectors[mode] = vector
        if largest_move < SETTLED:
            break
    return vectors, rows @ vector


def _contract(tensors: np.ndarray, vector: np.ndarray, axis: int) -> np.ndarray:
    """Project one axis on a vector, which leaves that axis a length of 1.

    This is one pass over the data, in the order that they lie in memory, so that a transposed array is not copied.
    """
    memory_order = np.argsort(-np.abs(tensors.strides), kind="stable").tolist()
    stored = tensors.transpose(memory_order)
    stored_axis = memory_order.index(axis)
    column = vector[:, None]
    if stored_axis == 0:  # each block holds only a part of the axis, so the blocks' results add up
        result = np.zeros((1, *stored.shape[1:]))
        for rows, block in blocks(stored):
            result += mode_product(block, column[rows], 0)
    else:
        result = np.concatenate([mode_product(block, column, stored_axis) for _, block in blocks(stored)])
    original_order = np.argsort(memory_order)
    return np.ascontiguousarray(result.transpose(original_order), dtype=float)


def _centred_rows(tensors: np.ndarray, vectors_by_mode: dict[int, np.ndarray]) -> np.ndarray:
    """Project these modes on their vectors, which leaves a row for each sample, and centre the rows."""
    for mode, vector in vectors_by_mode.items():
        tensors = mode_product(tensors, vector[:, None], mode + 1)
    rows = tensors.reshape(len(tensors), -1)
    return rows - rows.mean(axis=0, dtype=float)  # projection is linear, so the large tensors need no centring


def _best_uncorrelated_direction(rows: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    """Eq. 11 for one mode: the direction of most variance whose feature is uncorrelated with the earlier ones."""
    unit_features = earlier / np.linalg.norm(earlier, axis=0)
    # The new feature is uncorrelated with them if its vector is at right angles to these directions.
    forbidden = linalg.orth(rows.T @ unit_features)
    return leading_direction(rows - rows @ forbidden @ forbidden.T)


def _move(old: np.ndarray, new: np.ndarray) -> float:
    """The largest change of an entry. A direction and its opposite count as the same."""
    return min(np.abs(new - old).max(), np.abs(new + old).max())
