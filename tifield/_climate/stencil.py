"""Which nodes of a grid surround each turbine, and with what weights."""

from typing import NamedTuple

import numpy as np
import pyproj
import xarray as xr
from scipy.spatial import cKDTree

from tifield._errors import InputError, listed, warn
from tifield._schema.coordinates import crs as geo
from tifield._schema.coordinates.grid import WGS84, Grid, degrees_of, grid_of, longitude_order
from tifield._schema.farm import Farm

_ON_NODE = 1e-6  # of a cell
_FAR_FROM_POINT = 50_000.0  # metres


class Stencil(NamedTuple):
    """Turbine × corner."""

    nodes: dict[str, np.ndarray]
    weight: np.ndarray

    def along(self, dim: str, position: np.ndarray) -> "Stencil":
        """With one more dimension, in which each turbine lies at a fractional index."""
        position = np.where(np.abs(position - position.round()) < _ON_NODE, position.round(), position)
        # On a node both ends are that node, so that a masked neighbour plays no part.
        ends, share = np.column_stack([np.floor(position), np.ceil(position)]).astype(int), position % 1
        index = {name: np.tile(values, 2) for name, values in self.nodes.items()}
        index[dim] = np.repeat(ends, self.weight.shape[1], axis=1)
        return Stencil(index, np.hstack([self.weight * part[:, None] for part in (1 - share, share)]))

    def ends(self) -> tuple["Stencil", "Stencil", np.ndarray]:
        """The stencils at either end of the last dimension added, and each turbine's share of the way to the second."""
        first, second = np.hsplit(self.weight, 2)
        lower, upper = ({dim: np.hsplit(index, 2)[end] for dim, index in self.nodes.items()} for end in (0, 1))
        return Stencil(lower, first + second), Stencil(upper, first + second), second.sum(axis=1)


def horizontal_stencil(farm: Farm, wind: xr.Dataset, nearest: bool, assumptions: list[str]) -> Stencil:
    stencil, grid = Stencil({}, np.ones((farm.names.size, 1))), grid_of(wind)
    degrees = degrees_of(wind.variables)
    if grid is None:
        if degrees is not None and any(wind.variables[name].ndim for name in degrees):
            raise InputError("climate: its latitudes and longitudes are no grid. Select one point, or pass the grid.")
        if degrees is not None and farm.crs is not None:
            north, east = (wind.variables[name].values.reshape(1) for name in degrees)
            _note_distance(farm, north, east, assumptions)
        return stencil
    axes, crs, columns = grid.axes(wind), grid.crs(wind), np.arange(wind.sizes[grid.x])
    if axes is not None:
        system = crs or farm.crs
        if system is not None and system.is_geographic:
            east, columns = longitude_order(axes[1])
            axes = axes[0], east
        positions = _on_axes(farm, grid, crs, axes, assumptions)
        extent = " and ".join(f"{dim} {a.min():.7g} to {a.max():.7g}" for dim, a in zip(grid[:2], axes, strict=True))
    elif degrees is not None:
        north, east = (wind.variables[name].transpose(grid.y, grid.x).values.astype(float) for name in degrees)
        positions = _on_mesh(farm, north, east)
        extent = (
            f"about latitude {north.min():.2f} to {north.max():.2f} and longitude {east.min():.2f} to {east.max():.2f}"
        )
    else:
        raise InputError(
            f"climate: its grid has no coordinates. Give it {grid.y} and {grid.x}, or latitude and longitude."
        )
    reach = 0.5 if nearest else 1e-4
    sizes = [wind.sizes[dim] for dim in grid[:2]]
    wraps = [False, axes is not None and _is_global(axes[1], crs)]
    inside = [(p >= -reach) & (p <= n - 1 + reach + wrap) for p, n, wrap in zip(positions, sizes, wraps, strict=True)]
    if (outside := ~(inside[0] & inside[1])).any():
        raise InputError(
            f"climate: {listed(farm.names[outside])} outside its grid, whose nodes span {extent}. "
            "Check both CRSs; then use a larger grid, or select the turbines inside."
        )
    for dim, position, size, wrap in zip(grid[:2], positions, sizes, wraps, strict=True):
        stencil = stencil.along(dim, (np.floor(position + 0.5) if nearest else position).clip(0, size - 1 + wrap))
        stencil.nodes[dim] %= size
    stencil.nodes[grid.x] = columns[stencil.nodes[grid.x]]
    assumptions.append(f"Each turbine's wind is {'that of the nearest node' if nearest else 'bilinear between nodes'}.")
    return stencil


def turbines_in(farm: Farm, crs: pyproj.CRS | None) -> tuple[np.ndarray, np.ndarray]:
    """The turbines' y and x in a CRS, or in the farm's own."""
    x, y = (geo.coordinate(farm.dataset[name], farm.crs, name) for name in ("turbine_x", "turbine_y"))
    if crs is None or (farm.crs is not None and farm.crs.equals(crs, ignore_axis_order=True)):
        return y, x
    if farm.crs is None:
        raise InputError("farm: has no CRS, so it has no place on the climate's grid. Give wind_farm() its crs.")
    moved = pyproj.Transformer.from_crs(farm.crs, crs, always_xy=True).transform(x.tolist(), y.tolist())
    return np.array(moved[1]), np.array(moved[0])


