from itertools import pairwise
from pathlib import Path

import matplotlib
import matplotlib.pyplot  # noqa: F401  (builds the font cache now, so that no notebook prints about it)
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from small_project import Project

import wtfd_lib as wtfd

matplotlib.use("Agg")
ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def shared_data():
    """Other people's files, which the project may read but not ship."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the sample files of other projects are not here")
    return folder


@pytest.fixture(scope="session")
def process():
    """Makes recordings of one small linear process: channels a to f, driven by two slow sources, at 0.1 s."""

    def record(seed, rows=1500):
        random = np.random.default_rng(seed)
        sources = lfilter([1], [1, -0.8], random.standard_normal((rows, 2)), axis=0)
        mixing = np.array([[1, 0, 1, 2, -1, 0.5], [0, 1, 1, -1, 0.5, 2]])
        values = sources @ mixing + 0.2 * random.standard_normal((rows, 6)) + np.arange(6) * 10
        return pd.DataFrame(values, index=pd.Index(np.arange(rows) / 10, name="time"), columns=list("abcdef"))

    return record


@pytest.fixture(scope="session")
def floating():
    """Signals of the floating turbine at 0.2 s."""
    return lambda *arguments, **options: wtfd.simulate_floating(*arguments, **options).signals.iloc[::20].copy()


@pytest.fixture(scope="session")
def streamed():
    """Gives the chart of a monitor's stream that is fed random pieces, some of them empty and some of one row.

    A share `pushed` of the pieces go in as arrays, and the others as DataFrames. The index must be in seconds.
    """

    def chart(monitor, signals, pushed, seed=0):
        random = np.random.default_rng(seed)
        intervals = np.diff(signals.index)
        gaps = set(1 + np.flatnonzero(intervals > 1.5 * np.median(intervals)))
        cuts = [0, 0, 1, 2, *random.integers(2, len(signals), 80), len(signals)]
        if pushed:
            cuts += gaps  # an array can tell only of a gap before its first row
        stream = monitor.stream()
        knows_time = True
        pieces = []
        for first, last in pairwise(sorted(cuts)):
            rows = signals.iloc[first:last]
            if random.random() < pushed or (first in gaps and not knows_time):
                columns = stream.push(rows[stream.channels].to_numpy(), after_gap=first in gaps)
                if len(rows):  # pandas cannot tell that an empty array was meant to hold text
                    pieces.append(pd.DataFrame(columns, index=rows.index))
                knows_time = False
            else:
                pieces.append(stream.update(rows))
                knows_time = knows_time or len(rows) > 0
        return pd.concat(pieces)

    return chart


@pytest.fixture(scope="session")
def check_streaming(streamed):
    """Asserts that a fitted monitor gives its batch chart by `update`, `push` or both, with holes in the data."""

    def check(monitor, signals):
        rough = signals.drop(signals.index[len(signals) // 10 : len(signals) // 10 + 3])
        rough.iloc[len(signals) // 7] = np.nan
        chart = monitor.monitor(rough)
        assert chart.select_dtypes(float).iloc[len(signals) // 10].isna().any()
        for pushed in (0, 0.5, 1) if hasattr(monitor.stream(), "push") else (0,):
            pd.testing.assert_frame_equal(streamed(monitor, rough, pushed), chart, rtol=1e-8)
        with pytest.raises(ValueError, match="sampling step"):
            monitor.monitor(signals.iloc[::2])
        with pytest.raises(ValueError, match="missing channel"):
            monitor.monitor(signals[["pitch_ref"]])

    return check


@pytest.fixture
def project(root, tmp_path):
    return Project(root, tmp_path / "my {wind} café")
