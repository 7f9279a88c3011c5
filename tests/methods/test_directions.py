import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from wtfd_lib.methods.directions import NorthWatch, find_directions

ROWS = 3000


def weather(seed):
    """Wind speed, and a heading that is not wrapped yet and swings about north."""
    random = np.random.default_rng(seed)
    wind, heading = lfilter([1], [1, -0.98], random.normal(size=(2, ROWS)))
    return np.abs(9 + 0.8 * wind), 8 * heading, random


def found(*channels):
    return find_directions([np.column_stack(channels)])


@pytest.mark.parametrize("seed", range(5))
def test_directions_are_found_on_either_scale_however_they_are_logged(seed):
    wind, heading, random = weather(seed)
    directions = [
        heading % 360,
        heading % 360 - 180,
        (heading + random.normal(0, 3, ROWS)).round() % 360,
        heading.round(-1) % 360,
        np.repeat(heading[::10], 10) % 360,  # a nacelle, which turns now and then
        np.where(random.random(ROWS) < 0.05, np.nan, heading % 360),
        np.where(np.arange(ROWS) < 600, 0, heading % 360),  # a vane that was dead at first
        np.arange(ROWS) * 11.7 % 360,  # a rotor's azimuth
    ]
    assert found(wind, *directions).wraps.tolist() == [False] + [True] * len(directions)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("rated", [330, 355, 360])
def test_a_power_or_temperature_below_360_is_no_direction(seed, rated):
    wind, _, random = weather(seed)
    power = rated * np.minimum(wind / 10, 1) ** 3
    stopping = np.where(np.arange(ROWS) % 200 < 12, 0, power)
    tripping = np.where(random.random(ROWS) < 0.01, 0, power)
    for channels in ([stopping], [stopping, wind], [tripping, wind], [power, wind]):
        directions = found(*channels)
        assert not directions.wraps.any() and directions.crossing_jumps[0] == np.inf
    assert not found(random.uniform(0, 360, ROWS), 300 + wind, 20 * wind - 170).wraps.any()


def test_the_watch_blanks_a_direction_from_its_first_crossing_in_any_chunking():
    wind, heading, _ = weather(0)
    jumps = found(200 + heading / 2, heading / 2, 300 + wind).crossing_jumps
    later = np.array([[350, 170, 310], [358, 179, 310], [np.nan, -178, 0], [3, -170, 0], [355, 175, 670]])
    watch = NorthWatch(jumps)
    blanked = np.vstack([watch.blank(row[None]) for row in later])
    assert np.isnan(blanked).sum(axis=0).tolist() == [3, 3, 0] and watch.crossed.tolist() == [True, True, False]
    np.testing.assert_array_equal(blanked, NorthWatch(jumps).blank(later))


def test_a_real_export(shared_data):
    signals = pd.read_parquet(shared_data / "edp/1_test.parquet")
    wraps = find_directions([signals.to_numpy(float)]).wraps
    assert signals.columns[wraps].tolist() == ["Amb_WindDir_Relative_Avg", "Amb_WindDir_Abs_Avg", "Nac_Direction_Avg"]
