"""Turn what xarray can hold into what files can."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tifield._errors import InputError
from tifield._schema.provenance import stamp


def storable(result: Any) -> xr.Dataset:
    """A stamped Dataset of plain numbers, times and text. The one that was given is not changed."""
    if isinstance(result, xr.DataArray):
        result = result.to_dataset(name=result.name or "value")
    if not isinstance(result, xr.Dataset):
        raise InputError(f"result: needs an xarray Dataset, but got a {type(result).__name__}.")
    if hasattr(result, "pint") and any(hasattr(variable._data, "magnitude") for variable in result.variables.values()):
        result = result.pint.dequantify()
    stacked = [dim for dim in result.dims if isinstance(result.indexes.get(dim), pd.MultiIndex)]
    result = result.reset_index(stacked).copy() if stacked else result.copy()
    for name, variable in list(result.variables.items()):
        if not isinstance(variable.dtype, np.dtype):  # categories, intervals or pandas' own text
            result[name] = xr.Variable(variable.dims, np.asarray(variable.values).astype(str), variable.attrs)
        elif variable.dtype == object and name in result.data_vars:
            # `where` leaves NaN among text.
            result[name] = variable.copy(data=variable.fillna("").data)
        result.variables[name].attrs = _plain(variable.attrs)
    result.attrs = _plain(stamp() | result.attrs)
    return result


def _plain(attrs: dict[Any, Any]) -> dict[Any, Any]:
    kept = (str, int, float, np.number, np.ndarray, list, tuple)
    return {
        key: value if isinstance(value, kept) and not isinstance(value, bool) else str(value)
        for key, value in attrs.items()
    }
