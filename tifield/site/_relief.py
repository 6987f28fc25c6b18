"""A coarse picture of the ground round a farm, for the report's map."""

from typing import Any

import numpy as np
import pyproj
import xarray as xr
from scipy.interpolate import RegularGridInterpolator

from tifield._schema.coordinates import crs as geo
from tifield._schema.farm import Farm
from tifield._schema.limits import LIMITS
from tifield.site._terrain_map import TerrainMap

_NODES, _BORDER = 64, 12  # along each axis; hub heights round the farm
_WIDEST = 50_000.0  # m; more would read much of a country's model, for a picture that shows nothing


def relief_round(terrain: Any, farm: Farm) -> dict[str, Any] | None:
    """Whole metres on a grid in the farm's own coordinates, with None off the map."""
    if terrain is None or (isinstance(terrain, xr.Dataset) and "terrain_factor" in terrain):
        return None
    if np.ptp(farm.places.position, axis=0).max() > _WIDEST:
        return None
    source, axes = TerrainMap.of(terrain, farm, []), _axes(farm)
    x, y = np.meshgrid(*axes)
    if farm.crs is not None and source.crs is not None:
        x, y = pyproj.Transformer.from_crs(farm.crs, source.crs, always_xy=True).transform(x, y)
        x = geo.near_longitude(x, source.bounds[0].mean()) if source.crs.is_geographic else x
    nodes = []
    for axis, wanted in zip(source.axes, (x, y), strict=True):
        first, last = np.searchsorted(axis, [wanted.min(), wanted.max()])
        first, last = int(np.clip(first - 1, 0, axis.size - 2)), min(int(last), axis.size - 1)
        nodes.append(np.arange(first, max(last, first + 1) + 1, max((last - first) // (2 * _NODES), 1)))
    stored = [order[own] for order, own in zip(source.orders, nodes, strict=True)]
    metres = source.values[stored[1], stored[0]].values * float(source.metres_per_value)
    low, high, _ = LIMITS["elevation"]
    metres = np.where((metres >= low) & (metres <= high), metres, np.nan)
    found = RegularGridInterpolator((source.axes[1][nodes[1]], source.axes[0][nodes[0]]), metres, bounds_error=False)
    rows = [[None if np.isnan(value) else round(value) for value in row] for row in found((y, x)).tolist()]
    return {"x": axes[0][[0, -1]].tolist(), "y": axes[1][[0, -1]].tolist(), "elevation": rows}


def _axes(farm: Farm) -> list[np.ndarray]:
    x, y = (geo.coordinate(farm.dataset[f"turbine_{axis}"], farm.crs, axis) for axis in "xy")
    x, metres = geo.in_one_piece(x, farm.crs), geo.metres_along_axes(farm.crs, float(y.mean()))
    longest = max(np.ptp(x) * metres[0], np.ptp(y) * metres[1])
    axes = []
    for values, unit in zip((x, y), metres, strict=True):
        half = (max(np.ptp(values) * unit, 0.7 * longest) / 2 + _BORDER * farm.hub_height.max()) / unit
        axes.append((values.min() + values.max()) / 2 + np.linspace(-half, half, _NODES))
    return axes
