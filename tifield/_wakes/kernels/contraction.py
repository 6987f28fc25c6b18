"""Weigh tables of power by each cell's frequencies."""

from typing import NamedTuple

import numpy as np

from tifield._jit.compiler import borrowing, kernel
from tifield._jit.vectors import LANES, load, store
from tifield._operation.kernels.curves import CurveTables, operate


@kernel
def mean_power(frequency: np.ndarray, rung: np.ndarray, tables: np.ndarray, out: np.ndarray) -> None:
    """Add to `out` (cell × turbine) the sum over sectors and speeds of frequency × power.

    `frequency` is (turbine or 1) × sector × speed × cell, and `tables` rung × sector × speed × turbine. `rung`
    (sector × speed × cell) says where to interpolate between tables, if there are several.
    """
    rows, sectors, speeds, cells = frequency.shape
    for j in range(sectors):
        for s in range(speeds):
            if not tables[:, j, s].any():
                continue
            for c in range(cells):
                if rows > 1:
                    for t in range(rows):
                        out[c, t] += frequency[t, j, s, c] * tables[0, j, s, t]
                elif len(tables) == 1:
                    weight = frequency[0, j, s, c]
                    for t in range(out.shape[1]):
                        out[c, t] += weight * tables[0, j, s, t]
                else:
                    below = np.uint64(rung[j, s, c])
                    above = below + np.uint64(1)
                    upper = frequency[0, j, s, c] * (rung[j, s, c] - below)
                    lower = frequency[0, j, s, c] - upper
                    for t in range(out.shape[1]):
                        out[c, t] += lower * tables[below, j, s, t] + upper * tables[above, j, s, t]


@kernel
def free_power(curves: CurveTables, turbine: np.ndarray, scale: np.ndarray, speed: np.ndarray) -> None:
    """Turn speeds (class × cell × padded speed) into the power of each class's `turbine`, in that cell's air."""
    for k in range(turbine.size):
        for c in range(scale.shape[1]):
            curves.scale[turbine[k]] = scale[k, c]
            start = (k * scale.shape[1] + c) * speed.shape[2]
            for at in range(start, start + speed.shape[2], LANES):
                store(speed, at, operate(curves, turbine[k], 0.0, load(speed, at), load(speed, at))[1])


class Lookup(NamedTuple):
    """Sector × speed × cell. Those that are the same in all sectors may have one."""

    frequency: np.ndarray
    speed: np.ndarray
    """The fractional index among the tables' speeds."""
    rung: np.ndarray
    gross: np.ndarray
    """By class of turbine first."""
    first: np.ndarray
    """The turbine at which each class starts."""


@kernel
def mean_of_shares(lookup: Lookup, shares: np.ndarray, out: np.ndarray) -> None:
    """Add to `out` (cell × turbine) the sum of frequency × gross power × share. `shares` lie as `tables` do."""
    _mean_of_shares(lookup, shares, out)


@borrowing
def _mean_of_shares(lookup: Lookup, shares: np.ndarray, out: np.ndarray) -> None:
    sectors, speeds, cells = lookup.frequency.shape
    for j in range(sectors):
        own = min(j, len(lookup.speed) - 1)
        for s in range(speeds):
            for c in range(cells):
                at, rung = int(lookup.speed[own, s, c]), int(lookup.rung[j, s, c])
                faster, rougher = lookup.speed[own, s, c] - at, lookup.rung[j, s, c] - rung
                low, high = shares[rung, j], shares[min(rung + 1, len(shares) - 1), j]
                for k in range(len(lookup.gross)):
                    power = lookup.frequency[j, s, c] * lookup.gross[k, own, s, c]
                    if power == 0:
                        continue
                    a, b = power * (1 - rougher) * (1 - faster), power * (1 - rougher) * faster
                    d, e = power * rougher * (1 - faster), power * rougher * faster
                    for t in range(np.uint64(lookup.first[k]), np.uint64(lookup.first[k + 1])):
                        out[c, t] += a * low[at, t] + b * low[at + 1, t] + d * high[at, t] + e * high[at + 1, t]
