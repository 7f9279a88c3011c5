"""The papers' fault scenarios, under the papers' own names."""

from dataclasses import replace

from wtfd_lib.checks import check_choice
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
