"""Detection rate, detection delay and false alarm rate."""

import warnings
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from wtfd_lib.checks import check_number
from wtfd_lib.plants.faults import Fault
from wtfd_lib.plants.run import SLACK
from wtfd_lib.scoring.charts import alarms_and_judged, rows_beside, usual_step


class _Span(NamedTuple):
    """A stretch in which a fault acts, in seconds. One that never ends has an infinite `end`."""

    start: float
    end: float


class _FaultScore(NamedTuple):
    """A row of `Score.faults`."""

    detection_rate: float
    delay: float
    delay_samples: float
    judged_rows: int
    unjudged_rows: int


_Events = dict[Hashable, list[_Span]]  # by the fault's name


@dataclass(frozen=True, eq=False)
class Score:
    """How well a chart's alarms match what really happened, as `score` gives it.

    A row is *judged* if the monitor could compute its statistic. Rates are shares of the judged rows, from 0 to 1, and
    NaN if there are none.

    Attributes
    ----------
    faults : DataFrame
        A row for each fault's name. `detection_rate` is the share of the fault's rows that have an alarm. `delay` (in
        seconds) and `delay_samples` run from its start to the first alarm while it acts, and are NaN if there is none.
        `judged_rows` and `unjudged_rows` count its rows.
    false_alarm_rate : float
        The share of the healthy rows that have an alarm. A row is healthy if no fault acts in it.
    healthy_rows : int
        How many healthy rows were judged.
    unjudged_healthy_rows : int
        How many were not.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import pandas as pd
    >>> wtfd.score(pd.DataFrame({"alarm": [False, True, False, False]}))
    False alarm rate 25.000% on 4 healthy rows (0 more not judged)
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
    """Compare a chart's alarms with what really happened: each fault's detection rate and delay, and the false alarms.

    Parameters
    ----------
    chart : DataFrame
        From a monitor's `monitor`, for one run. Any table with a column `alarm` will do.
    faults : Fault, list of Fault, or DataFrame
        A run's `faults`, or a log of events from `read_events`. Each acts from its `start` up to its `end`, or to the
        end of the chart if it has none. With no faults, every row is healthy.
    statistic : str, optional
        Score this statistic alone, against its own limit, in place of the column `alarm`.
    recovery : float
        The seconds after each fault's end that count as neither faulty nor healthy.
    lead : float
        The seconds before each fault's start that count as faulty, because a log often notes a fault late. A delay may
        then be negative.

    Returns
    -------
    Score
        Print it for a summary.

    Notes
    -----
    A logged event may be so short that it falls between two rows. It then acts on both, since a row's time stamp may
    mark the start or the end of the period that the row sums up. One that falls in a gap of the data has no rows.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import pandas as pd
    >>> chart = pd.DataFrame({"alarm": [False, True, False, False, False, True, True, True]})  # a row a second
    >>> result = wtfd.score(chart, wtfd.Fault("power", "gain", 1.1, start=4, name="f2"))
    >>> result.faults[["detection_rate", "delay"]].loc["f2"].to_dict()
    {'detection_rate': 0.75, 'delay': 1.0}
    >>> result.false_alarm_rate
    0.25
    """
    alarms, judged = alarms_and_judged(chart, statistic)
    recovery = check_number("recovery", recovery, minimum=0)
    lead = check_number("lead", lead, minimum=0)
    if isinstance(faults, pd.DataFrame):
        time, events = _logged(chart.index, faults)
        step = usual_step(time)
    else:
        time, events = _simulated(chart.index, faults)
        step = 0.0  # a simulated fault acts only on its own rows, however short it is
    if events and (np.diff(time) < 0).any():
        raise ValueError("the chart's rows are not in time order: score one run at a time")

    healthy = np.ones(len(chart), dtype=bool)
    results = []
    for spans in events.values():
        acting = np.zeros(len(chart), dtype=bool)
        for span in spans:
            beside = rows_beside(time, span.start, span.end, step)
            acting[beside] = True
            acting[_rows_between(time, span.start - lead, span.end)] = True
            healthy[beside] = False
            healthy[_rows_between(time, span.start - lead, span.end + recovery)] = False
        onset = min(span.start for span in spans)
        delay, delay_samples = _delays(time, np.flatnonzero(alarms & acting), onset, lead)
        results.append(
            _FaultScore(
                detection_rate=_rate(alarms, acting & judged),
                delay=delay,
                delay_samples=delay_samples,
                judged_rows=_count(acting & judged),
                unjudged_rows=_count(acting & ~judged),
            )
        )
    return Score(
        faults=pd.DataFrame(results, index=pd.Index(list(events), name="fault"), columns=list(_FaultScore._fields)),
        false_alarm_rate=_rate(alarms, healthy & judged),
        healthy_rows=_count(healthy & judged),
        unjudged_healthy_rows=_count(healthy & ~judged),
    )


def _rows_between(time: np.ndarray, start: float, end: float) -> slice:
    """From `start` up to, but not including, `end`."""
    first, stop = np.searchsorted(time, [start - SLACK, end - SLACK])
    return slice(first, stop)


def _delays(time: np.ndarray, alarm_rows: np.ndarray, onset: float, lead: float) -> tuple[float, float]:
    """In seconds and in rows. Neither is earlier than `lead` allows, though the row before a short event may be."""
    if not len(alarm_rows):
        return np.nan, np.nan
    first_alarm = alarm_rows[0]
    lead_rows = _rows_between(time, onset - lead, onset)
    seconds = max(time[first_alarm] - onset, 0.0 - lead)  # -lead alone would be -0.0 when there is no lead
    rows = max(first_alarm, lead_rows.start) - lead_rows.stop
    return float(seconds), float(rows)


def _simulated(index: pd.Index, faults: Fault | Iterable[Fault]) -> tuple[np.ndarray, _Events]:
    """The chart's times in seconds, and the faults' spans."""
    events: _Events = {}
    for fault in faults if isinstance(faults, Iterable) else [faults]:
        if not isinstance(fault, Fault):
            raise ValueError(f"faults must be a list of Fault, such as run.faults; it holds {fault!r}")
        events.setdefault(fault.name, []).append(_Span(fault.start, np.inf if fault.end is None else fault.end))
    if not events:  # the times play no part, so they may be of any kind
        return np.empty(0), events
    return _seconds(index), events


def _logged(index: pd.Index, log: pd.DataFrame) -> tuple[np.ndarray, _Events]:
    """The chart's times and the events' spans, in seconds. Dates are counted from the chart's first row."""
    if "start" not in log.columns or log["start"].isna().any() or log.index.has_duplicates:
        raise ValueError("a table of events needs a start for each and an index without repeats, as read_events gives")
    turbines = log.attrs.get("turbine_column")
    if turbines in log.columns and log[turbines].nunique() > 1:
        warnings.warn(f"the events are of several turbines ({turbines}); read_events(turbine=) keeps one", stacklevel=3)
    starts = log["start"]
    ends = log["end"].dropna() if "end" in log.columns else starts.iloc[:0]
    kinds = [_kind_of_times(pd.Index(times)) for times in (index, starts, ends) if len(times)]
    if len(set(kinds)) > 1:
        raise ValueError(f"the chart has {kinds[0]}, but the events have {kinds[-1]}; the readers take timezone=")

    def seconds(times: pd.Index) -> np.ndarray:
        are_dates = len(times) and len(index) and index.dtype.kind == "M"
        return _seconds(times - index[0] if are_dates else times)

    time = seconds(pd.Index(index))
    start_of = dict(zip(starts.index, seconds(pd.Index(starts)), strict=True))
    end_of = dict(zip(ends.index, seconds(pd.Index(ends)), strict=True))
    return time, {name: [_Span(start, end_of.get(name, np.inf))] for name, start in start_of.items()}


def _kind_of_times(times: pd.Index) -> str:
    if times.dtype.kind != "M":
        return "seconds"
    return "local times" if times.tz is None else "times with a UTC offset"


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
