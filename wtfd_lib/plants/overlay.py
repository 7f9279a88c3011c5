"""Sensor faults laid over signals that are already recorded."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from wtfd_lib.plants.effects import SLOT, Effect, checked_faults, faulty, signal_effect
from wtfd_lib.plants.fault_table import FaultTable, build_table, update_slots
from wtfd_lib.plants.faults import SIGNAL_KINDS, Fault
from wtfd_lib.plants.kernels import compiled
from wtfd_lib.plants.run import RATE, Run, random_stream


def lay_over(signals: pd.DataFrame, faults: Fault | Iterable[Fault] | None, seed: int = 0) -> Run:
    """Add sensor faults to a finished recording.

    The faults change only the channels that they name. No controller sees them, so the turbine does not respond, as
    it would to the same faults in a simulation.

    Parameters
    ----------
    signals : DataFrame
        Any recording, indexed by time in seconds. It is left unchanged.
    faults : Fault or list of Fault
        Each has a column of `signals` as its target, and is of the kind "stuck", "gain", "offset", "sine" or "random".
    seed : int
        For faults of the kind "random".

    Returns
    -------
    Run
        Its `signals` have the faults, and its `truth` is the recording as it was given.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import pandas as pd
    >>> recording = pd.DataFrame({"temperature": [20.0, 21.0, 22.0, 23.0]}, index=[0, 10, 20, 30])
    >>> run = wtfd.lay_over(recording, wtfd.Fault("temperature", "offset", 5, start=20))
    >>> run.signals.temperature.tolist()
    [20.0, 21.0, 27.0, 28.0]
    """
    if not pd.api.types.is_numeric_dtype(signals.index):
        raise ValueError(f"faults are timed in seconds, but the signals' index holds {signals.index.dtype}")
    try:
        faults = checked_faults(faults, dict.fromkeys(signals.columns, SIGNAL_KINDS))
    except ValueError as error:
        raise ValueError(f"only sensor faults can be laid over a recording: {error}") from None
    channels = list(dict.fromkeys(fault.target for fault in faults))  # each has one slot

    def effects(fault: Fault) -> list[Effect]:
        return [signal_effect(fault, slot=channels.index(fault.target))]

    times = signals.index.to_numpy(dtype=float)
    table = build_table(faults, effects, times, random_stream("fault", seed, None))
    samples = np.round(times * RATE, 6)  # the table counts time in the simulators' samples
    values = np.array(signals[channels], dtype=float, order="C")
    _apply(table, np.empty(len(channels), SLOT), samples, values)

    with_faults = signals.copy()
    with_faults[channels] = values
    return Run(with_faults, signals, faults)


@compiled
def _apply(table: FaultTable, slots: np.ndarray, samples: np.ndarray, values: np.ndarray) -> None:
    for row in range(len(values)):
        update_slots(table, samples[row], row, slots)
        for channel in range(len(slots)):
            values[row, channel] = faulty(slots[channel], values[row, channel])
