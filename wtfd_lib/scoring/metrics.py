"""Detection rate, detection delay and false alarm rate."""

import warnings
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wtfd_lib.checks import check_number
from wtfd_lib.plants.faults import Fault
from wtfd_lib.plants.run import SLACK
from wtfd_lib.scoring.charts import alarms_and_judged, rows_beside, usual_step

Spans = dict[Hashable, list[tuple[float, float]]]  # the seconds in which each named fault acts
COLUMNS = ["detection_rate", "delay", "delay_samples", "judged_rows", "unjudged_rows"]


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
    chart: pd.DataFrame,
    faults: Fault | Iterable[Fault] | pd.DataFrame = (),
    *,
    statistic: str | None = None,
    recovery: float = 0.0,
    lead: float = 0.0,
) -> Score:
    """Hold a chart's alarms against what really happened: `Fault`s, or a table of events as from `read_events`.

    An event acts from its `start` up to its `end`, or for good if it has none. `statistic` scores one statistic against
    its own limit. The `recovery` seconds after each end count as neither faulty nor healthy. The `lead` seconds
    before each start count as faulty, because a log often notes a fault late; a delay may then be negative.

    A logged event that falls between two stamps acts on the rows on both sides, since a stamp may mark the start or
    the end of the period that its row sums up. One that falls in a gap of the data has no rows.
    """
    alarms, judged = alarms_and_judged(chart, statistic)
    recovery, lead = check_number("recovery", recovery, minimum=0), check_number("lead", lead, minimum=0)
    time, events = _logged(chart.index, faults) if isinstance(faults, pd.DataFrame) else _simulated(chart.index, faults)
    if events and (np.diff(time) < 0).any():
        raise ValueError("the chart's rows are not in time order: score one run at a time")

    step = usual_step(time) if isinstance(faults, pd.DataFrame) else 0.0

    def rows_between(start: float, end: float) -> slice:
        return slice(*np.searchsorted(time, [start - lead - SLACK, end - SLACK]))

    healthy = np.ones(len(chart), dtype=bool)
    results = []
    for spans in events.values():
        acting = np.zeros(len(chart), dtype=bool)
        for start, end in spans:
            beside = rows_beside(time, start, end, step)
            for rows in (rows_between(start, end), beside):
                acting[rows] = True
            for rows in (rows_between(start, end + recovery), beside):
                healthy[rows] = False
        onset = min(start for start, _ in spans)
        delays = _delays(time, np.flatnonzero(alarms & acting), onset, lead)
        results.append((_rate(alarms, acting & judged), *delays, _count(acting & judged), _count(acting & ~judged)))
    table = pd.DataFrame(results, index=pd.Index(list(events), name="fault"), columns=COLUMNS)
    return Score(table, _rate(alarms, healthy & judged), _count(healthy & judged), _count(healthy & ~judged))


def _delays(time: np.ndarray, hits: np.ndarray, onset: float, lead: float) -> tuple[float, float]:
    """In seconds and in rows. Neither is earlier than `lead` allows, though the row before a short event may be."""
    if not len(hits):
        return np.nan, np.nan
    earliest, at_onset = np.searchsorted(time, [onset - lead - SLACK, onset - SLACK])
    return float(max(time[hits[0]] - onset, 0.0 - lead)), float(max(hits[0], earliest) - at_onset)


def _simulated(index: pd.Index, faults: Fault | Iterable[Fault]) -> tuple[np.ndarray, Spans]:
    events: Spans = {}
    for fault in faults if isinstance(faults, Iterable) else [faults]:
        if not isinstance(fault, Fault):
            raise ValueError(f"faults must be a list of Fault, such as run.faults; it holds {fault!r}")
        events.setdefault(fault.name, []).append((fault.start, np.inf if fault.end is None else fault.end))
    return _seconds(index) if events else np.empty(0), events


def _logged(index: pd.Index, log: pd.DataFrame) -> tuple[np.ndarray, Spans]:
    if "start" not in log.columns or log["start"].isna().any() or log.index.has_duplicates:
        raise ValueError("a table of events needs a start for each and an index without repeats, as read_events gives")
    if (turbines := log.attrs.get("turbine_column")) in log.columns and log[turbines].nunique() > 1:
        warnings.warn(f"the events are of several turbines ({turbines}); read_events(turbine=) keeps one", stacklevel=3)
    ends = log["end"].dropna() if "end" in log.columns else log["start"].iloc[:0]
    times = [pd.Index(column) for column in (index, log["start"], ends)]
    kinds = [
        "seconds" if found.dtype.kind != "M" else "local times" if found.tz is None else "times with a UTC offset"
        for found in times
        if len(found)
    ]
    if len(set(kinds)) > 1:
        raise ValueError(f"the chart has {kinds[0]}, but the events have {kinds[-1]}; the readers take timezone=")
    origin = index[0] if len(index) and index.dtype.kind == "M" else None
    time, starts, stops = (_seconds(found if origin is None or not len(found) else found - origin) for found in times)
    stop_of = dict(zip(ends.index, stops, strict=True))
    return time, {name: [(start, stop_of.get(name, np.inf))] for name, start in zip(log.index, starts, strict=True)}


def _seconds(index: pd.Index) -> np.ndarray:
    if isinstance(index, pd.TimedeltaIndex):
        index = index.total_seconds()
    if len(index) and not pd.api.types.is_numeric_dtype(index):
        raise ValueError(f"faults are timed in seconds, but the chart's index holds {index.dtype}")
    return index.to_numpy(dtype=float) if len(index) else np.empty(0)


def _rate(alarms: np.ndarray, rows: np.ndarray) -> float:
    return float(alarms[rows].mean()) if rows.any() else np.nan


def _count(rows: np.ndarray) -> int:
    return int(np.count_nonzero(rows))
