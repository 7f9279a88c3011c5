"""The estimator that users see, and its stream."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from wtfd_lib.checks import check_number
from wtfd_lib.methods.inputs import Healthy, Signals, as_frame, as_frames, channel_values
from wtfd_lib.methods.lags import stretch_ages
from wtfd_lib.methods.monitor import Monitor, RowReader
from wtfd_lib.methods.observer_bank import isolation, logic
from wtfd_lib.methods.observer_bank.approximator import design_network
from wtfd_lib.methods.observer_bank.bounds import SETTLING, estimate_bounds, healthy_pass
from wtfd_lib.methods.observer_bank.observer import (
    CHANNELS,
    INPUTS,
    OUTPUTS,
    PITCHES,
    STEP,
    TORQUE,
    Observer,
    Recording,
    fixed_frame_outputs,
    split_channels,
)
from wtfd_lib.methods.sampling import STEP_TOLERANCE, training_step
from wtfd_lib.methods.stream import ChartStream, Columns
from wtfd_lib.methods.subspace import SubspaceModel

FEWEST_ROWS = 500  # of each kind of training data: 100 s, or four of the floater's swings
COLEMAN_NAMES = {
    "root_moment_1": "root_moment_mean",
    "root_moment_2": "root_moment_cos",
    "root_moment_3": "root_moment_sin",
}


class ObserverBank(Monitor):
    """Detects a fault of the floating turbine's sensors or actuators, names it, and estimates its size.

    One observer, the fault detection and approximation estimator (FDAE), predicts a healthy turbine's measurements,
    and raises the alarm when a residual passes its threshold. That starts a fault isolation estimator (FIE) for each
    hypothesis. Each assumes its own fault and learns its size, and the one that keeps up names the fault. No faulty
    data are needed. This is eqs. 3 to 14 of Liu et al. (2021), which notebook 06 explains.

    It takes the floating turbine's signals at a step of 0.2 s, such as ``run.signals.iloc[::20]``.

    Parameters
    ----------
    hypotheses : list of Fault
        The faults to tell apart, each with a name of its own: offsets, gains or stuck values of the sensors and
        actuators. Only the target, kind and name are used, never the size or the time. Faults of a blade or a mooring
        line may be in the list, but get no FIE.
    order : int
        The number of states of the identified model.
    past : int
        The past window of the identification, in samples; see `SubspaceModel`.
    margin : float
        The thresholds are this many times those that just cover the training data. At least 1.

    Attributes
    ----------
    model_ : SubspaceModel
        The identified model. `model_signals` gives its inputs and outputs.
    names_ : list of str
        The names of the hypotheses that have an FIE.
    observer_ : Observer
        The matrices of eq. 4.
    bounds_ : Bounds
        The fitted parts of the threshold, eq. 5.
    network_ : Network
        The fixed parts of the network of eq. 7.
    hypotheses_ : Hypotheses
        Where each FIE's fault acts, its kind, and the constants of its threshold, eq. 13.

    Notes
    -----
    The chart has three columns. The first 5 s, and those after a gap or a missing value, are not judged.

    - ``ratio``: the largest of the FDAE's residuals, each divided by its threshold.
    - ``fault``: the name of the one hypothesis that is left, or "unknown" if none is. It is empty while several are
      left, and while there is no fault.
    - ``alarm``: true from the detection until the fault is seen to end.

    A fault may come and go at once, or fade in and out over up to 3 s. One that fades out keeps its name and alarm for
    about a second after its end. A stuck sensor may flicker by a quarter of its healthy residual's spread.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> healthy = wtfd.simulate_floating("LC2", 300, seed=0).signals.iloc[::20]
    >>> excited = wtfd.simulate_floating("LC2", 300, seed=1, excitation=True).signals.iloc[::20]
    >>> bank = wtfd.ObserverBank(wtfd.scenarios.liu("A")).fit(healthy, excited=excited)

    The power sensor starts to give 20 % too much. That is the kind of fault which the list calls f2.

    >>> fault = wtfd.Fault("power", "gain", 1.2, start=30)
    >>> signals = wtfd.simulate_floating("LC2", 40, fault, seed=2).signals.iloc[::20]
    >>> chart = bank.monitor(signals)
    >>> float(chart.alarm.idxmax()), str(chart.fault.iloc[-1])
    (30.0, 'f2')
    >>> round(float(bank.details(signals)["size"].f2.iloc[-1]), 1)
    1.2
    """

    def __init__(self, hypotheses: Sequence[Any], order: int = 20, *, past: int = 20, margin: float = 1.5) -> None:
        self.hypotheses = hypotheses
        self.order = order
        self.past = past
        self.margin = margin

    def fit(self, healthy: Healthy, y: None = None, *, excited: Healthy | None = None) -> Self:
        """Identify the model from the excited runs, and fit the thresholds to both kinds of run.

        Parameters
        ----------
        healthy : DataFrame or list of DataFrame
            At least 100 s of ordinary healthy signals, at a step of 0.2 s.
        y : None
            Not used; scikit-learn's conventions ask for it.
        excited : DataFrame or list of DataFrame
            Healthy signals with a test signal on both commands, as from ``simulate_floating(..., excitation=True)``.
            They are required. If the test signal is too plain, the fit gives an `UnreliableFitWarning`.

        Returns
        -------
        ObserverBank
            This bank, fitted.
        """
        margin = check_number("margin", self.margin, minimum=1)
        faults = self._faults_with_fie()
        if excited is None:
            raise ValueError("fit needs excited=, the signals of simulate_floating(..., excitation=True)")
        calm_runs = _long_stretches("healthy", healthy)
        excited_runs = _long_stretches("excited", excited)

        # The actuators come before the turbine in the paper's cascade, so their measurements correct no state.
        model = SubspaceModel(self.order, past=self.past, uncorrecting=(*PITCHES, TORQUE))
        fixed_outputs = [fixed_frame_outputs(run) for run in excited_runs]
        model.fit([run.inputs for run in excited_runs], fixed_outputs)
        observer = _observer_of(model)

        largest_outputs = np.abs(np.vstack([run.outputs for run in excited_runs])).max(axis=0)
        hypotheses = isolation.describe(faults, observer, largest_outputs)
        calm_passes = [healthy_pass(observer, run) for run in calm_runs]
        excited_passes = [healthy_pass(observer, run) for run in excited_runs]

        self.model_ = model
        self.observer_ = observer
        self.hypotheses_ = hypotheses
        self.bounds_ = estimate_bounds(observer, calm_passes, excited_passes, margin)
        self.network_ = design_network(np.vstack(fixed_outputs), calm_passes[0].residuals[SETTLING:])
        self.names_ = [fault.name for fault in faults]
        return self

    def stream(self) -> "BankStream":
        """Start a chart that is made piece by piece.

        Returns
        -------
        ChartStream
            Its ``update`` takes the next rows as a DataFrame, and its ``push`` as a plain array.
        """
        check_is_fitted(self, "names_")
        return BankStream(self)

    def details(self, signals: Signals) -> dict[str, pd.DataFrame]:
        """Give the residuals, thresholds and estimates that are behind the chart.

        Parameters
        ----------
        signals : DataFrame
            As for `monitor`.

        Returns
        -------
        dict of DataFrame
            Each is on the index of `signals`. Residuals and thresholds are in the units of their outputs. The last
            four are NaN while no fault is detected.

            - "residual": the FDAE's (eq. 3), with a column for each output. During a fault it learns, by eq. 7.
            - "threshold": the FDAE's (eq. 5).
            - "plain_residual": what the residual is without learning (eq. 4). This one raises the alarm.
            - "approximation": what the network of eq. 7 adds to each state.
            - "size": each FIE's estimate (eq. 9), as a `Fault`'s value. So a healthy gain is 1.
            - "fie_residual" and "fie_threshold": of eqs. 8 and 12, and of eq. 13, with columns (fault, output).
        """
        frame = as_frame(signals)
        stream = self.stream()
        details = logic.empty_details(len(frame), len(self.names_), len(self.observer_.a))
        log = stream.diagnose(*stream.read(frame, last=True), details)

        healthy_values = np.where(self.hypotheses_.kind == isolation.GAIN, 1.0, 0.0)
        pairs = pd.MultiIndex.from_product([self.names_, OUTPUTS])
        index = frame.index
        return {
            "residual": pd.DataFrame(log.residuals, index, OUTPUTS),
            "threshold": pd.DataFrame(log.thresholds, index, OUTPUTS),
            "plain_residual": pd.DataFrame(details.plain_residuals, index, OUTPUTS),
            "approximation": pd.DataFrame(details.approximations, index, range(1, self.order + 1)),
            "size": pd.DataFrame(details.sizes + healthy_values, index, self.names_),
            "fie_residual": pd.DataFrame(details.fie_residuals.reshape(len(index), len(pairs)), index, pairs),
            "fie_threshold": pd.DataFrame(details.fie_thresholds.reshape(len(index), len(pairs)), index, pairs),
        }

    @staticmethod
    def model_signals(signals: Signals) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Pick the inputs and outputs of `model_` from the turbine's signals: those of the paper's Table 2.

        Parameters
        ----------
        signals : DataFrame
            The floating turbine's signals, with the azimuth.

        Returns
        -------
        inputs : DataFrame
            The pitch command (°) and the torque command (N m).
        outputs : DataFrame
            The eleven measurements. Coleman's transform has turned the three root moments into ``root_moment_mean``,
            ``root_moment_cos`` and ``root_moment_sin`` (N m).
        """
        frame = as_frame(signals)
        outputs = fixed_frame_outputs(split_channels(channel_values(frame, CHANNELS)))
        names = [COLEMAN_NAMES.get(name, name) for name in OUTPUTS]
        return frame[INPUTS], pd.DataFrame(outputs, frame.index, names)

    def _faults_with_fie(self) -> list[Any]:
        if not isinstance(self.hypotheses, list | tuple) or not all(hasattr(f, "target") for f in self.hypotheses):
            raise ValueError(f'hypotheses must be a list of Fault, such as scenarios.liu("A"); not {self.hypotheses!r}')
        faults = [fault for fault in self.hypotheses if fault.kind not in isolation.STRUCTURAL]
        if not faults:
            raise ValueError("hypotheses must hold at least one fault of a sensor or an actuator")
        if len({fault.name for fault in faults}) < len(faults):
            raise ValueError("each hypothesis needs a name of its own")
        return faults


