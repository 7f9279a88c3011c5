"""Files that could be read wrongly without a sign: each is read right, or the reader names the option to give."""

import datetime

import numpy as np
import pandas as pd
import pytest
from files.writing import POWER, SIGNALS, STAMPS, WIND, assert_same, text, workbook, zipped

pytestmark = pytest.mark.filterwarnings("ignore::wtfd_lib.RecordingWarning")
ROWS = np.arange(18)
HOURLY = pd.date_range(STAMPS[0], periods=18, freq="1h", unit="us")
STARTS = STAMPS[[0, 7, 15]]
ENDS = STARTS + pd.Timedelta("25min")


def notes(result):
    return " ".join(result.attrs["notes"])


@pytest.mark.parametrize(
    "name, seconds",
    [("time_hours_since_start", 3600), ("Time (ms) UTC", 0.001), ("Idő [min]", 60), ("Relative Time (ms)", 0.001)],
)
def test_a_unit_anywhere_in_the_times_name(read, name, seconds):
    assert read(text(f"{name},a", 5 * ROWS, WIND)).index.tolist() == pytest.approx(5 * ROWS * seconds)


def test_a_word_in_the_times_name_that_is_no_unit(read):
    assert read(text("Time of day,a", 600 * ROWS, WIND)).index[1] == 600
    assert read(text("timestamp_us_eastern,a", STAMPS.as_unit("s").asi8, WIND)).index.equals(STAMPS.tz_localize("UTC"))


def test_a_time_that_is_not_the_first_column(read):
    assert read(text("No,a,Süre (min)", ROWS, WIND, 5 * ROWS)).index[1] == 300
    assert_same(read(text("inserted_at,timestamp,wind,power", STAMPS.shift(7), STAMPS, WIND, POWER)), SIGNALS)
    with pytest.raises(ValueError, match="turbine=: 1, 2"):
        read(text("run,t,a", [1] * 9 + [2] * 9, ROWS % 9 / 10, WIND))
    with pytest.raises(ValueError, match="time='When' and time_format="):
        read(text("No,When,a", ROWS, STAMPS.strftime("%d%b%Y:%H:%M:%S"), WIND))


@pytest.mark.parametrize(
    "content, words",
    [
        (text("a,when", WIND, 1_615_759_200 + ROWS**2), "'when' was read as a channel"),
        (text("Rok,Měsíc,Den,a", "2022", "6", ROWS % 5 + 1, WIND), "Rok, Měsíc, Den were read as channels"),
        (text("Minta,a", ROWS, WIND), "time='Minta'"),
        (text("Time,a", (ROWS / 144).round(6), WIND), "time_unit='d'"),
    ],
    ids=["epoch", "calendar", "counter", "days"],
)
def test_what_may_be_a_time_is_named(read, content, words):
    assert words in notes(read(content))


@pytest.mark.parametrize("layout", ["%y/%m/%d %H:%M", "%y.%m.%d %H:%M"])
def test_a_short_year_that_may_be_first(read, layout):
    content = text("time,wind,power", STAMPS.strftime(layout), WIND, POWER)
    with pytest.raises(ValueError, match="dayfirst=.*time_format="):
        read(content)
    assert_same(read(content, time_format=layout), SIGNALS)