def _is_global(longitude: np.ndarray, crs: pyproj.CRS | None) -> bool:
    if crs is None or not crs.is_geographic or longitude.size < 2:
        return False
    step = np.abs(np.diff(longitude)).mean()
    return bool(abs(step * longitude.size - 360) < 0.01 * step)


def _on_axes(
    farm: Farm, grid: Grid, crs: pyproj.CRS | None, axes: tuple[np.ndarray, np.ndarray], assumptions: list[str]
) -> list[np.ndarray]:
    if crs is None and grid.x.lower() == "rlon":
        raise InputError("climate: its grid is rotated, but states no pole. Give it its grid mapping.")
    if crs is None and farm.crs is not None:
        assumptions.append(f"The climate's grid has no CRS, so it is taken to be in the farm's, {farm.crs.name}.")
    system, (north, east), (y, x) = crs or farm.crs, axes, turbines_in(farm, crs)
    if system is not None and system.is_geographic:
        if _is_global(east, crs):
            east = np.append(east, east[0] + 360 * np.sign(east[1] - east[0]))
        x = geo.near_longitude(x, (east.min() + east.max()) / 2)
    # A lone row or column is as wide as the other axis' cells.
    steps = [np.abs(np.diff(axis)).min() for axis in (north, east) if axis.size > 1]
    positions = []
    for dim, axis, at in zip(grid[:2], (north, east), (y, x), strict=True):
        if axis.size == 1:
            lone = _FAR_FROM_POINT / geo.METRES_PER_DEGREE if system is not None and system.is_geographic else 1000.0
            positions.append(np.where(np.abs(at - axis[0]) <= (steps[0] / 2 if steps else lone), 0.0, np.inf))
            continue
        if not ((np.diff(axis) > 0).all() or (np.diff(axis) < 0).all()):
            raise InputError(f"climate: its {dim} does not rise or fall throughout. Use .sortby({dim!r}).")
        wider, index = np.r_[2 * axis[0] - axis[1], axis, 2 * axis[-1] - axis[-2]], np.arange(-1.0, axis.size + 1)
        order = np.argsort(wider)
        positions.append(np.interp(at, wider[order], index[order]))
    return positions


def _on_globe(latitude: np.ndarray, longitude: np.ndarray) -> geo.Places:
    return geo.places(longitude.ravel(), latitude.ravel(), WGS84, "true")


def _on_mesh(farm: Farm, latitude: np.ndarray, longitude: np.ndarray) -> list[np.ndarray]:
    """Fractional indexes on a curvilinear grid, by Newton's method from the nearest node."""
    if min(latitude.shape) < 2 or not np.isfinite(latitude + longitude).all():
        raise InputError("climate: a curvilinear grid needs 2 × 2 nodes or more, each with its position.")
    turbines, nodes = _on_globe(*turbines_in(farm, WGS84)), _on_globe(latitude, longitude).position
    start = np.column_stack(np.unravel_index(cKDTree(nodes).query(turbines.position)[1], latitude.shape))
    nodes, at = nodes.reshape(*latitude.shape, 3), start.astype(float)
    plane = np.stack([turbines.north, turbines.east], axis=1)
    for _ in range(8):
        corner = np.floor(at).clip(0, np.array(latitude.shape) - 2).astype(int)
        (row, column), (v, u) = corner.T, (at - corner).T[..., None]
        a, b, c, d = (nodes[row + i, column + j] - turbines.position for i in (0, 1) for j in (0, 1))
        low, high = a + u * (b - a), c + u * (d - c)
        slopes = plane @ np.stack([high - low, b - a + v * (d - c - b + a)], axis=2)
        miss = low + v * (high - low)
        at = (at - (np.linalg.pinv(slopes) @ plane @ miss[..., None])[..., 0]).clip(start - 3, start + 3)
    # A turbine on the far side of the globe lies over the grid too, in its own plane.
    found = np.linalg.norm(miss, axis=1) < np.linalg.norm(d - a, axis=1)
    return list(np.where(found, at.T, np.inf))


def _note_distance(farm: Farm, latitude: np.ndarray, longitude: np.ndarray, assumptions: list[str]) -> None:
    gap = _on_globe(*turbines_in(farm, WGS84)).position - _on_globe(latitude, longitude).position
    metres = np.linalg.norm(gap, axis=1)
    note = f"The climate is of one point, up to {metres.max() / 1000:,.1f} km from the turbines"
    far = metres > _FAR_FROM_POINT
    assumptions.append(warn(f"{note}. Check that it holds at {listed(farm.names[far])}.") if far.any() else f"{note}.")
