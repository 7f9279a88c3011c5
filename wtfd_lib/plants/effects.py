"""What a fault does to a simulator.

Every quantity that can fail (a measurement, a command, a coefficient) has a slot, and every fault turns the slot's
value x into scale * x + shift. A simulator therefore needs no branch for each kind of fault.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from wtfd_lib.checks import check_choice
from wtfd_lib.plants.faults import SIGNAL_KINDS, Fault
from wtfd_lib.plants.kernels import inlined, record_type
from wtfd_lib.plants.run import RATE

Targets = Mapping[str, Sequence[str]]  # the kinds of fault that each target can take

SLOT = record_type(scale=float, shift=float)
ACTUATOR_SLOTS = {
    "pitch_command": (SLOT, 3),  # one for each blade
    "pitch_stiffness": (SLOT, 3),  # ω_n²
    "pitch_damping": (SLOT, 3),  # 2ζω_n
    "converter_torque": SLOT,
    "converter_bandwidth": SLOT,
}


class Effect(NamedTuple):
    """What one fault does to one slot, while it acts in full."""

    slot: int  # from `slot_number`
    scale: float = 1.0
    shift: float = 0.0


@inlined
def faulty(slot: np.record, value: float) -> float:
    """A healthy value, as the faults that act on its slot leave it."""
    return slot.scale * value + slot.shift


def slot_number(slots: np.dtype, name: str, part: int = 0) -> int:
    """The place of a slot in a plant's record of slots. `part` counts blades or lines from 0."""
    fields: Any = slots.fields
    _, offset = fields[name]  # in bytes
    return offset // SLOT.itemsize + part


def part_number(fault: Fault) -> int:
    """0, 1 or 2 for a fault in the first, second or third blade or line."""
    return int(fault.target[-1]) - 1


def checked_faults(faults: Fault | Iterable[Fault] | None, targets: Targets) -> tuple[Fault, ...]:
    """The faults as a tuple, once each is known to be of a kind that its target can take."""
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
    """The targets that both plants have: their sensors and their actuators."""
    actuators = ["pitch_actuator_1", "pitch_actuator_2", "pitch_actuator_3", "pitch_actuators", "converter"]
    return dict.fromkeys(sensors, SIGNAL_KINDS) | dict.fromkeys(actuators, (*SIGNAL_KINDS, "dynamics"))


def common_effects(fault: Fault, slots: np.dtype) -> list[Effect]:
    """The effects of a fault in a sensor or an actuator, on a plant with these slots."""
    if fault.target == "converter":
        return [_converter_effect(fault, slots)]
    if fault.target == "pitch_actuators":
        return [effect for blade in range(3) for effect in _pitch_effects(fault, slots, blade)]
    if fault.target.startswith("pitch_actuator_"):
        return _pitch_effects(fault, slots, part_number(fault))
    return [signal_effect(fault, slot_number(slots, fault.target))]


def signal_effect(fault: Fault, slot: int) -> Effect:
    """The effect of a fault of one of the `SIGNAL_KINDS`."""
    if fault.kind == "gain":
        return Effect(slot, scale=fault.size)
    if fault.kind == "stuck":
        return Effect(slot, scale=0.0, shift=fault.size)
    # The fault table multiplies the shift of a "sine" or a "random" fault by its waveform.
    if fault.kind == "sine":
        amplitude, _ = np.ravel(fault.value)
        return Effect(slot, shift=float(amplitude))
    return Effect(slot, shift=fault.size)


def _pitch_effects(fault: Fault, slots: np.dtype, blade: int) -> list[Effect]:
    if fault.kind != "dynamics":
        return [signal_effect(fault, slot_number(slots, "pitch_command", blade))]
    if not isinstance(fault.value, tuple) or len(fault.value) != 2:
        raise ValueError(
            f"a dynamics fault on {fault.target} takes (natural frequency in rad/s, damping ratio), not {fault.value}"
        )
    frequency, damping_ratio = fault.value
    _check_resolved(fault, fastest_pole=frequency * max(1.0, 2 * damping_ratio))
    return [
        Effect(slot_number(slots, "pitch_stiffness", blade), scale=0.0, shift=frequency**2),
        Effect(slot_number(slots, "pitch_damping", blade), scale=0.0, shift=2 * damping_ratio * frequency),
    ]


def _converter_effect(fault: Fault, slots: np.dtype) -> Effect:
    if fault.kind != "dynamics":
        return signal_effect(fault, slot_number(slots, "converter_torque"))
    if fault.size <= 0:
        raise ValueError(f"the converter's time constant must be above 0 s, not {fault.size:g}")
    bandwidth = 1 / fault.size
    _check_resolved(fault, fastest_pole=bandwidth)
    return Effect(slot_number(slots, "converter_bandwidth"), scale=0.0, shift=bandwidth)


def _check_resolved(fault: Fault, fastest_pole: float) -> None:
    """A motion faster than one radian a step would be integrated wrongly, with no sign that it was."""
    if fastest_pole > RATE:
        raise ValueError(f"the dynamics {fault.value} of {fault.target} are faster than the step of {1 / RATE} s")
