"""The detection and isolation logic, and the return to health when a fault ends."""

from typing import NamedTuple

import numpy as np
from numba import njit

from wtfd_lib.methods.observer_bank.approximator import NEURONS, Network, activations, learn
from wtfd_lib.methods.observer_bank.isolation import SENSOR, Estimators, Hypotheses, fresh_estimators, step_estimator
from wtfd_lib.methods.observer_bank.observer import (
    SIZE,
    SPEED,
    Bounds,
    Observer,
    advance,
    dot,
    predict,
    uncertainty_terms,
)

HEALTHY, FAULTY, RECOVERING = range(3)
UNDECIDED, UNKNOWN = -1, -2  # verdicts besides a hypothesis's number
WARM_UP = 25  # samples that are not judged after a start or a gap
# In seconds: quiet that ends a fault which no FIE tracks; quiet that ends a recovery; and the longest recovery.
QUIET_TIME, RECOVERED_TIME, RECOVERY_TIME = 15.0, 4.0, 30.0
MODE, AGE, QUIET = range(3)


class Memory(NamedTuple):
    """All that carries over from one sample to the next."""

    counters: np.ndarray  # the mode, and the samples in it and since the plain observer last passed its threshold
    plain: np.ndarray  # the state of eq. 4, which always runs
    learning: np.ndarray  # the state of eq. 7
    weights: np.ndarray
    shape: np.ndarray  # the network's last activations
    sums: np.ndarray  # of eq. 5
    commands: np.ndarray
    bank: Estimators


def fresh_memory(hypotheses: int, order: int) -> Memory:
    return Memory(
        *(np.zeros(3, dtype=np.int64), np.zeros(order), np.zeros(order), np.zeros((order, NEURONS))),
        *(np.zeros(NEURONS), np.zeros(SIZE), np.zeros(4), fresh_estimators(hypotheses, order)),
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
def _enter(counters: np.ndarray, mode: int) -> None:
    counters[MODE], counters[AGE], counters[QUIET] = mode, 0, 0


@njit(cache=True)
def _step_bank(
    observer: Observer, hypotheses: Hypotheses, memory: Memory, row: np.ndarray, bound: np.ndarray, step: float
) -> tuple[bool, bool]:
    """Advance every FIE. Returns whether the fault has just ended, and whether one that stands still sees it."""
    bank, age, ended, tracked = memory.bank, memory.counters[AGE], False, False
    for n in range(len(bank.sizes)):
        stood, state = bank.standing[n], bank.states[n].copy()
        step_estimator(observer, hypotheses, bank, n, row, bound, age, step)
        if stood and age > 0:
            # The fault is over when this FIE would fit clearly better without it. An actuator takes time to come
            # back, which fits neither way: for one that had stood for long, being rejected is the sign.
            better = np.sum((bank.residuals[n] / bound) ** 2) - np.sum((bank.fault_free[n] / bound) ** 2) > 1
            fits = np.all(np.abs(bank.fault_free[n]) <= bank.thresholds[n] + bound)
            if (better and fits) or (
                hypotheses.site[n] != SENSOR and not bank.standing[n] and age * step > RECOVERED_TIME
            ):
                memory.plain[:], ended = state, True  # unlike the plain observer's, its state has not been misled
        tracked |= bool(bank.standing[n] and np.any(np.abs(bank.fault_free[n] - bank.residuals[n]) > bound))
    return ended, tracked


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
    counters, bank = memory.counters, memory.bank
    for k in range(len(rows)):
        if ages[k] < 0:
            continue
        inputs, outputs, azimuth = rows[k, :2], rows[k, 2:-1], rows[k, -1]
        if ages[k] == 0:
            _enter(counters, HEALTHY)
            memory.plain[:], memory.sums[:] = 0.0, bounds.alpha * bounds.start
            memory.commands[:2], memory.commands[2:] = inputs, 0.0

        predicted = predict(observer, memory.plain, inputs, azimuth)
        terms = uncertainty_terms(observer, inputs, predicted[SPEED], memory.commands)
        bound = memory.sums + dot(bounds.output, terms)  # eq. 5
        memory.sums[:] = bounds.delta * memory.sums + bounds.alpha * dot(bounds.state, terms)
        if counters[MODE] == HEALTHY and ages[k] >= WARM_UP and np.any(np.abs(outputs - predicted) > bound):
            _enter(counters, FAULTY)
            bank.states[:], bank.standing[:] = memory.plain, True
            memory.learning[:], memory.weights[:], memory.shape[:] = memory.plain, 0.0, 0.0
        elif counters[MODE] == RECOVERING and counters[AGE] * step > RECOVERY_TIME:
            _enter(counters, FAULTY)  # it never came to rest, so something else is wrong
            bank.states[:], bank.standing[:] = memory.plain, False
            memory.learning[:], memory.weights[:], memory.shape[:] = memory.plain, 0.0, 0.0

        if counters[MODE] == FAULTY:
            ended, tracked = _step_bank(observer, hypotheses, memory, rows[k], bound, step)
            if ended or (not tracked and counters[QUIET] * step > QUIET_TIME):
                _enter(counters, RECOVERING)
                predicted = predict(observer, memory.plain, inputs, azimuth)
        residual = plain = outputs - predicted
        over = np.any(np.abs(plain) > bound)
        memory.plain[:] = advance(observer, memory.plain, inputs, plain, azimuth)

        if counters[MODE] == FAULTY:
            residual = outputs - predict(observer, memory.learning, inputs, azimuth)
            learn(network, observer, memory.weights, memory.shape, residual, azimuth)
            memory.shape[:] = activations(network, outputs, azimuth)
            approximation = dot(memory.weights, memory.shape)
            memory.learning[:] = advance(observer, memory.learning, inputs, residual, azimuth) + approximation  # eq. 7
            standing = np.flatnonzero(bank.standing)
            log.verdicts[k] = UNKNOWN if len(standing) == 0 else standing[0] if len(standing) == 1 else UNDECIDED
            if len(log.sizes):
                log.approximations[k], log.sizes[k] = approximation, bank.sizes
                log.fie_residuals[k], log.fie_thresholds[k] = bank.residuals, bank.thresholds
        if ages[k] >= WARM_UP:
            log.residuals[k], log.plain_residuals[k], log.thresholds[k] = residual, plain, bound
            log.alarms[k] = over or counters[MODE] == FAULTY

        counters[AGE] += 1
        counters[QUIET] = 0 if over else counters[QUIET] + 1
        if counters[MODE] == RECOVERING and counters[QUIET] * step > RECOVERED_TIME:
            _enter(counters, HEALTHY)
