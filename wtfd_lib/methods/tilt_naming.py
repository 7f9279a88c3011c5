"""Tells a lost mooring line from a dragged anchor, by whether the floater's lean stays."""

from typing import NamedTuple

import numpy as np

LOST, DRAGGED = "f10", "f11"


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
    """Follows the lean after an alarm. A verdict stands for good, since a mooring does not mend itself."""

    def __init__(self, rule: NamingRule, step: float, limit: float) -> None:
        self._rule = rule
        self._least_lean = rule.least_lean * limit
        self._early_rows = slice(*(round(time / step) for time in rule.early))
        self._late_rows = slice(*(round(time / step) for time in rule.late))
        self._episode: np.ndarray | None = None  # the leans since an alarm that awaits its verdict
        self._verdict = ""

    def interrupt(self) -> None:
        """Forget an alarm that awaits its verdict, because the recording has a gap."""
        self._episode = None

    def names(self, leans: np.ndarray, alarms: np.ndarray) -> np.ndarray:
        """The fault's name, or "", in each of the next rows. `leans` has a column for each direction."""
        names = np.full(len(leans), "", dtype="U3")
        length = self._late_rows.stop
        row = 0
        while not self._verdict:
            if self._episode is None:
                if not alarms[row:].any():
                    return names
                row += int(alarms[row:].argmax())
                self._episode = leans[:0]
            taken = leans[row : row + length - len(self._episode)]
            self._episode = np.concatenate([self._episode, taken])
            row += len(taken)
            if len(self._episode) < length:
                return names
            self._verdict = self._judge(self._episode)
            self._episode = None
        names[row:] = self._verdict
        return names

    def _judge(self, episode: np.ndarray) -> str:
        measured = episode[:, ~np.isnan(episode).any(axis=0)]  # the side accelerometer may be absent, or drop out
        early = measured[self._early_rows].mean(axis=0)
        late = measured[self._late_rows].mean(axis=0)
        if np.linalg.norm(early) <= self._least_lean:
            return ""
        share_left = (late @ early) / (early @ early)
        return LOST if share_left > self._rule.lost_share else DRAGGED
