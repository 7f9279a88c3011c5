"""Faults in plain words, for the tables that stand beside the notebooks' experiments."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from wtfd_lib.plants.faults import Fault


class _Part(NamedTuple):
    pattern: str  # that a fault's target matches
    name: str  # what to call it; it may use the pattern's groups
    unit: str  # of its signal, with the space that goes before it


PARTS = [
    _Part(r"pitch_(\d)_(\d)", r"pitch sensor \2 of blade \1", "°"),
    _Part(r"pitch_(\d)", r"the pitch sensor of blade \1", "°"),
    _Part(r"pitch_actuator_(\d)", r"the pitch actuator of blade \1", "°"),
    _Part(r"pitch_actuators", "every pitch actuator", "°"),
    _Part(r"(rotor|generator)_speed_(\d)", r"\1 speed sensor \2", " rad/s"),
    _Part(r"(rotor|generator)_speed", r"the \1 speed sensor", " rad/s"),
    _Part(r"generator_torque", "the generator torque sensor", " N m"),
    _Part(r"power", "the power sensor", " W"),
    _Part(r"wind_speed", "the wind speed sensor", " m/s"),
    _Part(r"root_moment_(\d)", r"the root moment sensor of blade \1", " N m"),
    _Part(r"converter", "the converter", " N m"),
    _Part(r"drive_train", "the drive train", ""),
    _Part(r"blade_(\d)", r"blade \1", ""),
    _Part(r"line_(\d)", r"mooring line \1", ""),
]


def describe(faults: Iterable[Fault]) -> pd.DataFrame:
    """A table that says in plain words what each fault is, and when it acts.

    Parameters
    ----------
    faults : iterable of Fault
        Those that share a name and their times share a row.

    Returns
    -------
    DataFrame
        Indexed by the fault's name, with the columns "what happens" and "when".

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> wtfd.scenarios.describe(wtfd.scenarios.bakdi(1)).loc["f1"].tolist()
    ['pitch sensor 1 of blade 1 sticks at 5°', 'from 50 s']
    """
    events: dict[tuple[str, str], list[str]] = {}
    for fault in faults:
        events.setdefault((fault.name, _when(fault)), []).append(_what_happens(fault))
    rows = [(name, "; ".join(effects), when) for (name, when), effects in events.items()]
    return pd.DataFrame(rows, columns=["fault", "what happens", "when"]).set_index("fault")


def _when(fault: Fault) -> str:
    if fault.end is not None:
        times = f"{fault.start:g} to {fault.end:g} s"
    else:
        times = f"from {fault.start:g} s" if fault.start else "the whole run"
    return f"{times}, fading in over {fault.ramp:g} s" if fault.ramp else times


def _part(target: str) -> tuple[str, str]:
    """What to call a target, and its unit. A channel of a user's own keeps its name."""
    for pattern, name, unit in PARTS:
        if match := re.fullmatch(pattern, target):
            return match.expand(name), unit
    return target, ""


def _what_happens(fault: Fault) -> str:
    part, unit = _part(fault.target)
    is_actuator = fault.target == "converter" or fault.target.startswith("pitch_actuator")
    verb = "delivers" if is_actuator else "reads"
    match fault.kind, fault.value:
        case "dynamics", (frequency, damping):
            return f"{part} responds with a natural frequency of {frequency:g} rad/s and a damping ratio of {damping:g}"
        case "dynamics", _:
            return f"{part} responds with a time constant of {fault.size:g} s"
        case "sine", (amplitude, frequency):
            return f"{part} gains a sinusoid of {_amount(amplitude, unit)} at {frequency:g} rad/s"
        case "random", _:
            return f"{part} gains noise with a standard deviation of {_amount(fault.size, unit)}"
        case "stuck", _:
            return f"{part} sticks at {_amount(fault.size, unit)}"
        case "gain", _:
            return f"{part} {verb} {fault.size:g} times the right value"
        case "offset", _:
            direction = "much" if fault.size >= 0 else "little"
            return f"{part} {verb} {_amount(abs(fault.size), unit)} too {direction}"
        case "efficiency", _:
            return f"the efficiency of {part} becomes {fault.size:g}"
        case "lengthening", _:
            return f"{part} becomes {fault.size:g} m longer, as if its anchor had dragged"
        case "tension", 0:
            return f"{part} breaks"
        case _:  # stiffness or tension
            return f"{part} has {100 * fault.size:g} % of its {fault.kind}"


def _amount(value: float, unit: str) -> str:
    """Such as "20 kN m"."""
    if unit in (" N m", " W"):
        for prefix, size in (("M", 1e6), ("k", 1e3)):
            if abs(value) >= size:
                return f"{value / size:.4g} {prefix}{unit.strip()}"
    return f"{value:.4g}{unit}"
