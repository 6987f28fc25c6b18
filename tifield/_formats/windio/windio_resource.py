"""windIO's wind resource, in YAML or NetCDF: Weibull sectors, a table of probabilities, or a series."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tifield._climate import density_without_gaps
from tifield._formats import limits
from tifield._formats.climates.description import ClimateDescription
from tifield._formats.document import Node
from tifield._formats.own_files import loaded, open_netcdf
from tifield._formats.source import InputFile
from tifield._formats.tables.stamps import parse_stamps
from tifield._schema.variables import SPEED, attributes, described
from tifield._units import magnitude
from tifield.physics import sigma_from_friction_velocity, sigma_from_tke
from tifield.physics._ambient import TKE_COEFFICIENT

_AXES = ("time", "wind_turbine", "height", "y", "x", "wind_direction", "wind_speed")
_VALUES = (
    "probability",
    "sector_probability",
    "weibull_a",
    "weibull_k",
    "turbulence_intensity",
    "k",
    "friction_velocity",
    "density",
)
_OURS = {"wind_direction": "direction", "wind_speed": "speed", "wind_turbine": "turbine"}
_SHORT = {"speed": "wind_speed", "direction": "wind_direction"}


def resource_node(root: Node) -> Node | None:
    for key in ("site", "energy_resource"):
        root = root.get(key) or root
    return root.get("wind_resource")


def resource_of(node: Node) -> xr.Dataset:
    """A resource under windIO's own names."""
    if isinstance(node.value, Path):
        return resource_of_netcdf(node.source, node.value)
    entries = {name: entry for name in _AXES + _VALUES if (entry := node.get(name))}
    variables = {}
    for name, entry in entries.items():
        data = entry.need("data") if isinstance(entry.value, dict) else entry
        if name in ("time", "wind_turbine"):
            values = np.array(
                [item.text() for _, item in data.items()] if isinstance(data.value, list) else [data.text()]
            )
            values = _times(data, values) if name == "time" else values
        else:
            values = data.numbers(gaps=True)
        stated = entry.get("dims")
        dims = [item.text() for _, item in stated.items()] if stated and stated.value else []
        if not dims and name in _AXES:
            is_record = "time" in entries and name in _SHORT.values()
            values = values if name == "height" or is_record else np.atleast_1d(values)
            dims = ["time" if is_record else name][: values.ndim]
        elif dims and all(map(str.isdigit, dims)):  # sizes, as in windIO's own examples of a series
            dims = ["time", "height"][: len(dims)]
        if len(set(dims)) != values.ndim or len(dims) != values.ndim:
            raise entry.error(f"its data of the shape {values.shape} does not fit its dims, {dims}. Correct them.")
        variables[name] = xr.Variable(dims, values)
    if shear := node.get("shear"):
        variables["shear"] = xr.Variable((), shear.need("alpha").number())
        variables.setdefault("height", xr.Variable((), shear.need("h_ref").number()))
    if "height" not in variables and (reference := node.get("reference_height")):
        variables["height"] = xr.Variable((), reference.number())
    try:
        return xr.Dataset(variables)
    except ValueError as error:
        raise node.error(f"its variables do not fit together ({error}). Check that it is whole.") from error


def _times(node: Node, texts: np.ndarray) -> np.ndarray:
    try:
        return texts.astype(float)
    except ValueError:
        return parse_stamps(texts, lambda cause, row: node.error(cause), node.source, None)


def resource_of_netcdf(source: InputFile, path: Path | None = None) -> xr.Dataset:
    dataset = open_netcdf(source, path)
    unused = [name for name in dataset.data_vars if name not in (*_AXES, *_VALUES, *_SHORT)]
    wanted = dataset.drop_vars(unused)
    wanted.set_close(dataset.close)
    wanted = loaded(source, wanted)
    for variable in wanted.data_vars.variables.values():
        if variable.dtype.kind == "f":  # NetCDF's default fill value, which no attribute declares
            variable.values = np.where(variable.values > 1e36, np.nan, variable.values)
    return wanted.rename(
        {short: long for short, long in _SHORT.items() if short in wanted.variables and long not in wanted}
    )


def is_series(resource: xr.Dataset) -> bool:
    return all(name in resource.data_vars and "time" in resource[name].dims for name in _SHORT.values())


def _with_turbines(source: InputFile, resource: xr.Dataset) -> xr.Dataset:
    if "wind_turbine" not in resource.dims:
        return resource
    source.require_at_most(resource.sizes["wind_turbine"], limits.TURBINES, "turbines")
    names = [str(name).removesuffix(".0") for name in resource.wind_turbine.values]
    resource = resource.drop_vars(["x", "y", "wind_turbine"], errors="ignore").rename_dims(wind_turbine="turbine")
    # Labels that only count from 0 are the farm's order, and no names.
    return resource if names == list(map(str, range(len(names)))) else resource.assign_coords(turbine=names)


