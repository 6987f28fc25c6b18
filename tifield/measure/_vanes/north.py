"""Where north is on each vane, from the dips in power behind neighbours."""

from typing import Any, Literal

import numpy as np
import xarray as xr

from tifield._errors import InputError, listed, require_choice, warn
from tifield._schema.variables import attributes
from tifield.measure._clocks import Clock
from tifield.measure._records import Records
from tifield.measure._statistics import (
    FOLDS,
    centre_of,
    jackknife_error,
    mean_direction,
    measured,
    periods,
    spread,
    turn,
)
from tifield.measure._vanes.dips import LEAST_DIP, PARTIAL_LOAD, Dips
from tifield.measure._vanes.jumps import Jumps, added, jumps_of, stray_days

_MOST_ERROR, _MOST_DRIFT = 4.0, 8.0  # degrees


def north_offsets(
    farm: xr.Dataset,
    scada: xr.Dataset,
    *,
    direction_from: Literal["wind_direction", "nacelle_direction"] = "wind_direction",
) -> xr.Dataset:
    """The angle to add to each turbine's wind vane so that it gives the true wind direction.

    The vanes are first set to agree with each other. The offset that they then share is the one that best lays the
    measured dips in power, behind neighbours, on the directions that the layout gives. A record counts only if both
    turbines of a pair run. The true wind direction is taken to be the same across the farm. If the dips do not show
    north to within 4°, an `InputError` says so.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm` or `read_farm`. Its turbines have the same names as in the SCADA.
    scada
        The 10-minute records over `turbine` and `time`, after `clean`. It needs `power` and the vanes, on 8 days or
        more.
    direction_from
        The variable of the SCADA that gives each turbine's direction: `"wind_direction"` or `"nacelle_direction"`.

    Returns
    -------
    xarray.Dataset
        By turbine, `north_offset` in degrees, its standard error `north_offset_error` from leaving out periods in turn,
        and the `count` of records. The offset is NaN for a vane with under 100 records. Give the whole Dataset to
        `free_stream` as its `north_offset`.

        If an offset jumps, as when a vane is replaced, there is a warning. `north_offset` then also lies over `since`,
        the time from which each value holds, and `north_jump` is its change at that time. `free_stream` corrects each
        span of time by its own offset.

    References
    ----------
    Hansen, Barthelmie, Jensen and Sommer (2012), "The impact of turbulence intensity and atmospheric stability on power
    deficits due to wind turbine wakes at Horns Rev wind farm", Wind Energy 15(1), 183-196, section 2.3.
    """
    require_choice("direction_from", direction_from, ("wind_direction", "nacelle_direction"))
    records = Records.of(farm, scada)
    names, power = records.farm.names, records.by_turbine("power")
    vanes = [
        np.where(watts > 0, vane, np.nan).astype(np.float32)
        for vane, watts in zip(records.vanes(direction_from), power, strict=True)
    ]
    loaded = [
        (watts > PARTIAL_LOAD[0] * rated) & ~np.isnan(vane)
        for vane, watts, rated in zip(vanes, power, records.rated, strict=True)
    ]
    if (days := periods(records.time, np.any(loaded, axis=0))[1]) < FOLDS:
        raise InputError(f"scada: has turbines running on {days} days, too few to find north. Give 8 or more.")
    dips = Dips.of(records)
    jumps = jumps_of(vanes, loaded, records.time, dips)
    for vane, used, own in zip(vanes, loaded, jumps.by_vane, strict=True):
        vane += added(own, vane.size)
        vane[~used] = np.nan

    relative, count, direction = _agreeing(vanes)
    period, number = periods(records.time, ~np.isnan(direction))
    shift, error = _shared_turn(dips, direction, period)
    fold = np.where(period >= 0, period * FOLDS // number, -1)
    parts = [np.flatnonzero(fold == n) for n in range(FOLDS)]
    by_fold = np.array(
        [
            [centre_of(turn(direction[part] - vane[part] - own)) for part in parts]
            for vane, own in zip(vanes, relative, strict=True)
        ]
    )
    drift = np.fmax.reduce(by_fold, axis=1) - np.fmin.reduce(by_fold, axis=1)
    if (moved := drift > _MOST_DRIFT).any():
        note = f"The vanes of {listed(names[moved])} move by up to {drift[moved].max():.0f}° against the others"
        records.assumptions.append(
            warn(f"{note} over time, with no jump to correct. Analyse shorter periods separately.")
        )
    strays = {name: stray_days(direction, vane, records.time) for name, vane in zip(names, vanes, strict=True)}
    if each := [f"{name} on {listed(days, most=3)}" for name, days in strays.items() if days.size]:
        note = f"Some vanes are far off the others for too short a time to correct: {listed(each)}"
        records.assumptions.append(warn(f"{note}. Exclude those days when cleaning."))
    folds = (~np.isnan(by_fold)).sum(axis=1)
    own_error = np.sqrt(np.nansum(by_fold**2, axis=1) / np.maximum(folds * (folds - 1), 1))
    offset = turn(relative + shift)
    found: dict[str, Any] = {"north_offset": ("turbine", offset), "count": ("turbine", count)}
    found |= spread("north_offset", "turbine", error=np.hypot(np.hypot(error, jumps.error), own_error) + 0 * offset)
    coords: dict[str, Any] = {"turbine": ("turbine", names)}
    if any(jumps.by_vane):
        coords["since"], change = _spans(records, jumps)
        found["north_offset"] = ("turbine", "since"), turn(offset[:, None] + change.cumsum(axis=1))
        found["north_jump"] = ("turbine", "since"), change
    return measured("North offsets", found, coords, records.assumptions)


def _shared_turn(dips: Dips, direction: np.ndarray, period: np.ndarray) -> tuple[float, float]:
    """What to add to the direction that the vanes agree on, and its standard error."""
    sums, counts = dips.sums(direction, period % FOLDS)
    shift, depth = dips.best_shift(sums.sum(axis=0), counts.sum(axis=0))
    others = [
        dips.best_shift(np.delete(sums, n, 0).sum(axis=0), np.delete(counts, n, 0).sum(axis=0))[0] for n in range(FOLDS)
    ]
    error = jackknife_error(turn(np.array(others) - shift))
    if not (depth >= LEAST_DIP and error <= _MOST_ERROR):
        raise InputError(
            f"scada: its power shows no clear wakes (dips {depth:.0%} as deep as expected, at ±{error:.0f}°), so north "
            "cannot be found. Check that the names match the layout and that neighbours run at the same times, or give "
            "more records."
        )
    return shift, error


def _spans(records: Records, jumps: Jumps) -> tuple[xr.Variable, np.ndarray]:
    """The times from which the offsets hold, and turbine × time their changes, which are warned of."""
    clock, names = Clock.of(records.scada), records.farm.names
    starts = np.unique([0, *(jump.record for own in jumps.by_vane for jump in own)])
    change = np.zeros((names.size, starts.size))
    for turbine, own in enumerate(jumps.by_vane):
        change[turbine, starts.searchsorted([jump.record for jump in own])] = [jump.size for jump in own]

    def date(record: int) -> str:
        return f"{np.datetime_as_string(records.time[record], 'm').replace('T', ' ')}{' UTC' * bool(clock.zone)}"

    each = [f"{names[n]} by {change[n, at]:+.0f}° on {date(starts[at])}" for at, n in np.argwhere(change.T)]
    notes = [f"The offsets of vanes jump: {listed(each, most=12)}. Each span of time has its own offset, over 'since'."]
    if jumps.undecided:
        notes.append(
            f"On {listed(map(date, jumps.undecided))} half of the vanes moved against the others, and the power does "
            "not show which half. Check the service log, or give more records on both sides."
        )
    records.assumptions.extend(map(warn, notes))
    return clock.coordinate("since", records.time[starts], attributes("since")), change


def _agreeing(vanes: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """What to add to each vane to match the fullest one, the records of each, and the mean direction after that."""
    count = np.array([np.count_nonzero(~np.isnan(vane)) for vane in vanes])
    direction = vanes[count.argmax()]
    for _ in range(2):  # the second round reaches vanes that share no time with the first
        offsets = np.array([centre_of(direction - vane) for vane in vanes])
        direction = mean_direction(vane + offset for vane, offset in zip(vanes, offsets, strict=True))
    return offsets, count, direction
