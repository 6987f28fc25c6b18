"""A source's grid under our names, and the coordinates that say where it is."""

from collections.abc import Iterator
from typing import Any

import dask.base
import numpy as np
import pandas as pd
import pyproj
import xarray as xr

from tifield._errors import InputError, listed, warn_once
from tifield._schema.coordinates import crs as geo
from tifield._schema.coordinates.grid import (
    WGS84,
    Grid,
    as_written,
    axes_along,
    degree_attributes,
    degrees_in_unit,
    degrees_of,
    georeferenced,
    grid_of,
    longitude_order,
)
from tifield._schema.coordinates.grid_check import now, reconciled
from tifield._weather.members import MEMBER_NAMES
from tifield._weather.times import with_time
from tifield._weather.vocabulary import AXES

_PLACE = ("latitude", "longitude", "y", "x", "crs")
_LEAST_LIKELY_STEP = 150  # metres: a weather model is coarser


def _renamed(dataset: xr.Dataset, names: dict[str, str]) -> xr.Dataset:
    names = {old: new for old, new in names.items() if old != new and old in (*dataset.variables, *dataset.dims)}
    dataset = dataset.drop_vars([new for new in names.values() if new not in names], errors="ignore")
    for old, new in names.items():
        variable = dataset.variables.get(old)
        if (
            variable is not None
            and variable.ndim == 1
            and variable.dims != (old,)
            and new not in ("latitude", "longitude")
        ):
            dataset = dataset.swap_dims({variable.dims[0]: old})
    return dataset.rename(names)


def with_our_time(dataset: xr.Dataset, mapping: dict[str, Any], place: str) -> xr.Dataset:
    """With the axes that the user named under our names, and a dimension `time` of dates."""
    dataset = dataset.reset_index([dim for dim in dataset.dims if isinstance(dataset.indexes.get(dim), pd.MultiIndex)])
    return with_time(_renamed(dataset, {mapping[axis]: axis for axis in AXES if axis in mapping}), place)


def by_grid(dataset: xr.Dataset, names: list[str]) -> Iterator[xr.Dataset]:
    """One Dataset for each grid that these variables lie on. A staggered file has several."""
    along = [set(axes_along(dataset, axis)) for axis in "yx"]
    if max(map(len, along)) < 2:
        yield dataset
        return
    across = along[0] | along[1]
    for own in dict.fromkeys(frozenset(across.intersection(dataset.variables[name].dims)) for name in names):
        yield dataset.drop_dims(across - own)


def with_our_grid(dataset: xr.Dataset) -> xr.Dataset:
    """With `latitude` and `longitude`, or `y` and `x`; and the grid mapping as `crs`."""
    if degrees := degrees_of(dataset.variables):
        steady = {name: dataset.variables[name].isel(time=0, missing_dims="ignore") for name in degrees}
        dataset = dataset.set_coords(degrees).assign_coords({n: v for n, v in steady.items() if n not in dataset.dims})
    if grid := grid_of(dataset):
        if grid.x.lower() == "rlon" and {grid.y, grid.x} <= set(dataset.coords):  # the name is all that says so
            dataset = dataset.assign_coords(
                {
                    dim: dataset[dim].assign_attrs(_rotated(dataset[dim], axis))
                    for dim, axis in zip(grid[:2], ("latitude", "longitude"), strict=True)
                }
            )
        names = ("latitude", "longitude") if grid.geographic else ("y", "x")
        dataset = _renamed(dataset, dict(zip(grid[:2], names, strict=True)))
    if degrees := degrees_of(dataset.variables):
        dataset = _renamed(dataset, dict(zip(degrees, ("latitude", "longitude"), strict=True)))
    if mapping_name := geo.mapping_name(dataset.variables):
        stated = xr.Variable((), np.int32(0), dataset.variables[mapping_name].attrs)
        dataset = dataset.drop_vars(mapping_name).assign_coords(crs=stated)
    return dataset


def _rotated(axis: xr.DataArray, word: str) -> dict[str, str]:
    return {"standard_name": f"grid_{word}", "units": "degrees" if degrees_in_unit(axis.variable) == 1 else "radians"}


def place_token(dataset: xr.Dataset) -> str:
    """What tells one source's grid from another's, without reading whole maps of latitude and longitude."""
    parts = []
    for name in _PLACE:
        if (variable := dataset.variables.get(name)) is not None:
            corners = (
                variable[tuple(slice(None, None, max(n - 1, 1)) for n in variable.shape)]
                if variable.ndim > 1
                else variable
            )
            parts.append((name, variable.sizes, now(corners).values.tolist(), variable.attrs))
    return dask.base.tokenize(repr(parts))


