"""Faults in the form that the compiled simulators use.

Every quantity that can fail (a reading, a command, a coefficient) has a numbered slot, and every fault turns the
slot's value x into scale * x + shift. A simulator therefore needs no branch per kind of fault.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
from numba import njit

from wtfd_lib.checks import check_choice
from wtfd_lib.plants.faults import Fault
from wtfd_lib.plants.run import RATE

Effect = tuple[int, float, float]  # slot, scale, shift
Targets = Mapping[str, Sequence[str]]  # the kinds of fault that each target can take
NEVER = 1e18


def checked_faults(faults: Fault | Iterable[Fault] | None, targets: Targets) -> tuple[Fault, ...]:
    if faults is None:
        return ()
    listed = tuple(faults) if isinstance(faults, Iterable) else (faults,)
    checked = []
    for fault in listed:
        if not isinstance(fault, Fault):
            raise ValueError(f"faults must be a list of Fault, such as scenarios.bakdi(4); not {faults!r}")
        check_choice("a fault's target", fault.target, targets)
        check_choice(f"the kind of a fault on {fault.target}", fault.kind, targets[fault.target])
        checked.append(fault)
    return tuple(checked)


def signal_effect(fault: Fault, slot: int) -> Effect:
    scale, shift = {"stuck": (0.0, fault.size), "gain": (fault.size, 0.0), "offset": (1.0, fault.size)}[fault.kind]
    return slot, scale, shift


def pitch_dynamics_effects(fault: Fault, stiffness_slot: int, damping_slot: int) -> list[Effect]:
    if not isinstance(fault.value, tuple) or len(fault.value) != 2:
        raise ValueError(
            f"a dynamics fault on {fault.target} takes (natural frequency in rad/s, damping ratio), not {fault.value}"
        )
    frequency, damping = fault.value
    _check_resolved(fault, frequency * max(1.0, 2 * damping))
    return [(stiffness_slot, 0.0, frequency**2), (damping_slot, 0.0, 2 * damping * frequency)]


def converter_dynamics_effect(fault: Fault, bandwidth_slot: int) -> Effect:
    if fault.size <= 0:
        raise ValueError(f"the converter's time constant must be above 0 s, not {fault.size:g}")
    _check_resolved(fault, 1 / fault.size)
    return bandwidth_slot, 0.0, 1 / fault.size


def _check_resolved(fault: Fault, fastest_pole: float) -> None:
    if fastest_pole > RATE:
        raise ValueError(f"the dynamics {fault.value} of {fault.target} are faster than the step of {1 / RATE} s")


def build_table(faults: Iterable[Fault], effects: Callable[[Fault], list[Effect]]) -> np.ndarray:
    """One row per effect: slot, scale, shift, first sample, first sample after, ramp in samples."""
    rows = [
        (*effect, _first_sample(fault.start), _first_sample(fault.end), fault.ramp * RATE)
        for fault in faults
        for effect in effects(fault)
    ]
    return np.array(rows, dtype=float).reshape(-1, 6)


def _first_sample(time: float | None) -> float:
    # 0.07 * 100 is a little more than 7.
    return NEVER if time is None else math.ceil(time * RATE - 1e-6)


@njit(cache=True, inline="always")
def update_effects(table: np.ndarray, sample: float, scale: np.ndarray, shift: np.ndarray) -> None:
    """Set each faulted slot's scale and shift for this sample. Faults on one slot act in the order given."""
    for row in range(len(table)):
        slot = int(table[row, 0])
        scale[slot], shift[slot] = 1.0, 0.0
    for row in range(len(table)):
        first, stop, ramp = table[row, 3], table[row, 4], table[row, 5]
        if first <= sample < stop:
            slot = int(table[row, 0])
            weight = min(1.0, (sample - first) / ramp, (stop - sample) / ramp) if ramp > 0 else 1.0
            factor = 1 - weight + weight * table[row, 1]
            scale[slot] *= factor
            shift[slot] = factor * shift[slot] + weight * table[row, 2]
