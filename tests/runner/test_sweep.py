"""--sweep, -f, and the tables and figures that a run saves."""

import os
import shutil
import signal
import subprocess
import sys

import nbformat
import pandas as pd
import papermill
import pytest
from small_project import FOR_EVER, output_of, wait_until

from wtfd_lib.files.bundled import NOTEBOOKS
from wtfd_lib.runner import cli, plan
from wtfd_lib.runner.fingerprint import fingerprints
from wtfd_lib.runner.parameters import read_parameters
from wtfd_lib.runner.plan import Job

COUNTED = """\
import wtfd_lib as wtfd
with open("runs.log", "a") as log:
    print(size, file=log)
assert size != 13, "unlucky"
wtfd.record("area", [size**2, size**2 + 0.5], "m²")"""


@pytest.fixture
def planned(project, monkeypatch):
    """The jobs of a command, without running them."""
    monkeypatch.chdir(project.folder)

    def jobs(*words):
        arguments = cli.build_parser().parse_args(["run", *words])
        return cli.plan_jobs(plan.choose(project.folder / "notebooks", arguments.notebooks), arguments)[0]

    return jobs


@pytest.fixture
def refusal(project, monkeypatch, capsys):
    monkeypatch.setattr(cli, "NOTEBOOKS", project.folder / "notebooks")
    monkeypatch.chdir(project.folder)

    def message(*words):
        assert cli.main(["run", *words]) == 2 and not project.results.exists()
        return capsys.readouterr().err

    return message


def sizes_run(project):
    """And forgets them."""
    log = project.folder / "runs.log"
    sizes = sorted(map(int, log.read_text().split())) if log.exists() else []
    log.unlink(missing_ok=True)
    return sizes


@pytest.mark.parametrize(
    "words, message",
    [
        ("--sweep sise 1 2", "size, rate, loud"),
        ("--sweep size 1 0", "at least 1"),
        ("--sweep size", "needs values"),
        ("--sweep size 1 2 --sweep size 3", "given twice"),
        ("--sweep size 1 2 -p size 3", "given twice"),
        ("--sweep size 1 2 01", "a notebook or a value"),
        ("--sweep size 1 2 --update", "default parameters"),
        ("-f absent.yaml", "cannot read absent.yaml"),
    ],
)
def test_a_wrong_sweep_is_refused_before_anything_runs(refusal, words, message):
    assert message in refusal(*words.split())


def test_an_absurd_grid_is_refused_with_its_size(refusal):
    values = [str(number) for number in range(1, 1001)]
    assert "1000000000 runs" in refusal(
        *(word for name in ("size", "rate", "label") for word in ("--sweep", name, *values))
    )


