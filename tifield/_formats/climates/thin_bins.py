"""A file's tables of intensity, with near-empty bins leaning on fits."""

import numpy as np
import xarray as xr

from tifield._climate.thin_bins import FITTED
from tifield._climate.thin_tables import leaned_table, records_of
from tifield._formats.source import InputFile
from tifield._schema.variables import described

_TABLES = ("frequency", "ti", "ti_std")


def with_thin_bins_leaned(
    source: InputFile, values: dict[str, xr.DataArray], is_fitted: bool
) -> dict[str, xr.DataArray]:
    """``ti`` and ``ti_std`` over turbine × direction × speed, with 0 for an empty bin; and ``count``, if it shows.

    The frequencies stay as the file states them.
    """
    like = values["frequency"].transpose("turbine", "direction", "speed")
    speed = like.speed.values.astype(float)
    tables = [np.array(values[name].transpose(*like.dims).values, float) for name in _TABLES]
    counts, changed = [], 0
    samples = values["samples"].transpose(*like.dims).values if "samples" in values else np.nan * tables[0]
    for frequency, ti, ti_std, stated in zip(*tables, samples, strict=True):
        is_stated = ((stated >= 0) & (stated < 1e9)).all() and stated.any()
        counts.append(stated if is_stated else records_of(frequency))
        sigma, scatter = (np.where((part > 0) & (speed > 0), part * speed, np.nan) for part in (ti, ti_std))
        if is_fitted or np.isnan(sigma).all() or (frequency < 0).any() or speed.min() < 0:
            continue
        leaned = leaned_table(frequency, sigma, scatter, speed, counts[-1])
        for table, own, fit in ((ti, sigma, leaned.sigma), (ti_std, scatter, leaned.sigma_std)):
            np.divide(fit, speed, out=table, where=leaned.changed & (speed > 0) & (fit > 0) & (fit != own))
        changed += int((leaned.changed & (sigma > 0)).sum())
    if changed:
        source.note(f"{changed:,} bins rest on so few records that their turbulence leans on {FITTED} over wind speed.")
    found = {name: like.copy(data=table) for name, table in zip(_TABLES[1:], tables[1:], strict=True)}
    if all(count is not None for count in counts):
        found["count"] = xr.DataArray(described("count", like.dims, np.array(counts).astype(np.int32)), like.coords)
    return found
