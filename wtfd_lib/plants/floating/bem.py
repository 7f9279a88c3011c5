"""Blade element momentum theory for the DTU 10 MW rotor, tabulated once for four zones of the blade.

Planform and FFA-W3 polars are those of the public FAST model lazzero/FOWT_framework, thinned.
"""

from functools import cache

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import map_coordinates

AIR_DENSITY = 1.225
TIP_RADIUS, HUB_RADIUS = 89.2, 2.8
STATIONS = (4.8, 11.66, 17.08, 24.16, 32.52, 38.59, 44.89, 54.42, 63.62, 71.97, 79.03, 82.84, 85.81, 88.55)
CHORDS = (5.38, 5.68, 6.06, 6.19, 5.85, 5.43, 4.93, 4.11, 3.34, 2.71, 2.20, 1.81, 1.14, 1.14)
TWISTS = (14.49, 13.58, 10.68, 7.61, 5.81, 4.69, 3.45, 1.48, -0.22, -1.52, -2.52, -3.03, -3.37, -3.43)
FLAP_SHAPE = PchipInterpolator(HUB_RADIUS + np.linspace(0, 86.4, 6), (0, 0.009, 0.061, 0.221, 0.541, 1))

ANGLES = (-12, -8, 0, 8, 12, 20, 30, 45)
# From the root outwards: the radius at which each profile begins, Cl and Cd at ANGLES, and one more point of Cl.
POLARS: tuple[tuple[float, tuple[float, ...], tuple[float, ...], dict[int, float]], ...] = (
    (10.0, (0.71, 0.87, 0.52, 0.45, 0.95, 1.82, 2.27, 1.84),
           (0.091, 0.077, 0.078, 0.086, 0.11, 0.17, 0.67, 1.14), {4: -0.09}),
    (16.4, (0.09, 0.26, 0.33, 0.95, 0.98, 1.80, 2.23, 1.65),
           (0.089, 0.066, 0.034, 0.070, 0.099, 0.16, 0.80, 1.17), {}),
    (20.8, (-0.53, -0.44, 0.51, 1.62, 1.86, 1.76, 1.87, 1.45),
           (0.060, 0.037, 0.019, 0.024, 0.037, 0.21, 0.69, 1.03), {}),
    (27.8, (-0.73, -0.65, 0.31, 1.29, 1.64, 1.66, 1.60, 1.30),
           (0.050, 0.027, 0.012, 0.015, 0.022, 0.14, 0.53, 0.91), {14: 1.73}),
    (39.8, (-1.01, -0.69, 0.34, 1.29, 1.69, 1.61, 1.26, 1.02),
           (0.032, 0.014, 0.009, 0.012, 0.017, 0.10, 0.33, 0.76), {16: 1.81}),
)  # fmt: skip
DEEP_STALL = np.array([-135, -90, -45, 70, 90, 135])  # a flat plate's values hold here
CYLINDER_DRAG = 0.6

ZONE_EDGES = np.array([HUB_RADIUS, 35.0, 56.0, 74.0, TIP_RADIUS])
ZONE_RADII = np.array([25.0, 46.0, 65.0, 81.0])  # where each zone's load is centred
ELEMENTS_PER_ZONE = 8

# The table's first axis is U / (U + LEVER·Ω), which stays between 0 and 1 from still air to a parked rotor.
LEVER, INFLOW_POINTS = 20.0, 161
LOWEST_PITCH, PITCH_STEP, PITCH_POINTS = -10.0, 0.5, 201
THRUST, TORQUE, ROOT_MOMENT, FLAP_FORCE, INDUCTION = range(5)


