"""A wind climate: how often each direction and speed occurs, and how turbulent it is."""

from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import InputError, listed, warn
from tifield._schema.axes import CORE_DIMS, bare, on_common_axes
from tifield._schema.bins import speed_edges, weibull_between
from tifield._schema.coordinates.grid import georeferenced
from tifield._schema.limits import SUM_TOLERANCE, check_total, within_limits
from tifield._schema.provenance import provenance
from tifield._schema.variables import TABLE, attributes
from tifield._units import vector
from tifield.typing import Quantity

WEIBULL = ("sector_frequency", "weibull_scale", "weibull_shape")
IEC_SCATTER, IEC_SCATTER_SPEED = 1.4, 15.0
"""IEC 61400-1:2005, note 4: σσ is this many m/s times the mean intensity at this speed."""
NO_SCATTER = "No scatter of the turbulence was given"
# Near calm, measured intensities are large enough to be mistaken for percent.
_NEAR_CALM = 3.0


def wind_climate(
    *,
    frequency: Quantity | None = None,
    sector_frequency: Quantity | None = None,
    weibull_scale: Quantity | None = None,
    weibull_shape: Quantity | None = None,
    average_speed: Quantity | None = None,
    ti: Quantity | None = None,
    sigma: Quantity | None = None,
    ti_std: Quantity | None = None,
    sigma_std: Quantity | None = None,
    direction: Quantity | None = None,
    speed: Quantity | None = None,
    height: Quantity | None = None,
    shear: Quantity | None = None,
    air_density: Quantity | None = None,
) -> xr.Dataset:
    """Build a wind climate: a wind rose, its wind speed distribution and the ambient turbulence.

    Describe the wind in one of three ways: by `frequency`; by `sector_frequency` with `weibull_scale` and
    `weibull_shape`; or by `average_speed`. Describe the turbulence by `ti` or by `sigma`. Leave the arguments that you
    do not use as None.

    A value may be a number, a bare array by wind direction, by wind speed or by both, or a DataArray. A DataArray may
    also lie over `turbine`, and over any other dimensions, which results then carry too. Nothing is interpolated:
    inputs whose labels differ are refused. Chunked input stays lazy.

    Parameters
    ----------
    frequency
        The joint probability of each sector and wind speed bin, as fractions. Their sum is under 1 if the bins leave
        some wind out.
    sector_frequency
        The wind rose: the probability of each sector, as fractions that sum to 1.
    weibull_scale
        The Weibull scale A in m/s, of all sectors or of each.
    weibull_shape
        The Weibull shape k, of all sectors or of each.
    average_speed
        Instead of `weibull_scale`: the mean wind speed in m/s, of all sectors or of each. The scale is this over Γ(1 +
        1/k). The shape k is then 2 unless given. With no `sector_frequency` the wind rose is uniform, with a warning.
    ti
        The mean ambient turbulence intensity (TI), as a fraction.
    sigma
        Instead of `ti`: the mean of σ, the ambient standard deviation of wind speed, in m/s.
    ti_std
        The standard deviation of the TI, as a fraction.
    sigma_std
        Instead of `ti_std`: the standard deviation of σ, in m/s. 0 says that the turbulence given is representative
        already. If both are None, it is estimated as 1.4 m/s times the mean TI at 15 m/s, with a warning.
    direction
        The centres of equal sectors, in degrees clockwise from north. None takes the inputs' labels, or else centres
        the first sector on north.
    speed
        The centres of the wind speed bins, in m/s. None takes the inputs' labels, or else 1 to 30 m/s in steps of 1.
    height
        The height above the surface that the climate holds at, in m. With None it holds at every hub height.
    shear
        The power-law shear exponent that takes the wind speeds from `height` to each hub height. With None the climate
        is used unchanged, with a warning if a hub is at another height.
    air_density
        The mean air density at hub height in kg/m³, as one number or a DataArray. It may not vary with wind direction
        or wind speed. Power and thrust curves are corrected to it; with None they are used as they are.

    Returns
    -------
    xarray.Dataset
        `frequency` (a fraction), `sigma` and `sigma_std` (m/s) over direction × speed, after any other dimensions of
        their inputs. A Weibull climate also has `sector_frequency`, `weibull_scale` (m/s) and `weibull_shape` over
        direction. Results follow `frequency`, so build the climate again to change those. `height`, `shear` and
        `air_density` are kept if they were given.

    References
    ----------
    - IEC 61400-1:2005 (edition 3), note 4: the estimate of the standard deviation of σ.
    - Bachhal, Vogstad, Kolhe, Chougule and Beyer, "Wake and turbulence analysis for wind turbine layouts in an island",
      eq. 9: the Weibull scale from the mean wind speed.

    Examples
    --------
    >>> climate = wind_climate(sector_frequency=[0.25] * 4, weibull_scale=9, weibull_shape=2, ti="8 %", sigma_std=0.2)
    >>> print(f"{climate.sigma.sel(direction=90, speed=10).item():.2f}")
    0.80
    >>> climate = wind_climate(average_speed=8.11, sector_frequency=[1], ti=0.1, sigma_std=0)
    >>> print(f"{climate.weibull_scale.item():.3f}")
    9.151
    """
    given = {
        name: value for name, value in locals().items() if value is not None and name not in ("direction", "speed")
    }
    _check_choice(given)
    assumptions: list[str] = []
    if average_speed is not None:
        given |= _usual_wind(given, direction, assumptions)
    units = {name: TABLE[name].units if name in TABLE else "1" for name in given}
    inputs = {name: bare(value, units[name], name) for name, value in given.items()}
    # A climate for several heights has them as a dimension, which its values may bring as a coordinate.
    stated_height = inputs.get("height")
    if isinstance(stated_height, xr.DataArray) and stated_height.dims == ("height",):
        raise InputError(
            "height: lies over a dimension of its own name. Give the other inputs that coordinate instead."
        )
    if stated_height is not None:
        inputs = {name: _without_height(value, stated_height) for name, value in inputs.items()}
    values = on_common_axes(inputs, direction, speed, assumptions)
    if shear is not None and "height" not in values.variables:
        raise InputError("shear: needs the height that the climate holds at. Give height= too.")
    if air_density is not None and {"direction", "speed"} & set(values["air_density"].dims):
        raise InputError(
            "air_density: lies over direction or speed. Give one mean density, or a DataArray over turbine."
        )
    checked = {name: _checked(values[name], name, values.speed) for name in given}
    if average_speed is not None:
        checked["weibull_scale"] = xr.apply_ufunc(
            _weibull_scale, checked["average_speed"], checked["weibull_shape"], dask="parallelized"
        )

    variables = _frequencies(checked, values, assumptions)
    for name, intensity in (("sigma", "ti"), ("sigma_std", "ti_std")):
        if intensity in checked:
            variables[name] = checked[intensity] * values.speed.astype(checked[intensity].dtype)
        elif name in checked:
            variables[name] = checked[name]
    if "sigma_std" not in variables:
        variables["sigma_std"] = estimated_scatter(
            variables["frequency"], variables["sigma"], values.speed.values, assumptions
        )
    for name in ("frequency", "sigma", "sigma_std"):
        variables[name] = _over(variables[name], values, "direction", "speed")
    variables |= {name: checked[name] for name in ("shear", "height", "air_density") if name in checked}

    climate = xr.Dataset({name: _as_variable(array, name) for name, array in variables.items()}, values.coords)
    if "height" in climate.data_vars:
        climate = climate.set_coords("height")
    if "turbine" in climate.coords:
        climate.variables["turbine"].attrs = attributes("turbine")
    return georeferenced(climate.assign_attrs(provenance("Wind climate", assumptions)))


