"""Coordinate reference systems, and positions that give true distances and bearings in any of them."""

import functools
import math
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pyproj
import xarray as xr
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from tifield._errors import InputError, listed
from tifield._schema.variables import attributes
from tifield._units import has_unit, vector

_DEGREE_DIGITS = 6
_GREENWICH = {"prime_meridian_name": "Greenwich", "longitude_of_prime_meridian": 0}
_FARTHEST_ORIGIN = 5e7  # metres
NORTHS = ("true", "grid")
LONGEST_WAKE = 100_000.0
"""Metres. The models say nothing at such distances, and a straight wake would leave the Earth's surface."""
METRES_PER_DEGREE = 111_320.0
"""Along the equator. It sizes pixels and symbols; distances come from `places`."""


class Places(NamedTuple):
    """Points in Cartesian metres, each with the unit vectors of its own east and north (all n × 3).

    With a CRS they lie on its ellipsoid, so a fleet of any width has no projection to distort it.
    """

    position: np.ndarray
    east: np.ndarray
    north: np.ndarray

    def take(self, index: Any) -> "Places":
        return Places(self.position[index], self.east[index], self.north[index])

    def on_plane(self) -> np.ndarray:
        """East and north (n × 2) on the plane that touches the middle point."""
        offset = self.position - self.position.mean(axis=0)
        return np.column_stack([(offset * axis).sum(axis=1) for axis in self.middle_axes()])

    def middle_axes(self) -> np.ndarray:
        """East and north (2 × 3) at the middle point."""
        middle = np.abs(self.position - self.position.mean(axis=0)).sum(axis=1).argmin()
        return np.array([self.east[middle], self.north[middle]])

    def linked_groups(self) -> np.ndarray:
        """A number from 0 on, shared by the points that wakes can link. North turns too much across a whole fleet."""
        if np.ptp(self.position, axis=0).max() <= LONGEST_WAKE:
            return np.zeros(len(self.position), np.int64)
        boxes, box = np.unique(np.floor(self.position / LONGEST_WAKE), axis=0, return_inverse=True)
        tree = cKDTree(boxes)
        return connected_components(tree.sparse_distance_matrix(tree, 1.8).tocsr(), directed=False)[1][box.ravel()]


def parse_crs(crs: Any) -> pyproj.CRS:
    """A horizontal CRS from anything that pyproj knows."""
    try:
        parsed = pyproj.CRS.from_user_input(crs).to_2d()
    except pyproj.exceptions.CRSError as error:
        raise InputError(
            f"crs: {crs!r} is unknown. Give an EPSG code such as 'EPSG:25832', WKT or a pyproj.CRS."
        ) from error
    if not (parsed.is_projected or parsed.is_geographic):
        raise InputError(f"crs: {parsed.name} is neither projected nor geographic. Give the CRS of x and y.")
    return parsed


def crs_variable(crs: pyproj.CRS, north: str) -> xr.Variable:
    """The CRS as a CF grid mapping. `north` says what directions refer to."""
    described = {"long_name": "coordinate reference system", "units": "1", "north": north}
    attrs = crs.to_cf()
    # CF gives the value no meaning. xarray compares nothing else, so this is how it sees that two systems differ.
    numbers = np.hstack([0.0, *(value for _, value in sorted(attrs.items()) if not isinstance(value, str))]).round(3)
    return xr.Variable((), np.int32(zlib.crc32(numbers.astype("<f8").tobytes()) >> 8), attrs | described)


@functools.lru_cache(maxsize=32)
def _from_wkt(wkt: str) -> pyproj.CRS:
    return parse_crs(wkt)


