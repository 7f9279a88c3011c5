import numpy as np
import pandas as pd
import pytest

from wtfd_lib import SubspaceModel

A = np.array([[0.8, 0.4, 0], [-0.4, 0.8, 0.1], [0, 0, 0.5]])
B, C = np.array([[1.0], [0.2], [1]]), np.array([[1.0, 0, 0.5], [0, 1, -0.3]])
K = np.array([[0.5, 0], [0.1, 0.4], [0.2, -0.1]])


def record(seed, feedback, noise, rows=20_000):
    random = np.random.default_rng(seed)
    x, u, y = np.zeros(3), random.standard_normal((rows, 1)), noise * random.standard_normal((rows, 2))
    for k in range(rows):
        e = y[k].copy()
        y[k] += C @ x
        u[k] -= feedback * y[k, 0]
        x = A @ x + B @ u[k] + K @ e
    return u + 5, y - 7


def response(a, b, c):
    return np.array([c @ np.linalg.matrix_power(a, k) @ b for k in range(20)])


@pytest.mark.parametrize("seed", range(3))
def test_it_recovers_a_known_system_under_feedback(seed):
    u, y = record(seed, feedback=0.4, noise=1.0)
    model = SubspaceModel(3, past=15, direct=False).fit([u[:9000], u[9000:]], [y[:9000], y[9000:]])
    np.testing.assert_allclose(response(model.A_, model.B_, model.C_), response(A, B, C), atol=0.05)
    np.testing.assert_allclose(response(model.A_, model.L_, model.C_), response(A, K, C), atol=0.05)
    assert np.abs(np.linalg.eigvals(model.A_ - model.L_ @ model.C_)).max() < 1
    u, y = record(9, 0.4, 1.0, 5000)
    assert (y - model.predict(u, y)).std(axis=0) == pytest.approx(1, abs=0.04)


def test_it_agrees_with_nfoursid_in_open_loop():
    peer = pytest.importorskip("nfoursid.nfoursid")
    u, y = record(0, feedback=0, noise=0.05, rows=3000)
    theirs = peer.NFourSID(pd.DataFrame(np.hstack([u - 5, y + 7]), columns=list("uab")), ["a", "b"], ["u"], 10)
    theirs.subspace_identification()
    system, ours = theirs.system_identification(rank=3)[0], SubspaceModel(3, past=10).fit(u, y)
    np.testing.assert_allclose(response(ours.A_, ours.B_, ours.C_), response(system.a, system.b, system.c), atol=0.01)
    assert (y - ours.simulate(u))[100:].std() < 0.1


def test_refusals():
    u, y = record(0, 0, 0.1, 500)
    for arguments, message in (
        ((u[:50], y[:50]), "too few rows"),
        ((0 * u, y), "constant"),
        ((u, y[1:]), "same number"),
        (([u, u], [y]), "same number of records"),
        ((u * np.nan, y), "missing"),
    ):
        with pytest.raises(ValueError, match=message):
            SubspaceModel(3).fit(*arguments)
