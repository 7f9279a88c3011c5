"""Three flapping blades in the wind, and the loads that they pass to the tower."""

import math
from typing import NamedTuple

import numpy as np

from wtfd_lib.plants.floating import bem
from wtfd_lib.plants.floating.bem import INFLOW_POINTS, LEVER, LOWEST_PITCH, PITCH_POINTS, PITCH_STEP, ZONE_RADII, ZONES
from wtfd_lib.plants.floating.environment import HARMONICS
from wtfd_lib.plants.floating.floater import (
    FLAP_HUB_MASS,
    FLAP_MASS,
    GRAVITY,
    HUB_HEIGHT,
    HUB_LEVER,
    OVERHANG,
    TOWER_SLOPE,
    Vector,
    add_point_force,
    point_velocity,
)
from wtfd_lib.plants.kernels import clip, inlined, record_type, vector_type

# The FAST model's rotor, and figures computed from its blade
CONE = math.radians(2.5)  # by which the blades lean upwind
SHAFT_TILT = math.radians(5.0)
FLAP_STIFFNESS = 21_620.0  # N/m
FLAP_SPIN_STIFFNESS = 2721.0  # its growth with the rotor speed squared
FLAP_DAMPING = 2 * 0.03 * math.sqrt(FLAP_STIFFNESS * FLAP_MASS)  # 3 % of critical
# Integrals of the blade's mass m along its span s (from the root) or radius r (from the shaft), with the mode shape φ
M_S = 1.0920e6
M_S_R = 4.5703e7 + bem.HUB_RADIUS * M_S
M_PHI_S = 216_600.0
M_PHI_R = M_PHI_S + bem.HUB_RADIUS * FLAP_HUB_MASS

ZONE_SHAPES = bem.FLAP_SHAPE(ZONE_RADII)  # each zone's deflection for a metre of the tip's
ZONE_SLOPES = bem.FLAP_SHAPE(ZONE_RADII, 1)  # and its slope
ZONE_SKEWS = 15 * math.pi / 64 * ZONE_RADII / bem.TIP_RADIUS  # Pitt and Peters' skewed wake, for small angles
# How far each blade is ahead of the first: 0°, 120° and 240°
BLADE_COSINES = np.array([1.0, -0.5, -0.5])
BLADE_SINES = np.array([0.0, math.sqrt(0.75), -math.sqrt(0.75)])

BLADE = record_type(
    pitch=float,  # degrees
    pitch_rate=float,
    stiffness_factor=float,  # 1 unless a fault changes it
    cosine=float,  # of its azimuth, which is 0 when it points up, and grows clockwise as seen from upwind
    sine=float,
    winds=(float, ZONES),
    zones=(vector_type(**dict.fromkeys(bem.LOADS, float)), ZONES),  # the induction carries over between steps
    root_moment=float,
)
ROTOR = record_type(
    azimuth=float,  # of blade 1, in radians
    speed=float,  # rad/s
    blades=(BLADE, 3),
    # What the blades together pass to the hub, in the rotor's own axes
    thrust=float,
    sideways_force=float,
    upward_force=float,
    torque=float,
    nodding_moment=float,
    yawing_moment=float,
)


class _Hub(NamedTuple):
    """How the hub lies and moves. Its tilt is the shaft's angle from the horizontal."""

    tilt_cos: float
    tilt_sin: float
    tilt_rate: float
    tilt_acceleration: float
    yaw_cos: float
    yaw_sin: float
    yaw_rate: float
    downwind_speed: float
    sideways_speed: float
    downwind_acceleration: float


class _AirLoads(NamedTuple):
    """What the air does to one blade."""

    thrust: float
    driving_force: float  # in the direction in which the blade goes round
    root_moment: float
    flap_force: float


