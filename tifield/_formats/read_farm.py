"""A farm from any format of layout."""

import dataclasses
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pyproj
import xarray as xr

from tifield._classes import design_class
from tifield._errors import listed, require_choice
from tifield._formats.advice import FarmFile, options_for
from tifield._formats.catalogue import types_of
from tifield._formats.document import document_of
from tifield._formats.iec import iec_form
from tifield._formats.known_formats import gis_format
from tifield._formats.layouts import geojson_layout
from tifield._formats.layouts.description import LayoutDescription, layout_of
from tifield._formats.layouts.gis_layout import read_gis_layout
from tifield._formats.own_files import own_dataset
from tifield._formats.source import InputFile, Options
from tifield._formats.tables.table import knower, table_of
from tifield._formats.tables.vocabulary import CURVE, LAYOUT
from tifield._formats.tables.workbook import sheets_of
from tifield._formats.wasp import resource_grid
from tifield._formats.windio import windio_farm
from tifield._schema.coordinates.crs import NORTHS, crs_of, parse_crs
from tifield._schema.farm import checked_farm, wind_farm
from tifield._schema.input_files import lists_its_files
from tifield._schema.provenance import assumptions_of, provenance
from tifield._schema.rules.mode_curves import mode_name
from tifield._schema.variables import described
from tifield.typing import CRS, FilePath


