"""The benchmark's wind: a mean speed, turbulence on it, and each blade's shear and tower shadow."""

import math
from functools import cache

import numpy as np
from numba import njit
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator

from wtfd_lib.plants.onshore.turbine import OnshoreTurbine
from wtfd_lib.plants.run import RATE, STEP

SHEAR_EXPONENT = 0.1
TOWER_RADIUS, TOWER_DISTANCE, ROOT_RADIUS = 2.2, 4.7, 1.5
LENGTH_SCALE, INTENSITY = 600.0, 0.12
SOURCE_VARIANCE, SOURCE_HOLD = 20.0, 5  # the turbulence sources keep each value for 5 samples
FILTER_WARM_UP = 600 * RATE  # samples; the slowest filter remembers for a minute in light wind

SEQUENCE_DURATION = 4400
# Means over 200 s, in m/s, estimated from published plots of the original recording, which is not available.
BLOCK_MEANS = (
    *(5.6, 5.1, 5.0, 5.1, 5.1, 5.4, 5.9, 7.3, 8.9, 9.3, 9.8),
    *(11.5, 13.4, 13.8, 13.3, 13.1, 14.3, 14.3, 13.2, 14.7, 13.3, 12.8),
)


@cache
def _sequence_by_second() -> np.ndarray:
    time = np.arange(SEQUENCE_DURATION + 1.0)
    centres = np.arange(len(BLOCK_MEANS)) * 200 + 100.0
    # Gusts belong to the sequence, as they would to a recording, so no seed changes them. Without them a smooth
    # wind near 13 m/s pins the pitch at -2° for minutes, where the shaft mode is unstable.
    periods = np.geomspace(15, 150, 24)
    phases = np.pi * np.arange(24) ** 2 * (math.sqrt(5) - 1)
    gusts = np.sin(2 * np.pi * time[:, None] / periods + phases) @ periods ** (1 / 3)
    shape = 1 + 0.09 * gusts / gusts.std()
    shape += 0.7 * np.exp(-(((time - 3810) / 10) ** 2))  # the recording's one great gust
    knots = np.array(BLOCK_MEANS)
    for _ in range(10):
        speed = shape * PchipInterpolator(centres, knots)(time.clip(centres[0], centres[-1]))
        knots += BLOCK_MEANS - speed[:-1].reshape(-1, 200).mean(axis=1)
    return speed


def mean_wind_sequence(time: ArrayLike) -> np.ndarray:
    """Our stand-in for the benchmark's recorded wind, in m/s. After 4400 s it plays backwards, then forwards."""
    there_and_back = np.concatenate([_sequence_by_second(), _sequence_by_second()[-2::-1]])
    seconds = np.asarray(time, dtype=float)
    if seconds.max(initial=0) > 2 * SEQUENCE_DURATION:
        seconds = seconds % (2 * SEQUENCE_DURATION)
    return np.interp(seconds, np.arange(len(there_and_back)), there_and_back)


def add_turbulence(mean: np.ndarray, random: np.random.Generator, radius: float) -> np.ndarray:
    """The hub wind V + H0·K·n1 + H3·K·n2, as a rotor of this radius feels it."""
    draws = (FILTER_WARM_UP + len(mean)) // SOURCE_HOLD + 1
    return _filter_sources(mean, math.sqrt(SOURCE_VARIANCE) * random.standard_normal((draws, 2)), radius)


@njit(cache=True, inline="always")
def _second_order(
    state: tuple[float, float], source: float, advance: float, a2: float, a1: float
) -> tuple[tuple[float, float], float]:
    """Step a2·x'' + a1·x' + x = source by `advance`, in the filter's own time unit. Returns (x, x') and x''."""
    x, rate = state
    acceleration = (source - a1 * rate - x) * (1 / a2)
    rate += advance * acceleration
    return (x + advance * rate, rate), acceleration


@njit(cache=True, error_model="numpy")
def _filter_sources(mean: np.ndarray, sources: np.ndarray, radius: float) -> np.ndarray:
    hub = np.empty_like(mean)
    k1 = k2 = h0 = h3 = (0.0, 0.0)
    for sample in range(-FILTER_WARM_UP, len(mean)):
        speed = mean[max(sample, 0)]
        # The filters' time units are c = L/(2πV) and d = R/V, so they follow a changing mean wind.
        step_c, step_d = speed * (STEP * 2 * math.pi / LENGTH_SCALE), speed * (STEP / radius)
        gain = INTENSITY * math.sqrt(LENGTH_SCALE / 2 * speed)
        held = (sample + FILTER_WARM_UP) // SOURCE_HOLD
        k1, curvature1 = _second_order(k1, sources[held, 0], step_c, 1.3463, 3.7593)
        k2, curvature2 = _second_order(k2, sources[held, 1], step_c, 1.3463, 3.7593)
        kaimal1 = gain * (0.0182 * curvature1 + 1.3653 * k1[1] + 0.9846 * k1[0])
        kaimal2 = gain * (0.0182 * curvature2 + 1.3653 * k2[1] + 0.9846 * k2[0])
        h0, _ = _second_order(h0, kaimal1, step_d, 7.6823, 7.3518)
        h3, _ = _second_order(h3, kaimal2, step_d, 0.3691, 1.7722)
        if sample >= 0:
            hub[sample] = speed + 4.7869 * h0[1] + 0.9904 * h0[0] + 0.2766 * h3[1] + 0.0307 * h3[0]
    return hub


@njit(cache=True, inline="always")
def blade_wind_share(cosine: float, radius: float, hub_height: float) -> float:
    """Shear plus tower shadow, as a share of the mean wind, from the cosine of a blade's azimuth (1 is up)."""
    alpha, reach = SHEAR_EXPONENT, radius / hub_height * cosine
    shear = 2 / 3 * alpha * reach * (1 / 3 + (alpha - 1) * reach * (1 / 8 + (alpha - 2) / 30 * reach))
    sine2 = 1.0 if cosine > 0 else 1 - cosine * cosine  # the upper half keeps the value at the horizontal
    tip2, root2, gap2 = radius**2, ROOT_RADIUS**2, TOWER_DISTANCE**2
    mean_shear = 1 + alpha * (alpha - 1) * tip2 / (8 * hub_height**2)
    depth = mean_shear / (3 * tip2) * 2 * TOWER_RADIUS**2 * (tip2 - root2)
    profile = 1 / ((tip2 + root2) * sine2 + 2 * gap2) - gap2 / ((tip2 * sine2 + gap2) * (root2 * sine2 + gap2))
    return shear + depth * profile


def shear_and_shadow(azimuth: ArrayLike) -> np.ndarray:
    """What a blade at this azimuth (degrees, 0 is up) sees on top of the hub wind, as a share of the mean wind."""
    cosine = np.cos(np.radians(np.asarray(azimuth, float)))
    return np.vectorize(blade_wind_share, otypes=[float])(cosine, OnshoreTurbine.radius, OnshoreTurbine.hub_height)
