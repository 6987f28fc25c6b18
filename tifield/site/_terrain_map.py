"""An elevation map in any CRS, sampled round each turbine on a lattice of true metres."""

import dataclasses
import os
from typing import Any

import numpy as np
import pyproj
import xarray as xr

from tifield._errors import InputError
from tifield._formats import plain_height_unit, read_terrain
from tifield._schema.coordinates import crs as geo
from tifield._schema.coordinates.grid import grid_of
from tifield._schema.farm import Farm
from tifield._schema.limits import LIMITS
from tifield._schema.provenance import assumptions_of
from tifield._units import conversion_factor, stated_unit

_RING = np.exp(2j * np.pi * np.arange(8) / 8)
_PROBES = np.concatenate([[0], 10 * _RING, 20 * _RING])  # east + i north, in hub heights


def _terms(east: np.ndarray, north: np.ndarray) -> np.ndarray:
    """Over a few kilometres, every projection is a quadratic to within millimetres."""
    return np.stack([east, north, east**2, east * north, north**2])


@dataclasses.dataclass(frozen=True)
class Surroundings:
    """How to get from hub heights east and north of one turbine to the map's x and y."""

    origin: np.ndarray
    coefficients: np.ndarray

    def on_map(self, east: np.ndarray, north: np.ndarray) -> np.ndarray:
        # Not @, with which BLAS would start threads inside ours.
        return self.origin[:, None] + np.einsum("ij,jk->ik", self.coefficients, _terms(east, north))

    def hub_heights_in(self, x_step: float, y_step: float) -> np.ndarray:
        """The lengths of these steps along the map's axes."""
        return np.linalg.norm(np.linalg.inv(self.coefficients[:, :2]), axis=0) * [x_step, y_step]


