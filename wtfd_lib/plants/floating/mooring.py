"""Three elastic catenary lines on a frictionless seabed."""

import math
from dataclasses import dataclass

import numpy as np

from wtfd_lib.checks import check_number
from wtfd_lib.plants.floating.floater import Vector, add_point_force, point_velocity
from wtfd_lib.plants.kernels import compiled, inlined, record_type

# The FAST model's chains
WET_WEIGHT = 5066.0  # N/m
AXIAL_STIFFNESS = 1.3739e9  # N
DEPTH = 180.0  # m
FAIRLEAD_HEIGHT = 8.7  # m, above still water
HEADINGS = np.array([180.0, 60.0, -60.0])  # degrees from downwind: line 1 runs upwind, line 2 towards +y
RESTING_PULL = 1.495e6  # N, horizontally, with the floater at rest

# A chain's own motion at that pull, calibrated on the OpenFAST runs: the first three on the tension in waves and the
# decays in pitch and of the tower, the last on the decay in yaw.
CHAIN_DAMPING = 2.0e5  # N s/m
MOVING_MASS = 3.4e5  # kg
ALONG_DRAG = 3.0e5  # N/(m/s)²
ACROSS_DRAG = 7.0e4  # N/(m/s)²

MOST_ITERATIONS = 100  # of Newton's method; from the last step's pull it needs one or two

LINE = record_type(
    # Its layout, as in the columns of `Mooring.geometry`
    fairlead_x=float,
    fairlead_y=float,
    anchor_x=float,
    anchor_y=float,
    length=float,
    # Its state
    horizontal_pull=float,  # of the static catenary; the next step's search starts from it
    stretch=float,  # of the spring in `_dynamic_tension`
    mass_speed=float,  # and of the mass there
    tension=float,  # at the fairlead
)


@dataclass(frozen=True, kw_only=True)
class Mooring:
    """The layout of the three chains that hold the floater, for ``simulate_floating(mooring=...)``.

    The defaults are those of the public FAST model, which the OpenFAST reference runs use. Liu et al. (2021), Table 1,
    gives ``length=707, fairlead_radius=47.181``. The water is 180 m deep.

    Parameters
    ----------
    length : float
        Of each line when it is not stretched, in m. It must reach the anchor.
    fairlead_radius : float
        The distance in m from the tower's axis to where a line is attached to the floater.
    anchor_radius : float
        The distance in m from the tower's axis to each anchor.
    heading : float
        Turns the whole layout, in degrees. With 0 line 1 runs upwind, and with 180 downwind.

    Examples
    --------
    Longer lines are slacker, so the wind pushes the floater further.

    >>> import wtfd_lib as wtfd
    >>> usual = wtfd.simulate_floating("LC1", 10)
    >>> slack = wtfd.simulate_floating("LC1", 10, mooring=wtfd.Mooring(length=707, fairlead_radius=47.181))
    >>> print(slack.truth.surge.mean() > 5 * usual.truth.surge.mean())
    True
    """

    length: float = 610.0
    fairlead_radius: float = 54.48
    anchor_radius: float = 600.0
    heading: float = 0.0

    def __post_init__(self) -> None:
        check_number("fairlead_radius", self.fairlead_radius, minimum=0, below=100)
        check_number("anchor_radius", self.anchor_radius, above=self.fairlead_radius)
        check_number("heading", self.heading)
        straight = math.hypot(self.anchor_radius - self.fairlead_radius, DEPTH + FAIRLEAD_HEIGHT)
        check_number("length, to reach the anchor,", self.length, above=round(straight, 1))

    def geometry(self) -> np.ndarray:
        """Where the lines begin and end, with the floater at rest.

        Returns
        -------
        ndarray of shape (3, 5)
            A row for each line: its fairlead's x and y, its anchor's x and y, and its length, all in m. The x axis
            points downwind.

        Examples
        --------
        >>> import wtfd_lib as wtfd
        >>> wtfd.Mooring().geometry()[0].round(2).tolist()
        [-54.48, 0.0, -600.0, 0.0, 610.0]
        """
        angles = np.radians(HEADINGS + self.heading)
        directions = np.column_stack([np.cos(angles), np.sin(angles)])
        return np.column_stack([self.fairlead_radius * directions, self.anchor_radius * directions, [self.length] * 3])


