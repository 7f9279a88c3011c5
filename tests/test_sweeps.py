import os
import signal
import sys
import time
import warnings

import pandas as pd
import pytest
from joblib.externals.loky import get_reusable_executor

import wtfd_lib as wtfd
from wtfd_lib.cores import own_cores
from wtfd_lib.runner import cli


def experiment():
    def run(seed):  # a closure, as a notebook's functions are
        warnings.warn("mind this", wtfd.ConstantChannelWarning, stacklevel=1)
        yield {"power": wtfd.simulate_onshore(5, 8, seed=seed).signals.power.mean()}

    return run


def swept(monkeypatch, run=None, **settings):
    with monkeypatch.context() as patch, pytest.warns(wtfd.ConstantChannelWarning, match="mind this"):
        for name, value in settings.items():
            patch.setenv(name, value)
        return wtfd.sweep(run or experiment(), range(6))


@pytest.fixture  # a new one for each test, because one test kills a worker
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as local:
        yield local


def test_processes_give_the_results_of_one(monkeypatch):
    assert swept(monkeypatch, WTFD_JOBS="2").equals(swept(monkeypatch, WTFD_JOBS="1"))


def test_a_worker_that_grows_is_replaced_without_a_warning(monkeypatch, recwarn):
    def grow(item):
        sys.calls = getattr(sys, "calls", 0) + 1
        if sys.calls == 2:  # joblib takes a worker's size after its first call, and checks it once a second
            sys.kept = b"x" * 350_000_000
            time.sleep(1.2)
        return item, os.getpid()

    monkeypatch.setenv("WTFD_JOBS", "2")
    get_reusable_executor().shutdown()  # start from fresh workers
    items, workers = zip(*wtfd.spread(grow, range(6)), strict=True)
    assert items == tuple(range(6))
    assert len(set(workers)) > 2
    assert not recwarn.list


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot interrupt a single process")
def test_an_interrupt_stops_busy_workers_by_itself_and_spares_idle_ones(monkeypatch, tmp_path):
    def interrupted(item):
        (tmp_path / str(item)).touch()
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(5)

    monkeypatch.setenv("WTFD_JOBS", "2")
    workers = set(wtfd.spread(lambda _: os.getpid(), range(4)))
    assert os.getpid() not in workers
    for worker in workers:
        os.kill(worker, signal.SIGINT)
    assert list(wtfd.spread(abs, [-1, -2])) == [1, 2]
    with pytest.raises(KeyboardInterrupt):
        list(wtfd.spread(interrupted, range(8)))
    assert len(list(tmp_path.iterdir())) <= 2  # one for each worker
    assert list(wtfd.spread(abs, [-1, -2])) == [1, 2]


def test_a_cluster_gives_the_same_though_a_worker_is_lost(cluster, monkeypatch, tmp_path):
    run, here = experiment(), os.getpid()

    def fatal_once(seed):
        assert os.getpid() != here
        if seed == 3 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return run(seed)

    on_cluster = swept(monkeypatch, fatal_once, WTFD_SCHEDULER=cluster.scheduler_address)
    assert (tmp_path / "died").exists() and on_cluster.equals(swept(monkeypatch, WTFD_JOBS="1"))


def test_the_command_sends_a_notebooks_sweep_to_the_cluster(cluster, project):
    project.add(
        "02_sweep",
        "import wtfd_lib, distributed",
        "assert all(wtfd_lib.spread(lambda _: distributed.get_worker().address, [0, 1]))",
    )
    assert project.run_without_book("2", "--scheduler", cluster.scheduler_address)[0] == 0


def test_a_scheduler_without_workers_is_refused(capsys, tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as empty:
        assert cli.main(["run", "1", "--scheduler", empty.scheduler_address, "--out", str(tmp_path)]) == 2
    assert "has no workers" in capsys.readouterr().err


def test_an_experiment_may_give_tables_and_spread_work_of_its_own(monkeypatch):
    def tables(seed):
        here = os.getpid()
        yield pd.DataFrame({"same_process": [found == here for found in wtfd.spread(lambda _: os.getpid(), "ab")]})
        yield {"same_process": True}

    monkeypatch.setenv("WTFD_JOBS", "2")
    assert wtfd.sweep(tables, [4, 5]).to_dict("list") == {"seed": [4, 4, 4, 5, 5, 5], "same_process": [True] * 6}


def test_a_sweep_goes_to_the_workers_as_whole_notebooks_and_needs_no_shared_disk(cluster, project, tmp_path):
    source = """\
import os, pathlib, wtfd_lib as wtfd
assert not os.path.exists("run_all.py") and size != 3
wtfd.record("read", float(pathlib.Path(label).read_text()) * size)
wtfd.record("cores", int(os.environ["WTFD_CORES"]))
(wtfd.output_folder() / "note.txt").write_text(str(wtfd.output_folder()))"""
    project.add("02_remote", source)
    (project.folder / "near.txt").write_text("10")
    (tmp_path / "far.txt").write_text("100")
    labels = ["--sweep", "label", "near.txt", str(tmp_path / "far.txt")]
    code, output = project.run_without_book(
        "2", *labels, "--sweep", "size", "2", "3", "--scheduler", cluster.scheduler_address
    )
    assert code == 1 and "2 of 4 notebooks failed" in output
    table = pd.read_csv(project.results / "measurements.csv").pivot(index="label", columns="name", values="value")
    assert table.read.to_dict() == {"near.txt": 20, str(tmp_path / "far.txt"): 200}
    assert set(table.cores) == {max(own_cores() // 2, 1)}
    notes = [path.read_text() for path in project.results.glob("sweep/*/note.txt")]
    assert len(notes) == 2 and not any(os.path.exists(folder) for folder in notes)


def test_workers_with_other_code_are_refused(cluster, project):
    (project.folder / "wtfd_lib/more.py").write_text("# a change that the workers lack")
    code, output = project.run_without_book("--sweep", "size", "1", "--scheduler", cluster.scheduler_address)
    assert code == 2 and "another version" in output


@pytest.mark.parametrize("whole_notebooks", [False, True])
def test_losing_every_worker_is_an_error_after_the_stated_wait(project, monkeypatch, whole_notebooks):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setenv("WTFD_WORKER_WAIT", "1")
    started = project.folder / "started"
    stall = f"lambda _: (open({str(started)!r}, 'w'), time.sleep(20))"
    project.add("02_slow", f"import time, wtfd_lib\nlist(wtfd_lib.spread({stall}, [0]))")
    with distributed.LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as small:
        sweep = ["--sweep", "size", "1"] if whole_notebooks else []
        process = project.start("2", *sweep, "--scheduler", small.scheduler_address)
        deadline = time.monotonic() + 120
        while not started.exists() and time.monotonic() < deadline:
            time.sleep(0.1)
        small.sync(small.workers[0].close, timeout=10)  # a busy computer needs time to end a process
        output = process.communicate(timeout=120)[0]
    assert process.returncode == 1 and "lost every worker, and none came within 1 s" in output
    assert "Traceback" not in output
