from pathlib import Path

import matplotlib
import matplotlib.pyplot  # noqa: F401  (builds the font cache now, so that no notebook prints about it)
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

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
