"""Cut each target's circle into arcs, and gather all that does not depend on the weather."""

import numpy as np

from tifield._errors import listed, warn
from tifield._jit.formulas import Formula, Lanes, compiled_formula
from tifield._schema.ambient import Ambient
from tifield._schema.bins import sector_of, wrapped
from tifield._schema.farm import DIAMETER_DECIMALS, Farm
from tifield._schema.rules.curtailment import Stops
from tifield._turbulence.depth import STRIDE, Clusters, Depth, farm_depth
from tifield._turbulence.farm_term import check_farm_term, farm_sigma_of, profile_levels
from tifield._turbulence.kernels.patterns import Arcs, WakeGeometry, WakeLinks
from tifield._turbulence.method import Method, scatter_multiple
from tifield._turbulence.mode_thrust import modes_at
from tifield._turbulence.neighbours import Targets, wake_links

_SLIVER = 1e-6  # degrees: two edges that are the same but for rounding


def wake_geometry(
    farm: Farm,
    targets: Targets,
    ambient: Ambient,
    method: Method,
    assumptions: list[str],
    *,
    direction: np.ndarray | None = None,
    edges: np.ndarray | None = None,
    clusters: Clusters | None = None,
) -> WakeGeometry:
    """The geometry over exact arcs, which also end at `edges`; or at the given directions."""
    links = wake_links(farm, targets, method, farm.thrust_at(ambient.speed))
    depth = farm_depth(farm, targets, method, assumptions, clusters)
    check_farm_term(targets.rotors.hub_height, method, assumptions)
    farm_sigma = np.zeros((targets.own.size, ambient.speed.size))
    if depth.start.size:
        farm_sigma = farm_sigma_of(targets, depth.spacing, ambient.speed, method)
    geometry = geometry_of_links(farm, links, targets.own, depth, farm_sigma, ambient, method, direction, edges)
    return geometry._replace(farm_level=profile_levels(targets, method))


def geometry_of_links(
    farm: Farm,
    links: WakeLinks,
    own: np.ndarray,
    depth: Depth,
    farm_sigma: np.ndarray,
    ambient: Ambient,
    method: Method,
    direction: np.ndarray | None = None,
    edges: np.ndarray | None = None,
) -> WakeGeometry:
    """The same, for any links."""
    if direction is None:
        # A waked thrust is known by the degree.
        more = np.append(np.arange(0.5, 360 * (method.deficit is not None)), () if edges is None else edges)
        arcs = _exact_arcs(links, farm.stops, own, ambient.direction, depth, more)
    else:
        arcs = _single_directions(wrapped(direction), own.size, ambient.direction, depth)
    return WakeGeometry(
        links,
        arcs,
        farm.stops,
        ambient.speed,
        farm.thrust_at(ambient.speed),
        np.zeros((0, 0, 0)),
        modes_at(farm, ambient.speed[None, None]),
        farm.idle_thrust_coefficient,
        own,
        farm_sigma,
        np.zeros(own.size),
        root_sum_square=method.superposition == "root_sum_square",
        uses_ambient=bool(getattr(method.added, "uses_ambient", False)),
        scatter_inside=scatter_multiple(method, "inside_root"),
        scatter_outside=scatter_multiple(method, "outside_root"),
    )


def added_formula(method: Method, lanes: Lanes = "speeds") -> Formula:
    """The method's compiled model. Ask for it in the process that runs the kernel."""
    return compiled_formula(method.added, "added_ti", lanes=lanes)  # with no model there are no links to call it for


def warn_of_close_spacing(farm: Farm, assumptions: list[str]) -> None:
    pairs, distance = farm.pairs_within(3.0)
    diameters = (distance / farm.rotor_diameter[pairs].max(axis=1)).round(DIAMETER_DECIMALS)
    close = [index for index in np.argsort(diameters) if diameters[index] < 3]
    if close:
        texts = (f"{' and '.join(farm.names[pairs[index]])} ({diameters[index]:.2f} D)" for index in close)
        assumptions.append(
            warn(f"Spacing under 3 D (rotor diameters), where the wake models are uncertain: {listed(texts, most=3)}.")
        )


def _exact_arcs(
    links: WakeLinks, stops: Stops, own: np.ndarray, sector_centres: np.ndarray, depth: Depth, more_edges: np.ndarray
) -> Arcs:
    count, width = own.size, 360 / sector_centres.size
    origin = STRIDE * np.arange(count)
    link_origin = np.repeat(origin, np.diff(links.first))
    sector_edges = np.append(wrapped(sector_centres[0] + width * (np.arange(sector_centres.size) + 0.5)), [0.0, 360.0])
    sector_edges = np.append(sector_edges, more_edges)
    cuts = [
        (origin[:, None] + sector_edges).ravel(),
        link_origin + wrapped(links.bearing - links.half_width),
        link_origin + wrapped(links.bearing + links.half_width),
        *_rule_edges(stops, np.concatenate([links.source, own[own >= 0]]), np.append(link_origin, origin[own >= 0])),
    ]
    edges = np.sort(np.concatenate(cuts))
    target = (edges / STRIDE).astype(np.int64)
    real = (target[1:] == target[:-1]) & (np.diff(edges) > _SLIVER)
    lower, upper, target = edges[:-1][real], edges[1:][real], target[1:][real]
    direction = (lower + upper) / 2 - STRIDE * target
    sector = sector_of(direction, sector_centres)
    group = target * sector_centres.size + sector
    weight = (upper - lower) / np.bincount(group, upper - lower)[group]
    return Arcs(np.searchsorted(target, np.arange(count + 1)), direction, sector, weight, depth.share(lower, upper))


def _rule_edges(stops: Stops, turbine: np.ndarray, origin: np.ndarray) -> list[np.ndarray]:
    """Both edges of every rule of each turbine, on the circle that starts at its `origin`."""
    rules = np.diff(stops.first)[turbine]
    rule = np.repeat(stops.first[turbine] - np.cumsum(rules) + rules, rules) + np.arange(rules.sum())
    origin = np.repeat(origin, rules)
    return [origin + wrapped(stops.direction[rule] + past) for past in (0.0, stops.width[rule])]


def _single_directions(direction: np.ndarray, count: int, sector_centres: np.ndarray, depth: Depth) -> Arcs:
    deep = depth.holds((STRIDE * np.arange(count)[:, None] + direction).ravel()).astype(float)
    sector = np.tile(sector_of(direction, sector_centres), count)
    return Arcs(np.arange(count + 1) * direction.size, np.tile(direction, count), sector, np.zeros(deep.size), deep)
