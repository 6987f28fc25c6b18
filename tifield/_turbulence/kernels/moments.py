"""The Wöhler mean as a dot product of weather and geometry: for even exponents, in sweeps.

With n = m/2, (σc² + added²)^n is the sum over k of C(n, k) added^2k σc^(2n − 2k). The factors with `added` are summed
over each sector's arcs once. All terms are positive, so nothing cancels.
"""

import math
from typing import NamedTuple

import numpy as np

from tifield._jit.compiler import kernel
from tifield._jit.formulas import Formula
from tifield._jit.tiles import TILE_BYTES, weighted_rows
from tifield._jit.vector_math import greatest, root
from tifield._turbulence.kernels.patterns import WakeGeometry, all_patterns, deep_sigma

LARGEST_EXPONENT = 20
_LARGEST_IN_FLOAT32 = 12  # so that any σ from 0.001 m/s up keeps its digits


class Moments(NamedTuple):
    """The geometry's side of the dot product."""

    factors: list[np.ndarray]
    """For each exponent, speed × target × (k = 0 … n, then the deep share; each by sector)."""
    most_added: np.ndarray
    """Speed × target × sector: the greatest added variance."""
    any_deep: np.ndarray
    """Speed × target × sector."""
    order: np.ndarray
    """The targets, with those that share their weather terms next to each other."""


def suits(geometry: WakeGeometry, exponents: np.ndarray) -> bool:
    """Whether the expansion holds."""
    even = ((exponents % 2 == 0) & (exponents <= LARGEST_EXPONENT)).all()
    one_level = np.unique(geometry.farm_level).size == 1
    return bool(even) and one_level and not geometry.uses_ambient and geometry.scatter_outside == 0


def moments_of(
    geometry: WakeGeometry, formula: Formula, exponents: np.ndarray, row: np.ndarray, sectors: int, dtype: np.dtype
) -> Moments:
    """Sum the geometry terms. They are float32, which is twice as fast, if the weather is and the exponents allow."""
    dtype = dtype if exponents.max() <= _LARGEST_IN_FLOAT32 else np.dtype(float)
    arcs, targets, speeds = geometry.arcs, geometry.own.size, geometry.speed.size
    added, deep = np.zeros((2, arcs.sector.size, speeds))
    all_patterns(geometry, formula, np.zeros((sectors, speeds)), added, deep)
    group = np.repeat(np.arange(targets), np.diff(arcs.first)) * sectors + arcs.sector
    by_group = np.argsort(group, kind="stable")
    starts = np.searchsorted(group[by_group], np.arange(targets * sectors))
    added, deep, weight = added[by_group], deep[by_group], arcs.weight[by_group, None]

    def by_sector(reduction: np.ufunc, values: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(reduction.reduceat(values, starts).T).reshape(speeds, targets, sectors)

    sums = [by_sector(np.add, weight * (1 - deep) * added**k) for k in range(int(exponents.max()) // 2 + 1)]
    deep_share = by_sector(np.add, weight * deep)
    halves = exponents.astype(int) // 2
    factors = [np.concatenate([*(math.comb(n, k) * sums[k] for k in range(n + 1)), deep_share], axis=2) for n in halves]
    most_added, order = by_sector(np.maximum, added).astype(dtype), np.lexsort([*geometry.farm_sigma.T, row])
    return Moments([part.astype(dtype) for part in factors], most_added, deep_share > 0, order)


@kernel
def sum_moments(
    geometry: WakeGeometry,
    factors: np.ndarray,
    order: np.ndarray,
    row: np.ndarray,
    probability: np.ndarray,
    mean: np.ndarray,
    scatter: np.ndarray,
    effective: np.ndarray,
) -> None:
    """Fill the effective σ (target × speed × cell) for one exponent. The weather is row × sector × speed × cell."""
    _, sectors, speeds, cells = mean.shape
    level = geometry.farm_level[0]
    half = factors.shape[2] // sectors - 2
    tile = TILE_BYTES // mean.itemsize
    weather = np.zeros((factors.shape[2], tile), mean.dtype)
    square = np.zeros(tile, mean.dtype)
    totals = np.zeros((order.size, tile), mean.dtype)
    flat = totals.ravel()
    for s in range(speeds):
        for start in range(0, cells, tile):
            count = min(tile, cells - start)
            known_row, known_sigma = -1, -1.0
            for target in order:
                r, farm_sigma = row[target], geometry.farm_sigma[target, s]
                if r != known_row or farm_sigma != known_sigma:
                    for j in range(sectors):
                        odds, means, scatters = (
                            probability[r, j, s, start:],
                            mean[r, j, s, start:],
                            scatter[r, j, s, start:],
                        )
                        if r != known_row:
                            for c in range(count):
                                square[c] = (means[c] + geometry.scatter_inside * scatters[c]) ** 2
                                weather[half * sectors + j, c] = odds[c]
                            for k in range(half - 1, -1, -1):
                                lower, higher = weather[(k + 1) * sectors + j], weather[k * sectors + j]
                                for c in range(count):
                                    higher[c] = lower[c] * square[c]
                        deep = weather[(half + 1) * sectors + j]
                        for c in range(count):
                            square[c] = deep_sigma(geometry, farm_sigma, level, means[c], scatters[c]) ** 2
                            deep[c] = odds[c]
                        for _ in range(half):
                            for c in range(count):
                                deep[c] *= square[c]
                    known_row, known_sigma = r, farm_sigma
                weighted_rows(factors[s, target], weather, totals[target])
            for i in range(flat.size):
                flat[i] = root(flat[i], 2 * half)
            for target in range(order.size):
                out = effective[target, s, start:]
                for c in range(count):
                    out[c] = totals[target, c]


@kernel
def worst_of_moments(
    geometry: WakeGeometry,
    most_added: np.ndarray,
    any_deep: np.ndarray,
    order: np.ndarray,
    row: np.ndarray,
    mean: np.ndarray,
    scatter: np.ndarray,
    worst: np.ndarray,
) -> None:
    """Fill the greatest σ of any direction (target × speed × cell), comparing variances to spare the roots."""
    _, sectors, speeds, cells = mean.shape
    level = geometry.farm_level[0]
    free, deep = np.zeros((sectors, cells), mean.dtype), np.zeros((sectors, cells), mean.dtype)
    for s in range(speeds):
        known_row, known_sigma = -1, -1.0
        for target in order:
            r, farm_sigma = row[target], geometry.farm_sigma[target, s]
            if r != known_row or farm_sigma != known_sigma:
                for j in range(sectors):
                    for c in range(cells):
                        free[j, c] = (mean[r, j, s, c] + geometry.scatter_inside * scatter[r, j, s, c]) ** 2
                        deep[j, c] = deep_sigma(geometry, farm_sigma, level, mean[r, j, s, c], scatter[r, j, s, c]) ** 2
                known_row, known_sigma = r, farm_sigma
            out = worst[target, s]
            out.fill(0.0)
            for j in range(sectors):
                added = most_added[s, target, j]
                for c in range(cells):
                    out[c] = greatest(out[c], free[j, c] + added)
                if any_deep[s, target, j]:
                    for c in range(cells):
                        out[c] = greatest(out[c], deep[j, c])
            for c in range(cells):
                out[c] = math.sqrt(out[c])
