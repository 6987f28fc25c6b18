"""Pieces of a field joined in time, and fields taken to the times of the wind."""

import itertools
from typing import Any, NamedTuple

import dask.array
import dask.base
import numpy as np
import pandas as pd
import xarray as xr
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import List, Task, TaskRef

from tifield._errors import InputError, listed, warn_once
from tifield._schema.records.durations import seconds_of, time_steps
from tifield._weather.fields import Key
from tifield._weather.vocabulary import AIR

_SLOW = ("land", "roughness", "displacement_height", *AIR)
# An angle, and a length that passes through infinity, have no straight line between two values.
_NEAREST = ("wind_direction", "wind_to_direction", "grid_wind_direction", "obukhov_length", "land")


class Times(NamedTuple):
    dates: pd.Index
    seconds: np.ndarray
    duration: np.ndarray
    """In seconds; NaN where the file does not show it."""

    @classmethod
    def of(cls, dataset: xr.Dataset) -> "Times":
        index = dataset.indexes["time"]
        seconds = seconds_of(index).round(3)
        steps = np.unique(np.diff(seconds))
        if "duration" in dataset.coords and dataset.variables["duration"].dtype.kind == "f":
            return cls(index, seconds, dataset.variables["duration"].values)
        return cls(
            index,
            seconds,
            np.full(seconds.size, steps[0] if steps.size == 1 and seconds.size > 2 and steps[0] > 0 else np.nan),
        )

    def take(self, steps: np.ndarray) -> "Times":
        return Times(*(part[steps] for part in self))

    def durations(self) -> np.ndarray:
        return np.where(np.isnan(self.duration), time_steps(self.seconds), self.duration)

    def __str__(self) -> str:
        return f"{str(self.dates[0])[:16]} to {str(self.dates[-1])[:16]}"


def require_one_calendar(all_times: list[Times], names: list[str]) -> None:
    if len(calendars := {getattr(times.dates, "calendar", "standard") for times in all_times}) > 1:
        raise InputError(
            f"{listed(names)}: mix the calendars {listed(sorted(calendars))}. Open and bin each calendar's files by "
            "themselves, and join the climates with xarray.concat()."
        )


def merged(all_times: list[Times]) -> tuple[Times, np.ndarray]:
    """Each time once and in order, and where its first occurrence stands."""
    indexes, seconds, durations = zip(*all_times, strict=True)
    whole = Times(indexes[0].append(list(indexes[1:])), np.concatenate(seconds), np.concatenate(durations))
    kept = np.unique(whole.seconds, return_index=True)[1]
    return whole.take(kept), kept


def joined(pieces: list[tuple[Times, xr.Variable]], assumptions: list[str]) -> tuple[Times, xr.Variable]:
    pieces = sorted(pieces, key=lambda piece: piece[0].seconds.min())
    dims = ("time", *(dim for dim in pieces[0][1].dims if dim != "time"))
    field = xr.Variable(dims, dask.array.concatenate([part.transpose(*dims).data for _, part in pieces]))
    times, kept = merged([times for times, _ in pieces])
    if twice := field.shape[0] - kept.size:
        warn_once(
            f"{twice:,} times occur twice in the sources; the first of each is used. If the files are of different "
            "runs, open each run by itself.",
            assumptions,
        )
    return times, picked(field, kept)


def picked(field: xr.Variable, steps: np.ndarray) -> xr.Variable:
    """Some of a field's steps, in blocks that follow its own. Time is its first dimension."""
    if (np.diff(steps) == 1).all():
        return field[steps[0] : steps[-1] + 1]
    own = field.data.chunks[0]
    edges = np.flatnonzero(np.diff(np.searchsorted(np.cumsum(own), steps, "right"))) + 1
    edges = edges if edges.size < 2 * len(own) else np.arange(max(own), steps.size, max(own))
    return between(field, steps, steps, np.zeros(steps.size), tuple(np.diff([0, *edges, steps.size]).tolist()))


