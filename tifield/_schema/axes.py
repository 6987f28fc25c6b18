"""Give a climate's inputs their dimensions, and make their labels agree exactly."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tifield._errors import InputError, listed, warn
from tifield._schema.bins import DEFAULT_SPEEDS, equal_sectors, wrapped
from tifield._schema.farm import unique_names
from tifield._schema.turbine import rising_speeds
from tifield._schema.variables import SPEED, described
from tifield._units import magnitude, vector

CORE_DIMS = ("turbine", "direction", "speed")
_BY_SECTOR = ("sector_frequency", "weibull_scale", "weibull_shape", "average_speed", "shear")
# Names that would otherwise turn, unnoticed, into the dimensions of a sweep.
_LOOKALIKES = {
    "direction": ("wd", "sector", "sectors", "directions", "wind_direction", "dir"),
    "speed": ("ws", "wsbin", "speeds", "wind_speed"),
    "turbine": ("wt", "turbines", "wind_turbine"),
}


def _meant(label: Any) -> str | None:
    return next((proper for proper, others in _LOOKALIKES.items() if str(label).lower() in (proper, *others)), None)


def _from_pandas(table: Any, name: str) -> Any:
    """A DataArray by the table's labels, or its bare values if they only count the rows."""
    dims: list[str | None] = []
    for axis in table.axes:
        numbers = axis.to_numpy() if axis.dtype.kind in "iuf" else np.full(1, np.nan)
        counts = (np.diff(numbers) == 1).all() and (numbers[0] in (0, 1) or isinstance(axis, pd.RangeIndex))
        is_rose = axis.name is None and numbers.size > 2 and np.allclose(np.diff(np.sort(numbers)), 360 / numbers.size)
        dim = "direction" if is_rose else _meant(axis.name)
        if dim is None and not counts:
            raise InputError(
                f"{name}: its labels ({listed(axis)}) would be ignored. Name them, as in .rename_axis('direction') or "
                "'speed' or 'turbine'; or pass .to_numpy() to go by position."
            )
        dims.append(None if counts and dim == "direction" and not is_rose and axis.name != "direction" else dim)
    if not any(dims):
        return table
    if None in dims:
        dims = [dim or ("speed" if "direction" in dims else "direction") for dim in dims]
    return xr.DataArray(table.to_numpy(), dims=dims).assign_coords(
        {dim: axis.to_numpy() for dim, axis in zip(dims, table.axes, strict=True) if not _only_counts(axis)}
    )


def _only_counts(axis: pd.Index) -> bool:
    return axis.name is None and isinstance(axis, pd.RangeIndex) and axis.step == 1


def bare(value: Any, unit: str, name: str) -> Any:
    """The value in `unit`: a DataArray with sorted directions and speeds if it has labels, otherwise an array."""
    if isinstance(value, pd.Series | pd.DataFrame):
        value = _from_pandas(value, name)
    if not isinstance(value, xr.DataArray):
        return magnitude(value, unit, name)
    for dim in value.dims:
        if (meant := _meant(dim)) not in (None, dim):
            raise InputError(
                f"{name}: its dimension {dim!r} would be swept, as if each label were another site. "
                f"Rename it: .rename({dim}={meant!r})."
            )
    array = xr.DataArray(magnitude(value, unit, name), value.coords, value.dims)
    array = array.drop_vars([dim for dim in CORE_DIMS if dim in array.coords and dim not in array.dims])
    if "turbine" in array.coords:
        array["turbine"] = unique_names(array.turbine.values, array.turbine.size, f"{name}: turbine")
    orders = {}
    if "speed" in array.coords:
        array = array.assign_coords(speed=vector(array.speed, SPEED, f"{name}: speed"))
        orders["speed"] = np.argsort(array.speed.values)
    if "direction" in array.coords:
        degrees = vector(array.direction, "degree", f"{name}: direction")
        array, orders["direction"] = array.assign_coords(direction=wrapped(degrees)), equal_sectors(degrees, name)
    orders = {dim: order for dim, order in orders.items() if (np.diff(order) < 0).any()}
    return array.isel(orders).assign_attrs(reordered=list(orders))


def _first_labels(inputs: dict[str, Any], dim: str) -> np.ndarray | None:
    return next((v[dim].values for v in inputs.values() if isinstance(v, xr.DataArray) and dim in v.coords), None)


def _sector_count(inputs: dict[str, Any], speeds: int) -> int:
    rose = inputs["frequency" if "frequency" in inputs else "sector_frequency"]
    if isinstance(rose, xr.DataArray):
        return rose.sizes.get("direction", 1)
    if rose.ndim == 2 and rose.shape[1] != speeds and rose.shape[0] == speeds:
        return rose.shape[1]
    return rose.shape[0] if rose.ndim == 2 or (rose.ndim == 1 and (speeds == 1 or "frequency" not in inputs)) else 1


