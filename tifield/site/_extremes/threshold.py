"""The wind speed that a storm exceeds, in each cell."""

import functools
from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import InputError, listed
from tifield._schema.variables import SPEED
from tifield._units import magnitude, number_within
from tifield.site._dated import DAY
from tifield.site._extremes.estimator import is_whole
from tifield.site._extremes.tally import COVERAGE, MAXIMUM, Tallier, Tally
from tifield.site._extremes.years import Years

_SPAN, _SPANS = 10 * DAY, 37  # in a year
_YEARLY, _LEAST = 4, 14


def stated_threshold(given: Any, series: xr.Dataset, speed: xr.Variable) -> Any:
    """Over the cells of `speed`, whose first dimension is time."""
    cells = {dim: size for dim, size in speed.sizes.items() if dim != "time"}
    if not isinstance(given, xr.DataArray):
        return np.full(speed.shape[1:], number_within(given, SPEED, "threshold", 1, 150))
    if foreign := [dim for dim in given.dims if dim not in cells]:
        raise InputError(f"threshold: lies over {listed(foreign)}. Give one value for each of the series' cells.")
    try:
        xr.align(series, given, join="exact", copy=False)
    except ValueError as error:
        raise InputError("threshold: its labels differ from the series'. Use .reindex_like(series).") from error
    if given.chunks is not None:  # made from the series in the same graph, it would hold all of that in memory
        raise InputError("threshold: is lazy, but must be known before the series is read. Give threshold.compute().")
    values = magnitude(given, SPEED, "threshold")
    if ((values < 1) | (values > 150)).any():
        raise InputError("threshold: lies outside 1 to 150 m/s. Give the wind speed that a storm exceeds.")
    return np.array(xr.Variable(given.dims, values).set_dims(cells).values, float)


def own_threshold(speed: Any, years: Years, min_coverage: float) -> Any:
    """What 4 spans of ten days a year exceed, and at least 14 in all. It takes a pass of its own over the series.

    The lowest annual maximum is the usual choice, but leaves a short record, which the storms are for, only a few.
    """
    since_start = years.seconds - years.seconds[np.searchsorted(years.year, years.year)]
    spans = years._replace(year=years.year * _SPANS + (since_start // _SPAN).astype(int))
    return Tallier(None, False, 0).reduced(speed, spans, None, functools.partial(_ranked, min_coverage), 1)[0]


def _ranked(min_coverage: float, tally: Tally) -> np.ndarray:
    maxima, whole_years = [], np.zeros(int(np.prod(tally.shape)), int)
    for year in {span // _SPANS for span in tally.years}:
        rows = np.array([own for span, own in tally.years.items() if span // _SPANS == year])
        whole = is_whole(rows[:, COVERAGE].sum(axis=0), min_coverage) & (np.fmax.reduce(rows[:, MAXIMUM]) > 0)
        maxima.append(np.where(whole, rows[:, MAXIMUM], np.nan).astype(np.float32))
        whole_years += whole
    falling = -np.sort(-np.concatenate(maxima), axis=0)
    rank = np.minimum(np.maximum(_YEARLY * whole_years, _LEAST), len(falling))
    # Just under it, since coarse readings tie.
    return (falling[rank - 1, np.arange(rank.size)].astype(float) * (1 - 1e-6)).reshape(1, *tally.shape)
