"""Formats that are told before any text is decoded: those of GIS, and those that are known but not read."""

import re
import zipfile
from pathlib import Path

from tifield._formats.source import UNPACKING_ERRORS, InputFile, members_of

_AS_TABLE = "Save the table as xlsx or CSV"
_FROM_PROJECT = "Export the layout as CSV or a shapefile, the turbine as .wtg and the climate as .tab or .wrg"
_BY_SUFFIX = {
    r"wwh|wpr": ("a WAsP workspace", _FROM_PROJECT),
    r"rgn": ("a WAsP .rgn file", "Export a climate as .lib, .tab or .wrg, or an outline as a shapefile"),
    r"pow": (
        "a .pow power curve of WAsP or WindFarmer",
        "Export it as .wtg, or as a table of wind speed, power and Ct",
    ),
    r"gwc": ("a WAsP generalised wind climate in XML", "Export it as .lib"),
    r"oewc|gewc": ("a WAsP extreme wind climate", "Give the mean wind climate, as .omwc or .tab"),
    r"rld": ("a raw file of an NRG SymphoniePRO logger", "Export it as text with SymphoniePRO Desktop"),
    r"rwd": ("a raw file of an NRG Symphonie logger", "Export it as text with Symphonie Data Retriever"),
    r"zph": ("a raw file of a ZX lidar", "Export its 10-minute records as CSV"),
    r"windog": ("a Windographer document", "Export the series as text, or its frequencies as .tab"),
    r"w[2-4]\d[pe]": ("a windPRO project", _FROM_PROJECT),
    r"wow|wwx": ("a WindFarmer workbook", _FROM_PROJECT),
    r"blb": ("an Openwind workbook", _FROM_PROJECT),
    r"wrb": ("a binary resource grid of Openwind", "Export it as .wrg"),
    r"ods": ("an OpenDocument spreadsheet", _AS_TABLE),
    r"xlsb": ("a binary Excel workbook", _AS_TABLE),
    r"docx?|odt|pptx?": ("an office document", _AS_TABLE),
    r"dxf|dwg": ("a CAD drawing", "Export its points or its outline as a shapefile or a GeoPackage"),
    r"gpx": ("a GPS file", "Export its waypoints as KML or CSV"),
    r"dbf|shx|prj|cpg": ("one part of a shapefile", "Give the .shp, with its other parts beside it"),
}
_BY_START = {
    b"%PDF-": ("a PDF", "Copy its table into a spreadsheet, and save that as xlsx or CSV"),
    b"MATLAB ": ("a MATLAB file", _AS_TABLE),
    b"PAR1\x15": ("a Parquet file", _AS_TABLE),
    b"7z\xbc\xaf": ("a 7-Zip archive", "Unpack it"),
    b"Rar!\x1a": ("a RAR archive", "Unpack it"),
}


def refuse_unread(source: InputFile) -> None:
    """Name a format that is not read, with what to give instead."""
    if source.path.is_dir():
        return
    suffix = Path(source.short_name.lower().removesuffix(".gz")).suffix[1:]
    if suffix == "map":
        raise source.error(
            "is a WAsP map of elevation or roughness, which is read as terrain alone. For a boundary, export its "
            "outline as a shapefile."
        )
    found = [known for start, known in _BY_START.items() if source.start.startswith(start)]
    found += [known for pattern, known in _BY_SUFFIX.items() if re.fullmatch(pattern, suffix)]
    if found:
        raise source.error(f"is {found[0][0]}, which tifield does not read. {found[0][1]}.")


def packed_layers(source: InputFile) -> list[str]:
    """The members of a zip file that are shapefiles, GeoPackages or KML."""
    if source.member or not source.start.startswith(b"PK\x03\x04"):
        return []
    try:
        with zipfile.ZipFile(source.path) as archive:
            return [name for name in members_of(archive) if name.lower().endswith((".shp", ".gpkg", ".kml"))]
    except UNPACKING_ERRORS:
        return []  # whoever reads it says what is wrong


def gis_format(source: InputFile) -> str | None:
    """One of shapefile, GeoPackage and KML, also within a zip file, or None."""
    if source.path.is_dir():
        return None
    if layers := packed_layers(source):
        return {".shp": "shapefile", ".gpkg": "GeoPackage"}.get(Path(layers[0]).suffix.lower(), "KML")
    if source.start.startswith(b"\0\0\x27\x0a"):
        return "shapefile"
    if source.start.startswith(b"SQLite f"):
        return "GeoPackage"
    return "KML" if source.container == "xml" and re.search(rb"<(\w+:)?kml[\s>]", source.utf8[:4096]) else None
