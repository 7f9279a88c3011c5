"""Fits the threshold of eq. 5 to healthy data. The paper gives its form, but none of its numbers."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.optimize import nnls
from scipy.signal import lfilter

from wtfd_lib.methods.observer_bank.compiled import copy_into, difference, sum_of_squares
from wtfd_lib.methods.observer_bank.observer import (
    MOMENT_COS,
    MOMENT_MEAN,
    MOMENT_SIN,
    MOMENTS,
    OUTPUT_COUNT,
    PITCH_COMMAND,
    TERMS,
    THRESHOLD_MEMORY,
    TORQUE_COMMAND,
    Bounds,
    Observer,
    Recording,
    Terms,
    advance_state,
    predict,
    uncertainty_terms,
)

SETTLING = 100  # samples, or 20 s, after which a start from a zero state no longer shows in the residuals
HORIZON = 300  # samples, or 60 s, over which an error's decay is followed
DELTAS = np.arange(0.5, 0.9999, 0.005)  # the values of δ to choose from
REWEIGHTINGS = 3  # fits of each bound: a plain one, and two that are weighted by the fit before
NOISE_QUANTILE = 0.3  # of the calm runs' errors: the lowest that the constant part of η̄ᵧ may be
# The lowest threshold, in mean errors. For normal errors five are four standard deviations, which a short record may
# not have reached by chance.
LEAST_COVER = 5.0
# A torque command that has just moved may chatter between two samples, unseen, and too rarely for the fit to learn it.
# So η̄ᵧ allows for at least this share of the move's direct effect. Chosen on runs near rated wind, where it happens.
CHATTER_SHARE = 0.7
TINY = 1e-300  # only prevents a division by zero

CONSTANT = Terms._fields.index("constant")
RECENT_TORQUE_MOVE = Terms._fields.index("recent_torque_move")


class HealthyPass(NamedTuple):
    """What the observer gives along one unbroken healthy stretch, with a row for each sample."""

    residuals: np.ndarray
    terms: np.ndarray  # a column for each of the `Terms`
    state_norms: np.ndarray


def healthy_pass(observer: Observer, recording: Recording) -> HealthyPass:
    """Run eq. 4 from a zero state."""
    rows = len(recording.inputs)
    result = HealthyPass(np.empty((rows, OUTPUT_COUNT)), np.empty((rows, TERMS)), np.empty(rows))
    memory = np.zeros(1, THRESHOLD_MEMORY)[0]
    memory.pitch_command = recording.inputs[0, PITCH_COMMAND]
    memory.torque_command = recording.inputs[0, TORQUE_COMMAND]
    _observe(observer, recording, np.zeros(len(observer.a)), memory, result)
    return result


@njit(cache=True, error_model="numpy")
def _observe(
    observer: Observer, recording: Recording, state: np.ndarray, memory: np.record, result: HealthyPass
) -> None:
    for k in range(len(recording.inputs)):
        inputs = recording.inputs[k]
        azimuth = recording.azimuths[k]
        predicted = predict(observer, state, inputs, azimuth)
        residual = difference(recording.outputs[k], predicted)
        advance_state(observer, state, inputs, residual, azimuth)
        copy_into(result.residuals[k], residual)
        copy_into(result.terms[k], uncertainty_terms(observer, memory, inputs, predicted))
        result.state_norms[k] = math.sqrt(sum_of_squares(state))


class Envelope(NamedTuple):
    """For each output: k samples after an error of size 1, its residual is at most α·δᵏ."""

    alpha: np.ndarray
    delta: np.ndarray


def decay_envelope(observer: Observer, directions: np.ndarray) -> Envelope:
    """The α and δ of eqs. 5 and 13, for errors that enter the state along the columns of `directions`.

    Many pairs satisfy ‖Cᵢ (A - LC)ᵏ · directions‖ ≤ α·δᵏ. We take the one whose sum over k, α / (1 - δ), is least.
    """
    error_dynamics = observer.a - observer.gain @ observer.c
    state_errors = [directions]
    for _ in range(HORIZON - 1):
        state_errors.append(error_dynamics @ state_errors[-1])
    norms = np.linalg.norm(observer.c @ np.array(state_errors), axis=2)  # [k, output]
    # A blade's moment mixes the three fixed-frame ones with weights (1, cos, sin).
    blade_norms = norms[:, MOMENT_MEAN] + np.hypot(norms[:, MOMENT_COS], norms[:, MOMENT_SIN])
    norms[:, MOMENTS] = blade_norms[:, None]

    decays = DELTAS[:, None] ** np.arange(HORIZON)  # [δ, k]
    alphas = np.array([(norm / decays).max(axis=1) for norm in norms.T])  # [output, δ]: the least α that holds
    best = (alphas / (1 - DELTAS)).argmin(axis=1)
    return Envelope(alphas[np.arange(OUTPUT_COUNT), best], DELTAS[best])


def estimate_bounds(observer: Observer, calm: list[HealthyPass], excited: list[HealthyPass], margin: float) -> Bounds:
    """Fit eq. 5 to the size of healthy residuals, and scale it to cover them all, times `margin`.

    The excited runs show how the errors grow with the commands, which the calm runs may never do.
    """
    envelope = decay_envelope(observer, np.eye(len(observer.a)))
    passes = calm + excited
    errors = _settled_errors(passes)
    noise_floors = np.quantile(_settled_errors(calm), NOISE_QUANTILE, axis=0)
    terms = np.vstack([run.terms[SETTLING:] for run in passes])

    state_weights = np.empty((OUTPUT_COUNT, TERMS))
    output_weights = np.empty((OUTPUT_COUNT, TERMS))
    for i in range(OUTPUT_COUNT):
        sums = np.vstack([_fading_sums(run.terms, envelope.alpha[i], envelope.delta[i])[SETTLING:] for run in passes])
        sums[:, CONSTANT] = 0  # a constant in the sum would only be the constant of η̄ᵧ again
        state_weights[i], output_weights[i] = _fit_weights(sums, terms, errors[:, i], noise_floors[i], margin)

    chatter = CHATTER_SHARE * np.abs(observer.d[:, TORQUE_COMMAND])
    output_weights[:, RECENT_TORQUE_MOVE] = np.maximum(output_weights[:, RECENT_TORQUE_MOVE], chatter)
    largest_state = max(float(run.state_norms.max()) for run in passes)  # the most that a zero state can be off
    return Bounds(envelope.alpha, envelope.delta, largest_state, state_weights, output_weights)


def _settled_errors(passes: list[HealthyPass]) -> np.ndarray:
    return np.abs(np.vstack([run.residuals[SETTLING:] for run in passes]))


def _fading_sums(terms: np.ndarray, alpha: float, delta: float) -> np.ndarray:
    """The sum over h in eq. 5, of each term on its own."""
    return lfilter([0, alpha], [1, -delta], terms, axis=0)


def _fit_weights(
    sums: np.ndarray, terms: np.ndarray, errors: np.ndarray, noise_floor: float, margin: float
) -> tuple[np.ndarray, np.ndarray]:
    """The weights of the `sums` and of the `terms`, none negative, with which they cover one output's `errors`."""
    regressors = np.hstack([sums, terms])
    units = np.maximum(regressors.mean(axis=0), TINY)
    scaled = regressors / units
    mean_errors = np.full(len(errors), errors.mean() + TINY)  # at each sample, as last fitted
    for _ in range(REWEIGHTINGS):
        # Each row is divided by its mean error, so that the calm rows count as much as the wild ones.
        weights = nnls(scaled / mean_errors[:, None], errors / mean_errors)[0] / units
        of_sums, of_terms = np.split(weights, 2)  # views of `weights`
        of_terms[CONSTANT] = max(of_terms[CONSTANT], noise_floor, TINY)
        mean_errors = regressors @ weights
    cover = max((errors / mean_errors).max(), LEAST_COVER)
    return margin * of_sums * cover, margin * of_terms * cover
