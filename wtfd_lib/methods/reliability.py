"""Fits that succeed, but whose results cannot be trusted."""

import inspect
import warnings

import numpy as np

# With 4 to 40 independent normal channels and a nominal 1 %, PCA and CCA alarm on 4 to 20 % of new healthy rows at
# this size of training set, and on up to 100 % below it. Rows that follow each other closely do worse.
ROWS_PER_COLUMN = 5
SPARE_ROWS = 20
# A sine fills two directions of its lagged rows, so their variances fall off a cliff after the second. Those of noise
# or steps, even filtered, fall by far less from one to the next.
CLIFF = 1e-3
NOTHING_LEFT = 1e-9  # of the largest variance: rounding error


class UnreliableFitWarning(UserWarning):
    """The training data are too few or too plain for the model, so its results may be far off.

    It is given for:

    - `PCAMonitor`, `CCAMonitor` or `DPCADRMonitor` on fewer rows than 20 plus 5 for each column (channels times lags);
    - `FisherClassifier` on fewer than two samples for each feature;
    - `SubspaceModel` or `ObserverBank` on an input too plain for the order, or on inputs that move together.

    No warning does not mean that there are enough data.
    """


def warn_unreliable(message: str) -> None:
    """The warning points at the caller's line, however deep in the library the fit is."""
    level = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("wtfd_lib."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, UnreliableFitWarning, stacklevel=level)


def check_rows_for_limits(rows: int, columns: int) -> None:
    """A covariance from few rows fits those rows too well, and so do the limits that follow from it."""
    wanted = ROWS_PER_COLUMN * columns + SPARE_ROWS
    if rows < wanted:
        warn_unreliable(
            f"too few rows to trust the limits: {rows} for {columns} columns (channels times lags), so expect far more "
            f"false alarms than alpha. Train on at least {wanted} rows, or use fewer channels or lags"
        )


def check_excitation(lagged: np.ndarray, inputs: int, order: int) -> None:
    """`lagged` is the covariance of the inputs' window [u(k), u(k-1), ...], with each input scaled to unit variance.

    A model of order n has 2n coefficients from each input, which must vary in as many ways to tell them apart.
    """
    wanted = min(2 * order, len(lagged) // inputs)
    for number in range(inputs):
        found = _directions(lagged[number::inputs, number::inputs])
        if found < wanted:
            warn_unreliable(
                f"poor excitation: input {number} varies in only {found} independent ways (a sine gives two), where "
                f"order {order} needs {wanted}. The poles may be far off; add noise, random steps or more frequencies"
            )
    smallest_variance = np.linalg.eigvalsh(lagged[:inputs, :inputs])[0]  # of any mixture of the inputs
    if smallest_variance < CLIFF**2:
        warn_unreliable("poor excitation: some inputs move together, so their effects cannot be told apart")


def _directions(covariance: np.ndarray) -> int:
    """The number of directions in which there is variance, before it falls off a cliff or to rounding error."""
    variances = np.linalg.eigvalsh(covariance)[::-1]
    for count in range(1, len(variances)):
        # The first direction is the signal's level, which in any slow signal dwarfs the rest.
        is_cliff = count > 1 and variances[count] < CLIFF * variances[count - 1]
        if is_cliff or variances[count] < NOTHING_LEFT * variances[0]:
            return count
    return len(variances)
