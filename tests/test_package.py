"""The wheel, installed away from the checkout, with this environment's dependencies."""

import os
import subprocess
import sys
import zipfile

import pytest


def test_the_wheel_runs_from_a_read_only_folder_with_an_awkward_name(root, tmp_path):
    builder = pytest.importorskip("hatchling.builders.wheel").WheelBuilder(str(root))
    site, work = tmp_path / "site é", tmp_path / "my work"
    work.mkdir()
    with zipfile.ZipFile(next(builder.build(directory=str(tmp_path), versions=["standard"]))) as wheel:
        wheel.extractall(site)
    assert "wtfd = wtfd_lib.runner.cli:main" in next(site.glob("*.dist-info/entry_points.txt")).read_text()
    for module in site.rglob("__init__.py"):  # root ignores permissions, but cannot write into a plain file either
        module.with_name("__pycache__").touch()
    for path in (files := sorted(site.rglob("*"))):
        path.chmod(0o555)

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(tmp_path / "cache")}
        done = subprocess.run([sys.executable, *arguments], cwd=work, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    uses_data = "import wtfd_lib as w; w.openfast_run('decay_heave'); w.published('liu2021_vaf'); print(w.__file__)"
    assert "site " in python("-c", uses_data)
    python("-m", "wtfd_lib", "workshop", "course")
    python("-m", "wtfd_lib", "run", "08")
    assert len(list(work.glob("course/*.ipynb"))) == len(list(root.glob("notebooks/*.ipynb")))
    assert (work / "results/08_your_own_data.html").exists()
    assert (work / "results/docs/own-data.html").exists() and not (work / "results/reference").exists()
    assert "Kept your own runs of 08_your_own_data" in python("-m", "wtfd_lib", "run", "--book", "01", "08")
    assert len(list(work.glob("results/0*.html"))) == 2 and (work / "results/reference/methods.html").exists()
    assert sorted(site.rglob("*")) == files
