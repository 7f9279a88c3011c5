import numpy as np
import pandas as pd
import pytest
from scipy import signal

import wtfd_lib as wtfd
from wtfd_lib import Fault, onshore, simulate_onshore
from wtfd_lib.plants.onshore.wind import BLOCK_MEANS


@pytest.mark.parametrize("expected", list(wtfd.published("onshore_steady_states").itertuples()), ids=lambda row: row[1])
def test_steady_states_hold_from_the_first_sample(expected):
    truth = simulate_onshore(60, expected.wind_speed, turbulence=False).truth
    for part in (truth.loc[:10].mean(), truth.loc[50:].mean()):
        assert part.generator_speed == pytest.approx(expected.generator_speed, rel=0.01)
        assert part.power == pytest.approx(expected.power, rel=0.02)
        assert part.pitch_1 == pytest.approx(expected.pitch_1, abs=0.4)


def test_cq_at_known_points_and_smooth_across_its_edges():
    assert onshore.torque_coefficient([7, 8, 6, 4], [0, 0, 10, 20]) == pytest.approx(
        [0.0626, 0.0567, 0.0331, 0.0130], abs=1e-4
    )
    for ratio, pitch in ((12 + np.array([-0.01, 0, 2]), 5), (7, -2 + np.array([0.01, 0, -2]))):
        inside, edge, outside = onshore.torque_coefficient(ratio, pitch)
        assert outside - edge == pytest.approx(200 * (edge - inside), rel=0.02)


def test_cq_follows_the_original_table(shared_data):
    table = pd.read_csv(shared_data / "onshore/cq_table.csv", index_col=0).rename(columns=float)
    running = table.loc[3:9, -2:20]
    fit = onshore.torque_coefficient(running.index.to_numpy()[:, None], running.columns.to_numpy())
    assert np.sqrt(np.mean((fit - running.to_numpy()) ** 2)) < 0.001
    assert onshore.torque_coefficient(table.loc[:3].index, 0) == pytest.approx(table.loc[:3, 0].to_numpy(), abs=0.002)


def test_wind():
    share = onshore.shear_and_shadow(np.arange(360))
    assert (share.max(), share.min()) == pytest.approx((0.0125, -0.0191 - 0.0726), abs=2e-4)
    blocks = onshore.mean_wind_sequence(np.arange(4400)).reshape(-1, 200).mean(axis=1)
    assert blocks == pytest.approx(BLOCK_MEANS, abs=0.02)


def test_turbulence_has_the_variance_of_its_transfer_functions():
    c, d, s = 600 / (2 * np.pi * 10), 57.5 / 10, 2j * np.pi * np.linspace(0, 2, 40001)
    k = np.polyval([0.0182, 1.3653, 0.9846], c * s) / np.polyval([1.3463, 3.7593, 1], c * s) * 0.12 * np.sqrt(3000)
    h0 = np.polyval([4.7869, 0.9904], d * s) / np.polyval([7.6823, 7.3518, 1], d * s)
    h3 = np.polyval([0.2766, 0.0307], d * s) / np.polyval([0.3691, 1.7722, 1], d * s)
    variance = 2 * 20 * 0.05 * np.trapezoid(abs(k * h0) ** 2 + abs(k * h3) ** 2, s.imag / (2 * np.pi))
    spreads = [(simulate_onshore(8000, 10, seed=seed).truth.wind_speed - 10).pow(2).mean() for seed in range(6)]
    assert np.mean(spreads) == pytest.approx(variance, rel=0.12)


def test_sensor_noise():
    run = simulate_onshore(300, 16)
    levels = {"wind_speed": 0.7071, "generator_torque": 9.4868, "power": 31.623}
    for name, level in levels.items():
        assert (run.signals[name] - run.truth[name]).std() == pytest.approx(level, rel=0.02)
    assert (run.signals.wind_speed - run.truth.wind_speed).mean() == pytest.approx(1.5, abs=0.02)
    assert (run.signals.pitch_2_1 - run.signals.pitch_2_2).std() == pytest.approx(0.44721 * 2**0.5, rel=0.02)


