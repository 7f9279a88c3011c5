"""Helpers under the wtfd notebooks: plants, methods, scores, files and plots."""

from wtfd_lib import plots
from wtfd_lib.files.bundled import example_recording, published
from wtfd_lib.files.fast import floating_signals
from wtfd_lib.files.recordings import RecordingWarning, read_recording
from wtfd_lib.methods.by_zone import ByZone
from wtfd_lib.methods.cca import CCAMonitor
from wtfd_lib.methods.ewma import EWMALimit
from wtfd_lib.methods.fisher import FisherClassifier
from wtfd_lib.methods.inputs import ConstantChannelWarning
from wtfd_lib.methods.pca import PCAMonitor
from wtfd_lib.plants import floating, onshore, scenarios
from wtfd_lib.plants.faults import Fault
from wtfd_lib.plants.floating import LoadCase, Mooring, openfast_run, simulate_floating
from wtfd_lib.plants.onshore import simulate_onshore
from wtfd_lib.plants.run import Run, SimulationError
from wtfd_lib.scoring.charts import alarm_episodes
from wtfd_lib.scoring.claims import Claims, above, at_least, at_most, median_and_range, within
from wtfd_lib.scoring.metrics import Score, score
from wtfd_lib.sweeps import sweep

__all__ = [
    "ByZone",
    "CCAMonitor",
    "Claims",
    "ConstantChannelWarning",
    "EWMALimit",
    "Fault",
    "FisherClassifier",
    "LoadCase",
    "Mooring",
    "PCAMonitor",
    "RecordingWarning",
    "Run",
    "Score",
    "SimulationError",
    "above",
    "alarm_episodes",
    "at_least",
    "at_most",
    "example_recording",
    "floating",
    "floating_signals",
    "median_and_range",
    "onshore",
    "openfast_run",
    "plots",
    "published",
    "read_recording",
    "scenarios",
    "score",
    "simulate_floating",
    "simulate_onshore",
    "sweep",
    "within",
]
