"""The estimator that users see."""

import math
import warnings
from collections.abc import Hashable, Iterator, Sequence
from typing import Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from wtfd_lib.checks import check_choice, check_number
from wtfd_lib.methods.inputs import ConstantChannelWarning, Healthy, Signals, as_frame, as_frames, listed
from wtfd_lib.methods.monitor import Monitor
from wtfd_lib.methods.normal_behaviour import evidence, regression
from wtfd_lib.methods.normal_behaviour.conditions import Conditions, input_of_feature
from wtfd_lib.methods.normal_behaviour.roles import Roles, assign_roles, set_aside
from wtfd_lib.methods.normal_behaviour.stand_ins import fit_stand_ins
from wtfd_lib.methods.normal_behaviour.stream import Clock, NormalBehaviourStream, chart_columns
from wtfd_lib.methods.sampling import training_step

DAY = 86_400.0  # s
USUAL_STEP = 600.0  # s; taken for rows that carry no time
FEWEST_ROWS = regression.BUMPS  # each bump is centred on a row
FEWEST_DAYS = regression.FOLDS  # so that each fold can show one daily average
BLOCK_VALUES = 2_000_000  # rows are judged in blocks of so many values, to bound the memory that a wide export needs
NOTED_SHARE = 0.05  # a channel that keeps more of the rows from being judged is named in a warning


