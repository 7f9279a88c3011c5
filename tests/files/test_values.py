"""One bad value does not cost the file, and a true one is not taken for bad."""

import struct
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from files.test_recordings import SIGNALS, TIME, outb
from files.writing import STAMPS, WIND, text, workbook, written
from scipy.io import savemat

pytestmark = pytest.mark.filterwarnings("ignore::wtfd_lib.RecordingWarning")


def mat(**variables):
    return written(lambda file: savemat(file, variables))


@pytest.mark.parametrize("scale", [np.nan, np.inf, 0])
def test_a_channel_without_a_scale(read, scale):
    recording = read(outb(4).replace(struct.pack("<2f", 10, 100), struct.pack("<2f", 10, scale)), "a.outb")
    assert recording.RotSpeed.tolist() == SIGNALS[:, 0].tolist() and recording.GenPwr.isna().all()
    assert "GenPwr" in recording.attrs["notes"][0]


def test_fortrans_numbers(read):
    cells = ["1.250E+01", "3.125-201", "-0.5000+101", "2.5D-03", "*********", "-1.#IND"]
    recording = read(text("Time a", range(6), cells, separator=" "), "a.out")
    np.testing.assert_array_equal(recording.a, [12.5, 3.125e-201, -0.5e101, 0.0025, np.nan, np.nan])


@pytest.mark.parametrize("word", ["[-10722] PINET: Timeout on PI RPC", "Bad (0x80000000)", "Error 502", "Comm Fail"])
@pytest.mark.parametrize("count", [1, 12])
def test_a_historians_words(read, word, count):
    recording = read(text("time,a,b", STAMPS, [*[word] * count, *WIND[count:]], [*[word] * count, *WIND[count:]]))
    np.testing.assert_array_equal(recording.a, [*[np.nan] * count, *WIND[count:]])
    assert f"missing: {count}, such as line 2" in recording.attrs["notes"][0]


def test_cells_that_may_be_measurements_are_asked_about(read):
    content = "time,a,b\n0,<0.5,6553.5\n1,2,3\n2,4,5\n"
    with pytest.raises(ValueError, match="missing=.*skip_columns="):
        read(content)
    assert read(content, missing=["<0.5", "6553.5"]).count().tolist() == [2, 2]
    assert read(content, skip_columns="a").attrs["roles"]["a"] == "skipped"


def test_a_true_minus_999(read):
    lone, ramp = [5.0, -999.0, 7.0], [-990.0, -999.0, -1008.0]
    assert read(text("Time a", range(3), lone, separator=" "), "a.out").a.tolist() == lone
    assert read(mat(t=[0, 1, 2], a=lone), "a.mat").a.tolist() == lone
    assert read(text("time,a", range(3), ramp)).a.tolist() == ramp
    assert read(text("time,a", range(3), lone)).a.count() == 2
    assert read(mat(t=[0, 1, 2], a=lone), "a.mat", sentinels=[-999]).a.count() == 2
    assert read(text("time,a", STAMPS[:3], ramp)).a.tolist() == ramp


@pytest.mark.parametrize("seed", range(4))
def test_a_sentinel_inside_a_channels_range(read, seed):
    random = np.random.default_rng(seed)
    times = pd.date_range("2022-06-14", periods=500, freq="10min")

    def with_sentinels(values, count):
        values[random.choice(500, count, replace=False)] = -999
        return read(text("time,a", times, values))

    reactive = with_sentinels(random.uniform(-3000, 1000, 500).round(), 2)
    assert reactive.a.count() == 500 and "sentinels=[-999]" in reactive.attrs["notes"][0]
    clipped = with_sentinels(random.uniform(-1100, -900, 500).round().clip(-1000), 40)
    assert clipped.a.count() == 500
    outage = with_sentinels(random.uniform(-3000, 1000, 500), 40)
    assert outage.a.count() == 460 and "sentinels=[]" in outage.attrs["notes"][0]
    beside_other_codes = with_sentinels(np.append(random.uniform(0, 20, 498), [-999.9, -32768]), 1)
    assert beside_other_codes.a.count() == 499


