"""From what users pass to the arrays that the monitors work on."""

import warnings
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

Signals: TypeAlias = pd.DataFrame | np.ndarray
Healthy: TypeAlias = Signals | Sequence[Signals]


class ConstantChannelWarning(UserWarning):
    """Channels that did not vary in training were set aside."""


def as_frame(signals: Any) -> pd.DataFrame:
    if isinstance(signals, np.ndarray) and signals.ndim == 2:
        return pd.DataFrame(signals)
    if not isinstance(signals, pd.DataFrame):
        hint = "; pass its .signals" if hasattr(signals, "signals") else ""
        got = f"shape {signals.shape}" if hasattr(signals, "shape") else type(signals).__name__
        raise ValueError(f"signals must be a DataFrame or a 2-D array, one row per sample; got {got}{hint}")
    if signals.columns.has_duplicates:
        raise ValueError(f"channel names are repeated: {listed(signals.columns[signals.columns.duplicated()])}")
    return signals


def as_frames(healthy: Healthy) -> list[pd.DataFrame]:
    frames = [as_frame(part) for part in (healthy if isinstance(healthy, list | tuple) else [healthy])]
    if not frames:
        raise ValueError("too few rows: the list of healthy recordings is empty")
    return frames


def listed(names: Any) -> str:
    return ", ".join(map(str, names))


def require_channels(frame: pd.DataFrame, channels: Sequence[Hashable]) -> None:
    missing = [name for name in channels if name not in frame.columns]
    if missing:
        raise ValueError(f"missing channel: {listed(missing)}. The signals have: {listed(frame.columns)}")


def channel_values(frame: pd.DataFrame, channels: Sequence[Hashable]) -> np.ndarray:
    """The named channels as floats, rows contiguous, with NaN for whatever is missing or infinite."""
    require_channels(frame, channels)
    if len(frame) < 1000 and (whole := frame.to_numpy()).dtype == float:  # a stream's few rows: pandas would cost most
        values = whole.take([frame.columns.get_loc(name) for name in channels], axis=1)
        return np.where(np.isinf(values), np.nan, values)
    chosen = frame if list(frame.columns) == list(channels) else frame[list(channels)]
    for name, dtype in chosen.dtypes.items():
        if dtype.kind not in "fiub":
            inferred = pd.api.types.infer_dtype(chosen[name], skipna=True)
            if inferred not in ("floating", "integer", "mixed-integer-float", "boolean", "empty"):
                raise ValueError(f"channel {name} holds {inferred} values, not numbers: drop it or make it the index")
    values = np.array(chosen.to_numpy(dtype=float, na_value=np.nan), order="C")
    values[np.isinf(values)] = np.nan
    return values


def varying_channels(frames: list[pd.DataFrame]) -> tuple[list[Hashable], list[Hashable], list[np.ndarray]]:
    """The channels that vary in training, those that do not, and each frame's values of the former."""
    names = list(dict.fromkeys(name for frame in frames for name in frame.columns))
    parts = [channel_values(frame, names) for frame in frames]
    rows = sum(map(len, parts))
    if rows < 2:
        raise ValueError(f"too few rows: training needs more than {rows}")
    highest = np.fmax.reduce([np.fmax.reduce(part, initial=np.nan) for part in parts])
    lowest = np.fmin.reduce([np.fmin.reduce(part, initial=np.nan) for part in parts])
    # Rounding error is no variation: scaled to unit variance it would drown every real signal.
    varies = highest - lowest > 1e-12 * np.abs(highest)
    kept = [name for name, keep in zip(names, varies, strict=True) if keep]
    constant = [name for name in names if name not in kept]
    if not kept:
        raise ValueError(f"every channel is constant or empty in training: {listed(constant)}")
    if constant:
        message = f"set aside, because constant or empty in training: {listed(constant)}"
        warnings.warn(message, ConstantChannelWarning, stacklevel=4)
        parts = [np.ascontiguousarray(part[:, varies]) for part in parts]
    return kept, constant, parts


def name_list(argument: str, names: Any, known: Sequence[Hashable]) -> list[Hashable]:
    """A setting that names one channel or several, all of which must exist."""
    chosen = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    unknown = [name for name in chosen if name not in known]
    if unknown:
        raise ValueError(f"missing channel: {listed(unknown)}, named in {argument}. The signals have: {listed(known)}")
    return chosen


def is_counter(parts: list[np.ndarray]) -> bool:
    steps = np.concatenate([np.diff(part[~np.isnan(part)]) for part in parts])
    rises, falls = np.sum(steps > 0), np.sum(steps < 0)
    return bool(rises > 100 * falls and rises >= 3 and len(steps) >= 50)  # it may be reset now and then
