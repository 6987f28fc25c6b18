"""Hansen et al.'s classes of stability."""

from typing import Any

import numpy as np
import xarray as xr

from tifield import physics
from tifield._errors import InputError
from tifield._schema.limits import within_limits
from tifield._schema.provenance import provenance
from tifield._schema.variables import SPEED, attributes
from tifield._units import magnitude
from tifield.measure._clocks import Clock, dated, has_dates, places_in, taken_at
from tifield.physics._stability import CRITICAL_RICHARDSON
from tifield.typing import Quantity

_CLASSES = "very_unstable unstable near_unstable neutral near_stable stable very_stable"
_INPUTS = ("wind_speed", "air_temperature", "sea_temperature", "height", "temperature_height")
_STABLE_EDGES, _UNSTABLE_EDGES = (500, 200, 50), (-500, -200, -100)


def stability(
    *,
    wind_speed: Quantity,
    air_temperature: Quantity,
    sea_temperature: Quantity,
    height: Quantity,
    temperature_height: Quantity | None = None,
) -> xr.Dataset:
    """The atmospheric stability over the sea: the bulk Richardson number, the Obukhov length and the stability class.

    The classes run from −3 (very unstable) through 0 (neutral) to 3 (very stable). They part at Obukhov lengths of
    −100, −200, −500, 500, 200 and 50 m, and a length on an edge belongs to the less neutral class. The paper's table
    ends at −50 and 10 m, and shorter lengths join its outer classes. Each input is a number, a list, a pandas Series or
    a DataArray. Lazy input gives a lazy result.

    Parameters
    ----------
    wind_speed
        The mean wind speed in m/s.
    air_temperature
        The temperature of the air. Bare numbers are in K.
    sea_temperature
        The temperature of the sea. Bare numbers are in K.
    height
        The height of the wind speed, in m. The relations hold near the surface: Hansen et al. measured at 15 to 20 m.
    temperature_height
        The height of the air temperature, in m. None takes `height`.

    Returns
    -------
    xarray.Dataset
        `bulk_richardson`, `obukhov_length` in m and `stability_class`, over the inputs' dimensions. From the critical
        Richardson number of 0.2 on, the length is NaN and the class is 3. In a calm all three are NaN.

    References
    ----------
    Hansen, Barthelmie, Jensen and Sommer (2012), "The impact of turbulence intensity and atmospheric stability on power
    deficits due to wind turbine wakes at Horns Rev wind farm", Wind Energy 15(1), 183-196, section 2.4.3.

    Examples
    --------
    >>> found = stability(wind_speed=8, air_temperature="10.85 degC", sea_temperature=283, height=15)
    >>> print(f"{found.obukhov_length:.0f} m, class {found.stability_class:.0f}")
    154 m, class 2
    """
    lower = height if temperature_height is None else temperature_height
    inputs = [
        _checked(_labelled(wind_speed, magnitude(wind_speed, SPEED, "wind_speed")), "wind_speed"),
        _checked(_labelled(air_temperature, magnitude(air_temperature, "K", "air_temperature")), "air_temperature"),
        _checked(_labelled(sea_temperature, magnitude(sea_temperature, "K", "sea_temperature")), "sea_temperature"),
        *(_checked(_labelled(level, magnitude(level, "m", "height")), "height") for level in (height, lower)),
    ]
    given = (wind_speed, air_temperature, sea_temperature, height, lower)
    own = next((value.dims[0] for value in given if isinstance(value, xr.DataArray) and value.ndim == 1), "time")
    inputs = [
        array.rename(time=own) if array.dims == ("time",) and not isinstance(value, xr.DataArray) else array
        for value, array in zip(given, inputs, strict=True)
    ]
    notes = ["The air temperature is taken to be measured at the wind's height."] * (temperature_height is None)
    inputs = _on_one_clock(inputs, notes)
    try:
        speed, air, sea, level, thermometer = xr.align(*inputs, join="exact", copy=False)
    except ValueError as error:
        raise InputError(
            f"stability: its inputs differ in length or labels ({error}). Put them on the same times."
        ) from error
    richardson = physics.bulk_richardson(speed, air, sea, level, thermometer)
    length = physics.obukhov_length(richardson, level)
    stable = sum((length <= edge).astype(int) for edge in _STABLE_EDGES)
    unstable = sum((length >= edge).astype(int) for edge in _UNSTABLE_EDGES)
    classes = xr.where(richardson >= CRITICAL_RICHARDSON, 3, xr.where(length > 0, stable, -unstable)).where(
        richardson.notnull()
    )
    found = xr.Dataset({"bulk_richardson": richardson, "obukhov_length": length, "stability_class": classes})
    for name, variable in found.data_vars.variables.items():
        variable.attrs = attributes(str(name))
    found.variables["stability_class"].attrs |= {"flag_values": np.arange(-3.0, 4), "flag_meanings": _CLASSES}
    if (timed := next(filter(has_dates, inputs), None)) is not None:
        found = found.assign_coords(time=timed["time"].variable)  # arithmetic may drop the mark of a zone
    return found.assign_attrs(provenance("Atmospheric stability", notes))


def _on_one_clock(inputs: list[xr.DataArray], notes: list[str]) -> list[xr.DataArray]:
    """Each on the times of the first that has dates, if it holds the same moments under other labels."""
    first = next((number for number, array in enumerate(inputs) if has_dates(array)), None)
    if first is None:
        return inputs
    like, found = inputs[first], []
    for name, array in zip(_INPUTS, inputs, strict=True):
        if has_dates(array) and array is not like and (Clock.of(array).zone or Clock.of(like).zone):
            places = places_in(array, like, (name, _INPUTS[first]), notes)
            if (places < 0).any():
                raise InputError(
                    f"{name}: lacks {(places < 0).sum():,} of the times of {_INPUTS[first]}. Check both time zones, "
                    "and select the period that they share."
                )
            found.append(taken_at(array, places, like))
        else:
            found.append(array)
    return found


def _labelled(given: Any, values: Any) -> xr.DataArray:
    if isinstance(given := dated(given), xr.DataArray):
        return xr.DataArray(values, given.coords, given.dims)
    return xr.DataArray(values, dims=["time"] if np.ndim(values) == 1 else None)


def _checked(array: xr.DataArray, name: str) -> xr.DataArray:
    return xr.apply_ufunc(within_limits, array, kwargs={"name": name}, dask="parallelized", output_dtypes=[array.dtype])
