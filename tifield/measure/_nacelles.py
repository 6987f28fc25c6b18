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
    """The difference in turbulence intensity (TI) between two turbines of one type, while neither is waked.

    `compare_models` and `calibrate` take such a difference for the effect of a wake, which holds only if it is near 0
    without one. Each TI is a nacelle's σ over its own wind speed. A record counts if both turbines run.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm` or `read_farm`. Its turbines have the same names as in the SCADA.
    scada
        The 10-minute records over `turbine` and `time`, after `clean`. It needs `wind_speed` and `sigma`.
    free
        The free stream's `wind_speed` and `wind_direction` over `time`, from `free_stream` or a met mast.
    turbines
        The names of two neighbouring turbines of one type.
    sector
        The wind directions to use, as from and to in degrees, clockwise. Only those in which both turbines are unwaked
        count. None takes all of those.
    accuracy
        How closely the anemometers measure TI, as a fraction such as 0.01. With None, the result has no `agrees`.
    min_count
        The least number of records in a bin. A bin with fewer is NaN.

    Returns
    -------
    xarray.Dataset
        Differences of TI as fractions, over the free stream's `speed` from 5 to 15 m/s.

        - `ti_difference`, the second turbine's less the first's, and the paper's `ti_absolute_difference`. Each has its
          `_std` and `_error`, and they share the `count`.
        - `ti_offset`: the mean difference of all those records, as one number. Beyond ±0.01 it gives a warning.
        - `agrees`: whether the mean absolute difference is within `accuracy`. It is False in a bin with too few
          records.

    References
    ----------
    Gerke, Reinwardt, Dalhoff, Dehn and Moser (2018), "Validation of turbulence models through SCADA data", J. Phys.:
    Conf. Ser. 1037, 072027, section 2.1.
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
            f"turbines: {names} have no wind speed bin with {min_count} records in which both run unwaked. "
            "Choose two at the edge of the farm, or a wider sector."
        )
    offset = np.average(found["ti_difference"].values[known], weights=found["count"].values[known])
    found["ti_offset"] = (), offset
    if abs(offset) > _TELLING_OFFSET:
        text = f"With no wake, the turbulence intensities of {names} differ by {offset:+.3f}"
        notes.append(warn(f"{text}, which compare_models() would take for a wake. Check their anemometers."))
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
        raise InputError(
            f"turbines: {listed(given)} are of different types, whose nacelle anemometers differ. Name two of one type."
        )
    return pair
