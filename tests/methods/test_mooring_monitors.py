import numpy as np
import pandas as pd
import pytest

import wtfd_lib as wtfd


def tone(frequency, seed, rows=30_000):
    time = np.arange(rows) / 100
    values = np.sin(2 * np.pi * frequency * time) + np.random.default_rng(seed).standard_normal(rows)
    return pd.DataFrame({"x": values, "pitch_ref": 0.0}, time)


@pytest.fixture(scope="module")
def knn():
    return wtfd.SpectralKNN("x").fit({"f10": tone(2, 0), "healthy": [tone(1, 1), tone(1, 2)], "f11": tone(3, 3)})


def test_knn_is_equations_15_and_16(knn):
    signals = pd.concat([tone(1, 4), tone(3, 5)]).set_axis(np.arange(60_000) / 100)
    chart = knn.monitor(signals)
    assert knn.spectra_.shape == (3, 30, 1000) and chart.distance_f10.iloc[:999].isna().all()
    for end in (999, 999 + 990 * 40):
        spectrum = np.abs(np.fft.fft(signals.x.iloc[end - 999 : end + 1] * np.hamming(1000), 2000))[:1000]
        nearest = np.linalg.norm(knn.spectra_ - spectrum, axis=2).min(axis=1)
        np.testing.assert_allclose(chart.iloc[[end, end + 989], :3], [nearest, nearest])
    assert not chart.alarm.loc[:300].any() and (chart.fault.loc[320:] == "f11").all()


def test_knn_streams_and_refuses(knn, check_streaming):
    check_streaming(knn, tone(2, 6))
    with pytest.raises(ValueError, match="too few rows for f10"):
        wtfd.SpectralKNN("x").fit({"healthy": tone(1, 0), "f10": tone(2, 0, 3000)})
    with pytest.raises(ValueError, match="dict"):
        wtfd.SpectralKNN("x").fit(tone(1, 0))


def assert_found_and_named(chart, name):
    assert 300 < chart.alarm.idxmax() <= 315
    assert set(chart.fault) == {"", name} and (chart.fault.loc[480:] == name).all()


@pytest.mark.parametrize("case", ["LC1", "LC5", "LC7"])
def test_tilt_finds_and_tells_apart_both_faults(case, floating, check_streaming):
    monitor = wtfd.TiltMonitor().fit(floating(case, seed=60))
    assert not monitor.monitor(floating(case, seed=61)).alarm.any()
    for scenario, name in (("B", "f10"), ("C", "f11")):
        signals = floating(case, 600, wtfd.scenarios.liu(scenario), 62)
        assert_found_and_named(monitor.monitor(signals), name)
    check_streaming(monitor, signals)


def test_tilt_on_openfast():
    def signals(name, every=1):
        return wtfd.openfast_run(f"LC4_{name}", noise=True).signals.iloc[::every].loc[100:]

    monitor = wtfd.TiltMonitor().fit(signals("healthy_seed2", 2))
    assert not monitor.monitor(signals("healthy_seed1", 2)).alarm.any()
    assert_found_and_named(monitor.monitor(signals("line1_lost_at300s_seed4")), "f10")
    assert_found_and_named(monitor.monitor(signals("anchor1_dragged150m_at300s_seed4")), "f11")
    for data, message in (
        (signals("healthy_seed1").loc[:200], "too few rows"),
        (signals("healthy_seed1").to_numpy(), "no time"),
    ):
        with pytest.raises(ValueError, match=message):
            wtfd.TiltMonitor().fit(data)
