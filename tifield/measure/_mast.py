"""Turbulence as it was measured: at a mast, or at each turbine against the free stream."""

from typing import Any, Literal

import numpy as np
import xarray as xr

from tifield._errors import InputError, listed, require_choice, require_count, warn
from tifield._operators.binned_climate import climate_from_series
from tifield._operators.effective import Exponents
from tifield._operators.method import Method
from tifield._schema.bins import sector_of, speed_edges
from tifield._schema.classes import AVERAGE_SPEED, CATEGORIES, REFERENCE_TI
from tifield._schema.limits import LIMITS
from tifield._schema.provenance import assumptions_of, provenance
from tifield._schema.series import require_series
from tifield._schema.units import magnitude, number
from tifield._schema.variables import SPEED, attributes
from tifield.measure._records import times_of, values_of
from tifield.measure._statistics import measured, spread, statistics, sums_by_bin
from tifield.physics import normal_turbulence

_QUANTILE = Method().scatter_factor
_LEAST_SHEAR_SPEED, _LEAST_COVERAGE, _LEAST_BINS = 3.0, 0.8, 4


def _described(**arrays: xr.DataArray) -> dict[str, xr.Variable]:
    return {name: xr.Variable(array.dims, array.data, attributes(name)) for name, array in arrays.items()}


def _binnable(
    speed: xr.DataArray, direction: xr.DataArray, sigma: xr.DataArray | None = None
) -> dict[str, xr.Variable]:
    """Records that lack anything go to a speed beyond all bins, so that a bin's count is that of its values of σ."""
    metres, degrees = (
        xr.Variable(array.dims, magnitude(array, unit, "series"))
        for array, unit in ((speed, SPEED), (direction, "degree"))
    )
    whole = (metres + degrees).notnull() & (True if sigma is None else sigma.variable.notnull())
    found = {"wind_speed": metres.where(whole, LIMITS["wind_speed"][1]), "wind_direction": degrees.fillna(0)}
    return found if sigma is None else found | {"sigma": sigma.variable}


def _intensities(climate: xr.Dataset) -> dict[str, xr.DataArray]:
    """Of the bins that have enough records of their own."""
    speed = climate.speed.where(climate.speed > 0).where(~climate.filled)
    mean, scatter = climate.sigma / speed, climate.sigma_std / speed
    found = {"ti_mean": mean, "ti_representative": mean + _QUANTILE * scatter}
    found["ti_mean_error"] = scatter / np.sqrt(climate["count"].where(climate["count"] > 0))
    return {name: array.transpose(*climate.sigma.dims) for name, array in found.items()}


def mast_climate(
    series: xr.Dataset, *, height: Any = None, sectors: int = 12, speed: Any = None, by: Any = None, min_count: int = 10
) -> xr.Dataset:
    """A mast's climate, with its turbulence intensities, its shear and the site's own class.

    Parameters
    ----------
    height
        Of a series with several, by default the highest. The shear is fitted to them all.
    sectors, speed, by, min_count
        As in `climate_from_series`. With ``by=stability(...).stability_class``, ``share`` holds the classes'
        frequencies, and ``share_of_bin`` those within each sector and speed.

    Returns
    -------
    A climate for any operator, and ``ti_mean`` and ``ti_representative`` by sector and speed, and for all directions
    as ``overall_ti_mean`` and so on. ``site_class`` joins the lowest speed class whose Vave holds ``average_speed``
    with the lowest category that holds the representative σ from Vave to 2 Vave. Extreme winds play no part in it.
    """
    require_series(series, "series", "sigma")
    level = _one_height(series, height)
    settings = {"speed": speed, "by": by, "min_count": min_count, "scatter": "records"}
    climate = climate_from_series(level, sectors=sectors, **settings).compute()
    # A vane's gaps must not thin the records of all directions.
    anywhere = _binnable(level.wind_speed, xr.DataArray(0.0), level.sigma)
    overall = climate_from_series(level.assign(anywhere), sectors=1, **settings).isel(direction=0, drop=True).compute()
    notes, found = assumptions_of(climate), _intensities(climate)
    found |= {f"overall_{name}": array for name, array in _intensities(overall).items()} | {
        "overall_count": overall["count"]
    }
    if "share" in climate:
        (group,) = set(climate.share.dims) - set(level.dims)
        total = climate["count"].sum(group)
        found["share_of_bin"] = climate["count"] / total.where(total >= min_count)
    if series.wind_speed.sizes.get("height", 0) > 1:
        found |= _shear(series, level, sectors, min_count, notes)
    inside = climate.frequency.sum(["direction", "speed"])
    found["average_speed"] = (climate.frequency * climate.speed).sum(["direction", "speed"]).where(inside > 0.8)
    found |= _site_class(found["average_speed"], found["overall_ti_representative"])
    return climate.assign(_described(**found)).assign_attrs(provenance("Wind climate", notes))


