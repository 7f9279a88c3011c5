"""The package loads its parts late, and they are still the parts that were released."""

import ast
import doctest
import subprocess
import sys
from pathlib import Path

import pytest

import wtfd_lib as wtfd

WITH_EXAMPLES = [name for name in wtfd.__all__ if name == "Run" or ">>>" in (getattr(wtfd, name).__doc__ or "")]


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


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_a_docstrings_example_gives_what_it_shows(name):
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for example in doctest.DocTestFinder().find(getattr(wtfd, name), name):
        runner.run(example)
    assert runner.tries and not runner.failures
