"""The fault isolation estimators (FIEs), eqs. 8 to 14: each assumes one fault, learns its size, and may be rejected.

Eq. 9 learns slowly, so that noise averages out, and a fault that fades in or out would outrun it. So an FIE also has
a full step, μ = 1, which it takes when the size has clearly changed in a way that a fade explains: a fault may grow
just after its detection, and shrink from then on. Any other change stays in the residual, and rejects the FIE.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from wtfd_lib.methods.inputs import listed
from wtfd_lib.methods.observer_bank.observer import (
    MOMENT,
    OUTPUTS,
    SIZE,
    SPEED,
    TORQUE,
    Observer,
    advance,
    copy_into,
    decay_envelope,
    predict,
)

SENSOR, CONVERTER, PITCH_ACTUATOR = range(3)
KINDS = ("offset", "gain", "stuck")
OFFSET, GAIN, STUCK = range(3)
SPEEDS = (SPEED, SPEED + 1)  # the rotor's and the generator's, among the outputs
STRUCTURAL = ("stiffness", "tension", "lengthening")  # no FIE: they are what remains when all are rejected

SLOWEST_LEARNING = 0.1  # μ falls as 1/n to this, so that the estimate averages about ten samples
EPSILON = 1e-30  # ε of eq. 11: it only prevents a division by zero
ONSET_DECAY = 0.8  # 1/b̄ of eq. 13, per sample: how quickly an actuator fault's unknown onset stops mattering
PITCH_PER_SECOND = 11.0  # no blade turns faster (°/s): the plant's limit, with some room for noise
FADE_TIME = 4.0  # s: the longest fade-in provided for, 3 s, and 1 s for an actuator and the estimate to follow it
# Of the healthy threshold, which is at least six standard deviations at the default margin: so at least three of them.
CLEAR_CHANGE = 0.5
# Of the healthy residual's spread: how far a stuck reading may flicker. A working sensor's noise passes this on
# four samples in five. For the pitch sensors it is a little over 0.01°.
FLICKER = 0.25
STILL_SAMPLES = 10  # so a working sensor stays within FLICKER for this long once in 5¹⁰, or ten million, tries
# A fade is detected as it creeps over the healthy threshold, so mostly before it has reached this multiple of it.
CREEPING_RATIO = 2.0
FADED_SHARE = 0.25  # of a fault's largest size: above the error of the estimate, so that the estimate does get there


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
    largest_sizes: np.ndarray  # |ϑ̂| at its largest since detection
    averaged: np.ndarray  # samples since the last full step of ϑ̂
    steady: np.ndarray  # samples since the size last changed clearly, whether or not a fade explained that
    settled: np.ndarray  # the size has been steady for STILL_SAMPLES, at some time since detection
    faded: np.ndarray  # samples for which the fault has seemed to be gone
    onset_errors: np.ndarray  # ‖ϑ̂‖·b̄^-(h-k_d) of eq. 13, summed over the full steps, as each is an onset of its own
    sums: np.ndarray  # the sum over h in eq. 13
    residuals: np.ndarray
    thresholds: np.ndarray
    misfits: np.ndarray  # the sum since detection of the squared residuals, in units of the healthy threshold
    standing: np.ndarray  # not yet rejected
    visible: np.ndarray  # the fault, as estimated, is larger than the healthy threshold
    vanished: np.ndarray  # the fault has gone between the last sample and this one


def fresh_estimators(count: int, order: int) -> Estimators:
    return Estimators(
        states=np.zeros((count, order)),
        sizes=np.zeros(count),
        largest_sizes=np.zeros(count),
        averaged=np.zeros(count, dtype=np.int64),
        steady=np.zeros(count, dtype=np.int64),
        settled=np.zeros(count, dtype=np.bool_),
        faded=np.zeros(count, dtype=np.int64),
        onset_errors=np.zeros(count),
        sums=np.zeros((count, SIZE)),
        residuals=np.zeros((count, SIZE)),
        thresholds=np.zeros((count, SIZE)),
        misfits=np.zeros(count),
        standing=np.zeros(count, dtype=np.bool_),
        visible=np.zeros(count, dtype=np.bool_),
        vanished=np.zeros(count, dtype=np.bool_),
    )


class Sample(NamedTuple):
    """What every FIE is given at one instant."""

    inputs: np.ndarray
    outputs: np.ndarray
    azimuth: float
    bound: np.ndarray  # the healthy threshold, eq. 5
    spread: np.ndarray  # the healthy residuals' standard deviation
    age: int  # samples since detection
    step: float  # s


class Evidence(NamedTuple):
    """One sample as one FIE sees it. Table 3: the fault adds ϑ·`shape` - `lost` to one signal."""

    shape: float
    lost: float  # the healthy value, where a stuck one replaces it
    direction: np.ndarray  # how that signal reaches the outputs
    fault_free: np.ndarray  # the residual if there were no fault
    best_size: float  # the ϑ that fits this sample best: where eq. 9 leads with μ = 1
    kappa: float  # eq. 14: how far a residual within the healthy threshold could mislead `best_size`


@njit(cache=True)
def start_estimators(bank: Estimators, state: np.ndarray, standing: bool) -> None:
    """Start every FIE from the observer's `state`, with nothing learnt."""
    for n in range(len(bank.sizes)):
        copy_into(bank.states[n], state)
        bank.sums[n].fill(0.0)
        bank.sizes[n] = 0.0
        bank.largest_sizes[n] = 0.0
        bank.averaged[n] = 0
        bank.steady[n] = 0
        bank.settled[n] = False
        bank.misfits[n] = 0.0
        bank.faded[n] = 0
        bank.onset_errors[n] = 0.0
        bank.standing[n] = standing


