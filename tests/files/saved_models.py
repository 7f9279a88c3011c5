"""A small fitted example of every estimator, and what to compare after loading it.

`python tests/files/saved_models.py` adds the missing fixtures of the current format. Those that exist stand for what
users have stored, so they are never rewritten.
"""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import wtfd_lib as wtfd
from wtfd_lib.files.models import FORMAT

FOLDER = Path(__file__).parent
FEW = ["pitch_ref", "pitch_1", "power", "generator_speed"]


def turbine(seed, faults=(), duration=600, **options):
    return wtfd.simulate_floating("LC2", duration, faults, seed, **options).signals.iloc[::20]


def tensors(signals):
    return signals[FEW].to_numpy()[:600].reshape(-1, 10, 4)


def zoned(signals):
    return signals[FEW].assign(zone=np.where(signals.index % 100 < 50, "low", "high"))


def fitted_examples():
    healthy, excited, lost = turbine(0), turbine(1, excitation=True), turbine(0, wtfd.scenarios.liu("B"))
    with warnings.catch_warnings(action="ignore", category=wtfd.ConstantChannelWarning):
        return [
            wtfd.AutoMonitor(["pitch_ref"]).fit(healthy[FEW]),
            wtfd.ByZone(wtfd.PCAMonitor(2), "zone").fit(zoned(healthy)),
            wtfd.CCAMonitor(["pitch_ref"], lags=2, n_components=3).fit(healthy[FEW]),
            wtfd.DPCADRMonitor(2).fit(healthy[FEW]),
            wtfd.FisherClassifier(1).fit(healthy[FEW], np.where(healthy.index < 300, "early", "late")),
            wtfd.MPCA(2).fit(tensors(healthy)),
            wtfd.NormalBehaviourMonitor(["pitch_ref", "generator_speed"], ["power"]).fit([healthy, turbine(2)]),
            wtfd.ObserverBank(wtfd.scenarios.liu("A"), 6).fit(healthy, excited=excited),
            wtfd.PCAMonitor(2, lags=1, adaptive=wtfd.EWMALimit()).fit(healthy[FEW]),
            wtfd.SpectralKNN(window=50, overlap=5, fft_length=64).fit({"healthy": healthy, "f10": lost.loc[300:]}),
            wtfd.SubspaceModel(3, past=5).fit(excited[FEW[:1]], excited[FEW[1:]]),
            wtfd.TiltMonitor().fit(healthy),
            wtfd.UMPCA(2).fit(tensors(healthy)),
        ]


def answer(estimator, signals):
    """Everything that the estimator says about the signals, as one table."""
    if isinstance(estimator, wtfd.MPCA | wtfd.UMPCA):
        table = pd.DataFrame(estimator.transform(tensors(signals)))
    elif isinstance(estimator, wtfd.FisherClassifier):
        table = pd.DataFrame(estimator.transform(signals[FEW])).assign(label=estimator.predict(signals[FEW]))
    elif isinstance(estimator, wtfd.SubspaceModel):
        table = pd.DataFrame(estimator.predict(signals[FEW[:1]], signals[FEW[1:]]))
    else:
        table = estimator.monitor(zoned(signals) if isinstance(estimator, wtfd.ByZone) else signals)
    return table.rename(columns=str).reset_index(drop=True)


if __name__ == "__main__":
    folder = FOLDER / f"format_{FORMAT}"
    folder.mkdir(exist_ok=True)
    if not (folder / "signals.parquet").exists():
        turbine(2, [wtfd.Fault("power", "gain", 1.1, 140)], 160).to_parquet(folder / "signals.parquet")
    for example in fitted_examples():
        if not (path := folder / f"{type(example).__name__}.wtfd").exists():
            wtfd.save(example, path)
            answer(example, pd.read_parquet(folder / "signals.parquet")).to_parquet(path.with_suffix(".parquet"))
