"""How the tests and nbval's checks of the notebooks are run. tests/conftest.py has the fixtures."""

import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import pytest

from wtfd_lib.runner.last_digit import Printed
from wtfd_lib.runner.needs import reason_to_skip
from wtfd_lib.runner.order import place_in_order

SHARED_DATA = Path(__file__).resolve().parent.parent / "shared" / "data"
# These start many processes, and so take longest. They go after the notebooks, and before the rest.
SLOW_FILES = (
    "test_book_in_browser.py",
    "test_own_data.py",
    "test_sweep.py",
    "test_sweeps.py",
    "test_run.py",
    "test_package.py",
)


def pytest_configure(config: pytest.Config) -> None:
    if SHARED_DATA.is_dir():
        os.environ.setdefault("WTFD_DATA", str(SHARED_DATA))
    if processes := config.getoption("numprocesses", None):  # pytest-xdist's -n, before its workers start
        _share_cores(processes)


def _share_cores(processes: int) -> None:
    from wtfd_lib.cores import THREAD_SETTINGS, blas_threads, share_of_cores

    cores = share_of_cores(processes)
    os.environ.update(dict.fromkeys(THREAD_SETTINGS, str(blas_threads(cores))), WTFD_CORES=str(cores))


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    """Each cell of a notebook is an item. Those of a notebook that lacks its data are skipped."""
    reason_for = cache(reason_to_skip)
    for cell in filter(_is_cell, items):
        _allow_other_last_digits(cell)
        if reason := reason_for(cell.path):
            cell.add_marker(pytest.mark.skip(reason=reason))
    if "PYTEST_XDIST_WORKER" in os.environ:
        items.sort(key=_slowest_first)


def _allow_other_last_digits(cell: Any) -> None:
    """nbval passes every output, saved or new, through the cell's `sanitize` before it compares them."""
    sanitize = cell.sanitize
    cell.sanitize = lambda output: Printed(sanitize(output)) if isinstance(output, str) else output


def _slowest_first(item: pytest.Item) -> tuple[int, int]:
    """The notebooks go in the runner's order, in which two processes seldom compile the same simulator."""
    if _is_cell(item):
        return 0, place_in_order(item.path.stem)
    if item.path.name == "test_notebook_exercises.py":  # the slowest of all; like 07, it needs both simulators
        return 0, place_in_order("07")
    if item.path.name in SLOW_FILES:
        return 1, SLOW_FILES.index(item.path.name)
    return 2, 0


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item: pytest.Item) -> Iterator[None]:
    """nbval starts its kernels here. Even on one core they get two workers, to which an experiment must be sendable."""
    with pytest.MonkeyPatch.context() as patch:
        if _is_cell(item) and os.environ.get("WTFD_CORES") == "1":
            patch.setenv("WTFD_JOBS", "2")
        return (yield)


def _is_cell(item: pytest.Item) -> bool:
    return item.path.suffix == ".ipynb"
