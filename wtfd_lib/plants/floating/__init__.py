"""The DTU 10 MW turbine on the TripleSpar floater: its simulator, and the parts that are worth a look alone.

``SENSORS`` names the 13 measured channels of a run. ``LOAD_CASES`` holds the papers' wind and waves by name: "LC1" to
"LC7" from Liu et al. (2021), Table 5, and "Wu1" and "Wu2" from Wu et al. (2021), Table 2.
"""

from wtfd_lib.plants.floating.bem import rigid_rotor
from wtfd_lib.plants.floating.environment import jonswap_spectrum, kaimal_spectrum
from wtfd_lib.plants.floating.load_cases import LOAD_CASES, LoadCase
from wtfd_lib.plants.floating.mooring import Mooring, catenary
from wtfd_lib.plants.floating.reference import openfast_names, openfast_run
from wtfd_lib.plants.floating.simulate import SENSORS, free_decay, simulate_floating

__all__ = [
    "LOAD_CASES",
    "LoadCase",
    "Mooring",
    "SENSORS",
    "catenary",
    "free_decay",
    "jonswap_spectrum",
    "kaimal_spectrum",
    "openfast_names",
    "openfast_run",
    "rigid_rotor",
    "simulate_floating",
]
