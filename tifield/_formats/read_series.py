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
from tifield._schema.input_files import lists_its_files
from tifield._schema.limits import LIMITS
from tifield._schema.provenance import provenance
from tifield._schema.records.fast_records import short_records, ten_minute_records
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
    """Read a time series of wind from a met mast, a lidar, a weather station, a model or a farm's SCADA.

    The file may be CSV or xlsx, Campbell TOA5, NRG, Windcube, Triton, Windographer, windPRO's meteo export, Vortex,
    SAM's `.srw`, the WIND Toolkit, KNMI, NDBC, NORA3, windIO, or a series that `write` stored. SCADA may be in long
    form, with a column of turbines, or in wide form, with columns for each turbine.

    The records are sorted by time, and those less than a minute apart are averaged to 10-minute records. Times with an
    offset or a stated zone become UTC. Calms and codes in place of a wind direction become gaps. The values are not
    otherwise cleaned: `measure.clean` does that.

    Parameters
    ----------
    path
        The file to read.
    columns
        The headings of the columns to read, where the file leaves a choice, as in `{"wind_speed": "Spd80mN"}`. That
        anemometer's standard deviation σ and the nearest vane are then found. Several sensors go by height in m, as in
        `{"wind_speed": {80: "Spd80", 60: "Spd60"}}`, or by turbine, as in `{"power": {"T1": "P1", "T2": "P2"}}`. A
        value of None leaves that quantity out. The keys are `time`, `turbine`, `wind_speed`, `wind_direction`, `sigma`
        or `ti` or `tke`, `power`, `nacelle_direction`, `pitch`, `rotor_speed`, `air_temperature`, `sea_temperature`,
        `air_pressure` and `air_density`. With None the columns are found by their headings.
    units
        The units that the file does not state, by the same keys, as in `{"power": "kW"}`. With None they are the
        file's. Where it has none, wind speed is in m/s, and the units of power, temperature, pressure and turbulence
        intensity are judged by the size of the values.
    height
        The height in m to choose from a file with several, or the height of its only wind speed. With None the file's
        heights are kept.
    dayfirst
        Whether 01/02/2016 is 1 February (True) or 2 January (False). With None the order is found from the whole
        column, and dates that leave it in doubt are refused.
    sheet
        The name of the sheet to read in a workbook. With None it is the sheet that has known headings.
    decimal
        The decimal mark of a table, `"."` or `","`. With None it is found from the numbers, and a table that leaves it
        in doubt is refused.
    encoding
        The code page of a text file, such as `"cp1250"`. With None the file is read as UTF-8 or UTF-16, or else in the
        Western Windows code page.

    Returns
    -------
    xarray.Dataset
        The series over `time`, and over `height` (m) or `turbine` where the file has several. It has `wind_speed`
        (m/s), and those of these that the file holds: `sigma` (m/s), `wind_direction`, `nacelle_direction` and `pitch`
        (degrees), `power` (W), `rotor_speed` (rpm), `air_temperature` and `sea_temperature` (K). A turbulence intensity
        or a turbulent kinetic energy is converted to `sigma`. A density channel, or pressure and temperature, give
        `air_density` (kg/m³) at the height of the wind speed, with its gaps and faults filled. If the times were
        converted to UTC, the attribute `utc_offset` of `time` keeps their offset in hours. The attribute `assumptions`
        says how the file was read, and `input_files` gives its checksum.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> rows = ["Time,Spd80m,Spd80mStd,Dir78m", "2024-01-15 12:00,8.2,0.9,265", "2024-01-15 12:10,8.6,1.1,270"]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "mast.csv")
    ...     _ = path.write_text("\\n".join(rows))
    ...     series = read_series(path)
    >>> float(series.height), series.sigma.values.tolist()
    (80.0, [0.9, 1.1])
    """
    options = dataclasses.replace(Options.of(NAMES, columns, units, sheet, decimal, encoding), dayfirst=dayfirst)
    source = InputFile(path, options, limits.DATA_BYTES)
    level = None if height is None else number_within(height, "m", "height", *LIMITS["height"][:2])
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
