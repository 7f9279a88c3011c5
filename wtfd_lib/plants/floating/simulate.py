"""Set up and run the 10 MW floating turbine."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from wtfd_lib.checks import check_choice, check_flag, check_integer, check_number
from wtfd_lib.plants import fault_table
from wtfd_lib.plants.faults import SIGNAL_KINDS, Fault
from wtfd_lib.plants.floating import bem, controller, dynamics, environment, floater
from wtfd_lib.plants.floating.load_cases import LoadCase, resolve
from wtfd_lib.plants.floating.mooring import DEPTH, FAIRLEAD_HEIGHT, Mooring, catenary
from wtfd_lib.plants.run import RATE, STEP, Run, SimulationError, random_stream, sample_count, stream_seed, time_index

SENSORS = list(dynamics.NOISE)
TARGETS = fault_table.common_targets(SENSORS)
TARGETS |= {f"blade_{number}": ("stiffness",) for number in (1, 2, 3)}
TARGETS |= {f"line_{number}": ("tension", "lengthening") for number in (1, 2, 3)}
SIDE_SENSOR = "side_accelerometer"  # optional, and so not among the SENSORS
SETTLING = 200 * RATE  # samples before 0 s

# Generalised binary noise: ±1° and ±10 kN m, each switching with this chance every 0.2 s.
EXCITATION_SIZES, EXCITATION_HOLD, SWITCH_CHANCE = np.array([1.0, 1e4]), 20, 0.05

RELEASES = {  # the coordinate, and its value in the model's units per unit of the signal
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
    """Simulate the DTU 10 MW turbine on the TripleSpar at 0.01 s, from 0 to `duration` inclusive.

    `load_case` is "LC1" to "LC7" (Liu et al.), "Wu1", "Wu2", or a LoadCase. `excitation` adds generalised binary
    noise to both commands, for identification. Each `*_seed` replaces `seed` for its own stream. `fixed_platform`
    holds the floater still. `substeps` divides the integration step; sensors and controller stay at 0.01 s.
    `noise_scale` multiplies every sensor's noise; 0 gives exact sensors. `side_accelerometer` adds a signal of that
    name and changes no other: what an instrument at the tower top reads towards +y (m/s²), gravity's part included.
    """
    case, rows = resolve(load_case), SETTLING + sample_count(duration)
    noise_scale = check_number("noise_scale", noise_scale, minimum=0)
    targets, side_noise = TARGETS, np.empty(0)
    if check_flag("side_accelerometer", side_accelerometer):
        targets = TARGETS | {SIDE_SENSOR: SIGNAL_KINDS}
        draws = random_stream("side_noise", seed, noise_seed).standard_normal(rows - SETTLING)
        side_noise = noise_scale * dynamics.NOISE["accelerometer"] * draws
    faults = fault_table.checked_faults(faults, targets)
    lines = _lines(mooring)
    length = environment.series_length((rows - 1) / RATE)
    weather = _recent_weather if length <= environment.series_length(1) else _weather  # a long one is too big to keep
    felt_wind = 0.975 * case.wind_speed  # shear, tilt and bending take a little
    speed, torque, pitch = _operating_point(felt_wind)
    position = np.zeros(floater.COORDINATES)
    if not check_flag("fixed_platform", fixed_platform):
        position[floater.SURGE] = _surge_under(bem.rigid_rotor(felt_wind, speed, pitch)[0], lines)
    excitations = _binary_noise(rows, random_stream("excitation", seed, excitation_seed))
    setup = dynamics.Setup(
        bem.zone_table(),
        _inverse_mass(floater.TOWER if fixed_platform else 0),
        lines,
        *weather(case, length, stream_seed("wind", seed, wind_seed), stream_seed("wave", seed, wave_seed)),
        excitations * check_flag("excitation", excitation),
        random_stream("noise", seed, noise_seed).standard_normal((rows, len(SENSORS))),
        noise_scale * dynamics.NOISE_LEVELS,
        fault_table.build_table(
            faults, _effects, np.arange(rows - SETTLING) / RATE, random_stream("fault", seed, noise_seed)
        ),
        position,
        controller.initial_state(speed, torque, pitch),
        False,
        check_integer("substeps", substeps, minimum=1),
        side_noise,
    )
    return _run(setup, rows - SETTLING, faults)


def _weather(case: LoadCase, length: int, wind_seed: int, wave_seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The hub wind, the wind across the rotor, and the waves."""
    wind = environment.wind_field(case, length, random_stream("wind", wind_seed, None))
    return *wind, environment.waves(case, length, random_stream("wave", wave_seed, None))


# A faulty run and its healthy twin share their weather, and making it is up to half of a short run's time.
_recent_weather = lru_cache(maxsize=4)(_weather)


