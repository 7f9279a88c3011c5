"""MAT-files as Simulink saves them: a matrix with time first, a structure with time, or vectors beside a time."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.io.matlab import MatlabOpaque

from wtfd_lib.files.mat_variables import read_variables
from wtfd_lib.files.options import Options
from wtfd_lib.files.table import Table, choose_parts, some, unique_names

TIME_VARIABLE = re.compile(r"(time|tout|t)(_\w+|\d+)?|\w+_(time|t)", re.IGNORECASE)
PLAIN_TIME_VARIABLES = ("time", "tout", "t")


class Series(NamedTuple):
    """The signals that share one time."""

    time: np.ndarray
    signals: list[tuple[str, np.ndarray]]
    has_named_time: bool
    variables: list[str]  # those that it was made from


def read_mat(content: bytes, options: Options) -> dict[str, Table]:
    variables = read_variables(content, options)
    found = dict(_series("", variables))
    if not found:
        raise ValueError(
            "no variable is a matrix with rising time in its first row or column, or a structure with time; "
            'in Simulink choose the format "Array" or "Structure With Time", as objects cannot be read'
        )
    if options.part:
        return {name: _table([found[name]], {}) for name in choose_parts("variable", list(found), options)}
    # A bare matrix may rise by chance, as a grid's coordinates do. A field named as time leaves no doubt.
    found = {name: series for name, series in found.items() if series.has_named_time} or found
    together = list(found.values())
    if not all(np.array_equal(series.time, together[0].time) for series in together):
        choose_parts("variable", list(found), options)  # which asks for one
    return {"": _table(together, dict(_arrays("", variables)))}


def _table(together: list[Series], arrays: dict[str, str]) -> Table:
    """`arrays` describes the variables that must be in the table or in its notes."""
    columns = [("time", together[0].time), *(signal for series in together for signal in series.signals)]
    with np.errstate(invalid="ignore"):
        cells = pd.DataFrame(np.column_stack([values for _, values in columns]).astype(float))
    table = Table(cells, simulated=True)
    cells.columns = unique_names([name for name, _ in columns], table.notes)
    used = {variable for series in together for variable in series.variables}
    if unused := [name for name in arrays if name not in used]:
        table.roles |= dict.fromkeys(unused, "not on this time")
        described = some((f"{name} ({arrays[name]})" for name in unused), 30)
        table.note(f"left out, as they are not signals on these {len(cells)} times: {described}")
    return table


def _is_numbers(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "fiub" and value.ndim > 0 and value.size > 1


def _rises(values: np.ndarray) -> bool:
    return bool(values[-1] > values[0] and (values[1:] >= values[:-1]).all())


def _columns(name: str, values: Any, rows: int) -> list[tuple[str, np.ndarray]]:
    """The named signals in an array, whichever way it lies. Empty if it has not so many rows."""
    if not _is_numbers(values) or rows not in (values.shape[0], values.shape[-1]):
        return []
    matrix = (values if len(values) == rows else values.T).reshape(rows, -1)
    if matrix.shape[1] == 1:
        return [(name, matrix[:, 0])]
    return [(f"{name}_{number}", column) for number, column in enumerate(matrix.T, start=1)]


def _inside(path: str, key: object) -> str:
    return f"{path}.{key}" if path else str(key)


def _arrays(path: str, value: Any) -> Iterator[tuple[str, str]]:
    """Every variable or field that could be a signal, with its size. Single numbers and text are settings."""
    if isinstance(value, dict):
        for key, field in value.items():
            yield from _arrays(_inside(path, key), field)
    elif isinstance(value, list):
        for number, item in enumerate(value, start=1):
            yield from _arrays(f"{path}({number})", item)
    elif isinstance(value, MatlabOpaque):
        yield path, "an object, which cannot be read"
    elif isinstance(value, np.ndarray) and value.size > 1 and value.dtype.kind != "U":
        yield path, " by ".join(map(str, value.shape)) + (" complex values" if value.dtype.kind == "c" else " values")


def _series(path: str, value: Any) -> Iterator[tuple[str, Series]]:
    if isinstance(value, dict):
        yield from _series_in_structure(path, value)
    elif _is_numbers(value) and value.ndim == 2:
        for matrix in sorted((value, value.T), key=len, reverse=True):  # a "To File" block puts time in a row
            if _rises(matrix[:, 0]) and len(matrix) > 2:
                signals = _columns(path.rpartition(".")[2], matrix[:, 1:], len(matrix))
                yield path, Series(matrix[:, 0], signals, has_named_time=False, variables=[path])
                return


def _series_in_structure(path: str, fields: dict[str, Any]) -> Iterator[tuple[str, Series]]:
    """One series for each time vector, with the fields of its length. The workspace is such a structure too."""
    clocks = _clocks(fields)
    taken = set(clocks)
    for clock in clocks:
        series = Series(fields[clock], signals=[], has_named_time=True, variables=[_inside(path, clock)])
        for key in [key for key in fields if key not in taken]:
            for variable, label, values in _signals(path, key, fields[key]):
                if columns := _columns(label, values, len(series.time)):
                    series.signals.extend(columns)
                    series.variables.append(variable)
                    taken.add(key)
        if series.signals:
            is_structures_own = bool(path) and clock == clocks[0]
            name = path if is_structures_own else _inside(path, clock)
            yield name, series
    for key in fields:
        if key not in taken:
            yield from _series(_inside(path, key), fields[key])


def _clocks(fields: dict[str, Any]) -> list[str]:
    """The time vectors, one for each length: the first that has a plain name, and then such as t2 or time_slow."""
    vectors = [key for key, field in fields.items() if _is_numbers(field) and field.ndim == 1]
    plain = [key for key in vectors if key.lower() in PLAIN_TIME_VARIABLES]
    others = [key for key in vectors if TIME_VARIABLE.fullmatch(key) and _rises(fields[key])]
    by_length: dict[int, str] = {}
    for key in plain[:1] + others:
        by_length.setdefault(len(fields[key]), key)
    return list(by_length.values())


def _signals(path: str, key: str, field: Any) -> Iterator[tuple[str, str, Any]]:
    """The variable, label and values of a field, or of each signal in Simulink's structure with time."""
    variable = _inside(path, key)
    if key != "signals" or not isinstance(field, dict | list):
        yield variable, key, field
        return
    for number, signal in enumerate(field if isinstance(field, list) else [field], start=1):
        labels = [signal.get("label"), signal.get("blockName")]
        label = next((text for text in labels if isinstance(text, str) and text), path.rpartition(".")[2])
        item = f"{variable}({number})" if isinstance(field, list) else variable
        yield f"{item}.values", label, signal.get("values")
