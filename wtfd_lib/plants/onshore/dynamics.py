"""The closed loop, one sample at a time: sensors, controller, actuators and drive train."""

import math
from typing import NamedTuple

import numpy as np

from wtfd_lib.plants.actuators import step_pitch
from wtfd_lib.plants.effects import ACTUATOR_SLOTS, SLOT, faulty
from wtfd_lib.plants.fault_table import FaultTable, update_slots
from wtfd_lib.plants.kernels import compiled, draw_noise, inlined, record_type, store_row, vector_type
from wtfd_lib.plants.onshore.aerodynamics import blade_torque
from wtfd_lib.plants.onshore.controller import CONTROLLER, FULL_LOAD, PARTIAL_LOAD, control
from wtfd_lib.plants.onshore.drive_train import GeneratorTorque, Shaft, step_shaft
from wtfd_lib.plants.onshore.turbine import Constants
from wtfd_lib.plants.onshore.wind import blade_wind_share
from wtfd_lib.plants.run import STEP, OperatingPoint

RUNAWAY = 10  # times the rated speed: a run that gets there has diverged
LOWEST_BLADE_WIND = 0.1  # m/s; it keeps the tip-speed ratio finite in a lull

# The benchmark's sensors, with the standard deviation of each one's noise. The original's "sigma" values are variances.
NOISE = {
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
WIND_BIAS = 1.5  # m/s; the benchmark's anemometer reads this much too high
SIGNALS = [*NOISE, "pitch_ref", "torque_ref"]
TRUTH = [
    "wind_speed",
    "rotor_speed",
    "generator_speed",
    "generator_torque",
    "power",
    "pitch_1",
    "pitch_2",
    "pitch_3",
    "aerodynamic_torque",
    "shaft_twist",
    "azimuth",
]

SLOTS = vector_type(SLOT, **dict.fromkeys(NOISE, SLOT), **ACTUATOR_SLOTS, gear_efficiency=SLOT)
BLADE = record_type(
    pitch=float,  # degrees
    pitch_rate=float,  # degrees a second
    stiffness=float,  # its actuator's ω_n², which a fault may change
)
STATE = record_type(
    blades=(BLADE, 3),
    azimuth=float,  # of blade 1, in radians; 0 is up
    controller=CONTROLLER,
    converter_torque=float,  # N m, before any fault changes it
    converter_bandwidth=float,  # rad/s
    converter_decay=float,  # the share of its error that is left after half a step, at that bandwidth
    # The present sample
    slots=SLOTS,
    noise=vector_type(**dict.fromkeys(NOISE, float)),
    signals=vector_type(**dict.fromkeys(SIGNALS, float)),
    truth=vector_type(**dict.fromkeys(TRUTH, float)),
)


class Setup(NamedTuple):
    """What a run is given. The winds begin before 0 s, with the samples in which the plant settles."""

    turbine: Constants
    mean_wind: np.ndarray  # m/s
    hub_wind: np.ndarray  # the same, with turbulence
    noise_levels: np.ndarray
    noise_random: np.random.Generator
    faults: FaultTable
    pitch_jump: bool
    settling: int  # how many samples come before 0 s
    every: int  # one sample in this many is stored


def initial_state(turbine: Constants, start: OperatingPoint) -> np.ndarray:
    """An array that holds one STATE: that of a healthy turbine, which runs steadily at this operating point."""
    states = np.zeros(1, STATE)
    state = states[0]
    state.slots.vector["scale"] = 1.0
    state.blades["pitch"] = start.pitch
    state.blades["stiffness"] = turbine.pitch_frequency**2
    state.converter_torque = start.torque
    full_load = start.speed >= turbine.rated_speed
    state.controller.zone = FULL_LOAD if full_load else PARTIAL_LOAD
    state.controller.integral = start.pitch if full_load else turbine.lowest_pitch
    return states


@compiled
def run_loop(
    setup: Setup, states: np.ndarray, shaft: Shaft, signals: np.ndarray, truth: np.ndarray, zones: np.ndarray
) -> int:
    """Fill `signals`, `truth` and `zones`. Return how many of the wind's samples were done: fewer if it diverged."""
    turbine = setup.turbine
    state = states[0]
    slots = state.slots
    measured = state.signals
    stored = 0

    for row in range(len(setup.mean_wind)):
        sample = row - setup.settling
        if not 0 < shaft.generator_speed < RUNAWAY * turbine.rated_speed:
            return row
        update_slots(setup.faults, sample, sample, slots.vector)
        _set_pitch_stiffness(turbine, state, slots, setup.pitch_jump)

        _set_truth(turbine, state, shaft, slots, setup.hub_wind[row], setup.mean_wind[row])
        draw_noise(setup.noise_random, setup.noise_levels, state.noise)
        _measure(state.truth, state.noise, slots, measured)
        commands = control(turbine, state.controller, measured.generator_speed_1, measured.power)
        measured.pitch_ref, measured.torque_ref = commands
        if sample == stored * setup.every:
            store_row(signals, stored, measured)
            store_row(truth, stored, state.truth)
            zones[stored] = state.controller.zone
            stored += 1

        _step_pitch_actuators(turbine, state, slots)
        generator_torque = _step_converter(turbine, state, slots)
        state.azimuth += STEP * shaft.rotor_speed
        if state.azimuth >= 2 * math.pi:
            state.azimuth -= 2 * math.pi
        efficiency = faulty(slots.gear_efficiency, turbine.gear_efficiency)
        shaft = step_shaft(turbine, shaft, state.truth.aerodynamic_torque, generator_torque, efficiency)
    return len(setup.mean_wind)


@inlined
def _set_pitch_stiffness(turbine: Constants, state: np.record, slots: np.record, pitch_jump: bool) -> None:
    for number in range(3):
        blade = state.blades[number]
        stiffness = faulty(slots.pitch_stiffness[number], turbine.pitch_frequency**2)
        if pitch_jump:  # in the Simulink model the angle is ω_n² times a state, so it jumps when ω_n does
            blade.pitch *= stiffness / blade.stiffness
            blade.pitch_rate *= stiffness / blade.stiffness
        blade.stiffness = stiffness


@inlined
def _set_truth(
    turbine: Constants, state: np.record, shaft: Shaft, slots: np.record, hub_wind: float, mean_wind: float
) -> None:
    true = state.truth
    blades = state.blades
    true.wind_speed = hub_wind
    true.rotor_speed = shaft.rotor_speed
    true.generator_speed = shaft.generator_speed
    true.generator_torque = faulty(slots.converter_torque, state.converter_torque)
    true.power = turbine.generator_efficiency * true.generator_speed * true.generator_torque
    true.pitch_1 = blades[0].pitch
    true.pitch_2 = blades[1].pitch
    true.pitch_3 = blades[2].pitch
    true.aerodynamic_torque = _rotor_torque(turbine, state, shaft.rotor_speed, hub_wind, mean_wind)
    true.shaft_twist = math.degrees(shaft.twist)
    true.azimuth = math.degrees(state.azimuth)


@inlined
def _rotor_torque(turbine: Constants, state: np.record, rotor_speed: float, hub_wind: float, mean_wind: float) -> float:
    """The sum over the blades, each in the wind that its azimuth gives it."""
    cosine = math.cos(state.azimuth)
    sine = math.sin(state.azimuth)
    # The other blades are 120° and 240° further round, and cos 120° = -0.5, sin 120° = √0.75.
    cosines = (cosine, -0.5 * cosine - math.sqrt(0.75) * sine, -0.5 * cosine + math.sqrt(0.75) * sine)
    torque = 0.0
    for number in range(3):
        share = blade_wind_share(cosines[number], turbine.radius, turbine.hub_height)
        wind = max(hub_wind + mean_wind * share, LOWEST_BLADE_WIND)
        torque += blade_torque(turbine, wind, rotor_speed, state.blades[number].pitch)
    return torque


@inlined
def _measure(true: np.record, noise: np.record, slots: np.record, measured: np.record) -> None:
    """A sensor's fault acts on its noise too, so a stuck sensor gives an exact constant."""
    measured.wind_speed = faulty(slots.wind_speed, true.wind_speed + WIND_BIAS + noise.wind_speed)
    measured.rotor_speed_1 = faulty(slots.rotor_speed_1, true.rotor_speed + noise.rotor_speed_1)
    measured.rotor_speed_2 = faulty(slots.rotor_speed_2, true.rotor_speed + noise.rotor_speed_2)
    measured.generator_speed_1 = faulty(slots.generator_speed_1, true.generator_speed + noise.generator_speed_1)
    measured.generator_speed_2 = faulty(slots.generator_speed_2, true.generator_speed + noise.generator_speed_2)
    measured.generator_torque = faulty(slots.generator_torque, true.generator_torque + noise.generator_torque)
    measured.power = faulty(slots.power, true.power + noise.power)
    measured.pitch_1_1 = faulty(slots.pitch_1_1, true.pitch_1 + noise.pitch_1_1)
    measured.pitch_1_2 = faulty(slots.pitch_1_2, true.pitch_1 + noise.pitch_1_2)
    measured.pitch_2_1 = faulty(slots.pitch_2_1, true.pitch_2 + noise.pitch_2_1)
    measured.pitch_2_2 = faulty(slots.pitch_2_2, true.pitch_2 + noise.pitch_2_2)
    measured.pitch_3_1 = faulty(slots.pitch_3_1, true.pitch_3 + noise.pitch_3_1)
    measured.pitch_3_2 = faulty(slots.pitch_3_2, true.pitch_3 + noise.pitch_3_2)


@inlined
def _step_pitch_actuators(turbine: Constants, state: np.record, slots: np.record) -> None:
    """Each actuator steers the mean of its own two sensors to the command, so their noise and faults move the blade."""
    measured = state.signals
    sensed = (
        (measured.pitch_1_1 + measured.pitch_1_2) / 2,
        (measured.pitch_2_1 + measured.pitch_2_2) / 2,
        (measured.pitch_3_1 + measured.pitch_3_2) / 2,
    )
    healthy_damping = 2 * turbine.pitch_damping_ratio * turbine.pitch_frequency
    for number in range(3):
        blade = state.blades[number]
        command = faulty(slots.pitch_command[number], measured.pitch_ref + blade.pitch - sensed[number])
        damping = faulty(slots.pitch_damping[number], healthy_damping)
        blade.pitch, blade.pitch_rate = step_pitch(
            blade.pitch, blade.pitch_rate, command, blade.stiffness, damping, STEP
        )


@inlined
def _step_converter(turbine: Constants, state: np.record, slots: np.record) -> GeneratorTorque:
    """The converter is a first-order lag, which is solved exactly."""
    bandwidth = faulty(slots.converter_bandwidth, turbine.converter_bandwidth)
    if bandwidth != state.converter_bandwidth:  # the exponential is slow, and seldom changes
        state.converter_bandwidth = bandwidth
        state.converter_decay = math.exp(-bandwidth * STEP / 2)
    command = state.signals.torque_ref
    start = state.converter_torque
    middle = command + (start - command) * state.converter_decay
    end = command + (middle - command) * state.converter_decay
    state.converter_torque = end
    slot = slots.converter_torque
    return GeneratorTorque(faulty(slot, start), faulty(slot, middle), faulty(slot, end))
