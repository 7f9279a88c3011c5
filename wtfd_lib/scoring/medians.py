"""The median of a few repeats, and how sure it is."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

CONFIDENCE = 0.95
FEWEST_REPEATS = 6  # all of five fall on one side of the true median one time in 16, which is more than 5 %


def median_interval(values: ArrayLike) -> tuple[float, float]:
    """An interval that holds the true median with a chance of at least 95 %, whatever the values' distribution.

    Each repeat falls below the true median with a chance of one half. So the binomial distribution says how many of
    the sorted values may be dropped from each end. With fewer than six values this is their range, which is less sure.
    """
    ordered = np.sort(np.ravel(np.asarray(values, dtype=float)))
    droppable = np.arange(len(ordered))
    chance_of_missing = 2 * stats.binom.cdf(droppable, len(ordered), 0.5)
    dropped = droppable[chance_of_missing <= 1 - CONFIDENCE].max(initial=0)
    return float(ordered[dropped]), float(ordered[-1 - dropped])


def median_and_range(values: ArrayLike, *, digits: int = 2, unit: str = "") -> str:
    """The median of some repeats with their range, as text for a table.

    Parameters
    ----------
    values : array
        Infinity, which is the delay of a fault that was missed, is written "never".
    digits : int
        Decimals to show.
    unit : str
        Goes after the median.

    Returns
    -------
    str
        The range is left out if both of its ends would be written alike.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> wtfd.median_and_range([0.8, 2.1, 4.3], digits=1, unit="%")
    '2.1 % (0.8 to 4.3)'
    """
    numbers = np.atleast_1d(np.asarray(values, dtype=float))
    middle = with_unit(float(np.median(numbers)), digits, unit)
    low = written(float(numbers.min()), digits)
    high = written(float(numbers.max()), digits)
    return middle if low == high else f"{middle} ({low} to {high})"


def written(number: float, digits: int) -> str:
    return "never" if number == np.inf else f"{round(number, digits) + 0:.{digits}f}"  # adding 0 turns -0.0 into 0.0


def with_unit(number: float, digits: int, unit: str) -> str:
    return written(number, digits) if number == np.inf else f"{written(number, digits)} {unit}".strip()
