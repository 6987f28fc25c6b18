"""Raw wrfout files: staggered winds along the grid, model levels, and a projection in the attributes."""

from typing import Any

import numpy as np
import pandas as pd
import pyproj
import xarray as xr

from tifield._errors import InputError
from tifield._schema.bins import wrapped
from tifield._schema.coordinates import crs as geo
from tifield._schema.coordinates.grid_check import now
from tifield._weather.angles import direction_of, turned
from tifield._weather.chunking import Chunker
from tifield._weather.containers import WeatherSource
from tifield._weather.fields import Fields, Key, in_units
from tifield._weather.frame import grid_turn
from tifield.physics._ambient import GRAVITY

_RADIUS = 6_370_000.0
_NEEDED = ("U", "V", "PH", "PHB", "HGT")
_SURFACE = {
    "UST": "friction_velocity",
    "ZNT": "roughness",
    "RMOL": "inverse_obukhov_length",
    "PBLH": "boundary_layer_height",
    "LANDMASK": "land",
}
# The other boundary-layer schemes leave TKE_PBL at zero.
_SCHEMES_WITH_TKE = (2, 4, 5, 6, 8, 9, 11, 16, 17)


class NoHeightError(InputError):
    """The file is sound, but has no heights of its own."""


def is_wrfout(dataset: xr.Dataset) -> bool:
    return "bottom_top" in dataset.dims and {"U", "V"} <= set(dataset.variables)


def is_surface_only(dataset: xr.Dataset) -> bool:
    """A wrfout that was cut down to its winds at 10 m."""
    return {"U10", "V10", "XLAT", "XLONG"} <= set(dataset.variables) and "south_north" in dataset.variables["U10"].dims


def with_dates_and_axes(dataset: xr.Dataset, place: str) -> xr.Dataset:
    if not is_wrfout(dataset):
        along = {"U10": {"standard_name": "x_wind"}, "V10": {"standard_name": "y_wind"}}
        dataset = dataset.assign({n: dataset[n].assign_attrs(a | dataset[n].attrs) for n, a in along.items()})
    elif missing := [name for name in (*_NEEDED, "XLAT", "XLONG") if name not in dataset.variables]:
        raise InputError(f"{place}: this wrfout has no {', '.join(missing)}. Keep those when you cut it down.")
    if "Times" in dataset.variables:
        texts = now(dataset.variables["Times"]).values
        stamps = [b"".join(row) for row in texts] if texts.ndim > 1 else texts
        try:
            times = pd.to_datetime(np.array(stamps).astype(str), format="%Y-%m-%d_%H:%M:%S")
        except ValueError as error:
            raise InputError(f"{place}: its Times are not dates ({error}). Was the run cut short?") from error
        dataset = dataset.drop_vars(["XTIME", "Times"], errors="ignore").assign_coords(Time=times.values)
    north, east = (now(dataset.variables[name].isel(Time=0, missing_dims="ignore")) for name in ("XLAT", "XLONG"))
    if "Time" in dataset.variables["XLAT"].dims:
        ends = (now(dataset.variables[name].isel(Time=-1)) for name in ("XLAT", "XLONG"))
        if not all(map(np.array_equal, (north, east), ends)):
            raise InputError(f"{place}: its nest moves, so a cell is no one place. Use a fixed domain.")
    crs = _projection(dataset.attrs)
    if crs is None or north.ndim < 2:
        return dataset
    x, y = (
        np.reshape(v, north.shape)
        for v in pyproj.Proj(crs)(east.values.ravel().tolist(), north.values.ravel().tolist())
    )
    # From the cells' own positions, because the attributes still describe the whole domain after a crop.
    axes = {}
    for dim, found, step in (("west_east", x, dataset.attrs["DX"]), ("south_north", y.T, dataset.attrs["DY"])):
        even = float(step) * np.arange(found.shape[1])
        start = np.median(found - even)
        if np.abs(found - even - start).max() > 0.05 * step:
            return dataset  # the projection is not what the attributes say, so the grid counts as curvilinear
        axes[dim] = xr.Variable(dim, round(start) + even, {"units": "m"})
    return dataset.assign_coords(axes | {"crs": geo.crs_variable(crs, "true")})


def _projection(attrs: dict[Any, Any]) -> pyproj.CRS | None:
    if not {"MAP_PROJ", "TRUELAT1", "TRUELAT2", "STAND_LON", "DX", "DY"} <= attrs.keys():
        return None
    first, second, meridian = (float(attrs[name]) for name in ("TRUELAT1", "TRUELAT2", "STAND_LON"))
    kinds = {
        1: {"proj": "lcc", "lat_1": first, "lat_2": second, "lat_0": float(attrs.get("MOAD_CEN_LAT", first))},
        2: {"proj": "stere", "lat_ts": first, "lat_0": 90 if first > 0 else -90},
        3: {"proj": "merc", "lat_ts": first},
    }
    kind = kinds.get(int(attrs["MAP_PROJ"]))
    return kind and pyproj.CRS(kind | {"lon_0": meridian, "R": _RADIUS, "units": "m"})  # type: ignore[return-value]


