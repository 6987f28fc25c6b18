"""A layout as the points of a shapefile, a GeoPackage or KML."""

from typing import Any

import numpy as np
import pyproj
import shapely

from tifield._formats import limits
from tifield._formats.known_formats import gis_format
from tifield._formats.layouts.description import LayoutDescription, in_crs, layout_of_points
from tifield._formats.layouts.gis import Layer, layer_names, layers_of
from tifield._formats.layouts.left_out import is_other_object
from tifield._formats.source import InputFile


def has_points(layer: Layer) -> bool:
    return any(isinstance(shape, shapely.Point | shapely.MultiPoint) for shape in layer.shapes)


def _chosen(source: InputFile, form: str) -> list[Layer]:
    layers, wanted = list(filter(has_points, layers_of(source))), source.options.sheet
    if not layers:
        raise source.error("has no points. Give each turbine as a point.")
    if wanted is not None:
        if not (named := [layer for layer in layers if layer.name == wanted]):
            raise source.error(f"has no layer {wanted!r} of points. In sheet=, give one of {layer_names(layers)}.")
        return named
    if 0 < len(others := [layer for layer in layers if is_other_object(layer.name)]) < len(layers):
        source.warn(f"the layers {layer_names(others)} hold no turbines, by their names, and are left out.")
        layers = [layer for layer in layers if not is_other_object(layer.name)]
    if len(layers) > 1 and form != "KML":
        raise source.error(f"the layout may be any of the layers {layer_names(layers)}. Choose with sheet=.")
    if len(layers) > 1:  # a farm is often sorted into folders
        source.warn(f"the points of the folders {layer_names(layers)} are all taken as turbines. sheet= chooses one.")
    return layers


def read_gis_layout(source: InputFile, crs: pyproj.CRS | None) -> LayoutDescription:
    layers, skipped = _chosen(source, form := str(gis_format(source))), 0
    points: list[Any] = []
    records: list[dict[str, Any]] = []
    for layer in layers:
        heights = layer.heights or [None] * len(layer.shapes)
        for shape, record, z in zip(layer.shapes, layer.records, heights, strict=True):
            if shape is None or shape.is_empty:
                own = [(np.nan, np.nan)]
            elif not (
                own := [part.coords[0] for part in shapely.get_parts(shape) if part.geom_type == "Point" and part]
            ):
                skipped += 1
            points += [(*xy, np.nan if z is None else z[index]) for index, xy in enumerate(own)]
            records += [record] * len(own)
            source.require_at_most(len(points), limits.TURBINES, "turbines")
    if skipped:
        source.warn(f"{skipped} features that are no points are left out.")
    layout = layout_of_points(source, f"{form} points", np.array(points), records)
    x, y, stated = layout.x, layout.y, layers[0].crs
    if stated is None:
        layout.crs = crs
        if crs is None:
            source.note("it states no CRS, so its coordinates are taken as metres. crs= states one.")
    elif stated.is_geographic:
        layout.x, layout.y, layout.crs = in_crs(source, x, y, stated, crs)
    elif crs is None or crs.equals(stated, ignore_axis_order=True):
        layout.crs = crs or stated
    else:
        source.warn(f"its positions are in {stated.name}, as it states, and are transformed to {crs.name}.")
        move = pyproj.Transformer.from_crs(stated, crs, always_xy=True).transform
        layout.x, layout.y, layout.crs = *map(np.array, move(list(x), list(y))), crs
    return layout
