"""From the FIEs that still stand to a fault's name.

The paper's rule (section 3.1) is that a fault is isolated when every other FIE has been rejected. We add two reasons
to reject one, which come from comparing the FIEs with each other.
"""

import numpy as np
from numba.extending import register_jitable

from wtfd_lib.methods.observer_bank.fades import STILL_SAMPLES
from wtfd_lib.methods.observer_bank.isolation import PITCH_ACTUATOR, is_stuck_sensor

# The verdicts besides a hypothesis's number. As places in a list, they are its last two.
UNKNOWN = -2  # every FIE is rejected
UNDECIDED = -1  # several stand, or there is no fault

# How far an FIE's misfit may exceed the best one's. A healthy threshold is at least six standard deviations, so this
# is a χ² of over 100: far more than noise gives, which leaves room for the model's errors.
MISFIT_MARGIN = 3.0
RESTING_SAMPLES = 5  # a working sensor passes for a stuck one this long once in 5⁵, or 3000, tries


@register_jitable
def reject_rivals_of_stuck_sensors(fies: np.ndarray) -> None:
    """Reject the other FIEs of a channel that has lost its noise, which a stuck actuator, say, would have left."""
    for fie in fies:
        if fie.standing and is_stuck_sensor(fie) and fie.steady_for >= STILL_SAMPLES:
            for rival in fies:
                if rival.channel == fie.channel and not is_stuck_sensor(rival):
                    rival.standing = False


@register_jitable
def reject_worse_fits(fies: np.ndarray) -> None:
    """Reject the FIEs that fit far worse than another.

    A step rejects a wrong FIE by its first jolt. A fade has none, and the wrong FIE may stay just under its
    thresholds throughout. A pitch actuator's FIE is spared: it fits loosely even when right, as the model has no
    input for a single blade.
    """
    least_misfit = np.inf
    for fie in fies:
        if fie.standing:
            least_misfit = min(least_misfit, fie.misfit)
    for fie in fies:
        if fie.site != PITCH_ACTUATOR and fie.misfit > least_misfit + MISFIT_MARGIN:
            fie.standing = False


@register_jitable
def verdict(fies: np.ndarray) -> int:
    """The number of the one FIE that stands; UNKNOWN if none does, and UNDECIDED if several do.

    A sensor that is still on its way to sticking could give any value, so its FIE cannot be rejected before FADE_TIME
    has passed. Until then it gives way to any FIE whose size has come to rest.
    """
    one_is_resting = False
    for fie in fies:
        if fie.standing and fie.steady_for >= RESTING_SAMPLES:
            one_is_resting = True

    chosen = UNKNOWN
    for number in range(len(fies)):
        fie = fies[number]
        on_its_way = is_stuck_sensor(fie) and not fie.settled and fie.steady_for < RESTING_SAMPLES
        gives_way = on_its_way and one_is_resting
        if fie.standing and not gives_way:
            chosen = number if chosen == UNKNOWN else UNDECIDED
    return chosen
