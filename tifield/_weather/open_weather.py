"""An archive of weather as one lazy series."""

import contextlib
from collections.abc import Iterable, Mapping
from pathlib import PurePath
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from tifield._errors import InputError, listed, require_choice
from tifield._schema.air import AT_WIND_HEIGHT
from tifield._schema.grid import georeferenced
from tifield._schema.input_files import lists_its_large_files
from tifield._schema.limits import within_limits
from tifield._schema.provenance import assumptions_of, provenance
from tifield._schema.variables import described
from tifield._units import magnitude, number_within, vector
from tifield._weather.archive import Archive, on_other_levels
from tifield._weather.holdings import Holdings, holdings_by_member
from tifield._weather.levels import wind_levels
from tifield._weather.sources import open_sources
from tifield._weather.turbulence import SOURCES
from tifield._weather.vocabulary import checked_mapping
from tifield._weather.wind_series import Request, WindSeries, ensemble_of, series_of
from tifield.physics._ambient import CHARNOCK, TKE_COEFFICIENT
from tifield.typing import CRS, FilePath, Quantity


@lists_its_large_files
def open_weather(
    paths: FilePath | xr.Dataset | Iterable[FilePath | xr.Dataset],
    *,
    height: Quantity | None = None,
    turbulence: Literal["auto", "sigma", "tke", "friction_velocity", "roughness", "charnock"] = "auto",
    tke_coefficient: Quantity = TKE_COEFFICIENT,
    roughness: Quantity | None = None,
    charnock: Quantity = CHARNOCK,
    shear: Quantity | None = None,
    variables: Mapping[str, Any] | None = None,
    crs: CRS | None = None,
    chunks: Mapping[str, int] | None = None,
    storage_options: Mapping[str, Any] | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """ERA5, NEWA, MERRA-2, CMIP, CORDEX, raw wrfout, GRIB or other CF data as a lazy series.

    Only times and coordinates are read, and a sample of the TKE if that is used.

    Parameters
    ----------
    paths
        NetCDF or GRIB files, zips of them, or Zarr stores, as paths, globs or fsspec URLs; or open Datasets. They are
        joined in time. Files of different members of an ensemble add the dimension ``member``.
    height
        The height to interpolate to, or a list. By default the source's own.
    turbulence
        What σ comes from. ``"auto"`` takes the first that the source has, in the order of the choices.
    tke_coefficient, roughness, charnock
        c in σ = c √TKE; a roughness length to use in place of the source's turbulence; Charnock's constant.
    shear
        The power-law exponent for a height beyond the source's.
    variables
        Our names for the file's, where those are not recognised: ``{"u": "uwnd", "v": "vwnd"}``, or by height
        ``{"wind_speed": {80: "ff80", 120: "ff120"}, ...}``. The axes can be named too. What is named is used.
    crs
        Of the grid's x and y, if the source does not state it.
    chunks, storage_options
        Sizes by dimension, in place of ones that suit binning; and options for fsspec.
    progress
        Whether to show a bar while files are opened. By default it shows in a terminal or a notebook.

    Returns
    -------
    ``wind_speed``, ``wind_direction`` (from true north) and ``sigma`` over time, and over ``latitude`` and
    ``longitude`` or ``y`` and ``x``. The attribute ``sigma_source`` says which turbulence was used. Where the
    time step changes, the coordinate ``duration`` holds the seconds that each record stands for. A source
    with a density, or with pressure and temperature, gives ``air_density`` at the wind's height; ``air_temperature``
    is the source's own at its nearest level.
    """
    require_choice("turbulence", turbulence, ("auto", *SOURCES))
    heights = None if height is None else within_limits(np.unique(vector(height, "m", "height")), "height")
    length = None if roughness is None else number_within(roughness, "m", "roughness", 1e-6, 5)
    exponent = None if shear is None else number_within(shear, "1", "shear", -1, 1)
    coefficient = number_within(tke_coefficient, "1", "tke_coefficient", 0.3, 2)
    sea = number_within(charnock, "1", "charnock", 0.001, 0.2)
    if not isinstance(chunks, Mapping | None):
        raise InputError("chunks: needs sizes by dimension, as in {'time': 8760, 'latitude': 30, 'longitude': 30}.")
    archive = Archive(checked_mapping(variables), heights, crs, dict(chunks or {}))
    assumptions, stated_source = archive.assumptions, None
    by_height = height is not None and magnitude(height, "m", "height").ndim > 0
    request = Request(heights, turbulence, coefficient, length, sea, exponent)

    with contextlib.ExitStack() as files:
        for source in open_sources(paths, dict(storage_options or {}), progress):
            if source.close is not None:
                files.callback(source.close)
            archive.add(source)
            if "tifield_format" in source.dataset.attrs:
                assumptions += assumptions_of(source.dataset)
                stated_source = source.dataset.attrs.get("sigma_source")
        archive.require_mapped_names()
        assumptions.append(f"The weather is read from {listed((PurePath(name).name for name in archive.names), 10)}.")
        members = holdings_by_member(archive)
        for name, held in members.items():
            _require_wind(archive, name, held)
        found = {name: series_of(held, request) for name, held in members.items()}
        series = next(iter(found.values())) if len(found) == 1 else ensemble_of(found, assumptions)
        result = _labelled(
            series,
            by_height,
            archive.labels
            | ({} if len(found) == 1 else {"member": described("member", "member", np.array(list(found)))}),
        )
        if unknown := [dim for dim in chunks or {} if dim not in result.dims]:
            raise InputError(f"chunks: the series has no dimension {listed(unknown)}. It has {listed(result.dims)}.")
        stated = {
            "sigma_source": stated_source if series.sigma_source == "sigma" and stated_source else series.sigma_source
        }
        result.variables["sigma"].attrs |= stated
        result = georeferenced(result.assign_attrs(provenance("Wind series", assumptions) | stated))
        result.set_close(files.pop_all().close)
    return result


def _require_wind(archive: Archive, member: str, held: Holdings) -> None:
    if wind_levels(held):
        return
    if member:
        raise InputError(
            f"{held.place}: the member {member} has {listed(held.pieces)}, which make no whole wind. Components of "
            "different members are never paired: add its other files, or leave it out."
        )
    if archive.aloft and not held.keys_of("wind_speed", "u", "x_wind"):
        raise on_other_levels(listed(archive.names), archive.aloft)
    if speeds := held.keys_of("wind_speed"):
        raise InputError(
            f"{held.place}: {held.origin(speeds[0]).name} is a speed with no direction. Add the files of the "
            "components, such as uas and vas; or name them, as in variables={'u': ..., 'v': ...}."
        )
    raise InputError(
        f"{listed(archive.names)}: no wind was recognised among {listed(archive.variables, most=20)}. Name it, as "
        "in variables={'u': ..., 'v': ...} or {'wind_speed': ..., 'wind_direction': ...}."
    )


def _labelled(series: WindSeries, by_height: bool, labels: dict[Any, xr.Variable]) -> xr.Dataset:
    heights, by_height = series.heights, by_height or len(series.heights) > 1
    variables = {}
    for name, levels in series.variables.items():
        variable = xr.Variable.concat(levels, "height").transpose("time", ...) if by_height else levels[0]
        variables[name] = described(name, variable.dims, variable.data)
    if "air_density" in variables:
        variables["air_density"].attrs |= AT_WIND_HEIGHT
    dims = set(variables["wind_speed"].dims)
    coords = {name: v for name, v in (labels | dict(series.frame.variables)).items() if set(v.dims) <= dims}
    dates = series.times.dates
    if isinstance(dates, pd.DatetimeIndex) and dates[0].year > 1677 and dates[-1].year < 2262:
        dates = dates.as_unit("ns")
    coords["time"] = xr.IndexVariable("time", dates, {"standard_name": "time", "long_name": "time"})
    if np.ptp(durations := series.times.durations()) > 0:
        coords["duration"] = described("duration", "time", durations)
    if heights[0] is not None:
        coords["height"] = described("height", *(("height", heights) if by_height else ((), heights[0])))
    return xr.Dataset(variables, coords)
