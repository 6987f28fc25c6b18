"""What a file holds, by its content."""

import re

import numpy as np

from tifield._errors import listed
from tifield._formats.climates.rose_matrix import matrix_of, rose_on_its_side
from tifield._formats.climates.rose_table import LONGER as LONGER_OF_CLIMATE
from tifield._formats.document import document_of
from tifield._formats.iec import iec_form
from tifield._formats.known_formats import gis_format
from tifield._formats.layouts import geojson_layout, positions
from tifield._formats.layouts.gis import layers_of
from tifield._formats.layouts.gis_layout import has_points
from tifield._formats.loggers.makers import is_logger_file
from tifield._formats.loggers.sensors import holds_a_series, knows
from tifield._formats.loose_headings import recognise
from tifield._formats.own_files import open_netcdf, own_dataset
from tifield._formats.source import InputFile
from tifield._formats.tables.cells import is_number
from tifield._formats.tables.table import Table, knower, table_of
from tifield._formats.tables.vocabulary import CLIMATE, CURVE, LAYOUT
from tifield._formats.tables.workbook import sheets_of
from tifield._formats.terrain import contours, gdal_raster
from tifield._formats.terrain.opening import opening_of
from tifield._formats.turbines.curve_table import LONGER as LONGER_OF_CURVE
from tifield._formats.turbines.documents import is_turbine
from tifield._formats.turbines.iec_curves import is_iec_curves
from tifield._formats.wasp import atlas, omwc, resource_grid, surfer, tab
from tifield._formats.windio import windio_farm, windio_resource
from tifield._formats.xml_document import xml_of
from tifield._schema.rules.rule_headings import meaning_of

_UNSURE = "tifield is unsure what it holds"
_TABLES = {
    "farm": (LAYOUT, [("x", "y"), ("longitude", "latitude")]),
    "climate": (CLIMATE, [("direction", "frequency")]),
    "turbine": (CURVE, [("speed", "power"), ("speed", "power_coefficient")]),
    "turbulence": (CLIMATE, [(axis, name) for axis in ("speed", "direction") for name in ("ti", "sigma")]),
}


def kinds_of(source: InputFile) -> list[str]:
    """Some of stored, turbine, farm, boundary, rules, climate, atlas, turbulence, series, weather and terrain."""
    if source.path.suffix.lower() == ".zarr" and not _is_own_store(source):
        return ["weather"]
    if _is_terrain(source):
        return ["terrain"]
    if own_dataset(source) is not None:
        return ["stored"]
    if gis_format(source):
        return ["farm" if any(map(has_points, layers_of(source))) else "boundary"]
    if source.container == "netcdf":
        with open_netcdf(source) as dataset:
            if "wind_direction" in dataset.dims:
                return ["climate"]
            is_windio = any({f"{word}speed", f"{word}direction"} <= set(dataset) for word in ("", "wind_"))
            return ["series" if is_windio and set(dataset.dims) <= {"time", "height", "z"} else "weather"]
    if source.container == "folder":
        return ["climate"]
    if source.container == "xml":
        return ["climate" if omwc.is_omwc(xml_of(source)) else "turbine"]
    if source.container in ("json", "yaml"):
        root = document_of(source)
        if geojson_layout.is_geojson(root) and b"Polygon" in source.utf8 and b'Point"' not in source.utf8:
            return ["boundary"]
        is_form, resource = iec_form.is_form(root), windio_resource.resource_node(root)
        is_series = resource is not None and windio_resource.is_series(windio_resource.resource_of(resource))
        found = {
            "turbine": is_turbine(root) or is_iec_curves(root),
            "farm": geojson_layout.is_geojson(root) or windio_farm.is_farm(root) or iec_form.has_turbines(root),
            "series" if is_series else "climate": is_form or resource is not None,
        }
        if not any(found.values()):
            raise source.error("is no turbine, layout or climate of windIO, FLORIS, GeoJSON or IEC. Check the file.")
        return [kind for kind, is_there in found.items() if is_there]
    sheets = sheets_of(source) if source.container == "workbook" else None
    if sheets and iec_form.is_form_workbook(sheets):
        return ["farm", "climate"]
    if is_logger_file(source):
        return ["series"]
    if sheets is None and atlas.is_atlas(source):
        return ["atlas"]
    if sheets is None and tab.is_wti(source):
        return ["turbulence"]
    if sheets is None and (surfer.is_grid(source) or resource_grid.is_resource_file(source) or tab.is_tab(source)):
        return ["climate"]
    if matrix := matrix_of(source, sheets):
        return ["turbulence" if matrix.is_turbulence else "climate"]
    if rose_on_its_side(source, sheets):
        return ["climate"]
    known = [
        knows,
        lambda column: meaning_of(column.key),
        *(knower(source, vocabulary) for vocabulary in (LAYOUT, CLIMATE, CURVE)),
    ]
    return [_kind_of_table(table_of(source, lambda column: any(one(column) for one in known), sheets))]


