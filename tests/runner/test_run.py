import os
import signal
import subprocess
import sys
import time

import nbformat
import pandas as pd
import psutil
import pytest

from wtfd_lib.runner import cli, plan


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["09"], "01_first"),
        (["-p", "sise", "3"], "size, rate, loud"),
        (["-p", "size", "2.5"], "whole number"),
        (["-p", "size", "0"], "at least 1"),
        (["-p", "rate", "nan"], "a number or none"),
        (["-p", "loud", "maybe"], "true or false"),
        (["-p", "kind", "c"], "one of a, b"),
        (["--jobs", "0"], "at least 1"),
        (["--update", "-p", "size", "3"], "default parameters"),
        (["--out", "notebooks"], "overwrite"),
        (["--out", "run_all.py"], "cannot write"),
    ],
)
def test_a_wrong_command_is_refused_before_anything_runs(project, monkeypatch, capsys, arguments, message):
    monkeypatch.setattr(cli, "NOTEBOOKS", project.folder / "notebooks")
    monkeypatch.chdir(project.folder)
    assert cli.main(["run", *arguments]) == 2
    assert message in capsys.readouterr().err and not project.results.exists()


@pytest.mark.parametrize("word", ["1", "01", "first", "01_first", "notebooks/01_first.ipynb"])
def test_choosing_a_notebook(project, word):
    project.add("02_second")
    assert [path.stem for path in plan.choose(project.folder / "notebooks", [word])] == ["01_first"]


def test_failures_are_named_and_the_rest_finish_and_stay(project):
    project.add("02_broken", "x = 1", "raise KeyError('<no such>')", "x = 2")
    project.add("03_dies", "import os; os._exit(1)")
    label = '<b>"x"</b> \\ é'
    code, output = project.run("--profile", "full", "-p", "size", "3", "-p", "loud", "false", "-p", "label", label)
    assert code == 1 and "02_broken, cell In [4]: KeyError" in output and "03_dies, cell In [3]" in output
    assert nbformat.read(project.results / "01_first.ipynb", 4).cells[2].outputs[0].text == "(3, 0.5, False)\n"

    project.add("02_broken", "import matplotlib.pyplot as plt; plt.plot([1, 2])")
    assert project.run("2")[0] == 0
    claims = pd.read_csv(project.results / "claims.csv")
    assert claims.iloc[:, :5].to_numpy().tolist() == [["01_first", label, 2, 3, "not reproduced"]]
    index = (project.results / "index.html").read_text("utf-8")
    assert "1 not reproduced" in index and "<b>" not in index and index.count("</a> failed") == 1
    assert "data:image/png" in (project.results / "02_broken.html").read_text("utf-8")


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_leaves_no_kernel_and_no_partial_result(project, stop):
    project.add("02_slow", "import subprocess; open('started', 'w').close(); subprocess.run(['sleep', '200'])")
    project.add("03_waiting")
    process = project.start("2", "3", "--jobs", "1")
    deadline = time.monotonic() + 120
    while not (project.folder / "started").exists() and time.monotonic() < deadline:
        time.sleep(0.1)
    time.sleep(0.3)
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(stop)
    output = process.communicate(timeout=60)[0]
    assert process.returncode == 130 and "Traceback" not in output and len(children) == 2
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in psutil.wait_procs(children, timeout=3)[1])
    assert {path.name for path in project.results.iterdir()} <= {"claims.csv", "index.html"}


def test_update_is_repeatable_and_nbval_notices_a_changed_result(project):
    source = project.folder / "notebooks/01_first.ipynb"

    def nbval():
        command = [sys.executable, "-m", "pytest", "-q", str(source)]
        return subprocess.run(
            command, cwd=project.folder, capture_output=True, env=os.environ | {"PYTHONPATH": str(project.folder)}
        )

    assert project.run("--update")[0] == 0
    first = source.read_text("utf-8")
    assert project.run("--update")[0] == 0
    assert source.read_text("utf-8") == first and "papermill" not in first and "iopub" not in first
    assert nbval().returncode == 0
    # Change the library, not the notebook: the claim's verdict flips.
    rules = project.folder / "wtfd_lib/scoring/claims.py"
    rules.write_text(rules.read_text("utf-8").replace("value <= limit, bound", "value < limit, bound"), "utf-8")
    changed = nbval()
    assert changed.returncode == 1 and b"1 failed" in changed.stdout
