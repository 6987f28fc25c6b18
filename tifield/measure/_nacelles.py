"""Whether two nacelle anemometers read the same turbulence in the same wind."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import InputError, listed, require_count, warn
from tifield._units import number_within
from tifield.measure._geometry import DISTURBED_WITHIN, link_between, unwaked_directions, whole_degrees
from tifield.measure._records import Records
from tifield.measure._statistics import in_sector, measured, speed_bins, statistics, sums_by_bin
from tifield.measure._wake_samples import SPEEDS
from tifield.typing import Quantity

_TELLING_OFFSET = 0.01  # of intensity: as much as the weaker wakes add


def nacelle_agreement(
    farm: xr.Dataset,
    scada: xr.Dataset,
    free: xr.Dataset,
    *,
    turbines: Sequence[str],
    sector: Quantity | None = None,
    accuracy: Quantity | None = None,
    min_count: int = 10,
) -> xr.Dataset:
    """The difference in turbulence intensity between two like turbines while neither is waked (Gerke et al., 2.1).

    `compare_models` and `calibrate` take such a difference for the effect of a wake, which holds only if it is near 0
    without one. Each intensity is a nacelle's σ over its own speed. Records count when both turbines run.

    Parameters
    ----------
    farm, scada, free
        The wind farm, its records after `clean`, and the free stream from `free_stream` or a mast.
    turbines
        The names of two neighbours of one type.
    sector
        From and to in degrees, clockwise. By default all directions in which both are unwaked.
    accuracy
        How closely the anemometers measure turbulence intensity, as a fraction such as 0.01.
    min_count
        The records that a bin needs.

    Returns
    -------
    By free wind speed from 5 to 15 m/s: ``ti_difference``, the second less the first, and the paper's
    ``ti_absolute_difference``, each with its standard deviation and standard error; and the ``count``. ``ti_offset``
    is the mean difference of all those records, and over 0.01 it gives a warning. With `accuracy`, ``agrees`` says
    where the mean absolute difference is within it, and is False in a bin with too few records.
    """
    require_count("min_count", min_count, 2)
    records = Records.of(farm, scada, free)
    pair = _pair(records, turbines)
    names, notes = " and ".join(records.farm.names[pair]), records.assumptions
    distance = link_between(records.farm, *pair)[0]
    if distance > DISTURBED_WITHIN:
        notes.append(warn(f"{names} stand {distance:.0f} D apart, so their winds may differ. Choose two neighbours."))
    direction = records.ambient("wind_direction")
    used = unwaked_directions(records.farm)[pair][:, whole_degrees(direction)].all(axis=0) & ~np.isnan(direction)
    used &= in_sector(direction, sector)
    speed, sigma = records.by_turbine("wind_speed"), records.by_turbine("sigma")
    power = records.by_turbine("power") if "power" in scada else speed
    for turbine in pair:
        used &= (power[turbine] > 0) & (speed[turbine] > 0) & (sigma[turbine] > 0)
    first, second = (sigma[turbine] / np.where(used, speed[turbine], np.nan) for turbine in pair)
    bins = speed_bins(records.ambient("wind_speed"), SPEEDS)

    found: dict[str, Any] = {}
    for name, values in (("ti_difference", second - first), ("ti_absolute_difference", np.abs(second - first))):
        found |= statistics(name, "speed", sums_by_bin(values, bins, SPEEDS.size), min_count)
    if not (known := found["ti_difference"].notnull().values).any():
        raise InputError(
            f"turbines: {names} have no bin of speed with {min_count} records in which both run unwaked. "
            "Choose two at the edge of the farm, or a wider sector."
        )
    offset = np.average(found["ti_difference"].values[known], weights=found["count"].values[known])
    found["ti_offset"] = (), offset
    if abs(offset) > _TELLING_OFFSET:
        text = f"With no wake, the turbulence intensities of {names} differ by {offset:+.3f}"
        notes.append(warn(f"{text}, which compare_models() would take for a wake's. Check their anemometers."))
    settings: dict[str, Any] = {"turbines": names}
    if accuracy is not None:
        settings["accuracy"] = number_within(accuracy, "1", "accuracy", 1e-4, 0.2)
        found["agrees"] = "speed", found["ti_absolute_difference"].values <= settings["accuracy"]
    coords = {"speed": ("speed", SPEEDS), "distance": ((), distance)}
    return measured("Two nacelles in the free stream", found, coords, notes, **settings)


def _pair(records: Records, turbines: Any) -> list[int]:
    given = [turbines] if isinstance(turbines, str) or not np.iterable(turbines) else list(turbines)
    pair = [records.index(name, "turbines") for name in given]
    if len(pair) != 2 or pair[0] == pair[1]:
        raise InputError(f"turbines: got {listed(given) or 'none'}. Name two, as in ('T1', 'T2').")
    if not records.is_alike(*pair):
        raise InputError(f"turbines: {listed(given)} are of unlike types, whose nacelles differ. Name two of one type.")
    return pair
