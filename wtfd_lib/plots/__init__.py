"""The notebooks' figures and their one style. They draw the data that they are given, and compute nothing.

Call `use_style` once, and end each figure with `show`. `COLOURS` gives the colour of each role, such as "faulty".
"""

from wtfd_lib.plots.anatomy import control_loop, floater_parts, turbine_parts
from wtfd_lib.plots.captions import show
from wtfd_lib.plots.charts import alarm_strip, contribution_bars, control_chart
from wtfd_lib.plots.explorer import explore
from wtfd_lib.plots.features import feature_cloud
from wtfd_lib.plots.signals import shade_faults, trace, traces
from wtfd_lib.plots.style import COLOURS, axis_label, use_style
from wtfd_lib.plots.turbine import floating_turbine
from wtfd_lib.plots.verdicts import verdict_grid

__all__ = [
    "COLOURS",
    "alarm_strip",
    "axis_label",
    "contribution_bars",
    "control_chart",
    "control_loop",
    "explore",
    "feature_cloud",
    "floater_parts",
    "floating_turbine",
    "shade_faults",
    "show",
    "trace",
    "traces",
    "turbine_parts",
    "use_style",
    "verdict_grid",
]
