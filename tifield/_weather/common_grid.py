"""Fields on one grid: turned round, cut to the wind's extent, or taken from staggered points to the cells' centres."""

import functools

import numpy as np
import pyproj
import xarray as xr

from tifield._errors import InputError
from tifield._schema.coordinates import crs as geo
from tifield._schema.coordinates.grid import grid_of

_AXES = (("latitude", "y"), ("longitude", "x"))
_NEAR = 0.1  # of a cell; Gaussian latitudes are not quite evenly staggered


def _dims(frame: xr.Dataset) -> list[str]:
    """The grid's y and x, if it has axes that place it."""
    grid = grid_of(frame)
    return [] if grid is None or grid.axes(frame) is None else [grid.y, grid.x]


def _differs(name: str, first: xr.Dataset, second: xr.Dataset, place: str) -> InputError:
    spans = (
        f"{values.min():g} to {values.max():g} in {values.size}" for values in (first[name].values, second[name].values)
    )
    return InputError(
        f"{place}: their {name} differs ({' and '.join(spans)}). Open each place by itself, or put them on one grid "
        "with xarray and pass the Dataset."
    )


def _is_same(first: np.ndarray, second: np.ndarray) -> bool:
    return first.shape == second.shape and np.allclose(first, second, 1e-6, 1e-4, equal_nan=True)


def _positions(own: np.ndarray, wanted: np.ndarray, dim: str) -> np.ndarray:
    """Where the wanted values lie on an axis, in whole and half indexes. NaN is outside, and infinity is neither."""
    if _is_same(own, wanted):
        return np.arange(own.size, dtype=float)
    if own.size < 2:
        return np.full(wanted.size, np.inf)
    index = np.arange(own.size, dtype=float)
    if dim == "longitude":
        if abs(abs(own[1] - own[0]) * own.size - 360) < 1e-3:  # round the globe, the first follows the last
            own, index = np.append(own, own[-1] + own[1] - own[0]), np.append(index, own.size)
        wanted = geo.near_longitude(wanted, (own[0] + own[-1]) / 2)
    own, index = np.r_[2 * own[0] - own[1], own, 2 * own[-1] - own[-2]], np.r_[-1, index, index[-1] + 1]
    order = np.argsort(own)
    found = np.interp(wanted, own[order], index[order])
    halves = np.round(2 * found) / 2
    return np.where(
        (halves < 0) | (halves > index[-2]), np.nan, np.where(np.abs(found - halves) < _NEAR, halves, np.inf)
    )


def centres(speed_frames: list[xr.Dataset], others: list[xr.Dataset], place: str) -> xr.Dataset:
    """The grid of the speed; or between components on a C grid, u's rows and v's columns. Edges that one lacks go."""
    frame, dims = speed_frames[0], _dims(speed_frames[0])
    last = speed_frames[-1]
    if (
        dims
        and _dims(last) == dims
        and (_positions(frame[dims[1]].values, last[dims[1]].values, dims[1]) % 1 == 0.5).any()
    ):
        frame = frame.drop_vars([name for name, v in frame.variables.items() if v.ndim == 2])
        frame = frame.drop_vars(dims[1]).assign_coords({dims[1]: last.variables[dims[1]]})
    for other in (*speed_frames, *others):
        for dim in dims if _dims(other) == dims else ():
            with np.errstate(invalid="ignore"):
                position = _positions(other[dim].values, frame[dim].values, dim)
                is_edge = np.isnan(position)
                if (position[~is_edge] % 1 == 0.5).all() and 0 < is_edge.sum() <= min(2, is_edge.size - 1):
                    frame = frame.isel({dim: ~is_edge})
        fits = {
            n: v
            for n, v in other.variables.items()
            if n not in frame and all(frame.sizes.get(d, m) == m for d, m in v.sizes.items())
        }
        if all(_is_same(frame[dim].values, other[dim].values) for dim in frame.indexes if dim in other.indexes):
            frame = frame.assign_coords(fits)
    return frame


