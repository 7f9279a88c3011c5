"""Reading a recording, in the steps that the package's docstring lists."""

from collections.abc import Sequence

import pandas as pd

from wtfd_lib.files import names, order
from wtfd_lib.files.channels import KEPT_AS_TEXT, NO_NUMBERS, has_numbers, read_channels
from wtfd_lib.files.formats import naming, report
from wtfd_lib.files.joining import Paths, Piece, files_of, join_recordings, joint_account, read_pieces
from wtfd_lib.files.options import LARGEST_FILE, Names, Off, Options, listed
from wtfd_lib.files.own_times import own_time_blocks
from wtfd_lib.files.reshaping import from_long_table, from_own_times
from wtfd_lib.files.roles import find_roles
from wtfd_lib.files.table import Table, some
from wtfd_lib.files.unnamed_series import check_one_series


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
    path : str, Path or list of them
        A file. Several, in a list or as a pattern such as ``"2021-*.csv"``, are joined.
    part : str or list of str, optional
        The sheet, archive member or MAT variable. Several, in a list or as a pattern such as ``"*"``, are joined.
    encoding, separator : str, optional
        Of a text file. The separator is one character, "tab" or "space".
    max_bytes : int
        The largest size that is read, in bytes once unpacked.
    header : int or list of int, optional
        The line with the names, counted from 1, or 0 if there is none. The names of several lines are joined.
    units_line : int, optional
        The line with the units, or 0 if there is none.
    time : str, list of str or False, optional
        The time's column, or the date's and the time of day's. False if there is none.
    own_times : bool, optional
        Whether each column of times belongs to the channels on its right only.
    turbine : str or int, optional
        The turbine to keep, if the file has several.
    turbine_column : str or False, optional
        The column that names each row's turbine. False if the rows are one series.
    tag_column, value_column : str, optional
        In a long table, the columns with each row's channel and value. ``tag_column=False`` if it is not long.
    skip_columns : str or list of str
        Columns to leave out unread.
    text_columns : str or list of str
        Columns to keep as text, such as a status by which to choose rows. In a long table, these may be tags too.
        Where rows are averaged, their distinct texts are joined: "Running, Stopped".
    decimal : {".", ","}, optional
        The decimal mark.
    missing : str or list of str
        Further cells that stand for a missing value or time.
    sentinels : list of float, optional
        The numbers that stand for a missing value. By default -99.99, -999 and -9999 do, except in a simulator's
        output and where they lie within a channel's range.
    dayfirst : bool, optional
        Whether 01/02/2021 is in February.
    time_format : str, optional
        The times' format in the codes of `datetime.strptime`, with a space between columns.
    time_unit : str, optional
        Of a time in numbers: "ns", "us", "ms", "s", "min", "h" or "d", or for dates "unix", "excel" or "matlab".
    timezone : str, optional
        Of times without an offset, such as "Europe/Berlin" or "UTC+01:00". The result is then in UTC.
    repeats : {"first", "mean", "spread"}, optional
        For rows with the same time: keep the first, take their mean, or spread rounded times evenly.
    step : float, optional
        Average the rows over steps of this many seconds, as for channels that each have their own stamps.

    Returns
    -------
    DataFrame
        The channels as floats, and any `text_columns`, in time order. The index is seconds or timestamps, or row
        numbers if there is no time. In its `attrs`, "units" has the units, "roles" what became of each column that is
        not a channel, and "rows" what became of the rows. "notes" lists what was changed or left out; each note is
        also a `RecordingWarning`.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> signals = wtfd.read_recording(wtfd.example_recording())
    >>> signals.attrs["roles"], signals.attrs["rows"]
    ({'time': 'time'}, {'read': 2001, 'header': 1})

    To choose rows by a status:

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "turbine.csv")
    ...     _ = file.write_text("time,power,status\\n0,850,Running\\n600,0,Stopped\\n")
    ...     signals = wtfd.read_recording(file, text_columns="status")
    >>> signals.power[signals.status == "Running"].tolist()
    [850.0]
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
    recording.attrs = {"units": _units(recording, account), **account.account()}
    report(files, account.notes)
    return recording


def _read_piece(source: str, table: Table, options: Options) -> Piece:
    """Steps 3 to 5 for one file, sheet or member."""
    table.skip(options)
    if table.cells.empty:
        raise ValueError("it has a header but no rows" if len(table.cells.columns) else "it has no columns to read")

    turbine, clock, tag = find_roles(table, options)
    if tag is not None:
        recording = from_long_table(table, clock, tag, options)
    elif clock is None:
        recording = order.numbered(_all_channels(table, options), table)
    elif blocks := own_time_blocks(table, clock, options):
        recording = from_own_times(table, blocks, options)
    else:
        check_one_series(table, clock, options)
        table.set_aside(clock.names, "time")
        recording = order.in_time_order(_all_channels(table, options), clock, table, options)
    if not has_numbers(recording):
        raise ValueError("no row has both a time and a number; for a log of alarms or failures, use read_events")
    return Piece(source, recording, table, turbine)


def _all_channels(table: Table, options: Options) -> pd.DataFrame:
    channels = read_channels(table.cells, table, options)
    if not has_numbers(channels):
        raise ValueError(NO_NUMBERS)
    return channels


def _check_text_columns(pieces: list[Piece], account: Table, options: Options) -> None:
    """Of several files, one that has the column is enough."""
    if absent := [name for name in listed(options.text_columns) if account.roles.get(name) != KEPT_AS_TEXT]:
        known = dict.fromkeys([*account.roles, *pieces[0].frame.columns])
        raise ValueError(f"there is no column {some(absent)} for text_columns=; it has {some(known, 40)}")


def _units(recording: pd.DataFrame, account: Table) -> dict[str, str]:
    """From the row of units or the cells, or else from a name's brackets."""
    units = {}
    for name in recording.columns:
        if name in account.units:
            units[name] = account.units[name]
        elif in_name := names.unit_in_brackets(name):
            units[name] = in_name
    return units
