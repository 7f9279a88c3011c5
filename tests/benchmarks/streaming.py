"""What each monitor costs per sample of the floating turbine, in a batch and in each way of streaming."""

import warnings

from harness import best_time

import wtfd_lib as wtfd

TARGET = 100e-6  # s for a pushed row: 1 % of a step of 10 ms
PCA_TARGET = 20e-6  # s
TIMINGS = 7  # the most that `best_time` makes
MOST_CALLS = 300  # in one timing; enough that a monitor which works once in many rows pays its share
HEADINGS = ["Monitor", "Step (s)", "Batch", "A DataFrame a second", "A DataFrame a row", "A pushed row", "Its target"]


def monitors():
    """Name, fitted monitor, and the signals that it watches, at its own step."""
    healthy, signals = (wtfd.simulate_floating("Wu1", seed=seed).signals for seed in (0, 1))
    twelve, slow = healthy.loc[:, :"root_moment_3"], signals.iloc[::20]
    excited = wtfd.simulate_floating("Wu1", seed=2, excitation=True).signals.iloc[::20]
    lost = wtfd.simulate_floating("Wu1", faults=wtfd.scenarios.liu("B")).signals.loc[300:]
    zoned = [frame.assign(zone=1 + (frame.pitch_ref > 0)) for frame in (twelve, signals)]
    yield "PCAMonitor", wtfd.PCAMonitor(0.99).fit(twelve), signals
    yield "PCAMonitor, 2 lags, EWMA", wtfd.PCAMonitor("kaiser", 2, adaptive=wtfd.EWMALimit()).fit(twelve), signals
    yield "ByZone", wtfd.ByZone(wtfd.PCAMonitor(0.99), "zone").fit(zoned[0]), zoned[1]
    yield "DPCADRMonitor", wtfd.DPCADRMonitor(0.99).fit(twelve), signals
    yield "CCAMonitor", wtfd.CCAMonitor(["pitch_ref", "torque_ref"]).fit(twelve), signals
    yield "AutoMonitor", wtfd.AutoMonitor().fit(twelve), signals
    yield "NormalBehaviourMonitor", wtfd.NormalBehaviourMonitor(["pitch_ref", "torque_ref"]).fit(twelve), signals
    yield "SpectralKNN", wtfd.SpectralKNN().fit({"healthy": healthy, "f10": lost}), signals
    yield "ObserverBank", wtfd.ObserverBank(wtfd.scenarios.wu()).fit(healthy.iloc[::20], excited=excited), slow
    yield "TiltMonitor", wtfd.TiltMonitor().fit(healthy.iloc[::20]), slow


def seconds_per_row(monitor, signals, rows, *, pushed=False):
    """Of a stream that has warmed up, and gets `rows` rows a call: as a DataFrame, or `pushed` as an array."""
    stream = monitor.stream()
    start = len(signals) // 5
    stream.update(signals.iloc[:start])
    if pushed:
        take, table = stream.push, signals[stream.channels].to_numpy()
    else:
        take, table = stream.update, signals.iloc
    calls = min(MOST_CALLS, (len(signals) - start) // (TIMINGS * rows))
    pieces = iter([table[first : first + rows] for first in range(start, start + TIMINGS * calls * rows, rows)])
    return best_time(lambda: [take(next(pieces)) for _ in range(calls)]) / (calls * rows)


def table_row(name, monitor, signals):
    step = signals.index[1] - signals.index[0]

    def cell(seconds):
        microseconds = float(f"{1e6 * seconds:.2g}")  # two digits, written with no exponent
        return f"{microseconds:g} ({100 * seconds / step:.2g} %)"

    batch = best_time(lambda: monitor.monitor(signals), 1) / len(signals)
    cells = [name, f"{step:g}", cell(batch)]
    cells += [cell(seconds_per_row(monitor, signals, rows)) for rows in (round(1 / step), 1)]
    if not hasattr(monitor.stream(), "push"):
        return [*cells, "", ""]
    pushed = seconds_per_row(monitor, signals, 1, pushed=True)
    target = PCA_TARGET if isinstance(monitor, wtfd.PCAMonitor) else TARGET
    return [*cells, cell(pushed), f"≤ {1e6 * target:g}: {'met' if pushed <= target else 'MISSED'}"]


def print_streaming():
    print("Microseconds a row, and in brackets the share of the sampling step.\n")
    print("| " + " | ".join(HEADINGS) + " |\n" + "|---" * len(HEADINGS) + "|")
    with warnings.catch_warnings(action="ignore", category=wtfd.ConstantChannelWarning):
        for name, monitor, signals in monitors():
            print("| " + " | ".join(table_row(name, monitor, signals)) + " |", flush=True)