@njit(cache=True)
def is_stuck_sensor(hypotheses: Hypotheses, n: int) -> bool:
    return hypotheses.site[n] == SENSOR and hypotheses.kind[n] == STUCK


@njit(cache=True)
def step_estimator(observer: Observer, hypotheses: Hypotheses, bank: Estimators, n: int, sample: Sample) -> None:
    """Advance FIE `n` by one sample."""
    evidence = _weigh_sample(observer, hypotheses, bank, n, sample)
    if sample.age == 0:
        bank.sizes[n] = evidence.lost  # the size at which the fault has no effect
        _allow_for_misled_state(hypotheses, bank, n, sample, evidence)
    held_effect = bank.sizes[n] * evidence.shape - evidence.lost
    was_fading_out = _is_fading_out(bank, n)

    _follow_fade(hypotheses, bank, n, sample, evidence)
    effect = bank.sizes[n] * evidence.shape - evidence.lost
    _set_thresholds(hypotheses, bank, n, sample, evidence, effect, abs(effect - held_effect))
    for i in range(SIZE):
        bank.residuals[n, i] = evidence.fault_free[i] - effect * evidence.direction[i]  # eqs. 8 and 12
        bank.misfits[n] += (bank.residuals[n, i] / sample.bound[i]) ** 2
        if abs(bank.residuals[n, i]) > bank.thresholds[n, i]:
            bank.standing[n] = False

    if bank.averaged[n] > 0:  # eq. 9, unless it has just taken a full step
        rate = max(1 / (1 + bank.averaged[n]), SLOWEST_LEARNING)
        size = bank.sizes[n] + rate * (evidence.best_size - bank.sizes[n])
        bank.sizes[n] = _project(size, hypotheses.radius[n])
    bank.vanished[n] = not was_fading_out and _fits_better_without(held_effect, bank.thresholds[n], sample, evidence)
    _watch_for_fade_out(hypotheses, bank, n, sample, evidence, effect)
    _advance_state(observer, hypotheses, bank, n, sample, effect)


@njit(cache=True)
def _advance_state(
    observer: Observer, hypotheses: Hypotheses, bank: Estimators, n: int, sample: Sample, effect: float
) -> None:
    """The state equation of eqs. 8 and 12. An actuator's fault adds its `effect` to the command."""
    inputs = sample.inputs.copy()
    if hypotheses.site[n] == CONVERTER:
        inputs[1] += effect
    elif hypotheses.site[n] == PITCH_ACTUATOR:
        inputs[0] += effect / 3  # the model knows collective pitch only, and one blade is a third of that
    copy_into(bank.states[n], advance(observer, bank.states[n], inputs, bank.residuals[n], sample.azimuth))


@njit(cache=True)
def _is_fading_out(bank: Estimators, n: int) -> bool:
    """Whether a size that had settled has lately taken a full step."""
    return bank.settled[n] and bank.averaged[n] < STILL_SAMPLES


