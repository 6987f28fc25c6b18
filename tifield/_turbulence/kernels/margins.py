"""From σ by speed to one number a turbine. Arrays are turbine × speed × cell, and `checked` is turbine × speed."""

import math

import numpy as np

from tifield._jit.compiler import kernel
from tifield._jit.vector_math import at_least, greatest, power, whole_power


@kernel
def greatest_ratio(
    sigma: np.ndarray, limit: np.ndarray, checked: np.ndarray, ratio: np.ndarray, at: np.ndarray
) -> None:
    """Fill the greatest σ/limit over the checked speeds, NaN if any is, and the index of its speed."""
    turbines, speeds, cells = sigma.shape
    for t in range(turbines):
        ratio[t].fill(-math.inf)
        at[t].fill(0)
        for s in range(speeds):
            if checked[t, s]:
                for c in range(cells):
                    value = sigma[t, s, c] / limit[t, s]
                    at[t, c] = s if value > ratio[t, c] else at[t, c]
                    ratio[t, c] = greatest(ratio[t, c], value)


@kernel
def load_ratio(
    sigma: np.ndarray,
    limit: np.ndarray,
    checked: np.ndarray,
    by_speed: np.ndarray,
    row: np.ndarray,
    exponent: float,
    ratio: np.ndarray,
) -> None:
    """Fill R = [Σ p σ^m / Σ p limit^m]^(1/m), with p(V) as row × speed × cell."""
    turbines, speeds, cells = sigma.shape
    scale, site, limits, term = np.zeros(cells), np.zeros(cells), np.zeros(cells), np.zeros(cells)
    whole = int(exponent) if exponent == int(exponent) and exponent <= 20 else 0
    for t in range(turbines):
        # Each side over its greatest value, so that no power overflows.
        top = 0.0
        scale.fill(0.0)
        for s in range(speeds):
            if checked[t, s]:
                top = max(top, limit[t, s])
                for c in range(cells):
                    scale[c] = greatest(scale[c], sigma[t, s, c])
        for c in range(cells):
            scale[c] = 1 / at_least(scale[c], 1e-300)
        site.fill(0.0)
        limits.fill(0.0)
        for s in range(speeds):
            if not checked[t, s]:
                continue
            weight, values, limit_term = by_speed[row[t], s], sigma[t, s], power(limit[t, s] / top, exponent)
            if whole:
                for c in range(cells):
                    term[c] = whole_power(values[c] * scale[c], whole)
            else:
                for c in range(cells):
                    term[c] = power(values[c] * scale[c], exponent)
            for c in range(cells):
                site[c] += weight[c] * term[c]
                limits[c] += weight[c] * limit_term
        for c in range(cells):
            ratio[t, c] = power(site[c] / limits[c], 1 / exponent) / (scale[c] * top)
