"""What would bias a climate unseen: stuck sensors, coded or coarse directions, and unevenly covered seasons."""

import math
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tifield._climate.seasons import uneven_seasons
from tifield._climate.stuck_sensors import CALM, stuck, stuck_sigma
from tifield._errors import InputError, listed, warn_once
from tifield._schema.bins import sector_of
from tifield._schema.cells import in_si_units, is_chunked
from tifield._schema.coordinates.grid import grid_of
from tifield._schema.limits import within_limits
from tifield._schema.provenance import assumptions_of, with_notes
from tifield._schema.records.fast_records import short_records, ten_minute_records

_SENSORS = ("wind_speed", "wind_direction", "sigma")
_MOST_PLACES = 500  # more are a model's, not masts or turbines
_LEAST_RECORDS = 200
_NOTABLE = 0.005  # of the records
_NOTABLE_SHIFT = 0.01  # of the mean speed
_MOST_STEPS = 120
_CLEAN = "Remove them with measure.clean(series)."


def checked_records(series: xr.Dataset, sectors: int, by: Any) -> xr.Dataset:
    """The series in records of ten minutes or more, with a warning and a note for each doubt about it."""
    if not series.variables["wind_speed"].sizes.get("time"):
        return series  # for the binning to refuse
    notes = assumptions_of(series)
    averaged = ten_minute_records(series, notes)
    if averaged.sizes["time"] != series.sizes["time"] and by is not None and not isinstance(by, str):
        raise InputError(
            "by: labels records that are faster than a minute, which are averaged to ten. Put the labels in the "
            "series, and give their name."
        )
    variables = in_si_units(averaged, _SENSORS)
    if "sigma" in variables and (series.attrs | averaged.sigma.attrs).get("sigma_source", "sigma") != "sigma":
        del variables["sigma"]  # no sensor's
    sizes = {"time": 0} | {dim: size for variable in variables.values() for dim, size in variable.sizes.items()}
    is_few = math.prod(list(sizes.values())[1:]) <= _MOST_PLACES and grid_of(series) is None
    speed = None
    if is_few and not any(map(is_chunked, variables.values())):
        values = {name: v.set_dims(sizes).values.reshape(sizes["time"], -1).T for name, v in variables.items()}
        for name, own in values.items():
            within_limits(own, name)
        speed, has_dates = values["wind_speed"], isinstance(averaged.indexes.get("time"), pd.DatetimeIndex)
        if sizes["time"] >= _LEAST_RECORDS and speed.size:
            stuck_records, found = _stuck_sensors(values, has_dates)
            doubts = [
                found,
                *_direction_doubts(values["wind_direction"][~stuck_records], speed[~stuck_records], sectors),
            ]
            for doubt in filter(None, [*doubts, _uneven_gaps(values["wind_direction"], speed)]):
                warn_once(doubt, notes)
    elif is_few:
        notes.append(
            "The series is read in blocks, so it is not checked for stuck sensors or coded or coarse wind directions."
        )
    if (doubt := short_records(averaged)) and not any(doubt in note for note in notes):
        warn_once(f"series: {doubt}", notes)
    if not (isinstance(by, str) and by.removeprefix("time.") in ("season", "month")):
        uneven_seasons(averaged, speed, notes, is_grid=not is_few)
    return with_notes(averaged, notes)


def warn_of_stuck_cups(speed: np.ndarray, heights: np.ndarray, notes: list[str]) -> None:
    """Of the heights that a shear is fitted to; `speed` lies over height × time."""
    for own, height in zip(speed, heights, strict=True) if speed.shape[1] >= _LEAST_RECORDS else ():
        if (failed := stuck("wind_speed", own)).mean() > _NOTABLE:
            found = f"A sensor is stuck: wind_speed at {height:g} m in {failed.sum():,} records"
            warn_once(f"{found}, which the shear is fitted to. {_CLEAN}", notes)


def _stuck_sensors(values: dict[str, np.ndarray], has_dates: bool) -> tuple[np.ndarray, str]:
    """Which directions are stuck, over place × time; and what to say of all sensors."""
    speed, found, of_vanes = values["wind_speed"], [], np.zeros(values["wind_speed"].shape, bool)
    for name, places in values.items():
        count = 0
        for place, own in enumerate(places):
            # Records with no dates may be sorted or made up, and then repeat a few values with no fault.
            if not has_dates and np.unique(own).size < _LEAST_RECORDS:
                continue
            failed = stuck_sigma(own, speed[place]) if name == "sigma" else stuck(name, own)
            if name == "wind_direction":
                of_vanes[place] = failed = failed & (speed[place] >= CALM)
            count += int(failed.sum()) if failed.mean() > _NOTABLE else 0
        if count:
            found.append(f"{name} in {count:,} records ({count / speed.size:.1%})")
    return of_vanes, f"A sensor is stuck: {listed(found)}. They are binned as they are. {_CLEAN}" if found else ""


