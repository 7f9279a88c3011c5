"""The rotor's torque, from a smooth fit that stands in for the benchmark's table of Cq, which has no licence."""

import math

import numpy as np
from numpy.typing import ArrayLike

from wtfd_lib.plants.kernels import clip, compiled, inlined
from wtfd_lib.plants.onshore.turbine import Constants

FITTED_RATIOS = (3.0, 12.0)  # the range of tip-speed ratios in which the fit holds
FITTED_PITCHES = (-2.0, 25.0)  # and of pitch, in degrees
SOFTNESS = 0.020553  # fitted with the polynomials: the larger it is, the more gently one gives way to the next
# The table levels off at about 0.013 for a nearly stopped rotor. The fit's edge slope reaches that value at this
# tip-speed ratio; followed further it would turn negative, and a lull would stop the rotor for good.
LOWEST_RATIO = 2.2


@inlined
def _fit(ratio: float, pitch: float) -> float:
    """A soft minimum of three polynomials, a, b and c, in the centred and scaled ratio and pitch."""
    x = (ratio - 7) * 0.25
    y = pitch * 0.1
    a = (
        0.070482
        + x * (-0.011828 + x * (-0.003884 + 0.003117 * x + 0.001397 * y) + y * (-0.016715 - 0.011067 * y))
        + y * (-0.032394 - 0.014362 * y)
    )
    b = 0.131056 + 0.099924 * y + x * (0.164023 + 0.056813 * x + 0.075280 * y)
    c = 0.088479 + 0.035390 * y + x * (-0.051607 + 0.069437 * y)
    sharpness = -1 / SOFTNESS
    return a - SOFTNESS * math.log(1 + math.exp(sharpness * (b - a)) + math.exp(sharpness * (c - a)))


@compiled
def cq(ratio: float, pitch: float) -> float:
    """The fit, continued outside its range along its slope at the edge."""
    ratio = max(ratio, LOWEST_RATIO)
    edge_ratio = clip(ratio, *FITTED_RATIOS)
    edge_pitch = clip(pitch, *FITTED_PITCHES)
    value = _fit(edge_ratio, edge_pitch)
    if ratio != edge_ratio or pitch != edge_pitch:
        nudge = 1e-3  # the slope comes from a step inwards, by this share of the distance beyond the edge
        inward = _fit(edge_ratio - nudge * (ratio - edge_ratio), edge_pitch - nudge * (pitch - edge_pitch))
        value += (value - inward) / nudge
    return value


@inlined
def blade_torque(turbine: Constants, wind: float, rotor_speed: float, pitch: float) -> float:
    """One blade's torque in N m: a third of the rotor's ½ρπR³·Cq·v²."""
    size = turbine.air_density * math.pi * turbine.radius**3 / 6
    tip_speed_ratio = turbine.radius / wind * rotor_speed
    return size * cq(tip_speed_ratio, pitch) * wind * wind


def torque_coefficient(tip_speed_ratio: ArrayLike, pitch: ArrayLike) -> np.ndarray:
    """The torque coefficient Cq of the 4.8 MW rotor.

    In a wind v, a rotor of radius R gives the torque ½ρπR³·Cq·v². This Cq is a smooth fit to the table of Odgaard,
    Stoustrup and Kinnaert (2013), for tip-speed ratios of 3 to 12 and pitch angles of -2° to 25°. Outside that range
    it follows its slope at the edge, and below a ratio of 2.2 it does not change with the ratio.

    Parameters
    ----------
    tip_speed_ratio : float or array
        The speed of a blade's tip, divided by the wind speed.
    pitch : float or array
        In degrees.

    Returns
    -------
    ndarray
        Cq, in the shape to which the two arguments broadcast.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> wtfd.onshore.torque_coefficient(7, [0, 10]).round(3).tolist()
    [0.063, 0.024]
    """
    return np.vectorize(cq, otypes=[float])(np.asarray(tip_speed_ratio, float), np.asarray(pitch, float))
