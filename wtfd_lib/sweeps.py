"""Spreading runs over this computer's cores, or over a Dask cluster, with the same results either way.

The environment chooses, so that a notebook need not: WTFD_SCHEDULER is a Dask scheduler's address, and WTFD_JOBS a
number of local processes (default: one a core, at most 4). `wtfd run` sets both.
"""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, TypeVar

import pandas as pd
from joblib import Parallel, cpu_count, delayed

Item = TypeVar("Item")
Result = TypeVar("Result")


def default_jobs() -> int:
    return min(cpu_count(), 4)


def spread(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """`function(item)` for each item, in order. Results travel back, so return what is needed, not whole runs."""
    task, items = partial(_with_warnings, function), list(items)
    if address := os.environ.get("WTFD_SCHEDULER"):
        outcomes = _on_cluster(address, task, items)
    else:
        jobs = int(os.environ.get("WTFD_JOBS") or default_jobs()) if len(items) > 1 else 1
        outcomes = Parallel(jobs, return_as="generator", max_nbytes=None)(map(delayed(task), items))
    for result, raised in outcomes:
        for message, category in raised:
            warnings.warn(message, category, stacklevel=2)  # here, where the caller's filters apply
        yield result


def sweep(experiment: Callable[[int], Iterable[Mapping[str, Any]]], seeds: Iterable[int]) -> pd.DataFrame:
    """Spread `experiment(seed)`, which returns or yields rows as dicts, and gather them with a `seed` column."""
    batches = list(spread(partial(_rows, experiment), seeds))
    if not batches:
        raise ValueError("there are no seeds to run: ask for at least one")
    return pd.DataFrame([row for batch in batches for row in batch])


def connect(address: str) -> Any:
    """A Dask client of a cluster that can do the work, or a ValueError that says why not."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError('a scheduler needs Dask: install the extra with pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError, RuntimeError):
        raise ValueError(f"no Dask scheduler answers at {address}") from None
    try:
        if not client.nthreads():
            raise ValueError(f"the Dask scheduler at {address} has no workers")
        client.run(lambda: __import__("wtfd_lib").__name__)
    except (ImportError, ValueError) as error:
        client.close()
        raise ValueError(f"{error}; a cluster needs workers with wtfd-lib installed") from None
    return client


def _on_cluster(address: str, task: Callable, items: list) -> Iterator:
    import cloudpickle

    # Tasks carry their function, rather than share one scattered copy, so that losing a worker loses nothing.
    packed = partial(_unpack_and_call, cloudpickle.dumps(task))
    with connect(address) as client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        futures = client.map(packed, [cloudpickle.dumps(item) for item in items], pure=False)[::-1]
        while futures:
            yield futures.pop().result()


def _unpack_and_call(task: bytes, item: bytes) -> Any:
    import cloudpickle

    return cloudpickle.loads(task)(cloudpickle.loads(item))


def _with_warnings(function: Callable[[Item], Result], item: Item) -> tuple[Result, list[tuple[str, type[Warning]]]]:
    with warnings.catch_warnings(record=True) as raised:
        result = function(item)
    return result, list(dict.fromkeys((str(warning.message), warning.category) for warning in raised))


def _rows(experiment: Callable[[int], Iterable[Mapping[str, Any]]], seed: int) -> list[dict[str, Any]]:
    return [{"seed": seed, **row} for row in experiment(seed)]
