"""The undisturbed wind, from the turbines that stand in it."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np
import xarray as xr
from scipy.stats import linregress

from tifield._errors import InputError, listed, require_choice, require_count, warn
from tifield._schema.variables import described
from tifield._units import magnitude
from tifield.measure._clocks import Clock, has_dates
from tifield.measure._geometry import unwaked_directions, whole_degrees
from tifield.measure._records import Records
from tifield.measure._statistics import in_sector, mean_direction, measured, speed_bins, spread, statistics, sums_by_bin
from tifield.measure._stops import states_of
from tifield.typing import Quantity

SPEEDS_FROM = "with speeds from the"
MAST_UNWAKED = "The mast is taken to be unwaked wherever the turbine is."
_READABLE = (0.02, 0.95)  # of rated power: beyond these the curve is too flat to invert


def _speeds_from_power(records: Records) -> list[np.ndarray]:
    found = []
    for turbine, (power, curve) in enumerate(zip(records.by_turbine("power"), records.farm.power, strict=True)):
        speed = records.speed_for(turbine, power)
        found.append(
            np.where((power > _READABLE[0] * curve.max()) & (power < _READABLE[1] * curve.max()), speed, np.nan)
        )
    return found


def speed_from_power(farm: xr.Dataset, scada: xr.Dataset) -> xr.DataArray:
    """The wind speed at which each turbine's power curve gives its measured power.

    This needs no anemometer, but it holds only at the power curve's air density and in normal operation.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm` or `read_farm`. Its turbines have the same names as in the SCADA.
    scada
        The 10-minute records over `turbine` and `time`, after `clean`. It needs `power`.

    Returns
    -------
    xarray.DataArray
        `wind_speed` in m/s over turbine × time. It is NaN under 2 % and over 95 % of rated power, where the power curve
        is too flat to invert.

    References
    ----------
    Hansen, Barthelmie, Jensen and Sommer (2012), "The impact of turbulence intensity and atmospheric stability on power
    deficits due to wind turbine wakes at Horns Rev wind farm", Wind Energy 15(1), 183-196, section 2.3.
    """
    records = Records.of(farm, scada)
    speed = described("wind_speed", ("turbine", "time"), np.array(_speeds_from_power(records)))
    return xr.DataArray(speed, {"turbine": records.farm.names, "time": scada.variables["time"]}, name="wind_speed")


def _offsets(records: Records, north_offset: Any) -> tuple[np.ndarray, np.ndarray]:
    """Turbine × span, and each record's span."""
    names, span = records.farm.names, np.zeros(1, int)
    if isinstance(north_offset, xr.Dataset):
        north_offset = north_offset.get("north_offset")
    if has_spans := isinstance(north_offset, xr.DataArray) and "since" in north_offset.dims:
        north_offset = north_offset.sortby("since").transpose(..., "since")
        span = _spans(records, north_offset)
    if isinstance(north_offset, xr.DataArray) and "turbine" in north_offset.indexes:
        north_offset = north_offset.reindex(turbine=names)
    elif hasattr(north_offset, "keys"):
        north_offset = [north_offset.get(name) for name in names]
    offsets = np.asarray(magnitude(north_offset, "degree", "north_offset"))
    offsets = offsets if has_spans else offsets[..., None]
    if offsets.shape[:-1] not in ((), names.shape) or np.isnan(offsets).all():
        raise InputError(
            "north_offset: has none for these turbines. Give one angle, one for each turbine, or the result of "
            "north_offsets()."
        )
    if (unknown := np.isnan(offsets).any(axis=-1) & np.isin(names, records.scada.turbine.values.astype(str))).any():
        records.assumptions.append(
            warn(f"The north offset of {listed(names[unknown])} is unknown, so their vanes are not used.")
        )
    return np.broadcast_to(offsets, (names.size, offsets.shape[-1])), span


def _spans(records: Records, offsets: xr.DataArray) -> np.ndarray:
    """The last that has begun at each record. The first also holds before it."""
    timed = xr.Dataset(coords={"since": offsets["since"].variable}).rename(since="time")
    if not has_dates(timed) or timed.indexes["time"].hasnans:
        raise InputError("north_offset: its 'since' holds no dates. Give the time from which each offset holds.")
    since, clock = Clock.of(timed), Clock.of(records.scada)
    starts, time = since.time, clock.time
    if (since.zone is None) != (clock.zone is None):
        starts, time = (starts, clock.local) if since.zone is None else (since.local, time)
        note = "Only one of the SCADA and north_offset's 'since' has a time zone, so both are taken to be in"
        records.assumptions.append(warn(f"{note} {(clock if since.zone is None else since).name}."))
    if ((starts[1:] > time.min()) & (starts[1:] <= time.max())).any():
        records.assumptions.append("The offsets of the vanes jump, and each span of time is corrected by its own.")
    return np.searchsorted(starts[1:], time, "right")


