"""A layout as GeoJSON points."""

import numpy as np
import pyproj

from tifield._formats import limits
from tifield._formats.document import Node
from tifield._formats.layouts.description import LayoutDescription, in_crs, layout_of_points, stated_crs
from tifield._schema.coordinates.grid import WGS84


def is_geojson(root: Node) -> bool:
    return root.get("features", "geometry") is not None


def read_geojson(root: Node, crs: pyproj.CRS | None) -> LayoutDescription:
    source, points, records, skipped = root.source, [], [], 0
    features = [root] if root.get("geometry") else [feature for _, feature in root.need("features").items()]
    source.require_at_most(len(features), limits.TURBINES, "turbines")
    for feature in features:
        geometry = feature.get("geometry")
        if geometry is not None and geometry.need("type").text() not in ("Point", "MultiPoint"):
            skipped += 1
            continue
        positions = np.atleast_2d(geometry.need("coordinates").numbers() if geometry else [np.nan, np.nan])
        if positions.ndim > 2 or positions.shape[1] < 2:
            raise feature.error("its coordinates are no points. Give each as [x, y].")
        properties = found.value if (found := feature.get("properties")) and isinstance(found.value, dict) else {}
        own_id = {"identifier": found.text()} if (found := feature.get("id")) else {}
        points.append(np.column_stack([positions, np.full(len(positions), np.nan)])[:, :3])
        records += [own_id | properties] * len(positions)
        source.require_at_most(len(records), limits.TURBINES, "turbines")
    if all(np.isnan(own).all() for own in points):
        raise source.error("has no points. Give each turbine as a Point.")
    if skipped:
        source.warn(f"{skipped} features that are no points are left out.")
    layout = layout_of_points(source, "GeoJSON points", np.concatenate(points), records)
    x, y = layout.x, layout.y
    if stated := root.get("crs"):  # as GIS tools still write for projected layers
        own = stated_crs(source, stated.need("properties").need("name").text(), None)
        x, y, crs = in_crs(source, x, y, own, crs) if own.is_geographic else (x, y, crs or own)
    elif np.abs(x).max() <= 360 and np.abs(y).max() <= 90:
        x, y, crs = in_crs(source, x, y, WGS84, crs)
    elif crs is None:
        raise source.error("its coordinates are no longitudes and latitudes, as GeoJSON's should be. Give crs=.")
    layout.x, layout.y, layout.crs = x, y, crs
    return layout