@pytest.mark.parametrize("mark, separator", [(",", "\t"), (".", ";")])
def test_thousands_are_settled_from_the_whole_file(read, mark, separator):
    def with_middle(cell, others):
        cells = [*others * 100, cell, *others * 100]
        return text(f"time{separator}a", range(1000, 1000 + len(cells)), cells, separator=separator)

    grouped = [f"1{mark}234", f"1{mark}371"]
    for content in (with_middle("987", grouped), with_middle(grouped[0], ["987", "15"])):
        with pytest.raises(ValueError, match="decimals or thousands: give decimal="):
            read(content)
    with pytest.raises(ValueError, match="decimal="):
        read(with_middle("12", [f"1{mark}250", f"1{mark}371"]))
    assert read(with_middle(f"0{mark}987", grouped)).a.max() == 1.371
    assert read(with_middle(f"2{mark}000", grouped)).a.max() == 2


def test_a_filtered_tables_old_row_numbers_are_no_channel(read):
    recording = read(pd.DataFrame({"time": STAMPS, "a": WIND}).query("a > 7").to_csv())
    assert recording.columns.tolist() == ["a"] and recording.attrs["roles"]["column 1"] == "row numbers"


def test_a_row_of_totals_is_known_by_its_sums(read):
    recording = read(text("place,a,b", "x", WIND, WIND + 1) + f"Yhteensä,{WIND.sum():.1f},{WIND.sum() + 18:.1f}\n")
    assert recording.a.tolist() == WIND.tolist() and recording.attrs["rows"]["footer"] == 1
    assert len(read("a,b\n1,2\n1,3\n2,5\n")) == 3


def test_a_sheet_that_is_not_read_is_named(read):
    rows = [("time", "a"), *zip(STAMPS, WIND, strict=True)]
    assert "sheets July" in read(workbook(June=rows[:-1], July=[rows[0], rows[-1]]), part="*").attrs["notes"][0]


def test_every_vector_of_a_mat_file_is_accounted_for(read):
    recording = read(mat(t=TIME, a=SIGNALS[:, 0], short=np.ones(3), gain=2.0, log={"b": np.ones(9)}), "a.mat")
    assert recording.columns.tolist() == ["a"] and "short (3 values), log.b (9 values)" in recording.attrs["notes"][0]
    signals = np.array([(np.ones(5), "x"), (np.ones(4), "y")], [("values", "O"), ("label", "O")])
    assert "out.signals(2).values" in read(mat(out={"time": TIME, "signals": signals}), "a.mat").attrs["roles"]
    two_rates = mat(t=TIME, a=SIGNALS[:, 0], t_slow=TIME[::2], b=[7, 8, 9])
    with pytest.raises(ValueError, match="part=.*t, t_slow"):
        read(two_rates, "a.mat")
    assert read(two_rates, "a.mat", part="t_slow").b.to_dict() == {0: 7, 0.5: 8, 1: 9}
    assert read(two_rates, "a.mat", part="*").count().tolist() == [5, 3]


def test_parquets_other_kinds_of_column(read, read_log):
    table = pd.DataFrame(
        {
            "time": STAMPS[:2],
            "spectrum": [[1.0, 2.0], [3.0]],
            "record": [{"a": 1}, {"a": 2}],
            "exact": [Decimal("1.234"), Decimal("2.500")],
            "raw": [b"\xff", b"\x00"],
            "flag": [True, None],
        }
    )
    recording = read(written(table.to_parquet))
    assert recording.fillna(0).to_dict("list") == {"exact": [1.234, 2.5], "flag": [1, 0]}
    assert recording.attrs["roles"] == {"spectrum": "lists", "record": "lists", "time": "time", "raw": "text"}
    assert len(read_log(written(table.to_parquet))) == 2
