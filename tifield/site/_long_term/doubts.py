"""What is refused, warned of and noted about a long-term correction."""

import numpy as np
import xarray as xr

from tifield._errors import InputError, listed, percentage, warn
from tifield._schema.bins import FEW_RECORDS
from tifield._turbulence import thinly_measured_note
from tifield.site._dated import DAY, HOUR, YEAR
from tifield.site._long_term.lines import LEAST_CORRELATION, LEAST_IN_SECTOR, LEAST_PAIRS
from tifield.site._long_term.mast_traits import LEAST_RECORDS
from tifield.site._sensor_faults import some_places, spikes_of, warn_of_stuck

_LEAST_DAYS, _ALL_SEASONS = 7, 300
_LONG_YEARS = 5
_POOR, _POOR_IN_SECTOR = 0.6, 0.3  # r²
_NOTABLE_GAIN = 0.01  # in r
_NOTABLE_SHARE = 0.02
_LARGE_VEER = 45.0
_ODD_SLOPE = 2.0  # times that of the usual sector
_NOTABLE_WIDENING = 0.005  # of the standard deviation
_MANY_CALMS = 0.05
_COARSE = 3.1 * HOUR


def check_spans(
    series: xr.Dataset, reference: xr.Dataset, mast_times: np.ndarray, times: np.ndarray, notes: list[str]
) -> None:
    """From the times alone."""
    if min(mast_times[-1], times[-1]) - max(mast_times[0], times[0]) < _LEAST_DAYS * DAY:
        own, other = (" to ".join(str(d.indexes["time"][end])[:10] for end in (0, -1)) for d in (series, reference))
        raise InputError(
            f"reference: runs from {other}, and the series from {own}, so they share under {_LEAST_DAYS} days. Give a "
            "reference that covers the mast's time."
        )
    years, own_years = np.ptp(times) / YEAR, np.ptp(mast_times) / YEAR
    if years < _LONG_YEARS - 0.1:
        fix = "Give the mast first, and then the reference." if own_years > years else "Give ten years or more."
        notes.append(warn(f"The reference spans only {years:.1f} years, which is short for the long term. {fix}"))
    if (step := float(np.median(np.diff(times)))) > _COARSE:
        text = (
            f"The reference's time step is {step / HOUR:.3g} h, and means over that time lack the highest wind speeds"
        )
        notes.append(warn(f"{text}. The long-term mean holds, but for a climate give an hourly reference."))
    if len({"utc_offset" in dataset.time.attrs for dataset in (series, reference)}) > 1:
        notes.append("Only one of the mast and the reference has a time zone. The other's times are taken as UTC.")


def check_fit(result: xr.Dataset, hours: float, notes: list[str]) -> None:
    """Of several heights or cells, the worst is named. `hours` were added to the mast's clock."""
    is_sound = result.wind_speed.notnull().any("time")
    clock = _clock_doubt(result, hours)
    if not is_sound.any():
        if (count := int(result.overall_count.max())) < LEAST_PAIRS:
            raise InputError(
                f"series: has {count} periods in common with the reference, and a fit needs {LEAST_PAIRS}. Give a "
                "longer series, a shorter period or a lower min_coverage."
            )
        raise InputError(
            f"reference: does not follow the mast's wind speed: their correlation is under {LEAST_CORRELATION}. "
            f"{clock or 'Check the dates and the sensors of both, or give a nearer reference.'}"
        )
    if not is_sound.all():
        text = f"{int((~is_sound).sum()):,} of {is_sound.size:,} heights or cells are NaN"
        notes.append(warn(f"{text}: they share too few periods with the reference, or do not follow it."))
    fit = result.drop_dims("time").where(is_sound)
    days, r_squared = float(fit.concurrent_days.min()), float(fit.overall_r_squared.min())
    notes.append(f"The fit rests on {days:,.0f} concurrent days, with r² = {r_squared:.2f}.")
    if days < _ALL_SEASONS:
        text = f"The mast and the reference share only {days:.0f} days, so the fit has not seen every season"
        notes.append(warn(f"{text}. Give a whole year."))
    if r_squared < _POOR:
        text = f"The correlation of the mast with the reference is poor (r² = {r_squared:.2f})"
        notes.append(warn(f"{text}. Clean the mast, or give a nearer reference, and look at 'held_out_error'."))
    if clock:
        notes.append(warn(clock))
    if fit.sizes["sector"] > 1:
        is_borrowed = fit.borrowed_fit == 1
        thin = f"have under {LEAST_IN_SECTOR} concurrent periods or no correlation, and take the line of all directions"
        _name_sectors(fit, is_borrowed, f"{thin}. Give fewer sectors", notes)
        if r_squared >= _POOR:
            poor = f"have a poor correlation, with r² under {_POOR_IN_SECTOR}. Check the mast's shadow and any wakes"
            _name_sectors(fit, ~is_borrowed & (fit.r_squared < _POOR_IN_SECTOR), poor, notes)
        usual = (fit.fit_slope * fit["count"]).sum("sector") / fit["count"].sum("sector")
        steep = f"have a slope over {_ODD_SLOPE:g} times the usual one, or under half of it. Give fewer sectors"
        is_odd = (fit.fit_slope > _ODD_SLOPE * usual) | (fit.fit_slope < usual / _ODD_SLOPE)
        _name_sectors(fit, is_odd, f"{steep}, unless the terrain does that", notes)
    turned = f"are turned by over {_LARGE_VEER:g}° at the mast. Unless the terrain does that, check the vane's north"
    _name_sectors(fit, abs(fit.veer) > _LARGE_VEER, turned, notes)


