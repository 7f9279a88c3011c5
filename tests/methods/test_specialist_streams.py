"""The streams of ObserverBank, TiltMonitor and SpectralKNN give their batch charts, from DataFrames and from arrays."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import wtfd_lib as wtfd

GAP = 300  # the row that follows some lost ones
POWER_FAULT = wtfd.Fault("power", "gain", 1.1, 230, 260, ramp=2.0)


@pytest.fixture(scope="module")
def signals(floating):
    faults = [POWER_FAULT, *wtfd.scenarios.liu("B")]
    rough = floating("LC2", 490, faults, 2, side_accelerometer=True)
    rough = rough.drop(rough.index[GAP : GAP + 3])
    rough.iloc[100] = np.nan
    rough.loc[rough.index[400], "side_accelerometer"] = np.inf
    return rough


@pytest.fixture(scope="module")
def monitors(floating):
    healthy = floating("LC2", 500, seed=0, side_accelerometer=True)
    excited = floating("LC2", 500, seed=1, excitation=True)
    lost = floating("LC2", 500, wtfd.scenarios.liu("B"), 0).loc[300:]
    knn = wtfd.SpectralKNN("accelerometer", window=50, overlap=20, fft_length=64)
    return {
        "bank": wtfd.ObserverBank(wtfd.scenarios.liu("A")).fit(healthy, excited=excited),
        "tilt": wtfd.TiltMonitor().fit(healthy.drop(columns="side_accelerometer")),
        "tilt with side": wtfd.TiltMonitor().fit(healthy),
        "knn": knn.fit({"healthy": healthy, "f10": lost}),
    }


@pytest.fixture(params=["bank", "tilt", "tilt with side", "knn"])
def monitor(request, monitors):
    return monitors[request.param]


def pushed(stream, values, cuts):
    pieces = [stream.push(values[first:last], after_gap=first == GAP) for first, last in pairwise(cuts)]
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}


@pytest.mark.parametrize("seed", range(2))
def test_random_pieces_give_the_batch_chart_both_ways(monitor, signals, seed):
    chart = monitor.monitor(signals)
    cuts = sorted([0, 0, GAP, *np.random.default_rng(seed).integers(len(signals), size=40), len(signals)])

    stream = monitor.stream()
    updated = pd.concat([stream.update(signals.iloc[first:last]) for first, last in pairwise(cuts)])
    pd.testing.assert_frame_equal(updated, chart, rtol=1e-12)

    stream = monitor.stream()
    columns = pushed(stream, signals[stream.channels].to_numpy(), cuts)
    pd.testing.assert_frame_equal(pd.DataFrame(columns, chart.index), chart, rtol=1e-12)


def test_one_row_at_a_time_gives_the_batch_chart(monitor, signals):
    chart = monitor.monitor(signals)
    assert {"f2", "f10"} & set(chart.fault)  # or the comparison would say little
    stream = monitor.stream()
    columns = pushed(stream, signals[stream.channels].to_numpy(), range(len(signals) + 1))
    pd.testing.assert_frame_equal(pd.DataFrame(columns, chart.index), chart, rtol=1e-12)
