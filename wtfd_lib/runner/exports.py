"""A run's named tables and vector figures, as files of their own."""

import base64
import re
from typing import TYPE_CHECKING

from nbformat import NotebookNode

if TYPE_CHECKING:
    from wtfd_lib.runner.execute import Outcome

FIGURE_TYPES = {"pdf": "application/pdf", "svg": "image/svg+xml"}
MOST_WORDS = 8  # of a heading, in a file's name: enough to tell the sections apart


def take_exports(name: str, outcome: "Outcome", figures: list[str]) -> dict[str, str | bytes]:
    """Contents by path, within the run's folder. The vector figures are taken out of the notebook, to keep it small."""
    files: dict[str, str | bytes] = {f"tables/{name}/{table}.csv": text for table, text in outcome.tables.items()}
    for number, (section, figure) in enumerate(_figures(outcome.notebook), start=1):
        for suffix in figures:
            if content := figure.pop(FIGURE_TYPES[suffix], None):
                path = f"figures/{name}/{number:02}_{section}.{suffix}"
                files[path] = base64.b64decode(content) if suffix == "pdf" else content
    return files


def _figures(notebook: NotebookNode) -> list[tuple[str, NotebookNode]]:
    """Each figure's formats, with the heading that it stands under."""
    section = "figure"  # until the first heading
    found = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown" and (headings := re.findall(r"^#+ (.+)", cell.source, re.MULTILINE)):
            words = re.findall(r"[a-z0-9]+", headings[-1].lower())
            section = "_".join(words[:MOST_WORDS]) or "figure"
        for output in cell.get("outputs", []):
            if "image/png" in output.get("data", {}):
                found.append((section, output.data))
    return found