def crs_of(dataset: xr.Dataset, dim: str = "turbine") -> tuple[pyproj.CRS | None, str]:
    """The CRS of a Dataset's turbines, if they have one, and what its directions refer to."""
    of_grid = any("grid_mapping" in variable.attrs for variable in dataset.variables.values())
    name = dataset.variables[f"{dim}_x"].attrs.get("crs_variable", "turbine_crs" if of_grid else "crs")
    if name not in dataset.variables:
        if "crs_variable" in dataset.variables[f"{dim}_x"].attrs:
            raise InputError(
                f"farm: its coordinate {name!r} was dropped. Build the farm again with wind_farm(crs=...)."
            )
        return None, "grid"
    if dataset.variables[name].ndim and np.unique(dataset.variables[name].values).size > 1:
        raise InputError("farm: is joined from farms in different CRSs. Give one call of wind_farm() one CRS for all.")
    described = dataset.variables[name].attrs
    if "crs_wkt" not in described:
        raise InputError(f"farm: {name!r} has no 'crs_wkt' attribute. Build the farm again with wind_farm(crs=...).")
    return _from_wkt(described["crs_wkt"]), described.get("north", "true")


def mapping_name(variables: Mapping[Any, xr.Variable]) -> str | None:
    """The one of these variables that is a grid's CF grid mapping. Of several, the first that another one names."""
    marks = {"crs_wkt", "spatial_ref", "grid_mapping_name"}
    found = [str(name) for name, v in variables.items() if name != "turbine_crs" and v.attrs.keys() & marks]
    if len(found) > 1:
        stated = (str(v.attrs.get("grid_mapping", v.encoding.get("grid_mapping", ""))) for v in variables.values())
        found = [name for text in stated if (name := text.partition(":")[0].strip()) in found] or found
    return found[0] if found else None


def mapping_crs(name: str, mapping: xr.Variable, metres: float | None = None, *, keep_unit: bool = False) -> pyproj.CRS:
    """The CRS of a grid mapping. `metres` is one unit of the grid's axes, which the CRS takes unless `keep_unit`."""
    try:
        crs = _from_wkt(mapping.attrs.get("crs_wkt") or pyproj.CRS.from_cf(_for_pyproj(mapping.attrs, metres)).to_wkt())
        return crs if metres is None or keep_unit or not crs.is_projected else _in_unit(crs, metres)
    except (pyproj.exceptions.CRSError, KeyError, ValueError) as error:
        raise InputError(f"{name}: is not a complete grid mapping ({error}). Give it the attribute crs_wkt.") from error


def _for_pyproj(attrs: Mapping[Any, Any], metres: float | None) -> dict[Any, Any]:
    """CF's parameters, restated where pyproj reads them otherwise than CF does."""
    found = dict(attrs)
    for name in found.keys() & {"false_easting", "false_northing"}:
        # CF gives them in the unit of the axes. Files that give metres beside kilometres show it by their size.
        if abs(scaled := float(found[name]) * (metres or 1)) <= _FARTHEST_ORIGIN:
            found[name] = scaled
    if found.get("grid_mapping_name") == "lambert_conformal_conic" and np.size(found.get("standard_parallel", ())) == 1:
        parallel = float(np.ravel(found["standard_parallel"])[0])
        if float(found.get("latitude_of_projection_origin", parallel)) != parallel:  # pyproj would ignore that origin
            found["standard_parallel"] = (parallel, parallel)
    has_own_figure = "earth_radius" in found or {"semi_major_axis", "inverse_flattening"} <= found.keys()
    if has_own_figure and not found.keys() & _GREENWICH.keys():
        found |= _GREENWICH  # pyproj's default too, but it takes 0.3 s to find by its name
    return found


