"""Our additions to an FIE, for faults that fade in and that end. In the paper a fault's size never changes.

Eq. 9 learns slowly, so that noise averages out, and a fault that fades in or out would outrun it. So an FIE also has a
*full step*, μ = 1, which it takes when the size has clearly changed in a way that a fade explains: a fault may grow
just after its detection, and shrink from then on. Any other change stays in the residual, and rejects the FIE.
"""

import numpy as np
from numba.extending import register_jitable

from wtfd_lib.methods.observer_bank.isolation import (
    PITCH_ACTUATOR,
    SENSOR,
    STUCK,
    Evidence,
    Sample,
    is_stuck_sensor,
    project,
)
from wtfd_lib.methods.observer_bank.observer import GENERATOR_SPEED, OUTPUT_COUNT, ROTOR_SPEED, STEP

FADE_TIME = 4.0  # s: the longest fade-in provided for, 3 s, and 1 s for an actuator and the estimate to follow it
PITCH_PER_SECOND = 11.0  # no blade turns faster (°/s): the plant's limit, with some room for noise
# A change of size is clear above this share of κ. That comes from the healthy threshold, which is at least six standard
# deviations at the default margin, so a clear change is at least three.
CLEAR_CHANGE = 0.5
# How far a stuck sensor may flicker, as a share of the healthy residual's spread. A working sensor's noise passes this
# on four samples in five. For the pitch sensors it is a little over 0.01°.
FLICKER = 0.25
# A size has settled after this many samples with no clear change. A working sensor stays within FLICKER for so long
# once in 5¹⁰, or ten million, tries.
STILL_SAMPLES = 10
# A fade is detected as it creeps over the healthy threshold, so mostly before it has reached this multiple of it.
CREEPING_RATIO = 2.0
# A fault has faded out below this share of its largest size. It is above the estimate's error, so that the estimate
# does get there.
FADED_SHARE = 0.25


@register_jitable
def allow_for_misled_state(fie: np.record, sample: Sample, evidence: Evidence) -> None:
    """ε̄ₓ(k_d) of eq. 13: a fault that crept up on the observer has misled its state before the detection.

    This matters for the two speeds. The observer follows the faulty one, and may first find the sound one wrong.
    """
    if fie.site != SENSOR or (fie.channel != ROTOR_SPEED and fie.channel != GENERATOR_SPEED):
        return
    for i in range(OUTPUT_COUNT):
        if abs(evidence.fault_free[i]) > CREEPING_RATIO * sample.threshold[i]:
            return  # it came as a step
    for i in (ROTOR_SPEED, GENERATOR_SPEED):
        fie.earlier_errors[i] = fie.alpha[i] * abs(evidence.shape) * evidence.kappa


@register_jitable
def follow_fade(fie: np.record, sample: Sample, evidence: Evidence) -> None:
    """Take a full step at the detection, and whenever the size has clearly changed, as far as a fade could take it."""
    at_detection = sample.age == 0
    old_size = fie.fault_size
    change = abs(evidence.best_size - old_size)
    if is_stuck_sensor(fie):
        changed = change > FLICKER * sample.spread[fie.channel]
        may_be_gust = False
    else:
        changed = change > CLEAR_CHANGE * evidence.kappa
        # A settled size is not given up for one sample that the healthy threshold allows: a fade will bring a second.
        may_be_gust = fie.settled and fie.steady_for > 0 and change < evidence.kappa

    if at_detection or (changed and not may_be_gust):
        lowest, highest = _reachable_sizes(fie, sample, evidence)
        fie.fault_size = project(fie, min(max(evidence.best_size, lowest), highest))

    took_full_step = at_detection or fie.fault_size != old_size
    fie.since_full_step = 0 if took_full_step else fie.since_full_step + 1
    fie.steady_for = 0 if at_detection or changed else fie.steady_for + 1
    if fie.steady_for >= STILL_SAMPLES:
        fie.settled = True


@register_jitable
def _reachable_sizes(fie: np.record, sample: Sample, evidence: Evidence) -> tuple[float, float]:
    """The lowest and the highest size that the fault can have faded to since the last sample."""
    size = fie.fault_size
    lowest = size
    highest = size
    if sample.age * STEP <= FADE_TIME:
        # Fading in. An offset or a gain grows. A value on its way to sticking still follows the healthy one either way.
        if fie.kind == STUCK or size <= 0:
            lowest = -np.inf
        if fie.kind == STUCK or size >= 0:
            highest = np.inf
    elif fie.settled:
        # Fading out, towards the size with no effect. A size that never came to rest belongs to some other fault.
        lowest = min(size, evidence.lost)
        highest = max(size, evidence.lost)
        if is_stuck_sensor(fie):  # as it comes loose, its noise returns
            lowest -= evidence.kappa
            highest += evidence.kappa

    if fie.site == PITCH_ACTUATOR:  # a measurement can jump, but a blade cannot
        lowest = max(lowest, size - PITCH_PER_SECOND * STEP)
        highest = min(highest, size + PITCH_PER_SECOND * STEP)
    return lowest, highest


@register_jitable
def is_fading_out(fie: np.record) -> bool:
    """Whether a size that had settled has lately taken a full step."""
    return fie.settled and fie.since_full_step < STILL_SAMPLES


@register_jitable
def fits_better_without(fie: np.record, sample: Sample, evidence: Evidence, effect: float) -> bool:
    """Whether no fault at all explains this sample, and clearly better than a fault with this `effect` does."""
    improvement = 0.0
    for i in range(OUTPUT_COUNT):
        without_fault = evidence.fault_free[i]
        if abs(without_fault) > fie.threshold[i] + sample.threshold[i]:
            return False
        with_fault = without_fault - effect * evidence.direction[i]
        improvement += (with_fault**2 - without_fault**2) / sample.threshold[i] ** 2
    return improvement > 1  # as much as one residual that falls from its threshold to zero


@register_jitable
def watch_for_fade_out(fie: np.record, sample: Sample, evidence: Evidence, effect: float) -> None:
    """Note whether the fault still shows, and count the samples for which it has seemed to be gone."""
    fie.visible = False
    for i in range(OUTPUT_COUNT):
        if abs(effect * evidence.direction[i]) > sample.threshold[i]:
            fie.visible = True
    fie.largest_size = max(fie.largest_size, abs(fie.fault_size))
    if fie.kind == STUCK:
        # A stuck value also hides while the healthy one passes it, but then it has not moved.
        gone = not fie.visible and (is_fading_out(fie) or fie.faded_for > 0)
    else:
        gone = abs(fie.fault_size) < FADED_SHARE * fie.largest_size
    fie.faded_for = fie.faded_for + 1 if gone else 0