def _uneven_gaps(direction: np.ndarray, speed: np.ndarray) -> str:
    """Records with no direction are dropped, and they may be the light winds that a logger calls variable."""
    known, dropped = ~np.isnan(speed), np.isnan(direction) & (speed > 0)
    if not dropped.any() or not (kept := speed[known & ~dropped]).any():
        return ""
    shift = kept.mean() / speed[known].mean() - 1
    by_chance = 4 * kept.std() / kept.mean() * np.sqrt(dropped.sum() / known.sum() / kept.size)
    if abs(shift) < max(_NOTABLE_SHIFT, by_chance):
        return ""
    return (
        f"The {dropped.sum():,} records with a wind speed and no direction have a mean of "
        f"{speed[dropped].mean():.1f} m/s. Without them the climate's mean wind speed is {shift:+.1%} off. "
        "Fill their directions from another vane."
    )


def _direction_doubts(direction: np.ndarray, speed: np.ndarray, sectors: int) -> list[str]:
    known = ~np.isnan(direction) & (speed > 0)
    if sectors == 1 or known.sum() < _LEAST_RECORDS:
        return []
    tenths = np.rint(direction[known] * 10).astype(np.int64) % 3600
    count = np.bincount(tenths, minlength=3600)
    return [_coded_direction(count, tenths, speed[known]), _aliasing(count, sectors)]


def _coded_direction(count: np.ndarray, tenths: np.ndarray, speed: np.ndarray) -> str:
    """One direction that is far commoner than those beside it is a logger's code for a calm or a gap."""
    seen = np.flatnonzero(count)
    if seen.size < 16:
        return ""
    at = int(count[seen].argmax())
    beside = count[seen[(at + np.array([-3, -2, -1, 1, 2, 3])) % seen.size]].max()
    most, own = count[seen[at]], tenths == seen[at]
    # Where whole degrees stand among tenths, as when the vane was changed, each of them is as common.
    rival = np.partition(count, -8)[-8]
    calms = int((own & (speed < CALM)).sum())
    is_calm = calms > 0.5 * (speed < CALM).sum() and calms > 0.3 * most and most > 1.5 * beside
    if most - beside < max(2 * _NOTABLE * tenths.size, 30) or not (is_calm or most > 4 * max(beside, rival)):
        return ""
    return (
        f"The wind direction is exactly {seen[at] / 10:g}° in {most:,} records ({most / tenths.size:.1%}), far more "
        f"often than any beside it, with a median wind speed of {np.median(speed[own]):.1f} m/s. If that is the "
        "logger's code for a calm or a gap, make the wind speed 0 in calms, and leave the direction out in gaps."
    )


def _aliasing(count: np.ndarray, sectors: int) -> str:
    """Directions in steps that fall unevenly into the sectors."""
    seen = np.flatnonzero(count > 0.0002 * count.sum()) / 10
    if not 8 <= seen.size <= _MOST_STEPS:
        return ""
    steps = round(360 / np.median(np.diff(seen, append=seen[0] + 360)))
    # The sixteen points of the compass may be rounded to whole degrees.
    off = (seen - seen[0] + 180 / steps) % (360 / steps) - 180 / steps
    if steps > _MOST_STEPS or seen.size < 0.75 * steps or np.ptp(off) > min(1.01, 90 / steps):
        return ""
    grid = seen[0] + np.median(off) + np.arange(steps) * 360 / steps
    held = np.bincount(sector_of(grid.round(1), np.arange(sectors) * 360 / sectors), minlength=sectors)
    if held.max() <= 1.1 * held.min():
        return ""
    fitting = [n for n in range(1, steps + 1) if steps % n == 0]
    best = min((n for n in fitting if n >= min(12, steps)), key=lambda n: abs(n - sectors))
    return (
        f"The wind directions come in steps of {360 / steps:g}°, so some of the {sectors} sectors hold "
        f"{held.max()} of them and others {held.min()}, which distorts the wind rose. Give sectors={best}."
    )
