"""Reading a recording. What could be read in two ways is refused, never guessed; what is changed is reported."""

import re
from collections.abc import Hashable, Sequence
from os import PathLike

import numpy as np
import pandas as pd

from wtfd_lib.checks import check_choice
from wtfd_lib.files import columns
from wtfd_lib.files.formats import naming, read_table, report
from wtfd_lib.files.numbers import to_numbers
from wtfd_lib.files.table import LARGEST_FILE, Options, Table, some

SENTINELS = (-99.99, -999, -9999)
UNIT_IN_NAME = re.compile(r"[(\[]([^()\[\]]+)[)\]](\.\d+)?$")


def read_recording(
    path: str | PathLike[str],
    *,
    turbine: str | int | None = None,
    time: str | Sequence[str] | None = None,
    dayfirst: bool | None = None,
    timezone: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    part: str | None = None,
    sentinels: Sequence[float] = SENTINELS,
    max_bytes: int = LARGEST_FILE,
) -> pd.DataFrame:
    """Numeric channels in time order, indexed by seconds or timestamps (row numbers if there is no time).

    Reads delimited text, xlsx, Parquet, FAST and OpenFAST outputs and MAT-files, also inside .gz or .zip.
    `attrs["units"]` has the units. `attrs["notes"]` lists what was changed or left out; each note is also a warning.

    The options are for when a message asks: `turbine` picks one of several; `time` names the time column, or the
    date's and the time's; `timezone` is that of times without an offset; `part` is a sheet, archive member or MAT
    variable. Values in `sentinels` count as missing.
    """
    check_choice("decimal", decimal, (None, ".", ","))
    check_choice("dayfirst", dayfirst, (None, True, False))
    options = Options(
        dayfirst=dayfirst, decimal=decimal, encoding=encoding, timezone=timezone, part=part, max_bytes=max_bytes
    )
    with naming(path) as file:
        table = read_table(file, options)
        if table.cells.empty:
            raise ValueError("it has a header but no rows")
        clock = _one_turbine_in_time(table, turbine, time, options)
        recording = _channels(table, sentinels)
        recording = _in_time_order(recording, clock, table) if clock else _numbered(recording)
    units = {name: found[1] for name in recording.columns if (found := UNIT_IN_NAME.search(name))} | table.units
    recording.attrs = {
        "units": {name: units[name] for name in recording.columns if name in units},
        "notes": table.notes,
    }
    report(file, table.notes)
    return recording


def _one_turbine_in_time(
    table: Table, turbine: object, time: str | Sequence[str] | None, options: Options
) -> columns.TimeColumn | None:
    """Cuts the table down to one turbine's channels, and returns their time."""

    def find_time() -> columns.TimeColumn | None:
        if time is not None:
            return columns.read_time(table, [time] if isinstance(time, str) else list(time), options)
        return next(iter(columns.time_columns(table, options)), None)

    name, clock = columns.named_turbine_column(table), None
    if name is None:
        clock = find_time()
        name = columns.telling_column(table, clock.values) if clock else None
    if name is not None:
        rows = columns.rows_of(table.cells[name], turbine)
        table.cells = table.cells.drop(columns=name).loc[rows]
        clock = find_time()
    elif turbine is not None:
        raise ValueError(f"turbine={turbine!r} was given, but no column tells turbines apart")
    if clock is None and table.cells.columns[0] == "column 1":  # unnamed: the time, or a saved row number
        first = to_numbers(table.cells["column 1"], table.decimal, table.place, [])
        steps = np.diff(first[0]) if first and table.cells.shape[1] > 1 else np.empty(0)
        if len(steps) > 1 and steps[0] > 0 and np.allclose(steps, steps[0], rtol=1e-3):
            table.notes.append("the first column has no name and rises evenly, so it is taken for the index")
            clock = columns.read_time(table, ["column 1"], options)
    table.cells = table.cells.drop(columns=clock.names if clock else [])
    return clock


def _channels(table: Table, sentinels: Sequence[float]) -> pd.DataFrame:
    channels: dict[Hashable, np.ndarray] = {}
    texts = []
    for name, column in table.cells.items():
        parsed = to_numbers(column, table.decimal, table.place, table.notes)
        if parsed is None:
            texts.append(name)
            continue
        values, unit = parsed
        table.units |= {name: unit} if unit else {}
        if re.fullmatch(r"column \d+", name) and (
            np.isnan(values).all() or np.array_equal(values, np.arange(len(values)))
        ):
            continue  # a separator at the end of each line, or the row numbers that pandas writes
        # In single precision, -99.99 is a little off.
        marked = np.isinf(values) | np.isin(values, [*sentinels, *np.array(sentinels, np.float32)])
        if marked.any():
            table.notes.append(f"{marked.sum()} values of {values[marked][0]:g} in {name!r} count as missing")
        channels[name] = np.where(marked, np.nan, values) if marked.any() else values
    if texts:
        table.notes.append(f"left out, as they hold no numbers: {some(texts)}")
    recording = pd.DataFrame(channels, table.cells.index)
    if not recording.notna().any().any():
        raise ValueError("no column holds numbers; for a log of alarms or failures, use read_events")
    return recording


def _numbered(recording: pd.DataFrame) -> pd.DataFrame:
    return recording.loc[recording.notna().any(axis=1)].reset_index(drop=True)


def _in_time_order(recording: pd.DataFrame, clock: columns.TimeColumn, table: Table) -> pd.DataFrame:
    times = columns.mend_twelve_hour_clock(clock.values, table.notes)
    timeless, rows = times.isna().to_numpy(), recording.index
    if timeless.any():
        if (lost := rows[timeless & recording.notna().any(axis=1).to_numpy()]).size > 0.5 * len(rows):
            raise ValueError(f"{table.place(lost[0])} has no time in {clock.names[0]!r}, nor have most others")
        if lost.size:
            table.notes.append(f"{len(lost)} rows have no time, and were left out; the first is {table.place(lost[0])}")
    recording = recording.set_axis(pd.Index(times, name=clock.names[0]))
    recording, rows = (recording.loc[~timeless], rows[~timeless]) if timeless.any() else (recording, rows)

    if not (recording.index.is_monotonic_increasing and recording.index.is_unique):
        repeated = recording.index.duplicated()
        if repeated.any():
            _check_repeats(recording, repeated, table.place(rows[repeated.argmax()]), table.notes)
            recording = recording.loc[~repeated]
        if not recording.index.is_monotonic_increasing:
            table.notes.append("the rows were sorted by time")
            recording = recording.sort_index()
    return recording


def _check_repeats(recording: pd.DataFrame, repeated: np.ndarray, place: str, notes: list[str]) -> None:
    differing = recording.index[repeated & ~recording.reset_index(allow_duplicates=True).duplicated().to_numpy()]
    stamps = isinstance(differing, pd.DatetimeIndex)
    one_hour = stamps and differing.is_unique and differing.max() - differing.min() <= pd.Timedelta("1h")
    if differing.nunique() > 0.2 * (~repeated).sum() and not (one_hour and (differing.hour < 5).all()):
        raise ValueError(
            f"{place} repeats the time {recording.index[repeated][0]}, and {len(differing)} rows do so with other "
            "values: it may hold several turbines or runs, or have its time in more columns (give time=)"
        )
    hint = (
        "; if the clocks went back, timezone= keeps both" if stamps and len(differing) and differing.tz is None else ""
    )
    notes.append(f"{repeated.sum()} rows repeat an earlier time, and were left out; the first is {place}{hint}")