@inlined
def add_rotor_forces(body: np.record, rotor: np.record, table: np.ndarray, wind: np.record, in_air: bool) -> None:
    """Add the rotor's forces to the body, and set the loads in `rotor`. `table` is `bem.zone_table`.

    The body's acceleration is still the last step's. It serves only for the small inertial terms that turn with the
    rotor, and so cannot be in the constant mass matrix.
    """
    hub = _hub_motion(body)
    rotor.thrust = rotor.sideways_force = rotor.upward_force = 0.0
    rotor.torque = rotor.nodding_moment = rotor.yawing_moment = 0.0
    cosine = math.cos(rotor.azimuth)
    sine = math.sin(rotor.azimuth)
    for number in range(3):
        blade = rotor.blades[number]
        blade.cosine = cosine * BLADE_COSINES[number] - sine * BLADE_SINES[number]
        blade.sine = sine * BLADE_COSINES[number] + cosine * BLADE_SINES[number]
        air = _AirLoads(0.0, 0.0, 0.0, 0.0)
        if in_air:
            _sample_wind(wind, blade)
            air = _air_loads(table, hub, rotor, blade, body.position.flap[number], body.velocity.flap[number])
        _add_blade_forces(body, hub, rotor, number, air)
    _add_hub_forces(body, hub, rotor)


@inlined
def _hub_motion(body: np.record) -> _Hub:
    position = body.position
    velocity = body.velocity
    acceleration = body.acceleration
    tilt = SHAFT_TILT + position.pitch + TOWER_SLOPE * position.tower
    rigid_velocity = point_velocity(body, Vector(-OVERHANG, 0.0, HUB_HEIGHT))
    return _Hub(
        tilt_cos=math.cos(tilt),
        tilt_sin=math.sin(tilt),
        tilt_rate=velocity.pitch + TOWER_SLOPE * velocity.tower,
        tilt_acceleration=acceleration.pitch + TOWER_SLOPE * acceleration.tower,
        yaw_cos=math.cos(position.yaw),
        yaw_sin=math.sin(position.yaw),
        yaw_rate=velocity.yaw,
        downwind_speed=rigid_velocity.x + HUB_LEVER * velocity.tower,
        sideways_speed=rigid_velocity.y,
        downwind_acceleration=acceleration.surge + HUB_HEIGHT * acceleration.pitch + HUB_LEVER * acceleration.tower,
    )


@inlined
def _sample_wind(wind: np.record, blade: np.record) -> None:
    """Set each zone's wind, by summing the Fourier series of `environment.wind_field` at the blade's azimuth ψ."""
    terms = wind.terms
    winds = blade.winds
    for zone in range(ZONES):
        winds[zone] = terms[0, zone]
    cos_m = 1.0  # cos mψ
    sin_m = 0.0
    for m in range(1, HARMONICS + 1):
        cos_m, sin_m = cos_m * blade.cosine - sin_m * blade.sine, sin_m * blade.cosine + cos_m * blade.sine
        for zone in range(ZONES):
            winds[zone] += terms[2 * m - 1, zone] * cos_m + terms[2 * m, zone] * sin_m


@inlined
def _air_loads(
    table: np.ndarray, hub: _Hub, rotor: np.record, blade: np.record, flap: float, flap_rate: float
) -> _AirLoads:
    """The sum over one blade's zones. Their torque is added to the rotor's."""
    thrust = driving_force = root_moment = flap_force = 0.0
    for zone in range(ZONES):
        radius = ZONE_RADII[zone]
        loads = blade.zones[zone]

        # The wind in the axes of the tilted, yawed and moving rotor
        wind = blade.winds[zone] - hub.downwind_speed
        swinging = radius * (hub.tilt_rate * blade.cosine + hub.yaw_rate * blade.sine)
        axial = wind * hub.tilt_cos * hub.yaw_cos - swinging
        upward = wind * hub.tilt_sin
        sideways = -wind * hub.yaw_sin - hub.sideways_speed

        # The same wind, as the coned and bent blade meets it
        outward = upward * blade.cosine - sideways * blade.sine
        slope = ZONE_SLOPES[zone] * flap - CONE
        facing = 1 / math.sqrt(1 + slope * slope)  # a bent blade shows the wind less of itself
        skew = ZONE_SKEWS[zone] * loads.induction * (1 + 0.6 * loads.induction)
        normal = (axial - outward * (slope + skew)) * facing - ZONE_SHAPES[zone] * flap_rate
        turning = rotor.speed + (upward * blade.sine + sideways * blade.cosine) * (1 / radius)

        _look_up(table, zone, normal, turning, blade.pitch, loads)
        thrust += loads.thrust * facing
        driving_force += loads.torque * (1 / radius)
        root_moment += loads.root_moment
        flap_force += loads.flap_force * facing
        rotor.torque += loads.torque
    return _AirLoads(thrust, driving_force, root_moment, flap_force)