@dataclasses.dataclass(frozen=True)
class Window:
    """The part of a map round one turbine. Its values are apart, as they may be lazy."""

    surroundings: Surroundings
    x: np.ndarray
    y: np.ndarray
    bounds: np.ndarray
    """Of the whole map: x and y × least and most."""
    metres_per_value: float

    def covers(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(((points >= self.bounds[:, :1]) & (points <= self.bounds[:, 1:])).all(axis=0))

    def sampled(self, values: np.ndarray, east: np.ndarray, north: np.ndarray) -> np.ndarray:
        """Bilinear elevations in m. NaN off the map, and by a cell that is NaN or that no land has."""
        low, high, _ = LIMITS["elevation"]
        metres = np.asarray(values, float) * self.metres_per_value
        metres = np.where((metres >= low) & (metres <= high), metres, np.nan).ravel()
        points = self.surroundings.on_map(east, north)
        (column, across), (row, up) = _between(self.x, points[0]), _between(self.y, points[1])
        corner = row * self.x.size + column
        lower, upper = (metres[at] + across * (metres[at + 1] - metres[at]) for at in (corner, corner + self.x.size))
        return np.where(self.covers(points), lower + up * (upper - lower), np.nan)


def _between(axis: np.ndarray, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The node before each point, and the share of the way to the next. In the outer half cells it runs on."""
    before = np.interp(at, axis, np.arange(axis.size)).astype(np.intp).clip(0, axis.size - 2)
    return before, (at - axis[before]) / np.diff(axis)[before]


@dataclasses.dataclass(frozen=True)
class TerrainMap:
    """A checked map. Its values are not read here."""

    values: xr.Variable
    """Over y and x, as stored."""
    axes: tuple[np.ndarray, np.ndarray]
    """x and y, rising."""
    orders: tuple[np.ndarray, np.ndarray]
    """Where each of their nodes is stored."""
    crs: pyproj.CRS | None
    metres_per_value: float

    @classmethod
    def of(cls, terrain: Any, farm: Farm, assumptions: list[str]) -> "TerrainMap":
        terrain = _as_array(terrain)
        assumptions += assumptions_of(terrain)
        frame = xr.Dataset(coords=terrain.coords)
        grid = grid_of(frame)
        if grid is None or (axes := grid.axes(frame)) is None:
            raise InputError(
                f"terrain: lies over {terrain.dims}, but needs the coordinates y and x, or latitude and longitude, "
                "each along its own dimension. Give a regular map, as from read_terrain()."
            )
        if others := [dim for dim, size in terrain.sizes.items() if size > 1 and dim not in (grid.y, grid.x)]:
            raise InputError(f"terrain: lies over {others[0]} too. Select one map, as with .isel({others[0]}=0).")
        crs, (y, x) = grid.crs(frame), axes
        if crs is None and terrain.attrs.get("crs") is not None:
            crs = geo.parse_crs(terrain.attrs["crs"])
        if crs is None and farm.crs is not None:
            assumptions.append("The terrain has no CRS, so it is taken to be in the farm's coordinates.")
        if grid.crs(frame) is None and frame[grid.x].attrs.get("units") and (system := crs or farm.crs) is not None:
            if system.is_geographic:
                raise InputError("terrain: is in metres and has no CRS, but the farm is in degrees. Give it its crs=.")
            y, x = y / geo.metres_per_unit(system), x / geo.metres_per_unit(system)
        if crs is not None and farm.crs is None:
            if crs.is_geographic or geo.metres_per_unit(crs) != 1:
                raise InputError(f"terrain: is in {crs.name}, but the farm has no CRS. Give the farm its crs.")
            assumptions.append(f"The farm has no CRS, so it is taken to be in the terrain's, {crs.name}.")
        x = geo.in_one_piece(x, crs or farm.crs)
        orders = np.argsort(x), np.argsort(y)
        x, y = x[orders[0]], y[orders[1]]
        if min(x.size, y.size) < 2 or not all((np.diff(axis) > 0).all() for axis in (x, y)):
            raise InputError("terrain: its x and y need two or more values each, with no gap and none twice.")
        values = terrain.variable.isel({dim: 0 for dim in terrain.dims if dim not in (grid.y, grid.x)})
        values, scale = _bare(values)
        return cls(values.transpose(grid.y, grid.x), (x, y), orders, crs or farm.crs, scale)

    @property
    def bounds(self) -> np.ndarray:
        return np.array([[1.5 * axis[0] - 0.5 * axis[1], 1.5 * axis[-1] - 0.5 * axis[-2]] for axis in self.axes])

    def surroundings(self, farm: Farm) -> list[Surroundings]:
        """By turbine. North is the one that the farm's directions refer to."""
        own, offsets = farm.crs or self.crs, farm.hub_height[:, None] * _PROBES
        x, y = (geo.coordinate(farm.dataset[name], farm.crs, name) for name in ("turbine_x", "turbine_y"))
        if own is None:
            x, y = x[:, None] + offsets.real, y[:, None] + offsets.imag
        else:
            x, y = _moved(x, y, offsets, own, farm.north, farm.names)
            if self.crs is not None and not own.equals(self.crs, ignore_axis_order=True):
                x, y = pyproj.Transformer.from_crs(own, self.crs, always_xy=True).transform(x, y)
        if not np.isfinite(x + y).all():
            raise InputError("terrain: the turbines lie outside its CRS. Check the CRS of the map and the farm.")
        if self.crs is not None and self.crs.is_geographic:
            x = geo.near_longitude(x, geo.near_longitude(x[:, :1], self.bounds[0].mean()))
        points = np.stack([x, y], axis=1)
        fitted = (points - points[..., :1]) @ np.linalg.pinv(_terms(_PROBES.real, _PROBES.imag))
        return [Surroundings(*parts) for parts in zip(points[..., 0], fitted, strict=True)]

    def cell_size(self, around: Surroundings) -> np.ndarray:
        """Along x and y in hub heights: the widest step within 20 of them, so that a missing row counts."""
        steps = []
        for axis, (first, last) in zip(self.axes, self._spans(around, 20), strict=True):
            steps.append(np.diff(axis[first : last + 1]).max())
        return around.hub_heights_in(*steps)

    def _spans(self, around: Surroundings, reach: float) -> list[tuple[int, int]]:
        """Along x and y, the first and the last node that are needed."""
        rim = 1.01 * reach * np.exp(2j * np.pi * np.arange(64) / 64)
        spans = []
        for axis, at in zip(self.axes, around.on_map(rim.real, rim.imag), strict=True):
            first = int(np.clip(np.searchsorted(axis, at.min()) - 1, 0, axis.size - 2))
            spans.append((first, int(np.clip(np.searchsorted(axis, at.max()), first + 1, axis.size - 1))))
        return spans

    def window(self, around: Surroundings, reach: float, finest: float) -> tuple[Window, xr.Variable]:
        """The cells within `reach` hub heights, still unread. Of those finer than `finest`, only every n-th."""
        axes, index = [], []
        parts = self.axes, self.orders, self._spans(around, reach), self.cell_size(around)
        for axis, order, (first, last), cell in zip(*parts, strict=True):
            nodes = np.arange(first, last + 1, int(np.clip(finest / cell, 1, last - first)))
            stored = order[nodes]
            step = int(stored[1] - stored[0])
            # A slice reads one window of a file, and is one task to a chunk.
            is_even = (np.diff(stored) == step).all()
            end = int(stored[-1] + np.sign(step))
            index.append(slice(int(stored[0]), end if end >= 0 else None, step) if is_even else stored)
            axes.append(axis[nodes])
        return Window(around, axes[0], axes[1], self.bounds, self.metres_per_value), self.values[index[1], index[0]]


def _as_array(terrain: Any) -> xr.DataArray:
    if isinstance(terrain, str | os.PathLike):
        return read_terrain(terrain)
    if isinstance(terrain, xr.Dataset) and "elevation" in terrain.data_vars:
        terrain = terrain.set_coords(geo.mapping_name(terrain.variables) or [])["elevation"]
    if not isinstance(terrain, xr.DataArray):
        raise InputError(f"terrain: needs a file or a DataArray over y and x, but got a {type(terrain).__name__}.")
    if terrain.dtype.kind not in "fiu":
        raise InputError(f"terrain: needs elevations, but got values of type {terrain.dtype}.")
    return terrain


def _bare(values: xr.Variable) -> tuple[xr.Variable, float]:
    """Decoded, if it was opened without that, and with the metres in its unit. Nothing is read."""
    if values.attrs.keys() & {"scale_factor", "add_offset", "_FillValue", "missing_value"}:
        coding = {key: value for key, value in values.attrs.items() if key not in ("coordinates", "grid_mapping")}
        values = values.copy(deep=False)
        values.attrs, values.encoding = coding, {}
        values = xr.decode_cf(xr.Dataset({"elevation": values}), decode_timedelta=False).variables["elevation"]
    corner = values[:1, :1]  # to look for a Quantity would read a map that is on disk
    unit = stated_unit(corner) or "m"
    if hasattr(corner.data, "magnitude"):
        values = xr.Variable(values.dims, values.data.magnitude)
    return values, conversion_factor(plain_height_unit(unit), "m", "terrain")


def _moved(
    x: np.ndarray, y: np.ndarray, offsets: np.ndarray, crs: pyproj.CRS, north: str, names: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The coordinates of the points that lie these true metres (east + i north) from each turbine."""
    true, own = geo.places(x, y, crs, "true", names), geo.places(x, y, crs, north)
    turn = np.arctan2((own.north * true.east).sum(axis=1), (own.north * true.north).sum(axis=1))
    azimuth = np.degrees(np.arctan2(offsets.real, offsets.imag) + turn[:, None])
    start = (np.repeat(part, offsets.shape[1]) for part in geo.longitude_latitude(x, y, crs))
    ellipsoid: Any = crs.get_geod()
    x, y, _ = ellipsoid.fwd(*start, azimuth.ravel(), np.abs(offsets).ravel())
    if not crs.is_geographic:
        x, y = pyproj.Proj(crs, preserve_units=True)(x, y)
    return x.reshape(offsets.shape), y.reshape(offsets.shape)
