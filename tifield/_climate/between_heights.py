"""Frequencies between two heights. A mix of the two tables would be too wide, and would misstate the energy."""

import numpy as np
import xarray as xr

from tifield._schema.bins import speed_edges
from tifield._schema.cells import is_chunked
from tifield._schema.turbine import rising_speeds

NOTE = "Between the climate's heights, the mean wind speed and all other values are linear in the logarithm of height."


def frequency_between(lower: xr.Variable, upper: xr.Variable, share: xr.Variable, speed: xr.Variable) -> xr.Variable:
    """Each table is stretched to the mean speed at `share` of the way up, sector by sector, and then they are mixed."""
    tables = [table.chunk({"speed": -1}) if is_chunked(table) else table for table in (lower, upper)]
    return xr.apply_ufunc(
        _between,
        *tables,
        share,
        kwargs={"speed": rising_speeds(speed, "climate: speed")},
        input_core_dims=[["speed"], ["speed"], []],
        output_core_dims=[["speed"]],
        dask="parallelized",
        output_dtypes=[lower.dtype],
        keep_attrs=True,
    )


def _between(lower: np.ndarray, upper: np.ndarray, share: np.ndarray, speed: np.ndarray) -> np.ndarray:
    share, edges = np.asarray(share)[..., None], speed_edges(speed)
    with np.errstate(invalid="ignore", divide="ignore"):
        low, high = ((table @ speed / table.sum(axis=-1))[..., None] for table in (lower, upper))
        factors = [(low + share * (high - low)) / mean for mean in (low, high)]
    low, high = (_stretched(table, factor, edges) for table, factor in zip((lower, upper), factors, strict=True))
    return (low + share * (high - low)).astype(lower.dtype)


def _stretched(table: np.ndarray, factor: np.ndarray, edges: np.ndarray) -> np.ndarray:
    moves = np.isfinite(factor) & (factor > 0) & (factor != 1)  # an empty sector has no mean
    position = np.interp(edges / np.where(moves, factor, 1), edges, np.arange(edges.size))
    index = np.minimum(position.astype(int), edges.size - 2)
    whole, own = (np.take_along_axis(part, index, -1) for part in (table.cumsum(axis=-1, dtype=float), table))
    return np.where(moves, np.maximum(np.diff(whole - (index + 1 - position) * own), 0), table)
