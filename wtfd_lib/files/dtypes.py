"""How a column is stored, in words instead of NumPy's letters."""

from typing import TypeAlias

import numpy as np
import pandas as pd

Values: TypeAlias = pd.Series | pd.Index


def is_numeric(values: Values) -> bool:
    """Floats, integers or booleans."""
    return values.dtype.kind in "fiub"


def is_float(values: Values) -> bool:
    """Of a time that has been read, this means seconds."""
    return values.dtype.kind == "f"


def is_dated(values: Values) -> bool:
    """Timestamps, with or without a zone."""
    return values.dtype.kind == "M"


def is_timedelta(values: Values) -> bool:
    """Durations. Of a time that has been read, this means times of day that have no date."""
    return values.dtype.kind == "m"


def is_written(values: Values) -> bool:
    """Text, or a workbook's mixture of text, numbers and dates."""
    return values.dtype.kind not in "fiubcmM"


def is_in_order(values: Values) -> bool:
    """Oldest first or newest first."""
    return values.is_monotonic_increasing or values.is_monotonic_decreasing


def has_fractions(numbers: pd.Series) -> bool:
    values = numbers.to_numpy(dtype=float, na_value=np.nan)
    return bool((values > np.floor(values)).any())
