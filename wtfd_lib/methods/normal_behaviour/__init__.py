"""The detector for SCADA data: predict each target from the operating conditions, and watch the smoothed residual."""

from wtfd_lib.methods.normal_behaviour.evidence import Spans, TargetLimits
from wtfd_lib.methods.normal_behaviour.monitor import NormalBehaviourMonitor
from wtfd_lib.methods.normal_behaviour.regression import Basis
from wtfd_lib.methods.normal_behaviour.stand_ins import StandIns

__all__ = ["Basis", "NormalBehaviourMonitor", "Spans", "StandIns", "TargetLimits"]  # what a saved model holds
