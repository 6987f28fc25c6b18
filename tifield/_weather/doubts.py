"""What in the wind that was chosen could mislead."""

import numpy as np
import xarray as xr

from tifield._errors import warn_once
from tifield._schema.coordinates.grid import grid_of
from tifield._weather.holdings import Holdings
from tifield._weather.levels import Level, wind_levels
from tifield._weather.vocabulary import ALONG_GRID, is_along_grid, is_time_mean

_LONG_MEAN, _DAY = 6.0, 24.0  # hours


def note_doubts(held: Holdings, used: list[Level], durations: np.ndarray, frame: xr.Dataset) -> None:
    notes, hours = held.assumptions, durations.max() / 3600
    means = [level.speed for level in used if is_time_mean(held.origin(level.speed[0]).attrs)]
    if means and hours >= _LONG_MEAN:
        found = f"The records are means over {hours:g} hours, which understate high winds, and with them loads and AEP"
        warn_once(f"{found}. Use instantaneous or hourly values if there are any.", notes)
    elif hours >= _DAY:
        warn_once(
            f"The records are {hours:g} hours apart. If they are means, the climate has too few high winds.", notes
        )
    elif hours >= _LONG_MEAN and not any("cell_methods" in held.origin(level.speed[0]).attrs for level in used):
        notes.append(
            f"The records are {hours:g} hours apart, and are taken as instantaneous. Means understate high winds."
        )
    if hours > 1 and any(len(speed) == 2 for speed in means):
        found = "The wind speed is the length of a mean vector, which is less than the mean wind speed"
        warn_once(f"{found}. Add the source's own wind speed, such as sfcWind, at the same times.", notes)
    for level in used:
        for own in (
            key for key in held.keys_of("wind_speed") if key not in level.speed and not held.is_named(*level.speed)
        ):
            if own.height == level.speed[0].height:
                notes.append(
                    f"{held.origin(own).name} has fewer records than the components, so the wind speed "
                    "comes from those."
                )
        _note_frame_of_direction(held, level, frame)
    if None in (levels := wind_levels(held)) and levels[None] not in used:
        notes.append(f"{held.origin(levels[None].speed[0]).name} states no height, and is not used.")


def _note_frame_of_direction(held: Holdings, level: Level, frame: xr.Dataset) -> None:
    key, grid = level.direction[0], grid_of(frame)
    origin = held.origin(key)
    if grid is None or grid.geographic:
        return
    if key.quantity in ALONG_GRID.values():
        held.assumptions.append("The source's wind directions are along its grid, and are turned to true north.")
    elif origin.is_named and is_along_grid(origin.attrs):
        found = f"{origin.name} is taken as from true north, as named, but GRIB's flag says that it is along the grid"
        warn_once(f"{found}. If so, name it as {ALONG_GRID[key.quantity]!r} in variables=.", held.assumptions)
    elif (
        key.quantity == "u"
        and not origin.is_named
        and not origin.attrs.keys() & {"standard_name", "GRIB_uvRelativeToGrid"}
    ):
        found = f"{origin.name} does not say whether it is eastward or along the grid, and is taken as eastward"
        warn_once(
            f"{found}. Confirm with variables={{'u': ..., 'v': ...}}, or name them 'x_wind' and 'y_wind'.",
            held.assumptions,
        )
