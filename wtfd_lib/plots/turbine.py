"""A side view of the floating turbine."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from wtfd_lib.plots.style import COLOURS

# Outlines as (x, z) in metres, with their line widths
PARTS = [
    *(([x, x], [-54.5, 10], 5) for x in (-26, 13)),
    *(([x - 11, x + 11], [-54.5, -54.5], 2) for x in (-26, 13)),
    ([-26, 0, 13], [10, 25, 10], 2),
    ([-54.48, 27.24], [8.7, 8.7], 1.5),  # out to the fairleads, which the model puts beyond the columns
    ([0, 0], [25, 117], 3),
    ([-14, 8], [119, 119], 5),
    ([-14, -14], [30, 208], 2.5),  # the rotor, seen edge on; its slight tilt and cone are left out
]


def floating_turbine(surge: float = 0.0, tilt: float = 0.0, *, ax: Axes | None = None, role: str = "signal") -> Axes:
    """The turbine at this surge (m) and platform pitch (°), over the sea and the seabed."""
    ax = ax or plt.gca()
    cosine, sine = np.cos(np.radians(tilt)), np.sin(np.radians(tilt))
    for xs, zs, width in PARTS:
        x, z = np.array(xs), np.array(zs)
        ax.plot(
            surge + cosine * x + sine * z, cosine * z - sine * x, color=COLOURS[role], lw=width, solid_capstyle="butt"
        )
    ax.axhspan(-180, 0, color="#E3F1FA", zorder=0)
    ax.axhspan(-200, -180, color="#D9CDB8", zorder=0)
    ax.set(aspect="equal", xlabel="downwind (m)", ylabel="height (m)", ylim=(-200, 220))
    return ax
