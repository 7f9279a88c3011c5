"""Each function sets up one comparison, at `scale` times its usual size."""

import numpy as np
import pandas as pd
from harness import Comparison

import wtfd_lib as wtfd


def normal_numbers(rows):
    return lambda: np.random.default_rng(0).standard_normal((rows, 13))


def onshore_run(scale):
    return Comparison(
        lambda: wtfd.simulate_onshore(4400 * scale, faults=wtfd.scenarios.odgaard()),
        normal_numbers(440_000 * scale + 1),
        "drawing 13 normal numbers a sample",
        at_most=4,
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


COMPARISONS = [onshore_run, dynamic_pca]
