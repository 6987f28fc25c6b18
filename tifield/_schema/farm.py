"""A farm as a Dataset, and as the checked bare arrays that operators work on."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyproj
import xarray as xr
from scipy.spatial import cKDTree

from tifield._errors import InputError, listed, require_choice, warn
from tifield._schema.coordinates import crs as geo
from tifield._schema.limits import LIMITS, within_limits
from tifield._schema.provenance import assumptions_of, provenance
from tifield._schema.rules.curtailment import Stops, stops_of
from tifield._schema.turbine import (
    CURVES,
    LABELS,
    MOST_THRUST,
    NUMBERS,
    SPEED_DECIMALS,
    STANDARD_DENSITY,
    curve_at,
    rising_speeds,
)
from tifield._schema.variables import SPEED, TABLE, described
from tifield._units import magnitude
from tifield.typing import CRS, Names, Quantity

# Keeps a spacing of exactly 3 or 10 diameters on one side of its limit when a layout is turned or moved.
DIAMETER_DECIMALS = 8


def wind_farm(
    x: Quantity,
    y: Quantity,
    turbine: xr.Dataset | Sequence[xr.Dataset],
    *,
    names: Names | None = None,
    crs: CRS | None = None,
    north: Literal["true", "grid"] = "true",
    elevation: Quantity | None = None,
) -> xr.Dataset:
    """Build a wind farm, or a fleet of farms, from a layout and its turbine types.

    With a coordinate reference system (CRS), distances and bearings are taken on its ellipsoid, so a fleet of any width
    is not distorted. Rotors that overlap are refused. A selection such as `farm.sel(turbine=["T1", "T2"])` is a farm
    too.

    Parameters
    ----------
    x, y
        The turbines' easting and northing in the CRS's unit, or in m with no CRS. With a geographic CRS, their
        longitude and latitude in degrees.
    turbine
        One type from `turbine_type` or `read_turbine`, or a sequence with one type for each position.
    names
        A distinct name for each turbine. None takes the `turbine` labels of `x`, or else T1, T2 and so on.
    crs
        The CRS of `x` and `y`: anything that pyproj knows, such as `"EPSG:25832"`. With None, +y is north.
    north
        With a projected CRS, whether wind directions refer to `"true"` north or to `"grid"` north.
    elevation
        The elevation of the ground in m above sea level: one number, or one for each turbine with NaN where it is
        unknown. Wakes ignore it. None stores no elevation.

    Returns
    -------
    xarray.Dataset
        Over `turbine`: the positions `turbine_x` and `turbine_y`, and each scalar of `turbine_type`, such as
        `rotor_diameter` and `hub_height` (m). `power` (W) and `thrust_coefficient` lie over turbine × speed, on the
        power-curve points of all types. Where they were stated, the farm also has `elevation` (m), `curve_air_density`
        (kg/m³) and the scalar coordinate `crs`.

    Examples
    --------
    >>> import tifield
    >>> farm = wind_farm([8.00, 8.01], [55, 55], tifield.datasets.v80(), crs="EPSG:4326")
    >>> farm.turbine.values.tolist()
    ['T1', 'T2']
    """
    require_choice("north", north, geo.NORTHS)
    system = None if crs is None else geo.parse_crs(crs)
    rows = _labels_of(x)
    east, northing = geo.coordinate(x, system, "x"), geo.coordinate(_in_order(y, "y", rows), system, "y")
    if east.size != northing.size:
        raise InputError(f"x, y: have {east.size} and {northing.size} values. Give one of each for every turbine.")
    if names is not None:
        names = _in_order(names, "names", rows)
    elif isinstance(x, xr.DataArray):
        names = x.indexes.get("turbine")
    elif isinstance(x, pd.Series) and x.index.name == "turbine":
        names = x.index
    labels = unique_names([f"T{n + 1}" for n in range(east.size)] if names is None else names, east.size, "names")
    types, which = _distinct_types(_in_order(turbine, "turbine", rows, pd.Index(labels)), east.size)
    knots, variables = _type_variables(types, which)
    for name, values in (("turbine_x", east), ("turbine_y", northing)):
        variables[name] = xr.Variable("turbine", values, geo.axis_attributes(name, system))
    if elevation is not None:
        variables["elevation"] = described("elevation", "turbine", _elevations(elevation, rows, labels))
    coords = {"turbine": described("turbine", "turbine", labels), "speed": described("speed", "speed", knots)}
    if system is not None:
        coords["crs"] = geo.crs_variable(system, north)
    farm = xr.Dataset(variables, coords)
    checked_farm(farm)

    assumptions = assumptions_of(*types)
    if system is not None and (outside := geo.far_outside(east, northing, system)).any():
        found = f"{listed(labels[outside])}: far outside the area of {system.name}"
        assumptions.append(warn(f"{found}. Check the CRS and the order of x and y."))
    farm.attrs = provenance("Wind farm", assumptions)
    return farm


def _labels_of(values: Any) -> pd.Index | None:
    if isinstance(values, xr.DataArray):
        return values.indexes.get(values.dims[0]) if values.ndim == 1 else None
    return values.index if isinstance(values, pd.Series) else None


def _in_order(values: Any, place: str, *orders: pd.Index | None) -> Any:
    """Labelled values in the first of these orders that has their labels. Labels that only count go by position."""
    own = _labels_of(values)
    if own is None:
        return values
    for order in (order for order in orders if order is not None):
        if own.equals(order):
            return values
        if own.is_unique and len(own) == len(order) and set(own) == set(order):
            index = own.get_indexer(order)
            return values.iloc[index] if isinstance(values, pd.Series) else values[index]
    if not any(rows is None or rows.equals(pd.RangeIndex(len(rows))) for rows in (own, orders[0])):
        raise InputError(
            f"{place}: its labels ({listed(own)}) are not those of x. Pass its bare values to go by position."
        )
    return values


def _elevations(given: Any, rows: pd.Index | None, names: np.ndarray) -> np.ndarray:
    given = _in_order(pd.Series(given) if isinstance(given, Mapping) else given, "elevation", rows, pd.Index(names))
    own = _labels_of(given)
    if own is not None and rows is None and own.dtype.kind not in "iu" and set(own) != set(names):
        raise InputError(f"elevation: its labels ({listed(own)}) are not the turbines' names, {listed(names)}.")
    values = np.array(magnitude(given, "m", "elevation"), dtype=float)
    if values.shape not in ((), names.shape):
        raise InputError(f"elevation: has {values.size} values for {names.size} positions. Give one, or one for each.")
    values, (low, high, fix) = np.broadcast_to(values, names.shape).copy(), LIMITS["elevation"]
    if (wrong := (values < low) | (values > high)).any():
        raise InputError(f"elevation: is {values[wrong][0]:g} m at {listed(names[wrong])}. {fix}")
    return values


def unique_names(names: Any, count: int, place: str) -> np.ndarray:
    """Names as text, one for each of `count` things."""
    given = np.atleast_1d(np.asarray(names, dtype=object))
    if given.shape != (count,):
        raise InputError(f"{place}: has {given.size} names for {count} positions. Give one for each.")
    texts = [str(name) for name in given]
    if (missing := pd.isna(given) | [not text.strip() for text in texts]).any():
        raise InputError(f"{place}: the name at index {missing.argmax()} is empty. Give every position a name.")
    if len(set(texts)) < count:
        twice = [name for name, times in Counter(texts).items() if times > 1]
        raise InputError(f"{place}: duplicate names: {listed(twice)}. Give every position its own name.")
    return np.array(texts)


def _distinct_types(turbine: Any, count: int) -> tuple[list[xr.Dataset], np.ndarray]:
    if isinstance(turbine, xr.Dataset):
        turbine = [turbine] * count
    given = list(turbine) if np.iterable(turbine) else [turbine]
    distinct = {id(item): item for item in given}
    for item in distinct.values():
        complete = isinstance(item, xr.Dataset) and all(name in item.variables for name in NUMBERS + LABELS + CURVES)
        if not complete or item.variables["power"].dims != ("speed",):
            raise InputError(
                f"turbine: a {type(item).__name__} here is no turbine type. Build one with turbine_type()."
            )
    if len(given) != count:
        raise InputError(f"turbine: has {len(given)} types for {count} positions. Give one type, or one for each.")
    order = {key: index for index, key in enumerate(distinct)}
    return list(distinct.values()), np.array([order[id(item)] for item in given])


def _type_variables(types: list[xr.Dataset], which: np.ndarray) -> tuple[np.ndarray, dict[str, xr.Variable]]:
    """The types' values by turbine. The curves share all types' knots, which changes none of them."""
    numbers = {name: np.array([_bare(kind, name, "turbine") for kind in types], float) for name in NUMBERS}
    own_knots = [rising_speeds(kind.speed) for kind in types]
    knots = np.unique(np.concatenate([*own_knots, numbers["cut_in_speed"], numbers["cut_out_speed"]]))
    variables = {name: described(name, "turbine", values[which]) for name, values in numbers.items()}
    for name in LABELS:
        variables[name] = described(name, "turbine", np.array([str(kind[name].item()) for kind in types])[which])
    for name, stopped in zip(CURVES, (0.0, numbers["idle_thrust_coefficient"]), strict=True):
        curves = [
            np.interp(knots, own, _bare(kind, name, "turbine")) for own, kind in zip(own_knots, types, strict=True)
        ]
        table = curve_at(knots, knots, np.array(curves), numbers["cut_in_speed"], numbers["cut_out_speed"], stopped)
        variables[name] = described(name, ("turbine", "speed"), table[which])
    if any("air_density" in kind.attrs for kind in types):
        densities = np.array([kind.attrs.get("air_density", STANDARD_DENSITY) for kind in types], float)
        variables["curve_air_density"] = described("curve_air_density", "turbine", densities[which])
    return knots, variables


def _bare(dataset: xr.Dataset, name: str, place: str) -> np.ndarray:
    values = np.asarray(magnitude(dataset.variables[name], TABLE[name].units, f"{place}: {name}"), dtype=float)
    return values.round(SPEED_DECIMALS) if TABLE[name].units == SPEED else values


@dataclass(frozen=True)
class Farm:
    """A farm's checked values in SI units, by turbine."""

    dataset: xr.Dataset
    names: np.ndarray
    crs: pyproj.CRS | None
    north: str
    places: geo.Places
    tree: cKDTree
    stops: Stops
    knots: np.ndarray
    power: np.ndarray
    thrust_coefficient: np.ndarray
    rotor_diameter: np.ndarray
    hub_height: np.ndarray
    cut_in_speed: np.ndarray
    rated_speed: np.ndarray
    cut_out_speed: np.ndarray
    idle_thrust_coefficient: np.ndarray
    curve_air_density: np.ndarray
    curve_scale: np.ndarray
    """The curves are read at this times the wind speed, to correct them for the air density."""

    @property
    def elevation(self) -> np.ndarray:
        """Of the ground in m, and NaN where the farm does not say."""
        return _elevations(self.dataset.variables.get("elevation", np.nan), None, self.names)

    def in_air(self, density: np.ndarray) -> "Farm":
        return replace(self, curve_scale=curve_scale(density, self.curve_air_density))

    def thrust_at(self, speed: np.ndarray, turbine: Any = slice(None)) -> np.ndarray:
        """Thrust coefficients, turbine × speed, with no sector management."""
        values = self.thrust_coefficient, self.cut_in_speed, self.cut_out_speed, self.idle_thrust_coefficient
        thrust, cut_in, cut_out, idle = (part[turbine] for part in values)
        return curve_at(speed, self.knots, thrust, cut_in, cut_out, idle, self.curve_scale[turbine])

    def pairs_within(self, diameters: float) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of turbines (n × 2) up to so many of the larger rotor's diameters apart, and their distances in m."""
        pairs = self.tree.query_pairs(1.000001 * diameters * self.rotor_diameter.max(), output_type="ndarray")
        first, second = pairs.T
        gap = self.places.position[first] - self.places.position[second]
        distance = np.sqrt(np.einsum("ij,ij->i", gap, gap))
        larger = np.maximum(self.rotor_diameter[first], self.rotor_diameter[second])
        near = (distance / larger).round(DIAMETER_DECIMALS) <= diameters
        return pairs[near], distance[near]


