"""The papers' fault scenarios, under the papers' own names."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, product

from wtfd_lib.checks import check_choice, check_number
from wtfd_lib.plants.descriptions import describe as describe
from wtfd_lib.plants.faults import Fault

# Natural frequency (rad/s) and damping ratio of a pitch actuator; Odgaard, Stoustrup and Kinnaert (2013).
PRESSURE_DROP = (5.73, 0.45)
AIR_IN_OIL = (3.42, 0.9)


def odgaard() -> list[Fault]:
    """The nine faults of the original 4400 s benchmark. f5 strikes two sensors, so it has two entries."""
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
    """Scenario 1 to 10 of Bakdi et al. (2019), Table 3. Scenarios 1 to 5 belong in zone II, the rest in zone III."""
    check_choice("scenario", scenario, _BAKDI)
    return [replace(fault, start=start, name=f"f{int(scenario)}") for fault in _BAKDI[scenario]]


STUCK_PITCH = math.degrees(0.2)


def liu(case: str, *, blade: int = 1, line: int = 1) -> list[Fault]:
    """Case "A" (f1 to f9), "B" (f10, a line lost) or "C" (f11, an anchor dragged) of Liu et al. (2021), Table 4."""
    check_choice("case", case, "ABC")
    check_choice("line", line, (1, 2, 3))
    if case == "B":
        return [Fault(f"line_{line}", "tension", 0.0, 300, name="f10")]
    if case == "C":
        return [Fault(f"line_{line}", "lengthening", 150.0, 300, name="f11")]
    return _turbine_faults([210 + 95 * number for number in range(9)], blade, STUCK_PITCH)


def wu(*, blade: int = 1, stuck_pitch: float = STUCK_PITCH) -> list[Fault]:
    """f1 to f9 at the times of Wu et al. (2021), Table 3. `stuck_pitch` is the angle of f5 and f7, in degrees."""
    return _turbine_faults([185, 240, 295, 350, 420, 495, 570, 645, 700], blade, stuck_pitch)


def _turbine_faults(starts: list[int], blade: int, stuck_pitch: float) -> list[Fault]:
    """f1 to f8 last 25 s each. The blade does not mend: f9 lasts to the end of the run."""
    check_choice("blade", blade, (1, 2, 3))
    kinds = [
        ("generator_speed", "gain", 0.95),
        ("power", "gain", 1.1),
        (f"root_moment_{blade}", "offset", 1e7),
        ("rotor_speed", "gain", 1.1),
        (f"pitch_actuator_{blade}", "stuck", stuck_pitch),
        ("converter", "offset", 2e4),
        (f"pitch_{blade}", "stuck", stuck_pitch),
        ("generator_torque", "gain", 0.9),
        (f"blade_{blade}", "stiffness", 0.2),
    ]
    return [
        Fault(*kind, start, None if number == 9 else start + 25, name=f"f{number}")
        for number, (kind, start) in enumerate(zip(kinds, starts, strict=True), start=1)
    ]


# Fu et al. (2020), Table 4: each part's target, then the sinusoid's amplitude and bias, and the random numbers' mean
# and variance, at severities 1 and 20.
_FU_PITCH = (0.01, 0.2), (0.1, 2), (0.1, 2), (0.2, 2.1)
_FU_TORQUE = (5.2, 9), (501, 520), (1, 20), (91, 110)
_FU = {
    "A1": ("pitch_actuators", *_FU_PITCH),
    "A2": ("converter", *_FU_TORQUE),
    "S1": ("pitch_1_1", *_FU_PITCH),
    "S2": ("generator_speed_1", (5.2, 9), (50.1, 52), (1, 20), (1.1, 2.05)),
    "S3": ("rotor_speed_1", (0.01, 0.2), (0.01, 0.2), (0.01, 0.2), (0.01, 0.2)),
    "S4": ("generator_torque", *_FU_TORQUE),
}
FU_SENSORS = [target for part, (target, *_) in _FU.items() if part.startswith("S")]
FU_FORMS = ("EL", "SWD", "RN")
_FU_SCENARIOS = {"I": (1, 3), "II": (1, 4), "III": (2, 2), "IV": (2, 3), "V": (2, 4)}  # faulty actuators and sensors


def fu_classes(scenario: str) -> list[str]:
    """The classes of Fu et al.'s scenario "I" to "V": "healthy", then names such as "A1+S2+S3+S4"."""
    check_choice("scenario", scenario, _FU_SCENARIOS)
    actuators, sensors = _FU_SCENARIOS[scenario]
    pairs = product(combinations(list(_FU)[:2], actuators), combinations(list(_FU)[2:], sensors))
    return ["healthy", *("+".join(first + second) for first, second in pairs)]


def fu(parts: str, severity: float, *, forms: Sequence[str] = FU_FORMS, frequency: float = 1.0) -> list[Fault]:
    """Whole-run faults in the parts of a class such as "A1+S2+S3+S4", at a severity from 1 to 20.

    `forms` are effectiveness loss, a sinusoid of `frequency` rad/s with a bias, and random numbers.
    """
    share = (check_number("severity", severity, minimum=1, below=20.001) - 1) / 19
    for form in forms:
        check_choice("a form", form, FU_FORMS)
    faults = []
    for part in [] if parts == "healthy" else parts.split("+"):
        check_choice("a part", part, _FU)
        target, *ranges = _FU[part]
        amplitude, bias, mean, variance = (low + share * (high - low) for low, high in ranges)
        kinds: dict[str, list[tuple[str, float | tuple[float, float]]]] = {
            "EL": [("gain", 1 - severity / 100)],
            "SWD": [("sine", (amplitude, frequency)), ("offset", bias)],
            "RN": [("random", math.sqrt(variance)), ("offset", mean)],
        }
        faults += [Fault(target, *kind, name=part) for form in FU_FORMS if form in forms for kind in kinds[form]]
    return faults
