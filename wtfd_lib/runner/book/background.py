"""Building the book in a process of its own, which lasts as long as the command.

So Sphinx starts once, it works while the notebooks run, and a failure in it costs no result. The runner leaves the
newest contents in a file of a private temporary folder, and the builder skips any that it was too busy to see.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Self

from wtfd_lib.runner.hand_over import library_environment

if TYPE_CHECKING:
    from wtfd_lib.runner.book.contents import Contents

REST = 5  # times the processor time of an update: the pause before the next, so that the notebooks keep the cores
ORDERS = "*.contents"  # each is named by its number


class BackgroundBuilder:
    """A context manager. Leaving it stops the builder, finished or not."""

    def __enter__(self) -> Self:
        self._scratch = tempfile.TemporaryDirectory(prefix="wtfd-book-", ignore_cleanup_errors=True)
        self._sent = 0
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "wtfd_lib.runner.book", self._scratch.name],
            env=os.environ | library_environment() | {"WTFD_RUNNER": str(os.getpid())},
            stdin=subprocess.DEVNULL,
            # Out of reach of Ctrl-C, after which it has still to add the notebooks that did finish.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.wait()
        self._scratch.cleanup()

    def send(self, contents: "Contents") -> None:
        # Always under a new name, because Windows cannot replace a file while the builder reads it.
        self._sent += 1
        partial = Path(self._scratch.name, "partial")
        partial.write_bytes(pickle.dumps(contents))
        partial.rename(partial.with_name(ORDERS.replace("*", f"{self._sent:09}")))

    def wait(self) -> None:
        """Until the contents marked as the last are in the results folder."""
        while self._process.poll() is None:
            try:
                self._process.wait(timeout=0.2)  # Windows cannot interrupt an endless wait
            except subprocess.TimeoutExpired:
                continue
        if self._process.returncode:
            raise OSError("the book could not be built. The executed notebooks and the tables are saved")
