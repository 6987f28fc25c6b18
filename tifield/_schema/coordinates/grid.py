"""The horizontal grid of a Dataset, and the attributes by which GIS tools place it."""

import contextlib
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pyproj
import xarray as xr

from tifield._errors import InputError
from tifield._schema.coordinates import crs as geo
from tifield._units import conversion_factor

WGS84 = pyproj.CRS("EPSG:4326")
_DEGREES = {"x": "longitude", "y": "latitude"}
_WAY = {"x": "east", "y": "north"}
_DEGREE_NAMES = {"x": ("longitude", "lon", "xlong", "xlon"), "y": ("latitude", "lat", "xlat")}
_PLANE_NAMES = {"x": ("x", "west_east", "easting"), "y": ("y", "south_north", "northing")}
_ROTATED_NAMES = {"x": ("rlon", "srlon", "grid_longitude"), "y": ("rlat", "srlat", "grid_latitude")}
_ANGLE_UNITS = {
    axis: tuple(f"degree{s}{end}" for end in (f"_{way}", f"_{way[0].upper()}", way[0].upper()) for s in ("s", ""))
    for axis, way in _WAY.items()
}


class Grid(NamedTuple):
    """The names of a grid's parts."""

    y: str
    x: str
    mapping: str | None
    """The variable that holds the CRS."""
    geographic: bool
    """Whether the axes say themselves that they are latitude and longitude."""

    def crs(self, dataset: xr.Dataset, *, in_axes_unit: bool = True) -> pyproj.CRS | None:
        """In the unit of the axes, so that a grid in kilometres keeps its coordinates and its place."""
        if self.mapping is None:
            return WGS84 if self.geographic else None
        metres = None if self.geographic else _metres_in_unit(dataset, self.x)
        stated = geo.mapping_crs(self.mapping, dataset.variables[self.mapping], metres, keep_unit=not in_axes_unit)
        # Data that was regridded to latitude and longitude often keeps its old projection or its rotated pole.
        return WGS84 if self.geographic and (stated.is_projected or stated.is_derived) else stated

    def axes(self, dataset: xr.Dataset) -> tuple[np.ndarray, np.ndarray] | None:
        """The y and x of the cells' centres in the CRS's unit; None if the grid has no such axes."""
        crs = self.crs(dataset)
        if not {self.y, self.x} <= set(dataset.coords) or (crs is None and degrees_of(dataset.variables)):
            return None
        found = []
        for dim in (self.y, self.x):
            axis, factor = dataset.variables[dim], 1.0
            if crs is not None and crs.is_geographic:
                factor = degrees_in_unit(axis)
            elif unit := _unit_of(axis):
                factor = conversion_factor(unit, "m", dim) / geo.metres_per_unit(crs)
            found.append(as_written(axis.values) * (1.0 if abs(factor - 1) < 1e-5 else factor))
        return found[0], found[1]


def as_written(values: np.ndarray) -> np.ndarray:
    """As float64, by way of text, so that a float32 54.1 is 54.1."""
    return values.astype(str).astype(float) if values.dtype == np.float32 else values.astype(float)


def degrees_in_unit(angle: xr.Variable) -> float:
    return math.degrees(1) if _unit_of(angle).lower().startswith("rad") else 1.0


def _unit_of(axis: xr.Variable) -> str:
    return str(axis.attrs.get("units", "")).replace("US_survey_", "survey_")


def _metres_in_unit(dataset: xr.Dataset, dim: str) -> float | None:
    """None if the axis states no unit of length."""
    with contextlib.suppress(InputError):
        if dim in dataset.variables and (unit := _unit_of(dataset.variables[dim])):
            return conversion_factor(unit, "m", dim)
    return None


def _is_on_plane(name: Any, attrs: Mapping[Any, Any], axis: str) -> bool:
    """Whether an axis says that it is projected or rotated, which overrules a unit such as degrees_east."""
    standard = attrs.get("standard_name") in (f"projection_{axis}_coordinate", f"grid_{_DEGREES[axis]}")
    return standard or str(name).lower() in _ROTATED_NAMES[axis]


def _is_degrees(name: Any, variable: xr.Variable, axis: str) -> bool:
    attrs = variable.attrs
    if str(name).startswith(("turbine_", "point_")) or _is_on_plane(name, attrs, axis):
        return False
    named = str(name).lower() in _DEGREE_NAMES[axis] or attrs.get("standard_name") == _DEGREES[axis]
    return named or _unit_of(variable) in _ANGLE_UNITS[axis]


