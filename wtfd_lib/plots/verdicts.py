"""Which verdicts change with the reading of a paper."""

import textwrap

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch, Rectangle

from wtfd_lib.plots.style import as_text

# Pale tints of the Okabe and Ito colours. The marks say the same without colour.
TINTS = {"reproduced": "#B5E3D4", "partly": "#FBE8B8", "not reproduced": "#F5C4A5"}
MARKS = {"reproduced": "✓", "partly": "◐", "not reproduced": "✗"}


def verdict_grid(sensitivity: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """A row for each claim and a column for each reading, from `Claims.sensitivity()`. Each cell holds the median."""
    claims = list(sensitivity.claim.unique())
    # The control goes last, also where the first claim lacks some readings.
    readings = sorted(sensitivity.reading.unique(), key=lambda name: name == "control")
    if ax is None:
        ax = plt.subplots(figsize=(9.4, 1.5 + 0.38 * len(claims)))[1]
    for cell in sensitivity.itertuples():
        column, row = readings.index(cell.reading), claims.index(cell.claim)
        outline = {"edgecolor": "black", "linewidth": 1.6, "zorder": 2} if cell.changed else {"linewidth": 0}
        ax.add_patch(Rectangle((column - 0.47, row - 0.44), 0.94, 0.88, facecolor=TINTS[cell.verdict], **outline))
        doubt = " ?" if column == 0 and not cell.firm else ""
        ax.text(column, row, f"{MARKS[cell.verdict]} {cell.text}{doubt}", ha="center", va="center", size=8)
    width = max(80 // len(readings), 10)
    repeats = sensitivity.groupby("reading").repeats.max()
    headings = [_heading(name, repeats[name], width) for name in readings]
    ax.set_xticks(range(len(readings)), headings, size=8)
    ax.set_yticks(range(len(claims)), [textwrap.fill(as_text(claim), 54) for claim in claims], size=8)
    ax.set(xlim=(-0.5, len(readings) - 0.5), ylim=(len(claims) - 0.5, -0.5))
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    ax.spines[:].set_visible(False)
    keys = [Patch(facecolor=tint, label=f"{MARKS[verdict]} {verdict}") for verdict, tint in TINTS.items()]
    keys.append(Patch(facecolor="white", edgecolor="black", linewidth=1.6, label="this reading changes the verdict"))
    keys.append(Patch(facecolor="none", edgecolor="none", label="? too close to call"))
    ax.figure.legend(handles=keys, loc="outside lower right", ncols=5, fontsize=8)
    return ax


def _heading(reading: str, repeats: int, width: int) -> str:
    """The columns rest on different numbers of repeats, and the reader must see which are the less sure."""
    name = textwrap.fill(as_text(reading), width)
    if reading == "control":
        return name
    return f"{name}\n({repeats} {'repeat' if repeats == 1 else 'repeats'})"
