"""Predictor-based subspace identification (PBSIDopt), which stays unbiased under feedback.

1. Predict the next output from a long window of past inputs and outputs.
2. Shift that predictor to find what the past says about the outputs further ahead.
3. The leading patterns of those predictions are the states.
4. With the states known, A, B, C and D are least squares, and L is the Kalman gain for the errors that remain.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, signal
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from wtfd_lib.checks import check_flag, check_integer, check_number
from wtfd_lib.methods.lags import lagged_moments
from wtfd_lib.methods.linalg import descending_eigen, signs
from wtfd_lib.methods.reliability import check_excitation

Records = ArrayLike | Sequence[np.ndarray]

ROWS_PER_COEFFICIENT = 2  # of step 1's predictor: with fewer it would fit the noise
# These two are added to variances near 1, and only keep a matrix invertible if a signal is constant or has no noise.
LEAST_VARIANCE = 1e-12
LEAST_NOISE = 1e-10


class SubspaceModel(BaseEstimator):
    """Fits a linear state-space model, and its observer, to recorded inputs and outputs.

    With u and y measured from their training means, and e the error of a prediction one step ahead, the model is ::

        x(k+1) = A x(k) + B u(k) + L e(k)
        y(k)   = C x(k) + D u(k) + e(k)

    This is the observer of eq. 4 in Liu et al. (2021). The method is predictor-based subspace identification, which
    also works on data from a closed loop, where a controller reacts to the outputs. Notebook 06 explains it.

    Parameters
    ----------
    order : int
        The number of states.
    past : int
        How many earlier samples the state is found from. They should span the time in which the observer forgets.
    future : int, optional
        How many samples ahead the state must predict. At most `past`, which is the default.
    regularization : float
        The ridge of each regression, as a share of each regressor's variance. Above 0.
    direct : bool
        Whether an input may act on the outputs of the same sample. False fixes D at zero, as it must be if the
        feedback acts within one sample.
    uncorrecting : sequence of int
        The numbers of outputs that are modelled, but do not correct the state: their columns of L are zero.

    Attributes
    ----------
    A_ : ndarray
        [state, state]. Each state has unit variance in training.
    B_ : ndarray
        [state, input]. This and the next three are in the units of u and y.
    C_ : ndarray
        [output, state].
    D_ : ndarray
        [output, input].
    L_ : ndarray
        [state, output]: the observer's gain. A - LC is stable.
    input_mean_ : ndarray
        The inputs' means in training.
    output_mean_ : ndarray
        The outputs' means in training.
    singular_values_ : ndarray
        The strength of each possible state, largest first. A sharp drop shows the order that the data support.

    Examples
    --------
    A system that keeps 80 % of its state in each step, and gains 0.4 times its input:

    >>> import wtfd_lib as wtfd
    >>> import numpy as np
    >>> from scipy.signal import lfilter
    >>> random = np.random.default_rng(0)
    >>> u = random.choice([-1.0, 1.0], 2000)
    >>> y = lfilter([0, 0.4], [1, -0.8], u) + 0.01 * random.standard_normal(2000)
    >>> model = wtfd.SubspaceModel(order=1, past=10).fit(u, y)
    >>> round(model.A_.item(), 2), round((model.C_ @ model.B_).item(), 2)
    (0.8, 0.4)
    >>> model.predict(u, y).shape
    (2000, 1)
    """

    def __init__(
        self,
        order: int = 20,
        *,
        past: int = 20,
        future: int | None = None,
        regularization: float = 1e-8,
        direct: bool = True,
        uncorrecting: Sequence[int] = (),
    ) -> None:
        self.order = order
        self.past = past
        self.future = future
        self.regularization = regularization
        self.direct = direct
        self.uncorrecting = uncorrecting

    def fit(self, u: Records, y: Records) -> Self:
        """Identify the model.

        Parameters
        ----------
        u, y : array or list of arrays
            The inputs and the outputs, each with a row for each sample, and no gaps or missing values. Several records
            go in as two lists. If the inputs are too plain for the order, the fit gives an `UnreliableFitWarning`.

        Returns
        -------
        SubspaceModel
            This model, fitted.
        """
        order = check_integer("order", self.order, minimum=1)
        past = check_integer("past", self.past, minimum=1)
        future = past if self.future is None else check_integer("future", self.future, minimum=1)
        ridge = check_number("regularization", self.regularization, above=0)
        direct = check_flag("direct", self.direct)
        records, inputs = _records(u, y)
        outputs = records[0].shape[1] - inputs
        if future > past or order > future * outputs:
            raise ValueError(f"future ({future}) must be at most past ({past}), and order at most future × outputs")

        window = _Window(_usable_records(records, inputs, past), inputs, past, ridge)
        check_excitation(window.input_covariance(), inputs, order)
        direct_inputs = window.inputs if direct else window.inputs[:0]
        predictions = _predictions_from_past(window, direct_inputs, future)  # steps 1 and 2
        to_state, singular_values = _states(window, predictions, order)  # step 3
        system = _fit_system(window, to_state, direct_inputs)  # step 4
        gain = _kalman_gain(system, self.uncorrecting)

        # Back from unit variance to the signals' own units.
        input_scale = window.scale[:inputs]
        output_scale = window.scale[inputs:, None]
        self.A_ = system.a
        self.B_ = system.b / input_scale
        self.C_ = output_scale * system.c
        self.D_ = output_scale * system.d / input_scale if direct else np.zeros((outputs, inputs))
        self.input_mean_ = window.mean[:inputs]
        self.output_mean_ = window.mean[inputs:]
        self.singular_values_ = singular_values
        self.L_ = gain / output_scale.T
        return self

    def predict(self, u: ArrayLike, y: ArrayLike) -> np.ndarray:
        """Predict each output one step ahead, by the observer, from a zero state.

        Parameters
        ----------
        u, y : array
            One record of the inputs and the measured outputs, with a row for each sample.

        Returns
        -------
        ndarray
            [sample, output]. Row k uses the inputs up to row k, and the outputs before it.
        """
        check_is_fitted(self, "L_")
        # The observer is itself a linear system, whose inputs are u and y side by side.
        observer = (
            self.A_ - self.L_ @ self.C_,
            np.hstack([self.B_ - self.L_ @ self.D_, self.L_]),
            self.C_,
            np.pad(self.D_, ((0, 0), (0, len(self.C_)))),  # a measurement does not enter its own prediction
        )
        records, _ = _records(u, y)
        return self._response(observer, records[0], np.concatenate([self.input_mean_, self.output_mean_]))

    def simulate(self, u: ArrayLike) -> np.ndarray:
        """Compute the outputs from the inputs alone, from a zero state. If A is unstable, they run away.

        Parameters
        ----------
        u : array
            One record of the inputs, with a row for each sample.

        Returns
        -------
        ndarray
            [sample, output].
        """
        check_is_fitted(self, "L_")
        return self._response((self.A_, self.B_, self.C_, self.D_), _columns("u", u), self.input_mean_)

    def _response(self, matrices: tuple[np.ndarray, ...], drive: np.ndarray, mean: np.ndarray) -> np.ndarray:
        """The outputs of the system with these four `matrices`, when its input is `drive` minus `mean`."""
        if drive.shape[1] != len(mean):
            raise ValueError(f"the model was fitted on {len(mean)} such columns, not {drive.shape[1]}")
        _, outputs, _ = signal.dlsim((*matrices, 1), drive - mean)
        return outputs + self.output_mean_


class _Window:
    """The window [z(k), z(k-1), ..., z(k-past)], where z = [u, y] is scaled to unit variance.

    Every signal that the method needs is a weighted sum of the window's entries. So a signal is held as the matrix of
    those weights, with a row for each of its components, and not as its samples. A regression of one signal on another
    then needs only the window's covariance, however long the records are.
    """

    def __init__(self, records: list[np.ndarray], inputs: int, past: int, ridge: float) -> None:
        self.width = records[0].shape[1]  # of z
        self._ridge = ridge
        moments = lagged_moments(records, past)
        self.mean = moments.mean[: self.width]
        self.scale = moments.deviations()[: self.width]
        scales = np.tile(self.scale, past + 1)
        self.covariance = moments.covariance / np.outer(scales, scales)

        entries = np.eye(len(scales))
        self.inputs = entries[:inputs]  # u(k)
        self.outputs = entries[inputs : self.width]  # y(k)
        self.past = entries[self.width :]  # z(k-1) to z(k-past)
        self.next_past = entries[: -self.width]  # the same, one sample later

    def input_covariance(self) -> np.ndarray:
        """The covariance of [u(k), u(k-1), ...]."""
        is_input = np.arange(len(self.covariance)) % self.width < len(self.inputs)
        return self.covariance[np.ix_(is_input, is_input)]

    def covariance_of(self, signals: np.ndarray) -> np.ndarray:
        return signals @ self.covariance @ signals.T

    def regress(self, target: np.ndarray, known: np.ndarray) -> np.ndarray:
        """The coefficients with which `known` best predicts `target`, by ridge regression."""
        gram = self.covariance_of(known)
        penalty = self._ridge * np.diag(np.diag(gram) + LEAST_VARIANCE)
        return linalg.solve(gram + penalty, known @ self.covariance @ target.T).T


def _predictions_from_past(window: _Window, direct_inputs: np.ndarray, future: int) -> np.ndarray:
    """What the past says about each of the next `future` outputs, as weights on `window.past`."""
    known = np.vstack([window.past, direct_inputs])
    predictor = window.regress(window.outputs, known)
    errors = window.outputs - predictor @ known
    # Dividing by the prediction errors spends the states on what can be predicted well.
    error_spread = np.sqrt(np.diag(window.covariance_of(errors)) + LEAST_VARIANCE)
    one_step = predictor[:, : len(window.past)] / error_spread[:, None]

    # Seen from one sample further ahead, each past sample is one older, and takes that older one's weights.
    predictions = []
    for lead in range(future):
        shift = lead * window.width
        predictions.append(np.pad(one_step[:, shift:], ((0, 0), (0, shift))))
    return np.vstack(predictions)


def _states(window: _Window, predictions: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """The states as weights on `window.past`, each with unit variance, and the predictions' singular values."""
    past_covariance = window.covariance[window.width :, window.width :]
    variances, patterns = descending_eigen(predictions @ past_covariance @ predictions.T)
    if variances[order - 1] == 0:
        raise ValueError(f"order is {order}, but the data show only {np.count_nonzero(variances)} states")
    to_state = (patterns[:, :order] / np.sqrt(variances[:order])).T @ predictions
    to_state *= signs(to_state.T)[:, None]
    return to_state, np.sqrt(variances)


