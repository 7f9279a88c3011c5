"""What each plant gives the benchmark: runs to train on, to calibrate on and to test on."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from wtfd_lib.checks import check_choice
from wtfd_lib.plants import floating, onshore, scenarios
from wtfd_lib.plants.faults import Fault
from wtfd_lib.plants.floating import LoadCase
from wtfd_lib.plants.onshore import OnshoreTurbine
from wtfd_lib.plants.overlay import lay_over

FAULT_TIME = 25  # s, as in Liu et al. and Wu et al.
ROLES = ("test", "train", "calibrate", "calibrate again", "excite")  # of the runs in a repeat; each has its own seed
COMMANDS = ["pitch_ref", "torque_ref"]
LIU_FAULTS = {fault.name: [fault] for case in "ABC" for fault in scenarios.liu(case)}
# Those of Wu et al., Table 4: no azimuth, and nothing from the tower.
FLOATING_CHANNELS = [*COMMANDS, *floating.SENSORS[: floating.SENSORS.index("azimuth")]]

# The value at which a fault of each kind does nothing. A stuck sensor has none, so it cannot be made smaller.
HARMLESS = {
    "gain": 1.0,
    "stiffness": 1.0,
    "tension": 1.0,
    "offset": 0.0,
    "lengthening": 0.0,
    "efficiency": OnshoreTurbine.gear_efficiency,
    "dynamics": (OnshoreTurbine.pitch_frequency, OnshoreTurbine.pitch_damping_ratio),
}


@dataclass(frozen=True, eq=False)
class Trial:
    """Signals that are judged from `start` seconds on. The rows before let a detector with a memory warm up."""

    signals: pd.DataFrame
    start: float


class Arena(ABC):
    """One repeat on one plant. Every run has a seed that no other role and no other repeat uses."""

    channels: list[str]  # what a detector sees unless the caller chooses
    faults: dict[str, list[Fault]]

    def __init__(self, repeat: int, load_case: str | LoadCase) -> None:
        self.repeat = repeat
        self.load_case = load_case

    def seed(self, role: str) -> int:
        """That of this repeat's runs in one of `ROLES`."""
        return len(ROLES) * self.repeat + ROLES.index(role)

    @abstractmethod
    def training(self) -> pd.DataFrame:
        """The healthy signals that detectors learn from."""

    @abstractmethod
    def calibration(self) -> list[pd.DataFrame]:
        """Other healthy runs, on which the thresholds are set."""

    @abstractmethod
    def healthy_trials(self) -> list[Trial]:
        """Unseen healthy runs, on which false alarms are counted."""

    @abstractmethod
    def faulty_trial(self, name: str, size: float) -> Trial:
        """An unseen run in which one of `faults` acts from the trial's start, at this share of its published size."""

    def excited(self) -> pd.DataFrame:
        """A healthy run with a test signal on the commands, which `ObserverBank` learns from."""
        raise ValueError('it needs a run with a test signal on the commands, which only plant="floating" has')

    def has_size(self, name: str) -> bool:
        """Whether this fault can be made smaller."""
        return all(fault.kind in HARMLESS for fault in self.faults[name])

    def _faults_from(self, start: float, name: str, size: float) -> list[Fault]:
        return [replace(resized(fault, size), start=start, end=None) for fault in self.faults[name]]


def resized(fault: Fault, size: float) -> Fault:
    """The fault at this share of its distance from health."""
    if size == 1:
        return fault
    harmless = np.array(HARMLESS[fault.kind])
    value = harmless + size * (np.array(fault.value) - harmless)
    return replace(fault, value=value.tolist())


