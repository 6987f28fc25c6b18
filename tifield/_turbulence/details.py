"""What a report needs beyond the verdict."""

from typing import Any

import numpy as np

from tifield._schema.ambient import Ambient
from tifield._sweep.inputs import FarmAndWind
from tifield._turbulence.effective import WohlerMean
from tifield._turbulence.geometry import added_formula
from tifield._turbulence.kernels.patterns import WakeGeometry, sigma_by_direction
from tifield._turbulence.method import scatter_multiple
from tifield._turbulence.waked_thrust import geometries

_CRITICAL = 4


def verdict_details(
    inputs: FarmAndWind[Ambient], mean: WohlerMean | None, margin: Any = None, critical_speed: Any = None
) -> dict[str, Any]:
    """The types of turbine; and with `mean`, which needs one site in memory, its rose and its critical turbines."""
    found: dict[str, Any] = {"types": _types(inputs), "stops": _stops(inputs)}
    found |= {"sectors": inputs.ambient.direction.size, "crs": inputs.farm.crs and inputs.farm.crs.name}
    if mean is not None:
        batch = inputs.ambient.only_cell()
        weather, speed = mean.hubs.weather(batch), inputs.ambient.speed
        frequency = weather.frequency[..., 0]
        if (whole := np.isfinite(frequency).all(axis=(1, 2))).any() and (table := frequency[whole].mean(axis=0)).any():
            found |= {"rose": _rounded(table.sum(axis=1)), "first_sector": inputs.ambient.direction[0]}
            found["mean_speed"] = round(float(table.sum(axis=0) @ speed / table.sum()), 2)
            at = np.abs(np.where(speed > 0, speed, np.inf) - 15).argmin()
            odds = weather.conditional()[whole, :, at, 0]
            sigmas = [np.nansum(odds * part[whole, :, at, 0]) / whole.sum() for part in (weather.mean, weather.scatter)]
            found["ti"] = [speed[at], *_rounded(np.array(sigmas) / (speed[at] or 1))]
        geometry = next(geometries(mean.geometry, mean.waked, batch))[0]
        geometry = geometry._replace(
            scatter_outside=geometry.scatter_outside + scatter_multiple(mean.method, "after_sum")
        )
        geometry = geometry._replace(arcs=geometry.arcs._replace(deep=geometry.arcs.deep.round()))
        # The highest exponent gives the least margin.
        margin, at = (np.atleast_2d(part)[mean.exponents.argmax()] for part in (margin, critical_speed))
        worst = [t for t in np.lexsort((inputs.farm.names, margin.round(6)))[:_CRITICAL] if at[t] > 0]
        found["critical"] = {
            inputs.farm.names[t]: _by_direction(inputs, mean, geometry, weather, t, np.abs(speed - at[t]).argmin())
            for t in worst
        }
    return found


def _rounded(values: np.ndarray) -> list[float]:
    return values.astype(float).round(4).tolist()


def _stops(inputs: FarmAndWind[Ambient]) -> list[list[Any]]:
    first, start, width, low, high = inputs.farm.stops
    rules = zip(
        np.repeat(inputs.farm.names, np.diff(first)), start, 360 - (-start - width) % 360, low, high, strict=True
    )
    return sorted(
        [[name, *(round(limit, 4) if limit < np.inf else None for limit in limits)] for name, *limits in rules], key=str
    )


def _types(inputs: FarmAndWind[Ambient]) -> list[dict[str, Any]]:
    farm, variables = inputs.farm, inputs.farm.dataset.variables
    names = np.broadcast_to(
        variables["type_name"].values.astype(str) if "type_name" in variables else "", farm.names.shape
    )
    sizes = [
        farm.rotor_diameter,
        farm.hub_height,
        farm.power.max(axis=1) / 1e6,
        farm.cut_in_speed,
        farm.rated_speed,
        farm.cut_out_speed,
    ]
    counts: dict[tuple[Any, ...], int] = {}
    for kind in zip(names.tolist(), *map(_rounded, sizes), strict=True):
        counts[kind] = counts.get(kind, 0) + 1
    return [{"name": name, "count": count, "sizes": rest} for (name, *rest), count in sorted(counts.items())]


def _by_direction(
    inputs: FarmAndWind[Ambient], mean: WohlerMean, geometry: WakeGeometry, weather: Any, target: int, at: Any
) -> dict[str, Any]:
    """The intensity and the strongest wake's source on each arc, from the direction at which it starts."""
    pair, one = slice(target, target + 2), slice(target, target + 1)
    links, arcs = (
        geometry.links._replace(first=geometry.links.first[pair]),
        geometry.arcs._replace(first=geometry.arcs.first[pair]),
    )
    by_target = {name: getattr(geometry, name)[one] for name in ("own", "farm_sigma", "farm_level")}
    geometry, own = geometry._replace(links=links, arcs=arcs, **by_target), slice(*arcs.first)
    shape = (1, 1, own.stop - own.start, geometry.speed.size)
    sigma, source = np.empty(shape), np.empty(shape, np.int32)
    ambient, scatter = (np.moveaxis(part, -1, 0) for part in (weather.mean, weather.scatter))
    sigma_by_direction(geometry, added_formula(mean.method), mean.hubs.row[one], ambient, scatter, sigma, source)
    start = arcs.direction[own] - arcs.weight[own] * 180 / inputs.ambient.direction.size
    ti, source = np.nan_to_num(sigma[0, 0, :, at] / geometry.speed[at]).round(4), source[0, 0, :, at]
    new = (np.diff(ti, prepend=-1) != 0) | (np.diff(source, prepend=-2) != 0)
    names = [inputs.farm.names[index] if index >= 0 else "" for index in source[new]]
    return {
        "speed": geometry.speed[at],
        "start": np.abs(start[new]).round(2).tolist(),
        "ti": ti[new].tolist(),
        "source": names,
    }
