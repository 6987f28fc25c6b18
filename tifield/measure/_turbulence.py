"""The turbulence that turbines or a mast measured, against the free stream."""

from typing import Any, Literal

import numpy as np
import xarray as xr

from tifield._climate import raw_climate
from tifield._errors import InputError, listed, require_choice, warn
from tifield._schema.bins import sector_of, speed_edges
from tifield._schema.farm import checked_farm
from tifield._schema.provenance import assumptions_of
from tifield._schema.records.series import require_series
from tifield._schema.variables import SPEED
from tifield._turbulence import Exponents
from tifield._units import magnitude
from tifield.measure._clocks import on_times_of
from tifield.measure._geometry import DISTURBED_WITHIN, links_on_plane, links_within
from tifield.measure._intensities import LEAST_COVERAGE, all_described, binnable, intensities
from tifield.measure._records import matched, times_of, values_of
from tifield.measure._statistics import measured
from tifield.measure._stops import STANDS, UNSEEN, Standstills, states_of
from tifield.typing import Quantity


def measured_turbulence(
    series: xr.Dataset,
    free: xr.Dataset,
    *,
    farm: xr.Dataset | None = None,
    sectors: int = 36,
    speed: Quantity | None = None,
    wohler: Quantity = 10,
    relative_to: Literal["local", "free"] = "free",
    min_count: int = 10,
) -> xr.Dataset:
    """The measured turbulence intensity (TI) at each turbine or at a met mast, and the effective TI that follows.

    The records are binned by the free stream's wind direction and wind speed. A turbine's record is left out while a
    neighbour that wakes it in that sector is stopped, since the wake would otherwise seem weaker.

    Parameters
    ----------
    series
        `wind_speed` and `sigma` over `time`, after `clean`: a farm's SCADA, or the records of a met mast.
    free
        The free stream's `wind_speed` and `wind_direction` over `time`, from `free_stream` or a met mast.
    farm
        The wind farm, whose layout says which turbines wake which. None takes the layout that the result of
        `free_stream` holds. With neither, stopped neighbours only give a warning.
    sectors
        The number of wind direction sectors. The first is centred on north.
    speed
        The centres of the wind speed bins in m/s. None takes 1 to 30 m/s.
    wohler
        The Wöhler exponent m. A list adds the dimension `wohler`.
    relative_to
        The wind speed that σ is divided by. `"free"` is the free stream's, as in `directional_turbulence`. `"local"` is
        the series' own.
    min_count
        The least number of records in a bin. A bin with fewer is NaN. The effective TI still counts such a bin from two
        records on, since the wake may lie in it.

    Returns
    -------
    xarray.Dataset
        Fractions, by turbine if the series has turbines.

        - Over direction × speed: `ti_mean` and `ti_representative` (the mean plus 1.28 standard deviations), the
          standard deviation of the records `ti_mean_std`, the standard error `ti_mean_error`, and the `count`
        - Over speed: `ti_effective_mean` and `ti_effective`, the Wöhler-weighted means of `ti_mean` and of
          `ti_representative` over the free stream's wind rose
        - Over speed: `coverage`, the share of that wind rose which lies in bins with enough records

        The effective TI is NaN where `coverage` is under 80 %, and where a turbine has no records in a bin that the
        free stream fills.

    References
    ----------
    Argyle, Watson, Montavon, Jones and Smith (2015), "Turbulence intensity within large offshore wind farms", EWEA
    2015, section 4.
    """
    exponents = Exponents.of(wohler)
    times_of(series, "series")
    require_series(free, "free")
    times_of(free, "free")
    require_choice("relative_to", relative_to, ("local", "free"))
    if not {"sigma", "wind_speed"} <= set(series):
        raise InputError("series: needs wind_speed and sigma. Check its columns.")
    notes = assumptions_of(series, free)
    free = on_times_of(free, series, ("free", "series"), notes)
    settings: dict[str, Any] = {"sectors": sectors, "speed": speed, "min_count": min_count}
    rose = raw_climate(xr.Dataset(binnable(free.wind_speed, free.wind_direction)), **settings)["count"]
    own, ambient = (
        xr.Variable(part.dims, magnitude(part, SPEED, "series")) for part in (series.wind_speed, free.wind_speed)
    )
    # Each record's intensity times its bin's centre, so that a wide bin still gives the mean intensity.
    centres, reference = rose.speed.values, own if relative_to == "local" else ambient
    centre = ambient.copy(data=centres[np.searchsorted(speed_edges(centres)[1:-1], ambient.values, "right")])
    sigma = series.sigma.copy(data=(series.sigma.variable * centre / reference.where(reference > 1)).data)
    if (left_out := _behind_stops(series, free, farm, rose.direction.values, notes)) is not None:
        sigma = sigma.copy(data=sigma.variable.where(~left_out).transpose(*sigma.dims).data)
    local = xr.Dataset(binnable(free.wind_speed, free.wind_direction, sigma), series.sigma.coords)
    climate = raw_climate(local, scatter="records", **settings).compute()
    found = intensities(climate) | {"count": climate["count"]}
    share = rose / rose.sum("direction").where(lambda total: total > 0)
    found["coverage"] = share.where(found["ti_mean"].notnull()).sum("direction").transpose(..., "speed")
    settings["min_count"] = 2
    every = intensities(raw_climate(local, scatter="records", **settings).compute())
    weight, is_covered = share.where(every["ti_mean"].notnull()), found["coverage"] >= LEAST_COVERAGE
    has_gap = (is_covered & weight.isnull() & (rose >= min_count)).any("direction")
    if has_gap.any():
        gaps = f"In {int(has_gap.sum())} wind speed bins, a direction of the free stream has no records of sigma"
        notes.append(f"{gaps}. The wake may lie there, so their effective turbulence is NaN.")
    exponent = xr.DataArray(exponents.coords["wohler"].data, dims=tuple(exponents.sizes))
    for name, values in (("ti_effective", every["ti_representative"]), ("ti_effective_mean", every["ti_mean"])):
        mean = (weight * values**exponent).sum("direction") / weight.sum("direction").where(is_covered & ~has_gap)
        found[name] = (mean ** (1 / exponent)).transpose(..., *found["coverage"].dims)
    coords = dict(climate.coords.variables) | exponents.coords
    return measured(
        "Measured turbulence",
        all_described(**found),
        coords,
        notes,
        relative_to=relative_to,
        **exponents.attrs,
    )


