"""A MAT-file's variables as arrays, dicts and lists, with its sizes checked before anything is allocated.

The numbers here are those of MathWorks' "MAT-File Format", for level 5. Version 7.3 is an HDF5 file.
"""

import io
import struct
import zlib
from typing import Any

import numpy as np
from scipy.io import loadmat

from wtfd_lib.files.options import Options
from wtfd_lib.files.table import FLOAT_BYTES, check_size

HEADER_BYTES = 128  # its last two show the byte order
TAG_BYTES = 8  # an element's type and size
MATRIX = 14
COMPRESSED = 15
ELEMENT_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, MATRIX, COMPRESSED, 16, 17, 18)
UNSIZED_CLASSES = (5, 16, 17)  # a sparse matrix, a function and an object, which do not store every entry


def read_variables(content: bytes, options: Options) -> dict[str, Any]:
    if content.startswith(b"MATLAB 7.3") or content[512:516] == b"\x89HDF":
        variables = _read_hdf5(content, options)
    else:
        if content.startswith(b"MATLAB"):  # level 4 has no header
            byte_order = ">" if content[HEADER_BYTES - 2 : HEADER_BYTES] == b"MI" else "<"
            _check_elements(memoryview(content)[HEADER_BYTES:], byte_order, options, are_padded=False)
        variables = loadmat(io.BytesIO(content), simplify_cells=True)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _check_elements(content: memoryview, byte_order: str, options: Options, *, are_padded: bool = True) -> None:
    """SciPy trusts every type and size, and can crash on a wrong one."""
    place = 0
    unpacked = 0
    while place < len(content):
        element_type, size = _read_tag(content[place:], byte_order)
        body = content[place + TAG_BYTES :][:size]
        if element_type == COMPRESSED:
            room = int(min(options.max_bytes, 2**62)) - unpacked  # the limit may be infinite
            body = memoryview(zlib.decompressobj().decompress(body, room + 1))
            check_size(unpacked + len(body), options)
        if element_type == MATRIX and size:
            _check_dimensions(body, byte_order)
        if element_type in (MATRIX, COMPRESSED):
            _check_elements(body, byte_order, options)
        unpacked += len(body)
        padding = -size % 8 if are_padded else 0
        place += TAG_BYTES + size + padding


def _read_tag(content: memoryview, byte_order: str) -> tuple[int, int]:
    """An element's type, and the size of what follows its tag."""
    first_word, size = struct.unpack_from(f"{byte_order}II", content)
    small_size, element_type = divmod(first_word, 2**16)  # up to four bytes fit in the tag itself
    fits = small_size <= 4 if small_size else TAG_BYTES + size <= len(content)
    if not fits or element_type not in ELEMENT_TYPES:
        raise ValueError("this MAT-file is cut short or damaged: an element's type or size is impossible")
    return element_type, 0 if small_size else size


def _check_dimensions(matrix: memoryview, byte_order: str) -> None:
    """A matrix begins with an element of flags, of 16 bytes, and then one of dimensions."""
    flags, dimension_bytes = struct.unpack_from(f"{byte_order}8xI8xI", matrix)
    dimensions = np.frombuffer(matrix[16 + TAG_BYTES :][:dimension_bytes], f"{byte_order}i4")
    array_class = flags & 0xFF
    if array_class not in UNSIZED_CLASSES and (dimensions.min() < 0 or dimensions.prod(dtype=float) > len(matrix)):
        raise ValueError("this MAT-file is damaged: a variable is larger than the room that it has")


def _read_hdf5(content: bytes, options: Options) -> dict[str, Any]:
    import h5py  # slow to import, and seldom needed

    total = 0

    def read(node: Any) -> Any:
        nonlocal total
        if isinstance(node, h5py.Group):
            fields = {name: read(node[name]) for name in node if not name.startswith("#")}
            if fields and all(isinstance(value, list) for value in fields.values()):  # an array of structures
                return [dict(zip(fields, values, strict=True)) for values in zip(*fields.values(), strict=True)]
            return fields
        total += FLOAT_BYTES * node.size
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
