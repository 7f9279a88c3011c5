"""Importing a package's parts when they are first used, so that the command line starts at once."""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import Any


def on_first_use(package: str, homes: Mapping[str, str] | None = None) -> Callable[[str], Any]:
    """A `__getattr__` for a package. It finds the package's modules, and each name of `homes` in the module given."""

    def load(name: str) -> Any:
        if homes and name in homes:
            value = getattr(import_module(f"{package}.{homes[name]}"), name)
        elif name.isidentifier() and not name.startswith("_") and find_spec(f"{package}.{name}"):
            value = import_module(f"{package}.{name}")
        else:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        setattr(sys.modules[package], name, value)  # so that Python finds it without asking again
        return value

    return load
