"""Speed as a ratio of two timings from the same run, so that it means something on any machine."""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass


@dataclass
class Comparison:
    """Give `at_most` (our time over the reference's) or `speed_up` (the reference's over ours)."""

    ours: Callable
    reference: Callable
    against: str
    at_most: float | None = None
    speed_up: float | None = None


def best_time(function, budget=3.0):
    """The best of up to seven calls. A slow function is called once, as its first call is then typical."""
    times = []
    while len(times) < 7 and sum(times) < budget:
        started = time.perf_counter()
        function()
        times.append(time.perf_counter() - started)
    return min(times)


def peak_megabytes(function):
    """The most memory that Python, NumPy and numba held at once during the call, beyond its inputs."""
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6
