import os
import warnings

import pytest

import wtfd_lib as wtfd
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


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as local:
        yield local


def test_processes_give_the_results_of_one(monkeypatch):
    assert swept(monkeypatch, WTFD_JOBS="2").equals(swept(monkeypatch, WTFD_JOBS="1"))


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
    assert project.run("2", "--scheduler", cluster.scheduler_address)[0] == 0


def test_a_scheduler_without_workers_is_refused(capsys, tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as empty:
        assert cli.main(["run", "1", "--scheduler", empty.scheduler_address, "--out", str(tmp_path)]) == 2
    assert "has no workers" in capsys.readouterr().err
