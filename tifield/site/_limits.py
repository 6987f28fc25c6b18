"""The limits of the site assessment, and what they come to for each turbine's class."""

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from tifield._classes import SITE_LIMITS, STORM_SHEAR, TROPICAL_SPEED, ClassS, checked_limit
from tifield._errors import InputError, require_choice
from tifield._units import number_within, vector

_LIKE = {name: name for name in SITE_LIMITS} | {
    "shear_caution": "shear",
    "inflow_caution": "inflow",
    "air_density_caution": "air_density",
}
_NUMBERS = {
    "cold_days": ("1", 0, 366),
    "cold_mean": ("K", 150, 345),
    "extreme_variation": ("1", 0, 1),
    "load_ratio_caution": ("1", 0, 2),
    "distribution_wohler": ("1", 1, 30),
    "least_weibull_shape": ("1", 0, 100),
    "tropical_speed": ("m s-1", 15, 100),
    "most_load_factor": ("1", 1, 2),
    "storm_shear": ("1", 0, 1),
}
_CONSTANTS = {"around_rated": 2, "peak_factor": 4, "weibull_shape_bounds": 4}


@dataclasses.dataclass(frozen=True, kw_only=True)
class Limits:
    """The limits of `assessment` that no class sets. Where a `ClassS` states one of the same name, that holds.

    The limits of amendment 1 and of edition 4 rest on secondary sources, and those of the grade "caution" are
    tifield's own.

    Examples
    --------
    >>> Limits(shear=(0.05, 0.3), survival_temperature=("-40 degC", "50 degC")).survival_temperature
    (233.15, 323.15)
    """

    shear: tuple[float, float] | None = None
    """The lowest and highest mean shear exponent. By default 0 to 0.2; in edition 4, 0.05 to 0.25."""
    inflow: float = 8.0
    """The greatest inflow angle in degrees, up or down."""
    air_density: float = 1.225
    """The design's air density in kg/m³."""
    operating_temperature: tuple[float, float] = (263.15, 313.15)
    """The lowest and highest air temperature in operation, in K: −10 to 40 °C."""
    survival_temperature: tuple[float, float] = (253.15, 323.15)
    """The same at standstill: −20 to 50 °C."""
    cold_days: float = 9.0
    """With more days a year that have an hour below −20 °C, the climate is cold."""
    cold_mean: float = 273.15
    """With a lower mean temperature, in K, it is cold too."""
    extreme_variation: float = 0.15
    """Edition 4: the coefficient of variation of the annual maxima above which V50 is raised."""
    most_load_factor: float = 1.15
    """Edition 4: the most that the factor η on V50² may then be."""
    storm_shear: float = STORM_SHEAR
    """The power-law exponent that takes V50 to the hubs where no shear is known."""
    extreme_sigma: Literal["peak_factor", "iform"] = "peak_factor"
    """Edition 4: how the 50-year ambient σ is estimated where the climate does not state it."""
    peak_factor: tuple[float, float, float, float] = (0.01, 21.0, 5.0, 5.0)
    """Edition 4: a, b, c and d of the peak factor a (Vave − b)(V − c) + d, for speeds in m/s."""
    around_rated: tuple[float, float] = (0.6, 1.6)
    """Edition 4: the multiples of the rated speed between which the ambient σ is held to the normal model."""
    weibull_shape_bounds: tuple[float, float, float, float] = (6.5, 4.5, 8.0, 6.0)
    """Edition 4: a, b, c and d of its test a r − b ≤ k ≤ c − d r, with r the mean wind speed over Vave."""
    least_weibull_shape: float = 1.4
    """Edition 4: the lowest shape k for which its test of the mean speed and k holds."""
    distribution_wohler: float = 4.0
    """The speed distribution is weighed with this Wöhler exponent too, since a steel tower feels the mean wind more
    than the blades do."""
    tropical_speed: float = TROPICAL_SPEED
    """Vref of the tropical classes in m/s."""
    load_ratio_caution: float = 1.0
    """Effective turbulence over its limit is a caution up to this ``load_ratio``."""
    shear_caution: tuple[float, float] = (0.0, 0.3)
    """Shear outside its limits is a caution within these."""
    inflow_caution: float = 12.0
    """Inflow over its limit is a caution up to this many degrees."""
    air_density_caution: float = 1.3
    """Before edition 4, air density over its limit may be a caution up to this, in kg/m³."""

    if TYPE_CHECKING:  # the fields end up as floats, but may be given with a unit

        def __init__(self, **limits: Any) -> None: ...

    def __post_init__(self) -> None:
        require_choice("Limits: extreme_sigma", self.extreme_sigma, ("peak_factor", "iform"))
        for name, like in _LIKE.items():
            if name != "shear" or self.shear is not None:
                object.__setattr__(self, name, checked_limit(getattr(self, name), name, "Limits", like))
        for name, (unit, low, high) in _NUMBERS.items():
            object.__setattr__(self, name, number_within(getattr(self, name), unit, f"Limits: {name}", low, high))
        for name, count in _CONSTANTS.items():
            values = vector(getattr(self, name), "1", f"Limits: {name}").tolist()
            if len(values) != count or min(values) < 0 or (count == 2 and values[0] >= values[1]):
                usual = getattr(Limits, name)
                raise InputError(f"Limits: {name} is {values}. Give {count} numbers of 0 or more, such as {usual}.")
            object.__setattr__(self, name, tuple(values))


def of_edition(limits: Any, edition_4: bool) -> Limits:
    """With the edition's choices filled in."""
    limits = Limits() if limits is None else limits
    if not isinstance(limits, Limits):
        raise InputError(f"limits: got a {type(limits).__name__}. Give site.Limits(...), as in Limits(inflow=10).")
    return dataclasses.replace(limits, shear=limits.shear or ((0.05, 0.25) if edition_4 else (0.0, 0.2)))


class DesignBasis(NamedTuple):
    """What the turbines are designed for, as turbine × 1. A range has its two ends in front."""

    average_speed: np.ndarray
    reference_speed: np.ndarray
    weibull_shape: np.ndarray
    air_density: np.ndarray
    inflow: np.ndarray
    shear: np.ndarray
    operating_temperature: np.ndarray
    survival_temperature: np.ndarray

    @classmethod
    def of(cls, classes: Sequence[str], designs: Sequence[ClassS], limits: Limits) -> "DesignBasis":
        rows = []
        for text, design in zip(classes, designs, strict=True):
            stated = {name: value for name in cls._fields if (value := getattr(design, name)) is not None}
            usual = {"reference_speed": 5 * design.average_speed, "weibull_shape": 2.0}
            tropical = {"reference_speed": limits.tropical_speed} if text.endswith("-T") else {}
            rows.append(usual | {name: getattr(limits, name) for name in SITE_LIMITS} | stated | tropical)
        return cls(*(np.array([row[name] for row in rows]).T[..., None] for name in cls._fields))
