"""Which verdicts change with the reading of a paper."""

import textwrap
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch, Rectangle

from wtfd_lib.plots.labels import as_text

# Pale tints of the Okabe and Ito colours. The marks say the same without colour.
TINTS = {"reproduced": "#B5E3D4", "partly": "#FBE8B8", "not reproduced": "#F5C4A5"}
MARKS = {"reproduced": "✓", "partly": "◐", "not reproduced": "✗"}
OUTLINE: dict[str, Any] = {"edgecolor": "black", "linewidth": 1.6}  # of a cell whose reading changes the verdict


def verdict_grid(sensitivity: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw a grid of verdicts, with a row for each claim and a column for each reading of the paper.

    Each cell holds the measured median. It is outlined if its reading changes the verdict.

    Parameters
    ----------
    sensitivity : DataFrame
        From ``Claims.sensitivity()``.
    ax : Axes, optional
        The axes to draw on, in a figure with constrained layout. By default a new figure is made.

    Returns
    -------
    Axes
        The axes.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> claims = wtfd.Claims()
    >>> rule = wtfd.at_least(85)
    >>> claims.add("It classifies well", published="92 %", measured=[88, 91], rule=rule, readings={"noisier": [60]})
    >>> ax = wtfd.plots.verdict_grid(claims.sensitivity())
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['It classifies well']
    """
    claims = list(sensitivity.claim.unique())
    # The control goes last, also where the first claim lacks some readings.
    readings = sorted(sensitivity.reading.unique(), key=lambda name: name == "control")
    if ax is None:
        _, ax = plt.subplots(figsize=(9.4, 1.5 + 0.38 * len(claims)))
    for cell in sensitivity.itertuples():
        _draw_cell(ax, cell, readings.index(cell.reading), claims.index(cell.claim))

    heading_width = max(80 // len(readings), 10)  # letters
    repeats = sensitivity.groupby("reading").repeats.max()
    headings = [_heading(name, repeats[name], heading_width) for name in readings]
    ax.set_xticks(range(len(readings)), headings, size=8)
    ax.set_yticks(range(len(claims)), [textwrap.fill(as_text(claim), 54) for claim in claims], size=8)
    ax.set(xlim=(-0.5, len(readings) - 0.5), ylim=(len(claims) - 0.5, -0.5))
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    ax.spines[:].set_visible(False)
    ax.figure.legend(handles=_legend_keys(), loc="outside lower right", ncols=5, fontsize=8)
    return ax


def _draw_cell(ax: Axes, cell: Any, column: int, row: int) -> None:
    """`cell` is a row of the table of sensitivity."""
    outline = OUTLINE | {"zorder": 2} if cell.changed else {"linewidth": 0}
    ax.add_patch(Rectangle((column - 0.47, row - 0.44), 0.94, 0.88, facecolor=TINTS[cell.verdict], **outline))
    is_default_reading = column == 0
    doubt = " ?" if is_default_reading and not cell.firm else ""
    ax.text(column, row, f"{MARKS[cell.verdict]} {cell.text}{doubt}", ha="center", va="center", size=8)


def _legend_keys() -> list[Patch]:
    return [
        *(Patch(facecolor=tint, label=f"{MARKS[verdict]} {verdict}") for verdict, tint in TINTS.items()),
        Patch(facecolor="white", label="this reading changes the verdict", **OUTLINE),
        Patch(facecolor="none", edgecolor="none", label="? too close to call"),
    ]


def _heading(reading: str, repeats: int, width: int) -> str:
    """The columns rest on different numbers of repeats, and the reader must see which are the less sure."""
    name = textwrap.fill(as_text(reading), width)
    if reading == "control":
        return name
    return f"{name}\n({repeats} {'repeat' if repeats == 1 else 'repeats'})"
