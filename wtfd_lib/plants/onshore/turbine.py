"""The constants of the 4.8 MW turbine and its controller."""

import math
from collections import namedtuple
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

from wtfd_lib.checks import check_number
from wtfd_lib.plants.actuators import CONVERTER_BANDWIDTH, PITCH_DAMPING_RATIO, PITCH_FREQUENCY
from wtfd_lib.plants.run import RATE, STEP

MAY_BE_ZERO = ("shaft_damping", "rotor_friction", "generator_friction", "proportional_gain", "integral_gain")


@dataclass(frozen=True, kw_only=True)
class OnshoreTurbine:
    """The 4.8 MW turbine and its controller, for ``simulate_onshore(turbine=...)``.

    The defaults are those of Odgaard, Stoustrup and Kinnaert (2013). Each field stands alone: after a change to the
    rotor, say, `optimal_gain` is no longer optimal until you change it too.

    Parameters
    ----------
    radius, hub_height : float
        Of the rotor, in m.
    air_density : float
        In kg/m³.
    rotor_inertia, generator_inertia : float
        In kg m².
    shaft_stiffness : float
        Against twisting, in N m/rad.
    shaft_damping : float
        Of that twisting, in N m s/rad.
    rotor_friction, generator_friction : float
        The torque that each loses for each rad/s of its speed, in N m s/rad.
    gear_ratio : float
        The generator's speed over the rotor's.
    gear_efficiency, generator_efficiency : float
        Shares, of at most 1.
    pitch_frequency, pitch_damping_ratio : float
        A pitch actuator's natural frequency in rad/s, and its damping ratio.
    converter_bandwidth : float
        In rad/s: one over the time constant with which the torque follows its command.
    rated_power : float
        The electrical power at full load, in W.
    rated_speed : float
        The generator's speed at full load, in rad/s.
    return_speed : float
        The generator's speed below which the controller returns to partial load, in rad/s.
    optimal_gain : float
        At partial load the torque command is this times the generator's speed squared. In N m s².
    proportional_gain, integral_gain : float
        Of the pitch controller: degrees, and degrees a second, for each rad/s above the rated speed.
    lowest_pitch, highest_pitch : float
        The limits of the pitch command, in degrees.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> derated = wtfd.OnshoreTurbine(rated_power=4e6)
    >>> run = wtfd.simulate_onshore(60, wind=18, turbine=derated)
    >>> print(f"{run.truth.power.mean() / 1e6:.1f} MW")
    4.0 MW
    """

    # Rotor
    radius: float = 57.5
    hub_height: float = 87.0
    air_density: float = 1.225

    # Drive train
    rotor_inertia: float = 55e6
    generator_inertia: float = 390.0
    shaft_stiffness: float = 2.7e9
    shaft_damping: float = 775.49
    rotor_friction: float = 7.11
    generator_friction: float = 45.6
    gear_ratio: float = 95.0
    gear_efficiency: float = 0.97
    generator_efficiency: float = 0.98

    # Actuators
    pitch_frequency: float = PITCH_FREQUENCY
    pitch_damping_ratio: float = PITCH_DAMPING_RATIO
    converter_bandwidth: float = CONVERTER_BANDWIDTH

    # Controller
    rated_power: float = 4.8e6
    rated_speed: float = 162.0
    return_speed: float = 147.0
    optimal_gain: float = 1.21708
    proportional_gain: float = 4.0
    integral_gain: float = 1.0
    lowest_pitch: float = -2.0
    highest_pitch: float = 90.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name in MAY_BE_ZERO:
                check_number(name, value, minimum=0)
            elif name != "lowest_pitch":
                check_number(name, value, above=0)
        for name in ("gear_efficiency", "generator_efficiency"):
            if getattr(self, name) > 1:
                raise ValueError(f"{name} is a share, at most 1; not {getattr(self, name)!r}")
        check_number("lowest_pitch", self.lowest_pitch, below=self.highest_pitch)
        check_number("hub_height, for the blades to clear the ground,", self.hub_height, above=self.radius)
        check_number("return_speed, which lies under rated_speed,", self.return_speed, below=self.rated_speed)
        self._check_step_resolves_dynamics()

    def _check_step_resolves_dynamics(self) -> None:
        """A motion faster than one radian a step would be integrated wrongly, with no sign that it was."""
        compliance = 1 / self.rotor_inertia + 1 / (self.gear_ratio**2 * self.generator_inertia)
        fastest = {
            "shaft_stiffness, with these inertias,": math.sqrt(self.shaft_stiffness * compliance),
            "shaft_damping, with these inertias,": self.shaft_damping * compliance,
            "pitch_frequency, with this damping,": self.pitch_frequency * max(1.0, 2 * self.pitch_damping_ratio),
        }
        for cause, rate in fastest.items():
            if rate > RATE:
                raise ValueError(f"{cause} gives a motion of {rate:.0f} rad/s, too fast for the step of {STEP} s")


# numba cannot read a dataclass, so the compiled loop gets the same fields as a named tuple.
if TYPE_CHECKING:
    Constants = OnshoreTurbine
else:
    Constants = namedtuple("Constants", [field.name for field in fields(OnshoreTurbine)])


def constants(turbine: OnshoreTurbine | None) -> Constants:
    """The turbine, or the default one, for the compiled loop.

    All are floats, so that a whole number in one field does not make numba compile the loop again.
    """
    if turbine is not None and not isinstance(turbine, OnshoreTurbine):
        raise ValueError(f"turbine must be an OnshoreTurbine, not {turbine!r}")
    return Constants(**{name: float(value) for name, value in vars(turbine or OnshoreTurbine()).items()})
