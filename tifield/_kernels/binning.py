"""Counts and sums of a series by sector and speed. Sums of two stretches of time add up to those of both."""

import math

import numpy as np

from tifield._jit.compiler import kernel

RECORDS, WITH_SIGMA, SIGMA, SIGMA_SQUARED = range(4)
"""What each speed bin holds. After the bins comes a row for speeds outside them, and then one for the whole sector."""
SPEED, SPEED_CUBED, DROPPED = range(3)
"""What that last row holds."""
EXTRA_ROWS, COLUMNS = 2, 4

_CELLS_AT_ONCE = 32  # whose sums stay in the second-level cache
_ROUNDING = 1e-9


@kernel
def add_records(
    speed: np.ndarray,
    direction: np.ndarray,
    sigma: np.ndarray,
    group: np.ndarray,
    edges: np.ndarray,
    first: int,
    last: int,
    sums: np.ndarray,
) -> None:
    """Add the cells `first` to `last` of arrays over time × cell to `sums` (group × cell × sector × row × column).

    `group` lies over time × (cell or 1), and is −1 for a record in no group. A bin includes its lower edge.
    """
    groups, cells, sectors, rows, _ = sums.shape
    bins, flat = edges.size - 1, sums.ravel()
    width = edges[-1] - edges[-2]
    even = np.abs(edges[2:] - edges[1:-1] - width).max() < _ROUNDING if bins > 1 else True
    even = (
        even
        and (edges[0] == 0 or abs(edges[1] - edges[0] - width) < _ROUNDING)
        and edges[1] - edges[0] < width + _ROUNDING
    )
    sector_of, bin_of = np.zeros(_CELLS_AT_ONCE), np.zeros(_CELLS_AT_ONCE)
    per_degree, per_speed, lowest = sectors / 360, 1 / width, edges[1] - width
    for start in range(first, last, _CELLS_AT_ONCE):
        count, offset = np.uint64(min(_CELLS_AT_ONCE, last - start)), np.uint64(start)
        for t in range(speed.shape[0]):
            for c in range(count):
                turn = np.floor(direction[t, offset + c] * per_degree + (0.5 + 1e-11))
                sector_of[c] = turn - sectors * np.floor((turn + 0.5) * (1 / sectors))
                bin_of[c] = np.floor((speed[t, offset + c] - lowest) * per_speed + _ROUNDING)
            if not even:
                bin_of.fill(-1.0)
                for edge in range(bins + 1):
                    for c in range(count):
                        bin_of[c] += speed[t, offset + c] >= edges[edge] - _ROUNDING
            for c in range(count):
                cell = offset + c
                which = group[t, cell] if group.shape[1] > 1 else group[t, 0]
                if which < 0 or which >= groups:
                    continue
                value, own = np.float64(speed[t, cell]), (which * cells + np.int64(cell)) * sectors
                if not math.isfinite(value + sector_of[c]):
                    flat[(own * rows + bins + 1) * COLUMNS + DROPPED] += 1
                    continue
                row = (own + np.int64(sector_of[c])) * rows
                at = np.uint64((row + bins + 1) * COLUMNS)
                flat[at + np.uint64(SPEED)] += value
                flat[at + np.uint64(SPEED_CUBED)] += value * value * value
                at = np.uint64((row + (np.int64(bin_of[c]) if 0 <= bin_of[c] < bins else bins)) * COLUMNS)
                flat[at + np.uint64(RECORDS)] += 1
                value = np.float64(sigma[t, cell])
                if value == value:
                    flat[at + np.uint64(WITH_SIGMA)] += 1
                    flat[at + np.uint64(SIGMA)] += value
                    flat[at + np.uint64(SIGMA_SQUARED)] += value * value
