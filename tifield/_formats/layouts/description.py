"""Where a file puts its turbines, and what it says of each; from a table."""

import dataclasses
import re
from typing import Any

import numpy as np
import pyproj

from tifield._formats import limits
from tifield._formats.layouts import positions
from tifield._formats.layouts.details import details_of, report_unused
from tifield._formats.layouts.elevation import point_elevation, warn_of_unstated_unit
from tifield._formats.layouts.left_out import turbine_rows
from tifield._formats.source import InputFile
from tifield._formats.tables.table import Table
from tifield._formats.turbines.description import TurbineDescription
from tifield._schema.coordinates.crs import parse_crs
from tifield._schema.coordinates.grid import WGS84


@dataclasses.dataclass
class LayoutDescription:
    source: InputFile
    form: str
    x: np.ndarray
    y: np.ndarray
    crs: pyproj.CRS | None
    details: dict[str, np.ndarray]
    """By turbine, those of name, type, iec_class, farm, rotor_diameter, hub_height and elevation that the file has."""
    curves: dict[str, TurbineDescription] = dataclasses.field(default_factory=dict)
    """The types that the file holds itself."""
    stops: dict[Any, Any] = dataclasses.field(default_factory=dict)
    """A stored farm's variables of sector management."""


def stated_crs(source: InputFile, text: str, given: pyproj.CRS | None) -> pyproj.CRS:
    """The CRS that a file names, unless the caller gives one."""
    if given is not None:
        source.note(f"its CRS, {text[:60]}, gives way to the one that was given, {given.name}.")
        return given
    if re.search(r"://|\+(init|nadgrids|geoidgrids)=[^e]", text) and not text.startswith(
        "http://www.opengis.net/def/crs/"
    ):
        raise source.error("its CRS points to another file. Give crs=.")
    with source.blamed():
        return parse_crs(re.sub(r"^\+init=", "", text))


def in_crs(
    source: InputFile, x: np.ndarray, y: np.ndarray, own: pyproj.CRS, given: pyproj.CRS | None
) -> tuple[Any, ...]:
    """Longitudes and latitudes as x, y and CRS. A projected CRS cannot be theirs, so it is where they are wanted."""
    if given is None or given.is_geographic:
        return x, y, given or own
    source.note(f"its longitudes and latitudes are projected to {given.name}.")
    return *map(np.array, pyproj.Transformer.from_crs(own, given, always_xy=True).transform(list(x), list(y))), given


def layout_of(table: Table, crs: pyproj.CRS | None) -> LayoutDescription:
    source = table.source
    source.require_at_most(len(table), limits.TURBINES, "turbines")
    found, named = positions.axis_columns(table)
    chosen = source.options.columns.keys()
    wants_plane = chosen & {"x", "y"} or (
        crs is not None and crs.is_projected and not chosen & {"longitude", "latitude"}
    )
    # Beside x and y, these are as likely a length and a width.
    is_size = found["latitude"] and found["latitude"].key in ("breite", "bredde") and "latitude" not in chosen
    wants_plane = wants_plane or bool(is_size)
    in_degrees = found["longitude"] and found["latitude"] and not (found["x"] and found["y"] and wants_plane)
    in_degrees = in_degrees or ((found["longitude"] or found["latitude"]) and not (found["x"] and found["y"]))
    names = ("longitude", "latitude") if in_degrees else ("x", "y")
    east, north = (found[name] for name in names)
    if east is None or north is None:
        raise table.lacks(names[east is not None])
    if in_degrees:
        x, y = positions.degrees(table, east, "longitude"), positions.degrees(table, north, "latitude")
    else:
        x, y, crs = positions.planar(table, east, north, crs)
    positions.refuse_half_positions(table, (east, north), x, y)
    kept = turbine_rows(table, x, y)
    x, y = x[kept], y[kept]
    if in_degrees:
        if crs is None:
            source.note("its longitudes and latitudes are taken to be in WGS 84.")
        x, y, crs = in_crs(source, x, y, WGS84, crs)
    details = details_of(table, kept, named)
    warn_of_unstated_unit(table, crs)
    report_unused(table, details, kept)
    return LayoutDescription(source, table.summary, x, y, crs, details)


def layout_of_points(
    source: InputFile, form: str, points: np.ndarray, records: list[dict[str, Any]]
) -> LayoutDescription:
    """From a map's points and the attributes of each. The CRS is the caller's to settle.

    `points` holds x, y and z, which is in m or NaN.
    """
    # A column of its own gives the table its rows where the points have no attributes.
    table = Table.of_records(source, [{"": "point"} | record for record in records])
    kept = turbine_rows(table, points[:, 0], points[:, 1])
    details = details_of(table, kept)
    if "elevation" not in details:
        details |= point_elevation(source, points[kept, 2])
    report_unused(table, details, kept)
    form += f", with {table.summary.removeprefix('a table with ')}" if table.used else ""
    return LayoutDescription(source, form, points[kept, 0], points[kept, 1], None, details)
