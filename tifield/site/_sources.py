"""For a reader of the result: what each check is, and where its condition and its limit come from."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import xarray as xr

from tifield._classes import ClassS
from tifield._schema.variables import described
from tifield.site._conditions import TEMPERATURES
from tifield.site._grades import CHECKS
from tifield.site._limits import Limits, of_edition

INPUTS = {
    "extreme_wind": ("speed_extreme",),
    "shear": ("shear",),
    "inflow": ("inflow", "inflow_max"),
    "air_density": ("air_density",),
    "temperature": TEMPERATURES,
    "terrain_complexity": ("terrain_factor",),
}
"""The conditions of which a check needs one. The others need the climate alone."""

_NAMES = {
    "effective_turbulence": "Effective turbulence intensity",
    "extreme_turbulence": "Extreme turbulence intensity",
    "speed_distribution": "Wind speed distribution, as a ratio of loads",
    "extreme_wind": "Extreme wind speed V50",
    "shear": "Wind shear exponent",
    "inflow": "Inflow angle",
    "air_density": "Air density",
    "temperature": "Air temperature",
    "terrain_complexity": "Terrain complexity, as C_CT",
}
_EDITIONS = {
    "iec_ed3": "IEC 61400-1 edition 3",
    "iec_ed3_a1": "IEC 61400-1 edition 3 with amendment 1, second-hand",
    "iec_ed4": "IEC 61400-1 edition 4, second-hand",
}
# Why a limit of edition 4 may not be the number that a maker knows from the class.
_RAISED = {
    "extreme_wind": "Vref is raised where the air is thinner than the design's",
    "air_density": "the design density is raised where the mean wind speed is under Vave",
}
_TEMPERATURE_LIMITS = ("operating_temperature", "survival_temperature")
# By check: the fields of `ClassS`, then those of `Limits`, that move its limit or its grade.
_FIELDS = {
    "effective_turbulence": (("reference_ti",), ("load_ratio_caution",)),
    "extreme_turbulence": (("reference_ti",), ("extreme_sigma", "peak_factor", "around_rated")),
    "speed_distribution": (("average_speed",), ("distribution_wohler", "least_weibull_shape", "weibull_shape_bounds")),
    "extreme_wind": (("average_speed",), ("tropical_speed", "extreme_variation", "most_load_factor")),
    "shear": (("shear",), ("shear", "shear_caution")),
    "inflow": (("inflow",), ("inflow", "inflow_caution")),
    "air_density": (("air_density",), ("air_density", "air_density_caution")),
    "temperature": (_TEMPERATURE_LIMITS, (*_TEMPERATURE_LIMITS, "cold_days", "cold_mean")),
    "terrain_complexity": ((), ()),
}


def check_coords(conditions: dict[str, str], limits: dict[str, str]) -> dict[str, xr.Variable]:
    """The coordinates over ``check``."""
    texts = {"check": {name: name for name in CHECKS}, "check_units": CHECKS, "check_name": _NAMES}
    texts |= {"condition_source": conditions, "limit_source": limits}
    return {name: described(name, "check", np.array([own[check] for check in CHECKS])) for name, own in texts.items()}


def condition_sources(origins: dict[str, str], factor_origin: str | None) -> dict[str, str]:
    """`origins` is by condition. `factor_origin` is that of the C_CT on the turbulence, if there is one."""
    turbulence = "the climate and the wakes" + (f", with C_CT from {factor_origin}" if factor_origin else "")
    found = {"effective_turbulence": turbulence, "extreme_turbulence": turbulence, "speed_distribution": "the climate"}
    for check, names in INPUTS.items():
        found[check] = " and ".join(dict.fromkeys(origins[name] for name in names if name in origins)) or "no input"
    if origins.keys() & TEMPERATURES and not origins.keys() >= set(TEMPERATURES[1:3]):
        found["temperature"] += ", without both the lowest and the highest"
    return found


def limit_sources(
    edition: str, terrain_edition: str, classes: Sequence[str], designs: Sequence[ClassS], limits: Limits
) -> dict[str, str]:
    """The standard, the maker's class S or the user's `Limits`; several where the turbines differ."""
    edition_4 = edition == "iec_ed4"
    usual = of_edition(None, edition_4)
    changed = {one.name for one in dataclasses.fields(limits) if getattr(limits, one.name) != getattr(usual, one.name)}
    # The amendment is not known to change the limits of the other conditions.
    standard = dict.fromkeys(CHECKS, _EDITIONS[edition if edition_4 else "iec_ed3"])
    standard |= dict.fromkeys(("effective_turbulence", "extreme_turbulence"), _EDITIONS[edition])
    standard["speed_distribution"] = "the class's Weibull distribution, by tifield's load-weighted sum"
    standard["temperature"] = "IEC 61400-1 for operation; second-hand for survival and cold climates"
    standard["terrain_complexity"] = _EDITIONS.get(terrain_edition, _EDITIONS[edition])
    found = {}
    for check, (of_class, of_limits) in _FIELDS.items():
        sources = {}
        for text, design in dict(zip(classes, designs, strict=True)).items():
            if text.startswith("S") and any(getattr(design, name) is not None for name in of_class):
                sources["the maker's class S"] = True
            elif check == "extreme_wind" and text.endswith("-T"):
                sources["the tropical class of edition 4, second-hand"] = True
            else:
                sources[standard[check]] = True
        own = [name for name in of_limits if name in changed]
        found[check] = "; ".join(sources) + (f"; with the user's {', '.join(own)}" if own else "")
        if edition_4 and check in _RAISED:
            found[check] += f"; {_RAISED[check]}"
    return found
