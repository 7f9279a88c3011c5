"""The floating turbine's closed loop, one step at a time, by the semi-implicit Euler method."""

import math
from typing import NamedTuple

import numpy as np

from wtfd_lib.plants.actuators import CONVERTER_BANDWIDTH, PITCH_DAMPING_RATIO, PITCH_FREQUENCY, step_pitch
from wtfd_lib.plants.effects import ACTUATOR_SLOTS, SLOT, faulty
from wtfd_lib.plants.fault_table import FaultTable, update_slots
from wtfd_lib.plants.floating import controller
from wtfd_lib.plants.floating.controller import CONTROLLER, GEAR_RATIO, PITCH_RATE, RATED_SPEED, control
from wtfd_lib.plants.floating.environment import SEA, WIND, Weather, interpolate
from wtfd_lib.plants.floating.floater import (
    BODY,
    COORDINATES,
    GRAVITY,
    RADIATION_STATE,
    TOWER_HEIGHT,
    TOWER_SLOPE,
    add_drag,
    add_radiation,
    set_restoring_forces,
)
from wtfd_lib.plants.floating.mooring import LINE, add_line_force
from wtfd_lib.plants.floating.rotor import ROTOR, add_rotor_forces
from wtfd_lib.plants.kernels import clip, compiled, draw_noise, inlined, record_type, store_row, vector_type
from wtfd_lib.plants.run import RATE, STEP, OperatingPoint

# The FAST model's drive train, as seen from the rotor's side of the gearbox
ROTOR_INERTIA = 1.5646e8  # kg m²
GENERATOR_INERTIA = 1500.5 * GEAR_RATIO**2  # kg m²
SHAFT_STIFFNESS = 2.317025e9  # N m/rad
SHAFT_DAMPING = 9.24056e6  # N m s/rad
GENERATOR_EFFICIENCY = 0.94

# A run that passes either of these has diverged.
STEEPEST_TILT = math.radians(30)
RUNAWAY_SPEED = 3 * RATED_SPEED
# While a run settles, a damper (1/s) on each coordinate brings it to rest. The floater's are near critical.
SETTLING_DAMPING = np.array([0.08, 0.06, 0.5, 0.4, 0.4, 0.15, 1.0, 1.0, 1.0, 1.0])

