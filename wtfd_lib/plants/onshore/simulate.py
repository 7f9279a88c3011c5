"""Set up and run the 4.8 MW benchmark."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wtfd_lib.checks import check_flag, check_number
from wtfd_lib.plants import fault_table
from wtfd_lib.plants.faults import Fault
from wtfd_lib.plants.onshore import dynamics as plant
from wtfd_lib.plants.onshore.aerodynamics import blade_torque
from wtfd_lib.plants.onshore.turbine import Constants, OnshoreTurbine, constants
from wtfd_lib.plants.onshore.wind import SEQUENCE_DURATION, add_turbulence, mean_wind_sequence
from wtfd_lib.plants.run import RATE, STEP, Run, SimulationError, random_stream, sample_count, time_index

SENSORS = list(plant.NOISE)
TARGETS = fault_table.common_targets(SENSORS) | {"drive_train": ("efficiency",)}
SETTLING = 100 * RATE  # samples before 0 s: about five time constants of the rotor in light wind
HIGHEST_WIND = 40.0  # m/s


def simulate_onshore(
    duration: float | None = None,
    wind: ArrayLike | None = None,
    faults: Fault | Iterable[Fault] | None = (),
    seed: int = 0,
    *,
    turbulence: bool = True,
    wind_seed: int | None = None,
    noise_seed: int | None = None,
    pitch_jump: bool = False,
    noise_scale: float = 1.0,
    turbine: OnshoreTurbine | None = None,
) -> Run:
    """Simulate the 4.8 MW turbine at 0.01 s, from 0 to `duration` inclusive.

    `wind` is the mean wind in m/s: a number, an array with one value per sample, or None for the benchmark's
    sequence. Turbulence comes on top unless `turbulence=False`. `duration` defaults to the array's, or 4400 s.
    `wind_seed` and `noise_seed` replace `seed` for their own stream. `pitch_jump` copies an artefact of the
    Simulink model, in which a blade's angle jumps when its actuator's natural frequency changes.
    `noise_scale` multiplies every sensor's noise; 0 gives exact sensors. `turbine` changes the turbine's and the
    controller's constants.
    """
    faults = fault_table.checked_faults(faults, TARGETS)
    turbulence, pitch_jump = check_flag("turbulence", turbulence), check_flag("pitch_jump", pitch_jump)
    machine = constants(turbine)
    noise_levels = check_number("noise_scale", noise_scale, minimum=0) * plant.NOISE_LEVELS
    wind_random, noise_random = random_stream("wind", seed, wind_seed), random_stream("noise", seed, noise_seed)
    mean = np.pad(_mean_wind(wind, duration), (SETTLING, 0), mode="edge")
    hub = add_turbulence(mean, wind_random, machine.radius) if turbulence else mean
    noise = noise_random.standard_normal((len(mean), len(SENSORS)))

    index = time_index(len(mean) - SETTLING)
    fault_random = random_stream("fault", seed, noise_seed)
    table = fault_table.build_table(faults, _effects, index.to_numpy(), fault_random)
    readings, states = np.empty((len(index), len(plant.SIGNALS))), np.empty((len(index), len(plant.TRUTH)))
    zones = np.empty(len(index), dtype=np.int64)
    start = _operating_point(machine, hub[0])
    done = plant.run_loop(machine, mean, hub, noise, noise_levels, table, start, pitch_jump, readings, states, zones)
    if done < len(mean):
        cause = f"the generator speed left the range 0 to {plant.RUNAWAY * machine.rated_speed:g} rad/s"
        raise SimulationError.at((done - SETTLING) * STEP, cause, faults)
    signals = pd.DataFrame(readings, index=index, columns=plant.SIGNALS, copy=False)
    signals["zone"] = zones
    return Run(signals, pd.DataFrame(states, index=index, columns=plant.TRUTH, copy=False), faults)


def _mean_wind(wind: ArrayLike | None, duration: float | None) -> np.ndarray:
    samples = sample_count(SEQUENCE_DURATION if duration is None else duration)
    if wind is None:
        return mean_wind_sequence(time_index(samples))
    if np.ndim(wind) == 0:
        return np.full(samples, check_number("wind", wind, above=0, below=HIGHEST_WIND))
    try:
        speeds = np.asarray(wind, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"wind must hold speeds in m/s: {error}") from None
    if speeds.ndim != 1 or len(speeds) < 2 or (duration is not None and len(speeds) != samples):
        wanted = "" if duration is None else f", {samples} for {duration:g} s"
        raise ValueError(f"a wind array needs one value every {STEP} s{wanted}; it has shape {speeds.shape}")
    bad = np.flatnonzero(~((speeds > 0) & (speeds < HIGHEST_WIND)))
    if len(bad):
        raise ValueError(f"wind must lie between 0 and {HIGHEST_WIND:g} m/s; entry {bad[0]} is {speeds[bad[0]]}")
    return speeds


def _operating_point(turbine: Constants, wind: float) -> plant.Triple:
    """Generator speed, generator torque and pitch that roughly balance this wind; settling does the rest."""
    wind = max(wind, 1.0)
    rated_torque = turbine.rated_power / (turbine.generator_efficiency * turbine.rated_speed)

    def surplus(speed: float, torque: float, pitch: float) -> float:
        # Uncompiled, because handing the constants to numba would cost more than the sum itself.
        rotor = 3 * blade_torque.py_func(turbine, wind, speed / turbine.gear_ratio, pitch)
        return turbine.gear_efficiency * rotor / turbine.gear_ratio - turbine.generator_friction * speed - torque

    # Both searches run downwards: the balance at low pitch in a storm, or at low speed, is a stalled and unstable one.
    for pitch in np.arange(60, 0, -0.25):
        if surplus(turbine.rated_speed, rated_torque, pitch) > 0:
            return turbine.rated_speed, rated_torque, pitch
    for speed in np.linspace(turbine.rated_speed - 1, 0.1, 200):
        torque = turbine.optimal_gain * speed**2
        if surplus(speed, torque, 0.0) > 0:
            return speed, torque, 0.0
    raise SimulationError(f"a wind of {wind:.1f} m/s cannot turn this turbine against its friction")


def _effects(fault: Fault) -> list[fault_table.Effect]:
    if fault.target != "drive_train":
        return fault_table.common_effects(fault, SENSORS)
    if not 0 < fault.size <= 1:
        raise ValueError(f"the drive train's efficiency must be above 0 and at most 1, not {fault.size:g}")
    return [(plant.EFFICIENCY, 0.0, fault.size)]
