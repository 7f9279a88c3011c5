"""The process that `background.py` starts."""

import gc
import os
import pickle
import shutil
import signal
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

from wtfd_lib.runner.book.background import ORDERS, REST
from wtfd_lib.runner.orphans import when_runner_ends
from wtfd_lib.runner.start_up import skip_address_grammar, tolerate_any_text

if TYPE_CHECKING:
    from wtfd_lib.runner.book.contents import Contents

LOOK_EVERY = 0.05  # s


def serve(scratch: Path) -> None:
    """Update the book as the runner's orders come, until the last."""
    from wtfd_lib.runner.book.edition import Edition

    edition = Edition(scratch)
    contents = None  # those that wait to be built
    due = 0.0  # when the pause after the last update ends
    while True:
        contents = _take_newest_order(scratch) or contents
        if contents and contents.is_last:
            edition.update(contents)
            return
        if contents and time.monotonic() >= due:
            started = time.process_time()
            edition.update(contents)
            if not contents.is_draft:
                due = time.monotonic() + REST * (time.process_time() - started)
            contents = None
        time.sleep(LOOK_EVERY)


def _take_newest_order(scratch: Path) -> "Contents | None":
    """Older orders are out of date, and go unread."""
    orders = sorted(scratch.glob(ORDERS))
    contents = pickle.loads(orders[-1].read_bytes()) if orders else None
    for order in orders:
        order.unlink()
    return contents


def _abandon(scratch: Path) -> None:
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(1)


def main() -> None:
    scratch = Path(sys.argv[1])
    tolerate_any_text()
    skip_address_grammar()
    gc.set_threshold(50_000)  # Sphinx keeps most of what it makes, so looking for garbage often is time lost
    # A signal's handler runs in the main thread, so Sphinx cannot go on writing into the folder while it is deleted.
    signal.signal(signal.SIGTERM, lambda *_: _abandon(scratch))
    when_runner_ends(lambda: signal.raise_signal(signal.SIGTERM))
    try:
        serve(scratch)
    except Exception as error:
        sys.exit(f"wtfd: the book failed with {type(error).__name__}: {error}")
    sys.stderr.flush()
    os._exit(0)  # the runner is waiting, and Python would take half a second to free Sphinx's objects


if __name__ == "__main__":
    main()
