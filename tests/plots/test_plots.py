import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from wtfd_lib import plots


def test_a_long_trace_keeps_its_spikes():
    values = pd.Series(np.zeros(100_003))
    values[[777, 778, 100_002]] = np.nan, 5, -3
    drawn = plots.trace(values, ax=plt.subplots()[1]).lines[0].get_ydata()
    assert len(drawn) < 5000 and (drawn.max(), drawn.min()) == (5, -3)
    plt.close()


def test_names_are_not_read_as_mathematics():
    ax = plots.contribution_bars(pd.Series({r"$\nonsense$": 1.0}), ax=plt.subplots()[1])
    ax.figure.canvas.draw()
    assert ax.get_yticklabels()[0].get_text() == r"\$\nonsense\$"
    plt.close()


def test_an_explorer_redraws_and_shows_a_refusal():
    def draw(ax, slope):
        if slope < 0:
            raise ValueError("too steep")
        ax.plot([0, 1, 2], [0, 1, slope])

    slider, message, picture = plots.explore(draw, slope=[-1, 1, 5]).children
    first = bytes(picture.value)
    slider.value = 5
    assert first.startswith(b"\x89PNG") and bytes(picture.value) != first
    slider.value = -1
    assert message.value == "too steep"
