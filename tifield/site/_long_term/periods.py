"""Means of a mast and of its reference over the same periods, and the offset between their clocks."""

from typing import NamedTuple

import numpy as np

from tifield._schema.records.durations import time_steps
from tifield.site._dated import HOUR

_FARTHEST_ZONE = 14 * HOUR
_LEAST_PAIRS = 48


def months_of(seconds: np.ndarray) -> np.ndarray:
    """From January 1970."""
    return np.floor(seconds).astype("M8[s]").astype("M8[M]").astype(np.int64)


class Averager(NamedTuple):
    """Takes one series' records to the means of some periods."""

    period: np.ndarray
    """Each record's, or the number of periods if it lies in none."""
    share: np.ndarray
    """Of its period, that each record stands for."""
    periods: int

    def mean(self, values: np.ndarray, min_coverage: float) -> np.ndarray:
        known = ~np.isnan(values)
        covered, total = (
            np.bincount(self.period[known], weights, self.periods + 1)[:-1]
            for weights in (self.share[known], (self.share * values)[known])
        )
        return total / np.where((covered >= min_coverage - 1e-9) & (covered > 0), covered, np.nan)

    def direction(self, degrees: np.ndarray) -> np.ndarray:
        """Of the mean unit vector, rounded so that a direction on a sector's edge stays on it."""
        east, north = (self.mean(part(np.radians(degrees)), 0) for part in (np.sin, np.cos))
        return np.degrees(np.arctan2(east, north)).round(9) % 360


class Pairing(NamedTuple):
    """Periods that cover the mast's time, and a little more for the search of the clocks' offset."""

    edges: np.ndarray
    mast: Averager
    reference: Averager


def pairing(mast: np.ndarray, reference: np.ndarray, length: float | None, origin: float = 0.0) -> Pairing:
    """Of times in seconds, each the start of its record. Periods are so many seconds long, or else months."""
    first, last = mast[0] - _FARTHEST_ZONE, mast[-1] + _FARTHEST_ZONE
    if length is None:
        start, stop = months_of(np.array([first, last]))
        edges = np.arange(start, stop + 2).astype("M8[M]").astype("M8[s]").astype(float)
    else:
        edges = origin + length * np.arange((first - origin) // length, (last - origin) // length + 2)

    def averager(seconds: np.ndarray) -> Averager:
        period = (np.searchsorted(edges, seconds + 1e-3, side="right") - 1) % edges.size
        share = time_steps(seconds) / np.append(np.diff(edges), np.inf)[period]
        return Averager(period, np.minimum(share, 1), edges.size - 1)

    return Pairing(edges, averager(mast), averager(reference))


def correlation(x: np.ndarray, y: np.ndarray, least: int) -> float:
    """Of the pairs that are known; NaN if they are too few, or one side is constant."""
    known = ~np.isnan(x + y)
    if known.sum() < least or not np.ptp(x[known]) * np.ptp(y[known]):
        return np.nan
    x, y = x[known] - x[known].mean(), y[known] - y[known].mean()
    return float((x * y).sum() / np.sqrt((x * x).sum() * (y * y).sum()))


def best_offset(mast: np.ndarray, reference: np.ndarray, step: float) -> tuple[float, float]:
    """Of means over even steps: the hours to add to the mast's clock, and how much that raises the correlation."""
    most = int(_FARTHEST_ZONE // step)
    shifts = np.arange(-most, most + 1)
    found = np.array([correlation(np.roll(mast, shift), reference, _LEAST_PAIRS) for shift in shifts])
    if not most or np.isnan(found[most]):
        return np.nan, np.nan
    best = int(np.nanargmax(found))
    return shifts[best] * step / HOUR, found[best] - found[most]
