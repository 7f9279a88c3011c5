"""The process that `background.py` starts."""

import gc
import os
import pickle
import shutil
import sys
import time
from pathlib import Path

from wtfd_lib.runner.book.background import ORDERS, REST
from wtfd_lib.runner.orphans import end_with_runner
from wtfd_lib.runner.start_up import skip_address_grammar, tolerate_any_text

LOOK_EVERY = 0.05  # s


def serve(scratch: Path) -> None:
    from wtfd_lib.runner.book.edition import Edition

    edition = Edition(scratch)
    contents = None
    due = 0.0
    while True:
        orders = sorted(scratch.glob(ORDERS))
        if orders:
            contents = pickle.loads(orders[-1].read_bytes())
        for order in orders:
            order.unlink()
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


def main() -> None:
    scratch = Path(sys.argv[1])
    tolerate_any_text()
    skip_address_grammar()
    gc.set_threshold(50_000)  # Sphinx keeps most of what it makes, so looking for garbage often is time lost
    end_with_runner(clean_up=lambda: shutil.rmtree(scratch, ignore_errors=True))
    try:
        serve(scratch)
    except Exception as error:
        sys.exit(f"wtfd: the book failed with {type(error).__name__}: {error}")
    sys.stderr.flush()
    os._exit(0)  # the runner is waiting, and Python would take half a second to free Sphinx's objects


if __name__ == "__main__":
    main()