@functools.lru_cache(maxsize=32)
def _in_unit(crs: pyproj.CRS, metres: float) -> pyproj.CRS:
    if math.isclose(metres_per_unit(crs), metres, rel_tol=1e-5):  # files call a survey foot a foot
        return crs
    described = (crs.source_crs if crs.is_bound and crs.source_crs else crs).to_json_dict()
    name = {1.0: "metre", 1000.0: "kilometre"}.get(metres, f"{metres:g} metres")
    for axis in described["coordinate_system"]["axis"]:
        axis["unit"] = {"type": "LinearUnit", "name": name, "conversion_factor": metres}
    for parameter in described["conversion"]["parameters"]:
        unit = parameter.get("unit")
        if unit == "metre" or (isinstance(unit, dict) and unit["type"] == "LinearUnit"):
            parameter["value"] *= (1 if unit == "metre" else unit["conversion_factor"]) / metres
            parameter["unit"] = described["coordinate_system"]["axis"][0]["unit"]
    described.pop("id", None)
    return pyproj.CRS.from_json_dict(described)


def near_longitude(longitude: Any, middle: float) -> Any:
    """The same meridians within 180° of `middle`, so that what lies across 180° is in one piece."""
    return longitude - 360 * np.round((longitude - middle) / 360)


def side_by_side(longitude: np.ndarray) -> np.ndarray:
    """The same meridians with no jump: from -180° for a global grid, and otherwise on past 180° if need be.

    >>> side_by_side(np.array([-180.0, -179, 179])), side_by_side(np.array([359.0, 0, 1]))
    (array([180., 181., 179.]), array([-1.,  0.,  1.]))
    """
    wrapped = (longitude - 360 * np.floor((longitude + 180) / 360)).round(_DEGREE_DIGITS + 4)
    distinct = np.unique(wrapped.round(_DEGREE_DIGITS))
    gaps = np.diff(distinct, append=distinct[0] + 360)
    if gaps.max() <= 1.5 * gaps[-1]:  # the outside of the grid, if it has one, is at 180°
        return wrapped
    return np.where(wrapped.round(_DEGREE_DIGITS) <= distinct[gaps.argmax()], wrapped + 360, wrapped)


def in_one_piece(x: np.ndarray, crs: pyproj.CRS | None) -> np.ndarray:
    """Eastings as they are; and longitudes as well, unless they jump at 180° or at 0°."""
    if crs is None or not crs.is_geographic or x.size < 2 or np.ptp(x) <= 180:
        return x
    joined = side_by_side(x)
    return joined if np.ptp(joined) < np.ptp(x) - 1e-6 else x


def metres_per_unit(crs: pyproj.CRS | None) -> float:
    return 1.0 if crs is None else crs.axis_info[0].unit_conversion_factor


def metres_along_axes(crs: pyproj.CRS | None, y: float) -> tuple[float, float]:
    """Roughly, in one unit of x and one of y. It serves to frame a map."""
    if crs is not None and crs.is_geographic:
        return METRES_PER_DEGREE * float(np.cos(np.radians(y))), METRES_PER_DEGREE
    return metres_per_unit(crs), metres_per_unit(crs)


def axis_attributes(name: str, crs: pyproj.CRS | None) -> dict[str, str]:
    """The attributes of a coordinate whose name ends in x or y."""
    described = attributes(name)
    if crs is None:
        return described
    described["crs_variable"] = "crs"
    axis = name[-1]
    if crs.is_geographic and crs.is_derived:  # a rotated pole
        return described | {"units": "degrees", "standard_name": "grid_longitude" if axis == "x" else "grid_latitude"}
    if crs.is_geographic:
        word, units = ("longitude", "degrees_east") if axis == "x" else ("latitude", "degrees_north")
        return described | {"units": units, "standard_name": word, "long_name": f"{word} of the {name[:-2] or 'pixel'}"}
    unit = crs.axis_info[0].unit_name
    units = {"metre": "m", "kilometre": "km", "US survey foot": "US_survey_foot"}.get(unit, unit.replace(" ", "_"))
    return described | {"units": units, "standard_name": f"projection_{axis}_coordinate"}


