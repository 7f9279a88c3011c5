"""`compressed_umpca` gives what a fresh folder would, whatever has happened in its own."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import wtfd_lib as wtfd

X = np.random.default_rng(0).standard_normal((100, 8, 7, 6)) * np.arange(1, 7)


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    monkeypatch.setenv("WTFD_JOBS", "1")


def features(make, folder):
    result = wtfd.compressed_umpca(make, range(80), range(80, 100), folder, rank=5, pilot=20)
    return np.vstack([result.train, result.test])


def changed(keys):
    return lambda key: X[key] + 3 * X[0] * (key in keys)


def interrupt(folder, after_calls):
    calls = iter(range(after_calls))

    def make(key):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        return X[key]

    with pytest.raises(KeyboardInterrupt):
        features(make, folder)


def test_two_runs_at_once_in_one_folder(tmp_path):
    expected = features(X.__getitem__, tmp_path / "alone")
    in_step = threading.Barrier(2, timeout=60)

    def make(key):
        in_step.wait()
        return X[key]

    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(features, [make, make], [tmp_path / "shared"] * 2))
    for result in [*results, features(X.__getitem__, tmp_path / "shared")]:
        np.testing.assert_allclose(result, expected, atol=1e-5)


def test_a_finished_run_leaves_nothing_to_go_stale(tmp_path):
    before = features(X.__getitem__, tmp_path / "used")
    assert sum(path.stat().st_size for path in tmp_path.rglob("*") if path.is_file()) < 100
    after = features(changed([41]), tmp_path / "used")
    np.testing.assert_allclose(after, features(changed([41]), tmp_path / "fresh"), atol=1e-5)
    assert abs(after - before).max() > 0.1


@pytest.mark.parametrize(
    "after_calls, keys",
    [(10, range(1, 99)), (30, range(0)), (30, range(1, 99)), (90, range(0)), (90, range(30, 40))],
    ids=["in the pilot", "after it", "after it, changed", "among the cores", "among the cores, changed"],
)
def test_going_on_after_an_interruption(tmp_path, keys, after_calls):
    interrupt(tmp_path / "used", after_calls)
    expected = features(changed(keys), tmp_path / "fresh")
    np.testing.assert_allclose(features(changed(keys), tmp_path / "used"), expected, atol=1e-5)
