"""How much time each record of a series stands for."""

import numpy as np
import pandas as pd
import xarray as xr

from tifield._errors import InputError
from tifield._units import magnitude

_LEAST_RUN = 12  # equal steps in a row that make a time step, and not a string of gaps
_MOST_KINDS = 12


def seconds_of(time: pd.Index) -> np.ndarray:
    """From 1970 in the index's own calendar."""
    return (time if isinstance(time, xr.CFTimeIndex) else time.as_unit("us")).asi8 / 1e6


def time_steps(seconds: np.ndarray, least_run: int = _LEAST_RUN) -> np.ndarray:
    """The time step in force at each of some sorted times. A gap is no step, so it gives no record more weight.

    >>> time_steps(np.array([0, 1, 2, 9, 10, 11, 12, 14, 16, 18]), least_run=3).tolist()
    [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 2.0, 2.0, 2.0, 2.0]
    """
    steps = np.diff(seconds).round(3).astype(float)
    if not (steps > 0).any():
        return np.zeros(seconds.size)
    starts = np.flatnonzero(np.diff(steps, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=steps.size)
    is_steady = np.repeat(lengths >= least_run, lengths) & (steps > 0)
    if not is_steady.any():
        return np.full(seconds.size, np.quantile(steps[steps > 0], 0.5, method="lower"))
    last_steady = np.maximum.accumulate(np.where(is_steady, np.arange(steps.size), is_steady.argmax()))
    return steps[np.append(last_steady, last_steady[-1])]


def record_weights(series: xr.Dataset) -> np.ndarray | None:
    """Each time's duration over the shortest; None if all are the same or unknown.

    Durations are the coordinate ``duration``, or else the time steps.
    """
    time = series.indexes.get("time")
    if "duration" in series.coords and series.variables["duration"].dims == ("time",):
        stated = series.variables["duration"].compute()
        is_span = stated.dtype.kind == "m"
        seconds = stated.values / np.timedelta64(1, "s") if is_span else magnitude(stated, "s", "series: duration")
        if not (seconds > 0).all():
            raise InputError("series: its duration is not above 0 in every record. Correct it, or drop it.")
    elif isinstance(time, pd.DatetimeIndex | xr.CFTimeIndex) and time.size > 2 * _LEAST_RUN and not time.hasnans:
        if (steps := np.diff(time.asi8)).min() == steps.max():
            return None
        if steps.min() > 0:
            seconds = time_steps(seconds_of(time))
        else:
            stamps, which = np.unique(seconds_of(time), return_inverse=True)
            seconds = time_steps(stamps)[which]
    else:
        return None
    if np.ptp(seconds) == 0:
        return None
    weights = seconds / seconds.min()
    if np.unique(weights).size > _MOST_KINDS:  # each kind is summed apart, so like ones share their mean
        kind = np.minimum(_MOST_KINDS * np.log(weights) / np.log(weights.max()), _MOST_KINDS - 1).astype(int)
        weights = (np.bincount(kind, weights) / np.maximum(np.bincount(kind), 1))[kind]
    return weights


def weighting(weights: np.ndarray | None) -> str:
    """For a note."""
    return "each with the same weight" if weights is None else "each weighted by its duration"
