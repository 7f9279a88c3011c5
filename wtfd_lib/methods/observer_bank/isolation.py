"""What isolation works with: the hypotheses of Table 3, and what each fault isolation estimator (FIE) remembers.

A hypothesis says where a fault acts and of what kind it is, and leaves only its size ϑ to be learnt. Every kind adds
an *effect*, ϑ·shape - lost, to one signal, whose healthy value is s:

======  =====  ====  =========================
kind    shape  lost  the faulty signal
======  =====  ====  =========================
offset  1      0     s + ϑ
gain    s      0     s + ϑ·s, a gain of 1 + ϑ
stuck   1      s     ϑ
======  =====  ====  =========================
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from wtfd_lib.methods.inputs import listed
from wtfd_lib.methods.observer_bank.bounds import decay_envelope
from wtfd_lib.methods.observer_bank.compiled import record_type
from wtfd_lib.methods.observer_bank.observer import (
    MOMENTS,
    OUTPUT_COUNT,
    OUTPUTS,
    PITCH_COMMAND,
    PITCHES,
    TORQUE,
    TORQUE_COMMAND,
    Observer,
)

# Saved models hold these numbers, so their order must stay.
SENSOR, CONVERTER, PITCH_ACTUATOR = range(3)  # where a fault acts
OFFSET, GAIN, STUCK = range(3)
KINDS = ("offset", "gain", "stuck")

STRUCTURAL = ("stiffness", "tension", "lengthening")  # kinds with no FIE: they are what remains when all are rejected
PITCH_ACTUATORS = ("pitch_actuator_1", "pitch_actuator_2", "pitch_actuator_3")

# M of eq. 10, the largest size that an FIE may learn. Each lies far beyond the faults of Table 4.
LARGEST_MULTIPLE = 3.0  # of a signal: the size of a gain fault, or an offset over the largest value in training
LARGEST_PITCH = 90.0  # °: a feathered blade


class Hypotheses(NamedTuple):
    """A row for each hypothesis."""

    site: np.ndarray  # SENSOR, CONVERTER or PITCH_ACTUATOR
    kind: np.ndarray  # OFFSET, GAIN or STUCK
    channel: np.ndarray  # the output that shows the fault first
    radius: np.ndarray  # M of eq. 10
    alpha: np.ndarray  # α of eq. 13, for each output: how much of an error in the fault's effect reaches it
    delta: np.ndarray  # δ of eq. 13, for each output: how much of that is left one sample later


def describe(faults: Sequence[Any], observer: Observer, largest_outputs: np.ndarray) -> Hypotheses:
    """The hypotheses for these faults, from the `target` and `kind` of each alone."""
    sites, kinds, channels, radii, envelopes = [], [], [], [], []
    for fault in faults:
        site, channel = _locate(fault.target)
        if fault.kind not in KINDS:
            raise ValueError(f"no estimator for a {fault.kind} fault: the bank models {listed(KINDS)}")
        kind = KINDS.index(fault.kind)
        sites.append(site)
        kinds.append(kind)
        channels.append(channel)
        radii.append(_radius(kind, channel, largest_outputs))
        envelopes.append(decay_envelope(observer, _way_into_state(observer, site, channel)))
    return Hypotheses(
        site=np.array(sites),
        kind=np.array(kinds),
        channel=np.array(channels),
        radius=np.array(radii),
        alpha=np.array([envelope.alpha for envelope in envelopes]),
        delta=np.array([envelope.delta for envelope in envelopes]),
    )


def _locate(target: str) -> tuple[int, int]:
    """The site of a fault, and the output that shows it first."""
    if target in OUTPUTS:
        return SENSOR, OUTPUTS.index(target)
    if target == "converter":
        return CONVERTER, TORQUE
    if target in PITCH_ACTUATORS:
        return PITCH_ACTUATOR, PITCHES[PITCH_ACTUATORS.index(target)]
    raise ValueError(f"no estimator for {target}: the bank models the actuators and {listed(OUTPUTS)}")


def _radius(kind: int, channel: int, largest_outputs: np.ndarray) -> float:
    if kind == GAIN:
        return LARGEST_MULTIPLE
    if channel in PITCHES:
        return LARGEST_PITCH
    return LARGEST_MULTIPLE * largest_outputs[channel]


def _way_into_state(observer: Observer, site: int, channel: int) -> np.ndarray:
    """The directions, as columns, in which an error in the fault's effect moves the state of eq. 8 or 12."""
    if site == SENSOR and channel in MOMENTS:  # one blade's moment reaches all three of the fixed frame
        return observer.gain.take(MOMENTS, axis=1)
    if site == SENSOR:
        return observer.gain[:, [channel]]
    command = [TORQUE_COMMAND if site == CONVERTER else PITCH_COMMAND]
    return observer.b[:, command] - observer.gain @ observer.d[:, command]


