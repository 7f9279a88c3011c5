import numpy as np
import pandas as pd
import pytest
from sklearn.covariance import EllipticEnvelope
from sklearn.decomposition import PCA
from sklearn.ensemble import IsolationForest
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import LocalOutlierFactor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import wtfd_lib as wtfd
from wtfd_lib.contest.arenas import ROLES, Onshore, resized

pytestmark = pytest.mark.filterwarnings("ignore::wtfd_lib.ConstantChannelWarning")


def torque_error(signals):
    return (signals.generator_torque - signals.torque_ref.shift(2)).abs()


def test_the_table_is_what_the_protocol_gives_by_hand():
    def gap(signals):
        return (signals.pitch_2_1 - signals.pitch_2_2).abs()

    table = wtfd.benchmark({"gap": lambda healthy: gap}, "onshore", [3], false_alarm_rate=0.01)
    assert list(table.columns) == ["detector", "fault", "seed", "detection_rate", "delay", "false_alarm_rate"]
    assert table.fault.tolist() == [f"B{number}" for number in range(1, 11)]

    calibration = [wtfd.simulate_onshore(1000, 8, seed=17), wtfd.simulate_onshore(1000, 16, seed=18)]
    limit = np.sort(np.concatenate([gap(run.signals) for run in calibration]))[-2001]
    run = wtfd.simulate_onshore(45, 8, wtfd.scenarios.bakdi(2, start=20), seed=15)
    expected = wtfd.score((gap(run.signals) > limit).to_frame("alarm"), run.faults).faults.iloc[0]
    calm = pd.concat([gap(wtfd.simulate_onshore(220, wind, seed=15).signals).loc[20:] for wind in (8, 16)])
    row = table.set_index("fault").loc["B2"]
    assert 0.1 < row.detection_rate < 0.9 and row.detection_rate == expected.detection_rate
    assert row.delay == pytest.approx(expected.delay) and row.false_alarm_rate == (calm > limit).mean()


def test_every_kind_of_detector_scores_strange_rows_high():
    pyod = pytest.importorskip("pyod.models.knn")
    whiten = [StandardScaler(), PCA(whiten=True)]
    detectors = {
        "monitor": wtfd.PCAMonitor(0.99),
        "monitor in a pipeline": make_pipeline(StandardScaler(), wtfd.PCAMonitor(0.99)),
        "scikit-learn": make_pipeline(StandardScaler(), EllipticEnvelope(support_fraction=1)),
        "PyOD in a pipeline": make_pipeline(*whiten, pyod.KNN()),
        "function to a fitted PyOD": lambda healthy: make_pipeline(*whiten, pyod.KNN()).fit(healthy.iloc[::100]),
        "function to a chart": lambda healthy: wtfd.PCAMonitor(0.99).fit(healthy).monitor,
        "untrained function": torque_error,
        "with rows dropped": lambda signals: torque_error(signals).dropna(),
    }
    channels = ["torque_ref", "generator_torque", "rotor_speed", "generator_speed"]
    table = wtfd.benchmark(detectors, "openfast", 1, channels=channels, false_alarm_rate=0.01)
    torque_sensor = table[table.fault == "f8"].set_index("detector")
    assert list(torque_sensor.index) == list(detectors)
    assert (torque_sensor.detection_rate > 0.9).all() and (torque_sensor.false_alarm_rate < 0.2).all()
    assert not hasattr(detectors["monitor"], "channels_")


def test_pyods_forest_and_scikit_learns_agree_though_their_signs_are_opposite():
    pyod = pytest.importorskip("pyod.models.iforest")
    forests = {"theirs": pyod.IForest(n_estimators=10), "sklearn": IsolationForest(n_estimators=10)}
    table = wtfd.benchmark(forests, "openfast", 1, false_alarm_rate=0.1)
    rates = table.pivot(index="fault", columns="detector", values="detection_rate")
    assert rates.sklearn.max() > 0.05 and rates.theirs.tolist() == rates.sklearn.tolist()


def test_training_sees_only_its_own_healthy_signals_and_cannot_spoil_the_others(monkeypatch):
    monkeypatch.setenv("WTFD_JOBS", "1")
    seen = []

    def vandal(healthy):
        seen.append(healthy.copy())
        healthy.iloc[:] = 0.0

        def score(signals):
            assert not signals.attrs and set(signals) == set(seen[0])
            signals.iloc[:] = 0.0
            return np.zeros(len(signals))

        return score

    both = wtfd.benchmark({"vandal": vandal, "PCA": wtfd.PCAMonitor(0.99)}, "floating", [0, 1])
    alone = wtfd.benchmark({"PCA": wtfd.PCAMonitor(0.99)}, "floating", [1])
    pd.testing.assert_frame_equal(both.query("detector == 'PCA' and seed == 1").reset_index(drop=True), alone)
    assert seen[1].equals(wtfd.simulate_floating("Wu1", seed=6).signals.loc[:, :"root_moment_3"])
    assert both.query("detector == 'vandal'").delay.isna().all()
    seeds = [Onshore(repeat, "Wu1").seed(role) for repeat in range(50) for role in ROLES]
    assert len(set(seeds)) == len(seeds)


def test_the_specialists_get_what_they_need_and_sizes_and_rates_add_columns():
    detectors = {"bank": wtfd.ObserverBank(wtfd.scenarios.wu()), "tilt": wtfd.TiltMonitor()}
    table = wtfd.benchmark(detectors, "floating", 1, false_alarm_rate=[1e-3, 0.1], sizes=[1, 0.01])
    rates = table.set_index(["detector", "fault", "target_rate", "size"]).detection_rate
    assert rates["bank", "f8", 1e-3, 1] > 0.9 > 0.2 > rates["bank", "f8", 1e-3, 0.01]
    assert rates["tilt", "f10", 1e-3, 1] > 0.3
    assert set(table.query("fault == 'f7'")["size"]) == {1}
    assert resized(wtfd.Fault("power", "gain", 1.1), 0.5).value == pytest.approx(1.05)


def test_a_detector_that_looks_ahead_is_named():
    with pytest.warns(UserWarning, match="'centred' depend on later rows"):
        wtfd.benchmark({"centred": lambda signals: signals.power.rolling(99, center=True).std()}, "openfast", 1)


@pytest.mark.parametrize(
    "detectors, options, message",
    [
        ([wtfd.PCAMonitor()], {}, "dictionary"),
        ({"a": wtfd.PCAMonitor}, {}, "'a': it is a class"),
        ({"a": 3}, {}, "not int"),
        ({"a": LocalOutlierFactor()}, {}, "novelty=True"),
        ({"a": LogisticRegression()}, {}, "labelled faults"),
        ({"a": wtfd.SpectralKNN()}, {}, "labelled faults"),
        ({"a": wtfd.ObserverBank(wtfd.scenarios.wu())}, {}, 'plant="floating"'),
        ({"a": lambda healthy: None}, {}, "returned nothing"),
        ({"a": lambda healthy: lambda signals: [1, 2]}, {}, "one score for each"),
        ({"a": lambda signals: signals.power * np.nan}, {}, "NaN on every"),
        ({"a": torque_error}, {"plant": "mars"}, "onshore, floating, openfast"),
        ({"a": torque_error}, {"seeds": [1, 1]}, "only once"),
        ({"a": torque_error}, {"false_alarm_rate": 5}, "below 0.5"),
        ({"a": torque_error}, {"channels": ["surge"]}, "missing channel: surge"),
    ],
)
def test_refusals(detectors, options, message):
    with pytest.raises(ValueError, match=message):
        wtfd.benchmark(detectors, **{"plant": "openfast", "seeds": 1} | options)
