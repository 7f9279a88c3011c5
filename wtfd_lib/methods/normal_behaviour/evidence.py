"""From residuals to scores: a lasting shift shows in their daily average, and a large jump in a single row."""

from typing import NamedTuple

import numpy as np
from numba import njit
from scipy import stats

# The constants were chosen on EDP's turbines T01 and T07. Notebook 09 builds the same rules by hand.
# One year shows too little of how far a daily average can wander. Typically it wanders by this share of one row's
# spread, so the spread that we measure is averaged with that.
TYPICAL_WANDER = 0.3
TAIL_FREEDOM = 16  # Student's t with these degrees of freedom has the tails of real daily averages
SPANS_PER_AVERAGE = 3  # averages this many spans apart are about independent; with few of those, the tails are wider
FEWEST_AVERAGES = 4  # Student's t with fewer degrees of freedom would give limits that nothing passes
SUDDEN_MARGIN = 1.5  # over the largest single residuals, which come in bursts after stops
LOWEST_BASELINE = -2.0  # in spreads. Without it, a part that ran cool for a while would alarm on returning to normal

SIDES = ("above", "below", "both")


class TargetLimits(NamedTuple):
    """Each is in the target's own unit: one number for a target, or an array over all of them."""

    row_spread: np.ndarray  # of single residuals
    spread: np.ndarray  # of the smoothed residual about its baseline
    lasting: np.ndarray  # the limit on that
    sudden: np.ndarray  # the limit on a single residual


class Spans(NamedTuple):
    """In judged rows."""

    smoothing: float
    baseline: float  # infinite for a baseline that stays at zero


class Evidence(NamedTuple):
    """Each is [row, target], with NaN where the target is not judged."""

    shifts: np.ndarray  # the smoothed residual less its baseline
    scores: np.ndarray  # these alarm above 1


class Watch:
    """Follows each target's smoothed residual and its baseline, alike in any chunking."""

    def __init__(self, limits: TargetLimits, spans: Spans, side: str) -> None:
        self._limits = limits
        self._spans = spans
        self._sign = -1.0 if side == "below" else 1.0
        self._both_sides = side == "both"
        self._smoothed = np.zeros(len(limits.spread))
        self._baselines = np.zeros(len(limits.spread))

    def weigh(self, residuals: np.ndarray, trust: np.ndarray) -> Evidence:
        """`trust` runs from 1, in conditions that training held, towards 0 far from them."""
        state = self._smoothed, self._baselines
        signed = self._sign * residuals
        return Evidence(*_weigh(signed, trust, *self._limits, *self._spans, self._both_sides, *state))


def fit_limits(unseen_residuals: np.ndarray, spans: Spans, chance: float) -> TargetLimits:
    """One target's limits, from healthy residuals. `chance` is the share of rows in which it may alarm."""
    residuals = unseen_residuals[~np.isnan(unseen_residuals)]
    row_spread = np.array([max(residuals.std(), 1e-12)])
    unlimited = TargetLimits(row_spread, *np.full((3, 1), np.inf))
    shifts = Watch(unlimited, spans, "both").weigh(residuals[:, None], np.ones(len(residuals))).shifts
    spread = (np.sqrt(np.mean(shifts**2)) + TYPICAL_WANDER * row_spread) / 2

    independent_averages = max(len(residuals) / (SPANS_PER_AVERAGE * spans.smoothing), FEWEST_AVERAGES)
    spreads_allowed = stats.t.isf(chance, min(independent_averages, TAIL_FREEDOM))
    largest_residual = np.maximum(spreads_allowed * row_spread, np.quantile(np.abs(residuals), 1 - chance))
    return TargetLimits(row_spread, spread, spreads_allowed * spread, SUDDEN_MARGIN * largest_residual)


@njit(cache=True)
def _weigh(
    residuals: np.ndarray,
    trust: np.ndarray,
    row_spread: np.ndarray,
    spread: np.ndarray,
    lasting_limit: np.ndarray,
    sudden_limit: np.ndarray,
    smoothing_span: float,
    baseline_span: float,
    both_sides: bool,
    smoothed: np.ndarray,
    baselines: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    shifts = np.full(residuals.shape, np.nan)
    scores = np.full(residuals.shape, np.nan)
    for row in range(len(residuals)):
        for target in range(residuals.shape[1]):
            residual = residuals[row, target]
            if np.isnan(residual) or np.isnan(trust[row]):
                continue
            # The pull is capped, so that a few wild rows cannot pass for a lasting shift.
            pull = min(max(residual - smoothed[target], -row_spread[target]), row_spread[target])
            smoothed[target] += trust[row] ** 2 * pull / smoothing_span
            baselines[target] += (smoothed[target] - baselines[target]) / baseline_span
            if not both_sides:
                baselines[target] = max(baselines[target], LOWEST_BASELINE * spread[target])

            shift = smoothed[target] - baselines[target]
            lasting = shift / lasting_limit[target]
            sudden = trust[row] * (residual - baselines[target]) / sudden_limit[target]
            shifts[row, target] = shift
            scores[row, target] = max(abs(lasting), abs(sudden)) if both_sides else max(lasting, sudden, 0.0)
    return shifts, scores
