"""Lay the even, north-up pixels of a raster over a grid. Only coordinates are needed, so nothing is computed."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyproj
import xarray as xr

from tifield._errors import InputError
from tifield._io.longitudes import is_even
from tifield._io.raster.nearest import NearestCell
from tifield._schema.coordinates.crs import side_by_side
from tifield._schema.coordinates.grid import WGS84, Grid, degrees_of

# With two pixels across the smallest cell, the pixel under each cell's centre holds that cell's value.
_PIXELS_ACROSS = 2
_MOST_PIXELS_PER_CELL, _PIXELS_ALWAYS_ALLOWED = 32, 2**20
_GAP = 4  # times the spacing on either side

Index = tuple[np.ndarray, np.ndarray]
"""Rows and columns, which broadcast against each other."""


class Pixels(NamedTuple):
    crs: pyproj.CRS | None
    north: float
    west: float
    height: float
    width: float
    cells: Index
    """The cell that each pixel shows, or -1 outside the grid."""
    homes: Index | None
    """A pixel that shows each cell; None if some cells are too small to have one."""
    resampled: str = ""
    """What kind of grid it was, if the pixels are not its cells."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.cells[0].shape[0], self.cells[1].shape[1]

    def flips(self) -> list[bool] | None:
        """Whether y and x run backwards, if the pixels differ from the cells in nothing else."""
        if self.resampled or self.homes is None:
            return None
        flips = []
        for cells, homes in zip(self.cells, self.homes, strict=True):
            order = np.arange(homes.size)
            if not any(np.array_equal(cells.ravel(), way) for way in (order, order[::-1])):
                return None
            flips.append(bool(cells.flat[0]))
        return flips

    def shown(self, values: np.ndarray) -> np.ndarray:
        """One map, as pixels."""
        rows, columns = self.cells
        return np.where((rows < 0) | (columns < 0), np.nan, values[rows, columns])


def pixels_of(result: xr.Dataset, grid: Grid, can_hold: Callable[[pyproj.CRS, float, float], bool]) -> Pixels:
    """In the grid's own CRS where the format `can_hold` it, and otherwise in longitude and latitude."""
    crs, axes = grid.crs(result), grid.axes(result)
    is_rotated = crs is not None and crs.is_geographic and crs.is_derived
    if axes is not None and not is_rotated and (crs is None or can_hold(crs, axes[1].mean(), axes[0].mean())):
        return _along_axes(grid, axes, crs)
    if axes is not None and crs is not None:
        x, y = np.meshgrid(axes[1], axes[0])
        longitude, latitude = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True).transform(x, y)
        return _by_position(longitude, latitude, "rotated-pole" if is_rotated else "projected")
    names = degrees_of(result.variables)
    if names is None or any(not set(result[name].dims) <= {grid.y, grid.x} for name in names):
        raise InputError(
            f"result: GeoTIFF needs the coordinates {grid.y} and {grid.x}, or a latitude and a longitude over these "
            "two dimensions alone. Assign them, or write '.nc'."
        )
    sizes = {dim: result.sizes[dim] for dim in (grid.y, grid.x)}
    latitude, longitude = (result.variables[name].set_dims(sizes).values.astype(float) for name in names)
    return _by_position(longitude, latitude, "curvilinear")


class _PixelAxis(NamedTuple):
    """Pixels in rising order."""

    start: float
    step: float
    cells: np.ndarray
    homes: np.ndarray | None
    is_resampled: bool


def _along_axes(grid: Grid, axes: tuple[np.ndarray, np.ndarray], crs: pyproj.CRS | None) -> Pixels:
    for dim, centres in zip((grid.y, grid.x), axes, strict=True):
        if not np.isfinite(centres).all() or np.unique(centres).size < max(centres.size, 2):
            raise InputError(
                f"result: GeoTIFF needs two or more values of {dim}, all different and none missing. Write '.nc'."
            )
    in_degrees = crs is not None and crs.is_geographic
    most = max(_MOST_PIXELS_PER_CELL * axes[0].size * axes[1].size, _PIXELS_ALWAYS_ALLOWED)
    growth = math.sqrt(most / (axes[0].size * axes[1].size))
    y = _pixel_axis(-axes[0], growth, limit=90 if in_degrees else math.inf)
    x = _longitude_axis(axes[1], growth) if in_degrees else _pixel_axis(axes[1], growth, limit=math.inf)
    homes = None if y.homes is None or x.homes is None else (y.homes[:, None], x.homes[None])
    kind = "unevenly spaced" if y.is_resampled or x.is_resampled else ""
    return Pixels(crs, -y.start, x.start, y.step, x.step, (y.cells[:, None], x.cells[None]), homes, kind)


