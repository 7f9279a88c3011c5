"""Events that are shorter than the step between rows."""

import numpy as np
import pandas as pd
import pytest

import wtfd_lib as wtfd

TIMES = pd.date_range("2022-05-01 10:00", periods=12, freq="10min").delete([7, 8])  # none from 11:00 to 11:30


def chart(*alarm_times):
    return pd.DataFrame({"alarm": TIMES.strftime("%H:%M").isin(alarm_times)}, TIMES)


def at(clock):
    return pd.Timestamp(f"2022-05-01 {clock}")


def log(start, end):
    return pd.DataFrame({"start": [at(start)], "end": [at(end)]})


@pytest.mark.parametrize("alarm, delay, samples", [("10:20", 0, 0), ("10:30", 420, 0), ("10:40", np.nan, np.nan)])
def test_both_neighbours_stand_for_an_event_between_them(alarm, delay, samples):
    result = wtfd.score(chart(alarm), log("10:23", "10:27"))
    np.testing.assert_array_equal(result.faults.iloc[0][["delay", "delay_samples", "judged_rows"]], [delay, samples, 2])
    assert result.healthy_rows == 8 and result.false_alarm_rate == (1 / 8 if np.isnan(delay) else 0)


@pytest.mark.parametrize(
    "start, end, rows",
    [
        ("10:20", "10:20", 1),
        ("10:23", "10:23", 2),
        ("10:23", "10:33", 1),
        ("10:20", "10:30", 1),
        ("11:03", "11:07", 0),
        ("09:53", "09:57", 0),
        ("12:03", "12:07", 0),
    ],
)
def test_only_an_event_without_a_stamp_is_widened_and_never_across_a_gap(start, end, rows):
    assert wtfd.score(chart(), log(start, end)).faults.judged_rows[0] == rows


def test_a_lead_never_loses_a_detection():
    assert wtfd.score(chart("10:30"), log("10:23", "10:27"), lead=1200).faults.delay[0] == 420


def test_a_simulated_fault_acts_only_on_its_own_rows():
    seconds = pd.DataFrame({"alarm": True}, np.arange(5.0))
    assert wtfd.score(seconds, wtfd.Fault("power", "offset", 1, 1.2, 1.8)).faults.judged_rows.iloc[0] == 0


def test_care():
    runs = [(chart("10:20", "10:30"), (at("10:23"), at("10:27"))), (chart(), None)]
    assert wtfd.care_score(runs, patience=2).tolist() == [1] * 5
    with pytest.raises(ValueError, match="no judged rows"):
        wtfd.care_score([(chart(), (at("11:03"), at("11:07"))), (chart(), None)])
