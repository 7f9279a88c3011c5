"""Running notebooks on this computer, several at a time, with their progress on the terminal."""

import sys
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from time import monotonic

from tqdm import tqdm

from wtfd_lib.cores import share_of_cores
from wtfd_lib.runner.execute import Execution, Listener, Outcome
from wtfd_lib.runner.kernels import KernelSettings
from wtfd_lib.runner.order import in_starting_order
from wtfd_lib.runner.plan import Job

LOG_EVERY = 10.0  # s between a notebook's progress lines, where the output is a file and cannot be redrawn


def run_here(
    jobs: Sequence[Job],
    at_once: int,
    settings: Callable[[Job, int], KernelSettings],
    finished: Callable[[Job, Outcome], None],
) -> None:
    """Call `finished` in this thread as each notebook ends. On any exception, Ctrl-C too, stop every kernel.

    `settings` gives a job's kernel settings, from its number of cores.
    """
    at_once = min(at_once, len(jobs))
    cores = share_of_cores(at_once)
    cells = sum(map(_cell_count, jobs))
    with tqdm(total=cells, unit="cell", leave=False, disable=None) as bar, ThreadPoolExecutor(at_once) as pool:
        terminal = _Terminal(bar)
        executions = [Execution(job, settings(job, cores), terminal) for job in in_starting_order(jobs, at_once)]
        pending = {pool.submit(execution.run): execution for execution in executions}
        del executions  # each holds its notebook's outputs, which can go once they are saved
        try:
            while pending:
                # With a timeout, because Windows cannot interrupt an endless wait.
                for future in wait(pending, timeout=0.2, return_when=FIRST_COMPLETED).done:
                    job = pending.pop(future).job
                    terminal.ended(job)
                    finished(job, future.result())
        finally:
            _stop_all(pending)


def _stop_all(pending: dict[Future[Outcome], Execution]) -> None:
    for future in pending:
        future.cancel()
    while running := [future for future in pending if future.running()]:
        for future in running:
            pending[future].stop()
        wait(running, timeout=0.1)


def _cell_count(job: Job) -> int:
    injected = 1 if job.parameters else 0
    return len(job.notebook["cells"]) + injected


class _Terminal(Listener):
    """One bar for all cells, with the running loops beside it."""

    def __init__(self, bar: tqdm) -> None:
        self._bar = bar
        # By the job's label:
        self._cells: Counter[str] = Counter()  # how many have started
        self._loops: dict[str, str] = {}  # the progress of its running loop, if any
        self._logged: dict[str, float] = {}  # when its last line was printed

    def cell_started(self, job: Job) -> None:
        if not self._cells[job.label]:
            tqdm.write(f"running  {job.label}")
            self._logged[job.label] = monotonic()
        self._cells[job.label] += 1
        self._bar.update()

    def warned(self, job: Job, text: str) -> None:
        for line in filter(str.strip, text.splitlines()):
            tqdm.write(f"         {job.label}: {line}")

    def progressed(self, job: Job, text: str) -> None:
        self._loops[job.label] = text
        if not self._bar.disable:
            loops = list(self._loops.values())  # a copy, as the other notebooks' threads may add to it
            self._bar.set_postfix_str("; ".join(loop for loop in loops if loop))
        elif text and monotonic() - self._logged[job.label] > LOG_EVERY:
            self._logged[job.label] = monotonic()
            print(f"         {job.label}: {text}", file=sys.stderr, flush=True)

    def ended(self, job: Job) -> None:
        self._bar.update(_cell_count(job) - self._cells[job.label])  # those that a failure skipped
        self.progressed(job, "")
