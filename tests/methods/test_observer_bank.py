from dataclasses import replace

import numpy as np
import pytest
from sklearn.base import clone

import wtfd_lib as wtfd
from wtfd_lib import Fault
from wtfd_lib.methods.observer_bank import approximator, bounds, logic, observer

FAULTS = wtfd.scenarios.liu("A")


@pytest.fixture(scope="module", params=["LC3", "LC6", "LC7"])
def trained(request, floating):
    # Wrong sizes and times in the hypotheses must not matter.
    vague = [replace(fault, value=0.5, start=1, end=2) for fault in FAULTS]
    bank = clone(wtfd.ObserverBank(vague))
    return request.param, bank.fit(
        floating(request.param, seed=50), excited=floating(request.param, seed=51, excitation=True)
    )


def test_it_detects_isolates_sizes_and_resets(trained, floating):
    case, bank = trained
    assert not bank.monitor(floating(case, seed=52)).alarm.any()
    signals = floating(case, faults=FAULTS, seed=53)
    chart, sizes = bank.monitor(signals), bank.details(signals)["size"]
    for fault in FAULTS[:8]:
        during = chart.loc[fault.start + 2 : fault.end - 0.1]
        assert during.alarm.all() and (during.fault == fault.name).all()
        unit = abs(fault.value - (fault.kind == "gain"))
        assert sizes[fault.name][during.index[-1]] == pytest.approx(fault.value, abs=0.1 * unit)
        assert not chart.alarm.loc[fault.end + 25 : fault.start + 94].any()
    # In a strong wind the pitched blade carries little, and f9 shows briefly or not at all.
    assert case == "LC6" or chart.alarm.loc[970:].any()
    assert case != "LC7" or chart.fault.iloc[-1] == "unknown"


@pytest.mark.parametrize("fault", [Fault("rotor_speed", "gain", 0.8, 60), Fault("converter", "offset", -1e4, 60.13)])
def test_other_sizes_and_onsets(trained, floating, fault):
    case, bank = trained
    signals, name = floating(case, 90, [fault], 54), "f4" if fault.kind == "gain" else "f6"
    assert bank.monitor(signals).fault.iloc[-1] == name
    assert bank.details(signals)["size"][name].iloc[-1] == pytest.approx(fault.value, rel=0.03)


@pytest.mark.parametrize("ramp", [0.7, 1.6, 3.0])
def test_faults_that_fade_in_and_out_are_named_to_their_end(trained, floating, ramp):
    case, bank = trained
    between_samples = 0.07
    faults = [replace(f, start=f.start + between_samples, end=f.end + between_samples, ramp=ramp) for f in FAULTS[:8]]
    signals = floating(case, faults=faults, seed=5056)
    chart, sizes = bank.monitor(signals), bank.details(signals)["size"]
    for fault in faults:
        if (case, fault.name) == ("LC6", "f3"):
            continue  # in strong turbulence, a moment that drifts passes for a gust
        names = chart.fault.loc[fault.start : fault.end]
        assert names.mode()[0] == names.iloc[-1] == fault.name
        full_size = sizes[fault.name].loc[: fault.end - ramp].iloc[-1]
        healthy_value = 1.0 if fault.kind == "gain" else 0.0
        assert full_size == pytest.approx(fault.value, abs=0.1 * abs(fault.value - healthy_value))
        assert not chart.alarm.loc[fault.end + 10 : fault.start + 94].any()


@pytest.mark.parametrize("ramp", [0.0, 2.0])
@pytest.mark.parametrize("flicker", ["toggle", "jitter"])
def test_a_stuck_sensor_may_flicker(trained, floating, ramp, flicker):
    case, bank = trained
    signals = floating(case, 100, [replace(FAULTS[6], start=60, end=85, ramp=ramp)], 5057)
    stuck = (signals.index >= 60) & (signals.index < 85)
    random = np.random.default_rng(0)
    digits = random.integers(2, size=stuck.sum()) if flicker == "toggle" else random.standard_normal(stuck.sum())
    signals.loc[stuck, "pitch_1"] += 0.002 * digits
    chart = bank.monitor(signals)
    assert (chart.fault.loc[66:84.9] == "f7").all()
    assert not chart.alarm.loc[90:].any()


