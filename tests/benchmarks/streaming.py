"""What each monitor costs per sample of the floating turbine, as a share of its sampling step."""

import warnings

from harness import best_time

import wtfd_lib as wtfd

TARGET = 0.01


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
    yield "SpectralKNN", wtfd.SpectralKNN().fit({"healthy": healthy, "f10": lost}), signals
    yield "ObserverBank", wtfd.ObserverBank(wtfd.scenarios.wu()).fit(healthy.iloc[::20], excited=excited), slow
    yield "TiltMonitor", wtfd.TiltMonitor().fit(healthy.iloc[::20]), slow


def seconds_per_row(monitor, signals, rows):
    """Of a stream that has warmed up, and gets `rows` rows a call."""
    stream, start = monitor.stream(), len(signals) // 5
    stream.update(signals.iloc[:start])
    calls = min(100, (len(signals) - start) // (7 * rows))
    pieces = iter([signals.iloc[start + n * rows : start + (n + 1) * rows] for n in range(7 * calls)])
    return best_time(lambda: [stream.update(next(pieces)) for _ in range(calls)]) / (calls * rows)


def print_streaming():
    print("| Monitor | Step (s) | Batch (µs a row) | A call a second | A call a row | Under 1 % |\n" + "|---" * 6 + "|")
    with warnings.catch_warnings(action="ignore", category=wtfd.ConstantChannelWarning):
        for name, monitor, signals in monitors():
            step = signals.index[1] - signals.index[0]
            batch = best_time(lambda m=monitor, x=signals: m.monitor(x), 1) / len(signals)
            shares = [seconds_per_row(monitor, signals, rows) / step for rows in (round(1 / step), 1)]
            met = ["NO", "in blocks", "yes"][sum(share <= TARGET for share in shares)]
            cells = name, f"{step:g}", f"{1e6 * batch:.2g}", *(f"{100 * share:.2g} %" for share in shares), met
            print("| " + " | ".join(cells) + " |", flush=True)
