"""Helpers under the wtfd notebooks: plants, methods, scores, files and plots. Each is imported when first used."""

from typing import TYPE_CHECKING

from wtfd_lib.lazy import on_first_use

# The module that holds each public name.
_HOMES = {
    "benchmark": "contest.protocol",
    "example_recording": "files.bundled",
    "output_folder": "files.bundled",
    "published": "files.bundled",
    "write_csv": "files.csv_out",
    "dataset_folder": "files.datasets",
    "read_events": "files.events",
    "floating_signals": "files.fast",
    "RecordingWarning": "files.formats",
    "load": "files.models",
    "save": "files.models",
    "read_recording": "files.recordings",
    "AutoMonitor": "methods.auto",
    "ByZone": "methods.by_zone",
    "CCAMonitor": "methods.cca",
    "compressed_umpca": "methods.compressed_umpca",
    "DPCADRMonitor": "methods.dpca_dr",
    "EWMALimit": "methods.ewma",
    "FisherClassifier": "methods.fisher",
    "ConstantChannelWarning": "methods.inputs",
    "UnreliableFitWarning": "methods.reliability",
    "MPCA": "methods.mpca",
    "NormalBehaviourMonitor": "methods.normal_behaviour",
    "ObserverBank": "methods.observer_bank",
    "only_where": "methods.row_filter",
    "PCAMonitor": "methods.pca",
    "clean_training": "methods.quality",
    "SpectralKNN": "methods.spectral_knn",
    "SubspaceModel": "methods.subspace",
    "fft_fold": "methods.tensors",
    "fold": "methods.tensors",
    "TiltMonitor": "methods.tilt",
    "UMPCA": "methods.umpca",
    "floating": "plants",
    "onshore": "plants",
    "scenarios": "plants",
    "Fault": "plants.faults",
    "LoadCase": "plants.floating",
    "Mooring": "plants.floating",
    "openfast_run": "plants.floating",
    "simulate_floating": "plants.floating",
    "OnshoreTurbine": "plants.onshore",
    "simulate_onshore": "plants.onshore",
    "lay_over": "plants.overlay",
    "Run": "plants.run",
    "SimulationError": "plants.run",
    "with_progress": "progress",
    "named_table": "reporting",
    "record": "reporting",
    "care_score": "scoring.care",
    "alarm_episodes": "scoring.charts",
    "Claims": "scoring.claims",
    "above": "scoring.claims",
    "at_least": "scoring.claims",
    "at_most": "scoring.claims",
    "within": "scoring.claims",
    "median_and_range": "scoring.medians",
    "rule_for": "scoring.tolerances",
    "Score": "scoring.metrics",
    "score": "scoring.metrics",
    "score_against_twin": "scoring.twins",
    "spread": "sweeps",
    "sweep": "sweeps",
}

if TYPE_CHECKING:  # the same names again, for editors and type checkers
    from wtfd_lib import plots
    from wtfd_lib.contest.protocol import benchmark
    from wtfd_lib.files.bundled import example_recording, output_folder, published
    from wtfd_lib.files.csv_out import write_csv
    from wtfd_lib.files.datasets import dataset_folder
    from wtfd_lib.files.events import read_events
    from wtfd_lib.files.fast import floating_signals
    from wtfd_lib.files.formats import RecordingWarning
    from wtfd_lib.files.models import load, save
    from wtfd_lib.files.recordings import read_recording
    from wtfd_lib.methods.auto import AutoMonitor
    from wtfd_lib.methods.by_zone import ByZone
    from wtfd_lib.methods.cca import CCAMonitor
    from wtfd_lib.methods.compressed_umpca import compressed_umpca
    from wtfd_lib.methods.dpca_dr import DPCADRMonitor
    from wtfd_lib.methods.ewma import EWMALimit
    from wtfd_lib.methods.fisher import FisherClassifier
    from wtfd_lib.methods.inputs import ConstantChannelWarning
    from wtfd_lib.methods.mpca import MPCA
    from wtfd_lib.methods.normal_behaviour import NormalBehaviourMonitor
    from wtfd_lib.methods.observer_bank import ObserverBank
    from wtfd_lib.methods.pca import PCAMonitor
    from wtfd_lib.methods.quality import clean_training
    from wtfd_lib.methods.reliability import UnreliableFitWarning
    from wtfd_lib.methods.row_filter import only_where
    from wtfd_lib.methods.spectral_knn import SpectralKNN
    from wtfd_lib.methods.subspace import SubspaceModel
    from wtfd_lib.methods.tensors import fft_fold, fold
    from wtfd_lib.methods.tilt import TiltMonitor
    from wtfd_lib.methods.umpca import UMPCA
    from wtfd_lib.plants import floating, onshore, scenarios
    from wtfd_lib.plants.faults import Fault
    from wtfd_lib.plants.floating import LoadCase, Mooring, openfast_run, simulate_floating
    from wtfd_lib.plants.onshore import OnshoreTurbine, simulate_onshore
    from wtfd_lib.plants.overlay import lay_over
    from wtfd_lib.plants.run import Run, SimulationError
    from wtfd_lib.progress import with_progress
    from wtfd_lib.reporting import named_table, record
    from wtfd_lib.scoring.care import care_score
    from wtfd_lib.scoring.charts import alarm_episodes
    from wtfd_lib.scoring.claims import Claims, above, at_least, at_most, within
    from wtfd_lib.scoring.medians import median_and_range
    from wtfd_lib.scoring.metrics import Score, score
    from wtfd_lib.scoring.tolerances import rule_for
    from wtfd_lib.scoring.twins import score_against_twin
    from wtfd_lib.sweeps import spread, sweep
else:
    __getattr__ = on_first_use(__name__, _HOMES)
    __all__ = sorted([*_HOMES, "plots"])


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES, "plots"})
