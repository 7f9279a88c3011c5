"""Control charts, judged by the pixels that a reader sees."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb

from wtfd_lib import plots

ROWS = 90_000


@pytest.fixture
def ax():
    figure, ax = plt.subplots(figsize=(6, 3), dpi=100)
    yield ax
    plt.close(figure)


def painted(ax, role):
    """For each pixel inside the axes, whether it has the colour of this role."""
    ax.figure.canvas.draw()
    picture = np.asarray(ax.figure.canvas.buffer_rgba())[::-1, :, :3] / 255
    left, bottom, right, top = ax.bbox.extents.round().astype(int)
    inside = picture[bottom:top, left + 3 : right - 3]
    return np.abs(inside - to_rgb(plots.COLOURS[role])).max(axis=2) < 0.2


def strip_filled(ax, alarms):
    """The share of the strip that is painted, in each column of pixels."""
    ax.plot(alarms.index, np.zeros(len(alarms)))
    ax.margins(x=0)
    plots.alarm_strip(alarms, ax=ax)
    pixels = painted(ax, "faulty")
    return pixels.sum(axis=0) / (len(pixels) / 10)


@pytest.mark.parametrize(("every", "height"), [(1, 1.0), (2, 0.5), (4, 0.25), (100, 0.1)])
def test_a_bar_is_as_high_as_the_share_of_alarms(ax, every, height):
    alarms = pd.Series(np.arange(ROWS) % every == 0)
    assert strip_filled(ax, alarms).mean() == pytest.approx(height, abs=0.06)


def test_a_lone_alarm_leaves_a_mark_in_its_place(ax):
    filled = strip_filled(ax, pd.Series(np.arange(ROWS) == ROWS // 2))
    marked = np.flatnonzero(filled) / len(filled)
    assert len(marked)
    assert marked == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("rows", [0, 1, 1000])
def test_no_alarm_leaves_no_mark(ax, rows):
    assert not strip_filled(ax, pd.Series(np.zeros(rows, dtype=bool))).any()


@pytest.mark.parametrize("zone", [None, "Europe/Oslo"])
def test_a_gap_in_a_recording_stays_empty(ax, zone):
    times = pd.date_range("2020-01-01", periods=9000, freq="10min", tz=zone)
    filled = strip_filled(ax, pd.Series(True, index=times.delete(slice(3003, 6000))))
    before, _, gap, _, after = np.array_split(filled, 5)
    assert not gap.any()
    assert min(before.mean(), after.mean()) > 0.9


def test_the_strip_leaves_the_range_of_the_signal_alone(ax):
    ax.plot([100, 101, 102], [50, 60, 70])
    before = ax.axis()
    plots.alarm_strip(pd.Series([False, True, True], index=[100, 101, 102]), ax=ax)
    assert ax.axis() == before


@pytest.mark.parametrize(("fixed_limit", "role"), [(None, "limit"), (0.2, "limit"), (0.2, "adaptive")])
def test_a_noisy_statistic_does_not_cover_its_limit(ax, fixed_limit, role):
    chart = pd.DataFrame({"Q": np.random.default_rng(0).lognormal(size=ROWS), "Q_limit": 1.0})
    plots.control_chart(chart, "Q", fixed_limit=fixed_limit, ax=ax)
    above_the_axis = painted(ax, role)[5:]
    assert above_the_axis.any(axis=0).all()