def _check_choice(given: dict[str, Any]) -> None:
    weibull = [name for name in WEIBULL if name in given]
    if "average_speed" in given:
        if twice := [name for name in ("frequency", "weibull_scale") if name in given]:
            raise InputError(f"wind_climate: got both average_speed and {twice[0]}, which sets it too. Give one.")
    elif ("frequency" in given and weibull) or ("frequency" not in given and len(weibull) < len(WEIBULL)):
        found = listed(name for name in ("frequency", *WEIBULL) if name in given) or "none"
        raise InputError(
            f"wind_climate: needs either frequency, or all of {listed(WEIBULL)}, or average_speed; it got {found}."
        )
    if ("ti" in given) == ("sigma" in given):
        raise InputError("wind_climate: needs the ambient turbulence once. Give either ti or sigma.")
    if "ti_std" in given and "sigma_std" in given:
        raise InputError(
            "wind_climate: got the standard deviation of the turbulence twice. Give either ti_std or sigma_std."
        )


def _usual_wind(given: dict[str, Any], direction: Any, assumptions: list[str]) -> dict[str, Any]:
    """The shape and the wind rose that a mean speed comes without."""
    found: dict[str, Any] = {}
    if "weibull_shape" not in given:
        found["weibull_shape"] = 2.0
        assumptions.append("The wind speeds follow a Rayleigh distribution: the Weibull shape is 2.")
    if "sector_frequency" not in given:
        labelled = (value.sizes.get("direction") for value in given.values() if isinstance(value, xr.DataArray))
        sectors = (
            next(filter(None, labelled), 12) if direction is None else vector(direction, "degree", "direction").size
        )
        found["sector_frequency"] = np.full(sectors, 1 / sectors)
        text = "No wind rose was given, so all directions are equally frequent, which understates a prevailing wake"
        assumptions.append(warn(f"{text}. Give sector_frequency."))
    return found


