"""The power deficit of one turbine behind another, against direction."""

from typing import Any

import numpy as np
import xarray as xr
from scipy.optimize import minimize_scalar

from tifield._errors import InputError, require_count, warn
from tifield._units import number_within
from tifield.measure._geometry import link_between, unwaked_directions
from tifield.measure._records import Records, size_of
from tifield.measure._statistics import FOLDS, jackknife_error, measured, periods, spread, statistics, turn
from tifield.measure._stops import Standstills
from tifield.typing import Names, Quantity

LEAST_POWER = 0.03
"""Of rated power, at the reference: below it a ratio is mostly noise."""
WRONG_NORTH = "so the vanes' north is probably wrong. Find it with north_offsets()."
_FARTHEST_CENTRE = 10.0  # degrees
_FARTHEST_BASELINE = 0.15
_SPAN = 30
_NARROWEST, _WIDEST = 2.0, 20.0  # degrees, of the fit's Gaussian
_FINE = np.linspace(-_SPAN, _SPAN, 601)


def window_sums(values: np.ndarray, angle: np.ndarray, centres: np.ndarray, window: float) -> np.ndarray:
    """Count, sum and sum of squares within half a window of each centre."""
    order = np.argsort(angle)
    running = np.insert(np.cumsum([np.ones(order.size), values[order], values[order] ** 2], axis=1), 0, 0, axis=1)
    return np.subtract(*(running[:, np.searchsorted(angle[order], centres + side * window / 2)] for side in (1, -1)))


def pair_deficit(
    farm: xr.Dataset,
    scada: xr.Dataset,
    free: xr.Dataset,
    *,
    upwind: str,
    downwind: str,
    speed_range: Quantity | None = None,
    by: Names | None = None,
    window: Quantity = 5,
    min_count: int = 10,
) -> xr.Dataset:
    """The measured power deficit of one turbine behind another, by wind direction, with a fitted wake profile.

    The deficit is 1 − P_downwind / P_upwind, for wind directions θ within 30° of the line between the two. A record
    counts if both turbines run, and so does every turbine that wakes either. The profile is the paper's eq. 5,
    a0 + (a1 + a2 θ + a3 θ²) exp(−a4 θ²), with θ in degrees.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm` or `read_farm`. Its turbines have the same names as in the SCADA.
    scada
        The 10-minute records over `turbine` and `time`, after `clean`. It needs `power`.
    free
        The free stream's `wind_speed` and `wind_direction` over `time`, from `free_stream` or a met mast.
    upwind, downwind
        The names of the turbine that causes the wake, and of the one that stands in it.
    speed_range
        The lowest and the highest free wind speed in m/s. The highest is included, and the lowest is not. None takes 7
        to 9 m/s, or 3 to 13 m/s with `by="speed"`.
    by
        Splits the records into groups, and adds their dimension to the result: `"speed"` (bins of 2 m/s from 3 to
        13 m/s), `"ti"` (bins of 0.02 up to 0.2, from the free stream's `sigma`), or labels as in `climate_from_series`,
        such as stability classes. None pools all records.
    window
        The width of the moving window of wind direction, from 0.5 to 30 degrees.
    min_count
        The least number of records in a window. A window with fewer is NaN.

    Returns
    -------
    xarray.Dataset
        Deficits are fractions, and angles are in degrees from the pair's line. The fit is NaN unless the centre and
        both flanks of the wake have records. Its peak, centre and width are also NaN unless the wake stands clear of
        the scatter, by four times the fit's root-mean-square error. If no group has a peak, a warning says why.

        - `power_deficit` with its `_std`, `_error` and `count`, over `relative_direction`
        - `fitted_deficit` over `relative_direction`, and its `coefficient` over `term`, from a0 to a4
        - `maximum_deficit`, the peak of the fit; `wake_centre`, where that lies; and `wake_width`, the angle that holds
          95 % of the fit's area above a0. Each has a standard error, `_error`, from leaving out periods in turn.
        - `maximum_deficit_std`: the standard deviation of the records in the window at the peak
        - `records`: the number of records that were used
        - As coordinates, the pair's `distance` in rotor diameters and its `bearing`, the wind direction along its line

    References
    ----------
    Hansen, Barthelmie, Jensen and Sommer (2012), "The impact of turbulence intensity and atmospheric stability on power
    deficits due to wind turbine wakes at Horns Rev wind farm", Wind Energy 15(1), 183-196, sections 3.1 and 3.2.
    """
    require_count("min_count", min_count, 2)
    records, width = Records.of(farm, scada, free), number_within(window, "degree", "window", 0.5, 30)
    first, second = records.index(upwind, "upwind"), records.index(downwind, "downwind")
    if first == second:
        raise InputError("upwind, downwind: are the same turbine. Name two.")
    (distance, bearing), (group, groups) = link_between(records.farm, first, second), records.groups(by)
    if not unwaked_directions(records.farm)[first, round(bearing) % 360]:
        records.assumptions.append(
            warn(f"{upwind} is waked itself at {bearing:.0f}°, so the deficit is not that of one wake.")
        )
    power = records.by_turbine("power")
    front, back = (records.load(index, power[index], second) for index in (first, second))
    angle = turn(records.ambient("wind_direction") - bearing)
    used = records.within(((3, 13) if "speed" in groups else (7, 9)) if speed_range is None else speed_range)
    used &= (front > LEAST_POWER) & (back > 0) & (np.abs(angle) <= _SPAN + width)
    at = np.flatnonzero(used)
    stops, direction = Standstills.of(records).at(at), angle[at] + bearing
    used[at] = ~(stops.ahead_of(first, direction, width) | stops.ahead_of(second, direction, width))
    deficit, fold = 1 - back / np.where(used, front, np.nan), periods(records.time, used)[0] % FOLDS
    centres = np.arange(-_SPAN, _SPAN + 1.0)
    sums = np.zeros((FOLDS, 3, size_of(groups), centres.size))
    for own, label in np.ndindex(FOLDS, size_of(groups)):
        part = used & (fold == own) & (group == label)
        sums[own, :, label] = window_sums(deficit[part], angle[part], centres, width)

    whole = sums.sum(axis=0)
    fits = np.array(
        [[_fit(centres, one, min_count) for one in part.swapaxes(0, 1)] for part in (whole, *(whole - sums))]
    )
    error = jackknife_error(fits[1:, :, 5:])
    dims, pick = tuple(groups), slice(None) if groups else 0
    found: dict[str, Any] = statistics("power_deficit", (*dims, "relative_direction"), whole[:, pick], min_count)
    curves = np.array([_equation_5(centres, fit[:5]) for fit in fits[0]])
    found |= {
        "fitted_deficit": ((*dims, "relative_direction"), curves[pick]),
        "coefficient": ((*dims, "term"), fits[0, pick, :5]),
    }
    for column, name in enumerate(("maximum_deficit", "wake_centre", "wake_width")):
        found |= {name: (dims, fits[0, pick, 5 + column])} | spread(name, dims, error=error[pick, column])
    scatter = np.atleast_2d(found["power_deficit_std"].values)
    at_peak = np.array([np.interp(peak, centres, own) for peak, own in zip(fits[0, :, 6], scatter, strict=True)])
    found |= spread("maximum_deficit", dims, std=at_peak[pick])
    if np.isnan(fits[0, :, 5]).all():
        is_fitted = np.isfinite(fits[0, :, 0]).any()
        cause = "does not stand clear of the scatter" if is_fitted else "lacks records at its centre or on a flank"
        text = f"The wake of {upwind} at {downwind} {cause}, so it has no peak and no width"
        records.assumptions.append(warn(f"{text}. Give more records, or a wider speed_range=."))
    if (np.abs(fits[0, :, 6]) > _FARTHEST_CENTRE).sum() > np.isfinite(fits[0, :, 6]).sum() / 2:
        records.assumptions.append(warn(f"The wake lies over {_FARTHEST_CENTRE:g}° off the pair's line, {WRONG_NORTH}"))
    if (np.abs(baseline := fits[0, :, 0]) > _FARTHEST_BASELINE).sum() > np.isfinite(baseline).sum() / 2:
        text = f"Beside the wake, the fitted deficit is {np.nanmedian(baseline):+.0%} and not 0, so its peak misleads"
        records.assumptions.append(warn(f"{text}. Look for other wakes, terrain or unlike power curves."))
    found["records"] = (dims, np.bincount(group[used & (group >= 0)], minlength=size_of(groups))[pick])
    coords = {
        "relative_direction": ("relative_direction", centres),
        "term": ("term", np.array([f"a{n}" for n in range(5)])),
    }
    coords |= {"distance": ((), distance), "bearing": ((), bearing)}  # type: ignore[dict-item]
    settings = {"upwind": str(upwind), "downwind": str(downwind), "window": width}
    return measured("Power deficit of a pair", found, coords | groups, records.assumptions, **settings)


