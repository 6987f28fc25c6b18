"""Run a job on every cell of a climate: at once, or lazily with one task to a block."""

import collections
import functools
import math
import operator
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import dask
import dask.array
import dask.system
import numpy as np
import xarray as xr

from tifield._errors import InputError, listed
from tifield._progress import progress_bar
from tifield._schema.axes import CORE_DIMS
from tifield._schema.cells import Cells
from tifield._schema.variables import described
from tifield._sweep.hub_weather import WindArrays
from tifield._sweep.tasks import Deferred
from tifield._sweep.tokens import job_token

_BLOCK_BYTES = 128 * 2**20
# A batch's work arrays should stay near the processor's cache.
_BATCH_BYTES = 8 * 2**20
_MOST_BATCH_CELLS = 256


class Output(NamedTuple):
    """A variable that a job makes for each cell."""

    sizes: dict[str, int]
    dtype: Any


class Job(NamedTuple):
    """`run` takes a batch and returns each output with the cells last. Workers get it by pickle."""

    run: Callable[[WindArrays], dict[str, np.ndarray]]
    outputs: dict[str, Output]
    cell_bytes: int
    batch_cells: int


def sweep(
    run: Callable[[WindArrays], dict[str, np.ndarray]] | Deferred,
    outputs: dict[str, Output],
    cells: Cells,
    *,
    lazy: bool = False,
    batch_cells: int | None = None,
    label: str | None = None,
) -> dict[str, xr.Variable]:
    """The outputs over their own dimensions, then the climate's further ones. Lazy if the climate is.

    `run` may be what some shared work ends in. With a `label`, slow cells show their progress.
    """
    cell_dims = tuple(cells.sweep)
    if taken := [dim for dim in cell_dims if any(dim in (name, *out.sizes) for name, out in outputs.items())]:
        raise InputError(f"climate: its dimension {listed(taken)} is a name that the result uses. Rename it.")
    arrays = {name: _with_axes(variable, CORE_DIMS + cell_dims) for name, variable in cells.variables.items()}
    swept = (array for array in arrays.values() if math.prod(array.shape[len(CORE_DIMS) :]) > 1)
    values = sum(math.prod(array.shape[: len(CORE_DIMS)]) for array in swept)
    cell_bytes = 8 * (values + sum(math.prod(output.sizes.values()) for output in outputs.values()))
    batch_cells = batch_cells or int(np.clip(_BATCH_BYTES / cell_bytes, 1, _MOST_BATCH_CELLS))
    job_of = functools.partial(Job, outputs=outputs, cell_bytes=cell_bytes, batch_cells=batch_cells)
    job = run.then(job_of) if isinstance(run, Deferred) else job_of(run)
    if lazy or cells.is_lazy:
        # As a delayed value the geometry is one key of the graph, not a part of every task.
        if isinstance(job, Deferred):
            shared = job.delayed()
        else:
            shared = dask.delayed(job, name=f"geometry-{job_token(job)}", traverse=False)
        results = _graph(shared, outputs, arrays, tuple(cells.sweep.values()), max(_BLOCK_BYTES // cell_bytes, 1))
    else:
        ready = job.now() if isinstance(job, Deferred) else job
        results = _block(ready, tuple(arrays), *arrays.values(), threads=True, label=label)
    return {name: described(name, (*output.sizes, *cell_dims), results[name]) for name, output in outputs.items()}


def _with_axes(variable: xr.Variable, dims: tuple[str, ...]) -> Any:
    data = variable.transpose(*(dim for dim in dims if dim in variable.dims)).data
    return data[tuple(slice(None) if dim in variable.dims else None for dim in dims)]


def _block(
    job: Job, names: tuple[str, ...], *arrays: np.ndarray, threads: bool = False, label: str | None = None
) -> dict[str, np.ndarray]:
    core = len(CORE_DIMS)
    cell_shape = np.broadcast_shapes(*(array.shape[core:] for array in arrays))
    cells = math.prod(cell_shape)
    flat = []
    for array in arrays:
        shared = math.prod(array.shape[core:]) == 1
        full = array if shared else np.broadcast_to(array, array.shape[:core] + cell_shape)
        flat.append(full.reshape(*array.shape[:core], 1 if shared else cells))
    if cells == 1 or _MOST_BATCH_CELLS < cells <= job.batch_cells:  # nothing to gather, so a large result is not copied
        found = job.run(dict(zip(names, flat, strict=True)))
        results = {name: found[name].astype(output.dtype, copy=False) for name, output in job.outputs.items()}
    else:
        results = {name: np.empty((*out.sizes.values(), cells), out.dtype) for name, out in job.outputs.items()}

        def fill(part: slice) -> None:
            found = job.run(
                {name: a if a.shape[-1] == 1 else a[..., part] for name, a in zip(names, flat, strict=True)}
            )
            for name, result in results.items():
                result[..., part] = found[name].reshape(*result.shape[:-1], -1)

        # A power of two, so that it is a whole number of the kernels' tiles.
        step = 2 ** int(math.log2(job.batch_cells))
        tasks = [functools.partial(fill, slice(start, start + step)) for start in range(0, cells, step)]
        if label is None:
            run_all(tasks, threads)
        else:
            with progress_bar(len(tasks), 0, label, None, "part") as bar:
                run_all([functools.partial(_counted, task, bar) for task in tasks], threads)
    return {name: results[name].reshape((*out.sizes.values(), *cell_shape)) for name, out in job.outputs.items()}


def _counted(task: Callable[[], None], bar: Any) -> None:
    task()
    bar.update()


def run_all(tasks: Sequence[Callable[[], None]], threads: bool) -> None:
    """Run tasks that write to shared memory, on as many threads as dask would use."""
    if threads and len(tasks) > 1:
        # The caller works too, and a plain pool starts in a fraction of the time that dask's scheduler needs.
        waiting = collections.deque(tasks)
        helpers = min(dask.config.get("num_workers", None) or dask.system.CPU_COUNT, len(tasks)) - 1
        with ThreadPoolExecutor(max(helpers, 1)) as pool:
            futures = [pool.submit(_drain, waiting) for _ in range(helpers)]
            _drain(waiting)
            for future in futures:
                future.result()
    else:
        for task in tasks:
            task()


def _drain(waiting: collections.deque[Callable[[], None]]) -> None:
    try:
        while True:
            try:
                task = waiting.popleft()
            except IndexError:
                return
            task()
    finally:
        waiting.clear()  # after an error or an interrupt, the other threads stop too


def _cell_chunks(arrays: list[Any], shape: tuple[int, ...], most_cells: int) -> list[tuple[int, ...]]:
    """The inputs' common chunks, split further where a block's result would be too large."""
    chunks = []
    for axis, size in enumerate(shape, start=len(CORE_DIMS)):
        own = [a.chunks[axis] for a in arrays if isinstance(a, dask.array.Array) and a.shape[axis] == size]
        edges = np.unique(np.concatenate([[0, size], *map(np.cumsum, own)]))
        chunks.append(tuple(np.diff(edges).tolist()) or (0,))
    return bounded_chunks(chunks, most_cells)


def bounded_chunks(chunks: list[tuple[int, ...]], most_cells: int) -> list[tuple[int, ...]]:
    """Split along the leading axes first, as each block then reads one stretch of its input."""
    chunks = list(chunks)
    for axis, sizes in enumerate(chunks):
        largest = max(*sizes, 1)
        allowed = max(most_cells * largest // max(math.prod(map(max, chunks)), 1), 1)
        if allowed < largest:
            # A divisor keeps the chunks regular, which Zarr needs.
            step = next(n for n in range(allowed, 0, -1) if largest % n == 0) if len(sizes) > 1 else allowed
            chunks[axis] = tuple(min(step, size - start) for size in sizes for start in range(0, size, step))
    return chunks


def _graph(
    job: Any, outputs: dict[str, Output], arrays: dict[str, Any], cell_shape: tuple[int, ...], most_cells: int
) -> dict[str, Any]:
    chunks = _cell_chunks(list(arrays.values()), cell_shape, most_cells)
    core = len(CORE_DIMS)
    index = tuple(f"axis {number}" for number in range(core + len(cell_shape)))
    pairs: list[Any] = []
    for array in arrays.values():
        wanted = (-1,) * core + tuple(c if n != 1 else (1,) for c, n in zip(chunks, array.shape[core:], strict=True))
        lazy = array.rechunk(wanted) if isinstance(array, dask.array.Array) else dask.array.from_array(array, wanted)
        pairs += [lazy, index]
    # Each chunk of `blocks` is the dict of one block's outputs.
    blocks = dask.array.blockwise(
        _block, index, job, None, tuple(arrays), None, *pairs, meta=np.empty((0,) * len(index)), token="tifield"
    )
    results = {}
    for name, output in outputs.items():
        out_index = (*output.sizes, *index[core:])
        results[name] = dask.array.blockwise(
            functools.partial(_pick, name),
            out_index,
            blocks,
            index,
            new_axes=output.sizes,
            meta=np.empty((0,) * len(out_index), output.dtype),
            token=name,
        )
    return results


def _pick(name: str, nested: Any) -> np.ndarray:
    # blockwise wraps the block in one list for each core axis that the output drops.
    return functools.reduce(operator.getitem, [0] * len(CORE_DIMS), nested)[name]
