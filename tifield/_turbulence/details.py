"""What a report needs beyond the verdict."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tifield._schema.ambient import Ambient
from tifield._schema.curtailment import mode_names
from tifield._sweep.inputs import FarmAndWind
from tifield._turbulence.effective import SimulatedMean, WohlerMean
from tifield._turbulence.geometry import added_formula
from tifield._turbulence.kernels.patterns import sigma_by_direction
from tifield._turbulence.method import scatter_multiple
from tifield._turbulence.waked_thrust import geometries

_CRITICAL = 4


def verdict_details(
    inputs: FarmAndWind[Ambient],
    mean: WohlerMean | SimulatedMean | None,
    margin: Any = None,
    critical_speed: Any = None,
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
        # The highest exponent gives the least margin.
        margin, at = (np.atleast_2d(part)[mean.exponents.argmax()] for part in (margin, critical_speed))
        worst = [t for t in np.lexsort((inputs.farm.names, margin.round(6)))[:_CRITICAL] if at[t] > 0]
        cases = [(t, np.abs(speed - at[t]).argmin()) for t in worst]
        arcs = _simulated_arcs(inputs, mean, cases) if isinstance(mean, SimulatedMean) else _arcs(inputs, mean, cases)
        found["critical"] = {
            inputs.farm.names[t]: _merged(inputs, speed[s], *own) for (t, s), own in zip(cases, arcs, strict=True)
        }
    return found


def _rounded(values: np.ndarray) -> list[float]:
    return values.astype(float).round(4).tolist()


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
