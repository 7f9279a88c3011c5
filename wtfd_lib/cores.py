"""Sharing the processor's cores out once, between notebooks, their worker processes and BLAS threads.

Each level divides what the level above gave it. If each took every core instead, the threads would mostly wait for
each other. WTFD_CORES is the share of this process and its workers; `wtfd run` sets it for each notebook.
"""

import os

from joblib import cpu_count

THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
MOST_JOBS = 4  # by default, because each process holds runs of its own in memory


def own_cores() -> int:
    """The cores that this process and its workers may use."""
    return _count("WTFD_CORES") or cpu_count()


def default_jobs() -> int:
    return min(own_cores(), MOST_JOBS)


def worker_processes() -> int:
    """How many processes to spread work over."""
    return _count("WTFD_JOBS") or default_jobs()


def share_of_cores(sharers: int) -> int:
    """The cores for each of `sharers` processes that run at once."""
    return max(own_cores() // sharers, 1)


def blas_threads(cores: int) -> int:
    """As many as the cores, unless the user's environment asks for fewer."""
    settings = [os.environ.get(name, "") for name in THREAD_SETTINGS]
    asked = [int(text) for text in settings if text.isdecimal() and int(text) > 0]
    return min([cores, *asked])


def _count(variable: str) -> int | None:
    """The number of cores that an environment variable gives, or None if it is not set."""
    text = os.environ.get(variable, "").strip()
    if not text:
        return None
    try:
        number = int(text)
    except ValueError:
        raise ValueError(f"the environment variable {variable} must be a whole number, not {text!r}") from None
    return number if number >= 0 else max(cpu_count() + 1 + number, 1)  # as in joblib, -1 is every core
