"""The estimator that users see."""

import warnings
from collections.abc import Hashable, Iterator, Sequence
from typing import Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from wtfd_lib.checks import check_number
from wtfd_lib.methods.auto import evidence, relations
from wtfd_lib.methods.auto.history import History, choose_depth
from wtfd_lib.methods.inputs import (
    ConstantChannelWarning,
    Healthy,
    Signals,
    as_frame,
    as_frames,
    is_counter,
    listed,
    name_list,
    varying_channels,
)
from wtfd_lib.methods.monitor import Monitor, RowReader
from wtfd_lib.methods.sampling import training_step

FEWEST_ROWS = 50


class AutoMonitor(Monitor):
    """Learns how healthy channels hang together, and alarms when one of them stops fitting.

    `inputs` names channels, such as commands or the weather, that help to predict but are not judged.
    So are channels with five values or fewer. `false_alarm_rate` is the most that healthy data like the training data
    should give; the rate is usually lower. Notebook 07 explains the method, and shows where it loses.
    At the start, and after a gap, up to 1280 rows are not judged; fewer if the training data are short or broken.

    After `fit`: `channels_`, and those set aside, `constant_channels_` and `counters_`.
    """

    def __init__(self, inputs: Sequence[Hashable] | None = None, false_alarm_rate: float = 1e-3) -> None:
        self.inputs = inputs
        self.false_alarm_rate = false_alarm_rate

    def fit(self, healthy: Healthy, y: None = None) -> Self:
        rate, frames = check_number("false_alarm_rate", self.false_alarm_rate, above=0, below=0.5), as_frames(healthy)
        self.__dict__.pop("limits_", None)
        self._choose_channels(frames)
        self.step_ = training_step([frame.index for frame in frames])
        readings = [RowReader(self.channels_, self.step_).read(frame, last=True) for frame in frames]
        values, ages = (np.concatenate(parts) for parts in zip(*readings, strict=True))
        self.depth_ = choose_depth(ages, len(self.channels_))
        usable, size = ages >= self.depth_.warm_up, 1 + len(self.channels_) * self.depth_.terms
        if usable.sum() < max(2 * size, FEWEST_ROWS):
            raise ValueError(
                f"too few rows: of {len(ages)}, {usable.sum()} are complete and follow no gap, "
                f"and {len(self.channels_)} channels need {max(2 * size, FEWEST_ROWS)}"
            )
        self.repeat_limits_ = evidence.repeat_limits([values[span] for span in RowReader.spans(ages)], rate)
        complete = values[ages >= 0]
        self.mean_, self.scale_ = complete.mean(axis=0), np.where(np.ptp(complete, axis=0) > 0, complete.std(axis=0), 1)
        values = (values - self.mean_) / self.scale_

        # The folds are unbroken periods, so that each tests the others on weather, and a season, of its own.
        folds = np.minimum(np.cumsum(usable) * relations.FOLDS // usable.sum(), relations.FOLDS - 1)
        borders = relations.find_regimes(values[usable], size)
        regimes = borders.shape[1]
        grams, slow_grams = np.zeros((2, relations.FOLDS, regimes, size, size))
        moved, span = np.zeros(len(self.channels_)), max(self.depth_.spans, default=4)
        for rows, terms in History(self.depth_, len(self.channels_)).blocks(values, ages):
            groups = folds[rows] * regimes + relations.regime_of(values[rows], borders)
            moved += np.square(self.depth_.movement(terms)).sum(axis=0)
            for group in np.unique(groups):
                part, place = terms[groups == group], divmod(group, regimes)
                sums = np.add.reduceat(part, range(0, len(part), span))
                grams[place] += part.T @ part
                slow_grams[place] += sums.T @ sums / span
        self.signature_ = relations.signature_weights(grams.sum(axis=(0, 1)), len(self.channels_))
        self.movement_ = np.sqrt(moved / usable.sum()) + 1e-12
        self.relations_, without_fold = relations.fit_relations(grams, slow_grams, borders, values[usable])
        unseen = [
            self._watched(without_fold[fold], terms[folds[rows] == fold])[0].astype(np.float32)
            for rows, terms in History(self.depth_, len(self.channels_)).blocks(values, ages)
            for fold in np.unique(folds[rows])
        ]
        self.limits_ = evidence.fit_limits(np.concatenate(unseen), relations.regime_of(values[usable], borders), rate)
        return self

    def stream(self) -> "AutoStream":
        check_is_fitted(self, "limits_")
        return AutoStream(self)

    def contributions(self, signals: Signals) -> pd.DataFrame:
        """Each channel's own score, which alarms above 1. The chart's score is the largest."""
        frame, stream = as_frame(signals), self.stream()
        scores = np.full((len(frame), len(self.channels_)), np.nan)
        for rows, _, _, by_channel in stream.judge(frame, last=True):
            scores[rows] = by_channel
        return pd.DataFrame(scores, frame.index, self.channels_)

    def transform(self, signals: Signals) -> pd.DataFrame:
        """Features for telling faults apart: each channel's two errors on a signed log scale, and if it is stuck."""
        frame, stream = as_frame(signals), self.stream()
        features = np.full((len(frame), 3 * len(self.channels_)), np.nan)
        for rows, terms, stuck, _ in stream.judge(frame, last=True):
            features[rows] = np.hstack([np.arcsinh(terms @ self.signature_), stuck > 1])
        names = [f"{channel} {kind}" for kind in ("forecast", "balance", "stuck") for channel in self.channels_]
        return pd.DataFrame(features, frame.index, names)

    def _watched(self, fitted: relations.Relations, terms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Three series per channel: forecast error, balance error and echo. Then each row's regime.

        The echo is the forecast's error times the channel's last movement. Its mean leaves zero if the channel has
        begun to respond differently, as a part that has lost stiffness does, even though the error is no larger.
        """
        errors, regimes = relations.residuals(fitted, terms, self.depth_.recent)
        echo = errors[:, : len(self.channels_)] * (self.depth_.movement(terms) / self.movement_).clip(-2, 2)
        return np.hstack([errors, echo]), regimes

    def _choose_channels(self, frames: list[pd.DataFrame]) -> None:
        channels, self.constant_channels_, parts = varying_channels(frames)
        inputs = [] if self.inputs is None else name_list("inputs", self.inputs, [*channels, *self.constant_channels_])
        self.counters_ = [name for n, name in enumerate(channels) if is_counter([part[:, n] for part in parts])]
        if self.counters_:
            message = f"set aside, because they only ever rise, as counters do: {listed(self.counters_)}"
            warnings.warn(message, ConstantChannelWarning, stacklevel=3)
        self.channels_ = [name for name in channels if name not in self.counters_]
        states = [name for n, name in enumerate(channels) if _is_state([part[:, n] for part in parts])]
        self.judged_ = np.array([name not in inputs + states for name in self.channels_], dtype=bool)
        if (rows := sum(map(len, parts))) < FEWEST_ROWS:
            raise ValueError(f"too few rows: training needs at least {FEWEST_ROWS}, not {rows}")
        if not self.judged_.any():
            raise ValueError("no channel is left to judge: all are inputs, counters, or have five values or fewer")


def _is_state(parts: list[np.ndarray]) -> bool:
    """A mode or a set point: it takes a few values, and nothing says when it should change."""
    return pd.Series(np.concatenate(parts)).nunique() <= 5


class AutoStream:
    def __init__(self, model: AutoMonitor) -> None:
        self._model, channels = model, len(model.channels_)
        self._reader, self._history = RowReader(model.channels_, model.step_), History(model.depth_, channels)
        usual = model.limits_.usual
        self._averages = np.zeros_like(usual), usual**2, np.zeros(usual.shape, dtype=bool)
        self._last, self._repeats = np.full(channels, np.nan), np.zeros(channels)

    def update(self, rows: Signals, *, last: bool = False) -> pd.DataFrame:
        frame = as_frame(rows)
        score = np.full(len(frame), np.nan)
        for judged, _, _, by_channel in self.judge(frame, last=last):
            score[judged] = by_channel.max(axis=1)
        return pd.DataFrame({"score": score, "score_limit": np.ones(len(score)), "alarm": score > 1}, frame.index)

    def judge(self, frame: pd.DataFrame, *, last: bool) -> Iterator[tuple[np.ndarray, ...]]:
        """In blocks: the rows judged, their terms, their evidence of sticking, and each channel's score."""
        model, (values, ages) = self._model, self._reader.read(frame, last=last)
        stuck = evidence.count_repeats(values, self._last, self._repeats) / model.repeat_limits_
        for rows, terms in self._history.blocks((values - model.mean_) / model.scale_, ages):
            watched = model._watched(model.relations_, terms)
            strongest = np.maximum.reduce(np.hsplit(evidence.weigh(model.limits_, *watched, *self._averages), 3))
            yield rows, terms, stuck[rows], np.maximum(strongest, stuck[rows]) * model.judged_
