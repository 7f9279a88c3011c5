"""The simulated turbines, their faults, and the papers' fault scenarios."""

from wtfd_lib.kernel_cache import drop_stale_kernels

drop_stale_kernels(__file__)
