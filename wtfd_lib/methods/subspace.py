"""Predictor-based subspace identification (PBSIDopt), which stays unbiased under feedback."""

from collections.abc import Sequence
from typing import Self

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


class SubspaceModel(BaseEstimator):
    """x(k+1) = A x + B u + L e, y = C x + D u + e, with u and y measured from their training means.

    `past` and `future` are the windows in samples. `direct=False` fixes D at zero, as it must be if the feedback
    acts within one sample. Outputs numbered in `uncorrecting` are modelled, but their columns of L are zero.

    After `fit`: `A_`, `B_`, `C_`, `D_`, `L_` (A - LC is stable), `input_mean_`, `output_mean_`, `singular_values_`.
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
        """`u` and `y` have a row per sample, without gaps. Several records go in as two lists of arrays."""
        order, past = check_integer("order", self.order, minimum=1), check_integer("past", self.past, minimum=1)
        future = past if self.future is None else check_integer("future", self.future, minimum=1)
        ridge, direct = check_number("regularization", self.regularization, above=0), check_flag("direct", self.direct)
        records, inputs = _records(u, y)
        size = records[0].shape[1]
        if future > past or order > future * (size - inputs):
            raise ValueError(f"future ({future}) must be at most past ({past}), and order at most future × outputs")
        records = [record for record in records if len(record) > past]
        if (rows := sum(len(record) - past for record in records)) < 2 * size * (past + 1):
            raise ValueError(f"too few rows: {rows} have {past} before them; {2 * size * (past + 1)} are needed")
        moments = lagged_moments(records, past)
        mean, scale = moments.mean[:size], moments.deviations()[:size]
        if (still := np.flatnonzero(np.ptp(np.vstack(records), axis=0)[:inputs] == 0)).size:
            raise ValueError(f"input {still[0]} is constant, so its effect cannot be identified: excite it")

        # Every signal below is a linear map of the window [z(k), z(k-1), ...] with z = [u, y], so each regression
        # needs only the window's covariance.
        scales = np.tile(scale, past + 1)
        covariance, window = moments.covariance / np.outer(scales, scales), np.eye(len(scales))

        def regress(target: np.ndarray, known: np.ndarray) -> np.ndarray:
            gram = known @ covariance @ known.T
            return linalg.solve(gram + ridge * np.diag(np.diag(gram) + 1e-12), known @ covariance @ target.T).T

        of_inputs = np.arange(len(scales)) % size < inputs
        check_excitation(covariance[np.ix_(of_inputs, of_inputs)], inputs, order)

        now_u, now_y, before = window[:inputs], window[inputs:size], window[size:]
        through = now_u if direct else now_u[:0]
        known = np.vstack([before, through])
        predictor = regress(now_y, known)  # step 1: a long autoregression
        errors = now_y - predictor @ known
        # Weighting by the prediction errors spends the states on what can be predicted well.
        markov = predictor[:, : len(before)] / np.sqrt(np.diag(errors @ covariance @ errors.T) + 1e-12)[:, None]
        ahead = np.vstack([np.pad(markov[:, lead * size :], ((0, 0), (0, lead * size))) for lead in range(future)])
        values, vectors = descending_eigen(ahead @ covariance[size:, size:] @ ahead.T)  # steps 2 and 3
        if not values[order - 1]:
            raise ValueError(f"order is {order}, but the data show only {np.count_nonzero(values)} states")
        to_state = (vectors[:, :order] / np.sqrt(values[:order])).T @ ahead  # each state has unit variance
        to_state *= signs(to_state.T)[:, None]
        state, next_state = to_state @ before, to_state @ window[:-size]

        output = regress(now_y, np.vstack([state, through]))  # step 4
        innovation = now_y - output @ np.vstack([state, through])
        transition = regress(next_state, np.vstack([state, now_u, innovation]))[:, : order + inputs]
        noises = np.vstack([next_state - transition @ np.vstack([state, now_u]), innovation])
        a, c = transition[:, :order], output[:, :order]
        gain = self._kalman_gain(a, c, noises @ covariance @ noises.T)

        in_scale, out_scale = scale[:inputs], scale[inputs:, None]
        self.A_, self.B_, self.C_ = a, transition[:, order:] / in_scale, out_scale * c
        self.D_ = out_scale * output[:, order:] / in_scale if direct else np.zeros((size - inputs, inputs))
        self.input_mean_, self.output_mean_, self.singular_values_ = mean[:inputs], mean[inputs:], np.sqrt(values)
        self.L_ = gain / out_scale.T
        return self

    def predict(self, u: ArrayLike, y: ArrayLike) -> np.ndarray:
        """Each output one step ahead, by the observer, from a zero state."""
        check_is_fitted(self, "L_")
        system = (
            self.A_ - self.L_ @ self.C_,
            np.hstack([self.B_ - self.L_ @ self.D_, self.L_]),
            self.C_,
            np.pad(self.D_, ((0, 0), (0, len(self.C_)))),
        )
        return self._response(system, _records(u, y)[0][0], np.concatenate([self.input_mean_, self.output_mean_]))

    def simulate(self, u: ArrayLike) -> np.ndarray:
        """The outputs from the inputs alone."""
        check_is_fitted(self, "L_")
        return self._response((self.A_, self.B_, self.C_, self.D_), _columns("u", u), self.input_mean_)

    def _response(self, system: tuple[np.ndarray, ...], drive: np.ndarray, mean: np.ndarray) -> np.ndarray:
        if drive.shape[1] != len(mean):
            raise ValueError(f"the model was fitted on {len(mean)} such columns, not {drive.shape[1]}")
        return signal.dlsim((*system, 1), drive - mean)[1] + self.output_mean_

    def _kalman_gain(self, a: np.ndarray, c: np.ndarray, noise: np.ndarray) -> np.ndarray:
        order, used = len(a), np.setdiff1d(np.arange(len(c)), self.uncorrecting)
        noise = (noise + noise.T) / 2 + 1e-10 * np.eye(len(noise))
        q, s, r = noise[:order, :order], noise[:order, order + used], noise[np.ix_(order + used, order + used)]
        try:
            p = linalg.solve_discrete_are(a.T, c[used].T, q, r, s=s)
        except (ValueError, np.linalg.LinAlgError):
            raise ValueError(f"no stable observer of order {order} fits these data: try a lower order") from None
        gain = np.zeros((order, len(c)))
        gain[:, used] = np.linalg.solve(c[used] @ p @ c[used].T + r, (a @ p @ c[used].T + s).T).T
        return gain


def _columns(name: str, values: ArrayLike) -> np.ndarray:
    array = np.asarray(values, dtype=float)
    if array.ndim not in (1, 2) or not array.size or not np.isfinite(array).all():
        raise ValueError(f"{name} must have a row per sample, and no missing values")
    return array.reshape(len(array), -1)


def _records(u: Records, y: Records) -> tuple[list[np.ndarray], int]:
    several = isinstance(u, list) and isinstance(y, list) and len(u) > 0 and hasattr(u[0], "shape") and u[0].ndim
    pairs: list = list(zip(u, y, strict=True)) if several else [(u, y)]  # type: ignore[arg-type]
    arrays = [(_columns("u", inputs), _columns("y", outputs)) for inputs, outputs in pairs]
    if any(len(inputs) != len(outputs) for inputs, outputs in arrays):
        raise ValueError("u and y must have the same number of rows")
    return [np.hstack(pair) for pair in arrays], arrays[0][0].shape[1]
