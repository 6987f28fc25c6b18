"""Straight lines from the reference's wind speed x to the mast's y, by sector, and their error on held-out months."""

from typing import NamedTuple

import numpy as np

LEAST_IN_SECTOR = 30
LEAST_CORRELATION = 0.2
LEAST_PAIRS = 6
_LEAST_MONTHS = 3


class Lines(NamedTuple):
    """By sector. One more entry at the end is of all directions, and serves records that have no direction."""

    slope: np.ndarray
    intercept: np.ndarray
    correlation: np.ndarray
    pairs: np.ndarray
    is_borrowed: np.ndarray
    """Whether the sector takes the line of all directions."""

    def predict(self, speed: np.ndarray, sector: np.ndarray) -> np.ndarray:
        """It may be negative."""
        return self.slope[sector] * speed + self.intercept[sector]


def sums_by_sector(x: np.ndarray, y: np.ndarray, sector: np.ndarray, sectors: int) -> np.ndarray:
    """Of 1, x, y, x², y² and xy."""
    sums = np.array([np.bincount(sector, term, sectors + 1) for term in (np.ones(x.size), x, y, x * x, y * y, x * y)])
    sums[:, -1] = sums.sum(axis=1)
    return sums


def fitted_lines(sums: np.ndarray, method: str) -> Lines:
    """y = a x + b through the means, with the slopes as Windographer's and brightwind's manuals define them."""
    with np.errstate(divide="ignore", invalid="ignore"):  # an empty sector borrows its line
        x, y, xx, yy, xy = sums[1:] / sums[0]
        xx, yy, xy = xx - x * x, yy - y * y, xy - x * y
        xx, yy = (np.where(variance > 1e-9, variance, np.nan) for variance in (xx, yy))
        slope = {
            "variance_ratio": np.sqrt(yy / xx),
            "least_squares": xy / xx,
            "orthogonal": (yy - xx + np.hypot(yy - xx, 2 * xy)) / (2 * xy),
            "mean_ratio": y / x,
        }[method]
        correlation, intercept = np.clip(xy / np.sqrt(xx * yy), -1, 1), y - slope * x
    is_borrowed = ~((sums[0] >= LEAST_IN_SECTOR) & (correlation >= LEAST_CORRELATION)) & (sums[0] < sums[0, -1])
    slope, intercept = (np.where(is_borrowed, own[-1], own) for own in (slope, intercept))
    return Lines(slope, intercept, correlation, sums[0], is_borrowed)


def held_out(
    x: np.ndarray, y: np.ndarray, sector: np.ndarray, month: np.ndarray, sums: np.ndarray, method: str
) -> tuple[float, float, float]:
    """Each month is predicted by lines that are fitted to the others.

    This gives the root mean square error of the months' means and the error of the whole mean, both over that mean;
    and the root mean square error of single periods in m/s. A month weighs as much as it has periods.
    """
    months, which, count = np.unique(month, return_inverse=True, return_counts=True)
    if months.size < _LEAST_MONTHS:
        return np.nan, np.nan, np.nan
    error = np.empty(x.size)
    for own in np.split(np.arange(x.size), np.cumsum(count)[:-1]):
        lines = fitted_lines(sums - sums_by_sector(x[own], y[own], sector[own], sums.shape[1] - 1), method)
        error[own] = np.maximum(lines.predict(x[own], sector[own]), 0) - y[own]
    monthly = np.sqrt(np.average((np.bincount(which, error) / count) ** 2, weights=count))
    return monthly / y.mean(), error.mean() / y.mean(), np.sqrt(np.mean(error**2))
