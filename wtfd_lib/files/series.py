"""Step 3 for files that hold several series: which column tells turbines apart, or channels in a long table."""

import re

import numpy as np
import pandas as pd

from wtfd_lib.files import names
from wtfd_lib.files.cells import labels_of
from wtfd_lib.files.options import Options
from wtfd_lib.files.table import Table, some
from wtfd_lib.files.time_columns import quiet_numbers
from wtfd_lib.files.time_reading import TimeColumn, kind_of

MOST_TURBINES = 1000
SAMPLE_ROWS = 2000  # enough to compare levels
SAMPLE_COLUMNS = 12  # a long table has fewer
USUAL = 0.8  # the share of steps or rows from which a pattern counts as the rule


def _distinct(column: pd.Series) -> list[str]:
    return labels_of(pd.Series(column.dropna().unique())).cat.categories.tolist()


def _holds_labels(column: pd.Series, most: float) -> bool:
    if column.dtype.kind in "mMbc":
        return False
    if column.dtype.kind == "f" and any((part % 1 > 0).any() for part in (column.iloc[:100], column)):
        return False
    return 0 < column.nunique() <= most and not kind_of(column)


def _is_text(table: Table, name: str) -> bool:
    distinct = Table(table.cells[[name]].drop_duplicates(), decimal=table.decimal)
    return bool(quiet_numbers(distinct, name).isna().all())


def _match(wanted: object, labels: list[str]) -> str | None:
    text = str(wanted).strip()
    return text if text in labels else next((label for label in labels if label.lstrip("0") == text.lstrip("0")), None)


def named_turbine_column(table: Table, options: Options) -> str | None:
    """The column that the user names, or that its own name or labels such as WTG01 show to be the turbine's."""
    if options.turbine_column is False:
        return None
    if options.turbine_column is not None:
        table.require([options.turbine_column], "turbine_column")
        return options.turbine_column
    candidates = [name for name in table.cells.columns if _is_named_as_turbine(table, name)]
    texts = [name for name, dtype in table.cells.dtypes.items() if dtype.kind not in "fiubmM"]
    candidates += [name for name in texts if _has_turbine_labels(name, table.cells[name])]
    labels = {name: _distinct(table.cells[name]) for name in candidates if name != options.tag_column}
    if options.turbine is not None:
        return next((name for name in labels if _match(options.turbine, labels[name])), next(iter(labels), None))
    return next((name for name in labels if len(labels[name]) > 1), next(iter(labels), None))


def _is_named_as_turbine(table: Table, name: str) -> bool:
    if not names.TURBINE.fullmatch(names.words(name)) or not _holds_labels(table.cells[name], MOST_TURBINES):
        return False
    return not _holds_units(name, table.cells[name])


def _holds_units(name: str, column: pd.Series) -> bool:
    """In a long table, "Unit" is that of the value. But unit A may be a turbine."""
    is_named = names.UNIT_COLUMN.fullmatch(names.words(name))
    return bool(is_named) and any(
        names.SYMBOL.fullmatch(label) and not re.fullmatch("[A-U]", label) for label in _distinct(column)
    )


def _has_turbine_labels(name: str, column: pd.Series) -> bool:
    if names.TAG.fullmatch(names.words(name)) or names.STATE.search(names.words(name)):
        return False
    for cells in (column.head(10), column):  # the first look settles it for most columns
        if not all(names.TURBINE_LABEL.fullmatch(str(label).strip()) for label in cells.dropna().unique()):
            return False
    return bool(column.notna().any())


def column_holding(table: Table, turbine: object) -> str | None:
    """The column of text in which a turbine's name occurs."""
    texts = [name for name, dtype in table.cells.dtypes.items() if dtype.kind not in "fiubmM"]
    for name in texts:
        is_text = _holds_labels(table.cells[name], MOST_TURBINES) and _is_text(table, name)
        if is_text and str(turbine).strip() in _distinct(table.cells[name]):
            return name
    return None