def _long_stretches(argument: str, recordings: Healthy) -> list[Recording]:
    """The unbroken stretches of training data that are long enough to use once the observer has settled."""
    frames = as_frames(recordings)
    step = training_step([frame.index for frame in frames])
    if step is not None and abs(step / STEP - 1) > STEP_TOLERANCE:
        raise ValueError(f"the sampling step of {argument} is {step:g} s, but the bank needs {STEP} s: try .iloc[::20]")
    stretches = []
    for frame in frames:
        stretches += [rows for rows in RowReader(CHANNELS, STEP).stretches(frame) if len(rows) > 2 * SETTLING]
    usable = sum(map(len, stretches))
    if usable < FEWEST_ROWS:
        raise ValueError(
            f"too few rows in {argument}: {usable} are in long unbroken stretches; {FEWEST_ROWS} are needed"
        )
    return [split_channels(rows) for rows in stretches]


def _observer_of(model: SubspaceModel) -> Observer:
    """The model's matrices, all in one memory layout, so that numba compiles the loops only once."""
    return Observer(
        a=np.ascontiguousarray(model.A_),
        b=np.ascontiguousarray(model.B_),
        c=np.ascontiguousarray(model.C_),
        d=np.ascontiguousarray(model.D_),
        gain=np.ascontiguousarray(model.L_),
        input_mean=np.ascontiguousarray(model.input_mean_),
        output_mean=np.ascontiguousarray(model.output_mean_),
    )


