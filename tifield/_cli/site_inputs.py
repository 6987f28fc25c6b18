"""From the flags of `tifield site` to the farm, the climate and the extreme wind."""

import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tifield import site
from tifield._cli import inputs
from tifield._cli.grid_inputs import WITH_WEATHER, gridded, weather_of
from tifield._climate.interpolation import at_turbines, climate_at
from tifield._errors import InputError, InputWarning
from tifield._formats.read_series import read_series
from tifield._io.results import open_result
from tifield._schema.coordinates.grid import grid_of
from tifield._schema.provenance import assumptions_of, with_notes
from tifield._schema.variables import described
from tifield._units import number_within
from tifield.site._conditions import TEMPERATURES

_WITH_MAST = ("layout", "turbine", "series", "reference")
_OF_CLIMATES = dict.fromkeys(("climate", "turbulence", "ti_std", "sigma_std", "roughness", "climate_crs", "weather"))
_OF_SCATTER = "The scatter sigma_std"
_STORED = (".nc", ".zarr")
_OF_STORMS = ("speed_extreme", "speed_extreme_error", "extreme_variation", "shear")


def terrain(options: Namespace) -> Any:
    """The file, or the result of `terrain_complexity` that it holds."""
    if options.terrain and Path(options.terrain).suffix.lower() in _STORED:
        try:
            with open_result(options.terrain) as stored:
                return stored.compute() if "terrain_factor" in stored else options.terrain
        except InputError:  # another program's file, which is for the reader of terrain to judge
            pass
    return options.terrain


def farm_climate_and_storms(given: Namespace) -> tuple[xr.Dataset, xr.Dataset, Any]:
    """With no --extreme-wind, a mast or an archive gives its own estimate if it is long enough."""
    # Density and shear are the site's here, and no business of the readers. An archive of one level needs the shear.
    own = {"air_density": None, "shear": given.shear if given.weather else None, "fleet": not given.map}
    options, series = Namespace(**vars(given) | own | {"periods": None}), None
    if not options.reference:
        inputs.refuse_flags(options, {"clock_offset": "0"}, "is for a mast with a --reference")
    if options.mast:
        farm, climate, series = _from_mast(options)
    else:
        of_masts = {"clean": False, "exclude": None, "dayfirst": None, "reference": None}
        inputs.refuse_flags(options, of_masts, "is for the series in --mast")
        farm = inputs.farm_from(options, WITH_WEATHER) if options.weather else inputs.farm_from(options)
        if not (options.weather or options.climate or options.system):
            raise InputError("--climate: is missing. Give it, --mast, --weather, or the IEC form.")
        series = weather_of(options, farm) if options.weather else None
        climate = gridded(options, farm) if series is None else inputs.binned(options, series)
    if given.shear is not None and "height" in climate.dims:  # for hubs beyond the climate's heights
        climate["shear"] = described("shear", (), number_within(given.shear, "1", "--shear", -1, 1))
    climate = climate if options.map else at_turbines(farm, climate)

    storms = options.extreme_wind
    if storms and Path(storms).suffix.lower() in _STORED:
        with open_result(storms) as stored:
            storms = _placed(options, farm, stored).compute()
    elif storms is None and series is not None:
        storms, note = _estimate(options, farm, series)
        climate = with_notes(climate, [*assumptions_of(climate), *note])
    return farm, climate, storms


def _from_mast(options: Namespace) -> tuple[xr.Dataset, xr.Dataset, xr.Dataset]:
    """With the series at the height nearest to the hubs, over the reference's years if there is one."""
    from tifield import measure  # which loads SciPy's optimisers

    inputs.refuse_flags(options, _OF_CLIMATES, "does not go with --mast, which gives the climate")
    inputs.refuse_flags(options, {"sigma_source": "auto"}, "is for --weather")
    farm = inputs.farm_from(options, _WITH_MAST)
    series = inputs.cleaned(options, inputs.series_from(options, options.mast, _WITH_MAST))
    measured = None
    if "height" in series.dims:
        nearest = np.abs(np.log(series.height.values / float(farm.hub_height.mean()))).argmin()
        with warnings.catch_warnings():  # of this climate's turbulence, which is not the one that is used
            warnings.filterwarnings("ignore", _OF_SCATTER, InputWarning)
            level = options.height or series.height[nearest]
            measured = measure.mast_climate(series, height=level, sectors=options.sectors)
        measured = with_notes(measured, (note for note in assumptions_of(measured) if not note.startswith(_OF_SCATTER)))
        series = series.sel(height=measured.height.item())
    if options.reference:
        measured = inputs.binned(options, series) if measured is None else measured
        reading = inputs.table_options(options, "reference", _WITH_MAST)
        reference = read_series(options.reference, dayfirst=options.dayfirst, **reading)
        series = site.long_term(series, reference, sectors=options.sectors, clock_offset=options.clock_offset)
    climate = inputs.binned(options, series)
    if measured is not None:  # a long-term series has one height and no temperature
        climate = climate.assign({name: measured[name] for name in ("shear", *TEMPERATURES) if name in measured})
        climate = with_notes(climate, assumptions_of(measured, climate))
    return farm, climate, series


def _estimate(options: Namespace, farm: xr.Dataset, series: xr.Dataset) -> tuple[xr.Dataset | None, list[str]]:
    """V50 and what to note of it. It is computed apart from the climate, so that no record waits for both."""
    if not options.map and grid_of(series):
        # The nearest node, since a mean of nodes would blunt the storms.
        series = climate_at(farm, series, interpolation="nearest")
    try:
        storms = site.extreme_wind(series)
    except InputError as error:
        cause = str(error).removeprefix("series: ").partition(". ")[0]  # its advice is for the library's keywords
        return None, [f"V50 is not estimated, because the series {cause}. Give extreme_wind=."]
    return storms[[name for name in _OF_STORMS if name in storms]].compute(), []


def _placed(options: Namespace, farm: xr.Dataset, storms: xr.Dataset) -> xr.Dataset:
    """A stored map of V50 at the turbines' nearest nodes, unless the result is to be a map."""
    if options.map or "speed_extreme" not in storms or not grid_of(storms):
        return storms
    storms = storms[[name for name in _OF_STORMS if name in storms]]
    placed = climate_at(farm, storms.rename(speed_extreme="wind_speed"), interpolation="nearest")
    return placed.rename(wind_speed="speed_extreme")
