from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import wtfd_lib as wtfd
from wtfd_lib.methods.tilt_filters import LaggedSum, LowPass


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


@pytest.mark.parametrize("seed", range(3))
def test_the_tilt_filters_agree_with_scipy_in_any_pieces(seed):
    random = np.random.default_rng(seed)
    values = 5 + random.standard_normal((400, 3))
    pieces = np.split(values, np.sort(random.integers(400, size=30)))

    sections = signal.butter(4, random.uniform(0.02, 0.3), output="sos")
    levels = random.standard_normal(3)
    low_pass = LowPass(sections, levels)
    expected = levels + signal.sosfilt(sections, values - levels, axis=0)
    np.testing.assert_allclose(np.vstack([low_pass.filter(piece) for piece in pieces]), expected, atol=1e-9)

    lags = np.array([0, 7, 50])
    response = np.zeros(51)
    response[lags] = random.standard_normal(3)
    lagged_sum = LaggedSum(2.0, response[lags], lags)
    expected = 2 + signal.lfilter(response, 1, values[:, 0])
    np.testing.assert_allclose(np.concatenate([lagged_sum.filter(piece[:, 0]) for piece in pieces]), expected)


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


@pytest.fixture(scope="module")
def with_side(floating):
    return lambda *arguments: floating(*arguments, side_accelerometer=True)


@pytest.fixture(scope="module")
def side_monitor(with_side):
    return wtfd.TiltMonitor().fit(with_side("LC5", 1000, (), 5000))


@pytest.mark.parametrize("case", ["LC1", "LC6", "LC7"])
def test_tilt_with_the_side_channel_names_both_faults_on_every_line(case, with_side):
    monitor = wtfd.TiltMonitor().fit(with_side(case, 1000, (), 5001))
    for line in (1, 2, 3):
        for scenario, name in (("B", "f10"), ("C", "f11")):
            chart = monitor.monitor(with_side(case, 500, wtfd.scenarios.liu(scenario, line=line), 5001 + line))
            assert_found_and_named(chart, name)
    assert list(chart.columns) == ["tilt", "side_tilt", "score", "score_limit", "fault", "alarm"]
    assert chart.side_tilt.loc[310:330].mean() > 1  # without line 3's pull, the floater leans towards +y
    assert chart.alarm.equals(chart.score > chart.score_limit)


@pytest.mark.parametrize("case", ["LC1", "LC3", "LC7"])
def test_tilt_takes_no_turbine_fault_for_a_mooring_fault(case, with_side):
    healthy = with_side(case, 1000, (), 5010)
    monitors = [wtfd.TiltMonitor().fit(data) for data in (healthy, healthy.drop(columns="side_accelerometer"))]
    sequence = wtfd.scenarios.liu("A", blade=2)
    lasting = [replace(fault, start=150, end=None) for fault in sequence if fault.name in ("f3", "f5")]
    for faults, duration in ((sequence, 1050), (lasting[0], 400), (lasting[1], 400)):
        signals = with_side(case, duration, faults, 5011)
        for monitor in monitors:
            chart = monitor.monitor(signals)
            assert not chart.alarm.any() and set(chart.fault) == {""}


def test_tilt_without_the_side_channel_finds_a_side_line_in_steady_wind(floating):
    monitor = wtfd.TiltMonitor().fit(floating("LC2", seed=5020))
    chart = monitor.monitor(floating("LC2", 500, wtfd.scenarios.liu("C", line=2), 5021))
    assert 300 < chart.alarm.idxmax() <= 320 and set(chart.fault) == {"", "f11"}
    assert list(chart.columns) == ["tilt", "score", "score_limit", "fault", "alarm"]


def test_tilt_with_the_side_channel_streams_and_is_saved(side_monitor, with_side, check_streaming, tmp_path):
    bias = wtfd.Fault("root_moment_1", "offset", 1e7, 200, 220)
    signals = with_side("LC5", 500, [bias, *wtfd.scenarios.liu("C", line=2)], 5030)
    signals.loc[150:151, "side_accelerometer"] = np.nan
    chart = side_monitor.monitor(signals)
    assert chart.side_tilt.loc[150:240].isna().all() and chart.score.loc[150:240].notna().all()
    assert chart.score_limit.loc[195] == chart.score_limit.loc[295] == side_monitor.limit_ < chart.score_limit.loc[270]
    assert_found_and_named(chart, "f11")
    check_streaming(side_monitor, signals)
    wtfd.save(side_monitor, tmp_path / "model")
    pd.testing.assert_frame_equal(wtfd.load(tmp_path / "model").monitor(signals), chart)


def test_tilt_falls_back_to_fore_aft(side_monitor, floating):
    healthy, faulty = floating("LC5", seed=5000), floating("LC5", 500, wtfd.scenarios.liu("B"), 5040)
    expected = wtfd.TiltMonitor().fit(healthy).monitor(faulty)
    with pytest.warns(UserWarning, match="fore-aft tilt alone"):
        chart = side_monitor.monitor(faulty)
    assert chart.side_tilt.isna().all()
    with pytest.raises(ValueError, match="missing channel: accelerometer"):
        side_monitor.monitor(faulty.drop(columns="accelerometer"))
    pd.testing.assert_frame_equal(chart.drop(columns="side_tilt"), expected)
    for dead in (0.1, np.nan):
        with pytest.warns(wtfd.ConstantChannelWarning, match="side_accelerometer"):
            monitor = wtfd.TiltMonitor().fit(healthy.assign(side_accelerometer=dead))
        pd.testing.assert_frame_equal(monitor.monitor(faulty), expected)
