"""The design classes of IEC 61400-1, editions 2 to 4."""

import re
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from tifield._errors import InputError
from tifield._units import number, vector

AVERAGE_SPEED = {"I": 10.0, "II": 8.5, "III": 7.5}
REFERENCE_TI = {"C": 0.12, "B": 0.14, "A": 0.16, "A+": 0.18}
CATEGORIES = (*REFERENCE_TI, "S")
ED2_AVERAGE_SPEED = AVERAGE_SPEED | {"IV": 6.0}
ED2_TURBULENCE = {"B": (0.16, 3.0), "A": (0.18, 2.0)}
"""I15 and the slope a (Frandsen and Madsen, 2.1)."""

TROPICAL_SPEED = 57.0
"""Vref of edition 4's class T in m/s, from secondary sources."""
STORM_SHEAR, GUST_FACTOR = 0.11, 1.4
"""The extreme wind model's shear exponent, and its Ve50 / V50."""

_STANDARD = re.compile(r"(?:IEC)?(IV|III|II|I|[1234])(A\+|[ABC])([-,/]?T)?")
_FIELD = r"(\w+)=(\{[^{}]*\}|\([^()]*\)|[^,(){}]+)"
_SPECIAL = re.compile(rf"S\({_FIELD}(?:,{_FIELD})*\)", re.IGNORECASE)
_KELVIN = "Bare temperatures are kelvin; state another unit as in '-30 degC'."
_NUMBERS = {
    "slope": ("1", 0, 20, "Give the slope a of edition 2's turbulence model, such as 2 or 3."),
    "reference_speed": ("m s-1", 15, 100, "Give Vref in m/s, such as 42.5."),
    "weibull_shape": ("1", 1, 5, "Give the design's Weibull shape k, such as 2.2."),
    "air_density": ("kg m-3", 0.5, 2, "Give it in kg/m³, such as 1.225."),
    "inflow": ("degree", 0, 45, "Give the greatest angle in degrees, such as 8."),
}
_RANGES = {
    "shear": ("1", -1, 1, "Give power-law exponents, such as (0, 0.3)."),
    "operating_temperature": ("K", 150, 360, _KELVIN),
    "survival_temperature": ("K", 150, 360, _KELVIN),
}
_CURVES = ("ti_curve", "extreme_ti_curve")
SITE_LIMITS = ("air_density", "inflow", *_RANGES)
"""The limits that a class and the site assessment both have."""

