"""What a source's variables are: by the user's mapping, by the names of known archives, or by CF standard names."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import xarray as xr

from tifield._errors import InputError, listed
from tifield._schema.variables import SPEED
from tifield._units import number


class Quantity(NamedTuple):
    units: str
    names: str
    """In ERA5, ARCO-ERA5, NEWA, MERRA-2, WRF, GRIB, windIO and climate models, in any case. Digits are a height."""
    standard_names: str = ""
    by_height: bool = True


_AT = r"(?:[_-]?(\d+)_?m?)?"
QUANTITIES = {
    "wind_speed": Quantity(SPEED, rf"(?:ws|wind_speed|wspd|sfcwind){_AT}|si(\d+)|(\d+)m_wind_speed", "wind_speed"),
    "wind_direction": Quantity("degree", f"(?:wd|wind_direction|wdir){_AT}", "wind_from_direction"),
    "grid_wind_direction": Quantity("degree", "grid_wind_direction"),
    "wind_to_direction": Quantity("degree", "wind_to_direction", "wind_to_direction"),
    "x_wind": Quantity(SPEED, f"x_wind{_AT}", "x_wind grid_eastward_wind"),
    "y_wind": Quantity(SPEED, f"y_wind{_AT}", "y_wind grid_northward_wind"),
    "u": Quantity(SPEED, rf"u(?:as?)?{_AT}|(\d+)m_u_component_of_wind", "eastward_wind"),
    "v": Quantity(SPEED, rf"v(?:as?)?{_AT}|(\d+)m_v_component_of_wind", "northward_wind"),
    "sigma": Quantity(SPEED, f"(?:sigma|wind_speed_std|ws_std){_AT}"),
    "ti": Quantity("1", f"(?:ti|turbulence_intensity){_AT}"),
    "tke": Quantity("m2 s-2", f"tke(?:_pbl)?{_AT}", "specific_turbulent_kinetic_energy_of_air"),
    "qke": Quantity("m2 s-2", f"qke{_AT}"),
    "friction_velocity": Quantity(
        SPEED, "z?ust|ustar|fricv|friction_velocity", "magnitude_of_surface_friction_velocity_in_air", False
    ),
    "roughness": Quantity(
        "m",
        "znt|fsr|sfcr|z0m?|roughness|forecast_surface_roughness",
        "surface_roughness_length surface_roughness_length_for_momentum_in_air",
        False,
    ),
    "inverse_obukhov_length": Quantity("m-1", "rmol|inverse_obukhov_length", "", False),
    "obukhov_length": Quantity("m", "lmo|obukhov_length", "atmosphere_obukhov_length", False),
    "boundary_layer_height": Quantity(
        "m", "pblh|blh|abl_height|boundary_layer_height", "atmosphere_boundary_layer_thickness", False
    ),
    "displacement_height": Quantity("m", "disph|displacement_height", "", False),
    "land": Quantity("1", "lsm|landmask|frland|sftlf|land_sea_mask", "land_binary_mask land_area_fraction", False),
}
AIR = {
    "air_temperature": Quantity(
        "K", rf"t2|t(\d+)m|tas|ta(\d+)m|(\d+)m_temperature|(?:air_)?temperature{_AT}|t", "air_temperature"
    ),
    "air_density": Quantity("kg m-3", f"rhoa?|(?:air_)?density{_AT}", "air_density"),
    "surface_pressure": Quantity("Pa", "sp|ps|psfc|surface_(?:air_)?pressure", "surface_air_pressure", False),
    "sea_level_pressure": Quantity(
        "Pa",
        "msl|psl|slp|mslp|mean_sea_level_pressure",
        "air_pressure_at_mean_sea_level air_pressure_at_sea_level",
        False,
    ),
    "elevation": Quantity("m", "orog|orography|hgt|elevation", "surface_altitude", False),
    "geopotential": Quantity("m2 s-2", "z|phis|geopotential_at_surface", "surface_geopotential", False),
}
"""What the air's density and temperature come from. The wind needs none of them."""
QUANTITIES |= AIR
AT_SCREEN_HEIGHT = ("t2", "tas", "rho", "rhoa")
AXES = ("time", "height", "latitude", "longitude", "y", "x")
ALONG_GRID = {"u": "x_wind", "v": "y_wind", "wind_direction": "grid_wind_direction"}
NEAR_SURFACE = {"uas": 10.0, "vas": 10.0, "sfcwind": 10.0}
"""The heights of CMIP's and CORDEX's variables, where a file has lost its own."""
_STANDARD = {name: key for key, quantity in QUANTITIES.items() for name in quantity.standard_names.split()}


class Match(NamedTuple):
    variable: str
    quantity: str
    height: float | None
    """If the name or the mapping gives it."""
    rank: int
    """0 by the mapping, 1 by name, 2 by standard name."""