def lift_and_drag(radius: float, attack: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    profiles = [profile for profile in POLARS if profile[0] <= radius]
    if not profiles:
        return np.zeros_like(attack), np.full_like(attack, CYLINDER_DRAG)
    _, lifts, drags, more_lift = profiles[-1]
    plate, fine = np.radians(DEEP_STALL), np.linspace(-135, 135, 1081)

    def curve(points: dict[int, float], stalled: np.ndarray) -> np.ndarray:
        known = sorted((points | dict(zip(DEEP_STALL, stalled, strict=True))).items())
        return np.interp(attack, fine, PchipInterpolator(*zip(*known, strict=True))(fine))

    return (
        curve(dict(zip(ANGLES, lifts, strict=True)) | more_lift, np.sin(2 * plate)),
        curve(dict(zip(ANGLES, drags, strict=True)), 1.5 * np.sin(plate) ** 2),
    )


def element_loads(radius: float, inflow: np.ndarray, pitch: np.ndarray) -> np.ndarray:
    """Normal and driving force per metre, and axial induction, shaped (3, inflow, pitch), for U + LEVER·Ω = 1 m/s.

    BEM is usually solved for the flow angle by iteration. But given the angle, the equations yield the speed ratio
    outright, so we sweep the angle and invert by interpolation.
    """
    chord, twist = np.interp(radius, STATIONS, CHORDS), np.interp(radius, STATIONS, TWISTS)
    angle = np.radians(90 * np.linspace(0.003, 1, 240) ** 2)
    sine, cosine = np.sin(angle), np.cos(angle)
    lift, drag = lift_and_drag(radius, np.degrees(angle) - twist - pitch[:, None])
    normal, driving = lift * cosine + drag * sine, lift * sine - drag * cosine
    tip, hub = (TIP_RADIUS - radius) / radius, (radius - HUB_RADIUS) / HUB_RADIUS
    loss = (2 / np.pi) ** 2 * np.arccos(np.exp(-1.5 * tip / sine)) * np.arccos(np.exp(-1.5 * hub / sine))  # Prandtl
    solidity = 3 * chord / (2 * np.pi * radius)
    k = solidity * normal / (4 * loss * sine**2)
    with np.errstate(invalid="ignore", divide="ignore"):
        # Above an induction of 0.4 momentum theory fails, and Buhl's curve takes over.
        g = 2 * loss * k + loss
        buhl = (g - 10 / 9 - np.sqrt(2 * loss * k - loss * (4 / 3 - loss))) / (g + loss - 25 / 9)
        induction = np.where(k > 2 / 3, buhl, k / (1 + k))
        relative = (1 - induction) / sine  # relative speed over wind speed
        speed_ratio = relative * (cosine - solidity * driving / (4 * loss * sine))
    share = 1 / (1 + LEVER * np.maximum(speed_ratio, 0) / radius)
    pressure = 0.5 * AIR_DENSITY * chord * (relative * share) ** 2
    swept = np.stack([pressure * normal, pressure * driving, induction.clip(-1, 1)])
    loads = np.empty((3, len(inflow), len(pitch)))
    for column in range(len(pitch)):
        # Keep the branch that runs on from a parked rotor, as far as it has wind passing through.
        valid = np.logical_and.accumulate(k[column, ::-1] > -1)[::-1]
        ordered = np.minimum.accumulate(share[column, valid][::-1])[::-1]
        loads[:, :, column] = [np.interp(inflow, ordered, values[valid]) for values in swept[:, column]]
    return loads


@cache
def zone_table() -> np.ndarray:
    """Indexed by zone, inflow, pitch and load. Loads are to be multiplied by (U + LEVER·Ω)²."""
    inflow, pitch = np.linspace(0, 1, INFLOW_POINTS), LOWEST_PITCH + PITCH_STEP * np.arange(PITCH_POINTS)
    table = np.zeros((len(ZONE_RADII), INFLOW_POINTS, PITCH_POINTS, 5))
    for zone, (inner, outer) in enumerate(zip(ZONE_EDGES, ZONE_EDGES[1:], strict=False)):
        width = (outer - inner) / ELEMENTS_PER_ZONE
        for radius in inner + width * (np.arange(ELEMENTS_PER_ZONE) + 0.5):
            normal, driving, induction = element_loads(radius, inflow, pitch)
            forces = normal, driving * radius, normal * (radius - HUB_RADIUS), normal * FLAP_SHAPE(radius)
            table[zone] += np.stack([*(width * force for force in forces), induction / ELEMENTS_PER_ZONE], axis=-1)
    return table


def rigid_rotor(wind: np.ndarray | float, speed: np.ndarray | float, pitch: np.ndarray | float) -> np.ndarray:
    """Thrust (N) and torque (N m) of a flat, rigid rotor in uniform wind (m/s, rad/s, degrees), stacked first."""
    scale = np.asarray(wind) + LEVER * np.asarray(speed)
    places = np.broadcast_arrays(wind / scale * (INFLOW_POINTS - 1), (np.asarray(pitch) - LOWEST_PITCH) / PITCH_STEP)
    rows = np.reshape(places, (2, -1))
    loads = [map_coordinates(_blade_table()[load], rows, order=1, mode="nearest") for load in (THRUST, TORQUE)]
    return 3 * scale**2 * np.reshape(loads, (2, *places[0].shape))


@cache
def _blade_table() -> np.ndarray:
    return np.moveaxis(zone_table().sum(axis=0), -1, 0).copy()
