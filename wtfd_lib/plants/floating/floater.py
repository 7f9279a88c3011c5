"""The structure's inertia, and what gravity and water do to it. Figures are the FAST model's; see docs/plants.md.

The coordinates are the floater's six (m, rad), the tower top's deflection, and the three blade tips' (m).
Axes: x downwind, z up, from the tower's axis at still water level.
"""

import math

import numpy as np
from numba import njit

SURGE, SWAY, HEAVE, ROLL, PITCH, YAW, TOWER, FLAP = range(8)  # FLAP is the first of three
COORDINATES = 10
GRAVITY = 9.80665
HUB_HEIGHT, TOWER_HEIGHT, OVERHANG = 119.0, 115.63, 7.07

MASS, MASS_MOMENT, TILT_INERTIA, YAW_INERTIA = 2.93417e7, -9.087e8, 6.695e10, 2.033e10
HEAVE_STIFFNESS, TILT_STIFFNESS = 5.3205e6, 2.7123e9  # water and weight together, without the mooring
SPARE_BUOYANCY = 5.8217e6  # N; what the default mooring pulls down at rest
NACELLE_MASS, NACELLE_HEIGHT = 676_835.0, 118.4  # rotor and nacelle together
OVERHANG_MOMENT = -0.87 * NACELLE_MASS * GRAVITY

TOWER_MASS, TOWER_STIFFNESS, TOWER_SLOPE = 8.56e5, 3.497e6 - 1.09e5, 0.01979  # modal; the slope is in rad/m
TOWER_DAMPING = 2 * 0.019 * math.sqrt(3.497e6 * 65_650)  # ElastoDyn's ratio is on the tower's own modal mass
HUB_LEVER = 1 + TOWER_SLOPE * (HUB_HEIGHT - TOWER_HEIGHT)  # the hub's motion per metre of the top's
_NACELLE_LEVER = 1 + TOWER_SLOPE * (NACELLE_HEIGHT - TOWER_HEIGHT)
_NACELLE_INERTIA = (TOWER_MASS - 65_650 - NACELLE_MASS * _NACELLE_LEVER**2) / TOWER_SLOPE**2
TOWER_SURGE_MASS = 117_100 + NACELLE_MASS * _NACELLE_LEVER
TOWER_PITCH_MASS = 1.0506e7 + NACELLE_MASS * _NACELLE_LEVER * NACELLE_HEIGHT + _NACELLE_INERTIA * TOWER_SLOPE
FLAP_MASS, FLAP_HUB_MASS = 1424.0, 3739.0

COLUMNS = 26.0 * np.array([[-1, 0], [0.5, math.sqrt(0.75)], [0.5, -math.sqrt(0.75)]])
DRAG_DEPTHS = np.array([-3.0, -11.0, -24.0, -43.2])
COLUMN_DRAG = 0.5 * 1025 * 0.4 * 15 * np.array([6.0, 10.0, 16.0, 22.5])  # N/(m/s)² for each length of a column
PLATE_DRAG = 1.80e6

# Radiated waves, as damped resonators fitted to the frequency table: rad/s, damping ratio, peak damping in N s/m,
# and the height at which each acts. Unlike a free fit, such a sum can only take energy away.
RADIATION = np.array(
    [
        (0.508, 0.149, 1.62e6, -21.7),
        (0.673, 0.130, 2.83e6, -17.1),
        (1.109, 0.049, 12.54e6, -8.5),
        (1.212, 0.070, 6.70e6, -5.3),
        (1.787, 0.150, 3.92e6, -2.8),
    ]
)
HEAVE_RADIATION = (0.299, 0.354, 0.136e6)
RESONATORS = 2 * len(RADIATION) + 1  # surge with pitch, sway with roll, and heave


def mass_matrix() -> np.ndarray:
    """Structure plus added mass at infinite frequency; at zero frequency for yaw, which has no resonator."""
    mass = np.zeros((COORDINATES, COORDINATES))
    mass[SURGE, SURGE] = mass[SWAY, SWAY] = MASS + 2.267e7
    mass[HEAVE, HEAVE] = MASS + 8.55e6
    mass[PITCH, PITCH] = mass[ROLL, ROLL] = TILT_INERTIA + 2.720e10
    mass[YAW, YAW] = YAW_INERTIA + 1.748e10
    mass[SURGE, PITCH] = MASS_MOMENT - 6.78e8
    mass[SWAY, ROLL] = -mass[SURGE, PITCH]
    mass[[SURGE, PITCH, TOWER], TOWER] = TOWER_SURGE_MASS, TOWER_PITCH_MASS, TOWER_MASS
    for flap in range(FLAP, COORDINATES):
        mass[[SURGE, PITCH, TOWER, flap], flap] = (
            FLAP_HUB_MASS,
            FLAP_HUB_MASS * HUB_HEIGHT,
            FLAP_HUB_MASS * HUB_LEVER,
            FLAP_MASS,
        )
    return mass + np.triu(mass, 1).T


