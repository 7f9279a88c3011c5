"""A recording's time, in every unit and order."""

import numpy as np
import pandas as pd
import pytest
from files.writing import POWER, SIGNALS, STAMPS, WIND, assert_same, newest_first, text

pytestmark = pytest.mark.filterwarnings("ignore::wtfd_lib.RecordingWarning")
UNIX = (STAMPS - pd.Timestamp("1970-01-01")) // pd.Timedelta("1s")
EXCEL = 44_726 + 23 / 24 + np.arange(18) / 144  # Excel shows 44726 as 14 June 2022
DATES, CLOCKS = STAMPS.strftime("%Y-%m-%d"), STAMPS.strftime("%H:%M")
ORDERS = pytest.mark.parametrize("order", [str, newest_first], ids=["oldest first", "newest first"])


@ORDERS
@pytest.mark.parametrize(
    "header, step",
    [
        ("Time,wind,power\n(hrs),(m/s),(kW)", 3600),
        ("Time,wind,power\nµs,m/s,kW", 1e-6),
        ("Time [μs],wind,power", 1e-6),
        ("time_us,wind,power", 1e-6),
        ("TimeNs,wind,power", 1e-9),
        ("t/ms,wind,power", 1e-3),
        ("Elapsed time (minutes),wind,power", 60),
        ("Time in hours,wind,power", 3600),
        ("Hours,wind,power", 3600),
        ("Zeit [d],wind,power", 86_400),
        ("sample_time,wind,power", 1),
    ],
    ids=repr,
)
def test_units_of_time(read, header, step, order):
    rows = order(text("", 5 * np.arange(18), WIND, POWER))
    assert_same(read(header + rows), SIGNALS.set_axis(5.0 * step * np.arange(18)))


def test_a_unit_in_each_cell_or_with_an_origin(read):
    assert read("Time,a\n0 min,1\n10 min,2\n").index.tolist() == [0, 600]
    assert_same(read(text("time (minutes since 2022-06-14 23:00),wind,power", range(0, 180, 10), WIND, POWER)), SIGNALS)
    assert read("time_us,a\n1000000000,1\n1001000000,2\n").index.tolist() == [1000, 1001]  # not Unix seconds


