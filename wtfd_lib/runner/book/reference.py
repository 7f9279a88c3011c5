"""The API reference: pages that have Sphinx's autodoc show the docstring of every public name."""

import inspect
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
IMPORTED_APART = ["exercises"]  # modules that the notebooks use, and that the package does not list


def reference_pages() -> dict[str, str]:
    """reStructuredText, by path in the book."""
    public = {name: getattr(wtfd_lib, name) for name in sorted(_public_names(wtfd_lib), key=str.lower)}
    modules = {name: value for name, value in public.items() if isinstance(value, ModuleType)}
    modules |= {name: getattr(wtfd_lib, name) for name in IMPORTED_APART if hasattr(wtfd_lib, name)}
    by_part: dict[str, list[str]] = {part: [] for part in PARTS}
    for name, value in public.items():
        if name not in modules:
            part = getattr(value, "__module__", "").removeprefix("wtfd_lib.").partition(".")[0]
            by_part[part if part in PARTS else "work"].append(_directive(name, value))

    pages = {}
    for part, title in PARTS.items():
        opening = "After ``import wtfd_lib as wtfd``, each of these is ``wtfd.<name>``."
        pages[f"reference/{part}.rst"] = _page(title, opening, "wtfd_lib", by_part[part])
    for name, module in modules.items():
        members = {member: getattr(module, member) for member in _public_names(module)}
        directives = [_directive(member, value) for member, value in members.items() if public.get(member) is not value]
        pages[f"reference/wtfd.{name}.rst"] = _page(f"wtfd.{name}", inspect.getdoc(module), module.__name__, directives)
    return pages


def skip_inherited(app: Any, what: str, name: str, member: Any, skip: bool, options: Any) -> bool | None:
    """For autodoc: leave out the methods that scikit-learn and Python add, whose docstrings link to other manuals."""
    function = getattr(member, "fget", member)
    is_foreign = inspect.isroutine(function) and not (getattr(function, "__module__", "") or "").startswith("wtfd_lib")
    return True if is_foreign else None


def _public_names(module: ModuleType) -> list[str]:
    if hasattr(module, "__all__"):
        return list(module.__all__)
    own = (name for name, value in vars(module).items() if getattr(value, "__module__", None) == module.__name__)
    return [name for name in own if not name.startswith("_")]


def _directive(name: str, value: object) -> str:
    if inspect.isclass(value):
        return f".. autoclass:: {name}\n   :members:\n   :undoc-members:\n   :inherited-members: BaseEstimator"
    if callable(value):
        return f".. autofunction:: {name}"
    return f".. py:data:: {name}\n\n   ``{' '.join(repr(value).split())}``"


def _page(title: str, opening: str | None, module: str, directives: list[str]) -> str:
    heading = f"{title}\n{'=' * len(title)}"
    return "\n\n".join([heading, opening or "", f".. currentmodule:: {module}", *directives]) + "\n"
