"""Reading a recording, in the steps that the package's docstring lists."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from wtfd_lib.files import names, order, series
from wtfd_lib.files.channels import KEPT_AS_TEXT, has_numbers, read_channels
from wtfd_lib.files.formats import naming, report
from wtfd_lib.files.joining import Paths, Piece, files_of, join_recordings, joint_account, read_pieces
from wtfd_lib.files.options import LARGEST_FILE, Names, Off, Options, listed
from wtfd_lib.files.own_times import own_time_blocks
from wtfd_lib.files.reshaping import from_long_table, from_own_times
from wtfd_lib.files.table import Table, some
from wtfd_lib.files.time_columns import find_time, quiet_numbers
from wtfd_lib.files.time_reading import TimeColumn

NOT_TURBINES = (
    ". If those are channels, give tag_column={name!r}; if a status, text_columns={name!r}; "
    "if the rows are one series, turbine_column=False"
)


def read_recording(
    path: Paths,
    *,
    part: Names | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    max_bytes: int = LARGEST_FILE,
    header: int | Sequence[int] | None = None,
    units_line: int | None = None,
    time: Names | Off | None = None,
    own_times: bool | None = None,
    turbine: str | int | None = None,
    turbine_column: str | Off | None = None,
    tag_column: str | Off | None = None,
    value_column: str | None = None,
    skip_columns: Names = (),
    text_columns: Names = (),
    decimal: str | None = None,
    missing: Names = (),
    sentinels: Sequence[float] | None = None,
    dayfirst: bool | None = None,
    time_format: str | None = None,
    time_unit: str | None = None,
    timezone: str | None = None,
    repeats: str | None = None,
    step: float | None = None,
) -> pd.DataFrame:
    """Read a turbine's signals from text, xlsx, Parquet, FAST outputs or MAT-files, also inside .gz or .zip.

    Every column and row is accounted for. Where the layout is in doubt, a ValueError names the option that settles
    it, so start with none.

    Parameters
    ----------
    path
        A file. Several, in a list or as a pattern such as ``"2021-*.csv"``, are joined.
    part
        The sheet, archive member or MAT variable. Several, in a list or as a pattern such as ``"*"``, are joined.
    encoding, separator
        Of a text file. The separator is one character, "tab" or "space".
    max_bytes
        The largest size, unpacked, that is read.
    header, units_line
        The lines with the names and the units, counted from 1, or 0 if there is none. The names of several lines
        are joined.
    time
        The time's column, or the date's and the time of day's. False if there is none.
    own_times
        Whether each column of times belongs to the channels on its right only.
    turbine, turbine_column
        The turbine to keep, and the column that names each row's. False if the rows are one series.
    tag_column, value_column
        In a long table, the columns with each row's channel and value. False if the table is not long.
    skip_columns
        Columns to leave out unread.
    text_columns
        Columns to keep as text, such as a status by which to choose rows. In a long table, these may be tags too.
    decimal
        "." or ",".
    missing
        Further cells that stand for a missing value or time.
    sentinels
        The numbers that stand for a missing value. The default is -99.99, -999 and -9999, but none in a simulator's
        output.
    dayfirst
        Whether 01/02/2021 is in February.
    time_format
        The times' format in the codes of `datetime.strptime`, with a space between columns.
    time_unit
        Of a time in numbers: "ns", "us", "ms", "s", "min", "h" or "d", or for dates "unix", "excel" or "matlab".
    timezone
        Of times without an offset, such as "Europe/Berlin" or "UTC+01:00". The result is then in UTC.
    repeats
        For rows with the same time: keep the "first", take their "mean", or "spread" rounded times evenly.
    step
        Average the rows over steps of this many seconds, as for channels that each have their own stamps.

    Returns
    -------
    DataFrame
        The numeric channels in time order, indexed by seconds or timestamps, or by row numbers if there is no time.
        In its `attrs`, "units" has the units, "roles" what became of every other column, and "rows" what became of
        the rows. "notes" lists what was changed or left out; each note is also a `RecordingWarning`.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> signals = wtfd.read_recording(wtfd.example_recording())
    >>> signals.attrs["roles"], signals.attrs["rows"]
    ({'time': 'time'}, {'read': 2001, 'header': 1})
    """
    options = Options(**{name: value for name, value in locals().items() if name != "path"})
    files = files_of(path)
    pieces = read_pieces(files, _read_piece, options)
    with naming(files[0], others=len(files) - 1):
        account = joint_account(pieces)
        _check_text_columns(pieces, account, options)
        recording = join_recordings(pieces, account, options)
        if options.step is not None:
            recording = order.in_steps(recording, options.step, account)
    units = {name: account.units.get(name, names.unit_in_brackets(name) or None) for name in recording.columns}
    recording.attrs = {"units": {name: unit for name, unit in units.items() if unit is not None}, **account.account()}
    report(files, account.notes)
    return recording


def _check_text_columns(pieces: list[Piece], account: Table, options: Options) -> None:
    """Of several files, one that has the column is enough."""
    if absent := [name for name in listed(options.text_columns) if account.roles.get(name) != KEPT_AS_TEXT]:
        known = dict.fromkeys([*account.roles, *pieces[0].frame.columns])
        raise ValueError(f"there is no column {some(absent)} for text_columns=; it has {some(known, 40)}")


def _read_piece(source: str, table: Table, options: Options) -> Piece:
    table.require(listed(options.skip_columns), "skip_columns")
    table.set_aside(listed(options.skip_columns), "skipped")
    if table.cells.empty:
        raise ValueError("it has a header but no rows" if len(table.cells.columns) else "it has no columns to read")

    turbine = series.keep_turbine_columns(table, options)
    with table.hiding(listed(options.text_columns)):
        turbine = turbine or _keep_named_turbine(table, options)
        clock = find_time(table, options)
        tag = series.tag_column(table, clock, options)
        if clock is not None:
            turbine, tag = _separate_series(table, clock, turbine, tag, options)
    if options.turbine is not None and not turbine:
        raise ValueError(
            f"turbine={options.turbine!r} was given, but no column tells turbines apart; give turbine_column="
        )
    if options.tag_column is None and tag and table.cells[tag].nunique() < 2:
        tag = None

    if tag is not None:
        recording = from_long_table(table, clock, tag, options)
    elif clock is None:
        recording = order.numbered(_some_channels(table, options), table)
    elif blocks := own_time_blocks(table, clock, options):
        recording = from_own_times(table, blocks, options)
    else:
        _check_one_series(table, clock, options)
        table.set_aside(clock.names, "time")
        channels = _some_channels(table, options)
        recording = order.in_time_order(channels, clock, table, options)
    if not has_numbers(recording):
        raise ValueError("no row has both a time and a number; for a log of alarms or failures, use read_events")
    return Piece(source, recording, table, turbine)


def _keep_named_turbine(table: Table, options: Options) -> str:
    """Returns the turbine's label, or "" if no names show one."""
    name = series.named_turbine_column(table, options)
    if name is None and options.turbine is not None and options.turbine_column is None:
        name = series.column_holding(table, options.turbine)
    if name is None:
        return ""
    label = series.keep_turbine(table, name, options.turbine, doubt=NOT_TURBINES.format(name=name))
    table.set_aside([name], "turbine")
    if table.cells.empty:
        raise ValueError(f"it has no columns but {name!r}")
    return label