def _one_height(series: xr.Dataset, height: Any) -> xr.Dataset:
    if "height" not in series.coords:
        if "height" in series.dims:
            raise InputError("series: its dimension 'height' has no values. Give it the heights in m.")
        return series if height is None else series.assign_coords(height=number(height, "m", "height"))
    wanted = float(series.height.max()) if height is None else number(height, "m", "height")
    if abs(series.height - wanted).min() > 0.5:
        raise InputError(f"height: the series has {listed(np.atleast_1d(series.height))} m. Give one of those.")
    return (
        series.isel(height=int(np.abs(series.height.values - wanted).argmin())) if "height" in series.dims else series
    )


def _shear(series: xr.Dataset, level: xr.Dataset, sectors: int, min_count: int, notes: list[str]) -> dict[str, Any]:
    speeds, direction = (
        values_of(series, "wind_speed", ("height", "time"), "series"),
        values_of(level, "wind_direction", ("time",), "series"),
    )
    used = (speeds > _LEAST_SHEAR_SPEED).all(axis=0) & ~np.isnan(direction)
    sector = sector_of(direction[used], np.arange(sectors) * 360 / sectors)
    count = np.bincount(sector, minlength=sectors)
    if count.sum() < min_count:
        notes.append(warn(f"Only {count.sum()} records have over 3 m/s at every height, so there is no shear."))
        return {"shear_count": xr.DataArray(count, dims="direction")}
    totals = np.array([np.bincount(sector, row[used], sectors) for row in speeds])
    totals = np.where(count >= min_count, totals, totals.sum(axis=1, keepdims=True))
    notes.append(
        "The shear is fitted to the mean speeds of the records with over 3 m/s at every height. A sector with under "
        f"{min_count} of them ('shear_count') takes that of all directions."
    )
    exponent = np.polyfit(np.log(series.height.values), np.log(totals), 1)[0]
    return {"shear": xr.DataArray(exponent, dims="direction"), "shear_count": xr.DataArray(count, dims="direction")}


def _site_class(average: xr.DataArray, representative: xr.DataArray) -> dict[str, xr.DataArray]:
    classes = sorted(AVERAGE_SPEED, key=AVERAGE_SPEED.__getitem__)
    rank = np.searchsorted([AVERAGE_SPEED[name] for name in classes], average.values)
    design = average.copy(data=np.take([AVERAGE_SPEED[name] for name in classes], rank, mode="clip"))
    speed = representative.speed
    in_range = (speed >= design) & (speed <= 2 * design)
    needed = (representative * speed / normal_turbulence(speed, 1.0)).where(in_range)
    is_covered = (needed.count("speed") >= _LEAST_COVERAGE * in_range.sum("speed")) & in_range.any("speed")
    required = needed.fillna(0).max("speed").where(is_covered & average.notnull()).transpose(*average.dims)
    category = np.take(CATEGORIES, np.searchsorted(list(REFERENCE_TI.values()), required.values))
    joined = np.where(
        (rank == len(classes)) | (category == "S"), "S", np.char.add(np.take(classes, rank, mode="clip"), category)
    )
    return {
        "required_reference_ti": required,
        "site_class": required.copy(data=np.where(required.isnull(), "", joined)),
    }


