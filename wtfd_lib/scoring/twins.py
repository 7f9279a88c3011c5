"""Scoring monitors on faulty runs, beside the healthy run of the same seed."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from wtfd_lib.plants.run import Run
from wtfd_lib.scoring.charts import statistic_names
from wtfd_lib.scoring.metrics import score


def score_against_twin(
    monitors: Mapping[str, Any], runs: Run | Iterable[Run], twin: Run, *, training: Any = None
) -> pd.DataFrame:
    """Score each monitor on faulty runs and on their healthy twin, the run with the same seed and no fault.

    A monitor with false alarms will "detect" any fault if we wait. So a delay counts only if the alarm comes earlier
    than the twin's first alarm in the same span of time. Call this inside `sweep` to gather it over seeds.

    Parameters
    ----------
    monitors : dict
        Monitors by name.
    runs : Run or list of Run
        The faulty runs.
    twin : Run
        The healthy run, which covers at least the same times.
    training : DataFrame or list of DataFrame, optional
        Healthy signals to fit a copy of each monitor on. Without them the monitors must be fitted already.

    Returns
    -------
    DataFrame
        A row for each `monitor`, `statistic` and `fault`. The statistic "alarm" is the chart as a whole; a chart with
        several limits also has rows for each. The other columns are:

        - `detection_rate`: the share of the fault's rows that have an alarm, from 0 to 1.
        - `delay`: the samples from the fault's start to the first alarm while it acts, or infinity if there is none.
        - `twin_delay`: the same in the twin, where any alarm is false.
        - `own_delay`: `delay` if that is less than `twin_delay`, and otherwise infinity.
        - `false_alarm_rate`: in the faulty run, outside its faults.
        - `twin_false_alarm_rate`: in the whole of the twin.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> training = wtfd.simulate_onshore(300, wind=8, seed=0).signals[wtfd.onshore.SENSORS]
    >>> twin = wtfd.simulate_onshore(70, wind=8, seed=1)
    >>> run = wtfd.simulate_onshore(70, wind=8, faults=wtfd.scenarios.bakdi(1), seed=1)
    >>> scores = wtfd.score_against_twin({"PCA": wtfd.PCAMonitor()}, run, twin, training=training)
    >>> scores[["statistic", "own_delay"]].head(1)
      statistic  own_delay
    0     alarm        0.0
    """
    runs = [runs] if isinstance(runs, Run) else list(runs)
    if not all(isinstance(run, Run) for run in [*runs, twin]):
        raise ValueError("runs and twin must be Run objects, as the simulators give, and not only their signals")
    if twin.faults:
        raise ValueError(f"the twin must be healthy, but it has the fault {twin.faults[0].name}")
    rows = []
    for name, monitor in monitors.items():
        fitted = monitor if training is None else clone(monitor).fit(training)
        twin_chart = fitted.monitor(twin.signals)
        statistics = _statistics_to_score(twin_chart)
        twin_rates = {statistic: score(twin_chart, statistic=statistic).false_alarm_rate for statistic in statistics}
        for run in runs:
            chart = fitted.monitor(run.signals)
            for statistic in statistics:
                labels = {"monitor": name, "statistic": statistic or "alarm"}
                for row in _compare(chart, twin_chart, run, statistic):
                    rows.append(labels | row | {"twin_false_alarm_rate": twin_rates[statistic]})
    return pd.DataFrame(rows)


def _statistics_to_score(chart: pd.DataFrame) -> list[str | None]:
    """None, which stands for the whole chart, and each statistic with a limit if there are several."""
    limited = [name for name in statistic_names(chart) if f"{name}_limit" in chart]
    return [None, *limited] if len(limited) > 1 else [None]


def _compare(chart: pd.DataFrame, twin_chart: pd.DataFrame, run: Run, statistic: str | None) -> list[dict[str, Any]]:
    """A row for each of the run's faults."""
    faulty = score(chart, run.faults, statistic=statistic)
    twin = score(twin_chart, run.faults, statistic=statistic)
    delays = faulty.faults.delay_samples.fillna(np.inf)
    twin_delays = twin.faults.delay_samples.fillna(np.inf)
    rows = []
    for fault, delay in delays.items():
        rows.append(
            {
                "fault": fault,
                "detection_rate": faulty.faults.detection_rate[fault],
                "delay": delay,
                "twin_delay": twin_delays[fault],
                "own_delay": delay if delay < twin_delays[fault] else np.inf,
                "false_alarm_rate": faulty.false_alarm_rate,
            }
        )
    return rows
