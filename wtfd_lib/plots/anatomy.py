"""Labelled sketches of the turbines, for readers who have never seen one. None is to scale."""

from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Circle, FancyBboxPatch, Polygon, Rectangle

from wtfd_lib.plots.style import COLOURS, GROUND, SEA

INK = "0.15"  # matplotlib reads a number in quotes as a grey, from 0 for black to 1 for white
STEEL = "0.8"
HOUSING = "0.96"
MONITOR = "#FBEED1"
BLADE = COLOURS["signal"]
MOTION = COLOURS["faulty"]
TURN = COLOURS["adaptive"]
Point = tuple[float, float]


class _Link(NamedTuple):
    """An arrow of the block diagram."""

    path: list[Point]
    name: str
    name_at: Point


class _Ring(NamedTuple):
    """An arrow around an axis, seen in perspective."""

    name: str
    centre: Point
    half_width: float
    half_height: float
    name_at: Point


def turbine_parts() -> Figure:
    """Sketch a turbine from the front, its nacelle cut open, and a blade at two pitch angles.

    Returns
    -------
    Figure
        A new figure.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> figure = wtfd.plots.turbine_parts()
    >>> len(figure.axes)
    3
    """
    layout: list[Any] = [["front", "nacelle"], ["front", "pitch"]]
    figure, axes = plt.subplot_mosaic(layout, figsize=(9, 5.2), width_ratios=[1, 1.8], height_ratios=[1.6, 1])
    _front_view(axes["front"])
    _nacelle(axes["nacelle"])
    _pitch(axes["pitch"])
    return figure


def control_loop() -> Figure:
    """Draw the block diagram of a turbine, its controller and a monitor.

    Returns
    -------
    Figure
        A new figure.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> figure = wtfd.plots.control_loop()
    >>> "controller" in [text.get_text() for text in figure.axes[0].texts]
    True
    """
    figure, ax = plt.subplots(figsize=(9, 3))
    _canvas(ax, "", (-1.2, 17.4), (-0.6, 5.1))
    for name, x in (("rotor", 3), ("drive train", 7), ("generator", 11)):
        _block(ax, name, (x, 4.4), SEA)
    _block(ax, "pitch actuators", (3, 2.4), SEA)
    _block(ax, "converter", (11, 2.4), SEA)
    _block(ax, "sensors", (15.5, 4.4), SEA)
    _block(ax, "controller", (7, 0.2), HOUSING)
    _block(ax, "monitor", (15.5, 0.2), MONITOR)
    links = [
        _Link([(-0.8, 4.4), (1.7, 4.4)], "wind", (0.3, 4.7)),
        _Link([(4.3, 4.4), (5.7, 4.4)], "torque", (5, 4.7)),
        _Link([(8.3, 4.4), (9.7, 4.4)], "speed", (9, 4.7)),
        _Link([(12.3, 4.4), (14.2, 4.4)], "speed,\npower, ...", (13.25, 4.9)),
        _Link([(3, 2.85), (3, 3.95)], "pitch", (3.6, 3.4)),
        _Link([(11, 2.85), (11, 3.95)], "torque", (11.7, 3.4)),
        _Link([(6.4, 0.65), (6.4, 2.4), (4.3, 2.4)], "pitch\ncommand", (5.4, 2.9)),
        _Link([(7.6, 0.65), (7.6, 2.4), (9.7, 2.4)], "torque\ncommand", (8.6, 2.9)),
        _Link([(15.5, 3.95), (15.5, 0.65)], "measurements", (14.4, 2.6)),
        _Link([(15.5, 1.3), (9.3, 1.3), (9.3, 0.4), (8.3, 0.4)], "measurements", (12, 1.05)),
        _Link([(8.3, 0), (14.2, 0)], "commands", (12, -0.3)),
    ]
    for link in links:
        *line, tip = link.path
        ax.plot(*np.transpose(line), color=INK)
        _arrow(ax, line[-1], tip)
        ax.text(*link.name_at, link.name, ha="center", va="center", size="small")
    return figure


