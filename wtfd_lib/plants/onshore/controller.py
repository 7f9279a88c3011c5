"""The benchmark's controller: as much power as the wind gives at partial load, and rated power at full load."""

import numpy as np

from wtfd_lib.plants.kernels import clip, inlined, record_type
from wtfd_lib.plants.onshore.turbine import Constants
from wtfd_lib.plants.run import STEP

PARTIAL_LOAD = 2  # the zones' numbers, as in the papers
FULL_LOAD = 3

CONTROLLER = record_type(
    zone=np.int64,
    integral=float,  # the integral part of the pitch command, in degrees
)


@inlined
def control(turbine: Constants, controller: np.record, speed: float, power: float) -> tuple[float, float]:
    """One sample: the pitch (°) and torque (N m) commands, from the measured generator speed and power."""
    if controller.zone == FULL_LOAD:
        full_load = speed >= turbine.return_speed
    else:
        full_load = power >= turbine.rated_power or speed >= turbine.rated_speed
    controller.zone = FULL_LOAD if full_load else PARTIAL_LOAD

    # As in the original, the integral runs in both zones and is never reset.
    error = speed - turbine.rated_speed
    integral = controller.integral + turbine.integral_gain * STEP * error
    controller.integral = clip(integral, turbine.lowest_pitch, turbine.highest_pitch)

    if not full_load:
        return 0.0, turbine.optimal_gain * speed * speed
    pitch = clip(turbine.proportional_gain * error + controller.integral, turbine.lowest_pitch, turbine.highest_pitch)
    torque = turbine.rated_power / (turbine.generator_efficiency * speed)
    return pitch, torque
