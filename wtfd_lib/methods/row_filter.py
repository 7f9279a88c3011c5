"""Leaving out stops and curtailment. A condition is read word by word, and is never run as code."""

import operator
import re
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from wtfd_lib.methods.inputs import as_frame, listed

ORDERINGS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
COMPARISON = re.compile(r"\s*(==|!=|>=|<=|=|>|<)\s*|\s+(not in|in)\s+")
QUOTED = r"\"[^\"]*\"|'[^']*'"
FORM = "Write it like: power > 0 and status in 0, 2"


class Clause(NamedTuple):
    """One comparison, such as ``status in 0, 2``."""

    column: Hashable
    comparison: str
    values: list[str]


def only_where(signals: pd.DataFrame, condition: str | pd.Series | np.ndarray) -> pd.DataFrame:
    """Blank the rows that do not meet a condition, such as those of a stop or of curtailment.

    No monitor learns from a blank row or judges one. Use the same condition in training and afterwards. The rows stay
    in the table, so that a chart shows them as not judged.

    Parameters
    ----------
    signals : DataFrame
        The recording. To have a status in words, give `read_recording` its name in ``text_columns``.
    condition : str, or booleans with one for each row
        What a row must meet to be kept. As text, it is one or more comparisons joined by ``and``. Each is a column's
        name, as it is written; then one of ``== != < <= > >=``, ``in`` or ``not in``; and then a value, or for the last
        two several between commas. Quote a value that holds a comma or the word "and". A row that lacks a compared
        value is left out.

    Returns
    -------
    DataFrame
        A copy with NaN in the other rows, and without the columns of text that the condition names.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import pandas as pd
    >>> signals = pd.DataFrame({"power (kW)": [900, 0, 400], "status": ["Run", "Run", "Curtailed"]})
    >>> wtfd.only_where(signals, "power (kW) > 0 and status == Run")
       power (kW)
    0       900.0
    1         NaN
    2         NaN
    """
    frame = as_frame(signals)
    if not isinstance(condition, str):
        return _blank_others(frame, _as_flags(condition, frame))
    clauses = _read_condition(condition, list(frame.columns))
    kept = np.logical_and.reduce([_meets(frame[clause.column], clause) for clause in clauses])
    text_columns = {clause.column for clause in clauses if not _holds_numbers(frame[clause.column])}
    return _blank_others(frame.drop(columns=list(text_columns)), kept)


def _blank_others(frame: pd.DataFrame, kept: np.ndarray) -> pd.DataFrame:
    return frame.where(np.broadcast_to(kept[:, None], frame.shape))


def _as_flags(condition: pd.Series | np.ndarray, frame: pd.DataFrame) -> np.ndarray:
    if isinstance(condition, pd.Series) and not condition.index.equals(frame.index):
        raise ValueError("the condition must have the index of the signals")
    if np.shape(condition) != (len(frame),) or pd.api.types.infer_dtype(condition) not in ("boolean", "empty"):
        raise ValueError(f"the condition must be text, or True or False for each of the {len(frame)} rows")
    return pd.Series(condition).to_numpy(dtype=bool, na_value=False)


def _read_condition(text: str, columns: list[Hashable]) -> list[Clause]:
    """Names are matched whole, the longest first, so they may hold spaces, brackets and any word."""
    by_length = sorted(columns, key=lambda column: -len(str(column)))
    clauses = []
    rest = text.strip()
    while True:
        column, comparison, rest = _read_opening(rest, by_length)
        # The values run up to the next "and" that is not inside quotes.
        ending = next((found for found in re.finditer(rf"{QUOTED}|(\s+and\s+)", rest) if found.group(1)), None)
        values = _read_values(rest[: ending.start()] if ending else rest)
        if len(values) > 1 and comparison not in ("in", "not in"):
            raise ValueError(f"{column} {comparison} takes one value, with a point for decimals; 'in' takes several")
        clauses.append(Clause(column, comparison, values))
        if ending is None:
            return clauses
        rest = rest[ending.end() :]


def _read_opening(text: str, columns: list[Hashable]) -> tuple[Hashable, str, str]:
    """The column and the comparison that the text begins with, and what follows them."""
    for column in columns:
        for written in (str(column), f"`{column}`"):
            found = COMPARISON.match(text, len(written)) if text.startswith(written) else None
            if found:
                return column, found.group().strip(), text[found.end() :]
    names = listed(sorted(map(str, columns)))
    raise ValueError(
        f"the condition {text!r} does not begin with a column and a comparison. {FORM}. There are: {names}"
    )


def _read_values(text: str) -> list[str]:
    unquoted = re.sub(QUOTED, "", text)
    if re.search(r"[<>=&|]|\sor\s", unquoted):
        raise ValueError(f"{text!r} is no value: comparisons can be joined only by 'and'. {FORM}")
    text = text.strip()
    if text[:1] + text[-1:] in ("[]", "()"):
        text = text[1:-1]
    values = [found.strip() for found in re.findall(rf"\s*({QUOTED}|[^,]+)", text) if found.strip()]
    if not values:
        raise ValueError(f"the condition lacks a value. {FORM}")
    return [value[1:-1] if re.fullmatch(QUOTED, value) else value for value in values]


def _holds_numbers(column: pd.Series) -> bool:
    return column.dtype.kind in "fiub"


def _meets(column: pd.Series, clause: Clause) -> np.ndarray:
    known = column.notna().to_numpy()
    if _holds_numbers(column):
        cells = column.to_numpy(dtype=float, na_value=np.nan)
        numbers = [_number(value, clause) for value in clause.values]
        if clause.comparison in ORDERINGS:
            return ORDERINGS[clause.comparison](cells, numbers[0])
        is_listed = np.isin(cells, numbers)
    elif clause.comparison in ORDERINGS:
        raise ValueError(f"{clause.column} holds text, so compare it by ==, != or in, and not by {clause.comparison}")
    else:
        words = column.astype(str).str.strip().str.casefold()
        is_listed = words.isin([value.casefold() for value in clause.values]).to_numpy()
    return known & (~is_listed if clause.comparison in ("!=", "not in") else is_listed)


def _number(value: str, clause: Clause) -> float:
    try:
        return float({"true": "1", "false": "0"}.get(value.lower(), value))
    except ValueError:
        raise ValueError(f"{clause.column} holds numbers, but the condition compares it with {value!r}") from None
