"""Speed, direction and σ at the wanted heights: of one member, and of an ensemble."""

import collections
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from tifield._errors import InputError, listed, warn_once
from tifield._weather import in_time
from tifield._weather.air import AirFields
from tifield._weather.common_grid import on_grid
from tifield._weather.doubts import note_doubts
from tifield._weather.fields import Fields, Key
from tifield._weather.frame import grid_turn
from tifield._weather.holdings import Holdings
from tifield._weather.in_time import Times
from tifield._weather.levels import Getter, WindProfile, wind_levels
from tifield._weather.turbulence import Turbulence, chosen_source

_VARIABLES = ("wind_speed", "wind_direction", "sigma")
_ORDER = {"time": -1, "y": 1, "latitude": 1, "x": 2, "longitude": 2}


class Request(NamedTuple):
    """The checked arguments of `open_weather`."""

    heights: np.ndarray | None
    turbulence: str
    tke_coefficient: float
    roughness: float | None
    charnock: float
    shear: float | None


class WindSeries(NamedTuple):
    variables: dict[str, list[xr.Variable]]
    """Each at every height, with time first."""
    heights: list[Any]
    times: Times
    frame: xr.Dataset
    sigma_source: str


def series_of(held: Holdings, request: Request) -> WindSeries:
    notes, heights = held.assumptions, _heights(held, request.heights)
    source = chosen_source(request.turbulence, held, request.roughness, notes)

    def worked_out(get: Getter, turn: Callable[[], Any]) -> tuple[WindProfile, list[tuple[xr.Variable, ...]]]:
        wind = WindProfile(get, held, turn, request.shear)
        ambient = Turbulence(source, wind, request.tke_coefficient, request.roughness, request.charnock)
        winds = [(height, *wind.at(height, request.roughness, notes)) for height in heights]
        return wind, [(speed, direction, ambient.sigma(speed, height, notes)) for height, speed, direction in winds]

    # A dry run finds the fields that are needed. The others may lie on any grid and at any times.
    needed: Fields = collections.defaultdict(lambda: xr.Variable((), np.float32(1)).chunk())
    used = worked_out(lambda *key: needed[Key(*key)], lambda: 0.0)[0].used
    fields, times, frame = held.joined(set(needed), [level.speed for level in used])
    note_doubts(held, used, times.durations(), frame)
    found = worked_out(lambda *key: fields[Key(*key)], functools.cache(lambda: grid_turn(frame, held.sources[0])))[1]

    sizes = {dim: size for variable in found[0] for dim, size in variable.sizes.items()}
    sizes = {dim: sizes[dim] for dim in sorted(sizes, key=lambda dim: _ORDER.get(str(dim), 0))}
    real = np.result_type(np.float32, fields[used[0].speed[0]].dtype)
    variables = {
        name: [level.astype(real).set_dims(sizes) for level in levels]
        for name, levels in zip(_VARIABLES, zip(*found, strict=True), strict=True)
    }
    if held.air is not None:
        for name, levels in AirFields(held.air, times, frame, variables["wind_speed"][0]).variables(heights).items():
            variables[name] = [level.astype(real).set_dims(sizes) for level in levels]
    return WindSeries(variables, heights, times, frame, source)


def _heights(held: Holdings, wanted: np.ndarray | None) -> list[Any]:
    known = sorted(level for level in wind_levels(held) if level is not None)
    if wanted is None:
        return known or [None]
    if not known:
        if wanted.size > 1:
            raise InputError("height: the source does not say at what height its wind holds. Give that one height.")
        warn_once(f"The source states no height, so its wind is taken to be at {wanted[0]:g} m.", held.assumptions)
    return wanted.tolist()


def ensemble_of(members: dict[str, WindSeries], assumptions: list[str]) -> WindSeries:
    """The members side by side, at the times of all. Each is NaN where it has no record."""
    first, place = next(iter(members.values())), f"the members {listed(members)}"
    if any(one.heights != first.heights for one in members.values()):
        raise InputError(f"height: {place} have their wind at different heights. Give one height for all.")
    if any(
        one.variables["sigma"][0].dims != first.variables["sigma"][0].dims or "member" in one.variables["sigma"][0].dims
        for one in members.values()
    ):
        raise InputError(
            f"paths: {place} differ in their dimensions, or have members of their own. Open each by itself."
        )
    in_time.require_one_calendar([one.times for one in members.values()], list(members))
    times = in_time.merged([one.times._replace(duration=one.times.durations()) for one in members.values()])[0]
    if short := [
        f"{name} ({one.times})" for name, one in members.items() if one.times.seconds.size < times.seconds.size
    ]:
        warn_once(
            f"Of the ensemble's {times.seconds.size:,} times, {listed(short)} lack some, and are NaN there.",
            assumptions,
        )
    if len(sources := dict.fromkeys(one.sigma_source for one in members.values())) > 1:
        warn_once(
            f"The members take sigma from {listed(sources)}, so part of their spread comes from the method.",
            assumptions,
        )
    assumptions.append(f"The sources are of {len(members)} members: {listed(members, most=10)}.")

    def stacked(name: str, level: int) -> xr.Variable:
        parts = (
            _padded(on_grid(one.variables[name][level], one.frame, first.frame, place, may_mix=False), one.times, times)
            for one in members.values()
        )
        return xr.Variable.concat(list(parts), "member").transpose("time", ...)

    shared = [name for name in first.variables if all(name in one.variables for one in members.values())]
    if partial := sorted({name for one in members.values() for name in one.variables}.difference(shared)):
        warn_once(f"Only some of the members have {listed(partial)}, so that is left out of the ensemble.", assumptions)
    variables = {name: [stacked(name, level) for level in range(len(first.heights))] for name in shared}
    return WindSeries(variables, first.heights, times, first.frame, max(sources, key=lambda source: source != "sigma"))


def _padded(field: xr.Variable, own: Times, wanted: Times) -> xr.Variable:
    if own.seconds.size == wanted.seconds.size:
        return field
    step = np.searchsorted(own.seconds, wanted.seconds).clip(max=own.seconds.size - 1)
    size, count = max(field.chunksizes["time"]), wanted.seconds.size
    chunks = tuple(min(size, count - start) for start in range(0, count, size))
    return in_time.between(field, step, step, np.where(own.seconds[step] == wanted.seconds, 0, np.nan), chunks)
