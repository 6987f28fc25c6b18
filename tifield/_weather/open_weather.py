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
from tifield._schema.coordinates.grid import georeferenced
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
    """Open a reanalysis or the output of a weather or climate model as one lazy time series of wind.

    It reads ERA5, NEWA, MERRA-2, CMIP, CORDEX, raw `wrfout`, GRIB and other data that follow the CF conventions. On
    opening, only the times and coordinates are read, and a sample of the turbulent kinetic energy (TKE) if that is
    used.

    Parameters
    ----------
    paths
        NetCDF or GRIB files, zips of them, or Zarr stores, as paths, globs or fsspec URLs; or open Datasets. They are
        joined in time. Files of different members of an ensemble add the dimension `member`.
    height
        The height in m above the surface to interpolate to, or a list of heights. Between the source's heights the
        wind speed is linear in the logarithm of height. With None the source's own heights are kept.
    turbulence
        What σ, the standard deviation of wind speed, comes from. `"sigma"` is the source's own σ or turbulence
        intensity, and `"tke"` is its TKE. The others give σ = 2.5 `u*` in neutral air. The friction velocity `u*` is
        the source's own with `"friction_velocity"`, that of the logarithmic profile with `"roughness"`, and that of the
        sea with `"charnock"`. `"auto"` takes the first of these five that the source has, and warns if that is the
        last.
    tke_coefficient
        The coefficient c in σ = c √TKE, from 0.3 to 2. The default holds for σu : σv : σw = 1 : 0.8 : 0.5, and 0.816
        for isotropic turbulence.
    roughness
        A roughness length in m, up to 5. With `turbulence="auto"`, σ comes from it in place of the source's
        turbulence. It also takes the wind speed beyond the source's heights, unless `shear` is given. With None the
        source's own is used where one is needed.
    charnock
        Charnock's constant, from 0.001 to 0.2, which gives the roughness length of the sea. The default is that of the
        open sea.
    shear
        The power-law exponent, from -1 to 1, for a height beyond the source's. With None the wind speed is extrapolated
        along a logarithmic profile, with a warning.
    variables
        The source's variables, where their names are not recognised: `{"u": "uwnd", "v": "vwnd"}`, or by height in m,
        `{"wind_speed": {80: "ff80", 120: "ff120"}, "wind_direction": "dd"}`. The axes `time`, `height`, `latitude`,
        `longitude`, `y` and `x` can be named too. A variable that is named is always used. With None they are found by
        their usual names and their CF standard names.
    crs
        The coordinate reference system of the grid's x and y, such as `"EPSG:3035"`. With None it is the one that the
        source states, if any.
    chunks
        dask's chunk sizes by dimension, as in `{"time": 8760}`. With None they are chosen to suit
        `climate_from_series`.
    storage_options
        For a URL, what fsspec needs to reach it, such as `{"anon": True}` for a public S3 bucket. With None fsspec's
        defaults are used.
    progress
        Whether to show a progress bar while the files are opened. With None it shows in a terminal or a notebook.

    Returns
    -------
    xarray.Dataset
        `wind_speed` (m/s), `wind_direction` (degrees from true north) and `sigma` (m/s) over `time`, and over
        `latitude` and `longitude` or `y` and `x`. A list of heights, or a source with several, adds the dimension
        `height` (m). A source with a density, or with pressure and temperature, gives `air_density` (kg/m³) at the
        height of the wind. `air_temperature` (K) is the source's own at its nearest level. Where the time step changes,
        the coordinate `duration` holds the seconds that each record stands for. The attribute `sigma_source` says what
        σ came from, and `assumptions` lists all that was assumed.

    References
    ----------
    Argyle et al. (2015), eq. 7, for σ from isotropic TKE. Frandsen and Madsen, eq. 1, for σ from the roughness length.
    The other formulas and their sources are in `physics.charnock_friction_velocity`,
    `physics.sigma_from_friction_velocity` and `physics.stability_correction`.

    Examples
    --------
    >>> times = pd.date_range("2024-01-01", periods=3, freq="h")
    >>> values = {"u100": (6.0, "m s-1"), "v100": (8.0, "m s-1"), "zust": (0.4, "m s-1")}
    >>> source = xr.Dataset({name: ("time", [value] * 3, {"units": unit}) for name, (value, unit) in values.items()})
    >>> weather = open_weather(source.assign_coords(time=times)).isel(time=0).compute()
    >>> print(f"{weather.wind_speed:.1f} m/s from {weather.wind_direction:.0f}°, σ = {weather.sigma:.1f} m/s")
    10.0 m/s from 217°, σ = 1.0 m/s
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
            f"{held.place}: {held.origin(speeds[0]).name} is a wind speed with no direction. Add the files of the "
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