def test_a_clock_without_colons_or_leading_zeros(read):
    content = text("Time,a", ROWS // 6 * 100 + ROWS % 6 * 10, WIND)
    with pytest.raises(ValueError, match="time_format="):
        read(content)
    assert read(content, time_format="%H%M").index.tolist() == (600 * ROWS).tolist()
    times = (STAMPS - pd.Timedelta("13D")).as_unit("us")
    apart = text("Day,Time,wind,power", times.strftime("%d%m%y"), times.strftime("%H%M"), WIND, POWER)
    assert_same(read(apart, time=["Day", "Time"], time_format="%d%m%y %H%M"), SIGNALS.set_axis(times))


@pytest.mark.parametrize("layout", ["%d.%m.%Y %H.%M", "%d.%m.%Y %H.%M.%S", "%d/%m/%Y %Hh%M"])
def test_other_marks_in_a_time_of_day(read, layout):
    assert_same(read(text("time,wind,power", STAMPS.strftime(layout), WIND, POWER)), SIGNALS)


@pytest.mark.parametrize("write", [lambda hours: f"{hours}:00:00", lambda hours: pd.Timedelta(hours=hours)])
def test_elapsed_time_beyond_a_day(read, write):
    assert read(text("Time,a", [write(7 * row) for row in range(18)], WIND)).index.tolist() == (25_200 * ROWS).tolist()


def test_dates_that_a_spreadsheet_has_swapped(read):
    cells = [datetime.datetime(2021, day, 3) if day <= 12 else f"{day}/03/2021" for day in range(1, 19)]
    with pytest.raises(ValueError, match="swapped their day and month"):
        read(workbook(Data=[("Time", "a"), *zip(cells, WIND, strict=True)]))


def test_a_name_that_says_utc(read, read_log):
    content = text("Time (UTC),a", STAMPS, WIND)
    assert "its name says UTC" in notes(read(content, timezone="Europe/Berlin"))
    assert not notes(read(content, timezone="UTC"))
    log = text("Start (UTC),End (local)", STARTS, ENDS + pd.Timedelta("2h"))
    with pytest.raises(ValueError, match="timezone="):
        read_log(log)
    assert read_log(log, timezone="Europe/Berlin").end.tolist() == ENDS.tz_localize("UTC").tolist()


def test_each_channels_own_time_in_other_forms(read):
    parts = [times.strftime(layout) for times in (STAMPS, HOURLY) for layout in ("%Y-%m-%d", "%H:%M")]
    apart = read(text("Date,Time,wind,Date,Time,power", *parts[:2], WIND, *parts[2:], POWER))
    assert apart.power.dropna().index.equals(HOURLY)
    unix = read(text("ts_wind,wind,ts_power,power", STAMPS.as_unit("s").asi8, WIND, HOURLY.as_unit("s").asi8, POWER))
    assert unix.power.dropna().index.equals(HOURLY.tz_localize("UTC"))
    time_on_the_right = text("wind,wind time,power,power time", WIND, STAMPS, POWER, HOURLY)
    for options in ({}, {"own_times": True}):
        with pytest.raises(ValueError, match="time="):
            read(time_on_the_right, **options)
    assert_same(read(text("from,to,wind,power", STAMPS, STAMPS.shift(1), WIND, POWER)), SIGNALS)


def test_series_that_follow_each_other(read):
    overlapping = text("time,id,a", [*HOURLY, *HOURLY.shift(15)], [1] * 18 + [2] * 18, [*WIND, *POWER])
    with pytest.raises(ValueError, match="turbine=: 1, 2"):
        read(overlapping)
    times = [*STAMPS, *STAMPS.shift(18)]
    labels = ["north"] * 18 + ["south"] * 18
    assert read(text("time,Sensor,Messung", times, labels, [*WIND, *POWER])).columns.tolist() == ["north", "south"]
    assert "turbine_column='site'" in notes(read(text("time,site,a", times, labels, [*WIND, *POWER])))
    later = SIGNALS.shift(18, freq="10min").to_csv()
    assert "header comes again in line 21" in notes(read(f"{SIGNALS.to_csv()}# Turbine 2\n{later}"))
    archive = zipped(**{"WT01.csv": SIGNALS.to_csv(), "WT02.csv": later})
    with pytest.raises(ValueError, match="several turbines.*turbine_column=False"):
        read(archive, part="*")
    assert len(read(zipped(**{"WT01_a.csv": SIGNALS.to_csv(), "WT1_b.csv": later}), part="*")) == 36


def test_the_times_name_in_the_row_of_units(read):
    recording = read(text(",WT01,,WT02,\n,wind,power,wind,power\nTime,m/s,kW,m/s,kW", STAMPS, WIND, POWER, WIND, POWER))
    assert recording.index.name == "Time"
    assert recording.attrs["units"] == {"WT01 wind": "m/s", "WT01 power": "kW", "WT02 wind": "m/s", "WT02 power": "kW"}


@pytest.mark.parametrize("header", ["time,wind,power\ndatetime,float,float", "#time,WSPD,WDIR\n#stamp,speed,angle"])
def test_a_second_line_of_names_is_pointed_out(read, header):
    assert "header=" in notes(read(text(header, STAMPS, WIND, POWER)))


def test_more_logs_keep_their_ends(read_log):
    clocks = [times.strftime("%Hh%M") for times in (STARTS, ENDS)]
    french = text("Date,Heure début,Heure fin", STARTS.strftime("%d/%m/%Y"), *clocks)
    partly_blank = text("Start,End,Duration (min)", STARTS, [ENDS[0], "", ""], "25")
    for content in (french, partly_blank):
        assert read_log(content).end.tolist() == ENDS.tolist()
    assert "Poistui" in notes(read_log(text("Aika,Poistui", STARTS, ENDS.strftime("%d%m%Y %H%M"))))
    constant = read_log(text("Time,Commissioned", STARTS, "2015-06-01 12:00"))
    assert constant.start.tolist() == STARTS.tolist() and constant.end.isna().all()
