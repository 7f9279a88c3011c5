"""Fixed control limits. Equation numbers are those of Bakdi et al. (2019)."""

import numpy as np
from scipy import stats


def t2_limit(components: int, rows: int, alpha: float) -> float:
    factor = (rows**2 - 1) * components / (rows * (rows - components))
    return float(factor * stats.f.isf(alpha, components, rows - components))  # eq. 10


def q_limit(discarded: np.ndarray, alpha: float) -> tuple[float, str]:
    """The limit on Q from the discarded eigenvalues, and the name of the formula that gave it."""
    theta1, theta2, theta3 = (float(np.sum(discarded**power)) for power in (1, 2, 3))
    if theta1 == 0:
        # Training obeyed the model exactly, so anything beyond rounding error breaks it.
        return 1e-9, "rounding error"
    h0 = 1 - 2 * theta1 * theta3 / (3 * theta2**2)
    base = stats.norm.isf(alpha) * h0 * np.sqrt(2 * theta2) / theta1 + 1 + h0 * theta2 * (h0 - 1) / theta1**2
    if h0 <= 1e-6 or base <= 0:
        # Eq. 8 would give a lower quantile here; Box's scaled χ² has the same mean and variance as Q.
        return float(theta2 / theta1 * stats.chi2.isf(alpha, theta1**2 / theta2)), "moment-matched chi-squared"
    return float(theta1 * base ** (1 / h0)), "Jackson-Mudholkar"  # eq. 8
