"""MAT-files as Simulink saves them: a matrix with time first, a structure with time, or vectors beside a time."""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.io import loadmat

from wtfd_lib.files.table import Options, Table, check_size, choose_part, unique_names

MATRIX, COMPRESSED = 14, 15  # element types of version 5
PLAIN_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18)
Series = tuple[np.ndarray, list[tuple[str, np.ndarray]], bool]  # time, named signals, and whether time was named


def read_mat(content: bytes, options: Options) -> Table:
    if content.startswith(b"MATLAB 7.3") or content[512:516] == b"\x89HDF":
        variables = _read_hdf5(content, options)
    else:
        if content.startswith(b"MATLAB"):
            _check_elements(memoryview(content)[128:], ">" if content[126:128] == b"MI" else "<", options, True)
        variables = loadmat(io.BytesIO(content), simplify_cells=True)
    found = dict(_series("", {name: value for name, value in variables.items() if not name.startswith("__")}))
    if not found:
        raise ValueError(
            "no variable is a matrix with rising time in its first row or column, or a structure with time; "
            'in Simulink choose the format "Array" or "Structure With Time", as objects cannot be read'
        )
    # A bare matrix may rise by chance, as a grid's coordinates do. A field named as time leaves no doubt.
    if not options.part:
        found = {name: series for name, series in found.items() if series[2]} or found
    time = next(iter(found.values()))[0]
    if options.part or not all(np.array_equal(other, time) for other, *_ in found.values()):
        name = choose_part("variable", list(found), options)
        time, found = found[name][0], {name: found[name]}
    columns = [("time", time), *(column for _, signals, _ in found.values() for column in signals)]
    table = Table(pd.DataFrame(np.column_stack([values for _, values in columns]).astype(float)))
    table.cells.columns = unique_names([name for name, _ in columns], table.notes)
    return table


def _check_elements(content: memoryview, order: str, options: Options, top: bool = False) -> int:
    """SciPy trusts every type and size, and can crash on a wrong one. Returns the size unpacked."""
    place = unpacked = 0
    while place < len(content):
        kind, size = struct.unpack_from(f"{order}II", content, place)
        if kind >> 16:  # a small element, which fits in its tag
            kind, size, fits = kind & 0xFFFF, 0, kind >> 16 <= 4
        else:
            fits = place + 8 + size <= len(content)
        if not fits or kind not in (*PLAIN_TYPES, MATRIX, COMPRESSED):
            raise ValueError("this MAT-file is cut short or damaged: an element's type or size is impossible")
        body = content[place + 8 : place + 8 + size]
        if kind == COMPRESSED:
            inflater = zlib.decompressobj()
            body = memoryview(inflater.decompress(body, options.max_bytes - unpacked + 1))
            check_size(unpacked + len(body), options)
        if kind == MATRIX and size:
            dimensions = np.frombuffer(body[24:][: struct.unpack_from(f"{order}I", body, 20)[0]], f"{order}i4")
            sparse_or_object = struct.unpack_from(f"{order}I", body, 8)[0] & 0xFF in (5, 16, 17)
            if not sparse_or_object and (dimensions.min() < 0 or dimensions.prod(dtype=float) > size):
                raise ValueError("this MAT-file is damaged: a variable is larger than the room that it has")
        if kind in (MATRIX, COMPRESSED):
            _check_elements(body, order, options)
        unpacked, place = unpacked + len(body), place + 8 + size + (0 if top else -size % 8)
    return unpacked


def _read_hdf5(content: bytes, options: Options) -> dict[str, Any]:
    import h5py

    total = 0

    def read(node: Any) -> Any:
        nonlocal total
        if isinstance(node, h5py.Group):
            fields = {name: read(node[name]) for name in node if not name.startswith("#")}
            if fields and all(isinstance(value, list) for value in fields.values()):  # an array of structures
                return [dict(zip(fields, values, strict=True)) for values in zip(*fields.values(), strict=True)]
            return fields
        total += 8 * node.size
        check_size(total, options)
        if node.attrs.get("MATLAB_empty") or "MATLAB_object_decode" in node.attrs:
            return ""
        if h5py.check_dtype(ref=node.dtype):
            return [read(node.file[reference]) for reference in node[()].ravel()]
        if node.attrs.get("MATLAB_class") in (b"char", "char"):
            return "".join(map(chr, node[()].ravel()))
        return np.squeeze(node[()].T)

    with h5py.File(io.BytesIO(content), "r") as file:
        return read(file)


def _is_numbers(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "fiub" and value.ndim > 0 and value.size > 1


def _rises(values: np.ndarray) -> bool:
    return bool(values[-1] > values[0] and (values[1:] >= values[:-1]).all())


def _columns(name: str, values: Any, rows: int) -> list[tuple[str, np.ndarray]]:
    if not _is_numbers(values) or rows not in (values.shape[0], values.shape[-1]):
        return []
    matrix = (values if len(values) == rows else values.T).reshape(rows, -1)
    return [(name if matrix.shape[1] == 1 else f"{name}_{n}", column) for n, column in enumerate(matrix.T, start=1)]


def _series(path: str, value: Any) -> Iterator[tuple[str, Series]]:
    name = path.rpartition(".")[2]
    if _is_numbers(value) and value.ndim == 2:
        for matrix in sorted((value, value.T), key=len, reverse=True):  # a "To File" block puts time in a row
            if _rises(matrix[:, 0]) and len(matrix) > 2:
                yield path, (matrix[:, 0], _columns(name, matrix[:, 1:], len(matrix)), False)
                return
    elif isinstance(value, dict):
        clock = next((key for key in value if key.lower() in ("time", "tout", "t") and _is_numbers(value[key])), None)
        columns = []
        for key, field in value.items():
            if clock and key == "signals":
                for signal in field if isinstance(field, list) else [field]:
                    labels = [signal.get("label"), signal.get("blockName")]
                    label = next((text for text in labels if isinstance(text, str) and text), name)
                    columns += _columns(label, signal.get("values"), len(value[clock]))
            elif key != clock:
                beside = _columns(key, field, len(value[clock])) if clock else []
                columns += beside
                yield from () if beside else _series(f"{path}.{key}".lstrip("."), field)
        if clock and columns:
            yield path or clock, (value[clock], columns, True)