FIE = record_type(
    [
        # Its row of the `Hypotheses`.
        ("site", np.int64),
        ("kind", np.int64),
        ("channel", np.int64),
        ("radius", float),
        ("alpha", float, OUTPUT_COUNT),
        ("delta", float, OUTPUT_COUNT),
        # The paper's estimator.
        ("standing", bool),  # not yet rejected
        ("fault_size", float),  # ϑ̂
        ("residual", float, OUTPUT_COUNT),  # at the last sample
        ("threshold", float, OUTPUT_COUNT),
        ("earlier_errors", float, OUTPUT_COUNT),  # the sum over h in eq. 13
        ("onset_error", float),  # ‖ϑ̂‖·b̄^-(h - k_d) of eq. 13, summed over the full steps, as each is an onset
        # Our additions, for faults that fade in and that end.
        ("misfit", float),  # the sum since detection of the squared residuals, in units of the healthy threshold
        ("largest_size", float),  # |ϑ̂| at its largest since detection
        ("since_full_step", np.int64),  # samples since ϑ̂ last took a full step
        ("steady_for", np.int64),  # samples since the size last changed clearly, whether or not a fade explained it
        ("settled", bool),  # the size has come to rest, at some time since detection
        ("visible", bool),  # the fault, as estimated, is larger than the healthy threshold
        ("faded_for", np.int64),  # samples for which the fault has seemed to be gone
        ("vanished", bool),  # the fault has gone between the last sample and this one
    ]
)


def fresh_fies(hypotheses: Hypotheses) -> np.ndarray:
    """An FIE record for each hypothesis. Their states, whose length depends on the model's order, are kept apart."""
    fies = np.zeros(len(hypotheses.site), FIE)
    for field, values in hypotheses._asdict().items():
        fies[field] = values
    return fies


@register_jitable
def start_fie(fie: np.record, standing: bool) -> None:
    """Forget the last fault."""
    fie.standing = standing
    fie.fault_size = 0.0
    for i in range(OUTPUT_COUNT):
        fie.earlier_errors[i] = 0.0
    fie.onset_error = 0.0
    fie.misfit = 0.0
    fie.largest_size = 0.0
    fie.since_full_step = 0
    fie.steady_for = 0
    fie.settled = False
    fie.faded_for = 0


@register_jitable
def is_stuck_sensor(fie: np.record) -> bool:
    return fie.site == SENSOR and fie.kind == STUCK


@register_jitable
def project(fie: np.record, size: float) -> float:
    """Eq. 10: the nearest size that the hypothesis allows."""
    return min(max(size, -fie.radius), fie.radius)


class Sample(NamedTuple):
    """What every FIE is given at one instant."""

    inputs: np.ndarray
    outputs: np.ndarray
    azimuth: float
    threshold: np.ndarray  # the healthy one, eq. 5
    spread: np.ndarray  # the healthy residuals' standard deviation
    age: int  # samples since detection


class Evidence(NamedTuple):
    """What one sample says to one FIE."""

    shape: float  # g of eqs. 8 and 12; see the table above
    lost: float  # the healthy value, where a stuck one replaces it. It is also the size at which a fault has no effect
    direction: np.ndarray  # how much of the effect shows in each output at once
    fault_free: np.ndarray  # the residual if there were no fault
    best_size: float  # the ϑ that fits this sample best: where eq. 9 leads with μ = 1
    kappa: float  # κ of eq. 14: how far a residual within the healthy threshold could mislead `best_size`


@register_jitable
def estimated_effect(fie: np.record, evidence: Evidence) -> float:
    """φ̂ of eqs. 8 and 12: what the fault adds to its signal, at the size learnt so far."""
    return fie.fault_size * evidence.shape - evidence.lost