def series_of(source: InputFile, resource: xr.Dataset) -> xr.Dataset:
    if not is_series(resource):
        raise source.error("has no wind_speed and wind_direction over time. Try read_climate() or open_weather().")
    resource, variables = _with_turbines(source, resource), {}
    with source.blamed():
        for name, unit in (("wind_speed", SPEED), ("wind_direction", "degree")):
            variables[name] = described(name, resource[name].dims, magnitude(resource[name], unit, name))
        if (ti := resource.get("turbulence_intensity")) is None:
            variables |= _modelled_sigma(source, resource, variables["wind_speed"])
        else:
            intensity = xr.Variable(ti.dims, magnitude(ti, "1", "turbulence_intensity"))
            if intensity.notnull().any() and intensity.median() >= 1:
                source.warn("its turbulence_intensity should be a fraction, but is taken as percent from its size.")
                intensity = intensity / 100
            sigma = variables["wind_speed"] * intensity
            variables["sigma"] = described("sigma", sigma.dims, sigma.data)
        if "density" in resource:
            density: Any = xr.Variable(resource.density.dims, magnitude(resource.density, "kg m-3", "density"))
            if "time" in density.dims:
                has_wind = variables["wind_speed"].notnull()
                density = density_without_gaps(density, has_wind, source.assumptions, f"{source.short_name}: ")
            if density is not None:
                variables["air_density"] = described("air_density", density.dims, density.data)
    series = xr.Dataset(variables)
    coords = {name: v for name, v in resource.variables.items() if name in ("time", "turbine", "height", "x", "y")}
    series = series.assign_coords({name: v for name, v in coords.items() if set(v.dims) <= set(series.dims)})
    if "shear" in resource:
        series["shear"] = described("shear", (), resource.shear.values)
    if isinstance(series.indexes.get("time"), pd.DatetimeIndex):
        series = series.sortby("time")
    return series


def _modelled_sigma(source: InputFile, resource: xr.Dataset, speed: xr.Variable) -> dict[str, xr.Variable]:
    """From the TKE, or else from the friction velocity, as `open_weather` has it."""
    if "k" in resource:
        given, origin = resource.variables["k"], "tke"
        values = sigma_from_tke(magnitude(given, "m2 s-2", "k"))
        source.note(f"sigma is {TKE_COEFFICIENT:g} × the root of its TKE, k.")
    elif "friction_velocity" in resource:
        given, origin = resource.variables["friction_velocity"], "friction_velocity"
        values = sigma_from_friction_velocity(magnitude(given, SPEED, origin))
        source.note("sigma is 2.5 times its friction_velocity, as in neutral air.")
    else:
        return {}
    sigma = xr.Variable(given.dims, values).set_dims({**speed.sizes, **given.sizes}).copy()
    return {"sigma": xr.Variable(sigma.dims, sigma.data, attributes("sigma") | {"sigma_source": origin})}


def wind_of(source: InputFile, resource: xr.Dataset) -> ClimateDescription:
    resource = _with_turbines(source, resource)
    if "wind_direction" not in resource.indexes:
        raise source.error("its resource has no list of wind_direction. For an archive of weather, use open_weather().")
    source.require_at_most(resource.sizes["wind_direction"], limits.SECTORS, "sectors")
    source.require_at_most(resource.sizes.get("wind_speed", 0), limits.SPEEDS, "speeds")
    height = resource.get("height") if "height" not in resource.dims else None
    if height is not None:
        resource = resource.drop_vars("height")
        height = height.drop_vars("height", errors="ignore")
    for name in {"probability", "sector_probability"} & set(resource):
        resource[name] = resource[name].broadcast_like(resource.wind_direction)
    resource = resource.rename({name: ours for name, ours in _OURS.items() if name in resource.dims})
    resource = resource.transpose(..., "y", "x", missing_dims="ignore")
    names = {"sector_probability": "sector_frequency", "weibull_a": "weibull_scale", "weibull_k": "weibull_shape"}
    if "probability" in resource:
        if "speed" not in resource.indexes or ("speed" not in resource.probability.dims and resource.speed.size > 1):
            raise source.error(
                "its probability has no wind_speed. Add the wind speed that it holds for, or give it by wind speed."
            )
        frequency = resource.probability.broadcast_like(resource.speed)
        within = frequency.sum("speed").where(lambda total: total > 0)
        # Beside a rose, the table holds each sector's own distribution of speeds.
        if "sector_probability" in resource and abs(within - 1).max() < 0.02:
            frequency = frequency * resource.sector_probability
        if (total := float(frequency.sum(["direction", "speed"]).max())) < 0.98:
            source.warn(f"its probabilities sum to {total:.3g}, so the AEP counts that share of the year alone.")
        values = {"frequency": frequency}
    elif missing := [name for name in names if name not in resource]:
        raise source.error(f"its resource has no {missing[0]}. Give Weibull sectors, a probability or a series.")
    else:
        values = {ours: resource[theirs] for theirs, ours in names.items()}
    if "turbulence_intensity" not in resource and (unused := [n for n in ("k", "friction_velocity") if n in resource]):
        source.note(f"its {unused[0]} gives turbulence in a series only, and is not used.")
    found = {"ti": resource.get("turbulence_intensity"), "shear": resource.get("shear"), "height": height}
    if (density := resource.get("density")) is not None:
        weight = values.get("frequency", values.get("sector_frequency"))
        if bins := [dim for dim in ("direction", "speed") if dim in density.dims]:
            source.note(f"its density varies with {' and '.join(bins)}, and the mean is used.")
            assert weight is not None
            weight = weight.sum([dim for dim in ("direction", "speed") if dim in weight.dims and dim not in bins])
            density = density.weighted(weight.fillna(0)).mean(bins, keep_attrs=True)
        found["air_density"] = density
    return ClimateDescription(
        source, "a windIO resource", values | {name: v for name, v in found.items() if v is not None}
    )
