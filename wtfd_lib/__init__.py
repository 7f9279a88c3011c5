"""Helpers under the wtfd notebooks: plants, methods, scores, files and plots."""

from wtfd_lib import plots
from wtfd_lib.files.bundled import example_recording, output_folder, published
from wtfd_lib.files.csv_out import write_csv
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
from wtfd_lib.methods.observer_bank import ObserverBank
from wtfd_lib.methods.pca import PCAMonitor
from wtfd_lib.methods.quality import clean_training
from wtfd_lib.methods.spectral_knn import SpectralKNN
from wtfd_lib.methods.subspace import SubspaceModel
from wtfd_lib.methods.tensors import fft_fold, fold
from wtfd_lib.methods.tilt import TiltMonitor
from wtfd_lib.methods.umpca import UMPCA
from wtfd_lib.plants import floating, onshore, scenarios
from wtfd_lib.plants.faults import Fault
from wtfd_lib.plants.floating import LoadCase, Mooring, openfast_run, simulate_floating
from wtfd_lib.plants.onshore import simulate_onshore
from wtfd_lib.plants.overlay import lay_over
from wtfd_lib.plants.run import Run, SimulationError
from wtfd_lib.scoring.care import care_score
from wtfd_lib.scoring.charts import alarm_episodes
from wtfd_lib.scoring.claims import Claims, above, at_least, at_most, median_and_range, within
from wtfd_lib.scoring.metrics import Score, score
from wtfd_lib.sweeps import spread, sweep

__all__ = [
    "AutoMonitor",
    "ByZone",
    "CCAMonitor",
    "Claims",
    "ConstantChannelWarning",
    "DPCADRMonitor",
    "EWMALimit",
    "Fault",
    "FisherClassifier",
    "LoadCase",
    "MPCA",
    "Mooring",
    "ObserverBank",
    "PCAMonitor",
    "RecordingWarning",
    "Run",
    "Score",
    "SimulationError",
    "SpectralKNN",
    "SubspaceModel",
    "TiltMonitor",
    "UMPCA",
    "above",
    "alarm_episodes",
    "at_least",
    "at_most",
    "care_score",
    "clean_training",
    "compressed_umpca",
    "example_recording",
    "fft_fold",
    "floating",
    "floating_signals",
    "fold",
    "lay_over",
    "load",
    "median_and_range",
    "onshore",
    "openfast_run",
    "output_folder",
    "plots",
    "published",
    "read_events",
    "read_recording",
    "save",
    "scenarios",
    "score",
    "simulate_floating",
    "simulate_onshore",
    "spread",
    "sweep",
    "within",
    "write_csv",
]
