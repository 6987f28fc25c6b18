"""A source's time under our name, as dates in any calendar and any century."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tifield._errors import InputError
from tifield._schema.coordinates.grid_check import now
from tifield._schema.variables import described

_TIMES = ("time", "valid_time", "Time", "times", "datetime", "date")
_OUR_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")


def _is_time(name: Any, variable: xr.Variable) -> bool:
    units = str(variable.attrs.get("units", variable.encoding.get("units")))
    return variable.dtype.kind == "M" or " since " in units or name in _TIMES


def with_time(dataset: xr.Dataset, place: str) -> xr.Dataset:
    """With a dimension `time` of dates, and their `duration` if the source has bounds."""
    dataset = _with_forecasts_in_a_row(dataset)
    bounds = {str(v.attrs.get("bounds", v.encoding.get("bounds"))) for v in dataset.variables.values()}
    dated = [name for name, v in dataset.variables.items() if v.ndim <= 1 and _is_time(name, v) and name not in bounds]
    if not dated:
        return dataset  # a map of roughness or of land
    # The longest, and of a forecast's two times the one at which it is valid.
    name = max(dated, key=lambda name: (dataset.variables[name].size, name == "valid_time", name in dataset.dims))
    stamps = now(dataset.variables[name])
    if isinstance(stamps.dtype, pd.DatetimeTZDtype):
        stamps = xr.Variable(stamps.dims, pd.DatetimeIndex(dataset[name].to_index()).tz_convert(None))
    index, duration = _dates(stamps, f"{place}: its {name}"), _durations(dataset, stamps, place)
    dataset = dataset.drop_vars(dated)
    if stamps.ndim == 0:
        dataset = dataset.expand_dims("time")
    elif stamps.dims != ("time",):
        dataset = dataset.rename({stamps.dims[0]: "time"})
    dataset = dataset.assign_coords(time=index.rename("time"))
    if duration is not None:
        dataset = dataset.assign_coords(duration=described("duration", "time", duration))
    return _within_valid_times(dataset)


def _with_forecasts_in_a_row(dataset: xr.Dataset) -> xr.Dataset:
    """Forecasts over their start and their lead time, as one run of valid times."""
    if "valid_time" not in dataset.variables or dataset.variables["valid_time"].ndim != 2:
        return dataset
    dims = dataset.variables["valid_time"].dims
    lazy = dataset if dataset.chunks else dataset.chunk({dims[0]: 1})
    return lazy.stack(record=dims, create_index=False).drop_vars(dims, errors="ignore")


def _dates(stamps: xr.Variable, place: str) -> pd.Index:
    try:
        with warnings.catch_warnings(action="ignore", category=xr.SerializationWarning):  # of dates past 2262
            decoded = xr.decode_cf(xr.Dataset({"stamps": stamps}), decode_timedelta=False).variables["stamps"].values
        index = xr.IndexVariable("time", np.ravel(decoded)).to_index()
    except (OverflowError, ValueError) as error:
        raise InputError(f"{place} cannot be read as dates. Check its units and calendar.") from error
    if not isinstance(index, pd.DatetimeIndex | xr.CFTimeIndex) or index.hasnans or index.empty:
        raise InputError(f"{place} lacks dates. Give it units such as 'hours since 2000-01-01'.")
    if isinstance(index, xr.CFTimeIndex):
        if index.calendar not in _OUR_CALENDARS or index.min().year < 1600:
            return index
        index = pd.DatetimeIndex(index.asi8.astype("M8[us]"))
    # Nanoseconds end in 2262. And days in floating point miss their second, so that files would share no time.
    index = index.as_unit("us")
    return whole if (whole := index.round("s")).nunique() == index.nunique() else index


def _durations(dataset: xr.Dataset, stamps: xr.Variable, place: str) -> np.ndarray | None:
    name = stamps.attrs.get("bounds", stamps.encoding.get("bounds"))
    if name not in dataset.variables or dataset.variables[name].size != 2 * stamps.size:
        return None
    ends = now(dataset.variables[name]).transpose(*stamps.dims, ...).values.reshape(-1, 2)
    if ends.dtype.kind in "fiu":
        clock = {key: stamps.attrs[key] for key in ("units", "calendar") if key in stamps.attrs}
        if "units" not in clock or not np.isfinite(ends).all():
            return None
        zero, one = _dates(xr.Variable("time", ends[0, 0] + np.arange(2), clock), f"{place}: its {name}")
        seconds = np.diff(ends.astype(float))[:, 0] * (one - zero).total_seconds()
    else:
        seconds = np.diff(ends)[:, 0].astype("m8[ms]") / np.timedelta64(1, "s")
    return seconds.round() if (seconds >= 1).all() else None


def _within_valid_times(dataset: xr.Dataset) -> xr.Dataset:
    """ARCO-ERA5's axis runs from 1900 to 2050, and its attributes say which part is filled."""
    attrs, index = dataset.attrs, dataset.indexes["time"]
    ends = [attrs.get("valid_time_start"), attrs.get("valid_time_stop_era5t", attrs.get("valid_time_stop"))]
    if None in ends or not isinstance(index, pd.DatetimeIndex) or not index.is_monotonic_increasing:
        return dataset
    filled = dataset.sel(time=slice(*map(str, ends)))
    return filled if filled.sizes["time"] else dataset
