"""The values that a climate's variables may take. Lazy values are checked block by block, when they are computed."""

import numpy as np

from tifield._errors import InputError

# Measured roses are rounded, so their sums miss 1 a little.
SAME_HEIGHT = 0.5
"""Heights that differ by no more metres than this count as one."""
SUM_TOLERANCE = 0.02
MOST_TI = 0.999

_PERCENT = "If that is percent, divide by 100 or state the unit, as in '10 %'."
_KELVIN = (
    "Bare temperatures are kelvin. If that is Celsius, add 273.15 or state the unit, as in '10 degC'. A gap is NaN."
)
LIMITS = {
    "frequency": (0.0, 1 + SUM_TOLERANCE, f"Give probabilities that sum to 1. {_PERCENT}"),
    "sector_frequency": (0.0, 1 + SUM_TOLERANCE, f"Give probabilities that sum to 1. {_PERCENT}"),
    "weibull_scale": (0.0, 100.0, "Give it in m/s."),
    "average_speed": (0.0, 30.0, "Give the mean wind speed in m/s."),
    "weibull_shape": (0.0, 100.0, "Give the Weibull shape k, which is usually near 2."),
    "ti": (0.0, MOST_TI, f"Give a fraction. {_PERCENT}"),
    "ti_std": (0.0, 0.49, f"Give a fraction. {_PERCENT}"),
    "sigma": (0.0, 30.0, "Give it in m/s, with NaN for missing cells."),
    "sigma_std": (0.0, 30.0, "Give it in m/s, with NaN for missing cells."),
    "wind_speed": (0.0, 150.0, "Give it in m/s, with NaN for missing records."),
    "wind_direction": (-360.0, 720.0, "Give degrees clockwise from north, with NaN for missing records."),
    "air_temperature": (150.0, 345.0, _KELVIN),
    "sea_temperature": (150.0, 345.0, _KELVIN),
    "air_density": (0.5, 2.0, "Give it in kg/m³, such as 1.225, with NaN for missing values."),
    "air_pressure": (40_000.0, 115_000.0, "Bare pressures are Pa. State any other unit, as in '950 hPa'."),
    "altitude": (-500.0, 7000.0, "Give the elevation in metres above sea level."),
    "shear": (-1.0, 1.0, "Give the power-law exponent, such as 0.14."),
    "terrain_factor": (0.5, 2.0, "Give C_CT, which is 1 in simple terrain and about 1.15 in complex terrain."),
    "elevation": (-500.0, 9000.0, "Give the ground's metres above sea level, with NaN where they are unknown."),
    "speed_extreme": (0.0, 150.0, "Give the 50-year 10-minute wind speed in m/s."),
    "extreme_variation": (0.0, 1.0, f"Give the annual maxima's coefficient of variation as a fraction. {_PERCENT}"),
    "sigma_extreme": (0.0, 30.0, "Give it in m/s, with NaN where it is unknown."),
    "inflow": (-90.0, 90.0, "Give degrees from the horizontal, positive upward."),
    "inflow_max": (-90.0, 90.0, "Give degrees from the horizontal."),
    "air_temperature_min": (150.0, 345.0, _KELVIN),
    "air_temperature_max": (150.0, 345.0, _KELVIN),
    "cold_days": (0.0, 366.0, "Give the days a year with an hour below -20 °C."),
    "height": (0.001, 2000.0, "Give metres above the surface."),
}


def within_limits(values: np.ndarray, name: str, exempt: np.ndarray | bool = False) -> np.ndarray:
    """Refuse values out of range, and return the rest unchanged. NaN passes; `exempt` lifts the upper limit."""
    low, high, fix = LIMITS[name]
    if values.size == 0:
        return values
    least, most = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    if least < low:
        raise InputError(f"{name}: {least:g} is {'negative' if low == 0 else 'too low'}. {fix.removesuffix(_PERCENT)}")
    if most > high and (most == np.inf or ((values > high) & ~np.asarray(exempt)).any()):
        raise InputError(f"{name}: {most:g} is too high. {fix}")
    return values


def check_total(total: np.ndarray, name: str, least: float) -> None:
    """Refuse sums of probabilities that are well over 1, or under `least`."""
    if (wrong := (total > 1 + SUM_TOLERANCE) | (total < least)).any():
        found = float(total[wrong].flat[0])
        hint = "Divide by the sum" if found > 0 else "Give NaN for a cell with no data"
        raise InputError(f"{name}: sums to {found:.4g}, but probabilities sum to 1. {hint}.")


def check_batch(batch: dict[str, np.ndarray]) -> None:
    """Refuse values out of range among a climate's or a series' variables, as turbine × direction × speed × cell."""
    for name in batch.keys() & LIMITS.keys():
        within_limits(batch[name], name)
    if "frequency" in batch:
        check_total(batch["frequency"].sum(axis=(1, 2)), "frequency", least=0.0)
