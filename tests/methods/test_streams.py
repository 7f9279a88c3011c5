"""Arrays, DataFrames and any mixture of the two give one chart."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import wtfd_lib as wtfd
from wtfd_lib.methods import inputs
from wtfd_lib.methods import monitor as monitor_module
from wtfd_lib.methods.lags import stretch_ages, unbroken_spans
from wtfd_lib.methods.monitor import Monitor, WindowMonitor
from wtfd_lib.methods.sampling import GapFinder

DYNAMIC_PCA = wtfd.PCAMonitor(4, lags=2, adaptive=wtfd.EWMALimit())
MONITORS = {
    "pca": wtfd.PCAMonitor(2),
    "dpca": DYNAMIC_PCA,
    "cca": wtfd.CCAMonitor(["a", "b"], lags=0, n_components=2),
    "rdcca": wtfd.CCAMonitor(["a", "b"], lags=3, n_components=6),
    "dpca_dr": wtfd.DPCADRMonitor(4),
}
ZONES = {"numbers": [1, 2.5, 7], "text": ["low", "high", "storm"], "flags": [False, True, None]}  # the last is unseen


def roughened(signals):
    """With a fault, missing values and gaps."""
    signals = signals.copy()
    signals.iloc[400:, 2] += 8
    signals.iloc[[50, 51, 300], [1, 3]] = np.nan
    signals.iloc[200, 0] = np.inf
    return signals.drop(signals.index[[1, 100, 101, 102, 350, 352]])


def zoned(signals, zones, seed=0):
    """Stays of 1 to 200 rows, each in a random zone."""
    random = np.random.default_rng(seed)
    stays = random.choice([1, 2, 5, 40, 200], 100, p=[0.3, 0.2, 0.2, 0.25, 0.05])
    numbers = np.repeat(random.integers(len(zones), size=100), stays)[: len(signals)]
    return signals.assign(zone=[zones[number] for number in numbers])


@pytest.mark.parametrize("pushed", [0, 0.5, 1])
@pytest.mark.parametrize("name", MONITORS)
def test_any_mixture_in_any_chunking_gives_the_batch_chart(name, pushed, process, streamed):
    monitor = clone(MONITORS[name]).fit(process(0))
    signals = roughened(process(1, 600))
    for seed in range(2):
        pd.testing.assert_frame_equal(streamed(monitor, signals, pushed, seed), monitor.monitor(signals), rtol=1e-8)


def test_single_rows_give_the_batch_chart_and_stay_the_callers_own(process):
    monitor = clone(DYNAMIC_PCA).fit(process(0))
    signals = roughened(process(1, 600)).reset_index(drop=True)
    stream = monitor.stream()
    buffer = np.empty(6)  # as a program that reads sensors would reuse one
    results = []
    for row in signals.to_numpy():
        buffer[:] = row
        results.append(stream.push(buffer))
        np.testing.assert_array_equal(buffer, row)
    chart = pd.DataFrame({name: np.concatenate([result[name] for result in results]) for name in results[0]})
    pd.testing.assert_frame_equal(chart, monitor.monitor(signals), rtol=1e-8)


@pytest.mark.parametrize("row", [[1, 2], np.zeros((2, 3, 6)), [], 3.0, list("abcdef"), [1, 2, 3, 4, 5, pd.NA]])
def test_a_bad_row_is_refused_with_the_channels_names(row, process):
    with pytest.raises(ValueError, match="for each of a, b, c, d, e, f"):
        wtfd.PCAMonitor(2).fit(process(0)).stream().push(row)


def test_push_refuses_labels_in_another_order(process):
    signals = process(0)
    stream = wtfd.PCAMonitor(2).fit(signals).stream()
    assert stream.push(signals.iloc[0])["Q"] == stream.push(signals.iloc[:1])["Q"]
    for shuffled in (signals.iloc[0, ::-1], signals.iloc[:3, ::-1]):
        with pytest.raises(ValueError, match="in the order a, b, c, d, e, f"):
            stream.push(shuffled)


def test_a_later_fit_leaves_a_running_stream_alone(process):
    monitor = clone(DYNAMIC_PCA).fit(process(0))
    expected = monitor.monitor(process(1))
    stream = monitor.stream()
    monitor.fit(3 * process(2)[["a", "b"]])
    pd.testing.assert_frame_equal(stream.update(process(1)), expected)


class WindowsAsStatistics(WindowMonitor):
    def __init__(self, lags):
        self.lags = lags

    def fit(self, healthy, y=None):
        self._stretches(self._read_training(healthy), self.lags, 1)
        self.history_ = self.lags
        return self

    def _statistics(self, lagged):
        return lagged

    def _limits(self):
        names = [f"{channel}{lag}" for lag in range(self.lags + 1) for channel in self.channels_]
        return dict.fromkeys(names, lambda _: np.inf)


@pytest.mark.parametrize("lags", [0, 1, 7])
def test_windows_are_the_shifted_rows_even_if_longer_than_a_block(lags, process, monkeypatch):
    monkeypatch.setattr(monitor_module, "BLOCK_VALUES", 1)
    monkeypatch.setattr(monitor_module, "FEWEST_BLOCK_ROWS", 5)
    whole = process(1, 600)
    signals = roughened(whole)
    with_holes = signals.replace(np.inf, np.nan).reindex(whole.index)
    shifted = pd.concat([with_holes.shift(lag).add_suffix(str(lag)) for lag in range(lags + 1)], axis=1)
    chart = WindowsAsStatistics(lags).fit(whole).monitor(signals)
    pd.testing.assert_frame_equal(chart[shifted.columns], shifted.dropna().reindex(signals.index), check_exact=True)


def test_ages_and_spans_by_hand():
    values = np.array([[0, 0, np.nan, 0, 0, 0, 0, 0, np.nan]]).T
    gaps = np.array([0, 0, 0, 0, 0, 1, 0, 0, 1], dtype=bool)
    assert stretch_ages(values, gaps, 4).tolist() == [5, 6, -1, 0, 1, 0, 1, 2, -1]
    assert unbroken_spans(values, gaps, 1) == [(0, 2), (3, 5), (5, 8)]
    assert unbroken_spans(values, gaps, 2) == [(5, 8)]
    assert unbroken_spans(values[:0], gaps[:0], 0) == []


SECONDS = np.array([0, 1, 2, 3, 5, 6, 6, 7, 8])
STAMPS = pd.Timestamp("2021-03-28 00:59:58", tz="UTC") + pd.to_timedelta(SECONDS, "s")
TIMES = {
    "seconds": pd.Index(SECONDS, dtype=float),
    "whole seconds": pd.Index(SECONDS, name="time"),
    "across a change of clocks": STAMPS.tz_convert("Europe/Oslo").as_unit("ms"),
    "durations": pd.to_timedelta(SECONDS, "s"),
    "periods": STAMPS.tz_localize(None).to_period("s"),
}


@pytest.mark.parametrize("step", [1.0, None])
@pytest.mark.parametrize("kind", TIMES)
def test_gaps_are_found_between_calls_as_within_them(kind, step):
    times = TIMES[kind]
    finder = GapFinder(step)
    one_by_one = np.concatenate([finder.gaps(times[row : row + 1]) for row in range(len(times))])
    assert np.flatnonzero(one_by_one).tolist() == np.flatnonzero(GapFinder(step).gaps(times)).tolist() == [4, 6]


def test_channels_of_any_numeric_type_become_floats(monkeypatch):
    monkeypatch.setattr(inputs, "COLUMNS_AT_ONCE", 2)
    frame = pd.DataFrame(
        {
            "note": ["a", "b"],
            "whole": [1, 2],
            "flag": [True, False],
            "nullable": pd.array([None, 3], dtype="Int64"),
            "objects": pd.array([0.5, None], dtype=object),
            "infinite": [-np.inf, 4],
        }
    )
    values = inputs.channel_values(frame, ["infinite", "objects", "nullable", "flag", "whole"])
    np.testing.assert_array_equal(values, [[np.nan, 0.5, np.nan, 1, 1], [4, np.nan, 3, 0, 2]])
    assert values.flags.c_contiguous and frame.infinite[0] == -np.inf


def test_a_wide_table_is_not_held_twice():
    table = pd.DataFrame(np.random.default_rng(0).random((1000, 2000))).iloc[:, ::-1].copy()
    table[5] = 1.0
    tracemalloc.start()
    with pytest.warns(wtfd.ConstantChannelWarning):
        _, _, (values,) = inputs.varying_channels([table])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert values.shape == (1000, 1999) and peak < 1.5 * values.nbytes


@pytest.mark.filterwarnings("ignore::wtfd_lib.ConstantChannelWarning")
@pytest.mark.parametrize("kind", ZONES)
def test_by_zone_gives_each_monitors_chart_of_its_own_rows(kind, process, streamed):
    healthy = zoned(process(0), ZONES[kind][:2])
    healthy.loc[healthy.zone == ZONES[kind][0], "b"] = 1.0  # so that the zones watch different channels
    monitor = wtfd.ByZone(DYNAMIC_PCA).fit(healthy)
    signals = zoned(roughened(process(1, 900)), ZONES[kind], seed=1)
    chart = monitor.monitor(signals)
    for zone, own_monitor in monitor.monitors_.items():
        inside = signals.zone == zone
        pd.testing.assert_frame_equal(chart[inside], own_monitor.monitor(signals[inside]), rtol=1e-8)
    unseen = chart[~signals.zone.isin(ZONES[kind][:2])]
    assert len(unseen) and unseen.drop(columns="alarm").isna().all(axis=None) and not unseen.alarm.any()
    for pushed in (0, 0.5, 1):
        pd.testing.assert_frame_equal(streamed(monitor, signals, pushed), chart, rtol=1e-8)


def test_a_pushed_row_ends_with_its_zone(process):
    monitor = wtfd.ByZone(wtfd.PCAMonitor(2)).fit(zoned(process(0), ["low", "high"]))
    stream = monitor.stream()
    row = process(1).iloc[0].tolist()
    assert stream.channels == [*"abcdef", "zone"]
    assert stream.push([*row, "high"])["Q"] == monitor.monitors_["high"].stream().push(row)["Q"]
    with pytest.raises(ValueError, match="one value for each of a, b, c, d, e, f, zone"):
        stream.push(row)


def test_by_zone_refuses_another_step_and_a_missing_column(process):
    signals = zoned(process(0), [1, 2])
    monitor = wtfd.ByZone(DYNAMIC_PCA).fit(signals)
    with pytest.raises(ValueError, match="sampling step"):
        monitor.monitor(signals.iloc[::2])
    for name in ("zone", "c"):
        with pytest.raises(ValueError, match=f"missing channel: {name}"):
            monitor.monitor(signals.drop(columns=name))


def test_zones_may_lie_within_zones(process):
    def with_sides(signals):
        return zoned(signals, ["low", "high"]).assign(side=np.arange(len(signals)) // 300 % 2)

    monitor = wtfd.ByZone(wtfd.ByZone(DYNAMIC_PCA), "side").fit(with_sides(process(0, 2000)))
    signals = with_sides(process(1))
    inside = (signals.side == 1) & (signals.zone == "low")
    expected = monitor.monitors_[1].monitors_["low"].monitor(signals[inside])
    pd.testing.assert_frame_equal(monitor.monitor(signals)[inside], expected, rtol=1e-8)


class Highest(Monitor):
    """A user's own monitor, whose stream has only `update`."""

    def fit(self, healthy, y=None):
        self.highest_ = pd.concat(healthy).a.max()
        return self

    def stream(self):
        return self

    def update(self, rows, *, last=False):
        alarm = rows.a > self.highest_
        return pd.DataFrame({"a": rows.a, "fault": np.where(alarm, "high", ""), "alarm": alarm})


def test_by_zone_takes_a_stream_that_has_only_update():
    monitor = wtfd.ByZone(Highest()).fit(pd.DataFrame({"a": [1.0, 5.0], "zone": ["low", "high"]}))
    chart = monitor.monitor(pd.DataFrame({"a": [3.0, 3.0, 3.0], "zone": ["low", "high", "storm"]}))
    expected = pd.DataFrame({"a": [3.0, 3.0, np.nan], "fault": ["high", "", ""], "alarm": [True, False, False]})
    pd.testing.assert_frame_equal(chart, expected)
    assert not hasattr(monitor.stream(), "push")
