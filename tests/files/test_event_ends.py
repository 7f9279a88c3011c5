"""However a log gives its ends, they are kept or asked about."""

import datetime

import numpy as np
import pandas as pd
import pytest
from files.writing import newest_first, text, workbook, written

import wtfd_lib as wtfd

pytestmark = pytest.mark.filterwarnings("ignore::wtfd_lib.RecordingWarning")
STARTS = pd.to_datetime(["2022-06-14 03:15:20", "2022-06-15 11:40:05", "2022-06-17 23:30:00"]).as_unit("us")
MINUTES = np.array([12, 125, 45])
ENDS = (STARTS + pd.to_timedelta(MINUTES, "min")).as_unit("us")
DATES, FROM, TO = STARTS.strftime("%d.%m.%Y"), STARTS.strftime("%H:%M:%S"), ENDS.strftime("%H:%M:%S")
LENGTHS = ["00:12:00", "02:05:00", "00:45:00"]


def days(times, origin="1899-12-30"):
    return np.round((times - pd.Timestamp(origin)) / pd.Timedelta("1D"), 7)


def assert_spans(events, starts=STARTS, ends=ENDS):
    assert events.start.tolist() == list(starts) and events.end.tolist() == list(ends)


@pytest.mark.parametrize("order", [str, newest_first], ids=["oldest first", "newest first"])
@pytest.mark.parametrize(
    "header, columns",
    [
        ("Start,Duration", [STARTS, LENGTHS]),
        ("Duration,Time", [ENDS - STARTS, STARTS]),
        ("Start,Downtime", [STARTS, ["12 min", "2h 5m", "PT45M"]]),
        ("Start,Duration (min)", [STARTS, MINUTES]),
        ("Start,duration_s", [STARTS, 60 * MINUTES]),
        ("Start,Outage (h)", [STARTS, MINUTES / 60]),
        ("Start,Minutes", [STARTS, MINUTES]),
        ("Year,Month,Day,End,Start", [STARTS.year, STARTS.month, STARTS.day, TO, FROM]),
        ("Beginn,Dauer [h]", [STARTS, MINUTES / 60]),
        ("Start,Duration (hh:mm)", [STARTS, [length[:5] for length in LENGTHS]]),
        ("Start,End,Duration", [STARTS, "", LENGTHS]),
        ("Stop time,Stop duration", [STARTS, LENGTHS]),
        ("Date,Duration,Time", [DATES, LENGTHS, FROM]),
        ("Date,Start time,End time", [DATES, FROM, TO]),
        ("Datum,Bis,Von", [DATES, TO, FROM]),
        ("Date,Stop,Restart", [DATES, FROM, TO]),
        ("Date,Stop,Start", [DATES, FROM, TO]),
        ("Date,From,To", [STARTS.strftime("%Y%m%d"), STARTS.strftime("%H%M%S"), ENDS.strftime("%H%M%S")]),
        ("Start,End", [STARTS, TO]),
        ("Start date,End date,End time,Start time", [DATES, ENDS.strftime("%d.%m.%Y"), TO, FROM]),
        ("Stop time,Restart time", [STARTS, ENDS]),
        ("Started,Stopped", [ENDS, STARTS]),
        ("Stop start,Stop end", [STARTS, ENDS]),
        ("Received,Cleared", [STARTS, ENDS]),
        ("TimeOff,TimeOn", [STARTS, ENDS]),
        ("Date,Raised,Acknowledged,Cleared", [DATES, STARTS, STARTS + pd.Timedelta("1min"), ENDS]),
        ("Alkoi,Loppui", [STARTS, ENDS]),
        ("Start,End", [days(STARTS), days(ENDS)]),
        ("Start,End", [days(STARTS) + 693_960, days(ENDS) + 693_960]),
        ("Start,Duration (min)", [days(STARTS), MINUTES]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_way_to_give_an_end(read_log, header, columns, order):
    events = read_log(order(text(f"{header},Stop code,Text", *columns, [5, 6, 7], "Fan fault")))
    assert_spans(events)
    assert set(header.split(",")) <= {*events.attrs["roles"], *events.columns}


def test_long_durations(read_log):
    start = pd.Timestamp("2022-06-14 10:00")
    for length in (
        "50:30:00",
        "2 days 02:30:00",
        '"2 days, 2:30:00"',
        "2.02:30:00",
        "2d 2h 30min",
        "P2DT2H30M",
        "50:30",
    ):
        assert read_log(f"Start,Duration\n{start},{length}\n").end[0] == start + pd.Timedelta("50.5h"), length
    both = read_log("Date,From,To,Duration\n2022-06-14,10:00,12:30,50:30:00\n")
    assert both.end[0] == start + pd.Timedelta("50.5h")


def test_workbooks_and_parquet(read_log):
    lengths = [datetime.timedelta(minutes=int(minutes)) for minutes in MINUTES]
    for header, columns in [
        (("Start", "Duration"), (STARTS, lengths)),
        (("Start", "Duration"), (STARTS, [datetime.time.fromisoformat(length) for length in LENGTHS])),
        (("Date", "From", "To"), (STARTS.date, STARTS.time, ENDS.time)),
        (("Start", "End"), (days(STARTS), days(ENDS))),
    ]:
        assert_spans(read_log(workbook(Log=[header, *zip(*columns, strict=True), ("Total", None)])))
        assert_spans(read_log(written(pd.DataFrame(dict(zip(header, columns, strict=True))).to_parquet)))


@pytest.mark.parametrize(
    "word", ["Active", "noch offen", "0000-00-00 00:00:00", "00.00.0000", "9999-12-31 23:59:59", "0", "-"]
)
@pytest.mark.parametrize("open_events", [1, 2, 3])
def test_events_that_have_not_ended(read_log, word, open_events):
    ended = 3 - open_events
    events = read_log(text("Start,End,Code", STARTS, [*ENDS[:ended], *[word] * open_events], [1, 2, 3]))
    assert events.start.tolist() == STARTS.tolist() and events.end.dropna().tolist() == ENDS[:ended].tolist()


@pytest.mark.parametrize("last", ["Total,,,60", ",Total,,60", ",,,60", "Summe,3,,60", "3 events", "All turbines,,,60"])
def test_a_row_of_totals(read_log, last):
    events = read_log(text("Turbine,Start,End,Lost", "WT1", STARTS, ENDS, [10, 20, 30]) + last + "\n")
    assert_spans(events)
    assert events.Lost.sum() == 60 and "line 5" in events.attrs["notes"][-1]
    assert sum(events.attrs["rows"].values()) == 5


def test_events_that_begin_with_words_are_no_footer(read_log):
    content = text("Text,Part,Kind,Start,End", "Max wind exceeded", "Rotor", "Stop", STARTS, ENDS)
    assert_spans(read_log(content))
    assert_spans(read_log(content.replace("Max wind exceeded", '"Total loss\nof grid"')))


def test_dates_alone_cover_their_days(read_log):
    events = read_log("Start,End\n2022-06-14,2022-06-14\n2022-06-16,2022-06-17\n")
    chart = pd.DataFrame({"alarm": False}, pd.date_range("2022-06-13", "2022-06-20", freq="h"))
    assert wtfd.score(chart, events).faults.judged_rows.tolist() == [24, 48]
    assert read_log("Start,End\n2022-06-14 00:00,2022-06-15 00:00\n").end[0] == pd.Timestamp("2022-06-15")


def test_an_offset_on_one_side_only(read_log):
    in_utc = STARTS.tz_localize("Europe/Oslo"), ENDS.tz_localize("Europe/Oslo")
    for header in ("TimeDetected,TimeReset", "A,B"):
        for columns in ((in_utc[0], ENDS), (STARTS, in_utc[1])):
            content = text(f"{header},UnitTitle", *columns, ["E1", "E2", "E1"])
            with pytest.raises(ValueError, match="timezone="):
                read_log(content)
            assert_spans(read_log(content, timezone="Europe/Oslo"), *in_utc)
    assert len(read_log(content, timezone="UTC", turbine="E1")) == 2


def test_an_end_in_the_hour_that_occurs_twice(read_log):
    events = read_log("Start,End\n2022-10-30 02:50,2022-10-30 02:10\n", timezone="Europe/Berlin")
    assert events.end[0] - events.start[0] == pd.Timedelta("20min")


@pytest.mark.parametrize("header", ["Time (UTC),Local time", "Time,Acknowledged"])
def test_a_second_time_that_is_no_end(read_log, header):
    events = read_log(text(header, STARTS, STARTS + pd.Timedelta("2h")))
    assert events.end.isna().all() and header.split(",")[1] in events.attrs["notes"][0]


@pytest.mark.parametrize(
    "header, columns, message, cure",
    [
        ("Start,Duration", [STARTS, MINUTES], "duration_unit=", {"duration_unit": "min"}),
        ("Start,Duration", [STARTS, ["12:00", "125:00", "45:00"]], "hours or minutes", {"duration_unit": "min"}),
        ("Pvm,Klo,Kesto", [DATES, FROM, LENGTHS], "duration=", {"duration": "Kesto"}),
        ("Pvm,Klo,Loppu", [DATES, FROM, TO], "end=", {"start": ["Pvm", "Klo"], "end": "Loppu"}),
        ("Alkoi,Loppui", [days(STARTS), days(ENDS)], "start=", {"start": "Alkoi", "end": "Loppui"}),
        ("A,B,C", [STARTS, STARTS, ENDS], "start= and end=", {"start": "B", "end": "C"}),
        (
            "Start,End",
            [STARTS.strftime("%d%m%y/%H%M%S"), ENDS.strftime("%d%m%y/%H%M%S")],
            "header=|time_format=",
            {"header": 1, "start": "Start", "end": "End", "time_format": "%d%m%y/%H%M%S"},
        ),
    ],
    ids=range(7),
)
def test_doubt_names_its_option(read_log, header, columns, message, cure):
    with pytest.raises(ValueError, match=message):
        read_log(text(header, *columns))
    assert_spans(read_log(text(header, *columns), **cure))


def test_ends_are_left_out_only_on_request(read_log):
    content = text("Start,Duration", STARTS, MINUTES)
    assert "duration=" in read_log(text("Start,Operating hours", STARTS, MINUTES)).attrs["notes"][0]
    assert read_log(content, end=False).end.isna().all()
    assert "Duration" in read_log(content, start="Start").attrs["notes"][0]
    with pytest.raises(ValueError, match="'14/6 - 3h27' in 'End'"):
        read_log(text("Start,End", STARTS, "14/6 - 3h27"))


def test_monthly_logs_are_joined(tmp_path):
    for name, rows in (("a.csv", slice(2)), ("b.csv", slice(1, 3))):
        (tmp_path / name).write_text(text("Start,End", STARTS[rows], ENDS[rows]))
    assert_spans(wtfd.read_events(tmp_path / "*.csv"))
