import runpy

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import wtfd_lib as wtfd
from wtfd_lib import floating, openfast_run, simulate_floating
from wtfd_lib.files.bundled import DATA
from wtfd_lib.plants.floating import controller, environment, floater

STATES = ["rotor_speed", "power", "root_moment_1", "surge", "platform_pitch", "tension_1", "tension_2"]
BANDS = [("tower_acceleration", 0.05, 0.25), ("tower_acceleration", 0.35, 0.55), ("root_moment_1", 0.12, 0.2)]


def statistics(run):
    truth = run.truth.loc[100:]
    rate, bands = round(1 / (truth.index[1] - truth.index[0])), []
    for name, low, high in BANDS:
        frequency, density = signal.welch(truth[name].to_numpy(), rate, nperseg=100 * rate)
        bands.append(np.sqrt(0.01 * density[(frequency >= low) & (frequency <= high)].sum()))
    return pd.concat([truth[STATES].mean(), truth[[*STATES, "tower_acceleration"]].std(), pd.Series(bands)])


@pytest.mark.parametrize("case", ["LC1", "LC4", "LC6", "LC7"])
def test_statistics(case):
    turbulent = floating.LOAD_CASES[case].turbulent
    ours = [statistics(simulate_floating(case, seed=100 + seed)) for seed in range(6 if turbulent else 1)]
    theirs = [
        statistics(openfast_run(name)) for name in floating.openfast_names() if name.startswith(f"{case}_healthy")
    ]
    ratios = np.mean(ours, axis=0) / np.mean(theirs, axis=0)
    assert ratios[: len(STATES)] == pytest.approx(1, abs=0.1)
    if turbulent:
        assert ratios[len(STATES) :] == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize(
    "state, offset, period",
    [
        ("surge", 10, 173),
        ("heave", 2, 16.85),
        ("platform_pitch", 5, 25.4),
        ("platform_yaw", 5, 75.3),
        ("tower_deflection", 0.5, 2.58),
    ],
)
def test_natural_periods(state, offset, period):
    decay = floating.free_decay(state, offset, round(5 * period))[state]
    troughs = decay.index[signal.find_peaks(-decay, prominence=offset / 20)[0]]
    assert len(troughs) == 5 and np.diff(troughs).mean() == pytest.approx(period, rel=0.05)


def test_steady_curves():
    theirs = wtfd.published("openfast_steady_states").set_index("wind_speed").loc[6:]
    runs = (simulate_floating(wtfd.LoadCase(wind, shear=0), 30, fixed_platform=True) for wind in theirs.index)
    ours = pd.DataFrame([run.truth.mean() for run in runs])
    loads = ["power", "thrust", "root_moment_1"]
    np.testing.assert_allclose(ours[loads], theirs[loads], rtol=0.06)
    np.testing.assert_allclose(ours.pitch_1, theirs.pitch_1, atol=1)


@pytest.mark.parametrize(
    "case, name", [("B", "LC4_line1_lost_at300s_seed4"), ("C", "LC4_anchor1_dragged150m_at300s_seed4")]
)
def test_mooring_faults(case, name):
    ours, theirs = simulate_floating("LC4", faults=wtfd.scenarios.liu(case), seed=100).truth, openfast_run(name).truth
    assert ours.surge.max() == pytest.approx(theirs.surge.max(), rel=0.15)
    states = ["surge", "platform_pitch"] if case == "B" else ["surge"]
    np.testing.assert_allclose(ours.loc[600:, states].mean(), theirs.loc[600:, states].mean(), rtol=0.15)


def test_a_soft_blade_carries_less():
    ours = simulate_floating("LC4", 400, [wtfd.Fault("blade_1", "stiffness", 0.2)])
    for run in (ours, openfast_run("LC4_blade1_stiffness0p2_from0s_seed2")):
        mean = run.truth.loc[100:].mean()
        assert 0.65 < mean.root_moment_1 / mean.root_moment_2 < 0.85 and 15 < mean.tip_deflection_1 < 25


def test_the_controller_replays_roscos_commands():
    theirs = openfast_run("LC4_healthy_seed2").truth
    state = controller.initial_state(theirs.rotor_speed.iloc[0], theirs.torque_ref.iloc[0], theirs.pitch_ref.iloc[0])
    ours = np.array([controller.control(state, speed) for speed in theirs.generator_speed])
    errors = np.abs(ours - theirs[["pitch_ref", "torque_ref"]].to_numpy())
    assert errors[:, 0].max() < 0.3 and np.quantile(errors[:, 1], 0.95) < 500


def test_the_rigid_rotor_agrees_with_a_bem_on_the_full_tables():
    ratio, swept = np.arange(5, 12), 0.5 * 1.225 * np.pi * 89.2**2
    thrust, torque = floating.rigid_rotor(1.0, ratio / 89.2, 0.0)
    assert torque * ratio / 89.2 / swept == pytest.approx([0.377, 0.447, 0.479, 0.481, 0.454, 0.419, 0.379], rel=0.04)
    assert thrust / swept == pytest.approx([0.530, 0.655, 0.758, 0.840, 0.907, 0.973, 1.042], rel=0.02)


def test_the_resonators_follow_the_frequency_table():
    table = environment.hydrodynamics().loc[:1.5]
    s = 1j * table.index.to_numpy()[:, None]
    frequency, ratio, peak, height = np.transpose(floater.RADIATION)
    response = peak * 2 * ratio * frequency * s / (s**2 + 2 * ratio * frequency * s + frequency**2)
    for power, name in enumerate(["B11", "B15", "B55"]):
        damping = (response * height**power).sum(axis=1).real / 1e6
        assert damping == pytest.approx(table[name].to_numpy(), abs=0.25 * table[name].abs().max())


def test_line_forces_agree_with_moorpy():
    peer = pytest.importorskip("moorpy.Catenary")
    random = np.random.default_rng(0)
    for _ in range(150):  # slack, on the seabed, and clear of it
        length, rise = random.choice([610.0, 707.0, 760.0]), random.uniform(175, 200)
        span = np.sqrt(length**2 - rise**2) - random.choice([random.uniform(-3, 15), random.uniform(15, 220)])
        *_, horizontal, vertical, _ = peer.catenary(span, rise, length, 1.3739e9, 5066.0)
        ours = floating.catenary(span, rise, length, random.choice([0.0, 1e6, 3e7]))
        assert ours == pytest.approx((abs(horizontal), abs(vertical)), rel=0.005, abs=50)


def test_the_compact_copies_hold_the_original_runs(shared_data):
    from wtfd_lib.files.fast import read_outb

    names, _, values = read_outb((shared_data / "openfast/LC6_healthy_seed1.outb").read_bytes())
    truth = openfast_run("LC6_healthy_seed1").truth
    for ours, theirs, factor in (
        ("time", "Time", 1),
        ("power", "GenPwr", 1e3),
        ("rotor_speed", "RotSpeed", np.pi / 30),
    ):
        original = factor * values[:, names.index(theirs)]
        np.testing.assert_allclose(truth.reset_index()[ours], original, atol=np.ptp(original) / 65535)


def test_the_script_makes_a_compact_copy_as_it_is_committed(shared_data, tmp_path):
    compact = runpy.run_path(str(DATA / "openfast/compact.py"))["compact"]
    compact(shared_data / "openfast/decay_tower.outb", folder=tmp_path)
    with np.load(tmp_path / "decay_tower.npz") as made, np.load(DATA / "openfast/decay_tower.npz") as committed:
        np.testing.assert_equal(dict(made), dict(committed))
