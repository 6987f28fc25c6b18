"""The area in which turbines may stand, in the farm's coordinates."""

import os
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import shapely
from shapely.geometry import shape

from tifield._errors import InputError
from tifield._formats.advice import PlainFile
from tifield._formats.document import document_of
from tifield._formats.known_formats import gis_format, refuse_unread
from tifield._formats.layouts.description import stated_crs
from tifield._formats.layouts.gis import layer_names, layers_of
from tifield._formats.source import InputFile
from tifield._formats.tables.headers import column_of
from tifield._formats.tables.vocabulary import LAYOUT
from tifield._schema.coordinates.crs import coordinate, near_longitude
from tifield._schema.coordinates.grid import WGS84

_FIX = "Give its vertices as (x, y), a shapely polygon, or a file: GeoJSON, a shapefile, a GeoPackage or KML."
_NO_POLYGON = (AttributeError, IndexError, KeyError, TypeError, ValueError, shapely.errors.ShapelyError)
_PIECES = 200  # along the outline, so that straight edges bend with the projection


def _polygons(geojson: Any) -> Any:
    if "features" not in geojson:
        return shape(geojson.get("geometry", geojson))
    return shapely.GeometryCollection([shape(item["geometry"]) for item in geojson["features"] if item["geometry"]])


def _outlines(shapes: np.ndarray) -> list[Any]:
    """The polygons among these; or if there are none, the closed lines, as outlines are often drawn."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    rings = [part for part in parts if part.geom_type == "LineString" and part.is_closed and len(part.coords) > 3]
    return [part for part in parts if part.geom_type == "Polygon"] or [shapely.Polygon(ring.coords) for ring in rings]


def area_in_file(source: InputFile) -> tuple[Any, pyproj.CRS | None]:
    """The area, and its CRS if the file tells."""
    refuse_unread(source)
    if gis_format(source):
        layers = [layer for layer in layers_of(source) if _outlines(layer.shapes)]
        if len(layers) > 1:  # another may hold lakes or houses, where no turbine may stand
            raise source.error(f"has areas in the layers {layer_names(layers)}. Save the site's as a file of its own.")
        if layers and layers[0].crs is None:
            source.warn("it states no CRS, so it is taken to be in the farm's coordinates.")
        return shapely.GeometryCollection(_outlines(layers[0].shapes) if layers else []), layers[
            0
        ].crs if layers else None
    if source.container != "json":
        raise source.error(f"is no file of areas. {_FIX}")
    root = document_of(source)
    try:
        area = _polygons(root.value)
    except _NO_POLYGON as error:
        raise source.error(f"is no polygon ({error}). {_FIX}") from error
    if stated := root.get("crs"):
        return area, stated_crs(source, stated.need("properties").need("name").text(), None)
    return area, WGS84 if np.abs(area.bounds).max() <= 360 else None


def _vertices(boundary: Any, crs: pyproj.CRS | None) -> np.ndarray:
    if isinstance(boundary, pd.DataFrame) and not isinstance(boundary.columns, pd.RangeIndex):
        titles = {column_of(0, str(title)).key: title for title in boundary}
        keys = (f"{LAYOUT[plane]} {LAYOUT[angle]}".split() for plane, angle in (("x", "longitude"), ("y", "latitude")))
        columns = [boundary[titles[next((key for key in own if key in titles), own[0])]] for own in keys]
    else:
        rows = boundary.to_numpy() if isinstance(boundary, pd.DataFrame) else list(boundary)
        columns = [[row[axis] for row in rows] for axis in (0, 1)]
    return np.column_stack([coordinate(column, crs, "boundary") for column in columns])


def area_of(boundary: Any, crs: pyproj.CRS | None, middle: float | None = None) -> Any:
    """A valid polygon, or several. Only a file says where on earth it is; all else is in the farm's coordinates.

    Longitudes are taken near the farm's `middle`, or else near the first, so that an area across 180° is in one piece.
    """
    place, own = "boundary", None
    try:
        if isinstance(boundary, str | os.PathLike):
            place = (source := PlainFile(boundary)).name
            area, own = area_in_file(source)
        elif isinstance(boundary, shapely.Geometry):
            area = boundary
        elif isinstance(boundary, dict) or hasattr(boundary, "__geo_interface__"):
            area = _polygons(getattr(boundary, "__geo_interface__", boundary))
        else:
            area = shapely.Polygon(_vertices(boundary, crs))
    except InputError:
        raise
    except _NO_POLYGON as error:
        raise InputError(f"{place}: is no polygon ({error}). {_FIX}") from error
    if (system := own or crs) is not None and system.is_geographic and not area.is_empty:
        near = (
            middle
            if middle is not None and crs is not None and crs.is_geographic
            else shapely.get_coordinates(area)[0, 0]
        )
        area = shapely.transform(area, lambda xy: np.column_stack([near_longitude(xy[:, 0], near), xy[:, 1]]))
    parts = [part for part in shapely.get_parts(shapely.get_parts(area)) if isinstance(part, shapely.Polygon) and part]
    if not parts:
        raise InputError(f"{place}: encloses no area. {_FIX}")
    for part in parts:
        if not part.is_valid:
            raise InputError(f"{place}: {shapely.is_valid_reason(part)}. Give the vertices in order round the edge.")
    area = shapely.force_2d(shapely.union_all(parts))
    if shapely.area(parts).sum() - area.area > 0.01 * shapely.area(parts).min():
        raise InputError(
            f"{place}: one polygon lies within another or overlaps it. Join them, or cut it out as a hole."
        )
    if own is not None and crs is None and own.is_geographic:
        raise InputError(f"{place}: is in longitude and latitude, but the farm has no CRS. Give it its crs.")
    if own is not None and crs is not None and not own.equals(crs, ignore_axis_order=True):
        move = pyproj.Transformer.from_crs(own, crs, always_xy=True).transform
        area = shapely.transform(
            area.segmentize(area.length / _PIECES), lambda points: np.column_stack(move(*points.T))
        )
    return area
