"""Looking over real training data before a monitor learns from it."""

import numpy as np
import pandas as pd

from wtfd_lib.methods.inputs import as_frame, channel_values, is_counter
from wtfd_lib.methods.sampling import GapFinder, training_step

MOST_MISSING = 0.3
OUTLIER_REACH = 3  # times the range that holds 98 % of a channel's values, beyond that range


def clean_training(healthy: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The data without what would mislead a monitor, and a table of what was found in which channel and was done."""
    frame = as_frame(healthy)
    if len(frame) < 2:
        raise ValueError(f"too few rows: the healthy data have {len(frame)}")
    findings, kept = [], {}
    if (step := training_step([frame.index])) and (gaps := GapFinder(step).gaps(frame.index).sum()):
        findings.append(("all", f"{gaps} gaps in time, at a step of {step:g} s", "no lag reaches across one"))
    for name, values in zip(frame.columns, channel_values(frame, list(frame.columns)).T, strict=True):
        missing = np.isnan(values)
        if missing.mean() > MOST_MISSING:
            findings.append((name, f"{missing.mean():.0%} missing", "left out"))
        elif np.ptp(values[~missing]) == 0:
            findings.append((name, "constant", "left out"))
        elif is_counter([values]):
            findings.append((name, "a counter: it only rises", "left out"))
        else:
            low, high = np.quantile(values[~missing], [0.01, 0.99])
            wild = (np.abs(values - values.clip(low, high)) > OUTLIER_REACH * (high - low)) & (high > low)
            kept[name] = np.where(wild, np.nan, values)
            for count, what in ((missing.sum(), "missing"), (wild.sum(), "far outside the rest")):
                findings += [(name, f"values {what}: {count}", "those rows are not learnt from")] * bool(count)
    if not kept:
        raise ValueError("no channel is left: each is constant, a counter, or mostly missing in the healthy data")
    return pd.DataFrame(kept, frame.index), pd.DataFrame(findings, columns=["channel", "found", "done"])
