"""Turbulent wind across the rotor, and irregular waves with their loads, as series at 0.1 s.

Both are sums of sinusoids with fixed amplitudes and random phases, as in TurbSim and SeaState.
"""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import fft

from wtfd_lib.files.bundled import DATA
from wtfd_lib.plants.floating.bem import ZONE_EDGES, ZONE_RADII, ZONES
from wtfd_lib.plants.floating.floater import DRAG_DEPTHS, GRAVITY, HUB_HEIGHT
from wtfd_lib.plants.floating.load_cases import LoadCase
from wtfd_lib.plants.kernels import inlined, vector_type
from wtfd_lib.plants.run import random_stream

SERIES_STEP = 0.1  # s, as in the reference runs
BLOCK = 1200  # s; series repeat after a whole number of these, so runs of up to 1000 s share one wind and sea
HARMONICS = 6  # of the wind around the rotor disc; a blade meets harmonic m at m times the rotor speed
TERMS = 2 * HARMONICS + 1  # the mean, and a cosine and a sine for each harmonic
LENGTH_SCALE = 8.1 * 42  # m; IEC 61400-1, for the Kaimal spectrum and its coherence
WAVE_CUT_OFF = 2.69  # rad/s, as in the reference runs

WIND = vector_type(terms=(float, (TERMS, ZONES)))  # see `wind_field`
SEA = vector_type(
    elevation=float,  # m
    surge_load=float,  # N
    heave_load=float,  # N
    pitch_load=float,  # N m
    water_speeds=(float, len(DRAG_DEPTHS)),  # m/s downwind, at each of those depths
)


class Weather(NamedTuple):
    """Series that repeat when they run out, each shaped [time, value]."""

    hub_wind: np.ndarray  # one column
    wind_field: np.ndarray  # a row is the vector of a WIND
    waves: np.ndarray  # a row is the vector of a SEA


def kaimal_spectrum(frequency: np.ndarray, wind_speed: float) -> np.ndarray:
    """The spectrum of the floating turbine's turbulence: Kaimal's, for class C of the standard IEC 61400-1.

    Parameters
    ----------
    frequency : float or ndarray
        In Hz.
    wind_speed : float
        The mean wind at the hub, in m/s.

    Returns
    -------
    ndarray
        The one-sided spectral density, in (m/s)²/Hz. Its integral is the wind's variance.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import numpy as np
    >>> frequency = np.geomspace(1e-6, 100, 2000)
    >>> variance = np.trapezoid(wtfd.floating.kaimal_spectrum(frequency, 12), frequency)
    >>> print(f"a standard deviation of {variance**0.5:.2f} m/s")
    a standard deviation of 1.75 m/s
    """
    deviation = 0.12 * (0.75 * wind_speed + 5.6)
    time_scale = LENGTH_SCALE / wind_speed
    return 4 * deviation**2 * time_scale / (1 + 6 * frequency * time_scale) ** (5 / 3)


def jonswap_spectrum(frequency: np.ndarray, height: float, period: float) -> np.ndarray:
    """The spectrum of the waves: JONSWAP, with the peak factor of the standard IEC 61400-3.

    Parameters
    ----------
    frequency : float or ndarray
        In Hz, above 0.
    height : float
        The significant wave height in m, which is four standard deviations of the sea's surface.
    period : float
        The period at the spectrum's peak, in s.

    Returns
    -------
    ndarray
        The one-sided spectral density, in m²/Hz.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import numpy as np
    >>> frequency = np.linspace(0.01, 1, 1000)
    >>> variance = np.trapezoid(wtfd.floating.jonswap_spectrum(frequency, 3.0, 8.0), frequency)
    >>> print(f"{4 * variance**0.5:.1f} m")
    3.0 m
    """
    peak_factor = np.clip(np.exp(5.75 - 1.15 * period / math.sqrt(height)), 1, 5)
    x = frequency * period  # 1 at the peak
    peak_width = np.where(x <= 1, 0.07, 0.09)
    peak = peak_factor ** np.exp(-0.5 * ((x - 1) / peak_width) ** 2)
    pierson_moskowitz = 5 / 16 * height**2 * period * x**-5 * np.exp(-1.25 * x**-4)
    normaliser = 1 - 0.287 * np.log(peak_factor)  # keeps the height as it was without the peak
    return pierson_moskowitz * normaliser * peak


