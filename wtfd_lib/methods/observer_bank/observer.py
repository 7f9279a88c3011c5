"""The linear observer of eq. 4 and its threshold, eq. 5.

The model lives in the fixed frame, through the Coleman transform. Residuals are turned back to the blades, where a
fault in one blade is one component.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.optimize import nnls
from scipy.signal import lfilter

INPUTS = ["pitch_ref", "torque_ref"]
OUTPUTS = [
    *("pitch_1", "pitch_2", "pitch_3", "generator_torque", "rotor_speed", "generator_speed", "power"),
    *("root_moment_1", "root_moment_2", "root_moment_3", "tower_acceleration"),
]
CHANNELS = [*INPUTS, *OUTPUTS, "azimuth"]
TORQUE, SPEED, MOMENT = 3, 4, 7  # places among the outputs
SIZE = len(OUTPUTS)
TERMS, RECENT_TORQUE = 9, 4  # how many `uncertainty_terms` there are, and the place of one
SETTLED = 100  # samples after which a start from a zero state no longer shows in the residuals


class Observer(NamedTuple):
    a: np.ndarray
    b: np.ndarray
    c: np.ndarray
    d: np.ndarray
    gain: np.ndarray
    input_mean: np.ndarray
    output_mean: np.ndarray


class Bounds(NamedTuple):
    """Eq. 5 as a recursion: s ← δ·s + α·(`state` · terms) from s = α·`start`, and threshold = s + `output` · terms."""

    alpha: np.ndarray
    delta: np.ndarray
    start: float
    state: np.ndarray  # [output, term]: Δρ̄ + η̄_x
    output: np.ndarray  # [output, term]: η̄_y


@njit(cache=True)
def copy_into(target: np.ndarray, source: np.ndarray) -> None:
    """`target[:] = source`, which numba takes seconds to compile."""
    for i in range(len(source)):
        target[i] = source[i]


@njit(cache=True)
def to_fixed_frame(outputs: np.ndarray, azimuth: float) -> np.ndarray:
    """Coleman's transform: the three root moments become their mean, and their cosine and sine parts."""
    fixed = outputs.copy()
    fixed[MOMENT : MOMENT + 3] = 0.0
    for blade in range(3):
        angle, moment = math.radians(azimuth + 120 * blade), outputs[MOMENT + blade]
        fixed[MOMENT] += moment / 3
        fixed[MOMENT + 1] += 2 / 3 * moment * math.cos(angle)
        fixed[MOMENT + 2] += 2 / 3 * moment * math.sin(angle)
    return fixed


@njit(cache=True)
def fixed_frame_outputs(rows: np.ndarray) -> np.ndarray:
    fixed = np.empty((len(rows), SIZE))
    for k in range(len(rows)):
        copy_into(fixed[k], to_fixed_frame(rows[k, 2:-1], rows[k, -1]))
    return fixed


