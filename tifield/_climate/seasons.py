"""Whether a series covers the months of the year alike, as a climate must."""

import numpy as np
import pandas as pd
import xarray as xr

from tifield._errors import Warned, warn, warn_once
from tifield._schema.records.durations import record_weights, seconds_of

_MONTHS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) / 365.25
_DAY = 86400
# Anything shorter is a case to study, which nobody takes for a climate: of a mast, and of an archive's grid.
_LEAST_DAYS, _LEAST_DAYS_OF_GRIDS = 28, 150
# The share of the time that lies in the wrong months: what matters if the speeds are unknown, and in any case.
_UNEVEN, _VERY_UNEVEN = 0.08, 0.15
_NOTABLE_BIAS = 0.01


def warn_of_a_short_series(notes: list[str]) -> None:
    """For a result that is handed over. Binning only notes a series so short that it may be a case to study."""
    for place, note in enumerate(notes):
        if note.startswith("The climate rests on") and not isinstance(note, Warned):
            notes[place] = warn(note)


def uneven_seasons(series: xr.Dataset, speed: np.ndarray | None, notes: list[str], *, is_grid: bool) -> None:
    """Warn if some months weigh too much. `speed`, over place × time, shows the gaps and the effect."""
    time = series.indexes.get("time")
    if not isinstance(time, pd.DatetimeIndex | xr.CFTimeIndex) or time.hasnans or not time.size:
        return
    weights = record_weights(series)
    weights = np.ones(time.size) if weights is None else weights
    if speed is not None:
        known = ~np.isnan(speed)
        places = known.sum(axis=0)
        weights, speed = weights * places, np.where(known, speed, 0).sum(axis=0) / np.maximum(places, 1)
    month = np.asarray(time.month) - 1
    held = np.bincount(month, weights, 12)
    if not held.any():
        return
    misplaced = np.abs(held / held.sum() - _MONTHS).sum() / 2
    bias = None
    if speed is not None and (held > 0.1 * held.mean()).all() and (weights * speed).any():
        by_month = np.bincount(month, weights * speed, 12)
        bias = by_month.sum() / held.sum() / (by_month / held @ _MONTHS) - 1
    if misplaced <= _UNEVEN if bias is None else misplaced <= _VERY_UNEVEN and abs(bias) <= _NOTABLE_BIAS:
        return
    days = np.unique(seconds_of(time)[weights > 0] // _DAY).size
    effect = "" if bias is None else f" Its mean wind speed is {bias:+.1%} off that of twelve months weighed alike."
    text = (
        f"The climate rests on {days:,} day{'s' * (days > 1)} of records that cover the seasons unevenly: "
        f"{misplaced:.0%} of the time belongs in other months.{effect} Use whole years."
    )
    if days >= (_LEAST_DAYS_OF_GRIDS if is_grid else _LEAST_DAYS):
        warn_once(text, notes)
    elif text not in notes:
        notes.append(text)
