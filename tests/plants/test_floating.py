import numpy as np
import pytest

import wtfd_lib as wtfd
from wtfd_lib import Fault, floating, openfast_run, simulate_floating
from wtfd_lib.files.bundled import DATA
from wtfd_lib.files.fast import read_outb


@pytest.fixture(scope="module")
def healthy():
    return simulate_floating("LC5", 40, seed=2)


def test_signals_are_the_truth_plus_noise(healthy):
    assert healthy.signals.index[[0, 7, -1]].tolist() == [0, 0.07, 40] and healthy.signals.shape == (4001, 15)
    noise = (healthy.signals - healthy.truth[healthy.signals.columns]).std()
    assert noise[["pitch_ref", "pitch_2", "power", "root_moment_3"]].tolist() == pytest.approx(
        [0, 0.05, 1e4, 1e5], rel=0.05
    )
    truth = healthy.truth
    tilt = np.radians(truth.platform_pitch) + 0.01979 * truth.tower_deflection
    np.testing.assert_allclose(truth.accelerometer, truth.tower_acceleration - 9.80665 * np.sin(tilt), atol=1e-12)
    top = truth.surge + 115.63 * np.radians(truth.platform_pitch) + truth.tower_deflection
    np.testing.assert_allclose(np.diff(top, 2) / 0.01**2, truth.tower_acceleration.iloc[1:-1], atol=1e-6)


@pytest.mark.parametrize("part", [1, 2, 3])
@pytest.mark.parametrize("number", range(11))
def test_each_fault_acts_from_its_start_only(healthy, number, part):
    usual = [fault for case in "ABC" for fault in wtfd.scenarios.liu(case, blade=part, line=part)][number]
    faulty = simulate_floating("LC5", 40, [Fault(usual.target, usual.kind, usual.value, 10)], seed=2)
    assert usual.name == f"f{number + 1}"
    assert faulty.signals.loc[:9.99].equals(healthy.signals.loc[:9.99])
    assert not faulty.signals.loc[10:10.1].equals(healthy.signals.loc[10:10.1])
    # Of the sensors, the controller reads only the generator speed.
    assert faulty.truth.equals(healthy.truth) == (usual.name in ("f2", "f3", "f4", "f7", "f8"))


@pytest.mark.parametrize("case", floating.LOAD_CASES)
def test_every_load_case_survives_every_scenario(case):
    for faults in (wtfd.scenarios.wu(), wtfd.scenarios.liu("B"), wtfd.scenarios.liu("C")):
        assert np.isfinite(simulate_floating(case, faults=faults).truth.to_numpy()).all()


def test_halving_the_step_changes_nothing_that_matters():
    coarse, fine = (simulate_floating("LC6", 300, substeps=n).truth for n in (1, 2))
    varying = fine.columns[fine.std() > 1e-6].drop("azimuth")
    assert ((coarse - fine).std() / fine.std())[varying].max() < 0.03


def test_runs_start_settled():
    truth = simulate_floating(wtfd.LoadCase(12), 400).truth
    assert np.ptp(truth.surge) < 0.05 * truth.surge.mean() and np.ptp(truth.rotor_speed) < 0.004


def test_streams_are_separate(healthy):
    assert simulate_floating("LC5", 20, seed=2).signals.equals(healthy.signals.loc[:20])
    for stream, same, other in (("wind", "wave_elevation", "wind_speed"), ("wave", "wind_speed", "wave_elevation")):
        truth = simulate_floating("LC5", 40, seed=2, **{f"{stream}_seed": 3}).truth
        assert truth[same].equals(healthy.truth[same]) and not truth[other].equals(healthy.truth[other])


def test_wind_and_waves_have_their_stated_spread():
    truth = simulate_floating("LC6").truth
    assert truth.wind_speed.std() == pytest.approx(0.12 * (0.75 * 20 + 5.6), rel=0.1)
    assert 4 * truth.wave_elevation.std() == pytest.approx(5.13, rel=0.07)


