"""Sharing the processor's cores out once, between notebooks, their worker processes and BLAS threads.

Each level divides what the level above gave it. If each took every core instead, the threads would mostly wait for
each other. WTFD_CORES is the share of this process and its workers; `wtfd run` sets it for each notebook.
"""

import os

from joblib import cpu_count

THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
MOST_JOBS = 4  # by default, because each process holds runs of its own in memory


def own_cores() -> int:
    return _count("WTFD_CORES") or cpu_count()


def default_jobs() -> int:
    return min(own_cores(), MOST_JOBS)


def worker_processes() -> int:
    return _count("WTFD_JOBS") or default_jobs()


def share_of_cores(sharers: int) -> int:
    return max(own_cores() // sharers, 1)


def blas_threads(cores: int) -> int:
    """As many as the cores, unless the user's environment asks for fewer."""
    asked = [os.environ.get(name, "") for name in THREAD_SETTINGS]
    return min([cores, *(int(text) for text in asked if text.isdecimal() and int(text) > 0)])


def _count(variable: str) -> int | None:
    text = os.environ.get(variable, "").strip()
    if not text:
        return None
    try:
        number = int(text)
    except ValueError:
        raise ValueError(f"the environment variable {variable} must be a whole number, not {text!r}") from None
    return number if number >= 0 else max(cpu_count() + 1 + number, 1)  # as in joblib, -1 is every core
