"""Tells a lost mooring line from a dragged anchor, by whether the floater's lean stays."""

from typing import NamedTuple

import numpy as np

# The names of Liu et al. (2021), Table 3.
LOST = "f10"
DRAGGED = "f11"
NAME_TYPE = np.array([LOST, DRAGGED]).dtype  # in an array of this type, zero is the empty name
DIRECTIONS = 2  # of a lean: fore and aft, and sideways


class NamingRule(NamedTuple):
    """Both faults lean the floater in the early span; only a lost line still does in the late one."""

    early: tuple[float, float]  # s after the first alarm
    late: tuple[float, float]
    least_lean: float  # as a share of the limit; an alarm with a smaller early lean was a blip
    lost_share: float  # a line is lost if more than this share of the early lean is left


# The late span is two of the floater's 25 s swings, so that they average out. In LC1 to LC7, on all three lines and
# seeds 5100 to 5999, the early lean is at least 0.57 limits. A lost line keeps 0.33 of it or more, and a dragged anchor
# 0.22 or less.
NAMING_RULE = NamingRule(early=(0.0, 40.0), late=(110.0, 160.0), least_lean=0.4, lost_share=0.27)
# The rule of saved models that hold none, which must keep giving the chart that they gave when saved.
DEFAULT_SAVED_RULE = NamingRule(early=(0.0, 40.0), late=(130.0, 160.0), least_lean=0.5, lost_share=0.5)


class FaultNamer:
    """Follows the lean through an episode: from an alarm to the end of the rule's late span.

    A verdict stands for good, since a mooring does not mend itself. After a blip, the next alarm starts a new episode.
    """

    def __init__(self, rule: NamingRule, step: float, limit: float) -> None:
        self._rule = rule
        self._least_lean = rule.least_lean * limit
        self._early_rows = _rows_of(rule.early, step)
        self._late_rows = _rows_of(rule.late, step)
        self._episode = np.empty((self._late_rows.stop, DIRECTIONS))  # the leans since the alarm
        self._filled = 0  # rows of the episode so far; none while no alarm awaits its verdict
        self._verdict = ""

    def interrupt(self) -> None:
        """Forget an alarm that awaits its verdict, because the recording has a gap."""
        self._filled = 0

    def names(self, leans: np.ndarray, alarms: np.ndarray) -> np.ndarray:
        """The fault's name, or "", in each of the next rows. `leans` is [row, direction]."""
        row = 0
        while row < len(leans) and not self._verdict:
            if self._filled == 0:
                row += _rows_before_alarm(alarms[row:])
            row += self._extend_episode(leans[row:])
        names = np.zeros(len(leans), dtype=NAME_TYPE)
        names[row:] = self._verdict
        return names

    def _extend_episode(self, leans: np.ndarray) -> int:
        """Add as many of these rows as the episode still needs, and return how many. Judge it if it is complete."""
        taken = min(len(leans), len(self._episode) - self._filled)
        self._episode[self._filled : self._filled + taken] = leans[:taken]
        self._filled += taken
        if self._filled == len(self._episode):
            self._verdict = self._judge()
            self._filled = 0
        return taken

    def _judge(self) -> str:
        is_measured = ~np.isnan(self._episode).any(axis=0)  # the side accelerometer may be absent, or drop out
        measured = self._episode[:, is_measured]
        early = measured[self._early_rows].mean(axis=0)
        late = measured[self._late_rows].mean(axis=0)
        if np.linalg.norm(early) <= self._least_lean:
            return ""
        share_left = (late @ early) / (early @ early)  # of the early lean, in its own direction
        return LOST if share_left > self._rule.lost_share else DRAGGED


def _rows_of(span: tuple[float, float], step: float) -> slice:
    start, end = span
    return slice(round(start / step), round(end / step))


def _rows_before_alarm(alarms: np.ndarray) -> int:
    """How many rows come before the first alarm: all of them, if there is none."""
    first = int(alarms.argmax())
    return first if alarms[first] else len(alarms)
