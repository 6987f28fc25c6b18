"""Which turbines stand round each target, how far and on what bearing."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from tifield._errors import InputError
from tifield._schema.coordinates.crs import Places
from tifield._schema.farm import DIAMETER_DECIMALS, Farm
from tifield._turbulence.kernels.hidden import mark_visible
from tifield._turbulence.kernels.patterns import WakeLinks
from tifield._turbulence.method import Method
from tifield.physics import frandsen_half_width

IEC_HALF_WIDTH = 10.8
"""Half of the 6 % of the circle that IEC 61400-1 gives each wake, in degrees."""

_TARGETS_AT_ONCE = 256
_SAME_PLACE = 1e-3  # metres
_MOST_LINKS = 20_000_000


class Targets(NamedTuple):
    """The places where turbulence is wanted: the farm's own turbines, or other points."""

    places: Places
    own: np.ndarray
    """The turbine that each is, or −1."""
    host: np.ndarray
    """The nearest turbine, whose cluster the target joins."""
    rotors: Farm
    rotor: np.ndarray
    """The one of `rotors` that stands at each target, for the large-farm term."""
    height: np.ndarray | None = None
    """In m, of targets that are not at that rotor's hub."""


def turbines_as_targets(farm: Farm) -> Targets:
    index = np.arange(farm.names.size)
    return Targets(farm.places, index, index, farm, index)


def points_as_targets(farm: Farm, places: Places, placed: Farm | None = None) -> Targets:
    """Points with the rotor of `placed`, or else of the nearest turbine."""
    host = farm.tree.query(places.position)[1]
    return Targets(places, np.full(host.size, -1), host, placed or farm, host if placed is None else 0 * host)


def pairs_near(farm: Farm, places: Places, radius: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Target, turbine and distance in m of at least all pairs within each target's radius, a few targets at a time."""
    for start in range(0, radius.size, _TARGETS_AT_ONCE):
        block = slice(start, start + _TARGETS_AT_ONCE)
        tree = cKDTree(places.position[block])
        pairs = tree.sparse_distance_matrix(farm.tree, radius[block].max(), output_type="ndarray")
        apart = pairs["v"] > _SAME_PLACE
        yield pairs["i"][apart] + start, pairs["j"][apart], pairs["v"][apart]


def bearings(farm: Farm, places: Places, target: np.ndarray, source: np.ndarray) -> np.ndarray:
    """The direction in which each target sees each source: the wind direction that puts it in the wake."""
    gap = farm.places.position.take(source, axis=0) - places.position.take(target, axis=0)
    west = -np.einsum("ij,ij->i", gap, places.east.take(target, axis=0))
    south = -np.einsum("ij,ij->i", gap, places.north.take(target, axis=0))
    return np.degrees(np.arctan2(west, south)) + 180


def half_widths(distance: np.ndarray, method: Method) -> np.ndarray:
    return frandsen_half_width(distance) if method.window == "frandsen" else np.full(distance.size, IEC_HALF_WIDTH)


def wake_links(farm: Farm, targets: Targets, method: Method, thrust: np.ndarray) -> WakeLinks:
    """The neighbours that can wake each target."""
    count = targets.own.size
    reach = 0.0 if method.added is None else method.wake_length
    nearest_hides = reach > 10 and method.superposition == "strongest" and method.deficit is None
    kind = _kinds(farm, thrust) if nearest_hides else None
    parts, total = [], 0
    for target, source, metres in pairs_near(farm, targets.places, np.full(count, reach * farm.rotor_diameter.max())):
        distance = (metres / farm.rotor_diameter[source]).round(DIAMETER_DECIMALS)
        order = np.flatnonzero(distance < reach)
        order = order[np.argsort(distance[order])]
        # A block's targets fit a byte, which NumPy sorts by counting.
        order = order[np.argsort((target[order] % _TARGETS_AT_ONCE).astype(np.uint8), kind="stable")]
        target, source, distance = target[order], source[order], distance[order]
        bearing = bearings(farm, targets.places, target, source)
        half_width = half_widths(distance, method)
        part = [target, source, distance, bearing, half_width]
        if kind is not None and target.size:
            visible = mark_visible(target, kind[source], distance, bearing, half_width)
            part = [column[visible] for column in part]
        parts.append(part)
        total += part[0].size
        if total > _MOST_LINKS:
            raise InputError(
                f"method: a wake_length of {reach:g} links over {_MOST_LINKS:,} pairs of turbines here. Shorten it."
            )
    target, *columns = (np.concatenate(column) for column in zip(*parts, strict=True))
    return WakeLinks(np.searchsorted(target, np.arange(count + 1)), *columns)


def _kinds(farm: Farm, thrust: np.ndarray) -> np.ndarray:
    """A number shared by turbines that shed equal wakes; −1 for those under sector management."""
    kind = np.unique(np.column_stack([farm.rotor_diameter, thrust]), axis=0, return_inverse=True)[1].ravel()
    return np.where(np.diff(farm.stops.first) > 0, -1, kind)
