"""Turbulent wind across the rotor, and irregular waves with their loads, as series at 0.1 s.

Both are sums of sinusoids with fixed amplitudes and random phases, as in TurbSim and SeaState.
"""

import math
from functools import cache, lru_cache

import numpy as np
import pandas as pd
from scipy import fft

from wtfd_lib.files.bundled import DATA
from wtfd_lib.plants.floating.bem import ZONE_EDGES, ZONE_RADII
from wtfd_lib.plants.floating.floater import DRAG_DEPTHS, GRAVITY, HUB_HEIGHT
from wtfd_lib.plants.floating.load_cases import LoadCase

SERIES_STEP = 0.1  # s
BLOCK = 1200  # s; series repeat after a whole number of these, so runs of up to 1000 s share one wind and sea
HARMONICS = 6  # of the wind around the rotor disc; a blade meets harmonic m at m times the rotor speed
LENGTH_SCALE = 8.1 * 42  # m; IEC 61400-1, for the Kaimal spectrum and its coherence
WAVE_CUT_OFF = 2.69  # rad/s
ELEVATION, SURGE_LOAD, HEAVE_LOAD, PITCH_LOAD, WATER_SPEED = range(5)  # the water's speed has a column per depth


def series_length(seconds: float) -> int:
    return round(BLOCK * math.ceil(seconds / BLOCK) / SERIES_STEP)


def kaimal_spectrum(frequency: np.ndarray, wind_speed: float) -> np.ndarray:
    """One-sided, in (m/s)²/Hz, for turbulence class C."""
    deviation, time_scale = 0.12 * (0.75 * wind_speed + 5.6), LENGTH_SCALE / wind_speed
    return 4 * deviation**2 * time_scale / (1 + 6 * frequency * time_scale) ** (5 / 3)


def jonswap_spectrum(frequency: np.ndarray, height: float, period: float) -> np.ndarray:
    """One-sided, in m²/Hz, with the peak factor of IEC 61400-3."""
    peak_factor = np.clip(np.exp(5.75 - 1.15 * period / math.sqrt(height)), 1, 5)
    x = frequency * period
    peak = peak_factor ** np.exp(-0.5 * ((x - 1) / np.where(x <= 1, 0.07, 0.09)) ** 2)
    return 5 / 16 * height**2 * period * x**-5 * np.exp(-1.25 * x**-4) * (1 - 0.287 * np.log(peak_factor)) * peak


def wind_field(case: LoadCase, length: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The hub wind, and each blade zone's wind as a Fourier series in azimuth: [time, term, zone].

    Term 0 is the mean around the circle; terms 2m - 1 and 2m go with cos mψ and sin mψ.
    """
    azimuth = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    sheared = case.wind_speed * (1 + np.cos(azimuth)[:, None] * ZONE_RADII / HUB_HEIGHT) ** case.shear
    harmonics = fft.rfft(sheared, axis=0, norm="forward").real
    steady = np.zeros((2 * HARMONICS + 1, len(ZONE_RADII)))
    steady[0], steady[1::2] = harmonics[0], 2 * harmonics[1 : HARMONICS + 1]
    hub, field = np.full(length, float(case.wind_speed)), np.tile(steady, (length, 1, 1))
    if case.turbulent:
        for term in range(len(steady)):
            mixing = _mixing(case.wind_speed, length)[(term + 1) // 2]
            phases = _random_phases(random, mixing.shape[1:])
            series = fft.irfft(np.einsum("ijf,jf->if", mixing, phases), length, norm="forward")
            field[:, term] += series[-len(ZONE_RADII) :].T
            if term == 0:
                hub += series[0]
    return hub, field


def _random_phases(random: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    return np.exp(2j * np.pi * random.random(shape))


def _half_amplitudes(spectrum: np.ndarray, length: int) -> np.ndarray:
    """The Fourier coefficients' sizes for a spectrum given at every frequency but zero."""
    return np.concatenate([[0], np.sqrt(spectrum / (2 * length * SERIES_STEP))])


@lru_cache(maxsize=4)
def _mixing(wind_speed: float, length: int) -> list[np.ndarray]:
    """Per harmonic, the Cholesky factor [zone, zone, frequency] of the zones' cross-spectrum; 0 has the hub first.

    The coherence depends on distance alone, so different harmonics are independent, and a few series stand in for
    the hundreds of a full grid.
    """
    frequency = fft.rfftfreq(length, SERIES_STEP)
    knots = np.geomspace(frequency[1], frequency[-1], 40)
    decay = 12 * np.hypot(knots / wind_speed, 0.12 / LENGTH_SCALE)
    # Three radii stand for each zone, because a blade averages the eddies along its span.
    half_widths = np.diff(ZONE_EDGES)[:, None] / 2
    radii = np.concatenate([np.zeros(3), (ZONE_RADII[:, None] + half_widths * [-0.55, 0, 0.55]).ravel()])
    angle = np.linspace(0, 2 * np.pi, 256, endpoint=False)
    distance = np.abs(radii[:, None, None] - radii[None, :, None] * np.exp(1j * angle))
    places = len(radii) // 3
    coherence = np.exp(-decay[:, None, None, None] * distance).reshape(len(knots), places, 3, places, 3, -1)
    harmonics = fft.rfft(coherence.mean(axis=(2, 4)), norm="forward").real
    amplitude = _half_amplitudes(kaimal_spectrum(frequency[1:], wind_speed), length)
    factors = []
    for order in range(HARMONICS + 1):
        factor = np.linalg.cholesky(2 * harmonics[:, 1:, 1:, order] if order else harmonics[..., 0])
        spread = [np.interp(frequency, knots, entry) for entry in factor.reshape(len(knots), -1).T]
        factors.append(np.reshape(spread, (*factor.shape[1:], -1)) * amplitude)
    return factors


@cache
def hydrodynamics() -> pd.DataFrame:
    """The floater's frequency table; its file gives the units."""
    return pd.read_csv(DATA / "floating" / "hydrodynamics.csv", comment="#", index_col="frequency")


def waves(case: LoadCase, length: int, random: np.random.Generator) -> np.ndarray:
    """[time, column]: elevation, the three wave loads, and the water's speed at each depth of `DRAG_DEPTHS`."""
    if case.wave_height == 0:
        return np.zeros((length, WATER_SPEED + len(DRAG_DEPTHS)))
    frequency = fft.rfftfreq(length, SERIES_STEP)
    frequency = frequency[2 * np.pi * frequency <= WAVE_CUT_OFF]
    amplitude = _half_amplitudes(jonswap_spectrum(frequency[1:], case.wave_height, case.wave_period), length)
    omega, table = 2 * np.pi * frequency, hydrodynamics()
    loads = [
        np.interp(omega, table.index, 1e6 * table[name])
        * np.exp(1j * np.interp(omega, table.index, np.unwrap(np.radians(table[f"{name}_phase"]))))
        for name in ("surge", "heave", "pitch")
    ]
    speeds = omega * np.exp(DRAG_DEPTHS[:, None] * omega**2 / GRAVITY)  # deep water
    responses = np.vstack([np.ones(len(omega)), *loads, *speeds])
    return fft.irfft(responses * amplitude * _random_phases(random, omega.shape), length, norm="forward").T.copy()
