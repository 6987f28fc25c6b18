"""Inputs are converted once, on entry: whatever the user passes leaves as bare floats in the unit asked for."""

import functools
import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tifield._errors import InputError

_NUMBER_THEN_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
# Names with one-digit powers, and nothing else: pint would evaluate any arithmetic that it is given.
_FACTOR = re.compile(
    r"\s*([*/.·]?)\s*((?:[^\W\d²³]|[%°])+|1(?![\d.]))(?:\s*(?:\*\*|\^)\s*([-+]?\d)|([-+]?\d))?(?![\d])"
)
_PLAIN_POWERS = str.maketrans("⁻¹²³", "-123")
_SPELLINGS = {
    "-": "1",
    "fraction": "1",
    "ms-1": "m s-1",  # not the reciprocal of a millisecond
    "ms^-1": "m s-1",
    "ms**-1": "m s-1",
    "kt": "knot",  # not the kilotonne
    "kts": "knot",
    "N-degree": "degree",
    **{f"degree{s}_{way}": "degree" for s in ("", "s") for way in ("east", "north", "true", "E", "N", "T")},
}
_COMPASS = re.compile(r"deg(rees?)?([ _]?(t|true|n|(clockwise )?(from )?(true )?north))?", re.IGNORECASE)
# The freezing point of water, and the size of a degree in kelvin.
_TEMPERATURES = {"kelvin": (273.15, 1.0), "celsius": (0.0, 1.0), "fahrenheit": (32.0, 5 / 9)}
_EXAMPLES = {"m": "a length", "m s-1": "a speed", "W": "a power", "degree": "an angle", "1": "a pure number"}


@functools.cache
def _registry() -> Any:
    """A private registry, so that the user's own and pint's global one are left alone. Loading it takes 0.2 s."""
    import pint

    return pint.UnitRegistry()


def _parse(text: str, place: str) -> Any:
    """One of `text`, which is in pint's spelling (m/s) or CF's (m s-1)."""
    unknown = InputError(f"{place}: the unit {text!r} is unknown. Write it as in 'm', 'm/s', 'm s-1', 'kW' or '%'.")
    spelled = "degree" if _COMPASS.fullmatch(text.strip()) else _SPELLINGS.get(text.strip(), text)
    plain = spelled.translate(_PLAIN_POWERS).strip()
    quantity, position = _registry().Quantity(1.0), 0
    while position < len(plain):
        factor = _FACTOR.match(plain, position)
        if factor is None:
            raise unknown
        operator, name, position = factor[1], factor[2], factor.end()
        exponent = int(factor[3] or factor[4] or 1) * (-1 if operator == "/" else 1)
        try:
            if name != "1":
                quantity = quantity * _registry().Quantity(1.0, name) ** exponent
        except (AttributeError, TypeError, ValueError) as error:  # the bases of pint's errors
            raise unknown from error
    return quantity


def conversion_factor(given: str, wanted: str, place: str) -> float:
    """What turns a number in the unit `given` into one in the unit `wanted`.

    >>> conversion_factor("km h-1", "m s-1", "speed") * 36
    10.0
    """
    if given == wanted:
        return 1.0
    source, target = _parse(given, place).to_root_units(), _parse(wanted, place).to_root_units()
    # Comparing root units, not dimensions, keeps angles apart from pure numbers.
    if source.units != target.units:
        kind = _EXAMPLES.get(wanted, "a quantity")
        raise InputError(
            f"{place}: got the unit {given!r}, but needs {kind}. Give it in {wanted!r} or a compatible unit."
        )
    return float(source.magnitude / target.magnitude)


def kelvin(values: Any, unit: str, place: str) -> Any:
    """Temperatures in kelvin. Their units have offsets, so no factor converts them.

    >>> kelvin(50.0, "degF", "air_temperature")
    283.15
    """
    name = re.sub(r"\*\*1$|deg(rees?)?|[°º_ ]", "", unit.lower())
    scale = next((scale for word, scale in _TEMPERATURES.items() if name in (word, word[0])), None)
    if scale is None:
        raise InputError(f"{place}: got the unit {unit!r}, but needs a temperature. Give it in 'K', 'degC' or 'degF'.")
    return (values - scale[0]) * scale[1] + 273.15


def in_unit(values: Any, given: str, wanted: str, place: str) -> Any:
    """Values in the unit `given` as values in the unit `wanted`. Kelvin are a temperature, not a difference."""
    if wanted == "K" and given != "K":
        return kelvin(values, given, place)
    factor = conversion_factor(given, wanted, place)
    return values if factor == 1 else values * factor


