"""A table's rows as a series over time, and over height or turbine."""

import json
import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tifield._errors import listed
from tifield._formats import limits
from tifield._formats.loggers import site
from tifield._formats.loggers.air import AirSensors
from tifield._formats.loggers.choice import Choice
from tifield._formats.loggers.description import SeriesDescription
from tifield._formats.loggers.readings import readings_of
from tifield._formats.loggers.record_times import record_times, time_columns
from tifield._formats.loggers.sensors import CLOCK, TURBULENCE
from tifield._formats.loggers.unread import account_for
from tifield._formats.loggers.vanes import without_calms
from tifield._formats.source import InputFile
from tifield._formats.tables.headers import Column, known_unit
from tifield._formats.tables.table import Table
from tifield._schema.coordinates.grid import degree_attributes
from tifield._schema.variables import described
from tifield.physics._ambient import TKE_COEFFICIENT

_MOST_REPEATS = 0.05  # of the rows; a change of the clocks repeats far fewer
_HEIGHTS = ("height", "measurementheight", "sensorheight", "heightagl", "messhöhe", "messhoehe", "målehøjde")
_MOST_HEIGHTS = 1000
_TOWARDS = re.compile(r"(?i)towards? which the wind|wind (is )?(blow|go)\w* to(wards?)?\b|wind_to_direction")


def series_of(description: SeriesDescription, height: float | None, dayfirst: bool | None) -> xr.Dataset:
    table = description.table
    clock = time_columns(table) if description.times is None else []
    choice = Choice(table, height, ignored=clock)
    owner = None if choice.dim == "turbine" else next(iter(table.candidates("turbine", CLOCK)), None)
    sensors = [sensor.column for by_key in choice.found.values() for sensor in by_key.values()]
    air = AirSensors(choice)
    sensors += air.columns
    statuses = [status for column in sensors for status in description.statuses.get(column.index, [])]
    table.parse(sensors + statuses + clock * (len(clock) > 2), [owner] if owner else [], clock * (len(clock) <= 2))
    times = record_times(description, clock, dayfirst) if description.times is None else description.times
    keys = list(choice.found["wind_speed"])
    keys = sorted(keys) if choice.dim == "height" else keys
    values = _readings(description, choice, keys)

    coords: dict[str, Any] = {}
    by_row: dict[str, np.ndarray] = {}
    level = next((c for c in table.columns if c.key in _HEIGHTS and c.unit in (None, "m", "ft")), None)
    if choice.dim:
        coords[choice.dim] = described(choice.dim, choice.dim, np.array(keys, float if choice.dim == "height" else str))
    elif stated := choice.found["wind_speed"][None].height:
        coords["height"] = described("height", (), stated)
    elif level and (found := _heights(table, level, repeats=not owner and pd.Index(times).duplicated().mean() > 0.25)):
        by_row["height"], coords["height"] = found
    elif height is None and (stated := site.height_of(table)):
        coords["height"] = described("height", (), stated)
    if owner:
        by_row["turbine"], coords["turbine"] = _turbines(table, owner)
    by_row = {dim: which for dim, which in by_row.items() if coords[dim].ndim}
    series = _arranged(choice, times, values | air.readings(description), by_row, coords)
    series = air.with_density(series, height)
    _note_conventions(table.source, choice)
    account_for(
        choice, [*clock, *statuses, *air.columns, *filter(None, [owner, level if "height" in table.used else None])]
    )
    return series.assign_coords(_position(description))


def _readings(description: SeriesDescription, choice: Choice, keys: list[Any]) -> dict[str, np.ndarray]:
    speed = choice.found["wind_speed"][keys[0]]
    values = {name: readings_of(description, name, found, keys, speed) for name, found in choice.found.items()}
    if {"wind_direction", "nacelle_direction"} <= values.keys() and "wind_direction" not in choice.given:
        _refuse_relative_vane(choice.table, values["wind_direction"], values["nacelle_direction"])
    if (vane := values.get("wind_direction")) is not None:
        speeds = values["wind_speed"] if vane.ndim == values["wind_speed"].ndim else values["wind_speed"].max(axis=0)
        values["wind_direction"] = without_calms(choice.table, vane, speeds, description.calm_direction)
    return values


def _heights(table: Table, column: Column, repeats: bool) -> tuple[np.ndarray, xr.Variable] | None:
    """Which height each row is of, and the heights. Several make sense only if the same times come for each."""
    values = table.converted(*table.numbers(column, "height", (0, 998)), "m", column)
    heights, which = np.unique(values, return_inverse=True)
    if not (heights > 0).all() or heights.size > (_MOST_HEIGHTS if repeats else 1):
        table.source.warn(f"{column.title!r} is not taken for the height of the wind speed. height= states that.")
        del table.used["height"]
        return None
    return which, described("height", "height", heights) if heights.size > 1 else described("height", (), heights[0])


def _turbines(table: Table, column: Column) -> tuple[np.ndarray, xr.Variable]:
    """Which turbine each row is of, and their names."""
    which, names = pd.factorize(table.texts(column, "turbine"), sort=True)
    table.source.require_at_most(names.size, limits.TURBINES, "turbines")
    if all(len(name) > 2 and known_unit(name) for name in names):
        raise table.error(f"{column.title!r} holds units. Give them in units=, and columns={{'turbine': None}}.")
    if not names[0]:
        raise table.error(f"{column.title!r} is empty. Name the turbine.", which.argmin())
    return which, described("turbine", "turbine", np.array(names, str))


