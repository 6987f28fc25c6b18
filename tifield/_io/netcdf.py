"""Results as compressed CF NetCDF. The library is not thread-safe, so the calling thread alone writes."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import InputError, optional_module
from tifield._io.gdal_layers import with_class_as_codes, with_gdal_layers, without_gdal_layers
from tifield._io.legend import Legend
from tifield._io.netcdf_handle import created_netcdf
from tifield._io.regions import RegionGraph, lazy_variables, regions_of
from tifield._io.storable import open_dataset, without_encoding
from tifield._io.stores.location import DiskLocation, UrlLocation
from tifield._io.stores.url_file import UrlFile
from tifield._progress import progress_bar
from tifield._schema.cells import is_chunked

_STORED_CHUNK_BYTES = 4 * 2**20
_ENERGY, _ENERGY_IN_UDUNITS = "MWh", "MW h"


class _LazyWriter:
    """In place of xarray's writer: it writes what is in memory, and keeps what is lazy for later."""

    def __init__(self) -> None:
        self.sources: dict[str, Any] = {}
        self.targets: dict[str, Any] = {}

    def add(self, source: Any, target: Any, region: Any = None) -> None:
        if hasattr(source, "dask"):
            self.sources[target.variable_name], self.targets[target.variable_name] = source, target
        else:
            target[...] = source


def write_netcdf(result: xr.Dataset, path: Path, progress: bool | None) -> None:
    prepared, unfilled = with_gdal_layers(without_encoding(result))
    prepared = with_class_as_codes(prepared)
    for name, variable in lazy_variables(prepared).items():
        if variable.dtype.kind == "U":  # xarray would compute the whole variable to encode it
            raw = variable.data.map_blocks(_utf8, variable.dtype.itemsize, dtype=f"S{variable.dtype.itemsize}")
            prepared[name] = xr.Variable(variable.dims, raw, variable.attrs | {"_Encoding": "utf-8"})
    for key, variable in prepared.variables.items():
        if variable.attrs.get("units") == _ENERGY:
            variable.attrs["units"] = _ENERGY_IN_UDUNITS
        if key in prepared.coords and "_FillValue" not in variable.attrs:
            variable.encoding["_FillValue"] = None
        if variable.dtype.kind in "US" and variable.ndim:
            variable.encoding["dtype"] = "S1"  # variable-length text cannot be compressed, and CF has no text axes
        if variable.ndim and variable.size:
            variable.encoding |= {"zlib": True, "complevel": 1, "shuffle": True}
            if is_chunked(variable):
                variable.encoding["chunksizes"] = _stored_chunks(variable)
    deferred = _LazyWriter()
    with created_netcdf(path) as file:
        try:
            prepared.dump_to_store(xr.backends.NetCDF4DataStore(file), writer=deferred)
        except (TypeError, ValueError) as error:
            raise InputError(f"result: NetCDF cannot hold it ({error}). Drop or convert that part.") from error
        if deferred.sources:
            _write_lazy(file, deferred, unfilled, progress)


def _write_lazy(file: Any, deferred: _LazyWriter, unfilled: dict[str, str], progress: bool | None) -> None:
    lazy = {}
    for name, source in deferred.sources.items():
        file[name].set_var_chunk_cache(size=_STORED_CHUNK_BYTES)  # chunks are written whole
        if name not in unfilled.values():
            lazy[name] = xr.Variable(file[name].dimensions, source)
    legends = {name: Legend(name) for name in unfilled}
    regions = regions_of(lazy)
    with progress_bar(sum(map(len, regions)), 0, "NetCDF", progress) as bar:
        for block, values in RegionGraph(lazy).blocks(regions):
            deferred.targets[block.name][block.slices] = values
            if block.name in unfilled:  # its last axis runs over the characters
                texts = np.ascontiguousarray(values).view(f"S{values.shape[-1]}")[..., 0]
                deferred.targets[unfilled[block.name]][block.slices[:-1]] = legends[block.name].coded(texts)
            bar.update()
    for name, legend in legends.items():
        file[unfilled[name]].setncatts(legend.attributes(np.int32))


def _utf8(texts: np.ndarray, size: int) -> np.ndarray:
    letters = np.ascontiguousarray(texts, f"U{size // 4}")[..., None].view(np.uint32)
    if letters.max(initial=0) >= 128:
        return np.char.encode(texts, "utf-8").astype(f"S{size}")
    # ASCII, as the classes are, needs no call for each text.
    encoded = np.zeros((*letters.shape[:-1], size), np.uint8)
    encoded[..., : letters.shape[-1]] = letters
    return encoded.view(f"S{size}").reshape(np.shape(texts))


def _stored_chunks(variable: xr.Variable) -> tuple[int, ...]:
    """The lazy chunks, cut along the leading dimensions so that one map can be read without all the others."""
    sizes = list(variable.data.chunksize)
    for axis in range(max(variable.ndim - 2, 0)):
        if math.prod(sizes) * variable.dtype.itemsize > _STORED_CHUNK_BYTES:
            sizes[axis] = 1
    return (*sizes, variable.dtype.itemsize) if variable.dtype.kind == "S" else tuple(sizes)


def open_netcdf(source: DiskLocation | UrlLocation) -> xr.Dataset:
    try:
        if isinstance(source, DiskLocation):
            result = open_dataset(source.path, engine="netcdf4")
        else:
            optional_module("h5netcdf", "remote", "NetCDF at a URL")
            result = open_dataset(UrlFile(source), engine="h5netcdf")
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{source}: is not a whole NetCDF file ({error}). Write the result again.") from error
    for variable in result.variables.values():
        if variable.attrs.get("units") == _ENERGY_IN_UDUNITS:
            variable.attrs["units"] = _ENERGY
    texts = {name: v.astype(str) for name, v in result.coords.variables.items() if "char_dim_name" in v.encoding}
    result.coords.update(texts)
    return without_gdal_layers(result)
