"""A climate's air density and temperatures, from those of its series. Their gaps never cost a record of wind."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tifield._climate import air_sums
from tifield._climate.air_sums import RecordTimes
from tifield._climate.groups import Groups
from tifield._climate.stuck_sensors import stuck_air
from tifield._errors import InputError, percentage, warn
from tifield._schema.air import height_mark
from tifield._schema.cells import in_si_units, is_chunked
from tifield._schema.limits import LIMITS
from tifield._schema.records.durations import seconds_of, time_steps
from tifield._schema.turbine import STANDARD_DENSITY
from tifield._schema.variables import described

_DAY, _YEAR = 86_400, 365.25
_NOTABLE = 0.01  # of the records
_MANY_GAPS = {"air_density": _NOTABLE, "air_temperature": 10 * _NOTABLE}
_MOST_PLACES = 500  # more are a model's, not masts or turbines
_HOTTEST = 330.0  # K; the record of any weather station


def density_without_gaps(
    density: xr.Variable, has_wind: xr.Variable, notes: list[str], place: str = ""
) -> xr.Variable | None:
    """A series' density in memory, with the mean in its gaps, so that no operator takes them for gaps in the wind."""
    low, high, _ = LIMITS["air_density"]
    density = density.where((density >= low) & (density <= high))
    if not (is_gap := density.isnull()).any():
        return density
    if is_gap.all():
        notes.append(warn(f"{place}no record has an air density, so there is none."))
        return None
    has_wind, is_gap = (part.variable for part in xr.broadcast(xr.DataArray(has_wind), xr.DataArray(is_gap)))
    if share := float((is_gap & has_wind).sum()) / max(float(has_wind.sum()), 1):
        amount = percentage(share, 2)
        text = f"{place}the air density is missing or faulty in {amount} of the records, which take its mean."
        notes.append(warn(text) if share > _NOTABLE else text)
    count = density.count("time")
    own = density.sum("time") / count.where(count > 0)
    return density.fillna(own).fillna(density.mean())


def air_of(
    series: xr.Dataset, groups: Groups | None, weights: np.ndarray | None, records: xr.Variable, notes: list[str]
) -> dict[str, xr.Variable]:
    """The climate's variables of the air. `records` are those of the wind, by group and cell."""
    found: dict[str, xr.Variable] = {}
    for name in ("air_density", "air_temperature"):
        try:
            values = in_si_units(series, [name]).get(name)
        except InputError as error:
            notes.append(warn(f"{str(error).replace('climate', 'series', 1)} The climate goes without it."))
            continue
        if values is None:
            continue
        if "time" not in values.dims:  # a mean already, which has no extremes
            found[name] = values
            continue
        times = record_times(series, weights, with_days=name == "air_temperature")
        rows = _statistics(values, name, groups, times, records)
        if is_chunked(rows):
            notes.append(f"The mean {name} is that of the records that have one within its limits.")
            data: Any = rows.data
            rows = rows.copy(data=data.map_blocks(_warned_of_gaps, name, meta=np.empty((0,) * rows.ndim)))
        elif _note_gaps(name, rows[air_sums.GAP_SHARE], records, notes):
            _note_faults(name, values, series, notes)
        else:
            continue
        real = np.result_type(np.float32, values.dtype)
        if name == "air_density":
            found[name] = _in_every_windy_cell(rows[air_sums.MEAN], records, notes).astype(real)
            continue
        ends = {name: air_sums.MEAN, f"{name}_min": air_sums.LOWEST, f"{name}_max": air_sums.HIGHEST}
        found |= {key: rows[row].astype(real) for key, row in ends.items()}
        if times.day[0] >= 0:
            found["cold_days"] = (_YEAR * rows[air_sums.COLD_SHARE]).astype(real)
            notes.append(
                f"The extreme temperatures and cold days are those of {times.day.max() + 1:,} days of records."
            )
    found = {name: described(name, variable.dims, variable.data) for name, variable in found.items()}
    if "air_density" in found:
        found["air_density"].attrs |= height_mark(series.variables["air_density"].attrs)
    return found


