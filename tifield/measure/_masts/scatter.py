"""The scatter of σ as a line in speed."""

from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import InputError, require_count
from tifield._schema.provenance import assumptions_of
from tifield.measure._masts.climate import one_height
from tifield.measure._records import values_of
from tifield.measure._statistics import measured, speed_bins, spread, statistics, sums_by_bin
from tifield.typing import Quantity

_LEAST_BINS = 4


def fit_scatter(series: xr.Dataset, *, height: Quantity | None = None, min_count: int = 30) -> xr.Dataset:
    """The line σσ = ``scatter_slope`` U + ``scatter_intercept`` through bins of 1 m/s (Argyle et al., eq. 9).

    Give it unwaked records: a mast's, or `free_stream`'s. Each bin from 3 m/s weighs by the precision of its scatter.
    Of several heights it takes `height`, or else the highest.
    """
    if not isinstance(series, xr.Dataset):
        raise InputError(f"series: needs a Dataset over time, but got a {type(series).__name__}.")
    require_count("min_count", min_count, 3)
    speed, sigma = (
        values_of(one_height(series, height), name, ("time",), "series") for name in ("wind_speed", "sigma")
    )
    centres = np.arange(3.0, 31)
    bins = statistics("sigma", "speed", sums_by_bin(sigma, speed_bins(speed, centres), centres.size), min_count)
    scatter, count = bins["sigma_std"].values, bins["count"].values
    if (used := scatter > 0).sum() < _LEAST_BINS:
        raise InputError(
            f"series: only {used.sum()} bins of speed have {min_count} records, and a line needs 4. "
            "Give more, or lower min_count."
        )
    error = scatter / np.sqrt(2 * np.maximum(count - 1, 1))
    (slope, intercept), covariance = np.polyfit(centres[used], scatter[used], 1, w=1 / error[used], cov=True)
    found = {"scatter_slope": slope, "scatter_intercept": intercept}
    variables: dict[str, Any] = {
        "sigma_std": ("speed", scatter),
        "count": bins["count"],
        **spread("sigma_std", "speed", error=error),
    }
    for (name, value), variance in zip(found.items(), covariance.diagonal(), strict=True):
        variables |= {name: ((), value)} | spread(name, (), error=np.sqrt(variance))
    return measured("Scatter of the turbulence", variables, {"speed": ("speed", centres)}, assumptions_of(series))
