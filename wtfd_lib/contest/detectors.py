"""Every kind of detector, turned into one kind: a function that gives each row a score, larger for stranger rows."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from wtfd_lib.contest.arenas import Arena
from wtfd_lib.methods.observer_bank import ObserverBank
from wtfd_lib.methods.spectral_knn import SpectralKNN
from wtfd_lib.methods.tilt import TiltMonitor
from wtfd_lib.plants.run import RATE
from wtfd_lib.scoring.charts import statistic_names

# Rows that an outlier detector trains on. Neighbouring rows are nearly equal, and several such detectors take a time
# that grows with the square of their number.
MOST_TRAINING_ROWS = 10_000
SPECIALISTS = (ObserverBank, TiltMonitor)  # they read channels of their own
SPECIALIST_EVERY = round(0.2 * RATE)  # rows; they work at a step of 0.2 s


@dataclass(frozen=True)
class Scorer:
    """A trained detector."""

    function: Callable[[pd.DataFrame], Any]
    channels: list[str] | None  # None for all
    has_memory: bool = True  # if not, it need not see the rows before those that are judged

    def scores(self, signals: pd.DataFrame, start: float | None = None) -> np.ndarray:
        """A score for each row from `start` on; NaN for a row that it cannot judge."""
        judged = len(signals.loc[start:])
        shown = _shown(signals if self.has_memory else signals.loc[start:], self.channels)
        return _one_per_row(self.function(shown), shown.index)[-judged:]


def check_detector(detector: Any) -> None:
    """Refuse, before anything is simulated, what cannot be a detector."""
    if isinstance(detector, type):
        raise ValueError(f"it is a class; give an instance, such as {detector.__name__}()")
    last = _last_step(detector)
    if isinstance(last, SpectralKNN) or _needs_labels(last):
        raise ValueError("it learns from labelled faults, but a detector is given healthy data only")
    if hasattr(detector, "fit"):
        if not any(hasattr(last, method) for method in ("monitor", "score_samples", "decision_function")):
            hint = "; give it novelty=True" if hasattr(last, "novelty") else ""
            raise ValueError(f"{type(last).__name__} has no score_samples or decision_function for new rows{hint}")
    elif not callable(detector):
        raise ValueError(f"it must be a monitor, an outlier detector or a function, not {type(detector).__name__}")


def train(detector: Any, healthy: pd.DataFrame, channels: list[str], arena: Arena) -> Scorer:
    """Train a copy of the detector. It is handed `healthy` alone, and ObserverBank the excited run that it needs."""
    if isinstance(detector, SPECIALISTS):
        return _train_specialist(detector, healthy, arena)
    if hasattr(detector, "fit"):
        return _train_estimator(detector, healthy, channels, arena.seed("train"))
    return _train_function(detector, healthy, channels)


def _train_specialist(detector: Any, healthy: pd.DataFrame, arena: Arena) -> Scorer:
    extra = {"excited": arena.excited().iloc[::SPECIALIST_EVERY]} if isinstance(detector, ObserverBank) else {}
    fitted = clone(detector).fit(healthy.iloc[::SPECIALIST_EVERY], **extra)
    return Scorer(partial(_specialist_scores, fitted), channels=None)


def _train_estimator(detector: Any, healthy: pd.DataFrame, channels: list[str], seed: int) -> Scorer:
    estimator = _seeded(clone(detector, safe=False), seed)
    rows = _shown(healthy, channels)
    if not _is_monitor(estimator):
        every = math.ceil(len(rows) / MOST_TRAINING_ROWS)
        rows = rows.iloc[::every]
    estimator.fit(_as_input(estimator, rows))
    return _fitted_scorer(estimator, channels)


def _train_function(function: Callable[[pd.DataFrame], Any], healthy: pd.DataFrame, channels: list[str]) -> Scorer:
    """What the function returns for the healthy signals says which kind it is."""
    returned = function(_shown(healthy, channels))
    if returned is None:
        raise ValueError("the function returned nothing; it must return a function that scores signals")
    if hasattr(returned, "fit"):
        check_detector(returned)
        return _fitted_scorer(returned, channels)
    if callable(returned):
        return Scorer(returned, channels)
    return Scorer(function, channels)  # it returned scores, so it needs no training


def _fitted_scorer(fitted: Any, channels: list[str]) -> Scorer:
    if _is_monitor(fitted):
        return Scorer(partial(_monitor_scores, fitted), channels)
    return Scorer(partial(_outlier_scores, fitted), channels, has_memory=False)


def _monitor_scores(fitted: Any, signals: Any) -> Any:
    if isinstance(fitted, Pipeline):
        prepared = fitted[:-1].transform(signals) if len(fitted) > 1 else signals
        return _monitor_scores(fitted[-1], prepared)
    return _chart_scores(fitted.monitor(signals))


def _chart_scores(chart: pd.DataFrame) -> np.ndarray:
    """The largest of the chart's statistics, each over its limit."""
    names = statistic_names(chart)
    ratios = [chart[name] / chart[f"{name}_limit"] for name in names if f"{name}_limit" in chart]
    if not ratios:  # such as ObserverBank's, whose one statistic is a ratio already
        ratios = [chart[names[0] if len(names) == 1 else "alarm"]]
    return np.fmax.reduce([ratio.to_numpy(dtype=float, na_value=np.nan) for ratio in ratios])


