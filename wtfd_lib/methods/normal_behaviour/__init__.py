"""The detector for SCADA data: predict each target from the operating conditions, and watch the smoothed residual."""

from wtfd_lib.methods.normal_behaviour.monitor import NormalBehaviourMonitor

__all__ = ["NormalBehaviourMonitor"]
