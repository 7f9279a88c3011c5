"""Reading a log of alarms or failures, in the steps that the package's docstring lists."""

from collections.abc import Sequence

import pandas as pd

from wtfd_lib.files import series
from wtfd_lib.files.event_spans import read_spans
from wtfd_lib.files.event_times import find_event_columns
from wtfd_lib.files.formats import naming, report
from wtfd_lib.files.joining import Paths, Piece, check_same_time, files_of, joint_account, read_pieces
from wtfd_lib.files.numbers import quiet_numbers
from wtfd_lib.files.options import LARGEST_FILE, Names, Off, Options
from wtfd_lib.files.table import Table, is_unnamed, unique_names


def read_events(
    path: Paths,
    *,
    part: Names | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    max_bytes: int = LARGEST_FILE,
    header: int | Sequence[int] | None = None,
    units_line: int | None = None,
    start: Names | None = None,
    end: Names | Off | None = None,
    duration: str | None = None,
    turbine: str | int | None = None,
    turbine_column: str | Off | None = None,
    skip_columns: Names = (),
    decimal: str | None = None,
    missing: Names = (),
    dayfirst: bool | None = None,
    time_format: str | None = None,
    time_unit: str | None = None,
    duration_unit: str | None = None,
    timezone: str | None = None,
) -> pd.DataFrame:
    """Read a log of alarms or failures, for `score` to take as ground truth.

    The times are found by their contents, so the header may be in any language. Where they are in doubt, a ValueError
    names the option that settles it.

    Parameters
    ----------
    path : str, Path or list of them
        A file in any format that `read_recording` reads. Several, in a list or as a pattern, are joined.
    part, encoding, separator, max_bytes, header, units_line
        As for `read_recording`.
    start, end : str or list of str, optional
        The column of each, or its date's and its time of day's. An end that is only a time of day is the first such
        time after the start. ``end=False`` reads the log without ends.
    duration : str, optional
        The column that gives the ends if `end` does not.
    turbine : str or int, optional
        Keep one turbine's events. Otherwise all are kept.
    turbine_column, skip_columns, decimal, missing, dayfirst, time_format, time_unit, timezone
        As for `read_recording`.
    duration_unit : str, optional
        The unit of the duration's numbers: "s", "min", "h" or "d". For durations such as 01:30, it is that of the
        first number.

    Returns
    -------
    DataFrame
        `start`, `end` (missing where the log gives none) and the log's other columns, oldest event first. Its `attrs`
        have "notes", "roles" and "rows" as from `read_recording`, and "turbine_column".

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     log = pathlib.Path(folder, "log.csv")
    ...     _ = log.write_text("Start,Duration (min),Text\\n2021-03-01 10:00,45,Fan fault\\n")
    ...     print(wtfd.read_events(log).end[0])
    2021-03-01 10:45:00
    """
    options = Options(**{name: value for name, value in locals().items() if name != "path"})
    files = files_of(path)
    pieces = read_pieces(files, _read_piece, options, as_text=True)
    with naming(files[0], others=len(files) - 1):
        account = joint_account(pieces)
        check_same_time(pieces, [piece.frame["start"] for piece in pieces])
        events = _joined(pieces, account)
    events = events.sort_values("start", kind="stable", ignore_index=True)
    turbines = next((name for name, role in account.roles.items() if role == "turbine"), None)
    events.attrs = {**account.account(), "turbine_column": turbines}
    report(files, account.notes)
    return events


def _read_piece(source: str, table: Table, options: Options) -> Piece:
    """Steps 3 to 5 for one file, sheet or member."""
    table.skip(options)
    filled = table.cells.notna().any(axis=1)
    table.count_out((~filled).sum(), "empty")
    table.cells = table.cells.loc[filled]
    if table.cells.empty:
        raise ValueError("it has a header but no rows")

    spans = read_spans(table, find_event_columns(table, options), options)
    timeless = spans["start"].isna()
    if timeless.mean() > 0.5:
        raise ValueError(
            f"{table.place(timeless.idxmax())} has no start, nor have most others; start= names another column"
        )
    table.note_rows(timeless, "rows have no start, like a total or a footer, and were left out")
    table.count_out(timeless.sum(), "no time")
    table.cells = table.cells.loc[~timeless]
    unnamed = [name for name in table.cells.columns if is_unnamed(name)]
    table.set_aside([name for name in unnamed if table.cells[name].isna().all()], "empty")

    others = pd.DataFrame({name: _typed(table, name) for name in table.cells.columns}, table.cells.index)
    _keep_turbine(table, options)
    events = pd.concat([spans.loc[table.cells.index], others.loc[table.cells.index]], axis=1)
    events.columns = unique_names(events.columns, table.notes)
    return Piece(source, events, table, "")


def _keep_turbine(table: Table, options: Options) -> None:
    name = series.named_turbine_column(table, options)
    if options.turbine is not None:
        name = name or series.column_holding(table, options.turbine)
        if name is None:
            raise ValueError(
                f"turbine={options.turbine!r} was given, but no column is named as a turbine's; give turbine_column="
            )
        series.keep_turbine(table, name, options.turbine)
    if name is not None:
        table.roles[name] = "turbine"


def _typed(table: Table, name: str) -> pd.Series:
    """Numbers where the whole column is, and otherwise its text. A code such as 007 is text."""
    column = table.cells[name]
    if column.dtype.kind in "mMb":
        return column
    text = column.dropna().astype(str).str.strip()
    if len(text) and text.str.fullmatch(r"[-+−]?(?!0\d)[\d.,]*\d([eE][-+]?\d+)?").all():
        numbers = quiet_numbers(table, name)
        if numbers.count() == len(text) and numbers.abs().max() < 2**53:  # a float would round a longer code
            return numbers.astype("int64") if (numbers % 1 == 0).all() else numbers
    return text.reindex(column.index)


def _joined(pieces: list[Piece], account: Table) -> pd.DataFrame:
    """An event that spans the turn of a month may be in both months' files."""
    if len(pieces) == 1:
        return pieces[0].frame
    events = pd.concat([piece.frame for piece in pieces], ignore_index=True)
    first_in_piece = pd.concat([~piece.frame.duplicated() for piece in pieces], ignore_index=True)
    again = events.duplicated() & first_in_piece
    if again.any():
        account.note(f"{again.sum()} events are in more than one of them, and were kept once")
        account.count_out(again.sum(), "repeated event")
    return events.loc[~again]
