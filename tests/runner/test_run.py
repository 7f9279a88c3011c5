import os
import signal
import tempfile
from pathlib import Path

import nbformat
import pandas as pd
import psutil
import pytest
from small_project import FOR_EVER, has_ended, output_of, wait_until

from wtfd_lib.runner import cli, plan
from wtfd_lib.runner.kernels import KernelSettings, kernel_manager_class
from wtfd_lib.runner.order import in_starting_order

STALL = f"import time; open('stalled', 'w').close(); time.sleep({FOR_EVER})"
LOCK = """
def _refuse(event, arguments):
    target = {"os.rename": 1, "os.remove": 0}.get(event)
    if target is not None and str(arguments[target]).endswith(("claims.csv", "t.csv")):
        raise PermissionError(13, "Access is denied")

__import__("sys").addaudithook(_refuse)
"""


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
        (["--book", "-p", "size", "3"], "runs nothing"),
        (["--book", "--no-book"], "contradict"),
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
    code, output = project.run_without_book(
        "--profile", "full", "-p", "size", "3", "-p", "loud", "false", "-p", "label", label
    )
    assert code == 1 and "02_broken, cell In [4]: KeyError" in output and "03_dies, cell In [3]" in output
    assert nbformat.read(project.results / "01_first.ipynb", 4).cells[2].outputs[0].text == "(3, 0.5, False)\n"

    project.add("02_broken", "import matplotlib.pyplot as plt; plt.plot([1, 2])")
    assert project.run("2")[0] == 0
    claims = pd.read_csv(project.results / "claims.csv")
    assert claims.iloc[:, :5].to_numpy().tolist() == [["01_first", label, 2, 3, "not reproduced"]]
    index = (project.results / "index.html").read_text("utf-8")
    assert "1 not reproduced" in index and "<b>" not in index and index.count("</a> failed") == 1
    assert 'src="_images/02_broken/01.png"' in (project.results / "02_broken.html").read_text("utf-8")
    assert "DeadKernelError" in (project.results / "03_dies.html").read_text("utf-8")


def test_a_kernels_own_output_is_shown_only_if_it_dies(project):
    # Under pytest, ipykernel leaves its process's two streams alone, just as it does anywhere while it shuts down.
    noisy = """\
import atexit, os, subprocess, sys, warnings
for stream in (1, 2):
    os.write(stream, b"Traceback of the kernel")
    subprocess.run([sys.executable, "-c", f"import os; os.write({stream}, b'Traceback of a worker')"])
    atexit.register(os.write, stream, b"Traceback at the end")
warnings.warn("mind " + "this")"""
    project.add("02_noisy", noisy)
    project.add("03_fails", noisy, "1 / 0")
    project.add("04_dies", "import os\nfor line in range(50):\n    os.write(2, b'line %d\\n' % line)\nos._exit(1)")
    code, output = project.run_without_book("2", "3", "4")  # which asserts that no traceback is shown
    assert code == 1 and "finished 02_noisy" in output and output.count("UserWarning: mind this") == 2
    assert "| line 49" in output and "line 30" not in output


def test_a_kernel_that_never_starts_says_why(project):
    (project.folder / "ipykernel_launcher.py").write_text("raise SystemExit('a broken install')")
    code, output = project.run_without_book()
    assert code == 1 and "FAILED   01_first" in output and "| a broken install" in output


@pytest.mark.skipif(os.name == "nt", reason="Windows has no socket files")
def test_a_kernel_uses_socket_files_where_it_can(monkeypatch, tmp_path):
    manager_class = kernel_manager_class(KernelSettings(1, tmp_path))
    monkeypatch.setattr(tempfile, "tempdir", "/tmp")
    first, second = manager_class(), manager_class()
    assert first.transport == "ipc" and first.ip != second.ip
    too_long = tmp_path / ("x" * 110)
    too_long.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(too_long))
    assert manager_class().transport == "tcp"