@njit(cache=True)
def _project(size: float, radius: float) -> float:
    return min(max(size, -radius), radius)  # eq. 10


@njit(cache=True)
def _weigh_sample(observer: Observer, hypotheses: Hypotheses, bank: Estimators, n: int, sample: Sample) -> Evidence:
    """What this sample alone says about the size of fault `n`."""
    nominal = predict(observer, bank.states[n], sample.inputs, sample.azimuth)
    direction = np.zeros(SIZE)
    if hypotheses.site[n] == CONVERTER:  # it is far quicker than the step, so it acts through D at once
        signal = sample.inputs[1]
        for i in range(MOMENT):
            direction[i] = observer.d[i, 1]
    else:
        signal = nominal[hypotheses.channel[n]]
        direction[hypotheses.channel[n]] = 1.0
    shape = signal if hypotheses.kind[n] == GAIN else 1.0
    lost = signal if hypotheses.kind[n] == STUCK else 0.0

    fault_free = np.empty(SIZE)
    gradient = 0.0
    largest_gradient = 0.0  # from any residual within the healthy threshold
    squared_norm = EPSILON
    for i in range(SIZE):
        fault_free[i] = sample.outputs[i] - nominal[i]
        g = shape * direction[i] / sample.bound[i]  # in units of the thresholds, so that the outputs can be added up
        gradient += g * (fault_free[i] + lost * direction[i]) / sample.bound[i]
        largest_gradient += abs(g)
        squared_norm += g * g
    best_size = gradient / squared_norm  # eqs. 9 and 11
    kappa = min(largest_gradient / squared_norm, hypotheses.radius[n] + abs(bank.sizes[n]))
    return Evidence(shape, lost, direction, fault_free, best_size, kappa)


@njit(cache=True)
def _allow_for_misled_state(
    hypotheses: Hypotheses, bank: Estimators, n: int, sample: Sample, evidence: Evidence
) -> None:
    """ε̄_x(k_d) of eq. 13: a fault that crept up on the observer has misled its state before detection.

    This matters for the two speeds. The observer follows the faulty one, and may first find the sound one wrong.
    """
    if hypotheses.site[n] != SENSOR or hypotheses.channel[n] not in SPEEDS:
        return
    for i in range(SIZE):
        if abs(evidence.fault_free[i]) > CREEPING_RATIO * sample.bound[i]:
            return
    for i in SPEEDS:
        bank.sums[n, i] = hypotheses.alpha[n, i] * abs(evidence.shape) * evidence.kappa


@njit(cache=True)
def _follow_fade(hypotheses: Hypotheses, bank: Estimators, n: int, sample: Sample, evidence: Evidence) -> None:
    """Take a full step of eq. 9 if the size has clearly changed, and as far as a fade could have changed it."""
    size = bank.sizes[n]
    change = abs(evidence.best_size - size)
    if is_stuck_sensor(hypotheses, n):
        changed = change > FLICKER * sample.spread[hypotheses.channel[n]]
        maybe_gust = False
    else:
        changed = change > CLEAR_CHANGE * evidence.kappa
        # A settled size is not given up for one sample that the healthy threshold allows: a fade will bring a second.
        maybe_gust = bank.settled[n] and bank.steady[n] > 0 and change < evidence.kappa

    new_size = size
    if sample.age == 0 or (changed and not maybe_gust):
        lowest, highest = _reachable_sizes(hypotheses, bank, n, sample, evidence)
        new_size = _project(min(max(evidence.best_size, lowest), highest), hypotheses.radius[n])
    bank.sizes[n] = new_size
    bank.averaged[n] = 0 if sample.age == 0 or new_size != size else bank.averaged[n] + 1
    bank.steady[n] = 0 if sample.age == 0 or changed else bank.steady[n] + 1
    if bank.steady[n] >= STILL_SAMPLES:
        bank.settled[n] = True


