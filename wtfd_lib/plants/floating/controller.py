"""The controller of the OpenFAST reference runs: our tuning of ROSCO, with collective pitch."""

import math

import numpy as np
from numba import njit

from wtfd_lib.plants.run import STEP

GEAR_RATIO = 50.0
RATED_SPEED, LOWEST_SPEED = 9.6 * math.pi / 30, 6 * math.pi / 30  # rad/s, of the rotor
RATED_TORQUE, TORQUE_RATE = 211_640.0, 150e3  # N m and N m/s, at the generator
OPTIMAL_GAIN = 1.00131e7 / GEAR_RATIO
TORQUE_KP, TORQUE_KI = 6.835e7 / GEAR_RATIO, 1.534e7 / GEAR_RATIO
# So slow an integrator gives loose speed control. A usual one would feed the floater's surge and pitch modes.
PITCH_KP, PITCH_KI, PITCH_RATE = math.degrees(0.55), math.degrees(0.018), 10.0
FILTER_FREQUENCY, FILTER_DAMPING = 2 * math.pi * 0.4, 0.7

SPEED, SPEED_RATE, PITCH_SUM, UPPER_SUM, LOWER_SUM, PITCH_REF, TORQUE_REF = range(7)


def initial_state(speed: float, torque: float, pitch: float) -> np.ndarray:
    return np.array([speed, 0.0, pitch, torque, torque, pitch, torque])


@njit(cache=True, inline="always")
def _clip(value: float, lowest: float, highest: float) -> float:
    return min(max(value, lowest), highest)


@njit(cache=True, inline="always")
def _holding_torque(state: np.ndarray, slot: int, error: float, lowest: float, highest: float) -> float:
    state[slot] = _clip(state[slot] + TORQUE_KI * STEP * error, lowest, highest)
    return _clip(state[slot] + TORQUE_KP * error, lowest, highest)


@njit(cache=True)
def control(state: np.ndarray, generator_speed: float) -> tuple[float, float]:
    """One sample: the pitch (°) and torque (N m) commands, from the measured generator speed."""
    lag = generator_speed / GEAR_RATIO - state[SPEED]
    state[SPEED_RATE] += STEP * FILTER_FREQUENCY * (FILTER_FREQUENCY * lag - 2 * FILTER_DAMPING * state[SPEED_RATE])
    state[SPEED] += STEP * state[SPEED_RATE]
    speed, error = state[SPEED], state[SPEED] - RATED_SPEED

    state[PITCH_SUM] = _clip(state[PITCH_SUM] + PITCH_KI * STEP * error, 0.0, 90.0)
    pitch = _clip(state[PITCH_SUM] + PITCH_KP / (1 + state[PITCH_REF] / 20) * error, 0.0, 90.0)
    state[PITCH_REF] += _clip(pitch - state[PITCH_REF], -PITCH_RATE * STEP, PITCH_RATE * STEP)

    # Torque follows the optimal law, except that two PI loops hold the rotor at its lowest and its rated speed.
    at_lowest, at_rated = OPTIMAL_GAIN * LOWEST_SPEED**2, OPTIMAL_GAIN * RATED_SPEED**2
    upper = _holding_torque(state, UPPER_SUM, error, at_rated, RATED_TORQUE)
    lower = _holding_torque(state, LOWER_SUM, speed - LOWEST_SPEED, 0.0, at_lowest)
    if state[PITCH_REF] >= 1.0:
        torque = RATED_TORQUE
    elif upper >= 1.01 * at_rated:
        torque = upper
    elif lower <= 0.99 * at_lowest:
        torque = lower
    else:
        torque = min(OPTIMAL_GAIN * speed**2, RATED_TORQUE)
    state[TORQUE_REF] = _clip(torque, state[TORQUE_REF] - TORQUE_RATE * STEP, state[TORQUE_REF] + TORQUE_RATE * STEP)
    return state[PITCH_REF], state[TORQUE_REF]
