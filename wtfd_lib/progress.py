"""Progress of a long loop, shown wherever somebody is watching, and saved nowhere."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import AbstractContextManager, contextmanager
from time import monotonic
from typing import TypeVar

from tqdm import tqdm

from wtfd_lib.reporting import kernel_shell, runner_listens, tell_runner

Item = TypeVar("Item")
Show = Callable[[int], None]  # takes the number of items done
REDRAW_EVERY = 0.2  # s
LOG_EVERY = 30.0  # s between lines where a bar cannot be redrawn, as in a log file


def with_progress(
    items: Iterable[Item], label: str = "", *, total: int | None = None, log: bool = False
) -> Iterator[Item]:
    """Yield the items, and show how many are done in JupyterLab, in `wtfd run` or on a terminal.

    Nothing is left in a saved notebook.

    Parameters
    ----------
    items : iterable
        What to loop over.
    label : str
        What the loop does.
    total : int, optional
        The number of items, if they have no length.
    log : bool
        Also report, in whole lines, when a script's output goes to a file.

    Yields
    ------
    object
        Each item in turn.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> [wind**3 for wind in wtfd.with_progress([2, 3], "winds")]
    [8, 27]
    """
    if total is None and isinstance(items, Sized):
        total = len(items)
    with _display(label, total, log) as show:
        show(0)
        drawn = monotonic()
        for done, item in enumerate(items, start=1):
            yield item
            if monotonic() - drawn > REDRAW_EVERY or done == total:
                show(done)
                drawn = monotonic()


def _display(label: str, total: int | None, log: bool) -> AbstractContextManager[Show]:
    """The way of showing progress that suits where this process runs."""
    started = monotonic()

    def line(done: int, bar: str = "") -> str:
        heading = "{desc}: " if label else ""
        count = bar + "{n} of {total}, {remaining} left" if total else "{n} done"
        layout = heading + count  # tqdm fills in the names in braces
        return tqdm.format_meter(done, total, monotonic() - started, prefix=label, bar_format=layout)

    if runner_listens():
        return _through_runner(line)
    if kernel_shell() is not None:
        return _in_notebook(line)
    if log and not sys.stderr.isatty():
        return _in_log(line, total)
    return _on_terminal(label, total)


@contextmanager
def _through_runner(line: Callable[[int], str]) -> Iterator[Show]:
    try:
        yield lambda done: tell_runner("progress", text=line(done))
    finally:
        tell_runner("progress", text="")


@contextmanager
def _in_notebook(line: Callable[[int, str], str]) -> Iterator[Show]:
    """A display that is emptied at the end. A tqdm widget would leave its first state in the saved notebook."""
    from IPython.display import display

    # A front end with a person at it accepts input(). papermill and nbval do not, and get no display at all.
    if not kernel_shell().kernel.get_parent().get("content", {}).get("allow_stdin"):
        yield lambda done: None
        return
    place = display({"text/plain": ""}, raw=True, display_id=True)
    try:
        yield lambda done: place.update({"text/plain": line(done, "|{bar:20}| ")}, raw=True)
    finally:
        place.update({}, raw=True)


@contextmanager
def _in_log(line: Callable[[int], str], total: int | None) -> Iterator[Show]:
    written = -math.inf

    def show(done: int) -> None:
        nonlocal written
        if done and (monotonic() - written > LOG_EVERY or done == total):
            print(line(done), file=sys.stderr, flush=True)
            written = monotonic()

    yield show


@contextmanager
def _on_terminal(label: str, total: int | None) -> Iterator[Show]:
    with tqdm(desc=label, total=total, leave=False, disable=None, delay=1) as bar:
        yield lambda done: bar.update(done - bar.n)
