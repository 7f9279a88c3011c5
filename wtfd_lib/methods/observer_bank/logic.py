"""The detection and isolation logic, and the return to health when a fault ends."""

from typing import NamedTuple

import numpy as np
from numba import njit

from wtfd_lib.methods.observer_bank.approximator import NEURONS, Network, activations, learn
from wtfd_lib.methods.observer_bank.isolation import (
    PITCH_ACTUATOR,
    SENSOR,
    STILL_SAMPLES,
    Estimators,
    Hypotheses,
    Sample,
    fresh_estimators,
    is_stuck_sensor,
    start_estimators,
    step_estimator,
)
from wtfd_lib.methods.observer_bank.observer import (
    SIZE,
    SPEED,
    Bounds,
    Observer,
    advance,
    copy_into,
    dot,
    predict,
    uncertainty_terms,
)

HEALTHY, FAULTY, RECOVERING = range(3)
UNDECIDED, UNKNOWN = -1, -2  # verdicts besides a hypothesis's number
WARM_UP = 25  # samples that are not judged after a start or a gap
# In seconds: quiet that ends a fault which no FIE tracks; quiet that ends a recovery; and the longest recovery.
QUIET_TIME, RECOVERED_TIME, RECOVERY_TIME = 15.0, 4.0, 30.0
FADED_TIME = 1.5  # s that a faded fault keeps its name: the last half of a 3 s fade may be too faint to see
# How far an FIE's misfit may exceed the best one's. A healthy threshold is at least six standard deviations, so this
# is a χ² of over 100: far more than noise gives, which leaves room for the model's errors.
MISFIT_MARGIN = 3.0
RESTING_SAMPLES = 5  # a working sensor passes for a stuck one this long once in 5⁵, or 3000, tries
MODE, AGE, QUIET, UNTRACKED = range(4)


class Memory(NamedTuple):
    """All that carries over from one sample to the next."""

    # The mode; and the samples in it, since the plain observer passed its threshold, and since an FIE saw its fault.
    counters: np.ndarray
    plain: np.ndarray  # the state of eq. 4, which always runs
    learning: np.ndarray  # the state of eq. 7
    weights: np.ndarray
    shape: np.ndarray  # the network's last activations
    sums: np.ndarray  # of eq. 5
    commands: np.ndarray
    bank: Estimators


def fresh_memory(hypotheses: int, order: int) -> Memory:
    return Memory(
        counters=np.zeros(4, dtype=np.int64),
        plain=np.zeros(order),
        learning=np.zeros(order),
        weights=np.zeros((order, NEURONS)),
        shape=np.zeros(NEURONS),
        sums=np.zeros(SIZE),
        commands=np.zeros(4),
        bank=fresh_estimators(hypotheses, order),
    )


class Log(NamedTuple):
    """A row per sample. The FIEs' rows are left out if `sizes` has none."""

    alarms: np.ndarray
    verdicts: np.ndarray
    residuals: np.ndarray
    thresholds: np.ndarray
    plain_residuals: np.ndarray
    approximations: np.ndarray
    sizes: np.ndarray
    fie_residuals: np.ndarray
    fie_thresholds: np.ndarray


def empty_log(rows: int, hypotheses: int, order: int, *, detailed: bool) -> Log:
    kept = rows * detailed
    shapes = [(rows, SIZE)] * 3 + [(kept, order), (kept, hypotheses)] + [(kept, hypotheses, SIZE)] * 2
    return Log(np.zeros(rows, dtype=bool), np.full(rows, UNDECIDED), *(np.full(shape, np.nan) for shape in shapes))


