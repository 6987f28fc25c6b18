"""The extreme wind speed of a return period."""

from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from tifield._errors import InputError, require_choice, require_count
from tifield._schema.cells import cells_of, is_chunked
from tifield._schema.coordinates.grid import georeferenced
from tifield._schema.coordinates.grid_check import reconciled
from tifield._schema.provenance import assumptions_of, provenance
from tifield._schema.variables import described
from tifield._units import number_within
from tifield.site._dated import HOUR, in_order, in_si, require_speeds, with_steady
from tifield.site._extremes.doubts import check_cells, check_sensor, check_source, check_years, spectral_plan
from tifield.site._extremes.estimator import OF_MAXIMA, OF_STORMS, OF_WEIBULL, Estimator
from tifield.site._extremes.tally import Tallier
from tifield.site._extremes.threshold import own_threshold, stated_threshold
from tifield.site._extremes.years import years_of
from tifield.typing import Quantity

_COUNTS = ("years", "storms")


def extreme_wind(
    series: xr.Dataset,
    *,
    method: Literal[
        "weighted_moments",
        "moments",
        "likelihood",
        "least_squares",
        "storms",
        "storms_squared",
        "peaks_over_threshold",
        "ewts",
        "ewts_gumbel",
        "ewts_davenport",
    ] = "weighted_moments",
    return_period: Quantity = 50,
    spectral_correction: bool = True,
    min_coverage: Quantity = 0.8,
    first_month: int = 1,
    threshold: Quantity | None = None,
    separation: Quantity = 48,
) -> xr.Dataset:
    """The 10-minute wind speed that is exceeded once in a return period, such as the 50-year wind speed V50.

    The annual maxima are taken to follow a Gumbel distribution, so that V_T = β − α ln(−ln(1 − 1/T)) for a return
    period of T years. A fit to annual maxima needs 3 whole years, and the other methods need one. Under 7 whole years
    give a warning. Each height or grid cell is fitted by itself, and one with too few years among others that have
    enough is NaN. A lazy series gives a lazy result.

    Parameters
    ----------
    series
        `wind_speed` over `time`, in any calendar, and over any further dimensions. One record a year is taken as that
        year's maximum, and `time` may then hold the years' numbers.
    method
        How the extreme wind is estimated.

        - A fit to the annual maxima: `"weighted_moments"` (probability-weighted), `"moments"`, `"likelihood"` or
          `"least_squares"`
        - A fit to independent storms: the least-squares line of their wind speeds (`"storms"`) or of the squares of
          those (`"storms_squared"`), or an exponential distribution of their excess (`"peaks_over_threshold"`)
        - For screening, the estimate of the European Wind Turbine Standards II (EWTS) from the mean wind speed and the
          Weibull shape: `"ewts"` (the exact form), `"ewts_gumbel"` or `"ewts_davenport"`
    return_period
        T in years. `assessment` needs 50.
    spectral_correction
        Whether to raise the maxima of records that are coarser than ten minutes, by the variance that they lack. EWTS
        takes no such correction.
    min_coverage
        The share of a year that must have records, from 0 to 1. A year with less is left out, cell by cell.
    first_month
        The month in which a year starts, from 1 to 12. With 7, no northern winter is split between two years.
    threshold
        For the methods of storms, the wind speed in m/s that a storm exceeds, before any correction. It is one number,
        or a DataArray over the cells. None finds each cell's own, for about five storms a year and at least a dozen in
        all. A lazy series is then read twice.
    separation
        For the methods of storms, a time from 1 to 720 hours. Two spells above the threshold count as two storms only
        if the lull between them is longer.

    Returns
    -------
    xarray.Dataset
        Over all of the series' dimensions but time. The series' `height` and mean `shear` are kept.

        - `speed_extreme` and its standard error `speed_extreme_error`, in m/s
        - `gumbel_location` (β) and `gumbel_scale` (α), in m/s: the line through the values of 50 and 100 years
        - `extreme_variation`: that line's coefficient of variation of the annual maxima, which edition 4 compares with
          0.15
        - `spectral_factor`: the correction to ten minutes, which all of the above include
        - `years`: the number of whole years
        - Over `year`: the `year_coverage` as a fraction, and the uncorrected `annual_maximum` in m/s, which is NaN
          where the year is left out
        - For storms, their number `storms` and the `storm_threshold` in m/s; for EWTS, the `average_speed` in m/s and
          the `weibull_shape`

    References
    ----------
    The fits are textbook formulas, checked against published values and simulated records. The three forms of EWTS are
    those that scikit-extremes gives. The spectral correction is that of Larsén et al. (2012), known through a secondary
    source: its frequencies are PyWAsP's defaults.

    Examples
    --------
    >>> maxima = [27.1, 24.3, 30.2, 25.6, 26.4, 23.8, 28.5, 25.0]
    >>> found = extreme_wind(xr.Dataset({"wind_speed": ("time", maxima)}, {"time": range(2001, 2009)}))
    >>> print(f"{found.speed_extreme:.1f} ± {found.speed_extreme_error:.1f} m/s")
    32.6 ± 2.7 m/s
    """
    require_speeds(series, "series")
    require_choice("method", method, (*OF_MAXIMA, *OF_STORMS, *OF_WEIBULL))
    require_count("first_month", first_month, 1, 12)
    if not isinstance(spectral_correction, bool | np.bool_):
        raise InputError(f"spectral_correction: is {spectral_correction!r}. Give True or False.")
    period = number_within(return_period, "year", "return_period", 1.01, 1e6)
    min_coverage = number_within(min_coverage, "1", "min_coverage", 0, 1)
    hours = number_within(separation, "h", "separation", 1, 720)
    if method not in OF_STORMS and (threshold is not None or hours != 48):
        given = "separation" if threshold is None else "threshold"
        raise InputError(f"{given}: is for storms, but the method is {method!r}. Give method='storms', or drop it.")
    if taken := [dim for dim in ("year", "direction", "speed") if dim in series.variables["wind_speed"].dims]:
        raise InputError(f"series: lies over {taken[0]}, which means something else in a result. Rename it.")

    notes = assumptions_of(series)
    unused = [name for name, v in series.data_vars.items() if "time" in v.dims and name not in ("shear", "height")]
    series = _with_dates(series.drop_vars(set(unused) - {"wind_speed"}), first_month)
    series = reconciled(in_order(series, "series", notes), notes)
    speed = in_si(series, "wind_speed", "series")
    sizes, coords = cells_of(series, {"wind_speed": speed})
    dims = [*(["turbine"] if "turbine" in speed.dims else []), *(dim for dim in sizes if dim != "time")]
    speed, years = speed.transpose("time", *dims), years_of(series.indexes["time"], first_month)

    estimator = Estimator(method, period, min_coverage, np.zeros(years.labels.size, bool))
    check_years(years, estimator, notes, is_lazy=is_chunked(speed))
    stretches, is_coarse = spectral_plan(years, estimator, bool(spectral_correction), notes)
    estimator, tallier = estimator._replace(is_coarse=is_coarse), Tallier(stretches, method in OF_WEIBULL, hours * HOUR)
    level = None if threshold is None else stated_threshold(threshold, series, speed)
    if method in OF_STORMS and level is None:
        level = own_threshold(speed.data, years, min_coverage)
    names, count = estimator.names, years.labels.size
    rows = tallier.reduced(speed.data, years, level, estimator.rows, len(names) + 2 * count)

    real = np.result_type(np.float32, speed.dtype)
    found = {
        name: described(name, dims, rows[row].astype(np.int32 if name in _COUNTS else real))
        for row, name in enumerate(names)
    }
    for name, first in (("annual_maximum", len(names)), ("year_coverage", len(names) + count)):
        found[name] = described(name, ("year", *dims), rows[first : first + count].astype(real))
    coords |= {str(name): v for name, v in series.coords.variables.items() if v.dims == ("turbine",)}
    coords = {name: v for name, v in coords.items() if "time" not in v.dims and set(v.dims) <= set(dims)}
    coords["year"] = described("year", "year", years.labels.astype(np.int32))
    coords["return_period"] = described("return_period", (), period)
    result = with_steady(xr.Dataset(found, coords), series, "shear")
    check_source(series, notes)
    if not is_chunked(speed):
        check_cells(result, estimator, notes)
        check_sensor(speed, years, result, notes)
    settings: dict[str, Any] = {"extreme_method": method, "min_coverage": min_coverage, "first_month": first_month}
    settings |= {"separation_hours": hours} if method in OF_STORMS else {}
    return georeferenced(result.assign_attrs(provenance("Extreme wind", notes) | settings))


def _with_dates(series: xr.Dataset, first_month: int) -> xr.Dataset:
    """Annual maxima may be labelled by the numbers of their years."""
    time = series.indexes.get("time")
    if time is None or not pd.api.types.is_integer_dtype(time.dtype) or time.min() < 1700 or time.max() > 2250:
        return series
    return series.assign_coords(time=np.array([f"{year}-{first_month:02}" for year in time], "M8[s]"))
