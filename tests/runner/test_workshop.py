"""nbval runs every check after its solution. Here the solutions are taken away."""

import symtable

import nbformat
import pytest
from IPython.core.inputtransformer2 import TransformerManager
from nbclient import NotebookClient

from wtfd_lib.files.bundled import NOTEBOOKS
from wtfd_lib.runner import cli
from wtfd_lib.runner.kernels import library_environment

SOURCES = sorted(NOTEBOOKS.glob("*.ipynb"))


@pytest.fixture
def course(tmp_path):
    assert cli.main(["workshop", str(tmp_path / "année 1")]) == 0
    return tmp_path / "année 1"


def tagged(notebook, tag):
    return [number for number, cell in enumerate(notebook.cells) if tag in cell.metadata.get("tags", [])]


def symbols(cell):
    return symtable.symtable(TransformerManager().transform_cell(cell.source), "cell", "exec").get_symbols()


def defined(cells):
    code = (cell for cell in cells if cell.cell_type == "code")
    return {s.get_name() for cell in code for s in symbols(cell) if s.is_assigned() or s.is_imported()}


@pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.stem)
def test_each_check_needs_a_name_that_only_its_solution_gives(course, source):
    teacher, student = nbformat.read(source, 4), nbformat.read(course / source.name, 4)
    solutions, checks = tagged(teacher, "solution"), tagged(student, "check")
    assert len(solutions) == len(checks) == len(tagged(student, "exercise")) >= 2
    assert not any(cell.get("outputs") for cell in student.cells)
    for solution, check in zip(solutions, checks, strict=True):
        assert not defined([student.cells[solution]])
        needed = {symbol.get_name() for symbol in symbols(student.cells[check]) if symbol.is_referenced()}
        assert needed & defined([teacher.cells[solution]]) - defined(student.cells[:check]), student.cells[check].source


def test_a_blank_copy_runs_and_fails_at_its_checks_alone(course, monkeypatch):
    for name, value in library_environment().items():
        monkeypatch.setenv(name, value)
    notebook = nbformat.read(next(course.glob("08*")), 4)
    NotebookClient(notebook, allow_errors=True, resources={"metadata": {"path": str(course)}}).execute()
    outputs = [cell.get("outputs", []) for cell in notebook.cells]
    failed = [number for number, shown in enumerate(outputs) if any(out.output_type == "error" for out in shown)]
    assert failed == tagged(notebook, "check")


def test_a_students_work_is_never_overwritten(course, capsys):
    (course / SOURCES[0].name).write_text("my work")
    (course / SOURCES[1].name).unlink()
    assert cli.main(["workshop", str(course)]) == 0
    assert (course / SOURCES[0].name).read_text() == "my work" and (course / SOURCES[1].name).exists()
    assert capsys.readouterr().out.count("kept") == len(SOURCES) - 1
