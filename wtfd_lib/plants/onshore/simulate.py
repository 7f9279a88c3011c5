"""Set up and run the 4.8 MW benchmark."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wtfd_lib.checks import check_flag, check_integer, check_number
from wtfd_lib.plants.effects import Effect, checked_faults, common_effects, common_targets, slot_number
from wtfd_lib.plants.fault_table import build_table
from wtfd_lib.plants.faults import Fault
from wtfd_lib.plants.onshore import dynamics
from wtfd_lib.plants.onshore.aerodynamics import blade_torque
from wtfd_lib.plants.onshore.drive_train import balanced_shaft
from wtfd_lib.plants.onshore.turbine import Constants, OnshoreTurbine, constants
from wtfd_lib.plants.onshore.wind import SEQUENCE_DURATION, add_turbulence, mean_wind_sequence
from wtfd_lib.plants.run import (
    RATE,
    STEP,
    OperatingPoint,
    Run,
    SimulationError,
    random_stream,
    sample_count,
    time_index,
)

SENSORS = list(dynamics.NOISE)
TARGETS = common_targets(SENSORS) | {"drive_train": ("efficiency",)}
SETTLING = 100 * RATE  # samples before 0 s: about five time constants of the rotor in light wind
HIGHEST_WIND = 40.0  # m/s; far above the 25 m/s at which a real turbine shuts down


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
    every: int = 1,
) -> Run:
    """Simulate the 4.8 MW benchmark turbine of Odgaard, Stoustrup and Kinnaert (2013), with its controller.

    The turbine has settled by 0 s. A run with a fault equals the healthy run of the same seed until the fault starts.
    The first call compiles the simulator, which takes some seconds.

    Parameters
    ----------
    duration : float, optional
        In seconds. There is a sample every 0.01 s, from 0 to `duration` inclusive. The default is the length of the
        `wind` array if there is one, and otherwise the benchmark's 4400 s.
    wind : float or array, optional
        The mean wind in m/s: one number, or a value for each sample. The default is `onshore.mean_wind_sequence`.
    faults : Fault or list of Fault
        Such as ``scenarios.bakdi(1)``. A fault in a sensor that the controller uses moves the turbine.
    seed : int
        Fixes the turbulence and the sensors' noise.
    turbulence : bool
        Whether to add turbulence to the mean wind.
    wind_seed, noise_seed : int, optional
        Take the place of `seed` for the turbulence alone, or for the noise and the "random" faults alone.
    pitch_jump : bool
        Whether to copy an artefact of the original Simulink model, in which a blade's angle jumps when its actuator's
        natural frequency changes.
    noise_scale : float
        Multiplies every sensor's noise. With 0 there is none.
    turbine : OnshoreTurbine, optional
        Other constants for the turbine and its controller.
    every : int
        Keep only one sample in this many. The result is that of ``Run.part(every=...)``, for less time and memory.

    Returns
    -------
    Run
        Its `signals` are the 13 `onshore.SENSORS`, the commands `pitch_ref` and `torque_ref`, and the controller's
        `zone`: 2 at partial load and 3 at full load. Units are SI, except that angles are in degrees.

    Raises
    ------
    SimulationError
        If the generator stops or runs away, as it may under a very large fault.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> stuck = wtfd.Fault("pitch_1_1", "stuck", 5.0, start=50)
    >>> run = wtfd.simulate_onshore(60, wind=18, faults=[stuck], seed=1)
    >>> print(f"{run.signals.power.mean() / 1e6:.1f} MW")
    4.8 MW
    >>> run.signals.pitch_1_1.loc[50:].unique().tolist()
    [5.0]
    """
    faults = checked_faults(faults, TARGETS)
    turbulence = check_flag("turbulence", turbulence)
    pitch_jump = check_flag("pitch_jump", pitch_jump)
    noise_scale = check_number("noise_scale", noise_scale, minimum=0)
    every = check_integer("every", every, minimum=1)
    turbine_constants = constants(turbine)
    wind_random = random_stream("wind", seed, wind_seed)

    mean_wind = np.pad(_mean_wind(wind, duration), (SETTLING, 0), mode="edge")
    hub_wind = add_turbulence(mean_wind, wind_random, turbine_constants.radius) if turbulence else mean_wind
    index = time_index(len(mean_wind) - SETTLING)
    setup = dynamics.Setup(
        turbine=turbine_constants,
        mean_wind=mean_wind,
        hub_wind=hub_wind,
        noise_levels=noise_scale * dynamics.NOISE_LEVELS,
        noise_random=random_stream("noise", seed, noise_seed),
        faults=build_table(faults, _effects, index.to_numpy(), random_stream("fault", seed, noise_seed)),
        pitch_jump=pitch_jump,
        settling=SETTLING,
        every=every,
    )
    kept_index = index[::every].copy(deep=True)  # a view would keep all the times in memory
    return _run(setup, kept_index, faults)


def _run(setup: dynamics.Setup, index: pd.Index, faults: tuple[Fault, ...]) -> Run:
    start = _operating_point(setup.turbine, float(setup.hub_wind[0]))
    states = dynamics.initial_state(setup.turbine, start)
    shaft = balanced_shaft(setup.turbine, start.speed, start.torque)
    signal_values = np.empty((len(index), len(dynamics.SIGNALS)))
    true_values = np.empty((len(index), len(dynamics.TRUTH)))
    zones = np.empty(len(index), dtype=np.int64)

    done = dynamics.run_loop(setup, states, shaft, signal_values, true_values, zones)
    if done < len(setup.mean_wind):
        cause = f"the generator speed left the range 0 to {dynamics.RUNAWAY * setup.turbine.rated_speed:g} rad/s"
        raise SimulationError.at((done - SETTLING) * STEP, cause, faults)

    signals = pd.DataFrame(signal_values, index=index, columns=dynamics.SIGNALS, copy=False)
    signals["zone"] = zones
    truth = pd.DataFrame(true_values, index=index, columns=dynamics.TRUTH, copy=False)
    return Run(signals, truth, faults)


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


def _operating_point(turbine: Constants, wind: float) -> OperatingPoint:
    """A point at which the turbine roughly balances this wind; settling does the rest."""
    wind = max(wind, 1.0)
    rated_torque = turbine.rated_power / (turbine.generator_efficiency * turbine.rated_speed)

    def can_hold(speed: float, torque: float, pitch: float) -> bool:
        rotor_torque = 3 * blade_torque(turbine, wind, speed / turbine.gear_ratio, pitch)
        geared_torque = turbine.gear_efficiency * rotor_torque / turbine.gear_ratio
        return geared_torque - turbine.generator_friction * speed > torque

    # Both searches run downwards: the balance at low pitch in a storm, or at low speed, is a stalled and unstable one.
    for pitch in np.arange(60, 0, -0.25).tolist():
        if can_hold(turbine.rated_speed, rated_torque, pitch):
            return OperatingPoint(turbine.rated_speed, rated_torque, pitch)
    for speed in np.linspace(turbine.rated_speed - 1, 0.1, 200).tolist():
        torque = turbine.optimal_gain * speed**2
        if can_hold(speed, torque, 0.0):
            return OperatingPoint(speed, torque, 0.0)
    raise SimulationError(f"a wind of {wind:.1f} m/s cannot turn this turbine against its friction")


def _effects(fault: Fault) -> list[Effect]:
    if fault.target != "drive_train":
        return common_effects(fault, dynamics.SLOTS)
    if not 0 < fault.size <= 1:
        raise ValueError(f"the drive train's efficiency must be above 0 and at most 1, not {fault.size:g}")
    return [Effect(slot_number(dynamics.SLOTS, "gear_efficiency"), scale=0.0, shift=fault.size)]
