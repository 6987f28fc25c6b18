"""A source's time and grid under our names."""

from typing import Any

import numpy as np
import pandas as pd
import pyproj
import xarray as xr

from tifield._errors import InputError, listed
from tifield._schema import crs as geo
from tifield._schema.grid import degree_attributes, degrees_of, georeferenced, grid_of
from tifield._weather.vocabulary import AXES

_TIMES = ("time", "valid_time", "Time", "times", "datetime", "date")


def with_our_axes(dataset: xr.Dataset, mapping: dict[str, Any], place: str) -> xr.Dataset:
    """With a dimension `time` of dates; and `latitude` and `longitude`, or `y` and `x`."""
    dataset = dataset.reset_index([dim for dim in dataset.dims if isinstance(dataset.indexes.get(dim), pd.MultiIndex)])
    dataset = _renamed(dataset, {mapping[axis]: axis for axis in AXES if axis in mapping})
    dataset = _with_time(dataset, place)
    if degrees := degrees_of(dataset.variables):
        dataset = dataset.set_coords(degrees)
        steady = {name: dataset.variables[name].isel(time=0, missing_dims="ignore") for name in degrees}
        dataset = dataset.assign_coords({name: now(variable) for name, variable in steady.items()})
    if grid := grid_of(dataset):
        names = ("latitude", "longitude") if grid.geographic else ("y", "x")
        dataset = _renamed(dataset, dict(zip(grid[:2], names, strict=True)))
    if degrees := degrees_of(dataset.variables):
        dataset = _renamed(dataset, dict(zip(degrees, ("latitude", "longitude"), strict=True))).copy()
        dataset.variables["latitude"].attrs, dataset.variables["longitude"].attrs = map(degree_attributes, "yx")
    if mapping_name := geo.mapping_name(dataset.variables):
        stated = xr.Variable((), np.int32(0), dataset.variables[mapping_name].attrs)
        dataset = dataset.drop_vars(mapping_name).assign_coords(crs=stated)
    return dataset


def now(variable: xr.Variable) -> xr.Variable:
    """A small variable that describes the grid or the time, read here and not on a cluster."""
    return variable.to_base_variable().compute(scheduler="synchronous")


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


def _with_time(dataset: xr.Dataset, place: str) -> xr.Dataset:
    def is_time(variable: xr.Variable) -> bool:
        return variable.dtype.kind == "M" or " since " in str(
            variable.attrs.get("units", variable.encoding.get("units"))
        )

    dated = [name for name, v in dataset.variables.items() if v.ndim <= 1 and (is_time(v) or name in _TIMES)]
    if not dated:
        return dataset  # a map of roughness or of land
    # The longest, and of a forecast's two times the one at which it is valid.
    name = max(dated, key=lambda name: (dataset.variables[name].size, name == "valid_time", name in dataset.dims))
    stamps = now(dataset.variables[name])
    if isinstance(stamps.dtype, pd.DatetimeTZDtype):
        stamps = xr.Variable(stamps.dims, pd.DatetimeIndex(dataset[name].to_index()).tz_convert(None))
    try:
        stamps = xr.decode_cf(xr.Dataset({"stamps": stamps}), decode_timedelta=False).variables["stamps"]
        index = xr.IndexVariable("time", np.atleast_1d(stamps.values)).to_index()
    except (OverflowError, ValueError) as error:
        raise InputError(f"{place}: its {name} cannot be read as dates. Check its units and calendar.") from error
    if not isinstance(index, pd.DatetimeIndex | xr.CFTimeIndex) or index.hasnans or index.empty:
        raise InputError(f"{place}: its {name} lacks dates. Give it units such as 'hours since 2000-01-01'.")
    dataset = dataset.drop_vars(dated)
    dataset = dataset.expand_dims("time") if stamps.ndim == 0 else _renamed(dataset, {str(stamps.dims[0]): "time"})
    return dataset.assign_coords(time=index.rename("time"))


def position_of(dataset: xr.Dataset, crs: Any) -> xr.Dataset:
    """The coordinates that say where the source is."""
    names = [name for name in ("latitude", "longitude", "y", "x", "crs") if name in dataset.variables]
    frame = xr.Dataset(coords={name: now(dataset.variables[name]) for name in names})
    if crs is not None:
        frame = frame.assign_coords(crs=geo.crs_variable(geo.parse_crs(crs), "true"))
    if grid_of(frame) is None:
        return frame.drop_vars(["y", "x", "crs"] if "latitude" in frame else [], errors="ignore")
    return georeferenced(frame)


