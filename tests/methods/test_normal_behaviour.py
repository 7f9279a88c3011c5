"""NormalBehaviourMonitor, on an invented turbine whose parts warm up and cool down as real ones do."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Ridge

import wtfd_lib as wtfd
from wtfd_lib.methods.normal_behaviour import conditions, evidence, regression

INPUTS = ["wind", "power", "ambient"]
WINDINGS = ["winding_1", "winding_2"]
DAY = 144


def turbine(seed, days):
    random = np.random.default_rng(seed)
    rows = days * DAY

    def slow(memory):
        return lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.standard_normal(rows))

    def lagging(values, span):
        return lfilter([1 / span], [1, 1 / span - 1], values, zi=[(1 - 1 / span) * values[0]])[0]

    wind = np.clip(8.5 + 2.5 * slow(0.97), 3, None)
    power = np.minimum(2000, 1.3 * wind**3)
    ambient = 12 + 4 * np.sin(2 * np.pi * np.arange(rows) / DAY) + 2 * slow(0.99)
    winding = 30 + ambient + lagging(power**2 / 80_000, 4)
    parts = {"winding_1": winding, "winding_2": winding + 1, "bearing": 35 + 0.7 * ambient + lagging(power / 100, 12)}
    noisy = {name: values + 0.4 * random.standard_normal(rows) + 0.3 * slow(0.95) for name, values in parts.items()}
    time = pd.date_range("2021-01-01", periods=rows, freq="10min", name="time")
    return pd.DataFrame({"wind": wind, "power": power, "ambient": ambient, **noisy}, time)


def heated(signals, channels, size, start=10, days=1e-9):
    since = (signals.index - signals.index[0]) / pd.Timedelta("1D") - start
    rise = size * np.clip(since.to_numpy() / days + 1e-9 / days, 0, 1)
    return signals.assign(**{name: signals[name] + rise for name in channels})


@pytest.fixture(scope="module")
def monitor():
    return wtfd.NormalBehaviourMonitor(INPUTS).fit(turbine(0, 49))


@pytest.fixture
def rough():
    """With a fault, missing values, blank rows, gaps, and an input that dies and returns."""
    signals = heated(turbine(1, 14), ["bearing"], 6)
    signals = signals.mask(np.random.default_rng(0).random(signals.shape) < 0.01)
    signals.iloc[300:330] = np.nan
    signals.iloc[500:540, 0] = np.nan
    signals.iloc[700, 4] = np.inf
    return signals.drop(signals.index[[1, *range(100, 160), 900]])


def test_features_follow_the_equations_worked_by_hand():
    # The shortest span is 3 rows. Three steps pass between the second row and the third.
    features = conditions.Conditions(np.array([False]), 144).features(
        np.array([[0.0], [6], [2]]), np.array([1.0, 1, 3])
    )
    second = 6 * (1 - np.exp(-1 / 3))
    assert features[:, 1] == pytest.approx([0, second, second / np.e + 2 * (1 - 1 / np.e)])
    assert features[:, 4] == pytest.approx([1, 1, 1 / np.e + 1 - np.exp(-1 / 3)])


def test_the_regression_is_scikit_learns_ridge_on_each_targets_own_rows():
    random = np.random.default_rng(0)
    x = random.standard_normal((500, 4))
    y = x @ [1, -2, 0, 3] + 5 + random.standard_normal(500)
    y[random.random(500) < 0.1] = np.nan
    (fitted,) = regression.fit_targets(np.column_stack([np.ones(500), x]), iter([y]))

    def peer(rows):
        return Ridge(regression.PENALTY * rows.sum()).fit(x[rows], y[rows])

    whole = peer(~np.isnan(y))
    assert fitted.weights == pytest.approx([whole.intercept_, *whole.coef_])
    unseen = y[:100] - peer(~np.isnan(y) & (np.arange(500) >= 100)).predict(x[:100])
    assert fitted.unseen_residuals[:100] == pytest.approx(unseen, nan_ok=True)


def test_the_shift_is_a_fading_average_less_a_slower_one_of_that():
    residuals = pd.Series(np.r_[0, np.random.default_rng(0).normal(0.5, 1, 300)])
    wide = evidence.TargetLimits(*np.full((4, 1), 100.0))
    shifts = evidence.Watch(wide, evidence.Spans(10, 50), "above").weigh(residuals.to_numpy()[:, None], np.ones(301))[0]
    smoothed = residuals.ewm(alpha=1 / 10, adjust=False).mean()
    assert shifts[:, 0] == pytest.approx(smoothed - smoothed.ewm(alpha=1 / 50, adjust=False).mean())


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_parts_that_heat_together_are_found_and_named(monitor, seed):
    healthy = turbine(seed, 24)
    assert monitor.monitor(healthy).alarm.mean() < 0.04
    scores = monitor.contributions(heated(healthy, WINDINGS, 5, days=7))
    assert (scores[WINDINGS].iloc[17 * DAY : 20 * DAY] > 1).all(axis=None)
    pd.testing.assert_series_equal(scores.bearing, monitor.contributions(healthy).bearing)


def test_a_jump_alarms_at_once_and_is_told_in_the_channels_unit(monitor):
    signals = heated(turbine(1, 13), ["bearing"], 14)
    spell = monitor.deviations(signals).nlargest(1, "alarms").iloc[0]
    assert (spell.channel, spell.start, spell.end) == ("bearing", signals.index[10 * DAY], signals.index[-1])
    assert spell.deviation == pytest.approx(14, abs=0.5)
    pd.testing.assert_frame_equal(monitor.expected(signals) + monitor.residuals(signals), signals[monitor.targets_])
    assert monitor.monitor(signals).score.equals(monitor.contributions(signals).max(axis=1))
    assert monitor.deviations(signals.iloc[:0]).empty


@pytest.mark.parametrize("side, hot, cool", [("above", True, False), ("below", False, True), ("both", True, True)])
def test_sides(monitor, side, hot, cool):
    sided = clone(monitor).set_params(side=side).fit(turbine(0, 49))
    for size, alarms in ((4, hot), (-4, cool)):
        scores = sided.contributions(heated(turbine(1, 14), ["bearing"], size)).bearing
        assert (scores.iloc[-DAY:] > 1).mean() == alarms


def test_the_baseline_hides_a_slow_rise_that_is_found_without_it(monitor):
    slow = heated(turbine(4, 200), ["bearing"], 1.5, days=180)
    plain = clone(monitor).set_params(baseline_days=None).fit(turbine(0, 49))
    assert (monitor.contributions(slow).bearing.iloc[-30 * DAY :] > 1).mean() < 0.2
    assert (plain.contributions(slow).bearing.iloc[-30 * DAY :] > 1).all()


@pytest.mark.parametrize("seed", range(3))
def test_any_chunking_gives_the_batch_chart_and_no_row_sees_the_future(monitor, rough, seed):
    chart = monitor.monitor(rough)
    cuts = [0, 0, 1, 2, *np.sort(np.random.default_rng(seed).integers(2, len(rough), 40)), len(rough)]
    stream = monitor.stream()
    pieces = [stream.update(rough.iloc[first:last]) for first, last in zip(cuts, cuts[1:], strict=False)]
    pd.testing.assert_frame_equal(pd.concat(pieces), chart, rtol=1e-7, atol=1e-9)
    pd.testing.assert_frame_equal(monitor.monitor(rough.iloc[: cuts[20]]), chart.iloc[: cuts[20]], rtol=1e-7, atol=1e-9)


def test_pushed_rows_and_blank_rows_give_the_chart_of_absent_ones(monitor, rough):
    filled = rough.asfreq("10min")
    stream = monitor.stream()
    pushed = pd.Series([stream.push(row)["score"][0] for row in filled[stream.channels].to_numpy()], filled.index)
    assert pushed[rough.index].to_numpy() == pytest.approx(monitor.monitor(rough).score.to_numpy(), nan_ok=True)


def test_one_model_for_each_zone_streams_alike(rough):
    def zoned(signals):
        return signals.assign(zone=np.where(signals.index.hour < 12, "night", "day"))

    monitor = wtfd.ByZone(wtfd.NormalBehaviourMonitor(INPUTS)).fit(zoned(turbine(0, 30)))
    stream = monitor.stream()
    pieces = [stream.update(zoned(rough).iloc[first : first + 500]) for first in range(0, len(rough), 500)]
    chart = monitor.monitor(zoned(rough))
    pd.testing.assert_frame_equal(pd.concat(pieces), chart, rtol=1e-7, atol=1e-9)
    assert chart.alarm.iloc[-DAY:].mean() > 0.9 and chart.alarm.iloc[: 8 * DAY].mean() < 0.04


def test_names_order_and_units_do_not_matter(monitor, rough):
    def converted(signals):
        other = signals.assign(power=signals.power / 1000, bearing=1.8 * signals.bearing + 32)
        return other.iloc[:, ::-1].rename(columns=str.upper)

    other = wtfd.NormalBehaviourMonitor([name.upper() for name in INPUTS]).fit(converted(turbine(0, 49)))
    pd.testing.assert_frame_equal(other.monitor(converted(rough)), monitor.monitor(rough), rtol=1e-5, atol=1e-7)


def test_values_missing_at_random_cost_almost_no_rows():
    def holed(signals):
        return signals.mask(np.random.default_rng(0).random(signals.shape) < 0.02)

    monitor = wtfd.NormalBehaviourMonitor(INPUTS).fit(holed(turbine(0, 49)))
    chart = monitor.monitor(holed(heated(turbine(1, 14), WINDINGS, 5)))
    assert chart.score.notna().mean() > 0.99
    assert chart.alarm.iloc[: 10 * DAY].mean() < 0.04 and chart.alarm.iloc[-DAY:].mean() > 0.99


def test_a_dead_sensor_stops_only_what_needs_it_and_is_named(monitor):
    signals = heated(turbine(1, 14), ["bearing"], 5)

    def without(name):
        return signals.assign(**{name: signals[name].iloc[:DAY]})

    with pytest.warns(UserWarning, match=r"not judged there: winding_1 \(93%"):
        scores = monitor.contributions(without("winding_1")).iloc[-DAY:]
    assert scores.winding_1.isna().all() and (scores.bearing > 1).all()
    with pytest.warns(UserWarning, match=r"need it are not judged: ambient \(93%"):
        assert monitor.monitor(without("ambient")).score.iloc[2 * DAY :].isna().all()

    # A second anemometer can stand in for the first.
    twice = wtfd.NormalBehaviourMonitor([*INPUTS, "spare"]).fit(turbine(0, 49).assign(spare=lambda x: 1.1 * x.wind))
    chart = twice.monitor(without("wind").assign(spare=1.1 * signals.wind))
    assert chart.score.notna().all() and chart.alarm.iloc[: 10 * DAY].mean() < 0.04 and chart.alarm.iloc[-DAY:].all()


def test_an_input_far_outside_training_is_named_and_raises_no_alarm(monitor):
    signals = turbine(1, 5)
    signals.iloc[2 * DAY :, 2] = -99.9
    with pytest.warns(UserWarning, match=r"far outside its range in training: ambient \(60%"):
        assert not monitor.monitor(signals).alarm.iloc[2 * DAY :].any()


def test_directions_counters_and_modes():
    def widened(seed, days):
        signals = turbine(seed, days)
        turns = np.cumsum(np.random.default_rng(100 + seed).normal(0, 8, len(signals)))
        signals["bearing"] += 3 * np.cos(np.radians(turns))  # the sun warms one side
        extra = {"vane": turns % 360, "yaw": (turns + 3) % 360, "energy": signals.power.cumsum(), "flat": 1.0}
        return signals.assign(**extra, mode=(signals.wind > 9).astype(int))

    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        monitor = wtfd.NormalBehaviourMonitor([*INPUTS, "vane"]).fit(widened(0, 49))
    assert [str(warning.message).split(": ")[-1] for warning in said] == ["flat", "energy", "yaw", "mode"]
    assert monitor.targets_ == [*WINDINGS, "bearing"] and monitor.residuals(widened(1, 14)).bearing.std() < 0.8


def test_several_recordings_arrays_and_fast_rows():
    signals = turbine(0, 20)
    halves = wtfd.NormalBehaviourMonitor(INPUTS, "bearing").fit([signals.iloc[:1400], signals.iloc[1400:]])
    assert halves.targets_ == ["bearing"] and halves.residuals(turbine(1, 5)).std().item() < 0.8
    by_position = wtfd.NormalBehaviourMonitor([0, 1, 2]).fit(signals.to_numpy())
    by_name = wtfd.NormalBehaviourMonitor(INPUTS).fit(signals)
    assert by_position.expected(signals.to_numpy()).to_numpy() == pytest.approx(by_name.expected(signals).to_numpy())
    assert clone(by_name).fit(signals.set_axis(np.arange(2880) / 10)).rows_per_day_ == 2880 / 5


@pytest.mark.parametrize(
    "settings, rows, message",
    [
        ({"inputs": ["speed"]}, 500, "missing channel: speed"),
        ({"inputs": []}, 500, "no input is left"),
        ({"inputs": None}, 500, "inputs must name"),
        ({"targets": ["power"]}, 500, "both an input and a target"),
        ({"side": "up"}, 500, "side must be"),
        ({"baseline_days": 0.5}, 500, "baseline_days must be"),
        ({"false_alarm_rate": 0}, 500, "false_alarm_rate must be"),
        ({}, 60, "too few rows: of 60"),
    ],
)
def test_refusals_in_fitting(settings, rows, message):
    monitor = wtfd.NormalBehaviourMonitor(**{"inputs": INPUTS, **settings})
    with pytest.raises(ValueError, match=message):
        monitor.fit(turbine(0, 5).iloc[:rows])
    with pytest.raises(NotFittedError):
        monitor.monitor(turbine(0, 5))


def test_refusals_in_monitoring(monitor):
    with pytest.raises(ValueError, match="missing channel: bearing"):
        monitor.monitor(turbine(1, 2).drop(columns="bearing"))
    with pytest.raises(ValueError, match="sampling step is 1200 s"):
        monitor.monitor(turbine(1, 2).iloc[::2])
    with pytest.raises(ValueError, match="time must increase"):
        monitor.monitor(turbine(1, 2).iloc[::-1])
