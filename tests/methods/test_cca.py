import tracemalloc

import numpy as np
import pytest
from scipy import linalg

import wtfd_lib as wtfd

INPUTS = ["pitch_ref", "torque_ref"]


def recording(case, seed, duration=100):
    return wtfd.simulate_floating(case, duration, seed=seed).signals.loc[:, :"root_moment_3"]


def stacked(frame, like, inputs, q):
    """z_pf and y_f as the paper writes them, a row per k."""
    scaled = (frame - like.mean()) / like.std()
    u, y = scaled[inputs].to_numpy(), scaled.drop(columns=inputs).to_numpy()
    if q == 0:
        return u, y
    times = np.arange(q, len(frame) - q + 1)
    past = [x[times - lag] for x in (u, y) for lag in range(1, q + 1)]
    return np.hstack(past + [u[times + lead] for lead in range(q)]), np.hstack([y[times + lead] for lead in range(q)])


@pytest.mark.parametrize("q, n, ridge", [(0, 2, 0), (0, 2, 1e-2), (1, 4, 1e-3), (30, 20, 1e-5)])
def test_agrees_with_the_literal_equations(q, n, ridge):
    healthy, signals = recording("Wu1", 0, 300), recording("Wu1", 1, 20)
    z, y = stacked(healthy, healthy, INPUTS, q)
    z_mean, y_mean = z.mean(axis=0), y.mean(axis=0)
    z_root, y_root = (linalg.inv(linalg.sqrtm(np.cov(x.T) + ridge * np.eye(x.shape[1]))) for x in (z, y))
    left, correlations, right = linalg.svd(z_root @ (z - z_mean).T @ (y - y_mean) / (len(z) - 1) @ y_root)

    def residuals(z, y):
        return (y - y_mean) @ y_root @ right[:n].T - (z - z_mean) @ z_root @ left[:, :n] * correlations[:n]

    r = residuals(*stacked(signals, healthy, INPUTS, q))
    monitor = wtfd.CCAMonitor(INPUTS, q, n, ridge).fit(healthy)
    np.testing.assert_allclose(monitor.correlations_, correlations[:n], rtol=1e-6)
    expected = np.sum(r @ linalg.inv(np.cov(residuals(z, y).T)) * r, axis=1)
    np.testing.assert_allclose(monitor.monitor(signals).T2.iloc[max(2 * q - 1, 0) :], expected, rtol=1e-6)
    np.testing.assert_allclose(monitor.transform(signals).dropna().abs(), np.abs(r), atol=1e-6)


def test_agrees_with_cca_zoo(process):
    peer = pytest.importorskip("cca_zoo.linear", exc_type=ImportError)  # it fails with scikit-learn 1.10
    healthy, ridge = process(0), 1e-2
    views = stacked(healthy, healthy, ["a", "b"], 4)
    theirs = peer.RidgeCCA(5, shrinkage=ridge / (1 + ridge)).fit(list(views))
    z, y = (variates / np.sqrt(1 + ridge) for variates in theirs.transform(list(views)))
    correlations = np.sum(z * y, axis=0) / (len(z) - 1)
    r = y - z * correlations
    ours = wtfd.CCAMonitor(["a", "b"], 4, 5, ridge).fit(healthy)
    np.testing.assert_allclose(ours.correlations_, np.abs(correlations), rtol=1e-6)
    np.testing.assert_allclose(
        ours.monitor(healthy).T2.dropna(), np.sum(r @ linalg.inv(np.cov(r.T)) * r, axis=1), rtol=1e-6
    )


def test_another_regularisation_equals_a_new_fit(process):
    first = wtfd.CCAMonitor(["a"], 3, 4, 0).fit(process(0))
    before = first.monitor(process(1))
    reused, fresh = first.with_regularization(0.1), wtfd.CCAMonitor(["a"], 3, 4, 0.1).fit(process(0))
    assert reused.monitor(process(1)).equals(fresh.monitor(process(1))) and first.monitor(process(1)).equals(before)


def test_a_calibrated_limit_holds_on_heavy_tails(process):
    def spiky(seed):
        return process(seed, 20_000) + 0.2 * np.random.default_rng(seed + 50).standard_t(3, (20_000, 6))

    monitor = wtfd.CCAMonitor(["a", "b"], 2, 4).fit(spiky(0))
    assert monitor.monitor(spiky(1)).alarm.mean() > 0.018
    assert monitor.calibrate(spiky(2)).monitor(spiky(1)).alarm.mean() == pytest.approx(0.01, abs=0.003)
    with pytest.raises(ValueError, match="too few rows"):
        monitor.calibrate(process(3, 50))


def test_contributions_name_the_faulty_sensor():
    monitor, signals = wtfd.CCAMonitor(INPUTS).fit(recording("Wu1", 0, 900)), recording("Wu1", 1, 20)
    for channel in ("power", "rotor_speed", "generator_speed"):
        faulty = signals.assign(**{channel: 1.1 * signals[channel]})
        parts = monitor.contributions(faulty)
        assert parts.mean().idxmax() == channel
        np.testing.assert_allclose(parts.sum(axis=1, min_count=1), monitor.monitor(faulty).T2)


@pytest.mark.filterwarnings("ignore::wtfd_lib.ConstantChannelWarning")
def test_degenerate_data(process):
    def with_twins(seed):
        return process(seed).assign(twin=lambda x: x.c, other=lambda x: 2 * x.a)

    plain = wtfd.CCAMonitor(["a", "b"], 2, 4, 0).fit(process(0)).monitor(process(1))
    singular = wtfd.CCAMonitor(["a", "b", "other"], 2, 4, 0).fit(with_twins(0)).monitor(with_twins(1))
    np.testing.assert_allclose(singular.T2, plain.T2, rtol=1e-6)
    exact = wtfd.CCAMonitor(["a", "b"], 0, 2, 0).fit(with_twins(0))  # an output that is an input, exactly
    assert exact.monitor(with_twins(1)).alarm.mean() < 0.02
    assert exact.monitor(with_twins(1).assign(other=lambda x: x.other + 0.01)).alarm.all()
    below_rated = wtfd.CCAMonitor(INPUTS, 5, 8).fit(recording("LC7", 0))
    assert below_rated.constant_channels_ == ["pitch_ref"]
    assert below_rated.monitor(recording("LC7", 1)).T2.iloc[9:].notna().all()
    for monitor, data, message in (
        (wtfd.CCAMonitor(["a", "other"], 0, 2), with_twins(0), "rank allows 1"),
        (wtfd.CCAMonitor(["a"], 0, 1), process(0).assign(a=0.0), "constant: a"),
        (wtfd.CCAMonitor(list("abcdef"), 1, 1), process(0), "no output"),
        (wtfd.CCAMonitor(["z"], 1, 1), process(0), "missing channel: z"),
    ):
        with pytest.raises(ValueError, match=message):
            monitor.fit(data)


def test_the_stacked_matrix_is_never_formed(process):
    healthy = process(0, 60_000)
    tracemalloc.start()
    wtfd.CCAMonitor(["a"]).fit(healthy).monitor(healthy)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 60 * healthy.to_numpy().nbytes / 5