def free_decay(coordinate: str, offset: float, duration: float, *, mooring: Mooring | None = None) -> pd.DataFrame:
    """The true states of the parked turbine in still air and water, let go with one coordinate at `offset` (m or °)."""
    check_choice("coordinate", coordinate, RELEASES)
    rows, (index, unit) = sample_count(duration), RELEASES[coordinate]
    position = np.zeros(floater.COORDINATES)
    position[index] = check_number("offset", offset) * unit
    calm, random = LoadCase(4), np.random.default_rng(0)
    hub_wind, field = environment.wind_field(calm, 1, random)
    setup = dynamics.Setup(
        *(bem.zone_table(), _inverse_mass(0), _lines(mooring), 0 * hub_wind, field, environment.waves(calm, 1, random)),
        *(
            np.zeros((rows, 2)),
            np.zeros((rows, len(SENSORS))),
            dynamics.NOISE_LEVELS,
            fault_table.build_table([], _effects, np.zeros(1), random),
            position,
        ),
        *(controller.initial_state(0.0, 0.0, 0.0), True, 1, np.empty(0)),
    )
    return _run(setup, rows, ()).truth


def _run(setup: dynamics.Setup, samples: int, faults: tuple[Fault, ...]) -> Run:
    optional = [SIDE_SENSOR] if len(setup.side_noise) else []
    signal_names = [*dynamics.SIGNALS, *optional]
    truth_names = [*dynamics.TRUTH, *optional]
    readings, states = np.empty((samples, len(signal_names))), np.empty((samples, len(truth_names)))
    missing = len(setup.noise) - dynamics.run_loop(setup, readings, states)
    if missing:
        cause = "the floater tilted past 30°, or the rotor stopped or passed three times its rated speed"
        raise SimulationError.at((samples - missing) * STEP, cause, faults)
    index = time_index(samples)
    signals = pd.DataFrame(readings, index=index, columns=signal_names, copy=False)
    return Run(signals, pd.DataFrame(states, index=index, columns=truth_names, copy=False), faults)


def _lines(mooring: Mooring | None) -> np.ndarray:
    if mooring is not None and not isinstance(mooring, Mooring):
        raise ValueError(f"mooring must be a Mooring, not {mooring!r}")
    return (mooring or Mooring()).geometry()


def _inverse_mass(first_free: int) -> np.ndarray:
    inverse, free = np.zeros((floater.COORDINATES, floater.COORDINATES)), slice(first_free, None)
    inverse[free, free] = np.linalg.inv(floater.mass_matrix()[free, free])
    return inverse


def _operating_point(wind: float) -> tuple[float, float, float]:
    """Rotor speed, generator torque and pitch that roughly balance this wind; settling does the rest."""
    pitches = np.arange(45, 0, -0.1)
    able = bem.rigid_rotor(wind, controller.RATED_SPEED, pitches)[1] / controller.GEAR_RATIO > controller.RATED_TORQUE
    if able.any():
        return controller.RATED_SPEED, controller.RATED_TORQUE, pitches[able.argmax()]
    speeds = np.linspace(controller.RATED_SPEED, controller.LOWEST_SPEED, 100)
    torques = bem.rigid_rotor(wind, speeds, 0.0)[1] / controller.GEAR_RATIO
    able = torques > controller.OPTIMAL_GAIN * speeds**2
    found = able.argmax() if able.any() else -1
    return speeds[found], max(torques[found], 0.0), 0.0


def _surge_under(thrust: float, lines: np.ndarray) -> float:
    def surplus(surge: float) -> float:
        offsets = lines[:, :2] - lines[:, 2:4] + [surge, 0]
        spans = np.hypot(*offsets.T)
        pulls = [catenary(span, DEPTH + FAIRLEAD_HEIGHT, lines[0, 4], 1e6)[0] for span in spans]
        return thrust - float(np.dot(pulls, offsets[:, 0] / spans))

    # Rounded, so that the root finder's last digits, which vary between processors, do not reach the run.
    return round(brentq(surplus, -1.0, 2 * lines[0, 4]), 2)


def _binary_noise(rows: int, random: np.random.Generator) -> np.ndarray:
    switches = random.random((rows // EXCITATION_HOLD + 2, 2)) < SWITCH_CHANCE
    # Switching midway between samples taken every 0.2 s makes a step look, in them, like a command that moves smoothly.
    return np.repeat(EXCITATION_SIZES * (-1) ** switches.cumsum(axis=0), EXCITATION_HOLD, axis=0)[
        EXCITATION_HOLD // 2 :
    ][:rows]


def _effects(fault: Fault) -> list[fault_table.Effect]:
    if fault.kind == "stiffness":
        factor = check_number("a blade's stiffness factor", fault.size, minimum=0, below=10)
        return [(dynamics.STIFFNESS + fault_table.part_number(fault), factor, 0.0)]
    if fault.kind == "tension":
        if not 0 <= fault.size <= 1:
            raise ValueError(
                f"a tension fault's value is the share of the pull that is left, 0 to 1; not {fault.size:g}"
            )
        return [(dynamics.TENSION + fault_table.part_number(fault), fault.size, 0.0)]
    if fault.kind == "lengthening":
        metres = check_number("a line's lengthening", fault.size, minimum=0)
        return [(dynamics.LENGTH + fault_table.part_number(fault), 1.0, metres)]
    if fault.target == SIDE_SENSOR:
        return [fault_table.signal_effect(fault, dynamics.SIDE_READING)]
    return fault_table.common_effects(fault, SENSORS)