def floater_parts() -> Figure:
    """Sketch the floating turbine from the side, with its mooring and its six motions.

    Returns
    -------
    Figure
        A new figure.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> figure = wtfd.plots.floater_parts()
    >>> "fairlead" in [text.get_text() for text in figure.axes[0].texts]
    True
    """
    figure, ax = plt.subplots(figsize=(9, 4.4))
    _canvas(ax, "", (-15, 15), (-5.7, 8.6))
    ax.axhspan(-5, 0, color=SEA, zorder=0)
    ax.axhspan(-5.7, -5, color=GROUND, zorder=0)
    _box(ax, (-0.15, 1.1), 0.3, 4.2, STEEL)  # tower
    _box(ax, (-0.7, 5.2), 1.6, 0.6, HOUSING)  # nacelle
    ax.add_patch(Polygon([(-1.7, 0.5), (0, 1.3), (1.7, 0.5)], facecolor=STEEL, edgecolor=INK))  # the tower's foot
    ax.add_patch(Polygon([(-0.9, 8.4), (-0.7, 5.5), (-0.9, 2.6), (-1.05, 5.5)], color=BLADE))  # rotor
    for side in (-1, 1):
        _moored_column(ax, side)
    _wind(ax, -14, (4.5, 5.5, 6.5), length=3)
    along = np.linspace(0, 1)
    ax.plot(-14 + 3 * along, 0.2 + 0.15 * np.sin(6 * np.pi * along), color=BLADE)
    ax.text(-12.5, 0.7, "waves", ha="center")
    _label(ax, "rotor", (-1, 7), (-4.5, 7.5))
    _label(ax, "blade root", (-1, 5.2), (-4.5, 5))
    _label(ax, "tower", (-0.15, 2.1), (-4.5, 2.8))
    _label(ax, "fairlead", (-1.75, 0.45), (-4.5, 1.2))
    _label(ax, "mooring line (a chain)", (-4.2, -3), (-8.5, -1.6))
    _label(ax, "anchor", (-12, -4.8), (-12.5, -3.4))
    _label(ax, "floater: columns, weighted at the bottom", (-1.2, -2.45), (0, -4.5))
    _label(ax, "nacelle, with an\naccelerometer", (0.9, 5.6), (3.5, 7.3))
    _six_motions(ax)
    return figure


def _moored_column(ax: Axes, side: int) -> None:
    """One column of the floater, with its line and anchor. `side` is -1 for upwind and 1 for downwind."""
    _box(ax, (1.2 * side - 0.5, -2.3), 1, 2.8, STEEL)
    _box(ax, (1.2 * side - 0.75, -2.45), 1.5, 0.15, INK)
    along = np.linspace(0, 1)  # from where the line leaves the seabed to the fairlead
    x = side * np.append(12, 8.5 - 6.8 * along)
    z = np.append(-5, -5 + 5.4 * along**2.2)
    ax.plot(x, z, color=INK, lw=1.5, marker="o", markevery=[-1], ms=4)
    ax.plot(12 * side, -5, "v", color=INK, ms=9)


def _six_motions(ax: Axes) -> None:
    """Three axes in perspective, each with a ring for the turn about it."""
    origin = (7.5, 2.2)
    for name, tip in (("surge", (12.7, 2.2)), ("sway", (11.7, 5.8)), ("heave", (7.5, 7.4))):
        _arrow(ax, origin, tip, color=MOTION)
        ax.text(tip[0] + 0.15, tip[1], name, color=MOTION, va="center")
    rings = [
        _Ring("roll", (11, 2.2), 0.3, 0.7, (10.6, 0.9)),
        _Ring("platform pitch", (10.2, 4.5), 0.6, 0.6, (11, 4.1)),
        _Ring("yaw", (7.5, 6), 0.8, 0.3, (8.5, 5.9)),
    ]
    angles = np.radians(np.linspace(160, -140))
    for ring in rings:
        points = np.column_stack([ring.half_width * np.cos(angles), ring.half_height * np.sin(angles)]) + ring.centre
        ax.plot(*points.T, color=TURN)
        _arrow(ax, tuple(points[-5]), tuple(points[-1]), color=TURN)
        ax.text(*ring.name_at, ring.name, color=TURN)


def _front_view(ax: Axes) -> None:
    _canvas(ax, "From the front", (-6.2, 6.2), (-10.6, 6.6))
    ax.add_patch(Polygon([(-0.5, -10), (-0.25, 0), (0.25, 0), (0.5, -10)], facecolor=STEEL, edgecolor=INK))
    ax.add_patch(Rectangle((-6, -10.5), 12, 0.5, color=GROUND))
    ax.add_patch(Circle((0, 0), 5.75, fill=False, edgecolor="0.6", linestyle=":"))
    outline = np.array([(-0.12, 0), (-0.15, 5.75), (0.5, 1.3), (0.12, 0)])
    for azimuth in (35, 155, 275):
        ax.add_patch(Polygon(_turned(outline, -azimuth), color=BLADE))
    ax.add_patch(Circle((0, 0), 0.45, facecolor=HOUSING, edgecolor=INK))
    ax.plot([0, 0], [0.5, 5.2], color=MOTION, linestyle="--")
    ax.add_patch(Arc((0, 0), 8, 8, theta1=57, theta2=90, color=MOTION))
    ax.text(0.3, 4.4, "azimuth", color=MOTION, size="small")
    _label(ax, "blade", (-3.5, 0.5), (-3.2, 2.8))
    _label(ax, "hub", (0.45, -0.1), (3.4, -0.6))
    _label(ax, "tower", (0.45, -8), (3.4, -8))
    _label(ax, "rotor: the hub\nand the blades", (-3.3, -4.75), (-3.6, -7.5))


