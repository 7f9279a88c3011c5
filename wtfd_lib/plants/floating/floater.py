"""The structure's inertia, and what gravity and water do to it.

Figures are those of the public FAST model lazzero/FOWT_framework, or are computed from it. Units are SI. The axes are
x downwind and z up, from the tower's axis at still water level.
"""

import math
from typing import NamedTuple

import numpy as np

from wtfd_lib.plants.kernels import inlined, record_type, vector_type

# A value for each of the structure's coordinates: its position (m, rad), or a velocity, an acceleration or a force
COORDINATE_VALUES = vector_type(
    surge=float,
    sway=float,
    heave=float,
    roll=float,
    pitch=float,
    yaw=float,
    tower=float,  # the tower top's deflection downwind
    flap=(float, 3),  # each blade tip's
)
# The same coordinates, as rows and columns of the mass matrix. FLAP is the first of three.
SURGE, SWAY, HEAVE, ROLL, PITCH, YAW, TOWER, FLAP = range(8)
COORDINATES = 10

BODY = record_type(
    position=COORDINATE_VALUES,
    velocity=COORDINATE_VALUES,
    acceleration=COORDINATE_VALUES,
    force=COORDINATE_VALUES,  # summed afresh in each step
)

GRAVITY = 9.80665
HUB_HEIGHT = 119.0
TOWER_HEIGHT = 115.63
OVERHANG = 7.07  # how far the hub stands upwind of the tower

# The whole structure as a rigid body, about the origin
MASS = 2.93417e7
MASS_MOMENT = -9.087e8  # the mass times the height of its centre
TILT_INERTIA = 6.695e10  # in roll and in pitch
YAW_INERTIA = 2.033e10
HEAVE_STIFFNESS = 5.3205e6
TILT_STIFFNESS = 2.7123e9  # water and weight together, without the mooring
SPARE_BUOYANCY = 5.8217e6  # what the default mooring pulls down at rest

# The water that moves with it: at infinite frequency, but at zero frequency for yaw, which has no resonator
ADDED_SURGE_MASS = 2.267e7
ADDED_HEAVE_MASS = 8.55e6
ADDED_MASS_MOMENT = -6.78e8
ADDED_TILT_INERTIA = 2.720e10
ADDED_YAW_INERTIA = 1.748e10

# The rotor and the nacelle together
NACELLE_MASS = 676_835.0
NACELLE_HEIGHT = 118.4
OVERHANG_MOMENT = -0.87 * NACELLE_MASS * GRAVITY  # their centre of mass is 0.87 m upwind of the tower

# The tower's first bending mode φ, scaled to a deflection of 1 m at the top
TOWER_MASS = 8.56e5  # with the rotor and the nacelle
_BARE_TOWER_MASS = 65_650
_ELASTIC_STIFFNESS = 3.497e6
TOWER_STIFFNESS = _ELASTIC_STIFFNESS - 1.09e5  # the weight on top takes some away
TOWER_DAMPING = 2 * 0.019 * math.sqrt(_ELASTIC_STIFFNESS * _BARE_TOWER_MASS)  # FAST's 1.9 % is of the bare tower
TOWER_SLOPE = 0.01979  # rad/m, at the top
HUB_LEVER = 1 + TOWER_SLOPE * (HUB_HEIGHT - TOWER_HEIGHT)  # the hub's motion for each metre of the top's
_NACELLE_LEVER = 1 + TOWER_SLOPE * (NACELLE_HEIGHT - TOWER_HEIGHT)
_NACELLE_INERTIA = (TOWER_MASS - _BARE_TOWER_MASS - NACELLE_MASS * _NACELLE_LEVER**2) / TOWER_SLOPE**2
# How the mode couples with surge and pitch. The first terms are the tower's own ∫mφ and ∫mφz.
TOWER_SURGE_MASS = 117_100 + NACELLE_MASS * _NACELLE_LEVER
TOWER_PITCH_MASS = 1.0506e7 + NACELLE_MASS * _NACELLE_LEVER * NACELLE_HEIGHT + _NACELLE_INERTIA * TOWER_SLOPE

# A blade's first flapping mode φ, scaled to a deflection of 1 m at the tip
FLAP_MASS = 1424.0  # ∫mφ²
FLAP_HUB_MASS = 3739.0  # ∫mφ, which couples it with the hub's motion

# The three columns stand 26 m from the axis. For drag, each is cut into four lengths.
COLUMN_X = 26.0 * np.array([-1, 0.5, 0.5])
COLUMN_Y = 26.0 * np.array([0, math.sqrt(0.75), -math.sqrt(0.75)])
DRAG_DEPTHS = np.array([-3.0, -11.0, -24.0, -43.2])  # of each length's middle
COLUMN_DRAG = 0.5 * 1025 * 0.4 * 15 * np.array([6.0, 10.0, 16.0, 22.5])  # ½ · density · Cd · diameter · length
PLATE_DRAG = 1.80e6  # N/(m/s)², of the heave plate under each column


class Resonator(NamedTuple):
    """One peak in the damping that the floater gets from the waves that its own motion radiates."""

    frequency: float  # rad/s
    damping_ratio: float
    peak: float  # N s/m
    height: float  # m, at which its force acts


