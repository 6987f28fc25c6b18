"""The cells of a grid, interpolated linearly on triangles."""

import dataclasses

import numpy as np
from scipy.spatial import Delaunay, QhullError

_STRIP_CELLS = 2**18
_ON_THE_EDGE = 1e-7  # cells


@dataclasses.dataclass(frozen=True)
class Triangles:
    """A `Reader` that fills each triangle row by row.

    SciPy's interpolator first calls LAPACK for every triangle of the map, which takes longer than all the rest.
    """

    points: np.ndarray
    """Column, row and height × point."""
    corners: np.ndarray
    """Three points × triangle, from the lowest row to the highest."""
    box: np.ndarray
    """Least and most × column and row × triangle."""

    @classmethod
    def of(cls, column: np.ndarray, row: np.ndarray, height: np.ndarray) -> "Triangles | None":
        """Delaunay's; or None, if the points span no area."""
        try:
            corners = Delaunay(np.column_stack([column, row])).simplices.T
        except (QhullError, ValueError):
            return None
        corners = np.take_along_axis(corners, row[corners].argsort(axis=0), axis=0)
        places = np.stack([column[corners], row[corners]])
        return cls(np.stack([column, row, height]), corners, np.stack([places.min(axis=1), places.max(axis=1)]))

    def __call__(self, rows: range, columns: range) -> np.ndarray:
        found = np.full((len(rows), len(columns)), np.nan)
        first, last = np.array([[columns[0], rows[0]], [columns[-1], rows[-1]]])[..., None]
        near = np.flatnonzero(((self.box[0] <= last + 1) & (self.box[1] >= first - 1)).all(axis=0))
        step, (low, high) = max(_STRIP_CELLS // len(columns), 1), self.box[:, 1, near]
        for start in range(0, len(rows), step):
            strip = rows[start : start + step]
            triangle, row = _between(low, high, strip)
            left, right = self._crossings(near[triangle], strip.start + strip.step * row)
            line, column = _between(np.minimum(left[0], right[0]), np.maximum(left[0], right[0]), columns)
            heights = _along(left[:, line], right[:, line], 0, columns.start + columns.step * column)[2]
            found[start + row[line], column] = heights
        return found

    def _crossings(self, triangles: np.ndarray, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The two points at which each row crosses the edges of its triangle."""
        low, middle, high = (self.points[:, corner] for corner in self.corners[:, triangles])
        # From the outer corner to the middle one, so that an edge along the row gives both of its ends.
        is_upper = np.where(high[1] == middle[1], False, (row > middle[1]) | (low[1] == middle[1]))
        return _along(low, high, 1, row), _along(np.where(is_upper, high, low), middle, 1, row)


def _between(low: np.ndarray, high: np.ndarray, nodes: range) -> tuple[np.ndarray, np.ndarray]:
    """All pairs of a span and a node within it, as the index of each."""
    first = np.ceil((low - _ON_THE_EDGE - nodes.start) / nodes.step).clip(0, len(nodes)).astype(np.intp)
    end = (np.floor((high + _ON_THE_EDGE - nodes.start) / nodes.step) + 1).clip(0, len(nodes)).astype(np.intp)
    counts = np.maximum(end - first, 0)
    span = np.repeat(np.arange(counts.size), counts)
    return span, np.arange(span.size) + (first + counts - np.cumsum(counts))[span]


def _along(start: np.ndarray, end: np.ndarray, axis: int, at: np.ndarray) -> np.ndarray:
    """The points of these lines that have the coordinate `at`."""
    length = end[axis] - start[axis]
    share = np.divide(at - start[axis], length, out=np.zeros(length.size), where=length != 0).clip(0, 1)
    return start + share * (end - start)
