"""A fit that cannot be trusted says so, and an ordinary one says nothing."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import wtfd_lib as wtfd
from wtfd_lib.methods.reliability import UnreliableFitWarning

RANDOM = np.random.default_rng(0)
NOISE = pd.DataFrame(RANDOM.standard_normal((4000, 8)), columns=list("abcdefgh"))
K = np.arange(1000)
POLES = [0.8 - 0.3j, 0.8 + 0.3j]


def quietly():
    return warnings.catch_warnings(action="error", category=UnreliableFitWarning)


@pytest.mark.parametrize(
    "monitor, rows",
    [
        (wtfd.CCAMonitor(list("abcd"), 0, 4), 11),
        (wtfd.CCAMonitor(list("ab"), 2, 4), 50),
        (wtfd.PCAMonitor(3), 12),
        (wtfd.DPCADRMonitor(3, 1), 25),
    ],
    ids=repr,
)
def test_the_warning_comes_where_false_alarms_are_many(monitor, rows):
    with pytest.warns(UnreliableFitWarning, match="too few rows") as caught:
        monitor.fit(NOISE[:rows])
    assert [warning.filename for warning in caught] == [__file__]
    assert monitor.monitor(NOISE[1000:]).alarm.mean() > 0.15
    with quietly():
        monitor.fit(NOISE[:1000])
    assert monitor.monitor(NOISE[1000:]).alarm.mean() < 0.04


def test_the_auto_monitor_needs_no_warning_on_few_rows():
    with quietly():
        monitor = wtfd.AutoMonitor(false_alarm_rate=0.01).fit(NOISE[:60])
    assert monitor.monitor(NOISE[1000:]).alarm.mean() < 0.03


def test_a_classifier_that_separates_noise():
    features, labels = np.random.default_rng(1).standard_normal((400, 20)), np.arange(400) % 2
    with pytest.warns(UnreliableFitWarning, match="too few samples"):
        assert wtfd.FisherClassifier().fit(features[:24], labels[:24]).score(features[:24], labels[:24]) > 0.9
    with quietly():
        assert wtfd.FisherClassifier().fit(features, labels).score(features, labels) < 0.7


def response(u):
    return lfilter([0, 1, 0.5], np.poly(POLES).real, u) + 0.01 * np.random.default_rng(2).standard_normal(len(u))


@pytest.mark.parametrize(
    "u",
    [np.sin(0.3 * K), np.sin(0.02 * K).round(3) + 5, np.sin(K) + 0.01 * NOISE.a[:1000], K / 1000],
    ids=["sine", "slow rounded sine", "measured sine", "ramp"],
)
def test_poor_excitation(u):
    with pytest.warns(UnreliableFitWarning, match="poor excitation: input 0"):
        wtfd.SubspaceModel(2).fit(u, response(u))


def test_inputs_that_move_together():
    u = NOISE.a.to_numpy()
    with pytest.warns(UnreliableFitWarning, match="move together"):
        wtfd.SubspaceModel(2).fit(np.column_stack([u, 2 * u]), response(u))


@pytest.mark.parametrize(
    "u",
    [
        NOISE.a,
        np.repeat(np.sign(NOISE.b[:100]), 20),
        lfilter([1], [1, -0.99], NOISE.c),
        sum(np.sin(rate * K + rate**2) for rate in (0.1, 0.3, 0.6, 1.1, 2.0)),
    ],
    ids=["noise", "steps", "slow noise", "five sines"],
)
def test_rich_inputs_give_the_poles_and_no_warning(u):
    with quietly():
        model = wtfd.SubspaceModel(2).fit(u, response(u))
    np.testing.assert_allclose(np.sort_complex(np.linalg.eigvals(model.A_)), POLES, atol=0.02)


def test_the_notebooks_kinds_of_fit_do_not_warn(floating):
    onshore = wtfd.simulate_onshore(499.99, 16).signals[wtfd.onshore.SENSORS].iloc[::100]
    with quietly():
        wtfd.PCAMonitor("kaiser", 2).fit(onshore)
        wtfd.PCAMonitor("kaiser", "ku").fit(onshore)
        wtfd.SubspaceModel(20).fit(*wtfd.ObserverBank.model_signals(floating("LC4", 1000, excitation=True)))
