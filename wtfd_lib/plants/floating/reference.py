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
    """The names of the OpenFAST reference runs, for `openfast_run`.

    Returns
    -------
    list of str
        In alphabetical order. Each begins with its load case, or with "decay" for a free decay.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> wtfd.floating.openfast_names()[0]
    'LC1_healthy_seed1'
    """
    return sorted(path.stem for path in FOLDER.glob("*.npz"))


def openfast_run(name: str, faults: Fault | Iterable[Fault] | None = (), seed: int = 0, *, noise: bool = False) -> Run:
    """Read a run of the floating turbine that was made with OpenFAST, a far more detailed simulator than ours.

    A load case's run lasts 1000 s. Leave out its first 100 s, in which OpenFAST starts up.

    Parameters
    ----------
    name : str
        One of `floating.openfast_names`. The file data/openfast/README.md describes them.
    faults : Fault or list of Fault
        Sensor faults to lay over the recording. They do not reach the controller.
    seed : int
        Fixes the noise, and faults of the kind "random".
    noise : bool
        Whether to add the noise of our simulator's sensors. The recording has none.

    Returns
    -------
    Run
        With the channel names and units of `simulate_floating`, at the recording's own step of 0.01 to 0.025 s. Its
        `faults` also hold the fault that OpenFAST simulated, if there is one.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> wtfd.openfast_run("LC4_line1_lost_at300s_seed4")
    Run(50001 rows, 15 signals, faults=['f10'])
    """
    check_choice("name", name, openfast_names())
    truth = floating_signals(_unpack(name), truth=True)
    signals = truth[[channel for channel in SIGNALS if channel in truth]].copy()
    random = random_stream("noise", seed, None)
    if check_flag("noise", noise):
        sensors = [channel for channel in NOISE if channel in signals]
        levels = [NOISE[sensor] for sensor in sensors]
        signals[sensors] += random.standard_normal((len(signals), len(sensors))) * levels
    overlaid = lay_over(signals, faults, seed)
    return Run(overlaid.signals, truth, (*overlaid.faults, *RECORDED_FAULTS.get(name, ())))


def _unpack(name: str) -> pd.DataFrame:
    """Undo data/openfast/compact.py. The channels have OpenFAST's names and units."""
    with np.load(FOLDER / f"{name}.npz") as file:
        # The sums wrap round at 16 bits, just as the differences did.
        first_differences = file["differences"].cumsum(axis=1, dtype=np.uint16)
        counts = first_differences.cumsum(axis=1, dtype=np.uint16).T
        time = np.round(np.arange(len(counts)) * file["step"], 9)
        recording = pd.DataFrame(counts * file["quantum"] + file["lowest"], index=time, columns=file["names"].tolist())
        recording.attrs["units"] = dict(zip(recording.columns, file["units"].tolist(), strict=True))
    return recording
