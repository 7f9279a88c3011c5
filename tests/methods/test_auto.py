import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

import wtfd_lib as wtfd
from wtfd_lib.methods.auto import limits, missing, relations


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


def test_one_inverse_gives_what_separate_ridge_regressions_do():
    terms = np.random.default_rng(0).normal(size=(200, 6)).cumsum(axis=1) + 1  # three terms of two channels
    with_constant = np.column_stack([np.ones(200), terms])
    errors = with_constant @ relations._regressions(with_constant.T @ with_constant, 0.01, channels=2)
    for residual, (channel, used) in enumerate(
        [(0, [1, 2, 3, 4, 5]), (1, [0, 2, 3, 4, 5]), (0, [1, 3, 5]), (1, [0, 2, 4])]
    ):
        predicted = Ridge(0.01 * 200).fit(terms[:, used], terms[:, channel]).predict(terms[:, used])
        np.testing.assert_allclose(errors[:, residual], terms[:, channel] - predicted, atol=1e-8)


def test_unknown_terms_get_their_conditional_mean_and_spread():
    random = np.random.default_rng(0)
    covariance = np.cov(random.normal(size=(7, 30)))
    terms, weights = random.normal(size=7), random.normal(size=(7, 3))
    unknown, known = np.array([1, 4, 5]), np.array([0, 2, 3, 6])
    gain = np.linalg.solve(covariance[np.ix_(known, known)], covariance[np.ix_(known, unknown)]).T
    left = covariance[np.ix_(unknown, unknown)] - gain @ covariance[np.ix_(known, unknown)]

    added = np.empty(3)
    missing.estimate_unknown(terms, unknown, np.linalg.inv(covariance), weights, added)
    np.testing.assert_allclose(terms[unknown], gain @ terms[known])
    np.testing.assert_allclose(added, np.diag(weights[unknown].T @ left @ weights[unknown]))


def test_the_limits_averages_and_extremes_are_those_of_pandas():
    error = pd.Series(np.random.default_rng(0).normal(size=1003))
    expected = error.ewm(alpha=1 / 16, adjust=False).mean()[::4]
    np.testing.assert_allclose(limits._fading_averages(np.array(error), 16, error[0]), expected)
    for tail in (1e-5, 0.01):
        assert limits._extreme(error.to_numpy(), tail) == pytest.approx(error.abs().quantile(1 - tail))


def with_holes(signals, seed, share=0.02):
    return signals.mask(np.random.default_rng(seed).random(signals.shape) < share)


@pytest.mark.parametrize("holes_in_training", [0, 0.02])
def test_values_missing_at_random_cost_neither_rows_nor_a_small_fault(process, fitted, holes_in_training):
    monitor = wtfd.AutoMonitor().fit(with_holes(process(0, 20_000), 0, holes_in_training))
    signals = with_holes(process(1, 12_000), 1)
    signals.loc[1000:, "c"] += 0.25
    with warnings.catch_warnings(action="error"):
        chart, parts = monitor.monitor(signals), monitor.contributions(signals)
    assert monitor.depth_ == fitted.depth_
    assert parts.isna().iloc[monitor.depth_.warm_up :].equals(signals.isna().iloc[monitor.depth_.warm_up :])
    assert chart.alarm.loc[:999.9].mean() < 1e-3 and chart.alarm.loc[1100:].mean() > 0.95
    assert parts.loc[1100:].median().idxmax() == "c"


@pytest.mark.parametrize("dead", ["a", "d"])
def test_a_dead_sensor_is_named_and_the_others_are_still_judged(process, fitted, dead):
    signals = process(1, 12_000)
    signals.loc[200:499.95, dead] = np.nan
    signals.loc[900:, dead] = np.nan
    signals.loc[1000:, "c"] += 2
    with pytest.warns(UserWarning, match=rf"missing for long.*: {dead} \(6000 of 12000 rows\)$"):
        parts = fitted.contributions(signals)
    assert parts[dead].loc[900:].isna().all() and parts.drop(columns=dead).loc[150:].notna().all(axis=None)
    assert (parts.loc[:999.9] > 1).any(axis=1).mean() < 1e-3 and (parts.c.loc[1000:] > 1).mean() > 0.95


def test_missing_values_give_the_same_chart_row_by_row(process, fitted):
    signals = with_holes(process(1, 2500), 0, 0.05)
    signals.loc[150:200, "b"] = np.nan
    signals.loc[220:, "c"] += 1
    stream = fitted.stream()
    pushed = np.concatenate([stream.push(row)["score"] for row in signals.to_numpy()])
    with pytest.warns(UserWarning, match="missing for long"):
        np.testing.assert_allclose(pushed, fitted.monitor(signals).score, rtol=1e-7)


