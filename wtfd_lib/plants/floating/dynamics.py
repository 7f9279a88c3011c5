"""The floating turbine's closed loop, one step at a time."""

import math
from typing import NamedTuple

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
from wtfd_lib.plants.floating.controller import (
    GEAR_RATIO,
    PITCH_RATE,
    PITCH_REF,
    RATED_SPEED,
    SPEED,
    TORQUE_REF,
    control,
)
from wtfd_lib.plants.floating.environment import ELEVATION, HEAVE_LOAD, PITCH_LOAD, SERIES_STEP, SURGE_LOAD, WATER_SPEED
from wtfd_lib.plants.floating.floater import (
    COORDINATES,
    FLAP,
    GRAVITY,
    HEAVE,
    PITCH,
    RESONATORS,
    ROLL,
    SURGE,
    SWAY,
    TOWER,
    TOWER_HEIGHT,
    TOWER_SLOPE,
    YAW,
    add_drag,
    add_radiation,
    set_restoring_forces,
)
from wtfd_lib.plants.floating.mooring import add_line_force
from wtfd_lib.plants.floating.rotor import ZONES, add_rotor_forces
from wtfd_lib.plants.run import RATE, STEP

ROTOR_INERTIA, GENERATOR_INERTIA = 1.5646e8, 1500.5 * GEAR_RATIO**2  # kg m², on the slow shaft
SHAFT_STIFFNESS, SHAFT_DAMPING, GENERATOR_EFFICIENCY = 2.317025e9, 9.24056e6, 0.94

NOISE = {  # standard deviations; ours, because the papers give none
    **dict.fromkeys(("pitch_1", "pitch_2", "pitch_3"), 0.05),
    "generator_torque": 200.0,
    "rotor_speed": 0.002,
    "generator_speed": 0.05,
    "power": 1e4,
    **dict.fromkeys(("root_moment_1", "root_moment_2", "root_moment_3"), 1e5),
    "azimuth": 0.0,
    "tower_acceleration": 0.005,
    "accelerometer": 0.005,
}
NOISE_LEVELS = np.array(list(NOISE.values()))
SIGNALS = ["pitch_ref", "torque_ref", *NOISE]
TRUTH = [
    *(*SIGNALS, "wind_speed", "wave_elevation", "thrust", "surge", "sway", "heave"),
    *("platform_roll", "platform_pitch", "platform_yaw", "tension_1", "tension_2", "tension_3"),
    *("tower_deflection", "tip_deflection_1"),
]
SPEED_READING = SIGNALS.index("generator_speed") - 2
STIFFNESS, TENSION, LENGTH = range(PLANT_SLOTS, PLANT_SLOTS + 9, 3)  # fault slots, each the first of three
SIDE_READING = LENGTH + 3  # the side accelerometer's fault slot
SLOTS = SIDE_READING + 1

STEEPEST_TILT, RUNAWAY_SPEED = math.radians(30), 3 * RATED_SPEED
# While the run settles, these dampers (1/s) bring the floater to rest; the sea then rises as they let go.
SETTLING_DAMPING = np.array([0.08, 0.06, 0.5, 0.4, 0.4, 0.15, 1.0, 1.0, 1.0, 1.0])


class Setup(NamedTuple):
    aerodynamics: np.ndarray  # bem.zone_table
    inverse_mass: np.ndarray
    lines: np.ndarray  # Mooring.geometry
    hub_wind: np.ndarray  # this and the next two are periodic series; see environment
    wind_field: np.ndarray
    waves: np.ndarray
    excitation: np.ndarray  # [sample, (pitch, torque)]; this and the noise include the settling samples
    noise: np.ndarray
    noise_levels: np.ndarray
    faults: FaultTable
    position: np.ndarray  # at the start
    controller: np.ndarray
    parked: bool  # and in still air
    substeps: int
    side_noise: np.ndarray  # m/s², a value for each sample from 0 s; empty if there is no side accelerometer


