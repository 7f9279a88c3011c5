"""The benchmark's protocol: train, calibrate to one false alarm rate, and test on unseen runs."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from wtfd_lib.checks import check_integer, check_number, is_integer
from wtfd_lib.contest.arenas import Arena, Trial, arena_class
from wtfd_lib.contest.detectors import Scorer, check_detector, train
from wtfd_lib.methods.inputs import name_list
from wtfd_lib.plants.floating.load_cases import LoadCase, resolve
from wtfd_lib.sweeps import spread

COLUMNS = ["detector", "fault", "seed", "detection_rate", "delay", "false_alarm_rate"]
PROBE_ROWS = 12_000  # for the test that a detector does not look ahead: past the longest warm-up
LATER_ROWS = 2000  # that are added in that test


def benchmark(
    detectors: Mapping[str, Any],
    plant: str = "onshore",
    seeds: int | Iterable[int] = 5,
    *,
    false_alarm_rate: float | Sequence[float] = 1e-3,
    sizes: Sequence[float] | None = None,
    channels: Sequence[str] | None = None,
    load_case: str | LoadCase = "Wu1",
) -> pd.DataFrame:
    """Score detectors on a plant's faults, all with the same data and the same false alarm rate.

    For each seed, every detector is trained afresh on a healthy run. Its threshold is set on other healthy runs. Then
    it watches an unseen healthy run, and each fault alone for 25 s. This is the protocol of notebook 07.

    Parameters
    ----------
    detectors : dict
        By name, any of these, which are copied and left unfitted:

        - one of wtfd's monitors;
        - a scikit-learn or PyOD outlier detector, or a pipeline that ends in one. It judges each row alone, and
          trains on at most 10,000 evenly spaced rows;
        - a function that takes the healthy DataFrame and returns a fitted one of the above, or a function from
          signals to one score a row. Larger is stranger, and NaN is a row that cannot be judged;
        - such a scoring function itself, if it needs no training.
    plant : {"onshore", "floating", "openfast"}
        The faults are Bakdi's ten scenarios, B1 to B10; Liu's f1 to f11; or the six sensor faults among Liu's.
    seeds : int or iterable of int
        The repeats, or how many. They are spread over the cores, and a seed's rows do not depend on the others.
    false_alarm_rate : float or list of float
        The share of the calibration rows that may alarm. A list adds the column `target_rate`.
    sizes : list of float, optional
        Shares of each fault's published size, above 0 and at most 1. This adds the column `size`. A stuck part has
        size 1 only.
    channels : list of str, optional
        What the detectors see. The default is all signals onshore, and the twelve of Wu et al. on the other plants.
        `ObserverBank` and `TiltMonitor` always get their own.
    load_case : str or LoadCase
        Of the floating plant.

    Returns
    -------
    DataFrame
        A row for each `detector`, `fault` and `seed`. `detection_rate` is the share of the fault's judged rows with
        an alarm, from 0 to 1. `delay` is the time to the first of them in seconds, or NaN if there is none.
        `false_alarm_rate` is the share on the unseen healthy run, the same for all faults of a detector and seed.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> def speed_mismatch(signals):
    ...     return (signals.generator_speed - 50 * signals.rotor_speed).abs()
    >>> table = wtfd.benchmark({"mine": speed_mismatch}, plant="openfast", seeds=1)
    >>> table.fault[table.detection_rate > 0.9].tolist()
    ['f1', 'f4']
    """
    arena = arena_class(plant)
    resolve(load_case)
    _check_detectors(detectors)
    several_rates = np.ndim(false_alarm_rate) > 0
    contest = _Contest(
        detectors=dict(detectors),
        channels=arena.channels if channels is None else channels,
        rates=_checked("false_alarm_rate", false_alarm_rate, below=0.5),
        sizes=[1.0] if sizes is None else _checked("sizes", sizes, below=1 + 1e-9),
    )
    arenas = [arena(seed, load_case) for seed in _checked_seeds(seeds)]
    repeats = spread(partial(_repeat, contest), arenas, label=plant)
    table = pd.DataFrame([row for rows in repeats for row in rows])
    columns = list(COLUMNS)
    if several_rates:
        columns.append("target_rate")
    if sizes is not None:
        columns.append("size")
    return table.reindex(columns=columns)


@dataclass(frozen=True)
class _Contest:
    """What is the same in every repeat."""

    detectors: dict[str, Any]
    channels: Sequence[str]
    rates: list[float]
    sizes: list[float]


@dataclass(frozen=True)
class _Runs:
    """What every detector is judged on, in one repeat."""

    calibration: list[pd.DataFrame]
    healthy: list[Trial]
    faulty: dict[tuple[str, float], Trial]  # by the fault's name and size


def _repeat(contest: _Contest, arena: Arena) -> list[dict[str, Any]]:
    """The table's rows for one seed."""
    # Training ends before any other run is made, so that no detector can have seen one.
    scorers = _train_all(contest, arena)
    runs = _simulate(arena, contest.sizes)
    rows = []
    for name, scorer in scorers.items():
        with _naming(name):
            _warn_if_it_looks_ahead(name, scorer, runs.calibration[0])
            rows += [{"detector": name, "seed": arena.repeat, **row} for row in _judge(scorer, runs, contest.rates)]
    return rows


