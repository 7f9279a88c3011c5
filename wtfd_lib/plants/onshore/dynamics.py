"""The closed loop, one sample at a time: sensors, controller, actuators and drive train."""

import math

import numpy as np
from numba import njit

from wtfd_lib.plants.actuators import step_pitch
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
from wtfd_lib.plants.onshore.aerodynamics import blade_torque
from wtfd_lib.plants.onshore.turbine import Constants
from wtfd_lib.plants.onshore.wind import blade_wind_share
from wtfd_lib.plants.run import STEP

RUNAWAY = 10  # times the rated speed: a run that gets there has diverged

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
def _shaft_rates(
    turbine: Constants, state: Triple, rotor_torque: float, generator_torque: float, efficiency: float
) -> Triple:
    rotor, generator, twist = state
    slip = rotor - generator * (1 / turbine.gear_ratio)
    shaft = turbine.shaft_stiffness * twist + turbine.shaft_damping * slip
    driving = efficiency * (1 / turbine.gear_ratio) * shaft
    return (
        (rotor_torque - shaft - turbine.rotor_friction * rotor) * (1 / turbine.rotor_inertia),
        (driving - turbine.generator_friction * generator - generator_torque) * (1 / turbine.generator_inertia),
        slip,
    )


@njit(cache=True, inline="always")
def _along(state: Triple, rates: Triple, time: float) -> Triple:
    return state[0] + time * rates[0], state[1] + time * rates[1], state[2] + time * rates[2]


@njit(cache=True, inline="always")
def _step_shaft(turbine: Constants, state: Triple, rotor_torque: float, torques: Triple, efficiency: float) -> Triple:
    """Runge-Kutta 4, with the generator torque at the step's start, middle and end. Euler would be unstable."""
    k1 = _shaft_rates(turbine, state, rotor_torque, torques[0], efficiency)
    k2 = _shaft_rates(turbine, _along(state, k1, STEP / 2), rotor_torque, torques[1], efficiency)
    k3 = _shaft_rates(turbine, _along(state, k2, STEP / 2), rotor_torque, torques[1], efficiency)
    k4 = _shaft_rates(turbine, _along(state, k3, STEP), rotor_torque, torques[2], efficiency)
    return _along(state, _along(_along(_along(k1, k2, 2.0), k3, 2.0), k4, 1.0), STEP / 6)


@njit(cache=True, inline="always")
def _rotor_torque(
    turbine: Constants, hub_wind: float, mean_wind: float, speed: float, azimuth: float, pitch: np.ndarray
) -> float:
    cosine, sine = math.cos(azimuth), math.sin(azimuth)
    cosines = (cosine, -0.5 * cosine - math.sqrt(0.75) * sine, -0.5 * cosine + math.sqrt(0.75) * sine)
    torque = 0.0
    for blade in range(3):
        share = blade_wind_share(cosines[blade], turbine.radius, turbine.hub_height)
        wind = max(hub_wind + mean_wind * share, 0.1)
        torque += blade_torque(turbine, wind, speed, pitch[blade])
    return torque


@njit(cache=True, error_model="numpy")
def run_loop(
    turbine: Constants,
    mean_wind: np.ndarray,
    hub_wind: np.ndarray,
    noise: np.ndarray,
    noise_levels: np.ndarray,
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
    load = converter + turbine.generator_friction * speed
    twist = load * turbine.gear_ratio / (turbine.gear_efficiency * turbine.shaft_stiffness)
    shaft = (speed / turbine.gear_ratio, speed, twist)
    full_load = speed >= turbine.rated_speed
    integral = start_pitch if full_load else turbine.lowest_pitch
    azimuth = 0.0
    pitch, pitch_rate = np.full(3, start_pitch), np.zeros(3)
    stiffness = np.full(3, turbine.pitch_frequency**2)
    scale, shift, reading = np.ones(SLOTS), np.zeros(SLOTS), np.empty(len(noise_levels))
    bandwidth = half_decay = 0.0

    for row in range(len(mean_wind)):
        sample = row - lead
        update_effects(table, sample, sample, scale, shift)
        rotor, generator, twist = shaft
        if not 0 < generator < RUNAWAY * turbine.rated_speed:
            return row
        for blade in range(3):
            slot = PITCH_STIFFNESS + blade
            now = scale[slot] * turbine.pitch_frequency**2 + shift[slot]
            if pitch_jump:  # the Simulink model's angle is ω_n² times its state
                pitch[blade] *= now / stiffness[blade]
                pitch_rate[blade] *= now / stiffness[blade]
            stiffness[blade] = now

        # Sensors
        torque = scale[TORQUE] * converter + shift[TORQUE]
        power = turbine.generator_efficiency * generator * torque
        actual = (
            *(hub_wind[row] + WIND_BIAS, rotor, rotor, generator, generator, torque, power),
            *(pitch[0], pitch[0], pitch[1], pitch[1], pitch[2], pitch[2]),
        )
        for slot in range(len(actual)):
            reading[slot] = scale[slot] * (actual[slot] + noise_levels[slot] * noise[row, slot]) + shift[slot]

        # Controller
        speed = reading[SPEED_READING]
        if full_load:
            full_load = speed >= turbine.return_speed
        else:
            full_load = reading[POWER_READING] >= turbine.rated_power or speed >= turbine.rated_speed
        error = speed - turbine.rated_speed
        integral = min(
            max(integral + turbine.integral_gain * STEP * error, turbine.lowest_pitch), turbine.highest_pitch
        )
        if full_load:
            pitch_ref = min(
                max(turbine.proportional_gain * error + integral, turbine.lowest_pitch), turbine.highest_pitch
            )
            torque_ref = turbine.rated_power / (turbine.generator_efficiency * speed)
        else:
            pitch_ref, torque_ref = 0.0, turbine.optimal_gain * speed * speed

        rotor_torque = _rotor_torque(turbine, hub_wind[row], mean_wind[row], rotor, azimuth, pitch)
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
            damping = scale[slot] * (2 * turbine.pitch_damping_ratio * turbine.pitch_frequency) + shift[slot]
            pitch[blade], pitch_rate[blade] = step_pitch(
                pitch[blade], pitch_rate[blade], command, stiffness[blade], damping, STEP
            )

        # Converter, solved exactly, and drive train
        now = scale[BANDWIDTH] * turbine.converter_bandwidth + shift[BANDWIDTH]
        if now != bandwidth:
            bandwidth, half_decay = now, math.exp(-now * STEP / 2)
        middle = torque_ref + (converter - torque_ref) * half_decay
        converter = torque_ref + (middle - torque_ref) * half_decay
        torques = (torque, scale[TORQUE] * middle + shift[TORQUE], scale[TORQUE] * converter + shift[TORQUE])
        efficiency = scale[EFFICIENCY] * turbine.gear_efficiency + shift[EFFICIENCY]
        shaft = _step_shaft(turbine, shaft, rotor_torque, torques, efficiency)
        azimuth += STEP * rotor
        if azimuth >= 2 * math.pi:
            azimuth -= 2 * math.pi
    return len(mean_wind)