def _longitude_axis(longitude: np.ndarray, growth: float) -> _PixelAxis:
    if np.abs(longitude).max() <= 180 and is_even(np.sort(longitude)) and np.abs(np.diff(longitude)).max() <= 180:
        return _pixel_axis(longitude, growth, math.inf)
    mended = side_by_side(longitude)
    distinct, firsts = np.unique(mended.round(6), return_index=True)
    if distinct.size < 2:
        raise InputError("result: GeoTIFF needs two or more different longitudes. Write '.nc'.")
    axis = _pixel_axis(mended[firsts], growth, math.inf)
    cells = np.where(axis.cells < 0, -1, firsts[axis.cells])
    if axis.homes is None or distinct.size < longitude.size:  # a meridian twice, as 0° and 360°, shows once
        return axis._replace(cells=cells, homes=None)
    return axis._replace(cells=cells, homes=axis.homes[np.argsort(firsts)])


def _pixel_axis(centres: np.ndarray, growth: float, limit: float) -> _PixelAxis:
    order = np.argsort(centres)
    rising, count = centres[order], centres.size
    if is_even(rising):
        step = (rising[-1] - rising[0]) / (count - 1)
        return _PixelAxis(rising[0] - step / 2, step, order, np.argsort(order), False)

    gaps = np.diff(rising)
    # A cell reaches halfway to its neighbours, but not far into a gap that a selection has left.
    beside = np.maximum(np.r_[0, gaps[:-1]], np.r_[gaps[1:], 0])
    reach = np.where(gaps > _GAP * beside, beside, gaps) / 2
    low, high = rising - np.r_[reach[0], reach], rising + np.r_[reach, reach[-1]]
    # Gaussian latitudes end a little more than half a cell from the poles.
    low[0] = -limit if low[0] - reach[0] < -limit else low[0]
    high[-1] = limit if high[-1] + reach[-1] > limit else high[-1]
    span = high[-1] - low[0]
    size = min(math.ceil(_PIXELS_ACROSS * span / gaps.min() - 1e-6), int(growth * count))
    step = span / size
    positions = low[0] + step * (np.arange(size) + 0.5)
    nearest = np.searchsorted(rising[:-1] + gaps / 2, positions)
    is_inside = (positions >= low[nearest] - 1e-6 * step) & (positions <= high[nearest] + 1e-6 * step)
    cells = np.where(is_inside, order[nearest], -1)
    homes = np.clip((centres - low[0]) // step, 0, size - 1).astype(int)
    return _PixelAxis(low[0], step, cells, homes if np.array_equal(cells[homes], np.arange(count)) else None, True)


def _by_position(longitude: np.ndarray, latitude: np.ndarray, kind: str) -> Pixels:
    """Pixels in WGS 84, for a grid whose rows and columns follow no parallels and meridians."""
    nearest = NearestCell(longitude, latitude)
    south, north, west, east = nearest.extent()
    known = nearest.is_known
    spacing = np.degrees(nearest.least_spacing[known]) / _PIXELS_ACROSS
    widths = spacing / np.maximum(np.cos(np.radians(latitude[known])), 1e-6)
    most = max(_MOST_PIXELS_PER_CELL * longitude.size, _PIXELS_ALWAYS_ALLOWED)
    wanted = np.minimum([(north - south) / spacing.min(), (east - west) / widths.min()], most)
    rows, columns = np.ceil(wanted * min(1, math.sqrt(most / wanted.prod()))).astype(int).tolist()
    height, width = (north - south) / rows, (east - west) / columns
    cells = nearest.cells(west + width * (np.arange(columns) + 0.5), north - height * (np.arange(rows) + 0.5))

    homes = None
    if known.all():
        row = np.clip((north - latitude) // height, 0, rows - 1).astype(int)
        column = np.clip((longitude - west) % 360 // width, 0, columns - 1).astype(int)
        if np.array_equal([cells[0][row, column], cells[1][row, column]], np.indices(longitude.shape)):
            homes = row, column
    return Pixels(WGS84, north, west, height, width, cells, homes, kind)
