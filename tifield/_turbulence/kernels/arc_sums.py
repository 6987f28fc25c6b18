"""The Wöhler mean as a sum over arcs: for any exponent and any model."""

import numpy as np

from tifield._jit.compiler import kernel
from tifield._jit.formulas import Formula
from tifield._jit.vector_math import exp, greatest, log, power
from tifield._turbulence.kernels.patterns import (
    WakeGeometry,
    deep_sigma,
    fill_pattern,
    most_arcs,
    new_pattern,
    waked_sigma,
)


@kernel
def sum_over_arcs(
    geometry: WakeGeometry,
    formula: Formula,
    exponents: np.ndarray,
    row: np.ndarray,
    probability: np.ndarray,
    mean: np.ndarray,
    scatter: np.ndarray,
    first_cell: int,
    effective: np.ndarray,
    worst: np.ndarray,
) -> None:
    """Fill the effective σ (exponent × target × speed × cell) and the greatest σ of any direction.

    The weather is cell × row × sector × speed, and target t lives in ``row[t]``.
    """
    cells, _, sectors, speeds = mean.shape
    arcs = geometry.arcs
    pattern = new_pattern(geometry)
    # One term for the deep part of each sector, then one for each arc. Flat, for long vector loops.
    size = (sectors + most_arcs(geometry)) * speeds
    value, weight, term = np.zeros(size), np.zeros(size), np.zeros(size)
    deep_weight = np.zeros((sectors, speeds))
    scale, total, greatest_value = np.zeros(speeds), np.zeros(speeds), np.zeros(speeds)

    for target in range(geometry.own.size):
        first, count = arcs.first[target], arcs.first[target + 1] - arcs.first[target]
        terms, level = sectors + count, geometry.farm_level[target]
        for cell in range(cells):
            odds, means, scatters = probability[cell, row[target]], mean[cell, row[target]], scatter[cell, row[target]]
            if cell == 0 or geometry.uses_ambient:
                fill_pattern(pattern, geometry, formula, target, means, scatters)
                deep_weight.fill(0.0)
                for a in range(count):
                    for s in range(speeds):
                        deep_weight[arcs.sector[first + a], s] += arcs.weight[first + a] * pattern.deep[a, s]

            for j in range(sectors):
                values, weights = value[j * speeds :], weight[j * speeds :]
                for s in range(speeds):
                    deep = deep_sigma(geometry, geometry.farm_sigma[target, s], level, means[j, s], scatters[j, s])
                    values[s] = deep if deep_weight[j, s] > 0 else 0.0
                    weights[s] = odds[j, s] * deep_weight[j, s]
            for a in range(count):
                j, share = arcs.sector[first + a], arcs.weight[first + a]
                values, weights = value[(sectors + a) * speeds :], weight[(sectors + a) * speeds :]
                for s in range(speeds):
                    values[s] = waked_sigma(geometry, pattern.added[a, s], means[j, s], scatters[j, s])
                    weights[s] = odds[j, s] * share * (1 - pattern.deep[a, s])

            # Powers of σ over its greatest value cannot overflow, however large the exponent.
            scale.fill(1e-300)
            greatest_value.fill(0.0)
            for n in range(terms):
                values, weights = value[n * speeds :], weight[n * speeds :]
                for s in range(speeds):
                    greatest_value[s] = greatest(greatest_value[s], values[s])
                    values[s] *= weights[s] > 0  # a product, so that NaN stays
                    scale[s] = greatest(scale[s], values[s])
            for n in range(terms):
                values = value[n * speeds :]
                for s in range(speeds):
                    values[s] /= scale[s]
            for i in range(terms * speeds):
                value[i] = log(value[i])

            for m in range(exponents.size):
                exponent = exponents[m]
                for i in range(terms * speeds):
                    term[i] = weight[i] * exp(exponent * value[i])
                total.fill(0.0)
                for n in range(terms):
                    values = term[n * speeds :]
                    for s in range(speeds):
                        total[s] += values[s]
                for s in range(speeds):
                    total[s] = scale[s] * power(total[s], 1 / exponent)
                for s in range(speeds):
                    effective[m, target, s, first_cell + cell] = total[s]
            for s in range(speeds):
                worst[target, s, first_cell + cell] = greatest_value[s]