@inlined
def _look_up(table: np.ndarray, zone: int, wind: float, speed: float, pitch: float, loads: np.record) -> None:
    """Set one zone's `loads`, by bilinear interpolation in the table."""
    wind = max(wind, 0.0)
    scale = wind + LEVER * abs(speed) + 1e-9  # never zero
    row = wind / scale * (INFLOW_POINTS - 1)
    column = clip((pitch - LOWEST_PITCH) * (1 / PITCH_STEP), 0.0, PITCH_POINTS - 1.000001)
    i = min(max(int(row), 0), INFLOW_POINTS - 2)
    j = max(int(column), 0)
    down = row - i
    across = column - j
    values = loads.vector
    for load in range(len(values)):
        this_row = (1 - across) * table[zone, i, j, load] + across * table[zone, i, j + 1, load]
        next_row = (1 - across) * table[zone, i + 1, j, load] + across * table[zone, i + 1, j + 1, load]
        values[load] = (1 - down) * this_row + down * next_row
    loads.thrust *= scale**2
    loads.torque *= scale**2
    loads.root_moment *= scale**2
    loads.flap_force *= scale**2


@inlined
def _add_blade_forces(body: np.record, hub: _Hub, rotor: np.record, number: int, air: _AirLoads) -> None:
    """Set one blade's flapping force and root moment, and add what it passes to the hub."""
    blade = rotor.blades[number]
    flap = body.position.flap[number]
    spin = rotor.speed**2
    gravity = GRAVITY * (hub.tilt_sin - hub.tilt_cos * blade.cosine * CONE)  # its part across the coned blade
    # Across the blade, for each metre of radius: spinning pulls the cone flat, and the blade lags behind a tilting hub.
    swing = spin * CONE - hub.tilt_acceleration * blade.cosine

    stiffness = blade.stiffness_factor * FLAP_STIFFNESS + FLAP_SPIN_STIFFNESS * spin
    damping_force = FLAP_DAMPING * body.velocity.flap[number]
    flap_force = air.flap_force + FLAP_HUB_MASS * gravity - stiffness * flap - damping_force
    body.force.flap[number] += flap_force + M_PHI_R * swing

    rigid_moment = M_S * (gravity - hub.downwind_acceleration) + M_S_R * swing
    sagging_moment = GRAVITY * FLAP_HUB_MASS * flap  # the weight of the deflected blade
    flapping_moment = M_PHI_S * body.acceleration.flap[number] + M_PHI_R * spin * flap
    blade.root_moment = air.root_moment + rigid_moment + sagging_moment * blade.cosine - flapping_moment

    moment_at_shaft = air.root_moment + bem.HUB_RADIUS * air.thrust - flapping_moment
    rotor.thrust += air.thrust
    rotor.sideways_force -= air.driving_force * blade.cosine
    rotor.upward_force -= air.driving_force * blade.sine
    rotor.nodding_moment += moment_at_shaft * blade.cosine + sagging_moment
    rotor.yawing_moment += moment_at_shaft * blade.sine


@inlined
def _add_hub_forces(body: np.record, hub: _Hub, rotor: np.record) -> None:
    """Turn the rotor's loads into the floater's axes, and add them to the body."""
    level = rotor.thrust * hub.tilt_cos + rotor.upward_force * hub.tilt_sin
    push = Vector(
        level * hub.yaw_cos - rotor.sideways_force * hub.yaw_sin,
        level * hub.yaw_sin + rotor.sideways_force * hub.yaw_cos,
        rotor.upward_force * hub.tilt_cos - rotor.thrust * hub.tilt_sin,
    )
    position = body.position
    point = Vector(
        HUB_HEIGHT * position.pitch + position.tower - OVERHANG * hub.yaw_cos,
        -HUB_HEIGHT * position.roll - OVERHANG * hub.yaw_sin,
        HUB_HEIGHT,
    )
    add_point_force(body, point, push)
    force = body.force
    force.roll += rotor.torque * hub.tilt_cos
    force.pitch += rotor.nodding_moment
    force.yaw += rotor.yawing_moment - rotor.torque * hub.tilt_sin
    force.tower += HUB_LEVER * level + TOWER_SLOPE * (rotor.nodding_moment + OVERHANG * push.z)
