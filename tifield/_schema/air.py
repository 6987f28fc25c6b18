"""The density of dry air. All is in SI units and plain arithmetic, so it broadcasts and lazy arrays stay lazy."""

from collections.abc import Mapping
from typing import Any

GAS_CONSTANT = 287.05
"""Of dry air, in J/(kg K)."""
# The standard atmosphere (ISO 2533) below 11 km.
SEA_LEVEL_PRESSURE, SEA_LEVEL_TEMPERATURE, LAPSE_RATE = 101_325.0, 288.15, 0.0065
_EXPONENT = 9.80665 / (GAS_CONSTANT * LAPSE_RATE)
AT_WIND_HEIGHT = {"holds_at": "height"}
"""The attribute of a density that holds at the wind's `height`. One without it holds at the hubs."""


def height_mark(attrs: Mapping[Any, Any]) -> dict[str, str]:
    """`AT_WIND_HEIGHT` if these attributes have it, to pass on."""
    return {key: value for key, value in AT_WIND_HEIGHT.items() if attrs.get(key) == value}


def air_density(pressure: Any, temperature: Any) -> Any:
    """In kg/m³, from Pa and K: the ideal gas law.

    >>> print(f"{air_density(101_325, 288.15):.4f}")
    1.2250
    """
    return pressure / (GAS_CONSTANT * temperature)


def density_at(elevation: Any, temperature: Any = None) -> Any:
    """At so many metres above sea level: the standard atmosphere's pressure, with its temperature or this one in K.

    >>> print(f"{density_at(1000):.4f} {density_at(1000, 300):.4f}")
    1.1117 1.0437
    """
    standard = SEA_LEVEL_TEMPERATURE - LAPSE_RATE * elevation
    pressure = pressure_above(SEA_LEVEL_PRESSURE, SEA_LEVEL_TEMPERATURE, elevation)
    return air_density(pressure, standard if temperature is None else temperature)


def pressure_above(pressure: Any, temperature: Any, rise: Any) -> Any:
    """The pressure `rise` metres above air of this pressure and temperature, at the standard lapse rate."""
    return pressure * (1 - LAPSE_RATE * rise / temperature) ** _EXPONENT


def density_above(density: Any, temperature: Any, rise: Any) -> Any:
    """The density `rise` metres above air of this density and temperature, at the standard lapse rate."""
    return density * (1 - LAPSE_RATE * rise / temperature) ** (_EXPONENT - 1)
