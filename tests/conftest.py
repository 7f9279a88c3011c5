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
def check_streaming():
    """Asserts that a fitted monitor gives its batch chart in any chunking, with holes in the data, and is causal."""

    def check(monitor, signals):
        rough = signals.drop(signals.index[len(signals) // 10 : len(signals) // 10 + 3])
        rough.iloc[len(signals) // 7] = np.nan
        chart = monitor.monitor(rough)
        assert chart.select_dtypes(float).iloc[len(signals) // 10].isna().any()
        cuts = [0, 0, 1, 2, *np.sort(np.random.default_rng(0).integers(2, len(rough), 80)), len(rough)]
        stream = monitor.stream()
        pieces = [stream.update(rough.iloc[first:last]) for first, last in zip(cuts, cuts[1:], strict=False)]
        pd.testing.assert_frame_equal(pd.concat(pieces), chart, rtol=1e-8)
        with pytest.raises(ValueError, match="sampling step"):
            monitor.monitor(signals.iloc[::2])
        with pytest.raises(ValueError, match="missing channel"):
            monitor.monitor(signals[["pitch_ref"]])

    return check


@pytest.fixture
def project(root, tmp_path):
    return Project(root, tmp_path / "my {wind} café")
