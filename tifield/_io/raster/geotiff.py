"""Rasters as GeoTIFF: a band for each variable over the grid, and for each of its further labels."""

import base64
import contextlib
import functools
import json
import math
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dask.array
import numpy as np
import pyproj
import xarray as xr

from tifield._errors import InputError, optional_module, warn
from tifield._io.layers import METADATA, description, layer_names, restored
from tifield._io.legend import Legend
from tifield._io.raster.pixels import Pixels, pixels_of
from tifield._io.regions import RegionGraph, regions_of
from tifield._progress import progress_bar
from tifield._schema.coordinates import crs as geo
from tifield._schema.coordinates.grid import WGS84, Grid, georeferenced, grid_of
from tifield._schema.provenance import assumptions_of, with_notes

_MOST_BANDS = 65_535  # of the format
_CACHE_BYTES = 128 * 2**20
_SAME_PLACE = 1e-4  # degrees: over what two ways to shift a datum differ by
_LAYOUT = {"compress": "deflate", "predictor": 3, "zlevel": 1, "interleave": "band", "bigtiff": "if_safer"}
_UNFINISHED = "GDAL did not write the whole file. Check that the disk has room."


def write_geotiff(result: xr.Dataset, path: Path, progress: bool | None) -> None:
    """`path` lies in a folder for drafts, where a second file may be made."""
    rasterio = optional_module("rasterio", "gis", "GeoTIFF")
    grid, maps = _maps(result)
    maps = {name: variable.transpose(..., grid.y, grid.x) for name, variable in maps.items()}
    bands = _bands(maps)
    with _gdal(rasterio):
        pixels = pixels_of(result, grid, functools.partial(_can_hold, rasterio))
    if pixels.crs is None:
        fix = "A sweep takes the CRS of its climate, and a field that of its farm"
        warn(f"The grid has no CRS, so GIS tools cannot place this GeoTIFF. {fix}.")
    result = _with_note(result, pixels)
    single = all(v.dtype.kind in "USOb" or np.can_cast(v.dtype, np.float32) for v in maps.values())
    profile = _LAYOUT | {
        "driver": "GTiff",
        "count": sum(numbers.size for numbers in bands.values()),
        "height": pixels.shape[0],
        "width": pixels.shape[1],
        "dtype": "float32" if single else "float64",
        "nodata": np.nan,
        "crs": pixels.crs and pixels.crs.to_wkt(),
        "transform": rasterio.Affine(pixels.width, 0, pixels.west, 0, -pixels.height, pixels.north),
    }
    legends = {name: Legend(name) for name, variable in maps.items() if variable.dtype.kind in "USO"}

    with _gdal(rasterio):
        with rasterio.open(path, "w", **profile) as file:
            if (flips := pixels.flips()) is not None:
                turns = {dim: slice(None, None, -1) for dim, flip in zip(grid[:2], flips, strict=True) if flip}
                _fill(file, {name: variable.isel(turns) for name, variable in maps.items()}, bands, legends, progress)
            else:
                # A pixel may need any region, so the cells wait on disk and are then moved one band at a time.
                waiting = path.with_name("cells.tif")
                sizes = {"height": result.sizes[grid.y], "width": result.sizes[grid.x]}
                with rasterio.open(waiting, "w", **profile | sizes) as cells:
                    _fill(cells, maps, bands, legends, progress)
                    cells.update_tags(**{METADATA: "{}"})
                _read_back(rasterio, waiting)
                with rasterio.open(waiting) as cells:
                    for band in cells.indexes:
                        file.write(pixels.shown(cells.read(band)), band)
            for name, variable in maps.items():
                names = layer_names(result, name, variable.dims[:-2])
                _label(file, bands[name].ravel().tolist(), names, variable, legends.get(name))
            described = _description(result, grid, maps, pixels)
            described["codes"] = {name: legend.codes for name, legend in legends.items()}
            described["bands"] = {name: [int(numbers.min()), numbers.size] for name, numbers in bands.items()}
            # rasterio takes the last two for its own arguments.
            shown = [name for name in result.attrs if str(name).isidentifier() and name not in ("bidx", "ns")]
            file.update_tags(**{name: str(result.attrs[name]) for name in shown})
            file.update_tags(**{METADATA: json.dumps(described)})
        _read_back(rasterio, path)


