"""The papers' fault scenarios, under the papers' own names. Each is a list of ``Fault``, for a simulator.

``PRESSURE_DROP`` and ``AIR_IN_OIL`` are the natural frequency (rad/s) and damping ratio of a pitch actuator with those
faults. ``STUCK_PITCH`` is Liu et al.'s 0.2 rad, in degrees. ``FU_SENSORS`` are the four channels that Fu et al. use,
and ``FU_FORMS`` their three forms of fault.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, product
from typing import NamedTuple

from wtfd_lib.checks import check_choice, check_number
from wtfd_lib.plants.descriptions import describe
from wtfd_lib.plants.faults import Fault

__all__ = [
    "AIR_IN_OIL",
    "FU_FORMS",
    "FU_SENSORS",
    "PRESSURE_DROP",
    "STUCK_PITCH",
    "bakdi",
    "describe",
    "fu",
    "fu_classes",
    "liu",
    "odgaard",
    "wu",
]

# Odgaard, Stoustrup and Kinnaert (2013)
PRESSURE_DROP = (5.73, 0.45)
AIR_IN_OIL = (3.42, 0.9)


def odgaard() -> list[Fault]:
    """The nine faults of the 4400 s benchmark of Odgaard, Stoustrup and Kinnaert (2013), for `simulate_onshore`.

    Returns
    -------
    list of Fault
        Named "f1" to "f9". There are ten, because f5 strikes two sensors.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> wtfd.scenarios.describe(wtfd.scenarios.odgaard()).loc["f8"].tolist()
    ['the converter delivers 100 N m too much', '3800 to 3900 s']
    """
    return [
        Fault("pitch_1_1", "stuck", 5.0, 2000, 2100, name="f1"),
        Fault("pitch_2_2", "gain", 1.2, 2300, 2400, name="f2"),
        Fault("pitch_3_1", "stuck", 10.0, 2600, 2700, name="f3"),
        Fault("rotor_speed_1", "stuck", 1.4, 1500, 1600, name="f4"),
        Fault("rotor_speed_2", "gain", 1.1, 1000, 1100, name="f5"),
        Fault("generator_speed_1", "gain", 0.9, 1000, 1100, name="f5"),
        Fault("pitch_actuator_2", "dynamics", PRESSURE_DROP, 2900, 3000, name="f6"),
        Fault("pitch_actuator_3", "dynamics", AIR_IN_OIL, 3400, 3500, name="f7", ramp=30),
        Fault("converter", "offset", 100.0, 3800, 3900, name="f8"),
        Fault("drive_train", "efficiency", 0.92, 4000, 4200, name="f9"),
    ]


_BAKDI = {
    1: [Fault("pitch_1_1", "stuck", 5.0)],
    2: [Fault("pitch_2_2", "gain", 3.2)],
    3: [Fault("converter", "offset", 100.0)],
    4: [Fault("rotor_speed_1", "stuck", 1.4)],
    5: [Fault("rotor_speed_2", "gain", 1.2), Fault("generator_speed_1", "gain", 0.8)],
    6: [Fault("pitch_actuator_2", "dynamics", PRESSURE_DROP)],
    7: [Fault("pitch_actuator_2", "dynamics", AIR_IN_OIL)],
    8: [Fault("pitch_3_1", "stuck", 10.0)],
    9: [Fault("drive_train", "efficiency", 0.92)],
    10: [Fault("generator_speed_1", "stuck", 70.0)],
}


def bakdi(scenario: int, *, start: float = 50.0) -> list[Fault]:
    """One of the ten scenarios of Bakdi et al. (2019), Table 3, for `simulate_onshore`.

    Scenarios 1 to 5 belong at partial load (zone II), as in a wind of 8 m/s, and the rest at full load (zone III), as
    in 16 m/s. The paper gives no sizes for 3, 6, 7 and 9, so they have those of the original benchmark.

    Parameters
    ----------
    scenario : int
        From 1 to 10.
    start : float
        When the fault begins, in seconds. It lasts to the end of the run.

    Returns
    -------
    list of Fault
        One fault, or two for scenario 5, with a name such as "f5".

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> [(fault.target, fault.kind, fault.value) for fault in wtfd.scenarios.bakdi(5)]
    [('rotor_speed_2', 'gain', 1.2), ('generator_speed_1', 'gain', 0.8)]
    """
    check_choice("scenario", scenario, _BAKDI)
    return [replace(fault, start=start, name=f"f{int(scenario)}") for fault in _BAKDI[scenario]]


STUCK_PITCH = math.degrees(0.2)


def liu(case: str, *, blade: int = 1, line: int = 1) -> list[Fault]:
    """The faults of one of the three cases of Liu et al. (2021), Table 4, for a run of `simulate_floating` of 1000 s.

    Parameters
    ----------
    case : {"A", "B", "C"}
        "A" is f1 to f9, in sensors, actuators and a blade. They begin 95 s apart, from 210 s. "B" is f10, a mooring
        line that is lost at 300 s. "C" is f11, an anchor that drags by 150 m at 300 s.
    blade, line : int
        Which blade and which line are faulty, from 1 to 3. The paper's text does not say. Line 1 runs upwind.

    Returns
    -------
    list of Fault
        Under the paper's names. Each of f1 to f8 lasts 25 s, and the others last to the end of the run.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> wtfd.scenarios.describe(wtfd.scenarios.liu("B", line=2)).loc["f10"].tolist()
    ['mooring line 2 breaks', 'from 300 s']
    """
    check_choice("case", case, "ABC")
    check_choice("line", line, (1, 2, 3))
    if case == "B":
        return [Fault(f"line_{line}", "tension", 0.0, 300, name="f10")]
    if case == "C":
        return [Fault(f"line_{line}", "lengthening", 150.0, 300, name="f11")]
    return _turbine_faults([210 + 95 * number for number in range(9)], blade, STUCK_PITCH)


def wu(*, blade: int = 1, stuck_pitch: float = STUCK_PITCH) -> list[Fault]:
    """The nine faults of Wu et al. (2021), Table 3, for a run of `simulate_floating` of 1000 s.

    They are those of ``liu("A")``, at other times.

    Parameters
    ----------
    blade : int
        Which blade is faulty, from 1 to 3. The paper does not say.
    stuck_pitch : float
        The angle in degrees at which the pitch actuator (f5) and the pitch sensor (f7) stick. The paper prints 0.2°.
        The default is 0.2 rad, which Liu et al. (2021) give for the same benchmark.

    Returns
    -------
    list of Fault
        Named "f1" to "f9". Each lasts 25 s, except f9, which lasts to the end of the run.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> [fault.start for fault in wtfd.scenarios.wu()]
    [185, 240, 295, 350, 420, 495, 570, 645, 700]
    """
    return _turbine_faults([185, 240, 295, 350, 420, 495, 570, 645, 700], blade, stuck_pitch)


def _turbine_faults(starts: list[int], blade: int, stuck_pitch: float) -> list[Fault]:
    """f1 to f9, which Liu et al. and Wu et al. share."""
    check_choice("blade", blade, (1, 2, 3))
    faults = [
        Fault("generator_speed", "gain", 0.95, name="f1"),
        Fault("power", "gain", 1.1, name="f2"),
        Fault(f"root_moment_{blade}", "offset", 1e7, name="f3"),
        Fault("rotor_speed", "gain", 1.1, name="f4"),
        Fault(f"pitch_actuator_{blade}", "stuck", stuck_pitch, name="f5"),
        Fault("converter", "offset", 2e4, name="f6"),
        Fault(f"pitch_{blade}", "stuck", stuck_pitch, name="f7"),
        Fault("generator_torque", "gain", 0.9, name="f8"),
        Fault(f"blade_{blade}", "stiffness", 0.2, name="f9"),
    ]
    timed = []
    for fault, start in zip(faults, starts, strict=True):
        end = None if fault.name == "f9" else start + 25  # a damaged blade does not mend
        timed.append(replace(fault, start=start, end=end))
    return timed


class _FuPart(NamedTuple):
    """A row of Fu et al. (2020), Table 4. Each pair holds the values at severities 1 and 20."""

    target: str
    amplitude: tuple[float, float]  # of the sinusoid
    bias: tuple[float, float]  # that comes with it
    mean: tuple[float, float]  # of the random numbers
    variance: tuple[float, float]


_FU_ACTUATOR_PARTS = {
    "A1": _FuPart("pitch_actuators", (0.01, 0.2), (0.1, 2), (0.1, 2), (0.2, 2.1)),
    "A2": _FuPart("converter", (5.2, 9), (501, 520), (1, 20), (91, 110)),
}
_FU_SENSOR_PARTS = {
    "S1": _FuPart("pitch_1_1", (0.01, 0.2), (0.1, 2), (0.1, 2), (0.2, 2.1)),
    "S2": _FuPart("generator_speed_1", (5.2, 9), (50.1, 52), (1, 20), (1.1, 2.05)),
    "S3": _FuPart("rotor_speed_1", (0.01, 0.2), (0.01, 0.2), (0.01, 0.2), (0.01, 0.2)),
    "S4": _FuPart("generator_torque", (5.2, 9), (501, 520), (1, 20), (91, 110)),
}
_FU_PARTS = _FU_ACTUATOR_PARTS | _FU_SENSOR_PARTS
FU_SENSORS = [part.target for part in _FU_SENSOR_PARTS.values()]
FU_FORMS = ("EL", "SWD", "RN")
# How many actuators and how many sensors are faulty at once
_FU_SCENARIOS = {"I": (1, 3), "II": (1, 4), "III": (2, 2), "IV": (2, 3), "V": (2, 4)}


def fu_classes(scenario: str) -> list[str]:
    """The classes to be told apart in one of the five scenarios of Fu et al. (2020), Figs. 6 to 8.

    Parameters
    ----------
    scenario : {"I", "II", "III", "IV", "V"}
        In I and II one actuator is faulty, with three or four sensors. In III, IV and V both actuators are, with two,
        three or four sensors.

    Returns
    -------
    list of str
        "healthy", and then each combination of faulty parts, as `fu` takes it.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> wtfd.scenarios.fu_classes("II")
    ['healthy', 'A1+S1+S2+S3+S4', 'A2+S1+S2+S3+S4']
    """
    check_choice("scenario", scenario, _FU_SCENARIOS)
    actuator_count, sensor_count = _FU_SCENARIOS[scenario]
    choices = product(combinations(_FU_ACTUATOR_PARTS, actuator_count), combinations(_FU_SENSOR_PARTS, sensor_count))
    return ["healthy", *("+".join(actuators + sensors) for actuators, sensors in choices)]


def fu(parts: str, severity: float, *, forms: Sequence[str] = FU_FORMS, frequency: float = 1.0) -> list[Fault]:
    """The faults of one class of Fu et al. (2020), Table 4, for the 4.8 MW turbine. They last the whole run.

    The fault in the generator speed sensor stops the rotor if the controller sees it. So simulate with the actuators'
    faults, whose names begin with "A", and add the sensors' with `lay_over`.

    Parameters
    ----------
    parts : str
        "healthy", or the faulty parts joined by "+", such as "A1+S2+S3+S4". A1 is the pitch actuators and A2 the
        converter. S1 to S4 are the sensors of pitch, generator speed, rotor speed and generator torque.
    severity : float
        From 1 to 20.
    forms : list of str
        Any of "EL" (a loss of effectiveness, of `severity` per cent), "SWD" (a sinusoid with a bias) and "RN" (random
        numbers). By default each part has all three.
    frequency : float
        The sinusoid's, in rad/s. The paper does not give it.

    Returns
    -------
    list of Fault
        Up to five for each part, which have the part as their name.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> faults = wtfd.scenarios.fu("A2+S3", 10, forms=["EL"])
    >>> [(fault.name, fault.target, fault.value) for fault in faults]
    [('A2', 'converter', 0.9), ('S3', 'rotor_speed_1', 0.9)]
    """
    check_number("severity", severity, minimum=1, below=20.001)
    for form in forms:
        check_choice("a form", form, FU_FORMS)
    if parts == "healthy":
        return []

    def at_severity(ends: tuple[float, float]) -> float:
        mildest, worst = ends
        return mildest + (float(severity) - 1) / 19 * (worst - mildest)

    faults = []
    for name in parts.split("+"):
        check_choice("a part", name, _FU_PARTS)
        part = _FU_PARTS[name]
        if "EL" in forms:
            faults.append(Fault(part.target, "gain", 1 - severity / 100, name=name))
        if "SWD" in forms:
            faults.append(Fault(part.target, "sine", (at_severity(part.amplitude), frequency), name=name))
            faults.append(Fault(part.target, "offset", at_severity(part.bias), name=name))
        if "RN" in forms:
            faults.append(Fault(part.target, "random", math.sqrt(at_severity(part.variance)), name=name))
            faults.append(Fault(part.target, "offset", at_severity(part.mean), name=name))
    return faults
