"""The rotor's torque, from a smooth fit that stands in for the benchmark's unlicensed Cq table."""

import math

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from wtfd_lib.plants.onshore.turbine import Constants

SOFTNESS = 0.020553
# The table levels off at about 0.013 for a nearly stopped rotor. The fit's edge slope reaches that value at this
# tip-speed ratio; followed further it would turn negative, and a lull would stop the rotor for good.
LOWEST_RATIO = 2.2


@njit(cache=True, inline="always")
def _fit(ratio: float, pitch: float) -> float:
    """A soft minimum of three polynomials; valid for tip-speed ratios 3 to 12 and pitch -2° to 25°."""
    x, y = (ratio - 7) * 0.25, pitch * 0.1
    a = (
        0.070482
        + x * (-0.011828 + x * (-0.003884 + 0.003117 * x + 0.001397 * y) + y * (-0.016715 - 0.011067 * y))
        + y * (-0.032394 - 0.014362 * y)
    )
    b = 0.131056 + 0.099924 * y + x * (0.164023 + 0.056813 * x + 0.075280 * y)
    c = 0.088479 + 0.035390 * y + x * (-0.051607 + 0.069437 * y)
    sharpness = -1 / SOFTNESS
    return a - SOFTNESS * math.log(1 + math.exp(sharpness * (b - a)) + math.exp(sharpness * (c - a)))


@njit(cache=True)
def cq(ratio: float, pitch: float) -> float:
    """The fit, continued outside its range along its slope at the edge."""
    ratio = max(ratio, LOWEST_RATIO)
    edge_ratio, edge_pitch = min(max(ratio, 3.0), 12.0), min(max(pitch, -2.0), 25.0)
    value = _fit(edge_ratio, edge_pitch)
    if ratio != edge_ratio or pitch != edge_pitch:
        nudge = 1e-3
        inward = _fit(edge_ratio - nudge * (ratio - edge_ratio), edge_pitch - nudge * (pitch - edge_pitch))
        value += (value - inward) / nudge
    return value


@njit(cache=True, inline="always", error_model="numpy")
def blade_torque(turbine: Constants, wind: float, rotor_speed: float, pitch: float) -> float:
    """One blade's torque in N m."""
    size = turbine.air_density * math.pi * turbine.radius**3 / 6
    return size * cq(turbine.radius / wind * rotor_speed, pitch) * wind * wind


def torque_coefficient(tip_speed_ratio: ArrayLike, pitch: ArrayLike) -> np.ndarray:
    """Cq at the given tip-speed ratios and pitch angles in degrees, which broadcast together."""
    return np.vectorize(cq, otypes=[float])(np.asarray(tip_speed_ratio, float), np.asarray(pitch, float))
