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
DEFAULT = "our default"  # these two stand among the readings in `Claims.sensitivity`
CONTROL = "control"


@dataclass(frozen=True)
class Rule:
    """What a claim's median must be for each verdict. It also gives its own description, so the two always agree."""

    wording: str  # such as "at most {}"
    meets: Callable[[float, float], bool]  # whether a value meets a bound
    bound: float  # for "reproduced"
    partly: float | None  # the looser bound for "partly", if there is one
    centre: float | None = None  # of a rule that can be missed on either side

    def verdict(self, value: float) -> str:
        """One of "reproduced", "partly" and "not reproduced"."""
        if self.meets(value, self.bound):
            return "reproduced"
        if self.partly is not None and self.meets(value, self.partly):
            return "partly"
        return "not reproduced"

    def agrees_throughout(self, low: float, high: float) -> bool:
        """Whether every value from `low` to `high` gets the same verdict."""
        # Both ends can miss a two-sided rule that a value between them meets.
        best = low if self.centre is None else min(max(self.centre, low), high)
        return self.verdict(low) == self.verdict(best) == self.verdict(high)

    def describe(self, unit: str) -> str:
        """The rule in words. `unit` follows each bound, and brings its own space, as in " %"."""
        text = "reproduced if " + self.wording.format(f"{self.bound:g}{unit}")
        if self.partly is not None:
            text += "; partly if " + self.wording.format(f"{self.partly:g}{unit}")
        return text


def at_most(bound: float, *, partly: float | None = None) -> Rule:
    """The rule that a claim is reproduced if its median is at most `bound`.

    Parameters
    ----------
    bound : float
        In the unit of the measured values.
    partly : float, optional
        A higher bound, up to which the claim is partly reproduced.

    Returns
    -------
    Rule
        For `Claims.add`. `rule_for` makes such rules from one principle.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> rule = wtfd.at_most(1, partly=2)
    >>> [rule.verdict(value) for value in (1, 1.5, 3)]
    ['reproduced', 'partly', 'not reproduced']
    """
    return Rule("at most {}", lambda value, limit: value <= limit, bound, partly)


def at_least(bound: float, *, partly: float | None = None) -> Rule:
    """The rule that a claim is reproduced if its median is at least `bound`.

    Parameters
    ----------
    bound : float
        In the unit of the measured values.
    partly : float, optional
        A lower bound, down to which the claim is partly reproduced.

    Returns
    -------
    Rule
        For `Claims.add`. `rule_for` makes such rules from one principle.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> rule = wtfd.at_least(90, partly=70)
    >>> [rule.verdict(value) for value in (90, 80, 50)]
    ['reproduced', 'partly', 'not reproduced']
    """
    return Rule("at least {}", lambda value, limit: value >= limit, bound, partly)


def above(bound: float, *, partly: float | None = None) -> Rule:
    """The rule that a claim is reproduced if its median is above `bound`. To equal it is not enough.

    Parameters
    ----------
    bound : float
        In the unit of the measured values.
    partly : float, optional
        A lower bound, above which the claim is partly reproduced.

    Returns
    -------
    Rule
        For `Claims.add`. `rule_for` makes such rules from one principle.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> rule = wtfd.above(5, partly=0)
    >>> [rule.verdict(value) for value in (6, 5, 0)]
    ['reproduced', 'partly', 'not reproduced']
    """
    return Rule("above {}", lambda value, limit: value > limit, bound, partly)


def within(bound: float, *, of: float, partly: float | None = None) -> Rule:
    """The rule that a claim is reproduced if its median is close to a given value, on either side.

    Parameters
    ----------
    bound : float
        The largest distance that is allowed, in the unit of the measured values.
    of : float
        The value to be close to.
    partly : float, optional
        A larger distance, up to which the claim is partly reproduced.

    Returns
    -------
    Rule
        For `Claims.add`. `rule_for` makes such rules from one principle.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> rule = wtfd.within(1, of=10, partly=3)
    >>> [rule.verdict(value) for value in (9, 12, 14)]
    ['reproduced', 'partly', 'not reproduced']
    """
    return Rule(f"within {{}} of {of:g}", lambda value, limit: abs(value - of) <= limit, bound, partly, of)


