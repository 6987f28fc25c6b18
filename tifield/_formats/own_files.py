"""Files that `write` stored, and other NetCDF."""

from pathlib import Path

import xarray as xr

from tifield._formats import limits
from tifield._formats.known_formats import gis_format, refuse_unread
from tifield._formats.source import InputFile
from tifield._io.layers import METADATA
from tifield._io.results import open_result
from tifield._schema.input_files import note_reading


def own_dataset(source: InputFile) -> xr.Dataset | None:
    """The Dataset, if tifield wrote this file. Every reader asks this first, so unread formats are named here."""
    refuse_unread(source)
    if (own := _opened(source)) is not None:
        note_reading(source.path, is_own=True)
    return own


def _opened(source: InputFile) -> xr.Dataset | None:
    suffix = source.path.suffix.lower()
    if source.member:
        return None
    if suffix in (".zarr", ".tif", ".tiff"):
        return open_result(source.path)
    if gis_format(source):
        return None
    if source.container == "netcdf":
        with open_netcdf(source) as dataset:
            is_own = "tifield_format" in dataset.attrs
        return open_result(source.path) if is_own else None
    if suffix == ".csv" and source.container == "text" and source.head[0].rstrip('"').endswith(METADATA):
        return open_result(source.path)
    if suffix == ".geojson" and source.container == "json" and f'"{METADATA}": {{'.encode() in source.utf8:
        return open_result(source.path)
    return None


def open_netcdf(source: InputFile, path: Path | None = None) -> xr.Dataset:
    """This file, or one that it includes."""
    source = source if path is None else InputFile(path)
    if source.container != "netcdf":
        raise source.error("is no NetCDF file. Check the name.")
    try:
        return xr.open_dataset(source.path, engine="netcdf4")
    except (OSError, RuntimeError, ValueError) as error:
        raise source.error(f"is not a whole NetCDF file ({error}). Copy or export it again.") from error


def loaded(source: InputFile, dataset: xr.Dataset) -> xr.Dataset:
    """The values of a file that is open, which is then closed."""
    with dataset:
        source.require_at_most(sum(v.size for v in dataset.variables.values()), limits.ARRAY_VALUES, "values")
        try:
            return dataset.load()
        except (OSError, RuntimeError, ValueError) as error:
            raise source.error(f"its NetCDF is damaged ({error}). Copy or export it again.") from error
