"""A mast's series over the years of a long reference."""

from typing import Any, Literal

import dask
import numpy as np
import xarray as xr

from tifield._errors import InputError, listed, require_choice, require_count
from tifield._schema.cells import is_chunked
from tifield._schema.coordinates.grid import georeferenced
from tifield._schema.provenance import assumptions_of, provenance
from tifield._schema.records.durations import seconds_of, time_steps
from tifield._schema.variables import described
from tifield._units import number_within
from tifield.site._dated import DAY, HOUR, in_order, in_si, require_speeds, with_steady
from tifield.site._long_term.doubts import check_fit, check_prediction, check_sensors, check_spans
from tifield.site._long_term.periods import pairing
from tifield.site._long_term.predictor import BY_SECTOR, OVER_TIME, OVERALL, Predictor
from tifield.site._long_term.steadiness import check_clock, check_reference
from tifield.typing import Quantity

_METHODS = ("variance_ratio", "least_squares", "orthogonal", "mean_ratio")
_LENGTHS = {"hour": HOUR, "day": DAY, "month": 31 * DAY}
_STEADY = ("shear", "air_density")
_KINDS: dict[str, Any] = {"count": np.int32, "overall_count": np.int32, "borrowed_fit": bool}
_MOST_SECTORS = 72
_ONE_PLACE = ("time", "mast_time", "height")


