"""The FDAE after a detection, eq. 7: a network of radial basis functions learns what the fault adds to the state.

What it learns describes the fault. It decides neither the alarm nor the name.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable
from scipy.stats import qmc

from wtfd_lib.methods.observer_bank.compiled import copy_into, difference, row_times, sum_of_squares
from wtfd_lib.methods.observer_bank.observer import (
    MOMENT_MEAN,
    OUTPUT_COUNT,
    PITCHES,
    ROTOR_SPEED,
    TOWER_ACCELERATION,
    Observer,
    advance_state,
    predict,
    to_fixed_frame,
)

# The paper's network has 60 neurons and six inputs (section 4.2), but it does not name the inputs. We take the
# azimuth's cosine and sine, because the effect of one damaged blade turns with the rotor, and then these outputs.
NEURONS = 60
AZIMUTH_INPUTS = 2
NETWORK_OUTPUTS = (PITCHES[0], ROTOR_SPEED, MOMENT_MEAN, TOWER_ACCELERATION)
NETWORK_INPUTS = AZIMUTH_INPUTS + len(NETWORK_OUTPUTS)

# The paper gives none of these.
REACH = 8  # healthy standard deviations that the neurons cover on each side of the mean, since faults lead far outside
WIDTH = 0.5  # of each neuron, where the inputs run from -1 to 1: half the distance between neighbours, 2 / ⁶√60
LEARNING_RATE = 1.0  # μ of eq. 11: the middle of the range that it allows
EPSILON = 1e-6  # ε of eq. 11: it only prevents a division by zero
WEIGHT_RADIUS = 1e3  # M of eq. 10: far beyond a healthy state, which has unit variance
LEAST_SPREAD = 1e-12  # stands in for the spread of a constant signal


class Network(NamedTuple):
    """The parts of the network that never change."""

    centres: np.ndarray  # [neuron, input], from -1 to 1
    middle: np.ndarray  # of the range of each of the NETWORK_OUTPUTS
    reach: np.ndarray  # from the middle of that range to its ends
    output_scale: np.ndarray  # the healthy residuals' spread: eq. 9 adds outputs up, so they need a common unit


def design_network(fixed_outputs: np.ndarray, residuals: np.ndarray) -> Network:
    """Spread the neurons evenly around these healthy outputs."""
    inputs = fixed_outputs[:, NETWORK_OUTPUTS]
    even_points = qmc.Halton(NETWORK_INPUTS, scramble=False).random(NEURONS + 1)[1:]  # the first is a corner
    return Network(
        centres=2 * even_points - 1,
        middle=inputs.mean(axis=0),
        reach=REACH * inputs.std(axis=0) + LEAST_SPREAD,
        output_scale=residuals.std(axis=0) + LEAST_SPREAD,
    )


class Learner(NamedTuple):
    """What the FDAE of eq. 7 carries from one sample to the next."""

    state: np.ndarray
    weights: np.ndarray  # ϑ̂, [state, neuron]
    activations: np.ndarray  # g, of each neuron
    approximation: np.ndarray  # ϑ̂·g, the network's output


def fresh_learner(order: int) -> Learner:
    return Learner(
        state=np.zeros(order),
        weights=np.zeros((order, NEURONS)),
        activations=np.zeros(NEURONS),
        approximation=np.zeros(order),
    )


@register_jitable
def start_learner(learner: Learner, state: np.ndarray) -> None:
    """Start from the plain observer's `state`, with nothing learnt."""
    copy_into(learner.state, state)
    for neuron in range(NEURONS):
        learner.activations[neuron] = 0.0
        for i in range(len(state)):
            learner.weights[i, neuron] = 0.0


@register_jitable
def step_learner(
    observer: Observer, network: Network, learner: Learner, inputs: np.ndarray, outputs: np.ndarray, azimuth: float
) -> np.ndarray:
    """Advance eq. 7 by one sample, and return its residual."""
    residual = difference(outputs, predict(observer, learner.state, inputs, azimuth))
    learn(observer, network, learner.weights, learner.activations, to_fixed_frame(residual, azimuth))
    _activate(network, learner.activations, to_fixed_frame(outputs, azimuth), azimuth)
    advance_state(observer, learner.state, inputs, residual, azimuth)
    for i in range(len(learner.state)):
        learner.approximation[i] = row_times(learner.weights, i, learner.activations)
        learner.state[i] += learner.approximation[i]
    return residual


@register_jitable
def learn(
    observer: Observer, network: Network, weights: np.ndarray, activations: np.ndarray, residual: np.ndarray
) -> None:
    """Eqs. 9 to 11, in place. `activations` is g(k), and `residual` is r(k+1), in the fixed frame."""
    order = len(weights)
    state_errors = np.zeros(order)  # Cᵀr
    c_squared = 0.0  # ‖C‖²
    for output in range(OUTPUT_COUNT):
        r = residual[output] / network.output_scale[output]
        for i in range(order):
            c = observer.c[output, i] / network.output_scale[output]
            state_errors[i] += c * r
            c_squared += c * c
    gamma = LEARNING_RATE / (EPSILON + sum_of_squares(activations) * c_squared)  # eq. 11

    weights_squared = 0.0  # ‖ϑ̂‖²
    for i in range(order):
        for neuron in range(NEURONS):
            weights[i, neuron] += gamma * (state_errors[i] * activations[neuron])  # eq. 9
            weights_squared += weights[i, neuron] * weights[i, neuron]

    norm = math.sqrt(weights_squared)
    if norm > WEIGHT_RADIUS:
        for i in range(order):
            for neuron in range(NEURONS):
                weights[i, neuron] *= WEIGHT_RADIUS / norm  # eq. 10


@register_jitable
def _activate(network: Network, activations: np.ndarray, fixed_outputs: np.ndarray, azimuth: float) -> None:
    """Set each neuron's activation: a bell curve of the distance from its centre to this sample's inputs."""
    inputs = np.zeros(NETWORK_INPUTS)
    inputs[0] = math.cos(math.radians(azimuth))
    inputs[1] = math.sin(math.radians(azimuth))
    for i in range(len(NETWORK_OUTPUTS)):
        scaled = (fixed_outputs[NETWORK_OUTPUTS[i]] - network.middle[i]) / network.reach[i]
        inputs[AZIMUTH_INPUTS + i] = min(max(scaled, -1.0), 1.0)

    for neuron in range(NEURONS):
        squared_distance = 0.0
        for i in range(NETWORK_INPUTS):
            offset = inputs[i] - network.centres[neuron, i]
            squared_distance += offset * offset
        activations[neuron] = math.exp(-squared_distance / (2 * WIDTH * WIDTH))
