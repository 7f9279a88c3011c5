"""Notebook 08, through the command."""

import inspect
import shutil

import nbformat
import numpy as np
import pandas as pd
import pytest

import wtfd_lib as wtfd

AWKWARD = {"pitch_1_1": "=A1", "pitch_1_2": "<b>x</b>", "generator_speed_2": r"$\nosuch$"}
# As on Windows, where a file that Excel has open can be neither replaced nor deleted.
LOCK = """
def _refuse(event, arguments):
    target = {"os.rename": 1, "os.remove": 0}.get(event)
    if target is not None and str(arguments[target]).endswith("_episodes.csv"):
        raise PermissionError(13, "Access is denied")

__import__("sys").addaudithook(_refuse)
"""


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
    measured = pd.read_csv(folder / "measurements.csv").set_index(["recording", "name"]).value["good.csv"]
    assert measured["judged rows"] > 99 and 15 < measured["alarmed rows, of those judged"] < 20  # 200 s of 1200 s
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


def test_the_readers_options_and_a_log_of_durations(own):
    signals = pd.read_csv(wtfd.example_recording(), index_col=0).rename(columns={"pitch_1_1": "桨距角"})
    signals.index = pd.Timestamp("2022-06-14") + pd.to_timedelta(10 * signals.index, "min")
    for name, part in (("m1.csv", signals[:1000]), ("m2.csv", signals[1000:])):
        rows = part.to_csv(header=False, date_format="%d%m%y/%H%M")
        text = f"when,{','.join(part)}\n{',furlongs' * part.shape[1]}\n{rows}"
        (own.folder / name).write_text(text, "utf-8")
    # The first fault begins at row 1200. The second event lies between two of its rows.
    (own.folder / "log.csv").write_text("Start,Length,delay\n2022-06-22 08:00,1000,a\n2022-06-22 09:02,6,b\n")
    settings = {"recording": "m*.csv", "time_format": "%d%m%y/%H%M", "time_column": "when", "header": "1"}
    settings |= {"units_line": "2", "events": "log.csv", "duration_unit": "min", "event_options": "separator: ','"}
    assert own.run("08", *(word for pair in settings.items() for word in ("-p", *pair)))[0] == 0
    cells = nbformat.read(own.results / "08_your_own_data.ipynb", 4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert all(text in str(outputs) for text in ("2001 rows", "furlongs", "2 of 2 events have judged rows, and 2 of"))
    assert (own.results / "mall_episodes.csv").exists()


def test_the_report_of_a_scada_export_leads_with_the_hot_channel(own):
    random = np.random.default_rng(0)
    time = pd.date_range("2021-04-01", periods=3000, freq="10min", name="time")
    power = 1000 + 800 * np.sin(np.arange(3000) / 40)
    signals = pd.DataFrame({"power": power, "oil (°C)": 40 + power / 50 + random.normal(0, 0.3, 3000)}, time)
    signals["state"] = "Run"
    signals.iloc[100:130, 1] = 6553.5
    signals.iloc[2000:2100, 1:] = [95.0, "Service"]
    signals.iloc[2592:, 1] += 6
    signals.round(2).to_csv(own.folder / "scada.csv")
    settings = {"recording": "scada.csv", "method": "normal_behaviour", "inputs": "power"}
    settings |= {"keep_rows": "state == Run", "text_columns": "state"}
    assert own.run("08", *(word for pair in settings.items() for word in ("-p", *pair)))[0] == 0
    cells = nbformat.read(own.results / "08_your_own_data.ipynb", 4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    _, table, figure = outputs[:3]
    (spell,) = table.data["text/plain"].splitlines()[2:]
    assert all(text in spell for text in ("oil", "2021-04-19", "the end", "6 °C above expected"))
    assert "image/png" in figure.data
    assert "leaves out 100 rows" in str(outputs) and "the error code 6553.5: 30 values" in str(outputs)


def test_episodes_that_are_open_in_excel_get_a_new_file_beside_them(own):
    own.results.mkdir()
    (own.results / "good_episodes.csv").write_text("old")
    start = own.folder / "wtfd_lib/__init__.py"
    start.write_text(start.read_text("utf-8") + LOCK, "utf-8")
    code, output = own.run("08", "-p", "recording", "good.csv", "-p", "method", "dpca")
    assert code == 0 and output.count("good_episodes.csv is out of date") == 1
    assert (own.results / "good_episodes.csv").read_text() == "old"
    assert 1600 in set(pd.read_csv(own.results / "good_episodes.new.csv").start)
    assert "written to good_episodes.new.csv" in (own.results / "08_your_own_data.html").read_text("utf-8")


def test_the_notebook_passes_on_every_option(root):
    source = "".join(cell.source for cell in nbformat.read(root / "notebooks/08_your_own_data.ipynb", 4).cells)
    for reader in (wtfd.read_recording, wtfd.read_events):
        assert [name for name in list(inspect.signature(reader).parameters)[1:] if f'"{name}":' not in source] == []
