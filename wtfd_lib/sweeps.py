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
from uuid import UUID, uuid4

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
_interrupted_batches: set[UUID] = set()  # in a worker: the calls of `spread` whose remaining tasks it must drop


def spread(
    function: Callable[[Item], Result], items: Iterable[Item], *, label: str = "", log: bool = False
) -> Iterator[Result]:
    """Call a function on each item, sharing the calls between this computer's cores or over a Dask cluster.

    The environment variable WTFD_JOBS sets the number of processes (by default one a core, and at most 4), and
    WTFD_SCHEDULER a Dask scheduler's address. The results are the same either way. A `spread` inside another runs in
    that one's worker.

    Parameters
    ----------
    function : callable
        Takes one item. Its result travels back from another process, so return what is needed, not whole runs.
    items : iterable
        The arguments, one for each call.
    label : str
        What the calls do, for the display of progress.
    log : bool
        Also report progress, in whole lines, when a script's output goes to a file.

    Yields
    ------
    object
        Each result, in the order of the items. A call's warnings are given again just before its result.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> list(wtfd.spread(lambda wind: wind**3, [2, 3]))
    [8, 27]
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
    """Run an experiment once for each seed, as `spread` does, and gather its rows in one table.

    Parameters
    ----------
    experiment : callable
        Takes a seed. It returns a DataFrame, or returns or yields several DataFrames, or rows as dicts.
    seeds : iterable of int
        At least one seed.

    Returns
    -------
    DataFrame
        Every row, in the order of the seeds, with `seed` as the first column. The tables' own indexes are dropped.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> def experiment(seed):
    ...     for method in ("PCA", "CCA"):
    ...         yield {"method": method, "alarms": 10 * seed}
    >>> wtfd.sweep(experiment, seeds=[1, 2])
       seed method  alarms
    0     1    PCA      10
    1     1    CCA      10
    2     2    PCA      20
    3     2    CCA      20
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
    """One call, with its warnings kept for the caller: a worker's own would be seen by nobody."""
    outside = _inside_task.set(True)
    try:
        with warnings.catch_warnings(record=True) as raised:
            result = function(item)
    finally:
        _inside_task.reset(outside)
    distinct = dict.fromkeys((str(warning.message), warning.category) for warning in raised)
    return _Outcome(result, list(distinct))


def _on_cores(task: Callable[[Any], _Outcome], items: list) -> Iterator[_Outcome]:
    jobs = worker_processes()
    if jobs == 1 or len(items) < 2:
        return map(task, items)
    # joblib replaces a worker that has grown by 300 MB. No task is lost, so its warning would only alarm the reader.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs were given", UserWarning)
    # Left alone, joblib would hand this process's own thread settings to every worker.
    with parallel_config("loky", inner_max_num_threads=blas_threads(share_of_cores(jobs))):
        in_worker = partial(_interruptible_while_busy, task, os.getpid(), uuid4())
        return Parallel(jobs, return_as="generator", max_nbytes=None)(map(delayed(in_worker), items))


def _interruptible_while_busy(task: Callable[[Any], _Outcome], parent: int, batch: UUID, item: Any) -> _Outcome:
    """In a worker, an interrupt ends this task and those of the same `batch` that follow. An idle worker ignores it.

    Jupyter interrupts a kernel's workers whenever it shuts the kernel down, and an idle one would print a traceback.
    A busy one must stop by itself, because the interrupt may find the parent in its own loop over the results.
    """
    if os.getpid() == parent or threading.current_thread() is not threading.main_thread():
        return task(item)
    if batch in _interrupted_batches:
        raise KeyboardInterrupt
    try:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        return task(item)
    except KeyboardInterrupt:
        _interrupted_batches.add(batch)
        raise
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)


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
    """One seed's results, in whatever form the experiment gives them, as rows."""
    found = experiment(seed)
    rows: list[Mapping[str, Any]] = []
    parts = [found] if isinstance(found, pd.DataFrame) else found
    for part in parts:
        rows += part.to_dict("records") if isinstance(part, pd.DataFrame) else [part]
    return [{"seed": seed, **row} for row in rows]
