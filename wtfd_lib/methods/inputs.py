"""From what users pass to the arrays that the monitors work on."""

import warnings
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

Signals: TypeAlias = pd.DataFrame | np.ndarray
Healthy: TypeAlias = Signals | Sequence[Signals]

LABELLED = (pd.DataFrame, pd.Series)
NUMERIC_OBJECTS = ("floating", "integer", "mixed-integer-float", "boolean", "empty")  # as pandas' infer_dtype says it
COLUMNS_AT_ONCE = 256  # pandas copies the columns that it converts, so a wide table is converted a few at a time
ROUNDING_ERROR = 1e-12  # of a value: a few thousand times a float's precision, to allow for sums and changes of unit

# A counter rises, and falls only when it is reset. A signal that drifts for a few rows is not one.
RISES_PER_RESET = 100
FEWEST_RISES = 3
FEWEST_STEPS = 50


class ConstantChannelWarning(UserWarning):
    """Channels that were constant or empty in training were set aside, so the monitor does not watch them.

    The message names them, and so does the fitted monitor's `constant_channels_`.
    """


def as_frame(signals: Any) -> pd.DataFrame:
    if isinstance(signals, np.ndarray) and signals.ndim == 2:
        return pd.DataFrame(signals, copy=False)
    if not isinstance(signals, pd.DataFrame):
        hint = "; pass its .signals" if hasattr(signals, "signals") else ""
        got = f"shape {signals.shape}" if hasattr(signals, "shape") else type(signals).__name__
        raise ValueError(f"signals must be a DataFrame or a 2-D array, one row per sample; got {got}{hint}")
    if signals.columns.has_duplicates:
        raise ValueError(f"channel names are repeated: {listed(signals.columns[signals.columns.duplicated()])}")
    return signals


def as_frames(healthy: Healthy) -> list[pd.DataFrame]:
    recordings = healthy if isinstance(healthy, list | tuple) else [healthy]
    if not recordings:
        raise ValueError("too few rows: the list of healthy recordings is empty")
    return [as_frame(recording) for recording in recordings]


def as_rows(values: ArrayLike, channels: list[Hashable]) -> np.ndarray:
    """A copy of one row or several as [row, channel] floats, with NaN for whatever is missing or infinite."""
    require_order(values, channels)
    try:
        rows = np.array(values, dtype=float, ndmin=2, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"a row must hold a number, or NaN, for each of {listed(channels)}: {error}") from None
    if rows.ndim != 2 or rows.shape[1] != len(channels):
        raise ValueError(f"a row must hold one value for each of {listed(channels)}; got shape {np.shape(values)}")
    rows[np.isinf(rows)] = np.nan
    return rows


def require_order(values: ArrayLike, channels: list[Hashable]) -> None:
    """Values that are taken by position must not have labels that say otherwise."""
    if isinstance(values, LABELLED) and list(values.axes[-1]) != channels:
        raise ValueError(
            f"push takes values in the order {listed(channels)}, not {listed(values.axes[-1])}. "
            "To match channels by name, give a DataFrame to update"
        )


def listed(names: Any) -> str:
    return ", ".join(map(str, names))


def require_channels(frame: pd.DataFrame, channels: Sequence[Hashable]) -> None:
    missing = [name for name in channels if name not in frame.columns]
    if missing:
        raise ValueError(f"missing channel: {listed(missing)}. The signals have: {listed(frame.columns)}")


def channel_values(frame: pd.DataFrame, channels: Sequence[Hashable]) -> np.ndarray:
    """A copy of the named channels as [row, channel] floats, with NaN for whatever is missing or infinite."""
    require_channels(frame, channels)
    positions = np.array([frame.columns.get_loc(name) for name in channels], dtype=int)
    values = np.empty((len(frame), len(channels)))
    for first in range(0, len(channels), COLUMNS_AT_ONCE):
        group = slice(first, first + COLUMNS_AT_ONCE)
        values[:, group] = _as_floats(frame.take(positions[group], axis=1))
    return values


def _as_floats(table: pd.DataFrame) -> np.ndarray:
    for position, dtype in enumerate(table.dtypes.tolist()):
        if dtype.kind not in "fiub":
            _require_numbers(table.iloc[:, position])
    floats = table.to_numpy(dtype=float, na_value=np.nan)
    infinite = np.isinf(floats)
    return np.where(infinite, np.nan, floats) if infinite.any() else floats


def _require_numbers(channel: pd.Series) -> None:
    inferred = pd.api.types.infer_dtype(channel, skipna=True)
    if inferred not in NUMERIC_OBJECTS:
        raise ValueError(f"channel {channel.name} holds {inferred} values, not numbers: drop it or make it the index")


def varying_channels(frames: list[pd.DataFrame]) -> tuple[list[Hashable], list[Hashable], list[np.ndarray]]:
    """The channels that vary in training, those that do not, and each frame's values of the former."""
    names = list(dict.fromkeys(name for frame in frames for name in frame.columns))
    parts = [channel_values(frame, names) for frame in frames]
    rows = sum(map(len, parts))
    if rows < 2:
        raise ValueError(f"too few rows: training needs more than {rows}")
    varies = _varies(parts)
    kept = [name for name, keep in zip(names, varies, strict=True) if keep]
    constant = [name for name, keep in zip(names, varies, strict=True) if not keep]
    if not kept:
        raise ValueError(f"every channel is constant or empty in training: {listed(constant)}")
    if constant:
        message = f"set aside, because constant or empty in training: {listed(constant)}"
        warnings.warn(message, ConstantChannelWarning, stacklevel=4)
        parts.clear()  # so that a wide table's values are never held twice
        parts += [channel_values(frame, kept) for frame in frames]
    return kept, constant, parts


def _varies(parts: list[np.ndarray]) -> np.ndarray:
    """Rounding error is no variation: scaled to unit variance it would drown every real signal."""
    # fmax and fmin pass over NaN, and give NaN for an empty channel without a warning.
    highest = np.fmax.reduce([np.fmax.reduce(part, initial=np.nan) for part in parts])
    lowest = np.fmin.reduce([np.fmin.reduce(part, initial=np.nan) for part in parts])
    return highest - lowest > ROUNDING_ERROR * np.abs(highest)


def name_list(argument: str, names: Any, known: Sequence[Hashable]) -> list[Hashable]:
    """A setting that names one channel or several, all of which must exist."""
    is_several = isinstance(names, Iterable) and not isinstance(names, str)
    chosen = list(names) if is_several else [names]
    unknown = [name for name in chosen if name not in known]
    if unknown:
        raise ValueError(f"missing channel: {listed(unknown)}, named in {argument}. The signals have: {listed(known)}")
    return chosen


def is_counter(parts: list[np.ndarray]) -> bool:
    """Whether one channel, given as its values in each recording, only ever counts up, as an energy meter does."""
    steps = np.concatenate([np.diff(part[~np.isnan(part)]) for part in parts])
    rises = np.count_nonzero(steps > 0)
    falls = np.count_nonzero(steps < 0)
    return bool(rises > RISES_PER_RESET * falls and rises >= FEWEST_RISES and len(steps) >= FEWEST_STEPS)
