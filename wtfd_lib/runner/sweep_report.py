"""A sweep's summary: one table of measurements, one of claims, and a page that links to every run."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from wtfd_lib.files.atomic import write_atomically
from wtfd_lib.files.csv_out import write_csv
from wtfd_lib.runner import grid, results
from wtfd_lib.runner.pages import render
from wtfd_lib.runner.plan import Job
from wtfd_lib.scoring.claims import FIELDS


def write_sweep_report(out: Path, jobs: Sequence[Job], ended: Collection[str]) -> list[results.Entry]:
    """Only the jobs whose labels are in `ended` count. The folder may hold others' results, from other code."""
    folder = out / grid.FOLDER
    entries = {}
    for job in jobs:
        if job.label in ended:
            entry = results.read_entry(out / job.folder / f"{job.name}.ipynb")
            # Without the cells, whose figures would fill the memory in a large sweep.
            entries[job.label] = replace(entry, cells=[], record={**entry.record, "swept": job.swept})
    found = list(entries.values())
    swept = list(dict.fromkeys(name for job in jobs for name in job.swept))
    claims = [
        {"notebook": entry.source, **claim, **results.swept_values(entry)} for entry in found for claim in entry.claims
    ]
    write_csv(pd.DataFrame(claims, columns=["notebook", *FIELDS, *swept], dtype=object), folder / "claims.csv")
    results.write_measurements(folder, found)
    page = render("sweep.html", jobs=jobs, entries=entries, swept=swept, count=results.verdict_counts)
    write_atomically(folder / "index.html", page)
    return found
