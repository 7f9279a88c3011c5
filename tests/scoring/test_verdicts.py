import json

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output
from scipy import stats

import wtfd_lib as wtfd
from wtfd_lib.runner.results import verdict_counts, write_report
from wtfd_lib.scoring.claims import CLAIMS_MIME
from wtfd_lib.scoring.medians import median_interval


def judged(measured, rule, **options):
    claims = wtfd.Claims()
    claims.add("x", published="", measured=measured, rule=rule, **options)
    return claims.table(full=True).iloc[0]


@pytest.mark.parametrize("count", [6, 7, 9, 15, 41])
def test_the_interval_is_scipys_and_holds_the_median_as_often_as_it_says(count):
    samples = np.random.default_rng(count).exponential(size=(400, count))
    assert median_interval(samples[0]) == tuple(stats.quantile_test(samples[0]).confidence_interval(0.95))
    low, high = np.transpose([median_interval(sample) for sample in samples])
    assert np.mean((low < np.log(2)) & (np.log(2) < high)) > 0.93


@pytest.mark.parametrize(
    "measured, rule, verdict, firm",
    [
        ([1] * 5, wtfd.at_most(2), "reproduced", False),
        ([1] * 6, wtfd.at_most(2), "reproduced", True),
        ([1] * 7 + [3], wtfd.at_most(2), "reproduced", False),
        ([1] * 8 + [3], wtfd.at_most(2), "reproduced", True),
        ([3] * 5 + [np.inf], wtfd.at_most(2, partly=4), "partly", False),
        ([np.inf] * 6, wtfd.at_most(2), "not reproduced", True),
        ([4] * 4 + [6] * 3, wtfd.within(0.5, of=5, partly=2), "partly", False),
    ],
)
def test_a_verdict_is_firm_if_its_whole_interval_agrees(measured, rule, verdict, firm):
    row = judged(measured, rule)
    assert (row.verdict, row.firm, row.repeats) == (verdict, firm, len(measured))
    assert row.low <= row.value <= row.high


def test_depends_on_names_the_readings_that_chance_does_not_explain():
    measured = pd.Series([12, 13, 1, 2, 3, 4, 5], pd.Index(range(7), name="seed"))
    readings = {
        "same seeds, as before": measured[:2] + 5,
        "in the interval": measured[2:5] + 9,
        "real": measured[2:] + 20,
    }
    assert judged(measured, wtfd.at_most(10), readings=readings).depends_on == "real (not reproduced)"


@pytest.mark.parametrize("kind", ["score", "count", "bound"])
def test_the_papers_figure_always_passes_and_the_trivial_one_always_fails(kind):
    for claimed, trivial in np.random.default_rng(0).uniform(-100, 100, (200, 2)).round(1):
        rule = wtfd.rule_for(claimed, trivial=trivial, kind=kind)
        assert (rule.verdict(claimed), rule.verdict(trivial)) == ("reproduced", "not reproduced")
        assert rule.verdict(0.7 * claimed + 0.3 * trivial) == "partly"
        assert (rule.verdict(0.95 * claimed + 0.05 * trivial) == "reproduced") == (kind != "bound")
        assert (rule.verdict(2 * claimed - trivial) == "reproduced") == (kind != "count")
    with pytest.raises(ValueError, match="trivial method also gives 5"):
        wtfd.rule_for(5, trivial=5)


def test_the_report_counts_close_calls_apart_and_reads_results_without_intervals(tmp_path):
    claims = wtfd.Claims()
    claims.add("sure", published="", measured=[np.inf] * 6, rule=wtfd.at_most(2), readings={"<b>calm": [1]})
    claims.add("close", published="", measured=[1, 1, 1, 1.5, 1.5, 3], rule=wtfd.at_most(2))
    data, metadata = json.loads(json.dumps(claims._repr_mimebundle_(), allow_nan=False))
    released = {"claim": "old", "published": "1", "measured": "1", "verdict": "partly", "rule": "r"}
    outputs = [new_output("display_data", data, metadata=metadata), new_output("display_data", {})]
    outputs[1].data[CLAIMS_MIME] = {"claims": [released]}
    nbformat.write(new_notebook(cells=[new_code_cell(outputs=outputs)]), tmp_path / "a.ipynb")

    counts = verdict_counts(write_report(tmp_path, ["a"]))
    assert counts == {"reproduced": 0, "partly": 0, "not reproduced": 1, "too close to call": 2}
    table = pd.read_csv(tmp_path / "claims.csv")
    assert list(table.columns[:6]) == ["notebook", *released]
    assert table.iloc[0, 6:].tolist() == [np.inf, np.inf, np.inf, 6, True, "<b>calm (reproduced)"]
    assert table.iloc[1, 6:11].tolist() == [1.25, 1, 3, 6, False]
    assert "&lt;b&gt;calm" in (tmp_path / "index.html").read_text("utf-8")
