"""What the compiled simulators are built from: two decorators, and records with named fields.

numba cannot cache code that uses classes, so a simulator keeps its state in NumPy records. Their fields are read and
set as attributes, such as `state.azimuth`, and a function that is given a record changes it in place.
"""

from typing import Any

import numpy as np
from numba import njit
from numba.extending import register_jitable

# For a function that is compiled at its first call, and kept on disk. With NumPy's error model a division by zero gives
# infinity, which spares a test before every division.
compiled = njit(cache=True, error_model="numpy")
# For a function that becomes part of each compiled one that calls it, so the call is free. To Python it stays as it is.
inlined = register_jitable(error_model="numpy", forceinline=True, no_cfunc_wrapper=True)


def record_type(**fields: Any) -> np.dtype:
    """The type of a record. Each field is a number type, another record type, or (type, shape) for an array."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def vector_type(element: Any = float, /, **fields: Any) -> np.dtype:
    """A `record_type` with one more field, `vector`, which shows all the others as one array, for loops to run over.

    Every field must be made of `element`. A record with such fields can be handed to numba only inside an array.
    """
    named: Any = record_type(**fields)
    length = named.itemsize // np.dtype(element).itemsize
    vector = np.dtype((element, (length,)))
    return np.dtype((np.record, {**named.fields, "vector": (vector, 0)}))


@inlined
def store_row(table: np.ndarray, row: int, record: np.record) -> None:
    """Copy a record of a `vector_type` into a table, as far as the table has columns."""
    values = record.vector
    for column in range(table.shape[1]):
        table[row, column] = values[column]


@inlined
def draw_noise(random: np.random.Generator, levels: np.ndarray, noise: np.record) -> None:
    """Fill a record of a `vector_type` with Gaussian noise, whose standard deviations are `levels`."""
    values = noise.vector
    for sensor in range(len(levels)):
        values[sensor] = levels[sensor] * random.standard_normal()


@inlined
def clip(value: float, lowest: float, highest: float) -> float:
    return min(max(value, lowest), highest)
