"""Store a Dataset and open it again, in the format that the file's suffix names."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import InputError
from tifield._io.atomic import atomically
from tifield._io.netcdf import open_netcdf, write_netcdf
from tifield._io.result_csv import open_csv, write_csv
from tifield._io.storable import storable
from tifield._schema.provenance import FORMAT

_WRITERS = {".nc": write_netcdf, ".csv": write_csv}


def _checked_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path: needs a file name, but got a {type(path).__name__}.")
    found = Path(path).expanduser()
    if found.suffix.lower() not in _WRITERS:
        raise InputError(f"{found}: the suffix {found.suffix!r} is no known format. Use one of {', '.join(_WRITERS)}.")
    return found


def write(result: xr.Dataset | xr.DataArray, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
    """Store a result, a farm or a climate as NetCDF (``.nc``) or CSV (``.csv``), and return the path.

    The file appears only when it is complete, and an existing one is replaced only with ``overwrite=True``.
    """
    target = _checked_path(path)
    dataset = storable(result)
    with atomically(target, overwrite) as temporary:
        _WRITERS[target.suffix.lower()](dataset, temporary)
    return target


def open_result(path: str | os.PathLike[str], *, chunks: Any = None) -> xr.Dataset:
    """Open what `write` stored. It is read whole and the file is closed, unless `chunks` asks for a lazy Dataset."""
    source = _checked_path(path)
    if not source.is_file():
        raise InputError(f"{source}: there is no such file. Check the name and the folder.")
    if source.suffix.lower() == ".csv":
        result = open_csv(source) if chunks is None else open_csv(source).chunk(chunks)
    else:
        result = open_netcdf(source, chunks)
    version = result.attrs.get("tifield_format")
    if not isinstance(version, int | np.integer) or not 1 <= version <= FORMAT:
        result.close()
        if version is None:
            raise InputError(f"{source}: was not written by tifield. Open it with xarray.open_dataset().")
        raise InputError(f"{source}: has format {version}, but this tifield reads up to {FORMAT}. Upgrade tifield.")
    return result
