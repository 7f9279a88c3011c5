"""Excel workbooks and Parquet files."""

import io

import pandas as pd

from wtfd_lib.files.layout import Row, find_layout, is_blank, is_data, table_from_rows
from wtfd_lib.files.numbers import decimal_marks, tidy
from wtfd_lib.files.table import Options, Table, check_size, choose_part, unique_names


def read_workbook(content: bytes, options: Options) -> Table:
    import openpyxl  # slow to import, and seldom needed

    sheets: dict[str, list[Row]] = {}
    for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
        if sheet.title == options.part or (options.part is None and sheet.sheet_state == "visible"):
            sheet.reset_dimensions()  # the stated size may be wrong, or vast
            rows = enumerate(map(list, sheet.iter_rows(values_only=True)), start=1)
            sheets[sheet.title] = [(number, cells) for number, cells in rows if not all(map(is_blank, cells))]
    # A cover page or a sheet of notes is not a choice to be made.
    tables = [name for name, rows in sheets.items() if sum(any(map(is_data, cells)) for _, cells in rows[:300]) > 1]
    chosen = sheets[choose_part("sheet", tables or [name for name in sheets if sheets[name]], options)]
    width = max(len(cells) for _, cells in chosen)
    check_size(8 * width * len(chosen), options)
    padded = [(number, cells + [None] * (width - len(cells))) for number, cells in chosen]
    table = table_from_rows(padded, find_layout(padded[:300]), word="row")
    marks = decimal_marks({tidy(cell) for cell in table.cells.to_numpy().ravel() if isinstance(cell, str)})
    table.cells, table.decimal = (
        table.cells.infer_objects(),
        options.decimal or (min(marks) if len(marks) == 1 else None),
    )
    return table


def read_parquet(content: bytes, options: Options) -> Table:
    from pyarrow import parquet

    file = parquet.ParquetFile(io.BytesIO(content))
    groups = (file.metadata.row_group(number).total_byte_size for number in range(file.num_row_groups))
    check_size(max(8 * file.metadata.num_rows * file.metadata.num_columns, sum(groups)), options)
    cells = file.read(use_threads=False).to_pandas()
    units, index = cells.attrs.get("units"), cells.index
    if isinstance(cells.columns, pd.MultiIndex):
        cells.columns = [" ".join(map(str, parts)) for parts in cells.columns]
    if index.names == [None] and index.dtype.kind in "fmM":
        cells = cells.rename_axis("time")
    cells = cells.reset_index(drop=cells.index.names == [None], allow_duplicates=True)
    table = Table(cells, dict(units) if isinstance(units, dict) else {}, decimal=options.decimal)
    cells.columns, cells.attrs = unique_names(cells.columns, table.notes), {}
    return table
