"""The FDAE's online approximator, eq. 7: a radial basis network that learns whatever the fault adds to the state."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.stats import qmc

from wtfd_lib.methods.observer_bank.observer import MOMENT, SIZE, SPEED, Observer, dot, to_fixed_frame

NEURONS = 60
# The paper does not name its six inputs. We take these fixed-frame outputs, and the azimuth's cosine and sine,
# because the effect of one damaged blade turns with the rotor.
NETWORK_OUTPUTS = np.array([0, SPEED, MOMENT, SIZE - 1])
WIDTH = 0.5  # of each neuron, where the inputs' range is -1 to 1
LEARNING_RATE, EPSILON = 1.0, 1e-6  # μ and ε of eq. 11
WEIGHT_RADIUS = 1e3  # of the ball in eq. 10; a healthy state has unit variance


class Network(NamedTuple):
    centres: np.ndarray
    middle: np.ndarray  # of the inputs' range
    reach: np.ndarray
    output_scale: np.ndarray  # the healthy residuals' spread: eq. 9 adds outputs up, so they need a common unit


def design_network(fixed_outputs: np.ndarray, residuals: np.ndarray) -> Network:
    """Fixed neurons, spread evenly over a range wider than the healthy one, since faults lead outside it."""
    inputs = fixed_outputs[:, NETWORK_OUTPUTS]
    reach = 8 * inputs.std(axis=0)
    centres = 2 * qmc.Halton(6, scramble=False).random(NEURONS + 1)[1:] - 1
    return Network(centres, inputs.mean(axis=0), reach + 1e-12, residuals.std(axis=0) + 1e-12)


@njit(cache=True)
def activations(network: Network, outputs: np.ndarray, azimuth: float) -> np.ndarray:
    scaled = (to_fixed_frame(outputs, azimuth)[NETWORK_OUTPUTS] - network.middle) / network.reach
    place = (
        math.cos(math.radians(azimuth)),
        math.sin(math.radians(azimuth)),
        scaled[0],
        scaled[1],
        scaled[2],
        scaled[3],
    )
    shape = np.empty(NEURONS)
    for neuron in range(NEURONS):
        distance = 0.0
        for i in range(len(place)):
            distance += (min(max(place[i], -1.0), 1.0) - network.centres[neuron, i]) ** 2
        shape[neuron] = math.exp(-distance / (2 * WIDTH**2))
    return shape


@njit(cache=True)
def learn(
    network: Network, observer: Observer, weights: np.ndarray, shape: np.ndarray, residual: np.ndarray, azimuth: float
) -> None:
    """Eqs. 9 to 11, in place. `shape` is g(k), and `residual` is r(k+1)."""
    c = observer.c / network.output_scale.reshape(-1, 1)
    gamma = LEARNING_RATE / (EPSILON + np.sum(shape**2) * np.sum(c**2))  # eq. 11
    weights += gamma * np.outer(dot(c.T, to_fixed_frame(residual, azimuth) / network.output_scale), shape)  # eq. 9
    weights *= WEIGHT_RADIUS / max(math.sqrt(np.sum(weights**2)), WEIGHT_RADIUS)  # eq. 10
