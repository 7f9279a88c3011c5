"""Notebook 08, through the command."""

import shutil

import nbformat
import pandas as pd
import pytest

import wtfd_lib as wtfd

AWKWARD = {"pitch_1_1": "=A1", "pitch_1_2": "<b>x</b>", "generator_speed_2": r"$\nosuch$"}


@pytest.fixture
def own(project, root):
    shutil.copy(root / "notebooks/08_your_own_data.ipynb", project.folder / "notebooks")
    (project.folder / "data").mkdir()
    shutil.copy(root / "data/example_recording.csv", project.folder / "data")
    pd.read_csv(wtfd.example_recording()).rename(columns=AWKWARD).to_csv(project.folder / "good.csv", index=False)
    return project


def test_many_files_a_log_and_then_the_saved_model(own):
    (own.folder / "bad.csv").write_text("")
    (own.folder / "log.csv").write_text("start,end,text\n1200,1300,<b>pitch</b>\n")
    code, output = own.run("08", "-p", "events", "log.csv", "--recordings", "bad.csv", "good.csv")
    assert code == 1 and "1 of 2 notebooks failed: bad" in output and "empty" in output
    folder = own.results / "recordings"
    page, episodes = (folder / "good.html").read_text("utf-8"), pd.read_csv(folder / "good/good_episodes.csv")
    assert "&lt;b&gt;pitch&lt;/b&gt;" in page and "<b>x" not in page and "1 of 1 events" in page
    assert {1200, 1600} <= set(episodes.start) and not episodes.astype(str).stack().str.startswith("=").any()

    assert own.run("08", "-p", "recording", "good.csv", "-p", "model", str(folder / "good/good.wtfd"))[0] == 0
    assert {1200, 1600} <= set(pd.read_csv(own.results / "good_episodes.csv").start)
    assert not list(own.results.glob("*.wtfd"))


def test_a_real_scada_export_with_its_log(own, shared_data):
    recording, log = (str(shared_data / f"scada/hfj038_{kind}.csv") for kind in ("scada", "alarms"))
    settings = {"recording": recording, "events": log, "event_text": "5615", "lead_hours": "24"}
    assert own.run("08", *(word for pair in settings.items() for word in ("-p", *pair)))[0] == 0
    cells = nbformat.read(own.results / "08_your_own_data.ipynb", 4).cells
    assert any("of those an alarm" in output.get("text", "") for cell in cells for output in cell.get("outputs", []))
