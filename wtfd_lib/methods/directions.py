"""Recognising directions, such as the wind's, whose value jumps by 360 when they pass north.

To a monitor that jump looks like a gross fault. A direction is known by its values, never by its name. If it passes
north in training, `find_directions` says so, and a monitor sets it aside. If it does not, nothing yet tells it from a
temperature, so a `NorthWatch` looks out for its first crossing. "North" stands for the place where the scale wraps,
which on a scale from -180 to 180 is the south.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

TURN = 360.0  # degrees
SCALE_STARTS = (0.0, -180.0)  # directions run from 0 to 360, or from -180 to 180
SECTOR = 60.0  # a crossing of north is a turn by less than this
STANDSTILL = 5.0  # a stopped machine's power or speed lies within this many of its units from zero
FOLLOWING = 0.3  # steps' signs that correlate more than this follow each other
MOST_STEPS = 5000  # are enough to measure that correlation to within 0.03


class Directions(NamedTuple):
    """What the training data say about each channel."""

    wraps: np.ndarray  # true if it passed north, and so is a direction
    crossing_jumps: np.ndarray  # the smallest jump that would be a crossing; infinite if it cannot be a direction


def find_directions(parts: list[np.ndarray]) -> Directions:
    """Which channels are directions in degrees, and which may yet turn out to be.

    `parts` holds each recording's values as [row, channel], with NaN for what is missing.
    """
    values = parts[0] if len(parts) == 1 else np.concatenate(parts)  # a wide export is too large to copy idly
    wraps = np.zeros(values.shape[1], dtype=bool)
    crossing_jumps = np.full(values.shape[1], np.inf)
    for channel in np.flatnonzero(~_follows_another_quantity(values)):
        angles = _from_north(values[:, channel])
        if angles is None:
            continue
        if _rests_at_zero(angles):
            # A stop from full power is no crossing. But a vane's logger may write zeros too, so the rest still counts.
            wraps[channel] = _passes_north(np.where(angles < STANDSTILL, np.nan, angles))
        else:
            wraps[channel] = _passes_north(angles)
            widest_turn = min(2 * _turns(angles).max(), 1.5 * SECTOR)  # new data hold somewhat larger turns
            crossing_jumps[channel] = TURN - widest_turn
    return Directions(wraps, crossing_jumps)


class NorthWatch:
    """Blanks a channel from the row in which it first passes north, alike in any chunking.

    Attributes
    ----------
    crossed : ndarray of bool
        For each channel, whether it has passed north so far.
    """

    def __init__(self, crossing_jumps: np.ndarray) -> None:
        self._crossing_jumps = crossing_jumps
        self._last = np.full(len(crossing_jumps), np.nan)
        self.crossed = np.zeros(len(crossing_jumps), dtype=bool)

    def blank(self, values: np.ndarray) -> np.ndarray:
        """A copy of the next rows, [row, channel], with NaN for each channel that has proved to be a direction."""
        return _blank_crossed(values, self._crossing_jumps, self._last, self.crossed)


@njit(cache=True)
def _blank_crossed(values: np.ndarray, crossing_jumps: np.ndarray, last: np.ndarray, crossed: np.ndarray) -> np.ndarray:
    blanked = values.copy()
    for row in range(len(values)):
        for channel in range(values.shape[1]):
            value = values[row, channel]
            if abs(value - last[channel]) >= crossing_jumps[channel]:
                lower = min(value, last[channel])
                upper = max(value, last[channel])
                for start in SCALE_STARTS:
                    crossed[channel] |= start <= lower and upper <= start + TURN
            if not np.isnan(value):
                last[channel] = value
            if crossed[channel]:
                blanked[row, channel] = np.nan
    return blanked


def _from_north(values: np.ndarray) -> np.ndarray | None:
    """The known values, counted from the start of their scale; None if they fit on neither scale."""
    known = values[~np.isnan(values)]
    for start in SCALE_STARTS:
        if len(known) > 1 and start <= known.min() and known.max() <= start + TURN:
            return known - start
    return None


def _turns(angles: np.ndarray) -> np.ndarray:
    """The size of each step, the short way round."""
    jumps = np.abs(np.diff(angles))
    return np.minimum(jumps, TURN - jumps)


def _passes_north(angles: np.ndarray) -> bool:
    """In other channels, the larger a jump the rarer it is. In a direction, jumps of nearly 360 are common again."""
    jumps = np.abs(np.diff(angles))
    crossings = np.count_nonzero(jumps > TURN - SECTOR)
    next_largest = np.count_nonzero(jumps > TURN - 2 * SECTOR) - crossings
    return bool(crossings > next_largest)


def _rests_at_zero(angles: np.ndarray) -> bool:
    """Whether it moves far less near zero than elsewhere, as a power does. To a direction, north is like any place."""
    turns = _turns(angles)
    near_zero = angles[:-1] < STANDSTILL
    if near_zero.sum() < 5:  # too few to tell
        return False
    return bool(np.quantile(turns[near_zero], 0.75) < np.quantile(turns, 0.75) / 4)


def _follows_another_quantity(values: np.ndarray) -> np.ndarray:
    """For each channel, whether it rises and falls with one on another scale, as the power does with the wind speed.

    A direction follows only other directions, and those degree for degree. Steps are compared, and not levels, because
    any two slow drifts correlate.
    """
    rows = np.arange(1, len(values), len(values) // MOST_STEPS + 1)
    steps = np.nan_to_num(values[rows] - values[rows - 1])
    signs = np.sign(steps)
    signs -= signs.mean(axis=0)
    signs /= np.maximum(np.linalg.norm(signs, axis=0), 1e-12)
    by_chance = 4 / np.sqrt(len(steps))  # four standard errors of a correlation
    together = np.abs(signs.T @ signs) > max(FOLLOWING, by_chance)

    usual_steps = np.minimum(np.abs(steps), np.abs(TURN - np.abs(steps))).mean(axis=0)
    much_larger = usual_steps[:, None] > 3 * usual_steps
    return (together & (much_larger | much_larger.T)).any(axis=1)
