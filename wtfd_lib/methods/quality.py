"""Looking over real training data before a monitor learns from it."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from wtfd_lib.methods.inputs import as_frame, channel_values, is_counter
from wtfd_lib.methods.sampling import GapFinder, training_step

MOST_MISSING = 0.3  # of a channel's values; a monitor that needs whole rows would lose too many
# A channel's width is the range that holds the middle 98 % of its values.
WILD_REACH = 3  # widths beyond that range. A gust or a start stays well within it
# The empty stretch between an error code and the real values, over their range. 205 °C on a bearing leaves about 1.5.
CODE_REACH = 1
COMMON_CODE_REACH = 10  # the same for a value so common that it could be a second mode of working
MOST_CODES = 3  # at each end of a channel's scale
FEWEST_REPEATS = 3  # a code is one exact value, again and again


class Finding(NamedTuple):
    channel: Hashable
    found: str
    done: str


def clean_training(healthy: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Take out of healthy data what would mislead a monitor, and say what was done.

    It leaves out channels that are constant, are counters, or lack over 30 % of their values. It blanks error codes
    and wild values. An error code is one exact value, other than zero, that is repeated far from all the rest, such as
    6553.5. A wild value is more than three widths beyond the range that holds the middle 98 % of a channel's values.
    A lasting fault is neither, and stays in. Rows that are wholly blank, as `only_where` makes them, are passed over.

    Parameters
    ----------
    healthy : DataFrame
        The rows that a monitor is to learn from.

    Returns
    -------
    cleaned : DataFrame
        The channels that are kept, with NaN for each value that is not to be learnt from.
    findings : DataFrame
        A row for each finding: the `channel`, what was `found`, and what was `done`.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import numpy as np, pandas as pd
    >>> healthy = pd.DataFrame({"bearing": 50 + 5 * np.sin(np.arange(200)), "serial number": 4711.0})
    >>> healthy.loc[10:19, "bearing"] = 6553.5
    >>> cleaned, findings = wtfd.clean_training(healthy)
    >>> findings.found.tolist()
    ['the error code 6553.5: 10 values', 'constant']
    """
    frame = as_frame(healthy)
    if len(frame) < 2:
        raise ValueError(f"too few rows: the healthy data have {len(frame)}")
    values = channel_values(frame, list(frame.columns))
    has_values = ~np.isnan(values).all(axis=1)
    if not has_values.any():
        raise ValueError("no channel is left: every row of the healthy data is blank")

    findings = _gaps(frame.index)
    is_kept = np.zeros(len(frame.columns), dtype=bool)
    for number, name in enumerate(frame.columns):
        cleaned, found = _clean_channel(name, values[has_values, number])
        findings += found
        if cleaned is not None:
            values[has_values, number] = cleaned
            is_kept[number] = True
    if not is_kept.any():
        raise ValueError("no channel is left: each is constant, a counter, or mostly missing in the healthy data")
    kept = pd.DataFrame(values[:, is_kept], frame.index, list(frame.columns[is_kept]), copy=False)
    return kept, pd.DataFrame(findings, columns=list(Finding._fields))


def _gaps(index: pd.Index) -> list[Finding]:
    step = training_step([index])
    gaps = GapFinder(step).gaps(index).sum() if step else 0
    if not gaps:
        return []
    return [Finding("all", f"{gaps} gaps in time, at a step of {step:g} s", "no lag reaches across one")]


def _clean_channel(name: Hashable, values: np.ndarray) -> tuple[np.ndarray | None, list[Finding]]:
    """The channel without its error codes and wild values, or None if it is to be left out."""
    not_learnt = "those values are not learnt from"
    findings = []
    missing = np.count_nonzero(np.isnan(values))
    for code in _error_codes(values):
        findings.append(Finding(name, f"the error code {code:.10g}: {np.sum(values == code)} values", not_learnt))
        values = np.where(values == code, np.nan, values)

    flaw = _reason_to_leave_out(values)
    if flaw:
        return None, [*findings, Finding(name, flaw, "left out")]

    if missing:
        findings.append(Finding(name, f"values missing: {missing}", not_learnt))
    is_wild = _is_wild(values)
    if is_wild.any():
        findings.append(Finding(name, f"values far outside the rest: {is_wild.sum()}", not_learnt))
    return np.where(is_wild, np.nan, values), findings


def _reason_to_leave_out(values: np.ndarray) -> str | None:
    is_missing = np.isnan(values)
    if is_missing.mean() > MOST_MISSING:
        return f"{is_missing.mean():.0%} missing"
    if np.ptp(values[~is_missing]) == 0:
        return "constant"
    if is_counter([values]):
        return "a counter: it only rises"
    return None


def _is_wild(values: np.ndarray) -> np.ndarray:
    low, high = np.nanquantile(values, [0.01, 0.99])
    if high == low:  # a flag that is seldom set has no width to judge by
        return np.zeros(len(values), dtype=bool)
    return np.abs(values - values.clip(low, high)) > WILD_REACH * (high - low)


def _error_codes(values: np.ndarray) -> list[float]:
    """The repeated values at either end of the scale that an empty stretch sets apart from the rest.

    A real state, such as a stop, is not set apart: ten-minute means pass through the values on the way to it. Finer
    data may jump straight to a stop, so zero is never taken for a code.
    """
    known = values[~np.isnan(values)]
    distinct, counts = np.unique(known, return_counts=True)
    if len(distinct) <= 3 * MOST_CODES:  # a status, whose values are all codes
        return []
    real_range = np.ptp(distinct[MOST_CODES:-MOST_CODES])

    codes = []
    for ordered, repeats in ((distinct, counts), (distinct[::-1], counts[::-1])):
        stretches = np.abs(np.diff(ordered[: MOST_CODES + 1]))
        for position in range(MOST_CODES):
            is_common = repeats[position] > MOST_MISSING * len(known)
            reach = COMMON_CODE_REACH if is_common else CODE_REACH
            is_apart = stretches[position:].max() > reach * real_range
            if is_apart and repeats[position] >= FEWEST_REPEATS and ordered[position] != 0:
                codes.append(float(ordered[position]))
    return codes
