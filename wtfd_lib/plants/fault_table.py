"""Faults in the form that the compiled simulators use.

Every quantity that can fail (a reading, a command, a coefficient) has a numbered slot, and every fault turns the
slot's value x into scale * x + shift. A simulator therefore needs no branch per kind of fault.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numba import njit

from wtfd_lib.checks import check_choice
from wtfd_lib.plants.faults import SIGNAL_KINDS, Fault
from wtfd_lib.plants.run import RATE

Effect = tuple[int, float, float]  # slot, scale, shift
Targets = Mapping[str, Sequence[str]]  # the kinds of fault that each target can take
NEVER = 1e18

# Each plant's 13 sensors take slots 0 to 12. A pitch slot is the first of three. A plant's own slots come last.
PITCH_COMMAND, PITCH_STIFFNESS, PITCH_DAMPING, TORQUE, BANDWIDTH, PLANT_SLOTS = 13, 16, 19, 22, 23, 24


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


def common_targets(sensors: Sequence[str]) -> dict[str, tuple[str, ...]]:
    actuators = ["pitch_actuator_1", "pitch_actuator_2", "pitch_actuator_3", "pitch_actuators", "converter"]
    return dict.fromkeys(sensors, SIGNAL_KINDS) | dict.fromkeys(actuators, (*SIGNAL_KINDS, "dynamics"))


def common_effects(fault: Fault, sensors: Sequence[str]) -> list[Effect]:
    """The effects of a fault in a sensor or an actuator."""
    if fault.target == "pitch_actuators":
        return [
            effect for n in (1, 2, 3) for effect in common_effects(replace(fault, target=f"pitch_actuator_{n}"), ())
        ]
    if fault.kind == "dynamics":
        return _converter_dynamics(fault) if fault.target == "converter" else _pitch_dynamics(fault)
    if fault.target in sensors:
        slot = sensors.index(fault.target)
    else:
        slot = TORQUE if fault.target == "converter" else PITCH_COMMAND + part_number(fault)
    return [signal_effect(fault, slot)]


def signal_effect(fault: Fault, slot: int) -> Effect:
    size = float(np.ravel(fault.value)[0])
    return (slot, size, 0.0) if fault.kind == "gain" else (slot, 0.0 if fault.kind == "stuck" else 1.0, size)


def part_number(fault: Fault) -> int:
    """0, 1 or 2 for the first, second or third blade or line."""
    return int(fault.target[-1]) - 1


def _pitch_dynamics(fault: Fault) -> list[Effect]:
    if not isinstance(fault.value, tuple) or len(fault.value) != 2:
        raise ValueError(
            f"a dynamics fault on {fault.target} takes (natural frequency in rad/s, damping ratio), not {fault.value}"
        )
    (frequency, damping), blade = fault.value, part_number(fault)
    _check_resolved(fault, frequency * max(1.0, 2 * damping))
    return [(PITCH_STIFFNESS + blade, 0.0, frequency**2), (PITCH_DAMPING + blade, 0.0, 2 * damping * frequency)]


def _converter_dynamics(fault: Fault) -> list[Effect]:
    if fault.size <= 0:
        raise ValueError(f"the converter's time constant must be above 0 s, not {fault.size:g}")
    _check_resolved(fault, 1 / fault.size)
    return [(BANDWIDTH, 0.0, 1 / fault.size)]


def _check_resolved(fault: Fault, fastest_pole: float) -> None:
    if fastest_pole > RATE:
        raise ValueError(f"the dynamics {fault.value} of {fault.target} are faster than the step of {1 / RATE} s")


class FaultTable(NamedTuple):
    rows: np.ndarray  # per effect: slot, scale, shift, first sample, first sample after, ramp in samples, waveform
    waveforms: np.ndarray  # [waveform, sample]: what a shift is multiplied by, unless its waveform is -1


def build_table(
    faults: Iterable[Fault], effects: Callable[[Fault], list[Effect]], times: np.ndarray, random: np.random.Generator
) -> FaultTable:
    """`times` are those of the samples, in seconds."""
    entries: list[list] = []
    for fault in faults:
        wave: float | np.ndarray = 1.0
        if fault.kind == "sine":
            wave = np.sin(np.ravel(fault.value)[1] * times)
        elif fault.kind == "random":  # a stream of its own, so that its draws do not depend on the run's length
            wave = random.spawn(1)[0].standard_normal(len(times))
        timing = [_first_sample(fault.start), _first_sample(fault.end), fault.ramp * RATE]
        for slot, scale, shift in effects(fault):
            last = next((entry for entry in reversed(entries) if entry[0] == slot), None)
            if last and last[3:] == timing and not fault.ramp:  # one row will do for both, and every row costs time
                last[1:3] = scale * last[1], scale * last[2] + shift * wave
            else:
                entries.append([slot, scale, shift * wave, *timing])
    waveforms: list[np.ndarray] = []
    for entry in entries:
        entry.append(len(waveforms) if np.ndim(entry[2]) else -1)
        if np.ndim(entry[2]):
            waveforms.append(entry[2])
            entry[2] = 1.0
    return FaultTable(np.array(entries, dtype=float).reshape(-1, 7), np.array(waveforms).reshape(-1, len(times)))


def _first_sample(time: float | None) -> float:
    # 0.07 * 100 is a little more than 7.
    return NEVER if time is None else math.ceil(time * RATE - 1e-6)


@njit(cache=True, inline="always")
def update_effects(faults: FaultTable, sample: float, column: int, scale: np.ndarray, shift: np.ndarray) -> None:
    """Set each faulted slot's scale and shift for this sample, whose waveforms are in `column`. Faults act in order."""
    table = faults.rows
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
            wave = faults.waveforms[int(table[row, 6]), column] if table[row, 6] >= 0 else 1.0
            shift[slot] = factor * shift[slot] + weight * table[row, 2] * wave