@njit(cache=True, inline="always")
def set_restoring_forces(position: np.ndarray, velocity: np.ndarray, force: np.ndarray) -> None:
    """Start the sum of forces with buoyancy, weight and the tower's spring."""
    force[:] = 0.0
    force[HEAVE] = SPARE_BUOYANCY - HEAVE_STIFFNESS * position[HEAVE]
    force[ROLL] = -TILT_STIFFNESS * position[ROLL]
    # A bent tower carries its weight off centre, and a tilted one bends under it.
    force[PITCH] = OVERHANG_MOMENT - TILT_STIFFNESS * position[PITCH] + GRAVITY * TOWER_SURGE_MASS * position[TOWER]
    force[TOWER] = TOWER_SLOPE * OVERHANG_MOMENT + GRAVITY * TOWER_SURGE_MASS * position[PITCH]
    force[TOWER] -= TOWER_STIFFNESS * position[TOWER] + TOWER_DAMPING * velocity[TOWER]


@njit(cache=True, inline="always")
def add_point_force(force: np.ndarray, x: float, y: float, z: float, fx: float, fy: float, fz: float) -> None:
    force[SURGE] += fx
    force[SWAY] += fy
    force[HEAVE] += fz
    force[ROLL] += y * fz - z * fy
    force[PITCH] += z * fx - x * fz
    force[YAW] += x * fy - y * fx


@njit(cache=True, inline="always")
def point_velocity(velocity: np.ndarray, x: float, y: float, z: float) -> tuple[float, float, float]:
    return (
        velocity[SURGE] + velocity[PITCH] * z - velocity[YAW] * y,
        velocity[SWAY] + velocity[YAW] * x - velocity[ROLL] * z,
        velocity[HEAVE] + velocity[ROLL] * y - velocity[PITCH] * x,
    )


@njit(cache=True, inline="always")
def add_drag(velocity: np.ndarray, water_speeds: np.ndarray, force: np.ndarray) -> None:
    """Morison drag on the columns, relative to the waves' own motion, and on the heave plates."""
    for column in range(3):
        x, y = COLUMNS[column, 0], COLUMNS[column, 1]
        for level in range(len(DRAG_DEPTHS)):
            vx, vy, vz = point_velocity(velocity, x, y, DRAG_DEPTHS[level])
            vx -= water_speeds[level]
            resistance = -COLUMN_DRAG[level] * math.sqrt(vx * vx + vy * vy)
            plate = -PLATE_DRAG * abs(vz) * vz if level == len(DRAG_DEPTHS) - 1 else 0.0
            add_point_force(force, x, y, DRAG_DEPTHS[level], resistance * vx, resistance * vy, plate)


@njit(cache=True, inline="always")
def add_radiation(velocity: np.ndarray, resonators: np.ndarray, step: float, force: np.ndarray) -> None:
    """Also advances the resonators' states by `step`."""
    for row in range(len(RADIATION)):
        frequency, ratio, peak, height = RADIATION[row, 0], RADIATION[row, 1], RADIATION[row, 2], RADIATION[row, 3]
        vx, vy, _ = point_velocity(velocity, 0.0, 0.0, height)
        fx = -peak * _resonate(resonators, 2 * row, vx, frequency, ratio, step)
        fy = -peak * _resonate(resonators, 2 * row + 1, vy, frequency, ratio, step)
        add_point_force(force, 0.0, 0.0, height, fx, fy, 0.0)
    frequency, ratio, peak = HEAVE_RADIATION
    force[HEAVE] -= peak * _resonate(resonators, RESONATORS - 1, velocity[HEAVE], frequency, ratio, step)


@njit(cache=True, inline="always")
def _resonate(states: np.ndarray, row: int, speed: float, frequency: float, ratio: float, step: float) -> float:
    """The band-pass filter 2ζωs / (s² + 2ζωs + ω²)."""
    states[row, 1] += step * frequency * (2 * ratio * (speed - states[row, 1]) - frequency * states[row, 0])
    states[row, 0] += step * states[row, 1]
    return states[row, 1]
