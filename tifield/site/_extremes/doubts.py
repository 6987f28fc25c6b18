"""What is refused, warned of and noted about an extreme wind: first from the times, and then from the values."""

import numpy as np
import xarray as xr

from tifield._errors import InputError, listed, warn
from tifield.site._dated import HOUR
from tifield.site._extremes.estimator import LEAST_STORMS, OF_MAXIMA, OF_STORMS, OF_WEIBULL, Estimator, is_whole
from tifield.site._extremes.spectrum import COARSEST, Stretches
from tifield.site._extremes.years import TEN_MINUTES, Years
from tifield.site._sensor_faults import some_places, spikes_of, warn_of_stuck

_ENOUGH_YEARS = 7  # what WAsP Engineering asks for
_ODD = 1.75  # an annual maximum over the median one, or under it; outside the tropics 1.4 is rare
_LARGE_FACTOR = 1.35
_CALM_MAXIMUM = 10.0  # m/s
_MOST_STORMS = 20  # a year
_MOST_NAMED = 12
_WELL_CORRECTED = 3.1 * HOUR
_NEARLY_WHOLE = 0.95


def check_source(series: xr.Dataset, notes: list[str]) -> None:
    is_predicted = series.attrs.get("title") == "Long-term wind series"
    if is_predicted or any(note.startswith("The weather is read from") for note in notes):
        text = (
            "V50 rests on the storms of a series that was not measured at the site, and weather models understate those"
        )
        notes.append(warn(f"{text}. For a final assessment, give a V50 from measurements as extreme_wind=."))


def check_years(years: Years, estimator: Estimator, notes: list[str], *, is_lazy: bool) -> None:
    """No cell has more whole years than the times have."""
    if years.are_maxima:
        if estimator.method not in OF_MAXIMA:
            raise InputError(
                f"method: {estimator.method!r} needs the whole series, but this has one record a year. Use "
                "'weighted_moments'."
            )
        notes.append("The series has one record a year, which is taken as that year's highest ten-minute mean.")
    whole = is_whole(years.coverage, estimator.min_coverage)
    _require_years(int(whole.sum()), estimator, years.labels, years.coverage)
    if estimator.method in OF_WEIBULL:
        text = "EWTS takes the extreme wind from the Weibull distribution and not from storms, and can be over 10 % low"
        notes.append(warn(f"{text}. Use it for screening. Its standard error holds only the variation between years."))
    if is_lazy:
        if not whole.all():
            notes.append(_left_out(years.labels[~whole], years.coverage[~whole], estimator))
        _warn_of_few_years(int(whole.sum()), "The series has", notes)
        notes.append(
            f"In each cell, a year with under {estimator.min_coverage:.0%} of its records is left out: its "
            f"'annual_maximum' is NaN. 'years' counts the rest, and a cell with under {estimator.least_years} is NaN. "
            "The series is read in blocks, so it is not checked for spikes or stuck sensors: look at its annual maxima."
        )


def spectral_plan(
    years: Years, estimator: Estimator, is_wanted: bool, notes: list[str]
) -> tuple[Stretches | None, np.ndarray]:
    """How the spectrum is taken, if at all, and which years it corrects."""
    whole, none = is_whole(years.coverage, estimator.min_coverage), np.zeros(years.labels.size, bool)
    if years.are_maxima:
        return None, none
    if estimator.method in OF_WEIBULL:
        notes.append("EWTS takes no spectral correction.")
        return None, none
    if (fastest := years.step[whole].min()) < 0.9 * TEN_MINUTES:
        text = f"Records come every {_span(fastest)}, and peak higher than the ten-minute means of IEC 61400-1"
        notes.append(warn(f"{text}. Average them: series.resample(time='10min').mean()."))
    is_coarse = whole & (years.step > TEN_MINUTES)
    if not is_coarse.any():
        notes.append("The records are no coarser than ten minutes, so they take no spectral correction.")
        return None, none
    steps, counts = np.unique(years.step[is_coarse], return_counts=True)
    step = float(steps[counts.argmax()])
    if not is_wanted:
        notes.append(f"Records of {_span(step)} are not corrected to ten minutes, so the extreme wind may be too low.")
        return None, none
    if step > COARSEST:
        text = f"Records of {_span(step)} are too coarse for the spectral correction, so it is not applied"
        fix = "Unless they are maxima of ten-minute means, the extreme wind is far too low: give hourly records."
        notes.append(warn(f"{text}. {fix}"))
        return None, none
    notes.append(
        f"The maxima of records of {_span(step)} are raised to those of ten minutes by 'spectral_factor', from a tail "
        "of f^(-5/3) above 0.8 cycles a day."
    )
    if step > _WELL_CORRECTED:
        text = f"Records of {_span(step)} miss the peaks of storms, and the spectral correction restores only a part"
        notes.append(warn(f"{text}, so the extreme wind can be over 10 % low. Give hourly records."))
    if (other := is_coarse & (np.abs(years.step / step - 1) > 0.1)).any():
        text = f"The time step is not {_span(step)} in {listed(years.labels[other])}, which take the same correction"
        notes.append(warn(f"{text}. Sparser records miss more peaks: select years with one time step."))
    return Stretches(step), is_coarse


