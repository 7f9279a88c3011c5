"""A refusal names its true cause, and the limit on size holds."""

import io
import re
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from files.writing import SIGNALS, workbook, written, zipped
from pyarrow import parquet

RANDOM = np.random.default_rng(0)
SHEET = [("time", "wind", "power"), *SIGNALS.itertuples()]


@pytest.mark.parametrize(
    "content, name, cause",
    [
        (b"CDF\x02" + bytes(40), "a.nc", "NetCDF"),
        (b"\x89HDF\r\n\x1a\n" + bytes(40), "a.nc", "NetCDF-4"),
        (b"TDSm\x0e\0\0\0" + RANDOM.bytes(99), "a.tdms", "TDMS"),
        (b'"TOB1","mast"\r\n' + RANDOM.bytes(99), "a.dat", "TOB"),
        (written(lambda file: np.save(file, np.ones(3))), "a.npy", "NumPy"),
        (written(SIGNALS.reset_index().to_feather), "a.feather", "Feather"),
        (zipped(**{"META-INF/manifest.xml": "", "content.xml": ""}), "a.ods", "OpenDocument"),
        (RANDOM.integers(-32_000, 32_000, 500).astype("<i2").tobytes(), "a.dat", "binary.*HAWC2"),
        (np.arange(1, 500).astype("<i2").tobytes(), "a.dat", "binary.*HAWC2"),
        (np.arange(200, 900).astype("<i2").tobytes(), "a.dat", "binary.*HAWC2"),
        (RANDOM.integers(5, 250, 500).astype("<i2").tobytes(), "a.dat", "binary.*HAWC2"),
        (RANDOM.standard_normal(500).astype("<f4").tobytes(), "a.$41", "binary.*Bladed"),
        (RANDOM.standard_normal(12).tobytes(), "a.bin", "binary"),
        (np.full(500, 12.1, "<f4").tobytes(), "a.$05", "Bladed"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(read, content, name, cause):
    with pytest.raises(ValueError, match=cause) as refusal:
        read(content, name)
    assert "encoding=" not in str(refusal.value)


def test_a_mistyped_sheet_or_member(read):
    with pytest.raises(ValueError, match="no sheet 'Dta'.*Data, Blank"):
        read(workbook(Data=SHEET, Blank=[]), part="Dta")
    with pytest.raises(ValueError, match="'Blank' is empty"):
        read(workbook(Data=SHEET, Blank=[]), part="Blank")
    assert len(read(zipped(**{"a.xlsx": workbook(Data=SHEET, More=SHEET[:5])}), part="More")) == 4
    with pytest.raises(ValueError, match="no member 'b.csv'.*a.csv"):
        read(zipped(**{"a.csv": SIGNALS.to_csv()}), part="b.csv")


@pytest.mark.parametrize("error", [MemoryError(), pa.ArrowMemoryError("malloc of size 64 failed")], ids=repr)
def test_a_lack_of_memory_is_not_called_damage(read, monkeypatch, error):
    def fail(*arguments, **options):
        raise error

    monkeypatch.setattr(parquet.ParquetFile, "read", fail)
    with pytest.raises(MemoryError, match="file.csv: memory ran out") as refusal:
        read(written(SIGNALS.to_parquet))
    assert isinstance(refusal.value, ValueError)


def repeated_text(rows, length, **options):
    values = pa.DictionaryArray.from_arrays(np.zeros(rows, "int32"), ["x" * length])
    table = pa.table({"a": np.zeros(rows), "text": values.dictionary_decode() if options else values})
    return written(lambda file: parquet.write_table(table, file, store_schema=False, compression="zstd", **options))


@pytest.mark.parametrize(
    "content",
    [
        repeated_text(2000, 5000),
        repeated_text(2000, 5000, use_dictionary=False, column_encoding={"text": "DELTA_BYTE_ARRAY"}),
        written(pd.DataFrame({"a": np.zeros(1_000_000)}).to_parquet),
        workbook(Data=[[1]] * 15_000),
        workbook(Data=[[1, *[None] * 16_000, 1]] * 20),
    ],
    ids=["dictionary", "shared prefixes", "constant", "many rows", "wide rows"],
)
def test_a_small_file_that_unpacks_to_a_large_table(read, content):
    assert len(content) < 200_000
    with pytest.raises(ValueError, match="over the limit of 5.0 MB"):
        read(content, max_bytes=5_000_000)


def with_sheet(rows, prefix=""):
    """A workbook whose sheet has these rows of XML, and does not state its dimensions."""
    with zipfile.ZipFile(io.BytesIO(workbook(Data=SHEET))) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    sheet = re.sub("(</?)", rf"\1{prefix}", f"<worksheet><sheetData>{rows}</sheetData></worksheet>")
    return zipped(**members | {"xl/worksheets/sheet1.xml": sheet})


@pytest.mark.parametrize("options", [{}, {"part": "Data"}])
def test_a_workbook_is_measured_before_it_is_opened(read, monkeypatch, options):
    many_rows = "<row><c><v>1</v></c></row>" * 15_000
    refusals = {
        with_sheet(many_rows): "over the limit",
        with_sheet(many_rows, prefix="x:"): "over the limit",
        with_sheet(f"<row>{'<c/>' * 40_000}</row>"): "more cells than Excel allows",
    }
    monkeypatch.delattr("openpyxl.load_workbook")
    for content, cause in refusals.items():
        with pytest.raises(ValueError, match=cause):
            read(content, max_bytes=5_000_000, **options)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this cap")
def test_under_a_cap_on_memory(tmp_path):
    (tmp_path / "a.parquet").write_bytes(repeated_text(40_000, 100_000))  # 4 GB of text
    program = """
import resource, sys, psutil, pyarrow.compute, pyarrow.parquet, wtfd_lib as wtfd
wtfd.read_recording(wtfd.example_recording())
cap = psutil.Process().memory_info().data + 1_500_000_000
resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))
for options in ({}, {"max_bytes": 10**10}):
    try:
        wtfd.read_recording(sys.argv[1], **options)
    except ValueError as error:
        print(error)
"""
    limited, unlimited = subprocess.check_output(
        [sys.executable, "-c", program, tmp_path / "a.parquet"], text=True
    ).splitlines()
    assert "over the limit" in limited and "memory ran out" in unlimited
