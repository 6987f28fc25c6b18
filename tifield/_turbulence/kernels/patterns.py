"""The wake pattern round one target (a turbine or a mast): who wakes it, how strongly, and where it is deep."""

import math
from typing import Any, NamedTuple

import numpy as np

from tifield._jit.compiler import borrowing, helper, inline, kernel
from tifield._jit.formulas import SPEED, THRUST, TI, TI_WAKED, Formula, evaluate
from tifield._jit.vector_math import greatest
from tifield._jit.vectors import LANES
from tifield._operation.kernels.modes import thrust_under_rules
from tifield._operation.kernels.stops import EDGE, has_rules, is_stopped
from tifield.physics import farm_ambient_profile


class WakeLinks(NamedTuple):
    """The neighbours that can wake each target, nearest first. Target t has ``first[t]`` up to ``first[t + 1]``."""

    first: np.ndarray
    source: np.ndarray
    distance: np.ndarray
    """In the source's diameters."""
    bearing: np.ndarray
    half_width: np.ndarray


class Arcs(NamedTuple):
    """Spans of direction over which neither a target's wakes nor its sector change; or single directions."""

    first: np.ndarray
    direction: np.ndarray
    sector: np.ndarray
    weight: np.ndarray
    """The share of its sector that the arc spans."""
    deep: np.ndarray
    """The share of the arc that is deep in the farm."""


class WakeGeometry(NamedTuple):
    """Everything that does not depend on the weather."""

    links: WakeLinks
    arcs: Arcs
    stops: Any
    speed: np.ndarray
    thrust: np.ndarray
    """Source × speed, while running."""
    waked_thrust: np.ndarray
    """Source × whole degree × speed, while running. Unless it is empty, it stands in for `thrust`."""
    modes: np.ndarray
    """Source × (whole degree or 1) × own curve and each mode's × thrust and power × speed; empty for stops alone."""
    idle_thrust: np.ndarray
    own: np.ndarray
    """Each target's index among the sources, or −1 for a mast."""
    farm_sigma: np.ndarray
    """Target × speed: the σ that a large farm adds."""
    farm_level: np.ndarray
    """By target, the height at which the farm's profile is read, in rotor diameters above the hub."""
    root_sum_square: bool
    uses_ambient: bool
    scatter_inside: float
    """Multiples of σσ under a wake's root."""
    scatter_outside: float
    """Multiples of σσ added outside it."""


class Pattern(NamedTuple):
    """One target's wakes, arc × speed."""

    added: np.ndarray
    """The variance that wakes add."""
    deep: np.ndarray
    """The share of the arc in which the large-farm term applies."""
    source: np.ndarray
    strongest: np.ndarray
    rows: np.ndarray
    """Work space for the formula: its state, then its result."""


@inline
def waked_sigma(geometry: WakeGeometry, added: float, mean: float, scatter: float) -> float:
    """σ in a wake, or in free air where nothing is added."""
    ambient = mean + geometry.scatter_inside * scatter
    return math.sqrt(added + ambient * ambient) + geometry.scatter_outside * scatter


@inline
def deep_sigma(geometry: WakeGeometry, farm_sigma: float, level: float, mean: float, scatter: float) -> float:
    """σ in an unwaked direction deep in the farm."""
    ambient = farm_ambient_profile(farm_sigma, mean, level, 0.0, 1.0)
    return ambient + (geometry.scatter_inside + geometry.scatter_outside) * scatter


@borrowing
def most_arcs(geometry: WakeGeometry) -> int:
    most = 0
    for target in range(geometry.own.size):
        most = max(most, geometry.arcs.first[target + 1] - geometry.arcs.first[target])
    return most


