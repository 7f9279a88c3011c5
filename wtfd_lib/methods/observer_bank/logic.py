"""The detection and isolation logic of Fig. 2: the loop over the samples.

The bank is in one of three modes. The paper has only the first change between them, but its case A holds nine faults
in one run, so ours must also get ready for the next one.

- HEALTHY: only the plain observer of eq. 4 runs. A residual over its threshold is a detection, and leads to FAULTY.
- FAULTY: the FIEs and the network run beside it, and the alarm holds. When the fault has ended, RECOVERING follows.
- RECOVERING: a residual over its threshold sounds the alarm, but is taken for the old fault's aftermath and starts no
  FIE. A few quiet seconds lead back to HEALTHY. If they do not come, it is FAULTY again, with an unknown fault.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numba.extending import register_jitable

from wtfd_lib.methods.observer_bank.approximator import Learner, Network, fresh_learner, start_learner, step_learner
from wtfd_lib.methods.observer_bank.compiled import copy_into, difference, record_type
from wtfd_lib.methods.observer_bank.fie import step_fie
from wtfd_lib.methods.observer_bank.isolation import SENSOR, Hypotheses, Sample, fresh_fies, start_fie
from wtfd_lib.methods.observer_bank.observer import (
    OUTPUT_COUNT,
    STEP,
    THRESHOLD_MEMORY,
    Bounds,
    Observer,
    Recording,
    advance_state,
    exceeds,
    healthy_threshold,
    predict,
    restart_threshold,
    uncertainty_terms,
)
from wtfd_lib.methods.observer_bank.verdict import UNDECIDED, reject_rivals_of_stuck_sensors, reject_worse_fits, verdict

HEALTHY, FAULTY, RECOVERING = range(3)

WARM_UP = 25  # samples, or 5 s, that are not judged after a start or a gap, while the observer finds the state
# In seconds. The first three together stay within the 70 s between two faults of Table 4.
QUIET_TIME = 15.0  # under the thresholds, after which a fault that no FIE tracks has ended; over two rotor turns
RECOVERED_TIME = 4.0  # under the thresholds, after which a recovery is complete
LONGEST_RECOVERY = 30.0
FADED_TIME = 1.5  # for which a faded fault keeps its name: the last half of a 3 s fade may be too faint to see

STATUS = record_type(
    [
        ("mode", np.int64),
        ("age", np.int64),  # samples in this mode. The next two also count within it
        ("quiet_for", np.int64),  # samples since the plain observer's residual was over its threshold
        ("untracked_for", np.int64),  # samples since a standing FIE saw its fault
    ]
)


class Memory(NamedTuple):
    """All that carries over from one sample to the next."""

    status: np.record  # a STATUS
    plain_state: np.ndarray  # of eq. 4, which always runs
    threshold: np.record  # a THRESHOLD_MEMORY
    learner: Learner
    fies: np.ndarray  # an FIE record for each hypothesis
    fie_states: np.ndarray  # [hypothesis, state]


def fresh_memory(hypotheses: Hypotheses, order: int) -> Memory:
    fies = fresh_fies(hypotheses)
    return Memory(
        status=np.zeros(1, STATUS)[0],
        plain_state=np.zeros(order),
        threshold=np.zeros(1, THRESHOLD_MEMORY)[0],
        learner=fresh_learner(order),
        fies=fies,
        fie_states=np.zeros((len(fies), order)),
    )


class Log(NamedTuple):
    """What the chart is made of, with a row for each sample."""

    alarms: np.ndarray
    verdicts: np.ndarray
    residuals: np.ndarray  # the FDAE's: of eq. 7 during a fault, and otherwise of eq. 4
    thresholds: np.ndarray


def empty_log(rows: int) -> Log:
    return Log(
        alarms=np.zeros(rows, dtype=bool),
        verdicts=np.full(rows, UNDECIDED),
        residuals=np.full((rows, OUTPUT_COUNT), np.nan),
        thresholds=np.full((rows, OUTPUT_COUNT), np.nan),
    )


class Details(NamedTuple):
    """What is behind the chart, with a row for each sample, or with no rows if nobody asks."""

    plain_residuals: np.ndarray
    approximations: np.ndarray
    sizes: np.ndarray
    fie_residuals: np.ndarray
    fie_thresholds: np.ndarray


def empty_details(rows: int, hypotheses: int, order: int) -> Details:
    return Details(
        plain_residuals=np.full((rows, OUTPUT_COUNT), np.nan),
        approximations=np.full((rows, order), np.nan),
        sizes=np.full((rows, hypotheses), np.nan),
        fie_residuals=np.full((rows, hypotheses, OUTPUT_COUNT), np.nan),
        fie_thresholds=np.full((rows, hypotheses, OUTPUT_COUNT), np.nan),
    )


@njit(cache=True, error_model="numpy")
def diagnose(
    observer: Observer,
    bounds: Bounds,
    network: Network,
    memory: Memory,
    recording: Recording,
    ages: np.ndarray,
    log: Log,
    details: Details,
) -> None:
    """Diagnose the `recording` into `log` and `details`.

    `ages` counts the rows since a start or a gap, and is negative for rows with a missing value.
    """
    status = memory.status
    detailed = len(details.sizes) > 0
    for k in range(len(ages)):
        if ages[k] < 0:
            continue
        inputs = recording.inputs[k]
        outputs = recording.outputs[k]
        azimuth = recording.azimuths[k]
        judged = ages[k] >= WARM_UP
        if ages[k] == 0:
            _restart(bounds, memory, inputs)

        # Detect.
        predicted = predict(observer, memory.plain_state, inputs, azimuth)
        plain_residual = difference(outputs, predicted)  # eq. 3
        terms = uncertainty_terms(observer, memory.threshold, inputs, predicted)
        threshold = healthy_threshold(bounds, memory.threshold, terms)  # eq. 5
        detected = status.mode == HEALTHY and judged and exceeds(plain_residual, threshold)
        never_recovered = status.mode == RECOVERING and status.age * STEP > LONGEST_RECOVERY
        if detected or never_recovered:
            _begin_fault(memory, hypotheses_stand=detected)

        # Isolate.
        if status.mode == FAULTY:
            sample = Sample(inputs, outputs, azimuth, threshold, network.output_scale, status.age)
            ended = _step_bank(observer, memory, sample, detailed)
            if ended:
                _enter(status, RECOVERING)
                # An FIE may have handed its state to the plain observer.
                plain_residual = difference(outputs, predict(observer, memory.plain_state, inputs, azimuth))
        advance_state(observer, memory.plain_state, inputs, plain_residual, azimuth)  # eq. 4
        over_threshold = exceeds(plain_residual, threshold)

        # Learn, and report.
        residual = plain_residual
        if status.mode == FAULTY:
            residual = step_learner(observer, network, memory.learner, inputs, outputs, azimuth)  # eq. 7
            log.verdicts[k] = verdict(memory.fies)
        if judged:
            log.alarms[k] = over_threshold or status.mode == FAULTY
            copy_into(log.residuals[k], residual)
            copy_into(log.thresholds[k], threshold)
            if detailed:
                _note_details(details, k, memory, plain_residual)
        _count_sample(status, over_threshold)


@register_jitable
def _enter(status: np.record, mode: int) -> None:
    status.mode = mode
    status.age = 0
    status.quiet_for = 0
    status.untracked_for = 0


@register_jitable
def _count_sample(status: np.record, over_threshold: bool) -> None:
    """Move the counters on, and complete a recovery that has been quiet for long enough."""
    status.age += 1
    status.quiet_for = 0 if over_threshold else status.quiet_for + 1
    if status.mode == RECOVERING and status.quiet_for * STEP > RECOVERED_TIME:
        _enter(status, HEALTHY)


@register_jitable
def _restart(bounds: Bounds, memory: Memory, inputs: np.ndarray) -> None:
    """Forget the past, at a start or after a gap."""
    _enter(memory.status, HEALTHY)
    copy_into(memory.plain_state, np.zeros(len(memory.plain_state)))
    restart_threshold(bounds, memory.threshold, inputs)


@register_jitable
def _begin_fault(memory: Memory, hypotheses_stand: bool) -> None:
    """Start the network and the FIEs from the plain observer's state."""
    _enter(memory.status, FAULTY)
    start_learner(memory.learner, memory.plain_state)
    for number in range(len(memory.fies)):
        start_fie(memory.fies[number], hypotheses_stand)
        copy_into(memory.fie_states[number], memory.plain_state)