# Fitted to the floater's frequency table. Unlike a free fit, a sum of resonators can only take energy away.
RADIATION = (
    Resonator(0.508, 0.149, 1.62e6, -21.7),
    Resonator(0.673, 0.130, 2.83e6, -17.1),
    Resonator(1.109, 0.049, 12.54e6, -8.5),
    Resonator(1.212, 0.070, 6.70e6, -5.3),
    Resonator(1.787, 0.150, 3.92e6, -2.8),
)
HEAVE_RADIATION = Resonator(0.299, 0.354, 0.136e6, 0.0)
_RESONATOR_STATE = record_type(displacement=float, speed=float)
RADIATION_STATE = record_type(
    x=(_RESONATOR_STATE, len(RADIATION)),  # for surge with pitch
    y=(_RESONATOR_STATE, len(RADIATION)),  # for sway with roll
    z=_RESONATOR_STATE,  # for heave
)


class Vector(NamedTuple):
    """A point, a velocity or a force in space."""

    x: float
    y: float
    z: float


def mass_matrix() -> np.ndarray:
    """The mass of the structure and of the water that moves with it."""
    mass = np.zeros((COORDINATES, COORDINATES))
    mass[SURGE, SURGE] = mass[SWAY, SWAY] = MASS + ADDED_SURGE_MASS
    mass[HEAVE, HEAVE] = MASS + ADDED_HEAVE_MASS
    mass[PITCH, PITCH] = mass[ROLL, ROLL] = TILT_INERTIA + ADDED_TILT_INERTIA
    mass[YAW, YAW] = YAW_INERTIA + ADDED_YAW_INERTIA
    mass[SURGE, PITCH] = MASS_MOMENT + ADDED_MASS_MOMENT
    mass[SWAY, ROLL] = -mass[SURGE, PITCH]

    mass[SURGE, TOWER] = TOWER_SURGE_MASS
    mass[PITCH, TOWER] = TOWER_PITCH_MASS
    mass[TOWER, TOWER] = TOWER_MASS
    for flap in range(FLAP, COORDINATES):
        mass[SURGE, flap] = FLAP_HUB_MASS
        mass[PITCH, flap] = FLAP_HUB_MASS * HUB_HEIGHT
        mass[TOWER, flap] = FLAP_HUB_MASS * HUB_LEVER
        mass[flap, flap] = FLAP_MASS
    return mass + np.triu(mass, 1).T  # it is symmetric


@inlined
def set_restoring_forces(body: np.record) -> None:
    """Start the sum of forces with buoyancy, weight and the tower's spring."""
    position = body.position
    force = body.force
    for coordinate in range(COORDINATES):
        force.vector[coordinate] = 0.0
    force.heave = SPARE_BUOYANCY - HEAVE_STIFFNESS * position.heave
    force.roll = -TILT_STIFFNESS * position.roll
    # A bent tower carries its weight off centre, and a tilted one bends under it.
    force.pitch = OVERHANG_MOMENT - TILT_STIFFNESS * position.pitch + GRAVITY * TOWER_SURGE_MASS * position.tower
    force.tower = TOWER_SLOPE * OVERHANG_MOMENT + GRAVITY * TOWER_SURGE_MASS * position.pitch
    force.tower -= TOWER_STIFFNESS * position.tower + TOWER_DAMPING * body.velocity.tower


@inlined
def add_point_force(body: np.record, point: Vector, push: Vector) -> None:
    """Add a force that acts at a point, with its moments about the origin."""
    force = body.force
    force.surge += push.x
    force.sway += push.y
    force.heave += push.z
    force.roll += point.y * push.z - point.z * push.y
    force.pitch += point.z * push.x - point.x * push.z
    force.yaw += point.x * push.y - point.y * push.x


@inlined
def point_velocity(body: np.record, point: Vector) -> Vector:
    """The velocity of a point that moves rigidly with the floater."""
    velocity = body.velocity
    return Vector(
        velocity.surge + velocity.pitch * point.z - velocity.yaw * point.y,
        velocity.sway + velocity.yaw * point.x - velocity.roll * point.z,
        velocity.heave + velocity.roll * point.y - velocity.pitch * point.x,
    )


@inlined
def add_drag(body: np.record, sea: np.record) -> None:
    """Morison's drag on the columns, relative to the water's own motion in the waves, and on the heave plates."""
    lowest = len(DRAG_DEPTHS) - 1
    for column in range(3):
        for level in range(len(DRAG_DEPTHS)):
            point = Vector(COLUMN_X[column], COLUMN_Y[column], DRAG_DEPTHS[level])
            vx, vy, vz = point_velocity(body, point)
            vx -= sea.water_speeds[level]
            resistance = -COLUMN_DRAG[level] * math.sqrt(vx * vx + vy * vy)
            plate = -PLATE_DRAG * abs(vz) * vz if level == lowest else 0.0
            add_point_force(body, point, Vector(resistance * vx, resistance * vy, plate))


@inlined
def add_radiation(body: np.record, states: np.record, step: float) -> None:
    """Add the forces of the radiated waves, and advance `states`, a record of RADIATION_STATE, by one step."""
    for number in range(len(RADIATION)):
        resonator = RADIATION[number]
        point = Vector(0.0, 0.0, resonator.height)
        velocity = point_velocity(body, point)
        fx = _resonate(resonator, states.x[number], velocity.x, step)
        fy = _resonate(resonator, states.y[number], velocity.y, step)
        add_point_force(body, point, Vector(fx, fy, 0.0))
    body.force.heave += _resonate(HEAVE_RADIATION, states.z, body.velocity.heave, step)


@inlined
def _resonate(resonator: Resonator, state: np.record, speed: float, step: float) -> float:
    """Pass a speed through the band-pass filter 2ζωs / (s² + 2ζωs + ω²), and return the force that resists it."""
    drive = 2 * resonator.damping_ratio * (speed - state.speed) - resonator.frequency * state.displacement
    state.speed += step * resonator.frequency * drive
    state.displacement += step * state.speed
    return -resonator.peak * state.speed