def is_staggered(own: xr.Dataset, wanted: xr.Dataset) -> bool:
    dims = _dims(wanted) if _dims(own) == _dims(wanted) else []
    return any((np.nan_to_num(_positions(own[d].values, wanted[d].values, d), posinf=0) % 1).any() for d in dims)


def on_grid(field: xr.Variable, own: xr.Dataset, wanted: xr.Dataset, place: str, *, may_mix: bool) -> xr.Variable:
    """A field on the wanted grid. Its own must hold that, or be staggered against it if it `may_mix`."""
    if own is wanted:
        return field
    dims = _dims(wanted)
    if not dims or _dims(own) != dims:
        return _as_it_is(field, own, wanted, place)
    _require_same_crs(own, wanted, place)
    for dim in (dim for dim in dims if dim in field.dims):
        position, block = _positions(own[dim].values, wanted[dim].values, dim), max(field.chunksizes[dim])
        is_even = np.isfinite(position).all() and np.isin(np.abs(np.diff(position)), (1, own.sizes[dim] - 1)).all()
        if not is_even or not (may_mix or (position % 1 == 0).all()):
            raise _differs(dim, wanted, own, place)
        if not np.array_equal(position, np.arange(own.sizes[dim])):
            low, high = (
                _taken(field, dim, end(position).astype(int) % own.sizes[dim], block) for end in (np.floor, np.ceil)
            )
            field = (low + high) / 2 if position[0] % 1 else low
    return field


def _taken(field: xr.Variable, dim: str, index: np.ndarray, block: int) -> xr.Variable:
    step = -1 if (np.diff(index) == -1).any() else 1
    runs = np.split(index, np.flatnonzero(np.diff(index) != step) + 1)
    cuts = tuple(
        slice(run[0], run[-1] + step if run[-1] + step >= 0 else None, step) for run in map(np.ndarray.tolist, runs)
    )
    if len(field.chunksizes[dim]) > 1:
        return xr.Variable.concat([field.isel({dim: cut}) for cut in cuts], dim).chunk({dim: block})
    # Within each block, so that dask makes one task of reading it and of all that follows.
    chunks = tuple((index.size,) if own == dim else sizes for own, sizes in field.chunksizes.items())
    joined = functools.partial(_joined, cuts=cuts, axis=field.get_axis_num(dim))
    return xr.Variable(
        field.dims, field.data.map_blocks(joined, chunks=chunks, meta=np.empty((0,) * field.ndim, field.dtype))
    )


def _joined(values: np.ndarray, cuts: tuple[slice, ...], axis: int) -> np.ndarray:
    return np.concatenate([values[*[slice(None)] * axis, cut] for cut in cuts], axis)


def reordered(field: xr.Variable, dim: str, order: np.ndarray) -> xr.Variable:
    """In blocks of the size that it had, so that a whole map stays one block."""
    return _taken(field, dim, order, max(field.chunksizes[dim]))


def _as_it_is(field: xr.Variable, own: xr.Dataset, wanted: xr.Dataset, place: str) -> xr.Variable:
    """For points, stations and curvilinear grids."""
    for name in (name for pair in _AXES for name in pair if name in own.coords and name in wanted.coords):
        if not _is_same(wanted[name].values, own[name].values):
            raise _differs(name, wanted, own, place)
    if own.dims and wanted.dims and set(own.dims) != set(wanted.dims):
        raise InputError(f"{place}: lie on different kinds of grid. Put them on one with xarray, and pass the Dataset.")
    return field


def _require_same_crs(own: xr.Dataset, wanted: xr.Dataset, place: str) -> None:
    first, second = (grid.crs(frame) if (grid := grid_of(frame)) else None for frame in (own, wanted))
    if first is None or second is None or first == second or "x" not in own.dims:
        return
    x, y = own.x.values[[0, -1]].tolist(), own.y.values[[0, -1]].tolist()
    moved = pyproj.Transformer.from_crs(first, second, always_xy=True).transform(x, y)
    if not np.allclose(moved, [x, y], rtol=0, atol=np.abs(np.diff(own.x.values)).max(initial=1e-3) / 2):
        raise InputError(f"{place}: their grids have different CRSs. Open each by itself.")
