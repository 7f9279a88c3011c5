"""Multilinear PCA (Lu, Plataniotis and Venetsanopoulos, 2008)."""

import math
from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from wtfd_lib.checks import check_integer, check_memory, check_number
from wtfd_lib.methods.linalg import descending_eigen, signs
from wtfd_lib.methods.tensors import as_tensors, blocks, check_finite, mean_tensor, project, scatter, unfold


class MPCA(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Projects each mode of a tensor on a basis of its own, and returns the core's entries by falling variance.

    Takes arrays or memory maps, samples first, in single or double precision. Each mode keeps the fewest directions
    that hold more than the share `variance` of its scatter, or more if the core would be too small;
    `sweeps` passes then refine them in turn.
    `n_components=None` returns the whole core.

    After `fit`: `mean_`; `components_`, a basis per mode; `order_`, the features' places in the flattened core;
    and `explained_variance_`.
    """

    def __init__(self, n_components: int | None = None, variance: float = 0.97, *, sweeps: int = 1) -> None:
        self.n_components = n_components
        self.variance = variance
        self.sweeps = sweeps

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        tensors = as_tensors(X)
        check_number("variance", self.variance, above=0, below=1 + 1e-12)
        sweeps, (samples, *shape) = check_integer("sweeps", self.sweeps), tensors.shape
        count = None if self.n_components is None else check_integer("n_components", self.n_components, minimum=1)
        if samples < 2 or (count or 0) > tensors[0].size:
            raise ValueError(f"{samples} samples of {tensors[0].size} values cannot give {count or 'any'} features")
        for size in shape:
            side = min(size, tensors.size // size)
            check_memory(f"the scatter of a mode of {size}", 8 * (4 * side**2 + 3 * tensors.size * (side < size)))
        self.mean_ = mean_tensor(tensors)

        spectra = [self._mode_eigen(tensors, mode, []) for mode in range(len(shape))]
        core = self._core_shape([values for values, _ in spectra], count or 1)
        bases = [vectors[:, :size] for (_, vectors), size in zip(spectra, core, strict=True)]
        for mode in list(range(len(shape))) * sweeps:
            refined = self._mode_eigen(tensors, mode, bases)[1][:, : core[mode]]
            if refined.shape == bases[mode].shape:  # the other modes' projections may leave it too few directions
                bases[mode] = refined

        energy = sum(np.square(project(block, bases)).sum(axis=0, dtype=float) for block in self._centred(tensors))
        self.order_ = np.argsort(-np.ravel(energy), kind="stable")[:count]
        self.explained_variance_, self.components_ = np.ravel(energy)[self.order_] / (samples - 1), bases
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self, "components_")
        tensors = as_tensors(X, self.mean_.shape)
        check_memory("the features", len(tensors) * len(self.order_) * tensors.itemsize)
        # Directions past the last that a wanted feature uses need not be projected on.
        places = np.unravel_index(self.order_, [basis.shape[1] for basis in self.components_])
        bases = [basis[:, : used.max() + 1] for basis, used in zip(self.components_, places, strict=True)]
        features = np.empty((len(tensors), len(self.order_)), dtype=tensors.dtype)
        for rows, block in blocks(tensors):
            check_finite(block, rows.start)
            core = project(block - self.mean_.astype(block.dtype, copy=False), bases)
            features[rows] = np.moveaxis(core, 0, -1)[places].T
        return features

    @property
    def _n_features_out(self) -> int:
        return len(self.order_)

    def _core_shape(self, spectra: list[np.ndarray], count: int) -> list[int]:
        core = [self._kept(values) for values in spectra]
        while math.prod(core) < count:
            following = [np.append(values, 0)[size] for values, size in zip(spectra, core, strict=True)]
            if not max(following):
                raise ValueError(f"n_components is {count}, but the modes have ranks of only {tuple(core)}")
            core[int(np.argmax(following))] += 1
        return core

    def _kept(self, eigenvalues: np.ndarray) -> int:
        if not eigenvalues[0]:
            raise ValueError("the samples are all the same")
        enough = np.searchsorted(np.cumsum(eigenvalues) / eigenvalues.sum(), self.variance, "right") + 1
        return int(min(enough, np.count_nonzero(eigenvalues)))

    def _centred(self, tensors: np.ndarray) -> Iterator[np.ndarray]:
        mean = self.mean_.astype(tensors.dtype, copy=False)
        return (block - mean for _, block in blocks(tensors))

    def _mode_eigen(self, tensors: np.ndarray, mode: int, bases: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """Of one mode's scatter, with the other modes projected on `bases` if there are any."""
        parts = (project(block, bases, skip=mode) for block in self._centred(tensors))
        size = tensors.shape[mode + 1]
        if size**2 <= tensors.size:
            return descending_eigen(sum((scatter(part, mode) for part in parts), np.zeros((size, size))))
        # A mode longer than all else together, such as a whole recording: the small Gram matrix has its eigenvalues.
        rows = np.concatenate([unfold(part, mode) for part in parts], dtype=float)
        values, vectors = descending_eigen(rows @ rows.T)
        wanted = bases[mode].shape[1] if bases else max(self._kept(values), self.n_components or 1)
        kept = min(wanted, np.count_nonzero(values))
        vectors = rows.T @ (vectors[:, :kept] / np.sqrt(values[:kept]))
        return values, vectors * signs(vectors)