def weather(case: LoadCase, seconds: float, wind_seed: int, wave_seed: int) -> Weather:
    """Wind and waves that do not repeat within this many seconds."""
    make = _recent_weather if seconds <= BLOCK else _make_weather  # a longer one is too big to keep
    return make(case, series_length(seconds), wind_seed, wave_seed)


def calm() -> Weather:
    """Still air and still water."""
    return Weather(np.zeros((1, 1)), np.zeros((1, TERMS * ZONES)), _still_water(1))


def series_length(seconds: float) -> int:
    return round(BLOCK * math.ceil(seconds / BLOCK) / SERIES_STEP)


def _make_weather(case: LoadCase, length: int, wind_seed: int, wave_seed: int) -> Weather:
    hub, field = wind_field(case, length, random_stream("wind", wind_seed, None))
    sea = waves(case, length, random_stream("wave", wave_seed, None))
    return Weather(hub.reshape(length, 1), field.reshape(length, -1), sea)


# A faulty run and its healthy twin share their weather, and making it is up to half of a short run's time.
_recent_weather = lru_cache(maxsize=4)(_make_weather)


@inlined
def interpolate(series: np.ndarray, time: float, values: np.ndarray) -> None:
    """Set `values` from one of the weather's series, at this many seconds from its start."""
    place = time * (1 / SERIES_STEP)
    row = int(place)
    share = place - row
    before = row % len(series)
    after = (row + 1) % len(series)
    for column in range(len(values)):
        values[column] = series[before, column] + share * (series[after, column] - series[before, column])


