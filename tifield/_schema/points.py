"""Masts and other points in a farm's coordinates."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from tifield._errors import InputError, listed, warn
from tifield._schema.coordinates import crs as geo
from tifield._schema.farm import Farm, unique_names
from tifield._schema.variables import described
from tifield._units import vector

_FORMS = "Give {name: (x, y)}, a list of (x, y) pairs, or a table with the columns x and y; a height may follow y."
FAR_FROM_FARM = 50_000.0  # metres
FAR_HINT = "over 50 km from the nearest turbine. Check that x and y are in the farm's coordinates."


class Points(NamedTuple):
    places: geo.Places
    height: np.ndarray | None
    coords: dict[str, xr.Variable]


def _columns(points: Any) -> tuple[Any, list[Any]]:
    """The names, if any, and the columns x, y and perhaps height."""
    if isinstance(points, pd.DataFrame | Mapping) and "x" in points and "y" in points:
        names = points["name"] if "name" in points else None  # noqa: SIM401
        if names is None and isinstance(points, pd.DataFrame) and not isinstance(points.index, pd.RangeIndex):
            names = points.index
        if names is None and isinstance(points, xr.Dataset) and points["x"].ndim == 1:
            names = points.indexes.get(points["x"].dims[0])
        return names, [points[column] for column in ("x", "y", "height") if column in points]
    if isinstance(points, pd.DataFrame | xr.Dataset | str) or not np.iterable(points):
        raise InputError(f"points: has no x and y. {_FORMS}")
    rows = list(points.values() if isinstance(points, Mapping) else points)
    if not any(np.iterable(row) and not isinstance(row, str) for row in rows) and not isinstance(points, Mapping):
        rows = [rows]
    if {len(row) if hasattr(row, "__len__") else 0 for row in rows} not in ({2}, {3}):
        raise InputError(f"points: each needs an x and a y. {_FORMS}")
    return list(points) if isinstance(points, Mapping) else None, [list(column) for column in zip(*rows, strict=True)]


def checked_points(points: Any, farm: Farm, assumptions: list[str]) -> Points:
    """Points as places, with the coordinates of a result over ``point``."""
    names, columns = _columns(points)
    x, y = geo.coordinate(columns[0], farm.crs, "points: x"), geo.coordinate(columns[1], farm.crs, "points: y")
    height = vector(columns[2], "m", "points: height") if len(columns) > 2 else None
    if y.size != x.size or (height is not None and (height.size not in (1, x.size) or height.min() <= 0)):
        raise InputError("points: needs as many y as x, and heights above 0. Give one row for each point.")
    labels = unique_names([f"P{n + 1}" for n in range(x.size)] if names is None else names, x.size, "points")
    coords = {"point": described("point", "point", labels)}
    for name, values in (("point_x", x), ("point_y", y)):
        coords[name] = xr.Variable("point", values, geo.axis_attributes(name, farm.crs))
    heights = None if height is None else np.broadcast_to(height, x.shape)
    places = geo.places(x, y, farm.crs, farm.north, labels)
    if (far := farm.tree.query(places.position)[0] > FAR_FROM_FARM).any():
        assumptions.append(warn(f"{listed(labels[far])}: {FAR_HINT}"))
    return Points(places, heights, coords)
