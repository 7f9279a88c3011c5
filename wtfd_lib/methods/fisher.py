"""Fisher discriminant analysis. Equation numbers are those of Wu et al. (2021)."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from wtfd_lib.checks import check_integer
from wtfd_lib.methods.linalg import descending_eigen, floored_whitener, signs, whitener
from wtfd_lib.methods.reliability import warn_unreliable

SMALLEST_VARIANCE = 1e-12  # of the total: a class that does not vary is this narrow, not infinitely so
SAMPLES_PER_FEATURE = 2  # below this, a plane separates most labellings of pure noise (Cover's theorem)


class FisherClassifier(ClassNamePrefixFeaturesOutMixin, ClassifierMixin, TransformerMixin, BaseEstimator):
    """Projects on the directions that best separate the classes, and fits a Gaussian to each class there.

    Unlike scikit-learn's LDA, each class keeps its own covariance, and all classes are equally likely beforehand.
    `n_components=None` takes as many directions as the classes and the features allow.

    After `fit`: `classes_`, `mean_`, `directions_` (columns, scaled to unit variance within classes) and
    `eigenvalues_` (between-class over within-class scatter along each).
    """

    def __init__(self, n_components: int | None = None) -> None:
        self.n_components = n_components

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        samples, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        classes, members, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        if len(classes) < 2:
            raise ValueError(f"there is only one class, {classes[0]}: at least two are needed")
        self.mean_, spread = samples.mean(axis=0), samples.std(axis=0)
        varies = spread > 1e-12 * np.abs(self.mean_)
        if not varies.any():
            raise ValueError("every feature is constant")
        inverse_spread = varies / np.where(varies, spread, 1)
        scaled = (samples - self.mean_) * inverse_spread
        centres = np.array([scaled[members == number].mean(axis=0) for number in range(len(classes))])

        # S_t = S_b + S_w, so whitening by S_t gives eq. 23's vectors, and works where S_w is singular.
        white = whitener(scaled.T @ scaled / len(scaled))  # eq. 20
        between = (centres @ white).T * (sizes / len(scaled)) @ (centres @ white)  # eq. 21
        shares, vectors = descending_eigen(between)
        count = self._count(len(classes), white.shape[1])
        if sizes.min() <= count:
            raise ValueError(
                f"class {classes[sizes.argmin()]} has too few samples: {sizes.min()}, where a covariance in "
                f"{count} directions needs {count + 1}"
            )
        if len(samples) - len(classes) < SAMPLES_PER_FEATURE * white.shape[1]:
            warn_unreliable(
                f"too few samples to trust the directions: {len(samples)} for {samples.shape[1]} features, among which "
                "some separate the training classes by chance. Expect far more errors on new samples"
            )
        within = np.maximum(1 - shares[:count], SMALLEST_VARIANCE)
        directions = white @ vectors[:, :count] / np.sqrt(within)
        self.eigenvalues_ = shares[:count] / within
        self.directions_ = directions * signs(directions) * inverse_spread[:, None]

        projected = (samples - self.mean_) @ self.directions_
        groups = [projected[members == number] for number in range(len(classes))]
        self.centres_ = np.array([group.mean(axis=0) for group in groups])
        self.whiteners_ = np.array([floored_whitener(np.atleast_2d(np.cov(g.T)), SMALLEST_VARIANCE) for g in groups])
        self.classes_ = classes
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        return self._project(X)

    def discriminants(self, X: ArrayLike) -> np.ndarray:
        """Eq. 25, with a column per class."""
        projected = self._project(X)
        return np.column_stack(
            [
                -0.5 * np.square((projected - centre) @ white).sum(axis=1) + np.linalg.slogdet(white)[1]
                for centre, white in zip(self.centres_, self.whiteners_, strict=True)
            ]
        )

    def predict(self, X: ArrayLike) -> np.ndarray:
        best = self.discriminants(X).argmax(axis=1)  # eq. 26
        return self.classes_[best]

    @property
    def _n_features_out(self) -> int:
        return self.directions_.shape[1]

    def _project(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self, "classes_")
        return (validate_data(self, X, dtype=np.float64, reset=False) - self.mean_) @ self.directions_  # eq. 24

    def _count(self, classes: int, rank: int) -> int:
        most = min(classes - 1, rank)
        if self.n_components is not None and check_integer("n_components", self.n_components, minimum=1) > most:
            raise ValueError(
                f"n_components is {self.n_components}, but {classes} classes and features of rank {rank} allow {most}"
            )
        return self.n_components or most