class _System(NamedTuple):
    """The model of the scaled signals."""

    a: np.ndarray
    b: np.ndarray
    c: np.ndarray
    d: np.ndarray  # with no columns if the inputs do not act directly
    noise: np.ndarray  # the joint covariance of the errors of the state equation and of the output equation


def _fit_system(window: _Window, to_state: np.ndarray, direct_inputs: np.ndarray) -> _System:
    order = len(to_state)
    state = to_state @ window.past
    next_state = to_state @ window.next_past

    known = np.vstack([state, direct_inputs])
    c_and_d = window.regress(window.outputs, known)
    output_errors = window.outputs - c_and_d @ known

    # The output's error also moves the state. It is a regressor so that its effect is not credited to A or B.
    known = np.vstack([state, window.inputs])
    a_and_b = window.regress(next_state, np.vstack([known, output_errors]))[:, : len(known)]
    state_errors = next_state - a_and_b @ known

    a, b = np.hsplit(a_and_b, [order])
    c, d = np.hsplit(c_and_d, [order])
    return _System(a, b, c, d, noise=window.covariance_of(np.vstack([state_errors, output_errors])))


def _kalman_gain(system: _System, uncorrecting: Sequence[int]) -> np.ndarray:
    """L, from the Riccati equation, which makes A - LC stable."""
    order = len(system.a)
    correcting = np.setdiff1d(np.arange(len(system.c)), uncorrecting)
    a = system.a
    c = system.c[correcting]
    noise = (system.noise + system.noise.T) / 2 + LEAST_NOISE * np.eye(len(system.noise))
    state_noise = noise[:order, :order]
    cross_noise = noise[:order, order + correcting]
    output_noise = noise[np.ix_(order + correcting, order + correcting)]
    try:
        state_error = linalg.solve_discrete_are(a.T, c.T, state_noise, output_noise, s=cross_noise)
    except (ValueError, np.linalg.LinAlgError):
        raise ValueError(f"no stable observer of order {order} fits these data: try a lower order") from None

    residual_covariance = c @ state_error @ c.T + output_noise
    state_with_residual = a @ state_error @ c.T + cross_noise
    gain = np.zeros((order, len(system.c)))
    gain[:, correcting] = np.linalg.solve(residual_covariance, state_with_residual.T).T
    return gain


