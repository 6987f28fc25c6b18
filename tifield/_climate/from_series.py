"""A climate binned from a series."""

from typing import Any, Literal

import numpy as np
import xarray as xr

from tifield._climate.air import air_of
from tifield._climate.bin_statistics import BinStatistics
from tifield._climate.bin_sums import bin_sums
from tifield._climate.groups import Groups, groups_of
from tifield._climate.record_checks import checked_records
from tifield._climate.record_sums import Bins
from tifield._climate.thin_bins import thin_bins_note
from tifield._errors import InputError, listed, require_choice, require_count, warn
from tifield._schema.bins import DEFAULT_SPEEDS, MANY_RECORDS, speed_edges
from tifield._schema.cells import Cells, cells_of, chunked, in_si_units, is_chunked
from tifield._schema.climate import WEIBULL
from tifield._schema.coordinates.grid import georeferenced
from tifield._schema.coordinates.grid_check import reconciled
from tifield._schema.limits import within_limits
from tifield._schema.provenance import assumptions_of, provenance
from tifield._schema.records.durations import record_weights, weighting
from tifield._schema.records.series import require_series
from tifield._schema.turbine import rising_speeds
from tifield._schema.variables import described
from tifield._sweep.blocks import Output, sweep
from tifield._units import number
from tifield.typing import Chunks, Names, Quantity

_MOST_SECTORS, _MOST_SPEEDS = 720, 1000
_SCATTER_NOTES = {
    "records": "The scatter sigma_std is that of the records in each bin.",
    "iec": "The scatter sigma_std is IEC's estimate: 1.4 m/s × the mean TI at 15 m/s.",
    "argyle": "The scatter sigma_std is Argyle et al.'s linear estimate: 0.0106 V + 0.0869 m/s.",
}


