"""Each function sets up one comparison, at `scale` times its usual size."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import Comparison
from scipy.signal import lfilter

import wtfd_lib as wtfd
from wtfd_lib.methods.auto.channels import MOST_CHANNELS
from wtfd_lib.methods.lags import stack_lags

sys.path.append(str(Path(__file__).parents[1]))
from literal_umpca import literal_umpca  # noqa: E402

SCRATCH = tempfile.TemporaryDirectory()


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


def subspace_fit(scale):
    from nfoursid.nfoursid import NFourSID

    signals = wtfd.simulate_floating("LC2", 1000 * scale, excitation=True).signals.iloc[::20]
    u, y = ((part - part.mean()) / part.std() for part in wtfd.ObserverBank.model_signals(signals))

    def theirs():  # a tenth at a time at the larger size, like the other peers
        for _ in range(scale):
            peer = NFourSID(pd.concat([u, y], axis=1).iloc[:5001], list(y), list(u), num_block_rows=20)
            peer.subspace_identification()
            peer.system_identification(rank=20)

    return Comparison(lambda: wtfd.SubspaceModel(20, past=20).fit(u, y), theirs, "nfoursid", speed_up=5)


def tensors(scale):
    """A few multilinear patterns in noise."""
    random = np.random.default_rng(0)
    factors = [random.standard_normal((size, 8)) for size in (200 * scale, 40, 110, 50)]
    samples = np.einsum("nr,ir,jr,kr->nijk", *factors, optimize=True)
    for sample in samples:
        sample += 0.3 * random.standard_normal(sample.shape)
    return samples


def umpca_fit(scale):
    samples = tensors(scale)
    return Comparison(
        lambda: wtfd.UMPCA(3).fit(samples), lambda: literal_umpca(samples, 3), "Lu's steps in NumPy", speed_up=3
    )


def mpca_fit(scale):
    from kale.embed.factorization import MPCA

    samples = tensors(scale)
    # Its copies of the larger size would not fit in a laptop's memory, so it is timed on a tenth at a time.
    return Comparison(
        lambda: wtfd.MPCA(3).fit(samples),
        lambda: [MPCA(var_ratio=0.97, max_iter=1).fit(part) for part in np.split(samples, scale)],
        "pykale",
        speed_up=5,
    )


def out_of_core_umpca(scale):
    def make(number):
        faults = wtfd.scenarios.fu("A1+S2", 1 + number % 20)
        signals = wtfd.simulate_onshore(220, 13, faults[:5], wind_seed=0, noise_seed=number).signals
        run = wtfd.lay_over(signals[wtfd.scenarios.FU_SENSORS].iloc[:-1], faults[5:], number).signals
        return wtfd.fft_fold([run.to_numpy("float32").T], (100, 11, 80))[0]

    def ours():
        with tempfile.TemporaryDirectory() as folder:
            wtfd.compressed_umpca(make, range(400 * scale), [], folder, pilot=60)

    def once():
        return list(wtfd.spread(lambda number: make(number).size, range(400 * scale)))

    return Comparison(ours, once, "making every run once", at_most=3)


def wide_export(monitor, channels, scale):
    """Fit and watch 50,000 rows, with 2 % of their values missing. It must stay under 2 GB.

    A larger scale repeats it, because more rows would not fit in a laptop's memory.
    """
    random = np.random.default_rng(0)
    weather = lfilter([1], [1, -0.9], random.standard_normal((50_000, 10)), axis=0)
    values = weather @ random.standard_normal((10, channels)) + random.standard_normal((50_000, channels))
    signals = pd.DataFrame(values).mask(random.random(values.shape) < 0.02)
    return Comparison(
        lambda: [monitor.fit(signals).monitor(signals) for _ in range(scale)],
        lambda: [np.linalg.lstsq(values[:-1], values[1:]) for _ in range(scale)],
        "one least squares fit of each row to the last",
        at_most=30,
    )


def wide_auto_monitor(scale):
    """The widest export that AutoMonitor takes."""
    return wide_export(wtfd.AutoMonitor(), MOST_CHANNELS, scale)


def wide_normal_behaviour(scale):
    return wide_export(wtfd.NormalBehaviourMonitor(inputs=[0, 1, 2, 3]), 950, scale)


def read_csv(scale):
    """Four turbines of 10-minute data with UTC offsets, laid out as La Haute Borne's are."""
    stamps = pd.date_range("2014-01-01", periods=105_120 * scale, freq="10min")
    values = np.random.default_rng(0).normal(500, 300, (4 * len(stamps), 7)).round(5)
    table = pd.DataFrame(values, columns=list("abcdefg"))
    table.insert(0, "time", np.repeat(np.char.add(np.datetime_as_string(stamps, "s"), "+01:00"), 4))
    table.insert(0, "turbine", np.tile(["R1", "R2", "R3", "R4"], len(stamps)))
    path = Path(SCRATCH.name) / "farm.csv"
    table.to_csv(path, index=False)
    return Comparison(
        lambda: wtfd.read_recording(path, turbine="R1"),
        lambda: pd.to_datetime(pd.read_csv(path).time, utc=True, format="ISO8601"),
        "pandas.read_csv and to_datetime",
        at_most=1.5,
    )


def start_up(scale):
    """A refused command, which has read the notebooks' parameters and so does more than `--help`."""

    def python(*arguments):
        for _ in range(scale):
            subprocess.run([sys.executable, *arguments], capture_output=True, check=False)

    return Comparison(
        lambda: python("-m", "wtfd_lib", "run", "-p", "no_such_parameter", "1"),
        lambda: python("-c", "import pandas"),
        "import pandas",
        at_most=1,
    )


ALL = [
    onshore_run,
    floating_run,
    dynamic_pca,
    rdcca_fit,
    subspace_fit,
    umpca_fit,
    mpca_fit,
    out_of_core_umpca,
    wide_auto_monitor,
    wide_normal_behaviour,
    read_csv,
    start_up,
]
COMPARISONS = {comparison.__name__: comparison for comparison in ALL}
