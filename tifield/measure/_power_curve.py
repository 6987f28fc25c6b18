"""The power curve that turbines showed in the free stream."""

from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import InputError, listed, require_count, warn
from tifield._schema.turbine import curve_at
from tifield.measure._free_stream import MAST_UNWAKED, SPEEDS_FROM
from tifield.measure._geometry import unwaked_directions, whole_degrees
from tifield.measure._records import Records, matched
from tifield.measure._statistics import in_sector, measured, speed_bins, statistics, sums_by_bin
from tifield.typing import Quantity

_CENTRES = 0.5 * np.arange(1, 61)  # m/s
_NEAR_HUB = 0.025  # of the hub height


def power_curve(
    farm: xr.Dataset, scada: xr.Dataset, free: xr.Dataset, *, sector: Quantity | None = None, min_count: int = 3
) -> xr.Dataset:
    """Each turbine's measured power curve beside the farm's, in bins of 0.5 m/s (Hansen et al., 2.2 and 2.3).

    A record counts when the turbine is unwaked and has a power. As in the paper, air density is not corrected for.

    Parameters
    ----------
    farm, scada
        The wind farm, and its records over turbine and time after `clean`.
    free
        The wind speed at hub height and the wind direction, best from a mast.
    sector
        From and to in degrees, clockwise: the directions in which the mast is unwaked too.
    min_count
        The records that a bin needs.

    Returns
    -------
    Over turbine × speed: ``power`` in W with its standard deviation, standard error and ``count``; the records' mean
    ``wind_speed``; and ``power_stated``, the mean of the farm's curve at their speeds. So too ``pitch`` and
    ``rotor_speed``, if the SCADA has them. By turbine, ``power_deviation`` is the measured over the stated energy of
    those records, less 1.
    """
    require_count("min_count", min_count, 2)
    records = Records.of(farm, scada, free)
    checked, turbines = records.farm, matched(records.farm, scada)
    speed, direction = records.ambient("wind_speed"), records.ambient("wind_direction")
    bins = speed_bins(speed, _CENTRES)
    usable = ~np.isnan(speed + direction) & in_sector(direction, sector)
    _note_the_reference(records, turbines, sector)
    columns = {name: records.by_turbine(name) for name in ("pitch", "rotor_speed") if name in scada}
    columns["power"] = records.by_turbine("power")
    unwaked, degree = unwaked_directions(checked), whole_degrees(direction)
    sums: dict[str, list[np.ndarray]] = {name: [] for name in (*columns, "wind_speed", "power_stated")}
    for turbine in turbines:
        own = {name: rows[turbine] for name, rows in columns.items()}
        index = np.where(usable & unwaked[turbine, degree] & ~np.isnan(own["power"]), bins, -1)
        curve, cut_in, cut_out = (
            part[[turbine]] for part in (checked.power, checked.cut_in_speed, checked.cut_out_speed)
        )
        stated = curve_at(np.nan_to_num(speed), checked.knots, curve, cut_in, cut_out, 0.0)[0]
        for name, values in (own | {"wind_speed": speed, "power_stated": stated}).items():
            sums[name].append(sums_by_bin(values, index, _CENTRES.size))

    dims, names = ("turbine", "speed"), checked.names[turbines]
    binned = {name: statistics(name, dims, np.stack(parts, axis=1), min_count) for name, parts in sums.items()}
    found: dict[str, Any] = {name: part[name] for name, part in binned.items()} | binned["power"]
    made, stated = (np.nansum(found[name].values * found["count"].values, axis=1) for name in ("power", "power_stated"))
    if not stated.any():
        raise InputError(
            f"scada: no turbine has {min_count} unwaked records in a bin of speed at which it should run. "
            "Give more records, or a wider sector."
        )
    if not stated.all():
        records.assumptions.append(warn(f"{listed(names[stated == 0])}: too few unwaked records for a power curve."))
    found["power_deviation"] = "turbine", made / np.where(stated > 0, stated, np.nan) - 1
    coords = {"turbine": ("turbine", names), "speed": ("speed", _CENTRES)}
    return measured("Measured power curve", found, coords, records.assumptions)


def _note_the_reference(records: Records, turbines: np.ndarray, sector: Any) -> None:
    """What the wind speed can and cannot show."""
    notes = records.assumptions
    if any(f"{SPEEDS_FROM} power" in note for note in notes):
        found = "The free stream's speeds come from the stated power curve, so they cannot check it"
        notes.append(warn(f"{found}. Give a mast, or free_stream(speed_from='nacelle')."))
    elif any(f"{SPEEDS_FROM} nacelle" in note for note in notes):
        notes.append("Nacelle anemometers are not calibrated, so the curves compare turbines but verify none.")
    elif sector is None:
        notes.append(MAST_UNWAKED)
    if "height" in records.free.variables and records.free["height"].size == 1:
        height, hubs = records.free["height"].item(), np.unique(records.farm.hub_height[turbines])
        if (off := np.abs(height / hubs - 1) > _NEAR_HUB).any():
            found = (
                f"The wind speed is measured at {height:g} m, and hubs are at {listed(f'{h:g} m' for h in hubs[off])}"
            )
            notes.append(warn(f"{found}, so the shear shifts the curve. Give the speed at hub height."))
    notes.append("The power is not corrected for air density.")
    if "flag" in records.scada:
        notes.append("Stops are left out, so the power near cut-in and cut-out is that of a turbine that runs.")