def _specialist_scores(fitted: Any, signals: pd.DataFrame) -> np.ndarray:
    """Each score stands until the next."""
    scores = _monitor_scores(fitted, signals.iloc[::SPECIALIST_EVERY])
    return np.repeat(scores, SPECIALIST_EVERY)[: len(signals)]


def _outlier_scores(fitted: Any, signals: pd.DataFrame) -> np.ndarray:
    """PyOD scores strange rows high, and scikit-learn scores them low."""
    rows = _as_input(fitted, signals)
    if _is_pyod(_last_step(fitted)):
        return fitted.decision_function(rows)
    normality = fitted.score_samples(rows) if hasattr(fitted, "score_samples") else fitted.decision_function(rows)
    return -np.asarray(normality)


def _is_monitor(detector: Any) -> bool:
    return hasattr(_last_step(detector), "monitor")


def _is_pyod(estimator: Any) -> bool:
    inherits = any(kind.__module__.split(".")[0] == "pyod" for kind in type(estimator).__mro__)
    return inherits or hasattr(estimator, "decision_scores_")  # which PyOD's interface promises after a fit


def _as_input(estimator: Any, signals: pd.DataFrame) -> Any:
    """PyOD warns about column names; a pipeline may need them to pick its channels."""
    return signals.to_numpy(dtype=float) if _is_pyod(estimator) else signals


def _last_step(detector: Any) -> Any:
    return _last_step(detector[-1]) if isinstance(detector, Pipeline) else detector


def _needs_labels(estimator: Any) -> bool:
    """Whether its `fit` cannot do without `y`."""
    labels = inspect.signature(estimator.fit).parameters.get("y") if hasattr(estimator, "fit") else None
    return labels is not None and labels.default is labels.empty


def _seeded(estimator: Any, seed: int) -> Any:
    """Fix every `random_state` that the user left open, so that a seed gives the same table each time."""
    settings = estimator.get_params() if hasattr(estimator, "get_params") else {}
    open_states = [name for name, value in settings.items() if name.endswith("random_state") and value is None]
    if open_states:
        estimator.set_params(**dict.fromkeys(open_states, seed % 2**32))
    return estimator


def _shown(signals: pd.DataFrame, channels: list[str] | None) -> pd.DataFrame:
    """A copy, so that a detector which writes into its input cannot change what the others see."""
    return (signals if channels is None else signals[channels]).copy()


def _one_per_row(scores: Any, index: pd.Index) -> np.ndarray:
    """Whatever a detector gave for these rows, such as a chart, a Series or a list, as one float for each."""
    if isinstance(scores, pd.DataFrame) and "alarm" in scores.columns:
        scores = pd.Series(_chart_scores(scores), scores.index)
    if isinstance(scores, pd.Series) and len(scores) < len(index) and scores.index.dtype == index.dtype:
        scores = scores.reindex(index)  # it dropped the rows that it could not judge
    try:
        numbers = np.asarray(scores, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"it must give a number for each row, not {type(scores).__name__}") from None
    if numbers.shape not in ((len(index),), (len(index), 1)):
        raise ValueError(f"it must give one score for each of {len(index)} rows, but gave shape {numbers.shape}")
    return numbers.ravel()
