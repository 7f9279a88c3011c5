"""Ending a kernel or the book's builder when the runner is killed, and so cannot end them itself."""

import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import psutil

LOOK_EVERY = 0.5  # s


def when_runner_ends(action: Callable[[], object]) -> None:
    """Watch the process whose id is in WTFD_RUNNER from a thread, which calls `action` once it is gone."""
    runner_id = int(os.environ["WTFD_RUNNER"])
    threading.Thread(target=_watch, args=(runner_id, action), daemon=True).start()


def _watch(runner_id: int, action: Callable[[], object]) -> None:
    with suppress(psutil.NoSuchProcess):
        runner = psutil.Process(runner_id)
        while runner.is_running() and runner.status() != psutil.STATUS_ZOMBIE:
            time.sleep(LOOK_EVERY)
    action()


def load_ipython_extension(shell: Any) -> None:
    """IPython calls this as a kernel starts."""
    when_runner_ends(partial(_end_kernel, application=shell.kernel.parent))


def _end_kernel(application: Any) -> None:
    for worker in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            worker.terminate()  # joblib's resource tracker ignores this, frees what the workers held, and then ends
    application.cleanup_connection_file()  # and its socket files
    os._exit(1)
