"""The students' copy of the notebooks."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import nbformat

from wtfd_lib.files.atomic import write_atomically
from wtfd_lib.files.bundled import HOME
from wtfd_lib.runner.needs import need_of

BLANK = "# Your answer goes here. The next cell checks it.\n"
CHECK_HEADING = "# Run this cell to check your answer.\n"  # a folded cell still shows its first line
MANUAL = "manual"  # the folder, beside the copies, for the pages that they link to
MANUAL_FILES = ("README.md", "docs/*.md", "docs/*.png", "data/**/*.md")


def student_copy(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Keeps each exercise's prompt, hint, starter and check, and drops its solution.

    Outputs go too, since some would give the answers away. An exercise with no starter gets an empty cell.
    """
    kept = []
    has_answer_cell = False
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
        else:
            cell.source = cell.source.replace("](../", f"]({MANUAL}/")
        if "exercise" in tags or "check" in tags:
            has_answer_cell = False
        if "starter" in tags:
            has_answer_cell = True
        if "check" in tags:  # folded, because the mistakes that it knows are strong hints
            cell.source = CHECK_HEADING + cell.source
            cell.metadata["jupyter"] = {"source_hidden": True}
        if "solution" not in tags:
            kept.append(cell)
        elif cell.cell_type == "code" and not has_answer_cell:
            cell.source = BLANK
            cell.metadata["tags"] = ["answer"]
            has_answer_cell = True
            kept.append(cell)
    notebook.cells = kept
    return notebook


def write_workshop(sources: Iterable[Path], folder: Path) -> Iterator[str]:
    """Write the copies, and yield a line on each. A file that exists may hold a student's work, so it stays."""
    folder.mkdir(parents=True, exist_ok=True)
    _copy_manual(folder / MANUAL)
    for source in sources:
        target = folder / source.name
        notebook = nbformat.read(source, as_version=4)
        if _is_taken(target):
            yield f"kept  {target} (it exists; delete it for a fresh copy)"
        else:
            write_atomically(target, nbformat.writes(student_copy(notebook)) + "\n")
            yield f"wrote {target}"
        if need := need_of(notebook):
            yield f"      It needs data: run `wtfd download {need.dataset}` on each computer."


def _copy_manual(folder: Path) -> None:
    sources = [path for pattern in MANUAL_FILES for path in HOME.glob(pattern)]
    for source in sources:
        target = folder / source.relative_to(HOME)
        if _is_taken(target):
            continue
        content = source.read_bytes()
        if source.suffix == ".md":  # links to the notebooks must lead to the students' copies
            content = content.replace(b"](../notebooks/", b"](../../").replace(b"](notebooks/", b"](../")
        target.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(target, content)


def _is_taken(path: Path) -> bool:
    return path.exists() or path.is_symlink()