def _weibull_scale(average: np.ndarray, shape: np.ndarray) -> np.ndarray:
    from scipy.special import gamma  # only here, to keep the start quick

    with np.errstate(divide="ignore"):
        return (average / gamma(1 + 1 / shape)).astype(average.dtype)


def _without_height(value: Any, stated: Any) -> Any:
    if not isinstance(value, xr.DataArray) or "height" not in value.coords:
        return value
    if "height" in value.dims or not np.allclose(bare(value.height, "m", "height"), stated):
        raise InputError("height: the inputs have a coordinate 'height' of their own. Leave height= out.")
    return value.drop_vars("height")


def _checked(array: xr.DataArray, name: str, speed: xr.DataArray) -> xr.DataArray:
    """Refuse values out of range. NaN may only mark a missing cell of a sweep."""
    if array.chunks is None and set(array.dims) <= set(CORE_DIMS) and array.isnull().any():
        where = np.argwhere(np.isnan(array.values))[0] if array.ndim else ()
        place = ", ".join(f"{dim} {array[dim].values[index]}" for dim, index in zip(array.dims, where, strict=True))
        raise InputError(
            f"{name}: is NaN{' at ' + place if place else ''}. Fill the gap, or leave that wind speed out."
        )
    exempt = speed <= _NEAR_CALM if name in ("ti", "ti_std") and "speed" in array.dims else False
    return xr.apply_ufunc(
        lambda values, lifted: within_limits(values, name, lifted),
        array,
        exempt,
        dask="parallelized",
        output_dtypes=[array.dtype],
    )


def _over(array: xr.DataArray, values: xr.Dataset, *dims: str) -> xr.DataArray:
    """The array with these dimensions, last and in this order."""
    return array.expand_dims({dim: values[dim] for dim in dims if dim not in array.dims}).transpose(..., *dims)


def _as_variable(array: xr.DataArray, name: str) -> xr.Variable:
    # A copy, so that later edits to the user's arrays do not reach the climate.
    return xr.Variable(array.dims, array.data.copy(), attributes(name))