def keep_turbine(table: Table, name: str, turbine: object, *, doubt: str = "") -> str:
    """Cuts the table down to the rows of the chosen turbine, or of the only one, and returns its label."""
    labels = labels_of(table.cells[name])
    known = sorted(labels.cat.categories)
    if turbine is None and len(known) <= 1:
        return "".join(known)
    if turbine is None:
        raise ValueError(f"it holds several turbines; choose one of {name!r} with turbine=: {some(known, 60)}{doubt}")
    label = _match(turbine, known)
    if label is None:
        raise ValueError(f"there is no turbine {turbine!r}; choose one of {name!r} with turbine=: {some(known, 60)}")
    if labels.isna().any():
        # In a report, a turbine's name may be written on its first row only. Those below would be lost.
        table.note(
            f"{labels.isna().sum()} rows name no turbine in {name!r}, and were left out; "
            f"the first is {table.place(labels.isna().idxmax())}"
        )
    rows = (labels == label).to_numpy()
    table.count_out((~rows).sum(), "other turbines")
    table.cells = table.cells if rows.all() else table.cells.loc[rows]
    return label


def keep_turbine_columns(table: Table, options: Options) -> str:
    """The same for turbines side by side, under a header of two lines. Returns "" if the chosen one is not there."""
    if options.turbine is None or options.turbine_column:
        return ""
    label = _match(options.turbine, list(table.groups.values()))
    if label is None:
        return ""
    table.set_aside([name for name, group in table.groups.items() if group != label], "other turbines")
    shorter = {name: name.removeprefix(f"{label} ") for name in table.groups if name in table.cells.columns}
    shorter = {name: short for name, short in shorter.items() if short not in table.cells.columns}
    table.cells = table.cells.rename(columns=shorter)
    table.units = {shorter.get(name, name): unit for name, unit in table.units.items()}
    return label


def value_column(table: Table, options: Options) -> str | None:
    if options.value_column is not None:
        table.require([options.value_column], "value_column")
        return options.value_column
    return next((name for name in table.cells.columns if names.VALUE.fullmatch(names.stem_and_unit(name)[0])), None)


def tag_column(table: Table, clock: TimeColumn | None, options: Options) -> str | None:
    """The column of a long table that says which channel each row's value belongs to, if the names show one."""
    if options.tag_column is False:
        return None
    if options.tag_column is not None:
        table.require([options.tag_column], "tag_column")
        return options.tag_column
    named = [name for name in table.cells.columns if names.TAG.fullmatch(names.words(name))]
    if value_column(table, options) is not None:
        named += [name for name in table.cells.columns if names.VAGUE_TAG.fullmatch(names.words(name))]
    elif clock is not None and table.cells.shape[1] == len(clock.names) + 2:  # then the other column holds the values
        named = [name for name in named if _is_text(table, name)]
    else:
        return None
    return next((name for name in named if _holds_labels(table.cells[name], np.inf)), None)


def series_column(table: Table, clock: TimeColumn, *, is_one_turbine: bool) -> str | None:
    """The column, whatever it is called, whose labels divide the rows into series that run side by side in time."""
    times = as_numbers(clock.values)
    if len(times) < 4:
        return None
    steps = np.diff(times)
    is_one_regular_series = _share_regular(steps) >= USUAL and ((steps > 0).all() or (steps < 0).all())
    repeats = 0 if is_one_regular_series else len(times) - times.nunique()
    numeric = {name for name, dtype in table.cells.dtypes.items() if dtype.kind in "fiub"}
    # A column that is named as a tag's comes first. Whole numbers are more often a channel, so they come last.
    others = [name for name in table.cells.columns if name not in clock.names]
    others.sort(key=lambda name: (not names.TAG.fullmatch(names.words(name)), name in numeric))

    unexplained = {}
    for name in others:
        if is_one_regular_series and name in numeric:
            continue
        if not _holds_labels(table.cells[name], len(times) / 2) or _holds_units(name, table.cells[name]):
            continue
        labels = table.cells[name].loc[times.index]
        if labels.nunique() < 2 or labels.isna().mean() > 1 - USUAL:
            continue
        is_text = name not in numeric and _is_text(table, name)
        if repeats > (1 - USUAL) * len(times):
            left = pd.DataFrame({"time": times, "label": labels}).dropna().duplicated().sum() / repeats
            # Text need explain only some repeats, as turbines and tags may share the job. Numbers must explain most.
            if (
                left < (0.9 if is_text and not is_one_turbine else 0.1)
                and labels.nunique() <= 2 * times.value_counts().max()
            ):
                unexplained[name] = (not is_text, left)
        elif (
            _overlap(times, labels, clock)
            or _run_side_by_side(times, labels, is_text)
            or (is_text and _smooths_values(table, times, labels, [other for other in others if other != name]))
        ):
            return name
    return min(unexplained, key=unexplained.__getitem__, default=None)


