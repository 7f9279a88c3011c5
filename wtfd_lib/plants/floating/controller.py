"""The controller of the OpenFAST reference runs: our tuning of ROSCO, which gives all three blades one pitch."""

import math

import numpy as np

from wtfd_lib.plants.kernels import clip, compiled, inlined, record_type
from wtfd_lib.plants.run import STEP

# The DTU 10 MW turbine. Speeds are the rotor's, and torques the generator's.
GEAR_RATIO = 50.0
RATED_SPEED = 9.6 * math.pi / 30  # rad/s
LOWEST_SPEED = 6 * math.pi / 30  # rad/s
RATED_TORQUE = 211_640.0  # N m, which gives 10 MW

# From public controllers for this turbine
OPTIMAL_GAIN = 1.00131e7 / GEAR_RATIO  # N m s²: the torque at partial load, over the speed squared
TORQUE_KP = 6.835e7 / GEAR_RATIO  # proportional gain
TORQUE_KI = 1.534e7 / GEAR_RATIO  # integral gain
FILTER_FREQUENCY = 2 * math.pi * 0.4  # rad/s, of the low-pass filter on the measured speed
FILTER_DAMPING = 0.7

# Our own choices, as in the reference runs
TORQUE_RATE = 150e3  # N m/s, at most
PITCH_RATE = 10.0  # degrees a second, at most
PITCH_KP = math.degrees(0.55)
# So slow an integrator gives loose speed control. A usual one would feed the floater's surge and pitch modes.
PITCH_KI = math.degrees(0.018)
HALF_GAIN_PITCH = 20.0  # degrees; the rotor answers more strongly to a pitched blade, so the gain falls with pitch
HIGHEST_PITCH = 90.0  # degrees
FULL_LOAD_PITCH = 1.0  # degrees; from this pitch on, the torque is held at rated

CONTROLLER = record_type(
    speed=float,  # after the filter
    speed_rate=float,
    pitch_integral=float,
    upper_integral=float,  # of the torque loop that holds the rated speed
    lower_integral=float,  # of the one that holds the lowest speed
    pitch_ref=float,
    torque_ref=float,
)


def initial_state(speed: float, torque: float, pitch: float) -> np.record:
    """A record of CONTROLLER, at rest at this rotor speed (rad/s), generator torque (N m) and pitch (°)."""
    state = np.zeros(1, CONTROLLER)[0]
    state.speed = speed
    state.pitch_ref = state.pitch_integral = pitch
    state.torque_ref = state.upper_integral = state.lower_integral = torque
    return state


@compiled
def control(state: np.record, generator_speed: float) -> tuple[float, float]:
    """One sample: the pitch (°) and torque (N m) commands, from the measured generator speed."""
    lag = generator_speed / GEAR_RATIO - state.speed
    state.speed_rate += STEP * FILTER_FREQUENCY * (FILTER_FREQUENCY * lag - 2 * FILTER_DAMPING * state.speed_rate)
    state.speed += STEP * state.speed_rate

    pitch = _wanted_pitch(state)
    state.pitch_ref += clip(pitch - state.pitch_ref, -PITCH_RATE * STEP, PITCH_RATE * STEP)
    torque = _wanted_torque(state)
    state.torque_ref = clip(torque, state.torque_ref - TORQUE_RATE * STEP, state.torque_ref + TORQUE_RATE * STEP)
    return state.pitch_ref, state.torque_ref


@inlined
def _wanted_pitch(state: np.record) -> float:
    """A proportional-integral loop that holds the rated speed."""
    error = state.speed - RATED_SPEED
    state.pitch_integral = clip(state.pitch_integral + PITCH_KI * STEP * error, 0.0, HIGHEST_PITCH)
    gain = PITCH_KP / (1 + state.pitch_ref / HALF_GAIN_PITCH)
    return clip(state.pitch_integral + gain * error, 0.0, HIGHEST_PITCH)


@inlined
def _wanted_torque(state: np.record) -> float:
    """The optimal law, except where one of two proportional-integral loops holds the lowest or the rated speed."""
    optimal_at_rated = OPTIMAL_GAIN * RATED_SPEED**2
    error = state.speed - RATED_SPEED
    state.upper_integral = clip(state.upper_integral + TORQUE_KI * STEP * error, optimal_at_rated, RATED_TORQUE)
    upper = clip(state.upper_integral + TORQUE_KP * error, optimal_at_rated, RATED_TORQUE)

    optimal_at_lowest = OPTIMAL_GAIN * LOWEST_SPEED**2
    error = state.speed - LOWEST_SPEED
    state.lower_integral = clip(state.lower_integral + TORQUE_KI * STEP * error, 0.0, optimal_at_lowest)
    lower = clip(state.lower_integral + TORQUE_KP * error, 0.0, optimal_at_lowest)

    if state.pitch_ref >= FULL_LOAD_PITCH:
        return RATED_TORQUE
    # A loop takes over once it has moved 1 % away from the optimal law.
    if upper >= 1.01 * optimal_at_rated:
        return upper
    if lower <= 0.99 * optimal_at_lowest:
        return lower
    return min(OPTIMAL_GAIN * state.speed**2, RATED_TORQUE)
