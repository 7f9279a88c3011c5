"""The estimators, one a file, and what they share."""

from wtfd_lib.lazy import on_first_use

__getattr__ = on_first_use(__name__)
