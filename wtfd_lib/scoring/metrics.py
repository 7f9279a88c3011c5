"""Detection rate, detection delay and false alarm rate."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wtfd_lib.checks import check_number
from wtfd_lib.plants.faults import Fault
from wtfd_lib.scoring.charts import alarms_and_judged

COLUMNS = ["detection_rate", "delay", "delay_samples", "judged_rows", "unjudged_rows"]
SLACK = 1e-8  # s; a time that was computed may fall a rounding error short of the one that was typed


@dataclass(frozen=True, eq=False)
class Score:
    """Rates are shares of the judged rows, from 0 to 1, and NaN if there are none.

    `faults` has a row per fault name. `delay` (s) and `delay_samples` run to the first alarm while the fault
    acts, and are NaN if there is none. The other fields are about the rows in which no fault acts.
    """

    faults: pd.DataFrame
    false_alarm_rate: float
    healthy_rows: int
    unjudged_healthy_rows: int

    def __repr__(self) -> str:
        summary = (
            f"False alarm rate {self.false_alarm_rate:.3%} on {self.healthy_rows} healthy rows "
            f"({self.unjudged_healthy_rows} more not judged)"
        )
        return f"{self.faults.round(4).to_string()}\n{summary}" if len(self.faults) else summary


def score(
    chart: pd.DataFrame, faults: Fault | Iterable[Fault] = (), *, statistic: str | None = None, recovery: float = 0.0
) -> Score:
    """Hold a chart's alarms against the faults that really acted.

    `statistic` scores one statistic against its own limit. The `recovery` seconds after each fault's end count
    as neither faulty nor healthy.
    """
    alarms, judged = alarms_and_judged(chart, statistic)
    check_number("recovery", recovery, minimum=0)
    events: dict[str, list[Fault]] = {}
    for fault in faults if isinstance(faults, Iterable) else [faults]:
        if not isinstance(fault, Fault):
            raise ValueError(f"faults must be a list of Fault, such as run.faults; it holds {fault!r}")
        events.setdefault(fault.name, []).append(fault)

    time = _seconds(chart.index) if events else np.empty(0)
    healthy, rows = np.ones(len(chart), dtype=bool), []
    for parts in events.values():
        acting = _acting(time, parts, 0.0)
        healthy &= ~_acting(time, parts, recovery)
        hits = np.flatnonzero(alarms & acting)
        delay = max(time[hits[0]] - min(part.start for part in parts), 0.0) if len(hits) else np.nan
        samples = float(hits[0] - acting.argmax()) if len(hits) else np.nan
        rows.append((_rate(alarms, acting & judged), delay, samples, _count(acting & judged), _count(acting & ~judged)))
    table = pd.DataFrame(rows, index=pd.Index(list(events), name="fault"), columns=COLUMNS)
    return Score(table, _rate(alarms, healthy & judged), _count(healthy & judged), _count(healthy & ~judged))


def _seconds(index: pd.Index) -> np.ndarray:
    if isinstance(index, pd.TimedeltaIndex):
        index = index.total_seconds()
    if not pd.api.types.is_numeric_dtype(index):
        raise ValueError(f"faults are timed in seconds, but the chart's index holds {index.dtype}")
    if not index.is_monotonic_increasing:
        raise ValueError("the chart's rows are not in time order: score one run at a time")
    return index.to_numpy(dtype=float)


def _acting(time: np.ndarray, parts: list[Fault], extension: float) -> np.ndarray:
    spans = [(part.start, np.inf if part.end is None else part.end + extension) for part in parts]
    return np.logical_or.reduce([(time >= start - SLACK) & (time < end - SLACK) for start, end in spans])


def _rate(alarms: np.ndarray, rows: np.ndarray) -> float:
    return float(alarms[rows].mean()) if rows.any() else np.nan


def _count(rows: np.ndarray) -> int:
    return int(np.count_nonzero(rows))
