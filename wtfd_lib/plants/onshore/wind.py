"""The benchmark's wind: a mean speed, turbulence on it, and each blade's shear and tower shadow.

The formulas and constants are those of the Simulink model of Odgaard, Stoustrup and Kinnaert (2013), except the mean
speed, which is ours.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator

from wtfd_lib.plants.kernels import compiled, inlined
from wtfd_lib.plants.onshore.turbine import OnshoreTurbine
from wtfd_lib.plants.run import RATE, STEP

SHEAR_EXPONENT = 0.1
TOWER_RADIUS = 2.2  # m
TOWER_DISTANCE = 4.7  # m, from a blade to the tower
ROOT_RADIUS = 1.5  # m, from the shaft to where a blade begins

LENGTH_SCALE = 600.0  # m, of the turbulence
INTENSITY = 0.12
SOURCE_VARIANCE = 20.0  # of the two random sources that the filters turn into turbulence
SOURCE_HOLD = 5  # samples for which a source keeps each value
FILTER_WARM_UP = 600 * RATE  # samples; the slowest filter remembers for a minute in light wind

SEQUENCE_DURATION = 4400  # s
BLOCK_DURATION = 200  # s
# The mean of each block in m/s, estimated from published plots of the original recording, which is not available.
BLOCK_MEANS = (
    *(5.6, 5.1, 5.0, 5.1, 5.1, 5.4, 5.9, 7.3, 8.9, 9.3, 9.8),
    *(11.5, 13.4, 13.8, 13.3, 13.1, 14.3, 14.3, 13.2, 14.7, 13.3, 12.8),
)


def mean_wind_sequence(time: ArrayLike) -> np.ndarray:
    """The mean wind of the 4400 s benchmark: our stand-in for the original recording, which is not available.

    It has the original's level in each block of 200 s, as estimated from published plots, and gusts of its own. It
    is the same for every seed. After 4400 s it plays backwards, then forwards again.

    Parameters
    ----------
    time : float or array
        In seconds.

    Returns
    -------
    ndarray
        The wind speed in m/s, before turbulence is added.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> first_block = wtfd.onshore.mean_wind_sequence(range(200))
    >>> print(f"{first_block.mean():.1f} m/s")
    5.6 m/s
    """
    forwards = _sequence_by_second()
    there_and_back = np.concatenate([forwards, forwards[-2::-1]])
    seconds = np.asarray(time, dtype=float)
    if seconds.max(initial=0) > 2 * SEQUENCE_DURATION:
        seconds = seconds % (2 * SEQUENCE_DURATION)
    return np.interp(seconds, np.arange(len(there_and_back)), there_and_back)


@cache
def _sequence_by_second() -> np.ndarray:
    """Gusts on a smooth curve, whose knots are corrected until each block has its mean."""
    time = np.arange(SEQUENCE_DURATION + 1.0)
    gust_factor = _gust_factor(time)
    centres = (np.arange(len(BLOCK_MEANS)) + 0.5) * BLOCK_DURATION
    knots = np.array(BLOCK_MEANS)
    for _ in range(10):
        smooth = PchipInterpolator(centres, knots)(time.clip(centres[0], centres[-1]))
        speed = gust_factor * smooth
        knots += BLOCK_MEANS - speed[:-1].reshape(-1, BLOCK_DURATION).mean(axis=1)
    return speed


def _gust_factor(time: np.ndarray) -> np.ndarray:
    """What the smooth wind is multiplied by: 1, give or take 9 %, with the recording's one great gust at 3810 s.

    Gusts belong to the sequence, as they would to a recording, so no seed changes them. Without them a smooth wind
    near 13 m/s pins the pitch at -2° for minutes, and there the shaft's twisting is unstable.
    """
    periods = np.geomspace(15, 150, 24)  # s
    phases = np.pi * np.arange(len(periods)) ** 2 * (math.sqrt(5) - 1)  # scattered, without random numbers
    amplitudes = periods ** (1 / 3)  # as in turbulence, where slow gusts are the stronger
    gusts = np.sin(2 * np.pi * time[:, None] / periods + phases) @ amplitudes
    great_gust = 0.7 * np.exp(-(((time - 3810) / 10) ** 2))
    return 1 + 0.09 * gusts / gusts.std() + great_gust


def add_turbulence(mean: np.ndarray, random: np.random.Generator, radius: float) -> np.ndarray:
    """The wind at the hub, as a rotor of this radius feels it: V + H0·K·n1 + H3·K·n2.

    V is the mean wind, and n1 and n2 are white noise. The filter K gives them Kaimal's spectrum. H0 and H3 say how
    the rotor averages that turbulence, and how its three blades sample it.
    """
    draws = (FILTER_WARM_UP + len(mean)) // SOURCE_HOLD + 1
    sources = math.sqrt(SOURCE_VARIANCE) * random.standard_normal((draws, 2))
    hub = np.empty_like(mean)
    _filter_sources(mean, sources, radius, hub)
    return hub


class _Filter(NamedTuple):
    """The state x of a second-order filter, with its two derivatives."""

    x: float
    rate: float
    acceleration: float


@inlined
def _step_filter(state: _Filter, source: float, step: float, a2: float, a1: float) -> _Filter:
    """Advance a2·x'' + a1·x' + x = source by `step`, which is in the filter's own unit of time."""
    acceleration = (source - a1 * state.rate - state.x) * (1 / a2)
    rate = state.rate + step * acceleration
    return _Filter(state.x + step * rate, rate, acceleration)


@compiled
def _filter_sources(mean: np.ndarray, sources: np.ndarray, radius: float, hub: np.ndarray) -> None:
    """Fill `hub`. The numbers are the coefficients of the benchmark's transfer functions K, H0 and H3."""
    k1 = k2 = h0 = h3 = _Filter(0.0, 0.0, 0.0)
    for sample in range(-FILTER_WARM_UP, len(mean)):
        speed = mean[max(sample, 0)]
        held = (sample + FILTER_WARM_UP) // SOURCE_HOLD

        # K's unit of time is L/(2πV), and H0's and H3's is R/V, so the filters follow a changing mean wind.
        kaimal_step = speed * (STEP * 2 * math.pi / LENGTH_SCALE)
        k1 = _step_filter(k1, sources[held, 0], kaimal_step, 1.3463, 3.7593)
        k2 = _step_filter(k2, sources[held, 1], kaimal_step, 1.3463, 3.7593)
        gain = INTENSITY * math.sqrt(LENGTH_SCALE / 2 * speed)
        kaimal1 = gain * (0.0182 * k1.acceleration + 1.3653 * k1.rate + 0.9846 * k1.x)
        kaimal2 = gain * (0.0182 * k2.acceleration + 1.3653 * k2.rate + 0.9846 * k2.x)

        rotor_step = speed * (STEP / radius)
        h0 = _step_filter(h0, kaimal1, rotor_step, 7.6823, 7.3518)
        h3 = _step_filter(h3, kaimal2, rotor_step, 0.3691, 1.7722)
        if sample >= 0:
            hub[sample] = speed + 4.7869 * h0.rate + 0.9904 * h0.x + 0.2766 * h3.rate + 0.0307 * h3.x


