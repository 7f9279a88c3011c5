"""The adaptive limit of Bakdi et al. (2019), eqs. 13 to 16."""

import numpy as np
import pandas as pd
from numba import njit
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from wtfd_lib.checks import check_integer, check_number


class EWMALimit(BaseEstimator):
    """A limit that rises after small values of a statistic and falls after large ones.

    With L the fixed limit and s_1, s_2, ... the last `window - 1` values that raised no alarm, newest first,
    the limit is max(L + Σ_j (L - s_j) / c^j, floor * L).
    """

    def __init__(self, c: float = 1.2, window: int = 20, *, floor: float = 0.2) -> None:
        self.c = c
        self.window = window
        self.floor = floor

    def limits(self, statistic: ArrayLike, fixed_limit: float) -> pd.Series:
        """The limit for each value of any statistic, from the values before it. NaN values are passed over."""
        index = statistic.index if isinstance(statistic, pd.Series) else None
        return pd.Series(self.stream(fixed_limit).update(statistic), index=index, name="limit")

    def stream(self, fixed_limit: float) -> "EWMAStream":
        return EWMAStream(
            check_number("the fixed limit", fixed_limit, above=0),
            check_number("c", self.c, above=1),
            check_integer("window", self.window, minimum=1),
            check_number("floor", self.floor, minimum=0, below=1),
        )


class EWMAStream:
    def __init__(self, fixed_limit: float, c: float, window: int, floor: float) -> None:
        self._settings = fixed_limit, c, floor
        # Margins L - s_j in a ring. Zeros add nothing to the sum, which is the rule for a window not yet full.
        self._margins = np.zeros(window - 1)
        self._oldest, self._credit = 0, 0.0

    def update(self, statistic: ArrayLike) -> np.ndarray:
        values = np.array(statistic, dtype=float)
        if values.ndim != 1:
            raise ValueError(f"the statistic must be one value per sample, not shape {values.shape}")
        limits, self._oldest, self._credit = _adapt(values, *self._settings, self._margins, self._oldest, self._credit)
        return limits


@njit(cache=True)
def _adapt(
    values: np.ndarray, fixed: float, c: float, floor: float, margins: np.ndarray, oldest: int, credit: float
) -> tuple[np.ndarray, int, float]:
    limits = np.empty_like(values)
    last_weight = c ** -float(len(margins))
    for k in range(len(values)):
        limits[k] = max(fixed + credit, floor * fixed)  # eq. 13
        if values[k] <= limits[k] and len(margins):  # eq. 14: only values without an alarm are kept
            margin = fixed - values[k]
            credit = (margin + credit - last_weight * margins[oldest]) / c
            margins[oldest] = margin
            oldest = oldest + 1 if oldest + 1 < len(margins) else 0
    return limits, oldest, credit
