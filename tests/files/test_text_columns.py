"""A status stays in the result as text, so that rows can be chosen by it."""

import numpy as np
import pandas as pd
import pytest
from files.writing import POWER, SIGNALS, STAMPS, WIND, assert_same, newest_first, text, written, zipped

pytestmark = pytest.mark.filterwarnings("ignore::wtfd_lib.RecordingWarning")
STATUS = ["Running"] * 7 + ["Stopped"] * 4 + ["None"] + ["Running"] * 6
TABLE = SIGNALS.assign(status=STATUS)[["wind", "status", "power"]].rename_axis("time")
FORMS = {
    "plain": TABLE.to_csv(),
    "newest first": newest_first(TABLE.to_csv()),
    "with a comment": TABLE.to_csv().replace("\n2022-06-15 00:00", "\n# midnight\n2022-06-15 00:00"),
    "padded": TABLE.to_csv().replace("Running", " Running "),
    "xlsx": written(TABLE.to_excel),
    "parquet": written(TABLE.astype({"status": "category"}).to_parquet),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_status_is_kept_in_its_place(read, form):
    recording = read(FORMS[form], text_columns="status")
    assert_same(recording, TABLE)
    assert recording.attrs["roles"] == {"time": "time", "status": "kept as text"}
    assert "text_columns='status'" in " ".join(read(FORMS[form]).attrs["notes"])


def test_codes_stay_as_they_are_written(read):
    recording = read("time,code,a\n0,007,1\n1,,2\n2,1.10,3\n3,-999,4\n4,?,5\n", text_columns=["code"], missing="?")
    assert recording.code.fillna("blank").tolist() == ["007", "blank", "1.10", "-999", "blank"]
    assert (recording.code == "007").dtype == bool
    stored = written(pd.DataFrame({"code": [7, np.nan], "a": [1, 2]}).to_parquet)
    assert read(stored, text_columns="code").code.fillna("blank").tolist() == ["7", "blank"]


@pytest.mark.parametrize("name, labels", [("Unit", "AB"), ("Tag", "AB"), ("x", ["T1", "T2"]), ("x", ["on", "off"])])
def test_it_is_never_the_turbine_or_the_tag(read, name, labels):
    content = text(f"time,{name},Value", STAMPS, list(labels) * 9, WIND)
    recording = read(content, text_columns=name)
    assert recording.to_dict("list") == {name: list(labels) * 9, "Value": WIND.tolist()}


def test_it_follows_the_chosen_turbine(read):
    other = TABLE.assign(status="Service")
    stacked = pd.concat({"WT01": other, "WT02": TABLE}, names=["turbine"]).to_csv()
    assert_same(read(stacked, turbine="WT02", text_columns="status"), TABLE)
    side_by_side = pd.concat({"WT01": other, "WT02": TABLE}, axis=1).to_csv()
    assert_same(read(side_by_side, turbine="WT02", text_columns="status"), TABLE)


def test_averaged_rows_show_every_status(read):
    hourly = read(FORMS["plain"], text_columns="status", step=3600)
    assert hourly.status.tolist() == ["Running", "Running, Stopped, None", "Running"]
    assert_same(hourly[["wind", "power"]], SIGNALS.resample("1h").mean())
    repeated = read("time,s,a\n0,on,1\n0,off,3\n1,,5\n", text_columns="s", repeats="mean")
    assert repeated.fillna("blank").to_dict("list") == {"s": ["on, off", "blank"], "a": [2, 5]}


def test_in_a_long_table_it_is_a_tag_or_a_column(read):
    content = "time,Tag,Value,Quality\n0,a,1,Good\n0,mode,Run,Good\n1,a,2,Bad\n1,mode,Stop,Good\n"
    assert read(content, text_columns="mode").to_dict("list") == {"a": [1, 2], "mode": ["Run", "Stop"]}
    assert read(content, text_columns="Quality")["a Quality"].tolist() == ["Good", "Bad"]


def test_with_own_times_and_in_joined_files(read):
    content = text("wind time,wind,power time,power,status", STAMPS, WIND, STAMPS.shift(18), POWER, STATUS)
    assert read(content, text_columns="status").status.dropna().index.equals(STAMPS.shift(18))
    joined = read(zipped(a=SIGNALS[:9].to_csv(), b=TABLE[9:].to_csv()), part="*", text_columns="status")
    assert joined.status.fillna("blank").tolist() == ["blank"] * 9 + STATUS[9:]


def test_a_wrong_name_is_refused(read):
    with pytest.raises(ValueError, match="no column state for text_columns=; it has .*status"):
        read(FORMS["plain"], text_columns="state")
    with pytest.raises(ValueError, match="no other option may name it"):
        read(FORMS["plain"], text_columns="status", turbine_column="status")
    with pytest.raises(ValueError, match="no column holds numbers"):
        read(FORMS["plain"], text_columns=["status", "wind", "power"])
