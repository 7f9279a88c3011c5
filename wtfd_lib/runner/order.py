"""The order in which notebooks start, when several run at once."""

from collections.abc import Sequence

from wtfd_lib.runner.plan import Job

# The slowest start first and the quickest last, so that no core is left to finish a long one alone. Two choices go
# against that. 01 is quick, but it is the first that a reader wants, and it compiles the onshore simulator for 05. And
# 06, which compiles the floating simulator meanwhile, comes before 07, which needs both. To revise the order, see the
# times that `wtfd run` prints.
STARTING_ORDER = ("01", "06", "05", "07", "04", "03", "09", "02", "08")


def place_in_order(name: str) -> int:
    """Of a notebook's name, such as 05_fft_umpca. One that is not listed comes last."""
    number = name.partition("_")[0]
    return STARTING_ORDER.index(number) if number in STARTING_ORDER else len(STARTING_ORDER)


def in_starting_order(jobs: Sequence[Job], at_once: int) -> list[Job]:
    """One at a time, the order saves nothing, so the notebooks run as they are read."""
    if at_once == 1:
        return list(jobs)
    return sorted(jobs, key=lambda job: place_in_order(job.path.stem))