@pytest.mark.parametrize("at_once, expected", [(1, "01 02 05 07 42"), (2, "01 05 07 02 42")])
def test_slow_notebooks_start_early_when_several_run_at_once(at_once, expected):
    jobs = [plan.Job(Path(f"{number}_a.ipynb"), {}, {}, number) for number in ("01", "02", "05", "07", "42")]
    assert [job.name for job in in_starting_order(jobs, at_once)] == expected.split()


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_leaves_no_kernel_and_no_partial_result(project, stop):
    project.add("02_slow", f"import subprocess; sleeper = subprocess.Popen(['sleep', '{FOR_EVER}'])", STALL)
    project.add("03_waiting")
    process = project.start("2", "3", "--jobs", "1")
    wait_until((project.folder / "stalled").exists)
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(stop)
    output = output_of(process)
    assert process.returncode == 130 and "Traceback" not in output, output
    assert len(children) >= 3  # the kernel, its own child and the book's builder
    wait_until(lambda: all(map(has_ended, children)))
    assert not list(project.results.iterdir())


def test_killing_the_runner_leaves_no_worker_and_no_temporary_file(project, monkeypatch, tmp_path_factory):
    temporary = tmp_path_factory.mktemp("t")  # short enough for the kernel's socket files
    monkeypatch.setenv("TMPDIR", str(temporary))
    monkeypatch.setenv("WTFD_JOBS", "2")
    stall = f"lambda number: (open(f'started{{number}}', 'w'), time.sleep({FOR_EVER}))"
    project.add("02_slow", f"import time, wtfd_lib\nlist(wtfd_lib.spread({stall}, [0, 1]))")
    process = project.start("2")
    wait_until(lambda: len(list(project.folder.glob("started*"))) == 2)
    children = psutil.Process(process.pid).children(recursive=True)
    assert len(children) >= 4 and list(temporary.glob("wtfd-book-*"))
    process.kill()
    output_of(process)
    wait_until(lambda: all(map(has_ended, children)))
    assert not list(temporary.glob("wtfd-*"))


def test_a_warning_in_any_alphabet_survives_a_western_console(project, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    project.add("02_warns", "import warnings; warnings.warn('no data for ' + chr(0x98CE))")
    code, output = project.run("2", "--out", "\u98ce")
    assert code == 0 and "no data for \\u98ce" in output and "Report: \\u98ce" in output
    assert "no data for \u98ce" in (project.folder / "\u98ce/02_warns.html").read_text("utf-8")


def test_a_file_that_is_open_elsewhere_gets_a_new_one_beside_it(project):
    project.add("02_table", "import pandas as pd, wtfd_lib\nwtfd_lib.named_table('t', pd.DataFrame({'size': [size]}))")
    assert project.run_without_book()[0] == 0
    # As on Windows, where a file that Excel has open can be neither replaced nor deleted.
    start = project.folder / "wtfd_lib/__init__.py"
    unlocked = start.read_text("utf-8")
    start.write_text(unlocked + LOCK, "utf-8")
    code, output = project.run("-p", "size", "3")
    assert code == 0 and output.count("claims.csv is out of date") == 1 and "claims.new.csv" in output
    assert pd.read_csv(project.results / "claims.csv").verdict.tolist() == ["reproduced"]
    assert pd.read_csv(project.results / "claims.new.csv").verdict.tolist() == ["not reproduced"]
    assert pd.read_csv(project.results / "tables/02_table/t.new.csv")["size"].tolist() == [3]
    assert "leans to not reproduced" in (project.results / "index.html").read_text("utf-8")

    start.write_text(unlocked, "utf-8")
    assert project.run_without_book("-p", "size", "3")[0] == 0 and not list(project.results.rglob("*.new.*"))
    assert pd.read_csv(project.results / "claims.csv").verdict.tolist() == ["not reproduced"]


def test_update_is_repeatable_and_nbval_notices_a_changed_result(project, monkeypatch):
    pytest.importorskip("xdist")
    monkeypatch.setenv("WTFD_CORES", "2")
    source = project.folder / "notebooks/01_first.ipynb"
    assert project.run_without_book("--update")[0] == 0
    first = source.read_text("utf-8")
    assert project.run_without_book("--update")[0] == 0
    assert source.read_text("utf-8") == first and "papermill" not in first and "iopub" not in first
    assert project.test("1")[0] == 0

    # Change the library, not the notebook: the claim's verdict flips. A second notebook brings a second process.
    with (project.folder / "wtfd_lib/__init__.py").open("a") as start:
        start.write("from wtfd_lib.scoring.claims import above as at_most\n")
    project.add("02_shares", "import os\nassert os.environ['WTFD_CORES'] == os.environ['OPENBLAS_NUM_THREADS'] == '1'")
    code, output = project.test("1", "2")
    assert code == 1 and "2 workers" in output and "1 failed, 4 passed" in output, output
    assert "FAILED notebooks/01_first.ipynb" in output
