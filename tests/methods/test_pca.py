import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from sklearn.base import clone

import wtfd_lib as wtfd
from wtfd_lib.methods.lags import lagged_moments
from wtfd_lib.methods.limits import q_limit


def lagged(frame, lags):
    return pd.concat([frame.shift(lag).add_suffix(f"_{lag}") for lag in range(lags + 1)], axis=1).dropna()


@pytest.mark.parametrize("lags", [0, 2])
def test_agrees_with_process_improve(lags):
    peer = pytest.importorskip("process_improve.multivariate.methods")
    healthy, signals = (wtfd.simulate_onshore(20, 8, seed=seed).signals[wtfd.onshore.SENSORS] for seed in (0, 1))
    ours = wtfd.PCAMonitor(5, lags).fit(healthy)
    chart, training = ours.monitor(signals).dropna(), lagged(healthy, lags)
    theirs = peer.PCA(n_components=5).fit((training - training.mean()) / training.std())
    result = theirs.diagnose((lagged(signals, lags) - training.mean()) / training.std())
    np.testing.assert_allclose(chart.T2, result.hotellings_t2.iloc[:, -1], rtol=1e-9)
    np.testing.assert_allclose(chart.Q, np.square(result.spe), rtol=1e-9)
    assert ours.t2_limit_ == pytest.approx(theirs.hotellings_t2_limit(0.99), rel=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_lagged_moments_equal_those_of_the_stacked_matrix(seed):
    random = np.random.default_rng(seed)
    lags = int(random.integers(0, 6)) + 16 * (seed % 2)
    stretches = [1e4 + random.standard_normal((lags + extra, 3)).cumsum(axis=0) for extra in (1, 2, 40, 1500)]
    stacked = np.vstack([lagged(pd.DataFrame(part), lags) for part in stretches])
    moments = lagged_moments(stretches, lags)
    np.testing.assert_allclose(moments.mean, stacked.mean(axis=0), rtol=1e-12)
    np.testing.assert_allclose(moments.covariance, np.cov(stacked.T), atol=1e-8)


def test_limits_give_the_nominal_rate_on_gaussian_data(process):
    chart = wtfd.PCAMonitor(2, alpha=0.05).fit(process(0, 50_000)).monitor(process(1, 50_000))
    for name in ("T2", "Q"):
        assert wtfd.score(chart, statistic=name).false_alarm_rate == pytest.approx(0.05, abs=0.006)


def test_q_limit_and_its_fallback():
    assert q_limit(np.ones(8), 0.01) == (pytest.approx(stats.chi2.isf(0.01, 8), rel=0.005), "Jackson-Mudholkar")
    skewed = np.r_[1.0, np.full(100, 0.02)]
    limit, method = q_limit(skewed, 0.01)
    simulated = np.random.default_rng(0).chisquare(1, (40_000, 101)) @ skewed
    mean, variance = simulated.mean(), simulated.var()
    matched = stats.gamma.isf(0.01, mean**2 / variance, scale=variance / mean)
    assert method.startswith("moment") and limit == pytest.approx(matched, rel=0.02)


def test_component_rules(process):
    eigenvalues = np.linalg.eigvalsh(process(0).corr())[::-1]
    assert wtfd.PCAMonitor("kaiser").fit(process(0)).n_components_ == np.sum(eigenvalues > 1) == 2
    share = eigenvalues[:3].sum() / 6
    assert [wtfd.PCAMonitor(share + nudge).fit(process(0)).n_components_ for nudge in (-1e-6, 1e-6)] == [3, 4]
    full = wtfd.PCAMonitor(6).fit(process(0)).monitor(process(1))
    assert not (full.Q_limit < full.Q).any()
    with pytest.raises(ValueError, match="rank 6"):
        wtfd.PCAMonitor(7).fit(process(0).assign(twin=lambda x: x.a))


@pytest.mark.parametrize("denominator", [[1], [1, -0.5], [1, -0.3, 0.6]])
def test_ku_finds_the_order_of_a_known_system(denominator):
    u = np.random.default_rng(0).standard_normal(3000)
    data = np.column_stack([u, signal.lfilter([1], denominator, u)])
    assert wtfd.PCAMonitor(0.9999, "ku").fit(data).lags_ == len(denominator) - 1


def test_contributions_add_up_and_name_the_channel(process):
    monitor, signals = wtfd.PCAMonitor(4, lags=2).fit(process(0)), process(1).assign(c=lambda x: x.c + 5)
    for name in ("Q", "T2"):
        total = monitor.contributions(signals, statistic=name).sum(axis=1, min_count=1)
        np.testing.assert_allclose(total, monitor.monitor(signals)[name])
    assert monitor.contributions(signals).mean().idxmax() == "c"


@pytest.mark.parametrize(
    "setting",
    [{"n_components": 0}, {"n_components": 1.5}, {"n_components": "x"}, {"lags": -1}, {"alpha": 1}, {"adaptive": True}],
)
def test_bad_settings(setting, process):
    with pytest.raises(ValueError, match=next(iter(setting))):
        wtfd.PCAMonitor(**setting).fit(process(0))


def test_ewma_by_hand():
    # L = 10, c = 2, two kept values. 30 raises an alarm, so it is not kept; nor is NaN.
    limits = wtfd.EWMALimit(2, 3).limits([2, 6, 30, np.nan, 13, 0], 10)
    assert limits.tolist() == [10, 14, 14, 14, 14, 9.5]


@pytest.mark.parametrize("seed", range(8))
def test_ewma_is_equation_13(seed):
    random = np.random.default_rng(seed)
    c, window, values = random.uniform(1.02, 2), int(random.integers(1, 30)), random.exponential(4, 2000) ** 1.3
    kept, expected = [], []
    for value in values:
        past = kept[max(len(kept) - window + 1, 0) :]
        w = len(past) + 1
        weights = c ** np.arange(1, w + 1)
        expected.append(max((9 * weights.sum() - weights[:-1] @ past) / c**w, 0.2 * 9))
        kept += [value] * bool(value < expected[-1])
    np.testing.assert_allclose(wtfd.EWMALimit(c, window).limits(values, 9), expected, rtol=1e-9)


def test_by_zone_is_one_monitor_per_zone(process):
    def zoned(seed):
        zone = np.arange(1500) // 250 % 2
        return process(seed).mul(1 + 3 * zone, axis=0).assign(mode=np.array(["low", "high"])[zone])

    template = wtfd.PCAMonitor(4, lags=1, adaptive=wtfd.EWMALimit())
    monitor = clone(wtfd.ByZone(wtfd.PCAMonitor(1), "mode")).set_params(monitor=template, monitor__alpha=0.02)
    healthy, signals = zoned(0), zoned(1)
    signals.iloc[-5:, -1] = "storm"
    chart = monitor.fit(healthy).monitor(signals)
    alone = clone(template).fit(healthy[healthy["mode"] == "high"].drop(columns="mode"))
    high = signals["mode"] == "high"
    pd.testing.assert_frame_equal(chart[high], alone.monitor(signals[high]))
    assert chart.Q.iloc[[0, 250, 500, -1]].isna().all() and not chart.alarm.iloc[-5:].any()
    stream = monitor.stream()
    pd.testing.assert_frame_equal(
        pd.concat([stream.update(signals.iloc[k : k + 125]) for k in range(0, 1500, 125)]), chart
    )
    np.testing.assert_allclose(monitor.contributions(signals).sum(axis=1, min_count=1), chart.Q)
    with pytest.raises(ValueError, match="mode is storm: too few rows"):
        monitor.fit(signals)