@dataclass(frozen=True, eq=False)
class _Claim:
    """What `Claims.add` was given. Each Series has a value for each repeat."""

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
        """Whether a reading changes the verdict, by more than the chance of its few repeats explains."""
        same_seeds = self.measured[self.measured.index.isin(reading.index)]
        default_verdicts = {self.verdict(self.measured)}
        if len(same_seeds):
            default_verdicts.add(self.verdict(same_seeds))
        low, high = median_interval(self.measured)
        is_inside_interval = low <= _median(reading) <= high
        return self.verdict(reading) not in default_verdicts and not is_inside_interval

    def row(self) -> dict[str, Any]:
        """The claim's FIELDS, for claims.csv."""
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
        """The claim as a notebook displays it."""
        row = self.row()
        low = written(row["low"], self.digits)
        high = written(row["high"], self.digits)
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
    """A paper's claims, each with our measurement of it and a verdict: reproduced, partly, or not reproduced.

    It starts empty. `add` each claim, and then display the object as a cell's last line. That shows the verdicts, and
    hands them to ``wtfd run`` for claims.csv and the book's front page.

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
            Of the measured values, such as "%".
        digits : int
            Decimals to show.
        readings : dict, optional
            The same measurement under other readings of the paper, by name. Those that change the verdict are listed
            in `depends_on`.
        control : array, optional
            The same measurement of a method that should fail the rule, such as guessing, to show that it can.

        Examples
        --------
        >>> import wtfd_lib as wtfd
        >>> claims = wtfd.Claims()
        >>> claims.add("Few false alarms", published="1 %", measured=[0.5, 0.8, 1.4], rule=wtfd.at_most(1), unit="%")
        >>> claims.table().verdict.tolist()
        ['reproduced']
        """
        added = _Claim(
            text=claim,
            published=published,
            measured=_by_repeat(claim, measured),
            rule=rule,
            unit=unit,
            digits=digits,
            readings={name: _by_repeat(f"{claim}, {name}", values) for name, values in (readings or {}).items()},
            control=None if control is None else _by_repeat(f"{claim}, {CONTROL}", control),
        )
        self._claims[claim] = added
        record(claim, added.measured, unit)
        for name, values in added.readings.items():
            record(f"{claim}, with {name}", values, unit)

    def table(self, *, full: bool = False) -> pd.DataFrame:
        """The claims and their verdicts.

        Parameters
        ----------
        full : bool
            Whether to add the other columns of claims.csv: the median as `value`, its 95 % interval as `low` and
            `high`, the number of `repeats`, whether the verdict is `firm`, and the readings that it `depends_on`.

        Returns
        -------
        DataFrame
            A row for each claim, with the text columns `claim`, `published`, `measured`, `verdict` and `rule`.

        Examples
        --------
        >>> import wtfd_lib as wtfd
        >>> claims = wtfd.Claims()
        >>> claims.add("Two lags", published="2", measured=[2, 3, 3], rule=wtfd.within(0, of=2), digits=0)
        >>> claims.table().loc[0, ["measured", "verdict"]].tolist()
        ['3 (2 to 3)', 'not reproduced']
        """
        return pd.DataFrame([claim.row() for claim in self._claims.values()], columns=FIELDS if full else TEXT_FIELDS)

    def sensitivity(self) -> pd.DataFrame:
        """Each claim's verdict under each reading of the paper.

        Returns
        -------
        DataFrame
            A row for each `claim` and `reading`, with "our default" and "control" among the readings. The median is
            there as a `value` and as `text`, with its `verdict`, the number of `repeats`, and whether it is `firm`.
            `changed` says whether the claim's verdict depends on that reading.

        Examples
        --------
        >>> import wtfd_lib as wtfd
        >>> claims = wtfd.Claims()
        >>> rule = wtfd.at_least(80)
        >>> claims.add("Accurate", published="92 %", measured=[88, 91], rule=rule, readings={"noisier": [60, 70]})
        >>> claims.sensitivity()[["reading", "value", "verdict", "changed"]]
               reading  value         verdict  changed
        0  our default   89.5      reproduced    False
        1      noisier   65.0  not reproduced     True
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
        rows = []
        numbers = {}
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
    claims = []
    for row in rows:
        own_numbers = {name: float(text) for name, text in numbers.get(row["claim"], {}).items()}
        claims.append({**row, **own_numbers})
    return claims


def _by_repeat(claim: str, measured: ArrayLike) -> pd.Series:
    """The values as a Series. An index of seeds is kept, so that a reading can be matched with the same repeats."""
    values = np.ravel(np.asarray(measured, dtype=float))
    if not values.size or np.isnan(values).any():
        raise ValueError(f"the claim {claim!r} has no measurement, or one that is NaN")
    seeds = measured.index if isinstance(measured, pd.Series) and measured.index.name in REPEAT_LEVELS else None
    return pd.Series(values, seeds).rename_axis("repeat")


def _median(values: pd.Series) -> float:
    return float(np.median(values))
