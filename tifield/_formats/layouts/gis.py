"""The layers of a shapefile, a GeoPackage or KML, also out of a zip file, through pyogrio."""

import re
import tempfile
import warnings
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyproj
import shapely

from tifield._errors import InputError, listed, optional_module
from tifield._formats import limits
from tifield._formats.known_formats import gis_format, packed_layers
from tifield._formats.layouts.elevation import is_in_feet, metres_per_height_unit
from tifield._formats.source import InputFile
from tifield._formats.xml_document import xml_of
from tifield._schema.coordinates.crs import parse_crs

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
# What GDAL adds to every placemark, to say how it is drawn.
_OF_KML = {
    "id",
    "timestamp",
    "begin",
    "end",
    "altitudeMode",
    "tessellate",
    "extrude",
    "visibility",
    "drawOrder",
    "icon",
}
_MOST_LAYERS = 1000


class Layer(NamedTuple):
    name: str
    shapes: np.ndarray
    """A shapely geometry or None for each feature."""
    records: list[dict[str, Any]]
    crs: pyproj.CRS | None
    heights: list[np.ndarray | None] | None = None
    """For each feature, the z of its points in m, if they have one."""


def layers_of(source: InputFile) -> list[Layer]:
    form = gis_format(source)
    pyogrio = optional_module("pyogrio", "gis", f"{source.name}: reading a {form} file")
    # GDAL takes some paths for URLs or archives, and writes beside a GeoPackage. It gets checked copies instead.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        doubts: list[str] = []
        try:
            copies = _copies(source, Path(folder), doubts)
            layers = [layer for name, path in copies for layer in _read(source, pyogrio, name, path, doubts)]
        except InputError:
            raise
        except Exception as error:  # pyogrio lets through whatever GDAL, GEOS and the codecs raise
            cause = str(error).replace(folder, "").partition("\n")[0][:200]
            raise source.error(f"is no whole {form} file ({cause}). Export it again.") from error
    said = [str(one.message).replace(folder, "")[:200] for one in complaints if one.category is RuntimeWarning]
    for doubt in doubts + [f"GDAL says of it: {text}" for text in said[:1]]:
        source.warn(doubt)
    return layers


def _copies(source: InputFile, folder: Path, doubts: list[str]) -> list[tuple[str, Path]]:
    """Each dataset's name, and where it now lies."""
    if members := packed_layers(source):
        source.require_at_most(len(members), _MOST_LAYERS, "layers")
        with zipfile.ZipFile(source.path) as archive:
            source.require_at_most(
                sum(one.file_size for one in archive.infolist()), limits.JSON_BYTES, "bytes unpacked"
            )
            beside = {name.lower(): InputFile(source.path, source.options, member=name) for name in archive.namelist()}
        mains = [(name, beside[name.lower()]) for name in members]
    else:
        parts = [source.path.with_suffix(own) for suffix in _SHAPEFILE_PARTS for own in (suffix.upper(), suffix)]
        beside = {path.name.lower(): InputFile(path) for path in parts if path.is_file()}
        mains = [(source.path.name, source)]
    found = []
    for index, (name, main) in enumerate(mains):
        if main.data.startswith(b"\0\0\x27\x0a"):
            (path := folder / f"{index}.shp").write_bytes(main.data)
            for suffix in _SHAPEFILE_PARTS[1:]:
                if part := beside.get(Path(name.lower()).with_suffix(suffix).as_posix()):
                    path.with_suffix(suffix).write_bytes(part.data)
                elif suffix == ".shx":
                    raise source.error("has no .shx beside it. Keep all the parts of a shapefile in one folder.")
                elif suffix == ".dbf":
                    doubts.append("it has no .dbf beside it, so any names, types and hub heights are missing.")
        elif main.data.startswith(b"SQLite format 3\0"):
            (path := folder / f"{index}.gpkg").write_bytes(main.data)
        elif (root := xml_of(main)).tag == "kml":
            (path := folder / f"{index}.kml").write_bytes(re.sub(rb"^<\?xml[^>]*>", b"", main.utf8.lstrip()))
            if root.find(".//NetworkLink") is not None:
                doubts.append("it links to other files, which are not read.")
        else:
            raise main.error("is no shapefile, GeoPackage or KML. Export it again.")
        found.append((Path(name).stem, path))
    return found