def _train_all(contest: _Contest, arena: Arena) -> dict[str, Scorer]:
    healthy = arena.training()
    channels = [str(name) for name in name_list("channels", contest.channels, list(healthy.columns))]
    scorers = {}
    for name, detector in contest.detectors.items():
        with _naming(name):
            scorers[name] = train(detector, healthy, channels, arena)
    return scorers


def _simulate(arena: Arena, sizes: list[float]) -> _Runs:
    faulty = {}
    for fault in arena.faults:
        for size in sizes:
            if size == 1 or arena.has_size(fault):
                faulty[fault, size] = arena.faulty_trial(fault, size)
    return _Runs(arena.calibration(), arena.healthy_trials(), faulty)


def _judge(scorer: Scorer, runs: _Runs, rates: list[float]) -> Iterator[dict[str, Any]]:
    """One detector's results for each fault, size and false alarm rate."""
    thresholds = _thresholds(scorer, runs.calibration, rates)
    healthy_scores = np.concatenate([scorer.scores(trial.signals, trial.start) for trial in runs.healthy])
    false_alarm_rates = {rate: _alarm_share(healthy_scores, threshold) for rate, threshold in thresholds.items()}
    for (fault, size), trial in runs.faulty.items():
        scores = scorer.scores(trial.signals, trial.start)
        for rate, threshold in thresholds.items():
            yield {
                "fault": fault,
                "size": size,
                "target_rate": rate,
                "detection_rate": _alarm_share(scores, threshold),
                "delay": _delay(trial, scores > threshold),
                "false_alarm_rate": false_alarm_rates[rate],
            }


def _thresholds(scorer: Scorer, calibration: list[pd.DataFrame], rates: list[float]) -> dict[float, float]:
    """For each rate, the score that this share of the calibration rows exceeds."""
    scores = np.concatenate([scorer.scores(signals) for signals in calibration])
    judged = scores[~np.isnan(scores)]
    if not len(judged):
        raise ValueError("its score is NaN on every healthy row")
    # One of the scores themselves, since a value between two makes no sense for infinite or yes-or-no scores.
    return {rate: float(np.quantile(judged, 1 - rate, method="higher")) for rate in rates}


def _alarm_share(scores: np.ndarray, threshold: float) -> float:
    judged = scores[~np.isnan(scores)]
    return float(np.mean(judged > threshold)) if len(judged) else np.nan


def _delay(trial: Trial, alarms: np.ndarray) -> float:
    """Seconds from the trial's start to the first of `alarms`, which are those of its last rows."""
    if not alarms.any():
        return np.nan
    times = trial.signals.index[-len(alarms) :]
    return round(times[alarms.argmax()] - trial.start, 6)


def _warn_if_it_looks_ahead(name: str, scorer: Scorer, healthy: pd.DataFrame) -> None:
    """A row's score must stay the same when later rows are added, or the delays mean nothing."""
    alone = scorer.scores(healthy.iloc[:PROBE_ROWS])
    with_later = scorer.scores(healthy.iloc[: PROBE_ROWS + LATER_ROWS])[:PROBE_ROWS]
    finite = alone[np.isfinite(alone)]
    typical = np.abs(finite).mean() if len(finite) else 0.0
    if not np.allclose(alone, with_later, rtol=1e-4, atol=1e-4 * typical, equal_nan=True):
        message = f"the scores of {name!r} depend on later rows, or on chance: it could not give these results live"
        warnings.warn(message, stacklevel=2)


@contextmanager
def _naming(name: str) -> Iterator[None]:
    """Among a dozen detectors, an error must say whose it is."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"the detector {name!r}: {error}") from error
    except Exception as error:
        error.add_note(f"This came from the detector {name!r}.")
        raise


def _check_detectors(detectors: Mapping[str, Any]) -> None:
    if not isinstance(detectors, Mapping) or not detectors:
        raise ValueError('detectors must be a dictionary of at least one, such as {"PCA": wtfd.PCAMonitor()}')
    for name, detector in detectors.items():
        with _naming(name):
            check_detector(detector)


def _checked(name: str, values: Any, *, below: float) -> list[float]:
    """One positive number or several, as a list without repeats."""
    numbers = [check_number(name, value, above=0, below=below) for value in np.ravel(values).tolist()]
    if not numbers:
        raise ValueError(f"{name} is empty")
    return list(dict.fromkeys(numbers))


def _checked_seeds(seeds: Any) -> list[int]:
    if is_integer(seeds):
        return list(range(check_integer("seeds, as a count,", seeds, minimum=1)))
    if not isinstance(seeds, Iterable):
        raise ValueError(f"seeds must be a count or a list of whole numbers, not {seeds!r}")
    chosen = [check_integer("a seed", seed) for seed in seeds]
    if not chosen or len(set(chosen)) < len(chosen):
        raise ValueError(f"seeds must hold at least one seed, and each only once; not {chosen}")
    return chosen
