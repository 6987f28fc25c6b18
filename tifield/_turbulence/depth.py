"""Where the large-wind-farm correction applies, and with what spacing, for a layout of any shape."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from tifield._errors import listed, warn
from tifield._schema.farm import DIAMETER_DECIMALS, Farm
from tifield._turbulence.method import Method
from tifield._turbulence.neighbours import Targets, bearings, pairs_near
from tifield._turbulence.triangles import median_triangle

STRIDE = 512.0
"""All targets' circles lie end to end on one axis, so that one sort serves them all: target × STRIDE + direction."""

_CLUSTER_GAP = 20.0  # diameters
_ROWS_SEEN = 9.5  # spacings
_DEEP_ROWS = 6
_TIGHT = 3.0  # diameters


class Clusters(NamedTuple):
    """By turbine: its cluster, and that cluster's median nearest-neighbour distance and spacing in m."""

    number: np.ndarray
    nearest: np.ndarray
    spacing: np.ndarray


class Depth(NamedTuple):
    spacing: np.ndarray
    """By target, √(d_r d_f) in its own diameters; infinite where there is no farm."""
    start: np.ndarray
    """The deep directions, as sorted spans on the common axis that do not overlap."""
    end: np.ndarray

    def share(self, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """How much of each span on the common axis is deep."""
        if self.start.size == 0:
            return np.zeros(lower.size)
        after = np.cumsum(self.end - self.start)
        edges = np.column_stack([self.start, self.end]).ravel()
        so_far = np.column_stack([np.append(0.0, after[:-1]), after]).ravel()
        degrees = np.interp(upper, edges, so_far) - np.interp(lower, edges, so_far)
        return np.where(degrees < 1e-7, 0.0, np.minimum(degrees / (upper - lower), 1.0))

    def holds(self, position: np.ndarray) -> np.ndarray:
        """Whether each position on the common axis is deep."""
        return np.searchsorted(self.start, position, side="right") > np.searchsorted(self.end, position)


def farm_depth(farm: Farm, targets: Targets, method: Method, assumptions: list[str], known: Clusters | None) -> Depth:
    """Each target's spacing and deep directions."""
    count, host = targets.own.size, targets.host
    if method.large_farm == "never":
        return Depth(np.full(count, np.inf), np.zeros(0), np.zeros(0))
    cluster, nearest, spacing = known or clusters(farm)
    diameter = targets.rotors.rotor_diameter[targets.rotor]
    inside = np.linalg.norm(targets.places.position - farm.places.position[host], axis=1) <= _CLUSTER_GAP * diameter
    if method.spacing is None:
        metres = np.where(inside, spacing[host], np.inf)
        assumptions.append(_spacing_note(metres / diameter))
    else:
        metres = np.sqrt(np.prod(method.spacing)) * diameter

    if method.large_farm == "always":
        if (alone := np.isinf(metres) & (targets.own >= 0)).any():
            who = listed(farm.names[host[alone]])
            found = f"{who}: no neighbour within 20 rotor diameters, so the large-wind-farm correction is left out"
            assumptions.append(warn(f"{found}. Give the method its spacing, as in Method(spacing=(7, 7))."))
        return Depth(metres / diameter, STRIDE * np.arange(count), STRIDE * np.arange(count) + 360)
    tight = (nearest[host] / diameter).round(DIAMETER_DECIMALS) < _TIGHT
    needed = np.where(tight, 1, _DEEP_ROWS)
    possible = inside & np.isfinite(metres) & (np.bincount(cluster)[cluster[host]] >= needed)
    spans = []
    for target, source, distance in pairs_near(farm, targets.places, np.where(possible, _ROWS_SEEN * metres, 0.0)):
        rows = (distance / metres[target]).round(DIAMETER_DECIMALS)
        keep = (rows < _ROWS_SEEN) & (cluster[source] == cluster[host[target]]) & possible[target]
        target, source = target[keep], source[keep]
        half_width = np.degrees(np.arcsin(np.minimum(0.5 * metres[target] / distance[keep], 1.0)))
        spans.append(_covered(target, bearings(farm, targets.places, target, source), half_width, needed))
    start, end = (np.concatenate(part) for part in zip(*spans, strict=True))
    return Depth(metres / diameter, start, end)


def _spacing_note(spacing: np.ndarray) -> str:
    found = spacing[np.isfinite(spacing)]
    if found.size == 0:
        return "No turbines stand within 20 rotor diameters of each other, so there is no large-wind-farm correction."
    span = " to ".join(dict.fromkeys(f"{value:.2f}" for value in (found.min(), found.max())))
    return f"The large-wind-farm correction takes its spacing from the layout: {span} diameters."


def _covered(
    target: np.ndarray, bearing: np.ndarray, half_width: np.ndarray, needed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The spans that at least `needed` of each target's windows cover."""
    low = bearing - half_width
    low += 360.0 * (low < 0)
    high = low + 2 * half_width
    origin, wraps = STRIDE * target, high > 360
    starts = np.sort(np.concatenate([origin + low, origin[wraps]]))
    ends = np.sort(np.concatenate([origin + np.minimum(high, 360), origin[wraps] + high[wraps] - 360]))
    # k windows are open between the (i + k − 1)-th start and the i-th end, wherever these come in that order.
    later = np.arange(ends.size) + needed[(ends / STRIDE).astype(np.int64)] - 1
    starts = np.append(starts, np.inf)[np.minimum(later, ends.size)]
    starts, ends = starts[starts < ends], ends[starts < ends]
    if starts.size == 0:
        return starts, ends
    gap = starts[1:] > ends[:-1]
    return starts[np.append(True, gap)], ends[np.append(gap, True)]


def clusters(farm: Farm) -> Clusters:
    count = farm.names.size
    pairs, _ = farm.pairs_within(_CLUSTER_GAP)
    links = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(count, count))
    _, cluster = connected_components(links, directed=False)
    nearest, spacing = np.full((2, count), np.inf)
    for members in np.split(np.argsort(cluster, kind="stable"), np.cumsum(np.bincount(cluster))[:-1]):
        if members.size > 1:
            plane = farm.places.take(members).on_plane()
            nearest[members] = gap = np.median(cKDTree(plane).query(plane, k=2)[0][:, 1])
            spacing[members] = max(gap, np.sqrt(2 * median_triangle(plane)))
    return Clusters(cluster, nearest, spacing)
