"""Sectors of the user's choice, from those that a result is binned in."""

from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import InputError
from tifield._units import magnitude


def shares_in(direction: xr.DataArray, sector: Any) -> dict[str, xr.DataArray]:
    """By the label of each wanted sector, how much of each binned sector lies in it."""
    if not direction.ndim or not np.allclose(np.diff(np.sort(direction.values)), width := 360 / direction.size):
        raise InputError("sector: the result lacks some wind directions. Pass it with all of its sectors.")
    if isinstance(sector, str) and sector == "each":
        ends = (direction.values[:, None] + [-width / 2, width / 2]) % 360
    else:
        ends = np.atleast_2d(magnitude(sector, "degree", "sector"))
    if ends.shape[1:] != (2,) or not np.isfinite(ends).all():
        raise InputError("sector: needs two directions, from and to, as in (45, 135); a list of such pairs; or 'each'.")
    found = {}
    for start, end in ends:
        span, lower = (end - start) % 360 or 360, (direction - width / 2 - start) % 360
        inside = sum((lower + turn + width).clip(0, span) - (lower + turn).clip(0, span) for turn in (0, -360))
        found[f"{start:g} to {end:g}°"] = xr.DataArray(inside / width)
    return found


def pooled_ti(result: xr.Dataset, share: xr.DataArray) -> xr.Dataset:
    """The mean intensity by speed, and its spread, of the records in these shares of the sectors."""
    count = (share * result["count"]).where(result.ti_mean.notnull(), 0)
    total = count.sum("direction").where(lambda records: records > 1)
    found = {"ti_mean": (count * result.ti_mean).sum("direction") / total}
    if "ti_mean_std" in result:
        squares = (count - share) * result.ti_mean_std**2 + count * (result.ti_mean - found["ti_mean"]) ** 2
        found["ti_mean_std"] = (squares.sum("direction") / (total - 1)) ** 0.5
        found["ti_mean_error"] = found["ti_mean_std"] / total**0.5
    return xr.Dataset(found)
