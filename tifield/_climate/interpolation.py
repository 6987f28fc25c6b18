"""A gridded or multi-height climate or series, taken to each turbine."""

import functools
from typing import Any, Literal

import numpy as np
import xarray as xr

from tifield._climate import between_heights
from tifield._climate.stencil import Stencil, horizontal_stencil
from tifield._errors import InputError, listed, require_choice
from tifield._schema.bins import wrapped
from tifield._schema.cells import in_si_units, is_chunked
from tifield._schema.coordinates import crs as geo
from tifield._schema.coordinates.grid import degrees_of, grid_of
from tifield._schema.coordinates.grid_check import reconciled
from tifield._schema.farm import Farm, checked_farm
from tifield._schema.limits import SAME_HEIGHT, within_limits
from tifield._schema.provenance import assumptions_of, provenance
from tifield._schema.variables import described
from tifield._units import number, vector
from tifield.typing import Quantity


def climate_at(
    farm: xr.Dataset,
    climate: xr.Dataset,
    *,
    interpolation: Literal["linear", "nearest"] = "linear",
    shear: Quantity | None = None,
) -> xr.Dataset:
    """Interpolate a wind climate or a time series from a grid or several heights to each turbine's position and hub.

    Values are bilinear between the grid's nodes, and linear in the logarithm of height. Wind directions are averaged as
    vectors. A turbine outside the grid is refused. One whose nearest node is masked gets NaN, and other masked nodes
    are left out. Lazy input stays lazy.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm` or `read_farm`. For a grid that has a coordinate reference system, the farm
        needs one too.
    climate
        A wind climate or a time series that lies over a grid, over `height` or over both, and not yet over `turbine`.
    interpolation
        `"linear"` is bilinear between the nodes. `"nearest"` takes the nearest node, and reaches half a cell beyond the
        outer ones.
    shear
        The power-law shear exponent for hubs above or below the climate's heights. It replaces the climate's own. With
        None such hubs are refused, unless the climate has its own shear or only one height.

    Returns
    -------
    xarray.Dataset
        The same variables in the same units, with the dimension `turbine` in place of the grid and the heights. If the
        input has several heights, the coordinate `height` gives the one in m that each turbine's values hold at.

    Examples
    --------
    >>> import tifield
    >>> farm, _ = tifield.datasets.horns_rev()
    >>> weather = tifield.datasets.generated_weather(latitude=[55, 56], longitude=[7, 8], height=[50, 100])
    >>> climate_at(farm, tifield.climate_from_series(weather, scatter="iec")).sigma.dims
    ('turbine', 'direction', 'speed')
    """
    return at_checked_farm(checked_farm(farm), climate, interpolation, shear)


def at_turbines(farm: xr.Dataset, climate: Any) -> Any:
    """In memory, and at each turbine if the climate has places or heights of its own."""
    if not isinstance(climate, xr.Dataset):
        return climate  # for the operator to refuse
    is_placed = "height" in climate.dims or grid_of(climate) or degrees_of(climate.variables)
    return (climate_at(farm, climate) if is_placed and "turbine" not in climate.dims else climate).compute()


def at_checked_farm(checked: Farm, climate: xr.Dataset, interpolation: str = "linear", shear: Any = None) -> xr.Dataset:
    require_choice("interpolation", interpolation, ("linear", "nearest"))
    if not isinstance(climate, xr.Dataset) or not {"frequency", "wind_speed"} & set(climate.variables):
        raise InputError("climate: needs a climate or a series, with frequency or wind_speed. Pass it after the farm.")
    if "turbine" in climate.dims:
        raise InputError("climate: lies over turbine already. Pass it to the operators as it is.")
    assumptions = assumptions_of(climate)
    climate = reconciled(climate, assumptions)
    if shear is not None:
        exponent = within_limits(np.array(number(shear, "1", "shear")), "shear")
        climate = climate.assign(shear=described("shear", (), exponent))
    stencil = horizontal_stencil(checked, climate, interpolation == "nearest", assumptions)
    coords = {"turbine": described("turbine", "turbine", checked.names)}
    if "height" in climate.dims:
        stencil, height = _with_heights(stencil, checked, climate, assumptions)
        coords["height"] = described("height", "turbine", height)
    elif not stencil.nodes and degrees_of(climate.variables) is None:
        assumptions.append("The climate has no grid, so it holds at every turbine.")

    # Stated units, because an angle in radians must not be wrapped at 360.
    variables = {str(name): variable for name, variable in climate.variables.items()}
    for name, variable in in_si_units(climate, ["wind_direction"]).items():
        variables[name] = described(name, variable.dims, variable.data)
    placed = {geo.mapping_name(climate.variables), *(degrees_of(climate.variables) or ())}
    found = {}
    for name, variable in variables.items():
        over_grid = bool(stencil.nodes.keys() & set(variable.dims))
        if name in placed or name in coords:
            continue
        if name in climate.coords and not over_grid:
            coords[name] = variable
        elif name not in climate.coords or name == "height":
            found[name] = _interpolated(name, variable, stencil) if over_grid else variable
            if name == "frequency" and {"height", "speed"} <= set(variable.dims):
                lower, upper, share = stencil.ends()
                if share.any():
                    low, high = (_interpolated(name, variable, end) for end in (lower, upper))
                    found[name] = between_heights.frequency_between(
                        low, high, xr.Variable("turbine", share), variables["speed"]
                    )
    attrs = climate.attrs | provenance(str(climate.attrs.get("title", "Wind climate")), assumptions)
    result = xr.Dataset(found, coords, attrs)
    main = [name for name in ("frequency", "wind_speed") if name in found and "turbine" not in found[name].dims]
    return result.assign({name: result[name].expand_dims(turbine=checked.names.size) for name in main})