def _columns(name: str, values: ArrayLike) -> np.ndarray:
    array = np.asarray(values, dtype=float)
    if array.ndim not in (1, 2) or not array.size or not np.isfinite(array).all():
        raise ValueError(f"{name} must have a row per sample, and no missing values")
    return array.reshape(len(array), -1)


def _records(u: Records, y: Records) -> tuple[list[np.ndarray], int]:
    """Each record as one array [u, y], and the number of inputs."""
    records = []
    input_counts = []
    for one_u, one_y in _pairs(u, y):
        inputs = _columns("u", one_u)
        outputs = _columns("y", one_y)
        if len(inputs) != len(outputs):
            raise ValueError("u and y must have the same number of rows")
        records.append(np.hstack([inputs, outputs]))
        input_counts.append(inputs.shape[1])
    return records, input_counts[0]


def _pairs(u: Records, y: Records) -> list[tuple]:
    """Lists of arrays are several records. Anything else, such as a list of numbers or of lists, is one."""
    if isinstance(u, list) and isinstance(y, list) and u and getattr(u[0], "ndim", 0) > 0:
        if len(u) != len(y):
            raise ValueError(f"u and y must hold the same number of records, not {len(u)} and {len(y)}")
        return list(zip(u, y, strict=True))
    return [(u, y)]


def _usable_records(records: list[np.ndarray], inputs: int, past: int) -> list[np.ndarray]:
    """The records that hold a whole window. Together they must have enough rows, and every input must vary."""
    usable = [record for record in records if len(record) > past]
    rows = sum(len(record) - past for record in usable)
    needed = ROWS_PER_COEFFICIENT * records[0].shape[1] * (past + 1)
    if rows < needed:
        raise ValueError(f"too few rows: {rows} have {past} before them; {needed} are needed")
    input_ranges = np.ptp(np.vstack(usable)[:, :inputs], axis=0)
    if not input_ranges.all():
        raise ValueError(f"input {input_ranges.argmin()} is constant, so its effect cannot be identified: excite it")
    return usable
