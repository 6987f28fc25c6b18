"""Put a table of turbulence on a climate's sectors and speeds."""

from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import InputError
from tifield._formats.source import InputFile
from tifield._schema.axes import bare
from tifield._schema.bins import sector_of
from tifield._schema.variables import SPEED

_STEPS = 120  # to a sector, to weigh the sectors that it overlaps


def on_bins(source: InputFile, name: str, table: Any, direction: np.ndarray, speed: np.ndarray) -> tuple[str, Any]:
    """An argument of `wind_climate` and its value. A table by speed becomes σ, which is what varies linearly."""
    if not isinstance(table, xr.DataArray):
        return name, table
    table = bare(table, "1" if name.startswith("ti") else SPEED, name)
    if "speed" in table.coords:
        if table.indexes["speed"].has_duplicates:
            raise InputError(f"{name}: has a wind speed twice. Give each once.")
        if name.startswith("ti"):
            working = np.zeros(0) if table.chunks else table.sel(speed=slice(5, None)).values
            if (working > 0).any() and np.median(working[working > 0]) >= 0.5:
                raise InputError(f"{name}: is too high for a fraction. If it is percent, divide by 100.")
            name, table = name.replace("ti", "sigma"), table * table.speed
        table = _on_speeds(source, name, table, speed)
    if "direction" in table.coords and not np.array_equal(table.direction.round(3), direction.round(3)):
        fine = direction[:, None] + ((np.arange(_STEPS) + 0.5) / _STEPS - 0.5) * 360 / direction.size
        shares = (sector_of(fine, table.direction.values)[..., None] == np.arange(table.direction.size)).mean(axis=1)
        table = (
            table.drop_vars("direction").rename(direction="own").dot(xr.DataArray(shares, dims=("direction", "own")))
        )
        table = table.assign_coords(direction=direction)
        source.note(f"{name} has other sectors than the frequencies, and is averaged over their overlap.")
    return name, table


def _on_speeds(source: InputFile, name: str, table: xr.DataArray, speed: np.ndarray) -> xr.DataArray:
    own = table.speed.values
    if own.shape == speed.shape and np.allclose(own, speed) and (table.chunks or table.notnull().all()):
        return table.assign_coords(speed=speed)

    def along(values: np.ndarray) -> np.ndarray:
        known = ~np.isnan(values)
        if not known.any():
            return np.full(speed.size, np.nan)
        top = own[known][-1]
        # Upward the intensity is held and downward σ, which is the safer guess each way.
        growth = np.maximum(speed / top, 1) if name == "sigma" and top > 0 else 1.0
        return np.interp(speed, own[known], values[known]) * growth

    source.note(
        f"{name} is linear between the wind speeds that have it, and held constant beyond them"
        + ("; above them the turbulence intensity is held instead." if name == "sigma" else ".")
    )
    found = xr.apply_ufunc(
        along,
        table.compute(),
        input_core_dims=[["speed"]],
        output_core_dims=[["speed"]],
        exclude_dims={"speed"},
        vectorize=True,
    )
    return found.assign_coords(speed=speed)