@njit(cache=True)
def _reachable_sizes(
    hypotheses: Hypotheses, bank: Estimators, n: int, sample: Sample, evidence: Evidence
) -> tuple[float, float]:
    """The lowest and highest size that fault `n` can have faded to since the last sample."""
    size = bank.sizes[n]
    stuck = hypotheses.kind[n] == STUCK
    lowest = size
    highest = size
    if sample.age * sample.step <= FADE_TIME:
        # An offset or a gain grows. A value on its way to sticking still follows the healthy one, up or down.
        if stuck or size <= 0:
            lowest = -np.inf
        if stuck or size >= 0:
            highest = np.inf
    elif bank.settled[n]:  # a size that never came to rest belongs to some other fault
        lowest = min(size, evidence.lost)
        highest = max(size, evidence.lost)
        if is_stuck_sensor(hypotheses, n):  # as it comes loose, its noise returns
            lowest -= evidence.kappa
            highest += evidence.kappa

    if hypotheses.site[n] == PITCH_ACTUATOR:  # a reading can jump, but a blade cannot
        lowest = max(lowest, size - PITCH_PER_SECOND * sample.step)
        highest = min(highest, size + PITCH_PER_SECOND * sample.step)
    return lowest, highest


@njit(cache=True)
def _set_thresholds(
    hypotheses: Hypotheses, bank: Estimators, n: int, sample: Sample, evidence: Evidence, effect: float, jump: float
) -> None:
    """Eq. 13: the healthy threshold, plus what errors in the fault's `effect` can cause. It just changed by `jump`."""
    channel = hypotheses.channel[n]
    thresholds = bank.thresholds[n]
    size_error = abs(evidence.shape) * evidence.kappa
    error = size_error
    if hypotheses.site[n] == CONVERTER:  # nobody knows when between two samples the torque changed
        error += ONSET_DECAY * bank.onset_errors[n]
        bank.onset_errors[n] = ONSET_DECAY * bank.onset_errors[n] + jump
    for i in range(SIZE):
        thresholds[i] = sample.bound[i] + bank.sums[n, i] + abs(evidence.direction[i]) * error

    if hypotheses.site[n] == CONVERTER:
        for i in SPEEDS:  # the shaft rings after each change
            thresholds[i] += bank.onset_errors[n] * abs(evidence.direction[i])
        thresholds[channel] = sample.bound[channel] + size_error
    elif hypotheses.site[n] == PITCH_ACTUATOR:
        # The model takes one blade for a third of the collective pitch. The other two thirds are uncertain.
        error += 2 * abs(effect)
        for i in range(SIZE):
            thresholds[i] += 2 * hypotheses.alpha[n, i] * jump
        thresholds[channel] = sample.bound[channel] + size_error
    elif hypotheses.kind[n] == STUCK:
        thresholds[channel] = FLICKER * sample.spread[channel]  # Table 3: a stuck sensor has lost its noise too

    for i in range(SIZE):
        bank.sums[n, i] = hypotheses.delta[n, i] * bank.sums[n, i] + hypotheses.alpha[n, i] * error


@njit(cache=True)
def _fits_better_without(effect: float, thresholds: np.ndarray, sample: Sample, evidence: Evidence) -> bool:
    """Whether no fault at all explains this sample, and clearly better than a fault with this `effect` does."""
    improvement = 0.0
    for i in range(SIZE):
        without = evidence.fault_free[i]
        if abs(without) > thresholds[i] + sample.bound[i]:
            return False
        with_fault = without - effect * evidence.direction[i]
        improvement += (with_fault**2 - without**2) / sample.bound[i] ** 2
    return improvement > 1  # as much as one residual that falls from its threshold to zero


@njit(cache=True)
def _watch_for_fade_out(
    hypotheses: Hypotheses, bank: Estimators, n: int, sample: Sample, evidence: Evidence, effect: float
) -> None:
    """Note whether the fault still shows, and count the samples for which it has seemed to be gone."""
    bank.visible[n] = False
    for i in range(SIZE):
        if abs(effect * evidence.direction[i]) > sample.bound[i]:
            bank.visible[n] = True
    bank.largest_sizes[n] = max(bank.largest_sizes[n], abs(bank.sizes[n]))
    if hypotheses.kind[n] == STUCK:
        # A stuck value also hides while the healthy one passes it, but then it has not moved.
        gone = not bank.visible[n] and (_is_fading_out(bank, n) or bank.faded[n] > 0)
    else:
        gone = abs(bank.sizes[n]) < FADED_SHARE * bank.largest_sizes[n]
    bank.faded[n] = bank.faded[n] + 1 if gone else 0
