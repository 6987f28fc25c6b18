"""The design classes of IEC 61400-1, editions 2 to 4."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tifield._errors import InputError
from tifield._units import number

AVERAGE_SPEED = {"I": 10.0, "II": 8.5, "III": 7.5}
REFERENCE_TI = {"C": 0.12, "B": 0.14, "A": 0.16, "A+": 0.18}
CATEGORIES = (*REFERENCE_TI, "S")
ED2_AVERAGE_SPEED = AVERAGE_SPEED | {"IV": 6.0}
ED2_TURBULENCE = {"B": (0.16, 3.0), "A": (0.18, 2.0)}
"""I15 and the slope a (Frandsen and Madsen, 2.1)."""

_STANDARD = re.compile(r"(?:IEC)?(IV|III|II|I|[1234])(A\+|[ABC])")
_SPECIAL = re.compile(r"S\(REFERENCE_TI=([^,]+),AVERAGE_SPEED=([^,]+)(?:,SLOPE=([^,]+))?\)")


@dataclass(frozen=True, kw_only=True)
class ClassS:
    """A design class whose values the turbine's maker states.

    Datasets hold it as its text, which is accepted wherever a class is.

    >>> print(ClassS(reference_ti="15 %", average_speed=9))
    S(reference_ti=0.15, average_speed=9)
    """

    reference_ti: float
    """Iref of the normal turbulence model; with a `slope`, I15 of edition 2."""
    average_speed: float
    """Vave, the design's annual mean speed at hub height: a fifth of Vref."""
    slope: float | None = None
    """The slope a of edition 2's normal turbulence model, a pure number. It makes this a class of that edition."""

    if TYPE_CHECKING:  # the fields end up as floats, but may be given with a unit

        def __init__(
            self, *, reference_ti: float | str, average_speed: float | str, slope: float | None = None
        ) -> None: ...

    def __post_init__(self) -> None:
        ti = number(self.reference_ti, "1", "ClassS: reference_ti")
        speed = number(self.average_speed, "m s-1", "ClassS: average_speed")
        if not 0 < ti < 1:
            raise InputError(f"ClassS: reference_ti is {ti:g}. Give a fraction, such as 0.15, or write '15 %'.")
        if not 0 < speed <= 20:
            raise InputError(f"ClassS: average_speed is {speed:g} m/s. Give Vave, a fifth of Vref, such as 8.5.")
        object.__setattr__(self, "reference_ti", ti)
        object.__setattr__(self, "average_speed", speed)
        if self.slope is not None:
            slope = number(self.slope, "1", "ClassS: slope")
            if not 0 <= slope <= 20:
                raise InputError(f"ClassS: slope is {slope:g}. Give edition 2's a, such as 2 or 3.")
            object.__setattr__(self, "slope", slope)

    def __str__(self) -> str:
        slope = "" if self.slope is None else f", slope={self.slope:.12g}"
        return f"S(reference_ti={self.reference_ti:.12g}, average_speed={self.average_speed:.12g}{slope})"


def design_class(value: Any, *, edition_2: bool = False) -> tuple[str, ClassS]:
    """The standard spelling of a class, and its values. Edition 2 gives the same names other values.

    >>> design_class("iec 2b")
    ('IIB', ClassS(reference_ti=0.14, average_speed=8.5, slope=None))
    >>> design_class("IVB", edition_2=True)
    ('IVB', ClassS(reference_ti=0.16, average_speed=6.0, slope=3.0))
    """
    text = "".join(str(value).upper().split())
    if special := _SPECIAL.fullmatch(text):
        slope = None if special[3] is None else number(special[3], "1", "ClassS: slope")
        values = ClassS(reference_ti=special[1], average_speed=special[2], slope=slope)
        return str(values), values
    speed_class = category = ""
    if standard := _STANDARD.fullmatch(text):
        speed_class = list(ED2_AVERAGE_SPEED)[int(standard[1]) - 1] if standard[1].isdigit() else standard[1]
        category = standard[2]
    if edition_2:
        if category not in ED2_TURBULENCE:
            raise InputError(
                f"iec_class: {value!r} is unknown in edition 2. Join I, II, III or IV with A or B, as in 'IIB'. "
                "For class S, give tifield.ClassS(reference_ti=..., average_speed=..., slope=...)."
            )
        ti, slope = ED2_TURBULENCE[category]
        values = ClassS(reference_ti=ti, average_speed=ED2_AVERAGE_SPEED[speed_class], slope=slope)
    elif speed_class in AVERAGE_SPEED:
        values = ClassS(reference_ti=REFERENCE_TI[category], average_speed=AVERAGE_SPEED[speed_class])
    else:
        raise InputError(
            f"iec_class: {value!r} is unknown. Join I, II or III with A+, A, B or C, as in 'IIB'. "
            "For class S, give tifield.ClassS(reference_ti=..., average_speed=...)."
            + " Class IV is of edition 2 alone: give it to the verdict, with method='iec_ed2'."
            * (speed_class == "IV")
        )
    return speed_class + category, values
