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

SMALLEST_SPREAD = 1e-12  # of a feature's mean: less than this is rounding error, and the feature is constant
SMALLEST_VARIANCE = 1e-12  # of the total: a class that does not vary is this narrow, not infinitely so
SAMPLES_PER_FEATURE = 2  # below this, a plane separates most labellings of pure noise (Cover's theorem)


class FisherClassifier(ClassNamePrefixFeaturesOutMixin, ClassifierMixin, TransformerMixin, BaseEstimator):
    """Classify samples by Fisher discriminant analysis.

    It projects on the directions that best separate the classes, and fits a Gaussian to each class there. These are
    eqs. 18 to 26 of Wu et al. (2021), who apply it to the residuals of a `CCAMonitor`. Unlike in scikit-learn's LDA,
    each class keeps its own covariance, and all classes are equally likely beforehand.

    Constant and collinear features do no harm. With too few samples for the number of features, `fit` gives an
    `UnreliableFitWarning`.

    Parameters
    ----------
    n_components : int, optional
        The number of directions, the paper's b. It must be below the number of classes, and at most the rank of the
        features. By default there are as many as that allows.

    Attributes
    ----------
    classes_ : ndarray
        The labels, sorted.
    mean_ : ndarray
        Each feature's mean in training.
    directions_ : ndarray of shape (features, directions)
        Fisher's directions as columns, scaled to a variance of 1 within the classes.
    eigenvalues_ : ndarray
        The between-class scatter over the within-class scatter, along each direction (eq. 23).
    centres_ : ndarray of shape (classes, directions)
        Each class's mean along the directions.
    whiteners_ : ndarray of shape (classes, directions, directions)
        For each class, the matrix that whitens its samples there.

    Examples
    --------
    A sample at 3 is nearer to the narrow class, but more likely to come from the wide one.

    >>> import wtfd_lib as wtfd
    >>> samples = [[-1], [0], [1], [4], [8], [12]]
    >>> labels = ["narrow", "narrow", "narrow", "wide", "wide", "wide"]
    >>> classifier = wtfd.FisherClassifier().fit(samples, labels)
    >>> classifier.predict([[1], [3]]).tolist()
    ['narrow', 'wide']
    """

    def __init__(self, n_components: int | None = None) -> None:
        self.n_components = n_components

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Find Fisher's directions, and each class's Gaussian along them.

        Parameters
        ----------
        X : array or DataFrame of shape (samples, features)
            In any units, with no missing values.
        y : array of shape (samples,)
            Each sample's class. A class needs more samples than there are directions.

        Returns
        -------
        FisherClassifier
            This classifier, fitted.
        """
        samples, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        classes, class_numbers, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        if len(classes) < 2:
            raise ValueError(f"there is only one class, {classes[0]}: at least two are needed")
        members = [class_numbers == number for number in range(len(classes))]

        self.mean_ = samples.mean(axis=0)
        centred = samples - self.mean_
        inverse_spread = _inverse_spread(samples, self.mean_)
        scaled = centred * inverse_spread

        # S_t = S_b + S_w, so whitening by S_t gives eq. 23's vectors, and works where S_w is singular.
        total_whitener = whitener(scaled.T @ scaled / len(scaled))  # eq. 20
        rank = total_whitener.shape[1]
        count = self._count_directions(len(classes), rank)
        _check_enough_samples(classes, sizes, count, rank, samples.shape[1])

        white_centres = np.array([scaled[rows].mean(axis=0) for rows in members]) @ total_whitener
        class_shares = sizes / len(scaled)
        between_scatter = (white_centres.T * class_shares) @ white_centres  # eq. 21
        variances, vectors = descending_eigen(between_scatter)

        # Along each vector the whitened variance is 1. What is not between the classes is within them.
        between = variances[:count]
        within = np.maximum(1 - between, SMALLEST_VARIANCE)
        directions = total_whitener @ vectors[:, :count] / np.sqrt(within)
        self.eigenvalues_ = between / within
        self.directions_ = directions * signs(directions) * inverse_spread[:, None]

        projected = centred @ self.directions_
        self._fit_gaussians([projected[rows] for rows in members])
        self.classes_ = classes
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """Project samples on Fisher's directions (eq. 24), after subtracting the training mean.

        Parameters
        ----------
        X : array or DataFrame of shape (samples, features)

        Returns
        -------
        ndarray of shape (samples, directions)
            In units of the spread within the classes.
        """
        return self._project(X)

    def discriminants(self, X: ArrayLike) -> np.ndarray:
        """Say how well each sample fits each class (eq. 25).

        Parameters
        ----------
        X : array or DataFrame of shape (samples, features)

        Returns
        -------
        ndarray of shape (samples, classes)
            The logarithm of each class's Gaussian, apart from a constant, in the order of `classes_`.
        """
        projected = self._project(X)
        columns = []
        for centre, class_whitener in zip(self.centres_, self.whiteners_, strict=True):
            squared_distance = np.square((projected - centre) @ class_whitener).sum(axis=1)
            # The whitener is the covariance's inverse root, so this is -½ ln det of the covariance.
            narrowness = np.linalg.slogdet(class_whitener).logabsdet
            columns.append(-0.5 * squared_distance + narrowness)
        return np.column_stack(columns)

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Give each sample the class with the largest discriminant (eq. 26).

        Parameters
        ----------
        X : array or DataFrame of shape (samples, features)

        Returns
        -------
        ndarray of shape (samples,)
            Labels from `classes_`. Every sample gets one, however unlike all the classes it is.
        """
        best = self.discriminants(X).argmax(axis=1)
        return self.classes_[best]

    @property
    def _n_features_out(self) -> int:
        return self.directions_.shape[1]

    def _project(self, X: ArrayLike) -> np.ndarray:
        """Always an array, whereas scikit-learn's `set_output` can make `transform` give a DataFrame."""
        check_is_fitted(self, "classes_")
        samples = validate_data(self, X, dtype=np.float64, reset=False)
        return (samples - self.mean_) @ self.directions_

    def _count_directions(self, classes: int, rank: int) -> int:
        most = min(classes - 1, rank)
        if self.n_components is None:
            return most
        count = check_integer("n_components", self.n_components, minimum=1)
        if count > most:
            raise ValueError(f"n_components is {count}, but {classes} classes and features of rank {rank} allow {most}")
        return count

    def _fit_gaussians(self, groups: list[np.ndarray]) -> None:
        """Each group holds one class's projected samples."""
        covariances = [np.atleast_2d(np.cov(group.T)) for group in groups]
        self.centres_ = np.array([group.mean(axis=0) for group in groups])
        self.whiteners_ = np.array([floored_whitener(covariance, SMALLEST_VARIANCE) for covariance in covariances])


def _inverse_spread(samples: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """One over each feature's standard deviation. A constant feature gets 0, and so plays no part."""
    spread = samples.std(axis=0)
    varies = spread > SMALLEST_SPREAD * np.abs(mean)
    if not varies.any():
        raise ValueError("every feature is constant")
    return np.divide(1, spread, out=np.zeros_like(spread), where=varies)


def _check_enough_samples(classes: np.ndarray, sizes: np.ndarray, directions: int, rank: int, features: int) -> None:
    if sizes.min() <= directions:
        raise ValueError(
            f"class {classes[sizes.argmin()]} has too few samples: {sizes.min()}, where a covariance in "
            f"{directions} directions needs {directions + 1}"
        )
    spare_samples = sizes.sum() - len(classes)  # each class's centre uses up one
    if spare_samples < SAMPLES_PER_FEATURE * rank:
        warn_unreliable(
            f"too few samples to trust the directions: {sizes.sum()} for {features} features, among which "
            "some separate the training classes by chance. Expect far more errors on new samples"
        )