def test_blank_rows_and_rows_of_inputs_alone_are_not_judged(process):
    monitor = wtfd.AutoMonitor(inputs=["a"]).fit(process(0))
    signals = process(1)
    signals.iloc[100:600] = np.nan
    signals.iloc[900, 1:] = np.nan
    with warnings.catch_warnings(action="error"):
        parts = monitor.contributions(signals)
    assert parts.iloc[100:600].isna().all(axis=None) and parts.iloc[900].isna().all()
    assert parts.iloc[901:].notna().all(axis=None) and (parts.a.iloc[901:] == 0).all()


def test_a_channel_that_training_mostly_lacks_is_set_aside(process):
    healthy = process(0, 3000)
    healthy.loc[:200, "a"] = np.nan
    healthy.loc[:80, "b"] = np.nan
    with pytest.warns(wtfd.ConstantChannelWarning, match="missing in training: a$"):
        monitor = wtfd.AutoMonitor().fit(healthy)
    assert monitor.sparse_channels_ == ["a"] and monitor.monitor(process(1)).alarm.mean() < 0.01


@pytest.mark.parametrize("scale_start", [0, -180])
@pytest.mark.parametrize("heading_in_training", [0, 300])
def test_a_direction_raises_no_alarm_at_north(process, scale_start, heading_in_training):
    def with_direction(seed, heading):
        swing = 25 * np.sin(np.arange(1500) / 40) + np.random.default_rng(seed).normal(size=1500)
        return process(seed).assign(g=(heading + swing) % 360 + scale_start)

    with pytest.warns(wtfd.ConstantChannelWarning, match="as directions do: g"):
        monitor = wtfd.AutoMonitor().fit(with_direction(0, heading_in_training))
        parts = monitor.contributions(with_direction(1, np.linspace(300, 420, 1500)))
    assert parts.a.iloc[100:].notna().all() and (parts > 1).any(axis=1).mean() < 0.003
    assert not (parts.filter(["g"]) > 1).any(axis=None)


def test_too_many_channels_are_refused_with_advice():
    wide = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 950)))
    with pytest.raises(ValueError, match="too many channels: 950 vary.*NormalBehaviourMonitor"):
        wtfd.AutoMonitor().fit(wide)
    with pytest.warns(wtfd.ConstantChannelWarning):
        assert wtfd.AutoMonitor().fit(wide * (wide.columns < 5)).channels_ == list(range(5))


def test_a_lull_that_training_lacked_does_not_lift_a_calibrated_limit():
    """The commands have no noise, and the torque's rests for most of the time, so they can be predicted too well."""
    training, with_lull = (
        wtfd.simulate_floating("Wu1", seed=seed).signals.loc[:, :"root_moment_3"] for seed in (16, 17)
    )
    assert with_lull.generator_speed.min() < training.generator_speed.min() - 4
    assert wtfd.AutoMonitor().fit(training).monitor(with_lull).score.quantile(0.999) < 2


def test_real_exports(shared_data):
    def later_contributions(name):
        signals = wtfd.read_recording(shared_data / "failing" / name)
        return wtfd.AutoMonitor().fit(signals.iloc[:800]).contributions(signals.iloc[800:])

    with pytest.warns(UserWarning, match="missing for long.*ambient"):
        parts = later_contributions("one_sensor_dead.csv")
    assert parts.bearing.notna().mean() > 0.99 and (parts.bearing.iloc[200:300] > 1).mean() > 0.9
    with pytest.warns(wtfd.ConstantChannelWarning, match="direction"):
        assert not (later_contributions("direction_crosses_north.csv") > 1).any(axis=None)


def test_cleaning_reports_what_it_does(process):
    dirty = process(0).assign(flat=1.0, count=np.arange(1500.0), sparse=lambda x: x.a.where(x.index < 50))
    dirty.loc[1.0, "a"], dirty.loc[2.0, "b"] = 1e4, np.nan
    clean, findings = wtfd.clean_training(dirty.drop(dirty.index[100:110]))
    assert list(clean) == list("abcdef") and clean.isna().sum().tolist() == [1, 1, 0, 0, 0, 0]
    assert findings.channel.tolist() == ["all", "a", "b", "flat", "count", "sparse"]
    assert wtfd.clean_training(process(0))[1].empty
