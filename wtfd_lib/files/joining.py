"""Several files, sheets or archive members as one result."""

import glob
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from wtfd_lib.files.dtypes import is_dated, is_float
from wtfd_lib.files.formats import naming, read_tables, within
from wtfd_lib.files.names import TURBINE_IN_NAME
from wtfd_lib.files.options import Options
from wtfd_lib.files.repeats import without_repeats
from wtfd_lib.files.table import FLOAT_BYTES, Table, check_size, some

Paths = str | PathLike[str] | Iterable[str | PathLike[str]]
NO_TIME = "no time"


class Piece(NamedTuple):
    """What one file, sheet or member gave."""

    source: str
    frame: pd.DataFrame
    table: Table
    turbine: str  # if it names one


def files_of(path: Paths) -> list[Path]:
    """A pattern such as 2021-*.csv stands for the files that match it."""
    files = []
    for given in [path] if isinstance(path, str | PathLike) else path:
        file = Path(given).expanduser()
        is_pattern = not file.exists() and any(mark in str(file) for mark in "*?")
        pattern = str(file).replace("[", "[[]")  # brackets are part of a name
        matches = sorted(glob.glob(pattern)) if is_pattern else []
        files += [Path(match) for match in matches] or [file]
    if not files:
        raise ValueError("the list of files is empty")
    return files


def read_pieces(
    files: list[Path], read: Callable[[str, Table, Options], Piece], options: Options, *, as_text: bool = False
) -> list[Piece]:
    """Each file, sheet or member by itself, so that each may have its own layout."""
    pieces = []
    for given in files:
        with naming(given) as file:
            for member, table in read_tables(file, options, as_text=as_text).items():
                with within(member):
                    source = f"{file.name} {member}".strip() if len(files) > 1 else member
                    pieces.append(read(source, table, options))
    return pieces


def joint_account(pieces: list[Piece]) -> Table:
    """A table that has the notes, roles, counts of rows and units of them all."""
    if len(pieces) == 1:
        return pieces[0].table
    account = Table(pd.DataFrame())
    for piece in pieces:
        account.notes += [f"{piece.source}: {note}" for note in piece.table.notes]
        account.roles |= piece.table.roles
        account.rows += piece.table.rows
        for name, unit in piece.table.units.items():
            if name in piece.frame.columns and account.units.setdefault(name, unit) != unit:
                raise ValueError(f"{piece.source} has {name!r} in {unit}, but an earlier one in {account.units[name]}")
    return account


def check_same_time(pieces: list[Piece], times: list[pd.Index | pd.Series]) -> None:
    kinds = [_time_kind(found) for found in times]
    for piece, kind in zip(pieces, kinds, strict=True):
        if kind != kinds[0]:
            raise ValueError(
                f"{pieces[0].source} has {kinds[0]}, but {piece.source} has {kind}, so they cannot be joined; "
                "timezone= gives local times an offset"
            )


def _time_kind(times: pd.Index | pd.Series) -> str:
    if is_dated(times):
        return "times with a UTC offset" if isinstance(times.dtype, pd.DatetimeTZDtype) else "local times"
    return "seconds" if is_float(times) else NO_TIME


def join_recordings(pieces: list[Piece], account: Table, options: Options) -> pd.DataFrame:
    """One after another in time, or side by side if they have different channels."""
    if len(pieces) == 1:
        return pieces[0].frame
    check_same_time(pieces, [piece.frame.index for piece in pieces])
    if len(turbines := {piece.turbine for piece in pieces if piece.turbine}) > 1:
        raise ValueError(f"they are of several turbines ({some(sorted(turbines))}): give those of one")
    counts = Counter(name for piece in pieces for name in piece.frame.columns)
    check_size(FLOAT_BYTES * len(counts) * sum(len(piece.frame) for piece in pieces), options)
    if partial := [name for name, count in counts.items() if count < len(pieces)]:
        account.note(f"only some of them have these channels, which are missing elsewhere: {some(partial)}")
    if _time_kind(pieces[0].frame.index) == NO_TIME:
        account.note(f"they have no time, and were joined in this order: {some(piece.source for piece in pieces)}")
        return pd.concat([piece.frame for piece in pieces], ignore_index=True)

    by_channels: dict[frozenset, list[Piece]] = {}
    for piece in pieces:
        by_channels.setdefault(frozenset(piece.frame.columns), []).append(piece)
    groups_share_no_channel = sum(map(len, by_channels)) == len(counts)
    groups = list(by_channels.values()) if groups_share_no_channel else [pieces]
    joined = pd.concat([_end_to_end(group, account, options) for group in groups], axis=1, sort=True)
    return joined.sort_index().rename_axis(pieces[0].frame.index.name)


def _end_to_end(pieces: list[Piece], account: Table, options: Options) -> pd.DataFrame:
    may_be_several_turbines = options.turbine_column is not False
    if may_be_several_turbines and options.turbine is None:
        _check_names(pieces)
    joined = pd.concat([piece.frame for piece in pieces])
    if not joined.index.is_unique:
        sources = [piece.source for piece in pieces for _ in range(len(piece.frame))]
        return without_repeats(joined, f"in {sources[joined.index.duplicated().argmax()]}", account, options)
    if may_be_several_turbines:
        _check_periods(pieces)
    return joined


def _check_names(pieces: list[Piece]) -> None:
    turbines = {found[1] for piece in pieces if (found := TURBINE_IN_NAME.search(piece.source))}
    if len(turbines) > 1:
        raise ValueError(
            f"by their names, they are of several turbines ({some(piece.source for piece in pieces)}): "
            "give those of one, or turbine_column=False if they are one series"
        )


def _check_periods(pieces: list[Piece]) -> None:
    for earlier, later in pairwise(sorted(pieces, key=lambda piece: piece.frame.index[0])):
        if later.frame.index[0] < earlier.frame.index[-1]:
            raise ValueError(
                f"{earlier.source} and {later.source} cover the same period on different stamps, so they may be "
                "of two turbines; if they are one series, give turbine_column=False"
            )