def curve_scale(density: np.ndarray, curve_density: np.ndarray) -> np.ndarray:
    """IEC 61400-12-1, for pitch control: the speed that has the same power in the curve's air, over the true one."""
    return np.cbrt(density / curve_density)


def checked_farm(farm: Any) -> Farm:
    """Check a farm, which may have been selected from, edited or stored since `wind_farm` built it."""
    needed = ("turbine", "speed", "turbine_x", "turbine_y", *NUMBERS, *CURVES)
    if not isinstance(farm, xr.Dataset):
        raise InputError(f"farm: needs a Dataset from wind_farm(), but got a {type(farm).__name__}.")
    if missing := [name for name in needed if name not in farm.variables]:
        raise InputError(f"farm: has no {listed(missing)}. Build it with wind_farm(), and pass it before the climate.")
    if "turbine" not in farm.dims:
        farm = farm.reset_coords([name for name in needed[2:] if name in farm.coords]).expand_dims("turbine")
    if farm.sizes["turbine"] == 0:
        raise InputError("farm: has no turbines. Select at least one.")
    names = unique_names(farm.variables["turbine"].values, farm.sizes["turbine"], "farm")
    values = {name: _by_turbine(farm, name, names) for name in NUMBERS + CURVES}
    knots = rising_speeds(farm.variables["speed"], "farm: speed")
    if knots.size < 2 or knots[0] > values["cut_in_speed"].min() or knots[-1] < values["cut_out_speed"].max():
        raise InputError(
            "farm: its curves do not reach from cut-in to cut-out. Select wind speeds from the result instead."
        )
    _refuse_impossible(values, names)
    values |= {"curve_air_density": np.full(names.size, STANDARD_DENSITY), "curve_scale": np.ones(names.size)}
    if "curve_air_density" in farm.variables:
        values["curve_air_density"] = within_limits(_by_turbine(farm, "curve_air_density", names), "air_density")
    system, north = geo.crs_of(farm)
    x, y = (geo.coordinate(farm[name], system, f"farm: {name}") for name in ("turbine_x", "turbine_y"))
    places = geo.places(x, y, system, north, names)
    checked = Farm(farm, names, system, north, places, cKDTree(places.position), stops_of(farm), knots, **values)
    _refuse_overlap(checked, x, y)
    return checked


