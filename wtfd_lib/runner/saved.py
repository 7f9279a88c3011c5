"""The outputs that are saved in the project's notebooks, as results: for `--book`, and for a skipped notebook."""

from collections.abc import Sequence
from pathlib import Path

from wtfd_lib.files.atomic import write_atomically
from wtfd_lib.runner import results
from wtfd_lib.runner.entries import read_entry


def write_saved_book(paths: Sequence[Path], out: Path, course: Sequence[str]) -> None:
    if kept := copy_saved_outputs(paths, out):
        print(f"Kept your own runs of {', '.join(kept)}. For their saved outputs, give another --out.")
    results.print_verdicts(results.write_report(out, course))
    print(f"Book: {out / 'index.html'}")


def copy_saved_outputs(paths: Sequence[Path], out: Path) -> list[str]:
    """Copy the notebooks into the results folder, so that a later run of one keeps the others' pages.

    A run that the folder already holds may have taken hours, so it stays. Returns the names of those.
    """
    kept = []
    for path in paths:
        target = out / path.name
        if target.is_file() and read_entry(target).is_own_run:
            kept.append(path.stem)
        else:
            write_atomically(target, path.read_bytes())
    return kept
