"""What a report needs beyond the verdict."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from tifield._schema.ambient import Ambient
from tifield._schema.bins import average_speed, spans_the_wind
from tifield._schema.rules.curtailment import mode_names
from tifield._sweep.hub_weather import HubWeather
from tifield._sweep.inputs import FarmAndWind
from tifield._turbulence.design_limits import DesignLimits
from tifield._turbulence.effective import SimulatedMean, WohlerMean
from tifield._turbulence.geometry import added_formula
from tifield._turbulence.kernels.patterns import sigma_by_direction
from tifield._turbulence.method import scatter_multiple
from tifield._turbulence.waked_thrust import geometries

_CRITICAL, _MOST_TYPES_WITH_CURVES = 4, 100


def verdict_details(
    inputs: FarmAndWind[Ambient],
    mean: WohlerMean | SimulatedMean,
    limits: DesignLimits,
    margin: xr.Variable,
    critical_speed: xr.Variable,
) -> dict[str, Any]:
    """The types of turbine and the rules; and for one site in memory, its wind and its critical turbines."""
    farm, (types, kind) = inputs.farm, _types(inputs)
    found: dict[str, Any] = {"types": types, "stops": _stops(inputs), "climate": _conditions(inputs.ambient)}
    found |= {"sectors": inputs.ambient.direction.size, "crs": farm.crs and farm.crs.name}
    if margin.chunks is not None or inputs.ambient.sweep:
        return found
    speed = inputs.ambient.speed
    ends = [np.where(limits.checked, speed, beyond) for beyond in (np.inf, -np.inf)]
    columns = {"name": farm.names, "type": kind, "row": mean.hubs.row, "low": ends[0].min(1), "high": ends[1].max(1)}
    columns |= {axis: farm.dataset.variables[f"turbine_{axis}"].values for axis in "xy"}
    found["turbines"] = {name: values.tolist() for name, values in columns.items()}
    found |= _wind(inputs.ambient, mean.hubs.weather(inputs.ambient.only_cell()))
    # The highest exponent gives the least margin.
    least, at = (np.atleast_2d(part.values)[mean.exponents.argmax()] for part in (margin, critical_speed))
    worst = [t for t in np.lexsort((farm.names, least.round(6)))[:_CRITICAL] if at[t] > 0]
    cases = [(t, np.abs(speed - at[t]).argmin()) for t in worst]
    arcs = _simulated_arcs(inputs, mean, cases) if isinstance(mean, SimulatedMean) else _arcs(inputs, mean, cases)
    found["critical"] = {
        farm.names[t]: _merged(inputs, speed[s], *own) for (t, s), own in zip(cases, arcs, strict=True)
    }
    return found


def _rounded(values: np.ndarray) -> list[Any]:
    """For JSON, which has no NaN."""
    values = values.astype(float).round(4)
    return values.tolist() if np.isfinite(values).all() else np.where(np.isfinite(values), values, None).tolist()  # type: ignore[call-overload]


def _conditions(ambient: Ambient) -> dict[str, list[float]]:
    """The least and the greatest of each that is known without computing."""
    given = {name: ambient.variables[name] for name in ("height", "shear") if name in ambient.variables}
    known = {name: one.values for name, one in given.items() if one.chunks is None and one.notnull().any()}
    return {name: _rounded(np.array([np.nanmin(values), np.nanmax(values)])) for name, values in known.items()}


def _wind(ambient: Ambient, weather: HubWeather) -> dict[str, Any]:
    """At the hubs: σ and its scatter over all directions, by row and speed; and the rose of all rows."""
    speed, odds = ambient.speed, weather.conditional()[..., 0]
    parts = [np.where(odds == 0, 0, odds * part[..., 0]).sum(axis=1) for part in (weather.mean, weather.scatter)]
    found: dict[str, Any] = {}
    found["ambient"] = {"speed": speed.tolist(), "sigma": _rounded(parts[0]), "sigma_std": _rounded(parts[1])}
    frequency = weather.frequency[..., 0]
    if (whole := np.isfinite(frequency).all(axis=(1, 2))).any() and (table := frequency[whole].mean(axis=0)).any():
        found |= {"rose": _rounded(table.sum(axis=1)), "first_sector": ambient.direction[0]}
        by_speed = table.sum(axis=0)
        if spans_the_wind(speed):
            found["mean_speed"] = round(average_speed(by_speed[:, None], speed).item(), 2)
        middle = by_speed @ speed / by_speed.sum()
        at, usual = (np.abs(np.where(speed > 0, speed, np.inf) - to).argmin() for to in (15, middle))
        found["ti"] = [speed[at], *_rounded(np.mean(parts, axis=1, where=whole[:, None])[:, at] / (speed[at] or 1))]
        main = table.sum(axis=1).argmax()
        ti = weather.mean[whole, main, usual, 0].mean() / (speed[usual] or 1)
        found["main_wind"] = _rounded(np.array([ambient.direction[main], speed[usual], ti]))
    return found


def _stops(inputs: FarmAndWind[Ambient]) -> list[list[Any]]:
    """Each rule's turbine and four limits. That of a reduced mode goes on with its cap in W and its mode's name."""
    stops, found = inputs.farm.stops, []
    end = 360 - (-stops.direction - stops.width) % 360
    numbers = np.column_stack([stops.direction, end, stops.speed_min, stops.speed_max, stops.power_max]).tolist()
    owners = np.repeat(inputs.farm.names, np.diff(stops.first))
    for name, row, mode in zip(owners, numbers, mode_names(inputs.farm.dataset), strict=True):
        rule = [name, *(round(limit, 4) if limit < np.inf else None for limit in row), mode]
        found.append(rule if row[-1] else rule[:5])
    return sorted(found, key=str)


def _types(inputs: FarmAndWind[Ambient]) -> tuple[list[dict[str, Any]], np.ndarray]:
    """The distinct ones with their curves, and which of those each turbine is."""
    farm, variables = inputs.farm, inputs.farm.dataset.variables
    names = np.broadcast_to(
        variables["type_name"].values.astype(str) if "type_name" in variables else "", farm.names.shape
    )
    peak = farm.power.max(axis=1) / 1e6
    sizes = np.column_stack(
        [farm.rotor_diameter, farm.hub_height, peak, farm.cut_in_speed, farm.rated_speed, farm.cut_out_speed]
    )
    numbers = np.hstack([sizes, farm.thrust_coefficient]).round(4)
    keys = [(name, row.tobytes()) for name, row in zip(names.tolist(), numbers, strict=True)]
    first = {key: index for index, key in reversed(list(enumerate(keys)))}
    order = sorted(first, key=lambda key: (key[0], numbers[first[key]].tolist()))
    place = {key: index for index, key in enumerate(order)}
    kind = np.array([place[key] for key in keys])
    types = []
    for key, count in zip(order, np.bincount(kind).tolist(), strict=True):
        at = first[key]
        found = {"name": key[0], "count": count, "sizes": _rounded(sizes[at])}
        if len(order) <= _MOST_TYPES_WITH_CURVES:
            found["curves"] = _rounded(np.array([farm.knots, farm.power[at].round(), farm.thrust_coefficient[at]]))
            found["idle"] = float(farm.idle_thrust_coefficient[at])
        types.append(found)
    return types, kind


_Arcs = Iterator[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]]
"""For each pair of a turbine and a speed: the arcs' middles, their shares of a sector, σ and the wake's source."""


def _arcs(inputs: FarmAndWind[Ambient], mean: WohlerMean, cases: list[tuple[Any, Any]]) -> _Arcs:
    batch = inputs.ambient.only_cell()
    whole, weather = next(geometries(mean.geometry, mean.waked, batch))[0], mean.hubs.weather(batch)
    whole = whole._replace(
        scatter_outside=whole.scatter_outside + scatter_multiple(mean.method, "after_sum"),
        arcs=whole.arcs._replace(deep=whole.arcs.deep.round()),
    )
    ambient, scatter = (np.moveaxis(part, -1, 0) for part in (weather.mean, weather.scatter))
    for target, at in cases:
        pair, one = slice(target, target + 2), slice(target, target + 1)
        links, arcs = (part._replace(first=part.first[pair]) for part in (whole.links, whole.arcs))
        by_target = {name: getattr(whole, name)[one] for name in ("own", "farm_sigma", "farm_level")}
        geometry, own = whole._replace(links=links, arcs=arcs, **by_target), slice(*arcs.first)  # type: ignore[arg-type]
        shape = (1, 1, own.stop - own.start, geometry.speed.size)
        sigma, source = np.empty(shape), np.empty(shape, np.int32)
        sigma_by_direction(geometry, added_formula(mean.method), mean.hubs.row[one], ambient, scatter, sigma, source)
        yield whole.arcs.direction[own], whole.arcs.weight[own], sigma[0, 0, :, at], source[0, 0, :, at]


def _simulated_arcs(inputs: FarmAndWind[Ambient], mean: SimulatedMean, cases: list[tuple[Any, Any]]) -> _Arcs:
    sigma, source = mean.wakes.by_direction(inputs.ambient.only_cell())
    for target, at in cases:
        yield mean.wakes.direction, mean.wakes.weight, sigma[target, :, at, 0], source[target, :, at, 0]


def _merged(
    inputs: FarmAndWind[Ambient],
    speed: float,
    middle: np.ndarray,
    weight: np.ndarray,
    sigma: np.ndarray,
    source: np.ndarray,
) -> dict[str, Any]:
    """The intensity and the strongest wake's source on each arc, from the direction at which it starts."""
    start, ti = middle - weight * 180 / inputs.ambient.direction.size, np.nan_to_num(sigma / speed).round(4)
    new = (np.diff(ti, prepend=-1) != 0) | (np.diff(source, prepend=-2) != 0)
    names = [inputs.farm.names[index] if index >= 0 else "" for index in source[new]]
    return {
        "speed": speed,
        "start": (start[new].clip(0) + 0).round(2).tolist(),
        "ti": ti[new].tolist(),
        "source": names,
    }