def as_numbers(times: pd.Series) -> pd.Series:
    """Seconds from any origin, without the rows that have no time."""
    times = times.dropna()
    if times.dtype.kind == "M":
        times = times - times.min()
    return times.dt.total_seconds() if times.dtype.kind == "m" else times


def _share_regular(steps: np.ndarray | pd.Series) -> float:
    """Of the steps, the share that are near the usual one."""
    sizes = np.abs(np.asarray(steps))
    usual = np.quantile(sizes, 0.5, method="lower") if len(sizes) else 0
    return float(np.mean(abs(sizes - usual) < 0.1 * usual)) if usual else 0.0


def _share_changing(labels: pd.Series | np.ndarray) -> float:
    codes = pd.factorize(labels)[0]
    return float(np.mean(codes[1:] != codes[:-1]))


def _overlap(times: pd.Series, labels: pd.Series, clock: TimeColumn) -> bool:
    """Whether the labels stand end to end in the file, and their periods overlap, if only in part."""
    codes = pd.factorize(labels)[0]
    if np.count_nonzero(np.diff(codes)) != codes.max() or clock.values.dtype.kind == "m":
        return False
    periods = times.groupby(codes).agg(["min", "max"]).sort_values("min")
    # A flag for summer time changes just as an hour repeats.
    allowed = 3600 if clock.values.dtype.kind == "M" else 0
    return bool((periods["max"].shift() - periods["min"] > allowed).any())


def _run_side_by_side(times: pd.Series, labels: pd.Series, is_text: bool) -> bool:
    """Whether each label has its own stamps. A status, such as "running" and "stopped", shares one series of them."""
    in_order = times.sort_values(kind="stable")
    changing = _share_changing(labels.loc[in_order.index])
    if changing < 0.1:
        return False
    is_in_blocks = _share_changing(labels) * (len(labels) - 1) < 1.5 * labels.nunique()
    if is_text and is_in_blocks and changing > 2 * _share_changing(labels):
        return True  # end to end in the file, but at the same time
    each_regular = _share_regular(in_order.groupby(labels, observed=True).diff().dropna())
    all_regular = _share_regular(np.diff(in_order))
    if each_regular >= USUAL > all_regular:
        return changing > 0.3
    takes_turns = each_regular > 0.95 and changing > 0.95 and len(times) >= 6 * labels.nunique()
    return takes_turns and (is_text or is_in_blocks)


def _smooths_values(table: Table, times: pd.Series, labels: pd.Series, columns: list[str]) -> bool:
    """For stamps at no regular step, as when a historian stores changes only: whether each label has its own level."""
    if _share_regular(np.diff(times)) >= USUAL or _share_changing(labels) < 0.3 or len(times) < 4 * labels.nunique():
        return False
    labels = labels.iloc[:SAMPLE_ROWS]
    sample = Table(table.cells.loc[labels.index, columns[-SAMPLE_COLUMNS:]], decimal=table.decimal)
    for name in sample.cells.columns:
        values = quiet_numbers(sample, name)
        if (values % 1 > 0).any() and values.nunique() > 2 * labels.nunique():
            within = values.groupby(labels, observed=True).diff().abs().mean()
            if within < 0.3 * values.diff().abs().mean():
                return True
    return False


def interleaved_runs(times: pd.Series) -> int | None:
    """The row at which the time starts again, if it runs through the same period twice on different stamps."""
    seconds = as_numbers(times)
    steps = np.diff(seconds)
    backwards = steps < 0 if (steps > 0).sum() >= (steps < 0).sum() else steps > 0
    if not 0 < backwards.sum() < (1 - USUAL) * len(steps):
        return None
    first_rows = ~seconds.duplicated().to_numpy()
    runs = np.append(0, np.cumsum(backwards))[first_rows]
    order = np.argsort(seconds[first_rows].to_numpy())
    is_uneven = _share_regular(np.diff(seconds[first_rows].iloc[order])) < USUAL
    return seconds.index[backwards.argmax() + 1] if is_uneven and _share_changing(runs[order]) > 0.3 else None
