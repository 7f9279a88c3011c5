import pandas as pd
import pytest

import wtfd_lib as wtfd

INDEXES = {
    "a\n1\n2\n": pd.Index([5, 9]),
    "time,a\n0.0,1\n0.5,2\n": pd.Index([0, 0.5]),
    "time,a\n2021-03-01,1\n2021-03-02,2\n": pd.date_range("2021-03-01", periods=2),
    "'=name,a\n'=A1,1\nb,2\n": pd.Index(["=A1", "b"], name="=name"),
    "case,seed,a\nx,0,1\nx,1,2\n": pd.MultiIndex.from_product([["x"], [0, 1]], names=["case", "seed"]),
    "a,a\n7,1\n8,2\n": pd.Index([7, 8], name="a"),
}


@pytest.mark.parametrize("expected", INDEXES)
def test_an_index_is_kept_if_it_is_a_time_or_has_a_name(expected, tmp_path):
    wtfd.write_csv(pd.DataFrame({"a": [1, 2]}, INDEXES[expected]), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text("utf-8-sig") == expected


def test_an_index_that_is_a_column_too_is_written_once(tmp_path):
    wtfd.write_csv(pd.DataFrame({"a": [1, 2]}).set_index("a", drop=False), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text("utf-8-sig") == "a\n1\n2\n"


def test_signals_come_back_with_their_times(process, tmp_path):
    signals = process(0, 50)
    wtfd.write_csv(signals, tmp_path / "a.csv")
    pd.testing.assert_frame_equal(wtfd.read_recording(tmp_path / "a.csv"), signals, check_column_type=False)
