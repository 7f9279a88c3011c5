"""Which channels serve as inputs, which as targets, and which are set aside."""

import warnings
from collections.abc import Hashable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from wtfd_lib.methods.directions import find_directions
from wtfd_lib.methods.inputs import ConstantChannelWarning, is_counter, listed, name_list, varying_channels

MOST_INPUTS = 200  # each gives four features, and the fit's memory grows with their number
MOST_MODES = 5  # a channel with no more values is a mode or a set point, and nothing says when it should change


class Roles(NamedTuple):
    inputs: list[Hashable]
    targets: list[Hashable]
    constant: list[Hashable]
    values: dict[Hashable, list[np.ndarray]]  # each channel's, in each recording
    is_direction: np.ndarray  # [input]
    crossing_jumps: dict[Hashable, float]  # for each target; see `directions`


def assign_roles(frames: list[pd.DataFrame], inputs: Sequence[Hashable], targets: Sequence[Hashable] | None) -> Roles:
    """Check the names that the user gave, and warn of each channel that cannot play its part."""
    known = list(dict.fromkeys(name for frame in frames for name in frame.columns))
    input_names = _distinct("inputs", inputs, known)
    if len(input_names) > MOST_INPUTS:
        raise ValueError(f"too many inputs: {len(input_names)}. Name at most {MOST_INPUTS}; a handful is usual")
    if targets is None:
        target_names = [name for name in known if name not in input_names]
    else:
        target_names = _distinct("targets", targets, known)
        both = [name for name in target_names if name in input_names]
        if both:
            raise ValueError(f"{listed(both)} cannot be both an input and a target: it would predict itself")
        frames = [frame.loc[:, frame.columns.isin(input_names + target_names)] for frame in frames]

    varying, constant, parts = varying_channels(frames)
    values = {name: [part[:, number] for part in parts] for number, name in enumerate(varying)}
    found = find_directions(parts)
    directions = set(compress(varying, found.wraps))

    counters = {name for name in varying if is_counter(values[name])}
    set_aside(varying, counters, "they only ever rise, as counters do")
    input_names = [name for name in input_names if name in values and name not in counters]
    target_names = [name for name in target_names if name in values and name not in counters]
    target_names = set_aside(target_names, directions, "they wrap at 360 degrees, as directions do")
    if targets is None:
        modes = {name for name in target_names if pd.Series(np.concatenate(values[name])).nunique() <= MOST_MODES}
        target_names = set_aside(target_names, modes, f"they take {MOST_MODES} values or fewer, as a status does")
    if not input_names:
        raise ValueError("no input is left to predict from: name at least one that varies and is not a counter")
    if not target_names:
        raise ValueError("no target is left to judge: every channel is an input, or was set aside")
    return Roles(
        inputs=input_names,
        targets=target_names,
        constant=constant,
        values=values,
        is_direction=np.array([name in directions for name in input_names]),
        crossing_jumps=dict(zip(varying, found.crossing_jumps, strict=True)),
    )


def set_aside(names: list[Hashable], unfit: set[Hashable], reason: str) -> list[Hashable]:
    """The names that are not unfit. A warning gives the others."""
    aside = [name for name in names if name in unfit]
    if aside:
        warnings.warn(f"set aside, because {reason}: {listed(aside)}", ConstantChannelWarning, stacklevel=4)
    return [name for name in names if name not in unfit]


def _distinct(argument: str, names: Sequence[Hashable] | None, known: list[Hashable]) -> list[Hashable]:
    if names is None:
        raise ValueError(f"{argument} must name at least one channel. The signals have: {listed(known)}")
    return list(dict.fromkeys(name_list(argument, names, known)))