def _separate_series(
    table: Table, clock: TimeColumn, turbine: str, tag: str | None, options: Options
) -> tuple[str, str | None]:
    """Looks for series that no name has given away. Returns the turbine's label and the column of tags."""
    rows = table.cells
    if tag is not None:  # one tag's rows show whether another column divides them further
        rows = rows.loc[rows[tag] == rows[tag].dropna().iloc[0]] if rows[tag].notna().any() else rows
        clock = replace(clock, values=clock.values.loc[rows.index])
    name = series.series_column(Table(rows, decimal=table.decimal), clock, is_one_turbine=bool(turbine))
    if name is None:
        return turbine, tag
    may_be_tag = tag is None and options.tag_column is None and (options.turbine is None or bool(turbine))
    if may_be_tag and (names.TAG.fullmatch(names.words(name)) or _is_only_value(table, clock, name, options)):
        return turbine, name
    if options.turbine_column is False:
        return turbine, tag
    if turbine and options.turbine is not None:
        raise ValueError(
            f"the rows of turbine {turbine} are several series, by {name!r}: give tag_column={name!r} if those are "
            f"channels, or skip_columns={name!r} if they are not series"
        )
    turbine = series.keep_turbine(table, name, options.turbine, doubt=NOT_TURBINES.format(name=name))
    table.set_aside([name], "turbine")
    return turbine, tag


def _is_only_value(table: Table, clock: TimeColumn, label: str, options: Options) -> bool:
    value = series.value_column(table, options)
    others = [name for name in table.cells.columns if name not in (*clock.names, label, value)]
    return value is not None and all(quiet_numbers(table, name).nunique() <= 3 for name in others)  # such as quality


def _check_one_series(table: Table, clock: TimeColumn, options: Options) -> None:
    if options.turbine_column is False or clock.values.dtype.kind == "m" or clock.values.is_monotonic_increasing:
        return
    if (row := series.interleaved_runs(clock.values.loc[table.cells.index])) is not None:
        raise ValueError(
            f"{table.place(row)} goes back in time, and the rows from there fall between the earlier ones, as would "
            "another turbine's: give turbine_column= with the column that tells them apart, or False to merge them"
        )


def _some_channels(table: Table, options: Options) -> pd.DataFrame:
    channels = read_channels(table.cells, table, options)
    if not has_numbers(channels):
        raise ValueError("no column holds numbers; for a log of alarms or failures, use read_events")
    return channels
