"""Three flapping blades in the wind, and the loads that they pass to the tower."""

import math

import numpy as np
from numba import njit

from wtfd_lib.plants.floating import bem
from wtfd_lib.plants.floating.bem import INFLOW_POINTS, LEVER, LOWEST_PITCH, PITCH_POINTS, PITCH_STEP, ZONE_RADII
from wtfd_lib.plants.floating.environment import HARMONICS
from wtfd_lib.plants.floating.floater import (
    FLAP,
    FLAP_HUB_MASS,
    FLAP_MASS,
    GRAVITY,
    HUB_HEIGHT,
    HUB_LEVER,
    OVERHANG,
    PITCH,
    ROLL,
    SURGE,
    TOWER,
    TOWER_SLOPE,
    YAW,
    add_point_force,
    point_velocity,
)

CONE, SHAFT_TILT = math.radians(2.5), math.radians(5.0)
FLAP_STIFFNESS, FLAP_SPIN_STIFFNESS = 21_620.0, 2721.0  # N/m, and its growth with the rotor speed squared
FLAP_DAMPING = 2 * 0.03 * math.sqrt(FLAP_STIFFNESS * FLAP_MASS)
# Integrals of the blade's mass m along its span s (from the root) or radius r (from the shaft), with the mode shape φ
M_S, M_S_R = 1.0920e6, 4.5703e7 + bem.HUB_RADIUS * 1.0920e6
M_PHI_S, M_PHI_R = 216_600.0, 216_600.0 + bem.HUB_RADIUS * FLAP_HUB_MASS
ZONE_SHAPES, ZONE_SLOPES = bem.FLAP_SHAPE(ZONE_RADII), bem.FLAP_SHAPE(ZONE_RADII, 1)
ZONE_SKEWS = 15 * math.pi / 64 * ZONE_RADII / bem.TIP_RADIUS  # Pitt and Peters' skewed wake, for small angles
ZONES = len(ZONE_RADII)


@njit(cache=True, inline="always")
def _zone_loads(table: np.ndarray, zone: int, wind: float, speed: float, pitch: float) -> tuple[float, ...]:
    """Bilinear look-up of thrust, torque, root moment, flap force and induction."""
    wind = max(wind, 0.0)
    scale = wind + LEVER * abs(speed) + 1e-9
    row = wind / scale * (INFLOW_POINTS - 1)
    column = min(max((pitch - LOWEST_PITCH) * (1 / PITCH_STEP), 0.0), PITCH_POINTS - 1.000001)
    i, j = min(max(int(row), 0), INFLOW_POINTS - 2), max(int(column), 0)
    a, b = row - i, column - j

    def at(load: int) -> float:
        below = (1 - b) * table[zone, i, j, load] + b * table[zone, i, j + 1, load]
        return (1 - a) * below + a * ((1 - b) * table[zone, i + 1, j, load] + b * table[zone, i + 1, j + 1, load])

    return scale**2 * at(0), scale**2 * at(1), scale**2 * at(2), scale**2 * at(3), at(4)


@njit(cache=True, inline="always")
def _sample_wind(field: np.ndarray, cosine: float, sine: float, winds: np.ndarray) -> None:
    """Each zone's wind at a blade's azimuth."""
    for zone in range(ZONES):
        winds[zone] = field[0, zone]
    cos_m, sin_m = 1.0, 0.0
    for order in range(1, HARMONICS + 1):
        cos_m, sin_m = cos_m * cosine - sin_m * sine, sin_m * cosine + cos_m * sine
        for zone in range(ZONES):
            winds[zone] += field[2 * order - 1, zone] * cos_m + field[2 * order, zone] * sin_m


@njit(cache=True, inline="always")
def _blade_direction(blade: int, cosine: float, sine: float) -> tuple[float, float]:
    turn_cos, turn_sin = (1.0, -0.5, -0.5)[blade], (0.0, math.sqrt(0.75), -math.sqrt(0.75))[blade]
    return cosine * turn_cos - sine * turn_sin, sine * turn_cos + cosine * turn_sin


