"""A climate from any of its formats."""

import dataclasses
import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tifield._climate.from_series import climate_from_series
from tifield._errors import InputError, listed
from tifield._formats import limits
from tifield._formats.advice import options_for
from tifield._formats.climates import rose_matrix
from tifield._formats.climates.description import TURBULENCE, ClimateDescription, turbulence_in
from tifield._formats.climates.rose_table import binned_columns, read_rose, report_unused
from tifield._formats.climates.turbulence_bins import on_bins
from tifield._formats.document import document_of
from tifield._formats.iec import iec_form
from tifield._formats.known_formats import gis_format, refuse_unread
from tifield._formats.loggers.makers import is_logger_file
from tifield._formats.loggers.sensors import holds_a_series
from tifield._formats.own_files import own_dataset
from tifield._formats.source import InputFile, Options
from tifield._formats.tables.table import Table, knower, table_of
from tifield._formats.tables.vocabulary import CLIMATE
from tifield._formats.tables.workbook import sheets_of
from tifield._formats.wasp import atlas, omwc, resource_grid, surfer, tab
from tifield._formats.windio import windio_resource
from tifield._formats.xml_document import xml_of
from tifield._schema.axes import bare
from tifield._schema.bins import DEFAULT_SPEEDS
from tifield._schema.climate import WEIBULL, wind_climate
from tifield._schema.coordinates.crs import axis_attributes, crs_variable, parse_crs
from tifield._schema.coordinates.grid import georeferenced
from tifield._schema.input_files import lists_its_files
from tifield._schema.limits import LIMITS
from tifield._schema.provenance import assumptions_of, provenance
from tifield._schema.variables import described
from tifield._units import number, number_within
from tifield.typing import CRS, FilePath, Quantity

_MOST_EAGER_NODES, _CHUNKS = 20_000, {"y": 64, "x": 64}


