"""The adaptive limit of Bakdi et al. (2019), eqs. 13 to 16."""

import numpy as np
import pandas as pd
from numba import njit
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from wtfd_lib.checks import check_integer, check_number


class EWMALimit(BaseEstimator):
    """An adaptive limit, which rises after small values of a statistic and falls after large ones.

    It lets a lone spike pass, and alarms sooner on values that stay high. With L the fixed limit and s_1, s_2, ... the
    last ``window - 1`` values that raised no alarm, newest first, the limit is
    ``max(L + Σ_j (L - s_j) / c^j, floor * L)``. This is eqs. 13 to 16 of Bakdi et al. (2019), who derive it from an
    exponentially weighted moving average (EWMA). Give it to `PCAMonitor` as `adaptive`, or use it on any statistic.

    Parameters
    ----------
    c : float
        How many times more each value weighs than the one before it; above 1. A larger one forgets sooner.
    window : int
        The number of samples in the average, counting the current one.
    floor : float
        The lowest that the limit may fall, as a share of the fixed limit. The paper's is 0.2.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> wtfd.EWMALimit(c=2, window=3).limits([2, 6, 13, 13], fixed_limit=10).tolist()
    [10.0, 14.0, 14.0, 9.5]
    """

    def __init__(self, c: float = 1.2, window: int = 20, *, floor: float = 0.2) -> None:
        self.c = c
        self.window = window
        self.floor = floor

    def limits(self, statistic: ArrayLike, fixed_limit: float) -> pd.Series:
        """The limit for each value of a statistic, from the values before it.

        Parameters
        ----------
        statistic : Series or 1-D array
            One value for each sample. NaN values are passed over.
        fixed_limit : float
            The limit to adapt, in the statistic's unit; above 0.

        Returns
        -------
        Series
            The limits, on the statistic's index if it has one.
        """
        index = statistic.index if isinstance(statistic, pd.Series) else None
        return pd.Series(self.stream(fixed_limit).update(statistic), index=index, name="limit")

    def stream(self, fixed_limit: float) -> "EWMAStream":
        """Start a stream, which gives the same limits piece by piece.

        Parameters
        ----------
        fixed_limit : float
            The limit to adapt, in the statistic's unit; above 0.

        Returns
        -------
        EWMAStream
            Its ``update(statistic)`` takes the next values, and returns their limits as an array.
        """
        return EWMAStream(
            check_number("the fixed limit", fixed_limit, above=0),
            check_number("c", self.c, above=1),
            check_integer("window", self.window, minimum=1),
            check_number("floor", self.floor, minimum=0, below=1),
        )


class EWMAStream:
    """The memory of an `EWMALimit` between calls."""

    def __init__(self, fixed_limit: float, c: float, window: int, floor: float) -> None:
        self._fixed_limit = fixed_limit
        self._c = c
        self._floor = floor
        # Margins L - s_j in a ring. Zeros add nothing to the sum, which is the rule for a window not yet full.
        self._margins = np.zeros(window - 1)
        self._oldest = 0  # the oldest margin's place in the ring
        self._weighted_sum = 0.0  # Σ_j (L - s_j) / c^j

    def update(self, statistic: ArrayLike) -> np.ndarray:
        """The limits for the statistic's next values."""
        values = np.array(statistic, dtype=float)
        if values.ndim != 1:
            raise ValueError(f"the statistic must be one value per sample, not shape {values.shape}")
        limits = np.empty(len(values))
        self._oldest, self._weighted_sum = _adapt(
            values, limits, self._fixed_limit, self._c, self._floor, self._margins, self._oldest, self._weighted_sum
        )
        return limits


@njit(cache=True)
def _adapt(
    values: np.ndarray,
    limits: np.ndarray,
    fixed_limit: float,
    c: float,
    floor: float,
    margins: np.ndarray,
    oldest: int,
    weighted_sum: float,
) -> tuple[int, float]:
    """Fills `limits`, brings `margins` up to date, and returns the new `oldest` and `weighted_sum`."""
    oldest_weight = c ** -float(len(margins))
    for k in range(len(values)):
        limits[k] = max(fixed_limit + weighted_sum, floor * fixed_limit)  # eq. 13
        if values[k] <= limits[k] and len(margins):  # eq. 14: only values without an alarm are kept
            margin = fixed_limit - values[k]
            weighted_sum = (margin + weighted_sum - oldest_weight * margins[oldest]) / c
            margins[oldest] = margin
            oldest = oldest + 1 if oldest + 1 < len(margins) else 0
    return oldest, weighted_sum
