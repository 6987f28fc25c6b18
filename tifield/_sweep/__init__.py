"""What every operator shares: checked inputs, blocks of cells, threads and dask graphs."""

from tifield._sweep.blocks import Output, run_all, sweep
from tifield._sweep.directions import sector_shares, wanted_directions
from tifield._sweep.hub_weather import WindArrays, hub_climates
from tifield._sweep.inputs import FarmAndWind, farm_and_climate, intensity
from tifield._sweep.terrain_factors import warn_of_unapplied_factor, with_terrain_factor

__all__ = [
    "FarmAndWind",
    "Output",
    "WindArrays",
    "farm_and_climate",
    "hub_climates",
    "intensity",
    "run_all",
    "sector_shares",
    "sweep",
    "wanted_directions",
    "warn_of_unapplied_factor",
    "with_terrain_factor",
]
