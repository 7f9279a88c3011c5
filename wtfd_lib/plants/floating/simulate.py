"""Set up and run the 10 MW floating turbine."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from wtfd_lib.checks import check_choice, check_flag, check_integer, check_number
from wtfd_lib.plants.effects import Effect, checked_faults, common_effects, common_targets, part_number, slot_number
from wtfd_lib.plants.fault_table import build_table
from wtfd_lib.plants.faults import SIGNAL_KINDS, Fault
from wtfd_lib.plants.floating import bem, controller, dynamics, environment, floater
from wtfd_lib.plants.floating.load_cases import LoadCase, resolve
from wtfd_lib.plants.floating.mooring import DEPTH, FAIRLEAD_HEIGHT, Mooring, catenary, line_records
from wtfd_lib.plants.run import (
    RATE,
    STEP,
    OperatingPoint,
    Run,
    SimulationError,
    random_stream,
    sample_count,
    stream_seed,
    time_index,
)

SENSORS = list(dynamics.NOISE)
TARGETS = common_targets(SENSORS)
TARGETS |= {f"blade_{number}": ("stiffness",) for number in (1, 2, 3)}
TARGETS |= {f"line_{number}": ("tension", "lengthening") for number in (1, 2, 3)}
SIDE_SENSOR = "side_accelerometer"  # optional, and so not among the SENSORS
SETTLING = 200 * RATE  # samples before 0 s: a little more than one period of surge, the slowest motion
FELT_WIND_SHARE = 0.975  # for the first guess at a run's state: shear, tilt and bending take a little of the wind

# Generalised binary noise: each command gets plus or minus a fixed amount, whose sign may switch at regular times.
PITCH_EXCITATION = 1.0  # degrees
TORQUE_EXCITATION = 1e4  # N m
EXCITATION_HOLD = 20  # samples between those times
SWITCH_CHANCE = 0.05

RELEASES = {  # the coordinate, and its value in the model's units for each unit of the signal
    "surge": (floater.SURGE, 1.0),
    "sway": (floater.SWAY, 1.0),
    "heave": (floater.HEAVE, 1.0),
    "platform_roll": (floater.ROLL, math.radians(1)),
    "platform_pitch": (floater.PITCH, math.radians(1)),
    "platform_yaw": (floater.YAW, math.radians(1)),
    "tower_deflection": (floater.TOWER, 1.0),
}


def simulate_floating(
    load_case: str | LoadCase = "LC4",
    duration: float = 1000,
    faults: Fault | Iterable[Fault] | None = (),
    seed: int = 0,
    *,
    excitation: bool = False,
    wind_seed: int | None = None,
    wave_seed: int | None = None,
    noise_seed: int | None = None,
    excitation_seed: int | None = None,
    mooring: Mooring | None = None,
    fixed_platform: bool = False,
    substeps: int = 1,
    noise_scale: float = 1.0,
    side_accelerometer: bool = False,
) -> Run:
    """Simulate the DTU 10 MW turbine on the TripleSpar floater, with its controller, in wind and waves.

    This is a small model of the turbine that Liu et al. (2021) and Wu et al. (2021) simulate in FAST. It has settled by
    0 s. A run with a fault equals the healthy run of the same seed until the fault starts. The first call compiles the
    simulator, which takes some seconds.

    Parameters
    ----------
    load_case : str or LoadCase
        The wind and the waves: "LC1" to "LC7" (Liu et al., Table 5), "Wu1" or "Wu2" (Wu et al., Table 2), or your own.
    duration : float
        In seconds. There is a sample every 0.01 s, from 0 to `duration` inclusive.
    faults : Fault or list of Fault
        Such as ``scenarios.liu("A")``. The controller uses only the generator speed sensor.
    seed : int
        Fixes the turbulence, the waves, the sensors' noise and the excitation.
    excitation : bool
        Whether to add a test signal to the commands, so that a model can be identified from the run. It is ±1° of pitch
        and ±10 kN m of torque, with signs that switch at random.
    wind_seed, wave_seed, noise_seed, excitation_seed : int, optional
        Each takes the place of `seed` for one of those alone. `noise_seed` also fixes "random" faults.
    mooring : Mooring, optional
        Another layout of the mooring lines.
    fixed_platform : bool
        Whether to hold the floater still. The tower and the blades still bend.
    substeps : int
        The number of integration steps in each sample. The sensors and the controller stay at 0.01 s.
    noise_scale : float
        Multiplies every sensor's noise. With 0 there is none.
    side_accelerometer : bool
        Whether to add a signal of that name, which changes no other. It is what an accelerometer at the tower top
        measures across the wind, towards +y, in m/s². It includes the part of gravity that a tilt brings in.

    Returns
    -------
    Run
        Its `signals` are the commands `pitch_ref` and `torque_ref`, and the 13 `floating.SENSORS`. Its `truth` also has
        the wind, the waves, the floater's motion and the lines' tensions. Units are SI, but angles are in degrees.

    Raises
    ------
    SimulationError
        If the floater tilts past 30°, or the rotor stops or runs away, as it may under a very large fault.

    Examples
    --------
    When the upwind mooring line breaks, the floater drifts away.

    >>> import wtfd_lib as wtfd
    >>> run = wtfd.simulate_floating("LC1", 200, wtfd.Fault("line_1", "tension", 0, start=20))
    >>> print(run.truth.surge.loc[20] < 20, run.truth.surge.loc[200] > 100)
    True True
    """
    case = resolve(load_case)
    samples = sample_count(duration)
    rows = SETTLING + samples
    noise_scale = check_number("noise_scale", noise_scale, minimum=0)
    excitation = check_flag("excitation", excitation)
    fixed_platform = check_flag("fixed_platform", fixed_platform)
    side_accelerometer = check_flag("side_accelerometer", side_accelerometer)
    faults = checked_faults(faults, TARGETS | {SIDE_SENSOR: SIGNAL_KINDS} if side_accelerometer else TARGETS)
    lines = line_records(mooring)

    side_noise = np.zeros(samples)
    if side_accelerometer:
        draws = random_stream("side_noise", seed, noise_seed).standard_normal(samples)
        side_noise = noise_scale * dynamics.NOISE["accelerometer"] * draws
    excitation_random = random_stream("excitation", seed, excitation_seed)
    weather_seeds = stream_seed("wind", seed, wind_seed), stream_seed("wave", seed, wave_seed)
    setup = dynamics.Setup(
        settling=SETTLING,
        substeps=check_integer("substeps", substeps, minimum=1),
        parked=False,
        aerodynamics=bem.zone_table(),
        inverse_mass=_inverse_mass(fixed_platform),
        weather=environment.weather(case, (rows - 1) / RATE, *weather_seeds),
        excitation=_binary_noise(rows, excitation_random) if excitation else np.zeros(rows, dynamics.EXCITATION),
        noise_levels=noise_scale * dynamics.NOISE_LEVELS,
        noise_random=random_stream("noise", seed, noise_seed),
        side_noise=side_noise,
        faults=build_table(faults, _effects, np.arange(samples) / RATE, random_stream("fault", seed, noise_seed)),
    )
    states = _running_state(FELT_WIND_SHARE * case.wind_speed, lines, fixed_platform)
    return _run(setup, states, samples, faults, extra_sensors=[SIDE_SENSOR] if side_accelerometer else [])


def free_decay(coordinate: str, offset: float, duration: float, *, mooring: Mooring | None = None) -> pd.DataFrame:
    """Displace the parked floating turbine in still air and water, let it go, and record how it swings back.

    Parameters
    ----------
    coordinate : str
        "surge", "sway", "heave", "platform_roll", "platform_pitch", "platform_yaw" or "tower_deflection".
    offset : float
        The coordinate's value at 0 s, in m or degrees.
    duration : float
        In seconds.
    mooring : Mooring, optional
        Another layout of the mooring lines.

    Returns
    -------
    DataFrame
        The true states every 0.01 s, with the columns of the `truth` that `simulate_floating` gives.

    Examples
    --------
    The floater bobs up and down with a period of 17 s.

    >>> import wtfd_lib as wtfd
    >>> heave = wtfd.floating.free_decay("heave", 2.0, 25).heave
    >>> print(f"{heave.loc[10:].idxmax():.0f} s")
    17 s
    """
    check_choice("coordinate", coordinate, RELEASES)
    samples = sample_count(duration)
    index, unit = RELEASES[coordinate]
    position = np.zeros(floater.COORDINATES)
    position[index] = check_number("offset", offset) * unit
    unused_random = np.random.default_rng(0)
    setup = dynamics.Setup(
        settling=0,
        substeps=1,
        parked=True,
        aerodynamics=bem.zone_table(),
        inverse_mass=_inverse_mass(fixed_platform=False),
        weather=environment.calm(),
        excitation=np.zeros(samples, dynamics.EXCITATION),
        noise_levels=np.zeros(len(SENSORS)),
        noise_random=unused_random,
        side_noise=np.zeros(samples),
        faults=build_table([], _effects, np.arange(samples) / RATE, unused_random),
    )
    states = dynamics.initial_state(line_records(mooring), position, OperatingPoint(speed=0.0, torque=0.0, pitch=0.0))
    return _run(setup, states, samples, faults=(), extra_sensors=[]).truth


def _run(
    setup: dynamics.Setup, states: np.ndarray, samples: int, faults: tuple[Fault, ...], extra_sensors: list[str]
) -> Run:
    signal_names = [*dynamics.SIGNALS, *extra_sensors]
    truth_names = [*dynamics.TRUTH, *extra_sensors]
    signal_values = np.empty((samples, len(signal_names)))
    true_values = np.empty((samples, len(truth_names)))

    done = dynamics.run_loop(setup, states, signal_values, true_values) - setup.settling
    if done < samples:
        cause = "the floater tilted past 30°, or the rotor stopped or passed three times its rated speed"
        raise SimulationError.at(done * STEP, cause, faults)

    index = time_index(samples)
    signals = pd.DataFrame(signal_values, index=index, columns=signal_names, copy=False)
    truth = pd.DataFrame(true_values, index=index, columns=truth_names, copy=False)
    return Run(signals, truth, faults)


def _inverse_mass(fixed_platform: bool) -> np.ndarray:
    """A coordinate that is held still has zeros, so that no force accelerates it."""
    free = slice(floater.TOWER if fixed_platform else 0, None)
    inverse = np.zeros((floater.COORDINATES, floater.COORDINATES))
    inverse[free, free] = np.linalg.inv(floater.mass_matrix()[free, free])
    return inverse


def _running_state(wind: float, lines: np.ndarray, fixed_platform: bool) -> np.ndarray:
    """A state in which the turbine and its mooring roughly balance this wind; settling does the rest."""
    start = _operating_point(wind)
    position = np.zeros(floater.COORDINATES)
    if not fixed_platform:
        thrust, _ = bem.rigid_rotor(wind, start.speed, start.pitch)
        position[floater.SURGE] = _surge_under(thrust, lines)
    return dynamics.initial_state(lines, position, start)


def _operating_point(wind: float) -> OperatingPoint:
    """The highest pitch that gives rated torque, or failing that the highest speed that the optimal law allows."""
    pitches = np.arange(45, 0, -0.1)
    _, rotor_torques = bem.rigid_rotor(wind, controller.RATED_SPEED, pitches)
    enough = rotor_torques / controller.GEAR_RATIO > controller.RATED_TORQUE
    if enough.any():
        return OperatingPoint(controller.RATED_SPEED, controller.RATED_TORQUE, pitches[enough.argmax()])

    speeds = np.linspace(controller.RATED_SPEED, controller.LOWEST_SPEED, 100)
    _, rotor_torques = bem.rigid_rotor(wind, speeds, 0.0)
    torques = rotor_torques / controller.GEAR_RATIO
    enough = torques > controller.OPTIMAL_GAIN * speeds**2
    found = enough.argmax() if enough.any() else -1
    return OperatingPoint(speeds[found], max(torques[found], 0.0), 0.0)


def _surge_under(thrust: float, lines: np.ndarray) -> float:
    """How far downwind the floater goes before the lines balance this thrust, in m."""
    length = lines["length"][0]

    def net_force(surge: float) -> float:
        dx = lines["fairlead_x"] - lines["anchor_x"] + surge
        dy = lines["fairlead_y"] - lines["anchor_y"]
        spans = np.hypot(dx, dy)
        # The guess is given, because leaving it out would make numba compile a second version.
        horizontal_pulls = [catenary(span, DEPTH + FAIRLEAD_HEIGHT, length, 1e6)[0] for span in spans]
        return thrust - float(np.dot(horizontal_pulls, dx / spans))

    # Rounded, so that the root finder's last digits, which vary between processors, do not reach the run.
    return round(brentq(net_force, -1.0, 2 * length), 2)


def _binary_noise(rows: int, random: np.random.Generator) -> np.ndarray:
    """An array of `dynamics.EXCITATION`."""
    switches = random.random((rows // EXCITATION_HOLD + 2, 2)) < SWITCH_CHANCE
    signs = (-1) ** switches.cumsum(axis=0)
    # Switching midway between samples taken every 0.2 s makes a step look, in them, like a command that moves smoothly.
    holds = (np.arange(rows) + EXCITATION_HOLD // 2) // EXCITATION_HOLD
    pitch_signs, torque_signs = signs[holds].T
    excitation = np.empty(rows, dynamics.EXCITATION)
    excitation["pitch"] = PITCH_EXCITATION * pitch_signs
    excitation["torque"] = TORQUE_EXCITATION * torque_signs
    return excitation


def _effects(fault: Fault) -> list[Effect]:
    if fault.kind == "stiffness":
        factor = check_number("a blade's stiffness factor", fault.size, minimum=0, below=10)
        return [Effect(slot_number(dynamics.SLOTS, "blade_stiffness", part_number(fault)), scale=factor)]
    if fault.kind == "tension":
        if not 0 <= fault.size <= 1:
            raise ValueError(
                f"a tension fault's value is the share of the pull that is left, 0 to 1; not {fault.size:g}"
            )
        return [Effect(slot_number(dynamics.SLOTS, "line_tension", part_number(fault)), scale=fault.size)]
    if fault.kind == "lengthening":
        metres = check_number("a line's lengthening", fault.size, minimum=0)
        return [Effect(slot_number(dynamics.SLOTS, "line_length", part_number(fault)), shift=metres)]
    return common_effects(fault, dynamics.SLOTS)
