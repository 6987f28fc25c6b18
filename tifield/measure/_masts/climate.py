"""A mast's climate, shear and class."""

import warnings
from typing import Any

import numpy as np
import xarray as xr

from tifield._classes import AVERAGE_SPEED, CATEGORIES, REFERENCE_TI
from tifield._climate import Groups, binned_climate, climate_from_series, groups_of, raw_climate, warn_of_stuck_cups
from tifield._errors import InputError, InputWarning, listed, warn
from tifield._schema.bins import sector_of
from tifield._schema.provenance import assumptions_of, provenance, with_notes
from tifield._schema.records.durations import record_weights
from tifield._schema.records.fast_records import ten_minute_records
from tifield._schema.records.series import require_series
from tifield._schema.variables import SPEED
from tifield._units import magnitude, number
from tifield.measure._intensities import LEAST_COVERAGE, all_described, binnable, intensities
from tifield.measure._records import values_of
from tifield.physics import normal_turbulence
from tifield.typing import Names, Quantity

_LEAST_SHEAR_SPEED = 3.0
_LEAST_DAYS = 300


def mast_climate(
    series: xr.Dataset,
    *,
    height: Quantity | None = None,
    sectors: int = 12,
    speed: Quantity | None = None,
    by: Names | None = None,
    min_count: int = 10,
) -> xr.Dataset:
    """A met mast's wind climate, with its turbulence intensity (TI), its wind shear and the site's own IEC class.

    The result can be used wherever a climate can. Its σ and wind rose lean on fits in bins with few records, as in
    `climate_from_series`, whereas its values of TI are each bin's own.

    Parameters
    ----------
    series
        The mast's `wind_speed`, `wind_direction` and `sigma` over `time`, and perhaps `height`, after `clean`. Records
        faster than a minute are averaged to ten minutes, and need no `sigma`.
    height
        The measurement height to use, in m. None takes the highest. The shear is fitted to all heights.
    sectors
        The number of wind direction sectors. The first is centred on north.
    speed
        The centres of the wind speed bins in m/s. None takes 1 to 30 m/s.
    by
        Splits the records into groups that each get a climate: `"year"`, `"season"`, `"month"`, `"hour"`, the name of a
        variable, or a label for each record, such as the `stability_class` of `stability`. None gives one climate.
    min_count
        The least number of records in a bin. With fewer, its TI is NaN and its σ comes from the fits.

    Returns
    -------
    xarray.Dataset
        All that `climate_from_series` gives, and:

        - `ti_mean` and `ti_representative` (the mean plus 1.28 standard deviations), as fractions over direction ×
          speed. `ti_mean_std` is the standard deviation of the records, and `ti_mean_error` the standard error.
        - `overall_ti_mean` and so on, and `overall_count`: the same for all directions together, over speed
        - `shear`, the power-law exponent, and its `shear_count` of records, by direction, if there are several heights
        - `average_speed`: the mean wind speed in m/s
        - `site_class`: the lowest wind speed class whose Vave is at least `average_speed`, with the lowest turbulence
          category that covers the representative σ from Vave to 2 Vave. It is S if there is none, and empty if the
          records are too few. Extreme winds play no part in it. `required_reference_ti` is the exact Iref needed.
        - With `by`: `share`, each group's share of the time, and `share_of_bin`, its share within each sector and wind
          speed bin

    References
    ----------
    IEC 61400-1:2005, for the classes and the normal turbulence model.
    """
    series = mast_records(series)
    level = one_height(series, height).compute()
    settings: dict[str, Any] = {"speed": speed, "by": by, "min_count": min_count, "scatter": "records"}
    climate = climate_from_series(level, sectors=sectors, **settings)
    settings["by"] = None if by is None else groups_of(level, by)
    # A vane's gaps must not thin the records of all directions.
    anywhere = level.assign(binnable(level.wind_speed, xr.DataArray(0.0), level.sigma))
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the climate has given them
        overall, fitted = (
            binned_climate(anywhere, leans=leans, sectors=1, **settings).isel(direction=0, drop=True)
            for leans in (False, True)
        )
        own = raw_climate(level, sectors=sectors, **settings)
    notes, found = assumptions_of(climate), intensities(own)
    found |= {f"overall_{name}": array for name, array in intensities(overall).items()} | {
        "overall_count": overall["count"]
    }
    if "share" in climate:
        (group,) = set(climate.share.dims) - set(level.dims)
        total = climate["count"].sum(group)
        found["share_of_bin"] = climate["count"] / total.where(total >= min_count)
    if series.wind_speed.sizes.get("height", 0) > 1:
        found |= _shear(series, level, sectors, min_count, notes)
    found["average_speed"] = _average_speed(level, settings["by"], min_count).transpose(*climate.records.dims)
    found |= _site_class(found["average_speed"], intensities(fitted)["ti_representative"])
    is_known = any("seasons unevenly" in note for note in notes)
    if (found["site_class"] != "").any() and level.time.dtype.kind == "M" and not is_known:
        measured = level.wind_speed.notnull().any(set(level.wind_speed.dims) - {"time"}).values
        if (days := np.unique(level.time.values[measured].astype("M8[D]")).size) < _LEAST_DAYS:
            notes.append(warn(f"The site's class rests on {days} days of records. The seasons need a whole year."))
    return climate.assign(all_described(**found)).assign_attrs(provenance("Wind climate", notes))


