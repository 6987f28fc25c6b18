"""A series' records in bundles of nearly one direction, which the flow solver takes as it takes a climate's speeds."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from tifield._jit.vectors import LANES
from tifield._operation.kernels.stops import EDGE
from tifield._wakes.solver import Solver
from tifield.models._base import has_profile

_WIDEST = 2.0  # degrees
_MOST_LANES = 3 * LANES
# Within so many diameters a wake may reach a neighbour that stands nearly abreast, so their order matters.
_CLOSE = 2.5


class Bundles(NamedTuple):
    edges: np.ndarray
    """Of the spans of direction in which no rule begins or ends, and no close pair changes its order."""

    @classmethod
    def of(cls, solver: Solver) -> "Bundles | None":
        """None where a record needs a geometry of its own."""
        layout, stops, models = solver.layout, solver.curves.stops, solver.models
        if has_profile(models.turbulence) or not type(models.deficit).__module__.startswith("tifield."):
            return None
        first, second = cKDTree(layout.position).query_pairs(2 * _CLOSE * layout.radius.max(), output_type="ndarray").T
        gap = layout.position[first] - layout.position[second]
        bearing = np.degrees(
            np.arctan2(*(np.einsum("ij,ij->i", gap, axis[first]) for axis in (layout.east, layout.north)))
        )
        rules = np.append(stops.direction, stops.direction + stops.width) - EDGE
        edges = np.concatenate([np.arange(0, 360, _WIDEST), bearing + 90, bearing - 90, rules]) % 360
        return cls(np.append(np.unique(edges), 360))

    def solve(
        self,
        solver: Solver,
        direction: np.ndarray,
        free: np.ndarray,
        sigma: np.ndarray,
        wanted: tuple[str, ...],
        threads: bool,
    ) -> dict[str, np.ndarray]:
        """Turbine × record, from one direction for each record, and the wind as record or 1 × turbine or 1."""
        known = ~np.isnan(direction)
        direction = np.where(known, direction, 0.0) % 360 % 360  # twice, as a hair below 0 comes to 360
        span = np.searchsorted(self.edges, direction, side="right") - 1
        order, counts = np.argsort(direction), np.bincount(span)
        lanes = int(np.clip(round(counts[counts > 0].mean() / 2 / LANES) * LANES, LANES, _MOST_LANES))
        bundles = -(-counts // lanes)
        slot = np.empty(direction.size, np.int64)
        slot[order] = np.arange(direction.size) + np.repeat(
            np.cumsum(bundles * lanes - counts) - (bundles * lanes - counts), counts
        )
        middle = np.repeat((self.edges[1:] + self.edges[:-1])[: counts.size] / 2, bundles)

        def bundled(values: np.ndarray) -> np.ndarray:
            """Spare lanes are calm."""
            spread = np.zeros((middle.size * lanes, values.shape[1]))
            spread[slot] = values
            return spread.reshape(middle.size, lanes, -1).swapaxes(1, 2)

        turn = bundled((direction - middle[slot // lanes])[:, None])[:, 0]
        wind = bundled(np.where(known[:, None], free, np.nan)), bundled(sigma)
        record = np.full(middle.size * lanes, -1)
        record[slot] = np.arange(slot.size)
        cases = np.arange(middle.size)
        flow = solver.solve(middle, cases, *wind, wanted, threads, bundled=(turn, record.reshape(turn.shape)))
        return {name: values[..., 0] for name, values in flow.items()}
