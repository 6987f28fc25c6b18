"""The site checks as a reader sees them, in a terminal and in a report."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from tifield.site._grades import CAUTION, FAIL, PASS, UNKNOWN

SEVERITY = np.argsort([PASS, CAUTION, UNKNOWN, FAIL])
"""By grade: a failure is worse than an unknown."""


class CheckStyle(NamedTuple):
    heading: str
    unit: str
    form: str
    scale: float = 1.0
    offset: float = 0.0

    def shown(self, values: Any) -> Any:
        return np.asarray(values, float) * self.scale + self.offset

    def with_unit(self, value: float) -> str:
        gap = " " * (self.unit not in ("", "°", "%"))
        return "-" if np.isnan(value) else f"{self.shown(value):{self.form}}{gap}{self.unit}"

    @property
    def title(self) -> str:
        return f"{self.heading} ({self.unit})" if self.unit else self.heading


STYLES = {
    "effective_turbulence": CheckStyle("Effective TI", "%", ".1f", 100),
    "extreme_turbulence": CheckStyle("Extreme TI", "%", ".1f", 100),
    "speed_distribution": CheckStyle("Speed distribution", "", ".3f"),
    "extreme_wind": CheckStyle("V50", "m/s", ".1f"),
    "shear": CheckStyle("Shear", "", ".3f"),
    "inflow": CheckStyle("Inflow", "°", ".1f"),
    "air_density": CheckStyle("Air density", "kg/m³", ".3f"),
    "temperature": CheckStyle("Air temp.", "°C", ".1f", 1, -273.15),
    "terrain_complexity": CheckStyle("Terrain C_CT", "", ".2f"),
}


def flag_words(flag: xr.DataArray) -> np.ndarray:
    """A CF flag's values as its own ``flag_meanings`` spell them."""
    return np.array(flag.attrs["flag_meanings"].split())[flag.values.astype(int)]


def worst_grade(grade: xr.DataArray, dim: str) -> xr.DataArray:
    return grade.max(dim).where(~(grade == FAIL).any(dim), np.int8(FAIL)).astype(np.int8)


def worst_turbine(one: xr.Dataset) -> xr.Dataset:
    """Of one check: the worst grade, and then the least room or the greatest excess. Ties go by name."""
    gap = np.nan_to_num(np.abs(one.value - one.limit).values / np.fmax(np.abs(one.limit.values), 1e-9))
    keys = (one.turbine.values, np.where(one.grade == PASS, gap, -gap).round(9), -SEVERITY[one.grade.values])
    return one.isel(turbine=np.lexsort(keys)[0])


def lowest_class_in_words(result: xr.Dataset) -> str:
    """The deciding check fails in the class below the lowest, which need not be the class that was assessed."""
    lowest, decider = (flag_words(result[name]).item() for name in ("farm_class", "farm_deciding_check"))
    text = f"The lowest class in which the whole farm passes the checks that have input is {lowest}."
    text += " V50 calls for the tropical class." * lowest.endswith("-T")
    if decider in ("none", "unknown"):
        return text
    below = result.farm_class.attrs["flag_meanings"].split()[int(result.farm_class) - 1]
    ruled_out = f"The strongest standard class, {below}," if lowest == "S" else f"Class {below}"
    return f"{text} {ruled_out} is ruled out by the check of {decider.replace('_', ' ')}."