def stated_unit(value: Any) -> str | None:
    """The unit of a Quantity, or in the attributes of an xarray or pandas object."""
    data = value.data if isinstance(value, xr.DataArray | xr.Variable) else value
    if hasattr(data, "magnitude"):
        return _unit_text(data)
    return str(getattr(value, "attrs", {}).get("units", "")) or None


def _unit_text(quantity: Any) -> str:
    # str(quantity.units) follows the format of the user's registry, which may be HTML or LaTeX.
    return " ".join(f"{_SPELLINGS.get(name, name)}**{exponent:g}" for name, exponent in quantity.to_tuple()[1]) or "1"


def _floats(values: Any, place: str) -> Any:
    if not hasattr(values, "dask"):
        try:
            values = np.ma.filled(values.astype(float), np.nan) if np.ma.isMaskedArray(values) else np.asarray(values)
        except ValueError as error:
            raise InputError(f"{place}: its rows differ in length. Give a rectangular array.") from error
    if values.dtype.kind in "iu":
        return values.astype(float)
    if values.dtype.kind != "f":
        raise InputError(f"{place}: needs numbers, but got values of type {values.dtype}.")
    return values


def magnitude(value: Any, unit: str, place: str) -> Any:
    """The value as a NumPy or dask array of floats in `unit`. Bare numbers are taken to be in it already."""
    if isinstance(value, xr.DataArray | xr.Variable):
        data = value.data
        if hasattr(data, "magnitude") or "units" not in value.attrs:
            return magnitude(data, unit, place)
        return in_unit(_floats(data, place), str(value.attrs["units"]), unit, place)
    if hasattr(value, "magnitude"):
        return in_unit(_floats(value.magnitude, place), _unit_text(value), unit, place)
    if isinstance(value, str):
        parts = _NUMBER_THEN_UNIT.fullmatch(value)
        if parts is None:
            raise InputError(f"{place}: {value!r} is not a number with a unit. Write it as in '80 m' or '7 %'.")
        return np.asarray(in_unit(float(parts[1]), parts[2] or unit, unit, place))
    if isinstance(value, pd.Series | pd.Index | pd.DataFrame):
        value = value.to_numpy()
    if isinstance(value, np.ndarray) and value.dtype.kind in "OU":
        return magnitude(value.tolist(), unit, place)
    if isinstance(value, list | tuple) and not all(isinstance(item, float | int | np.number) for item in value):
        missing = (type(None), type(pd.NA))
        return _floats([np.nan if isinstance(item, missing) else magnitude(item, unit, place) for item in value], place)
    if value is None:
        raise InputError(f"{place}: needs a number, but got None.")
    return _floats(value, place)


def has_unit(value: Any) -> bool:
    """Whether the user stated a unit."""
    if isinstance(value, xr.DataArray):
        return "units" in value.attrs or has_unit(value.data)
    if isinstance(value, list | tuple):
        return all(map(has_unit, value))
    if isinstance(value, str):
        return bool((parts := _NUMBER_THEN_UNIT.fullmatch(value)) and parts[2])
    return hasattr(value, "magnitude")


def number(value: Any, unit: str, place: str) -> float:
    """One finite number in `unit`."""
    values = np.asarray(magnitude(value, unit, place))
    if values.size != 1:
        raise InputError(f"{place}: needs one number, but got {values.size}.")
    if not np.isfinite(values).all():
        raise InputError(f"{place}: is {values.item()}. Give a finite number.")
    return float(values.item())


def number_within(value: Any, unit: str, place: str, low: float, high: float) -> float:
    """One number in `unit`, from `low` to `high`."""
    found = number(value, unit, place)
    if not low <= found <= high:
        raise InputError(
            f"{place}: is {found:g}. Give a value from {low:g} to {high:g}{'' if unit == '1' else ' ' + unit}."
        )
    return found


def vector(value: Any, unit: str, place: str) -> np.ndarray:
    """A new, non-empty 1-D array of finite float64 in `unit`."""
    values = np.array(magnitude(value, unit, place), dtype=float, ndmin=1)
    if values.ndim != 1 or values.size == 0:
        raise InputError(f"{place}: needs a list of one or more numbers, but got the shape {values.shape}.")
    if not np.isfinite(values).all():
        first = int(np.argmin(np.isfinite(values)))
        raise InputError(f"{place}: is {values[first]} at index {first}. Give a finite number or leave the row out.")
    return values