@pytest.mark.parametrize(
    "content, message",
    [
        (b"sise: 3", "line 1: there is no parameter 'sise'"),
        (b"loud: no\nsize: 2.5", "line 2: size must be a whole number"),
        (b"size: null", "size must be"),
        (b"size: true", "size must be"),
        (b"size: [1, 2]", "--sweep"),
        (b"size: 1\nsize: 2", "given twice"),
        (b"size:3", "a space after the colon"),
        (b"size: [", "not valid YAML"),
        ("label: café".encode("cp1252"), "save it as UTF-8"),
    ],
)
def test_a_wrong_parameter_file_is_refused(refusal, project, content, message):
    (project.folder / "p.yaml").write_bytes(content)
    assert message in refusal("-f", "p.yaml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_parameter_file_is_read_as_it_was_typed(planned, project, encoding):
    text = "# mine\r\nsize: 010\r\nrate: 1e-5\r\nloud: yes\r\nlabel: NO\r\n"
    (project.folder / "p.yaml").write_bytes(text.encode(encoding))
    assert planned("-f", "p.yaml")[0].parameters == {"size": 10, "rate": 1e-5, "loud": True, "label": "NO"}


def test_a_file_wins_over_the_profile_and_p_over_the_file(planned, project):
    (project.folder / "p.yaml").write_text("size: 7\nrate: ~\nkind: b")
    (job,) = planned("-p", "kind", "a", "-f", "p.yaml", "--profile", "full")
    assert job.parameters == {"size": 7, "rate": None, "kind": "a"}


def test_every_combination_has_a_folder_of_its_own_whatever_its_text(planned):
    labels = ["a/b", "a_b", "../..", "A_B", "x" * 300, "x" * 301, "$(ls)", ""]
    jobs = planned("--sweep", "label", *labels, "--sweep", "size", "1", "2", "+2")
    assert [(job.swept["label"], job.swept["size"]) for job in jobs] == [(a, b) for a in labels for b in (1, 2)]
    assert len({str(job.folder).lower() for job in jobs}) == 16
    assert all(len(job.folder.parts) == 2 and len(job.folder.name) < 100 for job in jobs)
    assert planned("--sweep", "size", "2", "--sweep", "label", "a_b")[0].folder == jobs[3].folder


def test_a_sweep_ends_in_one_table_and_redoes_only_what_changed(project):
    project.add("02_counted", COUNTED)
    code, output = project.run("2", "--sweep", "size", "2", "13", "3", "--sweep", "rate", "none")
    assert code == 1 and "1 of 3 notebooks failed: rate=None,size=13/02_counted" in output
    table = pd.read_csv(project.results / "measurements.csv", keep_default_na=False)
    assert list(table.columns) == ["notebook", "name", "repeat", "value", "unit", "size", "rate"]
    assert table.to_numpy().tolist() == [
        ["02_counted", "area", repeat, size**2 + repeat / 2, "m²", size, "None"] for size in (2, 3) for repeat in (0, 1)
    ]
    index = (project.results / "sweep/index.html").read_text("utf-8")
    assert "2 of 3 runs" in index and "unlucky" in index
    assert (project.results / "sweep/rate=None,size=3/02_counted.html").exists()
    assert sizes_run(project) == [2, 3, 13]

    again = ["2", "--sweep", "size", "3", "4", "--sweep", "rate", "none"]
    assert project.run_without_book(*again)[0] == 0 and sizes_run(project) == [4]
    assert set(pd.read_csv(project.results / "measurements.csv")["size"]) == {3, 4}

    one = ["2", "--sweep", "size", "3", "--sweep", "rate", "none", "-p", "label", "input.txt"]
    changes = [
        lambda: (project.folder / "input.txt").write_text("a parameter, and then the file that it names"),
        lambda: (project.folder / "input.txt").write_text("other data"),
        lambda: project.add("02_counted", COUNTED + " # the notebook"),
        lambda: (project.folder / "wtfd_lib/more.py").write_text("# the library"),
    ]
    for change in changes:
        change()
        assert project.run_without_book(*one)[0] == 0 and sizes_run(project) == [3]
    assert project.run_without_book(*one)[0] == 0 and sizes_run(project) == []


def test_a_change_to_a_file_that_a_pattern_matches_is_noticed(tmp_path):
    january = tmp_path / "2021-01.csv"
    job = Job(tmp_path, {"cells": []}, {"recording": str(tmp_path / "2021-*.csv")}, "08")
    seen = []
    for content in ("power\n1\n", "power\n1\n", "power\n2\n"):
        january.write_text(content)
        seen += fingerprints([job], [])
    assert seen[0] == seen[1] != seen[2]


@pytest.mark.parametrize("text", ["", "~ 5 m/s", "~nobody-of-that-name/*", "x" * 5000, "a\0b"], ids=len)
def test_text_that_is_no_path_still_has_a_fingerprint(tmp_path, text):
    jobs = [Job(tmp_path, {"cells": []}, {"label": label}, "08") for label in (text, "other")]
    assert len(set(fingerprints(jobs, []))) == 2


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_an_interrupted_sweep_goes_on_where_it_stopped(project):
    stall = f"""\
import os, time
if size == 2 and not os.path.exists("stalled"):
    open("stalled", "w").close()
    time.sleep({FOR_EVER})"""
    project.add("02_counted", stall, COUNTED)
    command = ["2", "--jobs", "1", "--sweep", "size", "1", "2", "3"]
    process = project.start(*command)
    wait_until((project.folder / "stalled").exists)
    wait_until((project.results / "measurements.csv").exists)  # the first run is saved while the second starts
    process.send_signal(signal.SIGINT)
    assert "goes on from here" in output_of(process) and sizes_run(project) == [1]
    assert set(pd.read_csv(project.results / "measurements.csv")["size"]) == {1}
    assert "1 of 3 runs" in (project.results / "sweep/index.html").read_text("utf-8")
    assert [path.parent.name for path in project.results.glob("sweep/*/02_counted.html")] == ["size=1"]
    assert project.run_without_book(*command)[0] == 0 and sizes_run(project) == [2, 3]
    assert set(pd.read_csv(project.results / "measurements.csv")["size"]) == {1, 2, 3}


def test_tables_figures_and_numbers_are_saved_and_progress_is_not(project):
    project.add(
        "02_exports",
        "import matplotlib.pyplot as plt, pandas as pd, wtfd_lib as wtfd\nplt.plot([1, 2]); plt.show()",
        "table = pd.DataFrame({'delay': [float('inf'), 2]}, index=['=f1', 'f2'])\nwtfd.named_table(label, table)",
        "wtfd.record('late', table.delay, 's'); total = sum(wtfd.spread(abs, [-1, -2]))",
    )
    out = project.folder / "out$HOME"
    assert project.run_without_book("--figures", "pdf", "--figures", "svg", "--out", str(out))[0] == 0
    assert (out / "figures/02_exports/01_figure.pdf").read_bytes().startswith(b"%PDF")
    assert "<svg" in (out / "figures/02_exports/01_figure.svg").read_text("utf-8")
    assert (out / "tables/02_exports/plain.csv").read_text("utf-8-sig") == "row,delay\n'=f1,inf\nf2,2.0\n"
    numbers = pd.read_csv(out / "measurements.csv").set_index("name").value
    assert numbers.to_dict() == {"plain": 2, "late, =f1": float("inf"), "late, f2": 2}
    cells = nbformat.read(out / "02_exports.ipynb", 4).cells
    assert [len(cell.outputs) for cell in cells] == [0, 1, 1, 0]
    assert set(cells[1].outputs[0].data) == {"image/png", "text/plain"}

    (out / "tables/02_exports/mine.csv").touch()
    assert project.run_without_book("2", "-p", "label", "other", "--out", str(out))[0] == 0
    assert {path.stem for path in out.glob("[!_]*/02_exports/*")} == {"other", "measurements", "mine"}
    assert "01_first" in set(pd.read_csv(out / "measurements.csv").notebook)


@pytest.mark.parametrize("jobs, sharers", [("1", 1), ("2", 2)])
def test_the_cores_are_shared_out_once(project, monkeypatch, jobs, sharers):
    monkeypatch.setenv("WTFD_CORES", "8")
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "WTFD_JOBS"):
        monkeypatch.delenv(name, raising=False)
    source = """\
import os, wtfd_lib as wtfd
threads = lambda _: int(os.environ["OPENBLAS_NUM_THREADS"])
wtfd.record("kernel", threads(0))
wtfd.record("worker", max(wtfd.spread(threads, range(2))))"""
    project.add("02_threads", source)
    assert project.run_without_book("--jobs", jobs)[0] == 0
    found = pd.read_csv(project.results / "measurements.csv").set_index("name").value
    assert found["kernel"] == 8 // sharers and found["worker"] == 8 // sharers // 4


