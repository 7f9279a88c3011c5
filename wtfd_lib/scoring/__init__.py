"""Metrics, and published claims held against measured ones."""

from wtfd_lib.lazy import on_first_use

__getattr__ = on_first_use(__name__)