def climate_from_series(
    series: xr.Dataset,
    *,
    sectors: int = 12,
    speed: Quantity | None = None,
    by: Names | None = None,
    ti: Quantity | None = None,
    scatter: Literal["auto", "records", "iec", "argyle"] = "auto",
    min_count: int = 3,
    thin_bins: Literal["fit", "raw"] = "fit",
    chunks: Chunks | None = None,
) -> xr.Dataset:
    """Bin a time series into a wind climate: a wind rose, Weibull fits and the ambient turbulence of each bin.

    The series is read once, and each of its cells (such as a height or a node of a grid) gets its own climate. A lazy
    series gives a lazy climate. Where the time step changes, or the coordinate `duration` varies, records are weighted
    by their duration. Records that come faster than one a minute are averaged to 10-minute records.

    A met mast's series in memory is checked for stuck sensors and for coded or coarse wind directions. Any series is
    checked for seasons that it covers unevenly. Each finding gives a warning.

    Parameters
    ----------
    series
        A time series, as from `read_series` or `open_weather`, over `time` and any further dimensions. It holds
        `wind_speed` (m/s), `wind_direction` (degrees) and, for turbulence, `sigma`: the standard deviation of wind
        speed σ within each record (m/s).
    sectors
        The number of equal wind direction sectors, from 1 to 720. The first is centred on north.
    speed
        The centres of the wind speed bins in m/s, rising. None takes 1 to 30 m/s in steps of 1.
    by
        Splits the records into groups, each of which gets a whole climate: `"year"`, `"season"`, `"month"`, `"hour"`,
        the name of a variable, or a label for each record. None gives one climate.
    ti
        One turbulence intensity (TI) for all records, as a fraction. It is meant for a series with no σ, and replaces
        any that there is. None takes the series' own `sigma`.
    scatter
        Where `sigma_std`, the standard deviation of σ, comes from. `"records"` takes that of the records in each bin.
        `"iec"` estimates it as 1.4 m/s times the mean TI at 15 m/s. `"argyle"` estimates it as 0.0106 V + 0.0869 m/s at
        the wind speed V. `"auto"` takes the records, unless σ is modelled or comes from `ti`. Such a σ varies too
        little, so it then takes `"iec"`, with a warning.
    min_count
        The fewest values of σ, 2 or more, with which a bin may use its own turbulence. A bin with fewer is marked in
        `filled`.
    thin_bins
        With `"fit"`, bins of under 100 records are drawn towards count-weighted fits of σ, its standard deviation and
        the wind rose, so that a handful of records cannot decide a verdict. `"raw"` gives each bin's own values, for
        inspection.
    chunks
        The sizes of dask chunks along the series' dimensions, as in `{"time": 8760}`. They make the result lazy. With
        None, it is lazy only if the series is.

    Returns
    -------
    xarray.Dataset
        A wind climate. Its first dimensions are that of `by` and the series' further ones, and it holds:

        - Over direction × speed: `frequency`, the bin's fraction of the time, and `count`, its number of records. With
          turbulence it also has `sigma` and `sigma_std` (m/s), and `filled`.
        - Over direction: `sector_frequency`, `weibull_scale` (m/s) and `weibull_shape`.
        - `records`, the number that were used, and `dropped`, the number with no wind speed or no wind direction.
        - With `by`: `share`, each group's fraction of the time.
        - If the series has `air_density`: its mean, in kg/m³.
        - If the series has `air_temperature`: its mean, `air_temperature_min` and `air_temperature_max` (K), and
          `cold_days`, the days a year with an hour below −20 °C.

    References
    ----------
    - IEC 61400-1:2005 (edition 3), note 4: the estimate `"iec"`.
    - Argyle, Watson, Montavon, Jones and Smith (2015), "Turbulence intensity within large offshore wind farms", EWEA
      2015 scientific proceedings, eq. 9: the estimate `"argyle"`, which is from one offshore site.

    Examples
    --------
    >>> series = xr.Dataset({"wind_speed": ("time", [10, 10, 10]), "wind_direction": ("time", [355, 0, 5]),
    ...                      "sigma": ("time", [1.0, 1.2, 1.4])})
    >>> north = climate_from_series(series).sel(direction=0, speed=10)
    >>> print(f"{north.sigma + 1.28 * north.sigma_std:.3f}")
    1.456
    """
    require_series(series, "series")
    require_choice("thin_bins", thin_bins, ("fit", "raw"))
    require_count("sectors", sectors, 1, _MOST_SECTORS)
    series = checked_records(series, sectors, by)
    settings: dict[str, Any] = {"ti": ti, "scatter": scatter, "min_count": min_count, "chunks": chunks}
    return binned_climate(
        series, sectors=sectors, speed=speed, by=by, leans=thin_bins == "fit", with_air=True, **settings
    )


def raw_climate(series: xr.Dataset, **settings: Any) -> xr.Dataset:
    """Each bin's own statistics, of records that need not be a mast's: nothing is estimated, and no sensor checked."""
    return binned_climate(series, leans=False, **settings)