def _clock_doubt(result: xr.Dataset, hours: float) -> str:
    gain = np.nan_to_num(result.clock_gain.values.ravel())
    if gain.max() < _NOTABLE_GAIN:
        return ""
    best = float(result.best_clock_offset.values.ravel()[gain.argmax()])
    return (
        f"The clocks seem to differ: with the mast's times {abs(best - hours):.3g} h "
        f"{'later' if best > hours else 'earlier'}, the correlation is {gain.max():.3f} higher. Check their time "
        f"zones, and give clock_offset={best:.3g}."
    )


def _name_sectors(fit: xr.Dataset, chosen: xr.DataArray, doubt: str, notes: list[str]) -> None:
    if (share := float(fit.sector_frequency.where(chosen).sum("sector").max())) > 0:
        sectors = fit.sector.values[chosen.any([dim for dim in chosen.dims if dim != "sector"]).values]
        named = listed((f"{sector:g}°" for sector in sectors), 12)
        text = f"The reference's sectors {named}, with {percentage(share, 1)} of the long-term wind, {doubt}."
        notes.append(warn(text) if share > _NOTABLE_SHARE else text)


def check_sensors(arrays: list[xr.Variable], notes: list[str]) -> None:
    """A faulty sensor's records are spread over the long term, where nothing could find them again."""
    for place, time, (speed, direction) in (("series", "mast_time", arrays[:2]), ("reference", "time", arrays[3:])):
        warn_of_stuck(speed, "wind_speed", place, notes, time)
        warn_of_stuck(direction, "wind_direction", place, notes, time)
        for _, values in some_places(speed, time):
            if not (is_spike := spikes_of(values)).any():
                continue
            text = (
                f"The {place} has {is_spike.sum():,} spikes of up to {values[is_spike].max():.1f} m/s, which are used "
                f"as they are. Remove them with measure.clean({place})."
            )
            widens = np.nanstd(values) > (1 + _NOTABLE_WIDENING) * np.nanstd(values[~is_spike])
            # The reference's come out in the result, where one would be taken for a storm.
            is_peak = place == "reference" and values[is_spike].max() == np.nanmax(values)
            notes.append(warn(text) if widens or is_peak else text)
            break


def check_prediction(result: xr.Dataset, arrays: list[xr.Variable], notes: list[str]) -> None:
    """Where the long-term series says more than the mast measured."""
    speed = result.wind_speed.variable
    if (share := float(((speed == 0) & (arrays[3] > 0)).mean("time").max())) > 0:
        amount = percentage(share, 2)
        text = f"The fitted lines give a negative wind speed in {amount} of the records, which are set to 0."
        fix = "That raises the mean: try method='mean_ratio', whose lines pass through 0."
        notes.append(warn(f"{text} {fix}") if share > _MANY_CALMS else text)
    is_sound = result.wind_speed.notnull().any("time")
    if "wind_direction" not in result:
        notes.append("The reference has no wind_direction, so the result has none.")
    elif (result.veer.isnull().all("sector") & is_sound).any():
        text = f"The mast has under {LEAST_RECORDS} concurrent directions, so the wind rose is the reference's own"
        notes.append(warn(f"{text}. Give the mast's wind_direction."))
    if "sigma" in result and (result.sigma.isnull().all("time") & is_sound).any():
        notes.append(warn(f"The mast has under {LEAST_RECORDS} values of sigma, so the long-term sigma is NaN."))
    elif "sigma" in result:
        _name_unmeasured_speeds(speed, arrays[0].where(arrays[2].notnull()), notes)


def _name_unmeasured_speeds(speed: xr.Variable, measured: xr.Variable, notes: list[str]) -> None:
    """A climate counts the long-term records of a bin, so a verdict must be told where few were measured."""
    ordered = np.sort(measured.fillna(-1).transpose(..., "mast_time").values)
    bins = (np.floor(own[own >= 0] + 0.5).astype(int) for own in ordered.reshape(-1, ordered.shape[-1]))
    last_full = [np.flatnonzero(np.bincount(own) >= FEW_RECORDS).max(initial=-1) for own in bins if own.size]
    notes.append(thinly_measured_note(min(last_full, default=-1) + 1))
    top = xr.Variable([dim for dim in measured.dims if dim != "mast_time"], ordered[..., -LEAST_RECORDS])
    top = top.where(top >= 0)
    if (share := float((speed > top).mean("time").max())) > 0:
        text = (
            f"The mast has under {LEAST_RECORDS} values of sigma above {float(top.min()):.1f} m/s, where "
            f"{percentage(share, 2)} of the long-term records lie. "
            "They take the turbulence intensity of its highest wind speeds."
        )
        notes.append(warn(f"{text} Measure through a windy season.") if share > _NOTABLE_SHARE / 2 else text)
