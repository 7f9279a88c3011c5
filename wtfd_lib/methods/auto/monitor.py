"""The estimator that users see."""

from collections.abc import Hashable, Sequence
from typing import Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from wtfd_lib.checks import check_number
from wtfd_lib.methods.auto.channels import FEWEST_ROWS, choose_channels
from wtfd_lib.methods.auto.history import ages_of, choose_depth
from wtfd_lib.methods.auto.limits import fit_limits
from wtfd_lib.methods.auto.stream import AutoStream
from wtfd_lib.methods.auto.stuck import fit_repeat_limits
from wtfd_lib.methods.auto.training import learn
from wtfd_lib.methods.inputs import Healthy, Signals, as_frame, as_frames
from wtfd_lib.methods.monitor import Monitor
from wtfd_lib.methods.sampling import GapFinder, training_step


class AutoMonitor(Monitor):
    """Learns how healthy channels hang together, and alarms when one of them stops fitting.

    It predicts each channel from the others and from its own past, and watches the errors over several time scales.
    It needs no knowledge of the plant, and has nothing to tune. The method is our own: notebook 07 explains it and
    shows where it loses. It suits fast signals; for 10-minute SCADA data, use `NormalBehaviourMonitor`.

    Parameters
    ----------
    inputs : list of str, optional
        Channels, such as commands or the weather, that help to predict but are not judged. A channel with five values
        or fewer is treated so too.
    false_alarm_rate : float
        The share of healthy rows that may alarm, above 0 and below 0.5. It holds only in weather that training held,
        and so can be far off: see the notes.

    Attributes
    ----------
    channels_ : list
        The channels that it reads, at most 400.
    constant_channels_ : list
        Those that are constant in training. They are set aside with a `ConstantChannelWarning`, as are the next three.
    counters_ : list
        Those that only rise.
    directions_ : list
        Those that wrap at 360 degrees.
    sparse_channels_ : list
        Those that lack more than half of their values in training.

    Notes
    -----
    False alarms come in long spells, in weather that training lacked. Trained on 1000 s of the floating turbine at
    12 m/s and asked for 0.1 %, it gave a median of 0.2 % over ten runs, and from 0.008 to 2.5 %. Training runs with
    little light wind gave 9 to 30 %. Asked for 0.01 % on the 4.8 MW turbine, it gave under 0.003 % at a steady mean
    wind, and 1 % on the benchmark's wind sequence. On six real turbines up to half of the quiet rows alarmed.

    A row with missing values is judged by the channels that it has, against wider limits. A direction that first
    passes north while it is monitored is set aside from then on. At the start, and after a gap or a wholly blank row,
    up to 1280 rows are not judged; fewer if the training data are short or broken.

    Its predictions are linear. If training holds only a few distinct operating conditions, a monitor for each, by
    `ByZone`, finds smaller faults.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> healthy = wtfd.simulate_floating("Wu2", 200, seed=0).signals.loc[:, :"root_moment_3"]
    >>> monitor = wtfd.AutoMonitor(inputs=["pitch_ref"]).fit(healthy.drop(columns="torque_ref"))
    >>> fault = wtfd.Fault("power", "gain", 1.1, start=30)
    >>> signals = wtfd.simulate_floating("Wu2", 40, [fault], seed=1).signals
    >>> bool(monitor.monitor(signals).alarm.loc[30.0])
    True
    >>> monitor.contributions(signals).loc[30.0].idxmax()
    'power'
    """

    # A saved model may lack these. It then judges complete rows only, and knows no directions.
    precision_: np.ndarray | None = None
    crossing_jumps_: np.ndarray | None = None
    directions_: Sequence[Hashable] = ()
    sparse_channels_: Sequence[Hashable] = ()

    def __init__(self, inputs: Sequence[Hashable] | None = None, false_alarm_rate: float = 1e-3) -> None:
        self.inputs = inputs
        self.false_alarm_rate = false_alarm_rate

    def fit(self, healthy: Healthy, y: None = None) -> Self:
        """Learn the relations between the channels, and the limits on their errors.

        Parameters
        ----------
        healthy : DataFrame, array, or a list of them
            Healthy recordings with one sampling step, a row for each sample. They should hold every kind of weather
            that is to come. Values may be missing, and rows that are wholly blank are left out.
        y : None
            Ignored. It is there for scikit-learn's pipelines.

        Returns
        -------
        AutoMonitor
            The monitor itself, fitted.
        """
        rate = check_number("false_alarm_rate", self.false_alarm_rate, above=0, below=0.5)
        frames = as_frames(healthy)
        self.__dict__.pop("limits_", None)  # a refit that fails must not leave a mixture of two models usable
        values = self._choose_channels(frames)
        ages = self._choose_depth(frames, values)
        self.repeat_limits_ = fit_repeat_limits(values, ages, rate)

        self.mean_ = np.nanmean(values, axis=0)
        self.scale_ = np.nanstd(values, axis=0)
        values -= self.mean_
        values /= self.scale_
        learnt = learn(values, ages, self.depth_)
        self.relations_ = learnt.relations
        self.precision_ = learnt.precision
        self.signature_ = learnt.signature
        self.movement_ = learnt.usual_movements
        self.limits_ = fit_limits(learnt.unseen_errors, rate)
        return self

    def stream(self) -> AutoStream:
        """A fresh stream, which gives the chart piece by piece.

        Returns
        -------
        AutoStream
            Its ``update`` takes the next rows as a DataFrame, and its ``push`` as a plain array. It gives no warnings.
        """
        check_is_fitted(self, "limits_")
        return AutoStream(self)

    def monitor(self, signals: Signals) -> pd.DataFrame:
        """Judge each row, by itself and the rows before it. A warning names the channels that are missing for long.

        Parameters
        ----------
        signals : DataFrame or array
            With the channels and the sampling step of training.

        Returns
        -------
        DataFrame
            On the index of `signals`: ``score``, ``score_limit``, which is 1, and ``alarm``. The score is NaN in a row
            that is wholly blank, and while the monitor warms up.
        """
        frame = as_frame(signals)
        stream = self.stream()
        values, gaps = stream.read(frame, last=True)
        chart = pd.DataFrame(stream.advance(values, gaps), frame.index)
        stream.warn_of_unjudged(values)
        return chart

    def contributions(self, signals: Signals) -> pd.DataFrame:
        """Each channel's own score, which alarms above 1. The chart's score is the largest in its row.

        Parameters
        ----------
        signals : DataFrame or array
            As for `monitor`.

        Returns
        -------
        DataFrame
            A column for each of `channels_`. It is NaN where the channel is missing or the row is not judged, and
            otherwise 0 for an input. A faulty channel also raises the scores of those that it helps to predict.
        """
        frame = as_frame(signals)
        stream = self.stream()
        values, gaps = stream.read(frame, last=True)
        scores = np.full(values.shape, np.nan)
        for judgement in stream.judge(values, gaps):
            scores[judgement.block.rows] = judgement.by_channel
        stream.warn_of_unjudged(values)
        return pd.DataFrame(scores, frame.index, self.channels_)

    def transform(self, signals: Signals) -> pd.DataFrame:
        """Features for telling faults apart, such as by `FisherClassifier`.

        Parameters
        ----------
        signals : DataFrame or array
            As for `monitor`.

        Returns
        -------
        DataFrame
            Three columns for each channel. "<name> forecast" and "<name> balance" are the arcsinh of its errors, in
            healthy spreads, by one fit for all regimes. "<name> stuck" is 1 or 0. They are NaN where it is not judged.
        """
        frame = as_frame(signals)
        stream = self.stream()
        names = [f"{channel} {kind}" for kind in ("forecast", "balance", "stuck") for channel in self.channels_]
        features = np.full((len(frame), len(names)), np.nan)
        for judgement in stream.judge(*stream.read(frame, last=True)):
            errors = np.arcsinh(judgement.block.terms @ self.signature_)
            is_stuck = judgement.repeats > 1
            not_judged = np.tile(np.isnan(judgement.by_channel), 3)
            features[judgement.block.rows] = np.where(not_judged, np.nan, np.hstack([errors, is_stuck]))
        return pd.DataFrame(features, frame.index, names)

    def _choose_channels(self, frames: list[pd.DataFrame]) -> np.ndarray:
        """Set the fields that name channels, and return the values of those that are used."""
        channels = choose_channels(frames, self.inputs)
        self.channels_ = channels.used
        self.judged_ = channels.judged
        self.crossing_jumps_ = channels.crossing_jumps
        self.constant_channels_ = channels.constant
        self.counters_ = channels.counters
        self.directions_ = channels.directions
        self.sparse_channels_ = channels.sparse
        return channels.values

    def _choose_depth(self, frames: list[pd.DataFrame], values: np.ndarray) -> np.ndarray:
        """Set the step and the depth of the history, and return each row's age. No lag reaches across recordings."""
        self.step_ = training_step([frame.index for frame in frames])
        gaps = [GapFinder(self.step_).gaps(frame.index, whole=True) for frame in frames]
        for part in gaps:
            part[:1] = True
        ages = ages_of(values, np.concatenate(gaps), -1)

        count = len(self.channels_)
        self.depth_ = choose_depth(ages, count)
        usable = np.sum(ages >= self.depth_.warm_up)
        weights = 1 + count * self.depth_.terms
        needed = max(2 * weights, FEWEST_ROWS)
        if usable < needed:
            raise ValueError(
                f"too few rows: of {len(ages)}, {usable} hold values and follow no gap, and {count} channels "
                f"need {needed}"
            )
        return ages
