"""Means over a rotor's disc. `radius` is the rotor's, or 0 for a point, and `offset` is from the wake's axis."""

import math

import numpy as np

from tifield._jit.compiler import inline
from tifield._jit.vector_math import acos, at_least, exp, extremes

GAUSSIAN_REACH = 4.0
"""Widths at which a Gaussian wake is cut off: it is down to 0.034 % of its peak there."""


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


@inline
def _covered(wake: float, radius: float, offset: float) -> float:
    """The share of the disc that lies within a circle of radius `wake`."""
    on_rotor = (offset * offset + radius * radius - wake * wake) * (0.5 / (offset * radius))
    on_wake = (offset * offset + wake * wake - radius * radius) / (2 * offset * wake)
    kite = offset * radius * math.sqrt(at_least(1 - on_rotor * on_rotor, 0.0))
    lens = radius * radius * acos(on_rotor) + wake * wake * acos(on_wake) - kite
    area = math.pi * wake * wake if offset <= radius - wake else at_least(lens, 0.0)
    share = 0.0 if offset >= wake + radius else area * (1 / (math.pi * radius * radius))
    return 1.0 if offset <= wake - radius else share


@inline
def top_hat_mean(width: np.ndarray, scale: float, radius: float, offset: float, out: np.ndarray) -> None:
    """The share of the rotor within `scale` × each width."""
    least, most = extremes(width)
    if least == most or (offset <= scale * least - radius and most == most):
        share = _covered(scale * least, radius, offset)
        for s in range(out.size):
            out[s] = share
    else:
        for s in range(out.size):
            out[s] = _covered(scale * width[s], radius, offset)


@inline
def _gaussian_series(width: float, radius: float, offset: float, terms: int) -> float:
    """With a = R²/2w² and b = r²/2w², the mean is e^(−a−b) Σ_j a^j/(j+1)! Σ_(k≤j) b^k/k!. All terms are positive."""
    spread = 0.5 / (width * width)
    a, b = radius * radius * spread, offset * offset * spread
    outer = exp(-a - b)
    inner, partial, total = 1.0, 1.0, outer
    for j in range(1, terms):
        outer *= a * (1 / (j + 1))
        inner *= b * (1 / j)
        partial += inner
        total += outer * partial
    return 0.0 if offset - radius > GAUSSIAN_REACH * width else total


@inline
def gaussian_mean(width: np.ndarray, radius: float, offset: float, out: np.ndarray) -> None:
    """The rotor's mean of exp(−r²/2w²) for each width, to 1e-6. Narrower wakes need more terms."""
    least, _ = extremes(width)
    for s in range(out.size):
        out[s] = _gaussian_series(width[s], radius, offset, 6)
    if least < 1.2 * radius:
        for s in range(out.size):
            longer = _gaussian_series(width[s], radius, offset, 15)
            out[s] = longer if width[s] < 1.2 * radius else out[s]
    if least < 0.39 * radius:  # a large rotor close behind a small one
        for s in range(out.size):
            if width[s] < 0.39 * radius:
                # Narrower still, the series would underflow. A wake so thin counts by its integral alone.
                thin = at_least(width[s], radius / 20)
                terms = int((radius / thin + 4) ** 2)
                out[s] = _gaussian_series(thin, radius, offset, terms) * (width[s] / thin) ** 2
