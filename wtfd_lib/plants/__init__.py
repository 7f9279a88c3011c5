"""The simulated turbines, their faults, and the papers' fault scenarios."""

from wtfd_lib.kernel_cache import drop_stale_kernels
from wtfd_lib.lazy import on_first_use

__getattr__ = on_first_use(__name__)

drop_stale_kernels(__file__)
