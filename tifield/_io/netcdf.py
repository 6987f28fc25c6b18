"""Results as compressed CF NetCDF."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import InputError

# Attributes that xarray moves to a variable's encoding when it decodes a file.
_KEPT_ENCODING = ("units", "calendar", "grid_mapping")


def write_netcdf(result: xr.Dataset, path: Path) -> None:
    prepared = result.copy()
    for name, variable in result.data_vars.variables.items():
        if variable.dtype == object:
            prepared[name] = _fixed_width(variable)
    for name, variable in prepared.variables.items():
        # What is left from another file, such as packing into int16, could lose digits or clash with the new shape.
        encoding: dict[str, Any] = {key: variable.encoding[key] for key in _KEPT_ENCODING if key in variable.encoding}
        if name in prepared.coords:
            encoding["_FillValue"] = None
        if variable.dtype.kind == "U" and variable.ndim:
            encoding["dtype"] = "S1"  # variable-length text cannot be compressed, and CF has no text coordinates
        if variable.ndim and variable.size:
            encoding |= {"zlib": True, "complevel": 1, "shuffle": True}
        variable.encoding = encoding
    prepared.encoding = {}
    prepared.to_netcdf(path, engine="netcdf4")


def _fixed_width(variable: xr.Variable) -> xr.Variable:
    lengths = xr.apply_ufunc(
        np.vectorize(lambda text: len(str(text)), otypes=[int]), variable, dask="parallelized", output_dtypes=[int]
    )
    return variable.astype(f"U{max(int(lengths.max()), 1) if variable.size else 1}")


def open_netcdf(path: Path, chunks: Any) -> xr.Dataset:
    try:
        if chunks is not None:
            return xr.open_dataset(path, engine="netcdf4", chunks=chunks)
        result = xr.load_dataset(path, engine="netcdf4")
    except (OSError, RuntimeError) as error:
        raise InputError(f"{path}: is not a whole NetCDF file ({error}). Write the result again.") from error
    texts = {name: v.astype(str) for name, v in result.coords.variables.items() if "char_dim_name" in v.encoding}
    return result.assign_coords(texts)
