import numpy as np
import pandas as pd
import pytest

import wtfd_lib as wtfd

pytestmark = pytest.mark.filterwarnings("ignore::wtfd_lib.RecordingWarning")
LOG = "Код;Конец;Начало;WTG;Текст\n007;;13.02.2021 10:00;B;=A1\n12;02.02.2021 10:20;02.02.2021 10:00;A;NA\n"


def test_times_are_found_by_their_contents(read_log):
    events = read_log(LOG)
    assert events.columns.tolist() == ["start", "end", "Код", "WTG", "Текст"]
    assert events.start.tolist() == [pd.Timestamp("2021-02-02 10:00"), pd.Timestamp("2021-02-13 10:00")]
    assert events.end[0] == pd.Timestamp("2021-02-02 10:20") and pd.isna(events.end[1])
    assert events["Код"].tolist() == ["12", "007"] and events["Текст"].tolist() == ["NA", "=A1"]
    assert read_log(LOG, turbine="B").WTG.tolist() == ["B"]
    assert read_log("start,end,what\n5,7.5,a\n1,,b\n")[["start", "end"]].fillna(0).to_numpy().tolist() == [
        [1, 0],
        [5, 7.5],
    ]
    apart = read_log("Day,From,Until day,Until,Text\n2021-01-31,23:00,2021-02-01,01:00,x\n")
    assert apart.end[0] - apart.start[0] == pd.Timedelta("2h")
    with pytest.raises(ValueError, match="start="):
        read_log("a,b\n1,2\n")


def test_events_are_ground_truth(read_log):
    times = pd.date_range("2021-02-02 09:30", periods=7, freq="10min")
    chart = pd.DataFrame({"alarm": [True, False, True, False, True, False, False]}, times)
    events = read_log(LOG, turbine="A")
    result = wtfd.score(chart, events)
    assert result.faults.iloc[0, :3].tolist() == [0.5, 600, 1] and result.false_alarm_rate == 2 / 5
    assert wtfd.score(chart, events, lead=1200).faults.iloc[0, :3].tolist() == [0.5, -600, -1]
    with pytest.warns(UserWarning, match="several turbines"):
        assert np.isnan(wtfd.score(chart, read_log(LOG)).faults.detection_rate[1])
    with pytest.raises(ValueError, match="UTC offset.*local times"):
        wtfd.score(chart.tz_localize("UTC"), events)


def test_a_cut_or_corrupt_log_is_read_or_refused_by_name(read_log):
    random, content = np.random.default_rng(0), (LOG + LOG.partition("\n")[2]).encode()
    for trial in range(200):
        damaged = bytearray(content[: random.integers(len(content))] if trial % 2 else content)
        if not trial % 2:
            damaged[random.integers(len(content))] = random.integers(128)
        try:
            assert read_log(bytes(damaged)).start.is_monotonic_increasing
        except ValueError as error:
            assert "log.csv: " in str(error)


@pytest.mark.parametrize(
    "name, rows, ends",
    [
        ("hfj058_alarms", 2907, True),
        ("edp_failures", 23, False),
        ("enercon_status", 1849, False),
        ("wtphm_events", 5604, True),
    ],
)
def test_real_logs(shared_data, name, rows, ends):
    events = wtfd.read_events(shared_data / f"scada/{name}.csv")
    assert len(events) == rows and events.end.notna().any() == ends and not (events.end < events.start).any()


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    wtfd.write_csv(pd.DataFrame({"=h": ["=A1", "@x", "ok"], "n": [-1, 2, 3]}), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text("utf-8-sig") == "'=h,n\n'=A1,-1\n'@x,2\nok,3\n"
