"""Numbers and tables that a notebook hands to `wtfd run`, which saves them as CSV.

They travel as display messages of a type of their own. The runner takes these out of the kernel's output, so they
need no shared disk and leave nothing in the notebook. Anywhere else, such as in JupyterLab, nothing is sent.
"""

import os
import re
import sys
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from wtfd_lib.files.csv_out import csv_text

RUNNER_MIME = "application/vnd.wtfd.runner+json"
REPEAT_LEVELS = ("repeat", "seed")


def kernel_shell() -> Any:
    """The IPython shell of a notebook's kernel, or None in any other process."""
    ipython = sys.modules.get("IPython")
    shell = ipython.get_ipython() if ipython else None
    return shell if hasattr(shell, "kernel") else None


def runner_listens() -> bool:
    """Whether this is the kernel of a notebook that `wtfd run` is running."""
    return "WTFD_RUNNER" in os.environ and kernel_shell() is not None


def tell_runner(kind: str, **content: Any) -> None:
    if runner_listens():
        kernel_shell().display_pub.publish({RUNNER_MIME: {"kind": kind, **content}})


def record(name: str, values: Any, unit: str = "") -> None:
    """Report numbers to `measurements.csv`, one row each. Call it in the notebook itself, not inside a sweep.

    `wtfd run` writes that file. Anywhere else, such as in JupyterLab, the numbers are only checked.

    Parameters
    ----------
    name : str
        What was measured. Recording a name again replaces it.
    values : number, sequence, Series or DataFrame
        A plain sequence has a value for each repeat. In a Series or DataFrame, an index level called "repeat" or
        "seed" gives the repeat, and all other labels are added to the name. NaN is left out.
    unit : str
        Such as "%" or "s".

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import pandas as pd
    >>> trials = pd.DataFrame({"method": ["PCA", "PCA"], "seed": [0, 1], "rate": [0.8, 1.3]})
    >>> wtfd.record("false alarms", trials.set_index(["method", "seed"]).rate, "%")
    """
    tell_runner("measurements", name=name, rows=measurement_rows(name, values, unit))


def measurement_rows(name: str, values: Any, unit: str) -> list[dict[str, Any]]:
    """The rows of `measurements.csv` for one call of `record`."""
    if not isinstance(values, pd.DataFrame):
        return _series_rows(name, _as_series(values), unit)
    rows = []
    for label, column in values.items():
        title = _joined([name, *_labels(values.columns, label)])
        rows += _series_rows(title, column, unit)
    return rows


def _as_series(values: Any) -> pd.Series:
    if isinstance(values, pd.Series):
        return values
    if np.ndim(values) == 0:
        return pd.Series([values], pd.Index([None], name="repeat"))
    return pd.Series(list(values)).rename_axis("repeat")


def _series_rows(name: str, series: pd.Series, unit: str) -> list[dict[str, Any]]:
    try:
        numbers = series.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        raise ValueError(f"the measurement {name!r} must hold numbers, not {series.dtype}") from None
    rows = []
    for key, number in zip(series.index.tolist(), numbers.tolist(), strict=True):
        if not np.isnan(number):
            title = _joined([name, *_labels(series.index, key)])
            # As text, because JSON has no infinity, which is the delay of a fault that was never found.
            rows.append({"name": title, "repeat": _repeat(series.index, key), "value": repr(number), "unit": unit})
    return rows


def named_table(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """Return `table` unchanged, for the notebook to show. `wtfd run` also saves it as `tables/NOTEBOOK/name.csv`.

    Parameters
    ----------
    name : str
        The file's name, without its ending: up to 80 letters, digits, underscores and hyphens.
    table : DataFrame
        The table. In the file, several levels of column labels are joined into one.

    Returns
    -------
    DataFrame
        The same table.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import pandas as pd
    >>> wtfd.named_table("delays", pd.DataFrame({"delay": [3]}, index=["f1"]))
        delay
    f1      3
    """
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w-]{0,79}", name):
        raise ValueError(f"a table's name becomes a file's, so it takes letters, digits, _ and -; not {name!r}")
    flat = pd.DataFrame(table)
    flat = flat.set_axis([_joined(_parts(flat.columns, label)) for label in flat.columns], axis=1)
    if flat.index.dtype.kind == "O":  # labels, which are part of the table whether or not they have a name
        flat = flat.rename_axis([level or "row" for level in flat.index.names])
    tell_runner("table", name=name, csv=csv_text(flat))
    return table


def _parts(index: pd.Index, key: Any) -> list[Hashable]:
    """A key of the index, with one part for each level."""
    return list(key) if isinstance(index, pd.MultiIndex) else [key]


def _labels(index: pd.Index, key: Any) -> list[str]:
    """A key's parts other than the repeat. A bare number means nothing in a name, so it gets its level's name."""
    labels = []
    for level, part in zip(index.names, _parts(index, key), strict=True):
        if level not in REPEAT_LEVELS:
            labels.append(str(part) if isinstance(part, str) or level is None else f"{level} {part}")
    return labels


def _repeat(index: pd.Index, key: Any) -> Any:
    levels = zip(index.names, _parts(index, key), strict=True)
    return next((part for level, part in levels if level in REPEAT_LEVELS), None)


def _joined(parts: list[Any]) -> str:
    return ", ".join(str(part) for part in parts if part != "")
