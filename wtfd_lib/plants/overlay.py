"""Sensor faults laid over signals that are already recorded."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numba import njit

from wtfd_lib.plants import fault_table
from wtfd_lib.plants.fault_table import FaultTable, update_effects
from wtfd_lib.plants.faults import SIGNAL_KINDS, Fault
from wtfd_lib.plants.run import RATE, Run, random_stream


def lay_over(signals: pd.DataFrame, faults: Fault | Iterable[Fault] | None, seed: int = 0) -> Run:
    """A run whose signals have these sensor faults, which reach no controller, and whose truth is `signals`.

    `signals` are indexed by seconds. `seed` is for faults of the kind "random".
    """
    if not pd.api.types.is_numeric_dtype(signals.index):
        raise ValueError(f"faults are timed in seconds, but the signals' index holds {signals.index.dtype}")
    try:
        faults = fault_table.checked_faults(faults, dict.fromkeys(signals.columns, SIGNAL_KINDS))
    except ValueError as error:
        raise ValueError(f"only sensor faults can be laid over a recording: {error}") from None
    struck, times = list(dict.fromkeys(fault.target for fault in faults)), signals.index.to_numpy(dtype=float)
    table = fault_table.build_table(
        faults,
        lambda fault: [fault_table.signal_effect(fault, struck.index(fault.target))],
        times,
        random_stream("fault", seed, None),
    )
    readings, faulty = np.array(signals[struck], dtype=float, order="C"), signals.copy()
    _apply(table, np.round(times * RATE, 6), readings)
    faulty[struck] = readings
    return Run(faulty, signals, faults)


@njit(cache=True)
def _apply(table: FaultTable, samples: np.ndarray, readings: np.ndarray) -> None:
    scale, shift = np.ones(readings.shape[1]), np.zeros(readings.shape[1])
    for row in range(len(readings)):
        update_effects(table, samples[row], row, scale, shift)
        for slot in range(len(scale)):
            readings[row, slot] = scale[slot] * readings[row, slot] + shift[slot]
