"""Parquet files."""

import io
from typing import Any

import pandas as pd

from wtfd_lib.files.options import Options
from wtfd_lib.files.table import FLOAT_BYTES, Table, check_size, some, unique_names

BATCH_BYTES = 100_000_000  # the most that measuring a column of text may hold at a time


def read_parquet(content: bytes, options: Options) -> Table:
    from pyarrow import parquet, types

    file = parquet.ParquetFile(io.BytesIO(content))
    nested = [field.name for field in file.schema_arrow if types.is_nested(_stored_type(field.type))]
    plain = [name for name in file.schema_arrow.names if name not in nested]
    _check_unpacked_size(content, file, plain, options)
    cells = file.read(plain if nested else None, use_threads=False).to_pandas(use_threads=False)
    for number, dtype in enumerate(cells.dtypes):
        if pd.api.types.is_object_dtype(dtype):  # older writers store text as bytes
            cells.isetitem(number, cells.iloc[:, number].map(_decoded))

    units = cells.attrs.get("units")
    groups = []
    if isinstance(cells.columns, pd.MultiIndex):
        groups = [str(parts[0]) for parts in cells.columns]
        cells.columns = [" ".join(map(str, parts)) for parts in cells.columns]
    # An unnamed index is the time if it holds floats or stamps, and otherwise row numbers.
    if cells.index.names == [None] and cells.index.dtype.kind in "fmM":
        cells = cells.rename_axis("time")
    cells = cells.reset_index(drop=cells.index.names == [None], allow_duplicates=True)
    cells.attrs = {}

    table = Table(cells, dict(units) if isinstance(units, dict) else {}, decimal=options.decimal)
    cells.columns = unique_names(cells.columns, table.notes)
    table.groups = dict(zip(reversed(cells.columns), reversed(groups), strict=False))  # the index came first
    if nested:
        table.roles |= dict.fromkeys(nested, "lists")
        table.note(f"left out, as each of their cells holds a list or a record: {some(nested)}")
    return table


def _decoded(cell: Any) -> Any:
    return cell.decode(errors="replace") if isinstance(cell, bytes) else cell


def _stored_type(kind: Any) -> Any:
    """An extension type, such as pandas' intervals, wraps another."""
    return getattr(kind, "storage_type", kind)


def _check_unpacked_size(content: bytes, file: Any, names: list[str], options: Options) -> None:
    """Parquet stores a repeated value once, so the sizes that it states say little about the memory needed."""
    size = 0
    texts = []
    for group in range(file.num_row_groups):
        for number in range(file.metadata.num_columns):
            chunk = file.metadata.row_group(group).column(number)
            if chunk.path_in_schema in names:
                width = max(FLOAT_BYTES, file.schema.column(number).length)
                rows = max(chunk.num_values, file.metadata.row_group(group).num_rows)
                size += max(width * rows, chunk.total_uncompressed_size)
                if chunk.physical_type == "BYTE_ARRAY":
                    texts.append((group, chunk))
    check_size(size, options)
    for group, chunk in texts:
        size += _text_size(content, file, group, chunk, options.max_bytes - size)
        check_size(size, options)


def _text_size(content: bytes, file: Any, group: int, chunk: Any, room: float) -> int:
    """The bytes of one column of one row group, counted without holding them. Counting may stop beyond `room`."""
    from pyarrow import compute, parquet, types

    name = chunk.path_in_schema
    if any(encoding.startswith("DELTA") for encoding in chunk.encodings):
        # No value is longer than its chunk, which bounds a batch.
        batch_rows = max(1, BATCH_BYTES // max(chunk.total_uncompressed_size, 1))
        batches = file.iter_batches(batch_rows, [group], [name], use_threads=False)
    else:
        as_dictionary = parquet.ParquetFile(io.BytesIO(content), metadata=file.metadata, read_dictionary=[name])
        batches = as_dictionary.read_row_group(group, [name], use_threads=False).to_batches()
    size = 0
    for batch in batches:
        values = batch.column(0)
        if types.is_dictionary(values.type):
            size += compute.sum(compute.binary_length(values.dictionary).take(values.indices)).as_py() or 0
        else:
            size += values.nbytes
        if size > room:
            break
    return size