def measured_turbulence(
    series: xr.Dataset,
    free: xr.Dataset,
    *,
    sectors: int = 36,
    speed: Any = None,
    wohler: Any = 10,
    relative_to: Literal["local", "free"] = "free",
    min_count: int = 10,
) -> xr.Dataset:
    """The turbulence at each turbine or at a mast, binned by the free stream's direction and speed (Argyle et al., 4).

    Intensities are relative to the free speed, as in `directional_turbulence`, or to the ``"local"`` one.

    Returns
    -------
    ``ti_mean`` and ``ti_representative`` by direction and speed. By speed, their Wöhler means over the free stream's
    rose: ``ti_effective_mean`` and ``ti_effective``. Those are NaN where bins with enough records hold under 80 % of
    the wind (``coverage``).
    """
    exponents, time = Exponents.of(wohler), times_of(series, "series")
    require_series(free, "free")
    require_choice("relative_to", relative_to, ("local", "free"))
    if not {"sigma", "wind_speed"} <= set(series) or not np.isin(times_of(free, "free"), time).any():
        raise InputError(
            "series: needs wind_speed and sigma at the free stream's times. Check its columns, and both clocks."
        )
    free, settings = free.reindex(time=time), {"sectors": sectors, "speed": speed, "min_count": min_count}
    rose = climate_from_series(xr.Dataset(_binnable(free.wind_speed, free.wind_direction)), **settings)["count"]
    own, ambient = (
        xr.Variable(part.dims, magnitude(part, SPEED, "series")) for part in (series.wind_speed, free.wind_speed)
    )
    # Each record's intensity times its bin's centre, so that a wide bin still gives the mean intensity.
    centres, reference = rose.speed.values, own if relative_to == "local" else ambient
    centre = ambient.copy(data=centres[np.searchsorted(speed_edges(centres)[1:-1], ambient.values, "right")])
    sigma = series.sigma.copy(data=(series.sigma.variable * centre / reference.where(reference > 1)).data)
    local = xr.Dataset(_binnable(free.wind_speed, free.wind_direction, sigma), series.sigma.coords)
    climate = climate_from_series(local, scatter="records", **settings).compute()
    found = _intensities(climate) | {"count": climate["count"]}
    weight = (rose / rose.sum("direction").where(lambda total: total > 0)).where(found["ti_mean"].notnull())
    found["coverage"] = weight.sum("direction").transpose(..., "speed")
    exponent = xr.DataArray(exponents.coords["wohler"].data, dims=tuple(exponents.sizes))
    for name, values in (("ti_effective", found["ti_representative"]), ("ti_effective_mean", found["ti_mean"])):
        mean = (weight * values**exponent).sum("direction") / found["coverage"].where(
            found["coverage"] >= _LEAST_COVERAGE
        )
        found[name] = (mean ** (1 / exponent)).transpose(..., *found["coverage"].dims)
    coords = dict(climate.coords.variables) | exponents.coords
    return measured(
        "Measured turbulence",
        _described(**found),
        coords,
        assumptions_of(series, free),
        relative_to=relative_to,
        **exponents.attrs,
    )


def fit_scatter(series: xr.Dataset, *, min_count: int = 30) -> xr.Dataset:
    """The line σσ = ``scatter_slope`` U + ``scatter_intercept`` through bins of 1 m/s (Argyle et al., eq. 9).

    Give it unwaked records: a mast's, or `free_stream`'s. Each bin from 3 m/s weighs by the precision of its scatter.
    """
    require_series(series, "series", "sigma")
    require_count("min_count", min_count, 3)
    speed, sigma = (values_of(series, name, ("time",), "series") for name in ("wind_speed", "sigma"))
    centres, index = np.arange(3.0, 31), np.floor(np.nan_to_num(speed) - 2.5).astype(int)
    bins = statistics(
        "sigma", "speed", sums_by_bin(sigma, np.where(index < centres.size, index, -1), centres.size), min_count
    )
    scatter, count = bins["sigma_std"].values, bins["count"].values
    if (used := scatter > 0).sum() < _LEAST_BINS:
        raise InputError(
            f"series: only {used.sum()} bins of speed have {min_count} records, and a line needs 4. Give more."
        )
    error = scatter / np.sqrt(2 * np.maximum(count - 1, 1))
    (slope, intercept), covariance = np.polyfit(centres[used], scatter[used], 1, w=1 / error[used], cov=True)
    found = {"scatter_slope": slope, "scatter_intercept": intercept}
    variables: dict[str, Any] = {
        "sigma_std": ("speed", scatter),
        "count": bins["count"],
        **spread("sigma_std", "speed", error=error),
    }
    for (name, value), variance in zip(found.items(), covariance.diagonal(), strict=True):
        variables |= {name: ((), value)} | spread(name, (), error=np.sqrt(variance))
    return measured("Scatter of the turbulence", variables, {"speed": ("speed", centres)}, assumptions_of(series))
