"""Store a Dataset and open it again, in the format that the file's suffix names."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, overload

import dask.base
import numpy as np
import xarray as xr

from tifield._errors import InputError, optional_module
from tifield._io.atomic import atomically, claimed_file, refuse_existing, scratch_folder
from tifield._io.gdal_layers import in_given_order
from tifield._io.geojson import open_geojson, write_geojson
from tifield._io.netcdf import open_netcdf, write_netcdf
from tifield._io.raster.geotiff import open_geotiff, write_geotiff
from tifield._io.refusals import refuse_what_cannot_be_held
from tifield._io.result_csv import open_csv, write_csv
from tifield._io.storable import storable
from tifield._io.stores.location import DiskLocation, UrlLocation, is_url, locate
from tifield._io.zarr_stores.layout import fingerprint_of, state_of
from tifield._io.zarr_stores.reading import open_zarr
from tifield._io.zarr_stores.writing import claimed_store, write_zarr
from tifield._schema.axes import CORE_DIMS
from tifield._schema.provenance import FORMAT
from tifield._schema.verdict_details import without_stored_details
from tifield.typing import Chunks, FilePath

_SUFFIXES = (".nc", ".zarr", ".csv", ".tif", ".geojson")
_WRITERS = {".nc": write_netcdf, ".csv": write_csv, ".tif": write_geotiff, ".geojson": write_geojson}
_LAZY_READERS = {".nc": open_netcdf, ".zarr": open_zarr}
_WHOLE_READERS = {".csv": open_csv, ".tif": open_geotiff, ".geojson": open_geojson}
_MOST_BYTES_READ_WHOLE = 256 * 2**20


def _format_of(place: DiskLocation | UrlLocation) -> str:
    given = Path(place.name).suffix
    suffix = given.lower().replace(".tiff", ".tif")
    if suffix not in _SUFFIXES:
        raise InputError(f"{place}: the suffix {given!r} is no known format. Use one of {', '.join(_SUFFIXES)}.")
    return suffix


def _output(path: Any, storage_options: Mapping[str, Any] | None) -> tuple[DiskLocation | UrlLocation, str]:
    target = locate(path, storage_options)
    suffix = _format_of(target)
    if isinstance(target, UrlLocation):
        if target.is_web or "::" in target.shown:
            raise InputError(f"{target}: can only be read. Write to a path, or to a URL such as s3://bucket/a{suffix}.")
        if any(sign in target.path for sign in "*?["):  # fsspec would delete and copy all that they match
            raise InputError(f"{target}: holds a query, or one of * ? [. Give a plain name, and use storage_options.")
        if "/" not in target.path:
            raise InputError(f"{target}: names a bucket alone. Give a name in it, as in s3://bucket/a{suffix}.")
    return target, suffix


def check_output(path: FilePath, *, overwrite: bool, storage_options: Mapping[str, Any] | None = None) -> None:
    """Refuse a path or URL that `write` would refuse whatever the result. It tries to write there, and leaves nothing.

    A Zarr store that a lazy job started passes, because only the job can tell whether it is its own.
    """
    target, suffix = _output(path, storage_options)
    if suffix == ".tif":
        optional_module("rasterio", "gis", "GeoTIFF")
    if suffix == ".zarr":
        with claimed_store(target, overwrite) as (store, _):
            if state_of(store) == "whole" and fingerprint_of(store) is None:
                refuse_existing(target, overwrite)
    else:
        with claimed_file(target, overwrite):
            pass


@overload
def write(
    result: xr.Dataset | xr.DataArray,
    path: os.PathLike[str],
    *,
    overwrite: bool = ...,
    progress: bool | None = ...,
    storage_options: None = ...,
) -> Path: ...


@overload
def write(
    result: xr.Dataset | xr.DataArray,
    path: str,
    *,
    overwrite: bool = ...,
    progress: bool | None = ...,
    storage_options: Mapping[str, Any],
) -> str: ...


@overload
def write(
    result: xr.Dataset | xr.DataArray,
    path: FilePath,
    *,
    overwrite: bool = ...,
    progress: bool | None = ...,
    storage_options: Mapping[str, Any] | None = ...,
) -> Path | Any: ...  # a type cannot tell a URL from a path, and code that takes the Path of a str must still pass


def write(
    result: xr.Dataset | xr.DataArray,
    path: FilePath,
    *,
    overwrite: bool = False,
    progress: bool | None = None,
    storage_options: Mapping[str, Any] | None = None,
) -> Path | str:
    """Store a result, a farm or a climate as NetCDF, Zarr, GeoTIFF, GeoJSON or CSV.

    A lazy result is computed region by region, on the active dask scheduler. A file appears only when it is complete.
    If a job is killed and leaves a Zarr store half-written, run the same job again to finish it. While one job writes
    to a path, a second job that tries to is refused.

    Parameters
    ----------
    result
        What to store. A DataArray is stored as a Dataset with one variable.
    path
        A path, or an fsspec URL such as `s3://bucket/study.zarr`. Its suffix chooses the format: `.nc`, `.zarr`,
        `.tif` for a grid (which needs the `gis` extra), `.geojson` for turbines that have a coordinate reference
        system, or `.csv`.
    overwrite
        Whether to replace a file or store that exists. The old one stays whole until the new result is complete.
    progress
        Whether to show a progress bar. With None it shows in a terminal or a notebook.
    storage_options
        For a URL, what fsspec needs to reach it, such as `key`, `secret` and `endpoint_url` for S3. With None fsspec's
        defaults are used. For a path it must be None.

    Returns
    -------
    pathlib.Path or str
        What was written: a path as a `Path`, or a URL as it was given. `open_result` opens it again.

    Examples
    --------
    >>> import tempfile, tifield
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     print(write(tifield.datasets.v80(), f"{folder}/v80.nc").name)
    v80.nc
    """
    target, suffix = _output(path, storage_options)
    dataset = storable(result)
    refuse_what_cannot_be_held(dataset, suffix)
    if suffix == ".zarr":
        write_zarr(dataset, target, overwrite, progress)
    else:
        with atomically(target, overwrite) as temporary:
            _WRITERS[suffix](dataset, temporary, progress)
    return str(path) if is_url(path) else Path(target.path)


def open_result(
    path: FilePath, *, chunks: Chunks | None = None, storage_options: Mapping[str, Any] | None = None
) -> xr.Dataset:
    """Open a result, a farm or a climate that `write` stored.

    The file is read whole and then closed, unless `chunks` is given or it is NetCDF or Zarr that holds over 256 MiB.
    In those cases the Dataset is lazy. Files that earlier releases stored open too.

    Parameters
    ----------
    path
        A path or an fsspec URL that ends in `.nc`, `.zarr`, `.tif`, `.geojson` or `.csv`.
    chunks
        dask's chunks for a lazy Dataset: `{}` for the stored ones, sizes by dimension as in `{"y": 50}`, one size for
        all dimensions, or `"auto"`. With None the size of the data decides whether the Dataset is lazy.
    storage_options
        For a URL, what fsspec needs to reach it, as in `write`. With None fsspec's defaults are used.

    Returns
    -------
    xarray.Dataset
        What was stored, with its variables, dimensions, units and attributes.

    Examples
    --------
    >>> import tempfile, tifield
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     turbine = open_result(write(tifield.datasets.v80(), f"{folder}/v80.nc"))
    >>> float(turbine.rotor_diameter)
    80.0
    """
    source = locate(path, storage_options)
    suffix = _format_of(source)
    stamp = _stamp(source, suffix)
    result = without_stored_details(_opened(source, suffix))
    version = result.attrs.get("tifield_format")
    if not isinstance(version, int | np.integer) or not 1 <= version <= FORMAT:
        result.close()
        if version is None:
            raise InputError(f"{source}: was not written by tifield. Open it with xarray.open_dataset().")
        raise InputError(f"{source}: has format {version}, but this tifield reads up to {FORMAT}. Upgrade tifield.")
    if chunks is not None or (result.nbytes > _MOST_BYTES_READ_WHOLE and suffix in _LAZY_READERS):
        return in_given_order(_lazily(result, {} if chunks is None else chunks, stamp))
    try:
        with result:
            return in_given_order(result.load())
    except (OSError, RuntimeError) as error:
        raise InputError(f"{source}: is damaged ({error}). Write the result again.") from error


def _stamp(source: DiskLocation | UrlLocation, suffix: str) -> str:
    """What changes when a result is written again, so that dask does not take the new one for the old."""
    if isinstance(source, DiskLocation):
        if source.path.is_dir() if suffix == ".zarr" else source.path.is_file():
            return f"{source.path.absolute()} {source.path.stat().st_mtime_ns}"
    else:
        try:
            for file in [source / ".zattrs", source / "zarr.json", source] if suffix == ".zarr" else [source]:
                if state := file.info():
                    state = {key: str(value) for key, value in state.items() if key not in ("name", "url")}
                    return f"{source} {dask.base.tokenize(state)}"
        except OSError as error:
            raise InputError(f"{source}: cannot be read ({error.strerror}). Check storage_options.") from None
    raise InputError(f"{source}: there is no such file. Check the name and the folder.")


def _opened(source: DiskLocation | UrlLocation, suffix: str) -> xr.Dataset:
    if suffix in _LAZY_READERS:
        return _LAZY_READERS[suffix](source)
    if isinstance(source, DiskLocation):
        return _WHOLE_READERS[suffix](source.path)
    with scratch_folder() as folder:
        copy = folder / f"copy{suffix}"
        try:
            source.download(copy)
            return _WHOLE_READERS[suffix](copy)
        except InputError as error:
            raise InputError(str(error).replace(str(copy), str(source))) from None
        except OSError as error:
            raise InputError(f"{source}: cannot be read ({error.strerror}). Check storage_options.") from None


def _lazily(result: xr.Dataset, chunks: Any, stamp: str) -> xr.Dataset:
    """In the stored chunks along the dimensions of a sweep, unless others are asked for."""
    if isinstance(chunks, dict):
        stored = [variable.encoding.get("preferred_chunks", {}) for variable in result.data_vars.variables.values()]
        # The largest, because NetCDF cuts large variables further than small ones.
        sizes = {dim: max(own.get(dim, 0) for own in stored) for dim in result.dims if dim not in CORE_DIMS}
        chunks = {dim: size for dim, size in sizes.items() if size} | chunks
    try:
        lazy = result.chunk(chunks, token=stamp)
    except (TypeError, ValueError) as error:
        raise InputError(f"chunks: {error}. Give 'auto', or sizes by dimension, as in {{'y': 50}}.") from error
    lazy.coords.update(result.coords.variables)
    lazy.set_close(result.close)
    return lazy