@njit(cache=True, inline="always")
def _interpolate(series: np.ndarray, time: float, out: np.ndarray) -> None:
    place = time * (1 / SERIES_STEP)
    row = int(place)
    share, this, following = place - row, row % len(series), (row + 1) % len(series)
    for column in range(len(out)):
        out[column] = series[this, column] + share * (series[following, column] - series[this, column])


@njit(cache=True, inline="always")
def _step_actuators(
    pitch_ref: float, scale: np.ndarray, shift: np.ndarray, step: float, pitches: np.ndarray, rates: np.ndarray
) -> None:
    for blade in range(3):
        command = scale[PITCH_COMMAND + blade] * pitch_ref + shift[PITCH_COMMAND + blade]
        stiffness = scale[PITCH_STIFFNESS + blade] * PITCH_FREQUENCY**2 + shift[PITCH_STIFFNESS + blade]
        damping = (
            scale[PITCH_DAMPING + blade] * (2 * PITCH_DAMPING_RATIO * PITCH_FREQUENCY) + shift[PITCH_DAMPING + blade]
        )
        angle, rate = step_pitch(pitches[blade], rates[blade], command, stiffness, damping, step)
        pitches[blade] += min(max(angle - pitches[blade], -PITCH_RATE * step), PITCH_RATE * step)
        rates[blade] = min(max(rate, -PITCH_RATE), PITCH_RATE)


