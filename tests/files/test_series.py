"""Several series in one file, and one series in several files."""

import numpy as np
import pandas as pd
import pytest
from files.writing import POWER, SIGNALS, STAMPS, WIND, assert_same, newest_first, text, workbook, written, zipped

import wtfd_lib as wtfd

pytestmark = pytest.mark.filterwarnings("ignore::wtfd_lib.RecordingWarning")


def stacked(parts, column, interleaved):
    table = pd.concat(parts, names=[column, "time"]).reset_index()
    return (table.sort_values("time", kind="stable") if interleaved else table).to_csv(index=False)


@pytest.mark.parametrize("interleaved", [False, True])
@pytest.mark.parametrize("late", ["0s", "7s", "5min"])
@pytest.mark.parametrize(
    "column, labels", [("source", ("Anna", "Berta")), ("TurbID", (3, 4)), ("x", ("P_WTG1", "P_WTG2"))]
)
def test_turbines_are_never_merged(read, column, labels, late, interleaved):
    second = (SIGNALS + 1).shift(freq=late)
    content = stacked(dict(zip(labels, [SIGNALS, second], strict=True)), column, interleaved)
    for form in (content, newest_first(content)):
        with pytest.raises(ValueError, match=f"{column}' with turbine=: {labels[0]}, {labels[1]}"):
            read(form)
    recording = read(content, turbine=labels[1])
    assert_same(recording, second)
    assert recording.attrs["roles"] == {column: "turbine", "time": "time"}
    assert recording.attrs["rows"] == {"read": 18, "header": 1, "other turbines": 18}


@pytest.mark.parametrize("interleaved", [False, True])
def test_turbines_known_by_a_number_alone(read, interleaved):
    content = stacked({11: SIGNALS, 12: SIGNALS.shift(freq="7s")}, "k", interleaved)
    with pytest.raises(ValueError, match="turbine=: 11, 12"):
        read(content)
    assert_same(read(content, turbine=11), SIGNALS)
    assert read(content, turbine_column=False).shape == (36, 3)


def test_turbines_one_after_another_in_time(read):
    parts = {"A": SIGNALS, "B": SIGNALS.shift(18, freq="10min")}
    assert_same(read(stacked(parts, "k", False), turbine="A", turbine_column="k"), SIGNALS)
    with pytest.raises(ValueError, match="turbine=: WT-A1, WT-B1"):
        read(stacked({f"WT-{label}1": part for label, part in parts.items()}, "k", False))
    with pytest.raises(ValueError, match="line 20 goes back in time.*turbine_column="):
        read(pd.concat([SIGNALS, SIGNALS.shift(freq="7s")]).to_csv())


@pytest.mark.parametrize("seed", range(20))
def test_a_status_is_not_a_turbine(read, seed):
    random = np.random.default_rng(seed)
    rows = int(random.integers(6, 60))
    times = pd.date_range("2022-06-14", periods=2 * rows, freq="10min")
    times = times[np.sort(random.choice(2 * rows, rows, replace=False))] if seed % 2 else times[:rows]
    columns = random.choice(["run", "stop", "idle"], rows), random.integers(3, size=rows), random.random(rows)
    recording = read(text("time,state,mode,a", times, *columns))
    assert recording.shape == (rows, 2) and recording.attrs["roles"]["state"] == "text"


def long_table(header, late, interleaved):
    tag, value = header
    parts = {name: SIGNALS[[name]].set_axis([value], axis=1).shift(n, freq=late) for n, name in enumerate(SIGNALS)}
    parts = {
        name: part.assign(Quality="Good", Unit=unit)
        for (name, part), unit in zip(parts.items(), ["m/s", "kW"], strict=True)
    }
    return stacked(parts, tag, interleaved)


@pytest.mark.parametrize("interleaved", [False, True])
@pytest.mark.parametrize("late", ["0s", "7s"])
@pytest.mark.parametrize("header", [("TagName", "Value"), ("Signal", "Avg"), ("Was", "Wert")], ids=str)
def test_a_long_table_gives_a_channel_for_each_tag(read, header, late, interleaved):
    content = long_table(header, late, interleaved)
    recording = read(content, step=600)
    assert_same(recording, SIGNALS)
    assert recording.attrs["units"] == {"wind": "m/s", "power": "kW"}
    assert read(content).count().tolist() == [18, 18]