def line_records(mooring: Mooring | None) -> np.ndarray:
    """An array of three LINE, laid out as this mooring or the default one."""
    if mooring is not None and not isinstance(mooring, Mooring):
        raise ValueError(f"mooring must be a Mooring, not {mooring!r}")
    lines = np.zeros(3, LINE)
    layout = ("fairlead_x", "fairlead_y", "anchor_x", "anchor_y", "length")
    for name, column in zip(layout, (mooring or Mooring()).geometry().T, strict=True):
        lines[name] = column
    return lines


@compiled
def catenary(span: float, rise: float, length: float, guess: float = 1e6) -> tuple[float, float]:
    """The pull of one of the floater's chains, when it hangs at rest.

    The chain is elastic, and weighs 5066 N/m in water. Part of it may lie on the seabed, without friction.

    Parameters
    ----------
    span : float
        The horizontal distance from the anchor to the fairlead, the chain's upper end, in m.
    rise : float
        The fairlead's height above the anchor, in m.
    length : float
        The chain's length when it is not stretched, in m.
    guess : float
        The horizontal pull in N from which the search starts. A good guess saves time.

    Returns
    -------
    horizontal, vertical : float
        The two parts of the pull at the fairlead, in N.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> horizontal, vertical = wtfd.floating.catenary(545.52, 188.7, 610.0)
    >>> print(f"{horizontal / 1e6:.1f} MN sideways and {vertical / 1e6:.1f} MN down")
    1.5 MN sideways and 1.9 MN down
    """
    hanging_weight = _tension(0.0, rise)
    if span <= length - hanging_weight / WET_WEIGHT:  # slack: it hangs straight down, and the rest lies on the seabed
        return 0.0, hanging_weight

    # While part of the line lies on the seabed, only the horizontal pull is unknown. Newton's method finds it.
    horizontal = max(guess, 1e3)
    for _ in range(MOST_ITERATIONS):
        tension = _tension(horizontal, rise)
        vertical = math.sqrt(tension**2 - horizontal**2)
        angle = math.log((vertical + tension) / horizontal)  # the hyperbolic angle: asinh of the slope at the fairlead
        stretch = horizontal * length / AXIAL_STIFFNESS
        span_error = length + (horizontal * angle - vertical) / WET_WEIGHT + stretch - span
        derivative = (angle - 2 * (tension - horizontal) / vertical) / WET_WEIGHT + length / AXIAL_STIFFNESS
        correction = span_error / derivative
        horizontal = max(horizontal - correction, horizontal / 10)
        if abs(correction) < 1e-3 * horizontal:  # Newton squares the error, so this step leaves about 1e-6
            break

    vertical = math.sqrt(_tension(horizontal, rise) ** 2 - horizontal**2)
    if vertical <= WET_WEIGHT * length:
        return horizontal, vertical
    return _suspended(span, rise, length, horizontal, vertical)


@inlined
def _tension(horizontal: float, rise: float) -> float:
    """At the fairlead, for a line that touches the seabed and has this horizontal pull."""
    strain = horizontal / AXIAL_STIFFNESS
    return AXIAL_STIFFNESS * (math.sqrt((1 + strain) ** 2 + 2 * WET_WEIGHT * rise / AXIAL_STIFFNESS) - 1)


