"""An executed notebook, made ready for myst-nb: with its title, folded solutions, captions and working links."""

import json
import posixpath
import re
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

from wtfd_lib.runner.book.contents import Chapter, Kind
from wtfd_lib.runner.book.links import Links
from wtfd_lib.runner.book.markup import VERBATIM, Cell, html_cell, markdown_cell, pairs, plain_markdown, text
from wtfd_lib.runner.book.outputs import Figure, OutputWriter
from wtfd_lib.runner.entries import Entry, read_executed, title_of
from wtfd_lib.runner.needs import need_of
from wtfd_lib.runner.parameters import Notebook, cell_source, read_parameters

HEADING = re.compile(VERBATIM + r"|^(?P<marks>#{1,6}) +(?P<words>.+)$", re.MULTILINE)
HINT_TAG = re.compile(VERBATIM + r"|[ \t]*(?P<tag></summary>|</details>)[ \t]*")
BEFORE_PUNCTUATION = re.compile(VERBATIM + r"(?P<punctuation>[,.;:]?)")
PARAMETERS_PROMPTS = {"code_prompt_show": "Show the parameters", "code_prompt_hide": "Hide the parameters"}


@dataclass
class Page:
    title: str  # Markdown
    cells: list[Cell]
    figures: list[Figure] = field(default_factory=list)
    key_figure: Figure | None = None  # these two are for the front page
    key_table: str = ""


def awaited_page(chapter: Chapter, kind: Kind) -> Page:
    """Holds a notebook's place in the sidebar, and its headings for links, so that other pages need not change."""
    assert chapter.awaited
    notebook = json.loads(chapter.awaited.read_bytes())
    title = _title(chapter, kind, title_of(notebook))
    prose = [cell_source(cell) for cell in notebook["cells"] if cell["cell_type"] == "markdown"]
    sections = [heading.group() for markdown in prose for heading in _headings(markdown) if heading["marks"] != "#"]
    return Page(title, [markdown_cell("\n".join([f"# {title}", *sections]))])


def finished_page(chapter: Chapter, kind: Kind, folder: Path, links: Links) -> Page:
    entry = chapter.entry
    assert entry
    notebook: Notebook = read_executed(folder / f"{chapter.page}.ipynb") or {"cells": []}
    title = _title(chapter, kind, title_of(notebook))
    with_links = partial(links.rewrite, written_in="notebooks", page=chapter.page)
    writer = OutputWriter(chapter.page, has_users_text=_has_users_text(notebook, entry), with_links=with_links)
    page = Page(title, [markdown_cell(f"# {title}"), *_about_the_run(entry, notebook)], writer.figures)

    heading = entry.title  # the latest so far
    for is_solution, cells in groupby(_without_title(notebook), key=_gives_the_answer):
        converted = []
        for cell in cells:
            if cell["cell_type"] == "markdown":
                if headings := _headings(cell["source"]):
                    heading = headings[-1]["words"]
                converted += _prose(with_links(cell["source"]), _tags(cell))
            elif cell["cell_type"] == "code":
                converted.append(_code(cell, writer, heading, page))
        page.cells += _folded(converted) if is_solution else converted
    return page


def _title(chapter: Chapter, kind: Kind, own_title: str) -> str:
    """The theme puts titles into its pages unescaped, so a run's is made of file names, which are already safe."""
    if kind == "course" and own_title:
        return own_title
    values, name = posixpath.split(chapter.page)
    return plain_markdown(f"{name}: {values.replace(',', ', ')}" if values else name)


def _has_users_text(notebook: Notebook, entry: Entry) -> bool:
    """Whether the run was given free text, such as the name of a file, through which any other text may come."""
    texts = [name for name, value in entry.record.get("changed", {}).items() if isinstance(value, str)]
    parameters = read_parameters(notebook) if texts else {}
    return any(name not in parameters or not parameters[name].is_choice for name in texts)


