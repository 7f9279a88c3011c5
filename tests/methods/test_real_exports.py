"""Error codes in the healthy period, and leaving rows out by a condition."""

import numpy as np
import pandas as pd
import pytest

import wtfd_lib as wtfd


@pytest.mark.parametrize("code, share", [(6553.5, 0.015), (205, 0.1), (-99.9, 0.25), (205, 0.004)])
@pytest.mark.parametrize("seed", range(3))
def test_an_error_code_is_named_and_blanked_and_nothing_else(code, share, seed):
    random = np.random.default_rng(seed)
    clean = pd.Series(np.round(random.uniform(25, 90, 1000)))
    rows = random.choice(1000, round(1000 * share), replace=False)
    dirty = clean.copy()
    dirty[rows] = code
    cleaned, findings = wtfd.clean_training(dirty.to_frame("bearing"))
    assert findings.found.tolist() == [f"the error code {code}: {len(rows)} values"]
    assert cleaned.bearing.dropna().equals(clean.drop(rows))


def test_codes_at_both_ends_and_a_channel_that_is_mostly_code(process):
    dirty = process(0)
    dirty.iloc[:40, 0] = -999
    dirty.iloc[40:80, 0] = 3276.7
    dirty.iloc[80:120, 0] = 6553.5
    dirty.iloc[:900, 1] = 6553.5
    cleaned, findings = wtfd.clean_training(dirty)
    assert cleaned.a.isna().sum() == 120 and "b" not in cleaned
    assert findings.found[findings.channel == "b"].tolist() == ["the error code 6553.5: 900 values", "60% missing"]


def test_real_states_are_no_error_codes():
    random = np.random.default_rng(0)
    stopped = np.arange(1000) % 100 < 8
    pitch = np.where(stopped, 90, random.uniform(0, 12, 1000))
    pitch[8::100] = random.uniform(20, 80, 10)  # the mean over the ten minutes in which it starts
    signals = {
        "pitch": pitch,
        "speed": np.where(stopped, 0, random.uniform(14, 15, 1000)),
        "power": np.minimum(random.uniform(0, 3000, 1000), 2000),
        "status": np.where(stopped, 240, np.arange(1000) % 3),
        "coarse": np.round(random.normal(50, 1.5, 1000)),
    }
    assert wtfd.clean_training(pd.DataFrame(signals))[1].empty


def test_blank_rows_do_not_count_as_missing_values(process):
    signals = process(0)
    running = wtfd.only_where(signals, signals.a > signals.a.median())
    cleaned, findings = wtfd.clean_training(running)
    assert findings.empty and cleaned.equals(running)


@pytest.fixture
def table():
    columns = {
        "power": [900, 0, 400, np.nan],
        "power (kW) > 30 s": [1, 2, 3, 4],
        "状态": [0, 2, 4, 0],
        "state": ["Run", " run", "Stop, wait and see", None],
        "ok": [True, False, True, True],
    }
    return pd.DataFrame(columns)


@pytest.mark.parametrize(
    "condition, kept",
    [
        ("power > 0", [0, 2]),
        ("power!=0", [0, 2]),
        ("power (kW) > 30 s <= 2", [0, 1]),
        ("`power (kW) > 30 s` >= 4", [3]),
        ("状态 in 0, 2", [0, 1, 3]),
        ("状态 not in [0,2]", [2]),
        ("状态 = 0 and power >= -1e3", [0]),
        ("state == Run", [0, 1]),
        ("state != 'Stop, wait and see' and power > 0", [0]),
        ('state in Idle, "Stop, wait and see"', [2]),
        ("ok == True", [0, 2, 3]),
    ],
)
def test_conditions(table, condition, kept):
    before = table.copy()
    result = wtfd.only_where(table, condition)
    assert result.dropna(how="all").index.tolist() == kept and len(result) == 4 and table.equals(before)
    assert ("state" in result) == ("state" not in condition)


@pytest.mark.parametrize(
    "condition, message",
    [
        ("", "does not begin with a column"),
        ("Power > 0", "There are: ok, power"),
        ("__import__('os').getcwd() == 0", "does not begin with a column"),
        ("power > 0 or ok == 1", "only by 'and'"),
        ("power > 0 & ok == 1", "only by 'and'"),
        ("power > 0,5", "point for decimals"),
        ("power >", "lacks a value"),
        ("power == high", "holds numbers"),
        ("state > Run", "holds text"),
        (pd.Series([True] * 4, index=[4, 3, 2, 1]), "index of the signals"),
        (np.array([0, 1, 2, 3]), "True or False"),
    ],
)
def test_a_condition_that_cannot_be_read_is_refused(table, condition, message):
    with pytest.raises(ValueError, match=message):
        wtfd.only_where(table, condition)
