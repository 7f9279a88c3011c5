"""What every simulation shares: its result, its clock and its random streams."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from wtfd_lib.checks import check_integer, check_number
from wtfd_lib.plants.faults import Fault

RATE = 100  # samples per second
STEP = 1 / RATE
LONGEST_RUN = 200_000  # s; about 6 GB of signals, so a duration given in samples by mistake fails quickly
SLACK = 1e-8  # s; a time that was computed may fall a rounding error short of the one that was typed
STREAMS = ("wind", "wave", "noise", "excitation", "fault", "side_noise")  # the order is part of every seed's meaning


@dataclass(frozen=True, eq=False)
class Run:
    """The result of a simulation: what the sensors measured, what really happened, and which faults acted.

    Attributes
    ----------
    signals : DataFrame
        The measurements and the controller's commands, indexed by time in seconds. A monitor may see only these.
    truth : DataFrame
        The turbine's true states on the same index, without the sensors' noise and faults.
    faults : tuple of Fault
        Pass them to `score`, with a monitor's chart of the signals.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> wtfd.simulate_onshore(60, wind=8, faults=wtfd.scenarios.bakdi(1))
    Run(6001 rows, 16 signals, faults=['f1'])
    """

    signals: pd.DataFrame
    truth: pd.DataFrame
    faults: tuple[Fault, ...]

    def __repr__(self) -> str:
        names = list(dict.fromkeys(fault.name for fault in self.faults))
        return f"Run({len(self.signals)} rows, {self.signals.shape[1]} signals, faults={names})"

    def labelled(self) -> pd.DataFrame:
        """The signals with a column `fault`: the name of the fault that acts in each row, or "" if none does.

        Faults that act at the same time are joined by "+". A fault that fades in is named from its start.

        Returns
        -------
        DataFrame
            A copy of `signals`, with that column last.

        Examples
        --------
        >>> import wtfd_lib as wtfd
        >>> run = wtfd.simulate_onshore(60, wind=8, faults=wtfd.scenarios.bakdi(1))
        >>> run.labelled().fault.loc[[49.99, 50.0]].tolist()
        ['', 'f1']
        """
        if "fault" in self.signals.columns:
            raise ValueError("the signals already have a column named fault: rename it first")
        time = self.signals.index.to_numpy(dtype=float) + SLACK
        acting = {fault.name: np.zeros(len(time), dtype=bool) for fault in self.faults}
        for fault in self.faults:
            end = np.inf if fault.end is None else fault.end
            acting[fault.name] |= (time >= fault.start) & (time < end)
        labels = np.full(len(time), "", dtype=object)
        for name, rows in acting.items():
            labels[rows & (labels != "")] += "+"
            labels[rows] += name
        return self.signals.assign(fault=labels)

    def part(self, start: float | None = None, end: float | None = None, *, every: int = 1) -> "Run":
        """A stretch of the run, or the run with fewer rows.

        Parameters
        ----------
        start, end : float, optional
            In seconds, and both included. By default they are the run's own.
        every : int
            Keep one row in this many, beginning with the first. Nothing is averaged or filtered.

        Returns
        -------
        Run
            With the same times, and all the same `faults`.

        Examples
        --------
        >>> import wtfd_lib as wtfd
        >>> run = wtfd.simulate_onshore(60, wind=8)
        >>> run.part(10, 12, every=100).signals.index.tolist()
        [10.0, 11.0, 12.0]
        """
        rows = slice(start, end, check_integer("every", every, minimum=1))
        return Run(self.signals.loc[rows], self.truth.loc[rows], self.faults)


class SimulationError(ValueError):
    """A simulation left the range in which its model means anything, as when a very large fault stops the rotor.

    It is a kind of ValueError. Its message says when that happened, and which faults had begun.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> try:
    ...     wtfd.simulate_onshore(10, wind=8, faults=wtfd.Fault("converter", "offset", 1e7, start=2, name="jam"))
    ... except wtfd.SimulationError as error:
    ...     print(str(error).split(". ")[-1])
    Faults begun by then: jam.
    """

    @classmethod
    def at(cls, time: float, cause: str, faults: tuple[Fault, ...]) -> "SimulationError":
        """The error for a run that diverged, as the simulators make it.

        Parameters
        ----------
        time : float
            In seconds. It is negative while the run settles.
        cause : str
            What left its range.
        faults : tuple of Fault
            The run's. The message names those that had begun.

        Returns
        -------
        SimulationError
            Ready to be raised.

        Examples
        --------
        >>> import wtfd_lib as wtfd
        >>> print(wtfd.SimulationError.at(3.5, "the rotor stopped", ()))
        the run diverged at 3.50 s: the rotor stopped. No fault had begun: check the wind.
        """
        begun = ", ".join(dict.fromkeys(fault.name for fault in faults if fault.start <= time))
        when = f"at {time:.2f} s" if time >= 0 else "while settling, before 0 s"
        advice = f"Faults begun by then: {begun}." if begun else "No fault had begun: check the wind."
        return cls(f"the run diverged {when}: {cause}. {advice}")


class OperatingPoint(NamedTuple):
    """Where a simulation starts, before it settles."""

    speed: float  # rad/s: the generator's for the onshore turbine, and the rotor's for the floating one
    torque: float  # the generator's, in N m
    pitch: float  # degrees


def sample_count(duration: float) -> int:
    """How many samples a run of this many seconds has, with both ends counted."""
    steps = check_number("duration", duration, above=0, below=LONGEST_RUN) * RATE
    if abs(steps - round(steps)) > 1e-6 or round(steps) < 1:
        raise ValueError(f"duration must be a multiple of {STEP} s, not {duration!r}")
    return round(steps) + 1


def time_index(samples: int) -> pd.Index:
    # Dividing gives the floats that people type, so that `.loc[50.07]` finds its row.
    return pd.Index(np.arange(samples) / RATE, name="time")


def stream_seed(stream: str, seed: int, own_seed: int | None) -> int:
    """The seed of one of the STREAMS: its own if it was given one, and otherwise the run's."""
    return check_integer("seed", seed) if own_seed is None else check_integer(f"{stream}_seed", own_seed)


def random_stream(stream: str, seed: int, own_seed: int | None) -> np.random.Generator:
    """The random numbers of one of the STREAMS. Those of two streams are independent, even with the same seed."""
    return np.random.default_rng([stream_seed(stream, seed, own_seed), STREAMS.index(stream)])