def test_the_noise_is_what_numpy_draws_from_the_seed():
    run = simulate_onshore(20, 16, seed=7)
    draws = np.random.default_rng([7, 2]).standard_normal((12_001, 13))[10_000:]  # 100 s of settling come first
    noise = run.signals.pitch_3_2 - run.truth.pitch_3
    np.testing.assert_allclose(noise, 0.44721 * draws[:, -1], atol=1e-12)


@pytest.mark.parametrize("every", [1, 7, 20, 1000, 5000])
def test_keeping_fewer_samples_changes_none_of_them(every):
    faults = wtfd.scenarios.fu("A1+A2", 5)
    expected = simulate_onshore(10, 13, faults).part(every=every)
    run = simulate_onshore(10, 13, faults, every=every)
    pd.testing.assert_frame_equal(run.signals, expected.signals, check_exact=True)
    pd.testing.assert_frame_equal(run.truth, expected.truth, check_exact=True)
    assert run.signals.index.to_numpy().flags.c_contiguous  # and so no view that keeps the other times alive


def test_drive_train_and_actuator_agree_with_scipy():
    run = simulate_onshore(5, 16, seed=3)
    truth, signals, time = run.truth, run.signals, run.truth.index.to_numpy()
    shaft = np.array([775.49, -775.49 / 95, 2.7e9, 0])
    a = [
        (-shaft - [7.11, 0, 0, 0]) / 55e6,
        (0.97 * shaft / 95 - [0, 45.6, 0, 1]) / 390,
        [1, -1 / 95, 0, 0],
        [0, 0, 0, -50],
    ]
    b = [[1 / 55e6, 0], [0, 0], [0, 0], [0, 50]]
    first = truth.iloc[0]
    start = [first.rotor_speed, first.generator_speed, np.radians(first.shaft_twist), first.generator_torque]
    inputs = np.column_stack([truth.aerodynamic_torque, signals.torque_ref])
    states = signal.lsim((a, b, np.eye(4), np.zeros((4, 2))), inputs, time, X0=start, interp=False)[1]
    assert states[:, 1] == pytest.approx(truth.generator_speed.to_numpy(), abs=1e-3)
    command = signals.pitch_ref + truth.pitch_1 - (signals.pitch_1_1 + signals.pitch_1_2) / 2
    pitch = signal.lsim(([11.11**2], [1, 1.2 * 11.11, 11.11**2]), command, time, interp=False)[1]
    assert pitch[300:] == pytest.approx(truth.pitch_1.to_numpy()[300:], abs=1e-4)


def test_controller_switches_by_its_rule():
    signals = simulate_onshore(600, 12.8, seed=1).signals
    before, speed = signals.zone.shift(), signals.generator_speed_1
    full = np.where(before == 3, speed >= 147, (signals.power >= 4.8e6) | (speed >= 162))
    assert signals.zone.diff().abs().sum() >= 2
    assert (full == (signals.zone == 3))[1:].all()


@pytest.mark.parametrize("scenario", range(1, 11))
def test_a_faulty_run_is_the_healthy_one_until_the_fault(scenario):
    wind = 8 if scenario <= 5 else 16
    healthy, faulty = (simulate_onshore(200, wind, faults, 4) for faults in ([], wtfd.scenarios.bakdi(scenario)))
    assert faulty.signals.loc[:49.99].equals(healthy.signals.loc[:49.99])
    assert not faulty.signals.loc[50:50.05].equals(healthy.signals.loc[50:50.05])
    assert faulty.truth.wind_speed.equals(healthy.truth.wind_speed)
    assert np.isfinite(faulty.signals.to_numpy()).all()


def test_the_original_benchmark():
    run = simulate_onshore(faults=wtfd.scenarios.odgaard())
    assert len(run.signals) == 440_001 and run.signals.index[-1] == 4400
    assert list(dict.fromkeys(fault.name for fault in run.faults)) == [f"f{n}" for n in range(1, 10)]
    assert (run.signals.pitch_1_1.loc[2000:2099.99] == 5).all() and run.signals.pitch_1_1.loc[2100.0] != 5
    assert run.truth.pitch_1.loc[2010:2099].mean() == pytest.approx(-5, abs=0.1)


