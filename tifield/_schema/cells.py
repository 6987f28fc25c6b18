"""What climates and series share: variables over any number of cells, in the farm's order of turbines."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tifield._errors import InputError, listed
from tifield._schema.axes import CORE_DIMS
from tifield._schema.coordinates.grid import grid_of
from tifield._schema.farm import unique_names
from tifield._schema.variables import TABLE, attributes
from tifield._units import magnitude


@dataclass(frozen=True)
class Cells:
    """Variables in SI units. Their values are not read here, so lazy ones stay lazy."""

    variables: dict[str, xr.Variable]
    sweep: dict[str, int]
    """The sizes of the dimensions beyond turbine, direction and speed."""
    coords: dict[str, xr.Variable]
    """The coordinates that a result carries over."""
    assumptions: list[str]

    @property
    def by_turbine(self) -> bool:
        return any("turbine" in variable.dims for variable in self.variables.values())

    @property
    def is_lazy(self) -> bool:
        return any(is_chunked(variable) for variable in self.variables.values())

    @property
    def dtype(self) -> np.dtype:
        """Results are float32 where the wind and the turbulence are."""
        main = self.variables.keys() & {"frequency", "wind_speed", "sigma"}
        return np.result_type(np.float32, *(self.variables[name].dtype for name in main))


def is_chunked(variable: xr.Variable) -> bool:
    # Many times quicker than asking for `variable.chunks`.
    return variable.__dask_graph__() is not None


def arranged(dataset: xr.Dataset, turbines: np.ndarray, chunks: Any, assumptions: list[str]) -> xr.Dataset:
    """With the farm's turbines in the farm's order, and chunked if that is asked for."""
    if "turbine" in dataset.dims:
        dataset = dataset.isel(turbine=_matching(dataset, turbines, assumptions))
    return dataset if chunks is None else chunked(dataset, chunks)


def in_si_units(dataset: xr.Dataset, names: Iterable[str]) -> dict[str, xr.Variable]:
    """Those of the variables that the Dataset has."""
    if "shear" in dataset.variables and "height" not in dataset.variables:
        raise InputError("climate: has a shear but no height. Give the height that it holds at too.")
    return {
        name: xr.Variable(variable.dims, magnitude(variable, TABLE[name].units, f"climate: {name}"))
        for name in names
        if (variable := dataset.variables.get(name)) is not None
    }


def cells_of(dataset: xr.Dataset, variables: dict[str, xr.Variable]) -> tuple[dict[str, int], dict[str, xr.Variable]]:
    """The sizes of the variables' further dimensions, and the coordinates that lie over those."""
    sweep = {str(d): n for v in variables.values() for d, n in v.sizes.items() if d not in CORE_DIMS}
    if len(sweep) > 1 and (grid := grid_of(dataset)):  # GIS tools want (..., y, x)
        sweep |= {dim: sweep.pop(dim) for dim in (grid.y, grid.x) if dim in sweep}
    coords = {
        str(name): _named(name, variable)
        for name, variable in dataset.variables.items()
        if (name in dataset.coords or "grid_mapping_name" in variable.attrs)
        and set(variable.dims) <= set(sweep)
        and name not in CORE_DIMS
        and (name != "height" or "height" in sweep)  # results hold at hub height
    }
    return sweep, coords


def _named(name: Any, variable: xr.Variable) -> xr.Variable:
    """CF wants every variable described."""
    named = variable.copy(deep=False)
    if not variable.attrs.keys() & {"long_name", "standard_name"}:
        named.attrs = (attributes(name) if name == "height" else {"long_name": str(name)}) | variable.attrs
    return named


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


def chunked(climate: xr.Dataset, chunks: Any) -> xr.Dataset:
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


STREAMED = "streamed-maps"
"""In the name of a task that hands a batch of maps to all regions. To wait for several would be to hold the archive."""


def is_streamed(key: Any) -> bool:
    return isinstance(key, tuple) and STREAMED in str(key[0])


SOLVED_ONCE = "solved-once"
"""In the keys of long work that all cells share."""


def is_costly_to_repeat(key: Any) -> bool:
    return is_streamed(key) or (isinstance(key, tuple) and SOLVED_ONCE in str(key[0]))