def longitude_order(frame: xr.Dataset) -> tuple[np.ndarray, int]:
    """Longitudes from −180° up, unless they then tear at the date line; and by how many places they were rolled."""
    given = frame.longitude.values.astype(str).astype(float)
    signed = np.where(given > 180, given - 360, given).round(9)
    if frame.longitude.dims != ("longitude",) or given.size < 2:
        return signed, 0
    whole = np.unwrap(given, period=360)
    step = np.abs(np.diff(whole)).min()
    if np.abs(np.diff(given)).max() > 180 or abs(step * given.size - 360) < 0.01 * step:
        # The whole globe, or a region across Greenwich that was cut from it in stored order.
        signed[signed == 180] = -180 if given.min() >= 0 else 180
        start = int(signed.argmin())
        if (np.diff(np.roll(signed, -start)) > 0).all():
            return np.roll(signed, -start), start
    return (signed if np.abs(np.diff(signed)).max() < 180 else whole), 0


def in_order_of(frame: xr.Dataset, dataset: xr.Dataset, names: tuple[str, str]) -> xr.Dataset:
    """A source with its stations, members and the like in the order of the earlier ones."""
    for dim in (dim for dim in frame.indexes if dim not in AXES and dim in dataset.indexes):
        wanted, own = frame.indexes[dim], dataset.indexes[dim]
        if own.equals(wanted):
            continue
        if not own.is_unique or set(own) != set(wanted):
            raise InputError(
                f"{listed(names)}: their {dim} differs ({listed(wanted)} and {listed(own)}). Open each by itself, or "
                "join them with xarray and pass the Dataset."
            )
        dataset = dataset.isel({dim: own.get_indexer(wanted)})
    return dataset


def require_same_place(frame: xr.Dataset, other: xr.Dataset, names: tuple[str, str]) -> list[str]:
    """Refuse two sources on different grids, and name the axes that the second has the other way round."""
    flipped = []
    for name in (name for name in ("latitude", "longitude", "y", "x") if name in frame.coords and name in other.coords):
        first, second = frame.variables[name].values, other.variables[name].values
        close = 1e-6, 1e-4
        if first.shape == second.shape and np.allclose(first, second, *close):
            continue
        if not (name in frame.dims and first.shape == second.shape and np.allclose(first, second[::-1], *close)):
            spans = (f"{values.min():g} to {values.max():g} in {values.size}" for values in (first, second))
            raise InputError(
                f"{listed(names)}: their {name} differs ({' and '.join(spans)}). Open each place by itself, or join "
                "them with xarray and pass the Dataset."
            )
        flipped.append(name)
    return flipped


def grid_turn(frame: xr.Dataset, place: str) -> xr.Variable | float:
    """The bearing of the grid's y axis, in degrees clockwise from true north."""
    grid = grid_of(frame)
    if grid is not None and grid.geographic:
        return 0.0
    crs, axes = (None, None) if grid is None else (grid.crs(frame), grid.axes(frame))
    if crs is not None and axes is not None:
        x, y = np.meshgrid(axes[1], axes[0])
        to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
        step = 1e-4 if crs.is_geographic else 10.0
        here, ahead = (to_degrees(x.ravel().tolist(), (y + more).ravel().tolist()) for more in (0, step))
        bearing = np.reshape(pyproj.Geod(ellps="WGS84").inv(*here, *ahead)[0], x.shape)
    elif grid is not None and "latitude" in frame and frame.sizes["y"] > 1:
        north, east = (
            frame.variables[name].transpose("y", "x").values.astype(float) for name in ("latitude", "longitude")
        )
        nodes = geo.places(east.ravel(), north.ravel(), pyproj.CRS("EPSG:4326"), "true")
        along = np.gradient(nodes.position.reshape(*north.shape, 3), axis=0).reshape(-1, 3)
        along *= -1 if "y" in frame.coords and frame.y.values[0] > frame.y.values[-1] else 1
        bearing = np.degrees(np.arctan2((along * nodes.east).sum(1), (along * nodes.north).sum(1))).reshape(north.shape)
    else:
        raise InputError(
            f"{place}: its winds are along a grid whose north is unknown. Give crs=; or if they are eastward and "
            "northward, name them in variables={'u': ..., 'v': ...}."
        )
    return xr.Variable(("y", "x"), bearing.astype(np.float32))
