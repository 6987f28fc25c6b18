"""Compute a lazy Dataset region by region, on whatever scheduler is active."""

import collections
import pickle
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import IO, Any, NamedTuple

import dask
import dask.array
import dask.base
import dask.local
import dask.system
import dask.threaded
import numpy as np
import xarray as xr
from dask.task_spec import Task, TaskRef

from tifield._io.dask_graphs import optimised_tasks
from tifield._schema.cells import is_chunked, is_costly_to_repeat, is_streamed
from tifield._scratch import scratch_root

_BATCH_BYTES = 256 * 2**20
# A region's own tasks become one, unless they are a tree of work that should spread, or regions are too few to.
_MOST_FUSED, _LEAST_REGIONS_TO_FUSE = 64, 8


class Block(NamedTuple):
    """One chunk of one variable."""

    name: str
    position: tuple[int, ...]
    slices: tuple[slice, ...]


Region = tuple[Block, ...]
"""The blocks of all variables that cover the same cells, and so share their work."""


def lazy_variables(dataset: xr.Dataset) -> dict[str, xr.Variable]:
    return {str(name): variable for name, variable in dataset.variables.items() if is_chunked(variable)}


def regions_of(variables: Mapping[str, xr.Variable]) -> list[Region]:
    found = collections.defaultdict(list)
    for name, variable in variables.items():
        array = variable.data
        for position, slices in zip(
            np.ndindex(array.numblocks), dask.array.core.slices_from_chunks(array.chunks), strict=True
        ):
            split = zip(variable.dims, array.numblocks, slices, strict=True)
            place = frozenset((dim, part.start, part.stop) for dim, count, part in split if count > 1)
            found[place].append(Block(name, position, slices))
    return [tuple(blocks) for blocks in found.values()]


class RegionGraph:
    """The graph of some lazy variables, which is optimised once and then run in parts."""

    def __init__(self, variables: Mapping[str, xr.Variable]) -> None:
        self.arrays = {name: variable.data for name, variable in variables.items()}
        arrays = list(self.arrays.values())
        self.graph = optimised_tasks(arrays)
        self.get = dask.base.get_scheduler(collections=arrays)

    def tasks(self, regions: Sequence[Region], finish: Callable[..., Any]) -> tuple[dict[Any, Any], list[Any]]:
        """The graph and the keys of ``finish(region, *arrays)`` for each region."""
        label = f"region-{dask.base.tokenize(finish, [array.name for array in self.arrays.values()])}"
        graph: dict[Any, Any] = {}
        for region in regions:
            key = (label, str(region[0].name), *region[0].position)
            blocks = (TaskRef((self.arrays[block.name].name, *block.position)) for block in region)
            graph[key] = Task(key, _Bound(finish, region), *blocks)
        keys = list(graph)
        users: collections.Counter[Any] = collections.Counter()
        waiting = list(keys)
        while waiting:
            for needed in graph[waiting.pop()].dependencies:
                users[needed] += 1
                if needed not in graph:
                    graph[needed] = self.graph[needed]
                    waiting.append(needed)
        if len(keys) >= _LEAST_REGIONS_TO_FUSE:
            for key in keys:
                own = _own_tasks(graph, key, users)
                inputs = {needed for part in own for needed in graph[part].dependencies}.difference(own)
                if 1 < len(own) <= _MOST_FUSED and not any(map(is_streamed, inputs)):
                    graph[key] = Task.fuse(*(graph.pop(part) for part in own), key=key)
        return graph, keys

    def run(self, regions: Sequence[Region], finish: Callable[..., Any]) -> Any:
        return self.get(*self.tasks(regions, finish))

    def blocks(self, regions: Sequence[Region]) -> Iterator[tuple[Block, np.ndarray]]:
        """Every block's values in this process, a few regions at a time. Nothing runs while one is handed over."""
        sizes = (sum(self._bytes(block) for block in region) for region in regions)
        step = max(_BATCH_BYTES // max(*sizes, 1), min(dask.system.CPU_COUNT, 8))
        if len(regions) > step and any(map(is_costly_to_repeat, self.graph)):  # each part would do it again
            results = self._all_at_once(regions)
        else:
            parts = (regions[start : start + step] for start in range(0, len(regions), step))
            results = (pairs for part in parts for pairs in self.run(part, _paired))
        for pairs in results:
            while pairs:
                yield pairs.pop(0)

    def _all_at_once(self, regions: Sequence[Region]) -> Iterator[list[tuple[Block, np.ndarray]]]:
        """In one run. The values wait on the workers of a cluster, or else in a scratch file."""
        if hasattr(getattr(self.get, "__self__", None), "gather"):
            futures = self.get(*self.tasks(regions, _paired), sync=False)
            while futures:
                yield futures.pop(0).result()
        elif self.get in (dask.threaded.get, dask.local.get_sync):
            with tempfile.TemporaryFile(dir=scratch_root()) as file:
                self.run(regions, _Spool(file))
                file.seek(0)
                yield from (pickle.load(file) for _ in regions)
        else:
            yield from self.run(regions, _paired)

    def _bytes(self, block: Block) -> int:
        return self.arrays[block.name].itemsize * int(np.prod([part.stop - part.start for part in block.slices]))


class _Bound:
    """A call with its region. dask would search a plain tuple of arguments for keys."""

    def __init__(self, finish: Callable[..., Any], region: Region) -> None:
        self.finish, self.region = finish, region

    def __call__(self, *arrays: Any) -> Any:
        return self.finish(self.region, *arrays)


class _Spool:
    def __init__(self, file: IO[bytes]) -> None:
        self.file, self.lock = file, threading.Lock()

    def __call__(self, region: Region, *arrays: Any) -> None:
        with self.lock:
            pickle.dump(_paired(region, *arrays), self.file, pickle.HIGHEST_PROTOCOL)

    def __dask_tokenize__(self) -> str:
        return "spool"


def _paired(region: Region, *arrays: Any) -> list[tuple[Block, np.ndarray]]:
    return [(block, np.asarray(array)) for block, array in zip(region, arrays, strict=True)]


def _own_tasks(graph: Mapping[Any, Any], key: Any, users: Mapping[Any, int]) -> list[Any]:
    """The keys that nothing but `key` needs."""
    own, met = [key], collections.Counter[Any]()
    for part in own:
        for needed in graph[part].dependencies:
            met[needed] += 1
            if met[needed] == users[needed]:
                own.append(needed)
        if len(own) > _MOST_FUSED:
            break
    return own
