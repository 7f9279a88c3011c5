"""From a path to a Table: unpack it, tell its format from its first bytes, and hand it to that format's reader."""

import gzip
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd

from wtfd_lib.files import delimited, fast, matlab, sheets
from wtfd_lib.files.table import Options, Table, check_size, choose_part, unique_names

OTHER_KINDS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook or another Office file; save it as .xlsx or CSV",
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x89HDF": "an HDF5 file that MATLAB did not write",
    b"BZh9": "packed with bzip2; unpack it first",
    b"\xfd7zXZ": "packed with xz; unpack it first",
    b"7z\xbc\xaf": "packed with 7-Zip; unpack it first",
    b"version https://git-lfs": "a Git LFS pointer, not the file itself",
}


class RecordingWarning(UserWarning):
    """The reader changed something or left it out, and says what."""


@contextmanager
def naming(path: str | PathLike[str]) -> Iterator[Path]:
    """Puts the file's name before every error."""
    file = Path(path).expanduser()
    if not file.exists():
        raise FileNotFoundError(f"{file}: no such file")
    try:
        if not file.is_file():
            raise ValueError("this is a folder or a device, not a file")
        yield file
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None


@contextmanager
def damage(kind: str) -> Iterator[None]:
    """Other libraries fail on a broken file in a dozen ways. Our own messages, plain ValueErrors, pass unchanged."""
    try:
        yield
    except Exception as error:
        raised_at = error.__traceback__
        while raised_at and raised_at.tb_next:
            raised_at = raised_at.tb_next
        if type(error) is ValueError and raised_at and raised_at.tb_frame.f_globals["__name__"].startswith("wtfd_lib"):
            raise
        raise ValueError(f"this {kind} is cut short or damaged ({str(error)[:200] or type(error).__name__})") from None


def report(file: Path, notes: list[str]) -> None:
    for note in notes:
        warnings.warn(f"{file.name}: {note}", RecordingWarning, stacklevel=3)


def read_table(file: Path, options: Options, *, as_text: bool = False) -> Table:
    """`as_text` leaves a text file's cells as they are written."""
    check_size(file.stat().st_size, options)
    content, name = file.read_bytes(), file.name.lower()
    for _ in range(3):
        if content.startswith(b"\x1f\x8b"):
            with damage("gzip file"):
                check_size(_gzip_size(content, options), options)
                content, name = gzip.decompress(content), name.removesuffix(".gz")
        elif content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            with damage("zip archive or workbook"), zipfile.ZipFile(io.BytesIO(content)) as archive:
                if "xl/workbook.xml" in archive.namelist():
                    check_size(sum(member.file_size for member in archive.infolist()), options)
                    return sheets.read_workbook(content, options)
                name = choose_part("member", [n for n in archive.namelist() if _holds_data(n)], options)
                check_size(archive.getinfo(name).file_size, options)
                content, name, options = archive.read(name), name.lower(), replace(options, part=None)
    return _read_unpacked(content, name, options, as_text)


def _gzip_size(content: bytes, options: Options) -> int:
    """Counted, and never held, because the size that a gzip file states may be false."""
    size = 0
    with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
        while size <= options.max_bytes and (piece := stream.read(1 << 22)):
            size += len(piece)
    return size


def _holds_data(member: str) -> bool:
    name = member.rpartition("/")[2].lower()
    return bool(name) and not (member.startswith("__MACOSX") or name.startswith((".", "readme", "license", "licence")))


def _read_unpacked(content: bytes, name: str, options: Options, as_text: bool) -> Table:
    if not content:
        raise ValueError("the file is empty")
    for start, kind in OTHER_KINDS.items():
        if content.startswith(start):
            raise ValueError(f"this is {kind}")
    if content.startswith(b"PAR1"):
        with damage("Parquet file"):
            return sheets.read_parquet(content, options)
    if (content.startswith(b"MATLAB") and b"MAT-file" in content[:32]) or name.endswith(".mat"):
        with damage("MAT-file"):
            return matlab.read_mat(content, options)
    if name.endswith(".outb") or content[:2] in (b"\x01\0", b"\x02\0", b"\x03\0", b"\x04\0"):
        names, units, values = fast.read_outb(content)
        table = Table(pd.DataFrame(values, copy=False))
        table.cells.columns = unique_names(names, table.notes)
        table.units = dict(zip(table.cells.columns, units, strict=True))
        return table
    return delimited.read_text(content, options, as_text=as_text)