def test_noise_tells_a_stuck_actuator_from_a_stuck_sensor(floating):
    # At 16 m/s the blade is already near the stuck angle, so neither fault makes the measurement jump.
    bank = wtfd.ObserverBank(FAULTS).fit(floating("LC2", seed=50), excited=floating("LC2", seed=51, excitation=True))
    for fault in (FAULTS[4], FAULTS[6]):
        chart = bank.monitor(floating("LC2", 85, [replace(fault, start=60, end=None)], 5058))
        assert (chart.fault.loc[68:] == fault.name).all()
        assert set(chart.fault) == {"", fault.name}


def test_fades_stream_alike_and_details_agree_with_the_chart(trained, floating, check_streaming):
    case, bank = trained
    signals = floating(case, faults=[replace(fault, ramp=2.0) for fault in FAULTS], seed=5059)
    check_streaming(bank, signals)
    # Only a detailed log runs the rejected FIEs, which must not sway the verdict.
    values, gaps = bank.stream().read(signals, last=True)
    brief = bank.stream().diagnose(values, gaps, logic.empty_details(0, 8, 20))
    full = bank.stream().diagnose(values, gaps, logic.empty_details(len(signals), 8, 20))
    np.testing.assert_array_equal(brief.verdicts, full.verdicts)
    np.testing.assert_array_equal(brief.residuals, full.residuals)


def test_a_fault_off_the_list_is_unknown(trained, floating):
    case, bank = trained
    assert bank.monitor(floating(case, 70, [Fault("pitch_3", "offset", 2, 60)], 54)).fault.iloc[-1] == "unknown"


def test_the_threshold_is_equation_5(trained, floating):
    case, bank = trained
    signals = floating(case, 40, seed=55)
    alpha, delta, start, state_weights, output_weights = bank.bounds_
    model = bank.model_
    recording = observer.split_channels(signals[observer.CHANNELS].to_numpy(copy=True))
    terms = bounds.healthy_pass(bank.observer_, recording).terms
    thresholds = bank.details(signals)["threshold"].to_numpy()
    for k in (25, 60, 200):
        total = sum(alpha * delta ** (k - 1 - h) * (state_weights @ terms[h]) for h in range(k))
        np.testing.assert_allclose(thresholds[k], total + alpha * delta**k * start + output_weights @ terms[k])
        reach = np.linalg.norm(model.C_ @ np.linalg.matrix_power(model.A_ - model.L_ @ model.C_, k), axis=1)
        assert (reach <= alpha * delta**k * (1 + 1e-9)).all()


def test_the_network_is_equations_9_to_11_and_learns(floating):
    bank = wtfd.ObserverBank(FAULTS).fit(floating("LC2", seed=50), excited=floating("LC2", seed=51, excitation=True))
    random, network = np.random.default_rng(0), bank.network_
    weights, g, r = np.zeros((20, 60)), random.random(60), random.standard_normal(11) * network.output_scale
    approximator.learn(bank.observer_, network, weights, g, r)
    c = bank.model_.C_ / network.output_scale[:, None]
    shape = np.kron(c, g)  # how the outputs depend on the 1200 weights
    expected = shape.T @ (r / network.output_scale) / (1e-6 + np.sum(shape**2))
    np.testing.assert_allclose(weights.ravel(), expected)
    approximator.learn(bank.observer_, network, weights, g, 1e12 * r)
    assert np.linalg.norm(weights) == pytest.approx(approximator.WEIGHT_RADIUS)

    details = bank.details(floating("LC2", 300, [Fault("blade_1", "stiffness", 0.2, 60)], 52))
    learnt, plain = (
        np.square(details[key] / details["threshold"]).loc[250:].mean().mean() for key in ("residual", "plain_residual")
    )
    assert details["approximation"].loc[:59.9].isna().all().all() and learnt < 0.7 * plain


def test_streaming(trained, floating, check_streaming):
    check_streaming(trained[1], floating(trained[0], faults=FAULTS, seed=53))


def test_refusals(floating):
    healthy, excited = floating("LC1", 200), floating("LC1", 200, excitation=True)
    for hypotheses, arguments, message in (
        (FAULTS, (healthy, None), "excited="),
        (FAULTS, (healthy, healthy), "excite it"),
        (FAULTS, (healthy.iloc[:100], excited), "too few rows in healthy"),
        (FAULTS, (wtfd.simulate_floating("LC1", 10).signals, excited), "needs 0.2 s"),
        (FAULTS[8:], (healthy, excited), "sensor or an actuator"),
        ([Fault("accelerometer", "offset", 1)], (healthy, excited), "no estimator for accelerometer"),
    ):
        with pytest.raises(ValueError, match=message):
            wtfd.ObserverBank(hypotheses).fit(arguments[0], excited=arguments[1])
