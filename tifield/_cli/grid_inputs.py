"""Gridded climates from the flags: of an archive of weather, or binned already."""

from argparse import Namespace
from typing import Any

import numpy as np
import xarray as xr

from tifield._cli import inputs, periods
from tifield._climate.interpolation import climate_at_height
from tifield._errors import InputError
from tifield._schema.cells import chunked
from tifield._schema.coordinates.grid import grid_of

WITH_WEATHER = ("layout", "turbine", "weather")
_MOST_HEIGHTS, _CHUNK = 4, 64


def _heights(options: Namespace, farm: xr.Dataset) -> Any:
    """Those to read the weather at."""
    hubs = np.unique(farm.hub_height)
    if options.height or not options.fleet or hubs.size == 1:
        return options.height or float(farm.hub_height.mean())
    return hubs if hubs.size <= _MOST_HEIGHTS else np.geomspace(hubs[0], hubs[-1], _MOST_HEIGHTS)


def gridded(options: Namespace, farm: xr.Dataset) -> xr.Dataset:
    if not (options.climate or options.system):
        raise InputError("--weather: is missing. Give an archive, or a gridded climate in --climate.")
    usual = {"periods": None, "by": None, "sectors": 12, "scatter": "auto", "sigma_source": "auto"}
    inputs.refuse_flags(options, usual, "is for binning --weather, and --climate is binned already")
    climate = inputs.climate_from(options)
    climate = climate if options.fleet else climate_at_height(farm, climate)
    grid = grid_of(climate)
    return chunked(climate, {grid.y: _CHUNK, grid.x: _CHUNK}) if grid and not climate.chunks else climate


def weather_of(options: Namespace, farm: xr.Dataset) -> xr.Dataset:
    """The archive's series at the hubs' heights."""
    for flag in ("climate", "turbulence", "ti_std", "sigma_std"):
        if getattr(options, flag) is not None:
            raise InputError(
                f"--{flag.replace('_', '-')}: does not go with --weather. See --sigma-source and --scatter."
            )
    weather = inputs.weather_from(options, options.weather, _heights(options, farm), WITH_WEATHER, options.climate_crs)
    return inputs.with_shear(options, weather) if options.height else weather


def from_weather(options: Namespace, farm: xr.Dataset) -> list[xr.Dataset]:
    """One climate, or one for each period."""
    if options.periods and options.by == "year":
        raise InputError("--by: a year lies in one of the --periods only, so none could be compared. Leave it out.")
    weather = weather_of(options, farm)
    spans = [periods.in_years(weather, years) for years in options.periods] if options.periods else [weather]
    return [inputs.binned(options, span) for span in spans]
