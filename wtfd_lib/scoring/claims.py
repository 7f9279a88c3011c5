"""A paper's claims, each with our measurement and a verdict that a stated rule computes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wtfd_lib.reporting import REPEAT_LEVELS, record

CLAIMS_MIME = "application/vnd.wtfd.claims+json"  # the notebook output from which the report takes them
VERDICTS = ("reproduced", "partly", "not reproduced")
FIELDS = ["claim", "published", "measured", "verdict", "rule"]


@dataclass(frozen=True)
class Rule:
    """One object gives both the verdict and its description, so that they cannot drift apart."""

    wording: str
    meets: Callable[[float, float], bool]
    bound: float
    partly: float | None

    def verdict(self, value: float) -> str:
        if self.meets(value, self.bound):
            return "reproduced"
        return "partly" if self.partly is not None and self.meets(value, self.partly) else "not reproduced"

    def describe(self, unit: str) -> str:
        text = f"reproduced if {self.wording.format(f'{self.bound:g}{unit}')}"
        return text if self.partly is None else f"{text}; partly if {self.wording.format(f'{self.partly:g}{unit}')}"


def at_most(bound: float, *, partly: float | None = None) -> Rule:
    return Rule("at most {}", lambda value, limit: value <= limit, bound, partly)


def at_least(bound: float, *, partly: float | None = None) -> Rule:
    return Rule("at least {}", lambda value, limit: value >= limit, bound, partly)


def above(bound: float, *, partly: float | None = None) -> Rule:
    return Rule("above {}", lambda value, limit: value > limit, bound, partly)


def within(bound: float, *, of: float, partly: float | None = None) -> Rule:
    return Rule(f"within {{}} of {of:g}", lambda value, limit: abs(value - of) <= limit, bound, partly)


def median_and_range(values: ArrayLike, *, digits: int = 2, unit: str = "") -> str:
    """Such as "2.1 % (0.8 to 4.3)". Infinity, the delay of a fault that was missed, is written "never"."""
    numbers = np.atleast_1d(np.asarray(values, dtype=float))

    def written(number: float) -> str:
        return "never" if number == np.inf else f"{round(number, digits) + 0:.{digits}f}"

    middle, low, high = (written(float(function(numbers))) for function in (np.median, np.min, np.max))
    text = f"{middle} {unit}".strip() if middle != "never" else middle
    return text if low == high else f"{text} ({low} to {high})"


def _by_repeat(measured: ArrayLike, values: np.ndarray) -> pd.Series | np.ndarray:
    """A Series over seeds keeps them, so that its repeats match those of the notebook's other measurements."""
    return measured if isinstance(measured, pd.Series) and measured.index.name in REPEAT_LEVELS else values.ravel()


class Claims:
    """Collects a notebook's claims. Displaying it shows them and hands them to the report."""

    def __init__(self) -> None:
        self._rows: dict[str, dict[str, str]] = {}

    def add(
        self, claim: str, *, published: str, measured: ArrayLike, rule: Rule, unit: str = "", digits: int = 2
    ) -> None:
        """`measured` has a value per test seed, and the rule judges their median. Adding a claim again replaces it."""
        values = np.atleast_1d(np.asarray(measured, dtype=float))
        if not values.size or np.isnan(values).any():
            raise ValueError(f"the claim {claim!r} has no measurement, or one that is NaN")
        row = (
            *(claim, published, median_and_range(values, digits=digits, unit=unit)),
            *(rule.verdict(float(np.median(values))), rule.describe(f" {unit}".rstrip())),
        )
        self._rows[claim] = dict(zip(FIELDS, row, strict=True))
        record(claim, _by_repeat(measured, values), unit)

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(list(self._rows.values()), columns=FIELDS)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        table = self.table()
        return {
            "text/plain": table.to_string(index=False),
            "text/html": table.to_html(index=False, border=0, justify="left"),
            CLAIMS_MIME: {"claims": list(self._rows.values())},
        }
