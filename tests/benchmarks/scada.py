"""Score monitors on four real turbines: python tests/benchmarks/scada.py FOLDER. See docs/own-data.md for the files."""

import sys
import warnings
from pathlib import Path

import pandas as pd
from sklearn.base import clone

import wtfd_lib as wtfd

DAY, OVERHEATING = pd.Timedelta("1D"), 5615
MONITORS = wtfd.AutoMonitor(), wtfd.PCAMonitor("kaiser", alpha=1e-3)


def read_turbine(folder, turbine):
    """The signals, and the times of the overheating alarms."""
    lagged_copies = ["temp_1", "temp_2"]
    signals = wtfd.read_recording(folder / f"hfj{turbine}_scada.csv").drop(columns=lagged_copies)
    log = wtfd.read_events(folder / f"hfj{turbine}_alarms.csv")
    is_recorded = log.start.between(signals.index[0], signals.index[-1] + DAY)
    return signals, log.start[(log["故障码"] == OVERHEATING) & is_recorded]


def watch(monitor, folder, turbine):
    """The chart of the last 60 %, and the times of the overheating alarms."""
    signals, hot = read_turbine(folder, turbine)
    split = int(0.4 * len(signals))
    return clone(monitor).fit(signals.iloc[:split]).monitor(signals.iloc[split:]), hot


def main(folder):
    warnings.simplefilter("ignore", UserWarning)
    print("| Monitor | Turbine | Rows judged | Alarms on quiet rows | Alarms in the day before |\n" + "|---" * 5 + "|")
    for monitor in MONITORS:
        runs = []
        for turbine in ("036", "061", "038", "058"):
            chart, hot = watch(monitor, folder, turbine)
            busy = pd.DataFrame({"start": hot - 2 * DAY, "end": hot + DAY})
            quiet, before = wtfd.score(chart, busy).false_alarm_rate, "no overheating"
            if len(hot):
                day = chart.alarm.loc[hot.min() - DAY : hot.min()]
                before = f"{day.sum()} of {len(day)} rows"
            runs.append((chart, (hot.min() - DAY, hot.max()) if len(hot) else None))
            judged = wtfd.score(chart).healthy_rows / len(chart)
            print(f"| {type(monitor).__name__} | {turbine} | {judged:.0%} | {quiet:.1%} | {before} |")
        print(wtfd.care_score(runs).round(2).to_dict())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