def long_term(
    series: xr.Dataset,
    reference: xr.Dataset,
    *,
    method: Literal["variance_ratio", "least_squares", "orthogonal", "mean_ratio"] = "variance_ratio",
    sectors: int = 12,
    period: Literal["hour", "day", "month"] | None = None,
    min_coverage: Quantity = 0.9,
    clock_offset: Quantity = 0,
) -> xr.Dataset:
    """Correct a met mast's records to the long term, by measure-correlate-predict (MCP).

    In each of the reference's wind direction sectors, a line y = a x + b is fitted to the concurrent means. It takes
    the reference's wind speed x to the mast's y. The wind directions are turned so that the concurrent wind rose
    becomes the mast's. Each record takes the turbulence intensity of one of the mast's records in the same sector and
    wind speed bin, which keeps the mean and the standard deviation of σ.

    One mast and one reference point are read into memory at once, so that the fit can be checked. A lazy grid stays
    lazy.

    Parameters
    ----------
    series
        The mast's `wind_speed`, `wind_direction` and `sigma` or `ti` over `time`, after `measure.clean`. Each height,
        and each cell of any further dimension, is fitted by itself.
    reference
        `wind_speed` and `wind_direction` at one height over many years, such as a reanalysis. With `sectors=1` it needs
        no wind direction.
    method
        How the slope a is found, where s is a standard deviation and s_xy the covariance.

        - `"variance_ratio"`: s_y / s_x, which keeps the width of the wind speed distribution
        - `"least_squares"`: s_xy / s_x², which narrows the distribution
        - `"orthogonal"`: the least squared distance to the line
        - `"mean_ratio"`: ȳ / x̄, with b = 0
    sectors
        The number of wind direction sectors, from 1 to 72. The first is centred on north. A sector with under 30
        periods, or a correlation under 0.2, takes the line of all directions.
    period
        What both series are averaged over for the fit: `"hour"`, `"day"` or `"month"`. Months need `sectors=1`. None
        takes the longer of the two time steps.
    min_coverage
        The share of a period that each series must cover, from 0 to 1.
    clock_offset
        The hours to add to the mast's times, from −48 to 48, to put them on the reference's clock. Each time is taken
        as the start of its record.

    Returns
    -------
    xarray.Dataset
        The site's series at the reference's times, with the quality of the fit.

        - `wind_speed` and `sigma` in m/s and `wind_direction` in degrees, over `time`; with the mast's `height`, and
          its mean `shear` and `air_density`
        - Over `sector`: `fit_slope`, `fit_intercept` in m/s, `r_squared` and the `count` of periods; `borrowed_fit`,
          whether the sector takes the line of all directions; the reference's `sector_frequency`; and `veer`, the mean
          angle in degrees by which its directions are turned
        - For all directions: `overall_r_squared`, `overall_count` and `concurrent_days`
        - With each month left out of the fit in turn: `held_out_error`, the root mean square error of its mean wind
          speed, and `held_out_bias`, the mean error, both as fractions; and `held_out_speed_error`, the root mean
          square error of single periods in m/s
        - `best_clock_offset`, the offset in hours that correlates best, and `clock_gain`, by how much it would raise
          the correlation

    References
    ----------
    The slopes are as the manuals of Windographer and brightwind define them.
    """
    require_choice("method", method, _METHODS)
    require_count("sectors", sectors, 1, _MOST_SECTORS)
    if period is not None:
        require_choice("period", period, tuple(_LENGTHS))
    min_coverage = number_within(min_coverage, "1", "min_coverage", 0, 1)
    hours = number_within(clock_offset, "h", "clock_offset", -48, 48)
    notes: list[str] = []
    series, reference = _checked(series, "series", notes), _checked(reference, "reference", notes)
    if reference.sizes.get("height", 1) > 1:
        heights = listed(reference.height.values)
        raise InputError(f"reference: has the heights {heights}. Choose one, as with .sel(height=...).")
    reference = reference.isel(height=0, missing_dims="ignore")
    if "sigma" not in series and "ti" in series:
        sigma = in_si(series, "ti", "series") * in_si(series, "wind_speed", "series")
        series = series.drop_vars("ti").assign(sigma=described("sigma", sigma.dims, sigma.data))
    if sectors > 1 and "wind_direction" not in reference:
        raise InputError("reference: has no wind_direction to fit sectors by. Add it, or give sectors=1.")
    mast_times, times = seconds_of(series.indexes["time"]) + hours * HOUR, seconds_of(reference.indexes["time"])
    check_spans(series, reference, mast_times, times, notes)
    predictor = _predictor(mast_times, times, method, sectors, period, min_coverage)

    arrays = [_array(series, name, "series", "mast_time") for name in OVER_TIME]
    arrays += [_array(reference, name, "reference", "time") for name in OVER_TIME[:2]]
    if all(size == 1 for array in arrays for dim, size in array.sizes.items() if dim not in _ONE_PLACE):
        loaded = dask.compute(*(array.data for array in arrays))  # together, as speed and direction share their files
        arrays = [xr.Variable(array.dims, values) for array, values in zip(arrays, loaded, strict=True)]
    is_lazy = any(map(is_chunked, arrays))
    if not is_lazy and sectors > 1 and arrays[4].isnull().all():
        raise InputError("reference: its wind_direction is NaN in every record. Correct it, or give sectors=1.")
    coords = _coordinates(series, reference, arrays)
    coords["sector"] = described("sector", "sector", np.arange(sectors) * 360 / sectors)
    own_dims = {name: ["time"] for name in OVER_TIME} | {name: ["sector"] for name in BY_SECTOR}
    own_dims |= {name: [] for name in OVERALL}
    outputs = xr.apply_ufunc(
        predictor.predict,
        *arrays,
        input_core_dims=[["mast_time"]] * 3 + [["time"]] * 2,
        output_core_dims=list(own_dims.values()),
        vectorize=True,
        dask="parallelized",
        output_dtypes=[float] * len(own_dims),
        dask_gufunc_kwargs={"output_sizes": {"sector": sectors}},
    )
    real, found = np.result_type(np.float32, arrays[0].dtype, arrays[3].dtype), {}
    for (name, own), output in zip(own_dims.items(), outputs, strict=True):
        output = (output + hours if name == "best_clock_offset" else output).transpose(*own, ...)
        found[name] = described(name, output.dims, output.data.astype(_KINDS.get(name, real)))
    lacking = [name for name, source in (("sigma", series), ("wind_direction", reference)) if name not in source]
    result = with_steady(xr.Dataset(found, coords).drop_vars(lacking), series, *_STEADY)

    _note_method(series, method, notes)
    if is_lazy:
        notes.append(
            "The cells are lazy, so the sensors, the clocks and the fit are not checked. A cell with no fit is NaN. "
            "Look at 'overall_r_squared' and 'best_clock_offset', or select one point."
        )
    else:
        check_sensors(arrays, notes)
        check_fit(result, hours, notes)
        check_clock(predictor.finest, arrays[0], arrays[3], min_coverage, notes)
        check_reference(arrays[3], times, notes)
        check_prediction(result, arrays, notes)
    settings = {"long_term_method": method, "period": period or "time step", "min_coverage": min_coverage}
    settings["clock_offset_hours"] = hours
    if "sigma" in result and (source := (series.attrs | series.sigma.attrs).get("sigma_source")):
        settings["sigma_source"] = source
    return georeferenced(result.assign_attrs(provenance("Long-term wind series", notes) | settings))