Curve = tuple[tuple[float, float], ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class ClassS:
    """IEC class S: a design class whose values the turbine's maker states.

    Give it wherever an IEC class is asked for. Datasets hold it as its text, which is accepted in the same places. A
    limit that is None is the standard's. `suitability` checks the turbulence, and `site.assessment` the other limits
    too. A value that has a unit may be given as text, such as `"15 %"` or `"-30 degC"`.

    Parameters
    ----------
    reference_ti
        Iref, the reference turbulence intensity (TI) of the normal turbulence model, as a fraction. With a `slope` it
        is I15 of edition 2. With a `ti_curve` it only sets the extreme turbulence model. None needs a `ti_curve`, and
        takes the Iref that meets that curve at 15 m/s.
    average_speed
        Vave, the design's annual mean wind speed at hub height, in m/s.
    slope
        The slope a of edition 2's normal turbulence model, a pure number. It makes this a class of edition 2, for
        `method="iec_ed2"`. None is for the later editions.
    reference_speed
        Vref, the design's 50-year 10-minute wind speed, in m/s. None takes 5 Vave.
    weibull_shape
        The Weibull shape k of the design's wind speed distribution. None takes 2.
    ti_curve
        The design's representative TI, as fractions by wind speed in m/s: a mapping, pairs, a Series or a DataArray
        over `speed`. The standard deviation σ is linear between the points, which must span the wind speeds to check.
        None takes the normal turbulence model.
    extreme_ti_curve
        The design's extreme TI, in the same form. None takes the extreme turbulence model.
    air_density
        The design's air density, in kg/m³.
    shear
        The lowest and highest mean power-law shear exponent.
    inflow
        The greatest inflow angle, up or down, in degrees.
    operating_temperature
        The lowest and highest air temperature in operation, in K.
    survival_temperature
        The lowest and highest air temperature at standstill, in K.

    References
    ----------
    - IEC 61400-1:2005 (edition 3), eqs. 11 and 19: the normal and extreme turbulence models.
    - Edition 2 is known through Frandsen and Madsen, "Spatially average of turbulence intensity inside large wind
      turbine arrays", Risø National Laboratory, eqs. 2 to 5.

    Examples
    --------
    >>> print(ClassS(reference_ti="15 %", average_speed=9))
    S(reference_ti=0.15, average_speed=9)
    >>> print(ClassS(reference_ti=0.14, average_speed=9, ti_curve={3: 0.4, 25: "13 %"}, shear=(0, 0.3)))
    S(reference_ti=0.14, average_speed=9, ti_curve={3: 0.4, 25: 0.13}, shear=(0, 0.3))
    """

    reference_ti: float = None  # type: ignore[assignment]
    average_speed: float
    slope: float | None = None
    reference_speed: float | None = None
    weibull_shape: float | None = None
    ti_curve: Curve | None = None
    extreme_ti_curve: Curve | None = None
    air_density: float | None = None
    shear: tuple[float, float] | None = None
    inflow: float | None = None
    operating_temperature: tuple[float, float] | None = None
    survival_temperature: tuple[float, float] | None = None

    if TYPE_CHECKING:  # the fields end up as floats, but may be given with a unit

        def __init__(
            self,
            *,
            reference_ti: float | str | None = None,
            average_speed: float | str,
            slope: float | None = None,
            reference_speed: float | str | None = None,
            weibull_shape: float | None = None,
            ti_curve: Any = None,
            extreme_ti_curve: Any = None,
            air_density: float | str | None = None,
            shear: tuple[float, float] | None = None,
            inflow: float | str | None = None,
            operating_temperature: tuple[float | str, float | str] | None = None,
            survival_temperature: tuple[float | str, float | str] | None = None,
        ) -> None: ...

    def __post_init__(self) -> None:
        for name in (*_NUMBERS, *_RANGES, *_CURVES):
            if (given := getattr(self, name)) is not None:
                check = _curve if name in _CURVES else checked_limit
                object.__setattr__(self, name, check(given, name, "ClassS"))
        ti = self._implied_ti() if self.reference_ti is None else number(self.reference_ti, "1", "ClassS: reference_ti")
        speed = number(self.average_speed, "m s-1", "ClassS: average_speed")
        if not 0 < ti < 1:
            raise InputError(f"ClassS: reference_ti is {ti:g}. Give a fraction, such as 0.15, or write '15 %'.")
        if not 0 < speed <= 20:
            raise InputError(f"ClassS: average_speed is {speed:g} m/s. Give Vave, a fifth of Vref, such as 8.5.")
        object.__setattr__(self, "reference_ti", ti)
        object.__setattr__(self, "average_speed", speed)

    def _implied_ti(self) -> float:
        if self.ti_curve is None or not self.ti_curve[0][0] <= 15 <= self.ti_curve[-1][0]:
            raise InputError("ClassS: has no reference_ti. Give it, or a ti_curve that spans 15 m/s.")
        speed, ti = np.transpose(self.ti_curve)
        # σ1 / Iref at 15 m/s is 0.75 × 15 + 5.6, and σ1 / I15 is 15.
        return _rounded(np.interp(15, speed, speed * ti) / (16.85 if self.slope is None else 15))

    def _stated(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    def __repr__(self) -> str:
        shown = dict.fromkeys(("reference_ti", "average_speed", "slope")) | self._stated()
        return f"ClassS({', '.join(f'{name}={value!r}' for name, value in shown.items())})"

    def __str__(self) -> str:
        return f"S({', '.join(f'{name}={_spelled(name, value)}' for name, value in self._stated().items())})"


def _rounded(value: Any) -> float:
    """To the digits of the text, so that a class equals what its text gives back."""
    return float(f"{value:.12g}")


def checked_limit(given: Any, name: str, owner: str, like: str | None = None) -> Any:
    """A number, or a lowest and a highest, in the unit and the range of the limit `like`."""
    kind, place = like or name, f"{owner}: {name}"
    unit, low, high, fix = (_NUMBERS | _RANGES)[kind]
    values = [number(given, unit, place)] if kind in _NUMBERS else vector(given, unit, place).tolist()
    if kind in _RANGES and (len(values) != 2 or values[0] > values[1]):
        raise InputError(f"{place} is {given!r}. Give the lowest and the highest value. {fix}")
    if wrong := [value for value in values if not low <= value <= high]:
        raise InputError(f"{place} is {wrong[0]:g}. {fix}")
    return _rounded(values[0]) if kind in _NUMBERS else tuple(map(_rounded, values))


def _curve(given: Any, name: str, owner: str) -> Curve:
    place, usual = f"{owner}: {name}", "Give turbulence intensities by wind speed, as in {3: 0.4, 15: 0.16, 25: 0.13}."
    speeds: Any
    values: Any
    try:
        if isinstance(given, xr.DataArray):
            speeds, values = given.coords["speed"], given
        else:
            speeds, values = zip(*(given.items() if hasattr(given, "items") else given), strict=True)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{place} cannot be read as a curve. {usual}") from error
    speed, ti = vector(speeds, "m s-1", place), vector(values, "1", place)
    if speed.size < 2 or np.unique(speed).size != ti.size or not 0 < speed.min() <= speed.max() <= 100:
        raise InputError(f"{place} needs two or more wind speeds above 0, each once. {usual}")
    # Near calm an intensity may pass 100 %.
    if (wrong := (ti <= 0) | (ti * np.minimum(speed / 5, 1) >= 1)).any():
        raise InputError(f"{place} is {ti[wrong][0]:g} at {speed[wrong][0]:g} m/s. Give fractions, or write '15 %'.")
    return tuple(sorted(zip(map(_rounded, speed), map(_rounded, ti), strict=True)))


def _spelled(name: str, value: Any) -> str:
    if name in _CURVES:
        return "{" + ", ".join(f"{speed:.12g}: {ti:.12g}" for speed, ti in value) + "}"
    return f"({value[0]:.12g}, {value[1]:.12g})" if name in _RANGES else f"{value:.12g}"


def _class_of_text(text: str) -> ClassS:
    known, given = [field.name for field in fields(ClassS)], dict[str, Any]()
    for spelled, value in re.findall(_FIELD, re.sub("['\"]", "", text)):
        if (name := spelled.lower()) not in known or name in given:
            raise InputError(f"iec_class: {spelled} is unknown in class S, or stands twice. Use {', '.join(known)}.")
        items = value[1:-1].split(",")
        given[name] = [item.split(":") for item in items] if value[0] == "{" else items if value[0] == "(" else value
    if "average_speed" not in given:
        raise InputError(f"iec_class: {text} has no average_speed. Give Vave, such as 8.5.")
    return ClassS(**given)


def design_class(value: Any, *, edition_2: bool = False) -> tuple[str, ClassS]:
    """The standard spelling of a class, and its values. Edition 2 gives the same names other values.

    >>> design_class("iec 2b")
    ('IIB', ClassS(reference_ti=0.14, average_speed=8.5, slope=None))
    >>> design_class("IVB", edition_2=True)
    ('IVB', ClassS(reference_ti=0.16, average_speed=6.0, slope=3.0))
    >>> design_class("IIIA/T")
    ('IIIA-T', ClassS(reference_ti=0.16, average_speed=7.5, slope=None, reference_speed=57.0))
    """
    text = "".join(str(value).split())
    if _SPECIAL.fullmatch(text):
        values = _class_of_text(text)
        return str(values), values
    speed_class = category = tropical = ""
    if standard := _STANDARD.fullmatch(text.upper()):
        speed_class = list(ED2_AVERAGE_SPEED)[int(standard[1]) - 1] if standard[1].isdigit() else standard[1]
        category, tropical = standard[2], "-T" * bool(standard[3])
    if edition_2:
        if category not in ED2_TURBULENCE or tropical:
            raise InputError(
                f"iec_class: {value!r} is unknown in edition 2. Join I, II, III or IV with A or B, as in 'IIB'. "
                "For class S, give tifield.ClassS(reference_ti=..., average_speed=..., slope=...)."
            )
        ti, slope = ED2_TURBULENCE[category]
        values = ClassS(reference_ti=ti, average_speed=ED2_AVERAGE_SPEED[speed_class], slope=slope)
    elif speed_class in AVERAGE_SPEED:
        values = ClassS(
            reference_ti=REFERENCE_TI[category],
            average_speed=AVERAGE_SPEED[speed_class],
            reference_speed=TROPICAL_SPEED if tropical else None,
        )
    else:
        raise InputError(
            f"iec_class: {value!r} is unknown. Join I, II or III with A+, A, B or C, as in 'IIB'. "
            "A tropical class ends in T, as in 'IIB-T'. "
            "For class S, give tifield.ClassS(reference_ti=..., average_speed=...)."
            + " Class IV is of edition 2 alone: give it to the verdict, with method='iec_ed2'."
            * (speed_class == "IV")
        )
    return speed_class + category + tropical, values
