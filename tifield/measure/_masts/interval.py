"""How well a mast's records settle a farm's margin."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tifield._climate import Groups, binned_climate, warn_of_a_short_series
from tifield._errors import InputError, InputWarning, listed, require_count, warn
from tifield._schema.provenance import assumptions_of, provenance
from tifield._schema.variables import described
from tifield._turbulence import Method, suitability
from tifield._units import number_within
from tifield.measure._masts.climate import mast_climate, mast_records, one_height
from tifield.typing import DesignClass, Quantity

_LEAST_DAYS, _RESAMPLES, _MOST_RESAMPLES = 10, 400, 10_000
# All resamples share the shape of the fits, so they miss its error. It is this large at speeds with far fewer records.
_FIT_ERROR, _THIN = 0.01, 200
_PERCENTILES = (0.025, 0.975)


def margin_interval(
    farm: xr.Dataset,
    series: xr.Dataset,
    *,
    height: Quantity | None = None,
    shear: Quantity | None = None,
    sectors: int = 12,
    iec_class: DesignClass | None = None,
    wohler: Quantity = 10,
    method: Method | str = "iec_ed3_a1",
    speed_range: Quantity | None = None,
    resamples: int = _RESAMPLES,
    seed: int = 0,
) -> xr.Dataset:
    """The verdict of `suitability` on a met mast's climate, with a 95 % confidence interval for each turbine's margin.

    The interval comes from a bootstrap that draws whole days, since the records of one storm are alike. It shows what
    other days of the same climate might have given, and includes 1 % for the shape of the fits at the rarest wind
    speeds. It leaves out the errors of the sensors, the shear and the wake model. An interval that holds 0 gives a
    warning.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm` or `read_farm`.
    series
        One mast's `wind_speed`, `wind_direction` and `sigma` over `time`, and perhaps `height`, after `clean`. It needs
        records on 10 days or more.
    height
        The measurement height to use, in m. None takes the highest.
    shear
        The power-law shear exponent, from −1 to 1. None takes the one that is fitted to a series of several heights.
    sectors
        The number of wind direction sectors. The first is centred on north.
    iec_class
        The IEC class, such as `"IIB"` or a `ClassS`; or one for each turbine, in order or by name. None takes the class
        of each turbine's type.
    wohler
        The Wöhler exponent m. A list adds the dimension `wohler`.
    method
        The rules of effective turbulence: a `Method`, or a name that `Method.named` takes.
    speed_range
        The lowest and the highest wind speed in m/s at which the turbulence is checked. None takes 0.6 times the rated
        wind speed to cut-out, or Vave to 2 Vave in edition 4.
    resamples
        The number of bootstrap resamples, from 20 to 10,000.
    seed
        The seed of the bootstrap's random numbers.

    Returns
    -------
    xarray.Dataset
        All that `suitability` gives. By turbine, it adds the interval's ends `margin_low` and `margin_high`, and
        `pass_share`, the share of the resamples that pass. All three are fractions.
    """
    require_count("resamples", resamples, 20, _MOST_RESAMPLES)
    require_count("seed", seed, 0)
    settings = {"iec_class": iec_class, "wohler": wohler, "method": method, "speed_range": speed_range}
    return verdict_and_climate(farm, series, settings, height, shear, sectors, resamples, seed)[0]


def verdict_and_climate(
    farm: xr.Dataset,
    series: xr.Dataset,
    settings: dict[str, Any],
    height: Quantity | None = None,
    shear: Quantity | None = None,
    sectors: int = 12,
    resamples: int = _RESAMPLES,
    seed: int = 0,
) -> tuple[xr.Dataset, xr.Dataset]:
    """`settings` are the arguments of `suitability`."""
    series = mast_records(series)
    level = one_height(series, height).compute()
    if level.wind_speed.dims != ("time",) or not isinstance(level.indexes.get("time"), pd.DatetimeIndex):
        raise InputError(f"series: lies over {listed(level.wind_speed.dims)}. Give one mast's records, with dates.")
    days = _days(level)
    climate = mast_climate(series, height=height, sectors=sectors)
    if shear is not None:
        climate["shear"] = described("shear", (), number_within(shear, "1", "shear", -1, 1))
    verdict = suitability(farm, climate, **settings)

    count = days.labels.size
    random = np.random.default_rng(seed)
    mixtures = random.multinomial(count, np.full(count, 1 / count), resamples).astype(float)
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the verdict has given them
        drawn = binned_climate(level, leans=True, sectors=sectors, by=days, scatter="records", mixtures=mixtures)
        drawn = drawn.drop_vars("count").assign(
            {name: climate[name] for name in ("shear", "air_density") if name in climate}
        )
        thinness = (1 - climate["count"].sum("direction").variable / _THIN).clip(min=0)
        factor = 1 + thinness * xr.Variable(days.dim, random.normal(0, _FIT_ERROR, resamples))
        drawn = drawn.assign({name: drawn[name] * factor for name in ("sigma", "sigma_std")})
        margins = suitability(farm, drawn, **settings).margin.transpose(..., days.dim).values
    # A record that is drawn twice lowers a thin bin's scatter, so the resamples lie too high as a whole.
    margins = margins + (verdict.margin.values - np.median(margins, axis=-1))[..., None]
    dims, (low, high) = verdict.margin.dims, np.quantile(margins, _PERCENTILES, axis=-1)
    share = np.where(np.isnan(low), np.nan, (margins >= 0).mean(axis=-1))
    notes = [*assumptions_of(verdict), f"The margins' 95 % intervals are from {resamples} resamples of {count:,} days."]
    warn_of_a_short_series(notes)
    if (unsettled := np.atleast_2d((low < 0) & (high >= 0)).any(axis=0)).any():
        who = listed(verdict.turbine.values[unsettled], most=3)
        notes.append(warn(f"{who}: the margin's interval holds 0, so the records do not settle the verdict."))
    found = {"margin_low": low, "margin_high": high, "pass_share": share}
    verdict = verdict.assign({name: described(name, dims, values) for name, values in found.items()})
    return verdict.assign_attrs(provenance(verdict.attrs["title"], notes)), climate


def _days(level: xr.Dataset) -> Groups:
    """Those that have records."""
    whole = (level.wind_speed.notnull() & level.wind_direction.notnull() & level.sigma.notnull()).values
    place, labels = pd.factorize(level.indexes["time"].floor("D").where(whole))
    if labels.size < _LEAST_DAYS:
        raise InputError(
            f"series: has complete records on {labels.size} days. An interval needs {_LEAST_DAYS} or more."
        )
    return Groups("resample", xr.Variable("resample", np.arange(labels.size)), xr.Variable("time", place.astype("i4")))