def _by_turbine(farm: xr.Dataset, name: str, names: np.ndarray) -> np.ndarray:
    dims = ("turbine", "speed") if name in CURVES else ("turbine",)
    variable = farm.variables[name]
    if not set(variable.dims) <= set(dims):
        raise InputError(f"farm: {name} lies over {variable.dims}, but needs {dims}. Only the climate can be swept.")
    values = _bare(farm, name, "farm")
    if variable.dims != dims:
        values = xr.Variable(variable.dims, values).set_dims({dim: farm.sizes[dim] for dim in dims}).values
    good = np.isfinite(values) & (values > 0 if name in ("rotor_diameter", "hub_height") else values >= 0)
    if not good.all():
        bad = ~good.reshape(names.size, -1).all(axis=1)
        joined = " Farms of other types are joined by one call of wind_farm()." if name in CURVES else ""
        raise InputError(f"farm: {name} of {listed(names[bad])} is {values[~good][0]}. Give a positive number.{joined}")
    return values


def _refuse_impossible(values: dict[str, np.ndarray], names: np.ndarray) -> None:
    cut_in, rated, cut_out = (values[f"{name}_speed"] for name in ("cut_in", "rated", "cut_out"))
    thrust = np.maximum(values["thrust_coefficient"].max(axis=1), values["idle_thrust_coefficient"])
    faults = {
        "cut_in_speed, rated_speed and cut_out_speed do not rise. Correct them": (cut_in > rated) | (rated > cut_out),
        "a thrust coefficient is above 2. Give fractions": thrust > MOST_THRUST,
        "the rotor hits the ground. Check hub_height and rotor_diameter": 2 * values["hub_height"]
        < values["rotor_diameter"],
    }
    for fault, turbines in faults.items():
        if turbines.any():
            raise InputError(f"farm: at {listed(names[turbines])}, {fault}.")


