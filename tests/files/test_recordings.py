import gzip
import struct

import h5py
import numpy as np
import pandas as pd
import pytest
from files.writing import written, zipped
from scipy.io import savemat

import wtfd_lib as wtfd

pytestmark = pytest.mark.filterwarnings("ignore::wtfd_lib.RecordingWarning")
STAMPS = pd.date_range("2021-03-12 23:40", periods=4, freq="10min", unit="us")
VALUES = [[1234.5, -3.0], [987.0, np.nan], [0.25, 7.0], [15.0, 8.0]]
CLEAN = "time,Power (kW),Öl °C\n" + "".join(
    f"{t},{a},{b}\n".replace("nan", "") for t, (a, b) in zip(STAMPS, VALUES, strict=True)
)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def dated(layout):
    text = CLEAN
    for stamp in STAMPS:
        text = text.replace(str(stamp), stamp.strftime(layout))
    return text


FRAME = pd.DataFrame(VALUES, STAMPS.rename("time"), ["Power (kW)", "Öl °C"])
HEADER, *LINES = CLEAN.splitlines(keepends=True)
FORMS = {
    "clean": CLEAN,
    "bom and crlf": b"\xef\xbb\xbf" + CLEAN.replace("\n", "\r\n").encode(),
    "old mac": CLEAN.replace("\n", "\r"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without bom": CLEAN.encode("utf-16-le"),
    "windows-1252": GERMAN.encode("cp1252"),
    "thousands": GERMAN.replace("1234,5", "1.234,5"),
    "quoted decimal commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "aligned": CLEAN.replace(",\n", ",NaN\n").replace(",", "    "),
    "sep line": "sep=;\n" + GERMAN,
    "titles": "Wind farm report;;\nExported;2021-04-01;\n\n" + GERMAN,
    "greenbyte": "# Exported by Greenbyte, at 2021-04-01 10:00\n# Turbine: 1\n#\n# " + CLEAN,
    "units row": HEADER + ",kW,°C\n" + "".join(LINES),
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "footer": CLEAN + "Total,2236.75,12\n",
    "header again": HEADER + "".join(LINES[:2]) + HEADER + "".join(LINES[2:]),
    "newest first": HEADER + "".join(LINES[::-1]),
    "row twice": CLEAN + LINES[1],
    **{
        f"missing as {text}": CLEAN.replace(",\n", f",{text}\n")
        for text in ("N/A", "Bad", "#DIV/0!", "-999", "-99.99", "-9999.0")
    },
    **{
        layout: dated(layout)
        for layout in ("%d.%m.%Y %H:%M", "%m/%d/%y %I:%M:%S %p", "%d-%b-%Y %H:%M", '"%B %d, %Y %H:%M"', "%Y%m%d%H%M")
    },
    "date and time apart": dated("%d/%m/%Y,%H:%M").replace("time", "Date,Time"),
    "gz": gzip.compress(CLEAN.encode()),
    "zip": zipped(**{"a/data.csv": CLEAN, "__MACOSX/a/._data.csv": "junk", "README.txt": "hello"}),
    "xlsx": written(lambda file: FRAME.to_excel(file, startrow=2)),
    "parquet": written(FRAME.to_parquet),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(read, form):
    recording = read(FORMS[form])
    pd.testing.assert_frame_equal(recording, FRAME, check_names=False, check_freq=False)
    assert recording.attrs["units"]["Power (kW)"] == "kW"


@pytest.mark.parametrize(
    "encoding, name",
    [
        ("gb18030", "齿轮箱油温"),
        ("gb18030", "风速"),
        ("gb18030", "功率"),
        ("cp949", "풍속"),
        ("cp949", "베어링 온도"),
        ("cp932", "出力"),
        ("cp950", "風速"),
        ("cp1251", "Мощность"),
        ("cp932", "ギア温度"),
        ("cp1252", "Größe"),
    ],
)
def test_code_pages(read, encoding, name):
    assert read(f"time,{name}\n0,1\n1,2\n".encode(encoding)).columns.tolist() == [name]


def test_kinds_of_time(read):
    assert read("Time (ms) a\n0 1\n10 2\n".replace("Time (ms)", "time_ms")).index.tolist() == [0, 0.01]
    assert read("a,a,T\n1,2,20\n3,4,19\n").to_dict("list") == {"a": [1, 3], "a.1": [2, 4], "T": [20, 19]}
    assert read("0.0 5\n0.5 6\n1.0 7\n").index.tolist() == [0, 0.5, 1]
    assert read("timestamp,a\n1615592400,1\n1615593000,2\n").index[0] == STAMPS[0].tz_localize("UTC")
    assert read("Date,a\n44267.986111,1\n44267.993056,2\n").index[0] == STAMPS[0]
    mixed = read("t,a\n2021-10-31T02:50:00+02:00,1\n2021-10-31T02:00:00+01:00,2\n2021-10-31T01:10:00Z,3\n")
    assert mixed.index.equals(pd.date_range("2021-10-31 00:50", periods=3, freq="10min", tz="UTC", unit="us"))
    hours = [12, *range(1, 12)] * 2
    assert read("t,a\n" + "".join(f"2021-01-01 {h}:00,{n}\n" for n, h in enumerate(hours))).index.hour.tolist() == list(
        range(24)
    )


def test_a_clock_change(read):
    times = pd.date_range("2021-10-30 22:00", periods=36, freq="10min", tz="UTC", unit="us")
    text = "t,a\n" + "".join(f"{t:%Y-%m-%d %H:%M},{n}\n" for n, t in enumerate(times.tz_convert("Europe/Berlin")))
    with pytest.warns(wtfd.RecordingWarning, match="6 rows repeat.*timezone="):
        assert read(text).a.tolist() == [*range(18), *range(24, 36)]
    assert read(text, timezone="Europe/Berlin").index.equals(times)


@pytest.mark.parametrize("column, names", [("WTG", ("7", "12")), ("Bezeichnung", ("Nord", "Süd")), ("k", ("1", "2"))])
def test_turbines_are_never_blended(read, column, names):
    text = f"t,{column},a\n" + "".join(f"{t},{name},{n + 0.5}\n" for t in STAMPS for n, name in enumerate(names))
    with pytest.raises(ValueError, match=f"turbine=: .*{names[1]}"):
        read(text)
    assert read(text, turbine=names[1]).to_dict("list") == {"a": [1.5] * 4}


@pytest.mark.parametrize(
    "content, message, cure",
    [
        ("t,a\n01/02/2021,1\n02/02/2021,2\n", "dayfirst=", {"dayfirst": True}),
        ('t,a\n0,"1,234"\n1,987\n', "line 2.*decimal=", {"decimal": "."}),
        ("t;a\n0;1.234\n1;987\n", "decimal=", {"decimal": ","}),
        (zipped(**{"a.csv": CLEAN, "b.csv": CLEAN}), "part=.*a.csv, b.csv", {"part": "b.csv"}),
        ("t,a\n13/02/2021,1\n02/13/2021,2\n", "day first.*month", None),
        ("t,a\n2021-01-01 00:00Z,1\n2021-01-01 00:10,2\n", "line 3.*UTC offset", None),
        ("time,a,b\nabout 0,1,2\n1,3,4\n2,5,6\n", "line 2", None),
        ("time,a\n" + "".join(f"{n // 2},{n + 0.5}\n" for n in range(20)), "line 3 repeats", None),
        (CLEAN[:-6], "line 5 has 2 fields.*cut short", None),
        (CLEAN.replace("0.25", "0.2x5"), "line 4.*not a number", None),
        (CLEAN.replace("0.25", '"0.25'), "line 4", None),
        (HEADER, "no rows", None),
        ("", "empty", None),
        (b"%PDF-1.4", "a PDF", None),
        ("<html><body>404</body></html>", "HTML", None),
        (gzip.compress(CLEAN.encode())[:-9], "cut short", None),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_refusals_name_the_file_and_the_cause(read, content, message, cure):
    with pytest.raises(ValueError, match=f"file.csv: .*{message}"):
        read(content)
    assert cure is None or len(read(content, **cure)) >= 2


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda content: zipped(a=content)])
def test_the_size_limit(read, pack):
    with pytest.raises(ValueError, match="over the limit of 1.0 MB"):
        read(pack(b"0,1\n" * 300_000), max_bytes=1_000_000)


TIME, SIGNALS = np.arange(5) / 4, np.arange(10.0).reshape(5, 2) % 3


def outb(format_id):
    width = 12 if format_id == 4 else 10
    parts = [struct.pack("<h", format_id), struct.pack("<h", width) * (format_id == 4)]
    parts += [struct.pack("<iidd", 2, 5, *((8.0, 100.0) if format_id == 1 else (0.0, 0.25)))]
    parts += [struct.pack("<4f", 10, 100, 5, -7) * (format_id != 3), struct.pack("<i", 2), b"hi"]
    parts += [word.ljust(width).encode() for word in ("Time", "RotSpeed", "GenPwr", "(s)", "(rpm)", "(kW)")]
    parts += [(8 * TIME + 100).astype("<i4").tobytes() * (format_id == 1)]
    return b"".join([*parts, (SIGNALS if format_id == 3 else (SIGNALS * [10, 100] + [5, -7]).astype("<i2")).tobytes()])


def version_7_3(buffer):
    with h5py.File(buffer, "w", userblock_size=512) as file:
        file["out/time"], file["out/signals/values"] = TIME[None], SIGNALS.T
        file["out/signals/label"] = np.array([[ord(letter)] for letter in "speed"], dtype="u2")
        file["out/signals/label"].attrs["MATLAB_class"] = np.bytes_("char")
    buffer.seek(0)
    buffer.write(b"MATLAB 7.3 MAT-file")


STRUCTURE = {
    "time": TIME,
    "signals": np.array([(SIGNALS[:, 0], "x"), (SIGNALS[:, 1], "y")], [("values", "O"), ("label", "O")]),
}
BINARIES = {
    **{f"{number}.outb": outb(number) for number in (1, 2, 3, 4)},
    "matrix.mat": written(lambda file: savemat(file, {"out": np.column_stack([TIME, SIGNALS])})),
    "to_file.mat": written(lambda file: savemat(file, {"ans": np.vstack([TIME, SIGNALS.T])}, format="4")),
    "workspace.mat": written(
        lambda file: savemat(file, {"tout": TIME, "yout": SIGNALS, "gain": 3.0}, do_compression=True)
    ),
    "structure.mat": written(lambda file: savemat(file, {"out": STRUCTURE})),
    "hdf5.mat": written(version_7_3),
}


@pytest.mark.parametrize("name", BINARIES)
def test_binary_formats(read, name):
    recording = read(BINARIES[name], name)
    np.testing.assert_allclose(recording.reset_index(), np.column_stack([TIME, SIGNALS]))


def test_openfast_channels_get_our_names_and_units(read):
    signals = wtfd.floating_signals(read(outb(4), "a.outb"))
    np.testing.assert_allclose(signals[["rotor_speed", "power"]], SIGNALS * [np.pi / 30, 1000])
    with pytest.raises(ValueError, match="none of OpenFAST's channels"):
        wtfd.floating_signals(FRAME)


@pytest.mark.parametrize(
    "name",
    ["clean", "windows-1252", "utf-16", "aligned", "date and time apart", "gz", "zip", "xlsx", "parquet", *BINARIES],
)
def test_a_cut_or_corrupt_file_is_read_or_refused_by_name(read, name):
    content = (FORMS | BINARIES)[name]
    content, random = content.encode() if isinstance(content, str) else content, np.random.default_rng(0)
    whole = read(content, name)
    for trial in range(60):
        damaged = bytearray(content[: random.integers(len(content))] if trial % 2 else content)
        for place in random.integers(len(content), size=0 if trial % 2 else random.integers(1, 4)):
            damaged[place] = random.integers(256)
        try:
            recording = read(bytes(damaged), name)
        except ValueError as error:
            assert f"{name}: " in str(error)
        else:
            assert recording.index.is_monotonic_increasing and (recording.dtypes == "float64").all()
            if trial % 2 and len(recording) > 1:  # what survives a cut is right, but for the value that it went through
                np.testing.assert_array_equal(recording.iloc[:-1], whole.iloc[: len(recording) - 1])


def test_real_fast_outputs(shared_data):
    for expected in pd.read_csv(shared_data / "formats/expected.csv").itertuples():
        recording = wtfd.read_recording(shared_data / "formats" / expected.file)
        assert recording.shape == (expected.rows, expected.channels_incl_time - 1)
        found = [*recording.index[[0, -1]], recording[expected.channel].mean()]
        assert found == pytest.approx([expected.t_first, expected.t_last, expected.mean], rel=1e-7)


@pytest.mark.parametrize(
    "name, turbine, shape",
    [
        ("scada/hfj058_scada.csv", None, (5878, 37)),
        ("scada/turkey_t1.csv", None, (50_530, 4)),
        ("scada/kelmarsh_2021.xlsx", "KWF2", (144, 2)),
        ("scada/windup_marge.parquet", "MRG_T03", (432, 10)),
        ("formats/simulink_CombinedBaselineSimOutLong.mat", None, (30_001, 26)),
        ("formats/matlab_URef_20_Disturbance.mat", None, (16_385, 1)),
    ],
)
def test_real_recordings(shared_data, name, turbine, shape):
    recording = wtfd.read_recording(shared_data / name, turbine=turbine)
    assert recording.shape == shape and recording.index.is_unique and recording.index.is_monotonic_increasing
