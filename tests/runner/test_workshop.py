"""The students' copy. tests/exercises runs it, and tries its checks."""

import re
import shutil

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from wtfd_lib.files.bundled import NOTEBOOKS
from wtfd_lib.runner import cli
from wtfd_lib.runner.workshop import BLANK, CHECK_HEADING, student_copy

SOURCES = sorted(NOTEBOOKS.glob("*.ipynb"))


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workshop") / "année 1"
    assert cli.main(["workshop", str(folder)]) == 0
    return folder


def tagged(notebook, tag):
    return [cell.source for cell in notebook.cells if tag in cell.metadata.get("tags", [])]


@pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.stem)
def test_a_copy_has_the_exercises_without_solutions_or_outputs(course, source):
    teacher, student = nbformat.read(source, 4), nbformat.read(course / source.name, 4)
    nbformat.validate(student)
    assert not tagged(student, "solution") and not any(cell.get("outputs") for cell in student.cells)
    assert tagged(student, "starter") == tagged(teacher, "starter")
    assert tagged(student, "check") == [CHECK_HEADING + check for check in tagged(teacher, "check")]
    assert len(tagged(student, "exercise")) == len(tagged(student, "starter") + tagged(student, "answer")) >= 2


def test_an_exercise_without_a_starter_gets_one_empty_cell():
    cells = [
        new_markdown_cell("first", metadata={"tags": ["exercise"]}),
        new_code_cell("x = ...", metadata={"tags": ["starter"]}),
        new_markdown_cell("because", metadata={"tags": ["solution"]}),
        new_code_cell("x = 1", metadata={"tags": ["solution"]}),
        new_markdown_cell("second", metadata={"tags": ["exercise"]}),
        new_code_cell("y = 2", metadata={"tags": ["solution"]}),
        new_code_cell("y += 1", metadata={"tags": ["solution"]}),
    ]
    copy = student_copy(new_notebook(cells=cells))
    assert [cell.source for cell in copy.cells] == ["first", "x = ...", "second", BLANK]


def test_a_copys_links_lead_somewhere(course):
    linking = new_notebook(cells=[new_markdown_cell("[plants](../docs/plants.md#faults)")])
    for notebook in [student_copy(linking), *(nbformat.read(course / source.name, 4) for source in SOURCES)]:
        text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
        for target in re.findall(r"\]\((?!https?:)([\w./-]+\.(?:md|ipynb|png))", text):
            assert (course / target).is_file() and not target.startswith(".."), target


def test_a_students_work_is_never_overwritten(course, tmp_path, capsys):
    course = shutil.copytree(course, tmp_path / "mine")
    (course / SOURCES[0].name).write_text("my work")
    (course / "manual/docs/plants.md").write_text("my notes")
    (course / SOURCES[1].name).unlink()
    assert cli.main(["workshop", str(course)]) == 0
    assert (course / SOURCES[0].name).read_text() == "my work" and (course / SOURCES[1].name).exists()
    assert (course / "manual/docs/plants.md").read_text() == "my notes"
    assert capsys.readouterr().out.count("kept  ") == len(SOURCES) - 1
