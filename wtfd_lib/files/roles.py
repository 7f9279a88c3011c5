"""Step 3 for a recording: which columns hold the turbine, the time and, in a long table, the tag."""

from dataclasses import replace
from typing import NamedTuple

from wtfd_lib.files import names, series
from wtfd_lib.files.numbers import quiet_numbers
from wtfd_lib.files.options import Options, listed
from wtfd_lib.files.table import Table
from wtfd_lib.files.time_columns import find_time
from wtfd_lib.files.time_reading import TimeColumn
from wtfd_lib.files.unnamed_series import series_column

MOST_QUALITY_CODES = 3  # good, uncertain and bad


class Roles(NamedTuple):
    turbine: str  # its label, or "" if the file does not say
    clock: TimeColumn | None
    tag: str | None  # the column that names each row's channel


def find_roles(table: Table, options: Options) -> Roles:
    """Also cuts the table down to one turbine's rows and columns."""
    turbine = series.keep_turbine_columns(table, options)
    with table.hiding(listed(options.text_columns)):
        turbine = turbine or _keep_named_turbine(table, options)
        clock = find_time(table, options)
        roles = Roles(turbine, clock, series.tag_column(table, clock, options))
        if clock is not None:
            roles = _with_unnamed_series(table, clock, roles, options)

    if options.turbine is not None and not roles.turbine:
        raise ValueError(
            f"turbine={options.turbine!r} was given, but no column tells turbines apart; give turbine_column="
        )
    if roles.tag and options.tag_column is None and table.cells[roles.tag].nunique() < 2:
        return roles._replace(tag=None)
    return roles


def _keep_named_turbine(table: Table, options: Options) -> str:
    """Returns the turbine's label, or "" if no name shows its column."""
    name = series.named_turbine_column(table, options)
    if name is None and options.turbine is not None and options.turbine_column is None:
        name = series.column_holding(table, options.turbine)
    if name is None:
        return ""
    label = _keep_turbine(table, name, options)
    if table.cells.empty:
        raise ValueError(f"it has no columns but {name!r}")
    return label


def _keep_turbine(table: Table, name: str, options: Options, *, may_be_status: bool = False) -> str:
    status = f" if a status, text_columns={name!r};" if may_be_status else ""
    doubt = (
        f". If those are channels, give tag_column={name!r};{status} if the rows are one series, turbine_column=False"
    )
    label = series.keep_turbine(table, name, options.turbine, doubt=doubt)
    table.set_aside([name], "turbine")
    return label


def _with_unnamed_series(table: Table, clock: TimeColumn, roles: Roles, options: Options) -> Roles:
    """If some other column divides the rows into series, it holds the tags or the turbines."""
    rows = table.cells
    if roles.tag is not None and rows[roles.tag].notna().any():
        # One tag's rows show whether another column divides them further.
        first_tag = rows[roles.tag].dropna().iloc[0]
        rows = rows.loc[rows[roles.tag] == first_tag]
    if roles.tag is not None:
        clock = replace(clock, values=clock.values.loc[rows.index])
    name = series_column(Table(rows, decimal=table.decimal), clock, is_one_turbine=bool(roles.turbine))
    if name is None:
        return roles

    is_turbine_sought = options.turbine is not None and not roles.turbine
    may_be_tag = roles.tag is None and options.tag_column is None and not is_turbine_sought
    if may_be_tag and (names.TAG.fullmatch(names.words(name)) or _has_only_values(table, clock, name, options)):
        return roles._replace(tag=name)
    if options.turbine_column is False:
        return roles
    if roles.turbine and options.turbine is not None:
        raise ValueError(
            f"the rows of turbine {roles.turbine} are several series, by {name!r}: give tag_column={name!r} if those "
            f"are channels, or skip_columns={name!r} if they are not series"
        )
    return roles._replace(turbine=_keep_turbine(table, name, options, may_be_status=True))


def _has_only_values(table: Table, clock: TimeColumn, label: str, options: Options) -> bool:
    """Whether, beside the time and the label, there is a column named as the value and at most codes of quality."""
    value = series.value_column(table, options)
    if value is None:
        return False
    others = [name for name in table.cells.columns if name not in (*clock.names, label, value)]
    return all(quiet_numbers(table, name).nunique() <= MOST_QUALITY_CODES for name in others)
