import io
import itertools
import warnings

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

from wtfd_lib import plots
from wtfd_lib.plots import labels

LONG = "Farm.North.WT01.Gearbox.{}.HighSpeedShaft.Bearing.NonDriveEnd.Temperature.Average"
NAMES = [
    "齿轮箱油温",
    "风速（m/s）",
    "베어링 온도",
    "Мощность генератора",
    LONG.format("A"),
    LONG.format("B"),
    "W" * 70,
    "$x$",
]


@pytest.fixture(autouse=True)
def style():
    with mpl.rc_context():
        plots.use_style()
        yield
    plt.close("all")
    labels.fonts_for_other_scripts.cache_clear()


def frame(names):
    return pd.DataFrame(np.random.default_rng(0).standard_normal((20, len(names))), columns=names)


def drawn(axes):
    with warnings.catch_warnings(action="error"):  # matplotlib warns of each letter that it draws as a box
        axes[0].figure.savefig(io.BytesIO())
    return [ax.get_ylabel() for ax in axes]


@pytest.mark.parametrize("units", [True, False, dict.fromkeys(NAMES, "℃")], ids=["default", "none", "given"])
def test_any_names_are_drawn_apart(units):
    axes = plots.traces(frame(NAMES), units=units)
    assert len(set(drawn(axes))) == len(NAMES) and "Мощность" in axes[3].get_ylabel()
    boxes = [ax.yaxis.label.get_window_extent() for ax in axes]
    assert not any(upper.overlaps(lower) for upper, lower in itertools.pairwise(boxes))


def test_without_a_font_a_channel_has_a_number():
    mpl.rcParams["font.family"] = ["DejaVu Sans"]
    assert drawn(plots.traces(frame(NAMES[:2]))) == ["channel 1", "channel 2\n…(m/s)"]
    bars = plots.contribution_bars(pd.Series([0.6, 0.4], NAMES[:2]), ax=plt.subplots()[1])
    drawn([bars])
    assert bars.get_yticklabels()[1].get_text() == "[98CE][901F](m/s)"


def test_an_installed_font_is_used(tmp_path, monkeypatch):
    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "wind"])
    builder.setupCharacterMap({ord("风"): "wind", ord("速"): "wind"})
    builder.setupGlyf({name: TTGlyphPen(None).glyph() for name in (".notdef", "wind")})
    builder.setupHorizontalMetrics({".notdef": (1000, 0), "wind": (1000, 0)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "A Sans", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(tmp_path / "font.ttf")
    monkeypatch.setattr(font_manager.fontManager, "ttflist", list(font_manager.fontManager.ttflist))
    font_manager.fontManager.addfont(tmp_path / "font.ttf")
    labels.fonts_for_other_scripts.cache_clear()
    plots.use_style()
    assert drawn(plots.traces(frame(["风速"]))) == ["风速"]


def test_a_files_unit_comes_before_the_simulators():
    signals = frame(["power", "rotor_speed", "Wind (m/s)"])
    signals.attrs["units"] = {"power": "kW", "Wind (m/s)": "m/s"}
    assert drawn(plots.traces(signals)) == ["power\n(kW)", "rotor_speed\n(rad/s)", "Wind (m/s)"]


def test_a_pdf_has_truetype_text():
    buffer = io.BytesIO()
    plots.traces(frame(["a"]))[0].figure.savefig(buffer, format="pdf")
    assert b"/FontFile2" in buffer.getvalue() and b"/Type3" not in buffer.getvalue()
