"""The Wöhler mean with cells as the inner loop: for sweeps whose exponent or model does not suit `moments.py`.

The powers of the free and the deep σ are shared by all targets, so only waked arcs need a power of their own. Wakes
with the same weather, distance and thrust share one call of the model.
"""

from typing import NamedTuple

import numpy as np

from tifield._jit.compiler import borrowing, kernel
from tifield._jit.formulas import SPEED, THRUST, TI, TI_WAKED, Formula, evaluate
from tifield._jit.tiles import TILE_BYTES, weighted_rows
from tifield._jit.vector_math import greatest, power, whole_power
from tifield._operation.kernels.stops import has_rules, is_stopped
from tifield._turbulence.kernels.patterns import (
    WakeGeometry,
    added_variance,
    ambient_ti,
    covers,
    deep_sigma,
    fill_thrust,
    superposed,
    waked_sigma,
)

_TILE = TILE_BYTES // 8


class DistinctWakes(NamedTuple):
    """Each call of the model."""

    row: np.ndarray
    sector: np.ndarray
    distance: np.ndarray
    thrust: np.ndarray
    """Speed × wake."""


class Terms(NamedTuple):
    """The geometry's side of the sum."""

    wakes: DistinctWakes
    first: np.ndarray
    """Arc a lies in the wakes ``wake[first[a]:first[a + 1]]``."""
    wake: np.ndarray
    waked: np.ndarray
    """Speed × arc: whether the target runs there, behind a rotor with thrust."""
    unwaked: np.ndarray
    """Speed × target × (the other arcs' free share, then their deep share; each by sector)."""
    order: np.ndarray
    """The targets, with those that share their weather terms next to each other."""


def terms_of(geometry: WakeGeometry, row: np.ndarray, sectors: int) -> Terms:
    arcs, links, speeds = geometry.arcs, geometry.links, geometry.speed.size
    target = np.repeat(np.arange(row.size), np.diff(arcs.first))
    count = np.diff(links.first)[target]
    arc = np.repeat(np.arange(target.size), count)
    link = np.arange(arc.size) + np.repeat(links.first[target] - np.cumsum(count) + count, count)
    inside = covers(links, link, arcs.direction[arc])
    arc, link = arc[inside], link[inside]
    thrust, running = np.empty((arc.size, speeds)), np.ones((target.size, speeds), bool)
    _operation(geometry, arc, link, target, thrust, running)

    facts = np.column_stack([row[target[arc]], arcs.sector[arc], links.distance[link], thrust])
    distinct, wake = np.unique(facts, axis=0, return_inverse=True)
    own_row, sector = distinct[:, :2].T.astype(np.int64)
    waked, unwaked = np.zeros_like(running), np.zeros((row.size, 2, sectors, speeds))
    np.logical_or.at(waked, arc, (thrust != 0) & running[arc])
    deep = arcs.deep[:, None] * running
    for part, share in enumerate((1 - deep, deep)):
        np.add.at(unwaked[:, part], (target, arcs.sector), arcs.weight[:, None] * share * ~waked)
    return Terms(
        DistinctWakes(own_row.copy(), sector.copy(), distinct[:, 2].copy(), distinct[:, 3:].T.copy()),
        np.searchsorted(arc, np.arange(target.size + 1)),
        wake.ravel(),
        waked.T.copy(),
        np.moveaxis(unwaked, -1, 0).reshape(speeds, row.size, -1).copy(),
        np.lexsort([geometry.farm_level, *geometry.farm_sigma.T, row]),
    )


@kernel
def _operation(
    geometry: WakeGeometry,
    arc: np.ndarray,
    link: np.ndarray,
    target: np.ndarray,
    thrust: np.ndarray,
    running: np.ndarray,
) -> None:
    """Fill the thrust of each link over its arc, and where each arc's target runs."""
    for pair in range(arc.size):
        fill_thrust(geometry, geometry.links.source[link[pair]], geometry.arcs.direction[arc[pair]], thrust[pair])
    for a in range(target.size):
        own = geometry.own[target[a]]
        if has_rules(geometry.stops, own):
            for s in range(geometry.speed.size):
                running[a, s] = not is_stopped(geometry.stops, own, geometry.arcs.direction[a], geometry.speed[s])


@borrowing
def _raise(values: np.ndarray, exponent: float) -> None:
    whole = int(exponent)
    if exponent == whole:
        for c in range(values.size):
            values[c] = whole_power(values[c], whole)
    else:
        for c in range(values.size):
            values[c] = power(values[c], exponent)


