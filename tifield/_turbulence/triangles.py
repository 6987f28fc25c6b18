"""The ground that each turbine has to itself, from the layout's Delaunay triangles."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, QhullError

_FLAT = 1e-5  # a triangle's height over its longest side
# Two triangles share a circle if the angles opposite their common side sum to π, within so many radians.
_ON_CIRCLE = 1e-6
_ON_RING = 1e-2  # allows for coordinates in whole metres
_LEAST_IN_RING = 5  # triangles; fewer come that near to one circle by chance


def median_triangle(plane: np.ndarray) -> float:
    """The median area of the Delaunay triangles; 0 for a single row.

    Turbines on one circle can be joined in several ways, and rounding decides which. So four are joined in the way
    that gives the more even areas, and the triangles of more than four share their area equally.
    """
    try:
        mesh = Delaunay(plane)
    except QhullError:
        return 0.0
    corners = plane[mesh.simplices]
    ahead, behind = (np.roll(corners, turn, axis=1) - corners for turn in (1, -1))
    area = _area(corners)
    # Rounding makes slivers along a straight edge, and how many depends on how the layout is turned.
    is_real = 2 * area > _FLAT * (ahead**2).sum(axis=2).max(axis=1)
    if not is_real.any():
        return 0.0
    angle = np.arctan2(2 * area[:, None], (ahead * behind).sum(axis=2))
    one, corner = np.nonzero(mesh.neighbors > np.arange(area.size)[:, None])
    other = mesh.neighbors[one, corner]
    facing = (mesh.neighbors[other] == one[:, None]).argmax(axis=1)
    miss = np.where(is_real[one] & is_real[other], np.abs(angle[one, corner] + angle[other, facing] - np.pi), np.inf)

    _, size, mean = _joined(area, one[miss < _ON_CIRCLE], other[miss < _ON_CIRCLE])
    ring, ring_size, ring_mean = _joined(area, one[miss < _ON_RING], other[miss < _ON_RING])
    # A ring holds its centre, and so a triangle that is not obtuse. The curved edge of an ordinary farm does not.
    in_ring = (ring_size >= _LEAST_IN_RING) & np.isin(ring, ring[angle.max(axis=1) < np.pi / 2 + _ON_RING])
    four = (miss < _ON_CIRCLE) & (size[one] == 2)
    one, corner, other, facing = one[four], corner[four], other[four], facing[four]
    flipped = _area(np.stack([corners[one, corner], corners[one, corner - 1], corners[other, facing]], axis=1))
    uneven = np.minimum(np.abs(area[one] - mean[one]), np.abs(flipped - mean[one]))
    area[one], area[other] = mean[one] - uneven, mean[one] + uneven
    return float(np.median(np.select([in_ring, size > 2], [ring_mean, mean], area)[is_real]))


def _area(corners: np.ndarray) -> np.ndarray:
    sides = corners - np.roll(corners, 1, axis=1)
    return 0.5 * np.abs(sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0])


def _joined(area: np.ndarray, one: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By triangle, the group that these pairs join it to, and that group's size and mean area."""
    if one.size == 0:  # as in most irregular layouts, of which a search tries thousands
        return np.arange(area.size), np.ones(area.size, np.int64), area.copy()
    links = coo_array((np.ones(one.size, bool), (one, other)), shape=(area.size, area.size))
    _, group = connected_components(links, directed=False)
    size = np.bincount(group)
    return group, size[group], (np.bincount(group, area) / size)[group]