@lists_its_files
def read_farm(
    path: FilePath,
    *,
    turbine: FilePath | xr.Dataset | Mapping[str, FilePath | xr.Dataset] | None = None,
    crs: CRS | None = None,
    north: Literal["true", "grid"] = "true",
    columns: Mapping[str, Any] | None = None,
    units: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> xr.Dataset:
    """Read a wind farm's layout from a file, and give each position its turbine type.

    The file may be a table in text or xlsx, GeoJSON, a shapefile, a GeoPackage, KML, windIO, WAsP's `.rsf`, the
    IEC 61400-15-1 form, or a farm that `write` stored. Substations, met masts and rows with no position are left out,
    with a warning.

    Parameters
    ----------
    path
        The file of the layout.
    turbine
        One turbine type for all positions, or its file. For several types, give a mapping from their names to types or
        files, or a folder or zip of files that have those names; these are matched to the layout's column of types.
        With None the layout's own types are used, as windIO has them. A hub height or IEC class in the layout
        overrides the type's, and a rotor diameter there completes curves that state none.
    crs
        The coordinate reference system (CRS) of x and y, such as `"EPSG:25832"`. With a projected CRS, longitudes and
        latitudes are projected to it. With None it is the CRS that the file states. If it states none, longitudes and
        latitudes are WGS 84, and x and y are in m with +y to the north.
    north
        With a projected CRS, whether wind directions refer to `"true"` or `"grid"` north.
    columns
        The columns of a table whose headings are not recognised, as in `{"x": "East"}`. The keys are `x` and `y` or
        `longitude` and `latitude`, `name`, `type`, `hub_height`, `rotor_diameter`, `elevation`, `iec_class` and `farm`.
        A value is a heading, a column's index from 0, or None to leave that column out. The keys of `read_turbine`
        apply to the turbines' files. With None the columns are found by their headings.
    units
        The units of the columns by the same keys, as in `{"hub_height": "ft"}`. With None they are the file's.
    sheet
        The name of the layout's sheet in a workbook, its layer in a GeoPackage, or its folder in KML. With None it is
        the sheet that has known headings, the only layer of points, or all folders.
    decimal
        The decimal mark of a table, `"."` or `","`. With None it is found from the numbers, and a table that leaves it
        in doubt is refused.
    encoding
        The code page of a text file, such as `"cp1250"`. With None the file is read as UTF-8 or UTF-16, or else in the
        Western Windows code page.

    Returns
    -------
    xarray.Dataset
        A farm, as `wind_farm` gives it. Over `turbine` it has `turbine_x` and `turbine_y` (in the unit of the CRS, or
        m), `rotor_diameter` and `hub_height` (m) and the other values of each type, and `elevation` (m) and `farm_name`
        if the layout has them. `power` (W) and `thrust_coefficient` lie over `turbine` and `speed` (m/s). The attribute
        `assumptions` says how the files were read, and `input_files` gives their checksums.

    Examples
    --------
    >>> import pathlib, tempfile, tifield
    >>> rows = ["Name,Easting,Northing", "A1,424000,6151000", "A2,424560,6151000"]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "layout.csv")
    ...     _ = path.write_text("\\n".join(rows))
    ...     farm = read_farm(path, turbine=tifield.datasets.v80(), crs="EPSG:25832")
    >>> farm.turbine.values.tolist()
    ['A1', 'A2']
    """
    require_choice("north", north, NORTHS)
    options = Options.of(LAYOUT | CURVE, columns, units, sheet, decimal, encoding)
    source = FarmFile(path, options_for(options, LAYOUT))
    own = own_dataset(source)
    if own is not None and turbine is None and "thrust_coefficient" in own and "hub_height" in own:
        with source.blamed():
            checked_farm(own)
        if crs is not None and crs_of(own)[0] != parse_crs(crs):
            raise source.error("is a stored farm, with a CRS of its own or none. Leave crs= out.")
        return own
    return farm_of(layout_from(source, crs, with_types=turbine is None), turbine, north, _for_curves(options))


def _for_curves(options: Options) -> Options:
    return dataclasses.replace(options_for(options, CURVE.keys() - LAYOUT.keys()), sheet=None)


def layout_from(source: InputFile, crs: Any, *, with_types: bool = True) -> LayoutDescription:
    layout = _layout_in(source, crs, with_types)
    for name, column in source.options.columns.items():
        if column is None:  # in every format, as in a table
            layout.details.pop(name, None)
    return layout


def _layout_in(source: InputFile, crs: Any, with_types: bool) -> LayoutDescription:
    system = None if crs is None else parse_crs(crs)
    if (own := own_dataset(source)) is not None:
        return _of_dataset(source, own, system)
    if gis_format(source):
        return read_gis_layout(source, system)
    if source.container in ("json", "yaml"):
        root = document_of(source)
        if geojson_layout.is_geojson(root):
            return geojson_layout.read_geojson(root, system)
        if iec_form.is_form(root):
            return iec_form.layout_of_json(root, system)
        if windio_farm.is_farm(root):
            return windio_farm.read_windio_farm(root, system, with_types)
    if source.container not in ("text", "workbook"):
        raise source.error("is no layout. Give a table, a GIS file, windIO, an .rsf or the IEC 61400-15-1 form.")
    if source.container == "text" and resource_grid.is_resource_file(source):
        return resource_grid.layout_of_points(source, system)
    sheets = sheets_of(source) if source.container == "workbook" else None
    if sheets and iec_form.is_form_workbook(sheets):
        return iec_form.layout_of_workbook(source, sheets, system)
    return layout_of(table_of(source, knower(source, LAYOUT), sheets), system)


def farm_of(
    layout: LayoutDescription, turbine: Any, north: Literal["true", "grid"], reading: Options | None = None
) -> xr.Dataset:
    """`reading` holds for the turbines' files."""
    source, details = layout.source, layout.details
    if "curtail_mode" in layout.stops and any(map(mode_name, layout.stops["curtail_mode"].values.flat)):
        raise source.error(
            "its rules switch to reduced modes of its own turbines, which another type does not have. Leave turbine= "
            "out, or give the layout without its rules."
        )
    types = types_of(layout, turbine, reading or _for_curves(source.options))
    with source.blamed():
        farm = wind_farm(layout.x, layout.y, types, names=details.get("name"), crs=layout.crs, north=north)
        if "hub_height" in details:
            if (gaps := np.isnan(details["hub_height"])).any():
                source.note(f"{listed(farm.turbine.values[gaps])} have no hub height, and keep their type's.")
            farm["hub_height"] = farm.hub_height.copy(data=np.where(gaps, farm.hub_height, details["hub_height"]))
            checked_farm(farm)
        if "iec_class" in details:
            texts = [
                design_class(str(text))[0] if text else own
                for text, own in zip(details["iec_class"], farm.iec_class.values, strict=True)
            ]
            farm["iec_class"] = described("iec_class", "turbine", np.array(texts))
    if "elevation" in details:
        ground = np.asarray(details["elevation"], float)
        if source.options.columns.get("elevation") is None and np.allclose(ground, farm.hub_height, rtol=0, atol=0.01):
            source.note("its z equals the hub height, so it is not taken as the ground's elevation.")
        else:
            farm["elevation"] = described("elevation", "turbine", ground)
            if (gaps := np.isnan(ground)).any():
                source.note(f"{listed(farm.turbine.values[gaps])} have no ground elevation.")
    if "farm" in details:
        farm.coords["farm_name"] = described("farm_name", "turbine", details["farm"])
    notes = [f"{source.short_name}: read as {layout.form}.", *source.assumptions, *assumptions_of(farm)]
    return farm.assign(layout.stops).assign_attrs(provenance("Wind farm", notes))


def _of_dataset(source: InputFile, dataset: xr.Dataset, crs: pyproj.CRS | None) -> LayoutDescription:
    if not {"turbine", "turbine_x", "turbine_y"} <= set(dataset.variables):
        raise source.error(f"holds a {dataset.attrs.get('title', 'result')!r} with no turbines. Give another file.")
    names = {"name": "turbine", "type": "type_name", "hub_height": "hub_height", "farm": "farm_name"}
    if "elevation" in dataset.variables and dataset["elevation"].dims == dataset["turbine"].dims:
        names["elevation"] = "elevation"
    details = {ours: np.atleast_1d(dataset[own].values) for ours, own in names.items() if own in dataset.variables}
    x, y = (np.atleast_1d(dataset[name].values) for name in ("turbine_x", "turbine_y"))
    stops = {name: variable for name, variable in dataset.variables.items() if variable.dims == ("turbine", "rule")}
    return LayoutDescription(source, "tifield's own turbines", x, y, crs or crs_of(dataset)[0], details, stops=stops)
