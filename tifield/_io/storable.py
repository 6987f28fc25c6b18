"""Turn what xarray can hold into what files can."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tifield._errors import InputError
from tifield._schema.cells import is_chunked
from tifield._schema.coordinates.grid import georeferenced
from tifield._schema.provenance import in_newest_format, stamp
from tifield._schema.verdict_details import details_for_storing

# Attributes that xarray moves to a variable's encoding when it decodes a file.
_KEPT_ENCODING = ("units", "calendar", "grid_mapping")


def storable(result: Any) -> xr.Dataset:
    """A stamped Dataset of plain numbers, times and text. The one that was given is not changed, nor computed."""
    if isinstance(result, xr.DataArray):
        result = result.to_dataset(name=result.name or "value")
    if not isinstance(result, xr.Dataset):
        raise InputError(f"result: needs an xarray Dataset, but got a {type(result).__name__}.")
    if hasattr(result, "pint") and any(hasattr(variable._data, "magnitude") for variable in result.variables.values()):
        result = result.pint.dequantify()
    stacked = [dim for dim in result.dims if isinstance(result.indexes.get(dim), pd.MultiIndex)]
    result = result.reset_index(stacked).copy() if stacked else result.copy()
    for name, variable in list(result.variables.items()):
        if is_chunked(variable) and variable.dtype.kind == "T":  # its width is not known without computing it
            result[name] = variable.astype(object)
        # Categories, intervals, or the text of no fixed width that pandas and NumPy have.
        elif not isinstance(variable.dtype, np.dtype) or variable.dtype.kind == "T":
            result[name] = xr.Variable(variable.dims, np.asarray(variable.values, object).astype(str), variable.attrs)
        elif variable.dtype == object and name in result.data_vars:
            # `where` leaves NaN among text.
            result[name] = variable.copy(data=variable.fillna("").data)
        result.variables[name].attrs = _plain(variable.attrs)
    result.attrs = _plain(stamp() | in_newest_format(result).attrs | details_for_storing(result))
    return georeferenced(result)


def without_encoding(result: xr.Dataset) -> xr.Dataset:
    """A copy for NetCDF or Zarr, in which only arrays of numbers or of text of one width are still lazy.

    What is left from another file, such as packing into int16, could lose digits or clash with the new shape.
    This may compute, so it comes after all refusals.
    """
    prepared = result.copy()
    for name, variable in result.variables.items():
        if variable.dtype == object and name in result.data_vars:
            prepared[name] = _fixed_width(variable)
        elif is_chunked(variable) and (
            name in result.coords or variable.dtype.kind not in "fiubU" or not variable.size
        ):
            prepared[name] = variable.compute()
    for variable in prepared.variables.values():
        variable.encoding = {key: variable.encoding[key] for key in _KEPT_ENCODING if key in variable.encoding}
    prepared.encoding = {}
    return prepared


def _fixed_width(variable: xr.Variable) -> xr.Variable:
    lengths = xr.apply_ufunc(
        np.vectorize(lambda text: len(str(text)), otypes=[int]), variable, dask="parallelized", output_dtypes=[int]
    )
    return variable.astype(f"U{max(int(lengths.max()), 1) if variable.size else 1}")


def _plain(attrs: dict[Any, Any]) -> dict[Any, Any]:
    kept = (str, int, float, np.number, np.ndarray, list, tuple)
    return {
        key: value if isinstance(value, kept) and not isinstance(value, bool) else str(value)
        for key, value in attrs.items()
    }


def open_dataset(store: Any, **options: Any) -> xr.Dataset:
    """Dates past 2262 come back as cftime's, which needs no warning."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Unable to decode time axis", xr.SerializationWarning)
        return xr.open_dataset(store, **options)
