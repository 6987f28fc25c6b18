"""The engineering wake solver: waked speed, power and annual energy production."""

from tifield._schema.coordinates.crs import LONGEST_WAKE
from tifield._wakes.climate_energy import MWH_PER_WATT
from tifield._wakes.energy import annual_energy, net_energy
from tifield._wakes.flow import wake_flow
from tifield._wakes.inflow import by_sector
from tifield._wakes.solver import Solver, WakeModels

__all__ = [
    "LONGEST_WAKE",
    "MWH_PER_WATT",
    "Solver",
    "WakeModels",
    "annual_energy",
    "by_sector",
    "net_energy",
    "wake_flow",
]