@helper
def new_pattern(geometry: WakeGeometry) -> Pattern:
    """Room for the pattern of any one target."""
    shape = (most_arcs(geometry), geometry.speed.size)
    rows = np.zeros((5, (geometry.speed.size + LANES - 1) // LANES * LANES))  # a remainder costs more than a vector
    for s in range(geometry.speed.size):
        rows[SPEED, s] = geometry.speed[s]
    return Pattern(np.zeros(shape), np.zeros(shape), np.zeros(shape, np.int64), np.zeros(shape), rows)


@inline
def covers(links: WakeLinks, link: Any, direction: Any) -> Any:
    """Whether the link's wake reaches its target from this direction. It takes arrays too."""
    off_axis = abs(direction - links.bearing[link])
    return np.minimum(off_axis, 360 - off_axis) <= links.half_width[link] + EDGE


@borrowing
def fill_thrust(geometry: WakeGeometry, source: int, direction: float, thrust: np.ndarray) -> None:
    """A source's thrust coefficient by speed, under its rules."""
    stops, speed, idle = geometry.stops, geometry.speed, geometry.idle_thrust[source]
    managed, waked = has_rules(stops, source), geometry.waked_thrust.size > 0
    degree = int(direction + 0.5) % 360 if waked else 0
    if managed and stops.has_modes:
        for s in range(speed.size):
            thrust[s] = thrust_under_rules(stops, source, direction, speed[s], geometry.modes[source, degree], s, idle)
        return
    running = geometry.waked_thrust[source, degree] if waked else geometry.thrust[source]
    for s in range(speed.size):
        thrust[s] = idle if managed and is_stopped(stops, source, direction, speed[s]) else running[s]


@inline
def ambient_ti(geometry: WakeGeometry, mean: float, scatter: float, speed: float) -> float:
    """What a model is told. It is NaN for one that claims not to use it, so that a wrong claim shows."""
    ti = (mean + geometry.scatter_inside * scatter) / speed if speed > 0 else 0.0
    return ti if geometry.uses_ambient else math.nan


@inline
def added_variance(added_ti: float, thrust: float, speed: float) -> float:
    sigma = added_ti * speed if added_ti >= 0 else math.nan
    return sigma * sigma if (thrust != 0) & (speed > 0) else 0.0


@inline
def superposed(geometry: WakeGeometry, variance: float, more: float) -> float:
    return variance + more if geometry.root_sum_square else greatest(variance, more)


@borrowing
def fill_pattern(
    pattern: Pattern, geometry: WakeGeometry, formula: Formula, target: int, mean: np.ndarray, scatter: np.ndarray
) -> None:
    """Work out a target's pattern. `mean` and `scatter` are sector × speed."""
    links, arcs, speed = geometry.links, geometry.arcs, geometry.speed
    added, deep, source_of, strongest, rows = pattern
    thrust, ti, result = rows[THRUST], rows[TI], rows[-1]
    first, count = arcs.first[target], arcs.first[target + 1] - arcs.first[target]
    for a in range(count):
        for s in range(speed.size):
            added[a, s] = 0.0
            strongest[a, s] = 0.0
            source_of[a, s] = -1

    waked = geometry.waked_thrust.size > 0
    for link in range(links.first[target], links.first[target + 1]):
        source = links.source[link]
        managed = has_rules(geometry.stops, source)
        known_for = -1  # the sector that `result` holds for
        for a in range(count):
            direction, sector = arcs.direction[first + a], arcs.sector[first + a]
            if not covers(links, link, direction):
                continue
            if known_for < 0 or managed or waked or (geometry.uses_ambient and sector != known_for):
                known_for = sector
                fill_thrust(geometry, source, direction, thrust)
                for s in range(speed.size):
                    ti[s] = rows[TI_WAKED, s] = ambient_ti(geometry, mean[sector, s], scatter[sector, s], speed[s])
                evaluate(formula, links.distance[link], 0.5, 1.0, rows, result)
                for s in range(speed.size):
                    result[s] = added_variance(result[s], thrust[s], speed[s])
            for s in range(speed.size):
                added[a, s] = superposed(geometry, added[a, s], result[s])
                if result[s] > strongest[a, s]:
                    strongest[a, s] = result[s]
                    source_of[a, s] = source

    own = geometry.own[target]
    for a in range(count):
        for s in range(speed.size):
            deep[a, s] = arcs.deep[first + a] if added[a, s] == 0 else 0.0
        if has_rules(geometry.stops, own):
            for s in range(speed.size):
                if is_stopped(geometry.stops, own, arcs.direction[first + a], speed[s]):
                    added[a, s] = deep[a, s] = 0.0
                    source_of[a, s] = -1


@kernel
def all_patterns(
    geometry: WakeGeometry, formula: Formula, unread: np.ndarray, added: np.ndarray, deep: np.ndarray
) -> None:
    """Every arc's added variance and deep share (arc × speed), for a model that ignores the weather, `unread`."""
    pattern = new_pattern(geometry)
    for target in range(geometry.own.size):
        fill_pattern(pattern, geometry, formula, target, unread, unread)
        first = geometry.arcs.first[target]
        for a in range(geometry.arcs.first[target + 1] - first):
            for s in range(geometry.speed.size):
                added[first + a, s] = pattern.added[a, s]
                deep[first + a, s] = pattern.deep[a, s]


@kernel
def sigma_by_direction(
    geometry: WakeGeometry,
    formula: Formula,
    row: np.ndarray,
    mean: np.ndarray,
    scatter: np.ndarray,
    sigma: np.ndarray,
    source: np.ndarray,
) -> None:
    """σ and the strongest wake's source (cell × target × arc × speed). The weather is cell × row × sector × speed."""
    pattern = new_pattern(geometry)
    for target in range(geometry.own.size):
        for cell in range(mean.shape[0]):
            means, scatters = mean[cell, row[target]], scatter[cell, row[target]]
            if cell == 0 or geometry.uses_ambient:
                fill_pattern(pattern, geometry, formula, target, means, scatters)
            for a in range(sigma.shape[2]):
                sector = geometry.arcs.sector[geometry.arcs.first[target] + a]
                for s in range(geometry.speed.size):
                    if pattern.deep[a, s] > 0:
                        farm_sigma, level = geometry.farm_sigma[target, s], geometry.farm_level[target]
                        value = deep_sigma(geometry, farm_sigma, level, means[sector, s], scatters[sector, s])
                    else:
                        value = waked_sigma(geometry, pattern.added[a, s], means[sector, s], scatters[sector, s])
                    sigma[cell, target, a, s] = value
                    source[cell, target, a, s] = pattern.source[a, s] if value == value else -1