def levels_needed(source: WeatherSource, heights: np.ndarray | None) -> int:
    """How many model levels reach well above the heights, by the first time step."""
    if heights is None:
        raise NoHeightError(f"{source.name}: wrfout lies on model levels. Give height=, such as '100 m'.")
    first = {name: now(source.dataset.variables[name].isel(time=0, missing_dims="ignore")) for name in _NEEDED[2:]}
    faces = ((first["PH"] + first["PHB"]) / GRAVITY - first["HGT"]).transpose("bottom_top_stag", ...).values
    middles = ((faces[1:] + faces[:-1]) / 2).reshape(len(faces) - 1, -1)
    lowest = 10.0 if {"U10", "V10"} <= set(source.dataset.variables) else np.nanmax(middles[0])
    if heights.min() < lowest or heights.max() > np.nanmin(middles[-1]):
        raise InputError(
            f"height: {source.name} holds winds from {lowest:.0f} to {np.nanmin(middles[-1]):.0f} m. Choose in between."
        )
    return min(int((np.nanmin(middles, axis=1) < 1.5 * heights.max()).sum()) + 2, len(middles))


def wrf_fields(source: WeatherSource, frame: xr.Dataset, heights: Any, levels: int, chunker: Chunker) -> Fields:
    variables = source.dataset.variables

    def centred(name: str) -> xr.Variable:
        """At the cells' middles, on the levels that are needed."""
        low = variables[name].isel(bottom_top=slice(levels), bottom_top_stag=slice(levels + 1), missing_dims="ignore")
        staggered = next((str(dim) for dim in low.dims if str(dim).endswith("_stag")), None)
        if staggered is None:
            return chunker(low, name, levels)
        middle = {"west_east_stag": "x", "south_north_stag": "y", "bottom_top_stag": "bottom_top"}[staggered]
        if middle in frame.dims and low.sizes[staggered] != frame.sizes[middle] + 1:
            raise InputError(f"{source.name}: {staggered} must be one longer than the cells. Crop it with them.")
        sides = [low.isel({staggered: part}) for part in (slice(None, -1), slice(1, None))]
        for side in sides:
            side.dims = tuple(middle if dim == staggered else dim for dim in side.dims)
        return (chunker(sides[0], name, levels, 0) + chunker(sides[1], name, levels, 1)) / 2

    z, u, v = (centred("PH") + centred("PHB")) / GRAVITY - centred("HGT"), centred("U"), centred("V")
    wind_z = z
    if {"U10", "V10"} <= variables.keys() and heights.min() < 100:
        lowest = z.isel(bottom_top=0)
        below = {"z": lowest.clip(max=10.01) - 0.01, "u": centred("U10"), "v": centred("V10")}
        wind_z, u, v = (
            xr.Variable.concat([low.set_dims(upper.dims), upper], "bottom_top").chunk({"bottom_top": -1})
            for low, upper in zip(below.values(), (z, u, v), strict=True)
        )
    turn: Any
    if {"SINALPHA", "COSALPHA"} <= variables.keys():
        turn = -np.degrees(np.arctan2(centred("SINALPHA"), centred("COSALPHA")))
    else:
        turn = grid_turn(frame, source.name)
    energy = next((name for name in ("QKE", "TKE_PBL") if name in variables), None)
    if int(source.dataset.attrs.get("BL_PBL_PHYSICS", 2)) not in _SCHEMES_WITH_TKE:
        energy = None

    fields: dict[Key, Any] = {
        Key(ours, None): in_units(centred(name), ours, name) for name, ours in _SURFACE.items() if name in variables
    }
    speed, direction = np.sqrt(u * u + v * v), direction_of(u, v)
    for height in heights.tolist():
        fields[Key("wind_speed", height)] = _at(height, wind_z, speed, "linear")
        fields[Key("wind_direction", height)] = wrapped(_at(height, wind_z, direction, "angle") + turn)
        if energy:
            fields[Key("qke" if energy == "QKE" else "tke", height)] = _at(height, z, centred(energy), "held")
    return fields


def _at(height: float, z: Any, values: Any, way: str) -> Any:
    options: dict[str, Any] = {"kwargs": {"height": height, "way": way}, "output_dtypes": [values.dtype]}
    return xr.apply_ufunc(
        _interpolated, z, values, input_core_dims=[["bottom_top"]] * 2, dask="parallelized", **options
    )


def _interpolated(z: np.ndarray, values: np.ndarray, height: float, way: str) -> np.ndarray:
    """Linear in the logarithm of height, along the last axis."""
    upper = (z < height).sum(axis=-1, keepdims=True).clip(1, z.shape[-1] - 1)
    (z0, z1), (low, high) = ([np.take_along_axis(a, upper + n, -1)[..., 0] for n in (-1, 0)] for a in (z, values))
    share = np.log(height / z0) / np.log(z1 / z0)
    if way == "angle":
        return turned(low, high, share.clip(0, 1))
    # Levels move a little with the weather, so the height may now and then lie just beyond them.
    return np.maximum(low + (share.clip(0, 1) if way == "held" else share) * (high - low), 0)
