"""Switch each of AutoMonitor's rules off in turn: python tests/benchmarks/ablation.py [--data FOLDER] [RULE ...]

FOLDER holds scada/hfj* and edp/*, the real turbines of docs/own-data.md and notebook 09. Without it only the simulators
are used. docs/auto-monitor.md explains the columns. A rule is switched off by patching a constant or a function, so the
library needs no switches. Only the steps that a rule touches are done again.
"""

import argparse
import math
import warnings
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from numba import njit
from scada import read_turbine

import wtfd_lib as wtfd
from wtfd_lib.contest.arenas import Floating, Onshore, resized
from wtfd_lib.methods.auto import evidence, history, limits, monitor, relations, stream, stuck

DAY = pd.Timedelta("1D")
FIRST_SEED = 2000  # far from those that notebook 07 tests on
WARM_UP, FAULT_TIME = 13, 25  # s
SMALL = 0.1  # of a fault's published size
SOON = 20  # samples


def without_echoes(errors, *arguments, fit_limits=limits.fit_limits):
    fitted = fit_limits(errors, *arguments)
    for bounds in (fitted.sudden, fitted.mean, fitted.high):
        bounds[:, 2 * len(errors) // 3 :] = np.inf
    return fitted


# By name: the first step that must be done again, and what to patch.
RULES = {
    "all rules": ("relations", []),
    "averages among the terms": ("relations", [(history, "DEPTHS", [history.Depth(3, ()), history.Depth(1, ())])]),
    "ridge": ("relations", [(relations, "RIDGE", 1e-10)]),
    "loose balances are not watched": ("relations", [(relations, "LOOSEST_BALANCE", math.inf)]),
    "distrust of extrapolation": ("relations", [(relations, "EXTRAPOLATION", 0.0)]),
    "distrust of unknown effects": ("relations", [(relations, "UNKNOWN_EFFECT", 0.0)]),
    "a wandering channel may go anywhere": ("relations", [(relations, "SMOOTH", 0.0)]),
    "echo": ("limits", [(monitor, "fit_limits", without_echoes)]),
    "tests of size": ("limits", [(limits, "LONGEST_SIZE_SPAN", 0)]),
    "no tests of size over long spans": ("limits", [(limits, "LONGEST_SIZE_SPAN", math.inf)]),
    "size allows a shift": ("limits", [(limits, "_size_when_shifted", lambda usual, shift: usual)]),
    "stuck sensors": ("limits", [(stuck, "RESTING_SHARE", 0.0)]),
    "Student's bound": ("limits", [(limits, "_student_bound", lambda values, chance: 1e-6)]),
    "healthy extremes": ("limits", [(limits, "_extreme", lambda values, tail: 0.0)]),
    "margin over the extremes": ("limits", [(limits, "MARGIN", 1.0), (limits, "SUDDEN_MARGIN", 1.0)]),
    "smaller margin on one sample": ("limits", [(limits, "SUDDEN_MARGIN", limits.MARGIN)]),
    "smallest shift": ("limits", [(limits, "SMALLEST_SHIFT", 1e-6)]),
    "smallest echo": ("limits", [(limits, "SMALLEST_ECHO", 1e-6)]),
    "wider echoes": ("limits", [(limits, "ECHO_WIDENING", 0.0)]),
    "clipping": ("limits", [(limits, "CLIP", 1e9), (evidence, "CLIP", 1e9)]),
    "ceiling": ("monitoring", [(evidence, "CEILING", 1e9)]),
    "glaring rows skip slow averages": ("monitoring", [(evidence, "GLARING", math.inf)]),
    "late release": ("monitoring", [(evidence, "RELEASE", 1.0)]),
}
KERNELS = {}


@contextmanager
def switched_off(rule):
    patches = RULES[rule][1]
    with ExitStack() as stack:
        for module, name, value in patches:
            stack.enter_context(patch.object(module, name, value))
        if any(module is evidence for module, _, _ in patches):  # compiled code has its constants built in
            kernel = KERNELS.setdefault(rule, njit(evidence.weigh.py_func, error_model="numpy"))
            stack.enter_context(patch.object(stream, "weigh", kernel))
        yield


@dataclass
class Simulated:
    """One seed of one plant."""

    group: str
    training: pd.DataFrame
    healthy: list
    faulty: list = field(default_factory=list)  # at full size; the fault acts from WARM_UP for FAULT_TIME, and ends
    small: list = field(default_factory=list)
    soft_blade: pd.DataFrame | None = None  # f9 for 300 s, as Wu et al. have it
    other_wind: pd.DataFrame | None = None  # healthy, at a mean wind that training lacked

    def measure(self, model):
        def alarms(signals):
            return model.monitor(signals).alarm.to_numpy()[100 * WARM_UP :]

        def is_found_frozen(channel):
            signals = self.healthy[0].iloc[: 100 * WARM_UP + SOON].copy()
            signals.loc[WARM_UP:, channel] = signals[channel].iloc[100 * WARM_UP]
            return alarms(signals).any()

        full_size = np.array([alarms(signals) for signals in self.faulty])
        during = np.vstack([full_size[:, : 100 * FAULT_TIME], *(alarms(run)[:-1] for run in self.small)])
        return {
            "false": np.mean([alarms(signals) for signals in self.healthy]),
            "found": during.mean(),
            "soon": during[:, :SOON].any(axis=1).mean(),
            "frozen": np.mean([is_found_frozen(channel) for channel in model.channels_]),
            "after": full_size[:, 100 * FAULT_TIME :].mean(),
            "soft blade": alarms(self.soft_blade).mean() if self.soft_blade is not None else np.nan,
            "other wind": alarms(self.other_wind).mean() if self.other_wind is not None else np.nan,
        }

    def add_faults(self, simulate, faults, has_size):
        self.faulty.append(self.run(simulate, faults, FAULT_TIME, after=FAULT_TIME))
        if has_size:
            self.small.append(self.run(simulate, [resized(fault, SMALL) for fault in faults], FAULT_TIME))

    def run(self, simulate, faults, duration, after=0):
        start = 60  # s, by when a plant has settled
        timed = [replace(fault, start=start, end=start + duration) for fault in faults]
        signals = simulate(start + duration + after, faults=timed).signals
        return signals[self.training.columns].loc[start - WARM_UP :]


def floating(load_case, seed):
    arena = Floating(seed, load_case)
    case = Simulated("10 MW", arena.training()[arena.channels], arena.calibration()[:1])
    simulate = partial(wtfd.simulate_floating, load_case, seed=arena.seed("test"))
    for name, faults in arena.faults.items():
        case.add_faults(simulate, faults, arena.has_size(name))
    if load_case == "Wu2":  # where it is faint
        case.soft_blade = case.run(simulate, arena.faults["f9"], 300)
    else:
        case.other_wind = wtfd.simulate_floating("Wu2", 100, seed=arena.seed("test")).signals
    return case


def onshore(seed):
    arena = Onshore(seed, "Wu1")
    healthy = [wtfd.simulate_onshore(400, wind, seed=arena.seed("calibrate")).signals for wind in (8, 12, 16)]
    case = Simulated("4.8 MW", arena.training()[arena.channels], healthy)
    for name, faults in arena.faults.items():
        simulate = partial(wtfd.simulate_onshore, wind=arena.wind_of(name), seed=arena.seed("test"))
        case.add_faults(simulate, faults, arena.has_size(name))
    return case


@dataclass
class Real:
    """One real turbine. Failures are few, so each part in turn is heated by 5 K over `ramp`, and stays so as long."""

    training: pd.DataFrame
    later: pd.DataFrame
    quiet: np.ndarray
    parts: list  # a pattern for the names of each part's sensors
    starts: list
    ramp: pd.Timedelta
    group: str = "real"

    def measure(self, model):
        unheated = model.contributions(self.later)
        judged = unheated.notna().any(axis=1).to_numpy()
        heat = np.zeros(len(self.later))
        for start in self.starts:
            ramps = np.asarray((self.later.index - start) / self.ramp)
            heat += np.where(ramps < 2, 5 * ramps.clip(0, 1), 0)

        found = []
        for part in self.parts:
            sensors = self.later.filter(regex=part).columns
            heated = model.contributions(self.later.assign(**self.later[sensors].add(heat, axis=0)))
            is_named = (heated[sensors] > 1).any(axis=1) & ~(unheated[sensors] > 1).any(axis=1)
            found.append(is_named[judged & (heat == 5)].mean())
        return {"false": (unheated > 1).any(axis=1)[judged & self.quiet].mean(), "found": np.mean(found)}


def outside(index, times, before, after):
    return ~np.any([(index > time - before) & (index < time + after) for time in times] or [index.isna()], axis=0)


def hfj(folder, turbine):
    signals, overheatings = read_turbine(folder / "scada", turbine)
    split = int(0.4 * len(signals))
    later = signals.iloc[split:]
    quiet = outside(later.index, overheatings, 2 * DAY, DAY)
    parts = ["bearing_tem_drive", "Gearbox_(?:oil|bearing)", "Stator"]
    return Real(signals.iloc[:split], later, quiet, parts, [later.index[0] + days * DAY for days in (1, 8)], 2 * DAY)


def edp(folder, turbine):
    """Learn from 2016 and watch 2017, on the rows in which the turbine produces as its power curve says."""
    folder = folder / "edp"
    signals = pd.concat([pd.read_parquet(folder / f"{turbine}_{part}.parquet") for part in ("train", "test")])
    signals = signals[~signals.index.duplicated()].drop(columns="theoretical_performance_ratio")
    signals = signals[signals.diff().ne(0).any(axis=1)]  # gaps were filled with the row before
    curve = pd.read_csv(folder / "Power_curve.csv").to_numpy().T
    share = signals.Grd_Prod_Pwr_Avg / np.maximum(np.interp(signals.Amb_WindSpeed_Avg, *curve), 1)
    signals = signals[signals.Amb_WindSpeed_Avg.between(4, 25) & share.between(0.5, 1.5)]

    log = pd.concat([pd.read_csv(path, sep=";") for path in sorted(folder.glob("htw-failures-*.csv"))])
    failures = pd.to_datetime(log.Timestamp[log.Turbine_ID == f"T{turbine:02}"])
    training, later = signals.loc["2016"], signals.loc["2017"]
    training = wtfd.clean_training(training[outside(training.index, failures, 30 * DAY, 7 * DAY)])[0]
    quiet = outside(later.index, failures, 60 * DAY, 7 * DAY)
    parts = ["Gen_Bear_Temp", "Gear_.*_Temp", "Gen_Phase", "HVTrafo_Phase"]
    starts = pd.to_datetime(["2017-02-01", "2017-04-01", "2017-12-01"], utc=True)
    return Real(training, later, quiet, parts, starts, 7 * DAY)


def ablate(rules, make_case):
    """A row of results for each rule."""
    case = make_case()
    learnt = []

    def learn_once(*arguments, learn=monitor.learn):
        if not learnt:
            learnt.append(learn(*arguments))
        return learnt[0]

    with patch.object(monitor, "learn", learn_once):
        whole = wtfd.AutoMonitor().fit(case.training)
    rows = []
    for rule in rules:
        step, patches = RULES[rule]
        with switched_off(rule), patch.object(monitor, "learn", monitor.learn if step == "relations" else learn_once):
            model = whole if step == "monitoring" or not patches else wtfd.AutoMonitor().fit(case.training)
            rows.append({"rule": rule, "group": case.group, "case": make_case.args[-1], **case.measure(model)})
    return rows


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rules", nargs="*", default=list(RULES), help="; ".join(RULES))
    parser.add_argument("--data", type=Path, help="the folder of the real turbines")
    parser.add_argument("--floating", type=int, default=2, help="seeds of each of the 10 MW turbine's two load cases")
    parser.add_argument("--onshore", type=int, default=1, help="seeds of the 4.8 MW turbine")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--csv", type=Path, help="where to write the results of each seed and turbine")
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)

    cases = [partial(onshore, options.first_seed + number) for number in range(options.onshore)]
    for load_case in ("Wu1", "Wu2"):
        cases += [partial(floating, load_case, options.first_seed + number) for number in range(options.floating)]
    if options.data:
        cases += [partial(hfj, options.data, turbine) for turbine in ("036", "038", "058", "061")]
        cases += [partial(edp, options.data, turbine) for turbine in (1, 7)]
    results = pd.DataFrame([row for rows in wtfd.spread(partial(ablate, options.rules), cases) for row in rows])
    if options.csv:
        results.to_csv(options.csv, index=False)
    means = 100 * results.drop(columns="case").groupby(["group", "rule"], sort=False).mean()
    print(
        pd.concat({group: means.loc[group] for group in results.group.unique()}, axis=1)
        .dropna(axis=1)
        .round(2)
        .to_string()
    )


if __name__ == "__main__":
    main()
