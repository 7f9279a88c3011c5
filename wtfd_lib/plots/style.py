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
    """Set the style of figures, and show tables whole, so that no changed row can hide from the tests."""
    cycle = [COLOURS[role] for role in ("signal", "faulty", "adaptive", "reference", "fault", "healthy")]
    sns.set_theme(context="paper", style="ticks", palette=[*cycle, "#56B4E9", "#000000", "#8B5A2B"], font="DejaVu Sans")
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
    return next((unit for names, unit in UNITS.items() if re.fullmatch(rf"({names})(_\d)*", str(channel))), None)


def axis_label(channel: Hashable) -> str:
    """A simulated channel's name with its unit."""
    unit = simulated_unit(channel)
    name = as_text(channel)
    if unit and len(name) > 14:  # too long to stand beside a low panel
        head, _, tail = name.partition("_")
        return f"{head}_\n{tail}\n({unit})"
    return name + (f"\n({unit})" if unit else "")
