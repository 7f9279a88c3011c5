"""The students' copy of the notebooks."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import nbformat

from wtfd_lib.files.atomic import write_atomically

BLANK = "# Your answer goes here. The next cell checks it.\n"


def student_copy(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Blanks the cells tagged `solution`. Outputs go too, since some would give the answers away."""
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
        if "solution" in cell.metadata.get("tags", []):
            cell.source, cell.metadata["tags"] = BLANK, ["answer"]
    return notebook


def write_workshop(sources: Iterable[Path], folder: Path) -> Iterator[str]:
    """Says what it does with each notebook. A file that exists may hold a student's work, so it stays."""
    folder.mkdir(parents=True, exist_ok=True)
    for source in sources:
        target = folder / source.name
        if target.exists() or target.is_symlink():
            yield f"kept  {target} (it exists; delete it for a fresh copy)"
        else:
            write_atomically(target, nbformat.writes(student_copy(nbformat.read(source, as_version=4))) + "\n")
            yield f"wrote {target}"
