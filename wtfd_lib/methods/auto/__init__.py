"""`AutoMonitor`: predict each channel from the rest, and watch the errors over several time scales.

A row passes through these modules in turn:

- `history` turns it into terms: each channel's present value, its last samples and averages of its past. `missing`
  estimates the terms that lack a measurement.
- `relations` predicts each channel from the terms, and gives the errors.
- `evidence` holds the errors and their averages against the `limits`, and `stuck` looks for repeated values.

`channels` and `training` fit those steps, and `stream` runs them. docs/auto-monitor.md says what each rule buys. The
constants that name no other source were chosen by trials, and tests/benchmarks/ablation.py switches each rule off.
"""

from wtfd_lib.kernel_cache import drop_stale_kernels
from wtfd_lib.methods.auto.monitor import AutoMonitor

__all__ = ["AutoMonitor"]

drop_stale_kernels(__file__)