def _average_speed(level: xr.Dataset, groups: Groups | None, min_count: int) -> xr.DataArray:
    """From the records, since the bins leave out calms, storms and a vane's gaps."""
    speed = xr.Variable(level.wind_speed.dims, magnitude(level.wind_speed, SPEED, "series")).compute()

    weights = record_weights(level)
    weight = 1.0 if weights is None else xr.Variable("time", weights)

    def mean(part: xr.Variable) -> xr.Variable:
        return (part * weight).sum("time") / (part.notnull() * weight).sum("time").where(
            part.count("time") >= min_count
        )

    if groups is None:
        return xr.DataArray(mean(speed))
    place = groups.place.compute()
    return xr.DataArray(
        xr.Variable.concat([mean(speed.where(place == n)) for n in range(groups.labels.size)], groups.dim)
    )


def mast_records(series: xr.Dataset) -> xr.Dataset:
    """With σ, which records faster than a minute get by being averaged to ten."""
    require_series(series, "series")
    notes = assumptions_of(series)
    series = ten_minute_records(series, notes)
    require_series(series, "series", "sigma")
    return with_notes(series, notes)


def one_height(series: xr.Dataset, height: Any) -> xr.Dataset:
    if "height" not in series.coords:
        if "height" in series.dims:
            raise InputError("series: its dimension 'height' has no values. Give it the heights in m.")
        return series if height is None else series.assign_coords(height=number(height, "m", "height"))
    wanted = float(series.height.max()) if height is None else number(height, "m", "height")
    if abs(series.height - wanted).min() > 0.5:
        raise InputError(f"height: the series has {listed(np.atleast_1d(series.height))} m. Give one of those.")
    return (
        series.isel(height=int(np.abs(series.height.values - wanted).argmin())) if "height" in series.dims else series
    )


def _shear(series: xr.Dataset, level: xr.Dataset, sectors: int, min_count: int, notes: list[str]) -> dict[str, Any]:
    speeds, direction = (
        values_of(series, "wind_speed", ("height", "time"), "series"),
        values_of(level, "wind_direction", ("time",), "series"),
    )
    if series.time.dtype.kind == "M":
        warn_of_stuck_cups(speeds, series.height.values, notes)
    used = (speeds > _LEAST_SHEAR_SPEED).all(axis=0) & ~np.isnan(direction)
    sector = sector_of(direction[used], np.arange(sectors) * 360 / sectors)
    count = np.bincount(sector, minlength=sectors)
    if count.sum() < min_count:
        notes.append(warn(f"Only {count.sum()} records have over 3 m/s at every height, so there is no shear."))
        return {"shear_count": xr.DataArray(count, dims="direction")}
    totals = np.array([np.bincount(sector, row[used], sectors) for row in speeds])
    totals = np.where(count >= min_count, totals, totals.sum(axis=1, keepdims=True))
    notes.append(
        "The shear is fitted to the mean wind speeds of the records with over 3 m/s at every height. A sector with "
        f"under {min_count} of them ('shear_count') takes that of all directions."
    )
    exponent = np.polyfit(np.log(series.height.values), np.log(totals), 1)[0]
    return {"shear": xr.DataArray(exponent, dims="direction"), "shear_count": xr.DataArray(count, dims="direction")}


def _site_class(average: xr.DataArray, representative: xr.DataArray) -> dict[str, xr.DataArray]:
    classes = sorted(AVERAGE_SPEED, key=AVERAGE_SPEED.__getitem__)
    rank = np.searchsorted([AVERAGE_SPEED[name] for name in classes], average.values)
    design = average.copy(data=np.take([AVERAGE_SPEED[name] for name in classes], rank, mode="clip"))
    speed = representative.speed
    in_range = (speed >= design) & (speed <= 2 * design)
    needed = (representative * speed / normal_turbulence(speed, 1.0)).where(in_range)
    is_covered = (needed.count("speed") >= LEAST_COVERAGE * in_range.sum("speed")) & in_range.any("speed")
    required = needed.fillna(0).max("speed").where(is_covered & average.notnull()).transpose(*average.dims)
    category = np.take(CATEGORIES, np.searchsorted(list(REFERENCE_TI.values()), required.values))
    joined = np.where(
        (rank == len(classes)) | (category == "S"), "S", np.char.add(np.take(classes, rank, mode="clip"), category)
    )
    return {
        "required_reference_ti": required,
        "site_class": required.copy(data=np.where(required.isnull(), "", joined)),
    }
