"""Blade element momentum theory for the DTU 10 MW rotor, tabulated once for four zones of the blade.

The blade's shape, and the lift and drag of its FFA-W3 aerofoils, are a selection of those in the public FAST model
lazzero/FOWT_framework.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import map_coordinates

AIR_DENSITY = 1.225  # kg/m³
TIP_RADIUS = 89.2  # m
HUB_RADIUS = 2.8  # m
# At each station's radius (m), the blade's width (m) and its built-in twist (degrees)
STATIONS = (4.8, 11.66, 17.08, 24.16, 32.52, 38.59, 44.89, 54.42, 63.62, 71.97, 79.03, 82.84, 85.81, 88.55)
CHORDS = (5.38, 5.68, 6.06, 6.19, 5.85, 5.43, 4.93, 4.11, 3.34, 2.71, 2.20, 1.81, 1.14, 1.14)
TWISTS = (14.49, 13.58, 10.68, 7.61, 5.81, 4.69, 3.45, 1.48, -0.22, -1.52, -2.52, -3.03, -3.37, -3.43)
# The first flapping mode: the deflection at a radius, for a metre of the tip's
FLAP_SHAPE = PchipInterpolator(HUB_RADIUS + np.linspace(0, 86.4, 6), (0, 0.009, 0.061, 0.221, 0.541, 1))


class Polar(NamedTuple):
    """An aerofoil's coefficients at the ANGLES of attack."""

    first_radius: float  # m; it reaches from here to the next aerofoil
    lifts: tuple[float, ...]
    drags: tuple[float, ...]
    more_lifts: dict[int, float]  # by angle, where a peak or a dip falls between the ANGLES


ANGLES = (-12, -8, 0, 8, 12, 20, 30, 45)  # degrees
POLARS = (
    Polar(10.0, (0.71, 0.87, 0.52, 0.45, 0.95, 1.82, 2.27, 1.84),
                (0.091, 0.077, 0.078, 0.086, 0.11, 0.17, 0.67, 1.14), {4: -0.09}),
    Polar(16.4, (0.09, 0.26, 0.33, 0.95, 0.98, 1.80, 2.23, 1.65),
                (0.089, 0.066, 0.034, 0.070, 0.099, 0.16, 0.80, 1.17), {}),
    Polar(20.8, (-0.53, -0.44, 0.51, 1.62, 1.86, 1.76, 1.87, 1.45),
                (0.060, 0.037, 0.019, 0.024, 0.037, 0.21, 0.69, 1.03), {}),
    Polar(27.8, (-0.73, -0.65, 0.31, 1.29, 1.64, 1.66, 1.60, 1.30),
                (0.050, 0.027, 0.012, 0.015, 0.022, 0.14, 0.53, 0.91), {14: 1.73}),
    Polar(39.8, (-1.01, -0.69, 0.34, 1.29, 1.69, 1.61, 1.26, 1.02),
                (0.032, 0.014, 0.009, 0.012, 0.017, 0.10, 0.33, 0.76), {16: 1.81}),
)  # fmt: skip
DEEP_STALL = np.array([-135, -90, -45, 70, 90, 135])  # degrees; a flat plate's values hold here
CYLINDER_DRAG = 0.6  # of the round root, inside the first aerofoil

ZONE_EDGES = np.array([HUB_RADIUS, 35.0, 56.0, 74.0, TIP_RADIUS])
ZONE_RADII = np.array([25.0, 46.0, 65.0, 81.0])  # where each zone's load is centred
ZONES = len(ZONE_RADII)
ELEMENTS_PER_ZONE = 8

# The table's axes, after the zone. The inflow is U / (U + LEVER·Ω) for a wind U and a rotor speed Ω, which unlike the
# tip-speed ratio stays between 0 (still air) and 1 (a parked rotor).
LEVER = 20.0  # m
INFLOW_POINTS = 161
LOWEST_PITCH = -10.0  # degrees
PITCH_STEP = 0.5
PITCH_POINTS = 201
LOADS = ("thrust", "torque", "root_moment", "flap_force", "induction")


