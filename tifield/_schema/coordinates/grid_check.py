"""A grid's projected or rotated axes, held against its own latitudes and longitudes."""

from collections.abc import Iterator

import numpy as np
import pyproj
import xarray as xr

from tifield._errors import warn_once
from tifield._schema.coordinates import crs as geo
from tifield._schema.coordinates.grid import Grid, degrees_of, grid_of

_NODES_CHECKED = 9  # along each axis
_TOLERANCE = 0.25  # of a cell
_ROUNDING = 5.0  # metres, of a float32 longitude and more
# The spheres of ARPEGE, ALADIN and GRIB; of WRF; and of most others. Grid mappings often leave theirs out.
_RADII = (6_371_229.0, 6_370_000.0, 6_371_000.0)
_EARTH = {"crs_wkt", "spatial_ref", "earth_radius", "semi_major_axis", "reference_ellipsoid_name"}


def now(variable: xr.Variable) -> xr.Variable:
    """A small variable that describes the grid or the time, read here and not on a cluster."""
    return variable.to_base_variable().compute(scheduler="synchronous")


def reconciled(dataset: xr.Dataset, assumptions: list[str]) -> xr.Dataset:
    """The Dataset with axes and a CRS that put each cell at its 2-D latitude and longitude, or else with neither.

    Those count because they need no convention: a model writes what it used.
    """
    grid, degrees = grid_of(dataset), degrees_of(dataset.variables)
    if grid is None or grid.geographic or grid.mapping is None or degrees is None:
        return dataset
    if any(set(dataset.variables[name].dims) != {grid.y, grid.x} for name in degrees):
        return dataset
    nodes = {dim: np.unique(np.linspace(0, dataset.sizes[dim] - 1, _NODES_CHECKED).astype(int)) for dim in grid[:2]}
    north, east = (now(dataset.variables[name].isel(nodes)).transpose(*nodes).values.astype(float) for name in degrees)
    crs, axes = grid.crs(dataset), grid.axes(dataset)
    if crs is None or not np.isfinite(north + east).any():
        return dataset
    found = None
    if axes is not None:
        if _fits(crs, axes, nodes, north, east):
            return dataset
        found = "The grid's axes and CRS do not put its cells at its own latitudes and longitudes"
    for system in _candidates(dataset, grid, crs):
        options = [] if axes is None else [axes]
        for own in (*options, _even_axes(system, dataset, nodes, north, east)):
            if _fits(system, own, nodes, north, east):
                if found:
                    mended = "the model's sphere is found from them" if own is axes else "the axes are made anew"
                    warn_once(f"{found}. The latitudes and longitudes count, and {mended}.", assumptions)
                return _with_axes(dataset, grid, system, own)
    found = found or "The grid's CRS does not make an even grid of its latitudes and longitudes"
    warn_once(f"{found}. The latitudes and longitudes count, and the CRS is left out.", assumptions)
    bare = dataset.drop_vars([grid.mapping, grid.y, grid.x], errors="ignore").copy()
    for variable in bare.variables.values():
        variable.attrs.pop("grid_mapping", None)
    return bare


def _candidates(dataset: xr.Dataset, grid: Grid, crs: pyproj.CRS) -> Iterator[pyproj.CRS]:
    mapping = dataset.variables[str(grid.mapping)]
    if crs.is_projected and not mapping.attrs.keys() & _EARTH:
        for radius in _RADII:
            on_sphere = xr.Variable((), 0, mapping.attrs | {"earth_radius": radius})
            yield geo.mapping_crs(str(grid.mapping), on_sphere, geo.metres_per_unit(crs))
    if crs.is_projected or crs.is_derived:
        yield crs


def _projected(crs: pyproj.CRS, north: np.ndarray, east: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """y and x. The degrees are on the model's own earth, so no datum is changed."""
    base = crs.source_crs if crs.is_geographic and crs.is_derived else crs.geodetic_crs
    x, y = pyproj.Transformer.from_crs(base, crs, always_xy=True).transform(
        east.ravel().tolist(), north.ravel().tolist()
    )
    return np.reshape(y, north.shape), np.reshape(x, north.shape)


def _even_axes(
    crs: pyproj.CRS, dataset: xr.Dataset, nodes: dict[str, np.ndarray], north: np.ndarray, east: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    y, x = _projected(crs, north, east)
    x = np.unwrap(x, period=360) if crs.is_geographic else x
    axes = []
    for (dim, index), values in zip(nodes.items(), (y.T, x), strict=True):
        first, last = np.median(values[:, [0, -1]], axis=0)
        with np.errstate(invalid="ignore"):
            axes.append((first + (last - first) / max(index[-1], 1) * np.arange(dataset.sizes[dim])).round(6))
    return axes[0], axes[1]


def _fits(
    crs: pyproj.CRS,
    axes: tuple[np.ndarray, np.ndarray],
    nodes: dict[str, np.ndarray],
    north: np.ndarray,
    east: np.ndarray,
) -> bool:
    y, x = _projected(crs, north, east)
    rows, columns = (axis[index] for axis, index in zip(axes, nodes.values(), strict=True))
    metres = geo.METRES_PER_DEGREE if crs.is_geographic else geo.metres_per_unit(crs)
    with np.errstate(invalid="ignore"):
        across = geo.near_longitude(x - columns, 0) if crs.is_geographic else x - columns
        miss = np.hypot(y - rows[:, None], across)[np.isfinite(north + east)]
        cell = min((np.abs(np.diff(axis)).min() for axis in axes if axis.size > 1), default=4000 / metres)
    return bool((miss <= max(_TOLERANCE * cell, _ROUNDING / metres)).all())


def _with_axes(dataset: xr.Dataset, grid: Grid, crs: pyproj.CRS, axes: tuple[np.ndarray, np.ndarray]) -> xr.Dataset:
    coords = {str(grid.mapping): geo.crs_variable(crs, "true")}
    for dim, name, values in zip(grid[:2], "yx", axes, strict=True):
        attrs = {key: value for key, value in geo.axis_attributes(name, crs).items() if key != "crs_variable"}
        coords[dim] = xr.Variable(dim, values, attrs)
    return dataset.drop_vars(str(grid.mapping)).assign_coords(coords)