def _read(source: InputFile, pyogrio: Any, stem: str, path: Path, doubts: list[str]) -> list[Layer]:
    names, found = [name for name, kind in pyogrio.list_layers(path) if kind is not None], []
    source.require_at_most(len(names), _MOST_LAYERS, "layers")
    is_kml = path.suffix == ".kml"
    if is_kml and "LIBKML" not in pyogrio.list_drivers() and b"ExtendedData" in path.read_bytes():
        doubts.append("this pyogrio does not read the ExtendedData of KML, such as hub heights. Upgrade it.")
    encoding = source.options.encoding if path.suffix == ".shp" else None
    for name in names:
        meta, _, shapes, columns = pyogrio.raw.read(
            path,
            layer=name,
            encoding=encoding,
            max_features=limits.TURBINES + 1,
            datetime_as_string=True,
        )
        source.require_at_most(len(shapes), limits.TURBINES, "features")
        fields = {title: _cells(column) for title, column in zip(meta["fields"], columns, strict=True)}
        modes = fields.get("altitudeMode", [None] * len(shapes))
        fields = {title: cells for title, cells in fields.items() if not (is_kml and title in _OF_KML)}
        records = [{title: cells[row] for title, cells in fields.items()} for row in range(len(shapes))]
        crs = _system(source, meta["crs"])
        if crs is None and path.with_suffix(".prj").exists():
            doubts.append("its .prj cannot be read, so its CRS is unknown.")
        geometries = shapely.from_wkb(shapes)
        if not np.isfinite(shapely.get_coordinates(geometries)).all():
            raise source.error("has coordinates that are no numbers. Export it again.")
        heights = _heights(geometries, meta["crs"] if crs else None, modes if is_kml else None, doubts)
        found.append(
            Layer(stem if name == path.stem else str(name), shapely.force_2d(geometries), records, crs, heights)
        )
    return found


def _heights(shapes: np.ndarray, crs: str | None, modes: list[Any] | None, doubts: list[str]) -> list[Any] | None:
    """`modes` are KML's, where z is above sea level only if it is absolute."""
    has_z = shapely.has_z(shapes) & np.isin(shapely.get_type_id(shapes), (0, 4))  # a point, or several
    if modes is not None:
        has_z &= np.array([mode == "absolute" for mode in modes], bool)
    if not np.nan_to_num(shapely.get_coordinates(shapes[has_z], include_z=True)[:, 2]).any():
        return None
    system = pyproj.CRS.from_user_input(crs) if crs else None
    metres = metres_per_height_unit(system)
    if metres is None and is_in_feet(system):
        doubts.append("its CRS is in feet and states no unit for z, which is taken as the ground's elevation in m.")
    return [
        (metres or 1) * shapely.get_coordinates(shape, include_z=True)[:, 2] if own else None
        for shape, own in zip(shapes, has_z, strict=True)
    ]


def _system(source: InputFile, text: str | None) -> pyproj.CRS | None:
    if not text or re.match(r'(?i)\w+\["Undefined|LOCAL_CS|ENGCRS', text):
        return None
    try:
        crs = parse_crs(text)
        crs.to_cf(), pyproj.Proj(crs)  # these fail on a projection that lacks a parameter
    except (InputError, KeyError, pyproj.exceptions.ProjError) as error:
        raise source.error("its CRS is incomplete or unknown. Export it again with an EPSG code.") from error
    return crs


def _cells(column: np.ndarray) -> list[Any]:
    """With None for a gap, and a float32 as it was typed."""
    if column.dtype.kind != "f":
        return column.tolist()
    return [None if np.isnan(value) else float(str(value)) for value in column]


def layer_names(layers: list[Layer]) -> str:
    return listed((repr(layer.name) for layer in layers), most=20)
