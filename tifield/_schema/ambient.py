"""A climate Dataset as the checked variables that operators work on."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tifield._errors import InputError, listed
from tifield._schema.axes import CORE_DIMS
from tifield._schema.bins import equal_sectors, wrapped
from tifield._schema.climate import WEIBULL, estimated_scatter
from tifield._schema.farm import unique_names
from tifield._schema.provenance import assumptions_of
from tifield._schema.turbine import rising_speeds
from tifield._schema.units import magnitude, vector
from tifield._schema.variables import TABLE


@dataclass(frozen=True)
class Ambient:
    """A climate in SI units, with sorted sectors. Its values are not read here, so lazy ones stay lazy."""

    variables: dict[str, xr.Variable]
    direction: np.ndarray
    speed: np.ndarray
    sweep: dict[str, int]
    """The sizes of the dimensions beyond turbine, direction and speed."""
    coords: dict[str, xr.Variable]
    """The coordinates that a result carries over."""
    assumptions: list[str]

    @property
    def by_turbine(self) -> bool:
        return any("turbine" in variable.dims for variable in self.variables.values())

    @property
    def dtype(self) -> np.dtype:
        """Results are float32 where the frequencies and the turbulence are."""
        return np.result_type(np.float32, self.variables["frequency"].dtype, self.variables["sigma"].dtype)

    def of_turbines(self, index: np.ndarray) -> "Ambient":
        """The climates of these turbines."""
        chosen = {name: v.isel(turbine=index, missing_dims="ignore") for name, v in self.variables.items()}
        return replace(self, variables=chosen)


def checked_climate(climate: Any, turbines: np.ndarray, chunks: Any = None) -> Ambient:
    """Check a climate, which may have been edited or stored since it was built, and order it by `turbines`."""
    if not isinstance(climate, xr.Dataset):
        raise InputError(f"climate: needs a Dataset from wind_climate(), but got a {type(climate).__name__}.")
    if missing := [name for name in ("frequency", "sigma", "direction", "speed") if name not in climate.variables]:
        raise InputError(f"climate: has no {listed(missing)}. Build it with wind_climate().")
    if "direction" not in climate.dims:
        raise InputError(
            "climate: holds one direction only. Pass all sectors; to study one, set the others' frequency to 0."
        )
    if "speed" not in climate.dims:
        climate = climate.drop_vars(WEIBULL, errors="ignore").expand_dims("speed")
    if not {"direction", "speed"} <= set(climate.variables["frequency"].dims):
        raise InputError("climate: its frequency must lie over direction and speed. Build it with wind_climate().")
    assumptions = assumptions_of(climate)
    speed = rising_speeds(climate.variables["speed"], "climate: speed")
    direction = vector(climate.variables["direction"], "degree", "climate: direction")
    order = equal_sectors(direction, "climate")
    if (np.diff(order) < 0).any():
        climate = climate.isel(direction=order)
    if "turbine" in climate.dims:
        climate = climate.isel(turbine=_matching(climate, turbines, assumptions))
    if chunks is not None:
        climate = _chunked(climate, chunks)

    names = ["frequency", "sigma", "sigma_std", "height", "shear"]
    if "shear" in climate.variables:
        if "height" not in climate.variables:
            raise InputError("climate: has a shear but no height. Give wind_climate() both.")
        names += WEIBULL if all(name in climate.variables for name in WEIBULL) else ()
    variables = {
        name: xr.Variable(variable.dims, magnitude(variable, TABLE[name].units, f"climate: {name}"))
        for name in names
        if (variable := climate.variables.get(name)) is not None
    }
    if "sigma_std" not in variables:
        frequency, sigma = xr.DataArray(variables["frequency"]), xr.DataArray(variables["sigma"])
        variables["sigma_std"] = estimated_scatter(frequency, sigma, speed, assumptions).variable
    sweep = {str(d): n for v in variables.values() for d, n in v.sizes.items() if d not in CORE_DIMS}
    coords = {
        str(name): climate.variables[name]
        for name in climate.variables
        if (name in climate.coords or "grid_mapping_name" in climate.variables[name].attrs)
        and set(climate.variables[name].dims) <= set(sweep)
        and name not in CORE_DIMS
        and (name != "height" or "height" in sweep)  # results hold at hub height
    }
    return Ambient(variables, wrapped(direction)[order], speed, sweep, coords, assumptions)


def _matching(climate: xr.Dataset, turbines: np.ndarray, assumptions: list[str]) -> np.ndarray:
    count = climate.sizes["turbine"]
    if "turbine" not in climate.coords:
        if count != turbines.size:
            raise InputError(f"climate: has {count} unnamed turbines, the farm {turbines.size}. Label them by name.")
        assumptions.append("The climate's turbines have no names, so they are taken in the farm's order.")
        return np.arange(count)
    labels = unique_names(climate.variables["turbine"].values, count, "climate: turbine")
    index = pd.Index(labels).get_indexer(turbines)
    if (index < 0).any():
        raise InputError(
            f"climate: has no turbine {listed(turbines[index < 0])}; its turbines are {listed(labels)}. "
            "Give the farm and the climate the same names."
        )
    return index


def _chunked(climate: xr.Dataset, chunks: Any) -> xr.Dataset:
    if isinstance(chunks, dict):
        if unknown := [dim for dim in chunks if dim not in climate.dims and dim not in CORE_DIMS]:
            raise InputError(f"chunks: the climate has no dimension {listed(unknown)}. It has {listed(climate.dims)}.")
        chunks = {dim: size for dim, size in chunks.items() if dim not in CORE_DIMS}
    try:
        if not isinstance(chunks, dict):
            chunks = {dim: -1 if dim in CORE_DIMS else chunks for dim in climate.dims}
        numeric = [name for name, variable in climate.data_vars.items() if variable.dtype.kind in "fiu"]
        return climate.assign(climate[numeric].chunk(chunks).data_vars.variables)
    except (TypeError, ValueError, ZeroDivisionError) as error:
        raise InputError(f"chunks: {error}. Give 'auto', or sizes by dimension, as in {{'y': 50}}.") from error
