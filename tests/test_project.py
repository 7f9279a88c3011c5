"""The project's files agree with each other, and the committed notebooks are fit for nbval to check."""

import re
import tomllib

import nbformat
import pytest
import yaml
from packaging.requirements import Requirement

import wtfd_lib as wtfd
from wtfd_lib.files.bundled import NOTEBOOKS
from wtfd_lib.runner.parameters import read_parameters


@pytest.fixture
def package(root):
    return tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]


def test_environment_yml_matches_pyproject(root, package):
    listed = yaml.safe_load((root / "environment.yml").read_text("utf-8"))["dependencies"]
    # conda reads no markers, and the package with MathJax is left to pip.
    wanted = [line for line in package["dependencies"] if ";" not in line and "mathjax" not in line]
    assert listed == ["python" + package["requires-python"], *wanted, "pip", {"pip": ["-e ."]}]


def test_constraints_pin_every_dependency(root, package):
    text = (root / "constraints.txt").read_text("utf-8")
    pins = re.findall(r"^([\w-]+)==(\S+)", text, re.M)
    extras = [line for extra in package["optional-dependencies"].values() for line in extra]
    for requirement in map(Requirement, package["dependencies"] + extras):
        versions = [version for name, version in pins if name == requirement.name]
        holds = any if requirement.marker else all  # a bound for one platform has a pin of its own
        assert versions and holds(version in requirement.specifier for version in versions), requirement
    assert "://" not in text


@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_committed_notebook(path):
    text, notebook = path.read_text("utf-8"), nbformat.read(path, 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    # nbval would pass a cell that never ran, and a table whose changed rows are hidden.
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    assert not any(output.output_type == "error" or output.get("name") == "stderr" for output in outputs)
    assert not re.search(r"rows x \d+ columns|<td>\.\.\.</td>|NBVAL_|nbval-", text)
    assert not re.search(r'"(papermill|execution)":|(/tmp|/home|/root|/Users|/work)/\w+[/.]', text)
    assert path.stat().st_size < 1_500_000
    assert "parameters" in code[0].metadata.tags
    for profile in notebook.metadata.get("wtfd", {}).get("profiles", {}).values():
        assert set(profile) <= set(read_parameters(notebook))


def test_the_example_recording_is_the_run_that_its_readme_describes():
    faults = [
        wtfd.Fault("pitch_1_1", "offset", 4.0, 1200, 1300),
        wtfd.Fault("generator_speed_2", "gain", 1.03, 1600, 1700),
    ]
    run = wtfd.simulate_onshore(2000, 18.0, faults, seed=7).signals[wtfd.onshore.SENSORS].iloc[::100]
    assert wtfd.read_recording(wtfd.example_recording()).to_numpy() == pytest.approx(run.to_numpy(), abs=0.011)