@pytest.mark.parametrize("sensor", onshore.SENSORS)
def test_every_sensor_takes_every_sensor_fault(sensor):
    healthy = simulate_onshore(1, 16).signals[sensor].loc[0.07]
    for kind, value, expected in (("stuck", 160, 160), ("gain", 1.01, 1.01 * healthy), ("offset", 2, healthy + 2)):
        faulty = simulate_onshore(1, 16, [Fault(sensor, kind, value, 0.07, 0.08)]).signals[sensor]
        assert faulty.loc[0.07] == pytest.approx(expected)


def test_actuator_faults():
    def truth(*fault, **options):
        return simulate_onshore(20, 18, [Fault(*fault, start=5)], turbulence=False, **options).truth

    assert truth("pitch_actuator_3", "stuck", 9).pitch_3.iloc[-1] == pytest.approx(9)
    offset = truth("pitch_actuator_1", "offset", 2).loc[10:]
    assert (offset.pitch_1 - offset.pitch_2).mean() == pytest.approx(2, abs=0.1)
    assert (truth("converter", "stuck", 30_000).generator_torque.loc[5:] == 30_000).all()
    slow, usual = (truth("converter", "dynamics", lag).generator_torque.loc[6:].std() for lag in (0.5, 0.02))
    assert slow < usual / 3
    smooth, jumping = (truth("pitch_actuator_2", "dynamics", (5.73, 0.45), pitch_jump=j).pitch_2 for j in (False, True))
    assert jumping.loc[5.0] / smooth.loc[5.0] == pytest.approx((5.73 / 11.11) ** 2)


def test_a_ramp_fades_in_and_out():
    ramp = Fault("wind_speed", "offset", 4, 10, 20, ramp=2)
    effect = simulate_onshore(30, 8, [ramp]).signals.wind_speed - simulate_onshore(30, 8).signals.wind_speed
    assert effect.loc[[10.0, 11.0, 15.0, 19.5, 20.0]].to_numpy() == pytest.approx([0, 2, 4, 1, 0])


def test_streams_are_separate_and_do_not_depend_on_the_duration():
    base = simulate_onshore(20, 8, seed=1)
    assert simulate_onshore(10, 8, seed=1).signals.equals(base.signals.loc[:10])
    assert simulate_onshore(wind=np.full(2001, 8.0), seed=1).signals.equals(base.signals)
    other_noise = simulate_onshore(20, 8, seed=1, noise_seed=2)
    assert other_noise.truth.wind_speed.equals(base.truth.wind_speed) and not other_noise.signals.equals(base.signals)
    assert not simulate_onshore(20, 8, seed=1, wind_seed=2).truth.wind_speed.equals(base.truth.wind_speed)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"duration": -1}, "duration"),
        ({"duration": 0.015}, "multiple of 0.01"),
        ({"wind": float("nan")}, "wind"),
        ({"wind": "8"}, "wind"),
        ({"wind": [8, 9]}, "1001 for 10 s"),
        ({"wind": np.r_[np.full(1000, 8), -1]}, "entry 1000"),
        ({"seed": 1.5}, "seed"),
        ({"every": 0}, "every"),
        ({"turbulence": "false"}, "turbulence"),
        ({"faults": "f1"}, "list of Fault"),
        ({"faults": [Fault("rotor_sped_1", "stuck", 1)]}, "rotor_speed_1"),
        ({"faults": [Fault("power", "efficiency", 0.9)]}, "stuck, gain, offset"),
        ({"faults": [Fault("drive_train", "efficiency", 92)]}, "at most 1"),
        ({"faults": [Fault("pitch_actuator_1", "dynamics", 5)]}, "natural frequency"),
        ({"faults": [Fault("pitch_actuator_1", "dynamics", (500, 1))]}, "faster than the step"),
        ({"faults": [Fault("converter", "offset", 1e7, 2, name="surge")]}, r"diverged at 2\.\d+ s.*surge"),
    ],
)
def test_bad_arguments_name_their_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        simulate_onshore(**{"duration": 10, "wind": 8} | arguments)


@pytest.mark.parametrize(
    "arguments, message",
    [(("stuk", 1), "kind"), (("gain", np.nan), "value"), (("gain", 1, -1), "start"), (("gain", 1, 5, 5), "end")],
)
def test_bad_faults(arguments, message):
    with pytest.raises(ValueError, match=message):
        Fault("power", *arguments)
