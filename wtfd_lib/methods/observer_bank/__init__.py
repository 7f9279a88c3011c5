"""The model-based diagnosis of Liu et al. (2021). Equation and table numbers are theirs.

One observer, the fault detection and approximation estimator (FDAE), detects a fault. That starts a fault isolation
estimator (FIE) for each hypothesis, and the one that keeps up with the measurements names the fault. Notebook 06 builds
both by hand. The modules are best read in this order:

- ``observer``: the FDAE before a detection, and its threshold (eqs. 4 and 5).
- ``bounds``: fitting that threshold to healthy data.
- ``approximator``: the FDAE after a detection, when it learns (eqs. 7 and 9 to 11).
- ``isolation``: the hypotheses (Table 3), and what an FIE remembers.
- ``fie``: one FIE's step (eqs. 8 to 14).
- ``fades``: our additions to that step, for faults that fade in and that end.
- ``verdict``: from the FIEs that still stand to a fault's name.
- ``logic``: the loop over the samples, which joins all these.
- ``bank``: `ObserverBank` and its stream.
- ``compiled``: small tools for the loops.

numba compiles the loops. A function that Python calls is marked ``njit``, with ``error_model="numpy"``: no divisor here
can be zero, and the checks for one are slow to compile. Those that it calls in turn are marked ``register_jitable``,
which compiles them more quickly and leaves them plain Python for a test or a debugger. State that changes is held in
NumPy records, whose named fields compiled code can assign to.
"""

from wtfd_lib.kernel_cache import drop_stale_kernels
from wtfd_lib.methods.observer_bank.bank import ObserverBank

__all__ = ["ObserverBank"]

drop_stale_kernels(__file__)