def binned_climate(
    series: xr.Dataset,
    *,
    leans: bool,
    sectors: int = 12,
    speed: Quantity | None = None,
    by: Names | Groups | None = None,
    ti: Quantity | None = None,
    scatter: str = "auto",
    min_count: int = 3,
    chunks: Chunks | None = None,
    mixtures: np.ndarray | None = None,
    with_air: bool = False,
) -> xr.Dataset:
    """With `mixtures`, over climates × groups, each climate is binned from so many copies of each group's records."""
    require_series(series, "series")
    require_count("sectors", sectors, 1, _MOST_SECTORS)
    require_count("min_count", min_count, 2)
    require_choice("scatter", scatter, ("auto", *_SCATTER_NOTES))
    speeds = DEFAULT_SPEEDS.copy() if speed is None else rising_speeds(speed)
    require_count("speed: the number of bins", speeds.size, 1, _MOST_SPEEDS)
    if not series.variables["wind_speed"].sizes.get("time"):
        raise InputError("series: its wind_speed has no records over 'time'. Rename its dimension, or select more.")
    if taken := [dim for dim in ("direction", "speed") if dim in series.dims]:
        raise InputError(f"series: lies over {taken[0]}, which a climate's bins do. Rename that dimension.")
    assumptions, groups = assumptions_of(series), by if by is None or isinstance(by, Groups) else groups_of(series, by)
    assumptions += groups.notes if groups else ()
    series = reconciled(series, assumptions)
    series = series if chunks is None else chunked(series, chunks)
    variables = in_si_units(series, ["wind_speed", "wind_direction", "sigma"])
    source = _sigma_source(series, variables, ti, assumptions)
    estimate = _scatter(source, scatter, assumptions)

    # The sweep's own "turbine" is no cell, and here it is.
    weights = record_weights(series)
    both = _sums(variables, groups, weights, Bins(speed_edges(speeds), sectors))
    if groups is not None and mixtures is not None:
        both = {name: xr.Variable(v.dims, np.tensordot(mixtures, v.values, 1)) for name, v in both.items()}
        groups = None
    sums = both["sums"]
    dims = [str(dim) for dim in sums.dims[:-2]]
    cell_dims = {f"cell {axis}": size for axis, size in enumerate(sums.shape[:-2])}
    cells = Cells(
        {name: xr.Variable((*cell_dims, "direction", "speed"), v.data) for name, v in both.items()}, cell_dims, {}, []
    )
    real, by_sector = Cells(variables, {}, {}, []).dtype, {"direction": sectors}
    table = by_sector | {"speed": speeds.size}
    outputs = dict.fromkeys(["frequency", *(["sigma", "sigma_std"] if source else [])], Output(table, real))
    outputs |= {"count": Output(table, np.int32)} | ({"filled": Output(table, bool)} if source else {})
    outputs |= dict.fromkeys(WEIBULL, Output(by_sector, real)) | dict.fromkeys(
        ("records", "dropped"), Output({}, np.int32)
    )
    if groups is not None:
        outputs["share"] = Output({}, float)  # of time, until it is divided by that of all groups
    found = sweep(BinStatistics(speeds, estimate, min_count, leans).run, outputs, cells)
    for name, variable in found.items():
        own = tuple(outputs[name].sizes)
        found[name] = described(name, (*dims, *own), variable.transpose(*cell_dims, *own).data)
    if with_air:
        found |= air_of(series, groups, weights, found["records"], assumptions)

    coords = {name: v for name, v in cells_of(series, variables)[1].items() if "time" not in v.dims and name != "time"}
    coords |= {"direction": described("direction", "direction", np.arange(sectors) * 360 / sectors)}
    coords |= {"speed": described("speed", "speed", speeds)}
    coords |= {str(name): v for name, v in series.coords.variables.items() if v.dims == ("turbine",)}
    for name, variable in in_si_units(series, ["height", "shear"]).items():
        steady = variable.mean("time") if "time" in variable.dims else variable
        (coords if name == "height" else found)[name] = described(name, steady.dims, steady.data)
    climate = xr.Dataset(found, coords)
    if groups is not None:
        total = climate.share.sum(groups.dim)
        share = (climate.share / total.where(total > 0)).astype(real)
        climate["share"] = described("share", share.dims, share.data)
        climate = climate.assign_coords({groups.dim: groups.labels})
        if is_chunked(groups.place):
            assumptions.append(f"Records with no {groups.dim} are left out.")
        elif unlabelled := int((groups.place < 0).sum()):
            found_none = f"{unlabelled:,} of {groups.place.size:,} records have no {groups.dim}, and are left out"
            say = warn if unlabelled > 0.02 * groups.place.size else str
            assumptions.append(say(f"{found_none}. Check that the rest stand for the whole time."))
    _note_records(series, climate, weights, assumptions)
    if leans:
        assumptions.append(thin_bins_note(min_count))
        _warn_of_lacking_sigma(climate, min_count, assumptions)
    elif source:
        assumptions.append(f"Bins with under {min_count} values of sigma take a fallback, and are marked in 'filled'.")
    settings = {"sigma_source": source, "scatter_source": estimate} if source else {}
    return georeferenced(climate.assign_attrs(provenance("Wind climate", assumptions) | settings))


