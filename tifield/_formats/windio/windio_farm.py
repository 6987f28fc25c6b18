"""A farm in windIO, alone or in a whole system; or in its forerunner FUSED-Wind."""

import numpy as np
import pyproj

from tifield._errors import InputError
from tifield._formats import limits
from tifield._formats.document import Node
from tifield._formats.layouts.description import LayoutDescription, stated_crs
from tifield._formats.layouts.elevation import point_elevation
from tifield._formats.turbines.documents import curves_in


def is_farm(root: Node) -> bool:
    return root.get("wind_farm", "layouts", "layout") is not None


def turbine_nodes(root: Node) -> dict[str, Node]:
    """The types of turbine, by what the layout calls them."""
    farm = root.get("wind_farm") or root
    if types := farm.get("turbine_types"):
        by_name = isinstance(types.value, list) and farm.get("layout") is not None
        return {node.need("name").text() if by_name else str(key): node for key, node in types.items()}
    return {"": one} if (one := farm.get("turbines")) else {}


def read_windio_farm(root: Node, crs: pyproj.CRS | None, with_types: bool) -> LayoutDescription:
    farm, source = root.get("wind_farm") or root, root.source
    layout = _forerunner(farm.need("layout"), crs) if farm.get("layout") else _layout(farm.need("layouts"), crs)
    layout.source = source
    source.require_at_most(layout.x.size, limits.TURBINES, "turbines")
    nodes = turbine_nodes(root)
    if len(nodes) == 1 and ("type" not in layout.details or "" in nodes):
        layout.details["type"] = np.full(layout.x.size, next(iter(nodes)))
    if with_types:
        layout.curves = {key: curves_in(node) for key, node in nodes.items()}
    return layout


def _layout(layouts: Node, crs: pyproj.CRS | None) -> LayoutDescription:
    (key, layout), *others = [("", layouts)] if layouts.get("coordinates") else layouts.items()
    if others:
        layouts.source.warn(f"it has {len(others) + 1} layouts, and the first ({key}) is used.")
    coordinates = layout.need("coordinates")
    x, y = (coordinates.need(axis).vector() for axis in "xy")
    details = {
        ours: np.array([item.text() for _, item in found.items()])
        for ours, theirs in (("name", "turbine_identifiers"), ("type", "turbine_types"))
        if (found := layout.get(theirs))
    }
    if found := coordinates.get("z"):
        details |= _ground(found, x.size)
    for name, values in ({"y": y} | details).items():
        if values.size != x.size:
            raise layout.error(f"has {x.size} values of x, but {values.size} of {name}. Give one for each turbine.")
    if stated := coordinates.get("crs"):
        crs = stated_crs(stated.source, stated.text(), crs)
    return LayoutDescription(layout.source, "a windIO farm", x, y, crs, details)


def _ground(z: Node, count: int) -> dict[str, np.ndarray]:
    """A layout is whole without its z, so one that is amiss is left out."""
    try:
        return point_elevation(z.source, np.broadcast_to(z.vector(), count))
    except (InputError, ValueError):
        z.source.warn("its z is not one number for each turbine, so the ground's elevation is left out.")
        return {}


def _forerunner(layout: Node, crs: pyproj.CRS | None) -> LayoutDescription:
    turbines = [turbine for _, turbine in layout.items()]
    positions = [turbine.need("position") for turbine in turbines]
    if short := [position for position in positions if position.vector().size < 2]:
        raise short[0].error("needs x and y. Give both.")
    x, y = np.array([position.vector()[:2] for position in positions]).T
    details = {
        ours: np.array([turbine.need(theirs).text() for turbine in turbines])
        for ours, theirs in (("name", "name"), ("type", "turbine_type"))
        if turbines[0].get(theirs)
    }
    return LayoutDescription(layout.source, "a FUSED-Wind farm", x, y, crs, details)
