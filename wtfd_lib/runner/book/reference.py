"""The API reference: pages that have Sphinx's autodoc show the docstring of every public name."""

import inspect
import re
from functools import cached_property
from types import ModuleType
from typing import Any

import wtfd_lib

# A page for each part of the library. A public name from any other part goes on the last.
PARTS = {
    "plants": "Plants and faults",
    "methods": "Monitors and other methods",
    "scoring": "Scores and claims",
    "files": "Files",
    "work": "Experiments",
}
PART_OPENING = """\
After ``import wtfd_lib as wtfd``, each of these is ``wtfd.<name>``.

.. currentmodule:: wtfd_lib"""
IMPORTED_APART = ["exercises"]  # modules that the notebooks use, and that the package does not list


def reference_pages() -> dict[str, str]:
    """reStructuredText, by path in the book."""
    public = {name: getattr(wtfd_lib, name) for name in sorted(_public_names(wtfd_lib), key=str.lower)}
    modules = {name: value for name, value in public.items() if isinstance(value, ModuleType)}
    modules |= {name: getattr(wtfd_lib, name) for name in IMPORTED_APART if hasattr(wtfd_lib, name)}

    pages = {}
    for part, title in PARTS.items():
        members = {name: value for name, value in public.items() if name not in modules and _part_of(value) == part}
        pages[f"reference/{part}.rst"] = _page(title, PART_OPENING, members)
    for name, module in modules.items():
        members = {member: getattr(module, member) for member in _public_names(module)}
        not_shown_yet = {member: value for member, value in members.items() if public.get(member) is not value}
        pages[f"reference/wtfd.{name}.rst"] = _page(f"wtfd.{name}", f".. automodule:: {module.__name__}", not_shown_yet)
    return pages


def skip_member(app: Any, what: str, name: str, member: Any, skip: bool, options: Any) -> bool | None:
    """For autodoc: of a class's members, show only the methods and properties that the library itself defines.

    Fields are in the class's signature and docstring already. The methods that scikit-learn and Python add have
    docstrings that link to other manuals. None leaves the choice to autodoc, which skips private names.
    """
    function = member
    if isinstance(member, property):
        function = member.fget
    elif isinstance(member, cached_property):
        function = member.func
    is_our_method = inspect.isroutine(function) and _module_of(function).startswith("wtfd_lib")
    return None if is_our_method else True


def mend_dashes(app: Any, what: str, name: str, member: Any, options: Any, lines: list[str]) -> None:
    """For autodoc. Napoleon puts two hyphens after a parameter's type, which only smart quotes would join."""
    lines[:] = [re.sub(r"(?<=[*)`]) --(?= |$)", " \N{EN DASH}", line) for line in lines]


def _module_of(value: object) -> str:
    return getattr(value, "__module__", None) or ""


def _part_of(value: object) -> str:
    folder = _module_of(value).removeprefix("wtfd_lib.").partition(".")[0]
    return folder if folder in PARTS else "work"


def _public_names(module: ModuleType) -> list[str]:
    if hasattr(module, "__all__"):
        return list(module.__all__)
    own = (name for name, value in vars(module).items() if _module_of(value) == module.__name__)
    return [name for name in own if not name.startswith("_")]


def _directive(name: str, value: object) -> str:
    if inspect.isclass(value):
        return f".. autoclass:: {name}\n   :members:\n   :undoc-members:\n   :inherited-members: BaseEstimator"
    if callable(value):
        return f".. autofunction:: {name}"
    return f".. py:data:: {name}\n\n   ``{' '.join(repr(value).split())}``"


def _page(title: str, opening: str, members: dict[str, Any]) -> str:
    """`opening` must also tell Sphinx which module has the members."""
    heading = f"{title}\n{'=' * len(title)}"
    directives = [_directive(name, value) for name, value in members.items()]
    return "\n\n".join([heading, ".. highlight:: python", opening, *directives]) + "\n"
