"""σ and its scatter in bins with few records, from count-weighted fits to all bins of one place.

Each is a curve over speed times a factor of the sector. A bin moves from that fit to its own value as far as its
records bear out. Tables lie over sector × speed. docs/methods.md has the reasons and the accuracy.
"""

import numpy as np

from tifield._climate.kernels.speed_curve import SIGNIFICANT, WORK_ROWS, beyond_chance, smooth_curve
from tifield._jit.compiler import borrowing, kernel, summing

FULL_BIN = 100
"""A bin with this many records keeps its own values."""
LEAST_OWN = 10
"""A bin with fewer records takes the fit."""

# Records come in runs, so this many may be those of one storm.
_STORM = 20.0
# Turbines stand still below this speed, and σ follows other laws there.
WORKING_SPEED = 4.0
# However many its records, a speed may lie off a smooth curve by this share of the mean value.
_ROUGHNESS, _IDLE_ROUGHNESS = 0.004, 0.05
# σ grows about as the speed plus this, as in IEC's normal turbulence model.
_OFFSET = 5.0
# A sector's factor is expected within 15 % of 1, and to change by no more than that from 5 to 25 m/s.
_FACTOR_PRIOR = 1 / 0.15**2
_TREND_PRIOR = _FACTOR_PRIOR * (1 / (5 + _OFFSET) - 1 / (25 + _OFFSET)) ** 2
# In squared standard errors, what a single bin's departure from the fit must exceed to count.
_LONE_DEPARTURE = 12.0
# As shares of the value: one record's part in the error of a lognormal's scatter, and in that of σ if it is unknown.
_SCATTER_NOISE, _USUAL_NOISE = 0.9, 0.25


@kernel
def lean_turbulence(
    mean: np.ndarray,
    scatter: np.ndarray,
    count: np.ndarray,
    speed: np.ndarray,
    least: float,
    full: float,
    sigma: np.ndarray,
    sigma_std: np.ndarray,
) -> None:
    """Fill `sigma` and `sigma_std`, cell × sector × speed, from each bin's `mean` and `scatter` of `count` records.

    A bin takes the fit under `least` records, and its own values from `full`. NaN is a value that a bin lacks, and in
    the result one that the whole cell lacks.
    """
    sectors, speeds = mean.shape[1:]
    values, weight = np.empty((sectors, speeds)), np.empty((sectors, speeds))
    noise, curve, work = np.empty(speeds), np.empty(speeds), np.empty((5 + WORK_ROWS, speeds))
    for cell in range(len(mean)):
        records = count[cell]
        if _scatter_to_fit(scatter[cell], records, speed, values, weight, noise):
            _fit(values, weight, noise, speed, work, curve, sigma_std[cell])
            _toward_own(scatter[cell], weight, records, noise, curve, speed, least, full, work, sigma_std[cell])
        else:
            sigma_std[cell], curve[:] = np.nan, np.nan
        noise, curve = curve, noise  # the scatter is one record's error in σ
        _mean_to_fit(mean[cell].ravel(), records.ravel(), values.ravel(), weight.ravel())
        _fit(values, weight, noise, speed, work, curve, sigma[cell])
        _toward_own(mean[cell], weight, records, noise, curve, speed, least, full, work, sigma[cell])


@borrowing
def _mean_to_fit(mean: np.ndarray, count: np.ndarray, values: np.ndarray, weight: np.ndarray) -> None:
    for n in range(mean.size):
        known = (count[n] > 0) & (mean[n] >= 0)
        weight[n], values[n] = count[n] if known else 0.0, mean[n] if known else 0.0


@summing
def _scatter_to_fit(
    scatter: np.ndarray, count: np.ndarray, speed: np.ndarray, values: np.ndarray, weight: np.ndarray, noise: np.ndarray
) -> bool:
    """Fill the `values` to fit, their `weight` and the `noise` of one record; False if there are too few."""
    sectors, speeds = scatter.shape
    total = level = 0.0
    for v in range(speeds):
        noise[v] = 1 / (speed[v] + _OFFSET)
    for s in range(sectors):
        for v in range(speeds):
            known = (count[s, v] >= 2) & (scatter[s, v] >= 0)
            weight[s, v], values[s, v] = count[s, v] - 1 if known else 0.0, scatter[s, v] if known else 0.0
            total, level = total + weight[s, v], level + weight[s, v] * values[s, v] * noise[v]
    # The scatter of a few records is too low on average. It is raised to what all records together would give.
    of_all = 1 / (1 + 0.25 / total)
    for s in range(sectors):
        for v in range(speeds):
            values[s, v] *= of_all * (1 + 0.25 / _larger(weight[s, v], 1.0))
    for v in range(speeds):
        noise[v] = _SCATTER_NOISE * level / total * (speed[v] + _OFFSET)
    return total >= 2


