"""The DTU 10 MW turbine on the TripleSpar floater."""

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
