"""Fixed control limits. Equation numbers are those of Bakdi et al. (2019)."""

import numpy as np
from scipy import stats

EXACT_MODEL_LIMIT = 1e-9  # on Q, in squared standard deviations: far above rounding error, and far below any noise
SMALLEST_H0 = 1e-6  # eq. 8 raises to the power 1 / h0, which has no precision left below this


def t2_limit(components: int, rows: int, alpha: float) -> float:
    """The value that T² exceeds on a share `alpha` of new normal samples, after training on `rows` of them."""
    factor = (rows**2 - 1) * components / (rows * (rows - components))
    return float(factor * stats.f.isf(alpha, components, rows - components))  # eq. 10


def q_limit(discarded: np.ndarray, alpha: float) -> tuple[float, str]:
    """The limit on Q from the discarded eigenvalues, and the name of the formula that gave it."""
    theta1, theta2, theta3 = (float(np.sum(discarded**power)) for power in (1, 2, 3))
    if theta1 == 0:
        # Training obeyed the model exactly, so anything beyond rounding error breaks it.
        return EXACT_MODEL_LIMIT, "rounding error"
    h0 = 1 - 2 * theta1 * theta3 / (3 * theta2**2)
    z_alpha = stats.norm.isf(alpha)
    bracket = z_alpha * h0 * np.sqrt(2 * theta2) / theta1 + 1 + h0 * theta2 * (h0 - 1) / theta1**2
    if h0 <= SMALLEST_H0 or bracket <= 0:
        # Eq. 8 would give a lower quantile here; Box's scaled χ² has the same mean and variance as Q.
        scale = theta2 / theta1
        degrees_of_freedom = theta1**2 / theta2
        return float(scale * stats.chi2.isf(alpha, degrees_of_freedom)), "moment-matched chi-squared"
    return float(theta1 * bracket ** (1 / h0)), "Jackson-Mudholkar"  # eq. 8
