"""Means over a rotor's disc. `radius` is the rotor's, or 0 for a point, and `offset` is from the wake's axis."""

import math
from typing import Any

import numpy as np

from tifield._jit.compiler import inline
from tifield._jit.vector_math import acos, at_least, exp
from tifield._jit.vectors import any_lane, largest_magnitude, splat, where

GAUSSIAN_REACH = 4.0
"""Widths at which a Gaussian wake is cut off at the latest: it is down to 0.034 % of its peak there."""


def _disc_rule() -> np.ndarray:
    """Twelve points (y, z, weight) on the unit disc whose weighted mean is exact for polynomials up to degree 7."""
    root = math.sqrt(29)
    axis = math.sqrt(0.75)
    points = [(y, z, 2 / 27) for y, z in ((axis, 0), (-axis, 0), (0, axis), (0, -axis))]
    for sign in (1, -1):
        step, weight = math.sqrt((27 - 3 * sign * root) / 104), (551 + 41 * sign * root) / 6264
        points += [(y, z, weight) for y in (step, -step) for z in (step, -step)]
    return np.array(points)


DISC = _disc_rule()
_THINNEST = 20  # wake widths to a rotor's radius
_RECIPROCALS = 1 / np.arange(1.0, (_THINNEST + 5) ** 2)


@inline
def top_hat_mean(wake: Any, radius: float, offset: Any) -> Any:
    """The share of the rotor within circles of radius `wake`, a vector."""
    inside, outside = wake >= offset + radius, wake <= offset - radius
    share = where(inside, 1.0, 0.0)
    if any_lane(where(inside | outside, 0.0, 1.0) > 0):
        on_rotor = (offset * offset + radius * radius - wake * wake) * (0.5 / (offset * radius))
        on_wake = (offset * offset + wake * wake - radius * radius) / (2 * offset * wake)
        kite = offset * radius * math.sqrt(at_least(1 - on_rotor * on_rotor, 0.0))
        lens = radius * radius * acos(on_rotor) + wake * wake * acos(on_wake) - kite
        area = where(wake <= radius - offset, math.pi * wake * wake, at_least(lens, 0.0))
        share = where(inside | outside, share, area * (1 / (math.pi * radius * radius)))
    return share


@inline
def _gaussian_series(width: Any, radius: float, offset: Any, terms: int) -> Any:
    """With a = R²/2w² and b = r²/2w², the mean is e^(−a−b) Σ_j a^j/(j+1)! Σ_(k≤j) b^k/k!. All terms are positive."""
    spread = 0.5 / (width * width)
    a, b = radius * radius * spread, offset * offset * spread
    outer, inner, partial, total = splat(1.0), splat(1.0), splat(1.0), splat(1.0)
    for j in range(terms - 1):
        outer *= a * _RECIPROCALS[j + 1]
        inner *= b * _RECIPROCALS[j]
        partial += inner
        total += outer * partial
    return total * exp(0 - a - b)


@inline
def gaussian_mean(width: Any, radius: float, offset: Any) -> Any:
    """The rotor's mean of exp(−r²/2w²) for a vector of widths, to 1e-6. Narrower wakes need more terms."""
    mean = _gaussian_series(width, radius, offset, 6)
    if any_lane(width < 1.2 * radius):
        mean = where(width < 1.2 * radius, _gaussian_series(width, radius, offset, 15), mean)
        if any_lane(width < 0.39 * radius):  # a large rotor close behind a small one
            # Thinner still, the series would overflow. Such a wake counts by its integral alone.
            thin = at_least(width, radius / _THINNEST)
            terms = int((largest_magnitude(where(thin > 0, radius / thin, 0.0)) + 4) ** 2)
            longest = _gaussian_series(thin, radius, offset, terms) * (width * width) / (thin * thin)
            mean = where(width < 0.39 * radius, longest, mean)
    return mean