def coordinate(values: Any, crs: pyproj.CRS | None, place: str) -> np.ndarray:
    """Coordinates in degrees for a geographic CRS, otherwise in the CRS's own unit of length."""
    if crs is not None and crs.is_geographic:
        return vector(values, "degree", place)
    own_unit = axis_attributes("turbine_x", crs)["units"]
    if isinstance(values, xr.DataArray | xr.Variable) and values.attrs.get("units") == own_unit:
        return vector(values.data, "m", place)
    if isinstance(values, xr.DataArray | xr.Variable) and str(values.attrs.get("units")).startswith("degree"):
        raise InputError(f"{place}: is in degrees. Give a geographic CRS, such as crs='EPSG:4326'.")
    return vector(values, "m", place) / (metres_per_unit(crs) if has_unit(values) else 1.0)


@functools.lru_cache(maxsize=32)
def _projection(crs: pyproj.CRS) -> pyproj.Proj:
    return pyproj.Proj(crs, preserve_units=True)


def longitude_latitude(x: np.ndarray, y: np.ndarray, crs: pyproj.CRS) -> tuple[np.ndarray, np.ndarray]:
    """Degrees on the CRS's own datum; infinite where the projection has no such point."""
    if crs.is_geographic:
        return x, y
    # Lists, because pyproj takes an array of one element for a scalar, which NumPy warns of.
    east, north = (x.tolist(), y.tolist()) if x.size == 1 else (x, y)
    longitude, latitude = _projection(crs)(east, north, inverse=True)
    return np.asarray(longitude), np.asarray(latitude)


def _on_ellipsoid(longitude: np.ndarray, latitude: np.ndarray, crs: pyproj.CRS) -> Places:
    ellipsoid: Any = crs.ellipsoid
    squash = (ellipsoid.semi_minor_metre / ellipsoid.semi_major_metre) ** 2
    lon, lat = np.radians(longitude), np.radians(latitude)
    up = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=1)
    east = np.stack([-np.sin(lon), np.cos(lon), np.zeros_like(lon)], axis=1)
    radius = ellipsoid.semi_major_metre / np.sqrt(1 - (1 - squash) * np.sin(lat) ** 2)
    return Places(radius[:, None] * up * [1, 1, squash], east, np.cross(up, east))


def places(x: np.ndarray, y: np.ndarray, crs: pyproj.CRS | None, north: str, names: Any = None) -> Places:
    """Where these coordinates are."""
    if crs is None:
        axes = np.broadcast_to(np.eye(3)[:, None], (3, x.size, 3))
        return Places(np.stack([x, y, np.zeros_like(x)], axis=1), axes[0], axes[1])
    longitude, latitude = longitude_latitude(x, y, crs)
    if (outside := np.flatnonzero(~((np.abs(longitude) <= 360) & (np.abs(latitude) <= 90)))).size:
        who = listed(outside if names is None else names[outside])
        raise InputError(
            f"x, y: ({x[outside[0]]:g}, {y[outside[0]]:g}) is no place in {crs.name} ({who}). "
            "Check the CRS; x is easting or longitude, and y is northing or latitude."
        )
    true = _on_ellipsoid(longitude, latitude, crs)
    if north == "true" or crs.is_geographic:
        return true
    step = _on_ellipsoid(*longitude_latitude(x, y + 10 / metres_per_unit(crs), crs), crs).position - true.position
    turn = np.arctan2((step * true.east).sum(1), (step * true.north).sum(1))[:, None]
    cos, sin = np.cos(turn), np.sin(turn)
    return Places(true.position, cos * true.east - sin * true.north, sin * true.east + cos * true.north)


def far_outside(x: np.ndarray, y: np.ndarray, crs: pyproj.CRS) -> np.ndarray:
    """Which points lie over 10° from the area that a projection is meant for, as when x and y are swapped."""
    area = crs.area_of_use
    if area is None or crs.is_geographic:
        return np.zeros(x.shape, bool)
    longitude, latitude = longitude_latitude(x, y, crs)
    width = (area.east - area.west) % 360 or 360
    beside = (longitude - area.west + 10) % 360 > width + 20
    return beside | (latitude < area.south - 10) | (latitude > area.north + 10)
