"""The drive train: the rotor and the generator as two masses, joined by a springy shaft and a gearbox."""

from typing import NamedTuple

from wtfd_lib.plants.kernels import inlined
from wtfd_lib.plants.onshore.turbine import Constants
from wtfd_lib.plants.run import STEP


class Shaft(NamedTuple):
    """The drive train's state, or the rate at which that state changes."""

    rotor_speed: float  # rad/s
    generator_speed: float  # rad/s
    twist: float  # rad


class GeneratorTorque(NamedTuple):
    """In N m, at three instants of one step."""

    start: float
    middle: float
    end: float


def balanced_shaft(turbine: Constants, generator_speed: float, generator_torque: float) -> Shaft:
    """The drive train at a steady speed, twisted just enough to carry this torque and the generator's friction."""
    load = generator_torque + turbine.generator_friction * generator_speed
    twist = load * turbine.gear_ratio / (turbine.gear_efficiency * turbine.shaft_stiffness)
    return Shaft(generator_speed / turbine.gear_ratio, generator_speed, twist)


@inlined
def step_shaft(
    turbine: Constants, shaft: Shaft, rotor_torque: float, generator_torque: GeneratorTorque, efficiency: float
) -> Shaft:
    """The state one step later, by Runge-Kutta 4. Euler's method would make the lightly damped twist unstable."""
    k1 = _rates(turbine, shaft, rotor_torque, generator_torque.start, efficiency)
    k2 = _rates(turbine, _add(shaft, STEP / 2, k1), rotor_torque, generator_torque.middle, efficiency)
    k3 = _rates(turbine, _add(shaft, STEP / 2, k2), rotor_torque, generator_torque.middle, efficiency)
    k4 = _rates(turbine, _add(shaft, STEP, k3), rotor_torque, generator_torque.end, efficiency)
    total = _add(k1, 2.0, k2)
    total = _add(total, 2.0, k3)
    total = _add(total, 1.0, k4)
    return _add(shaft, STEP / 6, total)


@inlined
def _rates(turbine: Constants, shaft: Shaft, rotor_torque: float, generator_torque: float, efficiency: float) -> Shaft:
    # The reciprocals are computed once, outside the loop, and multiplying by them is quicker than dividing.
    twist_rate = shaft.rotor_speed - shaft.generator_speed * (1 / turbine.gear_ratio)
    shaft_torque = turbine.shaft_stiffness * shaft.twist + turbine.shaft_damping * twist_rate
    geared_torque = efficiency * (1 / turbine.gear_ratio) * shaft_torque
    on_rotor = rotor_torque - shaft_torque - turbine.rotor_friction * shaft.rotor_speed
    on_generator = geared_torque - turbine.generator_friction * shaft.generator_speed - generator_torque
    return Shaft(on_rotor * (1 / turbine.rotor_inertia), on_generator * (1 / turbine.generator_inertia), twist_rate)


@inlined
def _add(first: Shaft, weight: float, second: Shaft) -> Shaft:
    """first + weight * second."""
    return Shaft(
        first.rotor_speed + weight * second.rotor_speed,
        first.generator_speed + weight * second.generator_speed,
        first.twist + weight * second.twist,
    )
