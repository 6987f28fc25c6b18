"""The ground's elevation from any format of map."""

import re

import numpy as np
import pyproj
import xarray as xr

from tifield._errors import InputError, listed
from tifield._formats import limits
from tifield._formats.layouts.elevation import is_in_feet, metres_per_height_unit
from tifield._formats.own_files import open_netcdf
from tifield._formats.source import InputFile
from tifield._formats.terrain import contours
from tifield._formats.terrain.description import InMemory, TerrainDescription
from tifield._formats.terrain.gdal_raster import read_raster
from tifield._formats.terrain.opening import opening_of
from tifield._formats.wasp.surfer import grid_and_frame
from tifield._schema.coordinates import crs as geo
from tifield._schema.coordinates.grid import grid_of
from tifield._schema.input_files import lists_its_large_files
from tifield._schema.provenance import note_attributes
from tifield._schema.variables import attributes
from tifield._units import conversion_factor, number_within
from tifield.typing import CRS, FilePath, Quantity

_READ_AT_ONCE = 2**20  # cells
_NAMES = r"(?i)elev\w*|z|dem|dtm|h(ei)?ght|hgt\w*|orog\w*|topo\w*|(surface_)?alt\w*|terrain\w*"


@lists_its_large_files
def read_terrain(
    path: FilePath,
    *,
    crs: CRS | None = None,
    units: str | None = None,
    band: int | str | None = None,
    resolution: Quantity | None = None,
) -> xr.DataArray:
    """Read a map of the ground's elevation.

    The file may be GeoTIFF or another raster that GDAL knows, NetCDF, a Surfer grid, or the height contours of a WAsP
    `.map`. A large raster stays on disk, and only the windows that are used are read.

    Parameters
    ----------
    path
        The file, which may be packed with gzip or zip. Tiles are read as one map through a VRT mosaic.
    crs
        The map's coordinate reference system (CRS), such as `"EPSG:25832"`, if the file states none or a wrong one. The
        map is not reprojected. With None it is the file's, if it has one.
    units
        The unit of the file's heights, such as `"ft"`. With None it is the one that the file states, or else m.
    band
        In a raster with several bands, the band's number from 1, or its name. In NetCDF, the variable's name. With None
        it is the only one, or the NetCDF variable that is named like an elevation.
    resolution
        For contours alone: the size in m, from 0.1 to 1,000, of the cells that they are interpolated to. With None it
        is 10 m.

    Returns
    -------
    xarray.DataArray
        `elevation` (m) over `y` and `x`, with NaN where the map has no value. The axes are the centres of the cells in
        the map's own CRS, which is the coordinate `crs`. The attribute `assumptions` says how the file was read.
    """
    source, given = InputFile(path, most=limits.DATA_BYTES), None if crs is None else geo.parse_crs(crs)
    form = terrain_format(source)
    if resolution is not None and form != "contours":
        raise source.error("is a grid, which keeps its own cells. Leave resolution= out.")
    if band is not None and form in ("contours", "surfer"):
        raise source.error("has no bands. Leave band= out.")
    if form == "contours":
        step = 10.0 if resolution is None else number_within(resolution, "m", "resolution", 0.1, 1000)
        found = contours.read_contours(source, step, given)
    elif form == "surfer":
        found = _surfer_grid(source)
    else:
        found = _netcdf_grid(source, band) if form == "netcdf" else read_raster(source, band)
    with source.blamed():
        stated = None if found.crs is None else geo.parse_crs(found.crs)
    if given is not None and stated is not None and not given.equals(stated, ignore_axis_order=True):
        source.warn(f"its CRS, {stated.name}, gives way to the caller's, {given.name}. The map is not reprojected.")
    system = given or stated
    vertical = metres_per_height_unit(None if crs is None else pyproj.CRS.from_user_input(crs))
    data = found.lazy_metres(_metres_per_value(source, found, units, vertical, system))

    coords = {}
    for axis, values in (("y", found.y), ("x", found.x)):
        # With no CRS the axes are in the farm's unit, whatever that is.
        attrs = geo.axis_attributes(axis, system) if system else {"long_name": attributes(axis)["long_name"]}
        attrs.pop("crs_variable", None)
        coords[axis] = xr.Variable(axis, values, attrs | {"axis": axis.upper()})
    attrs = attributes("elevation")
    if system is not None:
        coords["crs"], attrs["grid_mapping"] = geo.crs_variable(system, "true"), "crs"
    notes = note_attributes([f"{source.short_name}: read as {found.form}.", *source.assumptions])
    terrain = xr.DataArray(xr.Variable(("y", "x"), data, attrs | notes), coords, name="elevation")
    return terrain.load() if terrain.size <= _READ_AT_ONCE else terrain