def test_other_long_tables(read):
    unknown = long_table(("Что", "Сколько"), "7s", True)
    with pytest.raises(ValueError, match="tag_column="):
        read(unknown)
    assert_same(read(unknown, tag_column="Что", value_column="Сколько", step=600), SIGNALS)
    farm = pd.concat({"A": SIGNALS, "B": SIGNALS + 1}, names=["Site", "time"]).rename_axis(columns="Tag")
    farm = farm.stack().rename("Value").to_csv()
    with pytest.raises(ValueError, match="turbine=: A, B"):
        read(farm)
    assert_same(read(farm, turbine="B"), SIGNALS + 1)
    numbered = read("time,Tag,Value\n0,7,1.5\n60,7,2.5\n0,8,3.5\n60,8,4.5\n")
    assert numbered.to_dict() == {"7": {0: 1.5, 60: 2.5}, "8": {0: 3.5, 60: 4.5}}
    several = read("time,Tag,Min,Max\n0,a,1,2\n0,b,3,4\n1,a,5,6\n1,b,7,8\n")
    assert several.iloc[1].to_dict() == {"a Min": 5, "a Max": 6, "b Min": 7, "b Max": 8}
    mixed = read("time,Tag,Value\n0,a,1\n0,mode,Run\n1,a,Bad\n1,mode,Stop\n2,a,3\n")
    assert mixed.a.fillna(0).tolist() == [1, 0, 3] and mixed.attrs["roles"]["mode"] == "text"


def test_a_historian_that_stores_changes_only(read):
    random = np.random.default_rng(0)
    tags = random.choice(["oil", "power"], 80)
    values = (np.where(tags == "oil", 50, 900) + random.random(80)).round(2)
    content = text("Zeit,Punkt,Betrag", np.cumsum(random.integers(1, 99, 80)), tags, values)
    with pytest.raises(ValueError, match="tag_column='Punkt'"):
        read(content)
    assert read(content, tag_column="Punkt").oil.dropna().tolist() == values[tags == "oil"].tolist()


@pytest.mark.parametrize(
    "header", ["wind time,wind,power time,power", "Time,wind,Time,power", "time1,wind,time2,power"]
)
@pytest.mark.parametrize("dated", [True, False])
def test_a_time_for_each_channel(read, header, dated):
    fast = STAMPS if dated else pd.Index(np.arange(18.0))
    slow = [*fast[::3], *[""] * 12]
    content = text(header, fast, WIND, slow, [*POWER[::3], *[""] * 12])
    expected = SIGNALS.assign(power=SIGNALS.power[::3]).set_axis(fast)
    assert_same(read(content), expected)


def test_a_second_time_that_may_be_about_the_same_row(read):
    for name, second in (("gust at", STAMPS + pd.Timedelta("4min")), ("local", STAMPS + pd.Timedelta("2h"))):
        recording = read(text(f"time,wind,{name},power", STAMPS, WIND, second, POWER))
        assert_same(recording, SIGNALS)
        assert recording.attrs["roles"][name] == "other time"
    content = text("time,wind,logged,power", STAMPS, WIND, STAMPS.shift(30), POWER)
    with pytest.raises(ValueError, match="own_times=True.*time="):
        read(content)
    assert_same(read(content, time="time"), SIGNALS)
    assert read(content, own_times=True).power.first_valid_index() == STAMPS.shift(30)[0]


def test_monthly_files_are_joined(read, tmp_path):
    june, july = SIGNALS[:10], SIGNALS[9:][["power", "wind"]]
    for name, part in (("m6.csv", june), ("m7.csv", july)):
        part.to_csv(tmp_path / name, index_label="time")
    joined = wtfd.read_recording(tmp_path / "m*.csv")
    assert_same(joined, SIGNALS)
    assert joined.attrs["rows"] == {"read": 18, "header": 2, "repeated time": 1}
    assert_same(wtfd.read_recording([tmp_path / "m7.csv", tmp_path / "m6.csv"])[["wind", "power"]], SIGNALS)
    archive = zipped(**{"a.csv": june.to_csv(), "b.parquet": written(july.to_parquet), "notes.txt": "none"})
    assert_same(read(archive, part=["a.csv", "b.*"]), SIGNALS)
    sheets = {name: [("time", *part), *part.itertuples()] for name, part in (("Jun", june), ("Jul", july))}
    with pytest.raises(ValueError, match=r'part="\*"'):
        read(workbook(**sheets))
    assert_same(read(workbook(Cover=[["Report"]], **sheets), part="*"), SIGNALS)
    assert_same(read(zipped(a=SIGNALS[["wind"]].to_csv(), b=SIGNALS[["power"]].to_csv()), part="*"), SIGNALS)


@pytest.mark.parametrize(
    "second, message",
    [
        ((SIGNALS + 1).to_csv(), "in b repeats the time"),
        (SIGNALS.shift(freq="7s").to_csv(), "a and b cover the same period"),
        (SIGNALS.shift(freq="1D").assign(Turbine="B").to_csv(), r"several turbines \(A, B\)"),
        (SIGNALS.shift(freq="1D").tz_localize("UTC").to_csv(), "a has local times, but b has times with a UTC"),
        (text("time,wind,power\n,m/s,MW", STAMPS.shift(18), WIND, POWER), "'power' in MW.*kW"),
        ("", "b: the file is empty"),
    ],
    ids=range(6),
)
def test_files_that_do_not_belong_together(read, second, message):
    first = text("time,wind,power,Turbine\n,m/s,kW,", STAMPS, WIND, POWER, "A")
    with pytest.raises(ValueError, match=message):
        read(zipped(a=first, b=second), part="*")