def _equation_5(angle: np.ndarray, a: np.ndarray) -> np.ndarray:
    return a[0] + (a[1] + a[2] * angle + a[3] * angle**2) * np.exp(-a[4] * angle**2)


def _fit(angle: np.ndarray, sums: np.ndarray, min_count: int) -> np.ndarray:
    """a0 to a4, the peak, its place and the width; NaN unless the centre and both flanks have records."""
    used, unknown = sums[0] >= min_count, np.full(8, np.nan)
    if not (used[np.abs(angle) <= 5].all() and used[angle < -12].sum() >= 5 and used[angle > 12].sum() >= 5):
        return unknown
    at, weight, mean = angle[used], np.sqrt(sums[0, used]), sums[1, used] / sums[0, used]

    def solved(sigma: float) -> tuple[float, np.ndarray]:
        """All but a4 enter linearly."""
        bell = np.exp(-(at**2) / (2 * sigma**2))
        basis = np.column_stack([np.ones(at.size), bell, at * bell, at**2 * bell]) * weight[:, None]
        linear = np.linalg.lstsq(basis, mean * weight, rcond=None)[0]
        return float(((basis @ linear - mean * weight) ** 2).sum()), np.append(linear, 1 / (2 * sigma**2))

    trials = np.geomspace(_NARROWEST, _WIDEST, 25)
    start = trials[np.argmin([solved(sigma)[0] for sigma in trials])]
    misfit, terms = solved(minimize_scalar(lambda sigma: solved(sigma)[0], bounds=(start / 1.1, start * 1.1)).x)
    curve = _equation_5(_FINE, terms)
    excess = np.where((at.min() <= _FINE) & (at.max() >= _FINE), np.maximum(curve - terms[0], 0), 0)
    # A wake must stand clear of the scatter of the means.
    if excess.max() < max(4 * np.sqrt(misfit / (weight**2).sum()), 1e-6):
        return np.r_[terms, unknown[5:]]
    low, high = np.interp([0.025, 0.975], np.cumsum(excess) / excess.sum(), _FINE)
    return np.r_[terms, curve[excess.argmax()], _FINE[excess.argmax()], high - low]
