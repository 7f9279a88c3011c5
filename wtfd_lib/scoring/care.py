"""The CARE score for fault detection on SCADA data, as the package energy-fault-detector 0.8.1 defines it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import fbeta_score

from wtfd_lib.checks import check_integer
from wtfd_lib.scoring.charts import alarms_and_judged, rows_beside, usual_step


def care_score(runs: Sequence[tuple[pd.DataFrame, tuple[Any, Any] | None]], *, patience: int = 72) -> pd.Series:
    """Coverage, accuracy, reliability, earliness and CARE, each from 0 to 1, over the judged rows.

    Each run is a chart with its fault's first and last time, or with None if it is healthy. A run is flagged once a
    counter, which goes up on an alarm and down on a quiet row, reaches `patience`: 72 is 12 hours of 10-minute data.
    """
    patience = check_integer("patience", patience, minimum=1)
    faulty = [window is not None for _, window in runs]
    if all(faulty) or not any(faulty):
        raise ValueError("the CARE score needs at least one healthy run and one with a fault")
    coverage, accuracy, earliness, flagged = [], [], [], []
    for chart, window in runs:
        alarms, judged = alarms_and_judged(chart)
        alarms, times = alarms[judged], chart.index[judged]
        walk = np.cumsum(np.concatenate([[0], np.where(alarms, 1, -1)]))
        flagged.append(np.max(walk - np.minimum.accumulate(walk)) >= patience)  # the counter, which stops at zero
        inside = np.ones(len(times), dtype=bool) if window is None else _inside(chart.index, window)[judged]
        if not inside.any():
            raise ValueError(f"a run has no judged rows{'' if window is None else f' from {window[0]} to {window[1]}'}")
        if window is None:
            accuracy.append(1 - alarms.mean())
        else:
            coverage.append(fbeta_score(inside, alarms, beta=0.5, zero_division=0))
            weights = np.minimum((1 - np.arange(inside.sum()) / inside.sum()) / 0.75, 1)
            earliness.append(np.average(alarms[inside], weights=weights))
    parts = pd.Series(
        {
            "coverage": np.mean(coverage),
            "accuracy": np.mean(accuracy),
            "reliability": fbeta_score(faulty, flagged, beta=0.5, zero_division=0),
            "earliness": np.mean(earliness),
        }
    )
    total = (parts.sum() + parts.accuracy) / 5 if parts.accuracy > 0.5 else parts.accuracy
    return pd.concat([parts, pd.Series({"CARE": total if any(flagged) else 0.0})])


def _inside(times: pd.Index, window: tuple[Any, Any]) -> np.ndarray:
    """As in `score`, a window between two stamps has the rows on both sides."""
    inside = np.array((times >= window[0]) & (times <= window[1]))
    if len(times) and not inside.any() and times.is_monotonic_increasing:
        elapsed = times - times[0]
        seconds = np.asarray(elapsed.total_seconds() if elapsed.dtype.kind == "m" else elapsed, dtype=float)
        before = np.count_nonzero(times < window[0])
        if 0 < before < len(times) and times[before - 1] < window[1]:
            middle = seconds[before - 1 : before + 1].mean()
            inside[rows_beside(seconds, middle, middle, usual_step(seconds))] = True
    return inside
