"""The model-based diagnosis of Liu et al. (2021). Equation numbers are theirs."""

from wtfd_lib.kernel_cache import drop_stale_kernels
from wtfd_lib.methods.observer_bank.bank import ObserverBank

__all__ = ["ObserverBank"]

drop_stale_kernels(__file__)