@summing
def _fit(
    values: np.ndarray,
    weight: np.ndarray,
    noise: np.ndarray,
    speed: np.ndarray,
    work: np.ndarray,
    curve: np.ndarray,
    fit: np.ndarray,
) -> None:
    """Fill the `curve` of an average sector and the `fit` of each. `noise` is one record's error, or NaN if unknown."""
    sectors, speeds = values.shape
    totals, records, divisor, pooled, trust = work[0], work[1], work[2], work[3], work[4]
    totals[:], records[:], divisor[:] = 0.0, 0.0, 0.0
    all_totals = all_records = 0.0
    for s in range(sectors):
        for v in range(speeds):
            totals[v] += weight[s, v] * values[s, v]
            records[v] += weight[s, v]
    for v in range(speeds):
        all_totals, all_records = all_totals + totals[v], all_records + records[v]
    level = all_totals / all_records
    if not level > 0:  # no records, or all are 0
        curve[:], fit[:] = level, level
        return
    for v in range(speeds):
        noise[v] = _larger(noise[v], 1e-6 * level) if noise[v] == noise[v] else _USUAL_NOISE * level
        pooled[v] = totals[v] / records[v] if records[v] > 0 else 0.0
        trust[v] = (1.0 if speed[v] >= WORKING_SPEED else 0.01) / noise[v] ** 2
    # Each sector's roughness is divided out first, or storms from a rough sector would bend the curve of all.
    for s in range(sectors):
        above = below = _FACTOR_PRIOR
        for v in range(speeds):
            part = weight[s, v] * trust[v] * pooled[v]
            above, below = above + part * values[s, v], below + part * pooled[v]
        for v in range(speeds):
            divisor[v] += weight[s, v] * (above / below)
    variance = divisor
    for v in range(speeds):
        roughness = (_ROUGHNESS if speed[v] >= WORKING_SPEED else _IDLE_ROUGHNESS) * level
        chance = noise[v] ** 2 * (records[v] + _STORM) / records[v] ** 2
        pooled[v] = totals[v] / divisor[v]
        variance[v] = chance + roughness**2 if records[v] > 0 else 0.0
    smooth_curve(pooled, variance, speed, level, work[5:], curve)
    # A factor that is a line in the inverse of speed levels off in storms.
    inverse = totals
    for v in range(speeds):
        inverse[v] = 1 / (_larger(speed[v], WORKING_SPEED) + _OFFSET)
    for s in range(sectors):
        factor, trend, centre = _sector_factor(values[s], weight[s], trust, curve, inverse)
        for v in range(speeds):
            fit[s, v] = curve[v] * _larger(factor + trend * (inverse[v] - centre), 0.5 * factor)


@summing
def _sector_factor(
    values: np.ndarray, weight: np.ndarray, trust: np.ndarray, curve: np.ndarray, x: np.ndarray
) -> tuple[float, float, float]:
    """The values over the curve as a line in `x`: its mean, its slope where that is beyond chance, and its centre."""
    total = x_sum = y_sum = xx = xy = 0.0
    for v in range(curve.size):
        part = weight[v] * trust[v] * curve[v]
        u, y = part * curve[v], part * values[v]
        total, x_sum, y_sum, xx, xy = total + u, x_sum + u * x[v], y_sum + y, xx + u * x[v] ** 2, xy + y * x[v]
    factor, centre = (y_sum + _FACTOR_PRIOR) / (total + _FACTOR_PRIOR), x_sum / total if total > 0 else 0.0
    spread, moment = xx - centre * x_sum, xy - centre * y_sum
    if not spread > 1e-9 * xx:
        return factor, 0.0, centre
    kept = beyond_chance(moment**2, SIGNIFICANT * factor**2 * spread)
    return factor, kept * moment / (spread + _TREND_PRIOR), centre


@summing
def _toward_own(
    own: np.ndarray,
    weight: np.ndarray,
    count: np.ndarray,
    noise: np.ndarray,
    curve: np.ndarray,
    speed: np.ndarray,
    least: float,
    full: float,
    work: np.ndarray,
    fit: np.ndarray,
) -> None:
    """Move each bin's `fit` towards its `own` value: by its count, and by how far bins depart beyond chance."""
    sectors, speeds = own.shape
    relative, excess, total = work[0], 0.0, 0.0
    for v in range(speeds):
        relative[v] = (noise[v] / curve[v]) ** 2
    for s in range(sectors):
        for v in range(speeds):
            counts = (count[s, v] >= LEAST_OWN) & (weight[s, v] > 0) & (speed[v] >= WORKING_SPEED) & (fit[s, v] > 0)
            part, square = _smaller(count[s, v], FULL_BIN) ** 2, fit[s, v] ** 2
            # Half as much again as chance gives, so that chance alone seldom leaves an excess.
            beyond = weight[s, v] * (own[s, v] - fit[s, v]) ** 2 - 1.5 * relative[v] * square
            excess += part * beyond / (weight[s, v] * square) if counts else 0.0
            total += part if counts else 0.0
    departure, per_full = excess / total if excess > 0 else 0.0, 1 / full**2
    for s in range(sectors):
        for v in range(speeds):
            n, off = count[s, v], own[s, v] - fit[s, v]
            usual = departure * weight[s, v] / (departure * weight[s, v] + relative[v])
            lone = 1 - _LONE_DEPARTURE * relative[v] * fit[s, v] ** 2 / (weight[s, v] * off * off + 1e-200)
            beyond_one_storm = _smaller((n - LEAST_OWN) * (0.5 / _STORM), 1.0)
            share = _larger(_larger(usual, lone) * beyond_one_storm, n * n * per_full)
            is_exact = (n >= full) | (fit[s, v] <= 0) | (relative[v] < 1e-10)  # the last: records with no scatter
            mixed = own[s, v] if is_exact else fit[s, v] + share * off
            fit[s, v] = mixed if (n >= least) & (weight[s, v] > 0) else fit[s, v]


@borrowing
def _larger(one: float, other: float) -> float:
    """Unlike `max`, it does not look for NaN, and so loops round it vectorise."""
    return one if one > other else other


@borrowing
def _smaller(one: float, other: float) -> float:
    return one if one < other else other
