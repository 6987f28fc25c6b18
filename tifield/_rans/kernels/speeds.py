"""From the speeds that were solved to those between them.

A target's departures are taken as proportional to the thrust upwind of it, with a factor that is linear between the
two solved speeds. That thrust is a mean of the rotors' own, at their interpolated speeds, so it follows each power
curve, cut-in and stop.
"""

import math
from typing import NamedTuple

import numpy as np

from tifield._jit.compiler import inline, kernel
from tifield._jit.vector_math import at_least
from tifield._jit.vectors import LANES, load, splat, store, where
from tifield._operation.kernels.curves import CurveTables, operate

_FURTHEST = 100.0  # diameters from which a rotor counts, once a nearer one does


class Upwind(NamedTuple):
    """One direction's targets, upwind first. Lengths are in m."""

    target: np.ndarray
    along: np.ndarray
    across: np.ndarray
    height: np.ndarray
    radius: np.ndarray


class Brackets(NamedTuple):
    """By speed: the solved speeds on both sides, as indexes. They are the speed itself if it is solved."""

    lower: np.ndarray
    upper: np.ndarray
    level: np.ndarray
    """The ambient intensity, on a scale where it counts as much as the thrust coefficient."""


class Waked(NamedTuple):
    """Target × padded speed. The first two come filled at the solved speeds."""

    speed: np.ndarray
    """The departure, as a share of the free speed."""
    variance: np.ndarray
    """What the wakes add to the square of the intensity."""
    thrust: np.ndarray
    power: np.ndarray
    source: np.ndarray
    """The turbine that weighs most upwind, or −1."""


@kernel
def thrust_at_speeds(curves: CurveTables, direction: float, free: np.ndarray, out: np.ndarray) -> None:
    """Fill 2 × turbine × padded speed: the thrust coefficient in free wind, and roughly as deep in a farm."""
    for at in range(0, out[0].size, LANES):
        turbine, speed = at // out.shape[2], load(free, at)
        thrust = operate(curves, turbine, direction, speed, speed)[0]
        store(out, at, thrust)
        store(
            out,
            out[0].size + at,
            operate(curves, turbine, direction, speed, speed * at_least(1 - 0.6 * thrust, 0.7))[0],
        )


@kernel
def fill_speeds(
    curves: CurveTables,
    direction: float,
    upwind: Upwind,
    free: np.ndarray,
    slowed: np.ndarray,
    brackets: Brackets,
    waked: Waked,
) -> None:
    lanes = free.shape[1]
    ahead, strongest = np.zeros(lanes), np.zeros(lanes)
    for rank in range(upwind.target.size):
        target = upwind.target[rank]
        _thrust_ahead(upwind, rank, waked, ahead, strongest)
        for s in range(brackets.lower.size):
            low, high = brackets.lower[s], brackets.upper[s]
            if low == high:
                continue
            rise, climb = ahead[high] - ahead[low], brackets.level[high] - brackets.level[low]
            share = (ahead[s] - ahead[low]) * rise + (brackets.level[s] - brackets.level[low]) * climb
            share = min(max((share + 1e-4 * (s - low) / (high - low)) / (rise * rise + climb * climb + 1e-4), 0.0), 1.0)
            first, second = (1 - share) * (ahead[low] > 0), share * (ahead[high] > 0)
            scale = ahead[s] / (first + second) if first + second > 0 else 0.0
            first, second = scale * first / max(ahead[low], 1e-30), scale * second / max(ahead[high], 1e-30)
            departure = first * waked.speed[target, low] + second * waked.speed[target, high]
            waked.speed[target, s] = max(departure, -1.0)
            # The variance grows faster than the thrust does, as the shear that makes it grows too.
            first *= math.sqrt(ahead[s] / max(ahead[low], 1e-30))
            second *= math.sqrt(ahead[s] / max(ahead[high], 1e-30))
            waked.variance[target, s] = first * waked.variance[target, low] + second * waked.variance[target, high]
        for at in range(target * lanes, (target + 1) * lanes if upwind.radius[rank] > 0 else 0, LANES):
            speed = load(free, at)
            thrust, power = operate(
                curves, target, direction, speed, speed * (1 + load(waked.speed, at)) - load(slowed, at)
            )
            store(waked.thrust, at, thrust)
            store(waked.power, at, power)


@inline
def _thrust_ahead(upwind: Upwind, rank: int, waked: Waked, ahead: np.ndarray, strongest: np.ndarray) -> None:
    """The mean thrust coefficient upwind, weighted by a bell as wide as a usual wake."""
    lanes, total = ahead.size, 0.0
    sources = waked.source[upwind.target[rank]]
    for s in range(lanes):
        ahead[s], strongest[s], sources[s] = 0.0, 0.0, -1.0
    for other in range(rank - 1, -1, -1):
        along, radius = upwind.along[rank] - upwind.along[other], upwind.radius[other]
        if radius == 0 or along < 1e-6:
            continue
        if along > 2 * _FURTHEST * radius and total > 1e-3:
            break
        aside, above = upwind.across[rank] - upwind.across[other], upwind.height[rank] - upwind.height[other]
        width = (0.6 * radius + 0.04 * along) ** 2 + 0.25 * upwind.radius[rank] ** 2
        weight = radius / math.sqrt(width) / (1 + (aside * aside + above * above) / (8 * width)) ** 4
        total += weight
        for s in range(0, lanes, LANES):
            thrust = weight * load(waked.thrust, upwind.target[other] * lanes + s)
            store(ahead, s, load(ahead, s) + thrust)
            is_more = thrust > load(strongest, s)
            store(sources, s, where(is_more, splat(upwind.target[other]), load(sources, s)))
            store(strongest, s, where(is_more, thrust, load(strongest, s)))
    for s in range(lanes):
        ahead[s] = ahead[s] / total if total > 0 else 0.0
