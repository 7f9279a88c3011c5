"""Running tasks on a Dask cluster, and noticing when the cluster is gone."""

import asyncio
import math
import os
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import wait
from itertools import islice
from typing import Any
from urllib.parse import urlsplit

from wtfd_lib.checks import check_number
from wtfd_lib.cores import share_of_cores

CONNECT_WAIT = 5  # s; a scheduler that is there answers far sooner
WORKER_WAIT = 30.0  # s; long enough for Dask to restart a worker that died
POLL_EVERY = 0.05  # s between looks at the tasks, which cost nothing
ASK_EVERY = 1.0  # s between questions to the scheduler about its workers


def connect(address: str) -> Any:
    """A Dask client of a cluster that can do the work, or a ValueError that says why not."""
    _worker_wait()  # a wrong setting is refused now, not when the workers are lost
    try:
        from distributed import Client
    except ImportError:
        raise ValueError('a scheduler needs Dask: install the extra with pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=CONNECT_WAIT, set_as_default=False)
    except (OSError, ValueError, RuntimeError):
        raise ValueError(f"no Dask scheduler answers at {address}") from None
    try:
        if not client.nthreads():
            raise ValueError(f"the Dask scheduler at {address} has no workers")
        client.run(lambda: __import__("wtfd_lib").__name__)
    except (ImportError, ValueError) as error:
        client.close()
        raise ValueError(f"{error}; a cluster needs workers with wtfd-lib installed") from None
    return client


def as_finished(
    client: Any, task: Callable[[Any, int], Any], items: Iterable[Any], *, at_once: int | None = None
) -> Iterator[tuple[int, Any]]:
    """Run `task(item, cores)` on the workers. As each ends, yield its item's number and its result or exception.

    `cores` is the task's share of its computer. At most `at_once` items are with the cluster at a time. A
    ConnectionError is raised if the scheduler is lost, or has had no worker for WTFD_WORKER_WAIT seconds.
    """
    import cloudpickle

    # Tasks carry their function, rather than share one scattered copy, so that losing a worker loses nothing.
    packed_task = cloudpickle.dumps(task)
    slots = _slots_by_host(client)
    watch = _ClusterWatch(client)
    waiting = enumerate(items)
    submitted: dict[int, Any] = {}  # futures, by their item's number
    while True:
        room = None if at_once is None else at_once - len(submitted)
        for number, item in islice(waiting, room):
            submitted[number] = _submit(client, packed_task, cloudpickle.dumps(item), slots)
        if not submitted:
            return
        ended = next((number for number, future in submitted.items() if future.done()), None)
        if ended is None:
            watch.pause()
        else:
            yield ended, watch.fetch(submitted.pop(ended))


def _submit(client: Any, packed_task: bytes, packed_item: bytes, slots: dict[str | None, int]) -> Any:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")  # Dask's advice, to scatter it, is declined on purpose
        return client.submit(_unpack_and_call, packed_task, packed_item, slots, pure=False)


def _worker_wait() -> float:
    """Seconds to wait for a new worker once all are lost."""
    text = os.environ.get("WTFD_WORKER_WAIT") or WORKER_WAIT
    try:
        return check_number("WTFD_WORKER_WAIT", float(text), minimum=0)
    except ValueError:
        raise ValueError(f"the environment variable WTFD_WORKER_WAIT must be seconds, not {text!r}") from None


class _ClusterWatch:
    """Does all the waiting, because Dask by itself would wait for a new worker for ever."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._address = client.scheduler.address
        self._patience = _worker_wait()
        self._last_asked = -math.inf
        self._empty_since: float | None = None

    def pause(self) -> None:
        """Wait a moment, and raise a ConnectionError if the cluster is gone."""
        time.sleep(POLL_EVERY)
        now = time.monotonic()
        if now - self._last_asked < ASK_EVERY:
            return
        self._last_asked = now
        if self._has_workers():
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = now
        elif now - self._empty_since >= self._patience:
            raise ConnectionError(
                f"the Dask scheduler at {self._address} lost every worker, and none came within "
                f"{self._patience:g} s (WTFD_WORKER_WAIT sets this wait)"
            )

    def fetch(self, future: Any) -> Any:
        """A finished task's result or exception. The worker that holds it may be lost while it is on its way."""
        if future.cancelled():
            raise self._scheduler_lost()
        if future.status == "error":
            return future.exception()
        arrival = asyncio.run_coroutine_threadsafe(self._gather(future), self._client.loop.asyncio_loop)
        while not wait([arrival], timeout=POLL_EVERY).done:
            self.pause()
        return arrival.result()

    async def _gather(self, future: Any) -> Any:
        return await self._client.gather(future, asynchronous=True)

    def _has_workers(self) -> bool:
        if self._client.status != "running":
            raise self._scheduler_lost()
        try:
            return bool(self._client.nthreads())
        except (OSError, RuntimeError):
            raise self._scheduler_lost() from None

    def _scheduler_lost(self) -> ConnectionError:
        return ConnectionError(f"the connection to the Dask scheduler at {self._address} was lost")


def _slots_by_host(client: Any) -> dict[str | None, int]:
    """How many tasks can run at once on each computer."""
    slots: Counter[str | None] = Counter()
    for address, threads in client.nthreads().items():
        slots[urlsplit(address).hostname] += threads
    return dict(slots)


def _unpack_and_call(task: bytes, item: bytes, slots: dict[str | None, int]) -> Any:
    """What a worker runs."""
    import cloudpickle
    from distributed import get_worker

    worker = get_worker()
    sharers = slots.get(urlsplit(worker.address).hostname, worker.state.nthreads)  # its computer may have joined late
    return cloudpickle.loads(task)(cloudpickle.loads(item), share_of_cores(sharers))