def _about_the_run(entry: Entry, notebook: Notebook) -> list[Cell]:
    cells = []
    if entry.is_saved:
        note = "These outputs were saved with the project, and not computed on your computer."
        if need := need_of(notebook):
            note += f" To run this notebook, first fetch its data with <code>wtfd download {text(need.dataset)}</code>."
        cells.append(html_cell(f'<p class="aside">{note}</p>'))
    if changed := entry.record.get("changed"):
        cells.append(html_cell(f'<p class="aside">Run with {pairs(changed)}</p>'))
    if entry.failure:
        cells.append(html_cell(f'<pre class="printed failure">Failed: {text(entry.failure)}</pre>'))
    return cells


def _without_title(notebook: Notebook) -> list[Cell]:
    cells = list(notebook["cells"])
    for number, cell in enumerate(cells):
        if cell["cell_type"] == "markdown" and cell["source"].startswith("# "):
            cells[number] = {**cell, "source": cell["source"].partition("\n")[2]}
            break
    return cells


def _tags(cell: Cell) -> list[str]:
    return cell["metadata"].get("tags", [])


def _gives_the_answer(cell: Cell) -> bool:
    """A check holds the expected value, and has printed its verdict on the solution."""
    return "solution" in _tags(cell) or "check" in _tags(cell)


def _headings(markdown: str) -> list[re.Match[str]]:
    return [found for found in HEADING.finditer(markdown) if found["marks"]]


def _prose(markdown: str, tags: list[str]) -> list[Cell]:
    markdown = HINT_TAG.sub(_with_blank_lines, markdown)
    markdown = BEFORE_PUNCTUATION.sub(_on_one_line, markdown)
    if "exercise" not in tags and "solution" not in tags:
        return [markdown_cell(markdown)]
    # A heading starts a section, which cannot begin inside a box. An exercise's own heading goes above its box.
    above = ""
    if "exercise" in tags and markdown.startswith("#"):
        above, _, markdown = markdown.partition("\n")
    boxed = HEADING.sub(lambda found: found["verbatim"] or f"**{found['words'].strip()}**\n", markdown)
    if "solution" in tags:
        return [markdown_cell(boxed.removeprefix("**Solution.**"))]  # the fold already says so
    return [
        markdown_cell(above),
        markdown_cell('<div class="exercise">'),
        markdown_cell(boxed),
        markdown_cell("</div>"),
    ]


def _with_blank_lines(found: re.Match[str]) -> str:
    """Without them, a hint's Markdown and formulas would be taken for HTML."""
    if found["verbatim"]:
        return found["verbatim"]
    return "</summary>\n\n" if found["tag"] == "</summary>" else "\n\n</details>\n\n"


def _on_one_line(found: re.Match[str]) -> str:
    """A browser would break the line between a formula and the comma after it."""
    is_formula_in_text = found["verbatim"].startswith("$") and not found["verbatim"].startswith("$$")
    if is_formula_in_text and found["punctuation"]:
        return f'<span class="unbroken">{found.group()}</span>'
    return found.group()


def _code(cell: Cell, writer: OutputWriter, heading: str, page: Page) -> Cell:
    """A code cell with its outputs converted. The first key figure and key table are also noted in `page`."""
    tags = _tags(cell)
    figures_before = len(writer.figures)
    outputs = writer.convert(cell["outputs"], heading)
    if "key-figure" in tags and not page.key_figure:
        page.key_figure = next(iter(writer.figures[figures_before:]), None)
    if "key-table" in tags and not page.key_table:
        tables = (output["data"]["text/html"] for output in cell["outputs"] if "text/html" in output.get("data", {}))
        page.key_table = next(tables, "")
    metadata: dict[str, Any] = {"tags": list(tags)}
    if "parameters" in tags:
        metadata["mystnb"] = PARAMETERS_PROMPTS  # for when it is folded
    return {
        "cell_type": "code",
        "metadata": metadata,
        "source": cell["source"],
        "outputs": outputs,
        "execution_count": None,
    }


def _folded(cells: list[Cell]) -> list[Cell]:
    return [markdown_cell('<details class="solution"><summary>Solution</summary>'), *cells, markdown_cell("</details>")]