class NormalBehaviourMonitor(Monitor):
    """Predicts each target from the operating conditions alone, and alarms when it stays above its prediction.

    This is the usual method for ten-minute SCADA data. No target helps to predict another, so parts that heat together
    cannot excuse each other. The prediction is a ridge regression on the inputs and their fading averages. A residual,
    measured less expected, is smoothed over a day, and compared with a baseline that trails it by two weeks. A single
    residual alarms too, if it is far larger than any healthy one. Notebook 09 builds the method by hand, and measures
    it on real turbines.

    Parameters
    ----------
    inputs : list of channel names
        The operating conditions, such as power, generator speed, wind speed and outdoor temperature. They are not
        judged. Choose channels that a fault in a target does not move.
    targets : list of channel names, optional
        The channels to judge. By default all the others, except counters, directions, and those with five values or
        fewer.
    false_alarm_rate : float
        The share of healthy rows in which any target may alarm. It is a guide and no promise: parts drift, and false
        alarms come in spells of hours or days. With the default, four real turbines had six hours of alarms on 2 % to
        6 % of their quiet days.
    side : {"above", "below", "both"}
        The side of the prediction on which a target alarms. A temperature's faults lie above, and a power's or a
        pressure's below. With "both", a part that runs cooler after a repair alarms too.
    smoothing_days : float
        The span of the residual's fading average, in days of judged rows.
    baseline_days : float or None
        The span of the trailing baseline, in the same days. The baseline excuses the slow drift of a healthy part.
        For the same reason it hides much of a rise that takes months, and an alarm ends after some weeks even if the
        part stays hot. None compares with the prediction alone, at the price of many more false alarms.

    Attributes
    ----------
    inputs_ : list
        The inputs that are used. Others were set aside with a `ConstantChannelWarning`.
    targets_ : list
        The targets that are judged, likewise.
    limits_ : record of arrays
        For each target, in its own unit: ``lasting`` is the limit on the smoothed residual less its baseline, and
        ``sudden`` that on a single residual.
    rows_per_day_ : float
        How many rows count as a day. Rows without a time are taken to be ten minutes apart. If training is shorter
        than five days, a fifth of it stands for a day, and every span shrinks with it.

    Notes
    -----
    A target that is missing is not judged, and the others are. A missing input keeps its last value for six rows.
    After that it is estimated from the other inputs, for those targets whose predictions this barely changed in
    training. The rest are not judged, and a warning names the input. No row is judged that lacks two inputs, or in
    which one is more than three standard deviations outside its range in training. Nearer than that, a row is judged
    but counts for less, as do the first hours of any recording. An input that wraps at 360 degrees is treated as an
    angle.

    Rows that are absent or wholly blank count as a stop, during which parts cool. Leave out stops and curtailment in
    the same way in training and afterwards: see `only_where`.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import numpy as np, pandas as pd
    >>> random = np.random.default_rng(0)
    >>> time = pd.date_range("2021-04-01", "2021-05-10", freq="10min")
    >>> power = 1000 + 800 * np.sin(np.arange(len(time)) / 40)
    >>> bearing = 40 + power / 50 + random.normal(0, 0.5, len(time))
    >>> signals = pd.DataFrame({"power": power, "bearing": bearing}, time)
    >>> signals.loc["2021-05-03":, "bearing"] += 6
    >>> monitor = wtfd.NormalBehaviourMonitor(["power"]).fit(signals.loc[:"2021-04-30"])
    >>> found = monitor.deviations(signals.loc["2021-05-01":]).iloc[0]
    >>> print(f"{found.channel}: {found.deviation:.0f} K above expected since {found.start:%d %B}")
    bearing: 6 K above expected since 03 May
    """

    def __init__(
        self,
        inputs: Sequence[Hashable],
        targets: Sequence[Hashable] | None = None,
        false_alarm_rate: float = 0.04,
        *,
        side: str = "above",
        smoothing_days: float = 1.0,
        baseline_days: float | None = 14.0,
    ) -> None:
        self.inputs = inputs
        self.targets = targets
        self.false_alarm_rate = false_alarm_rate
        self.side = side
        self.smoothing_days = smoothing_days
        self.baseline_days = baseline_days

    def fit(self, healthy: Healthy, y: None = None) -> Self:
        """Learn each target's prediction and limits.

        Parameters
        ----------
        healthy : DataFrame, or a list of them
            Rows from a time without faults. A year holds every season; seven weeks will do.
        y : None
            Ignored, as in scikit-learn.

        Returns
        -------
        NormalBehaviourMonitor
            The monitor itself.
        """
        self._check_settings()
        self.__dict__.pop("limits_", None)  # a refit that fails must not leave a mixture of two models usable
        frames = as_frames(healthy)
        roles = assign_roles(frames, self.inputs, self.targets)
        self.inputs_ = roles.inputs
        self.constant_channels_ = roles.constant
        self.is_direction_ = roles.is_direction
        self._choose_spans(frames, roles)

        features = self._training_features(frames, roles)
        usable = ~np.isnan(features).any(axis=1)
        self.targets_ = _learnable_targets(roles, usable)
        self.channels_ = [*self.inputs_, *self.targets_]
        self.crossing_jumps_ = np.array([roles.crossing_jumps[name] for name in self.targets_])
        behind = input_of_feature(self.is_direction_)
        self.basis_ = regression.fit_basis(features[usable], is_presence=behind < 0)
        standardised = self.basis_.standardised(features[usable])
        measured = (np.concatenate(roles.values[name])[usable] for name in self.targets_)
        self.weights_, limits = self._fit_targets(self.basis_.columns(standardised), measured)
        self.stand_ins_ = fit_stand_ins(standardised, behind, self.basis_, self.weights_, limits, self.spans_.smoothing)
        self.limits_ = limits
        return self

    def stream(self) -> NormalBehaviourStream:
        """A fresh stream, which gives the chart piece by piece.

        Returns
        -------
        ChartStream
            Its ``update`` takes the next rows as a DataFrame, and its ``push`` as a plain array. It gives no warnings.
        """
        check_is_fitted(self, "limits_")
        return NormalBehaviourStream(self)

    def monitor(self, signals: Signals) -> pd.DataFrame:
        """Judge each row, by itself and the rows before it. A warning names the channels that kept rows unjudged.

        Parameters
        ----------
        signals : DataFrame
            The rows to judge, with the inputs and the targets.

        Returns
        -------
        DataFrame
            The chart: `score`, the largest of the targets' scores; `score_limit`, which is 1; and `alarm`.
        """
        scores = self._gather(signals, "scores")
        return pd.DataFrame(chart_columns(scores.to_numpy()), index=scores.index)

    def contributions(self, signals: Signals) -> pd.DataFrame:
        """Each target's own score, which alarms above 1.

        Parameters
        ----------
        signals : DataFrame
            The rows to judge.

        Returns
        -------
        DataFrame
            A column for each target, with NaN where it is not judged.
        """
        return self._gather(signals, "scores")

    def expected(self, signals: Signals) -> pd.DataFrame:
        """What each target would measure on a healthy turbine in these conditions.

        Parameters
        ----------
        signals : DataFrame
            The rows to predict.

        Returns
        -------
        DataFrame
            A column for each target, in its own unit, with NaN where it lacks an input. The baseline is not in it.
        """
        return self._gather(signals, "expected")

    def residuals(self, signals: Signals) -> pd.DataFrame:
        """Each target's measured value less its expected one.

        Parameters
        ----------
        signals : DataFrame
            The rows to compare.

        Returns
        -------
        DataFrame
            A column for each target, in its own unit. Nothing is smoothed.
        """
        return self._gather(signals, "residuals")

    def deviations(self, signals: Signals) -> pd.DataFrame:
        """The alarms in an engineer's terms: which channel, from when to when, and by how much.

        Parameters
        ----------
        signals : DataFrame
            The rows to judge.

        Returns
        -------
        DataFrame
            A row for each spell of one target's alarms, in order of time: `channel`, the `start` and `end` of its
            alarms, the number of `alarms`, and `deviation`, the median residual of the alarmed rows, in the channel's
            own unit. A day of judged rows without an alarm ends a spell.
        """
        scores = self._gather(signals, "scores")
        residuals = self._gather(signals, "residuals")
        spells = []
        for name in self.targets_:
            judged_rows = np.flatnonzero(scores[name].notna())
            alarmed = np.flatnonzero(scores[name].to_numpy()[judged_rows] > 1)
            breaks = np.flatnonzero(np.diff(alarmed) > self.rows_per_day_) + 1
            for rows in np.split(judged_rows[alarmed], breaks) if len(alarmed) else []:
                deviation = residuals[name].iloc[rows].median()
                spells.append((name, scores.index[rows[0]], scores.index[rows[-1]], len(rows), deviation))
        table = pd.DataFrame(spells, columns=["channel", "start", "end", "alarms", "deviation"])
        table = table.astype(
            {"start": scores.index.dtype, "end": scores.index.dtype, "alarms": int, "deviation": float}
        )
        return table.sort_values("start", kind="stable", ignore_index=True)

    def _check_settings(self) -> None:
        check_number("false_alarm_rate", self.false_alarm_rate, above=0, below=0.5)
        check_choice("side", self.side, evidence.SIDES)
        check_number("smoothing_days", self.smoothing_days, above=0)
        if self.baseline_days is not None:
            check_number("baseline_days", self.baseline_days, above=self.smoothing_days)

    def _choose_spans(self, frames: list[pd.DataFrame], roles: Roles) -> None:
        self.step_ = training_step([frame.index for frame in frames])
        rows = max(np.count_nonzero(~np.isnan(np.concatenate(roles.values[name]))) for name in roles.inputs)
        self.rows_per_day_ = min(DAY / (self.step_ or USUAL_STEP), rows / FEWEST_DAYS)
        baseline_days = math.inf if self.baseline_days is None else self.baseline_days
        smoothing = max(self.smoothing_days * self.rows_per_day_, 1.0)
        self.spans_ = evidence.Spans(smoothing, baseline=smoothing * baseline_days / self.smoothing_days)

    def _training_features(self, frames: list[pd.DataFrame], roles: Roles) -> np.ndarray:
        """The features of all the recordings end to end."""
        features = []
        for number, frame in enumerate(frames):
            conditions = Conditions(self.is_direction_, self.rows_per_day_)
            inputs = np.column_stack([roles.values[name][number] for name in roles.inputs])
            features.append(conditions.features(inputs, Clock(self.step_).elapsed(frame.index)))
        return np.concatenate(features)

    def _fit_targets(
        self, columns: np.ndarray, measured: Iterator[np.ndarray]
    ) -> tuple[np.ndarray, evidence.TargetLimits]:
        """The weights, [column, target], and the limits."""
        # The rate is shared among the targets, and between the two sides if both are watched.
        tests = len(self.targets_) * (2 if self.side == "both" else 1)
        weights = []
        limits = []
        for fitted in regression.fit_targets(columns, measured):
            weights.append(fitted.weights)
            limits.append(evidence.fit_limits(fitted.unseen_residuals, self.spans_, self.false_alarm_rate / tests))
        return np.column_stack(weights), evidence.TargetLimits(*map(np.concatenate, zip(*limits, strict=True)))

    def _gather(self, signals: Signals, field: str) -> pd.DataFrame:
        """One field of the stream's judgement, for all the rows."""
        stream = self.stream()
        frame = as_frame(signals)
        table = np.empty((len(frame), len(self.targets_)))
        length = max(BLOCK_VALUES // (len(self.channels_) + len(self.weights_)), 1)
        for first in range(0, max(len(frame), 1), length):
            rows = slice(first, first + length)
            table[rows] = getattr(stream.judge(frame.iloc[rows], last=rows.stop >= len(frame)), field)
        if field == "scores":
            _warn_of_unjudged(stream)
        return pd.DataFrame(table, frame.index, self.targets_, copy=False)


def _learnable_targets(roles: Roles, usable: np.ndarray) -> list[Hashable]:
    """The targets that are known in enough of the rows that have every input."""
    known_rows = {
        name: np.count_nonzero(~np.isnan(np.concatenate(roles.values[name])[usable])) for name in roles.targets
    }
    if max(known_rows.values()) < FEWEST_ROWS:
        lacking = {name: np.isnan(np.concatenate(roles.values[name])).sum() for name in roles.inputs}
        worst = max(lacking, key=lacking.__getitem__)
        cause = f"; {worst} lacks {lacking[worst]} values" if lacking[worst] else ""
        raise ValueError(
            f"too few rows: of {len(usable)}, {max(known_rows.values())} have every input and a target, "
            f"and the model needs {FEWEST_ROWS}{cause}"
        )
    sparse = {name for name, rows in known_rows.items() if rows < FEWEST_ROWS}
    return set_aside(roles.targets, sparse, f"they have fewer than {FEWEST_ROWS} values to learn from")


def _warn_of_unjudged(stream: NormalBehaviourStream) -> None:
    if stream.proved_directions:
        message = f"set aside once they wrapped at 360 degrees, as directions do: {listed(stream.proved_directions)}"
        warnings.warn(message, ConstantChannelWarning, stacklevel=4)
    for reason, shares in stream.unjudged_shares().items():
        named = [f"{name} ({share:.0%} of rows)" for name, share in shares.items() if share > NOTED_SHARE]
        if named:
            warnings.warn(f"{reason}: {listed(named)}", stacklevel=4)
