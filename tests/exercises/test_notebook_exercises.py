"""Every exercise's check, against its starter, its solution and some wrong answers.

`notebook_NN.py`, in this folder, holds what is particular to a notebook; docs/contributing.md describes it.
"""

import ast
import builtins
import contextlib
import io
import linecache
import re
import runpy
import symtable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient

from wtfd_lib.exercises import BLANK, RIGHT, WRONG
from wtfd_lib.files.bundled import NOTEBOOKS
from wtfd_lib.runner.execute import PATIENCE
from wtfd_lib.runner.kernels import KernelSettings, kernel_manager_class
from wtfd_lib.runner.needs import reason_to_skip
from wtfd_lib.runner.workshop import student_copy

PATHS = {path.name[:2]: path for path in sorted(NOTEBOOKS.glob("*.ipynb"))}
WITH_STARTERS = [number for number, path in PATHS.items() if '"starter"' in path.read_text("utf-8")]


def with_its_data(number):
    reason = reason_to_skip(PATHS[number])
    return pytest.param(number, marks=pytest.mark.skipif(bool(reason), reason=reason))


each_notebook = pytest.mark.parametrize("number", WITH_STARTERS)
each_runnable_notebook = pytest.mark.parametrize("number", list(map(with_its_data, WITH_STARTERS)))


@dataclass
class Exercise:
    prompt: str
    starter: str = ""
    solution: str = ""
    explanation: str = ""
    check: str = ""
    names: dict = field(default_factory=dict)  # what the notebook has defined when the check is reached


def tags(cell):
    return set(cell.metadata.get("tags", []))


def settings(number):
    return {"PARAMETERS": {}, "SEEDS": [0, 1, 2]} | runpy.run_path(Path(__file__).with_name(f"notebook_{number}.py"))


def without_magics(source):
    return re.sub(r"^%.*", "", source, flags=re.M)


def run(source, names):
    """Run a cell in this process, which is much quicker than starting a kernel. Returns what it printed."""
    source = without_magics(source)
    filename = f"<ipython-input-{abs(hash(source))}>"
    linecache.cache[filename] = (len(source), None, source.splitlines(keepends=True), filename)  # as IPython does
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(source, filename, "exec"), names)
    plt.close("all")
    return printed.getvalue()


@pytest.fixture(autouse=True)
def restore_style():
    with plt.rc_context():
        yield
    pd.reset_option("^display")


def read_exercises(number, seed=None):
    """The notebook's exercises. Given a seed, it also runs the parameters and the cells tagged `setup`."""
    exercises = []
    names = {"__name__": "__main__", "display": print}
    for cell in nbformat.read(PATHS[number], 4).cells:
        if "exercise" in tags(cell):
            exercises.append(Exercise(cell.source))
        elif "starter" in tags(cell):
            exercises[-1].starter += cell.source + "\n"
        elif "solution" in tags(cell) and cell.cell_type == "code":
            exercises[-1].solution += cell.source + "\n"
        elif "solution" in tags(cell):
            exercises[-1].explanation += cell.source
        elif "check" in tags(cell):
            exercises[-1].check = cell.source
            exercises[-1].names = dict(names)
        elif seed is not None and tags(cell) & {"parameters", "setup"}:
            run(cell.source, names)
            if "parameters" in tags(cell):
                names |= settings(number)["PARAMETERS"] | {"seed": seed}
    return exercises


@cache
def first_seed(number):
    return read_exercises(number, settings(number)["SEEDS"][0])


def verdict(exercise, answer):
    names = dict(exercise.names)
    run(exercise.starter, names)
    run(answer, names)
    return " ".join(run(exercise.check, names).split())


@each_notebook
def test_each_exercise_has_its_parts(number):
    exercises = read_exercises(number)
    assert len(exercises) >= 4
    for exercise in exercises:
        assert "<summary>Hint</summary>" in exercise.prompt, exercise.prompt
        assert exercise.starter and exercise.solution and exercise.explanation, exercise.prompt
        # A line outside the `with` block could end in a traceback.
        assert all(isinstance(statement, ast.With) for statement in ast.parse(exercise.check).body), exercise.check
    with_checks = {place for place, exercise in enumerate(exercises, start=1) if exercise.check}
    assert {place for place, answers in settings(number)["WRONG_ANSWERS"].items() if answers} == with_checks


@each_runnable_notebook
def test_a_starter_is_not_yet_attempted(number):
    for exercise in first_seed(number):
        if exercise.check:
            assert verdict(exercise, "").startswith(BLANK), exercise.prompt


@each_runnable_notebook
def test_wrong_answers_are_told_what_is_wrong(number):
    for place, answers in settings(number)["WRONG_ANSWERS"].items():
        for answer, words in answers.items():
            said = verdict(first_seed(number)[place - 1], answer)
            assert said.startswith(WRONG) and words in said, f"exercise {place}: {answer}"


@each_runnable_notebook
def test_solutions_are_right_on_several_seeds(number):
    seeds = settings(number)["SEEDS"]
    for seed in seeds:
        exercises = first_seed(number) if seed == seeds[0] else read_exercises(number, seed)
        for place, exercise in enumerate(exercises, start=1):
            if exercise.check:
                said = verdict(exercise, exercise.solution)
                assert said.startswith(RIGHT), f"exercise {place}, seed {seed}: {said}"


def global_names(source):
    """The names that a cell assigns, and those that it needs from earlier cells."""
    top = symtable.symtable(without_magics(source), "cell", "exec")
    assigned = {symbol.get_name() for symbol in top.get_symbols() if symbol.is_assigned() or symbol.is_imported()}
    used = set()
    scopes = [top]
    for scope in scopes:
        scopes += scope.get_children()
        used |= {symbol.get_name() for symbol in scope.get_symbols() if symbol.is_referenced() and symbol.is_global()}
    return assigned, used - assigned - set(dir(builtins))


@each_notebook
def test_no_later_cell_uses_a_name_that_an_exercise_sets(number):
    from_exercises = set()
    for cell in nbformat.read(PATHS[number], 4).cells:
        if cell.cell_type != "code":
            continue
        assigned, needed = global_names(cell.source)
        if tags(cell) & {"starter", "solution", "check"}:
            from_exercises |= assigned
        else:
            assert not needed & from_exercises, cell.source
            from_exercises -= assigned


@each_runnable_notebook
def test_a_blank_copy_runs_to_its_end(number, tmp_path):
    """This is also the one run of the whole notebook with other parameters than its defaults."""
    notebook = student_copy(nbformat.read(PATHS[number], 4))
    (parameters,) = (cell for cell in notebook.cells if "parameters" in tags(cell))
    for name, value in settings(number)["PARAMETERS"].items():
        parameters.source += f"\n{name} = {value!r}"
    # On one core: with a single repeat, workers would cost more to start than they save.
    kernel = kernel_manager_class(KernelSettings(cores=1, output_folder=tmp_path))
    patience = {"startup_timeout": PATIENCE, "iopub_timeout": PATIENCE}
    in_folder = {"metadata": {"path": str(tmp_path)}}
    NotebookClient(notebook, kernel_manager_class=kernel, resources=in_folder, **patience).execute()
    for cell in notebook.cells:
        if "check" in tags(cell):
            printed = "".join(output.text for output in cell.outputs if output.get("name") == "stdout")
            assert printed.startswith(BLANK), cell.source
