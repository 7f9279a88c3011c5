"""A notebook's parameters, read from its `parameters` cell, and values for them from the command line.

papermill only warns about a misspelt name and passes any value, so both are checked here first.
"""

import ast
import math
import re
from dataclasses import dataclass
from typing import Any

from nbformat import NotebookNode

KINDS = {"int": "a whole number", "float": "a number", "bool": "true or false", "str": "text"}
BOUNDS = {
    "at least": lambda value, bound: value >= bound,
    "at most": lambda value, bound: value <= bound,
    "above": lambda value, bound: value > bound,
    "below": lambda value, bound: value < bound,
}


class UsageError(Exception):
    """The command was wrong, and nothing has run."""


@dataclass(frozen=True)
class Parameter:
    """From a line `name: type = default  # comment`.

    After its last semicolon, the comment may restrict the value: `one of a, b`, or `above 0, below 1`.
    """

    name: str
    annotation: str
    default: Any
    comment: str

    def parse(self, text: str) -> Any:
        kinds = self.annotation.split(" | ")
        if "None" in kinds and text.lower() == "none":
            return None
        for kind in KINDS:
            if kind in kinds and (value := _convert(kind, text)) is not None and self._allows(value):
                return value
        wanted = " or ".join(KINDS.get(kind, kind.lower()) for kind in kinds)
        limits = f" ({self._restriction})" if self._restriction else ""
        raise UsageError(f"{self.name} must be {wanted}{limits}, not {text!r}. Its default is {self.default!r}.")

    @property
    def _restriction(self) -> str:
        last = self.comment.rpartition(";")[2].strip()
        return last if ";" in self.comment and last.startswith(("one of ", *BOUNDS)) else ""

    def _allows(self, value: Any) -> bool:
        if self._restriction.startswith("one of "):
            return str(value) in self._restriction.removeprefix("one of ").split(", ")
        bounds = re.findall(rf"({'|'.join(BOUNDS)}) (-?[\d.]+)", self._restriction)
        return all(BOUNDS[word](value, float(bound)) for word, bound in bounds)


def _convert(kind: str, text: str) -> Any:
    """The value, or None if the text is not of this kind."""
    if kind == "bool":
        return {"true": True, "false": False}.get(text.lower())
    if kind == "str":
        return text
    try:
        number = int(text) if kind == "int" else float(text)
        return number if math.isfinite(number) else None
    except (ValueError, OverflowError):
        return None


def read_parameters(notebook: NotebookNode) -> dict[str, Parameter]:
    parameters = {}
    for cell in notebook.cells:
        if "parameters" in cell.metadata.get("tags", []):
            for statement in ast.parse(cell.source).body:
                line = cell.source.splitlines()[(statement.end_lineno or 1) - 1]
                parameter = _parameter(statement, line.partition("  # ")[2])
                parameters[parameter.name] = parameter
    return parameters


def _parameter(statement: ast.stmt, comment: str) -> Parameter:
    # A value computed from another parameter would keep its default when papermill changes that one.
    try:
        match statement:
            case ast.AnnAssign(target=ast.Name(id=name), annotation=annotation, value=ast.expr() as value):
                return Parameter(name, ast.unparse(annotation), ast.literal_eval(value), comment)
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                default = ast.literal_eval(value)
                return Parameter(name, "str | None" if default is None else type(default).__name__, default, comment)
    except ValueError:
        pass
    raise ValueError(f"the parameters cell may only give names plain values, not: {ast.unparse(statement)}")
