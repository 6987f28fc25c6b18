"""The directions of a flow: their share of a climate's sectors, and their scatter."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from tifield._errors import InputError
from tifield._schema.bins import sector_of, wrapped
from tifield._units import number, vector

_WIDEST_SCATTER = 45.0


def wanted_directions(direction: Any) -> np.ndarray:
    """The directions that a result is asked for, as given."""
    if direction is None:
        return np.arange(360.0)
    degrees = vector(list(direction) if isinstance(direction, range) else direction, "degree", "direction")
    if np.abs(degrees).max() > 720:
        raise InputError(
            f"direction: {np.abs(degrees).max():g} is not a wind direction. Give degrees clockwise from north."
        )
    return degrees


def bin_width(direction: np.ndarray) -> float:
    """The least step between directions; 1° for a lone one."""
    distinct = np.unique(wrapped(direction.round(9)))
    return float(np.diff(distinct, append=distinct[0] + 360).min()) if distinct.size > 1 else 1.0


def sector_shares(direction: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Direction × sector: the share of each sector's probability that the bin round each direction holds.

    >>> sector_shares(np.array([0.0, 120, 240]), np.array([0.0, 180])).round(2).tolist()
    [[0.67, 0.0], [0.17, 0.5], [0.17, 0.5]]
    """
    step, width = bin_width(direction), 360 / centres.size
    if abs(width / step - round(width / step)) < 1e-6:
        # Whole bins fill a sector. One on an edge is not split, so that it keeps the turbulence of its own sector.
        return (sector_of(direction, centres)[:, None] == np.arange(centres.size)) / round(width / step)
    apart = wrapped(direction[:, None] - centres[0] - width * np.arange(centres.size))
    overlaps = (
        np.minimum(at + step / 2, width / 2) - np.maximum(at - step / 2, -width / 2) for at in (apart, apart - 360)
    )
    return np.add(*(np.maximum(overlap, 0) for overlap in overlaps)) / width


class Scatter(NamedTuple):
    """Gaussian scatter of direction, summed in even steps out to four standard deviations."""

    std: float

    @classmethod
    def of(cls, direction_std: Any) -> "Scatter":
        std = 0.0 if direction_std is None else number(direction_std, "degree", "direction_std")
        if not 0 <= std <= _WIDEST_SCATTER:
            raise InputError(f"direction_std: is {std:g}°. Give 0 to {_WIDEST_SCATTER:g}°; 3 to 7° is usual.")
        return cls(std)

    @property
    def _steps_per_degree(self) -> int:
        return math.ceil(1.5 / self.std)

    def offsets(self) -> tuple[np.ndarray, np.ndarray]:
        """Degrees to either side, and their weights."""
        if self.std < 1e-6:
            return np.zeros(1), np.ones(1)
        reach = math.ceil(4 * self.std * self._steps_per_degree)
        offset = np.arange(-reach, reach + 1) / self._steps_per_degree
        weight = np.exp(-0.5 * (offset / self.std) ** 2)
        return offset, weight / weight.sum()

    def nodes(self, direction: np.ndarray) -> tuple[np.ndarray, csr_array | None]:
        """The directions to solve, which neighbours share, and the matrix (direction × node) that averages them."""
        offset, _ = self.offsets()
        if offset.size == 1:
            return direction, None
        at = np.round(direction * self._steps_per_degree)[:, None] / self._steps_per_degree + offset
        weight = np.exp(-0.5 * ((at - direction[:, None]) / self.std) ** 2)
        steps = np.round(at * self._steps_per_degree) % (360 * self._steps_per_degree)
        nodes, column = np.unique(steps, return_inverse=True)
        row = np.repeat(np.arange(direction.size), offset.size)
        matrix = csr_array(((weight / weight.sum(axis=1, keepdims=True)).ravel(), (row, column.ravel())))
        return nodes / self._steps_per_degree, matrix


def averaged(values: np.ndarray, matrix: csr_array | None) -> np.ndarray:
    """Target × node × speed as target × direction × speed."""
    if matrix is None:
        return values
    result = np.empty((len(values), matrix.shape[0], values.shape[2]))
    for start in range(0, len(values), 256):
        part = values[start : start + 256].swapaxes(0, 1)
        result[start : start + 256] = (matrix @ part.reshape(len(part), -1)).reshape(-1, *part.shape[1:]).swapaxes(0, 1)
    return result