def wind_field(case: LoadCase, length: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The hub wind, and each blade zone's wind as a Fourier series in the azimuth ψ, shaped [time, term, zone].

    Term 0 is the mean around the circle; terms 2m - 1 and 2m go with cos mψ and sin mψ.
    """
    hub = np.full(length, float(case.wind_speed))
    field = np.tile(_sheared_wind(case), (length, 1, 1))
    if case.turbulent:
        for term in range(TERMS):
            harmonic = (term + 1) // 2
            mixing = _mixing(case.wind_speed, length)[harmonic]
            phases = _random_phases(random, mixing.shape[1:])
            series = fft.irfft(np.einsum("ijf,jf->if", mixing, phases), length, norm="forward")
            field[:, term] += series[-ZONES:].T
            if harmonic == 0:  # it has one more series, the hub's
                hub += series[0]
    return hub, field


def _sheared_wind(case: LoadCase) -> np.ndarray:
    """The steady wind, which grows with height, shaped [term, zone]. It is symmetric, so it has no sines."""
    azimuth = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    relative_height = 1 + np.cos(azimuth)[:, None] * ZONE_RADII / HUB_HEIGHT
    harmonics = fft.rfft(case.wind_speed * relative_height**case.shear, axis=0, norm="forward").real
    terms = np.zeros((TERMS, ZONES))
    terms[0] = harmonics[0]
    terms[1::2] = 2 * harmonics[1 : HARMONICS + 1]
    return terms


def _random_phases(random: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    return np.exp(2j * np.pi * random.random(shape))


def _half_amplitudes(spectrum: np.ndarray, length: int) -> np.ndarray:
    """The Fourier coefficients' sizes for a spectrum given at every frequency but zero."""
    return np.concatenate([[0], np.sqrt(spectrum / (2 * length * SERIES_STEP))])


@lru_cache(maxsize=4)
def _mixing(wind_speed: float, length: int) -> list[np.ndarray]:
    """For each harmonic, the matrices [zone, zone, frequency] that turn independent phases into the zones' winds.

    They are the Cholesky factors of the zones' cross-spectrum. That of harmonic 0 has the hub as its first zone.
    """
    frequency = fft.rfftfreq(length, SERIES_STEP)
    amplitude = _half_amplitudes(kaimal_spectrum(frequency[1:], wind_speed), length)
    knots = np.geomspace(frequency[1], frequency[-1], 40)  # the factors are smooth, so a few frequencies will do
    coherence = _coherence_harmonics(knots, wind_speed)
    factors = []
    for harmonic in range(HARMONICS + 1):
        # The hub has no circle to go round, so it takes part only in the mean.
        covariance = coherence[..., 0] if harmonic == 0 else 2 * coherence[:, 1:, 1:, harmonic]
        at_knots = np.linalg.cholesky(covariance)
        entries = [np.interp(frequency, knots, entry) for entry in at_knots.reshape(len(knots), -1).T]
        factors.append(np.reshape(entries, (*at_knots.shape[1:], -1)) * amplitude)
    return factors


def _coherence_harmonics(frequency: np.ndarray, wind_speed: float) -> np.ndarray:
    """The coherence of IEC 61400-1 between places (the hub, then the zones): [frequency, place, place, harmonic].

    It depends on distance alone, so different harmonics are independent, and a few series stand in for the hundreds of
    a full grid.
    """
    # Three radii stand for each place, because a blade averages the eddies along its span.
    half_widths = np.diff(ZONE_EDGES)[:, None] / 2
    zone_radii = ZONE_RADII[:, None] + half_widths * [-0.55, 0, 0.55]
    radii = np.concatenate([np.zeros(3), zone_radii.ravel()])
    angle = np.linspace(0, 2 * np.pi, 256, endpoint=False)
    distance = np.abs(radii[:, None, None] - radii[None, :, None] * np.exp(1j * angle))  # [radius, radius, angle]

    decay = 12 * np.hypot(frequency / wind_speed, 0.12 / LENGTH_SCALE)
    between_radii = np.exp(-decay[:, None, None, None] * distance)
    places = 1 + ZONES
    between_places = between_radii.reshape(len(frequency), places, 3, places, 3, -1).mean(axis=(2, 4))
    return fft.rfft(between_places, norm="forward").real


@cache
def hydrodynamics() -> pd.DataFrame:
    """The floater's frequency table; its file gives the units."""
    return pd.read_csv(DATA / "floating" / "hydrodynamics.csv", comment="#", index_col="frequency")


def waves(case: LoadCase, length: int, random: np.random.Generator) -> np.ndarray:
    """A series whose columns are the fields of SEA."""
    if case.wave_height == 0:
        return _still_water(length)
    frequency = fft.rfftfreq(length, SERIES_STEP)
    frequency = frequency[2 * np.pi * frequency <= WAVE_CUT_OFF]
    amplitude = _half_amplitudes(jonswap_spectrum(frequency[1:], case.wave_height, case.wave_period), length)

    # Each field's response to a wave with an amplitude of 1 m
    omega = 2 * np.pi * frequency
    elevation = np.ones(len(omega))
    loads = [_wave_load(name, omega) for name in ("surge", "heave", "pitch")]
    water_speeds = omega * np.exp(DRAG_DEPTHS[:, None] * omega**2 / GRAVITY)  # in deep water
    responses = np.vstack([elevation, *loads, *water_speeds])
    return fft.irfft(responses * amplitude * _random_phases(random, omega.shape), length, norm="forward").T.copy()


def _wave_load(name: str, omega: np.ndarray) -> np.ndarray:
    """The complex load on one coordinate, at these frequencies in rad/s."""
    table = hydrodynamics()
    size = np.interp(omega, table.index, 1e6 * table[name])
    phase = np.interp(omega, table.index, np.unwrap(np.radians(table[f"{name}_phase"])))
    return size * np.exp(1j * phase)


def _still_water(length: int) -> np.ndarray:
    return np.zeros(length, SEA)["vector"]
