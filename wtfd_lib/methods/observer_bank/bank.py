"""The estimator that users see."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from wtfd_lib.checks import check_number
from wtfd_lib.methods.inputs import Healthy, Signals, as_frame, as_frames, channel_values
from wtfd_lib.methods.monitor import Monitor, RowReader
from wtfd_lib.methods.observer_bank import isolation, logic
from wtfd_lib.methods.observer_bank.approximator import design_network
from wtfd_lib.methods.observer_bank.observer import (
    CHANNELS,
    MOMENT,
    OUTPUTS,
    SETTLED,
    TORQUE,
    Observer,
    estimate_bounds,
    fixed_frame_outputs,
    healthy_pass,
)
from wtfd_lib.methods.sampling import training_step
from wtfd_lib.methods.subspace import SubspaceModel

STEP = 0.2  # s
FEWEST_ROWS = 500


class ObserverBank(Monitor):
    """Detects a fault with one observer (the FDAE), and isolates it with one more per hypothesis (the FIEs).

    It takes the floating turbine's signals at 0.2 s, such as `run.signals.iloc[::20]`. `hypotheses` are `Fault`s,
    of which it reads only the target, kind and name; faults of a blade or a line have no FIE. The thresholds are
    `margin` times those that just cover the training data.

    The chart has `ratio`, the FDAE's largest residual over its threshold; `alarm`, which holds from detection until
    the fault ends; and `fault`: the one hypothesis left, "unknown" if none is, and otherwise empty.

    A fault may come and go at once, or fade in and out over up to 3 s. One that fades out keeps its name and alarm
    for about a second after its end. A stuck sensor may flicker by a quarter of its healthy residual's spread.
    """

    def __init__(self, hypotheses: Sequence[Any], order: int = 20, *, past: int = 20, margin: float = 1.5) -> None:
        self.hypotheses = hypotheses
        self.order = order
        self.past = past
        self.margin = margin

    def fit(self, healthy: Healthy, y: None = None, *, excited: Healthy | None = None) -> Self:
        """The model comes from `excited`, run with `excitation=True`; the thresholds from both."""
        margin, faults = check_number("margin", self.margin, minimum=1), self._structured_faults()
        if excited is None:
            raise ValueError("fit needs excited=, the signals of simulate_floating(..., excitation=True)")
        calm, shaken = _stretches("healthy", healthy), _stretches("excited", excited)
        fixed = [fixed_frame_outputs(rows) for rows in shaken]
        # The actuators come before the turbine in the paper's cascade, so their readings correct no state.
        model = SubspaceModel(self.order, past=self.past, uncorrecting=tuple(range(TORQUE + 1)))
        model.fit([rows[:, :2] for rows in shaken], fixed)
        parts = model.A_, model.B_, model.C_, model.D_, model.L_, model.input_mean_, model.output_mean_
        observer = Observer(*map(np.ascontiguousarray, parts))
        hypotheses = isolation.describe(faults, observer, np.abs(np.vstack(shaken)[:, 2:-1]).max(axis=0))
        self.model_, self.observer_, self.hypotheses_ = model, observer, hypotheses
        self.bounds_ = estimate_bounds(observer, calm, shaken, margin)
        self.network_ = design_network(np.vstack(fixed), healthy_pass(observer, calm[0])[0][SETTLED:])
        self.names_ = [fault.name for fault in faults]
        return self

    def stream(self) -> "BankStream":
        check_is_fitted(self, "names_")
        return BankStream(self)

    def details(self, signals: Signals) -> dict[str, pd.DataFrame]:
        """What is behind the chart, each on the index of `signals`.

        "residual" and "threshold" are the FDAE's, and "plain_residual" what it would have without learning. The rest
        are NaN while no fault is detected: the network's "approximation", each FIE's "size" (as a `Fault`'s value),
        and "fie_residual" and "fie_threshold", whose columns are (fault, output).
        """
        frame = as_frame(signals)
        log, pairs = (
            self.stream().log(frame, last=True, detailed=True),
            pd.MultiIndex.from_product([self.names_, OUTPUTS]),
        )
        tables = {
            "residual": (log.residuals, OUTPUTS),
            "threshold": (log.thresholds, OUTPUTS),
            "plain_residual": (log.plain_residuals, OUTPUTS),
            "approximation": (log.approximations, range(1, self.order + 1)),
            "size": (log.sizes + (self.hypotheses_.kind == isolation.GAIN), self.names_),
            "fie_residual": (log.fie_residuals.reshape(len(frame), len(pairs)), pairs),
            "fie_threshold": (log.fie_thresholds.reshape(len(frame), len(pairs)), pairs),
        }
        return {name: pd.DataFrame(values, frame.index, columns) for name, (values, columns) in tables.items()}

    @staticmethod
    def model_signals(signals: Signals) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The inputs and outputs of `model_`: Table 2, with the root moments through Coleman's transform."""
        frame = as_frame(signals)
        names = [*OUTPUTS[:MOMENT], "root_moment_mean", "root_moment_cos", "root_moment_sin", *OUTPUTS[MOMENT + 3 :]]
        outputs = fixed_frame_outputs(channel_values(frame, CHANNELS))
        return frame[CHANNELS[:2]], pd.DataFrame(outputs, frame.index, names)

    def _structured_faults(self) -> list[Any]:
        if not isinstance(self.hypotheses, list | tuple) or not all(hasattr(f, "target") for f in self.hypotheses):
            raise ValueError(f'hypotheses must be a list of Fault, such as scenarios.liu("A"); not {self.hypotheses!r}')
        faults = [fault for fault in self.hypotheses if fault.kind not in isolation.STRUCTURAL]
        if not faults:
            raise ValueError("hypotheses must hold at least one fault of a sensor or an actuator")
        if len({fault.name for fault in faults}) < len(faults):
            raise ValueError("each hypothesis needs a name of its own")
        return faults


def _stretches(what: str, recordings: Healthy) -> list[np.ndarray]:
    frames = as_frames(recordings)
    step = training_step([frame.index for frame in frames])
    if step is not None and abs(step / STEP - 1) > 0.05:
        raise ValueError(f"the sampling step of {what} is {step:g} s, but the bank needs {STEP} s: try .iloc[::20]")
    found = [rows for frame in frames for rows in RowReader(CHANNELS, STEP).stretches(frame) if len(rows) > 2 * SETTLED]
    if (usable := sum(map(len, found))) < FEWEST_ROWS:
        raise ValueError(f"too few rows in {what}: {usable} are in long unbroken stretches; {FEWEST_ROWS} are needed")
    return found


class BankStream:
    def __init__(self, bank: ObserverBank) -> None:
        self._parts = bank.observer_, bank.bounds_, bank.network_, bank.hypotheses_, STEP
        self._shape, self._labels = (len(bank.names_), len(bank.observer_.a)), np.array([*bank.names_, "unknown", ""])
        self._reader, self._memory = RowReader(CHANNELS, STEP), logic.fresh_memory(*self._shape)

    def update(self, rows: Signals, *, last: bool = False) -> pd.DataFrame:
        frame = as_frame(rows)
        log = self.log(frame, last=last, detailed=False)
        ratio = np.max(np.abs(log.residuals) / log.thresholds, axis=1)
        return pd.DataFrame({"ratio": ratio, "fault": self._labels[log.verdicts], "alarm": log.alarms}, frame.index)

    def log(self, frame: pd.DataFrame, *, last: bool, detailed: bool) -> logic.Log:
        log = logic.empty_log(len(frame), *self._shape, detailed=detailed)
        logic.run(*self._parts, self._memory, *self._reader.read(frame, last=last), log)
        return log
