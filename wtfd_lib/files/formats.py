"""Step 1, from a path to tables: unpack it, tell its format from its first bytes, and call that format's reader."""

import gzip
import io
import re
import traceback
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path

from wtfd_lib.files import delimited, encodings, fast, foreign, matlab, parquet, workbooks
from wtfd_lib.files.options import Options
from wtfd_lib.files.table import PIECE_BYTES, Table, check_size, choose_parts

DEEPEST_PACKING = 3  # such as a workbook in a zip archive in a gzip file
GZIP_MARK = b"\x1f\x8b"
ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")  # the second begins an empty archive
FAST_FORMAT_IDS = (b"\x01\0", b"\x02\0", b"\x03\0", b"\x04\0")
# How the parsers under pandas, openpyxl and pyarrow put it, when they raise no MemoryError.
NO_MEMORY = re.compile(r"out of memory|bad_alloc|alloc of size|allocate memory|failed to map segment", re.IGNORECASE)


class RecordingWarning(UserWarning):
    """A note from `read_recording` or `read_events` on what it changed, assumed or left out.

    The same notes are in the result's ``attrs["notes"]``.

    Examples
    --------
    Once you have read the notes, you can silence them:

    >>> import wtfd_lib as wtfd
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=wtfd.RecordingWarning):
    ...     signals = wtfd.read_recording(wtfd.example_recording())
    >>> signals.attrs["notes"]
    []
    """


class OutOfMemoryError(MemoryError, ValueError):
    """The file may be sound, but it does not fit. It is a ValueError too, as is every other refusal of a file."""


@contextmanager
def naming(path: str | PathLike[str], *, others: int = 0) -> Iterator[Path]:
    """Puts the file's name before every error. `others` counts the files that are being joined to it."""
    file = Path(path).expanduser()
    name = f"{file} and {others} more" if others else str(file)
    if not file.exists():
        raise FileNotFoundError(f"{file}: no such file")
    try:
        if not file.is_file():
            raise ValueError("this is a folder or a device, not a file")
        yield file
    except MemoryError:
        raise OutOfMemoryError(f"{name}: memory ran out while reading it; split it, or free some memory") from None
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


@contextmanager
def within(part: str) -> Iterator[None]:
    """Puts the name of a sheet or member, if there is one, before every error."""
    try:
        yield
    except ValueError as error:
        if not part or isinstance(error, MemoryError):
            raise
        raise ValueError(f"{part}: {error}") from None


@contextmanager
def damage(kind: str) -> Iterator[None]:
    """Other libraries fail on a broken file in a dozen ways. Our own messages, plain ValueErrors, pass unchanged."""
    try:
        yield
    except Exception as error:
        if isinstance(error, MemoryError) or NO_MEMORY.search(str(error)):
            raise MemoryError from None
        if _is_our_refusal(error):
            raise
        raise ValueError(f"this {kind} is cut short or damaged ({str(error)[:200] or type(error).__name__})") from None


def _is_our_refusal(error: Exception) -> bool:
    *_, (raising_frame, _) = traceback.walk_tb(error.__traceback__)
    return type(error) is ValueError and raising_frame.f_globals["__name__"].startswith("wtfd_lib")


def report(files: list[Path], notes: list[str]) -> None:
    """Gives each note as a warning, at the line that called the reader."""
    source = files[0].name if len(files) == 1 else f"{len(files)} files"
    for note in notes:
        warnings.warn(f"{source}: {note}", RecordingWarning, stacklevel=3)


def read_tables(file: Path, options: Options, *, as_text: bool = False) -> dict[str, Table]:
    """The file's table under the name "", or several under the names of their sheets or members.

    `as_text` leaves a text file's cells as they are written.
    """
    check_size(file.stat().st_size, options)
    tables = _unpack(file.read_bytes(), file.name.lower(), options, as_text, DEEPEST_PACKING)
    return tables if len(tables) > 1 else {"": next(iter(tables.values()))}


def _unpack(content: bytes, name: str, options: Options, as_text: bool, depth: int) -> dict[str, Table]:
    """`depth` is how many more layers of packing may be opened."""
    if depth and content.startswith(GZIP_MARK):
        with damage("gzip file"):
            check_size(_gzip_size(content, options), options)
            content = gzip.decompress(content)
        return _unpack(content, name.removesuffix(".gz"), options, as_text, depth - 1)
    if depth and content.startswith(ZIP_MARKS):
        return _unzip(content, options, as_text, depth)
    return _read_unpacked(content, name, options, as_text)


def _unzip(content: bytes, options: Options, as_text: bool, depth: int) -> dict[str, Table]:
    with damage("zip archive or workbook"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" in archive.namelist():
            workbooks.check_workbook_size(archive, options)
            return workbooks.read_workbook(content, options)
        foreign.refuse_by_members(archive.namelist())
        chosen = [member for member in archive.namelist() if _holds_data(member)]
        # If the only member is a workbook or a MAT-file, `part` is about that.
        is_wrapper = len(chosen) == 1 and chosen[0].lower().endswith((".xlsx", ".mat")) and options.part != chosen[0]
        if not is_wrapper:
            chosen = choose_parts("member", chosen, options)
            options = replace(options, part=None)
        check_size(sum(archive.getinfo(member).file_size for member in chosen), options)
        members = {member: archive.read(member) for member in chosen}
    if len(members) == 1:
        return _unpack(members[chosen[0]], chosen[0].lower(), options, as_text, depth - 1)
    tables = {}
    for member, packed in members.items():
        with within(member):
            # Without `part`, a member gives one table or is refused.
            (tables[member],) = _unpack(packed, member.lower(), options, as_text, depth - 1).values()
        # Each may be packed again, and they share the limit.
        check_size(sum(table.cells.memory_usage().sum() for table in tables.values()), options)
    return tables


def _gzip_size(content: bytes, options: Options) -> int:
    """Counted, and never held, because the size that a gzip file states may be false."""
    size = 0
    with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
        while size <= options.max_bytes and (piece := stream.read(PIECE_BYTES)):
            size += len(piece)
    return size


def _holds_data(member: str) -> bool:
    name = member.rpartition("/")[2].lower()
    return bool(name) and not (member.startswith("__MACOSX") or name.startswith((".", "readme", "license", "licence")))


def _read_unpacked(content: bytes, name: str, options: Options, as_text: bool) -> dict[str, Table]:
    if not content:
        raise ValueError("the file is empty")
    foreign.refuse_by_content(content)
    if content.startswith(b"PAR1"):
        with damage("Parquet file"):
            return {"": parquet.read_parquet(content, options)}
    if (content.startswith(b"MATLAB") and b"MAT-file" in content[:32]) or name.endswith(".mat"):
        with damage("MAT-file"):
            return matlab.read_mat(content, options)
    if name.endswith(".outb"):
        return {"": fast.outb_table(content)}
    if content.startswith(FAST_FORMAT_IDS):
        try:
            return {"": fast.outb_table(content)}
        except ValueError:  # any binary file may begin with a small number
            raise foreign.binary_error(name) from None
    if foreign.is_binary(content) and not encodings.is_wide_text(content, options.encoding):
        raise foreign.binary_error(name)
    table = delimited.read_text(content, options, as_text=as_text)
    table.simulated = name.endswith(".out") or b"predictions were generated by" in content[:500].lower()
    return {"": table}
