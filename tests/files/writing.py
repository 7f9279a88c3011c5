"""Small files for the readers' tests."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd

STAMPS = pd.date_range("2022-06-14 23:00", periods=18, freq="10min", unit="us")
WIND = (7 + np.sin(np.arange(18) / 3)).round(2)
POWER = (900 + 300 * np.cos(np.arange(18) / 4)).round(1)
SIGNALS = pd.DataFrame({"wind": WIND, "power": POWER}, STAMPS)


def text(header, *columns, separator=","):
    """A column that is one string fills every row."""
    rows = max(len(column) for column in columns if not isinstance(column, str))
    columns = [[column] * rows if isinstance(column, str) else column for column in columns]
    return header + "\n" + "".join(separator.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def rows_of(content):
    return content.partition("\n")[2]


def newest_first(content):
    header, *lines = content.splitlines(keepends=True)
    return header + "".join(reversed(lines))


def written(writer):
    buffer = io.BytesIO()
    writer(buffer)
    return buffer.getvalue()


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    return written(book.save)


def assert_same(recording, expected):
    pd.testing.assert_frame_equal(recording, expected, check_names=False, check_freq=False, check_column_type=False)
