"""One step of a fault isolation estimator (FIE), eqs. 8 to 14: it assumes one fault, and learns its size.

An FIE whose residual passes its threshold, even once, is rejected. The calls into ``fades`` are not in the paper.
"""

import numpy as np
from numba.extending import register_jitable

from wtfd_lib.methods.observer_bank import fades
from wtfd_lib.methods.observer_bank.compiled import copy_into, difference
from wtfd_lib.methods.observer_bank.isolation import (
    CONVERTER,
    GAIN,
    PITCH_ACTUATOR,
    STUCK,
    Evidence,
    Sample,
    estimated_effect,
    project,
)
from wtfd_lib.methods.observer_bank.observer import (
    GENERATOR_SPEED,
    MOMENTS,
    OUTPUT_COUNT,
    PITCH_COMMAND,
    ROTOR_SPEED,
    TORQUE_COMMAND,
    Observer,
    advance_state,
    predict,
)

SLOWEST_LEARNING = 0.1  # μ of eq. 11 falls as 1/n to this, so that the estimate averages about ten samples
EPSILON = 1e-30  # ε of eq. 11: it only prevents a division by zero
ONSET_DECAY = 0.8  # 1/b̄ of eq. 13, per sample: an onset matters for about 2 s, as a command's move does in eq. 5


@register_jitable
def step_fie(observer: Observer, fie: np.record, state: np.ndarray, sample: Sample) -> None:
    """Advance one FIE, and its `state`, by one sample."""
    evidence = _weigh_sample(observer, fie, state, sample)
    if sample.age == 0:
        fie.fault_size = evidence.lost  # no effect yet
        fades.allow_for_misled_state(fie, sample, evidence)

    # Keep up with a fault that grows or shrinks.
    effect_before = estimated_effect(fie, evidence)
    was_fading_out = fades.is_fading_out(fie)
    fades.follow_fade(fie, sample, evidence)
    effect = estimated_effect(fie, evidence)

    # Test the hypothesis.
    _set_threshold(fie, sample, evidence, effect, abs(effect - effect_before))
    residual = np.zeros(OUTPUT_COUNT)
    for i in range(OUTPUT_COUNT):
        residual[i] = evidence.fault_free[i] - effect * evidence.direction[i]  # eq. 3, with ŷ of eq. 8 or 12
        fie.residual[i] = residual[i]
        fie.misfit += (residual[i] / sample.threshold[i]) ** 2
        if abs(residual[i]) > fie.threshold[i]:
            fie.standing = False

    # Get ready for the next sample.
    _learn_size(fie, evidence)
    fie.vanished = not was_fading_out and fades.fits_better_without(fie, sample, evidence, effect_before)
    fades.watch_for_fade_out(fie, sample, evidence, effect)
    advance_state(observer, state, _delivered_inputs(fie, sample, effect), residual, sample.azimuth)  # eq. 8 or 12


@register_jitable
def _weigh_sample(observer: Observer, fie: np.record, state: np.ndarray, sample: Sample) -> Evidence:
    """What this sample alone says about the fault's size."""
    predicted = predict(observer, state, sample.inputs, sample.azimuth)
    fault_free = difference(sample.outputs, predicted)

    direction = np.zeros(OUTPUT_COUNT)
    if fie.site == CONVERTER:
        # It is far quicker than the step, so it acts through D at once, on the outputs before the root moments.
        healthy_value = sample.inputs[TORQUE_COMMAND]
        for i in range(MOMENTS[0]):
            direction[i] = observer.d[i, TORQUE_COMMAND]
    else:
        healthy_value = predicted[fie.channel]
        direction[fie.channel] = 1.0
    shape = healthy_value if fie.kind == GAIN else 1.0
    lost = healthy_value if fie.kind == STUCK else 0.0

    # Least squares for ϑ. Each output is in units of its healthy threshold, so that the outputs can be added up.
    gradient = 0.0
    largest_gradient = 0.0  # that any residual within the healthy threshold could give
    squared_norm = EPSILON
    for i in range(OUTPUT_COUNT):
        g = shape * direction[i] / sample.threshold[i]
        gradient += g * (fault_free[i] + lost * direction[i]) / sample.threshold[i]
        largest_gradient += abs(g)
        squared_norm += g * g
    best_size = gradient / squared_norm  # eqs. 9 and 11, with μ = 1
    whole_range = fie.radius + abs(fie.fault_size)  # eq. 14 as printed, which alone would be too wide to reject any FIE
    kappa = min(largest_gradient / squared_norm, whole_range)
    return Evidence(shape, lost, direction, fault_free, best_size, kappa)


@register_jitable
def _set_threshold(fie: np.record, sample: Sample, evidence: Evidence, effect: float, jump: float) -> None:
    """Eq. 13: the healthy threshold, plus what an error in the fault's `effect` can cause, at once and by the state.

    `jump` is how much the effect has just changed.
    """
    size_error = abs(evidence.shape) * evidence.kappa  # |g|·κ
    effect_error = size_error
    if fie.site == CONVERTER:  # nobody knows when between two samples the torque changed
        effect_error += ONSET_DECAY * fie.onset_error
        fie.onset_error = ONSET_DECAY * fie.onset_error + jump
    for i in range(OUTPUT_COUNT):
        fie.threshold[i] = sample.threshold[i] + fie.earlier_errors[i] + abs(evidence.direction[i]) * effect_error

    # The special cases. An actuator's own sensor follows it directly, so no error of the state reaches that output.
    if fie.site == CONVERTER:
        for i in (ROTOR_SPEED, GENERATOR_SPEED):  # the shaft rings after each change
            fie.threshold[i] += fie.onset_error * abs(evidence.direction[i])
        fie.threshold[fie.channel] = sample.threshold[fie.channel] + size_error
    elif fie.site == PITCH_ACTUATOR:
        # The model takes one blade for a third of the collective pitch. The other two thirds are uncertain.
        effect_error += 2 * abs(effect)
        for i in range(OUTPUT_COUNT):
            fie.threshold[i] += 2 * fie.alpha[i] * jump
        fie.threshold[fie.channel] = sample.threshold[fie.channel] + size_error
    elif fie.kind == STUCK:  # Table 3: a stuck sensor has lost its noise too
        fie.threshold[fie.channel] = fades.FLICKER * sample.spread[fie.channel]

    for i in range(OUTPUT_COUNT):  # the sum over h, as a recursion
        fie.earlier_errors[i] = fie.delta[i] * fie.earlier_errors[i] + fie.alpha[i] * effect_error


@register_jitable
def _learn_size(fie: np.record, evidence: Evidence) -> None:
    """Eqs. 9 and 10. With μ = ½, ⅓, … the size is the mean of the best ones since its last full step."""
    if fie.since_full_step > 0:
        learning_rate = max(1 / (1 + fie.since_full_step), SLOWEST_LEARNING)
        fie.fault_size = project(fie, fie.fault_size + learning_rate * (evidence.best_size - fie.fault_size))


@register_jitable
def _delivered_inputs(fie: np.record, sample: Sample, effect: float) -> np.ndarray:
    """The commands as the actuators deliver them: in eq. 8 a faulty one adds its `effect`."""
    inputs = np.zeros(len(sample.inputs))
    copy_into(inputs, sample.inputs)
    if fie.site == CONVERTER:
        inputs[TORQUE_COMMAND] += effect
    elif fie.site == PITCH_ACTUATOR:
        inputs[PITCH_COMMAND] += effect / 3  # the model knows collective pitch only, and one blade is a third of that
    return inputs