def _is_terrain(source: InputFile) -> bool:
    """From the first bytes, as a map may be too large to read. One sector's grid of WAsP belongs to a climate."""
    if not source.path.is_file():
        return False
    if source.start.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")):
        return not gdal_raster.is_own_result(source)
    opening = opening_of(source)
    if re.match(r"\s*DS(AA|BB|RB)", opening):
        return not re.search(r"(?i)sector", source.short_name) or "elevation" in source.short_name.lower()
    return contours.is_map(opening) or bool(re.match(r"(?i)\s*(ncols\s+\d+\s+nrows|<VRTDataset|EHFA_HEADER)", opening))


def _is_own_store(source: InputFile) -> bool:
    """A store that is half-written counts too, so that it is refused as such."""
    described = [path for path in (source.path / ".zattrs", source.path / "zarr.json") if path.is_file()]
    return not described or b"tifield_format" in described[0].read_bytes()


def _kind_of_table(table: Table) -> str:
    """The one kind that the headings bear out. A wrong answer would mislead more than none."""
    meanings = {meaning_of(column.key) or meaning_of(column.key + column.remark) for column in table.columns}
    if {"direction_from", "direction_to", "turbine"} <= meanings and not table.candidates("frequency", CLIMATE):
        return "rules"
    is_series = holds_a_series(table)
    if table.dialect.header is None and not is_series:
        return _kind_of_bare_table(table)
    positions.recognise_axes(table)
    recognise(table, CURVE, LONGER_OF_CURVE)
    recognise(table, CLIMATE, LONGER_OF_CLIMATE)
    kinds = [
        kind
        for kind, (vocabulary, pairs) in _TABLES.items()
        if any(all(table.candidates(name, vocabulary) for name in pair) for pair in pairs)
    ]
    keys = {column.key for column in table.columns}
    if {"n", "e", "s"} <= keys:  # compass points, and no northing and easting
        kinds = [kind for kind in kinds if kind != "farm"]
    if is_series and ("farm" not in kinds or table.candidates("speed", CLIMATE)):
        return "series"
    if "climate" in kinds:  # a rose may hold its turbulence, and its P is a probability
        kinds = [kind for kind in kinds if kind not in ("turbulence", "turbine")]
    if len(kinds) != 1:
        maybe = f"It may be any of: {listed(kinds)}. " if kinds else ""
        raise table.error(f"is a table of {table.titles}, and {_UNSURE}. {maybe}Name its columns when you read it.")
    return kinds[0]


def _kind_of_bare_table(table: Table) -> str:
    """With no header, only a power curve's shape and a map's coordinates speak for themselves."""
    rows = table.dialect.sample
    numeric = [c for c in table.columns[:50] if all(is_number("".join(row[c.index : c.index + 1])) for row in rows)]
    values = [table.numbers(column, "a column")[0] for column in numeric[:3]]
    if len(numeric) == len(table.columns) in (2, 3) and len(rows) > 2:
        speed, power = values[:2]
        rises = (np.diff(speed) >= 0).all() and 0 <= speed[0] <= 5 and 10 <= speed[-1] <= 50
        if rises and power.max() > 1.5 and (np.diff(power[speed <= 10]) >= 0).all() and power[0] < power.max() / 10:
            return "turbine"
    is_named = bool(numeric) and numeric[0].index == 1
    if len(values) in (2, 3) and all(np.abs(own).max() > 360 for own in values[-2:]):
        return "farm"
    if is_named and len(values) == 2 and np.abs(values[0]).max() > 360:
        return "farm"
    raise table.error(f"is a table with no header, and {_UNSURE}. Add a header, or read it as the kind that it is.")