def _name_axes(values: Any, name: str, sectors: int, speeds: int, assumptions: list[str]) -> xr.DataArray:
    """Tell from its shape what a bare array lies over."""
    options: list[tuple[str, ...]] = [()] if name == "height" else [(), ("direction",)]
    if name not in (*_BY_SECTOR, "height"):
        options += [("speed",), ("direction", "speed"), ("speed", "direction")]
    sizes = {"direction": sectors, "speed": speeds}
    fits = [dims for dims in options if values.shape == tuple(sizes[dim] for dim in dims)]
    label_it = "Give a DataArray with named dimensions"
    if not fits:
        raise InputError(
            f"{name}: the shape {values.shape} does not fit {sectors} sectors and {speeds} wind speeds. "
            f"{label_it}, or set speed= to the bin centres."
        )
    if len(fits) > 1 and values.size > 1:
        if values.ndim == 1:
            raise InputError(f"{name}: its {values.size} values may be by wind direction or by wind speed. {label_it}.")
        assumptions.append(warn(f"{name}: the square table is read as direction × speed. {label_it} to be sure."))
    return xr.DataArray(values, dims=fits[0])


def on_common_axes(inputs: dict[str, Any], direction: Any, speed: Any, assumptions: list[str]) -> xr.Dataset:
    """All inputs as one Dataset, with sorted `direction` and `speed` coordinates. Nothing is interpolated."""
    stated = [dim for dim, labels in (("direction", direction), ("speed", speed)) if labels is not None]
    # Bare arrays go with the rose, and a bare rose starts from north.
    rose = "frequency" if "frequency" in inputs else "sector_frequency"
    reordered = set(getattr(inputs[rose], "attrs", {}).get("reordered", ())) - set(stated)
    if speed is None:
        speed = _first_labels(inputs, "speed")
    speeds = DEFAULT_SPEEDS.copy() if speed is None else rising_speeds(speed)
    if direction is None:
        direction = _first_labels(inputs, "direction")
        unlabelled = [name for name, v in inputs.items() if not isinstance(v, xr.DataArray) and v.ndim]
        if direction is not None and direction[0] != 0 and unlabelled:
            assumptions.append(f"Sectors given without labels start from {direction[0]:g}°, as the labelled ones do.")
    if direction is None:
        direction = np.linspace(0, 360, _sector_count(inputs, speeds.size), endpoint=False)
    degrees = vector(direction, "degree", "direction")
    order = equal_sectors(degrees, "direction")
    axes = {"direction": wrapped(degrees)[order], "speed": speeds}

    arrays = {}
    for name, array in inputs.items():
        if not isinstance(array, xr.DataArray):
            array = _name_axes(array, name, degrees.size, speeds.size, assumptions)
        if name in (*_BY_SECTOR, "height") and "speed" in array.dims:
            raise InputError(f"{name}: cannot vary with wind speed. Take its mean over the dimension 'speed'.")
        for dim, labels in axes.items():
            _check_labels(array, name, dim, labels)
            if dim in reordered and dim in array.dims and dim not in array.coords:
                raise InputError(
                    f"{name}: has no labels, and the {dim}s of {rose} do not rise from the lowest, so its "
                    f"order is unclear. Label it too, or give its order with {dim}=."
                )
        if "direction" in array.dims and "direction" not in array.coords:
            array = array.isel(direction=order)
        arrays[name] = array.drop_vars(list(axes), errors="ignore")
    if (turbines := _first_labels(arrays, "turbine")) is not None:
        for name, array in arrays.items():
            if "turbine" in array.coords and set(array.turbine.values) == set(turbines):
                arrays[name] = array.sel(turbine=turbines)
    try:
        joined = dict(zip(arrays, xr.align(*arrays.values(), join="exact", copy=False), strict=True))
        return xr.Dataset(joined, {dim: described(dim, dim, labels) for dim, labels in axes.items()})
    except ValueError as error:
        raise InputError(
            f"{listed(arrays)}: their labels differ. Put them on the same coordinates. ({error})"
        ) from error


def _check_labels(array: xr.DataArray, name: str, dim: str, labels: np.ndarray) -> None:
    if dim not in array.dims:
        return
    if array.sizes[dim] != labels.size or (dim in array.coords and not np.allclose(array[dim], labels, atol=1e-4)):
        own = (
            listed(f"{value:g}" for value in array[dim].values) if dim in array.coords else f"{array.sizes[dim]} values"
        )
        raise InputError(
            f"{name}: its {dim} ({own}) is not the climate's ({listed(f'{value:g}' for value in labels)}). "
            f"Resample it first, for example with .interp({dim}=...)."
        )