def free_stream(
    farm: xr.Dataset,
    scada: xr.Dataset,
    *,
    north_offset: Quantity | Mapping[str, Quantity] | xr.Dataset = 0,
    speed_from: Literal["nacelle", "power"] = "nacelle",
    direction_from: Literal["wind_direction", "nacelle_direction"] = "wind_direction",
) -> xr.Dataset:
    """The undisturbed wind ahead of a wind farm, as the mean of the turbines that are unwaked in each record.

    The mean of all wind vanes says which turbines are unwaked. Those turbines then give the wind speed, σ and the wind
    direction. A neighbour at d rotor diameters, up to 20, disturbs a sector that is 1.3 atan(2.5/d + 0.15) + 10° wide.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm` or `read_farm`. Its turbines have the same names as in the SCADA.
    scada
        The 10-minute records over `turbine` and `time`, after `clean`.
    north_offset
        The angle in degrees to add to the wind vanes: one for all, one for each turbine in order or by name, or the
        result of `north_offsets`. Offsets that lie over `since` each hold from that time on.
    speed_from
        `"nacelle"` takes the nacelle anemometers. `"power"` takes `speed_from_power`, and falls back on a turbine's
        anemometer near cut-in and rated power.
    direction_from
        The variable of the SCADA that gives each turbine's direction: `"wind_direction"` or `"nacelle_direction"`.

    Returns
    -------
    xarray.Dataset
        A series on the SCADA's times.

        - `wind_speed` in m/s and `wind_direction` in degrees, and the `count` of turbines that give each wind speed.
          Where no turbine is unwaked, the wind speed is NaN and the wind direction is the mean of all vanes.
        - `sigma` in m/s, if the SCADA has it. It is a mean of several turbines, so it varies less than a met mast's.
        - `unwaked` and `running`, over turbine × time. `running` is 1 for a turbine that runs, 0 for one that is
          stopped or has no valid record, and −1 if that is unknown.
        - The layout, as `turbine_east`, `turbine_north` and `rotor_diameter` in m. `measured_turbulence` uses it, with
          `running`.

    References
    ----------
    Argyle, Watson, Montavon, Jones and Smith (2015), "Turbulence intensity within large offshore wind farms", EWEA
    2015, section 2.
    """
    require_choice("speed_from", speed_from, ("nacelle", "power"))
    require_choice("direction_from", direction_from, ("wind_direction", "nacelle_direction"))
    records = Records.of(farm, scada)
    vanes, (offsets, span) = records.vanes(direction_from), _offsets(records, north_offset)

    def corrected() -> Iterator[np.ndarray]:
        return (vane + own[span] for vane, own in zip(vanes, offsets, strict=True))

    rough = mean_direction(corrected())
    unwaked = unwaked_directions(records.farm)[:, whole_degrees(rough)] & ~np.isnan(rough)
    ahead = zip(corrected(), unwaked, strict=True)
    direction = mean_direction(np.where(is_free, vane, np.nan) for vane, is_free in ahead)

    def mean(rows: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        total, count = np.zeros(rough.size), np.zeros(rough.size, np.int32)
        for row, is_free in zip(rows, unwaked, strict=True):
            used = is_free & ~np.isnan(row)
            total, count = total + np.where(used, row, 0), count + used
        return total / np.where(count > 0, count, np.nan), count

    speeds = _speeds_from_power(records) if speed_from == "power" else records.by_turbine("wind_speed")
    if speed_from == "power" and "wind_speed" in scada:
        for own, nacelle in zip(speeds, records.by_turbine("wind_speed"), strict=True):
            np.copyto(own, nacelle, where=np.isnan(own))
    speed, count = mean(speeds)
    variables = {"wind_speed": speed, "wind_direction": np.where(np.isnan(direction), rough, direction), "count": count}
    variables |= {"sigma": mean(records.by_turbine("sigma"))[0]} if "sigma" in scada else {}
    found: dict[str, Any] = {name: ("time", values) for name, values in variables.items()}
    found["unwaked"] = ("turbine", "time"), unwaked
    east, north = records.farm.places.on_plane().T
    layout = {"turbine_east": east, "turbine_north": north, "rotor_diameter": records.farm.rotor_diameter}
    found |= {name: ("turbine", values) for name, values in layout.items()}
    found["running"] = ("turbine", "time"), states_of(scada, records.farm.names)
    notes = [
        *records.assumptions,
        f"The free stream is the mean of the unwaked turbines, {SPEEDS_FROM} {speed_from}. "
        f"{np.count_nonzero(count):,} of {count.size:,} records have one.",
        *["Stopped turbines give no free stream, so it lacks calms and storms, and is no climate for the AEP."]
        * ("flag" in scada),
        *["The vanes are taken to point to north as they are."] * (not np.nan_to_num(offsets).any()),
    ]
    coords = {"turbine": ("turbine", records.farm.names), "time": scada.variables["time"]}
    return measured("Free stream", found, coords, notes)


def nacelle_regression(
    farm: xr.Dataset,
    scada: xr.Dataset,
    mast: xr.Dataset,
    *,
    turbine: str,
    sector: Quantity | None = None,
    min_count: int = 30,
) -> xr.Dataset:
    """Compare one turbine's nacelle anemometer with a met mast, in wind speed and in turbulence.

    The mast's wind speed is fitted as a straight line of the nacelle's. Only the wind directions in which the turbine
    is unwaked count, by the mast's vane. `compare_models` relies on the nacelle's turbulence intensity (TI) being the
    same multiple of the mast's at all wind speeds, which `ti_ratio` shows.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm` or `read_farm`. Its turbines have the same names as in the SCADA.
    scada
        The 10-minute records over `turbine` and `time`, after `clean`. It needs `wind_speed`.
    mast
        The mast's `wind_speed`, `wind_direction` and perhaps `sigma` over `time`, at one height.
    turbine
        The turbine's name.
    sector
        The wind directions in which the mast is unwaked too, as from and to in degrees, clockwise. None takes the mast
        to be unwaked wherever the turbine is.
    min_count
        The least number of records for the line, and in a bin. A bin with fewer is NaN.

    Returns
    -------
    xarray.Dataset
        `speed_slope` × the nacelle's wind speed + `speed_intercept` (m/s) is the corrected wind speed. Each has its
        standard error as `_error`. `r_squared` and `records` describe the fit.

        If both inputs have `sigma`, `sigma_ratio` is the nacelle's σ over the mast's, and `ti_ratio` is the same for
        TI. They lie over the mast's `speed` from 1 to 30 m/s, with their `_std`, `_error` and `count`.

    References
    ----------
    Argyle, Watson, Montavon, Jones and Smith (2015), "Turbulence intensity within large offshore wind farms", EWEA
    2015, section 2.

    Gerke, Reinwardt, Dalhoff, Dehn and Moser (2018), "Validation of turbulence models through SCADA data", J. Phys.:
    Conf. Ser. 1037, 072027, section 2.1.
    """
    require_count("min_count", min_count, 3)
    records = Records.of(farm, scada, mast, "mast")
    index, direction, speed = (
        records.index(turbine, "turbine"),
        records.ambient("wind_direction"),
        records.ambient("wind_speed"),
    )
    nacelle = records.by_turbine("wind_speed")[index]
    used = unwaked_directions(records.farm)[index, whole_degrees(direction)] & ~np.isnan(direction + speed + nacelle)
    if sector is None:
        records.assumptions.append(MAST_UNWAKED)
    used &= in_sector(direction, sector)
    if used.sum() < min_count or np.ptp(nacelle[used]) == 0:
        raise InputError(
            f"mast: shares {used.sum()} unwaked records with {turbine}, too few to fit a line. Give more records."
        )
    line = linregress(nacelle[used], speed[used])
    if not line.rvalue > np.sqrt(0.5):
        raise InputError(
            f"mast: its wind speed does not follow {turbine}'s (r = {line.rvalue:.2f}). Check both clocks."
        )
    found: dict[str, Any] = {"records": ((), used.sum()), "r_squared": ((), line.rvalue**2)}
    for name, value, error in (
        ("speed_slope", line.slope, line.stderr),
        ("speed_intercept", line.intercept, line.intercept_stderr),
    ):
        found |= {name: ((), value)} | spread(name, (), error=error)
    centres = np.arange(1.0, 31)
    if "sigma" in scada and "sigma" in mast:
        own = records.ambient("sigma")
        ratio = records.by_turbine("sigma")[index] / np.where(used & (own > 0), own, np.nan)
        bins = speed_bins(speed, centres)
        of_intensities = ratio * speed / np.where(nacelle > 0, nacelle, np.nan)
        for name, values in (("ti_ratio", of_intensities), ("sigma_ratio", ratio)):
            found |= statistics(name, "speed", sums_by_bin(values, bins, centres.size), min_count)
    return measured(
        "Nacelle against mast", found, {"speed": ("speed", centres)}, records.assumptions, turbine_name=str(turbine)
    )