@register_jitable
def _step_bank(observer: Observer, memory: Memory, sample: Sample, detailed: bool) -> bool:
    """Advance the FIEs, and return whether the fault has ended. Rejected ones run only for the details."""
    status = memory.status
    status.untracked_for += 1
    ended = False
    state_before = np.zeros(len(memory.plain_state))
    for number in range(len(memory.fies)):
        fie = memory.fies[number]
        stood = fie.standing
        if not (stood or detailed):
            continue
        copy_into(state_before, memory.fie_states[number])
        step_fie(observer, fie, memory.fie_states[number], sample)
        if stood and sample.age > 0 and _has_seen_the_end(memory.fies, number, sample.age):
            copy_into(memory.plain_state, state_before)  # unlike the plain observer's, its state has not been misled
            ended = True
        if fie.standing and fie.visible:
            status.untracked_for = 0
    reject_rivals_of_stuck_sensors(memory.fies)
    reject_worse_fits(memory.fies)

    # A burst of torque widens the thresholds, and may hide a fault from its FIE for a few seconds.
    untracked = status.untracked_for * STEP > RECOVERED_TIME
    quiet = status.quiet_for * STEP > QUIET_TIME
    return ended or (untracked and quiet)


@register_jitable
def _has_seen_the_end(fies: np.ndarray, number: int, age: int) -> bool:
    """Whether this FIE, which stood until this sample, finds that its fault is over, `age` samples after detection."""
    fie = fies[number]
    if fie.vanished:
        return True
    if fie.standing:
        return fie.faded_for * STEP > FADED_TIME and verdict(fies) == number
    # It has just been rejected. An actuator that comes back jolts the turbine, which may fit neither with the fault nor
    # without.
    return fie.site != SENSOR and fie.settled and age * STEP > RECOVERED_TIME


@register_jitable
def _note_details(details: Details, k: int, memory: Memory, plain_residual: np.ndarray) -> None:
    copy_into(details.plain_residuals[k], plain_residual)
    if memory.status.mode != FAULTY:
        return
    copy_into(details.approximations[k], memory.learner.approximation)
    for number in range(len(memory.fies)):
        fie = memory.fies[number]
        details.sizes[k, number] = fie.fault_size
        for i in range(OUTPUT_COUNT):
            details.fie_residuals[k, number, i] = fie.residual[i]
            details.fie_thresholds[k, number, i] = fie.threshold[i]
