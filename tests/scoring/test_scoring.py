import numpy as np
import pandas as pd
import pytest

import wtfd_lib as wtfd
from wtfd_lib import Fault


@pytest.fixture
def chart():
    q = np.array([np.nan, 0, 2, 0, np.nan, 0, 2, 2, 2, 0])
    return pd.DataFrame({"Q": q, "Q_limit": 1.0, "T2": 0 * q, "T2_limit": 1.0, "alarm": q > 1}, np.arange(10) * 0.1)


def test_score_by_hand(chart):
    result = wtfd.score(chart, [Fault("a", "gain", 2, 0.4, 0.8, name="f1"), Fault("b", "gain", 2, 0.4, 0.8, name="f1")])
    assert result.faults.loc["f1"].tolist() == pytest.approx([2 / 3, 0.2, 2, 3, 1])
    assert (result.false_alarm_rate, result.healthy_rows, result.unjudged_healthy_rows) == (2 / 5, 5, 1)
    assert wtfd.score(chart, Fault("a", "gain", 2, 0.4, 0.8), recovery=0.1).false_alarm_rate == 1 / 4


def test_a_missed_fault_has_no_delay(chart):
    missed = wtfd.score(chart, [Fault("a", "gain", 2, 0.3)], statistic="T2").faults.iloc[0]
    assert missed.detection_rate == 0 and np.isnan(missed.delay)
    assert np.isnan(wtfd.score(chart, [Fault("a", "gain", 2, 99)]).faults.detection_rate.iloc[0])
    with pytest.raises(ValueError, match="Q, T2"):
        wtfd.score(chart, statistic="SPE")


def test_episodes(chart):
    parts = pd.DataFrame({"a": 1.0, "b": 3.0}, chart.index)
    episodes = wtfd.alarm_episodes(chart, contributions=parts)
    assert episodes.alarms.tolist() == [1, 3] and episodes.channels[1] == "b 75%, a 25%"
    assert wtfd.alarm_episodes(chart, join=3).alarms.tolist() == [4]
    assert wtfd.alarm_episodes(chart.assign(alarm=False), contributions=parts).empty


@pytest.mark.parametrize(
    "measured, text, verdict",
    [
        ([0.5, 1, 9], "1.0 % (0.5 to 9.0)", "reproduced"),
        ([1.5], "1.5 %", "partly"),
        ([1, np.inf, np.inf], "never (1.0 to never)", "not reproduced"),
    ],
)
def test_the_rule_judges_the_median(measured, text, verdict):
    claims = wtfd.Claims()
    claims.add("few", published="1 %", measured=measured, unit="%", digits=1, rule=wtfd.at_most(1, partly=2))
    rule = "reproduced if at most 1 %; partly if at most 2 %"
    assert claims.table().iloc[0].tolist() == ["few", "1 %", text, verdict, rule]
    with pytest.raises(ValueError, match="NaN"):
        claims.add("none", published="", measured=[np.nan], rule=wtfd.above(0))


def test_care_by_hand():
    faulty = pd.DataFrame({"alarm": [False, False, False, False, True, True, True, True]})
    healthy = pd.DataFrame({"alarm": [True, False, False, False]})
    care = wtfd.care_score([(faulty, (0, 7)), (healthy, None)], patience=3)
    coverage, earliness = 1.25 * 0.5 / (0.25 + 0.5), (4 + 3 + 2 + 1) / (6 + 6 + 6 + 5 + 4 + 3 + 2 + 1)
    assert care.tolist() == pytest.approx([coverage, 0.75, 1, earliness, (coverage + 1.5 + 1 + earliness) / 5])
    assert wtfd.care_score([(faulty, (0, 7)), (healthy, None)], patience=5).CARE == 0
