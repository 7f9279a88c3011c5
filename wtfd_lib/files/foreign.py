"""Formats that are not read. They are named, so that nobody hunts for an encoding or for damage."""

import re
from collections.abc import Collection

EXPORT = "export it as CSV or Parquet"
UNPACK = "unpack it first"
BY_FIRST_BYTES = {
    rb"\xd0\xcf\x11\xe0": "an old .xls workbook, a locked one, or another Office file; save it as .xlsx or CSV",
    rb"%PDF": "a PDF",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"CDF[\x01\x02\x05]": f"a NetCDF file, which is not read; {EXPORT}",
    rb"\x89HDF": f"an HDF5 or NetCDF-4 file that MATLAB did not write, which is not read; {EXPORT}",
    rb"TDS[mh].\0": f"a LabVIEW TDMS file, which is not read; {EXPORT}",
    rb'"TOB[123]"': "a binary Campbell TOB file, which is not read; convert it to TOA5",
    rb"(MDF {5}|UnFinMF )\d": f"an ASAM MDF file, which is not read; {EXPORT}",
    rb"\|CF,\d": f"an imc FAMOS file, which is not read; {EXPORT}",
    rb"SQLite format 3\0": f"an SQLite database, which is not read; {EXPORT}",
    rb"\0\x01\0\0Standard (Jet|ACE)": f"an Access database, which is not read; {EXPORT}",
    rb"ARROW1\0|FEA1.{0,8}\0": f"an Arrow or Feather file, which is not read; {EXPORT}",
    rb"\x93NUMPY": f"a NumPy array, which is not read; {EXPORT}",
    rb"\x80[\x04\x05]\x95": f"a Python pickle, which is not read; {EXPORT}",
    rb"RIFF....WAVE": f"a WAV file, which is not read; {EXPORT}",
    rb"BZh\d1AY": f"packed with bzip2; {UNPACK}",
    rb"\xfd7zXZ": f"packed with xz; {UNPACK}",
    rb"7z\xbc\xaf": f"packed with 7-Zip; {UNPACK}",
    rb"Rar!\x1a": f"packed with RAR; {UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"packed with Zstandard; {UNPACK}",
    rb".{257}ustar[\0 ]": f"a tar archive; {UNPACK}",
    rb"version https://git-lfs": "a Git LFS pointer, not the file itself",
}
BY_MEMBER = {
    "xl/workbook.bin": "a binary .xlsb workbook, which is not read; save it as .xlsx or CSV",
    "META-INF/manifest.xml": "an OpenDocument file, which is not read; save it as .xlsx or CSV",
    "word/document.xml": "a Word document",
}
# These have no mark of their own, so the name is all there is to go by.
BY_SUFFIX = {
    r"\.(\$\d+|\$pj|%\d+)": "a Bladed result",
    r"\.sel": "a HAWC2 result",
    r"\.dat": "a HAWC2 or logger's binary result",
    r"\.(rld|rwd|ndf)": "an NRG logger's raw file",
    r"\.(bts|wnd)": "a wind field",
    r"\.(res|int)": "a FLEX result",
}
# Text has next to none of these bytes, while one in ten of any packed or numeric data is among them.
_CONTROL_BYTES = bytes([*range(9), *range(14, 26), *range(28, 32)])


def refuse_by_content(content: bytes) -> None:
    for mark, kind in BY_FIRST_BYTES.items():
        if re.match(mark, content, re.DOTALL):
            raise ValueError(f"this is {kind}")


def refuse_by_members(members: Collection[str]) -> None:
    for member, kind in BY_MEMBER.items():
        if member in members:
            raise ValueError(f"this is {kind}")


def is_binary(content: bytes) -> bool:
    sample = content[:65_536]
    controls = len(sample) - len(sample.translate(None, _CONTROL_BYTES))
    has_no_lines = len(sample) > 500 and not sample.isascii() and not re.search(rb"[\r\n]", sample)
    return controls > max(0.01 * len(sample), 3) or has_no_lines


def binary_error(name: str) -> ValueError:
    kinds = [kind for suffix, kind in BY_SUFFIX.items() if re.search(f"{suffix}$", name)]
    guess = f" (by its name, {kinds[0]})" if kinds else ""
    return ValueError(f"this is a binary file of a kind that is not read{guess}, unless it is damaged; {EXPORT}")
