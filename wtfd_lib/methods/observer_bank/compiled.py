"""Small tools for the compiled loops. NumPy has its own of each, but numba takes seconds to compile those."""

from typing import TypeAlias

import numpy as np
from numba.extending import register_jitable

Vector: TypeAlias = np.ndarray | tuple[float, ...]


def record_type(fields: list[tuple]) -> np.dtype:
    """The type of a NumPy record whose fields are attributes, given as (name, type) or (name, type, length)."""
    return np.dtype((np.record, np.dtype(fields, align=True)))


@register_jitable
def copy_into(target: np.ndarray, source: Vector) -> None:
    """``target[:] = source``."""
    for i in range(len(source)):
        target[i] = source[i]


@register_jitable
def difference(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """``first - second``."""
    result = np.zeros(len(first))
    for i in range(len(first)):
        result[i] = first[i] - second[i]
    return result


@register_jitable
def row_times(matrix: np.ndarray, row: int, vector: Vector) -> float:
    """``matrix[row] @ vector``. For rows this short a plain loop beats BLAS, and rounds alike on every processor."""
    product = 0.0
    for column in range(len(vector)):
        product += matrix[row, column] * vector[column]
    return product


@register_jitable
def sum_of_squares(vector: np.ndarray) -> float:
    """``np.sum(vector**2)``."""
    total = 0.0
    for i in range(len(vector)):
        total += vector[i] * vector[i]
    return total