def at_times(
    key: Key, field: xr.Variable, own: Times, wanted: Times, chunks: tuple[int, ...], assumptions: list[str]
) -> xr.Variable:
    """A field at the wind's times: interpolated between its own steps, and beyond them held if it is slow, else NaN."""
    at, known, count = wanted.seconds, own.seconds, wanted.seconds.size
    left = (np.searchsorted(known, at, "right") - 1).clip(0)
    right = np.searchsorted(known, at).clip(max=known.size - 1)
    if (is_exact := known[left] == at).all():
        return picked(field, left)
    gap, step = known[right] - known[left], own.durations()
    share = (at - known[left]) / np.where(gap > 0, gap, np.inf)
    nearest = np.where(share > 0.5, right, left)
    is_between = (gap > 0) & (gap <= 1.5 * np.maximum(step[left], step[right]))
    is_beyond = ~(is_exact | is_between | (np.abs(at - known[nearest]) < step[nearest]))
    is_slow, beyond = key.quantity in _SLOW, int(is_beyond.sum())
    if known.size == 1:
        note = f"The source's {key} is one map, which is held at all times."
        assumptions.append(note) if is_slow else warn_once(f"{note} It should vary with the wind.", assumptions)
    elif is_slow:
        assumptions.append(f"The source's {key} is interpolated to the times of the wind.")
        if beyond > 0.1 * count:
            warn_once(f"The source's {key} spans {own}, and is held for {beyond:,} of {count:,} records.", assumptions)
    else:
        _note_losses(key, own, wanted, beyond, int((~is_exact & ~is_beyond).sum()), assumptions)
    is_mixed = (is_between | is_slow) & (key.quantity not in _NEAREST)
    left, right, share = np.where(is_mixed, left, nearest), np.where(is_mixed, right, nearest), share * is_mixed
    return between(
        field, left, right, share if is_slow or known.size == 1 else np.where(is_beyond, np.nan, share), chunks
    )


def _note_losses(key: Key, own: Times, wanted: Times, missing: int, filled: int, assumptions: list[str]) -> None:
    count = wanted.seconds.size
    if missing == count:
        raise InputError(
            f"paths: the wind ({wanted}) and {key} ({own}) have no time in common. Give files of one period."
        )
    if missing:
        found = f"The source's {key} spans {own}, and is missing in {missing:,} of the wind's {count:,} records"
        warn_once(f"{found}. What depends on it is NaN there, so it rests on the other records alone.", assumptions)
    if filled:
        hours, of_wind = (np.median(times.durations()) / 3600 for times in (own, wanted))
        note = (
            f"The source's {key} comes every {hours:g} hours, and is interpolated in {filled:,} of {count:,} records."
        )
        if hours > 1.01 * of_wind:
            warn_once(f"{note} That smooths it: turbulence at high winds is understated.", assumptions)
        else:
            assumptions.append(note)


def between(
    field: xr.Variable, left: np.ndarray, right: np.ndarray, share: np.ndarray, chunks: tuple[int, ...]
) -> xr.Variable:
    """For each new step, `share` of the way from one step to another. Each block reads only what it needs."""
    source = field.data
    name = f"in-time-{dask.base.tokenize(source.name, left, right, share, chunks)}"
    sizes = np.array(source.chunks[0])
    starts, graph = np.cumsum(sizes) - sizes, {}
    for number, (first, last) in enumerate(itertools.pairwise(np.cumsum([0, *chunks]))):
        steps = np.array([left[first:last], right[first:last]])
        blocks, which = np.unique(np.searchsorted(starts, steps, "right") - 1, return_inverse=True)
        within = steps + (np.cumsum(sizes[blocks]) - sizes[blocks] - starts[blocks])[which.reshape(steps.shape)]
        for cell in np.ndindex(source.numblocks[1:]):
            needed = List(*(TaskRef((source.name, block, *cell)) for block in blocks.tolist()))
            graph[name, number, *cell] = Task((name, number, *cell), _mixed, needed, within, share[first:last])
    layers = HighLevelGraph.from_collections(name, graph, dependencies=[source])
    return xr.Variable(field.dims, dask.array.Array(layers, name, (chunks, *source.chunks[1:]), source.dtype))


def _mixed(blocks: list[Any], steps: np.ndarray, share: np.ndarray) -> np.ndarray:
    values = blocks[0] if len(blocks) == 1 else np.concatenate(blocks)
    first = values[steps[0]]
    if not share.any():
        return first
    return first + share.astype(values.dtype).reshape(-1, *[1] * (values.ndim - 1)) * (values[steps[1]] - first)