@lists_its_files
def read_climate(
    path: FilePath,
    *,
    turbulence: Quantity | FilePath | Table | None = None,
    ti_std: Quantity | None = None,
    sigma_std: Quantity | None = None,
    height: Quantity | None = None,
    shear: Quantity | None = None,
    roughness: Quantity | None = None,
    crs: CRS | None = None,
    columns: Mapping[str, Any] | None = None,
    units: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> xr.Dataset:
    """Read a wind climate, which is a wind rose with its wind speed distribution and turbulence, from a file.

    The file may be WAsP's `.tab`, `.omwc`, `.lib`, `.wrg` or `.rsf`, a folder of Surfer `.grd` files, windIO, the
    IEC 61400-15-1 form, a wind rose in CSV or xlsx (by rows or as a matrix), or a climate that `write` stored. A
    windIO series is binned. A grid of over 20,000 nodes comes back lazy.

    Parameters
    ----------
    path
        The file to read, or the folder of Surfer grids.
    turbulence
        The ambient turbulence, in place of all that the file has. It is a mean turbulence intensity (TI) as a
        fraction, in any form that `wind_climate` takes; a `.wti` file; or a table, as a file or a DataFrame. A table
        gives `ti` or `sigma` (m/s), and optionally `ti_std` or `sigma_std`, by `speed`, `direction` or both. With None
        the file's own turbulence is used, if it has any.
    ti_std, sigma_std
        Give at most one: the standard deviation of the TI as a fraction, or the standard deviation of σ in m/s, where
        σ is the 10-minute standard deviation of wind speed. 0 says that the turbulence is representative already. With
        None it is the file's; if that has none, it is 1.4 m/s times the mean TI at 15 m/s, with a warning.
    height
        The height in m that the climate holds at, or the one to choose from a file with several. If it differs from
        the one height that a file states, it is used with a warning. With None the file's heights are kept.
    shear
        The power-law exponent that takes the wind speed from `height` to hub height. With None it is the file's, if it
        has one.
    roughness
        The roughness length in m at which to read a wind atlas (`.lib`), where 0 is water. A wind atlas needs this and
        `height`. For any other file it must be None.
    crs
        The coordinate reference system of a grid's x and y, such as `"EPSG:25832"`. With None the grid gets none,
        unless it was stored with one. For a file with no grid it must be None.
    columns
        The columns of a table whose headings are not recognised, as in `{"speed": "U"}`. The keys are `direction`,
        `frequency`, `weibull_scale`, `weibull_shape`, `speed`, `ti`, `sigma`, `ti_std`, `sigma_std` and `turbine`. A
        value is a heading, or a column's index from 0. The keys of the turbulence apply to a table in `turbulence` too,
        and the others do so only if the climate is not a table itself. With None the columns are found by their
        headings.
    units
        The units of the columns by the same keys, as in `{"ti": "%"}`. With None they are the file's.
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
        A climate, as `wind_climate` gives it: `frequency` (the joint probability), `sigma` and `sigma_std` (m/s) over
        `direction` (degrees) and `speed` (m/s). They also lie over `turbine`, `height`, or `y` and `x` if the file
        does. If no turbulence is known, `sigma` and `sigma_std` are absent. Other site conditions that the file holds
        are kept, such as `air_density` (kg/m³), `elevation` (m) and `shear`. The attribute `assumptions` says how the
        files were read, and `input_files` gives their checksums.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> rows = ["Direction,Frequency,A,k", "0,0.2,8,2", "90,0.1,7,2", "180,0.3,9,2", "270,0.4,10,2"]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "wind-rose.csv")
    ...     _ = path.write_text("\\n".join(rows))
    ...     climate = read_climate(path, turbulence="8 %", ti_std="2 %", height=70)
    >>> print(f"{climate.sigma.sel(direction=270, speed=10).item():.2f}")
    0.80
    """
    source = InputFile(path, Options.of(CLIMATE, columns, units, sheet, decimal, encoding), limits.DATA_BYTES)
    whole = source.options
    if _is_file(turbulence):  # the headings of its turbulence are not looked for in the climate's own table
        source.options = options_for(whole, CLIMATE.keys() - TURBULENCE)
    found = _wind_from(source, height, roughness)
    if roughness is not None and getattr(found, "form", None) != atlas.FORM:
        raise source.error("is no wind atlas (.lib), so its roughness is the site's own. Leave roughness= out.")
    is_table = isinstance(found, ClimateDescription) and found.is_table
    if (whole.columns or whole.units) and not is_table and not _is_file(turbulence):
        raise source.error("is no table, so its columns and units are fixed. Leave columns= and units= out.")
    if isinstance(found, xr.Dataset):
        if all(value is None for value in (turbulence, ti_std, sigma_std, height, shear, crs)):
            return found
        found = _of_dataset(source, found)
    values = found.values
    if turbulence is not None:
        if turbulence_in(values):
            source.note("its turbulence gives way to the one that was given.")
        values = {name: value for name, value in values.items() if name not in TURBULENCE}
        source.options = options_for(whole, TURBULENCE if is_table else CLIMATE)
        values |= turbulence_from(turbulence, source)
        found.extras.pop("filled", None)
    if scatter := turbulence_in({"ti_std": ti_std, "sigma_std": sigma_std}):
        if not turbulence_in(values):
            raise source.error(
                "has no mean turbulence for the given standard deviation to go with. Give turbulence= too."
            )
        values = {name: value for name, value in values.items() if not name.endswith("_std")} | scatter
    if height is not None:
        values = _at_height(source, values, number_within(height, "m", "height", *LIMITS["height"][:2]))
    found.values = values if shear is None else values | {"shear": shear}
    return _climate(found, None if crs is None else parse_crs(crs))


def _wind_from(source: InputFile, height: Any, roughness: Any) -> ClimateDescription | xr.Dataset:
    """A Dataset if the file holds a whole climate of tifield's own making."""
    if (own := own_dataset(source)) is not None:
        if "frequency" not in own or "power" in own:
            fix = "Bin it with climate_from_series()." if "wind_speed" in own else "Give another file."
            raise source.error(f"holds a {own.attrs.get('title', 'result')!r}, and no climate. {fix}")
        return own
    if form := gis_format(source):
        raise source.error(f"is a {form} file, and no climate. Give a .tab, .omwc, .lib, .wrg or wind rose table.")
    if source.container == "xml" and omwc.is_omwc(element := xml_of(source)):
        return omwc.read_omwc(source, element)
    if source.container == "folder":
        return surfer.read_surfer_folder(source)
    if source.container == "netcdf":
        return _of_resource(source, windio_resource.resource_of_netcdf(source))
    if source.container in ("json", "yaml"):
        root = document_of(source)
        if iec_form.is_form(root):
            return iec_form.wind_of_json(root)
        if node := windio_resource.resource_node(root):
            return _of_resource(source, windio_resource.resource_of(node))
    if source.container not in ("text", "workbook"):
        raise source.error(
            "is no climate. Give a .tab, .omwc, .lib, .wrg, windIO resource, IEC form or wind rose table."
        )
    sheets = sheets_of(source) if source.container == "workbook" else None
    if sheets and iec_form.is_form_workbook(sheets):
        return iec_form.wind_of_workbook(source, sheets)
    if sheets is None:
        if surfer.is_grid(source):
            raise source.error("is one Surfer grid, and a climate takes many. Give their folder.")
        if atlas.is_atlas(source):
            return atlas.read_atlas(source, height, roughness)
        if tab.is_wti(source):
            raise source.error("holds turbulence alone. Give it as turbulence=, with the .tab as the climate.")
        if resource_grid.is_resource_file(source):
            return resource_grid.read_resource_file(source)
        if tab.is_tab(source):
            return tab.read_tab(source)
    if matrix := rose_matrix.matrix_of(source, sheets):
        return rose_matrix.read_matrix(matrix)
    if turned := rose_matrix.rose_on_its_side(source, sheets):
        return read_rose(turned)
    if is_logger_file(source) or holds_a_series(table := table_of(source, knower(source, CLIMATE), sheets)):
        raise source.error("is a series. Bin it first, with read_series() and climate_from_series().")
    if source.short_name.lower().endswith(".tab") and not table.candidates("frequency", CLIMATE):
        raise source.error(
            "is no WAsP .tab. Below the title it needs a line with latitude, longitude and height, and one with the "
            "sectors, speed factor and direction offset, all as bare numbers."
        )
    return read_rose(table)


def _of_resource(source: InputFile, resource: xr.Dataset) -> ClimateDescription | xr.Dataset:
    if not windio_resource.is_series(resource):
        return windio_resource.wind_of(source, resource)
    series = windio_resource.series_of(source, resource)
    source.note("read as a windIO series.")
    with source.blamed():
        return climate_from_series(series.assign_attrs(provenance("Wind series", source.assumptions)))


def _of_dataset(source: InputFile, climate: xr.Dataset) -> ClimateDescription:
    source.assumptions[:] = assumptions_of(climate)
    names = ("frequency", "sigma", "sigma_std", "shear")
    values = {name: climate[name] for name in names if name in climate}
    extras = {str(name): array for name, array in climate.data_vars.items() if name not in names}
    return ClimateDescription(source, "a stored climate", values, extras=extras)


def _is_file(given: Any) -> bool:
    return isinstance(given, str | os.PathLike) and not re.fullmatch(r"(?i)[-\d.,e ]+(%|percent)?", str(given))


def turbulence_from(given: Any, climate: InputFile) -> dict[str, Any]:
    if isinstance(given, pd.DataFrame) and {str(name).lower() for name in given} & set(TURBULENCE):
        named = given.reset_index() if any(given.index.names) else given
        table = Table.of_records(climate, named.to_dict("records"))
    elif _is_file(given):
        source = InputFile(given, dataclasses.replace(climate.options, sheet=None))
        source.assumptions = climate.assumptions
        refuse_unread(source)
        if source.container == "text" and tab.is_wti(source):
            if source.options.columns or source.options.units:
                raise source.error("is a .wti, whose columns and units are fixed. Leave columns= and units= out.")
            source.note("read as a .wti of turbulence.")
            return tab.read_wti(source)
        sheets = sheets_of(source) if source.container == "workbook" else None
        if matrix := rose_matrix.matrix_of(source, sheets):
            return rose_matrix.turbulence_of_matrix(matrix)
        table = table_of(source, knower(source, CLIMATE), sheets)
    else:
        return {"ti": bare(given, "1", "turbulence") if isinstance(given, pd.Series | pd.DataFrame) else given}
    found = binned_columns(table, TURBULENCE, is_rose=False)
    if not found.keys() & {"ti", "sigma"}:
        raise table.error(f"has no column 'ti' or 'sigma' of turbulence. Name one of {table.titles} in columns=.")
    if {"ti", "sigma"} <= found.keys():
        raise table.error("has both ti and sigma. Leave one out, as in columns={'sigma': None}, or name it as ti_std.")
    table.source.note(f"the turbulence is read from {table.summary}.")
    report_unused(table, {})
    return found


def _at_height(source: InputFile, values: dict[str, Any], height: float) -> dict[str, Any]:
    stated = _main(values).coords.get("height")
    if stated is not None and stated.dims == ("height",):
        if np.abs(stated - height).min() > 0.5:
            levels = listed(f"{level:g}" for level in stated.values)
            raise source.error(f"has the heights {levels} m. Choose one, or leave height= out and use climate_at().")
        return {
            name: value.sel(height=height, method="nearest") if "height" in getattr(value, "dims", ()) else value
            for name, value in values.items()
        }
    stated = values.get("height", stated)
    if stated is not None and np.abs(stated - height).max() > 0.5:
        source.warn(
            f"it states a height of {number(np.max(stated), 'm', 'height'):g} m, but is taken to hold at {height:g} m."
        )
    values = {
        n: v.drop_vars("height", errors="ignore") if isinstance(v, xr.DataArray) else v for n, v in values.items()
    }
    return values | {"height": height}


def _main(values: dict[str, Any]) -> xr.DataArray:
    return values["frequency" if "frequency" in values else WEIBULL[0]]


def _climate(wind: ClimateDescription, crs: Any) -> xr.Dataset:
    source, values, main = wind.source, dict(wind.values), _main(wind.values)
    is_grid = {"y", "x"} <= set(main.dims)
    if crs is not None and not is_grid:
        raise InputError(f"crs: {source.short_name} has no grid for it. Leave it out.")
    with source.blamed():
        direction = bare(main.direction, "degree", "direction").direction.values
        speed = np.sort(main.speed.values) if "speed" in main.coords else DEFAULT_SPEEDS
        given = {name: values.pop(name) for name in turbulence_in(values)}
        for name, other in (("ti", "sigma"), ("ti_std", "sigma_std")):
            if name in given and other in given:
                raise InputError(f"has both {name} and {other}. Leave one out, as in columns={{{name!r}: None}}.")
        values |= dict(on_bins(source, name, table, direction, speed) for name, table in given.items())
        if is_grid and main.sizes["y"] * main.sizes["x"] > _MOST_EAGER_NODES:
            values = {
                n: v.chunk(_CHUNKS) if {"y", "x"} <= set(getattr(v, "dims", ())) else v for n, v in values.items()
            }
        climate = wind_climate(**values if given else values | {"sigma": 0, "sigma_std": 0})
    if not given:
        climate = climate.drop_vars(["sigma", "sigma_std"])
        source.note("it has no turbulence.")
    for name, array in wind.extras.items():
        array = array.sel(height=climate.height) if "height" in array.dims else array
        if array.sizes.items() <= climate.sizes.items():
            climate[name] = described(name, array.dims, array.data) if name == "filled" else array.variable
    if is_grid:
        for axis in "xy":
            stated = axis_attributes(axis, crs)
            stated.pop("crs_variable", None)
            climate[axis].attrs = stated if crs is not None else stated | climate[axis].attrs
        climate = climate if crs is None else climate.assign_coords(crs=crs_variable(crs, "true"))
    if "height" in climate.coords:
        climate.coords["height"] = described("height", climate.height.dims, climate.height.data)
    notes = [f"{source.short_name}: read as {wind.form}.", *source.assumptions, *assumptions_of(climate)]
    return georeferenced(climate.assign_attrs(provenance("Wind climate", notes) | wind.attrs))