def checked_mapping(variables: Any) -> dict[str, Any]:
    if not isinstance(variables, Mapping | None):
        raise InputError("variables: needs a mapping from tifield's names to the file's, as in {'wind_speed': 'ff'}.")
    if unknown := [key for key in variables or {} if key not in (*QUANTITIES, *AXES)]:
        ours = listed([*QUANTITIES, *AXES], most=30)
        raise InputError(f"variables: {listed(unknown)} is none of tifield's names. Use these as keys: {ours}.")
    return dict(variables or {})


def mapped(mapping: dict[str, Any]) -> Iterator[Match]:
    for quantity in mapping.keys() & QUANTITIES.keys():
        given = mapping[quantity]
        for height, name in given.items() if isinstance(given, Mapping) else [(None, given)]:
            level = _height_in(name, quantity) if height is None else number(height, "m", "variables: height")
            yield Match(name, quantity, level, 0)


def _height_in(name: Any, quantity: str) -> float | None:
    parts = re.fullmatch(QUANTITIES[quantity].names, str(name), re.IGNORECASE)
    digits = next(filter(None, parts.groups()), None) if parts else None
    return float(digits) if digits and not _is_on_pressure_level(str(name), {}) else None


def _is_on_pressure_level(name: str, attrs: Mapping[Any, Any]) -> bool:
    """As MERRA-2's U250 and CORDEX's ua200 are. Both write a height with an m; ERA5 writes none, up to u200."""
    words = f"{attrs.get('standard_name', '')} {attrs.get('long_name', '')}"
    parts = re.fullmatch(r"[uv](a?)[_-]?(\d+)", name, re.IGNORECASE)
    if re.search(r"\d[ _]?(hpa|mb|mbar|pa)(?![a-z])", words, re.IGNORECASE):
        return True
    in_metres = re.search(r"\d[ _-]?(m|metres?|meters?)(?![a-z])", words, re.IGNORECASE)
    return bool(parts and (parts[1] or int(parts[2]) > 200) and not in_metres)


def is_along_grid(attrs: Mapping[Any, Any]) -> bool:
    """GRIB's flag. cfgrib calls such components eastward and northward all the same."""
    return any(str(attrs.get(name)) in ("1", "1.0") for name in ("GRIB_uvRelativeToGrid", "uvRelativeToGrid"))


def is_time_mean(attrs: Mapping[Any, Any]) -> bool:
    return attrs.get("GRIB_stepType") == "avg" or bool(
        re.search(r"time:\s*(\w+:\s*)*mean", str(attrs.get("cell_methods")))
    )


def _is_something_else(name: str, attrs: Mapping[Any, Any]) -> bool:
    """Whether a variable with a known name is an extreme, lies aloft, or is ERA5's Stokes drift, which is "ust" too."""
    return bool(
        re.search(r"maximum|minimum|variance", str(attrs.get("cell_methods", "")))
        or attrs.get("GRIB_stepType") in ("max", "min", "accum")
        or attrs.get("GRIB_typeOfLevel", "surface") not in ("surface", "heightAboveGround", "unknown")
        or "stokes" in str(attrs.get("long_name", "")).lower()
        or _is_on_pressure_level(name, attrs)
    )


def _match(dataset: xr.Dataset, name: str) -> Match | None:
    variable = dataset.variables[name]
    attrs, standard = variable.attrs, _STANDARD.get(variable.attrs.get("standard_name", ""))
    if _is_something_else(name, attrs):
        return None
    if "standard_deviation" in str(attrs.get("cell_methods", "")):
        return Match(name, "sigma", None, 2) if standard == "wind_speed" else None
    if key := next((key for key, own in QUANTITIES.items() if re.fullmatch(own.names, name, re.IGNORECASE)), None):
        if key in AIR and attrs.get("standard_name") == "sea_water_temperature":
            return None
        # A standard name knows better whether "u" is along the grid, or "wd" is where the wind goes.
        return Match(name, standard or key, _height_in(name, key), 1)
    # windIO's name for the TKE. In an atlas it is the Weibull shape, which has no time.
    if name == "k" and "time" in variable.dims and attrs.get("units") not in ("1", "-"):
        return Match(name, "tke", None, 1)
    return Match(name, standard, None, 2) if standard else None


def recognised(dataset: xr.Dataset, mapping: dict[str, Any]) -> list[Match]:
    """The user's variables first, and then the best-known."""
    named = list(mapped(mapping))
    found = [match for match in named if match.variable in dataset.variables]
    taken = {match.variable for match in named}
    for name in (str(name) for name in dataset.data_vars if name not in taken):
        if (match := _match(dataset, name)) and match.quantity not in mapping:
            along_grid = match.quantity in ALONG_GRID and is_along_grid(dataset.variables[name].attrs)
            found.append(match._replace(quantity=ALONG_GRID[match.quantity]) if along_grid else match)
    return sorted(found, key=lambda match: (match.rank, match.variable if match.rank == 0 else ""))
