"""The cells that pages are made of, and the one way in which users' text gets into them."""

import html
import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

Cell: TypeAlias = dict[str, Any]

# A fenced block, a code span or a formula. A pattern that has this as its first choice leaves their insides alone.
VERBATIM = r"(?P<verbatim>(?P<ticks>`+)[\s\S]*?(?P=ticks)|\$\$[\s\S]*?\$\$|\$(?:[^$\n]|\n(?!\n))*\$)"
LINE_ENDS = re.compile("\r\n|[\n\r\v\f\x1c-\x1e\x85\u2028\u2029]")


def text(value: object) -> str:
    """HTML that shows the value as it is. It has no line end, which could end a block of HTML inside Markdown."""
    return LINE_ENDS.sub("&#10;", html.escape(str(value)))


def plain_markdown(words: str) -> str:
    """Markdown that shows a file's name as it is."""
    return re.sub(r"([^\w ]|_)", lambda mark: f"&#{ord(mark[0])};", words)


def pairs(values: Mapping[str, Any], between: str = " = ") -> str:
    return text(", ".join(f"{name}{between}{value}" for name, value in values.items()))


def markdown_cell(source: str) -> Cell:
    """Only for the project's own words."""
    return {"cell_type": "markdown", "metadata": {}, "source": source}


def html_cell(source: str) -> Cell:
    return {"cell_type": "raw", "metadata": {"format": "text/html"}, "source": source}


def scrolling(table: str) -> str:
    """A wide table scrolls by itself, so that the page does not."""
    return f'<div class="scrolls" tabindex="0">{table}</div>'


def notebook_of(cells: Iterable[Cell]) -> dict[str, Any]:
    """With none of the run's metadata, some of which MyST would read as Markdown."""
    metadata = {"language_info": {"name": "python", "pygments_lexer": "ipython3"}}
    return {"cells": list(cells), "metadata": metadata, "nbformat": 4, "nbformat_minor": 4}
