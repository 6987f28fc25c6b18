"""The checks and their grades; and the rules for the conditions that are one number at each turbine.

Arrays broadcast to turbine × cell. The rules are those of IEC 61400-1:2005, 11.9; edition 4's are second-hand.
"""

from typing import Any, NamedTuple

import numpy as np

from tifield.site._limits import DesignBasis, Limits

CHECKS = {
    "effective_turbulence": "1",
    "extreme_turbulence": "1",
    "speed_distribution": "1",
    "extreme_wind": "m s-1",
    "shear": "1",
    "inflow": "degree",
    "air_density": "kg m-3",
    "temperature": "K",
    "terrain_complexity": "1",
}
"""With the unit of each one's value and limit."""
GRADES = ("pass", "caution", "fail", "unknown")
PASS, CAUTION, FAIL, UNKNOWN = range(4)

COLD = 253.15  # K; what `cold_days` counts
_ROUNDING = 1e-6  # so that a value on its limit passes in float32, or as a weighted mean


class Graded(NamedTuple):
    value: np.ndarray
    limit: np.ndarray
    grade: np.ndarray


def at_most(value: Any, limit: Any) -> np.ndarray:
    return value <= limit + _ROUNDING * np.abs(limit)


def _within(value: np.ndarray, ends: Any) -> np.ndarray:
    return at_most(-value, -ends[0]) & at_most(value, ends[1])


def graded(value: np.ndarray, limit: Any, passes: Any, harmless: Any = False) -> Graded:
    grade = np.where(np.isnan(value), UNKNOWN, np.where(passes, PASS, np.where(harmless, CAUTION, FAIL)))
    return Graded(value, limit, grade)


def extreme_wind(site: dict[str, np.ndarray], basis: DesignBasis, limits: Limits, edition_4: bool) -> Graded:
    """V50 ≤ Vref, or density × V50² no more than the design's.

    Edition 4 takes √η V50, with η = 1 + (COV − 0.15) from 1 to 1.15.
    """
    speed, limit = site["speed_extreme"], basis.reference_speed
    in_thin_air = limit * np.fmax(np.sqrt(basis.air_density / site["air_density"]), 1)
    if edition_4:
        excess = np.fmax(site["extreme_variation"] - limits.extreme_variation, 0)
        speed, limit = speed * np.sqrt(np.minimum(1 + excess, limits.most_load_factor)), in_thin_air
    return graded(speed, limit, at_most(speed, limit), at_most(speed, in_thin_air))


def air_density(site: dict[str, np.ndarray], basis: DesignBasis, limits: Limits, edition_4: bool) -> Graded:
    """No more than the design's; or, in edition 4, density × Vave² no more than the design's."""
    density, limit = site["air_density"], basis.air_density
    in_light_wind = limit * np.fmax((basis.average_speed / site["average_speed"]) ** 2, 1)
    limit = in_light_wind if edition_4 else limit
    harmless = at_most(density, np.minimum(in_light_wind, limits.air_density_caution))
    return graded(density, limit, at_most(density, limit), harmless)


def shear(site: dict[str, np.ndarray], basis: DesignBasis, limits: Limits) -> Graded:
    """The limit that is shown is the upper one, unless the value is under the lower."""
    value, (low, high) = site["shear"], basis.shear
    limit = np.where(at_most(low, value) | np.isnan(value), high, low)
    return graded(value, limit, _within(value, basis.shear), _within(value, limits.shear_caution))


def inflow(site: dict[str, np.ndarray], basis: DesignBasis, limits: Limits) -> Graded:
    value = site["inflow"]
    return graded(value, basis.inflow, at_most(value, basis.inflow), at_most(value, limits.inflow_caution))


def temperature(site: dict[str, np.ndarray], basis: DesignBasis, limits: Limits) -> Graded:
    """The value is the mean, the lowest or the highest: the one with the worst grade, then with the least room."""
    mean, days, highest = site["air_temperature"], site["cold_days"], site["air_temperature_max"]
    lowest = np.fmin(site["air_temperature_min"], np.where(days > 0, COLD, np.nan))
    operating, survival = basis.operating_temperature, basis.survival_temperature
    # A turbine that is built for more than the standard's cold is held to its own ranges alone.
    is_standard = at_most(COLD, survival[0])
    least_mean = np.where(is_standard, np.maximum(limits.cold_mean, operating[0]), operating[0])
    is_cold = is_standard & (days > limits.cold_days)
    is_brief = is_standard & (days <= limits.cold_days) & (lowest < COLD) & at_most(survival[0], COLD)
    survives = (at_most(survival[0], lowest) | is_brief) & ~is_cold
    parts = (
        graded(mean, least_mean, at_most(least_mean, mean)),
        graded(lowest, operating[0], at_most(operating[0], lowest) & ~is_cold, survives),
        graded(mean, operating[1], at_most(mean, operating[1])),
        graded(highest, operating[1], at_most(highest, operating[1]), at_most(highest, survival[1])),
    )
    found, rank = parts[0], np.array(-np.inf)
    for part, sign in zip(parts, (-1, -1, 1, 1), strict=True):
        own = 1000 * part.grade + sign * (part.value - part.limit)
        found = Graded(*(np.where(own > rank, new, old) for new, old in zip(part, found, strict=True)))
        rank = np.fmax(rank, own)
    is_open = site["lacks_temperature"] & (found.grade != FAIL)
    return Graded(np.where(is_open, np.nan, found.value), found.limit, np.where(is_open, UNKNOWN, found.grade))


def terrain_complexity(site: dict[str, np.ndarray]) -> Graded:
    """The value is C_CT, which is over 1 in complex terrain. That is harmless where the turbulence is raised by it."""
    needed = site["terrain_factor"]
    return graded(needed, np.ones(1), at_most(needed, 1.0), at_most(needed, site["applied_factor"]))
