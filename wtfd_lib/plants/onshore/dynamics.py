"""The closed loop, one sample at a time: sensors, controller, actuators and drive train."""

import math

import numpy as np
from numba import njit

from wtfd_lib.plants.actuators import CONVERTER_BANDWIDTH, PITCH_DAMPING_RATIO, PITCH_FREQUENCY, step_pitch
from wtfd_lib.plants.fault_table import (
    BANDWIDTH,
    PITCH_COMMAND,
    PITCH_DAMPING,
    PITCH_STIFFNESS,
    PLANT_SLOTS,
    TORQUE,
    FaultTable,
    update_effects,
)
from wtfd_lib.plants.onshore.aerodynamics import BLADE_TORQUE, RADIUS, cq
from wtfd_lib.plants.onshore.wind import blade_wind_share
from wtfd_lib.plants.run import STEP

ROTOR_INERTIA, GENERATOR_INERTIA = 55e6, 390.0  # kg m²
SHAFT_STIFFNESS, SHAFT_DAMPING = 2.7e9, 775.49  # Nm/rad, Nm s/rad
ROTOR_FRICTION, GENERATOR_FRICTION = 7.11, 45.6  # Nm s/rad
GEAR_RATIO, GEAR_EFFICIENCY, GENERATOR_EFFICIENCY = 95.0, 0.97, 0.98

RATED_POWER, RATED_SPEED, RETURN_SPEED = 4.8e6, 162.0, 147.0
OPTIMAL_GAIN, PROPORTIONAL_GAIN, INTEGRAL_GAIN = 1.21708, 4.0, 1.0
LOWEST_PITCH, HIGHEST_PITCH = -2.0, 90.0
RUNAWAY_SPEED = 10 * RATED_SPEED

NOISE = {  # standard deviations; the original's "sigma" values are variances
    "wind_speed": 0.7071,
    "rotor_speed_1": 0.15853,
    "rotor_speed_2": 0.15853,
    "generator_speed_1": 0.22361,
    "generator_speed_2": 0.15853,
    "generator_torque": 9.4868,
    "power": 31.623,
    **{f"pitch_{blade}_{sensor}": 0.44721 for blade in (1, 2, 3) for sensor in (1, 2)},
}
NOISE_LEVELS = np.array(list(NOISE.values()))
WIND_BIAS = 1.5  # m/s
SIGNALS = [*NOISE, "pitch_ref", "torque_ref"]
TRUTH = [
    *("wind_speed", "rotor_speed", "generator_speed", "generator_torque", "power"),
    *("pitch_1", "pitch_2", "pitch_3", "aerodynamic_torque", "shaft_twist", "azimuth"),
]

# Fault slots; see fault_table
SPEED_READING, POWER_READING, PITCH_READINGS = 3, 6, 7
EFFICIENCY, SLOTS = PLANT_SLOTS, PLANT_SLOTS + 1

Triple = tuple[float, float, float]


@njit(cache=True, inline="always")
def _shaft_rates(state: Triple, rotor_torque: float, generator_torque: float, efficiency: float) -> Triple:
    rotor, generator, twist = state
    slip = rotor - generator * (1 / GEAR_RATIO)
    shaft = SHAFT_STIFFNESS * twist + SHAFT_DAMPING * slip
    driving = efficiency * (1 / GEAR_RATIO) * shaft
    return (
        (rotor_torque - shaft - ROTOR_FRICTION * rotor) * (1 / ROTOR_INERTIA),
        (driving - GENERATOR_FRICTION * generator - generator_torque) * (1 / GENERATOR_INERTIA),
        slip,
    )


@njit(cache=True, inline="always")
def _along(state: Triple, rates: Triple, time: float) -> Triple:
    return state[0] + time * rates[0], state[1] + time * rates[1], state[2] + time * rates[2]


@njit(cache=True, inline="always")
def _step_shaft(state: Triple, rotor_torque: float, torques: Triple, efficiency: float) -> Triple:
    """Runge-Kutta 4, with the generator torque at the step's start, middle and end. Euler would be unstable."""
    k1 = _shaft_rates(state, rotor_torque, torques[0], efficiency)
    k2 = _shaft_rates(_along(state, k1, STEP / 2), rotor_torque, torques[1], efficiency)
    k3 = _shaft_rates(_along(state, k2, STEP / 2), rotor_torque, torques[1], efficiency)
    k4 = _shaft_rates(_along(state, k3, STEP), rotor_torque, torques[2], efficiency)
    return _along(state, _along(_along(_along(k1, k2, 2.0), k3, 2.0), k4, 1.0), STEP / 6)


@njit(cache=True, inline="always")
def _rotor_torque(hub_wind: float, mean_wind: float, speed: float, azimuth: float, pitch: np.ndarray) -> float:
    cosine, sine = math.cos(azimuth), math.sin(azimuth)
    cosines = (cosine, -0.5 * cosine - math.sqrt(0.75) * sine, -0.5 * cosine + math.sqrt(0.75) * sine)
    torque = 0.0
    for blade in range(3):
        wind = max(hub_wind + mean_wind * blade_wind_share(cosines[blade]), 0.1)
        torque += BLADE_TORQUE * cq(RADIUS / wind * speed, pitch[blade]) * wind * wind
    return torque