@inlined
def _suspended(span: float, rise: float, length: float, horizontal: float, vertical: float) -> tuple[float, float]:
    """Newton's method on both pulls, for a line that is clear of the seabed."""
    weight = WET_WEIGHT * length
    compliance = length / AXIAL_STIFFNESS
    for _ in range(MOST_ITERATIONS):
        top_slope = vertical / horizontal
        foot_slope = (vertical - weight) / horizontal
        top_secant = math.sqrt(1 + top_slope**2)
        foot_secant = math.sqrt(1 + foot_slope**2)
        angle = math.asinh(top_slope) - math.asinh(foot_slope)
        span_error = horizontal * (angle / WET_WEIGHT + compliance) - span
        rise_error = horizontal / WET_WEIGHT * (top_secant - foot_secant) + (vertical - weight / 2) * compliance - rise

        # The derivatives of (span, rise) by (horizontal, vertical) form the matrix [[a, b], [b, d]].
        sines = top_slope / top_secant - foot_slope / foot_secant
        a = (angle - sines) / WET_WEIGHT + compliance
        b = (1 / top_secant - 1 / foot_secant) / WET_WEIGHT
        d = sines / WET_WEIGHT + compliance
        determinant = a * d - b * b
        horizontal = max(horizontal - (d * span_error - b * rise_error) / determinant, horizontal / 10)
        vertical = max(vertical - (a * rise_error - b * span_error) / determinant, weight / 2)
        if abs(span_error) + abs(rise_error) < 1e-5:  # m
            break
    return horizontal, vertical


@inlined
def add_line_force(body: np.record, line: np.record, length: float, share: float, step: float) -> None:
    """Add `share` of a line's pull, and advance its state. `length` is the line's own, unless a fault changes it."""
    position = body.position
    fairlead = _fairlead(position, line)
    dx = position.surge + fairlead.x - line.anchor_x
    dy = position.sway + fairlead.y - line.anchor_y
    span = max(math.sqrt(dx * dx + dy * dy), 1e-6)
    horizontal, vertical = catenary(span, DEPTH + position.heave + fairlead.z, length, line.horizontal_pull)
    line.horizontal_pull = horizontal
    static_tension = math.sqrt(horizontal**2 + vertical**2)

    # The fairlead's speed along the line and across it
    away_x = dx / span
    away_y = dy / span
    vx, vy, vz = point_velocity(body, fairlead)
    along = ((vx * away_x + vy * away_y) * horizontal + vz * vertical) / static_tension
    across = vy * away_x - vx * away_y

    tautness = min(horizontal / RESTING_PULL, 2.0)  # more of a taut chain is off the seabed, and so can move
    scale = share * max(1 + tautness * _dynamic_tension(line, along, step) / static_tension, 0.0)
    line.tension = scale * static_tension
    pull = scale * horizontal
    drag = -share * ACROSS_DRAG * tautness * abs(across) * across
    force = Vector(-pull * away_x - drag * away_y, -pull * away_y + drag * away_x, -scale * vertical)
    add_point_force(body, fairlead, force)


@inlined
def _fairlead(position: np.record, line: np.record) -> Vector:
    """Where it is from the floater's origin. The yaw may be large; roll and pitch are taken to be small."""
    cosine = math.cos(position.yaw)
    sine = math.sin(position.yaw)
    x = cosine * line.fairlead_x - sine * line.fairlead_y
    y = sine * line.fairlead_x + cosine * line.fairlead_y
    return Vector(
        x + position.pitch * FAIRLEAD_HEIGHT,
        y - position.roll * FAIRLEAD_HEIGHT,
        FAIRLEAD_HEIGHT + position.roll * y - position.pitch * x,
    )


@inlined
def _dynamic_tension(line: np.record, speed: float, step: float) -> float:
    """The extra tension when the fairlead moves along the line at this speed.

    In waves a chain cannot follow its static shape. One mass with drag, on a damped spring, stands for it.
    """
    line.stretch += step * (speed - line.mass_speed)
    tension = AXIAL_STIFFNESS / line.length * line.stretch + CHAIN_DAMPING * (speed - line.mass_speed)
    line.mass_speed += step * (tension - ALONG_DRAG * abs(line.mass_speed) * line.mass_speed) / MOVING_MASS
    return tension
