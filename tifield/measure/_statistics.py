"""Means by bin, angles, and the periods that resampling keeps together."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import InputError
from tifield._schema.provenance import provenance
from tifield._schema.variables import described
from tifield._units import vector

_DAY = np.timedelta64(1, "D")
_LEAST_WEEKS = 12
LEAST_RECORDS = 100
"""For the offset of a vane."""
FOLDS = 8
"""The parts of the time that are left out in turn, for the standard error of a fit."""


def turn(angle: Any) -> Any:
    """An angle from −180 up to 180°."""
    return (angle + 180) % 360 - 180


def in_sector(direction: np.ndarray, sector: Any) -> np.ndarray:
    """Which directions lie clockwise from a sector's first end to its second. With no sector, all do."""
    if sector is None:
        return np.ones(direction.shape, bool)
    if (ends := vector(sector, "degree", "sector")).size != 2:
        raise InputError("sector: needs two directions, from and to, as in (180, 250).")
    return (direction - ends[0]) % 360 <= ((ends[1] - ends[0]) % 360 or 360)


def centre_of(angles: np.ndarray, least: int = LEAST_RECORDS) -> float:
    """The median round the vector mean; NaN of too few."""
    angles = angles[~np.isnan(angles)]
    if angles.size < least:
        return np.nan
    mean = np.degrees(np.arctan2(np.sin(np.radians(angles)).sum(), np.cos(np.radians(angles)).sum()))
    return float(mean + np.median(turn(angles - mean)))


def mean_direction(degrees: Iterable[np.ndarray]) -> np.ndarray:
    """The vector mean of these rows, without their NaN. A row at a time, so that no large temporary is needed."""
    east = north = np.zeros(())
    for row in degrees:
        radians = np.radians(row, dtype=np.float32)
        east, north = east + np.nan_to_num(np.sin(radians)), north + np.nan_to_num(np.cos(radians))
    # Vanes that oppose each other give no direction.
    return np.where(np.hypot(east, north) > 1e-3, np.degrees(np.arctan2(east, north)).round(4) % 360, np.nan)


def speed_bins(speed: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Each wind speed's place among evenly spaced centres above 0. It is negative outside the bins, and for NaN."""
    step = centres[1] - centres[0]
    index = np.floor((np.nan_to_num(speed) - centres[0]) / step + 0.5).astype(int)
    return np.where(index < centres.size, index, -1)


def sums_by_bin(values: np.ndarray, index: np.ndarray, size: int) -> np.ndarray:
    """Count, sum and sum of squares (3 × bin), without NaN and negative indexes. They add up over parts."""
    used = ~np.isnan(values) & (index >= 0)
    values, index = values[used], index[used]
    return np.array([np.bincount(index, weights, size) for weights in (None, values, values**2)], float)


def statistics(name: str, dims: Any, sums: np.ndarray, min_count: int) -> dict[str, xr.Variable]:
    """A variable's mean, ``_std`` and ``_error`` (the standard error), and the ``count``."""
    count = np.where(sums[0] >= min_count, sums[0], np.nan)
    mean = sums[1] / count
    std = np.sqrt(np.maximum(sums[2] - sums[1] * mean, 0) / (count - 1))
    found = {name: described(name, dims, mean), "count": described("count", dims, sums[0].round().astype(np.int64))}
    return found | spread(name, dims, std=std, error=std / np.sqrt(count))


def spread(name: str, dims: Any, **values: Any) -> dict[str, xr.Variable]:
    """Variables that say how certain another is, in its unit."""
    words = {"std": "standard deviation of", "error": "standard error of"}
    words |= {"low": "lower end of the 95 % interval of", "high": "upper end of the 95 % interval of"}
    found = {f"{name}_{kind}": described(name, dims, part) for kind, part in values.items()}
    for variable, kind in zip(found.values(), values, strict=True):
        variable.attrs = {
            "units": variable.attrs["units"],
            "long_name": f"{words[kind]} the {variable.attrs['long_name']}",
        }
    return found


def jackknife_error(estimates: np.ndarray) -> Any:
    """The standard error, from the estimates (along the first axis) that each leave out one fold."""
    return np.sqrt(len(estimates) - 1) * estimates.std(axis=0)


def periods(time: np.ndarray, used: np.ndarray) -> tuple[np.ndarray, int]:
    """Each record's week among those with used records, or its day if they are few; −1 if unused. And their number.

    Weather lasts for days, so records within a period are not independent, but periods nearly are.
    """
    day, index = (time - time[0]) // _DAY, np.full(time.size, -1)
    distinct, index[used] = np.unique(day[used] // 7, return_inverse=True)
    if distinct.size < _LEAST_WEEKS:
        distinct, index[used] = np.unique(day[used], return_inverse=True)
    return index, distinct.size


def measured(
    title: str, variables: Mapping[str, Any], coords: Mapping[Any, Any], notes: Iterable[str], **settings: Any
) -> xr.Dataset:
    """A result. Pairs of dimensions and values take the table's attributes."""
    parts = (
        {name: described(name, *value) if isinstance(value, tuple) else value for name, value in part.items()}
        for part in (variables, coords)
    )
    return xr.Dataset(*parts, attrs=provenance(title, notes) | settings)  # type: ignore[misc]