def _bands(maps: dict[str, xr.Variable]) -> dict[str, np.ndarray]:
    """Each variable's band numbers, over its further dimensions."""
    counts = {name: math.prod(variable.shape[:-2]) for name, variable in maps.items()}
    if (count := sum(counts.values())) > _MOST_BANDS:
        raise InputError(f"result: makes {count:,} bands, over GeoTIFF's limit. Select a part, or use farm_summary().")
    bands, first = {}, 1
    for name, variable in maps.items():
        bands[name] = first + np.arange(counts[name]).reshape(variable.shape[:-2])
        first += counts[name]
    return bands


def _fill(
    file: Any,
    maps: dict[str, xr.Variable],
    bands: dict[str, np.ndarray],
    legends: dict[str, Legend],
    progress: bool | None,
) -> None:
    lazy = {name: variable.chunk() for name, variable in maps.items()}
    regions = regions_of(lazy)
    with progress_bar(sum(map(len, regions)), 0, "GeoTIFF", progress) as bar:
        for block, values in RegionGraph(lazy).blocks(regions):
            if block.name in legends:
                codes = legends[block.name].coded(values)
                values = np.where(codes == 0, np.nan, codes)
            if values.size:
                window = [(part.start, part.stop) for part in block.slices[-2:]]
                indexes = np.ravel(bands[block.name][block.slices[:-2]]).tolist()
                file.write(values.astype(file.dtypes[0]).reshape(-1, *values.shape[-2:]), indexes, tuple(window))
            bar.update()


def _can_hold(rasterio: Any, crs: pyproj.CRS, x: float, y: float) -> bool:
    """Whether a point keeps its place. GDAL drops without a word what GeoTIFF has no keys for."""
    profile = {"driver": "GTiff", "count": 1, "height": 1, "width": 1, "dtype": "uint8"}
    with rasterio.MemoryFile() as memory:
        memory.open(crs=crs.to_wkt(), transform=rasterio.Affine(2, 0, 0, 0, -2, 0), **profile).close()
        with memory.open() as file:
            if file.crs is None or not (file.crs.is_geographic or file.crs.is_projected):
                return False
            stored = pyproj.CRS(file.crs.to_wkt())
    if stored.equals(crs, ignore_axis_order=True):
        return True
    places = [pyproj.Transformer.from_crs(one, WGS84, always_xy=True).transform(x, y) for one in (crs, stored)]
    return bool(np.allclose(places[0], places[1], rtol=0, atol=_SAME_PLACE))


def _with_note(result: xr.Dataset, pixels: Pixels) -> xr.Dataset:
    notes = []
    if pixels.resampled:
        system = "" if pixels.crs is None else f" in {pixels.crs.name}"
        notes.append(
            f"For GeoTIFF, the {pixels.resampled} grid was resampled by nearest neighbour to pixels of "
            f"{pixels.width:.4g} by {pixels.height:.4g}{system}."
        )
    if pixels.homes is None:
        notes.append(
            warn(
                "Some cells of the grid are too small, have no position or repeat others, so they have no pixel in "
                "this GeoTIFF, and open_result gives the pixels. To keep every cell, write '.nc' or '.zarr'."
            )
        )
    if not notes:
        return result
    return with_notes(result, [*assumptions_of(result), *notes])


def _description(result: xr.Dataset, grid: Grid, maps: dict[str, xr.Variable], pixels: Pixels) -> dict[str, Any]:
    if pixels.homes is None:
        raster, dims = _as_pixels(result, grid, maps, pixels)
        return description(raster, maps) | {"grid": dims, "flips": [False, False]}
    described = description(result, maps) | {"grid": grid[:2]}
    if (flips := pixels.flips()) is not None:
        return described | {"flips": flips}
    return described | {"homes": [_packed(index) for index in pixels.homes]}


def _as_pixels(
    result: xr.Dataset, grid: Grid, maps: dict[str, xr.Variable], pixels: Pixels
) -> tuple[xr.Dataset, tuple[str, str]]:
    """The layout of the result over the raster's own axes. Its maps hold no values."""
    raster = result.drop_dims(grid[:2]).drop_vars([grid.mapping] if grid.mapping else [])
    y, x = ("latitude", "longitude") if pixels.crs is not None and pixels.crs.is_geographic else grid[:2]
    raster = raster.drop_vars([y, x], errors="ignore")
    raster.coords[y] = pixels.north - pixels.height * (np.arange(pixels.shape[0]) + 0.5)
    raster.coords[x] = pixels.west + pixels.width * (np.arange(pixels.shape[1]) + 0.5)
    if pixels.crs is not None:
        raster.coords["crs"] = geo.crs_variable(pixels.crs, "true")
    has_gaps = any((index < 0).any() for index in pixels.cells)
    for name, variable in maps.items():
        dtype = float if has_gaps and variable.dtype.kind in "biu" else variable.dtype
        nothing = dask.array.empty((*variable.shape[:-2], *pixels.shape), dtype=dtype, chunks=-1)
        raster[name] = xr.Variable((*variable.dims[:-2], y, x), nothing, variable.attrs)
    return georeferenced(raster), (y, x)


