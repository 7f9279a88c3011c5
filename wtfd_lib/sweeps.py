"""Repeating an experiment over seeds."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd
from joblib import Parallel, delayed


def sweep(experiment: Callable[[int], Iterable[Mapping[str, Any]]], seeds: Iterable[int]) -> pd.DataFrame:
    """Call `experiment(seed)`, which returns or yields rows as dicts, and gather them with a `seed` column.

    It runs in this process, unless the caller chose otherwise with `joblib.parallel_config`.
    """
    batches = Parallel()(delayed(_rows)(experiment, seed) for seed in seeds)
    if not batches:
        raise ValueError("there are no seeds to run: ask for at least one")
    return pd.DataFrame([row for batch in batches for row in batch])


def _rows(experiment: Callable[[int], Iterable[Mapping[str, Any]]], seed: int) -> list[dict[str, Any]]:
    return [{"seed": seed, **row} for row in experiment(seed)]