@borrowing
def _fill_added(
    geometry: WakeGeometry,
    formula: Formula,
    wakes: DistinctWakes,
    s: int,
    start: int,
    mean: np.ndarray,
    scatter: np.ndarray,
    state: np.ndarray,
    added: np.ndarray,
) -> None:
    """Each distinct wake's variance in a tile of cells."""
    speed, count = geometry.speed[s], min(_TILE, mean.shape[3] - start)
    for w in range(wakes.row.size):
        r, j, thrust, out = wakes.row[w], wakes.sector[w], wakes.thrust[s, w], added[w]
        if w == 0 or r != wakes.row[w - 1] or j != wakes.sector[w - 1]:
            means, scatters = mean[r, j, s, start:], scatter[r, j, s, start:]
            for c in range(count):
                state[TI, c] = state[TI_WAKED, c] = ambient_ti(geometry, means[c], scatters[c], speed)
        state[THRUST, 0], state[SPEED, 0] = thrust, speed
        if thrust != 0:
            evaluate(formula, wakes.distance[w], 0.5, 1.0, state, out)
        for c in range(_TILE):
            out[c] = added_variance(out[c], thrust, speed)


@kernel
def sum_terms(
    geometry: WakeGeometry,
    formula: Formula,
    terms: Terms,
    exponents: np.ndarray,
    row: np.ndarray,
    probability: np.ndarray,
    mean: np.ndarray,
    scatter: np.ndarray,
    effective: np.ndarray,
    worst: np.ndarray,
) -> None:
    """As `sum_over_arcs`, but the weather is row × sector × speed × cell."""
    _, sectors, speeds, cells = mean.shape
    arcs = geometry.arcs
    added, state = np.zeros((terms.wakes.row.size, _TILE)), np.zeros((4, _TILE))
    # Of the free and the deep part of each sector: σ, and its powers times the sector's probability.
    sigma, shared = np.zeros((2 * sectors, _TILE)), np.zeros((exponents.size, 2 * sectors, _TILE))
    total, weather = np.zeros((exponents.size, _TILE)), np.zeros((sectors, 3, _TILE))
    variance, value, term, top, top_free = (
        np.zeros(_TILE),
        np.zeros(_TILE),
        np.zeros(_TILE),
        np.zeros(_TILE),
        np.zeros(_TILE),
    )
    for s in range(speeds):
        for start in range(0, cells, _TILE):
            count = min(_TILE, cells - start)
            if start == 0 or geometry.uses_ambient:
                _fill_added(geometry, formula, terms.wakes, s, start, mean, scatter, state, added)
            known = (-1, 0.0, 0.0)
            for target in terms.order:
                r, farm_sigma, level = row[target], geometry.farm_sigma[target, s], geometry.farm_level[target]
                if (r, farm_sigma, level) != known:
                    known = (r, farm_sigma, level)
                    for c in range(_TILE):
                        top_free[c] = 0.0
                    for j in range(sectors):
                        for c in range(count):
                            weather[j, 0, c] = probability[r, j, s, start + c]
                            weather[j, 1, c] = mean[r, j, s, start + c]
                            weather[j, 2, c] = scatter[r, j, s, start + c]
                        for c in range(_TILE):
                            means, scatters = weather[j, 1, c], weather[j, 2, c]
                            sigma[j, c] = waked_sigma(geometry, 0.0, means, scatters)
                            sigma[sectors + j, c] = deep_sigma(geometry, farm_sigma, level, means, scatters)
                            top_free[c] = greatest(top_free[c], sigma[j, c])
                    for m in range(exponents.size):
                        for j in range(2 * sectors):
                            for c in range(_TILE):
                                term[c] = sigma[j, c]
                            _raise(term, exponents[m])
                            for c in range(_TILE):
                                shared[m, j, c] = term[c] * weather[j % sectors, 0, c]

                for c in range(_TILE):
                    top[c] = top_free[c]
                for j in range(sectors, 2 * sectors):
                    if terms.unwaked[s, target, j] > 0:
                        for c in range(_TILE):
                            top[c] = greatest(top[c], sigma[j, c])
                for m in range(exponents.size):
                    weighted_rows(terms.unwaked[s, target], shared[m], total[m])

                for a in range(arcs.first[target], arcs.first[target + 1]):
                    if not terms.waked[s, a]:
                        continue
                    j, share, deep = arcs.sector[a], arcs.weight[a], arcs.deep[a]
                    for c in range(_TILE):
                        variance[c] = 0.0
                    for pair in range(terms.first[a], terms.first[a + 1]):
                        for c in range(_TILE):
                            variance[c] = superposed(geometry, variance[c], added[terms.wake[pair], c])
                    for c in range(_TILE):
                        value[c] = waked_sigma(geometry, variance[c], weather[j, 1, c], weather[j, 2, c])
                        # Where a model adds nothing, the arc is unwaked after all.
                        top[c] = greatest(
                            top[c], sigma[sectors + j, c] if (variance[c] == 0) & (deep > 0) else value[c]
                        )
                    for m in range(exponents.size):
                        for c in range(_TILE):
                            term[c] = value[c]
                        _raise(term, exponents[m])
                        for c in range(_TILE):
                            own = deep if variance[c] == 0 else 0.0
                            total[m, c] += share * (
                                (1 - own) * weather[j, 0, c] * term[c] + own * shared[m, sectors + j, c]
                            )

                for m in range(exponents.size):
                    for c in range(_TILE):
                        term[c] = power(total[m, c], 1 / exponents[m])
                    for c in range(count):
                        effective[m, target, s, start + c] = term[c]
                for c in range(count):
                    worst[target, s, start + c] = top[c]
