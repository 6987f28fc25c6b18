"""A climate Dataset as the checked variables that operators work on."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import InputError, listed
from tifield._schema.axes import CORE_DIMS
from tifield._schema.bins import MANY_RECORDS, equal_sectors, wrapped
from tifield._schema.cells import Cells, arranged, cells_of, in_si_units
from tifield._schema.climate import WEIBULL, estimated_scatter
from tifield._schema.provenance import assumptions_of
from tifield._schema.turbine import rising_speeds
from tifield._units import vector


@dataclass(frozen=True)
class Ambient(Cells):
    """A climate, with sorted sectors."""

    direction: np.ndarray
    speed: np.ndarray

    def only_cell(self) -> dict[str, np.ndarray]:
        """The variables of a climate with no further dimensions, as turbine × direction × speed × 1."""
        return {
            name: v.set_dims(CORE_DIMS).transpose(*CORE_DIMS).values[..., None] for name, v in self.variables.items()
        }


def checked_climate(
    climate: Any, turbines: np.ndarray, chunks: Any = None, *, means_only: bool = False, with_count: bool = False
) -> Ambient:
    """Check a climate, which may have been edited or stored since it was built, and order it by `turbines`.

    With `means_only`, what effective turbulence alone needs is left out. `with_count` adds the records of each bin,
    where the climate has them.
    """
    if not isinstance(climate, xr.Dataset):
        raise InputError(f"climate: needs a Dataset from wind_climate(), but got a {type(climate).__name__}.")
    if missing := [name for name in ("frequency", "sigma", "direction", "speed") if name not in climate.variables]:
        fix = "Build it with wind_climate(), or from a series with climate_from_series()."
        if missing == ["sigma"]:
            fix = "Give it turbulence: ti= of climate_from_series(), or turbulence= of read_climate()."
        raise InputError(f"climate: has no {listed(missing)}. {fix}")
    if "direction" not in climate.dims:
        raise InputError(
            "climate: holds one wind direction only. Pass all sectors; to study one, set the others' frequency to 0."
        )
    if "speed" not in climate.dims:
        climate = climate.drop_vars(WEIBULL, errors="ignore").expand_dims("speed")
    if not {"direction", "speed"} <= set(climate.variables["frequency"].dims):
        raise InputError("climate: its frequency must lie over direction and speed. Build it with wind_climate().")
    assumptions = assumptions_of(climate)
    if (np.diff(climate.variables["speed"].values.argsort()) < 0).any():
        climate = climate.sortby("speed")
    speed = rising_speeds(climate.variables["speed"], "climate: speed")
    direction = vector(climate.variables["direction"], "degree", "climate: direction")
    order = equal_sectors(direction, "climate")
    if (np.diff(order) < 0).any():
        climate = climate.isel(direction=order)
    climate = arranged(climate, turbines, chunks, assumptions)

    names = ["frequency", "sigma", "height", "shear", "air_density"]
    if not means_only:
        names += ["sigma_std", *(WEIBULL if {"shear", *WEIBULL} <= set(climate.variables) else ())]
    variables = in_si_units(climate, names)
    if "air_density" in variables and {"direction", "speed"} & set(variables["air_density"].dims):
        raise InputError("climate: its air_density lies over direction or speed. Give the mean for each place.")
    count, dims = climate.variables.get("count") if with_count else None, set(variables["frequency"].dims)
    if count is not None and count.dtype.kind in "iuf" and {"direction", "speed"} <= set(count.dims) <= dims:
        filled = climate.variables.get("filled")
        is_marked = filled is not None and filled.dtype == bool and set(filled.dims) <= dims
        variables["count"] = count * ~(filled & (count >= MANY_RECORDS)) if is_marked else count  # type: ignore[operator]
    if not means_only and "sigma_std" not in variables:
        frequency, sigma = xr.DataArray(variables["frequency"]), xr.DataArray(variables["sigma"])
        variables["sigma_std"] = estimated_scatter(frequency, sigma, speed, assumptions).variable
    return Ambient(variables, *cells_of(climate, variables), assumptions, wrapped(direction)[order], speed)
