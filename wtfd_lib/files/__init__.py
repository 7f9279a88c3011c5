"""Recordings and other files, in and out."""

from wtfd_lib.lazy import on_first_use

__getattr__ = on_first_use(__name__)
