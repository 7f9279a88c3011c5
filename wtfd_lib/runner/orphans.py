"""Ending a kernel or the book's builder, and their workers, when the runner is killed and cannot do it itself."""

import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import psutil

LOOK_EVERY = 0.5  # s


def end_with_runner(clean_up: Callable[[], object] = lambda: None) -> None:
    """Watch the process whose id is in WTFD_RUNNER, from a thread."""
    runner_id = int(os.environ["WTFD_RUNNER"])
    threading.Thread(target=_watch, args=(runner_id, clean_up), daemon=True).start()


def load_ipython_extension(shell: object) -> None:
    """IPython calls this as a kernel starts."""
    end_with_runner()


def _watch(runner_id: int, clean_up: Callable[[], object]) -> None:
    with suppress(psutil.NoSuchProcess):
        runner = psutil.Process(runner_id)
        while runner.is_running() and runner.status() != psutil.STATUS_ZOMBIE:
            time.sleep(LOOK_EVERY)
    for worker in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            worker.terminate()  # joblib's resource tracker ignores this, frees what the workers held, and then ends
    clean_up()
    os._exit(1)
