"""A notebook that needs a data set, with the data and without."""

import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_output

from wtfd_lib.files.datasets import EDP
from wtfd_lib.runner import cli, plan
from wtfd_lib.runner.fingerprint import fingerprints

READS_DATA = """\
import wtfd_lib as wtfd
from wtfd_lib.files.datasets import dataset_folder
wtfd.record("read", float((dataset_folder("edp", data_folder) / "Power_curve.csv").read_text()))"""
HOW_TO_GET = "get it with `wtfd download edp"


@pytest.fixture(autouse=True)
def usual_folder(project, monkeypatch, tmp_path):
    """Where the data would be. The project has a second notebook, which needs them."""
    saved = new_code_cell("pass", outputs=[new_output("stream", text="an old result")])
    project.add("02_real", READS_DATA, saved, dataset="edp")
    monkeypatch.setenv("WTFD_DATA", str(tmp_path / "data"))
    monkeypatch.setattr(cli, "NOTEBOOKS", project.folder / "notebooks")
    monkeypatch.chdir(project.folder)
    return tmp_path / "data/edp"


def fill(folder, text):
    folder.mkdir(parents=True, exist_ok=True)
    for file in EDP.files:
        (folder / file.name).write_text(text)


def test_without_the_data_it_is_skipped_and_the_book_shows_its_saved_outputs(project, usual_folder):
    source = project.folder / "notebooks/02_real.ipynb"
    before = source.read_bytes()
    code, output = project.run("--update")
    (line,) = (line for line in output.splitlines() if "02_real" in line)
    assert code == 0 and line.startswith("skipped") and HOW_TO_GET in line and source.read_bytes() == before
    page = (project.results / "02_real.html").read_text("utf-8")
    assert "an old result" in page and "saved with the project" in page and "wtfd download edp" in page
    assert "saved with the project" not in (project.results / "01_first.html").read_text("utf-8")
    assert (project.results / "index.html").read_text("utf-8").count("(saved outputs)") == 1

    fill(usual_folder, "5")
    assert project.run_without_book()[0] == 0 and not list(project.results.glob("[0i]*.html"))
    assert pd.read_csv(project.results / "measurements.csv").set_index("name").value["read"] == 5


@pytest.mark.parametrize("words", ["2", "1 2", "2 --update", "-p days 3", "--sweep days 1 2"])
def test_a_command_that_is_about_it_is_refused(project, capsys, words):
    assert cli.main(["run", *words.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "02_real" in line and HOW_TO_GET in line and not project.results.exists()


@pytest.mark.parametrize("option", ["-p", "--sweep"])
def test_a_wrong_folder_is_refused_though_the_usual_one_has_the_data(usual_folder, capsys, option):
    fill(usual_folder, "5")
    assert cli.main(["run", option, "data_folder", "elsewhere"]) == 2
    assert "is not in elsewhere" in capsys.readouterr().err


def test_a_sweep_of_every_notebook_leaves_it_out(project):
    arguments = cli.build_parser().parse_args(["run", "--sweep", "size", "1", "2"])
    jobs, skipped = cli.plan_jobs(plan.available(cli.NOTEBOOKS), arguments)
    assert [job.name for job in jobs] == ["01_first"] * 2 and [path.stem for path in skipped] == ["02_real"]


def test_a_sweep_notices_changed_data(usual_folder):
    jobs = plan.plan(plan.choose(cli.NOTEBOOKS, ["2"]), [], "default")
    seen = []
    for text in "556":
        fill(usual_folder, text)
        seen += fingerprints(jobs, [])
    assert seen[0] == seen[1] != seen[2]


def test_the_data_travel_with_a_notebook_that_goes_to_a_cluster(project):
    distributed = pytest.importorskip("distributed")
    fill(project.folder / "mine", "7")  # the worker has another working folder, and so cannot find these
    with distributed.LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        words = ["2", "--sweep", "data_folder", "mine", "--scheduler", cluster.scheduler_address]
        code, output = project.run_without_book(*words)
    assert code == 0, output
    assert pd.read_csv(project.results / "measurements.csv").value.tolist() == [7]


def test_help_the_workshop_and_nbval_say_how_to_get_the_data(project, capsys):
    for words in (["run", "2", "--help"], ["workshop", "course"]):
        assert cli.main(words) == 0 and capsys.readouterr().out.count("wtfd download edp") == 1
    code, output = project.test("2")
    assert code == 0 and "3 skipped" in output and output.count(HOW_TO_GET) == 1
