"""The pixels of a field, in its farm's coordinates."""

import math
from typing import Any, NamedTuple

import dask.array
import numpy as np
import xarray as xr

from tifield._errors import InputError, warn
from tifield._schema.coordinates import crs as geo
from tifield._schema.farm import Farm
from tifield._schema.points import FAR_FROM_FARM, FAR_HINT
from tifield._units import number

_BORDER = 12.0  # diameters round the farm
_DEFAULT_PIXELS = 300  # along the longer side, roughly
_DEFAULT_CHUNK = 256
_MOST_PIXELS = 10**10


class Raster(NamedTuple):
    x: np.ndarray
    y: np.ndarray

    def coords(self, farm: Farm) -> dict[str, xr.Variable]:
        """With the attributes and the CRS that GIS tools look for."""
        coords = {
            name: xr.Variable(name, values, geo.axis_attributes(name, farm.crs) | {"axis": name.upper()})
            for name, values in (("y", self.y), ("x", self.x))
        }
        return coords if farm.crs is None else coords | {"crs": geo.crs_variable(farm.crs, farm.north)}

    def variables(self, chunks: Any) -> dict[str, xr.Variable]:
        """The pixels' coordinates as the lazy inputs of a sweep."""
        sizes = chunks if isinstance(chunks, dict) else dict.fromkeys("xy", chunks)
        variables = {}
        for dim, values in (("y", self.y), ("x", self.x)):
            size = _DEFAULT_CHUNK if sizes.get(dim) in (None, "auto") else sizes[dim]
            if not isinstance(size, int | np.integer) or not (size > 0 or size == -1):
                raise InputError(
                    f"chunks: {size!r} is no size. Give pixels by dimension, as in {{'y': 100, 'x': 100}}."
                )
            variables[f"pixel_{dim}"] = xr.Variable(dim, dask.array.from_array(values, size))
        return variables


def raster_of(farm: Farm, x: Any, y: Any, resolution: Any) -> Raster:
    """The given pixel centres, or else a grid that covers the farm."""
    if x is None and y is None:
        return _round_farm(farm, resolution)
    if x is None or y is None or resolution is not None:
        raise InputError("x, y: give both as the pixels' centres, or else resolution= for a grid round the farm.")
    raster = Raster(_unbroken(geo.coordinate(x, farm.crs, "x"), farm), geo.coordinate(y, farm.crs, "y"))
    for name, values in raster._asdict().items():
        if not ((np.diff(values) > 0).all() or (np.diff(values) < 0).all()):
            raise InputError(
                f"{name}: must rise or fall throughout. Give the centres of the raster's pixels along {name}."
            )
    geo.places(raster.x[[0, -1]], raster.y[[0, -1]], farm.crs, farm.north, np.array(["first pixel", "last pixel"]))
    east, north = _turbines(farm)
    if farm.crs is not None and farm.crs.is_geographic:
        east = geo.near_longitude(east, raster.x.mean())
    nearest = (np.clip(at, axis.min(), axis.max()) for at, axis in zip((east, north), raster, strict=True))
    if (
        farm.tree.query(geo.places(next(nearest), next(nearest), farm.crs, farm.north).position)[0].min()
        > FAR_FROM_FARM
    ):
        warn(f"x, y: the whole raster lies {FAR_HINT}")
    return raster


def _unbroken(x: np.ndarray, farm: Farm) -> np.ndarray:
    """Longitudes that jump from 180 to −180°, or from 360 to 0°, go on without the jump."""
    return geo.in_one_piece(x, farm.crs) if (np.abs(np.diff(x)) > 180).any() else x


def _turbines(farm: Farm) -> list[np.ndarray]:
    return [geo.coordinate(farm.dataset[name], farm.crs, name) for name in ("turbine_x", "turbine_y")]


def _round_farm(farm: Farm, resolution: Any) -> Raster:
    east, north = _turbines(farm)
    east = geo.in_one_piece(east, farm.crs)
    east = (
        east - 360 if farm.crs is not None and farm.crs.is_geographic and east.max() > 359 else east
    )  # room for the border
    metres = np.full(2, geo.metres_per_unit(farm.crs))
    if farm.crs is not None and farm.crs.is_geographic:
        metres = geo.METRES_PER_DEGREE * np.array([math.cos(math.radians(north.mean())), 1])
    border = _BORDER * farm.rotor_diameter.max() / metres
    low, high = np.array([east.min(), north.min()]) - border, np.array([east.max(), north.max()]) + border
    if resolution is None:
        size = float(f"{((high - low) * metres).max() / _DEFAULT_PIXELS:.1g}")
    elif (size := number(resolution, "m", "resolution")) <= 0:
        raise InputError(f"resolution: is {size:g} m. Give the size of a pixel, above 0.")
    step = size / metres
    if np.prod((high - low) / step) > _MOST_PIXELS:
        raise InputError(f"resolution: {size:g} m makes over {_MOST_PIXELS:,} pixels. Give a larger size, in metres.")
    first, last = np.floor(low / step), np.ceil(high / step)
    return Raster(*(np.arange(first[axis], last[axis] + 1) * step[axis] for axis in range(2)))
