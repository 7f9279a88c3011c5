"""Which channels the monitor uses, and which of those it judges."""

import warnings
from collections.abc import Hashable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from wtfd_lib.methods.directions import find_directions
from wtfd_lib.methods.inputs import ConstantChannelWarning, is_counter, listed, name_list, varying_channels

FEWEST_ROWS = 50
MOST_CHANNELS = 400  # so many, by 50,000 rows, are fitted within 2 GB; see tests/benchmarks/comparisons.py
MOST_MISSING = 0.5  # of a channel's values in training; beyond that, the fit would rest mainly on its own estimates
MOST_MODES = 5  # a channel with no more values is a mode or a set point, and nothing says when it should change


class Channels(NamedTuple):
    """The channels that are used, and those set aside."""

    used: list[Hashable]
    values: np.ndarray  # [row, used channel], of all the recordings end to end
    judged: np.ndarray  # for each used channel
    crossing_jumps: np.ndarray  # for each used channel; see `directions`
    constant: list[Hashable]
    counters: list[Hashable]
    directions: list[Hashable]
    sparse: list[Hashable]


def choose_channels(frames: list[pd.DataFrame], inputs: Sequence[Hashable] | None) -> Channels:
    """Sort the channels of the healthy recordings, and warn of those that are set aside."""
    _refuse_too_many(frames)
    names, constant, parts = varying_channels(frames)
    input_names = [] if inputs is None else name_list("inputs", inputs, [*names, *constant])
    rows = sum(map(len, parts))
    if rows < FEWEST_ROWS:
        raise ValueError(f"too few rows: training needs at least {FEWEST_ROWS}, not {rows}")

    directions = find_directions(parts)
    values = np.concatenate(parts)
    missing = np.isnan(values)
    is_sparse = missing[~missing.all(axis=1)].mean(axis=0) > MOST_MISSING
    only_rises = np.array([is_counter([part[:, channel] for part in parts]) for channel in range(len(names))])
    is_used = ~(only_rises | directions.wraps | is_sparse)

    used = list(compress(names, is_used))
    values = values if is_used.all() else np.ascontiguousarray(values[:, is_used])
    is_input = np.array([name in input_names for name in used], dtype=bool)
    is_mode = np.array([_is_mode(series) for series in values.T], dtype=bool)
    channels = Channels(
        used=used,
        values=values,
        judged=~(is_input | is_mode),
        crossing_jumps=directions.crossing_jumps[is_used],
        constant=constant,
        counters=_set_aside(names, only_rises, "they only ever rise, as counters do"),
        directions=_set_aside(names, directions.wraps & ~only_rises, "they wrap at 360 degrees, as directions do"),
        sparse=_set_aside(names, is_sparse, "most of their values are missing in training"),
    )
    if not channels.judged.any():
        raise ValueError("no channel is left to judge: all are inputs, are set aside, or have five values or fewer")
    return channels


def _refuse_too_many(frames: list[pd.DataFrame]) -> None:
    """Before anything is copied. Channels that do not vary cost nothing, and do not count."""
    if max(len(frame.columns) for frame in frames) <= MOST_CHANNELS:
        return
    varying = set()
    for frame in frames:
        for name, column in frame.items():
            if column.dtype.kind in "fiub" and column.count() and column.max() > column.min():
                varying.add(name)
    if len(varying) > MOST_CHANNELS:
        raise ValueError(
            f"too many channels: {len(varying)} vary, and AutoMonitor takes at most {MOST_CHANNELS}, because it "
            "predicts each from all the others. Choose fewer channels, such as the averages without their minima and "
            "maxima, or use NormalBehaviourMonitor"
        )


def _is_mode(series: np.ndarray) -> bool:
    return pd.Series(series).nunique() <= MOST_MODES


def _set_aside(names: list[Hashable], chosen: np.ndarray, reason: str) -> list[Hashable]:
    aside = list(compress(names, chosen))
    if aside:
        warnings.warn(f"set aside, because {reason}: {listed(aside)}", ConstantChannelWarning, stacklevel=4)
    return aside