def terrain_format(source: InputFile) -> str:
    """One of netcdf, surfer, contours and raster, from the file's first bytes alone."""
    if source.path.is_dir():
        return "raster"
    if not source.start:
        raise source.error("is empty. Check the name, or save the file again.")
    if source.start.startswith((b"CDF", b"\x89HDF")):
        return "netcdf"
    opening = opening_of(source)
    if re.match(r"(?i)\s*DSAA", opening):
        return "surfer"
    is_named_so = source.short_name.lower().removesuffix(".gz").endswith(".map")
    is_pcraster = opening.startswith("RUU CROSS SYSTEM")  # which has the same suffix
    return "contours" if contours.is_map(opening) or (is_named_so and not is_pcraster) else "raster"


def _surfer_grid(source: InputFile) -> TerrainDescription:
    values, (columns, rows, west, east, south, north) = grid_and_frame(source)
    if west >= east or south >= north:
        raise source.error("its ranges of x and y do not rise. Export it again.", 3)
    y, x = np.linspace(south, north, int(rows)), np.linspace(west, east, int(columns))
    crs = None
    if (beside := source.path.with_suffix(".prj")).is_file():
        try:
            crs = pyproj.CRS.from_wkt(InputFile(beside).text)
        except (InputError, pyproj.exceptions.CRSError):
            source.warn("its .prj cannot be read, so its CRS is unknown. crs= states it.")
    return TerrainDescription("a Surfer grid", y, x, InMemory(values), crs)


def _netcdf_grid(source: InputFile, band: int | str | None) -> TerrainDescription:
    with open_netcdf(source) as dataset, source.blamed():
        grid = grid_of(dataset)
        if grid is None or (axes := grid.axes(dataset)) is None:
            raise source.error("has no axes of x and y, or of longitude and latitude. Export it as a GeoTIFF.")
        maps = {str(name): array.variable.squeeze() for name, array in dataset.data_vars.items()}
        maps = {name: variable for name, variable in maps.items() if set(variable.dims) == {grid.y, grid.x}}
        if not maps:
            raise source.error("has no variable over its grid alone. Export the elevation by itself.")
        likely = [name for name in maps if len(maps) == 1 or re.fullmatch(_NAMES, name)]
        if len(chosen := likely if band is None else [name for name in maps if name == band]) != 1:
            raise source.error(f"the elevation may be any of {listed(maps, most=20)}. Choose with band=.")
        variable = maps[chosen[0]].transpose(grid.y, grid.x)
        unit, dtype = variable.attrs.get("units"), np.result_type(np.float32, variable.dtype)
        return TerrainDescription(f"NetCDF ({chosen[0]})", *axes, InMemory(variable), grid.crs(dataset), unit, dtype)


def _metres_per_value(
    source: InputFile, found: TerrainDescription, units: str | None, vertical: float | None, crs: pyproj.CRS | None
) -> float:
    """By the caller's unit, the caller's vertical CRS, the file's unit or the file's vertical CRS, in this order."""
    if units is not None:
        if not isinstance(units, str):
            raise InputError(f"units: is {units!r}. Give the unit of the heights, such as 'ft'.")
        return conversion_factor(plain_height_unit(units), "m", "units")
    if vertical is None and found.unit and found.unit.lower() not in ("unknown", "unspecified"):
        try:
            return conversion_factor(plain_height_unit(found.unit), "m", "its heights")
        except InputError as error:
            raise source.error(
                f"its values are in {found.unit!r}, which is no length. units= overrides that."
            ) from error
    if (vertical := vertical or metres_per_height_unit(found.crs)) is not None:
        return vertical
    if is_in_feet(crs):
        source.warn(
            "its CRS is in feet, but its heights have no unit and are taken as m. Give units='ft' or units='m'."
        )
    else:
        source.note("its heights have no unit, and are taken as m.")
    return 1.0


def plain_height_unit(unit: str) -> str:
    text = unit.strip().lower()
    if re.fullmatch(r"(us[ _-]?)?survey[ _]f(oo|ee)?t|us[ _-]?f(oo|ee)?t|f(oo|ee)?t[ _]?us", text):
        return "survey_foot"
    return "m" if re.fullmatch(r"(m|met(er|re)s?) ?(a\.?m?\.?s\.?l\.?|msl|above .*)?", text) else text
