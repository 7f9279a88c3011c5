"""The fault isolation estimators (FIEs), eqs. 8 to 14: each assumes one fault, learns its size, and may be rejected."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from wtfd_lib.methods.inputs import listed
from wtfd_lib.methods.observer_bank.observer import (
    MOMENT,
    OUTPUTS,
    SIZE,
    TORQUE,
    Observer,
    advance,
    decay_envelope,
    predict,
)

SENSOR, CONVERTER, PITCH_ACTUATOR = range(3)
KINDS = ("offset", "gain", "stuck")
OFFSET, GAIN, STUCK = range(3)
STRUCTURAL = ("stiffness", "tension", "lengthening")  # no FIE: they are what remains when all are rejected

SLOWEST_LEARNING, EPSILON = 0.1, 1e-30  # μ falls as 1/n to this, so that noise averages out of the estimate
ONSET_DECAY = 0.8  # 1/b̄ of eq. 13, per sample: how quickly an actuator fault's unknown onset stops mattering
PITCH_PER_SECOND, TRAVEL_TIME = 11.0, 3.0  # a blade turns no faster (°/s), and reaches a stuck angle in this time (s)


class Hypotheses(NamedTuple):
    """A row for each."""

    site: np.ndarray
    kind: np.ndarray
    channel: np.ndarray  # the output that shows it first
    radius: np.ndarray  # M of eq. 10
    alpha: np.ndarray  # with delta, per output: how an error in the fault's size reaches the residuals; eq. 13
    delta: np.ndarray


def describe(faults: Sequence[Any], observer: Observer, largest_outputs: np.ndarray) -> Hypotheses:
    """From each fault's `target` and `kind` alone."""
    rows = []
    for fault in faults:
        if fault.target in OUTPUTS:
            site, channel = SENSOR, OUTPUTS.index(fault.target)
        elif fault.target == "converter":
            site, channel = CONVERTER, TORQUE
        elif fault.target in (actuators := [f"pitch_actuator_{blade}" for blade in (1, 2, 3)]):
            site, channel = PITCH_ACTUATOR, actuators.index(fault.target)
        else:
            raise ValueError(f"no estimator for {fault.target}: the bank models the actuators and {listed(OUTPUTS)}")
        if fault.kind not in KINDS:
            raise ValueError(f"no estimator for a {fault.kind} fault: the bank models {listed(KINDS)}")
        if site != SENSOR:
            command = [1 if site == CONVERTER else 0]
            entry = observer.b[:, command] - observer.gain @ observer.d[:, command]
        else:
            entry = (
                observer.gain[:, MOMENT : MOMENT + 3] if MOMENT <= channel < MOMENT + 3 else observer.gain[:, [channel]]
            )
        radius = 3.0 if fault.kind == "gain" else 90.0 if channel < TORQUE else 3 * largest_outputs[channel]
        rows.append((site, KINDS.index(fault.kind), channel, radius, *decay_envelope(observer, entry)))
    return Hypotheses(*map(np.array, zip(*rows, strict=True)))


class Estimators(NamedTuple):
    """The FIEs' changing state, a row for each."""

    states: np.ndarray
    sizes: np.ndarray  # ϑ̂
    sums: np.ndarray  # the sum over h in eq. 13
    residuals: np.ndarray
    thresholds: np.ndarray
    fault_free: np.ndarray  # the residuals that it would have if its fault had just ended
    standing: np.ndarray  # not yet rejected


def fresh_estimators(count: int, order: int) -> Estimators:
    per_output = (np.zeros((count, SIZE)) for _ in range(4))
    return Estimators(np.zeros((count, order)), np.zeros(count), *per_output, np.zeros(count, dtype=np.bool_))  # type: ignore[call-arg]


@njit(cache=True)
def step_estimator(
    observer: Observer,
    hypotheses: Hypotheses,
    bank: Estimators,
    n: int,
    row: np.ndarray,
    bound: np.ndarray,
    age: int,
    step: float,
) -> None:
    """Advance FIE `n` by a sample, `age` samples after detection. `bound` is the healthy threshold, eq. 5."""
    site, kind, channel = hypotheses.site[n], hypotheses.kind[n], hypotheses.channel[n]
    inputs, azimuth = row[:2].copy(), row[-1]
    nominal = predict(observer, bank.states[n], inputs, azimuth)
    plain = row[2:-1] - nominal

    # Table 3: the fault adds ϑ·shape - lost to one signal, and that reaches the outputs along `direction`.
    signal = inputs[1] if site == CONVERTER else nominal[channel]
    shape, lost = signal if kind == GAIN else 1.0, signal if kind == STUCK else 0.0
    direction = np.zeros(SIZE)
    if site == CONVERTER:  # it is far quicker than the step, so it acts through D at once
        direction[:MOMENT] = observer.d[:MOMENT, 1]
    else:
        direction[channel] = 1.0
    g = shape * direction / bound  # in units of the thresholds, so that eq. 9 can add the outputs up
    gamma = 1 / (EPSILON + np.sum(g**2))  # eq. 11, without μ
    # Eq. 14, over the sizes that the data still allow: a step of eq. 9 can be misled by no more than `bound`.
    kappa = min(gamma * np.sum(np.abs(g)), hypotheses.radius[n] + abs(bank.sizes[n]))

    travel = TRAVEL_TIME / step if site == PITCH_ACTUATOR else 0.0
    if age == 0:
        bank.sums[n], bank.sizes[n] = 0.0, lost
    residual = plain - (bank.sizes[n] * shape - lost) * direction  # eqs. 8 and 12
    rate = max(1 / (1 + max(age - travel, 0.0)), SLOWEST_LEARNING)
    size = bank.sizes[n] + rate * gamma * np.sum(g * residual / bound)  # eq. 9
    size = min(max(size, -hypotheses.radius[n]), hypotheses.radius[n])  # eq. 10
    # A fault may have any size, so its first sample is for learning. Only a blade cannot jump.
    effect = (size if age == 0 else bank.sizes[n]) * shape - lost
    if age == 0 and site != PITCH_ACTUATOR:
        residual = plain - effect * direction

    error = abs(shape) * kappa  # eq. 13
    if site == CONVERTER:
        error += abs(effect) * ONSET_DECAY**age * min(age, 1)
    threshold = bound + bank.sums[n] + np.abs(direction) * error
    if site == CONVERTER:
        threshold[TORQUE + 1 : MOMENT - 1] += (
            abs(effect) * ONSET_DECAY**age * np.abs(direction[TORQUE + 1 : MOMENT - 1])
        )
        threshold[TORQUE] = bound[TORQUE] + abs(shape) * kappa
        inputs[1] += effect
    elif site == PITCH_ACTUATOR:
        # The model knows collective pitch only: one blade is a third of that, and the rest of its effect is uncertain.
        turning = PITCH_PER_SECOND * step * (age <= travel)
        error += 2 * abs(size * shape - lost)
        threshold += 2 * hypotheses.alpha[n] * min(abs(residual[channel]), turning)
        threshold[channel] = bound[channel] + kappa * abs(shape) + turning
        inputs[0] += effect / 3
    elif kind == STUCK:
        threshold[channel] = 1e-3 * bound[channel]  # Table 3: a stuck sensor has lost its noise too

    bank.sums[n] = hypotheses.delta[n] * bank.sums[n] + hypotheses.alpha[n] * error
    bank.standing[n] &= np.all(np.abs(residual) <= threshold)
    bank.residuals[n], bank.thresholds[n], bank.fault_free[n], bank.sizes[n] = residual, threshold, plain, size
    bank.states[n] = advance(observer, bank.states[n], inputs, residual, azimuth)
