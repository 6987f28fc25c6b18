"""A series from a mast, a lidar, a buoy, a model or a farm's SCADA."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import InputError, listed
from tifield._formats import limits
from tifield._formats.document import document_of
from tifield._formats.loggers.makers import series_in
from tifield._formats.loggers.sensors import NAMES
from tifield._formats.loggers.table_series import series_of
from tifield._formats.own_files import own_dataset
from tifield._formats.source import InputFile, Options
from tifield._formats.windio import windio_resource
from tifield._schema.fast_records import short_records, ten_minute_records
from tifield._schema.input_files import lists_its_files
from tifield._schema.provenance import provenance
from tifield._schema.variables import described
from tifield._units import number_within
from tifield.typing import FilePath, Quantity


@lists_its_files
def read_series(
    path: FilePath,
    *,
    columns: Mapping[str, Any] | None = None,
    units: Mapping[str, str] | None = None,
    height: Quantity | None = None,
    dayfirst: bool | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> xr.Dataset:
    """A series from a mast, a lidar, a weather station, a model, or SCADA in long or wide form.

    It reads CSV and xlsx, Campbell TOA5, NRG, Windcube, Triton, Windographer, windPRO's meteo export, Vortex, SAM's
    .srw, the WIND Toolkit, KNMI, NDBC, NORA3 and windIO.

    Records are sorted by time, and those faster than a minute are averaged to ten minutes. Times with an offset or a
    stated zone become UTC, and ``time`` keeps the offset in hours as its attribute ``utc_offset``. Calms and codes in
    place of a direction are gaps. Values are not otherwise cleaned.

    Parameters
    ----------
    columns
        Our names for the file's, where those are ambiguous: ``{"wind_speed": "Spd80mN"}``. Its σ and the nearest
        vane are then found. Several go by height, ``{"wind_speed": {80: ..., 60: ...}}``, or by turbine,
        ``{"power": {"T1": ..., "T2": ...}}``; None leaves one out. The names are ``time``, ``turbine``,
        ``wind_speed``, ``wind_direction``, ``sigma`` or ``ti`` or ``tke``, ``power``, ``nacelle_direction``, ``pitch``,
        ``rotor_speed``, ``air_temperature``, ``sea_temperature``, ``air_pressure`` and ``air_density``.
    units
        By the same names, units that the file does not state.
    height
        The height to choose of several, or that of the one speed.
    dayfirst
        Whether 01/02/2016 is 1 February, where the whole column does not settle it.
    sheet, decimal, encoding
        As in `read_turbine`.

    Returns
    -------
    The variables in SI units over ``time``, and over ``height`` or ``turbine`` where the file has several. A density
    channel, or pressure and temperature, give ``air_density`` at the wind's height, with its gaps and faults filled.
    """
    options = dataclasses.replace(Options.of(NAMES, columns, units, sheet, decimal, encoding), dayfirst=dayfirst)
    source = InputFile(path, options, limits.DATA_BYTES)
    level = None if height is None else number_within(height, "m", "height", 0.001, 2000)
    if dayfirst not in (None, True, False):
        raise InputError(f"dayfirst: is {dayfirst!r}. Give True or False.")
    if (own := own_dataset(source)) is not None:
        if "wind_speed" not in own:
            raise source.error(f"holds a {own.attrs.get('title', 'result')!r}, and no series. Give another file.")
        return _at_height(source, own, level)
    if source.container in ("text", "workbook"):
        found = series_in(source)
        series = series_of(found, level, dayfirst)
        form = ", ".join(filter(None, [found.form, found.table.summary]))
    elif source.container == "netcdf":
        series, form = windio_resource.series_of(source, windio_resource.resource_of_netcdf(source)), "a windIO series"
    elif source.container in ("yaml", "json") and (node := windio_resource.resource_node(document_of(source))):
        series, form = windio_resource.series_of(source, windio_resource.resource_of(node)), "a windIO series"
    else:
        raise source.error("is no series. Give a table with a row for each time, or a windIO resource.")
    with source.blamed():
        series = ten_minute_records(_at_height(source, series, level), source.assumptions)
    if doubt := short_records(series):
        source.warn(doubt)
    if source.clock:
        series = series.assign_coords(time=series.time.assign_attrs(source.clock))
    notes = [f"{source.short_name}: read as {form}.", *source.assumptions]
    return series.assign_attrs(provenance("Wind series", notes))


def _at_height(source: InputFile, series: xr.Dataset, height: float | None) -> xr.Dataset:
    if height is None or "height" not in series.coords:
        return series if height is None else series.assign_coords(height=described("height", (), height))
    if np.abs(series.height - height).min() > 0.5:
        levels = listed(f"{level:g}" for level in np.atleast_1d(series.height))
        raise source.error(f"has its wind at {levels} m, not at {height:g} m. Give one of those in height=.")
    return series.sel(height=height, method="nearest") if "height" in series.dims else series