def _refuse_overlap(farm: Farm, x: np.ndarray, y: np.ndarray) -> None:
    in_metres = farm.crs is None or farm.crs.is_projected
    hint = "Move or remove them."
    if in_metres and np.abs(x).max() <= 360 and np.abs(y).max() <= 90 and np.ptp(x) + np.ptp(y) > 0:
        hint = "If x and y are degrees of longitude and latitude, as they look, give crs='EPSG:4326'."
    # Nearest neighbours first: a fleet in degrees would make a pair of every two turbines.
    distance, nearest = farm.tree.query(farm.places.position, k=2)
    pairs, distance = np.sort(nearest, axis=1), distance[:, 1]
    close = distance < 0.999 * farm.rotor_diameter.min()
    pairs, distance = (pairs[close], distance[close]) if close.any() else farm.pairs_within(1.0)
    touching = (distance / farm.rotor_diameter[pairs].mean(axis=1)).round(DIAMETER_DECIMALS) < 1
    if touching.any():
        found = zip(farm.names[pairs[touching]], distance[touching], strict=True)
        texts = dict.fromkeys(f"{a} and {b} ({gap:.3g} m apart)" for (a, b), gap in found)
        raise InputError(f"x, y: rotors overlap: {listed(texts, most=3)}. {hint}")
