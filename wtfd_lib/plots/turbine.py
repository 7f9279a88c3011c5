"""A side view of the floating turbine."""

from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from wtfd_lib.plots.style import COLOURS, GROUND, SEA

SEABED = -180  # m


class _Line(NamedTuple):
    x: list[float]  # m downwind
    z: list[float]  # m above the still water
    width: float  # points


PARTS = [
    _Line([-26, -26], [-54.5, 10], 5),  # the upwind column
    _Line([13, 13], [-54.5, 10], 5),  # the two downwind columns, one behind the other
    _Line([-37, -15], [-54.5, -54.5], 2),  # the plates under them
    _Line([2, 24], [-54.5, -54.5], 2),
    _Line([-26, 0, 13], [10, 25, 10], 2),  # the tripod
    _Line([-54.48, 27.24], [8.7, 8.7], 1.5),  # out to the fairleads, which the model puts beyond the columns
    _Line([0, 0], [25, 117], 3),  # the tower
    _Line([-14, 8], [119, 119], 5),  # the nacelle
    _Line([-14, -14], [30, 208], 2.5),  # the rotor, seen edge on; its slight tilt and cone are left out
]


def floating_turbine(surge: float = 0.0, tilt: float = 0.0, *, ax: Axes | None = None, role: str = "signal") -> Axes:
    """Draw the floating turbine from the side and to scale, over the sea and the seabed.

    Parameters
    ----------
    surge : float
        How far it has moved downwind, in m.
    tilt : float
        The platform's pitch, in degrees. A positive one leans the tower downwind.
    ax : Axes, optional
        The axes to draw on, by default the current ones.
    role : str
        The name of its colour in `COLOURS`.

    Returns
    -------
    Axes
        The axes.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> ax = wtfd.plots.floating_turbine(role="healthy")
    >>> wtfd.plots.floating_turbine(surge=20, tilt=4, ax=ax, role="faulty").get_xlabel()
    'downwind (m)'
    """
    ax = ax or plt.gca()
    cosine = np.cos(np.radians(tilt))
    sine = np.sin(np.radians(tilt))
    for part in PARTS:
        x = np.array(part.x)
        z = np.array(part.z)
        downwind = surge + cosine * x + sine * z
        height = cosine * z - sine * x
        ax.plot(downwind, height, color=COLOURS[role], lw=part.width, solid_capstyle="butt")
    bottom = SEABED - 20
    ax.axhspan(SEABED, 0, color=SEA, zorder=0)
    ax.axhspan(bottom, SEABED, color=GROUND, zorder=0)
    ax.set(aspect="equal", xlabel="downwind (m)", ylabel="height (m)", ylim=(bottom, 220))
    return ax
