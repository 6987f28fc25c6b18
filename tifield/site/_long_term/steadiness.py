"""Whether the reference and the mast's clock stay the same over time, as one set of lines takes them to."""

import numpy as np
import xarray as xr
from scipy.special import stdtr

from tifield._errors import listed, warn
from tifield.site._dated import DAY, HOUR, YEAR
from tifield.site._long_term.periods import Pairing, best_offset, months_of
from tifield.site._sensor_faults import some_places

_LEAST_YEARS = 5
_NOTABLE_CHANGE, _CHANCE = 0.05, 0.01
_LEAST_FILLED = 0.8
_THIN_MONTH = 0.5
_STRETCH = 60 * DAY
_NOTABLE_HOURS, _NOTABLE_GAIN = 3, 0.05


def check_reference(speed: xr.Variable, seconds: np.ndarray, notes: list[str]) -> None:
    """A trend, or a season that it lacks, goes into the long term unseen by the fit."""
    months = months_of(seconds)
    places = [values for _, values in some_places(speed) if not np.isnan(values).all()]
    changes = [_change(values, seconds) for values in places]
    if abs(change := max(changes, key=abs, default=0.0)) > _NOTABLE_CHANGE:
        text = f"The reference has a trend: its annual mean wind speed changes by {change:+.0%} from first to last"
        notes.append(warn(f"{text}. If its sensor or surroundings changed, select the years since, or give another."))
    if np.ptp(seconds) < _LEAST_YEARS * YEAR:
        return
    for values in places:
        count = np.bincount(months[~np.isnan(values)] % 12, minlength=12)
        if (thin := count < _THIN_MONTH * count.max()).any():
            text = f"The reference has under half as many records in the months {listed(np.flatnonzero(thin) + 1, 12)}"
            notes.append(warn(f"{text} as in others, so the long term has a seasonal bias. Give a more complete one."))
            return


def _change(speed: np.ndarray, seconds: np.ndarray) -> float:
    """Along the line through the means of whole years, over their mean; 0 if chance explains it."""
    known = ~np.isnan(speed)
    year = ((seconds - seconds[0]) // YEAR).astype(int)
    count = np.bincount(year[known])
    years = np.flatnonzero(count >= _LEAST_FILLED * np.median(count[count > 0]))
    years = years[(years + 0.98) * YEAR < np.ptp(seconds) + np.diff(seconds).min()]
    if years.size < _LEAST_YEARS:
        return 0.0
    means, x = np.bincount(year[known], speed[known])[years] / count[years], years - years.mean()
    slope = x @ means / (x @ x)
    error = np.sqrt(((means - means.mean() - slope * x) ** 2).sum() / (years.size - 2) / (x @ x))
    is_chance = 2 * stdtr(years.size - 2, -abs(slope) / max(error, 1e-12)) > _CHANCE
    return 0.0 if is_chance else float(slope * np.ptp(years) / means.mean())


def check_clock(finest: Pairing, mast: xr.Variable, reference: xr.Variable, coverage: float, notes: list[str]) -> None:
    """A logger that was reset has no one offset. The best covered height stands for all, as they share the clock."""
    step = finest.edges[1] - finest.edges[0]
    if reference.ndim > 1 or step > DAY:
        return
    fullest = min((values for _, values in some_places(mast, "mast_time")), key=lambda values: np.isnan(values).sum())
    y, x = finest.mast.mean(fullest, coverage), finest.reference.mean(reference.values, coverage)
    known = np.flatnonzero(~np.isnan(x + y))
    overall, odd = best_offset(y, x, step)[0], []
    if np.isnan(overall):
        return
    aligned = np.roll(y, round(overall * HOUR / step))
    for part in np.array_split(known, max(int(known.size * step // _STRETCH), 1)):
        span = slice(part[0], part[-1] + 1)
        hours, gain = best_offset(aligned[span], x[span], step)
        if abs(hours) >= _NOTABLE_HOURS and gain > _NOTABLE_GAIN:
            first, last = finest.edges[part[[0, -1]]].astype("M8[s]").astype("M8[D]")
            odd.append(f"{hours:+.3g} h from {first} to {last}")
    if odd:
        text = f"The mast's clock seems to change: beside the rest, its times need {listed(odd, 3)}"
        notes.append(warn(f"{text}. Correct them, or leave those months out."))
