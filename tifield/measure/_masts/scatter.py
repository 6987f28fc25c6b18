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
    """Fit the standard deviation of σ as a straight line of the wind speed.

    σ is the standard deviation of the wind speed within a 10-minute record. Its own standard deviation from record to
    record, σσ, is called scatter in tifield's names. The line σσ = a U + b is fitted through bins of 1 m/s of the wind
    speed U, from 3 to 30 m/s. Each bin is weighted by the precision of its σσ, and the line needs four bins.

    Parameters
    ----------
    series
        Unwaked records of `wind_speed` and `sigma` over `time`, from a met mast or `free_stream`.
    height
        The measurement height to use, in m. None takes the highest.
    min_count
        The least number of records in a bin. A bin with fewer is NaN, and is left out of the fit.

    Returns
    -------
    xarray.Dataset
        `scatter_slope` is a, and `scatter_intercept` is b in m/s. Over `speed` stand each bin's σσ, as `sigma_std` in
        m/s, and its `count`. The slope, the intercept and `sigma_std` each have a standard error as `_error`.

    References
    ----------
    Argyle, Watson, Montavon, Jones and Smith (2015), "Turbulence intensity within large offshore wind farms", EWEA
    2015, eq. 9.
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
            f"series: only {used.sum()} wind speed bins have {min_count} records, and a line needs 4. "
            "Give more records, or lower min_count."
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