def _blockwise(function: Any, array: xr.DataArray, *core: str) -> xr.DataArray:
    whole = array if array.chunks is None else array.chunk(dict.fromkeys(core, -1))
    dims = [list(core)]
    return xr.apply_ufunc(
        function, whole, input_core_dims=dims, output_core_dims=dims, dask="parallelized", output_dtypes=[array.dtype]
    )


def _checked_table(table: np.ndarray) -> np.ndarray:
    check_total(table.sum(axis=(-2, -1), keepdims=True), "frequency", least=np.finfo(np.float32).tiny.item())
    return table


def _normalised_rose(rose: np.ndarray) -> np.ndarray:
    total = rose.sum(axis=-1, keepdims=True)
    check_total(total, "sector_frequency", least=1 - SUM_TOLERANCE)
    return rose / total


def _weibull_bins(rose: Any, scale: Any, shape: Any, lower: Any, upper: Any) -> np.ndarray:
    for name, values in (("weibull_shape", shape), ("weibull_scale", scale)):
        if ((values == 0) & (rose > 0)).any():
            also = ", or such an average_speed" * (name == "weibull_scale")
            raise InputError(f"{name}: is 0 in a sector that has wind. Give a value above 0{also}.")
    binned = np.where(rose == 0, 0, rose * weibull_between(lower, upper, scale, shape))
    return binned.astype(rose.dtype, copy=False)


def _frequencies(checked: dict[str, xr.DataArray], values: xr.Dataset, assumptions: list[str]) -> dict[str, Any]:
    if "frequency" in checked:
        table = _over(checked["frequency"], values, "direction", "speed")
        return {"frequency": _blockwise(_checked_table, table, "direction", "speed")}
    rose, scale, shape = (_over(checked[name], values, "direction") for name in WEIBULL)
    if rose.chunks is not None or (abs(rose.sum("direction", skipna=False) - 1) > 1e-6).any():
        assumptions.append("The sector frequencies are scaled to sum to 1.")
    rose = _blockwise(_normalised_rose, rose, "direction")
    edges = speed_edges(values.speed.values)
    lower, upper = (xr.DataArray(part, dims="speed") for part in (edges[:-1], edges[1:]))
    frequency = xr.apply_ufunc(
        _weibull_bins, rose, scale, shape, lower, upper, dask="parallelized", output_dtypes=[rose.dtype]
    )
    return {"frequency": frequency, **dict(zip(WEIBULL, (rose, scale, shape), strict=True))}


def estimated_scatter(
    frequency: xr.DataArray, sigma: xr.DataArray, speeds: np.ndarray, assumptions: list[str]
) -> xr.DataArray:
    """IEC's estimate of σσ, from the nearest speed there is if the climate does not reach 15 m/s."""
    at = float(np.clip(IEC_SCATTER_SPEED, speeds[0], speeds[-1]))
    if at == 0:
        raise InputError("sigma_std: cannot be estimated from a climate that is calm. Give it, or sigma_std=0.")
    position = float(np.interp(at, speeds, np.arange(speeds.size)))
    below, above, share = int(np.floor(position)), int(np.ceil(position)), position % 1

    def at_speed(array: xr.DataArray) -> xr.DataArray:
        if "speed" not in array.dims:
            return array
        return (1 - share) * array.isel(speed=below, drop=True) + share * array.isel(speed=above, drop=True)

    rose = at_speed(frequency)
    rose = rose.where(rose.sum("direction", skipna=False) != 0, frequency.sum("speed", skipna=False))
    mean = (rose * at_speed(sigma)).sum("direction", skipna=False) / rose.sum("direction", skipna=False)
    scatter = IEC_SCATTER * mean / at
    value = f", {scatter.item():.3g} m/s" if scatter.ndim == 0 and scatter.chunks is None else ""
    assumptions.append(
        warn(
            f"{NO_SCATTER}, so sigma_std is 1.4 m/s × the mean TI at {at:g} m/s{value}. "
            "Give sigma_std or ti_std; sigma_std=0 says that the TI is representative already."
        )
    )
    return scatter
