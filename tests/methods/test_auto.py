import numpy as np
import pandas as pd
import pytest

import wtfd_lib as wtfd


@pytest.fixture(scope="module")
def fitted(process):
    return wtfd.AutoMonitor().fit(process(0, 20_000))


def test_healthy_data_stay_within_the_asked_rate(process, fitted):
    assert fitted.monitor(process(1, 50_000)).alarm.mean() < 1e-3
    assert 0 < wtfd.AutoMonitor(false_alarm_rate=0.2).fit(process(0, 5000)).monitor(process(1, 5000)).alarm.mean() < 0.2


@pytest.mark.parametrize(
    "change, latest",
    [
        (lambda x: x + 5, 0),
        (lambda x: x + 0.25, 500),  # about one sensor's noise, so only an average can show it
        (lambda x: x * 0 + x.iloc[0], 10),
        (lambda x: x + np.random.default_rng(0).normal(0, 0.5, len(x)), 100),
    ],
    ids=["jump", "small offset", "stuck", "noisy"],
)
def test_it_finds_keeps_and_names_a_fault(process, fitted, change, latest):
    signals = process(1, 4000)
    signals.loc[200:, "c"] = change(signals.c.loc[200:])
    chart, parts = fitted.monitor(signals), fitted.contributions(signals)
    assert chart.alarm.iloc[2000 : 2001 + latest].any() and chart.alarm.loc[300:].mean() > 0.95
    assert parts.loc[300:].median().idxmax() == "c"
    pd.testing.assert_series_equal(parts.max(axis=1), chart.score, check_names=False)


def test_names_order_and_units_do_not_matter(process, fitted):
    def disguised(frame):
        return (frame * [1e6, 1, -3, 1e-4, 2, 1] + 7).iloc[:, ::-1].set_axis(list("uvwxyz"), axis=1)

    other = wtfd.AutoMonitor().fit(disguised(process(0, 20_000))).monitor(disguised(process(1)))
    pd.testing.assert_frame_equal(other, fitted.monitor(process(1)), rtol=0.02)


def test_counters_modes_and_inputs_raise_no_alarm(process):
    def widened(seed):
        frame = process(seed, 5000)
        weather = np.random.default_rng(seed).normal(size=5000)
        return frame.assign(energy=seed * 1e6 + frame.f.cumsum(), mode=frame.index // 7 % 2, weather=weather)

    with pytest.warns(wtfd.ConstantChannelWarning, match="counters do: energy"):
        monitor = wtfd.AutoMonitor(inputs=["weather"]).fit(widened(0))
    later = widened(1).assign(mode=1.0, weather=lambda frame: frame.weather + 6)
    assert monitor.monitor(later).alarm.mean() < 0.01
    with pytest.raises(ValueError, match="no channel is left"):
        wtfd.AutoMonitor(inputs=list("abcdef")).fit(process(0))


def test_its_features_tell_faults_apart(process, fitted):
    def labelled(seed):
        runs = [process(seed, 1800).assign(**{name: lambda x, name=name: x[name] + 3}) for name in "acf"]
        return np.vstack([fitted.transform(run).iloc[1300:] for run in runs]), np.repeat(list("acf"), 500)

    assert wtfd.FisherClassifier(2).fit(*labelled(1)).score(*labelled(2)) > 0.99


@pytest.mark.filterwarnings("ignore::wtfd_lib.ConstantChannelWarning")
def test_it_finds_the_torque_offset_that_pca_misses():
    monitor = wtfd.AutoMonitor(false_alarm_rate=1e-4).fit(wtfd.simulate_onshore(500, 8, seed=0).signals)
    run = wtfd.simulate_onshore(60, 8, wtfd.scenarios.bakdi(3), seed=1)
    result = wtfd.score(monitor.monitor(run.signals), run.faults)
    assert result.faults.delay_samples.iloc[0] < 5 and result.false_alarm_rate < 3e-4


def test_cleaning_reports_what_it_does(process):
    dirty = process(0).assign(flat=1.0, count=np.arange(1500.0), sparse=lambda x: x.a.where(x.index < 50))
    dirty.loc[1.0, "a"], dirty.loc[2.0, "b"] = 1e4, np.nan
    clean, findings = wtfd.clean_training(dirty.drop(dirty.index[100:110]))
    assert list(clean) == list("abcdef") and clean.isna().sum().tolist() == [1, 1, 0, 0, 0, 0]
    assert findings.channel.tolist() == ["all", "a", "b", "flat", "count", "sparse"]
    assert wtfd.clean_training(process(0))[1].empty