@njit(cache=True)
def run(
    observer: Observer,
    bounds: Bounds,
    network: Network,
    hypotheses: Hypotheses,
    step: float,
    memory: Memory,
    rows: np.ndarray,
    ages: np.ndarray,
    log: Log,
) -> None:
    """Diagnose `rows` into `log`. `ages` counts the rows since a start or a gap, and is negative for unusable ones."""
    counters = memory.counters
    detailed = len(log.sizes) > 0
    for k in range(len(rows)):
        if ages[k] < 0:
            continue
        inputs = rows[k, :2]
        outputs = rows[k, 2:-1]
        azimuth = rows[k, -1]
        judged = ages[k] >= WARM_UP
        if ages[k] == 0:
            _restart(bounds, memory, inputs)

        predicted = predict(observer, memory.plain, inputs, azimuth)
        plain_residual = outputs - predicted
        bound = _healthy_threshold(observer, bounds, memory, inputs, predicted[SPEED])
        if counters[MODE] == HEALTHY and judged and _exceeds(plain_residual, bound):
            _begin_fault(memory, True)
        elif counters[MODE] == RECOVERING and counters[AGE] * step > RECOVERY_TIME:
            _begin_fault(memory, False)  # it never came to rest, so something else is wrong

        if counters[MODE] == FAULTY:
            sample = Sample(inputs, outputs, azimuth, bound, network.output_scale, counters[AGE], step)
            if _step_bank(observer, hypotheses, memory, sample, detailed):
                _enter(counters, RECOVERING)
                plain_residual = outputs - predict(observer, memory.plain, inputs, azimuth)
        over = _exceeds(plain_residual, bound)
        copy_into(memory.plain, advance(observer, memory.plain, inputs, plain_residual, azimuth))

        residual = plain_residual
        if counters[MODE] == FAULTY:
            residual, approximation = _step_learning_observer(observer, network, memory, inputs, outputs, azimuth)
            log.verdicts[k] = _verdict(hypotheses, memory.bank)
            if detailed:
                _log_estimates(log, k, approximation, memory.bank)
        if judged:
            copy_into(log.residuals[k], residual)
            copy_into(log.plain_residuals[k], plain_residual)
            copy_into(log.thresholds[k], bound)
            log.alarms[k] = over or counters[MODE] == FAULTY

        counters[AGE] += 1
        counters[QUIET] = 0 if over else counters[QUIET] + 1
        if counters[MODE] == RECOVERING and counters[QUIET] * step > RECOVERED_TIME:
            _enter(counters, HEALTHY)


@njit(cache=True)
def _enter(counters: np.ndarray, mode: int) -> None:
    counters.fill(0)
    counters[MODE] = mode


@njit(cache=True)
def _exceeds(residual: np.ndarray, bound: np.ndarray) -> bool:
    for i in range(SIZE):  # noqa: SIM110  (numba cannot compile a generator)
        if abs(residual[i]) > bound[i]:
            return True
    return False


@njit(cache=True)
def _restart(bounds: Bounds, memory: Memory, inputs: np.ndarray) -> None:
    """Forget the past, at a start or after a gap."""
    _enter(memory.counters, HEALTHY)
    memory.plain.fill(0.0)
    for i in range(SIZE):
        memory.sums[i] = bounds.alpha[i] * bounds.start
    memory.commands.fill(0.0)
    copy_into(memory.commands[:2], inputs)


@njit(cache=True)
def _healthy_threshold(
    observer: Observer, bounds: Bounds, memory: Memory, inputs: np.ndarray, speed: float
) -> np.ndarray:
    """Eq. 5 for this sample. Its sum moves on to the next."""
    terms = uncertainty_terms(observer, inputs, speed, memory.commands)
    bound = dot(bounds.output, terms)
    state_error = dot(bounds.state, terms)
    for i in range(SIZE):
        bound[i] += memory.sums[i]
        memory.sums[i] = bounds.delta[i] * memory.sums[i] + bounds.alpha[i] * state_error[i]
    return bound


@njit(cache=True)
def _begin_fault(memory: Memory, hypotheses_stand: bool) -> None:
    """Switch on the FIEs and the network."""
    _enter(memory.counters, FAULTY)
    start_estimators(memory.bank, memory.plain, hypotheses_stand)
    copy_into(memory.learning, memory.plain)
    memory.weights.fill(0.0)
    memory.shape.fill(0.0)


@njit(cache=True)
def _step_bank(observer: Observer, hypotheses: Hypotheses, memory: Memory, sample: Sample, detailed: bool) -> bool:
    """Advance the FIEs, and return whether the fault has ended. Rejected ones run only for a `detailed` log."""
    bank = memory.bank
    ended = False
    memory.counters[UNTRACKED] += 1
    for n in range(len(bank.sizes)):
        stood = bank.standing[n]
        if not (stood or detailed):
            continue
        state = bank.states[n].copy()
        step_estimator(observer, hypotheses, bank, n, sample)
        if stood and sample.age > 0 and _has_seen_the_end(hypotheses, bank, n, sample):
            copy_into(memory.plain, state)  # unlike the plain observer's, its state has not been misled
            ended = True
        if bank.standing[n] and bank.visible[n]:
            memory.counters[UNTRACKED] = 0
    _reject_rivals_of_stuck_sensors(hypotheses, bank)
    _reject_worse_fits(hypotheses, bank)

    # A burst of torque widens the thresholds, and may hide a fault from its FIE for a few seconds.
    untracked = memory.counters[UNTRACKED] * sample.step > RECOVERED_TIME
    quiet = memory.counters[QUIET] * sample.step > QUIET_TIME
    return ended or (untracked and quiet)


