"""A Dataset as named layers over a few dimensions, for GIS formats, with a description that gives it back whole."""

import itertools
import json
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import InputError

METADATA = "tifield_metadata"


def layer_names(result: xr.Dataset, name: str, across: Iterable[Any]) -> list[str]:
    """One name for each combination of the labels that a variable is spread across: ``ti_effective[speed=10]``."""
    labels = (
        [f"{dim}={value:.12g}" if isinstance(value, float | np.floating) else f"{dim}={value}" for value in labels]
        for dim, labels in ((dim, result[dim].values) for dim in across)
    )
    return [f"{name}[{' '.join(parts)}]" if parts else name for parts in itertools.product(*labels)]


def plain_values(values: np.ndarray) -> list[Any]:
    """A 1-D array as Python's numbers and text, with None for NaN."""
    if values.dtype.kind == "f":
        # Through text, so that float32 shows its own few digits.
        plain = values if values.dtype == float else values.astype(str).astype(float)
        return [None if math.isnan(value) else value for value in plain.tolist()]
    return (values if values.dtype.kind in "biu" else values.astype(str)).tolist()


def json_value(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def description(result: xr.Dataset, layered: Iterable[str]) -> dict[str, Any]:
    """All but the values of the `layered` variables, in types that JSON holds."""
    variables = {}
    for name, variable in result.variables.items():
        entry = {"dims": variable.dims, "dtype": variable.dtype.str, "attrs": variable.attrs}
        entry["coord"] = name in result.coords
        if str(name) not in layered:
            entry["values"] = variable.values.astype(str).tolist()  # as text, because JSON has no NaN and no times
        variables[name] = entry
    whole = {"attrs": result.attrs, "sizes": dict(result.sizes), "variables": variables}
    return json.loads(json.dumps(whole, default=json_value), parse_constant=str)


def described_values(entry: dict[str, Any]) -> np.ndarray:
    texts = np.array(entry["values"])
    return texts == "True" if np.dtype(entry["dtype"]).kind == "b" else texts.astype(entry["dtype"])


def restored(described: Any, dims: tuple[str, ...], layers: Callable[[str], np.ndarray], place: Any) -> xr.Dataset:
    """The Dataset again. `layers` gives a variable's layers, stacked in front of `dims`."""
    try:
        variables: dict[bool, dict[str, xr.Variable]] = {False: {}, True: {}}
        for name, entry in described["variables"].items():
            if "values" in entry:
                variable = xr.Variable(entry["dims"], described_values(entry))
            else:
                order = [*(dim for dim in entry["dims"] if dim not in dims), *dims]
                values = layers(name).astype(entry["dtype"]).reshape([described["sizes"][dim] for dim in order])
                variable = xr.Variable(order, values).transpose(*entry["dims"])
            variable.attrs = entry["attrs"]
            variables[entry["coord"]][name] = variable
        return xr.Dataset(variables[False], variables[True], described["attrs"])
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{place}: is not as tifield wrote it ({error!r}). Write the result again.") from error
