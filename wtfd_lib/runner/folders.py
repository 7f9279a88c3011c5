"""Finding out at once that a folder cannot be written, and not after the work that should fill it."""

import tempfile
from pathlib import Path

from wtfd_lib.runner.parameters import UsageError


def prepare_folder(folder: Path, contents: str) -> None:
    """Make the folder, and try writing in it. `contents` is for the message, such as "results"."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise UsageError(f"cannot write {contents} to {folder}: {error.strerror}") from None