class Onshore(Arena):
    """Training passes through both zones. The tests are at one mean wind in each, as in notebook 03."""

    channels = [*onshore.SENSORS, *COMMANDS, "zone"]
    # B for Bakdi, because the original benchmark's f3 and f8 are other faults than scenarios 3 and 8.
    faults = {f"B{scenario}": scenarios.bakdi(scenario) for scenario in range(1, 11)}
    PARTIAL_LOAD = 8.0  # m/s
    FULL_LOAD = 16.0
    WARM_UP = 20  # s; AutoMonitor needs 12.8

    def training(self) -> pd.DataFrame:
        return onshore.simulate_onshore(seed=self.seed("train")).signals

    def calibration(self) -> list[pd.DataFrame]:
        return [self._run(1000, self.PARTIAL_LOAD, "calibrate"), self._run(1000, self.FULL_LOAD, "calibrate again")]

    def healthy_trials(self) -> list[Trial]:
        winds = self.PARTIAL_LOAD, self.FULL_LOAD
        return [Trial(self._run(self.WARM_UP + 200, wind, "test"), self.WARM_UP) for wind in winds]

    def faulty_trial(self, name: str, size: float) -> Trial:
        faults = self._faults_from(self.WARM_UP, name, size)
        return Trial(self._run(self.WARM_UP + FAULT_TIME, self.wind_of(name), "test", faults), self.WARM_UP)

    def wind_of(self, name: str) -> float:
        """The mean wind at which a fault acts, in m/s."""
        return self.PARTIAL_LOAD if int(name.removeprefix("B")) <= 5 else self.FULL_LOAD

    def _run(self, duration: float, wind: float, role: str, faults: list[Fault] | None = None) -> pd.DataFrame:
        return onshore.simulate_onshore(duration, wind, faults, self.seed(role)).signals


class Floating(Arena):
    """Every run is in one load case, with wind, waves and noise of its own."""

    channels = FLOATING_CHANNELS
    faults = LIU_FAULTS
    WARM_UP = 100  # s; TiltMonitor needs 90

    def training(self) -> pd.DataFrame:
        return self._run(1000, "train")

    def calibration(self) -> list[pd.DataFrame]:
        return [self._run(1000, "calibrate"), self._run(1000, "calibrate again")]

    def excited(self) -> pd.DataFrame:
        return floating.simulate_floating(self.load_case, seed=self.seed("excite"), excitation=True).signals

    def healthy_trials(self) -> list[Trial]:
        return [Trial(self._run(self.WARM_UP + 400, "test"), self.WARM_UP)]

    def faulty_trial(self, name: str, size: float) -> Trial:
        faults = self._faults_from(self.WARM_UP, name, size)
        return Trial(self._run(self.WARM_UP + FAULT_TIME, "test", faults), self.WARM_UP)

    def _run(self, duration: float, role: str, faults: list[Fault] | None = None) -> pd.DataFrame:
        run = floating.simulate_floating(self.load_case, duration, faults, self.seed(role), side_accelerometer=True)
        return run.signals


class OpenFAST(Arena):
    """There are only two healthy runs, so a repeat redraws the sensors' noise and the faults' time, not the wind."""

    channels = FLOATING_CHANNELS
    faults = {name: parts for name, parts in LIU_FAULTS.items() if parts[0].target in floating.SENSORS}
    START_UP = 100  # s, in which OpenFAST itself settles
    SPLIT = 700  # s, where the first run's training part ends and its calibration part begins
    WARM_UP = Floating.WARM_UP

    def training(self) -> pd.DataFrame:
        return self._first_run[self._first_run.index < self.SPLIT]

    def calibration(self) -> list[pd.DataFrame]:
        return [self._first_run.loc[self.SPLIT :]]

    def healthy_trials(self) -> list[Trial]:
        return [Trial(self._second_run, self.START_UP + self.WARM_UP)]

    def faulty_trial(self, name: str, size: float) -> Trial:
        earliest = self.START_UP + self.WARM_UP
        latest = int(self._second_run.index[-1]) - FAULT_TIME
        start = int(np.random.default_rng(self.seed("test")).integers(earliest, latest))
        signals = self._second_run.loc[start - self.WARM_UP : start + FAULT_TIME]
        return Trial(lay_over(signals, self._faults_from(start, name, size)).signals, start)

    @cached_property
    def _first_run(self) -> pd.DataFrame:
        return self._run("LC4_healthy_seed1", "train")

    @cached_property
    def _second_run(self) -> pd.DataFrame:
        return self._run("LC4_healthy_seed2", "test")

    def _run(self, name: str, role: str) -> pd.DataFrame:
        return floating.openfast_run(name, seed=self.seed(role), noise=True).signals.loc[self.START_UP :]


def arena_class(plant: str) -> type[Arena]:
    """The kind of arena for a plant's name."""
    arenas: dict[str, type[Arena]] = {"onshore": Onshore, "floating": Floating, "openfast": OpenFAST}
    check_choice("plant", plant, arenas)
    return arenas[plant]
