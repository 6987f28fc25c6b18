"""The density of the air, from what is known of a site."""

from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import InputError
from tifield._schema import air
from tifield._schema.axes import bare
from tifield._schema.limits import within_limits
from tifield._schema.variables import attributes
from tifield.typing import Quantity

_LIMITS = {"pressure": "air_pressure", "temperature": "air_temperature", "elevation": "altitude"}
_UNITS = {"pressure": "Pa", "temperature": "K", "elevation": "m"}


def air_density(
    *, pressure: Quantity | None = None, temperature: Quantity | None = None, elevation: Quantity | None = None
) -> xr.DataArray:
    """The density of dry air, from pressure and temperature, or from elevation.

    It follows the ideal gas law, ρ = p / (287.05 T). What is not given comes from the standard atmosphere, which has
    1013.25 hPa and 15 °C at sea level, and is 6.5 K colder for each km of height. DataArrays are broadcast against each
    other, and chunked ones stay lazy. NaN gives NaN.

    Parameters
    ----------
    pressure
        The air pressure at the place itself, not reduced to sea level. Bare numbers are in Pa. It needs `temperature`.
        With None, give `elevation`.
    temperature
        The air temperature at that place. Bare numbers are in K. None takes the standard atmosphere's at `elevation`.
    elevation
        The height above sea level in m, instead of `pressure`. For a turbine, add its hub height to the ground's
        elevation.

    Returns
    -------
    xarray.DataArray
        `air_density` in kg/m³, over the inputs' dimensions. A bare list is taken to lie over `turbine`.

    Examples
    --------
    >>> print(f"{air_density(pressure='950 hPa', temperature='10 degC'):.3f} {air_density(elevation=1000):.3f}")
    1.169 1.112
    """
    if (pressure is None) == (elevation is None) or (pressure is not None and temperature is None):
        raise InputError("air_density: give pressure and temperature; or elevation, with or without temperature.")
    stated = {"pressure": pressure, "temperature": temperature, "elevation": elevation}
    given = {name: bare(value, _UNITS[name], name) for name, value in stated.items() if value is not None}
    along = next((v.dims[0] for v in given.values() if isinstance(v, xr.DataArray) and v.ndim == 1), "turbine")
    arrays = [_checked(name, value, along) for name, value in given.items()]
    try:
        found = dict(zip(given, xr.align(*arrays, join="exact", copy=False), strict=True))
    except ValueError as error:
        raise InputError(
            f"air_density: its inputs differ in length or labels ({error}). Give them the same coordinates."
        ) from error
    if pressure is None:
        density = air.density_at(found["elevation"], found.get("temperature"))
    else:
        density = air.air_density(found["pressure"], found["temperature"])
    return density.drop_attrs(deep=False).rename("air_density").assign_attrs(attributes("air_density"))


def _checked(name: str, value: Any, along: Any) -> xr.DataArray:
    if not isinstance(value, xr.DataArray):
        if np.ndim(value) > 1:
            raise InputError(f"{name}: has {np.ndim(value)} dimensions with no names. Give a DataArray.")
        value = xr.DataArray(value, dims=[along][: np.ndim(value)])
    return xr.apply_ufunc(
        within_limits, value, kwargs={"name": _LIMITS[name]}, dask="parallelized", output_dtypes=[value.dtype]
    )
