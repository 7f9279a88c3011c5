"""A notebook's parameters, read from its `parameters` cell, and values for them from the command line.

papermill only warns about a misspelt name and passes any value, so both are checked here first.
"""

import ast
import io
import math
import re
import textwrap
import tokenize
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

Notebook = Mapping[str, Any]  # as its JSON file has it, or as nbformat does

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
    annotation: str  # such as "float | None"
    default: Any
    comment: str

    @property
    def kinds(self) -> list[str]:
        return self.annotation.split(" | ")

    @property
    def is_choice(self) -> bool:
        return self._restriction.startswith("one of ")

    def parse(self, text: str | None) -> Any:
        """The value for a word of the command line. None stands for a parameter file's null."""
        if "None" in self.kinds and (text is None or text.lower() == "none"):
            return None
        for kind in KINDS:
            if kind in self.kinds and text is not None:
                value = _convert(kind, text)
                if value is not None and self._allows(value):
                    return value
        limits = f" ({self._restriction})" if self._restriction else ""
        raise UsageError(f"{self.name} must be {self._wanted}{limits}, not {text!r}. Its default is {self.default!r}.")

    def describe(self) -> str:
        meaning = textwrap.fill(self.comment, 79, initial_indent=" " * 6, subsequent_indent=" " * 6)
        return f"  {self.name} = {self.default!r}  ({self._wanted})\n{meaning}".rstrip()

    @property
    def _wanted(self) -> str:
        return " or ".join(KINDS.get(kind, kind.lower()) for kind in self.kinds)

    @property
    def _restriction(self) -> str:
        """Such as "at least 1". It is empty if the comment has none."""
        last = self.comment.rpartition(";")[2].strip()
        return last if ";" in self.comment and last.startswith(("one of ", *BOUNDS)) else ""

    def _allows(self, value: Any) -> bool:
        if self.is_choice:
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


def cell_source(cell: Mapping[str, Any]) -> str:
    return "".join(cell["source"])  # the file holds a list of lines


def own_metadata(notebook: Notebook) -> Mapping[str, Any]:
    """What the project keeps in a notebook's metadata: its `profiles`, its `needs` and, once executed, its `run`."""
    return notebook.get("metadata", {}).get("wtfd", {})


def read_parameters(notebook: Notebook) -> dict[str, Parameter]:
    parameters: dict[str, Parameter] = {}
    for cell in notebook["cells"]:
        if "parameters" in cell["metadata"].get("tags", []):
            parameters |= {parameter.name: parameter for parameter in _parameters_in(cell_source(cell))}
    return parameters


def _parameters_in(source: str) -> Iterator[Parameter]:
    statements = ast.parse(source).body
    comments = _comments(source)
    for statement in statements:
        if isinstance(statement, ast.Import | ast.ImportFrom):
            continue
        last_line = statement.end_lineno or statement.lineno
        own_comments = [comment for line, comment in comments.items() if statement.lineno <= line <= last_line]
        yield _parameter(statement, " ".join(own_comments))


def _comments(source: str) -> dict[int, str]:
    """By line number. A formatter may wrap a long statement, and leave its comment on any of its lines."""
    tokens = tokenize.generate_tokens(io.StringIO(source).readline)
    return {token.start[0]: token.string.lstrip("# ") for token in tokens if token.type == tokenize.COMMENT}


def _parameter(statement: ast.stmt, comment: str) -> Parameter:
    # A value computed from another parameter would keep its default when papermill changes that one.
    try:
        match statement:
            case ast.AnnAssign(target=ast.Name(id=name), annotation=annotation, value=ast.expr() as value):
                # The notebooks write Optional[str], because papermill's own help cannot read `str | None`.
                kinds = re.sub(r"^Optional\[(.*)\]$", r"\1 | None", ast.unparse(annotation))
                return Parameter(name, kinds, ast.literal_eval(value), comment)
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                default = ast.literal_eval(value)
                return Parameter(name, "str | None" if default is None else type(default).__name__, default, comment)
    except ValueError:
        pass
    raise ValueError(f"the parameters cell may only give names plain values, not: {ast.unparse(statement)}")