def record_times(series: xr.Dataset, weights: np.ndarray | None, *, with_days: bool) -> RecordTimes:
    time, count = series.indexes.get("time"), series.sizes["time"]
    weights = np.ones(count) if weights is None else weights
    if not with_days or not isinstance(time, pd.DatetimeIndex | xr.CFTimeIndex) or time.hasnans or count < 2:
        return RecordTimes(weights, np.full(count, -1), np.full(count, count))
    seconds = seconds_of(time) + 3600 * float(series["time"].attrs.get("utc_offset", 0))
    _, day, records = np.unique(seconds // _DAY, return_inverse=True, return_counts=True)
    return RecordTimes(weights * max(time_steps(np.unique(seconds)).min(), 1), day, records[day])


def _statistics(
    values: xr.Variable, name: str, groups: Groups | None, times: RecordTimes, records: xr.Variable
) -> xr.Variable:
    """Over the rows of `air_sums`, the groups and the cells."""
    place = xr.Variable("time", np.zeros(times.day.size, np.int32)) if groups is None else groups.place
    sizes = {"time": 0, **values.sizes, **place.sizes}
    sizes = {dim: sizes[dim] for dim in dict.fromkeys(["time", *records.dims, *sizes]) if dim in sizes}
    cells = list(sizes)[1:]
    tiles = [records.chunksizes.get(dim, (sizes[dim],)) for dim in cells] if is_chunked(records) else None
    labels = (place.set_dims(sizes) if place.ndim > 1 else place).data
    count = 1 if groups is None else groups.labels.size
    found = air_sums.statistics(values.set_dims(sizes).data, labels, count, times, LIMITS[name][:2], tiles)
    if groups is None:
        return xr.Variable(("row", *cells), found[0])
    return xr.Variable((groups.dim, "row", *cells), found).transpose("row", ...)


def _has_wind(records: xr.Variable, like: xr.Variable) -> xr.Variable:
    return (records > 0).any([dim for dim in records.dims if dim not in like.dims])


def _note_gaps(name: str, gaps: xr.Variable, records: xr.Variable, notes: list[str]) -> bool:
    """Whether any record has a value."""
    if not (gaps < 1).any():
        notes.append(warn(f"series: its {name} is nowhere known and plausible, and is left out. {LIMITS[name][2]}"))
        return False
    gaps = gaps if is_chunked(records) else gaps.where(_has_wind(records, gaps))
    if (share := float(np.fmax.reduce(gaps.values, axis=None))) > 1e-9:
        amount = "up to " * (gaps.size > 1) + percentage(share, 2)
        text = f"{name} is missing or out of range in {amount} of the records. Their wind counts all the same."
        notes.append(warn(text) if share > _MANY_GAPS[name] else text)
    return True


def _warned_of_gaps(rows: np.ndarray, name: str) -> np.ndarray:
    """For a lazy series. A cell with no value at all is usually masked, and has no wind either."""
    if ((rows[air_sums.GAP_SHARE] > _MANY_GAPS[name]) & (rows[air_sums.GAP_SHARE] < 1)).any():
        warn(
            f"series: {name} is missing or out of range in over {_MANY_GAPS[name]:.0%} of some cells' records, and its "
            "mean is that of the rest. Check that they stand for the whole time."
        )
    return rows


def _note_faults(name: str, values: xr.Variable, series: xr.Dataset, notes: list[str]) -> None:
    time = series.indexes.get("time")
    if is_chunked(values) or not isinstance(time, pd.DatetimeIndex) or time.hasnans:
        return
    if name != "air_temperature" or values.size > _MOST_PLACES * time.size:
        return
    places, seconds = values.transpose(..., "time").values.reshape(-1, time.size), seconds_of(time)
    faults = {
        "stuck": sum(np.count_nonzero(stuck_air(own, seconds)) for own in places),
        f"above {_HOTTEST - 273.15:.0f} °C": np.count_nonzero((places > _HOTTEST) & (places <= LIMITS[name][1])),
    }
    for fault, count in faults.items():
        if count:
            text = f"{name} is {fault} in {count:,} records, which count toward its mean and its extremes."
            notes.append(warn(f"{text} Check its unit, and set the faulty ones to NaN."))


def _in_every_windy_cell(density: xr.Variable, records: xr.Variable, notes: list[str]) -> xr.Variable:
    """Operators take a cell with no density for one with no wind."""
    if is_chunked(density):
        both = (density, _has_wind(records, density))
        return xr.apply_ufunc(_standard_in_gaps, *both, dask="parallelized", output_dtypes=[float])
    lacking = density.isnull() if is_chunked(records) else density.isnull() & _has_wind(records, density)
    if lacking.any():
        text = f"{int(lacking.sum()):,} of the {lacking.size:,} climates have no air density of their own"
        notes.append(warn(f"{text}, and take the mean of the others."))
    return density.where(~lacking, density.mean())


def _standard_in_gaps(density: np.ndarray, has_wind: np.ndarray) -> Any:
    if (lacking := np.isnan(density) & has_wind).any():
        warn(
            f"series: some cells have wind but no air density, and take {STANDARD_DENSITY} kg/m³. Check that variable."
        )
    return np.where(lacking, STANDARD_DENSITY, density)
