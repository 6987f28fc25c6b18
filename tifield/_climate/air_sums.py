"""The mean, the extremes and the cold days of a series' air, as sums that merge in any order."""

import dataclasses
import itertools
import math
from typing import Any, NamedTuple

import dask.array
import dask.base
import numpy as np
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import Task, TaskRef

from tifield._climate.file_caches import release_read_chunks
from tifield._schema.cells import SOLVED_ONCE

MEAN, LOWEST, HIGHEST, COLD_SHARE, GAP_SHARE = range(5)
"""The rows of the statistics. The shares are of the time."""
_TIME, _KNOWN, _TOTAL, _COLD, _LOW, _HIGH = range(6)
COLD_LIMIT, COLD_SECONDS = 253.149, 3599.0  # below −20 °C for an hour, clear of rounding
_MERGED_AT_ONCE = 4


class RecordTimes(NamedTuple):
    """Each over time."""

    seconds: np.ndarray
    """That the record stands for."""
    day: np.ndarray
    """−1 if cold days are not counted."""
    day_records: np.ndarray
    """How many records that day has in the whole series."""

    def take(self, steps: Any) -> "RecordTimes":
        return RecordTimes(*(part[steps] for part in self))


class _PartOfDay(NamedTuple):
    """Of a day whose other records lie in other blocks."""

    lacking: int
    records: int
    cold_seconds: Any
    known_seconds: dict[int, Any]
    """By group."""


@dataclasses.dataclass
class _AirSums:
    groups: dict[int, np.ndarray]
    days: dict[int, _PartOfDay]


def statistics(values: Any, place: Any, count: int, times: RecordTimes, limits: tuple[float, float], tiles: Any) -> Any:
    """Group × row × cells, of `values` over time × cells. A value beyond `limits` is a gap.

    `place` is each record's group, over time or like the values. A lazy result comes in `tiles`, if there are any.
    """
    lead = next((array for array in (values, place) if isinstance(array, dask.array.Array)), None)
    if lead is None:
        sums = _sums(values, place, times, limits)
        return np.concatenate([_finished(sums, group, values.shape[1:]) for group in range(count)])
    chunks = (lead.chunks[0], *(lead.chunks[1:] if lead.ndim == values.ndim else [(n,) for n in values.shape[1:]]))
    arrays = [dask.array.asarray(values).rechunk(chunks)]
    if place.ndim > 1 or isinstance(place, dask.array.Array):
        arrays.append(dask.array.asarray(place).rechunk(chunks[: place.ndim]))
    is_shared = tiles is not None and tuple(tiles) != chunks[1:]
    token = dask.base.tokenize(arrays[0].name, arrays[-1].name if arrays[1:] else place, count, tuple(times), limits)
    name, graph = f"air-{token}", {}
    merging = f"air-sums-{SOLVED_ONCE if is_shared else ''}-{token}"

    def task(key: tuple[Any, ...], *call: Any) -> TaskRef:
        graph[key] = Task(key, *call)
        return TaskRef(key)

    spans = [slice(a, b) for a, b in itertools.pairwise(np.cumsum([0, *chunks[0]]))]
    own_times = [_Constant(times.take(span)) for span in spans]
    for block in np.ndindex(arrays[0].numblocks[1:]):
        parts = []
        for number, span in enumerate(spans):
            own = [TaskRef((array.name, number, *block[: array.ndim - 1])) for array in arrays]
            labels = own[1] if own[1:] else place[span]
            parts.append(task((merging, 0, number, *block), _block_sums, own[0], labels, own_times[number], *limits))
        for depth in itertools.takewhile(lambda _: len(parts) > 1, itertools.count(1)):  # noqa: B023
            firsts = range(0, len(parts), _MERGED_AT_ONCE)
            parts = [task((merging, depth, n, *block), _merged, *parts[n : n + _MERGED_AT_ONCE]) for n in firsts]
        shape = tuple(sizes[index] for sizes, index in zip(chunks[1:], block, strict=True))
        for group in range(count):
            task((name, group, 0, *block), _finished, parts[0], group, shape)
    layers = HighLevelGraph.from_collections(name, graph, dependencies=arrays)
    found = dask.array.Array(layers, name, ((1,) * count, (GAP_SHARE + 1,), *chunks[1:]), float)
    return found.rechunk((1, -1, *tiles)) if is_shared else found


@dataclasses.dataclass(frozen=True)
class _Constant:
    """dask would search a tuple for keys."""

    times: RecordTimes


def _block_sums(values: np.ndarray, place: np.ndarray, own: _Constant, low: float, high: float) -> _AirSums:
    if math.prod(values.shape[1:]) > len(values):  # maps
        release_read_chunks()
    return _sums(values, place, own.times, (low, high))


