"""`--book`: the book from the outputs that are saved in the project's notebooks."""

from collections.abc import Sequence
from pathlib import Path

from wtfd_lib.files.atomic import write_atomically
from wtfd_lib.runner import results
from wtfd_lib.runner.entries import read_entry


def write_saved_book(paths: Sequence[Path], out: Path, course: Sequence[str]) -> int:
    """Copy the notebooks into the results folder, so that a later run of one keeps the others' pages.

    A run that the folder already holds may have taken hours, so it stays.
    """
    kept = []
    for path in paths:
        target = out / path.name
        if target.is_file() and "source" in read_entry(target).record:
            kept.append(path.stem)
        else:
            write_atomically(target, path.read_bytes())
    if kept:
        print(f"Kept your own runs of {', '.join(kept)}. For their saved outputs, give another --out.")
    results.print_verdicts(results.write_report(out, course))
    print(f"Book: {out / 'index.html'}")
    return 0
