"""Argument checks whose messages name the argument."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import psutil


def is_number(value: Any) -> bool:
    """Whether it is a finite real number. True and False, which Python counts as numbers, are not."""
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def is_integer(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def check_integer(name: str, value: Any, *, minimum: int = 0) -> int:
    if not is_integer(value) or value < minimum:
        raise ValueError(f"{name} must be a whole number of at least {minimum}, not {value!r}")
    return int(value)


def check_number(
    name: str, value: Any, *, above: float = -math.inf, minimum: float = -math.inf, below: float = math.inf
) -> float:
    """The value as a float. It may equal `minimum`, but not `above` or `below`."""
    if not is_number(value) or not (above < value < below and value >= minimum):
        bounds = {"above": above, "of at least": minimum, "below": below}
        wanted = " and".join(f" {word} {bound:g}" for word, bound in bounds.items() if math.isfinite(bound))
        raise ValueError(f"{name} must be a finite number{wanted}, not {value!r}")
    return float(value)


def check_choice(name: str, value: Any, choices: Collection[Any]) -> None:
    if value not in list(choices):
        raise ValueError(f"{name} must be one of {', '.join(map(str, choices))}; not {value!r}")


def check_flag(name: str, value: Any) -> bool:
    # The text "false" is true in Python, and is what papermill passes for `-p flag false`.
    if value not in (True, False):
        raise ValueError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def check_memory(what: str, needed_bytes: float) -> None:
    """Refuse work that cannot fit, before the system ends the process for it."""
    free = psutil.virtual_memory().available
    if needed_bytes > free:
        raise ValueError(f"{what} would need {needed_bytes / 1e9:.1f} GB of memory, but {free / 1e9:.1f} GB are free")
