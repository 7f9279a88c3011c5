"""The actuators of Odgaard's benchmark, which both turbines use."""

from numba import njit

PITCH_FREQUENCY, PITCH_DAMPING_RATIO = 11.11, 0.6
CONVERTER_BANDWIDTH = 50.0  # rad/s


@njit(cache=True, inline="always")
def step_pitch(
    angle: float, rate: float, command: float, stiffness: float, damping: float, step: float
) -> tuple[float, float]:
    """Taylor's series to fourth order, which for a linear system with a held command is Runge-Kutta 4."""
    second = stiffness * (command - angle) - damping * rate
    third = -stiffness * rate - damping * second
    fourth = -stiffness * second - damping * third
    fifth = -stiffness * third - damping * fourth
    h1, h2, h3, h4 = step, step**2 / 2, step**3 / 6, step**4 / 24
    return (
        angle + h1 * rate + h2 * second + h3 * third + h4 * fourth,
        rate + h1 * second + h2 * third + h3 * fourth + h4 * fifth,
    )
