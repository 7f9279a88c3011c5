import base64
import io

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from wtfd_lib.runner.committed import _with_palette


def test_a_saved_figure_is_smaller_and_looks_the_same():
    figure, drawn = Figure(), io.BytesIO()
    figure.subplots().plot(np.random.default_rng(0).standard_normal((200, 6)).cumsum(axis=0))
    figure.savefig(drawn, format="png")
    saved = base64.b64decode(_with_palette(base64.b64encode(drawn.getvalue()).decode()))
    before, after = (np.array(Image.open(file).convert("RGB"), int) for file in (drawn, io.BytesIO(saved)))
    assert np.abs(before - after).max() < 20
    assert len(saved) < len(drawn.getvalue()) / 2