def test_excitation_is_binary_and_reaches_the_blades():
    signals = simulate_floating("LC3", 200, excitation=True).signals
    assert sorted(set(signals.torque_ref)) == [201_640, 221_640]
    assert (
        signals.pitch_1.std() > 0.8
        and (signals.index[signals.torque_ref.diff().abs() > 0] * 100).round().to_series().mod(20).eq(10).all()
    )


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: simulate_floating("LC9"), "LC1, LC2"),
        (lambda: wtfd.LoadCase(-3), "wind_speed"),
        (lambda: wtfd.Mooring(length=500), "reach the anchor"),
        (lambda: simulate_floating(faults=wtfd.scenarios.bakdi(4)), "target"),
        (lambda: simulate_floating(faults=[Fault("line_1", "tension", 2)]), "0 to 1"),
        (lambda: simulate_floating("LC3", 200, [Fault("converter", "offset", 5e6, 5, name="jam")]), "diverged.*jam"),
        (lambda: openfast_run("LC2"), "LC1_healthy_seed1"),
        (lambda: openfast_run("LC7_healthy_seed1", wtfd.scenarios.wu()), "only sensor faults"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_faults_and_noise_are_laid_over_a_reference_run():
    name, fault = "LC4_line1_lost_at300s_seed4", Fault("power", "gain", 1.1, 200, 210, name="f2")
    clean, run = openfast_run(name), openfast_run(name, [fault], noise=True)
    assert list(run.signals.columns) == list(simulate_floating(duration=1).signals.columns)
    assert [fault.name for fault in run.faults] == ["f2", "f10"] and run.truth.equals(clean.truth)
    ratio = run.signals.power / clean.signals.power
    assert ratio.loc[[199.98, 200.0, 209.98, 210.0]].tolist() == pytest.approx([1, 1.1, 1.1, 1], abs=0.01)
    assert (run.signals.pitch_1 - clean.signals.pitch_1).std() == pytest.approx(0.05, rel=0.02)
    assert sum(path.stat().st_size for path in (DATA / "openfast").iterdir()) < 15e6


def test_the_side_accelerometer_adds_one_column_and_changes_no_other(healthy):
    run = simulate_floating("LC5", 40, seed=2, side_accelerometer=True)
    assert run.signals.drop(columns="side_accelerometer").equals(healthy.signals)
    assert run.truth.drop(columns="side_accelerometer").equals(healthy.truth)
    noise = run.signals - run.truth[run.signals.columns]
    assert noise.side_accelerometer.std() == pytest.approx(0.005, rel=0.05)
    assert abs(noise.side_accelerometer.corr(noise.accelerometer)) < 0.05


def test_the_side_accelerometer_feels_motion_and_gravity():
    lost = Fault("line_2", "tension", 0.0, 5)
    run = simulate_floating("LC5", 40, lost, noise_scale=0, side_accelerometer=True)
    roll = np.radians(run.truth.platform_roll.to_numpy())
    motion = np.diff(run.truth.sway - 115.63 * roll, 2) / 0.01**2
    expected = motion + 9.80665 * np.sin(roll[1:-1])
    np.testing.assert_allclose(run.signals.side_accelerometer.iloc[1:-1], expected, atol=1e-6)


def test_the_side_accelerometer_takes_sensor_faults(healthy):
    stuck = Fault("side_accelerometer", "stuck", 0.3, 10)
    signals = simulate_floating("LC5", 40, stuck, seed=2, side_accelerometer=True).signals
    assert (signals.side_accelerometer == 0.3).tolist() == (signals.index >= 10).tolist()
    assert signals[healthy.signals.columns].equals(healthy.signals)
    with pytest.raises(ValueError, match="target"):
        simulate_floating("LC5", 40, stuck)


def test_the_side_accelerometer_reads_as_in_openfast(shared_data):
    names, _, values = read_outb((shared_data / "openfast" / "LC6_healthy_seed1.outb").read_bytes())
    recorded = dict(zip(names, values[10_000:].T, strict=True))
    theirs = recorded["YawBrTAyp"] + 9.80665 * np.sin(np.radians(recorded["PtfmRoll"]))
    ours = simulate_floating("LC6", seed=5000, side_accelerometer=True).truth.side_accelerometer
    assert ours.mean() == pytest.approx(theirs.mean(), rel=0.15)