def _checked(series: xr.Dataset, place: str, notes: list[str]) -> xr.Dataset:
    require_speeds(series, place)
    notes += assumptions_of(series)
    if "sector" in series.variables["wind_speed"].dims:
        raise InputError(f"{place}: lies over sector, a name that the result needs. Rename that dimension.")
    if isinstance(time := series.indexes.get("time"), xr.CFTimeIndex):
        if time.calendar not in ("standard", "gregorian", "proleptic_gregorian"):
            raise InputError(
                f"{place}: has the calendar {time.calendar!r}. A climate model's weather is not that of the mast's "
                "days: give a reanalysis or a station."
            )
        series = series.convert_calendar("proleptic_gregorian", use_cftime=False)
    return in_order(series, place, notes)


def _predictor(
    mast: np.ndarray, reference: np.ndarray, method: str, sectors: int, period: str | None, min_coverage: float
) -> Predictor:
    # The reference's time step may have been another in years that the mast did not see.
    start = min(int(np.searchsorted(reference, mast[0])), reference.size - 1)
    concurrent = slice(start, max(int(np.searchsorted(reference, mast[-1])), start + 1))
    own, other = (np.quantile(s, 0.5, method="lower") for s in (time_steps(mast), time_steps(reference)[concurrent]))
    step = float(max(own, other))
    if period is not None and _LENGTHS[period] < step:
        raise InputError(f"period: is shorter than the time step of {step / HOUR:g} h. Give a longer one, or None.")
    is_monthly = period == "month" or step >= 28 * DAY
    if is_monthly and sectors > 1:
        raise InputError("sectors: monthly means cannot be split by wind direction. Give sectors=1.")
    finest = pairing(mast, reference, None if step >= 28 * DAY else step, mast[0] if own > other else reference[start])
    if period is None or _LENGTHS[period] == step:
        return Predictor(method, sectors, min_coverage, finest, finest)
    fitted = pairing(mast, reference, None if is_monthly else _LENGTHS[period])
    return Predictor(method, sectors, min_coverage, fitted, finest)


def _array(series: xr.Dataset, name: str, place: str, time: str) -> xr.Variable:
    """In one piece over time, which is called `time`. NaN stands in for a variable that the series lacks."""
    if name not in series.variables:
        return xr.Variable(time, np.full(series.sizes["time"], np.nan))
    variable = in_si(series, name, place)
    variable = variable.set_dims({"time": series.sizes["time"], **variable.sizes})
    if is_chunked(variable):
        variable = variable.chunk(dict.fromkeys(variable.dims, "auto") | {"time": -1})
    return xr.Variable([time if dim == "time" else dim for dim in variable.dims], variable.data)


def _coordinates(series: xr.Dataset, reference: xr.Dataset, arrays: list[xr.Variable]) -> dict[Any, xr.Variable]:
    """The mast's place and the reference's times; and the labels of the further dimensions of both."""
    try:
        xr.align(series, reference, join="exact", exclude=["time"], copy=False)
    except ValueError as error:
        raise InputError("reference: shares a dimension with the series, but not its labels. Rename it.") from error
    cells = {dim for array in arrays for dim in array.dims} - {"time"}
    has_cells = arrays[3].ndim > 1
    coords = {
        name: variable
        for name, variable in reference.coords.variables.items()
        if name in ("time", "duration")
        or (set(variable.dims) <= cells and (variable.ndim or (has_cells and "grid_mapping_name" in variable.attrs)))
    }
    own = {
        name: v for name, v in series.coords.variables.items() if set(v.dims) <= cells and name not in cells - {*v.dims}
    }
    return coords | own


def _note_method(series: xr.Dataset, method: str, notes: list[str]) -> None:
    notes.append(
        f"The wind speed is the reference's, by the {method.replace('_', ' ')} line of its sector, and never below 0. "
        "Its peaks are not the mast's, so take the extreme wind from it with care."
    )
    if method == "least_squares":
        notes.append("Least squares narrows the distribution of wind speed, which flatters a site assessment.")
    if "sigma" in series:
        notes.append(
            "Each record's sigma is from one of the mast's in the same sector and wind speed bin. It holds for a "
            "climate and not for that hour, and a bin's count is not that of measured records."
        )
    kept = (*OVER_TIME, *_STEADY, "height", "flag", "flagged")
    if left := [name for name in series.data_vars if name not in kept]:
        notes.append(f"These variables of the mast are not carried to the long term: {listed(left, 20)}.")