@njit(cache=True)
def dot(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """For matrices this small a plain loop beats BLAS, and rounds alike on every processor."""
    product = np.zeros(len(matrix))
    for i in range(len(matrix)):
        for j in range(len(vector)):
            product[i] += matrix[i, j] * vector[j]
    return product


@njit(cache=True)
def predict(observer: Observer, state: np.ndarray, inputs: np.ndarray, azimuth: float) -> np.ndarray:
    outputs = observer.output_mean + dot(observer.c, state) + dot(observer.d, inputs - observer.input_mean)
    mean, cosine, sine = outputs[MOMENT], outputs[MOMENT + 1], outputs[MOMENT + 2]
    for blade in range(3):
        angle = math.radians(azimuth + 120 * blade)
        outputs[MOMENT + blade] = mean + cosine * math.cos(angle) + sine * math.sin(angle)
    return outputs


@njit(cache=True)
def advance(
    observer: Observer, state: np.ndarray, inputs: np.ndarray, residual: np.ndarray, azimuth: float
) -> np.ndarray:
    correction = dot(observer.gain, to_fixed_frame(residual, azimuth))
    return dot(observer.a, state) + dot(observer.b, inputs - observer.input_mean) + correction  # eq. 4


@njit(cache=True)
def uncertainty_terms(observer: Observer, inputs: np.ndarray, speed: float, memory: np.ndarray) -> np.ndarray:
    """What the bounding functions are made of. `memory` holds the last commands and their recent movement.

    A linear model errs with the square of the distance from its operating point. A sampled one also errs while the
    commands move, because it cannot know when between two samples they did, and the shaft rings for a while after.
    """
    pitch, torque = inputs - observer.input_mean
    speed -= observer.output_mean[SPEED]
    moves = np.empty(2)
    for i in range(2):
        moves[i] = abs(inputs[i] - memory[i])
        memory[i] = inputs[i]
        memory[2 + i] = max(moves[i], 0.8 * memory[2 + i])
    return np.array([1.0, moves[0], moves[1], memory[2], memory[3], pitch**2, torque**2, speed**2, abs(torque * speed)])


@njit(cache=True)
def healthy_pass(observer: Observer, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """Residuals, uncertainty terms and the largest state norm along one unbroken healthy stretch."""
    residuals, terms = np.empty((len(rows), SIZE)), np.empty((len(rows), TERMS))
    state, memory, largest = np.zeros(len(observer.a)), np.array([rows[0, 0], rows[0, 1], 0.0, 0.0]), 0.0
    for k in range(len(rows)):
        inputs, azimuth = rows[k, :2], rows[k, -1]
        predicted = predict(observer, state, inputs, azimuth)
        copy_into(residuals[k], rows[k, 2:-1] - predicted)
        copy_into(terms[k], uncertainty_terms(observer, inputs, predicted[SPEED], memory))
        state = advance(observer, state, inputs, residuals[k], azimuth)
        largest = max(largest, math.sqrt(np.sum(state**2)))
    return residuals, terms, largest


def decay_envelope(observer: Observer, directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Per output, the α and δ with ‖C_i (A - LC)^k · directions‖ ≤ α·δ^k whose sum over k is least."""
    closed, reach, sizes = observer.a - observer.gain @ observer.c, directions, []
    for _ in range(300):
        sizes.append(np.linalg.norm(observer.c @ reach, axis=1))
        reach = closed @ reach
    norms = np.array(sizes)
    # A blade's moment mixes the three fixed-frame ones with weights (1, cos, sin).
    norms[:, MOMENT : MOMENT + 3] = (norms[:, MOMENT] + np.hypot(*norms[:, MOMENT + 1 : MOMENT + 3].T))[:, None]
    deltas = np.arange(0.5, 0.9999, 0.005)
    alphas = (norms / deltas[:, None, None] ** np.arange(len(norms))[:, None]).max(axis=1)
    best = (alphas / (1 - deltas[:, None])).argmin(axis=0)
    return alphas[best, np.arange(SIZE)], deltas[best]


def estimate_bounds(observer: Observer, healthy: list[np.ndarray], excited: list[np.ndarray], margin: float) -> Bounds:
    """Fit eq. 5's bounding functions to the size of healthy residuals, then scale them to cover all, times `margin`.

    The excited records show how the errors grow with the commands, which a calm healthy run may never do.
    """
    alpha, delta = decay_envelope(observer, np.eye(len(observer.a)))
    passes = [healthy_pass(observer, rows) for rows in healthy + excited]
    errors = np.abs(np.vstack([residuals[SETTLED:] for residuals, _, _ in passes]))
    is_healthy = np.arange(len(errors)) < sum(len(rows) - SETTLED for rows in healthy)
    fitted = np.zeros((SIZE, 2 * TERMS))
    for output in range(SIZE):
        both = [
            np.hstack([lfilter([0, alpha[output]], [1, -delta[output]], terms, axis=0), terms])
            for _, terms, _ in passes
        ]
        design = np.vstack([part[SETTLED:] for part in both])
        design[:, 0] = 0  # a constant in the sum would be the constant η̄_y again
        units, size = np.maximum(design.mean(axis=0), 1e-300), np.full(len(design), errors[:, output].mean() + 1e-300)
        for _ in range(3):  # reweighted, so that the calm rows count as much as the wild ones
            weights = nnls(design / units / size[:, None], errors[:, output] / size)[0] / units
            weights[TERMS] = max(weights[TERMS], np.quantile(errors[is_healthy, output], 0.3), 1e-300)
            size = design @ weights
        # Five mean errors are four standard deviations: a short record may not have reached that by chance.
        fitted[output] = margin * weights * max((errors[:, output] / size).max(), 5.0)
    # A torque that has just moved may chatter between two samples, unseen, and too rarely for the fit to learn it.
    fitted[:, TERMS + RECENT_TORQUE] = np.maximum(fitted[:, TERMS + RECENT_TORQUE], 0.7 * np.abs(observer.d[:, 1]))
    return Bounds(
        alpha, delta, max(largest for _, _, largest in passes), fitted[:, :TERMS].copy(), fitted[:, TERMS:].copy()
    )
