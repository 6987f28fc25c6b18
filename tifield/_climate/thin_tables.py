"""Tables that others binned from records: their near-empty bins lean on the same fits as a series' do."""

from typing import NamedTuple

import numpy as np

from tifield._climate.kernels.thin_turbulence import LEAST_OWN, WORKING_SPEED
from tifield._climate.thin_bins import leaned_turbulence

_YEAR = 52560  # ten-minute records
_LEAST_TOTAL = 4000
# A table is its author's statement, so fewer records make a bin stand than in a series.
_FULL = 30
# In standard errors from the fit: records lie 0.67 off in the median, and a table that is fitted already far less.
_SMOOTH, _WILD = 0.2, 3.0
_USUAL_SCATTER = 0.25


class Leaned(NamedTuple):
    """Over sector × speed."""

    sigma: np.ndarray
    sigma_std: np.ndarray
    """NaN if the table has too little of it."""
    changed: np.ndarray


def records_of(frequency: np.ndarray) -> np.ndarray | None:
    """The records in each bin, if the frequencies are whole multiples of the least, as counted ones are."""
    least = frequency[frequency > 1e-9].min(initial=1.0)
    count = frequency / least
    is_counted = (np.abs(count - count.round()) < 0.02 + 1e-4 * count).all() and (count.round() == 1).sum() > 1
    return count.round() if is_counted and _LEAST_TOTAL <= count.sum() < 1e8 else None


def leaned_table(
    frequency: np.ndarray, sigma: np.ndarray, scatter: np.ndarray, speed: np.ndarray, count: np.ndarray | None
) -> Leaned:
    """NaN marks an empty bin. With no `count`, the frequencies are taken as those of a year of ten-minute records.

    A table that is smooth already stays as it is, but for lone wild bins.
    """
    count = frequency * _YEAR if count is None else count
    fit, spread = (part[0] for part in leaned_turbulence(count[None], sigma[None], scatter[None], speed, full=_FULL))
    thin = (count < LEAST_OWN) & (frequency > 0) & (sigma > 0) & (speed >= WORKING_SPEED)
    error = np.where(spread > 0, spread, _USUAL_SCATTER * fit) / np.sqrt(np.maximum(count, 1))
    off = np.abs(sigma - fit) / error
    # Far out in the tail a table from a model has frequencies of no record at all, and fits go their own ways there.
    telling = thin & (count > 0.1)
    if telling.any() and np.median(off[telling]) >= _SMOOTH:
        return Leaned(fit, spread, count < _FULL)
    wild = telling & (off > _WILD)
    wild &= wild.sum() <= 0.1 * telling.sum()
    return Leaned(np.where(wild, fit, sigma), np.where(wild, spread, scatter), wild)
