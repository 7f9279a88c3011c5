"""The recommended detector: predict each channel from the rest, and watch the errors over several time scales."""

from wtfd_lib.methods.auto.monitor import AutoMonitor

__all__ = ["AutoMonitor"]
