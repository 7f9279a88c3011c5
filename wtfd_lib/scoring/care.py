"""The CARE score for fault detection on SCADA data, as the package energy-fault-detector 0.8.1 defines it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import fbeta_score

from wtfd_lib.checks import check_integer
from wtfd_lib.scoring.charts import alarms_and_judged, rows_beside, usual_step

# The score's own constants
BETA = 0.5  # of its F-scores, which thus care more about false alarms than about misses
FADING_SHARE = 0.75  # for earliness, an alarm's weight falls from 1 to 0 over this last share of the fault
LEAST_ACCURACY = 0.5  # a detector with no more gets its accuracy as its score


def care_score(runs: Sequence[tuple[pd.DataFrame, tuple[Any, Any] | None]], *, patience: int = 72) -> pd.Series:
    """The CARE score of a detector: one number from 0 to 1 for its results on several turbines' SCADA data.

    It follows the package energy-fault-detector 0.8.1, and counts only the rows that a chart has judged.

    Parameters
    ----------
    runs : list of (DataFrame, tuple or None)
        Each run's chart, with its fault's first and last time, or with None if the run is healthy. There must be at
        least one of each kind.
    patience : int
        A counter goes up by one at each alarm, and down by one at each other row, but never below zero. A run is
        *flagged* if its counter reaches `patience`. The default is 12 hours of 10-minute data.

    Returns
    -------
    Series
        Five numbers from 0 to 1, of which higher is better:

        - `coverage`: how well the alarms match the fault's rows, as an F-score with β = 0.5.
        - `accuracy`: the share of a healthy run's rows that have no alarm.
        - `reliability`: how well the flagged runs match the faulty ones, as the same F-score.
        - `earliness`: the share of the fault's rows that have an alarm, with more weight on the early ones.
        - `CARE`: their mean, with accuracy counted twice. It is 0 if no run is flagged, and otherwise the accuracy
          alone if that is at most 0.5.

        Coverage and earliness are means over the faulty runs, and accuracy over the healthy ones.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import pandas as pd
    >>> faulty = pd.DataFrame({"alarm": [False] * 4 + [True] * 4})
    >>> healthy = pd.DataFrame({"alarm": [True, False, False, False]})
    >>> wtfd.care_score([(faulty, (4, 7)), (healthy, None)], patience=3).round(2).to_dict()
    {'coverage': 1.0, 'accuracy': 0.75, 'reliability': 1.0, 'earliness': 1.0, 'CARE': 0.9}
    """
    patience = check_integer("patience", patience, minimum=1)
    faulty = [window is not None for _, window in runs]
    if all(faulty) or not any(faulty):
        raise ValueError("the CARE score needs at least one healthy run and one with a fault")

    coverage, accuracy, earliness, flagged = [], [], [], []
    for chart, window in runs:
        alarms, judged = alarms_and_judged(chart)
        alarms = alarms[judged]
        flagged.append(_highest_count(alarms) >= patience)
        if window is None:
            if not judged.any():
                raise ValueError("a run has no judged rows")
            accuracy.append(1 - alarms.mean())
        else:
            in_fault = _inside(chart.index, *window)[judged]
            if not in_fault.any():
                raise ValueError(f"a run has no judged rows from {window[0]} to {window[1]}")
            coverage.append(fbeta_score(in_fault, alarms, beta=BETA, zero_division=0))
            earliness.append(_earliness(alarms[in_fault]))

    scores = pd.Series(
        {
            "coverage": np.mean(coverage),
            "accuracy": np.mean(accuracy),
            "reliability": fbeta_score(faulty, flagged, beta=BETA, zero_division=0),
            "earliness": np.mean(earliness),
        }
    )
    scores["CARE"] = _total(scores) if any(flagged) else 0.0
    return scores


def _total(scores: pd.Series) -> float:
    if scores.accuracy <= LEAST_ACCURACY:
        return scores.accuracy
    return (scores.sum() + scores.accuracy) / 5


def _highest_count(alarms: np.ndarray) -> int:
    """The peak of a counter that stops at zero, which is a free one's greatest rise above its lowest value so far."""
    steps = np.where(alarms, 1, -1)
    free_count = np.cumsum(np.concatenate([[0], steps]))
    return int(np.max(free_count - np.minimum.accumulate(free_count)))


def _earliness(alarms: np.ndarray) -> float:
    """From the alarms during one fault."""
    share_left = 1 - np.arange(len(alarms)) / len(alarms)
    return float(np.average(alarms, weights=np.minimum(share_left / FADING_SHARE, 1)))


def _inside(times: pd.Index, first: Any, last: Any) -> np.ndarray:
    """Which rows lie in a window. As in `score`, a window between two time stamps has the rows on both sides."""
    inside = np.array((times >= first) & (times <= last))
    if inside.any() or not times.is_monotonic_increasing:
        return inside
    rows_before = np.count_nonzero(times < first)
    if 0 < rows_before < len(times) and times[rows_before - 1] < last:
        elapsed = times - times[0]
        seconds = np.asarray(elapsed.total_seconds() if isinstance(elapsed, pd.TimedeltaIndex) else elapsed, float)
        midway = seconds[rows_before - 1 : rows_before + 1].mean()
        inside[rows_beside(seconds, midway, midway, usual_step(seconds))] = True
    return inside