class BankStream(ChartStream):
    """The chart of an `ObserverBank`, piece by piece."""

    def __init__(self, bank: ObserverBank) -> None:
        super().__init__(CHANNELS, STEP)
        order = len(bank.observer_.a)
        self._observer = bank.observer_
        self._bounds = bank.bounds_
        self._network = bank.network_
        self._labels = np.array([*bank.names_, "unknown", ""])  # by verdict: UNKNOWN and UNDECIDED are the last two
        self._no_details = logic.empty_details(0, len(bank.names_), order)
        self._memory = logic.fresh_memory(bank.hypotheses_, order)
        self._last_age = -1

    def advance(self, values: np.ndarray, gaps: np.ndarray) -> Columns:
        log = self.diagnose(values, gaps, self._no_details)
        ratios = np.abs(log.residuals) / log.thresholds
        return {"ratio": ratios.max(axis=1), "fault": self._labels[log.verdicts], "alarm": log.alarms}

    def diagnose(self, values: np.ndarray, gaps: np.ndarray, details: logic.Details) -> logic.Log:
        """Take the next rows as `advance` does, and fill in `details` if it has rows for them."""
        ages = stretch_ages(values, gaps, self._last_age)
        if len(ages):
            self._last_age = int(ages[-1])
        log = logic.empty_log(len(values))
        recording = split_channels(values)
        logic.diagnose(self._observer, self._bounds, self._network, self._memory, recording, ages, log, details)
        return log