def _behind_stops(
    series: xr.Dataset, free: xr.Dataset, farm: Any, centres: np.ndarray, notes: list[str]
) -> xr.Variable | None:
    """Turbine × time: where a turbine stands that would wake this one in the record's sector. None if unknown."""
    if "turbine" not in series.coords:
        if farm is not None or ("running" in free and (free.running == STANDS).any()):
            cause = "The series names no turbine, so its records count even when a turbine that wakes it is stopped"
            notes.append(warn(f"{cause}. Set those records to NaN."))
        return None
    scada = series if "turbine" in series.dims else series.expand_dims("turbine")
    if (stops := _stops(scada, free, farm, notes)) is None:
        return None
    direction = values_of(free, "wind_direction", ("time",), "free")
    sector = np.where(np.isnan(direction), -1, sector_of(np.nan_to_num(direction), centres))
    targets = [stops.names.tolist().index(name) for name in scada.turbine.values.astype(str)]
    found = np.zeros((len(targets), direction.size), bool)
    for number, centre in enumerate(centres):
        within = stops.at(at := np.flatnonzero(sector == number))
        found[:, at] = [within.ahead_of(target, centre, 180 / centres.size) for target in targets]
    if found.any():
        notes.append(
            "A turbine's record is left out when one that wakes it in that sector is stopped or has no record."
        )
    left_out = xr.Variable(("turbine", "time"), found)
    return left_out if "turbine" in series.sigma.dims else left_out.any("turbine")


def _stops(scada: xr.Dataset, free: xr.Dataset, farm: Any, notes: list[str]) -> Standstills | None:
    """From the farm or the free stream; or, if neither has the layout, a warning of what that may hide."""
    own = scada.turbine.values.astype(str)
    from_turbines = {"running", "turbine_east", "turbine_north", "rotor_diameter"} <= set(free.variables)
    from_turbines = from_turbines and "turbine" in free.indexes
    if farm is not None:
        matched(checked := checked_farm(farm), scada)
        names, links = checked.names, links_within(checked, DISTURBED_WITHIN)
    elif from_turbines and np.isin(own, names := free.turbine.values.astype(str)).all():
        plane = np.column_stack([free.turbine_east, free.turbine_north])
        links = links_on_plane(plane, free.rotor_diameter.values, DISTURBED_WITHIN)
    else:
        stands = states_of(scada, own) == STANDS
        alone = (stands & ~stands.all(axis=0) & free.wind_direction.notnull().values).any(axis=1)
        if alone.any() or own.size == 1:
            who = f"{listed(own[alone])} stand still or lack records" if alone.any() else "Neighbours may stand still"
            notes.append(warn(f"{who} at times, which makes their wakes seem weaker. Give farm= to leave those out."))
        return None
    states = states_of(scada, names)
    if from_turbines:  # which knows of the turbines that the series was selected from, too
        known = free.running.reindex(turbine=names, fill_value=UNSEEN).transpose("turbine", "time")
        is_unseen = (states == UNSEEN).any(axis=1)
        states[is_unseen] = np.nan_to_num(known.values[is_unseen], nan=STANDS)
    return Standstills.of_states(names, links, states, notes)
