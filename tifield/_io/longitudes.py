"""Longitudes that jump inside a grid, as from 179° to -180° or from 359° to 0°, which GDAL would misplace."""

import json

import numpy as np
import xarray as xr

from tifield._schema.coordinates.crs import side_by_side
from tifield._schema.coordinates.grid import Grid

_EVEN = 0.01  # of a step
_GIVEN = "tifield_longitudes"


def is_even(values: np.ndarray) -> bool:
    even = np.linspace(values[0], values[-1], values.size)
    return bool(np.abs(values - even).max() <= _EVEN * abs(even[1] - even[0]))


def without_jump(result: xr.Dataset, grid: Grid) -> xr.Dataset:
    """With rising longitudes, if a jump is all that makes them uneven. An attribute keeps the given ones."""
    if not grid.geographic or result.sizes[grid.x] < 2 or result[grid.x].dtype.kind not in "fi":
        return result
    given = result.variables[grid.x]
    labels = given.values.astype(str).astype(float)  # through text, so that a float32 179.9 is 179.9
    if not np.isfinite(labels).all() or (is_even(labels) and np.abs(np.diff(labels)).max() <= 180):
        return result
    mended = side_by_side(labels)
    order = np.argsort(mended)
    if np.unique(mended).size < mended.size or not is_even(mended[order]):
        return result
    kept = {"dtype": given.dtype.str, "given": labels.tolist(), "stored": mended.tolist()}
    result = result.assign_coords({grid.x: (grid.x, mended, given.attrs | {_GIVEN: json.dumps(kept)})})
    return result if (np.diff(order) > 0).all() else result.isel({grid.x: order})


def with_given_longitudes(stored: xr.Dataset) -> xr.Dataset:
    """Undo `without_jump`, unless another tool has changed the longitudes since."""
    for dim, variable in stored.coords.variables.items():
        if _GIVEN in variable.attrs:
            kept = json.loads(variable.attrs.pop(_GIVEN))
            if variable.values.tolist() == sorted(kept["stored"]):
                result = stored.isel({dim: np.searchsorted(variable.values, kept["stored"])})
                result = result.assign_coords({dim: (dim, np.array(kept["given"], kept["dtype"]), variable.attrs)})
                result.set_close(stored.close)
                return result
    return stored