def _sums(
    variables: dict[str, xr.Variable], groups: Groups | None, weights: np.ndarray | None, bins: Bins
) -> dict[str, xr.Variable]:
    """The sums of the records; and if their durations differ, those sums "weighted" too."""
    place, count = (None, 1) if groups is None else (groups.place, groups.labels.size)
    if weights is None:
        found = {"sums": bin_sums(variables, place, count, bins)}
    else:
        # Each duration is summed as a group of its own, so the kernel needs no weights.
        kinds, which = np.unique(weights, return_inverse=True)
        first = xr.Variable("time", count * which.astype(np.int32))
        apart = bin_sums(
            variables, first if place is None else (place + first).where(place >= 0, -1), count * kinds.size, bins
        )
        parts = [apart[count * kind : count * (kind + 1)] for kind in range(kinds.size)]
        weighted = [weight * part for weight, part in zip(kinds.tolist(), parts, strict=True)]
        found = {"sums": sum(parts[1:], parts[0]), "weighted": sum(weighted[1:], weighted[0])}
    return {
        name: v[0] if groups is None else xr.Variable((groups.dim, *v.dims[1:]), v.data) for name, v in found.items()
    }


def _sigma_source(series: xr.Dataset, variables: dict[str, xr.Variable], ti: Any, assumptions: list[str]) -> str | None:
    """Where σ comes from. With `ti`, it is added to the variables."""
    if ti is not None:
        intensity = within_limits(np.array(number(ti, "1", "ti")), "ti").item()
        variables["sigma"] = intensity * variables["wind_speed"]
        assumptions.append(f"The ambient turbulence intensity is taken as {intensity:g} in every record.")
        return "ti"
    if "sigma" not in variables:
        assumptions.append("The series has no sigma, so the climate has no turbulence.")
        return None
    return str(series.variables["sigma"].attrs.get("sigma_source", series.attrs.get("sigma_source", "sigma")))


def _scatter(source: str | None, scatter: str, assumptions: list[str]) -> str | None:
    if source is None:
        return None
    modelled = source != "sigma"
    chosen = scatter if scatter != "auto" else "iec" if modelled else "records"
    note = _SCATTER_NOTES[chosen]
    if modelled and scatter in ("auto", "records"):
        fix = "choose" if scatter == "auto" else "bin it with climate_from_series(), and choose"
        note = warn(f"{note} Modelled sigma varies less than measured sigma; {fix} scatter='iec' or 'argyle'.")
    assumptions.append(note)
    return chosen


def _note_records(series: xr.Dataset, climate: xr.Dataset, weights: np.ndarray | None, assumptions: list[str]) -> None:
    span = ""
    if "time" in series.indexes:
        span = " from {} to {}".format(
            *(str(end)[:16] for end in (series.indexes["time"].min(), series.indexes["time"].max()))
        )
    assumptions.append(f"The climate is binned from {series.sizes['time']:,} records{span}, {weighting(weights)}.")
    if is_chunked(climate.variables["dropped"]):
        assumptions.append("Records with no wind speed or no wind direction are dropped, and counted in 'dropped'.")
    elif climate.records.ndim == 0 and climate.records == 0:
        raise InputError(
            "series: no record has both a wind speed and a wind direction. Check its columns and its missing values."
        )
    elif dropped := int(climate.dropped.where(climate.records > 0).sum()):
        assumptions.append(warn(f"{dropped:,} of the records had no speed or no direction, and were dropped."))


def _warn_of_lacking_sigma(climate: xr.Dataset, min_count: int, assumptions: list[str]) -> None:
    """A fit stands in for want of wind. Where there was wind and no σ, it may hide a rough sector."""
    if "filled" not in climate or is_chunked(count := climate.variables["count"]):
        return
    lacking = climate.variables["filled"] & (count >= max(MANY_RECORDS, 2 * min_count))
    if lacking.values.any():
        sectors, speeds = (
            climate[dim].values[lacking.any(set(lacking.dims) - {dim}).values] for dim in ("direction", "speed")
        )
        where = f"from {listed(f'{value:g}°' for value in sectors)} at {speeds[0]:g} to {speeds[-1]:g} m/s"
        found = f"{int((count * lacking).sum()):,} records {where} lie in bins that have no sigma"
        assumptions.append(warn(f"{found}. Their turbulence is a guess from other bins; fill it from another sensor."))