@pytest.mark.parametrize(
    "words, answer",
    [
        ("--help", "examples"),
        ("run --help", "examples"),
        ("run 8 -h", "healthy_until = None"),
        ("run --sweep lags x", "must be"),
        ("download --help", "--mirror"),
    ],
)
def test_help_and_refusals_import_nothing_slow(words, answer):
    command = [sys.executable, "-X", "importtime", "-m", "wtfd_lib", *words.split()]
    done = subprocess.run(command, capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "argparse" in imported and not imported & {"numpy", "pandas", "nbformat", "joblib", "sphinx", "pooch"}
    assert answer in done.stdout + done.stderr


@pytest.mark.parametrize("path", plan.available(NOTEBOOKS), ids=lambda path: path.stem)
def test_plain_papermill_shows_every_parameter_with_its_meaning(path, tmp_path):
    ours = read_parameters(nbformat.read(path, 4))
    theirs = papermill.inspect_notebook(shutil.copy(path, tmp_path))
    assert {name: found["help"] for name, found in theirs.items()} == {name: p.comment for name, p in ours.items()}


def test_a_wrapped_parameter_keeps_its_range():
    cell = {"source": "angle: float = (\n    1.0  # degrees; at most 30\n)", "metadata": {"tags": ["parameters"]}}
    with pytest.raises(cli.UsageError, match="at most 30"):
        read_parameters({"cells": [cell]})["angle"].parse("5000")
