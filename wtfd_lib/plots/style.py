"""One look for every notebook."""

import re
from collections.abc import Hashable

import matplotlib as mpl
import pandas as pd
import seaborn as sns

from wtfd_lib.plots.labels import as_text, fonts_for_other_scripts

# Okabe and Ito's colours, which stay apart for colour-blind readers. A role keeps its colour everywhere.
COLOURS = {
    "signal": "#0072B2",
    "faulty": "#D55E00",
    "healthy": "#8C8C8C",
    "limit": "#000000",
    "adaptive": "#009E73",
    "fault": "#E69F00",
    "reference": "#CC79A7",
}
FURTHER_COLOURS = ["#56B4E9", "#000000", "#8B5A2B"]  # sky blue, black and brown, for figures with over six lines
SEA = "#E3F1FA"
GROUND = "#D9CDB8"
LONGEST_NAME = 14  # letters that fit on one line beside a low panel

UNITS = {  # by the start of the channel's name
    "wind_speed": "m/s",
    "rotor_speed|generator_speed": "rad/s",
    "generator_torque|torque_ref|aerodynamic_torque|root_moment|root_moment_mean": "N m",
    "power": "W",
    "pitch|pitch_ref|azimuth|shaft_twist|platform_(roll|pitch|yaw)": "°",
    "surge|sway|heave|wave_elevation|tower_deflection|tip_deflection": "m",
    "tower_acceleration|accelerometer|side_accelerometer": "m/s²",
    "thrust|tension": "N",
}


def use_style() -> None:
    """Give all later figures the notebooks' style, and have pandas show tables of up to 200 rows whole.

    A table that is cut short could hide a changed row from the tests.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import matplotlib.pyplot as plt
    >>> wtfd.plots.use_style()
    >>> plt.figure().get_size_inches().tolist()
    [9.0, 3.0]
    """
    cycle = [COLOURS[role] for role in ("signal", "faulty", "adaptive", "reference", "fault", "healthy")]
    sns.set_theme(context="paper", style="ticks", palette=[*cycle, *FURTHER_COLOURS], font="DejaVu Sans")
    mpl.rcParams.update(
        {
            "figure.figsize": (9, 3),
            "figure.dpi": 90,
            "figure.constrained_layout.use": True,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.titlelocation": "left",
            "axes.formatter.useoffset": False,
            "date.converter": "concise",
            "font.family": ["DejaVu Sans", *fonts_for_other_scripts()],
            "pdf.fonttype": 42,  # TrueType, which journals accept and whose text can be searched
            "legend.frameon": False,
            "lines.linewidth": 1.0,
        }
    )
    pd.set_option("display.max_rows", 200, "display.max_columns", 60, "display.max_colwidth", None)
    pd.set_option("display.width", 200, "display.html.use_mathjax", False)


def simulated_unit(channel: Hashable) -> str | None:
    """The unit of a simulator's channel, whose name may end in numbers such as _1_2. None for any other name."""
    for names, unit in UNITS.items():
        if re.fullmatch(rf"({names})(_\d)*", str(channel)):
            return unit
    return None


def axis_label(channel: Hashable) -> str:
    """A channel's name for an axis, with its unit below it if the channel is one of the simulators'.

    Parameters
    ----------
    channel : str
        The channel's name.

    Returns
    -------
    str
        The label, on up to three lines.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> print(wtfd.plots.axis_label("wind_speed"))
    wind_speed
    (m/s)
    """
    unit = simulated_unit(channel)
    name = as_text(channel)
    if unit is None:
        return name
    if len(name) > LONGEST_NAME:
        head, _, tail = name.partition("_")
        name = f"{head}_\n{tail}"
    return f"{name}\n({unit})"