@njit(cache=True, error_model="numpy")
def run_loop(
    mean_wind: np.ndarray,
    hub_wind: np.ndarray,
    noise: np.ndarray,
    table: FaultTable,
    operating_point: Triple,
    pitch_jump: bool,
    signals: np.ndarray,
    truth: np.ndarray,
    zones: np.ndarray,
) -> int:
    """Fill `signals`, `truth` and `zones`; the inputs' extra first rows settle the plant before 0 s.

    `operating_point` is generator speed, generator torque and pitch. Returns the number of input rows completed.
    """
    lead = len(mean_wind) - len(signals)
    speed, converter, start_pitch = operating_point
    twist = (converter + GENERATOR_FRICTION * speed) * GEAR_RATIO / (GEAR_EFFICIENCY * SHAFT_STIFFNESS)
    shaft = (speed / GEAR_RATIO, speed, twist)
    full_load = speed >= RATED_SPEED
    integral = start_pitch if full_load else LOWEST_PITCH
    azimuth = 0.0
    pitch, pitch_rate = np.full(3, start_pitch), np.zeros(3)
    stiffness = np.full(3, PITCH_FREQUENCY**2)
    scale, shift, reading = np.ones(SLOTS), np.zeros(SLOTS), np.empty(len(NOISE_LEVELS))
    bandwidth = half_decay = 0.0

    for row in range(len(mean_wind)):
        sample = row - lead
        update_effects(table, sample, sample, scale, shift)
        rotor, generator, twist = shaft
        if not 0 < generator < RUNAWAY_SPEED:
            return row
        for blade in range(3):
            slot = PITCH_STIFFNESS + blade
            now = scale[slot] * PITCH_FREQUENCY**2 + shift[slot]
            if pitch_jump:  # the Simulink model's angle is ω_n² times its state
                pitch[blade] *= now / stiffness[blade]
                pitch_rate[blade] *= now / stiffness[blade]
            stiffness[blade] = now

        # Sensors
        torque = scale[TORQUE] * converter + shift[TORQUE]
        power = GENERATOR_EFFICIENCY * generator * torque
        actual = (
            *(hub_wind[row] + WIND_BIAS, rotor, rotor, generator, generator, torque, power),
            *(pitch[0], pitch[0], pitch[1], pitch[1], pitch[2], pitch[2]),
        )
        for slot in range(len(actual)):
            reading[slot] = scale[slot] * (actual[slot] + NOISE_LEVELS[slot] * noise[row, slot]) + shift[slot]

        # Controller
        speed = reading[SPEED_READING]
        if full_load:
            full_load = speed >= RETURN_SPEED
        else:
            full_load = reading[POWER_READING] >= RATED_POWER or speed >= RATED_SPEED
        error = speed - RATED_SPEED
        integral = min(max(integral + INTEGRAL_GAIN * STEP * error, LOWEST_PITCH), HIGHEST_PITCH)
        if full_load:
            pitch_ref = min(max(PROPORTIONAL_GAIN * error + integral, LOWEST_PITCH), HIGHEST_PITCH)
            torque_ref = RATED_POWER / (GENERATOR_EFFICIENCY * speed)
        else:
            pitch_ref, torque_ref = 0.0, OPTIMAL_GAIN * speed * speed

        rotor_torque = _rotor_torque(hub_wind[row], mean_wind[row], rotor, azimuth, pitch)
        if sample >= 0:
            for slot in range(len(actual)):
                signals[sample, slot] = reading[slot]
            signals[sample, -2], signals[sample, -1] = pitch_ref, torque_ref
            zones[sample] = 3 if full_load else 2
            states = (
                *(hub_wind[row], rotor, generator, torque, power, pitch[0], pitch[1], pitch[2]),
                *(rotor_torque, math.degrees(twist), math.degrees(azimuth)),
            )
            for column in range(len(states)):
                truth[sample, column] = states[column]

        # Pitch actuators. Each servos on its own two sensors, so their noise and faults move the blade.
        for blade in range(3):
            sensed = (reading[PITCH_READINGS + 2 * blade] + reading[PITCH_READINGS + 2 * blade + 1]) / 2
            slot = PITCH_COMMAND + blade
            command = scale[slot] * (pitch_ref + pitch[blade] - sensed) + shift[slot]
            slot = PITCH_DAMPING + blade
            damping = scale[slot] * (2 * PITCH_DAMPING_RATIO * PITCH_FREQUENCY) + shift[slot]
            pitch[blade], pitch_rate[blade] = step_pitch(
                pitch[blade], pitch_rate[blade], command, stiffness[blade], damping, STEP
            )

        # Converter, solved exactly, and drive train
        now = scale[BANDWIDTH] * CONVERTER_BANDWIDTH + shift[BANDWIDTH]
        if now != bandwidth:
            bandwidth, half_decay = now, math.exp(-now * STEP / 2)
        middle = torque_ref + (converter - torque_ref) * half_decay
        converter = torque_ref + (middle - torque_ref) * half_decay
        torques = (torque, scale[TORQUE] * middle + shift[TORQUE], scale[TORQUE] * converter + shift[TORQUE])
        shaft = _step_shaft(shaft, rotor_torque, torques, scale[EFFICIENCY] * GEAR_EFFICIENCY + shift[EFFICIENCY])
        azimuth += STEP * rotor
        if azimuth >= 2 * math.pi:
            azimuth -= 2 * math.pi
    return len(mean_wind)
