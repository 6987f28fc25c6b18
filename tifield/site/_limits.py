"""The limits of the site assessment, and what they come to for each turbine's class."""

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from tifield._classes import SITE_LIMITS, STORM_SHEAR, TROPICAL_SPEED, ClassS, checked_limit
from tifield._errors import InputError, require_choice
from tifield._units import number_within, vector
from tifield.typing import Quantity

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
    """The limits of `assessment` that the IEC class does not set.

    Where a `ClassS` states a limit of the same name, that one holds. A field that has a unit also takes text, such as
    `"-40 degC"`. The limits of amendment 1 and of edition 4 rest on secondary sources or are unchecked. Those of the
    grade "caution" are tifield's own.

    Parameters
    ----------
    shear
        The lowest and the highest mean shear exponent. None takes 0 to 0.2, or 0.05 to 0.25 in edition 4.
    inflow
        The greatest inflow angle in degrees, up or down.
    air_density
        The air density that the turbine is designed for, in kg/m³.
    operating_temperature
        The lowest and the highest air temperature in operation, in K. The default is −10 to 40 °C.
    survival_temperature
        The lowest and the highest air temperature at standstill, in K. The default is −20 to 50 °C.
    cold_days
        The climate counts as cold if more days a year than this have an hour below −20 °C.
    cold_mean
        The climate also counts as cold if its mean temperature is below this, in K. The default is 0 °C.
    extreme_variation
        In edition 4, the coefficient of variation of the annual maxima above which the 50-year wind speed V50 is
        raised. V50² is multiplied by η, which is 1 plus the excess over this value.
    most_load_factor
        In edition 4, the greatest value of that factor η.
    storm_shear
        The power-law exponent that takes V50 to hub height where no shear is known.
    extreme_sigma
        In edition 4, how the 50-year ambient σ is estimated where the climate does not state it. `"peak_factor"` adds a
        multiple of the standard deviation of σ. `"iform"` takes the inverse first-order reliability method, with a
        lognormal σ.
    peak_factor
        In edition 4, the constants a, b, c and d of that multiple, a (U − b)(V − c) + d. U is the site's mean wind
        speed and V the wind speed, both in m/s.
    around_rated
        In edition 4, the two multiples of the rated wind speed between which the ambient representative σ must be
        within the normal turbulence model.
    weibull_shape_bounds
        In edition 4, the constants a, b, c and d of the test a r − b ≤ k ≤ c − d r. Here k is the site's Weibull shape,
        and r its mean wind speed over the class's Vave. A wind speed distribution that is over its limit but meets this
        test is a caution.
    least_weibull_shape
        In edition 4, the lowest shape k for which that test holds.
    distribution_wohler
        A second Wöhler exponent with which the wind speed distribution is weighted, since the mean wind speed loads a
        steel tower more than it does the blades. The worse of the two results is graded.
    tropical_speed
        The reference wind speed Vref of the tropical classes, in m/s.
    load_ratio_caution
        Effective turbulence over its limit is a caution up to this `load_ratio`.
    shear_caution
        A shear exponent outside its limits is a caution between these two values.
    inflow_caution
        An inflow angle over its limit is a caution up to this many degrees.
    air_density_caution
        Before edition 4, an air density over its limit may be a caution up to this, in kg/m³. The density times the
        squared mean wind speed must also be at most the design's.

    Examples
    --------
    >>> Limits(shear=(0.05, 0.3), survival_temperature=("-40 degC", "50 degC")).survival_temperature
    (233.15, 323.15)
    """

    shear: tuple[float, float] | None = None
    inflow: float = 8.0
    air_density: float = 1.225
    operating_temperature: tuple[float, float] = (263.15, 313.15)
    survival_temperature: tuple[float, float] = (253.15, 323.15)
    cold_days: float = 9.0
    cold_mean: float = 273.15
    extreme_variation: float = 0.15
    most_load_factor: float = 1.15
    storm_shear: float = STORM_SHEAR
    extreme_sigma: Literal["peak_factor", "iform"] = "peak_factor"
    peak_factor: tuple[float, float, float, float] = (0.01, 21.0, 5.0, 5.0)
    around_rated: tuple[float, float] = (0.6, 1.6)
    weibull_shape_bounds: tuple[float, float, float, float] = (6.5, 4.5, 8.0, 6.0)
    least_weibull_shape: float = 1.4
    distribution_wohler: float = 4.0
    tropical_speed: float = TROPICAL_SPEED
    load_ratio_caution: float = 1.0
    shear_caution: tuple[float, float] = (0.0, 0.3)
    inflow_caution: float = 12.0
    air_density_caution: float = 1.3

    if TYPE_CHECKING:  # the fields end up as floats, but may be given with a unit

        def __init__(
            self,
            *,
            shear: Quantity | None = None,
            inflow: Quantity = 8.0,
            air_density: Quantity = 1.225,
            operating_temperature: Quantity = (263.15, 313.15),
            survival_temperature: Quantity = (253.15, 323.15),
            cold_days: Quantity = 9.0,
            cold_mean: Quantity = 273.15,
            extreme_variation: Quantity = 0.15,
            most_load_factor: Quantity = 1.15,
            storm_shear: Quantity = STORM_SHEAR,
            extreme_sigma: Literal["peak_factor", "iform"] = "peak_factor",
            peak_factor: Quantity = (0.01, 21.0, 5.0, 5.0),
            around_rated: Quantity = (0.6, 1.6),
            weibull_shape_bounds: Quantity = (6.5, 4.5, 8.0, 6.0),
            least_weibull_shape: Quantity = 1.4,
            distribution_wohler: Quantity = 4.0,
            tropical_speed: Quantity = TROPICAL_SPEED,
            load_ratio_caution: Quantity = 1.0,
            shear_caution: Quantity = (0.0, 0.3),
            inflow_caution: Quantity = 12.0,
            air_density_caution: Quantity = 1.3,
        ) -> None: ...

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