def _sums(values: np.ndarray, place: np.ndarray, times: RecordTimes, limits: tuple[float, float]) -> _AirSums:
    sums = _AirSums({}, {})
    if not values.size:
        return sums
    known = None
    if not limits[0] <= (least := values.min()) <= values.max() <= limits[1]:
        known = (values >= limits[0]) & (values <= limits[1])
        values = np.where(known, values, np.nan)
        least = np.fmin.reduce(values, axis=None)
    on_cold_day, cold_seconds = None, None
    days, first, which, records = np.unique(times.day, return_index=True, return_inverse=True, return_counts=True)
    lacking = times.day_records[first] - records
    if days[0] >= 0 and least < COLD_LIMIT:
        order = np.argsort(which, kind="stable")
        below = (values < COLD_LIMIT)[order] * _along_time(times.seconds[order].astype(np.float32), values)
        cold_seconds = np.add.reduceat(below, np.cumsum(records) - records, axis=0)
        on_cold_day = ((cold_seconds >= COLD_SECONDS) & _along_time(lacking == 0, values))[which]
    open_days = np.flatnonzero(lacking * (days >= 0))
    for n in open_days:
        own = 0.0 if cold_seconds is None else cold_seconds[n].copy()
        sums.days[int(days[n])] = _PartOfDay(int(lacking[n]), int(records[n]), own, {})

    for group in np.unique(place[place >= 0]).tolist():
        inside = place == group
        steps: Any = slice(None) if place.ndim > 1 or inside.all() else inside
        part, seconds, counts = values[steps], times.seconds[steps], None if known is None else known[steps]
        found = sums.groups[group] = np.zeros((_HIGH + 1, *values.shape[1:]))
        found[_TIME] = _weighted(inside, seconds) if place.ndim > 1 else seconds.sum()
        if place.ndim > 1:
            part, counts = np.where(inside, part, np.nan), inside if counts is None else inside & counts
        found[_KNOWN] = seconds.sum() if counts is None else _weighted(counts, seconds)
        found[_TOTAL] = _weighted(part if counts is None else np.where(counts, part, 0), seconds)
        found[_LOW], found[_HIGH] = np.fmin.reduce(part, axis=0), np.fmax.reduce(part, axis=0)
        if on_cold_day is not None:
            found[_COLD] = _weighted(on_cold_day[steps] if counts is None else on_cold_day[steps] & counts, seconds)
        for n in open_days:
            if (today := which[steps] == n).any():
                time = seconds[today].sum() if counts is None else _weighted(counts[today], seconds[today])
                sums.days[int(days[n])].known_seconds[group] = time
    return sums


def _along_time(by_step: np.ndarray, values: np.ndarray) -> np.ndarray:
    return by_step.reshape(-1, *[1] * (values.ndim - 1))


def _weighted(values: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    if seconds.min() == seconds.max():
        return seconds[0] * values.sum(axis=0, dtype=float)
    return (values * _along_time(seconds, values)).sum(axis=0)


def _merged(*parts: _AirSums) -> _AirSums:
    """It changes none of its parts, since a cluster may run a task twice."""
    whole = _AirSums({}, {})
    for part in parts:
        for group, own in part.groups.items():
            if (found := whole.groups.get(group)) is None:
                whole.groups[group] = own.copy()
                continue
            found[:_LOW] += own[:_LOW]
            found[_LOW], found[_HIGH] = np.fmin(found[_LOW], own[_LOW]), np.fmax(found[_HIGH], own[_HIGH])
        for number, day in part.days.items():
            if (before := whole.days.pop(number, None)) is not None:
                a, b = before.known_seconds, day.known_seconds
                day = _PartOfDay(
                    before.lacking - day.records,
                    before.records + day.records,
                    before.cold_seconds + day.cold_seconds,
                    {group: a.get(group, 0) + b.get(group, 0) for group in a.keys() | b.keys()},
                )
            if day.lacking:
                whole.days[number] = day
                continue
            for group, seconds in day.known_seconds.items():
                whole.groups[group][_COLD] += seconds * (day.cold_seconds >= COLD_SECONDS)
    return whole


def _finished(sums: _AirSums, group: int, shape: tuple[int, ...]) -> np.ndarray:
    if (own := sums.groups.get(group)) is None:
        return np.full((1, GAP_SHARE + 1, *shape), np.nan)
    with np.errstate(invalid="ignore"):
        gaps = 1 - own[_KNOWN] / own[_TIME]
        return np.array([[own[_TOTAL] / own[_KNOWN], own[_LOW], own[_HIGH], own[_COLD] / own[_KNOWN], gaps]])
