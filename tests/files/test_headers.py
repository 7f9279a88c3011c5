"""Step 2: the names, the units, and where the data begin and end."""

import pytest
from files.writing import POWER, SIGNALS, STAMPS, WIND, assert_same, rows_of, text, workbook, written

pytestmark = pytest.mark.filterwarnings("ignore::wtfd_lib.RecordingWarning")
PLAIN = text("Timestamp,wind,power", STAMPS, WIND, POWER)
ROWS = rows_of(PLAIN)
SETTINGS = "".join(
    f"Channel:\t{n}\nEffective Date:\t2022-01-0{1 + n % 9} 00:00:00\nHeight:\t{n}.5m\n\n" for n in range(700)
)
CHANNEL_TABLE = "Channel,Height,Slope\n" + "".join(f"Ch{n},{n}0,0.76\n" for n in range(30))


@pytest.mark.parametrize(
    "header, units",
    [
        ("Timestamp,wind,power\n,furlongs/fortnight,horses", ["furlongs/fortnight", "horses"]),
        ("Timestamp,wind,power\n,mm/s RMS,dB", ["mm/s RMS", "dB"]),
        ("Timestamp,wind,power\nlocal,Beaufort,kW", ["Beaufort", "kW"]),
        ("Timestamp,wind,power\nTS,meters/second,watts\n,Avg,WVc", ["meters/second", "watts"]),
        ('"TOA5","mast","CR300"\n"TIMESTAMP","wind","power"\n"TS","Bft","PS"\n"","Avg","Tot"', ["Bft", "PS"]),
        ('"TOA5","mast","CR300","1","2"\n"TIMESTAMP","wind","power"\n"TS","",""\n"","Smp",""', []),
        (",m/s,kW\nTimestamp,wind,power", ["m/s", "kW"]),
        ("Site,North,Ridge\nTimestamp,wind,power", []),
        ("2022-07-01,1,2\nTimestamp,wind,power", []),
        ("Timestamp,wind,power\n-----,-----,-----", []),
        ("Timestamp,wind,power\n# sensors swapped, in May, by staff", []),
        (CHANNEL_TABLE + "Timestamp,wind,power", []),
    ],
    ids=lambda value: value[:45] if isinstance(value, str) else "",
)
def test_names_and_units(read, header, units):
    recording = read(header + "\n" + ROWS)
    assert_same(recording, SIGNALS)
    assert list(recording.attrs["units"].values()) == units
    assert recording.attrs["rows"] == {"read": 18, "header": header.count("\n") + 1}


@pytest.mark.parametrize("rows", [2, 18])
@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("colon", [":", ""])
def test_a_loggers_preamble_of_any_length(read, rows, channels, colon):
    expected = SIGNALS.iloc[:rows, :channels]
    preamble = "Logger export\n\n" + SETTINGS.replace(":\t", f"{colon}\t") + "Data\n"
    assert_same(read(preamble + expected.to_csv(sep="\t", index_label="Timestamp")), expected)


def test_a_long_preamble_in_a_workbook(read):
    preamble = [(f"Setting {n}", n) for n in range(500)]
    assert_same(read(workbook(Data=[*preamble, ("time", "wind", "power"), *SIGNALS.itertuples()])), SIGNALS)


FARM = {"T1 wind": WIND, "T1 power": POWER, "T2 wind": WIND + 1, "T2 power": POWER + 1}


@pytest.mark.parametrize(
    "header",
    [
        ",T1,T1,T2,T2\ntime,wind,power,wind,power",
        ",T1,,T2,\ntime,wind,power,wind,power",
        "time,T1,,T2\n,wind,power,wind,power",
        "Timestamp,T1,T1,T2,T2\n,wind,power,wind,power\n,m/s,kW,m/s,kW",
        "Farm report,,,,\nTurbine,T1,T1,T2,T2\ntime,wind,power,wind,power",
        "turbine,T1,T1,T2,T2\nsignal,wind,power,wind,power\ntime,,,,",
    ],
    ids=repr,
)
@pytest.mark.parametrize("turbines", [("T1", "T2"), ("North", "South"), ("7", "12")])
def test_a_header_of_two_lines_keeps_the_turbine(read, header, turbines):
    content = text(header.replace("T1", turbines[0]).replace("T2", turbines[1]), STAMPS, *FARM.values())
    names = [f"{turbine} {name}" for turbine in turbines for name in ("wind", "power")]
    assert read(content).columns.tolist() == names
    assert_same(read(content, turbine=turbines[1]), SIGNALS + 1)


def test_two_levels_of_names_in_parquet(read):
    farm = SIGNALS.T.set_index([["A", "B"], ["wind", "wind"]]).T
    assert read(written(farm.to_parquet), turbine="B").wind.tolist() == POWER.tolist()


def test_doubt_and_the_options_that_settle_it(read):
    content = "Timestamp,AI_01,AI_02\n,wind,power\n" + ROWS
    with pytest.raises(ValueError, match=r"header=1, header=2, or header=\[1, 2\]"):
        read(content)
    assert_same(read(content, header=2), SIGNALS)
    assert read(content, header=1).columns.tolist() == ["AI_01", "AI_02"]
    assert read(content, header=[1, 2]).columns.tolist() == ["AI_01 wind", "AI_02 power"]
    assert read(content, header=1, units_line=2).attrs["units"] == {"AI_01": "wind", "AI_02": "power"}
    assert read(ROWS, header=0).attrs["notes"] == []
    assert read("0,40,80\n0.5,1,2\n1.0,3,4\n", header=1).columns.tolist() == ["0", "40", "80"]
    assert_same(read(PLAIN.replace(",", "~"), separator="~"), SIGNALS)
    with pytest.raises(ValueError, match="header=99.*past the end"):
        read(content, header=99)


def test_a_second_table_is_not_read_under_the_first_ones_names(read):
    content = PLAIN + text("Timestamp,power,wind", STAMPS.shift(18), POWER, WIND)
    with pytest.raises(ValueError, match="line 20 is another header.*header=20"):
        read(content)
    assert read(content, header=20).wind.tolist() == WIND.tolist()


@pytest.mark.parametrize(
    "content",
    [PLAIN + "\n", PLAIN + " \n,,\n\n", PLAIN + "\nTotal,1,2\n18 rows selected\n", PLAIN.replace("0\n", "0\n\n")],
    ids=["blank", "several", "footer", "between"],
)
def test_blank_lines_and_footers_leave_a_file_on_the_quick_way(read, monkeypatch, content):
    monkeypatch.delattr("wtfd_lib.files.delimited.table_from_rows")
    assert_same(read(content), SIGNALS)


def test_a_line_is_named_rightly_after_blank_ones(read):
    with pytest.raises(ValueError, match="line 7: '3x3'"):
        read("time,a\n0,1\n\n\n1,2\n\n2,3x3\n")
