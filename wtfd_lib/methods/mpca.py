"""Multilinear PCA (Lu, Plataniotis and Venetsanopoulos, 2008)."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from wtfd_lib.checks import check_integer, check_memory, check_number
from wtfd_lib.methods.linalg import descending_eigen, signs
from wtfd_lib.methods.tensors import as_tensors, blocks, check_finite, mean_tensor, project, scatter, unfold


class _Eigen(NamedTuple):
    """The eigenvalues of one mode's scatter matrix, largest first, and its leading eigenvectors as columns."""

    values: np.ndarray
    vectors: np.ndarray


class MPCA(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Reduce each tensor to a small core, by multilinear PCA, and return the core's entries by falling variance.

    Each axis of the tensor, or mode, is projected on a basis of its own. Unlike those of `UMPCA`, the features may be
    correlated. The algorithm is that of Lu, Plataniotis and Venetsanopoulos (2008), and Fu et al. (2020) use it as
    their baseline.

    This is a scikit-learn transformer for tensors with any number of modes. It takes arrays or memory maps, in single
    or double precision.

    Parameters
    ----------
    n_components : int, optional
        The number of features. By default they are the whole core.
    variance : float
        A share, above 0 and at most 1. Each mode keeps the fewest directions that hold more than this share of its
        scatter. More are kept if the core would otherwise have fewer than `n_components` entries.
    sweeps : int
        How often the bases are refined in turn, each with the others held fixed.

    Attributes
    ----------
    mean_ : ndarray
        The mean training tensor.
    components_ : list of ndarray
        For each mode, a matrix whose columns are its basis.
    order_ : ndarray
        Each feature's place in the flattened core.
    explained_variance_ : ndarray
        Each feature's variance in training.

    Examples
    --------
    These matrices of 3 × 2 are multiples of one pattern, so a core of 1 × 1 describes them.

    >>> import wtfd_lib as wtfd
    >>> import numpy as np
    >>> pattern = np.outer([1, 2, 2], [3, 4])
    >>> matrices = [-pattern, 0 * pattern, pattern]
    >>> model = wtfd.MPCA().fit(matrices)
    >>> [basis.shape for basis in model.components_]
    [(3, 1), (2, 1)]
    >>> model.transform([2 * pattern]).round(1).tolist()
    [[30.0]]
    """

    def __init__(self, n_components: int | None = None, variance: float = 0.97, *, sweeps: int = 1) -> None:
        self.n_components = n_components
        self.variance = variance
        self.sweeps = sweeps

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        """Find a basis for each mode, and rank the core's entries.

        Parameters
        ----------
        X : array or memory map
            The training tensors, with the samples on the first axis.
        y : None
            Ignored. It is there for scikit-learn's pipelines.

        Returns
        -------
        MPCA
            This transformer, fitted.
        """
        tensors = as_tensors(X)
        check_number("variance", self.variance, above=0, below=1 + 1e-12)  # 1 itself is allowed
        sweeps = check_integer("sweeps", self.sweeps)
        count = None if self.n_components is None else check_integer("n_components", self.n_components, minimum=1)
        _check_size(tensors, count)
        self.mean_ = mean_tensor(tensors)

        bases = self._first_bases(tensors, count or 1)
        for _ in range(sweeps):
            self._refine(tensors, bases)

        squares = self._core_squares(tensors, bases)
        self.order_ = np.argsort(-squares, kind="stable")[:count]
        self.explained_variance_ = squares[self.order_] / (len(tensors) - 1)
        self.components_ = bases
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """Subtract the training mean from each tensor, and give the chosen entries of its core.

        Parameters
        ----------
        X : array or memory map
            Tensors of the training shape, with the samples on the first axis.

        Returns
        -------
        ndarray of shape (samples, features)
            In the precision of `X`.
        """
        check_is_fitted(self, "components_")
        tensors = as_tensors(X, self.mean_.shape)
        check_memory("the features", len(tensors) * len(self.order_) * tensors.itemsize)
        core_shape = [basis.shape[1] for basis in self.components_]
        places = np.unravel_index(self.order_, core_shape)  # for each mode, the direction that each feature uses
        # Directions past the last that a wanted feature uses need not be projected on.
        bases = [basis[:, : used.max() + 1] for basis, used in zip(self.components_, places, strict=True)]
        entries = np.ravel_multi_index(places, [basis.shape[1] for basis in bases])  # in that smaller core
        mean = self.mean_.astype(tensors.dtype, copy=False)
        features = np.empty((len(tensors), len(self.order_)), dtype=tensors.dtype)
        for rows, block in blocks(tensors):
            check_finite(block, rows.start)
            cores = project(block - mean, bases)
            features[rows] = cores.reshape(len(cores), -1)[:, entries]
        return features

    @property
    def _n_features_out(self) -> int:
        return len(self.order_)

    def _first_bases(self, tensors: np.ndarray, entries: int) -> list[np.ndarray]:
        """PCA of each mode by itself. The core gets at least this many entries."""
        modes = [self._mode_eigen(tensors, mode, []) for mode in range(tensors.ndim - 1)]
        core_shape = self._core_shape([mode.values for mode in modes], entries)
        return [mode.vectors[:, :size] for mode, size in zip(modes, core_shape, strict=True)]

    def _core_shape(self, eigenvalues: list[np.ndarray], entries: int) -> list[int]:
        """What `variance` asks for, grown by the strongest direction left out until there are enough entries."""
        core_shape = [self._directions_kept(values) for values in eigenvalues]
        while math.prod(core_shape) < entries:
            next_values = [
                values[size] if size < len(values) else 0.0
                for values, size in zip(eigenvalues, core_shape, strict=True)
            ]
            if max(next_values) == 0:
                raise ValueError(f"n_components is {entries}, but the modes have ranks of only {tuple(core_shape)}")
            core_shape[int(np.argmax(next_values))] += 1
        return core_shape

    def _directions_kept(self, eigenvalues: np.ndarray) -> int:
        rank = np.count_nonzero(eigenvalues)
        if rank == 0:
            raise ValueError("the samples are all the same")
        shares = np.cumsum(eigenvalues) / eigenvalues.sum()
        enough = np.searchsorted(shares, self.variance, "right") + 1
        return int(min(enough, rank))

    def _refine(self, tensors: np.ndarray, bases: list[np.ndarray]) -> None:
        """Replace each basis in turn by the best one, given the others."""
        for mode, basis in enumerate(bases):
            refined = self._mode_eigen(tensors, mode, bases).vectors[:, : basis.shape[1]]
            if refined.shape == basis.shape:  # the other modes' projections may leave it too few directions
                bases[mode] = refined

    def _core_squares(self, tensors: np.ndarray, bases: list[np.ndarray]) -> np.ndarray:
        """For each entry of the flattened core, its sum of squares over the samples."""
        cores = (project(block, bases) for block in self._centred_blocks(tensors))
        return np.ravel(sum(np.square(block).sum(axis=0, dtype=float) for block in cores))

    def _centred_blocks(self, tensors: np.ndarray) -> Iterator[np.ndarray]:
        mean = self.mean_.astype(tensors.dtype, copy=False)
        return (block - mean for _, block in blocks(tensors))

    def _mode_eigen(self, tensors: np.ndarray, mode: int, bases: Sequence[np.ndarray]) -> _Eigen:
        """Decompose one mode's scatter matrix, with the other modes projected on `bases` if there are any."""
        parts = (project(block, bases, skip=mode) for block in self._centred_blocks(tensors))
        size = tensors.shape[mode + 1]
        if not _is_long(size, tensors):
            total = np.zeros((size, size))
            for part in parts:
                total += scatter(part, mode)
            return _Eigen(*descending_eigen(total))

        # The scatter matrix rowsᵀ·rows would be huge. The small rows·rowsᵀ has the same eigenvalues.
        rows = np.concatenate([unfold(part, mode) for part in parts], dtype=float)
        values, row_weights = descending_eigen(rows @ rows.T)
        wanted = bases[mode].shape[1] if bases else max(self._directions_kept(values), self.n_components or 1)
        kept = min(wanted, np.count_nonzero(values))
        vectors = rows.T @ (row_weights[:, :kept] / np.sqrt(values[:kept]))
        return _Eigen(values, vectors * signs(vectors))


def _is_long(size: int, tensors: np.ndarray) -> bool:
    """Whether a mode of this size is longer than all other axes together, as a whole recording is."""
    return size > tensors.size // size


def _check_size(tensors: np.ndarray, count: int | None) -> None:
    samples = len(tensors)
    if samples < 2 or (count is not None and count > tensors[0].size):
        raise ValueError(f"{samples} samples of {tensors[0].size} values cannot give {count or 'any'} features")
    for size in tensors.shape[1:]:
        side = min(size, tensors.size // size)
        numbers = 4 * side**2  # decomposing a matrix takes about four times its size
        if _is_long(size, tensors):
            numbers += 3 * tensors.size  # the unfolded parts, their concatenation, and the vectors made from it
        check_memory(f"the scatter of a mode of {size}", 8 * numbers)