def check_cells(result: xr.Dataset, estimator: Estimator, notes: list[str]) -> None:
    """Of a result in memory. Cells with no record at all, such as masked ones, are NaN with no more said."""
    labels = result.year.values
    maxima, coverage = (result[name].values.reshape(labels.size, -1) for name in ("annual_maximum", "year_coverage"))
    has_data = coverage.any(axis=0)
    if not has_data.any():
        raise InputError("series: its wind_speed is NaN in every record. Check its columns and its missing values.")
    maxima, coverage = maxima[:, has_data], coverage[:, has_data]
    years, speed, factor = (
        result[name].values.ravel()[has_data] for name in ("years", "speed_extreme", "spectral_factor")
    )
    _require_years(int(years.max()), estimator, labels, coverage.max(axis=1))
    _name_broken_years(labels, np.isnan(maxima), coverage, estimator, notes)
    enough = years >= estimator.least_years
    causes = {f"under {estimator.least_years} whole years. Give a longer series": ~enough}
    no_spectrum = "no 20 days of varying wind, 80 % complete, for a spectrum. Give spectral_correction=False"
    causes[no_spectrum] = enough & np.isnan(factor)
    if estimator.method in OF_STORMS:
        storms = result.storms.values.ravel()[has_data]
        causes[f"under {LEAST_STORMS} storms. Give a lower threshold"] = enough & (storms < LEAST_STORMS)
        if (storms > _MOST_STORMS * years).any():
            text = f"Over {_MOST_STORMS} storms a year exceed the threshold, so the fit follows everyday wind"
            notes.append(warn(f"{text}. Raise the threshold."))
    elif estimator.method in OF_WEIBULL:
        causes["wind speeds that fit no Weibull distribution. Check the sensor"] = enough & np.isnan(speed)
    for cause, cells in causes.items():
        if cells.any() and np.isnan(speed).all():
            raise InputError(f"series: has {cause}.")
        if cells.any():
            notes.append(warn(f"{cells.sum():,} of {cells.size:,} cells are NaN, as they have {cause}."))
    _warn_of_few_years(int(years[enough].min()), "The series has" if years.size == 1 else "Some cells have", notes)
    _warn_of_odd_maxima(labels, maxima[:, enough], notes)
    if (highest := np.nanmax(maxima)) < _CALM_MAXIMUM:
        text = f"No year's maximum is over {highest:.1f} m/s, which is more like a mean wind speed"
        notes.append(warn(f"{text}. Give the records themselves, or each year's highest."))
    if (largest := np.fmax.reduce(factor)) > _LARGE_FACTOR:
        text = f"The spectral correction is as large as {largest:.2f}, where hourly reanalyses take about 1.15"
        notes.append(warn(f"{text}. Check it against a mast."))


