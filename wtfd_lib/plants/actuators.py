"""The actuators of the benchmark of Odgaard, Stoustrup and Kinnaert (2013), which both turbines use."""

from wtfd_lib.plants.kernels import inlined

PITCH_FREQUENCY = 11.11  # rad/s
PITCH_DAMPING_RATIO = 0.6
CONVERTER_BANDWIDTH = 50.0  # rad/s


@inlined
def step_pitch(
    angle: float, rate: float, command: float, stiffness: float, damping: float, step: float
) -> tuple[float, float]:
    """The angle and its rate one step later, where angle'' = stiffness · (command - angle) - damping · angle'.

    This is Taylor's series to fourth order, which for a linear system with a held command equals Runge-Kutta 4.
    """
    # The angle's second to fifth derivatives
    second = stiffness * (command - angle) - damping * rate
    third = -stiffness * rate - damping * second
    fourth = -stiffness * second - damping * third
    fifth = -stiffness * third - damping * fourth

    h2 = step**2 / 2
    h3 = step**3 / 6
    h4 = step**4 / 24
    next_angle = angle + step * rate + h2 * second + h3 * third + h4 * fourth
    next_rate = rate + step * second + h2 * third + h3 * fourth + h4 * fifth
    return next_angle, next_rate
