"""The terms of the Wöhler sum, kept apart by degree and by neighbour."""

import numpy as np

from tifield._jit.compiler import kernel
from tifield._jit.formulas import Formula
from tifield._jit.vector_math import power
from tifield._turbulence.kernels.patterns import WakeGeometry, deep_sigma, fill_pattern, new_pattern, waked_sigma


@kernel
def fatigue_terms(
    geometry: WakeGeometry,
    formula: Formula,
    targets: np.ndarray,
    row: np.ndarray,
    weather: np.ndarray,
    scale: np.ndarray,
    exponent: float,
    by_degree: np.ndarray,
    by_cause: np.ndarray,
) -> None:
    """Add p(θ|V) (σ/scale)^m to `by_degree` (chosen target × 360 × speed). The arcs must end at whole degrees.

    `weather` is p, σ and σσ × row × sector × speed. Unless it is empty, `by_cause` gets each neighbour's excess over
    the ambient term, then that of the large farm, then the ambient term.
    """
    pattern, arcs, speeds = new_pattern(geometry), geometry.arcs, geometry.speed.size
    term = np.zeros(speeds)
    for n in range(targets.size):
        target = targets[n]
        odds, mean, scatter = weather[0, row[target]], weather[1, row[target]], weather[2, row[target]]
        fill_pattern(pattern, geometry, formula, target, mean, scatter)
        first, unit, level = arcs.first[target], scale[target], geometry.farm_level[target]
        for a in range(arcs.first[target + 1] - first):
            j, share, out = arcs.sector[first + a], arcs.weight[first + a], by_degree[n, int(arcs.direction[first + a])]
            for s in range(speeds):
                sigma = waked_sigma(geometry, pattern.added[a, s], mean[j, s], scatter[j, s])
                term[s] = (1 - pattern.deep[a, s]) * power(sigma / unit[s], exponent)
            if arcs.deep[first + a] > 0:
                for s in range(speeds):
                    sigma = deep_sigma(geometry, geometry.farm_sigma[target, s], level, mean[j, s], scatter[j, s])
                    term[s] += pattern.deep[a, s] * power(sigma / unit[s], exponent)
            for s in range(speeds):
                out[s] += odds[j, s] * share * term[s]
            for s in range(speeds if by_cause.size else 0):
                ambient = power(waked_sigma(geometry, 0.0, mean[j, s], scatter[j, s]) / unit[s], exponent)
                cause = pattern.source[a, s] if pattern.source[a, s] >= 0 else -2
                by_cause[n, cause, s] += odds[j, s] * share * (term[s] - ambient)
                by_cause[n, -1, s] += odds[j, s] * share * ambient