def check_sensor(speed: xr.Variable, years: Years, result: xr.Dataset, notes: list[str]) -> None:
    """Of a series in memory. A spike matters where it is its year's maximum, and a stuck cup counts as coverage."""
    if not np.nanmin(years.step) <= _WELL_CORRECTED:
        return
    maxima = result.annual_maximum.values.reshape(years.labels.size, -1)
    found: dict[int, float] = {}
    # Between readings that are many hours apart, a whole storm can come and go.
    apart = np.diff(years.seconds, prepend=-np.inf, append=np.inf)
    is_close = np.maximum(apart[:-1], apart[1:]) <= _WELL_CORRECTED
    for place, values in some_places(speed):
        chosen = spikes_of(values) & is_close & (values == maxima[years.year, place])
        found |= dict(zip(years.labels[years.year[chosen]].tolist(), values[chosen].tolist(), strict=True))
    if found:
        named = listed(f"{year} ({value:.1f} m/s)" for year, value in sorted(found.items()))
        text = f"The maximum of {named} is a spike, far above the records on both sides, and is used as it is"
        notes.append(warn(f"{text}. Unless it was a squall, remove it with measure.clean(series)."))
    warn_of_stuck(speed, "wind_speed", "series", notes)


def _name_broken_years(
    labels: np.ndarray, is_out: np.ndarray, coverage: np.ndarray, estimator: Estimator, notes: list[str]
) -> None:
    everywhere, somewhere = np.asarray(is_out.all(axis=1)), is_out.any(axis=1)
    if everywhere.any():
        text = _left_out(labels[everywhere], coverage.max(axis=1)[everywhere], estimator)
        # Nearly every series starts and ends within a year. A hole in the middle may be a storm's doing.
        notes.append(warn(text) if everywhere[1:-1].any() else text)
    least = np.where(is_out, 1, coverage).min(axis=1)
    if (gappy := least < _NEARLY_WHOLE).any():
        named_years = _with_coverage(labels[gappy], least[gappy], _MOST_NAMED)
        notes.append(f"These years are kept, though a gap may hide their worst storm: {named_years}.")
    if (partly := somewhere & ~everywhere).any():
        named = (f"{year} in {count:,}" for year, count in zip(labels[partly], is_out[partly].sum(axis=1), strict=True))
        text = f"Incomplete years are left out in some of the {is_out.shape[1]:,} cells: {listed(named, _MOST_NAMED)}"
        notes.append(warn(f"{text}. Their 'annual_maximum' is NaN."))


def _left_out(labels: np.ndarray, coverage: np.ndarray, estimator: Estimator) -> str:
    return (
        f"Years with under {estimator.min_coverage:.0%} of their records, or with no wind, are left out: "
        f"{_with_coverage(labels, coverage, labels.size)}."
    )


def _with_coverage(labels: np.ndarray, coverage: np.ndarray, most: int) -> str:
    return listed((f"{year} ({min(share, 1):.0%})" for year, share in zip(labels, coverage, strict=True)), most)


def _require_years(count: int, estimator: Estimator, labels: np.ndarray, coverage: np.ndarray) -> None:
    if count < estimator.least_years:
        other = "method='storms' or 'ewts', " if count else ""
        raise InputError(
            f"series: is too short, with {count} whole year{'s' * (count != 1)} where this method needs "
            f"{estimator.least_years}. "
            f"It covers {_with_coverage(labels, coverage, _MOST_NAMED)}, and a whole year has "
            f"{estimator.min_coverage:.0%}. Give a longer series, {other}another first_month or a lower min_coverage. "
            "If NaN only pads a coarser series, use .dropna('time')."
        )


def _warn_of_few_years(count: int, who: str, notes: list[str]) -> None:
    if count < _ENOUGH_YEARS:
        text = f"{who} only {count} whole year{'s' * (count != 1)}, which is short for an extreme wind"
        notes.append(warn(f"{text}. Give {_ENOUGH_YEARS} or more, or allow for its standard error."))


def _warn_of_odd_maxima(labels: np.ndarray, maxima: np.ndarray, notes: list[str]) -> None:
    """One spike, or one year of a failed cup, moves the fit by many m/s."""
    ratio = np.abs(np.log(maxima / (usual := np.nanmedian(maxima, axis=0))))
    year, cell = np.unravel_index(np.nanargmax(ratio), ratio.shape)
    if ratio[year, cell] > np.log(_ODD):
        text = f"The maximum of {labels[year]} is {maxima[year, cell]:.1f} m/s, where {usual[cell]:.1f} m/s is usual"
        fix = (
            "If the sensor failed, use measure.clean(series). If it is a tropical cyclone, one Gumbel line is too low."
        )
        notes.append(warn(f"{text}. {fix}"))


def _span(seconds: float) -> str:
    return f"{seconds / HOUR:.3g} h" if seconds >= HOUR else f"{seconds / 60:.3g} min"
