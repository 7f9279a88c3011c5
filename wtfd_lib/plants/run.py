"""What every simulation shares: its result, its clock and its random streams."""

from dataclasses import dataclass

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
    """`signals` is what a monitor may see; `truth` holds the noise-free states, on the same index."""

    signals: pd.DataFrame
    truth: pd.DataFrame
    faults: tuple[Fault, ...]

    def __repr__(self) -> str:
        names = list(dict.fromkeys(fault.name for fault in self.faults))
        return f"Run({len(self.signals)} rows, {self.signals.shape[1]} signals, faults={names})"

    def labelled(self) -> pd.DataFrame:
        """The signals with a column `fault`: the name of the fault that acts in each row, or "" if none does.

        Faults that act at the same time are joined by "+". A fault that fades in is named from its start.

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
        """The same run from `start` to `end` seconds, both included, keeping one row in `every`."""
        rows = slice(start, end, check_integer("every", every, minimum=1))
        return Run(self.signals.loc[rows], self.truth.loc[rows], self.faults)


class SimulationError(ValueError):
    """The run left the range in which the model means anything."""

    @classmethod
    def at(cls, time: float, cause: str, faults: tuple[Fault, ...]) -> "SimulationError":
        begun = ", ".join(dict.fromkeys(fault.name for fault in faults if fault.start <= time))
        when = f"at {time:.2f} s" if time >= 0 else "while settling, before 0 s"
        advice = f"Faults begun by then: {begun}." if begun else "No fault had begun: check the wind."
        return cls(f"the run diverged {when}: {cause}. {advice}")


def sample_count(duration: float) -> int:
    steps = check_number("duration", duration, above=0, below=LONGEST_RUN) * RATE
    if abs(steps - round(steps)) > 1e-6 or round(steps) < 1:
        raise ValueError(f"duration must be a multiple of {STEP} s, not {duration!r}")
    return round(steps) + 1


def time_index(samples: int) -> pd.Index:
    # Dividing gives the floats that people type, so that `.loc[50.07]` finds its row.
    return pd.Index(np.arange(samples) / RATE, name="time")


def stream_seed(stream: str, seed: int, own_seed: int | None) -> int:
    return check_integer("seed", seed) if own_seed is None else check_integer(f"{stream}_seed", own_seed)


def random_stream(stream: str, seed: int, own_seed: int | None) -> np.random.Generator:
    return np.random.default_rng([stream_seed(stream, seed, own_seed), STREAMS.index(stream)])