def frame_of(dataset: xr.Dataset, crs: Any, assumptions: list[str]) -> tuple[xr.Dataset, np.ndarray | None]:
    """The coordinates that say where the source is; and the order of its longitudes, if that must change."""
    coords = {name: now(dataset.variables[name]) for name in _PLACE if name in dataset.variables}
    for name, axis in (("latitude", "y"), ("longitude", "x")):
        if (angle := coords.get(name)) is not None:
            coords[name] = xr.Variable(angle.dims, angle.values * degrees_in_unit(angle), degree_attributes(axis))
    frame, order = xr.Dataset(coords=coords), None
    if "longitude" in frame.dims:
        east, order = longitude_order(as_written(frame.longitude.values))
        frame = frame.assign_coords(longitude=xr.Variable("longitude", east, degree_attributes("x")))
    elif "longitude" in frame:
        east = as_written(frame.longitude.values) if frame.longitude.ndim < 2 else frame.longitude.values.astype(float)
        frame = frame.assign_coords(
            longitude=frame.variables["longitude"].copy(data=np.where(east > 180, east - 360, east).round(9))
        )
    order = None if order is None or (np.diff(order) == 1).all() else order
    if crs is not None:
        frame = frame.assign_coords(crs=geo.crs_variable(geo.parse_crs(crs), "true"))
    if (grid := grid_of(frame)) is None:
        return frame.drop_vars(["y", "x", "crs"] if "latitude" in frame else [], errors="ignore"), order
    _warn_of_doubtful_axes(frame, grid, assumptions)
    return georeferenced(reconciled(frame, assumptions)), order


def _warn_of_doubtful_axes(frame: xr.Dataset, grid: Grid, assumptions: list[str]) -> None:
    if grid.geographic:
        if (
            grid.mapping
            and frame.variables[grid.mapping].attrs.get("grid_mapping_name") == "rotated_latitude_longitude"
        ):
            warn_once(
                "The source has a rotated pole, but its axes are named as true latitude and longitude, and are taken "
                "as such. If they are rotated, give them the standard names grid_latitude and grid_longitude.",
                assumptions,
            )
    elif "latitude" not in frame and "x" in frame.coords:
        axis = frame.variables["x"]
        if grid.mapping is None and axis.attrs.get("standard_name") == "grid_longitude":
            raise InputError("crs: the source's grid is rotated, but states no pole and no true latitudes. Give crs=.")
        crs = grid.crs(frame)
        is_fine = axis.size > 1 and np.abs(np.diff(axis.values)).min() < _LEAST_LIKELY_STEP
        if crs is not None and crs.is_projected and "units" not in axis.attrs and is_fine:
            warn_once(
                "The grid's x and y state no unit, and are taken in that of the CRS. "
                "If they are in km, give them that as their attribute 'units'.",
                assumptions,
            )


def in_order_of(labels: dict[Any, pd.Index], dataset: xr.Dataset, names: tuple[str, str]) -> xr.Dataset:
    """A source with its stations, members and the like in the order of the earlier ones."""
    for dim, wanted in labels.items():
        own = dataset.indexes.get(dim)
        if own is None or own.equals(wanted) or (dim in MEMBER_NAMES and own.size == wanted.size == 1):
            continue
        if not own.is_unique or set(own) != set(wanted):
            raise InputError(
                f"{listed(names)}: their {dim} differs ({listed(wanted)} and {listed(own)}). Open each by itself, or "
                "join them with xarray and pass the Dataset."
            )
        dataset = dataset.isel({dim: own.get_indexer(wanted)})
    return dataset


def grid_turn(frame: xr.Dataset, place: str) -> xr.Variable | float:
    """The bearing of the grid's y axis, in degrees clockwise from true north."""
    grid = grid_of(frame)
    if grid is not None and grid.geographic:
        return 0.0
    crs, axes = (None, None) if grid is None else (grid.crs(frame), grid.axes(frame))
    if crs is not None and axes is not None:
        x, y = np.meshgrid(axes[1], axes[0])
        to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
        earth: Any = crs.get_geod()
        step = 1e-4 if crs.is_geographic else 10 / geo.metres_per_unit(crs)
        here, ahead = (to_degrees(x.ravel().tolist(), (y + more).ravel().tolist()) for more in (0, step))
        bearing = np.reshape(earth.inv(*here, *ahead)[0], x.shape)
    elif grid is not None and "latitude" in frame and min(frame.latitude.shape) > 1:
        bearing = _bearing_of_mesh(frame)
    else:
        raise InputError(
            f"{place}: its winds are along a grid whose north is unknown. Give crs=; or if they are eastward and "
            "northward, name them in variables={'u': ..., 'v': ...}."
        )
    return xr.Variable(("y", "x"), bearing.astype(np.float32))


def _bearing_of_mesh(frame: xr.Dataset) -> np.ndarray:
    north, east = (frame.variables[name].transpose("y", "x").values.astype(float) for name in ("latitude", "longitude"))
    nodes = geo.places(east.ravel(), north.ravel(), WGS84, "true")
    position = nodes.position.reshape(*north.shape, 3)
    along_y, along_x = (
        np.gradient(position, axis=n, edge_order=min(north.shape[n] - 1, 2)).reshape(-1, 3) for n in (0, 1)
    )
    # A model's y lies to the left of its x. A file whose rows run from the top has them the other way round.
    is_mirrored = (np.cross(along_x, along_y) * nodes.position).sum() < 0
    x_falls = "x" in frame.coords and frame.x.values[0] > frame.x.values[-1]
    along_y *= -1 if is_mirrored != x_falls else 1
    return np.degrees(np.arctan2((along_y * nodes.east).sum(1), (along_y * nodes.north).sum(1))).reshape(north.shape)
