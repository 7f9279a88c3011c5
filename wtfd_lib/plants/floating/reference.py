"""The OpenFAST reference runs: data that our simulator did not make."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from wtfd_lib.checks import check_choice, check_flag
from wtfd_lib.files.bundled import DATA
from wtfd_lib.files.fast import floating_signals
from wtfd_lib.plants import scenarios
from wtfd_lib.plants.faults import Fault
from wtfd_lib.plants.floating.dynamics import NOISE, SIGNALS
from wtfd_lib.plants.overlay import lay_over
from wtfd_lib.plants.run import Run, random_stream

FOLDER = DATA / "openfast"
RECORDED_FAULTS = {
    "LC4_blade1_stiffness0p2_from0s_seed2": [Fault("blade_1", "stiffness", 0.2, name="f9")],
    "LC4_line1_lost_at300s_seed4": scenarios.liu("B"),
    "LC4_anchor1_dragged150m_at300s_seed4": scenarios.liu("C"),
}


def openfast_names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.npz"))


def openfast_run(name: str, faults: Fault | Iterable[Fault] | None = (), seed: int = 0, *, noise: bool = False) -> Run:
    """A reference run under our signal names, at its own step; data/openfast/README.md lists them.

    `noise` adds our sensors' noise, drawn from `seed`. Sensor `faults` are laid over the recording, so they do not
    reach the controller. `run.faults` also holds the fault that OpenFAST simulated, if any. The first 100 s of a
    load case are OpenFAST's start-up: leave them out.
    """
    check_choice("name", name, openfast_names())
    truth = floating_signals(_unpack(name), truth=True)
    signals = truth[[channel for channel in SIGNALS if channel in truth]].copy()
    sensors, random = [channel for channel in NOISE if channel in signals], random_stream("noise", seed, None)
    if check_flag("noise", noise):
        signals[sensors] += random.standard_normal((len(signals), len(sensors))) * [NOISE[name] for name in sensors]
    overlaid = lay_over(signals, faults, seed)
    return Run(overlaid.signals, truth, (*overlaid.faults, *RECORDED_FAULTS.get(name, ())))


def _unpack(name: str) -> pd.DataFrame:
    with np.load(FOLDER / f"{name}.npz") as file:
        counts = file["differences"].cumsum(axis=1, dtype=np.uint16).cumsum(axis=1, dtype=np.uint16)
        time = np.round(np.arange(counts.shape[1]) * file["step"], 9)
        recording = pd.DataFrame(counts.T * file["quantum"] + file["lowest"], time, file["names"].tolist())
        recording.attrs["units"] = dict(zip(recording.columns, file["units"].tolist(), strict=True))
    return recording