@ORDERS
@pytest.mark.parametrize(
    "names, columns",
    [
        ("Time", [EXCEL]),
        ("Time", [EXCEL.round(3)]),
        ("x", [EXCEL.round(6)]),
        ("Time", [(EXCEL + 693_960).round(8)]),
        ("stamp", [STAMPS.strftime("%Y%m%d%H%M%S")]),
        ("stamp", [STAMPS.strftime("%y%m%d%H%M")]),
        *(
            ("PC", [STAMPS.strftime(layout)])
            for layout in (
                "%Y%m%d %H:%M",
                "%Y%m%dT%H%M%S",
                "%Y%m%d_%H%M",
                "%Y%m%d %H%M",
                "%Y-%m-%d_%H-%M-%S",
                "%Y%m%d%H%M",
            )
        ),
        ("Date,Time", [STAMPS.strftime("%Y%m%d"), STAMPS.strftime("%H%M")]),
        ("Date,Time", [DATES, STAMPS.strftime("%H%M%S")]),
        ("Date,Time", [STAMPS.strftime("%Y%m%d"), CLOCKS]),
        ("Date,Time", [EXCEL.round(6) // 1, (EXCEL.round(6) % 1).round(6)]),
        ("Time,Date", [CLOCKS, DATES]),
        ("Date,Hour,Minute", [DATES, STAMPS.hour, STAMPS.minute]),
        ("Year,Month,Day,Time", [STAMPS.year, STAMPS.month, STAMPS.day, CLOCKS]),
        ("YYYY,MO,DD,HH,Min", [STAMPS.year, STAMPS.month, STAMPS.day, STAMPS.hour, STAMPS.minute]),
        ("Year,DOY,HHMM", [STAMPS.year, STAMPS.day_of_year, STAMPS.strftime("%H%M")]),
    ],
    ids=lambda value: value if isinstance(value, str) else str(value[0][1]),
)
def test_dates_in_numbers_or_in_parts(read, names, columns, order):
    content = order(text(f"{names},wind,power", *columns, WIND, POWER))
    assert_same(read(content), SIGNALS)
    assert_same(read(content, time=names.split(",")), SIGNALS)


@ORDERS
@pytest.mark.parametrize("name", ["ts", "created_at", "_time", "UnixMs", "timestamp"])
@pytest.mark.parametrize("ticks", [1, 1000, 10**6, 10**9])
def test_unix_time_under_any_name(read, name, ticks, order):
    if name != "UnixMs" or ticks == 1000:
        assert_same(read(order(text(f"wind,{name},power", WIND, UNIX * ticks, POWER))), SIGNALS.tz_localize("UTC"))


def test_what_only_looks_like_a_time_stays_a_channel(read):
    counter = 1_600_000_000 + np.cumsum(1000 * POWER).astype(int)
    assert read(text("Energy,Ts,T", counter, WIND, WIND)).columns.tolist() == ["Energy", "Ts", "T"]
    assert read(text("time,Day,Hour", range(18), [1] * 9 + [2] * 9, range(18))).columns.tolist() == ["Day", "Hour"]
    assert read(text("Time,a", 43_200 + np.arange(18) / 50, WIND)).index[0] == 43_200
    assert read(text("Date,Hour,Min", pd.date_range("2022-01-13", periods=18), range(18), WIND)).shape == (18, 2)


@ORDERS
def test_numbered_days_and_times_of_day(read, order):
    content = order(text("Day,Clock,a", [1, 1, 2, 4, 4], ["00:00", "12:00", "06:00", "00:00", "18:00"], range(5)))
    assert (read(content).index / 3600).tolist() == [0, 12, 30, 72, 90]
    assert_same(read(order(text("Clock,wind,power", CLOCKS, WIND, POWER))), SIGNALS.set_axis(82_800.0 + UNIX - UNIX[0]))


def test_a_date_and_an_hour_or_milliseconds(read):
    hours = pd.date_range("2022-06-14 01:00", periods=48, freq="h", unit="us")
    assert read(
        text("Date,Hour,a", np.repeat(["2022-06-14", "2022-06-15"], 24), [*range(1, 25)] * 2, range(48))
    ).index.equals(hours)
    fine = read("Date,Time,Millisecond,a\n2022-06-14,10:00:00,0,1\n2022-06-14,10:00:00,500,2\n")
    assert fine.index[1] == pd.Timestamp("2022-06-14 10:00:00.5")


@pytest.mark.parametrize(
    "content, message, cure, second",
    [
        ("Time (ticks),a\n0,1\n5,2\n", "'ticks'.*time_unit=", {"time_unit": "ms"}, 0.005),
        ("Time,a\n738686,1\n738687,2\n", "time_unit='matlab'", {"time_unit": "matlab"}, pd.Timestamp("2022-06-15")),
        ("Time,a\n2459745.49306,1\n2459745.5,2\n", "no known date", {"time_unit": "d"}, 2459745.5 * 86_400),
        ("Time,a\n3738092400,1\n3738093000,2\n", "no known date", {"time_unit": "s"}, 3738093000),
        (
            text("When,a", STAMPS.strftime("%d%b%Y:%H:%M:%S"), WIND),
            "time_format=",
            {"time": "When", "time_format": "%d%b%Y:%H:%M:%S"},
            STAMPS[1],
        ),
        (text("Date,Time,a", DATES, UNIX % 86_400, WIND), "several ways.*time_unit=", {"time_unit": "s"}, STAMPS[1]),
        ("Day,Clock,a\n30,23:00,1\n31,12:00,2\n31,23:00,2\n1,01:00,3\n", "start again.*time=", {"time": False}, 1),
    ],
    ids=range(7),
)
def test_doubt_names_its_option(read, content, message, cure, second):
    with pytest.raises(ValueError, match=message):
        read(content)
    assert read(content, **cure).index[1] == second


@ORDERS
@pytest.mark.parametrize(
    "zone, night", [("Europe/Berlin", "2022-10-29 22:00"), ("America/Chicago", "2022-11-06 04:00")]
)
@pytest.mark.parametrize("step, lost", [("10min", []), ("10min", [13, 14, 22]), ("1h", [])], ids=str)
def test_the_hour_that_occurs_twice(read, zone, night, step, lost, order):
    times = pd.date_range(night, periods=36, freq=step, tz="UTC", unit="us").delete(lost)
    content = order(text("time,a", times.tz_convert(zone).tz_localize(None), range(len(times))))
    assert_same(read(content, timezone=zone), pd.DataFrame({"a": np.arange(len(times), dtype=float)}, times))


def test_the_hour_that_does_not_occur(read):
    content = text("time,a", pd.date_range("2022-03-27 01:30", periods=4, freq="30min"), range(4))
    with pytest.raises(ValueError, match=r"line 3: .*skipped that hour.*timezone='UTC\+01:00'$"):
        read(content, timezone="Europe/Berlin")
    assert read(content, timezone="UTC+01:00").index[0] == pd.Timestamp("2022-03-27 00:30Z")
    with pytest.raises(ValueError, match="timezone='Berlin' is not known"):
        read(content, timezone="Berlin")


def test_rounded_times(read):
    times = np.arange(200) * 0.00625
    content = text("Time\ta\n(s)\t(m)", times.round(2), range(200), separator="\t")
    np.testing.assert_allclose(read(content, "run.out").index, times)
    with pytest.raises(ValueError, match="rounded times.*repeats="):
        read(content)
    np.testing.assert_allclose(read(content, repeats="spread").index, times)
    assert read(content, repeats="first").a.tolist()[:3] == [0, 1, 3]
    assert read(content, repeats="mean").a.tolist()[:3] == [0, 1.5, 3.5]
    assert read(content, repeats="spread", step=0.625).a.to_dict() == {0: 49.5, 0.625: 149.5}
