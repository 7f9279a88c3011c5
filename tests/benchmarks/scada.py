"""Score monitors on four real turbines: python tests/benchmarks/scada.py FOLDER. See docs/own-data.md for the files."""

import sys
import warnings
from pathlib import Path

import pandas as pd
from sklearn.base import clone

import wtfd_lib as wtfd

DAY = pd.Timedelta("1D")
OVERHEATING = 5615  # the controller's code for hot gearbox oil
TRAINING_SHARE = 0.4
CONDITIONS = ["active_power", "Generator_speed", "wind_speed"]  # the files have no outdoor temperature
TEMPERATURES = [
    "Gearbox_oil_temp",
    "Gearbox_bearing_temp_A",
    "Gearbox_bearing_temp_B",
    "Generator_bearing_tem_drive",
    "Generator_bearing_tem_nondrive",
    "Gener_Stator_tempL1",
    "Gener_Stator_tempL2",
    "Gener_Stator_tempL3",
]
MONITORS = [
    wtfd.NormalBehaviourMonitor(CONDITIONS, TEMPERATURES),
    wtfd.AutoMonitor(),
    wtfd.PCAMonitor("kaiser", alpha=1e-3),
]


def read_turbine(folder, turbine):
    """The signals, and the times of the overheating alarms."""
    lagged_copies = ["temp_1", "temp_2"]
    signals = wtfd.read_recording(folder / f"hfj{turbine}_scada.csv").drop(columns=lagged_copies)
    log = wtfd.read_events(folder / f"hfj{turbine}_alarms.csv")
    is_recorded = log.start.between(signals.index[0], signals.index[-1] + DAY)
    return signals, log.start[(log["故障码"] == OVERHEATING) & is_recorded]


def watch(monitor, folder, turbine):
    """The chart of the rows after training, and the times of the overheating alarms."""
    signals, hot = read_turbine(folder, turbine)
    if isinstance(monitor, wtfd.NormalBehaviourMonitor):
        signals = wtfd.only_where(signals, "active_power > 0")
    split = int(TRAINING_SHARE * len(signals))
    return clone(monitor).fit(signals.iloc[:split]).monitor(signals.iloc[split:]), hot


def table_cells(chart, hot):
    """The share of rows that are judged, the share of quiet rows that alarm, and the alarms before an overheating."""
    judged = wtfd.score(chart).healthy_rows / len(chart)
    busy = pd.DataFrame({"start": hot - 2 * DAY, "end": hot + DAY})
    quiet = wtfd.score(chart, busy).false_alarm_rate
    before = "no overheating"
    if len(hot):
        day = chart.alarm.loc[hot.min() - DAY : hot.min()]
        before = f"{day.sum()} of {len(day)} rows"
    return f"{judged:.0%} | {quiet:.1%} | {before}"


def main(folder):
    warnings.simplefilter("ignore", UserWarning)
    print("| Monitor | Turbine | Rows judged | Alarms on quiet rows | Alarms in the day before |\n" + "|---" * 5 + "|")
    for monitor in MONITORS:
        runs = []
        for turbine in ("036", "061", "038", "058"):
            chart, hot = watch(monitor, folder, turbine)
            fault_window = (hot.min() - DAY, hot.max()) if len(hot) else None
            runs.append((chart, fault_window))
            print(f"| {type(monitor).__name__} | {turbine} | {table_cells(chart, hot)} |")
        print(wtfd.care_score(runs).round(2).to_dict())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
