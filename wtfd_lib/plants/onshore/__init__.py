"""The 4.8 MW benchmark of Odgaard, Stoustrup and Kinnaert (2013): its simulator, its wind and its rotor.

``SENSORS`` names the 13 measured channels of a run, in the order of Bakdi et al. (2019), eq. 17.
"""

from wtfd_lib.plants.onshore.aerodynamics import torque_coefficient
from wtfd_lib.plants.onshore.simulate import SENSORS, simulate_onshore
from wtfd_lib.plants.onshore.turbine import OnshoreTurbine
from wtfd_lib.plants.onshore.wind import mean_wind_sequence, shear_and_shadow

__all__ = [
    "SENSORS",
    "OnshoreTurbine",
    "mean_wind_sequence",
    "shear_and_shadow",
    "simulate_onshore",
    "torque_coefficient",
]
