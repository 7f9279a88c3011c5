"""Each function sets up one comparison, at `scale` times its usual size."""

import numpy as np
import pandas as pd
from harness import Comparison

import wtfd_lib as wtfd
from wtfd_lib.methods.lags import stack_lags


def normal_numbers(rows):
    return lambda: np.random.default_rng(0).standard_normal((rows, 13))


def onshore_run(scale):
    return Comparison(
        lambda: wtfd.simulate_onshore(4400 * scale, faults=wtfd.scenarios.odgaard()),
        normal_numbers(440_000 * scale + 1),
        "drawing 13 normal numbers a sample",
        at_most=4,
    )


def floating_run(scale):
    return Comparison(
        lambda: wtfd.simulate_floating("LC4", 1000 * scale, wtfd.scenarios.liu("A")),
        normal_numbers(100_000 * scale + 1),
        "drawing 13 normal numbers a sample",
        at_most=40,
    )


def dynamic_pca(scale):
    import bibmon

    runs = (wtfd.simulate_onshore(1000 * scale - 0.01, 8, seed=seed) for seed in (0, 1))
    healthy, signals = (run.signals[wtfd.onshore.SENSORS] for run in runs)
    # BibMon gets its lagged rows ready made, outside the timing.
    lagged = [
        pd.concat([x.shift(k).add_suffix(f"_{k}") for k in range(3)], axis=1).dropna() for x in (healthy, signals)
    ]

    def theirs():
        model = bibmon.PCA(ncomp=12)
        model.fit(lagged[0])
        model.predict(lagged[1])

    return Comparison(lambda: wtfd.PCAMonitor(12, lags=2).fit(healthy).monitor(signals), theirs, "BibMon", speed_up=3)


def rdcca_fit(scale):
    from cca_zoo.linear import RidgeCCA

    healthy = wtfd.simulate_floating("Wu1", 914 * scale - 0.01).signals.loc[:, :"root_moment_3"]
    # The peer gets its stacked matrices ready made. At ten times the size they would take 5 GB, and its copies as much
    # again, so it is timed on a tenth at a time.
    part = healthy.iloc[:91_400]
    windows = stack_lags(((part - part.mean()) / part.std()).to_numpy(), 59).reshape(-1, 60, 12)
    known = np.hstack([windows[:, 30:].reshape(-1, 360), windows[:, :30, :2].reshape(-1, 60)])
    future = windows[:, :30, 2:].reshape(-1, 300)
    return Comparison(
        lambda: wtfd.CCAMonitor(["pitch_ref", "torque_ref"]).fit(healthy),
        lambda: [RidgeCCA(20, shrinkage=1e-5 / (1 + 1e-5)).fit([known, future]) for _ in range(scale)],
        "cca-zoo",
        speed_up=20,
    )


COMPARISONS = [onshore_run, floating_run, dynamic_pca, rdcca_fit]
