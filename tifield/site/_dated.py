"""What the extreme wind and the long-term correction ask of a series: wind speeds with dates, in order."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tifield._errors import InputError, listed
from tifield._schema.air import height_mark
from tifield._schema.records.fast_records import ten_minute_records
from tifield._schema.variables import TABLE, described
from tifield._units import magnitude

HOUR, DAY = 3600.0, 86400.0
YEAR = 365.25 * DAY


def require_speeds(series: Any, place: str) -> None:
    """Refuse anything but a Dataset with wind speeds over time."""
    if not isinstance(series, xr.Dataset):
        hint = " Use .to_dataset(name='wind_speed')." if isinstance(series, xr.DataArray) else ""
        raise InputError(f"{place}: needs a Dataset over time, but got a {type(series).__name__}.{hint}")
    if "wind_speed" not in series.data_vars:
        raise InputError(f"{place}: has no wind_speed. Give a series, or rename one of {listed(series)}.")
    if series.variables["wind_speed"].sizes.get("time", 0) < 2:
        raise InputError(f"{place}: its wind_speed has no records over 'time'. Rename its dimension, or select more.")


def in_order(series: xr.Dataset, place: str, notes: list[str]) -> xr.Dataset:
    """Sorted by time, each time once and with no zone, and averaged to ten minutes if faster than a minute."""
    time = series.indexes.get("time")
    if not isinstance(time, pd.DatetimeIndex | xr.CFTimeIndex):
        raise InputError(f"{place}: its time holds no dates. Give them, as in .assign_coords(time=pd.date_range(...)).")
    if isinstance(time, pd.DatetimeIndex):
        if time.hasnans:
            raise InputError(f"{place}: {time.isna().sum():,} of its times are missing. Drop those records.")
        if time.tz is not None:
            attrs = {"utc_offset": time[0].utcoffset().total_seconds() / HOUR}
            time = time.tz_convert(None)
            series = series.assign_coords(time=("time", time.values, attrs))
    if not time.is_unique:
        raise InputError(
            f"{place}: repeats the time {time[time.duplicated()][0]}. Keep one record of each, as with "
            ".drop_duplicates('time')."
        )
    if not time.is_monotonic_increasing:
        series = series.isel(time=np.argsort(time.values))
    return ten_minute_records(series, notes)


def in_si(series: xr.Dataset, name: str, place: str) -> xr.Variable:
    variable = series.variables[name]
    return xr.Variable(variable.dims, magnitude(variable, TABLE[name].units, f"{place}: {name}"))


def with_steady(result: xr.Dataset, series: xr.Dataset, *names: str) -> xr.Dataset:
    """The result with the series' height and these variables, as means if they vary in time."""
    if "shear" in series.variables and "height" not in series.variables:
        raise InputError("series: has a shear but no height. Give it both.")
    for name in ("height", *names):
        if name in series.variables:
            variable = in_si(series, name, "series")
            variable = variable.mean("time") if "time" in variable.dims else variable
            found = {name: described(name, variable.dims, variable.data)}
            found[name].attrs |= height_mark(series.variables[name].attrs)
            result = result.assign_coords(found) if name == "height" else result.assign(found)
    return result