def _arranged(
    choice: Choice,
    times: np.ndarray,
    values: dict[str, np.ndarray],
    by_row: dict[str, np.ndarray],
    coords: dict[str, Any],
) -> xr.Dataset:
    """`by_row` gives each row's index in the dimensions that run down the table beside time."""
    table, is_dated = choice.table, ~np.isnat(times)
    if (times[1:] > times[:-1]).all():
        time, place = times, np.arange(times.size)
    else:
        time = np.unique(times[is_dated])
        place = np.searchsorted(time, times)
    dims, shape = ["time"], [time.size]
    for dim, which in by_row.items():
        place, dims, shape = which * int(np.prod(shape)) + place, [dim, *dims], [coords[dim].size, *shape]
    size = np.prod(shape, dtype=float) * len(choice.found["wind_speed"])
    table.source.require_at_most(size, limits.ARRAY_VALUES, " × ".join(f"{dim}s" for dim in dims))
    kept: Any = slice(None)
    if by_row or time.size < times.size:
        # Each row with no time gets a place of its own, so that it repeats none.
        kept = _first_of_each(table, np.where(is_dated, place, -1 - np.arange(place.size)), values["wind_speed"])
        kept = kept & is_dated
    series = xr.Dataset(coords={"time": ("time", time, {"standard_name": "time", "long_name": "time"}), **coords})
    for name, rows in values.items():
        whole = np.full((*rows.shape[:-1], int(np.prod(shape))), np.nan)
        whole[..., place[kept]] = rows[..., kept]
        variable = xr.Variable([choice.dim] * (rows.ndim - 1) + dims, whole.reshape(*rows.shape[:-1], *shape))
        if name not in choice.found:
            series[name] = variable
            continue
        titles = {str(key): sensor.column.title for key, sensor in choice.found[name].items()}
        attrs = {"sensor": titles["None"] if "None" in titles else json.dumps(titles, ensure_ascii=False)}
        if name == "tke":
            attrs["sigma_source"] = name
            name, variable = "sigma", TKE_COEFFICIENT * variable.where(variable >= 0) ** 0.5
            table.source.note(f"sigma is {TKE_COEFFICIENT} √TKE.")
        elif name == "ti":
            name, variable = "sigma", variable * series.variables["wind_speed"]
        series[name] = described(name, variable.dims, variable.data)
        series.variables[name].attrs |= attrs
    return series


def _refuse_relative_vane(table: Table, vane: np.ndarray, nacelle: np.ndarray) -> None:
    """A vane that reads against the nacelle stays near 0 whichever way that points."""
    step = max(vane.shape[-1] // 5000, 1)
    near_north = [np.cos(np.radians(angle[..., ::step])) > 0.7 for angle in (vane, nacelle)]
    turned = ~near_north[1] & ~np.isnan((vane + nacelle)[..., ::step])
    if turned.sum() >= max(10, 0.3 * turned.size) and near_north[0][turned].mean() > 0.9:
        raise table.error(
            f"{table.used['wind_direction']} stays near 0 while the nacelle turns, so it is no direction from north. "
            "Name another column, or leave it out with columns={'wind_direction': None}."
        )


def _first_of_each(table: Table, place: np.ndarray, speed: np.ndarray) -> np.ndarray:
    """The rows to keep, where several may be of one time."""
    repeats = pd.Index(place).duplicated()
    if not repeats.any():
        return ~repeats
    distinct, first = np.unique(place, return_index=True)
    earlier = speed[..., first[np.searchsorted(distinct, place)]]
    differs = np.atleast_2d((earlier != speed) & ~np.isnan(speed)).any(axis=0)
    if differs.sum() > max(_MOST_REPEATS * place.size, 0 if place.size < 100 else 12):
        raise table.error(
            f"this time comes again with other values, as {differs.sum():,} do. If the rows are of several turbines, "
            "name their column in columns={'turbine': ...}; otherwise check the time stamps.",
            differs.argmax(),
        )
    line = table.line(repeats.argmax())
    say = table.source.warn if differs.any() else table.source.note
    say(
        f"{repeats.sum():,} rows repeat a time, first in line {line}, {differs.sum():,} with other wind speeds. "
        "The first of each counts."
    )
    return ~repeats


def _note_conventions(source: InputFile, choice: Choice) -> None:
    speed = choice.found["wind_speed"].get(None)
    for name in (*TURBULENCE, "wind_direction"):
        other = choice.found.get(name, {}).get(None)
        if speed and other and speed.height and other.height and other.height != speed.height:
            say = source.note if name == "wind_direction" else source.warn
            say(f"{name} is measured at {other.height:g} m, and the wind speed at {speed.height:g} m.")
    for spread in (choice.found[name] for name in TURBULENCE if name in choice.found):
        if lacking := [key for key in choice.found["wind_speed"] if key not in spread and None not in spread]:
            source.note(f"there is no sigma for the {choice.dim} {listed(lacking)}.")
    for line in choice.table.preamble:
        if "wind_direction" in choice.found and _TOWARDS.search(line[:2000]):
            source.warn(
                f"wind directions are read as where the wind comes from, but the file says {line.strip()[:100]!r}. "
                "If they are where it goes, add 180° to them."
            )
        if re.search(r"(?i)time ?stamps? (indicate|mark|are)", line):
            source.note(line.strip(' #",;\t')[:200])


def _position(description: SeriesDescription) -> dict[str, xr.Variable]:
    latitude, longitude = description.position or site.position_of(description.table.preamble) or (0, 0)
    if abs(latitude) > 90 or abs(longitude) > 360 or latitude == longitude == 0:  # 0, 0 was never entered
        return {}
    return {
        "latitude": xr.Variable((), latitude, degree_attributes("y")),
        "longitude": xr.Variable((), longitude, degree_attributes("x")),
    }