@inlined
def blade_wind_share(cosine: float, radius: float, hub_height: float) -> float:
    """Shear plus tower shadow, as a share of the mean wind, from the cosine of a blade's azimuth (1 is up)."""
    # Shear: the power law's series to third order in the tip's height above the hub, averaged along the blade.
    alpha = SHEAR_EXPONENT
    reach = radius / hub_height * cosine
    shear = 2 / 3 * alpha * reach * (1 / 3 + (alpha - 1) * reach * (1 / 8 + (alpha - 2) / 30 * reach))

    # Shadow: a dip as the blade passes the tower. A name that ends in 2 is a square.
    sine2 = 1.0 if cosine > 0 else 1 - cosine * cosine  # the upper half keeps the value at the horizontal
    tip2 = radius**2
    root2 = ROOT_RADIUS**2
    gap2 = TOWER_DISTANCE**2
    mean_shear = 1 + alpha * (alpha - 1) * tip2 / (8 * hub_height**2)
    depth = mean_shear / (3 * tip2) * 2 * TOWER_RADIUS**2 * (tip2 - root2)
    profile = 1 / ((tip2 + root2) * sine2 + 2 * gap2) - gap2 / ((tip2 * sine2 + gap2) * (root2 * sine2 + gap2))
    return shear + depth * profile


def shear_and_shadow(azimuth: ArrayLike) -> np.ndarray:
    """How much more wind than the hub a blade of the 4.8 MW turbine meets on its way round.

    The wind is faster higher up (shear), and slower just in front of the tower (tower shadow).

    Parameters
    ----------
    azimuth : float or array
        The blade's place in its circle, in degrees. At 0 it points up, and at 180 it passes the tower.

    Returns
    -------
    ndarray
        The extra wind, as a share of the mean wind.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> wtfd.onshore.shear_and_shadow([0, 180]).round(3).tolist()
    [0.013, -0.092]
    """
    cosine = np.cos(np.radians(np.asarray(azimuth, float)))
    return np.vectorize(blade_wind_share, otypes=[float])(cosine, OnshoreTurbine.radius, OnshoreTurbine.hub_height)
