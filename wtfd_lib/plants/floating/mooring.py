"""Three elastic catenary lines on a frictionless seabed."""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit

from wtfd_lib.checks import check_number
from wtfd_lib.plants.floating.floater import HEAVE, PITCH, ROLL, SURGE, SWAY, YAW, add_point_force, point_velocity

WET_WEIGHT, AXIAL_STIFFNESS = 5066.0, 1.3739e9  # N/m, N
DEPTH, FAIRLEAD_HEIGHT = 180.0, 8.7  # m
HEADINGS = np.array([180.0, 60.0, -60.0])  # from downwind: line 1 runs upwind, line 2 towards +y

# Calibrated on the OpenFAST runs, at the horizontal pull of a line at rest: the first three on the tension in waves
# and the decays in pitch and of the tower, the last on the decay in yaw. In N s/m, kg and N/(m/s)².
RESTING_PULL = 1.495e6
CHAIN_DAMPING, MOVING_MASS, ALONG_DRAG, ACROSS_DRAG = 2.0e5, 3.4e5, 3.0e5, 7.0e4


@dataclass(frozen=True, kw_only=True)
class Mooring:
    """Lengths in m. `heading` turns the whole layout, in degrees: 180 puts line 1 downwind.

    The default is the FAST model's. Liu et al.'s Table 1 gives `length=707, fairlead_radius=47.181`.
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
        """A row per line: fairlead x and y on the floater, anchor x and y, and length."""
        angles = np.radians(HEADINGS + self.heading)
        directions = np.column_stack([np.cos(angles), np.sin(angles)])
        return np.column_stack([self.fairlead_radius * directions, self.anchor_radius * directions, [self.length] * 3])


@njit(cache=True, error_model="numpy")
def catenary(span: float, rise: float, length: float, guess: float = 1e6) -> tuple[float, float]:
    """Horizontal and vertical pull at the fairlead (N), which is `span` from the anchor and `rise` above it."""
    w, ea = WET_WEIGHT, AXIAL_STIFFNESS
    hanging = ea * (math.sqrt(1 + 2 * w * rise / ea) - 1)
    if span <= length - hanging / w:  # slack: it hangs straight down, and the rest lies on the seabed
        return 0.0, hanging
    # While part of the line lies on the seabed, the rise gives the tension in closed form: one unknown is left.
    horizontal = max(guess, 1e3)
    for _ in range(100):
        tension = ea * (math.sqrt((1 + horizontal / ea) ** 2 + 2 * w * rise / ea) - 1)
        vertical = math.sqrt(tension**2 - horizontal**2)
        angle = math.log((vertical + tension) / horizontal)
        error = length + (horizontal * angle - vertical) / w + horizontal * length / ea - span
        slope = (angle - 2 * (tension - horizontal) / vertical) / w + length / ea
        horizontal = max(horizontal - error / slope, horizontal / 10)
        if abs(error / slope) < 1e-3 * horizontal:  # Newton squares the error, so this step leaves about 1e-6
            break
    tension = ea * (math.sqrt((1 + horizontal / ea) ** 2 + 2 * w * rise / ea) - 1)
    vertical = math.sqrt(tension**2 - horizontal**2)
    return (horizontal, vertical) if vertical <= w * length else _suspended(span, rise, length, horizontal, vertical)


@njit(cache=True, error_model="numpy")
def _suspended(span: float, rise: float, length: float, horizontal: float, vertical: float) -> tuple[float, float]:
    """Newton's method on both pulls, for a line that is clear of the seabed."""
    w, stretch = WET_WEIGHT, length / AXIAL_STIFFNESS
    for _ in range(100):
        top, foot = vertical / horizontal, (vertical - w * length) / horizontal
        top_root, foot_root = math.sqrt(1 + top**2), math.sqrt(1 + foot**2)
        angle = math.asinh(top) - math.asinh(foot)
        span_error = horizontal * (angle / w + stretch) - span
        rise_error = horizontal / w * (top_root - foot_root) + (vertical - w * length / 2) * stretch - rise
        sines = top / top_root - foot / foot_root
        a, b, d = (angle - sines) / w + stretch, (1 / top_root - 1 / foot_root) / w, sines / w + stretch
        determinant = a * d - b * b
        horizontal = max(horizontal - (d * span_error - b * rise_error) / determinant, horizontal / 10)
        vertical = max(vertical - (a * rise_error - b * span_error) / determinant, w * length / 2)
        if abs(span_error) + abs(rise_error) < 1e-5:
            break
    return horizontal, vertical


@njit(cache=True, inline="always")
def add_line_force(
    position: np.ndarray,
    velocity: np.ndarray,
    line: np.ndarray,
    length: float,
    share: float,
    state: np.ndarray,
    step: float,
    force: np.ndarray,
) -> float:
    """Add `share` of one line's pull and return its tension. `line` is its row of `Mooring.geometry`.

    `state` holds the last horizontal pull, and the stretch of the spring and speed of the mass described below.
    """
    cosine, sine = math.cos(position[YAW]), math.sin(position[YAW])
    x, y = cosine * line[0] - sine * line[1], sine * line[0] + cosine * line[1]
    roll, pitch = position[ROLL], position[PITCH]
    x, y, z = x + pitch * FAIRLEAD_HEIGHT, y - roll * FAIRLEAD_HEIGHT, FAIRLEAD_HEIGHT + roll * y - pitch * x
    dx, dy = position[SURGE] + x - line[2], position[SWAY] + y - line[3]
    span = max(math.sqrt(dx * dx + dy * dy), 1e-6)
    dx, dy = dx / span, dy / span
    horizontal, vertical = catenary(span, DEPTH + position[HEAVE] + z, length, state[0])
    static = math.sqrt(horizontal**2 + vertical**2)

    # In waves the chain cannot follow its static shape. One mass with drag, on its own damped spring, stands for it.
    vx, vy, vz = point_velocity(velocity, x, y, z)
    pulling = ((vx * dx + vy * dy) * horizontal + vz * vertical) / static
    state[0] = horizontal
    state[1] += step * (pulling - state[2])
    extra = AXIAL_STIFFNESS / line[4] * state[1] + CHAIN_DAMPING * (pulling - state[2])
    state[2] += step * (extra - ALONG_DRAG * abs(state[2]) * state[2]) / MOVING_MASS
    tautness = min(horizontal / RESTING_PULL, 2.0)  # more of a taut chain is off the seabed
    scale = share * max(1 + tautness * extra / static, 0.0)
    across = vy * dx - vx * dy
    drag = -share * ACROSS_DRAG * tautness * abs(across) * across
    pull = scale * horizontal
    add_point_force(force, x, y, z, -pull * dx - drag * dy, -pull * dy + drag * dx, -scale * vertical)
    return scale * static