def degrees_of(variables: Mapping[Any, xr.Variable]) -> tuple[str, str] | None:
    """The names of the latitude and the longitude, of any shape."""
    found = [[str(name) for name, v in variables.items() if _is_degrees(name, v, axis)] for axis in "yx"]
    # The shortest, because XLAT_U and its like are on staggered points.
    return (min(found[0], key=len), min(found[1], key=len)) if all(found) else None


def axes_along(dataset: xr.Dataset, axis: str) -> dict[str, bool]:
    """The dimensions along x or y, and whether each is in true degrees. A staggered grid has several."""
    found = {}
    for dim in dataset.dims:
        variable = dataset.variables.get(dim)
        attrs = {} if variable is None else variable.attrs
        if variable is not None and _is_degrees(dim, variable, axis):
            found[str(dim)] = True
        elif (
            _is_on_plane(dim, attrs, axis)
            or attrs.get("axis") == axis.upper()
            or str(dim).lower() in _PLANE_NAMES[axis]
        ):
            found[str(dim)] = False
    return found


def _axis(dataset: xr.Dataset, axis: str) -> tuple[str | None, bool]:
    return next(iter(axes_along(dataset, axis).items()), (None, False))


def longitude_order(given: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An axis of longitudes in one piece, from −180° up unless it crosses 180°; and the order that gives it."""
    order, whole = np.arange(given.size), np.unwrap(given, period=360)
    steps = np.diff(whole)
    if steps.size and abs(np.abs(steps).mean() * given.size - 360) < 0.01 * np.abs(steps).min():  # the whole globe
        signed = (given + 180) % 360 - 180 if given.max() >= 180 and given.min() >= 0 else given
        order = order if (np.diff(signed) < 0).all() else np.argsort(signed)
        return signed[order].round(9), order
    if not ((steps > 0).all() or (steps < 0).all()):  # a region that was cut from the globe in its stored order
        whole = geo.in_one_piece(given, WGS84)
        order = np.argsort(whole, kind="stable")
    return (whole[order] - 360 * ((whole.min(initial=np.inf) + 180) // 360)).round(9), order


def grid_of(dataset: xr.Dataset) -> Grid | None:
    """The Dataset's grid, if it has one."""
    (y, y_in_degrees), (x, x_in_degrees) = _axis(dataset, "y"), _axis(dataset, "x")
    if y is None or x is None:
        degrees = degrees_of(dataset.variables)
        if degrees is None or dataset.variables[degrees[0]].ndim != 2:
            return None
        y, x = map(str, dataset.variables[degrees[0]].dims)
    return Grid(y, x, geo.mapping_name(dataset.variables), y_in_degrees and x_in_degrees)


def degree_attributes(axis: str) -> dict[str, str]:
    return {"units": _ANGLE_UNITS[axis][0], "standard_name": _DEGREES[axis], "long_name": _DEGREES[axis]}


def georeferenced(dataset: xr.Dataset) -> xr.Dataset:
    """With axis attributes and a grid mapping, as far as they are known. What the Dataset states is kept."""
    grid = grid_of(dataset)
    if grid is None:
        return dataset
    dataset, crs, mapping = dataset.copy(), grid.crs(dataset), grid.mapping or "crs"
    if crs is not None:
        stated = dataset.variables[mapping].attrs if grid.mapping else {}
        if "crs_wkt" not in stated or crs is WGS84 or crs != grid.crs(dataset, in_axes_unit=False):
            dataset = dataset.assign_coords({mapping: geo.crs_variable(crs, "true")})
        dataset = dataset.set_coords(mapping)
        for variable in dataset.data_vars.variables.values():
            variable.encoding.pop("grid_mapping", None)
            if {grid.y, grid.x} <= set(variable.dims):
                variable.attrs["grid_mapping"] = mapping
    if crs is not None or degrees_of(dataset.variables) is None:
        for axis, dim in (("y", grid.y), ("x", grid.x)):
            if dim in dataset.coords:
                usual = geo.axis_attributes(axis, crs) if crs is not None else {"long_name": dim}
                usual = degree_attributes(axis) if grid.geographic else usual
                usual.pop("crs_variable", None)
                dataset.variables[dim].attrs = usual | {"axis": axis.upper()} | dataset.variables[dim].attrs
    return dataset