# The sensors, with the standard deviation of each one's noise. These are ours, because the papers give none.
NOISE = {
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

SLOTS = vector_type(
    SLOT,
    **dict.fromkeys(NOISE, SLOT),
    side_accelerometer=SLOT,
    **ACTUATOR_SLOTS,
    blade_stiffness=(SLOT, 3),
    line_tension=(SLOT, 3),
    line_length=(SLOT, 3),
)
STATE = record_type(
    body=BODY,
    radiation=RADIATION_STATE,
    lines=(LINE, 3),
    rotor=ROTOR,
    generator_speed=float,  # rad/s, on the rotor's side of the gearbox
    shaft_twist=float,  # rad
    converter_torque=float,  # N m, before any fault changes it
    controller=CONTROLLER,
    # The present step
    wind=WIND,
    hub_wind=vector_type(speed=float),
    sea=SEA,
    slots=SLOTS,
    noise=vector_type(**dict.fromkeys(NOISE, float)),
    # The side accelerometer comes last, so that a table with no column for it leaves it out.
    signals=vector_type(**dict.fromkeys(SIGNALS, float), side_accelerometer=float),
    truth=vector_type(**dict.fromkeys(TRUTH, float), side_accelerometer=float),
)
EXCITATION = record_type(pitch=float, torque=float)  # what is added to the two commands


class Setup(NamedTuple):
    """What a run is given."""

    settling: int  # how many samples it has before 0 s
    substeps: int  # steps in each sample
    parked: bool  # with no controller, and no loads from the air
    aerodynamics: np.ndarray  # `bem.zone_table`
    inverse_mass: np.ndarray
    weather: Weather
    excitation: np.ndarray  # of EXCITATION, for every sample, those of settling too
    noise_levels: np.ndarray
    noise_random: np.random.Generator
    side_noise: np.ndarray  # m/s², the side accelerometer's, for every sample from 0 s
    faults: FaultTable


def initial_state(lines: np.ndarray, position: np.ndarray, start: OperatingPoint) -> np.ndarray:
    """An array that holds one STATE: that of a healthy turbine on a floater which is at rest at this position."""
    states = np.zeros(1, STATE)
    state = states[0]
    state.slots.vector["scale"] = 1.0
    state.body.position.vector[:] = position
    state.lines[:] = lines
    state.rotor.speed = state.generator_speed = start.speed
    state.rotor.blades["pitch"] = state.signals.pitch_ref = start.pitch
    state.converter_torque = state.signals.torque_ref = start.torque
    state.shaft_twist = start.torque * GEAR_RATIO / SHAFT_STIFFNESS
    state.controller = controller.initial_state(start.speed, start.torque, start.pitch)
    return states


@compiled
def run_loop(setup: Setup, states: np.ndarray, signals: np.ndarray, truth: np.ndarray) -> int:
    """Fill `signals` and `truth`. Return how many samples were done, those of settling too: fewer if it diverged."""
    state = states[0]
    rows = setup.settling + len(signals)
    step = STEP / setup.substeps

    for row in range(rows):
        sample = row - setup.settling
        update_slots(setup.faults, sample, sample, state.slots.vector)
        # The dampers let go, and the sea rises, from 75 % to 92 % of the way through settling.
        release = 1.0 if sample >= 0 else clip(6 * row / setup.settling - 4.5, 0.0, 1.0)

        for substep in range(setup.substeps):
            if _has_diverged(state):
                return row
            time = (row * setup.substeps + substep) * step
            interpolate(setup.weather.wind_field, time, state.wind.vector)
            interpolate(setup.weather.waves, time, state.sea.vector)
            _sum_forces(state, setup.aerodynamics, setup.parked, release, step)
            _accelerate(state.body, setup.inverse_mass, release)

            if substep == 0:  # the sensors and the controller work once a sample
                interpolate(setup.weather.hub_wind, row / RATE, state.hub_wind.vector)
                _set_truth(state)
                draw_noise(setup.noise_random, setup.noise_levels, state.noise)
                _measure(state, setup.side_noise[max(sample, 0)])
                _command(state, setup.parked, setup.excitation[row])
                if sample >= 0:
                    store_row(signals, sample, state.signals)
                    store_row(truth, sample, state.truth)

            _step_body(state.body, step)
            _step_pitch_actuators(state, step)
            _step_drive_train(state, step)
    return rows


@inlined
def _has_diverged(state: np.record) -> bool:
    tilt = abs(state.body.position.pitch) + abs(state.body.position.roll)
    return not (tilt < STEEPEST_TILT and 0 <= state.rotor.speed < RUNAWAY_SPEED)  # true of NaN as well


@inlined
def _sum_forces(state: np.record, aerodynamics: np.ndarray, parked: bool, release: float, step: float) -> None:
    body = state.body
    slots = state.slots
    set_restoring_forces(body)
    body.force.surge += release * state.sea.surge_load
    body.force.heave += release * state.sea.heave_load
    body.force.pitch += release * state.sea.pitch_load
    add_drag(body, state.sea)
    add_radiation(body, state.radiation, step)

    for number in range(3):
        line = state.lines[number]
        length = faulty(slots.line_length[number], line.length)
        add_line_force(body, line, length, slots.line_tension[number].scale, step)

    for number in range(3):
        state.rotor.blades[number].stiffness_factor = slots.blade_stiffness[number].scale
    add_rotor_forces(body, state.rotor, aerodynamics, state.wind, not parked)


@inlined
def _accelerate(body: np.record, inverse_mass: np.ndarray, release: float) -> None:
    """Newton's second law, with whatever is left of the settling dampers."""
    force = body.force.vector
    for i in range(COORDINATES):
        acceleration = (release - 1) * SETTLING_DAMPING[i] * body.velocity.vector[i]
        for j in range(COORDINATES):
            acceleration += inverse_mass[i, j] * force[j]
        body.acceleration.vector[i] = acceleration


@inlined
def _set_truth(state: np.record) -> None:
    """Everything but the two commands, which follow from the measurements."""
    true = state.truth
    rotor = state.rotor
    blades = rotor.blades
    true.pitch_1 = blades[0].pitch
    true.pitch_2 = blades[1].pitch
    true.pitch_3 = blades[2].pitch
    true.root_moment_1 = blades[0].root_moment
    true.root_moment_2 = blades[1].root_moment
    true.root_moment_3 = blades[2].root_moment
    true.azimuth = math.degrees(rotor.azimuth)
    true.thrust = rotor.thrust
    true.rotor_speed = rotor.speed
    true.generator_speed = GEAR_RATIO * state.generator_speed
    true.generator_torque = faulty(state.slots.converter_torque, state.converter_torque)
    true.power = GENERATOR_EFFICIENCY * true.generator_torque * true.generator_speed

    true.wind_speed = state.hub_wind.speed
    true.wave_elevation = state.sea.elevation
    lines = state.lines
    true.tension_1 = lines[0].tension
    true.tension_2 = lines[1].tension
    true.tension_3 = lines[2].tension

    position = state.body.position
    true.surge = position.surge
    true.sway = position.sway
    true.heave = position.heave
    true.platform_roll = math.degrees(position.roll)
    true.platform_pitch = math.degrees(position.pitch)
    true.platform_yaw = math.degrees(position.yaw)
    true.tower_deflection = position.tower
    true.tip_deflection_1 = position.flap[0]

    # A tilted accelerometer feels part of gravity, as well as the tower top's motion.
    acceleration = state.body.acceleration
    true.tower_acceleration = acceleration.surge + TOWER_HEIGHT * acceleration.pitch + acceleration.tower
    true.accelerometer = true.tower_acceleration - GRAVITY * math.sin(position.pitch + TOWER_SLOPE * position.tower)
    # Towards +y. A positive roll carries the top towards -y; the tower does not bend sideways.
    side_acceleration = acceleration.sway - TOWER_HEIGHT * acceleration.roll
    true.side_accelerometer = side_acceleration + GRAVITY * math.sin(position.roll)


@inlined
def _measure(state: np.record, side_noise: float) -> None:
    """A sensor's fault acts on its noise too, so a stuck sensor gives an exact constant."""
    true = state.truth
    noise = state.noise
    slots = state.slots
    measured = state.signals
    measured.pitch_1 = faulty(slots.pitch_1, true.pitch_1 + noise.pitch_1)
    measured.pitch_2 = faulty(slots.pitch_2, true.pitch_2 + noise.pitch_2)
    measured.pitch_3 = faulty(slots.pitch_3, true.pitch_3 + noise.pitch_3)
    measured.generator_torque = faulty(slots.generator_torque, true.generator_torque + noise.generator_torque)
    measured.rotor_speed = faulty(slots.rotor_speed, true.rotor_speed + noise.rotor_speed)
    measured.generator_speed = faulty(slots.generator_speed, true.generator_speed + noise.generator_speed)
    measured.power = faulty(slots.power, true.power + noise.power)
    measured.root_moment_1 = faulty(slots.root_moment_1, true.root_moment_1 + noise.root_moment_1)
    measured.root_moment_2 = faulty(slots.root_moment_2, true.root_moment_2 + noise.root_moment_2)
    measured.root_moment_3 = faulty(slots.root_moment_3, true.root_moment_3 + noise.root_moment_3)
    measured.azimuth = faulty(slots.azimuth, true.azimuth + noise.azimuth)
    measured.tower_acceleration = faulty(slots.tower_acceleration, true.tower_acceleration + noise.tower_acceleration)
    measured.accelerometer = faulty(slots.accelerometer, true.accelerometer + noise.accelerometer)
    measured.side_accelerometer = faulty(slots.side_accelerometer, true.side_accelerometer + side_noise)


@inlined
def _command(state: np.record, parked: bool, excitation: np.record) -> None:
    signals = state.signals
    if not parked:
        pitch_ref, torque_ref = control(state.controller, signals.generator_speed)
        signals.pitch_ref = pitch_ref + excitation.pitch
        signals.torque_ref = torque_ref + excitation.torque
    state.truth.pitch_ref = signals.pitch_ref
    state.truth.torque_ref = signals.torque_ref


@inlined
def _step_body(body: np.record, step: float) -> None:
    velocity = body.velocity.vector
    for i in range(COORDINATES):
        velocity[i] += step * body.acceleration.vector[i]
        body.position.vector[i] += step * velocity[i]


@inlined
def _step_pitch_actuators(state: np.record, step: float) -> None:
    slots = state.slots
    for number in range(3):
        blade = state.rotor.blades[number]
        command = faulty(slots.pitch_command[number], state.signals.pitch_ref)
        stiffness = faulty(slots.pitch_stiffness[number], PITCH_FREQUENCY**2)
        damping = faulty(slots.pitch_damping[number], 2 * PITCH_DAMPING_RATIO * PITCH_FREQUENCY)
        pitch, rate = step_pitch(blade.pitch, blade.pitch_rate, command, stiffness, damping, step)
        blade.pitch += clip(pitch - blade.pitch, -PITCH_RATE * step, PITCH_RATE * step)
        blade.pitch_rate = clip(rate, -PITCH_RATE, PITCH_RATE)


@inlined
def _step_drive_train(state: np.record, step: float) -> None:
    """The rotor and the generator on their springy shaft, and then the converter, which is a first-order lag."""
    rotor = state.rotor
    generator_torque = faulty(state.slots.converter_torque, state.converter_torque)
    shaft_torque = SHAFT_STIFFNESS * state.shaft_twist + SHAFT_DAMPING * (rotor.speed - state.generator_speed)
    rotor.speed += step * (rotor.torque - shaft_torque) * (1 / ROTOR_INERTIA)
    state.generator_speed += step * (shaft_torque - GEAR_RATIO * generator_torque) * (1 / GENERATOR_INERTIA)
    state.shaft_twist += step * (rotor.speed - state.generator_speed)
    rotor.azimuth = (rotor.azimuth + step * rotor.speed) % (2 * math.pi)

    command = state.signals.torque_ref
    bandwidth = faulty(state.slots.converter_bandwidth, CONVERTER_BANDWIDTH)
    state.converter_torque = command + (state.converter_torque - command) * math.exp(-bandwidth * step)
