"""What every general-purpose monitor promises."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

import wtfd_lib as wtfd
from wtfd_lib.scoring.charts import statistic_names

MONITORS = {
    "pca": wtfd.PCAMonitor(2),
    "dpca": wtfd.PCAMonitor(4, lags=2, adaptive=wtfd.EWMALimit()),
    "cca": wtfd.CCAMonitor(["a", "b"], lags=0, n_components=2),
    "rdcca": wtfd.CCAMonitor(["a", "b"], lags=3, n_components=6),
    "dpca_dr": wtfd.DPCADRMonitor(4),
    "auto": wtfd.AutoMonitor(),
}
LAGGED = [name for name in MONITORS if name not in ("pca", "cca")]


@pytest.fixture(params=MONITORS)
def monitor(request):
    return clone(MONITORS[request.param])


@pytest.fixture
def rough(process):
    """A recording with a fault, missing values and gaps."""
    signals = process(1, 600)
    signals.iloc[400:, 2] += 8
    signals.iloc[[50, 51, 300], [1, 3]] = np.nan
    signals.iloc[200, 0] = np.inf
    signals.iloc[250] = np.nan
    return signals.drop(signals.index[[1, 100, 101, 102, 350]])


def judged(chart):
    return chart[statistic_names(chart)].notna().any(axis=1)


@pytest.mark.parametrize("seed", range(3))
def test_any_chunking_gives_the_batch_chart(monitor, process, rough, seed):
    monitor.fit(process(0))
    cuts = [0, 0, 1, 2, 3, *np.sort(np.random.default_rng(seed).integers(3, len(rough), 60)), len(rough)]
    stream = monitor.stream()
    pieces = [stream.update(rough.iloc[first:last]) for first, last in zip(cuts, cuts[1:], strict=False)]
    pd.testing.assert_frame_equal(pd.concat(pieces), monitor.monitor(rough), rtol=1e-8)


def test_no_row_sees_the_future(monitor, process, rough):
    monitor.fit(process(0))
    pd.testing.assert_frame_equal(monitor.monitor(rough.iloc[:390]), monitor.monitor(rough).iloc[:390], rtol=1e-8)


def test_it_finds_a_fault_and_passes_over_what_it_cannot_judge(monitor, process, rough):
    before = rough.copy()
    chart = monitor.fit(process(0)).monitor(rough)
    assert chart.index.equals(rough.index) and chart.alarm.dtype == bool and rough.equals(before)
    assert not judged(chart).loc[25.0] and not chart.alarm[~judged(chart)].any()
    needs_every_value = not isinstance(monitor, wtfd.AutoMonitor)
    assert (judged(chart).loc[[5.0, 5.1, 20.0, 30.0]] != needs_every_value).all()
    assert chart.alarm.loc[40:40.5].any() and chart.alarm.loc[:39.9].mean() < 0.06


def test_channels_match_by_name(monitor, process):
    signals = process(1)
    shuffled = signals.iloc[:, ::-1].assign(note="text")
    pd.testing.assert_frame_equal(monitor.fit(process(0)).monitor(shuffled), monitor.monitor(signals))
    with pytest.raises(ValueError, match="missing channel: c"):
        monitor.monitor(signals.drop(columns="c"))


def test_constant_channels_are_set_aside_and_collinear_ones_survived(monitor, process):
    def widened(seed):
        return process(seed).assign(flat=0.1, empty=np.nan, twin=lambda x: x.c, total=lambda x: x.c + 2 * x.d)

    with pytest.warns(wtfd.ConstantChannelWarning, match="flat, empty"):
        monitor.fit([widened(0), widened(2)])
    chart = monitor.monitor(widened(1))
    assert judged(chart).iloc[100:].all() and chart.alarm.mean() < 0.06


def test_refusals(monitor, process):
    with pytest.raises(NotFittedError):
        monitor.monitor(process(0))
    with pytest.raises(ValueError, match="too few rows"):
        monitor.fit(process(0, 4))
    with pytest.raises(ValueError, match="channel note"):
        monitor.fit(process(0).assign(note="text"))
    with pytest.raises(ValueError, match=r"pass its \.signals"):
        monitor.fit(wtfd.simulate_onshore(1, 8))


@pytest.mark.parametrize("name", LAGGED)
def test_lags_need_the_training_step(name, process, rough):
    monitor = clone(MONITORS[name]).fit(process(0))
    for attempt in (monitor.monitor, monitor.stream().update):
        with pytest.raises(ValueError, match="step is 0.2 s.*0.1 s"):
            attempt(process(1).iloc[::2])
    with pytest.raises(ValueError, match="time must increase"):
        monitor.monitor(process(1).iloc[::-1])
    with pytest.raises(ValueError, match="differ in sampling step"):
        clone(monitor).fit([process(0), process(1).iloc[::2]])
    assert not judged(monitor.monitor(rough)).loc[[10.3, 35.1]].any()
    assert judged(monitor.monitor(process(1).iloc[::2].reset_index(drop=True))).iloc[-1]
    stepless = clone(monitor).fit(process(0).reset_index(drop=True))
    assert not judged(stepless.monitor(rough)).loc[[10.3, 35.1]].any()


@pytest.mark.parametrize("unit", ["ms", "ns"])
def test_timestamps_give_the_chart_of_seconds(monitor, process, rough, unit):
    def stamped(frame):
        stamps = pd.Timestamp("2020-01-01", tz="UTC") + pd.to_timedelta(np.round(frame.index * 1000), "ms")
        return frame.set_axis(stamps.as_unit(unit))

    expected = clone(monitor).fit(process(0)).monitor(rough)
    chart = monitor.fit(stamped(process(0))).monitor(stamped(rough))
    pd.testing.assert_frame_equal(chart.set_axis(rough.index), expected, rtol=1e-6)