@njit(cache=True, inline="always")
def add_rotor_forces(
    table: np.ndarray,
    field: np.ndarray,
    air: bool,
    position: np.ndarray,
    velocity: np.ndarray,
    acceleration: np.ndarray,
    azimuth: float,
    speed: float,
    pitches: np.ndarray,
    stiffnesses: np.ndarray,
    inductions: np.ndarray,
    winds: np.ndarray,
    root_moments: np.ndarray,
    force: np.ndarray,
) -> tuple[float, float]:
    """Add the rotor's forces, set `root_moments`, and return the aerodynamic thrust and torque.

    `acceleration` is the last step's. It serves only the small inertial terms that turn with the rotor, and so
    cannot be in the constant mass matrix. `inductions` carries over between steps; `winds` is scratch space.
    """
    tilt = SHAFT_TILT + position[PITCH] + TOWER_SLOPE * position[TOWER]
    tilt_cos, tilt_sin, yaw_cos, yaw_sin = (
        math.cos(tilt),
        math.sin(tilt),
        math.cos(position[YAW]),
        math.sin(position[YAW]),
    )
    tilt_rate = velocity[PITCH] + TOWER_SLOPE * velocity[TOWER]
    tilt_acceleration = acceleration[PITCH] + TOWER_SLOPE * acceleration[TOWER]
    hub_acceleration = acceleration[SURGE] + HUB_HEIGHT * acceleration[PITCH] + HUB_LEVER * acceleration[TOWER]
    hub_vx, hub_vy, _ = point_velocity(velocity, -OVERHANG, 0.0, HUB_HEIGHT)
    hub_vx += HUB_LEVER * velocity[TOWER]
    azimuth_cos, azimuth_sin = math.cos(azimuth), math.sin(azimuth)
    thrust = torque = nodding = yawing = sideways = upwards = 0.0

    for blade in range(3):
        cosine, sine = _blade_direction(blade, azimuth_cos, azimuth_sin)  # 0 is up; clockwise seen from upwind
        flap, flap_rate = position[FLAP + blade], velocity[FLAP + blade]
        push = moment = flap_force = driving = 0.0
        if air:
            _sample_wind(field, cosine, sine, winds)
            for zone in range(ZONES):
                radius, wind = ZONE_RADII[zone], winds[zone] - hub_vx
                axial = wind * tilt_cos * yaw_cos - radius * (tilt_rate * cosine + velocity[YAW] * sine)
                up, side = wind * tilt_sin, -wind * yaw_sin - hub_vy
                outward, induction = up * cosine - side * sine, inductions[blade, zone]
                slope = ZONE_SLOPES[zone] * flap - CONE
                facing = 1 / math.sqrt(1 + slope * slope)  # a bent blade shows the wind less of itself
                skew = ZONE_SKEWS[zone] * induction * (1 + 0.6 * induction)
                normal = (axial - outward * (slope + skew)) * facing - ZONE_SHAPES[zone] * flap_rate
                turning = speed + (up * sine + side * cosine) * (1 / radius)
                loads = _zone_loads(table, zone, normal, turning, pitches[blade])
                push += loads[0] * facing
                torque += loads[1]
                driving += loads[1] * (1 / radius)
                moment += loads[2]
                flap_force += loads[3] * facing
                inductions[blade, zone] = loads[4]
        gravity = GRAVITY * (tilt_sin - tilt_cos * cosine * CONE)  # its part across the coned blade
        stiffness = stiffnesses[blade] * FLAP_STIFFNESS + FLAP_SPIN_STIFFNESS * speed**2
        force[FLAP + blade] += flap_force + FLAP_HUB_MASS * gravity - stiffness * flap - FLAP_DAMPING * flap_rate
        force[FLAP + blade] += M_PHI_R * (speed**2 * CONE - tilt_acceleration * cosine)
        sagging = GRAVITY * FLAP_HUB_MASS * flap * cosine
        flapping = M_PHI_S * acceleration[FLAP + blade] + M_PHI_R * speed**2 * flap
        rigid = M_S * (gravity - hub_acceleration) + M_S_R * (speed**2 * CONE - tilt_acceleration * cosine)
        root_moments[blade] = moment + rigid + sagging - flapping
        at_shaft = moment + bem.HUB_RADIUS * push - flapping
        thrust += push
        nodding += at_shaft * cosine + GRAVITY * FLAP_HUB_MASS * flap
        yawing += at_shaft * sine
        sideways -= driving * cosine
        upwards -= driving * sine

    along, fz = thrust * tilt_cos + upwards * tilt_sin, upwards * tilt_cos - thrust * tilt_sin
    fx, fy = along * yaw_cos - sideways * yaw_sin, along * yaw_sin + sideways * yaw_cos
    x = HUB_HEIGHT * position[PITCH] + position[TOWER] - OVERHANG * yaw_cos
    add_point_force(force, x, -HUB_HEIGHT * position[ROLL] - OVERHANG * yaw_sin, HUB_HEIGHT, fx, fy, fz)
    force[ROLL] += torque * tilt_cos
    force[PITCH] += nodding
    force[YAW] += yawing - torque * tilt_sin
    force[TOWER] += HUB_LEVER * along + TOWER_SLOPE * (nodding + OVERHANG * fz)
    return thrust, torque
