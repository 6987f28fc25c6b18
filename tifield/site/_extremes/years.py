"""The years of a series, and how much of its year each record stands for."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from tifield._schema.records.durations import seconds_of, time_steps
from tifield.site._dated import HOUR, YEAR

TEN_MINUTES = 630.0  # s; stamps may waver
# Observers read the wind three or four times a day, with a longer break at night that is no gap.
_SYNOPTIC_STEP, _NIGHT = 3 * HOUR, 12 * HOUR


class Years(NamedTuple):
    labels: np.ndarray
    """The calendar year in which each year starts."""
    seconds: np.ndarray
    """Each record's time, from the first."""
    year: np.ndarray
    """Each record's place among the labels."""
    share: np.ndarray
    """The share of its year that each record stands for."""
    step: np.ndarray
    """Each year's usual time step in seconds; NaN if it has no record."""

    @property
    def coverage(self) -> np.ndarray:
        """Of each year, if no record is NaN."""
        return np.bincount(self.year, self.share, self.labels.size)

    @property
    def are_maxima(self) -> bool:
        """Whether there is one record a year."""
        return bool(np.nanmin(self.step) >= YEAR)


def years_of(time: pd.Index, first_month: int) -> Years:
    """Of sorted times. Years have the lengths of the times' own calendar."""
    first, last = (end.year - (end.month < first_month) for end in (time[0], time[-1]))
    if isinstance(time, xr.CFTimeIndex):
        start = time[0].replace(day=1, hour=0, minute=0, second=0, microsecond=0)
        starts: pd.Index = xr.CFTimeIndex([start.replace(year=n, month=first_month) for n in range(first, last + 2)])
    else:
        starts = pd.DatetimeIndex(np.array([f"{n:04}-{first_month:02}" for n in range(first, last + 2)], "M8[s]"))
    seconds, edges = seconds_of(time), seconds_of(starts)
    year = np.searchsorted(edges, seconds, side="right") - 1
    # Annual maxima may bear the dates of their storms, which lie from a day to two years apart.
    are_maxima = np.bincount(year).max() == 1
    steps = np.full(seconds.size, YEAR) if are_maxima else time_steps(seconds)
    longest = np.where(steps >= _SYNOPTIC_STEP, np.maximum(steps, _NIGHT), steps)
    stands_for = np.minimum(np.diff(seconds, append=seconds[-1] + steps[-1]), longest)
    share = np.ones(seconds.size) if are_maxima else stands_for / np.diff(edges)[year]
    steps = steps if are_maxima else np.minimum(steps, YEAR / 2)
    parts = np.split(steps, np.searchsorted(seconds, edges[1:-1]))
    usual = np.array([np.quantile(part, 0.5, method="lower") if part.size else np.nan for part in parts])
    return Years(np.arange(first, last + 1), seconds - seconds[0], year, share, usual)
