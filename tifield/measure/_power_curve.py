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
    """Each turbine's measured power curve beside its stated one, in wind speed bins of 0.5 m/s.

    A record counts if the turbine is unwaked and has a value of power. As in the paper, the power is not corrected for
    air density.

    Parameters
    ----------
    farm
        The wind farm, which gives the stated power curves. Its turbines have the same names as in the SCADA.
    scada
        The 10-minute records over `turbine` and `time`, after `clean`. It needs `power`.
    free
        The `wind_speed` at hub height and the `wind_direction` over `time`. Only a met mast can verify a power curve.
        With the result of `free_stream`, the curves only compare the turbines with each other.
    sector
        The wind directions in which the mast is unwaked too, as from and to in degrees, clockwise. None takes the mast
        to be unwaked wherever the turbine is.
    min_count
        The least number of records in a bin. A bin with fewer is NaN.

    Returns
    -------
    xarray.Dataset
        Over turbine × speed, from 0.5 to 30 m/s:

        - `power` in W, with its `_std`, `_error` and `count`
        - `wind_speed`: the mean of the bin's records, in m/s
        - `power_stated`: the mean of the stated power curve at those records' wind speeds, in W
        - The mean `pitch` in degrees and `rotor_speed` in rpm, if the SCADA has them

        By turbine, `power_deviation` is the measured energy of those records over the stated energy, less 1.

    References
    ----------
    Hansen, Barthelmie, Jensen and Sommer (2012), "The impact of turbulence intensity and atmospheric stability on power
    deficits due to wind turbine wakes at Horns Rev wind farm", Wind Energy 15(1), 183-196, sections 2.2 and 2.3.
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
            f"scada: no turbine has {min_count} unwaked records in a wind speed bin in which it should run. "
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
        found = "The free stream's wind speeds come from the stated power curve, so they cannot check it"
        notes.append(warn(f"{found}. Give a mast, or free_stream(speed_from='nacelle')."))
    elif any(f"{SPEEDS_FROM} nacelle" in note for note in notes):
        notes.append("Nacelle anemometers are not calibrated, so the power curves compare turbines but verify none.")
    elif sector is None:
        notes.append(MAST_UNWAKED)
    if "height" in records.free.variables and records.free["height"].size == 1:
        height, hubs = records.free["height"].item(), np.unique(records.farm.hub_height[turbines])
        if (off := np.abs(height / hubs - 1) > _NEAR_HUB).any():
            found = (
                f"The wind speed is measured at {height:g} m, and hubs are at {listed(f'{h:g} m' for h in hubs[off])}"
            )
            notes.append(warn(f"{found}, so the shear shifts the power curve. Give the wind speed at hub height."))
    notes.append("The power is not corrected for air density.")
    if "flag" in records.scada:
        notes.append("Standstill is left out, so the power near cut-in and cut-out is that of a running turbine.")
