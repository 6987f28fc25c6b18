"""What NetCDF and Zarr need so that GDAL reads every variable over a grid, and how that is undone on opening.

GDAL takes the last two dimensions for y and x, and reads neither characters, strings nor enumerations as a raster.
"""

import json
from typing import Any

import dask.array
import numpy as np
import xarray as xr

from tifield._io.legend import CLASS, Legend, class_codes
from tifield._io.longitudes import with_given_longitudes, without_jump
from tifield._schema.cells import is_chunked
from tifield._schema.coordinates.grid import grid_of

_DIMENSIONS = "tifield_dimensions"
"""The order in which the result had them."""
_CODES_OF = "tifield_codes_of"
"""On a layer of codes: the variable that holds the text."""


def with_gdal_layers(result: xr.Dataset) -> tuple[xr.Dataset, dict[str, str]]:
    """With y and x last, longitudes that do not jump, and codes beside all text over the grid.

    The codes of lazy text other than classes depend on all of it. They are left for the writer to fill, and their names
    are returned by the name of their text.
    """
    grid = grid_of(result)
    if grid is None:
        return result, {}
    result, unfilled = without_jump(result, grid).copy(), {}
    for name, variable in list(result.data_vars.variables.items()):
        if not {grid.y, grid.x} <= set(variable.dims):
            continue
        # A climate's tables are read back cell by cell for each sweep, which is fastest in the order that they have.
        is_table = "frequency" in result.data_vars and variable.dims[-1] in ("direction", "speed")
        if variable.dims[-2:] != (grid.y, grid.x) and not is_table:
            order = json.dumps(variable.dims)
            result[name] = variable.transpose(..., grid.y, grid.x)
            variable = result.variables[name]
            variable.attrs = variable.attrs | {_DIMENSIONS: order}
        if variable.dtype.kind in "US":
            coded = _free_name(f"{name}_code", result)
            result[coded] = _codes(str(name), variable)
            if is_chunked(variable) and not _holds_classes(str(name), variable):
                unfilled[str(name)] = coded
    return result, unfilled


def _free_name(name: str, result: xr.Dataset) -> str:
    while name in result.variables or name in result.dims:
        name += "_"
    return name


def _holds_classes(name: str, text: xr.Variable) -> bool:
    return name == CLASS and text.dtype.kind == "U"


def _codes(name: str, text: xr.Variable) -> xr.Variable:
    legend = Legend(name)
    dtype = np.uint8 if _holds_classes(name, text) else np.int32
    values: Any
    if not _holds_classes(name, text):
        values = dask.array.zeros_like(text.data, dtype) if is_chunked(text) else legend.coded(text.values)
    elif is_chunked(text):
        values = text.data.map_blocks(class_codes, meta=np.empty((0,) * text.ndim, dtype))
    else:
        values = class_codes(text.values)
    attrs = {key: text.attrs[key] for key in ("long_name", "grid_mapping") if key in text.attrs}
    attrs |= {"_FillValue": dtype(0), _CODES_OF: name} | legend.attributes(dtype)
    return xr.Variable(text.dims, values, attrs)


def with_class_as_codes(result: xr.Dataset) -> xr.Dataset:
    """For NetCDF: the codes of the class take its name, and its text stands beside them."""
    for name, variable in result.data_vars.variables.items():
        if variable.attrs.get(_CODES_OF) == CLASS and _holds_classes(CLASS, result.variables[CLASS]):
            text = _free_name(f"{CLASS}_text", result)
            result = result.rename_vars({CLASS: text}).rename_vars({name: CLASS})
            result.variables[CLASS].attrs[_CODES_OF] = text
            break
    return result


def without_gdal_layers(stored: xr.Dataset) -> xr.Dataset:
    """With the variables that were given to `write`."""
    result = stored.copy()
    for name, variable in stored.data_vars.variables.items():
        text = variable.attrs.get(_CODES_OF)
        if isinstance(text, str) and text in stored.data_vars:
            result = result.drop_vars([name])
            if name == CLASS:
                result = result.rename_vars({text: CLASS})
    result.set_close(stored.close)
    return result


def in_given_order(result: xr.Dataset) -> xr.Dataset:
    """Undo the changes of order. Load or chunk the Dataset first, as xarray is slow to reorder an open file."""
    for name, variable in list(result.data_vars.variables.items()):
        order = json.loads(variable.attrs.pop(_DIMENSIONS, "[]"))
        if order and set(order) == set(variable.dims):  # another tool may have cut one away
            result[name] = variable.transpose(*order)
    return with_given_longitudes(result)
