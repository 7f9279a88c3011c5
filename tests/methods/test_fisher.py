import numpy as np
import pytest
from scipy import linalg
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from wtfd_lib import FisherClassifier


def classes(seed):
    random = np.random.default_rng(seed)
    sizes = [30, 80, 50, 120]
    groups = [random.standard_normal((n, 6)) @ random.standard_normal((6, 6)) + random.normal(0, 2, 6) for n in sizes]
    return np.vstack(groups), np.repeat(list("wxyz"), sizes), groups


@pytest.mark.parametrize("seed", range(5))
def test_equations_18_to_26(seed):
    X, y, groups = classes(seed)
    scatters = [np.cov(group.T) * (len(group) - 1) for group in groups]
    values, vectors = linalg.eigh(np.cov(X.T) * (len(X) - 1) - sum(scatters), sum(scatters))
    W, g = vectors[:, :-3:-1], []
    for group, scatter in zip(groups, scatters, strict=True):
        d, covariance = (X - group.mean(axis=0)) @ W, W.T @ scatter @ W / (len(group) - 1)
        g.append(-0.5 * np.sum(d @ linalg.inv(covariance) * d, axis=1) - 0.5 * np.log(linalg.det(covariance)))
    model = FisherClassifier(2).fit(X, y)
    np.testing.assert_allclose(model.eigenvalues_, values[:-3:-1])
    assert np.ptp(model.discriminants(X) - np.transpose(g)) < 1e-8  # equal, but for the directions' scale
    assert (
        make_pipeline(StandardScaler(), FisherClassifier(2)).fit(X, y).predict(X) == model.classes_[np.argmax(g, 0)]
    ).all()
    assert (
        linalg.subspace_angles(model.directions_, LinearDiscriminantAnalysis().fit(X, y).scalings_[:, :2]).max() < 1e-6
    )


def test_degenerate_data():
    X, y, _ = classes(0)
    wide = np.column_stack([X, X[:, 0] - X[:, 1], np.full(len(X), 0.1)])
    assert (FisherClassifier(3).fit(wide, y).predict(wide) == FisherClassifier(3).fit(X, y).predict(X)).all()
    X[y == "w"] = 9.0
    assert (FisherClassifier(3).fit(X, y).predict(X)[y == "w"] == "w").all()
    with pytest.raises(ValueError, match="class w has too few samples: 2"):
        FisherClassifier(3).fit(X[28:], y[28:])
    with pytest.raises(ValueError, match="4 classes.*allow 3"):
        FisherClassifier(4).fit(X, y)


@pytest.mark.filterwarnings("ignore")
def test_scikit_learns_own_checks():
    results = check_estimator(FisherClassifier(), on_fail=None)
    assert not [(result["check_name"], result["exception"]) for result in results if result["status"] == "failed"]
