"""The package loads its parts late, and each public name has a docstring with its arguments and a working example."""

import ast
import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import wtfd_lib as wtfd
from wtfd_lib.methods.stream import ChartStream

TABLE_OPTIONS = ["max_rows", "max_columns", "max_colwidth", "width", "html.use_mathjax"]  # those that `use_style` sets


def members(module):
    """Those of its `__all__`, or else whatever it defines without an underscore."""
    if hasattr(module, "__all__"):
        return {name: getattr(module, name) for name in module.__all__}
    own = {name: value for name, value in vars(module).items() if getattr(value, "__module__", None) == module.__name__}
    return {name: value for name, value in own.items() if not name.startswith("_")}


def functions_and_classes():
    """Each public one, under the first name by which it is reached."""
    named = members(wtfd) | {"exercises": wtfd.exercises, "ChartStream": ChartStream}
    for prefix, module in list(named.items()):
        if inspect.ismodule(module):
            named |= {f"{prefix}.{name}": value for name, value in members(module).items()}
    return without_repeats({name: value for name, value in named.items() if callable(value)})


def methods_of(classes):
    """The public methods and properties that are written in this library, inherited ones too."""
    named = {}
    for prefix, owner in classes.items():
        for name, member in inspect.getmembers(owner) if inspect.isclass(owner) else []:
            function = getattr(member, "fget", member)
            is_ours = inspect.isroutine(function) and (getattr(function, "__module__", "") or "").startswith("wtfd_lib")
            if is_ours and not name.startswith("_"):
                named[f"{prefix}.{name}"] = member
    return without_repeats(named)


def without_repeats(named):
    first_names = {}
    for name, value in named.items():
        first_names.setdefault(value, name)
    return {name: value for value, name in first_names.items()}


def is_warning_or_error(value):
    return inspect.isclass(value) and issubclass(value, BaseException)


def docstring(value):
    """A method may inherit its docstring, but a class must have its own."""
    return inspect.cleandoc(value.__doc__ or "") if inspect.isclass(value) else inspect.getdoc(value) or ""


PUBLIC = functions_and_classes()
WITH_METHODS = PUBLIC | methods_of(PUBLIC)
EXAMPLES = without_repeats(
    {name: docstring(value) for name, value in WITH_METHODS.items() if ">>>" in docstring(value)}
)


def test_type_checkers_see_the_names_that_python_does():
    tree = ast.parse(Path(wtfd.__file__).read_text("utf-8"))
    (block,) = (node for node in tree.body if isinstance(node, ast.If))
    assert sorted(alias.name for node in block.body for alias in node.names) == wtfd.__all__
    assert set(wtfd.__all__) <= set(dir(wtfd)) and not hasattr(wtfd, "no_such_name")


def test_a_part_is_imported_when_it_is_first_used():
    program = """
import sys, wtfd_lib as wtfd
assert "numpy" not in sys.modules
assert wtfd.methods.pca.PCAMonitor is wtfd.PCAMonitor and "matplotlib" not in sys.modules
from wtfd_lib import *
assert callable(benchmark) and callable(wtfd.benchmark) and callable(scenarios.bakdi)
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize("name", WITH_METHODS)
def test_a_docstring_names_every_argument(name):
    value = WITH_METHODS[name]
    text = docstring(value)
    assert text and not text.startswith(f"{getattr(value, '__name__', name)}("), "none, or one that Python made"
    if is_warning_or_error(value) or isinstance(value, property):
        return
    prose = re.split(r"^Examples\n-+$", text, flags=re.M)[0]
    arguments = inspect.signature(value).parameters.values()
    wanted = [argument.name for argument in arguments if argument.name != "self" and not argument.name.startswith("_")]
    assert [word for word in wanted if not re.search(rf"\b{word}\b", prose)] == []


@pytest.mark.parametrize("name", [name for name, value in PUBLIC.items() if not is_warning_or_error(value)])
def test_a_function_or_class_has_an_example(name):
    assert re.search(r"^Examples\n-+\n(.*\n)*?>>> ", docstring(PUBLIC[name]), re.M)


@pytest.fixture
def as_a_new_session(tmp_path, monkeypatch):
    """An empty folder to work in. Afterwards, figures are closed and the style of figures and tables is put back."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WTFD_JOBS", "1")  # starting workers would take longer than the examples
    table_options = [part for name in TABLE_OPTIONS for part in (f"display.{name}", pd.get_option(f"display.{name}"))]
    with plt.rc_context(), pd.option_context(*table_options):
        yield tmp_path
    plt.close("all")


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_gives_what_it_shows_and_leaves_no_file(name, as_a_new_session):
    example = doctest.DocTestParser().get_doctest(EXAMPLES[name], {"__name__": "__main__"}, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    runner.run(example)
    assert runner.tries and not runner.failures
    assert [path.name for path in as_a_new_session.rglob("*") if path.is_file()] == []