def _nacelle(ax: Axes) -> None:
    _canvas(ax, "Inside the nacelle, from the side", (-4.6, 12.2), (-3.9, 3.7))
    _box(ax, (3.4, -3.8), 1.8, 2.3, STEEL)  # tower
    _box(ax, (0.7, -1.5), 11, 3, HOUSING)
    _box(ax, (0, -0.25), 3, 0.5, STEEL)  # slow shaft
    _box(ax, (5, -0.1), 1.4, 0.2, STEEL)  # fast shaft
    for name, x, width in (("gearbox", 3, 2), ("generator", 6.4, 2.3), ("converter", 9.1, 2.3)):
        _box(ax, (x, -0.8), width, 1.6, SEA)
        ax.text(x + width / 2, 0, name, ha="center", va="center", size="small")
    ax.plot([8.7, 9.1], [0, 0], color=INK)
    for side in (-1, 1):
        blade = [(-0.5, 0.9 * side), (-0.3, 3.7 * side), (0.45, 1.8 * side), (0.1, 0.9 * side)]
        ax.add_patch(Polygon(blade, color=BLADE))
        _box(ax, (-0.6, 0.85 * side - 0.2), 0.8, 0.4, MOTION)  # pitch actuator
    ax.add_patch(Circle((-0.2, 0), 0.7, facecolor=HOUSING, edgecolor=INK))  # hub
    ax.plot([10.5, 10.5], [1.5, 2.3], color=INK)  # the anemometer's mast
    ax.plot([10.2, 10.8], [2.3, 2.3], "o-", color=INK, ms=4)
    _wind(ax, -4.4, (-1.6, -0.8, 0), length=2.2)
    _label(ax, "pitch\nactuator", (-0.6, 0.95), (-2.6, 2.5))
    _label(ax, "slow shaft", (1.9, 0.25), (2.5, 2.4))
    _label(ax, "fast shaft", (5.7, 0.1), (5.7, 2.4))
    _label(ax, "anemometer", (10.3, 2.4), (9.3, 3.3))
    _label(ax, "tower", (5.2, -2.9), (7, -2.9))
    _arrow(ax, (10.2, -0.8), (10.2, -2.5))
    ax.text(10.2, -3, "to the grid", ha="center")


def _pitch(ax: Axes) -> None:
    _canvas(ax, "Pitch: a blade seen from its tip", (-4.6, 12.2), (-2.6, 2.1))
    chord = np.linspace(0, 1, 80)
    half_thickness = 0.9 * np.sqrt(chord) * (1 - chord)
    along = 1.5 - 3.2 * chord
    outline = np.column_stack([np.append(half_thickness, -half_thickness[::-1]), np.append(along, along[::-1])])
    for x, angle, text in ((1.5, 0, "pitch 0°: takes the most power"), (8.5, 30, "pitch 30°: lets wind pass")):
        ax.add_patch(Polygon(_turned(outline, angle) + (x, 0), color=BLADE))
        ax.plot([x, x], [-1.9, 2], color="0.5", linestyle=":")
        ax.text(x, -2.5, text, ha="center")
    ax.add_patch(Arc((8.5, 0), 3.6, 3.6, theta1=90, theta2=120, color=MOTION))
    ax.text(7.4, 1.6, "pitch", color=MOTION, ha="right")
    _arrow(ax, (2.6, -0.8), (2.6, 0.8))
    ax.text(2.9, 0, "the blade's\npath", va="center", size="small")
    _wind(ax, -4.4, (-0.8, 0, 0.8), length=2.2)


def _canvas(ax: Axes, title: str, xlim: Point, ylim: Point) -> None:
    ax.set(title=title, xlim=xlim, ylim=ylim, aspect="equal", anchor="N")
    ax.set_axis_off()


def _turned(points: np.ndarray, degrees: float) -> np.ndarray:
    """The points turned anticlockwise about the origin."""
    cosine = np.cos(np.radians(degrees))
    sine = np.sin(np.radians(degrees))
    return points @ np.array([[cosine, sine], [-sine, cosine]])


def _box(ax: Axes, corner: Point, width: float, height: float, colour: str) -> None:
    ax.add_patch(Rectangle(corner, width, height, facecolor=colour, edgecolor=INK))


def _block(ax: Axes, name: str, centre: Point, colour: str) -> None:
    corner = (centre[0] - 1.2, centre[1] - 0.35)
    ax.add_patch(FancyBboxPatch(corner, 2.4, 0.7, boxstyle="round,pad=0.1", facecolor=colour, edgecolor=INK))
    ax.text(*centre, name, ha="center", va="center")


def _arrow(ax: Axes, start: Point, end: Point, **style: Any) -> None:
    style = {"arrowstyle": "-|>", "color": INK, "linewidth": 1, "shrinkA": 0, "shrinkB": 0} | style
    ax.annotate("", end, start, arrowprops=style)


def _label(ax: Axes, text: str, part: Point, place: Point) -> None:
    ax.annotate(text, part, place, ha="center", va="center", arrowprops={"arrowstyle": "-", "color": "0.4"})


def _wind(ax: Axes, x: float, heights: tuple[float, ...], length: float) -> None:
    for z in heights:
        _arrow(ax, (x, z), (x + length, z), color=BLADE)
    ax.text(x + length / 2, max(heights) + 0.35, "wind", ha="center")