def climate_at_height(farm: xr.Dataset, climate: xr.Dataset) -> xr.Dataset:
    """A climate of several heights at the farm's mean hub height, in every cell of its grid."""
    if "height" not in climate.dims:
        return climate
    hub, levels = float(farm.hub_height.mean()), climate.sortby("height")
    low, high = levels.height.values[[0, -1]]
    if not low - SAME_HEIGHT <= hub <= high + SAME_HEIGHT:
        raise InputError(
            f"climate: its heights, {low:g} to {high:g} m, do not reach the hubs at {hub:g} m. "
            "Choose one with height=, and give shear=."
        )
    position = float(np.interp(np.log(hub), np.log(levels.height.values), np.arange(levels.height.size)))
    below, above = (levels.isel(height=int(end(position)), drop=True) for end in (np.floor, np.ceil))
    mixed = {
        name: array.copy(data=(array + position % 1 * (above[name] - array)).data)
        for name, array in below.data_vars.items()
        if array.dtype.kind == "f"
    }
    if position % 1 and "frequency" in mixed:
        (lower, upper), share = (end.variables["frequency"] for end in (below, above)), xr.Variable((), position % 1)
        mixed["frequency"] = xr.DataArray(
            between_heights.frequency_between(lower, upper, share, climate.variables["speed"])
        )
    notes = [*assumptions_of(climate), f"The climate is taken to {hub:g} m.", between_heights.NOTE]
    found = below.assign(mixed).assign_coords(height=described("height", (), hub))
    return found.assign_attrs(provenance("Wind climate", notes))


def _with_heights(
    stencil: Stencil, farm: Farm, climate: xr.Dataset, assumptions: list[str]
) -> tuple[Stencil, np.ndarray]:
    if "height" not in climate.coords:
        raise InputError("climate: its dimension 'height' has no values. Give it the heights in m.")
    levels = within_limits(vector(climate.variables["height"], "m", "climate: height"), "height")
    height, order = farm.hub_height.clip(levels.min(), levels.max()), np.argsort(levels)
    if (beyond := np.abs(height - farm.hub_height) > SAME_HEIGHT).any() and levels.size > 1 and "shear" not in climate:
        hubs = listed(
            f"{name} ({hub:g} m)" for name, hub in zip(farm.names[beyond], farm.hub_height[beyond], strict=True)
        )
        raise InputError(
            f"climate: its heights, {levels.min():g} to {levels.max():g} m, do not reach the hubs of {hubs}. "
            "Give it more heights, or a shear, as in climate.assign(shear=0.14)."
        )
    if levels.size > 1:
        assumptions.append(between_heights.NOTE)
    stencil = stencil.along("height", np.interp(np.log(height), np.log(levels[order]), np.arange(levels.size)))
    stencil.nodes["height"] = order[stencil.nodes["height"]]
    return stencil, height


def _interpolated(name: str, variable: xr.Variable, stencil: Stencil) -> xr.Variable:
    dims = [dim for dim in stencil.nodes if dim in variable.dims]
    corners = np.stack([stencil.nodes[dim].ravel() for dim in dims], axis=1)
    # Each node is read once, however many turbines stand round it.
    nodes, which = np.unique(corners, axis=0, return_inverse=True)
    gathered = variable.isel({dim: xr.Variable("__node__", index) for dim, index in zip(dims, nodes.T, strict=True)})
    gathered = gathered.transpose("__node__", ...)
    is_angle = name == "wind_direction" or variable.attrs.get("standard_name", "").endswith("_direction")
    mix = functools.partial(_mixed, which=which.reshape(stencil.weight.shape), weight=stencil.weight, is_angle=is_angle)
    if is_chunked(gathered):
        data = gathered.data.rechunk({0: -1})
        values = data.map_blocks(
            mix, chunks=(len(stencil.weight), *data.chunks[1:]), meta=np.empty((0,) * data.ndim, data.dtype)
        )
    else:
        values = mix(gathered.values)
    attrs = {key: value for key, value in variable.attrs.items() if key != "grid_mapping"}
    return xr.Variable(("turbine", *gathered.dims[1:]), values, attrs)


def _mixed(nodes: np.ndarray, *, which: np.ndarray, weight: np.ndarray, is_angle: bool) -> np.ndarray:
    nearest = nodes[which[np.arange(len(which)), weight.argmax(axis=1)]]
    if nodes.dtype == bool:  # a flag on any node that counts
        return functools.reduce(np.logical_or, (nodes[corner] for corner in which.T))
    if nodes.dtype.kind != "f":
        return nearest
    values = np.exp(1j * np.radians(nodes.astype(float))) if is_angle else nodes
    known = ~np.isnan(values)
    values, total, weights = np.where(known, values, 0), 0.0, 0.0
    for corner, share in zip(which.T, weight.T.reshape(*weight.T.shape, *[1] * (nodes.ndim - 1)), strict=True):
        total, weights = total + share * values[corner], weights + share * known[corner]
    with np.errstate(invalid="ignore"):
        mean = wrapped(np.angle(total, deg=True).round(9).astype(nodes.dtype)) if is_angle else total / weights
    return np.where(np.isnan(nearest), np.nan, mean).astype(nodes.dtype)
