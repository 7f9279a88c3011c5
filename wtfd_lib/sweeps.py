"""Spreading runs over this computer's cores, or over a Dask cluster, with the same results either way.

The environment chooses, so that a notebook need not: WTFD_SCHEDULER is a Dask scheduler's address, and WTFD_JOBS a
number of local processes (default: one a core, at most 4).
"""

import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias, TypeVar

import pandas as pd
from joblib import Parallel, delayed, parallel_config
from threadpoolctl import threadpool_limits

from wtfd_lib.cluster import as_finished, connect
from wtfd_lib.cores import blas_threads, share_of_cores, worker_processes
from wtfd_lib.progress import with_progress

Item = TypeVar("Item")
Result = TypeVar("Result")
Rows: TypeAlias = pd.DataFrame | Iterable[Mapping[str, Any] | pd.DataFrame]

_inside_task = ContextVar("inside_task", default=False)


def spread(
    function: Callable[[Item], Result], items: Iterable[Item], *, label: str = "", log: bool = False
) -> Iterator[Result]:
    """`function(item)` for each item, in order. Results travel back, so return what is needed, not whole runs.

    Progress is shown as by `with_progress`, which explains `label` and `log`.
    """
    items = list(items)
    if _inside_task.get():  # the cores are already shared out
        yield from map(function, items)
        return
    task = partial(_call, function)
    if address := os.environ.get("WTFD_SCHEDULER"):
        outcomes = _on_cluster(address, task, items)
    else:
        outcomes = _on_cores(task, items)
    for outcome in with_progress(outcomes, label, total=len(items), log=log):
        for message, category in outcome.warnings:
            warnings.warn(message, category, stacklevel=2)  # here, where the caller's filters apply
        yield outcome.result


def sweep(experiment: Callable[[int], Rows], seeds: Iterable[int]) -> pd.DataFrame:
    """Spread `experiment(seed)`, and gather its rows in one table with a `seed` column.

    The experiment returns a DataFrame, or returns or yields several DataFrames or rows as dicts.
    """
    function = experiment.func if isinstance(experiment, partial) else experiment
    label = getattr(function, "__name__", "").replace("<lambda>", "") or "seeds"
    batches = list(spread(partial(_rows, experiment), seeds, label=label))
    if not batches:
        raise ValueError("there are no seeds to run: ask for at least one")
    return pd.DataFrame([row for batch in batches for row in batch])


@dataclass(frozen=True)
class _Outcome:
    result: Any
    warnings: list[tuple[str, type[Warning]]]


def _call(function: Callable[[Any], Any], item: Any) -> _Outcome:
    outside = _inside_task.set(True)
    try:
        with warnings.catch_warnings(record=True) as raised:
            result = function(item)
    finally:
        _inside_task.reset(outside)
    return _Outcome(result, list(dict.fromkeys((str(warning.message), warning.category) for warning in raised)))


def _on_cores(task: Callable[[Any], _Outcome], items: list) -> Iterator[_Outcome]:
    jobs = worker_processes()
    if jobs == 1 or len(items) < 2:
        return map(task, items)
    # Left alone, joblib would hand this process's own thread settings to every worker.
    with parallel_config("loky", inner_max_num_threads=blas_threads(share_of_cores(jobs))):
        in_worker = partial(_without_interrupts, task, os.getpid())
        return Parallel(jobs, return_as="generator", max_nbytes=None)(map(delayed(in_worker), items))


def _without_interrupts(task: Callable[[Any], _Outcome], parent: int, item: Any) -> _Outcome:
    """Jupyter interrupts a kernel's workers whenever it shuts the kernel down, and one might print a traceback.

    After a real Ctrl-C the parent stops its workers itself, so they need never hear of it.
    """
    if os.getpid() != parent and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    return task(item)


def _on_cluster(address: str, task: Callable[[Any], _Outcome], items: list) -> Iterator[_Outcome]:
    early: dict[int, _Outcome] = {}  # those that ended before their turn
    turn = 0
    with connect(address) as client:
        for number, outcome in as_finished(client, partial(_within_cores, task), items):
            if isinstance(outcome, BaseException):
                raise outcome
            early[number] = outcome
            while turn in early:
                yield early.pop(turn)
                turn += 1


def _within_cores(task: Callable[[Any], _Outcome], item: Any, cores: int) -> _Outcome:
    import scipy.linalg  # noqa: F401  (it has a BLAS of its own, and only one that is loaded can be limited)

    threadpool_limits(blas_threads(cores))  # for good: the worker's other tasks share this setting
    return task(item)


def _rows(experiment: Callable[[int], Rows], seed: int) -> list[dict[str, Any]]:
    found = experiment(seed)
    rows: list[Mapping[str, Any]] = []
    for part in [found] if isinstance(found, pd.DataFrame) else found:
        rows += part.to_dict("records") if isinstance(part, pd.DataFrame) else [part]
    return [{"seed": seed, **row} for row in rows]
