"""The docs' examples run, their links lead somewhere, and they list what exists."""

import re
import shlex
import shutil
from pathlib import Path

import nbformat
import pytest

import wtfd_lib as wtfd
from wtfd_lib.files.bundled import NOTEBOOKS
from wtfd_lib.runner import cli, plan
from wtfd_lib.runner.parameters import read_parameters

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.stem)
def test_page(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(wtfd.example_recording(), "turbine.csv")
    exec("\n".join(re.findall(r"^```python\n(.*?)^```", PAGES[page], re.M | re.S)), {})
    for command in re.findall(r"^(?:python run_all\.py|wtfd run)\b(?! workshop| download)(.*)", PAGES[page], re.M):
        arguments = cli.build_parser().parse_args(["run", *shlex.split(command, comments=True)])
        assert plan.plan(plan.choose(NOTEBOOKS, arguments.notebooks), arguments.settings, arguments.profile)
    for target in re.findall(r"\]\((?!https:)([^)#]+)", PAGES[page]):
        assert (page.parent / target).exists(), target


def test_every_public_name_and_parameter_is_documented():
    assert [name for name in wtfd.__all__ if f"`{name}" not in PAGES[ROOT / "docs/api.md"]] == []
    text = PAGES[ROOT / "docs/notebooks.md"]
    for path in NOTEBOOKS.glob("*.ipynb"):
        assert [name for name in read_parameters(nbformat.read(path, 4)) if f"`{name}`" not in text] == []
        assert all((ROOT / page).exists() for page in re.findall(r"docs/[\w-]+\.md", path.read_text("utf-8")))
