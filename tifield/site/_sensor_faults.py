"""Faults of an uncleaned record that a fit would take for wind: fill codes, spikes and stuck sensors."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from tifield._climate import stuck
from tifield._errors import InputError, warn
from tifield._schema.limits import within_limits

_FILL_CODE = 90.0  # m/s; above any ten-minute mean at a turbine's height, and under the codes 99 and 99.9
_LEAST_JUMP = 10.0  # m/s
_USUAL_JUMPS = 12  # times the median change between records, which is 8 standard deviations
_LONGEST_SPIKE = 6  # records
_NOTABLE_SHARE = 0.02
_MOST_PLACES = 12


def plausible(values: np.ndarray, name: str, place: str) -> np.ndarray:
    """The values unchanged, unless one is out of range. It serves the blocks of a lazy series too."""
    try:
        within_limits(values, name)
    except InputError as error:
        raise InputError(f"{place}: {error} measure.clean removes such codes.") from None
    if name == "wind_speed" and values.size and (most := np.fmax.reduce(values, axis=None)) > _FILL_CODE:
        raise InputError(
            f"{place}: has a wind_speed of {most:g} m/s, which is a code for a missing value or in another unit. "
            "Remove it with measure.clean, or state the units."
        )
    return values


def some_places(variable: xr.Variable, time: str = "time") -> Iterator[tuple[int, np.ndarray]]:
    """The flat index and the series of each height or mast, or of cells spread over a grid."""
    by_place = variable.transpose(..., time).values
    count = by_place[..., 0].size
    for place in np.unique(np.linspace(0, count - 1, _MOST_PLACES).round().astype(int)):
        yield int(place), by_place[np.unravel_index(place, by_place.shape[:-1])]


def spikes_of(speed: np.ndarray) -> np.ndarray:
    """Whether each record lies between a leap up and a leap down soon after. A front leaps only one way."""
    is_spike, known = np.zeros(speed.size, bool), np.flatnonzero(~np.isnan(speed))
    if known.size < 3:
        return is_spike
    change = np.diff(speed[known])
    leaps = np.flatnonzero(np.abs(change) > max(_LEAST_JUMP, _USUAL_JUMPS * float(np.median(np.abs(change)))))
    up, down = leaps[:-1], leaps[1:]
    paired = (change[up] > 0) & (change[down] < 0) & (down - up <= _LONGEST_SPIKE)
    for start, stop in zip(up[paired], down[paired], strict=True):
        is_spike[known[start + 1 : stop + 1]] = True
    return is_spike


def warn_of_stuck(variable: xr.Variable, name: str, place: str, notes: list[str], time: str = "time") -> None:
    share = max(stuck(name, values).mean() for _, values in some_places(variable, time))
    if share > _NOTABLE_SHARE:
        text = f"A sensor is stuck: {name} in {share:.1%} of the records of the {place}, which are used as they are"
        notes.append(warn(f"{text}. Remove them with measure.clean({place})."))
