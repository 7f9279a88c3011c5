"""A paper's claims, each with our measurement and a verdict that a stated rule computes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wtfd_lib.reporting import REPEAT_LEVELS, record
from wtfd_lib.scoring.medians import FEWEST_REPEATS, median_and_range, median_interval, with_unit, written

CLAIMS_MIME = "application/vnd.wtfd.claims+json"  # the notebook output from which the report takes them
VERDICTS = ("reproduced", "partly", "not reproduced")
TOO_CLOSE = "too close to call"
TEXT_FIELDS = ["claim", "published", "measured", "verdict", "rule"]
NUMBER_FIELDS = ["value", "low", "high"]
FIELDS = [*TEXT_FIELDS, *NUMBER_FIELDS, "repeats", "firm", "depends_on"]
DEFAULT, CONTROL = "our default", "control"


@dataclass(frozen=True)
class Rule:
    """One object gives both the verdict and its description, so that they cannot drift apart."""

    wording: str
    meets: Callable[[float, float], bool]
    bound: float
    partly: float | None
    centre: float | None = None  # of a rule that can be missed on either side

    def verdict(self, value: float) -> str:
        if self.meets(value, self.bound):
            return "reproduced"
        return "partly" if self.partly is not None and self.meets(value, self.partly) else "not reproduced"

    def agrees_throughout(self, low: float, high: float) -> bool:
        """Whether every value from `low` to `high` gets the same verdict."""
        best = low if self.centre is None else min(max(self.centre, low), high)
        return self.verdict(low) == self.verdict(best) == self.verdict(high)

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
    return Rule(f"within {{}} of {of:g}", lambda value, limit: abs(value - of) <= limit, bound, partly, of)


@dataclass(frozen=True, eq=False)
class _Claim:
    """Each Series has a value for each repeat."""

    text: str
    published: str
    measured: pd.Series
    rule: Rule
    unit: str
    digits: int
    readings: dict[str, pd.Series]
    control: pd.Series | None

    def verdict(self, values: pd.Series) -> str:
        return self.rule.verdict(_median(values))

    def is_firm(self, values: pd.Series) -> bool:
        return len(values) >= FEWEST_REPEATS and self.rule.agrees_throughout(*median_interval(values))

    def is_changed_by(self, reading: pd.Series) -> bool:
        """A reading has few repeats, so another verdict counts only if chance does not explain it as well."""
        low, high = median_interval(self.measured)
        same_seeds = self.measured[self.measured.index.isin(reading.index)]
        usual = {self.verdict(self.measured), self.verdict(same_seeds if len(same_seeds) else self.measured)}
        return self.verdict(reading) not in usual and not low <= _median(reading) <= high

    def row(self) -> dict[str, Any]:
        low, high = median_interval(self.measured)
        changes = [
            f"{name} ({self.verdict(other)})" for name, other in self.readings.items() if self.is_changed_by(other)
        ]
        return {
            "claim": self.text,
            "published": self.published,
            "measured": median_and_range(self.measured, digits=self.digits, unit=self.unit),
            "verdict": self.verdict(self.measured),
            "rule": self.rule.describe(f" {self.unit}".rstrip()),
            "value": _median(self.measured),
            "low": low,
            "high": high,
            "repeats": len(self.measured),
            "firm": self.is_firm(self.measured),
            "depends_on": "; ".join(changes),
        }

    def shown(self) -> dict[str, str]:
        row = self.row()
        low, high = written(row["low"], self.digits), written(row["high"], self.digits)
        return {
            "claim": self.text,
            "published": self.published,
            "median": with_unit(row["value"], self.digits, self.unit),
            "interval": low if low == high else f"{low} to {high}",
            "verdict": row["verdict"] if row["firm"] else f"{TOO_CLOSE} (leans to {row['verdict']})",
            "rule": row["rule"],
            "depends on": row["depends_on"],
        }


class Claims:
    """Collects a notebook's claims. Displaying it shows them and hands them to the report.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> claims = wtfd.Claims()
    >>> rates = [88, 91, 90, 93, 89, 92, 90]
    >>> rule = wtfd.rule_for(92, trivial=11)
    >>> claims.add("It classifies well", published="92 %", measured=rates, rule=rule, readings={"noisier": [60, 70]})
    >>> claims.table(full=True)[["verdict", "firm", "depends_on"]]
          verdict  firm        depends_on
    0  reproduced  True  noisier (partly)
    """

    def __init__(self) -> None:
        self._claims: dict[str, _Claim] = {}

    def add(
        self,
        claim: str,
        *,
        published: str,
        measured: ArrayLike,
        rule: Rule,
        unit: str = "",
        digits: int = 2,
        readings: Mapping[str, ArrayLike] | None = None,
        control: ArrayLike | None = None,
    ) -> None:
        """Add a claim, or replace the one with the same text.

        Parameters
        ----------
        claim, published : str
            What the paper says, and its figure.
        measured : array
            A value for each independent repeat. The rule judges their median. The verdict is *firm* if the rule
            gives it to the median's whole 95 % interval, which takes at least six repeats.
        rule : Rule
            Usually from `rule_for`.
        unit : str
        digits : int
            Decimals to show.
        readings : dict, optional
            The same measurement under other readings of the paper, by name. Those that change the verdict are listed
            in `depends_on`.
        control : array, optional
            The same measurement of a method that should fail the rule, such as guessing, to show that it can.
        """
        self._claims[claim] = added = _Claim(
            text=claim,
            published=published,
            measured=_by_repeat(claim, measured),
            rule=rule,
            unit=unit,
            digits=digits,
            readings={name: _by_repeat(f"{claim}, {name}", values) for name, values in (readings or {}).items()},
            control=None if control is None else _by_repeat(f"{claim}, {CONTROL}", control),
        )
        record(claim, added.measured, unit)
        for name, values in added.readings.items():
            record(f"{claim}, with {name}", values, unit)

    def table(self, *, full: bool = False) -> pd.DataFrame:
        """A row for each claim: its five columns of text, or with `full` all those of claims.csv."""
        return pd.DataFrame([claim.row() for claim in self._claims.values()], columns=FIELDS if full else TEXT_FIELDS)

    def sensitivity(self) -> pd.DataFrame:
        """A row for each claim and reading, the default and the control among them.

        The columns are `claim`, `reading`, the median as `value` and as `text`, `verdict`, `repeats`, `firm`, and
        `changed`, which says whether the claim's `depends_on` names the reading.
        """
        rows = []
        for claim in self._claims.values():
            control = {} if claim.control is None else {CONTROL: claim.control}
            for name, values in {DEFAULT: claim.measured, **claim.readings, **control}.items():
                rows.append(
                    {
                        "claim": claim.text,
                        "reading": name,
                        "value": _median(values),
                        "text": written(_median(values), claim.digits),
                        "verdict": claim.verdict(values),
                        "repeats": len(values),
                        "firm": claim.is_firm(values),
                        "changed": name in claim.readings and claim.is_changed_by(values),
                    }
                )
        return pd.DataFrame(rows)

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        shown = pd.DataFrame([claim.shown() for claim in self._claims.values()])
        rows, numbers = [], {}
        for claim in self._claims.values():
            row = claim.row()
            # Their last digits vary between processors, so they go where nbval does not look. JSON has no infinity.
            numbers[claim.text] = {name: f"{row.pop(name):.6g}" for name in NUMBER_FIELDS}
            rows.append(row | {"control": "" if claim.control is None else claim.verdict(claim.control)})
        data = {
            "text/plain": shown.to_string(index=False),
            "text/html": shown.to_html(index=False, border=0, justify="left"),
            CLAIMS_MIME: {"claims": rows},
        }
        return data, {CLAIMS_MIME: numbers}


def claims_in(output: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The claims that a notebook's output holds, if any."""
    rows = output.get("data", {}).get(CLAIMS_MIME, {}).get("claims", [])
    numbers = output.get("metadata", {}).get(CLAIMS_MIME, {})
    return [{**row, **{name: float(text) for name, text in numbers.get(row["claim"], {}).items()}} for row in rows]


def _by_repeat(claim: str, measured: ArrayLike) -> pd.Series:
    """A Series over seeds keeps them, so that its repeats match those of the notebook's other measurements."""
    values = np.ravel(np.asarray(measured, dtype=float))
    if not values.size or np.isnan(values).any():
        raise ValueError(f"the claim {claim!r} has no measurement, or one that is NaN")
    has_seeds = isinstance(measured, pd.Series) and measured.index.name in REPEAT_LEVELS
    return pd.Series(values, measured.index if has_seeds else None).rename_axis("repeat")  # type: ignore[union-attr]


def _median(values: pd.Series) -> float:
    return float(np.median(values))