def _packed(index: np.ndarray) -> dict[str, Any]:
    steps = np.diff(index.ravel(), prepend=0).astype("<i4")  # nearly all alike, so they shrink to little
    return {"shape": index.shape, "steps": base64.b64encode(zlib.compress(steps.tobytes())).decode()}


def _unpacked(packed: dict[str, Any]) -> np.ndarray:
    return np.frombuffer(zlib.decompress(base64.b64decode(packed["steps"])), "<i4").cumsum().reshape(packed["shape"])


@contextlib.contextmanager
def _gdal(rasterio: Any) -> Iterator[None]:
    try:
        with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES, GDAL_PAM_ENABLED=False):
            yield
    except rasterio.errors.RasterioIOError as error:
        raise OSError(_UNFINISHED) from error


def _read_back(rasterio: Any, path: Path) -> None:
    """GDAL writes its cache on closing, and does not report a full disk then."""
    with rasterio.open(path) as file:
        for band in file.indexes:
            if file.checksum(band) < 0 or METADATA not in file.tags():
                raise OSError(_UNFINISHED)


def _maps(result: xr.Dataset) -> tuple[Grid, dict[str, xr.Variable]]:
    grid = grid_of(result)
    maps = {str(n): v for n, v in result.data_vars.variables.items() if grid and {grid.y, grid.x} <= set(v.dims)}
    if grid is None or not maps:
        raise InputError("result: has no variable over a grid, which GeoTIFF needs. For turbines, write '.geojson'.")
    if odd := [name for name, variable in maps.items() if variable.dtype.kind not in "fiubUSO"]:
        raise InputError(f"result: GeoTIFF cannot hold the values of {odd[0]}. Drop it, or write '.nc'.")
    if empty := [name for name, variable in maps.items() if not variable.size]:
        raise InputError(f"result: {empty[0]} is empty. Select at least one value along each dimension.")
    return grid, maps


def _label(file: Any, bands: list[int], names: list[str], variable: xr.Variable, legend: Legend | None) -> None:
    for band, name in zip(bands, names, strict=True):
        file.set_band_description(band, name)
        if str(variable.attrs.get("units", "1")) != "1":
            file.set_band_unit(band, str(variable.attrs["units"]))
        if "long_name" in variable.attrs:
            file.update_tags(band, long_name=variable.attrs["long_name"])
        if legend is not None:
            file.update_tags(band, codes=str(legend))
        elif {"flag_values", "flag_meanings"} <= variable.attrs.keys():
            flags = zip(
                np.ravel(variable.attrs["flag_values"]), str(variable.attrs["flag_meanings"]).split(), strict=False
            )
            file.update_tags(band, codes=", ".join(f"{number}: {word}" for number, word in flags))


def open_geotiff(path: Path) -> xr.Dataset:
    rasterio = optional_module("rasterio", "gis", "GeoTIFF")

    def layers(name: str) -> np.ndarray:
        first, count = described["bands"][name]
        if "homes" in described:
            homes = tuple(map(_unpacked, described["homes"]))
            values = np.array([file.read(band)[homes] for band in range(first, first + count)])
        else:
            values = np.flip(file.read(range(first, first + count)), tuple(1 + np.flatnonzero(described["flips"])))
        if name not in described["codes"]:
            return values
        return np.array(["", *described["codes"][name]])[np.nan_to_num(values).astype(int)]

    try:
        with rasterio.open(path, driver="GTiff") as file:
            described = json.loads(file.tags().get(METADATA, "null"))
            if described is None:
                raise InputError(f"{path}: was not written by tifield. Open it with rasterio.")
            return restored(described, tuple(described["grid"]), layers, path)
    except (OSError, json.JSONDecodeError, zlib.error) as error:
        raise InputError(f"{path}: is not a whole GeoTIFF ({error}). Write the result again.") from error