@njit(cache=True)
def _has_seen_the_end(hypotheses: Hypotheses, bank: Estimators, n: int, sample: Sample) -> bool:
    """Whether FIE `n`, which stood until this sample, finds that its fault is over."""
    if bank.vanished[n]:
        return True
    if bank.standing[n]:
        return bank.faded[n] * sample.step > FADED_TIME and _verdict(hypotheses, bank) == n
    # An actuator that comes back jolts the turbine, which may fit neither with the fault nor without.
    return hypotheses.site[n] != SENSOR and bank.settled[n] and sample.age * sample.step > RECOVERED_TIME


@njit(cache=True)
def _reject_rivals_of_stuck_sensors(hypotheses: Hypotheses, bank: Estimators) -> None:
    """Under any other fault of the same channel, such as a stuck actuator, the reading would have kept its noise."""
    for n in range(len(bank.sizes)):
        if bank.standing[n] and is_stuck_sensor(hypotheses, n) and bank.steady[n] >= STILL_SAMPLES:
            for rival in range(len(bank.sizes)):
                if hypotheses.channel[rival] == hypotheses.channel[n] and not is_stuck_sensor(hypotheses, rival):
                    bank.standing[rival] = False


@njit(cache=True)
def _reject_worse_fits(hypotheses: Hypotheses, bank: Estimators) -> None:
    """Reject the FIEs that fit far worse than another.

    A step rejects a wrong FIE by its first jolt. A fade has none, and the wrong FIE may stay just under its
    thresholds throughout. A pitch actuator's FIE is spared: it fits loosely even when right, as the model has no
    input for a single blade.
    """
    least_misfit = np.inf
    for n in range(len(bank.sizes)):
        if bank.standing[n]:
            least_misfit = min(least_misfit, bank.misfits[n])
    for n in range(len(bank.sizes)):
        if hypotheses.site[n] != PITCH_ACTUATOR and bank.misfits[n] > least_misfit + MISFIT_MARGIN:
            bank.standing[n] = False


@njit(cache=True)
def _verdict(hypotheses: Hypotheses, bank: Estimators) -> int:
    """The one hypothesis that stands; UNKNOWN if none does, and UNDECIDED if several do.

    A sensor that is still on its way to sticking could read anything, so its FIE cannot be rejected before FADE_TIME
    has passed. Until then it gives way to any FIE whose size has come to rest.
    """
    one_is_resting = False
    for n in range(len(bank.sizes)):
        if bank.standing[n] and bank.steady[n] >= RESTING_SAMPLES:
            one_is_resting = True

    verdict = UNKNOWN
    for n in range(len(bank.sizes)):
        on_its_way = is_stuck_sensor(hypotheses, n) and not bank.settled[n] and bank.steady[n] < RESTING_SAMPLES
        if bank.standing[n] and not (on_its_way and one_is_resting):
            verdict = n if verdict == UNKNOWN else UNDECIDED
    return verdict


@njit(cache=True)
def _step_learning_observer(
    observer: Observer, network: Network, memory: Memory, inputs: np.ndarray, outputs: np.ndarray, azimuth: float
) -> tuple[np.ndarray, np.ndarray]:
    """Advance the FDAE of eq. 7. Returns its residual and the network's output."""
    residual = outputs - predict(observer, memory.learning, inputs, azimuth)
    learn(network, observer, memory.weights, memory.shape, residual, azimuth)
    copy_into(memory.shape, activations(network, outputs, azimuth))
    approximation = dot(memory.weights, memory.shape)
    copy_into(memory.learning, advance(observer, memory.learning, inputs, residual, azimuth) + approximation)
    return residual, approximation


@njit(cache=True)
def _log_estimates(log: Log, k: int, approximation: np.ndarray, bank: Estimators) -> None:
    copy_into(log.approximations[k], approximation)
    copy_into(log.sizes[k], bank.sizes)
    for n in range(len(bank.sizes)):
        copy_into(log.fie_residuals[k, n], bank.residuals[n])
        copy_into(log.fie_thresholds[k, n], bank.thresholds[n])