class _Element(NamedTuple):
    """What a slice of blade gives when U + LEVER·Ω is 1 m/s. The forces are for a metre of its length."""

    normal_force: np.ndarray  # along the shaft
    driving_force: np.ndarray  # in the direction in which it goes round
    induction: np.ndarray  # the share by which it slows the wind


def lift_and_drag(radius: float, attack: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The blade's two coefficients at this radius, for angles of attack in degrees."""
    begun = [polar for polar in POLARS if polar.first_radius <= radius]
    if not begun:
        return np.zeros_like(attack), np.full_like(attack, CYLINDER_DRAG)
    polar = begun[-1]
    plate = np.radians(DEEP_STALL)
    lifts = dict(zip([*ANGLES, *DEEP_STALL], [*polar.lifts, *np.sin(2 * plate)], strict=True))
    drags = dict(zip([*ANGLES, *DEEP_STALL], [*polar.drags, *1.5 * np.sin(plate) ** 2], strict=True))
    return _smooth_curve(lifts | polar.more_lifts, attack), _smooth_curve(drags, attack)


def _smooth_curve(points: dict[int, float], attack: np.ndarray) -> np.ndarray:
    angles = sorted(points)
    curve = PchipInterpolator(angles, [points[angle] for angle in angles])
    fine = np.linspace(-135, 135, 1081)  # every quarter of a degree; straight lines between these are quicker
    return np.interp(attack, fine, curve(fine))


def element_loads(radius: float, inflow: np.ndarray, pitch: np.ndarray) -> _Element:
    """The slice at this radius. Each field is shaped [inflow, pitch].

    These equations are usually solved for the flow angle by iteration. But given the angle, they yield the inflow
    outright, so we sweep the angle and invert by interpolation.
    """
    swept, swept_inflow, has_flow = _sweep_flow_angle(radius, pitch)
    element = _Element(*np.empty((3, len(inflow), len(pitch))))
    for column in range(len(pitch)):
        # Start from a parked rotor, at the last angle, and keep that branch as far as wind passes through.
        valid = np.logical_and.accumulate(has_flow[column, ::-1])[::-1]
        rising_inflow = np.minimum.accumulate(swept_inflow[column, valid][::-1])[::-1]
        for by_inflow, by_angle in zip(element, swept, strict=True):
            by_inflow[:, column] = np.interp(inflow, rising_inflow, by_angle[column, valid])
    return element


def _sweep_flow_angle(radius: float, pitch: np.ndarray) -> tuple[_Element, np.ndarray, np.ndarray]:
    """The slice's loads, the inflow that goes with them, and whether wind passes through. All are [pitch, angle]."""
    chord = np.interp(radius, STATIONS, CHORDS)
    twist = np.interp(radius, STATIONS, TWISTS)
    angle = np.radians(90 * np.linspace(0.003, 1, 240) ** 2)  # dense at the small angles of a running rotor
    sine = np.sin(angle)
    cosine = np.cos(angle)

    # The blade element: lift and drag, turned into the rotor's axes
    lift, drag = lift_and_drag(radius, np.degrees(angle) - twist - pitch[:, None])
    normal = lift * cosine + drag * sine
    driving = lift * sine - drag * cosine

    # The air's momentum: how much those forces slow the wind, and at what speed the flow then has this angle
    loss = _prandtl_loss(radius, sine)
    solidity = 3 * chord / (2 * np.pi * radius)
    loading = solidity * normal / (4 * loss * sine**2)
    with np.errstate(invalid="ignore", divide="ignore"):
        induction = _induction(loading, loss)
        relative_speed = (1 - induction) / sine  # over the wind speed
        speed_ratio = relative_speed * (cosine - solidity * driving / (4 * loss * sine))  # Ω·radius / U
    inflow = 1 / (1 + LEVER * np.maximum(speed_ratio, 0) / radius)

    pressure = 0.5 * AIR_DENSITY * chord * (relative_speed * inflow) ** 2
    return _Element(pressure * normal, pressure * driving, induction.clip(-1, 1)), inflow, loading > -1


def _prandtl_loss(radius: float, sine: np.ndarray) -> np.ndarray:
    """Prandtl's factor for the lift that three blades lose near their tips and their roots."""
    to_tip = (TIP_RADIUS - radius) / radius
    to_hub = (radius - HUB_RADIUS) / HUB_RADIUS
    return (2 / np.pi) ** 2 * np.arccos(np.exp(-1.5 * to_tip / sine)) * np.arccos(np.exp(-1.5 * to_hub / sine))


def _induction(loading: np.ndarray, loss: np.ndarray) -> np.ndarray:
    """By momentum theory up to 0.4, which is a loading of 2/3. Above that it fails, and Buhl's curve takes over."""
    g = 2 * loss * loading + loss
    buhl = (g - 10 / 9 - np.sqrt(2 * loss * loading - loss * (4 / 3 - loss))) / (g + loss - 25 / 9)
    return np.where(loading > 2 / 3, buhl, loading / (1 + loading))


@cache
def zone_table() -> np.ndarray:
    """One blade's LOADS, shaped [zone, inflow, pitch, load]. Multiply all but the induction by (U + LEVER·Ω)²."""
    inflow = np.linspace(0, 1, INFLOW_POINTS)
    pitch = LOWEST_PITCH + PITCH_STEP * np.arange(PITCH_POINTS)
    table = np.zeros((ZONES, INFLOW_POINTS, PITCH_POINTS, len(LOADS)))
    for zone in range(ZONES):
        width = (ZONE_EDGES[zone + 1] - ZONE_EDGES[zone]) / ELEMENTS_PER_ZONE
        for radius in ZONE_EDGES[zone] + width * (np.arange(ELEMENTS_PER_ZONE) + 0.5):
            element = element_loads(radius, inflow, pitch)
            loads = {
                "thrust": width * element.normal_force,
                "torque": width * (element.driving_force * radius),
                "root_moment": width * (element.normal_force * (radius - HUB_RADIUS)),
                "flap_force": width * (element.normal_force * FLAP_SHAPE(radius)),
                "induction": element.induction / ELEMENTS_PER_ZONE,
            }
            table[zone] += np.stack([loads[name] for name in LOADS], axis=-1)
    return table


def rigid_rotor(wind: np.ndarray | float, speed: np.ndarray | float, pitch: np.ndarray | float) -> np.ndarray:
    """The thrust and torque of the 10 MW rotor, if it were flat and rigid and stood in a uniform wind.

    They come from the simulator's own table, which is computed by blade element momentum theory.

    Parameters
    ----------
    wind : float or ndarray
        In m/s.
    speed : float or ndarray
        The rotor's, in rad/s.
    pitch : float or ndarray
        The blades', in degrees from -10 to 90.

    Returns
    -------
    ndarray
        The thrust in N and the torque in N m, along its first axis. Each has the shape to which the arguments
        broadcast.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> thrust, torque = wtfd.floating.rigid_rotor(wind=10, speed=0.9, pitch=0)
    >>> print(f"{thrust / 1e6:.1f} MN and {torque / 1e6:.0f} MN m")
    1.3 MN and 8 MN m
    """
    scale = np.asarray(wind) + LEVER * np.asarray(speed)
    row = wind / scale * (INFLOW_POINTS - 1)
    column = (np.asarray(pitch) - LOWEST_PITCH) / PITCH_STEP
    row, column = np.broadcast_arrays(row, column)
    places = [row.ravel(), column.ravel()]
    loads = [map_coordinates(_blade_table(name), places, order=1, mode="nearest") for name in ("thrust", "torque")]
    return 3 * scale**2 * np.reshape(loads, (2, *row.shape))


@cache
def _blade_table(load: str) -> np.ndarray:
    """One of the LOADS, summed over the zones."""
    return zone_table()[..., LOADS.index(load)].sum(axis=0)
