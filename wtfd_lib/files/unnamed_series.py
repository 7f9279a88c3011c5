"""Step 3 where no name helps: whether the times show that a column's labels divide the rows into several series.

The shares here are round numbers. tests/files/test_series.py has the statuses and turbines that they must tell apart.
"""

import numpy as np
import pandas as pd

from wtfd_lib.files import names
from wtfd_lib.files.dtypes import has_fractions, is_dated, is_numeric, is_timedelta
from wtfd_lib.files.numbers import quiet_numbers
from wtfd_lib.files.options import SECONDS_IN, Options
from wtfd_lib.files.series import holds_labels, holds_text, holds_units
from wtfd_lib.files.table import Table
from wtfd_lib.files.time_reading import TimeColumn

# Shares of the steps or rows.
NEARLY_ALL = 0.95
USUAL = 0.8  # from here on, a pattern counts as the rule
OFTEN = 0.3
SELDOM = 0.1
SAMPLE_ROWS = 2000  # enough to compare levels
SAMPLE_COLUMNS = 12  # a long table has fewer


def series_column(table: Table, clock: TimeColumn, *, is_one_turbine: bool) -> str | None:
    """The column, whatever it is called, whose labels divide the rows into series that run side by side in time."""
    times = _as_seconds(clock.values)
    if len(times) < 4:
        return None
    others = [name for name in table.cells.columns if name not in clock.names]
    steps = np.diff(times)
    is_one_regular_series = _share_regular(steps) >= USUAL and ((steps > 0).all() or (steps < 0).all())
    candidates = [name for name in others if not (is_one_regular_series and is_numeric(table.cells[name]))]
    # A column that is named as a tag's comes first. Whole numbers are more often a channel, so they come last.
    candidates.sort(key=lambda name: (not names.TAG.fullmatch(names.words(name)), is_numeric(table.cells[name])))
    candidates = [name for name in candidates if _could_label(table.cells[name], times)]

    if not is_one_regular_series and times.duplicated().mean() > 1 - USUAL:
        return _best_for_repeats(table, candidates, times, is_one_turbine)
    for name in candidates:
        labels = table.cells[name].loc[times.index]
        is_text = _is_text(table, name)
        if _overlap(times, labels, clock) or _run_side_by_side(times, labels, is_text):
            return name
        if is_text and _have_own_levels(table, times, labels, [other for other in others if other != name]):
            return name
    return None


def check_one_series(table: Table, clock: TimeColumn, options: Options) -> None:
    """Refuses rows that run through one period twice on different stamps, though no column tells them apart."""
    if options.turbine_column is False or is_timedelta(clock.values) or clock.values.is_monotonic_increasing:
        return
    seconds = _as_seconds(clock.values.loc[table.cells.index])
    steps = np.diff(seconds)
    is_oldest_first = (steps > 0).sum() >= (steps < 0).sum()
    starts_again = steps < 0 if is_oldest_first else steps > 0
    if not 0 < starts_again.sum() < (1 - USUAL) * len(steps):
        return
    rows = pd.DataFrame({"time": seconds, "run": np.append(0, np.cumsum(starts_again))})
    merged = rows.drop_duplicates("time").sort_values("time")
    if _share_regular(np.diff(merged["time"])) < USUAL and _share_changing(merged["run"]) > OFTEN:
        row = seconds.index[starts_again.argmax() + 1]
        raise ValueError(
            f"{table.place(row)} goes back in time, and the rows from there fall between the earlier ones, as would "
            "another turbine's: give turbine_column= with the column that tells them apart, or False to merge them"
        )


def _could_label(column: pd.Series, times: pd.Series) -> bool:
    if not holds_labels(column, len(times) / 2) or holds_units(column):
        return False
    labels = column.loc[times.index]
    return labels.nunique() > 1 and labels.isna().mean() <= 1 - USUAL


def _is_text(table: Table, name: str) -> bool:
    return not is_numeric(table.cells[name]) and holds_text(table, name)


