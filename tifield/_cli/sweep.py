"""`tifield sweep`: a farm in every cell of a grid, or a fleet with the climate at each turbine."""

from argparse import Namespace
from typing import Any

import numpy as np
import xarray as xr

from tifield._cli import assess, inputs, periods
from tifield._cli.cluster import scheduler
from tifield._cli.scripts import print_json
from tifield._cli.tables import assumed, at_highest_exponent, sweep_counts, sweep_summary
from tifield._climate.interpolation import climate_at, climate_at_height
from tifield._errors import InputError
from tifield._io.results import open_result, write
from tifield._schema.cells import chunked
from tifield._schema.grid import grid_of
from tifield._schema.provenance import assumptions_of
from tifield._sweep.summary import farm_summary

_WITH_WEATHER = ("layout", "turbine", "weather")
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
    weather = inputs.weather_from(options, options.weather, _heights(options, farm), _WITH_WEATHER, options.climate_crs)
    return inputs.with_shear(options, weather) if options.height else weather


def from_weather(options: Namespace, farm: xr.Dataset) -> list[xr.Dataset]:
    """One climate, or one for each period."""
    if options.periods and options.by == "year":
        raise InputError("--by: a year lies in one of the --periods only, so none could be compared. Leave it out.")
    weather = weather_of(options, farm)
    spans = [periods.in_years(weather, years) for years in options.periods] if options.periods else [weather]
    return [inputs.binned(options, span) for span in spans]


def _result(options: Namespace, farm: xr.Dataset, climate: xr.Dataset) -> xr.Dataset:
    if options.fleet:
        # A fleet's climate is small, and with it in memory the flow is solved on all cores.
        climate = (climate if "turbine" in climate.dims else climate_at(farm, climate)).compute()
    results = assess.results_of(options, farm, climate, energy=options.energy)
    return assess.merged(farm, results) if options.fleet or options.by_turbine else farm_summary(*results)


def run(options: Namespace) -> int:
    if not options.energy:
        inputs.refuse_flags(options, {"blockage": False}, "acts on the energy alone, which --no-energy leaves out")
    inputs.check_output(options)
    farm = inputs.farm_from(options, _WITH_WEATHER) if options.weather else inputs.farm_from(options)
    climates = from_weather(options, farm) if options.weather else [gridded(options, farm)]
    with scheduler(options.workers, options.scheduler):
        results = [_result(options, farm, climate) for climate in climates]
        result = periods.side_by_side(results, options.periods) if options.periods else results[0]
        write(result, options.output, overwrite=options.overwrite, progress=False if options.as_json else None)
    with open_result(options.output) as stored:
        assess.write_report(options, stored)
        deciding = at_highest_exponent(stored)
        counts, output = sweep_counts(deciding), inputs.shown_output(options)
        if deciding.margin.dims == ("turbine",):
            assess.show(options, stored)
        elif options.as_json:
            sizes = dict(deciding.margin.sizes)
            print_json(counts | {"sizes": sizes, "assumptions": assumptions_of(stored), "output": output})
        else:
            change = [periods.change_summary(deciding)] if options.periods else []
            print(sweep_summary(deciding), *change, assumed(stored), f"Wrote {output}", sep="\n\n")
    return int(options.strict and counts["fail"] + counts["no_verdict"] > 0)
