"""The one principle from which every claim's tolerance follows."""

from wtfd_lib.checks import check_choice, check_number
from wtfd_lib.scoring.claims import Rule, above, at_least, at_most, within

# Shares of the distance from the claim to what a trivial method gives. They are our choice, the same for every claim.
REPRODUCED_WITHIN = 0.1
PARTLY_WITHIN = 0.5


def rule_for(claimed: float, *, trivial: float, kind: str = "score") -> Rule:
    """The rule for a claim, from the distance between what it claims and what a trivial method gives.

    A claim is reproduced within a tenth of that distance, and partly reproduced within half of it. So the paper's own
    figure always passes, and the trivial one always fails.

    Parameters
    ----------
    claimed : float
        The paper's figure.
    trivial : float
        What a method without skill gives, such as the accuracy of guessing.
    kind : {"score", "count", "bound"}
        A "score" may be beaten. A "count", such as a number of components, can be missed on either side. A "bound",
        such as "under 1 %", is reproduced only if it is met. For "A is better than B", judge A's lead with a bound
        whose `claimed` and `trivial` are both 0. Any lead above 0 then reproduces it, and it cannot hold partly.

    Returns
    -------
    Rule
        For `Claims.add`. Its ``verdict(value)`` judges a number, and its ``describe(unit)`` puts it into words.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> wtfd.rule_for(90, trivial=50).describe(" %")
    'reproduced if at least 86 %; partly if at least 70 %'
    >>> wtfd.rule_for(0, trivial=0, kind="bound").describe("")
    'reproduced if above 0'
    """
    check_choice("kind", kind, ("score", "count", "bound"))
    distance = check_number("claimed", claimed) - check_number("trivial", trivial)
    if distance == 0:
        if kind != "bound":
            raise ValueError(f"a trivial method also gives {claimed:g}, so no measurement could speak for this claim")
        return above(claimed)
    near = 0.0 if kind == "bound" else REPRODUCED_WITHIN * distance
    far = PARTLY_WITHIN * distance
    if kind == "count":
        return within(_tidy(abs(near)), of=claimed, partly=_tidy(abs(far)))
    one_sided = at_least if distance > 0 else at_most
    return one_sided(_tidy(claimed - near), partly=_tidy(claimed - far))


def _tidy(bound: float) -> float:
    """Four figures, so that the bound which is printed is the one that is used."""
    return float(f"{bound:.4g}")
