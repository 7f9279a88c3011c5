"""What the tests and nbval's checks of the notebooks have in common. tests/conftest.py has the fixtures."""

import os
from functools import cache
from pathlib import Path

import pytest

from wtfd_lib.runner.needs import reason_to_skip

SHARED_DATA = Path(__file__).resolve().parent.parent / "shared" / "data"


def pytest_configure() -> None:
    if SHARED_DATA.is_dir():
        os.environ.setdefault("WTFD_DATA", str(SHARED_DATA))


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    """Skip the notebooks that lack their data. Each cell of a notebook is an item."""
    reason_for = cache(reason_to_skip)
    for item in items:
        if item.path.suffix == ".ipynb" and (reason := reason_for(item.path)):
            item.add_marker(pytest.mark.skip(reason=reason))