def _best_for_repeats(table: Table, candidates: list[str], times: pd.Series, is_one_turbine: bool) -> str | None:
    """Where the series share their stamps: the column that best tells apart the rows of one stamp."""
    repeats = times.duplicated().sum()
    most_labels = 2 * times.value_counts().max()  # not every series need have a row at the fullest stamp
    ranks = {}
    for name in candidates:
        labels = table.cells[name].loc[times.index]
        is_text = _is_text(table, name)
        share_left = pd.DataFrame({"time": times, "label": labels}).dropna().duplicated().sum() / repeats
        # Text need explain only some repeats, as turbines and tags may share the job. Numbers must explain most.
        allowed = 1 - SELDOM if is_text and not is_one_turbine else SELDOM
        if share_left < allowed and labels.nunique() <= most_labels:
            ranks[name] = (not is_text, share_left)
    return min(ranks, key=lambda name: ranks[name], default=None)


def _overlap(times: pd.Series, labels: pd.Series, clock: TimeColumn) -> bool:
    """Whether the labels stand end to end in the file, and their periods overlap, if only in part."""
    codes = pd.factorize(labels)[0]
    is_one_block_each = np.count_nonzero(np.diff(codes)) == codes.max()
    if not is_one_block_each or is_timedelta(clock.values):
        return False
    periods = times.groupby(codes).agg(["min", "max"]).sort_values("min")
    overlaps = periods["max"].shift() - periods["min"]
    allowed = SECONDS_IN["h"] if is_dated(clock.values) else 0  # a flag for summer time changes as an hour repeats
    return bool((overlaps > allowed).any())


def _run_side_by_side(times: pd.Series, labels: pd.Series, is_text: bool) -> bool:
    """Whether each label has its own stamps. A status, such as "running" and "stopped", shares one series of them."""
    in_order = times.sort_values(kind="stable")
    changing_in_time = _share_changing(labels.loc[in_order.index])
    if changing_in_time < SELDOM:
        return False
    changing_in_file = _share_changing(labels)
    changes_per_label = changing_in_file * (len(labels) - 1) / labels.nunique()
    is_in_blocks = changes_per_label < 1.5
    if is_text and is_in_blocks and changing_in_time > 2 * changing_in_file:
        return True  # end to end in the file, but at the same time

    regular_apart = _share_regular(in_order.groupby(labels, observed=True).diff().dropna())
    regular_together = _share_regular(np.diff(in_order))
    if regular_apart >= USUAL > regular_together:
        return changing_in_time > OFTEN
    # Two turbines that are half a step apart make one regular series. Six rounds of taking turns are no chance.
    takes_turns = regular_apart > NEARLY_ALL and changing_in_time > NEARLY_ALL and len(times) >= 6 * labels.nunique()
    return takes_turns and (is_text or is_in_blocks)


def _have_own_levels(table: Table, times: pd.Series, labels: pd.Series, columns: list[str]) -> bool:
    """For stamps at no regular step, as when a historian stores changes only: whether each label has its own level."""
    if _share_regular(np.diff(times)) >= USUAL or _share_changing(labels) < OFTEN or len(times) < 4 * labels.nunique():
        return False
    labels = labels.head(SAMPLE_ROWS)
    sample = Table(table.cells.loc[labels.index, columns[:SAMPLE_COLUMNS]], decimal=table.decimal)
    for name in sample.cells.columns:
        values = quiet_numbers(sample, name)
        if has_fractions(values) and values.nunique() > 2 * labels.nunique():
            change_within_label = values.groupby(labels, observed=True).diff().abs().mean()
            change_between_rows = values.diff().abs().mean()
            if change_within_label < 0.3 * change_between_rows:
                return True
    return False


def _as_seconds(times: pd.Series) -> pd.Series:
    """From any origin, without the rows that have no time."""
    times = times.dropna()
    if is_dated(times):
        times = times - times.min()
    return times.dt.total_seconds() if is_timedelta(times) else times


def _share_regular(steps: np.ndarray | pd.Series) -> float:
    """Of the steps, the share that are within a tenth of the usual one."""
    sizes = np.abs(np.asarray(steps))
    usual = np.quantile(sizes, 0.5, method="lower") if len(sizes) else 0
    return float(np.mean(abs(sizes - usual) < 0.1 * usual)) if usual else 0.0


def _share_changing(labels: pd.Series) -> float:
    """Of the rows, the share whose label is not that of the row before."""
    codes = pd.factorize(labels)[0]
    return float(np.mean(codes[1:] != codes[:-1]))