@njit(cache=True, error_model="numpy")
def run_loop(setup: Setup, signals: np.ndarray, truth: np.ndarray) -> int:
    """Fill `signals` and `truth` by the semi-implicit Euler method. Returns the number of samples completed.

    The side accelerometer, if there is one, takes the last column of both.
    """
    lead, step = len(setup.noise) - len(signals), STEP / setup.substeps
    position, controller = setup.position.copy(), setup.controller.copy()
    velocity, acceleration, force = np.zeros(COORDINATES), np.zeros(COORDINATES), np.zeros(COORDINATES)
    pitch_ref, torque_ref = controller[PITCH_REF], controller[TORQUE_REF]
    rotor = generator = controller[SPEED]
    converter, azimuth, twist = torque_ref, 0.0, torque_ref * GEAR_RATIO / SHAFT_STIFFNESS
    pitches, pitch_rates, moments, tensions = np.full(3, pitch_ref), np.zeros(3), np.zeros(3), np.zeros(3)
    inductions, winds = np.zeros((3, ZONES)), np.zeros(ZONES)
    resonators, line_states = np.zeros((RESONATORS, 2)), np.zeros((3, 3))
    scale, shift = np.ones(SLOTS), np.zeros(SLOTS)
    fields, hub_winds = setup.wind_field.reshape(len(setup.wind_field), -1), setup.hub_wind.reshape(-1, 1)
    flat_field, hub_wind, sea = np.empty(fields.shape[1]), np.empty(1), np.empty(setup.waves.shape[1])
    field, water_speeds, stiffnesses = (
        flat_field.reshape(-1, ZONES),
        sea[WATER_SPEED:],
        scale[STIFFNESS : STIFFNESS + 3],
    )

    for tick in range(len(setup.noise) * setup.substeps):
        row, substep = divmod(tick, setup.substeps)
        sample = row - lead
        if not (abs(position[PITCH]) + abs(position[ROLL]) < STEEPEST_TILT and 0 <= rotor < RUNAWAY_SPEED):
            return row
        update_effects(setup.faults, sample, sample, scale, shift)
        _interpolate(fields, tick * step, flat_field)
        _interpolate(setup.waves, tick * step, sea)
        freedom = 1.0 if sample >= 0 else min(max(6 * row / lead - 4.5, 0.0), 1.0)

        set_restoring_forces(position, velocity, force)
        force[SURGE] += freedom * sea[SURGE_LOAD]
        force[HEAVE] += freedom * sea[HEAVE_LOAD]
        force[PITCH] += freedom * sea[PITCH_LOAD]
        add_drag(velocity, water_speeds, force)
        add_radiation(velocity, resonators, step, force)
        for line in range(3):
            length, share = setup.lines[line, 4] + shift[LENGTH + line], scale[TENSION + line]
            tensions[line] = add_line_force(
                position, velocity, setup.lines[line], length, share, line_states[line], step, force
            )
        thrust, aerodynamic_torque = add_rotor_forces(
            setup.aerodynamics, field, not setup.parked, position, velocity, acceleration, azimuth, rotor,
            pitches, stiffnesses, inductions, winds, moments, force,
        )  # fmt: skip
        for i in range(COORDINATES):
            total = (freedom - 1) * SETTLING_DAMPING[i] * velocity[i]
            for j in range(COORDINATES):
                total += setup.inverse_mass[i, j] * force[j]
            acceleration[i] = total
        torque = scale[TORQUE] * converter + shift[TORQUE]

        if substep == 0:
            top = acceleration[SURGE] + TOWER_HEIGHT * acceleration[PITCH] + acceleration[TOWER]
            felt = top - GRAVITY * math.sin(position[PITCH] + TOWER_SLOPE * position[TOWER])
            speed = GEAR_RATIO * generator
            actual = (
                *(pitches[0], pitches[1], pitches[2], torque, rotor, speed, GENERATOR_EFFICIENCY * torque * speed),
                *(moments[0], moments[1], moments[2], math.degrees(azimuth), top, felt),
            )
            at = max(sample, 0)  # the settling samples are all written to the first row, and overwritten
            for slot in range(len(actual)):
                noisy = actual[slot] + setup.noise_levels[slot] * setup.noise[row, slot]
                signals[at, 2 + slot], truth[at, 2 + slot] = scale[slot] * noisy + shift[slot], actual[slot]
            if not setup.parked:
                pitch_ref, torque_ref = control(controller, signals[at, 2 + SPEED_READING])
                pitch_ref, torque_ref = pitch_ref + setup.excitation[row, 0], torque_ref + setup.excitation[row, 1]
            signals[at, 0] = truth[at, 0] = pitch_ref
            signals[at, 1] = truth[at, 1] = torque_ref
            _interpolate(hub_winds, row / RATE, hub_wind)
            hidden = (
                *(hub_wind[0], sea[ELEVATION], thrust, position[SURGE], position[SWAY], position[HEAVE]),
                *(math.degrees(position[ROLL]), math.degrees(position[PITCH]), math.degrees(position[YAW])),
                *(tensions[0], tensions[1], tensions[2], position[TOWER], position[FLAP]),
            )
            for column in range(len(hidden)):
                truth[at, 2 + len(actual) + column] = hidden[column]
            if len(setup.side_noise):
                # Towards +y. A positive roll carries the top towards -y; the tower does not bend sideways.
                side_top = acceleration[SWAY] - TOWER_HEIGHT * acceleration[ROLL]
                side_felt = side_top + GRAVITY * math.sin(position[ROLL])
                truth[at, -1] = side_felt
                signals[at, -1] = scale[SIDE_READING] * (side_felt + setup.side_noise[at]) + shift[SIDE_READING]

        for i in range(COORDINATES):
            velocity[i] += step * acceleration[i]
            position[i] += step * velocity[i]
        _step_actuators(pitch_ref, scale, shift, step, pitches, pitch_rates)
        bandwidth = scale[BANDWIDTH] * CONVERTER_BANDWIDTH + shift[BANDWIDTH]
        converter = torque_ref + (converter - torque_ref) * math.exp(-bandwidth * step)
        shaft = SHAFT_STIFFNESS * twist + SHAFT_DAMPING * (rotor - generator)
        rotor += step * (aerodynamic_torque - shaft) * (1 / ROTOR_INERTIA)
        generator += step * (shaft - GEAR_RATIO * torque) * (1 / GENERATOR_INERTIA)
        twist += step * (rotor - generator)
        azimuth = (azimuth + step * rotor) % (2 * math.pi)
    return len(setup.noise)
