"""A layout's energy from the flow in some of the directions and speeds, chosen to meet a tolerance."""

import dataclasses
import functools
import itertools

import numpy as np
from scipy.linalg.lapack import dpstrf

from tifield._jit.vectors import LANES
from tifield._schema.ambient import Ambient
from tifield._schema.bins import sector_of
from tifield._sweep import WindArrays, sector_shares
from tifield._wakes import MWH_PER_WATT, Solver, by_sector

_DEGREES = np.arange(360.0)  # as in annual_energy
_STRIDES = (6, 5, 4, 3, 2, 1)  # degrees; each divides the circle
_OVERHEAD = 8  # a direction costs the solver as much as this many further speeds
_FITTED_EVERY = 7  # degrees: enough flows to fit by, and out of step with every stride
_NEGLIGIBLE = 1e-12


@dataclasses.dataclass(frozen=True)
class FlowSample:
    """The flows to solve, and how they stand in for the rest."""

    ambient: Ambient
    directions: slice
    shares: np.ndarray
    """Solved direction × sector: the share of the sector's time."""
    speeds: np.ndarray
    """The bins to solve."""
    spread: np.ndarray
    """Solved speed × speed: the power in each bin as a sum over the solved ones."""

    @classmethod
    def whole(cls, ambient: Ambient) -> "FlowSample":
        """All that `annual_energy` solves."""
        bins = ambient.speed.size
        return cls(ambient, slice(None), sector_shares(_DEGREES, ambient.direction), np.arange(bins), np.eye(bins))

    @functools.cached_property
    def _sectors(self) -> np.ndarray:
        return sector_of(_DEGREES[self.directions], self.ambient.direction)

    def power(self, solver: Solver, batch: WindArrays) -> np.ndarray:
        """Turbine × solved direction × solved speed."""
        free, sigma = (
            np.broadcast_to(part, (*part.shape[:2], self.ambient.speed.size))[..., self.speeds]
            for part in by_sector(batch, self.ambient.speed, solver.height)
        )
        return solver.solve(_DEGREES[self.directions], self._sectors, free, sigma, ("power",), threads=True)["power"]

    def energy(self, power: np.ndarray, batch: WindArrays) -> np.ndarray:
        """By turbine, in MWh a year."""
        return MWH_PER_WATT * (self.shares.T @ power @ self.spread * batch["frequency"][..., 0]).sum(axis=(1, 2))

    def thinned(self, power: np.ndarray, batch: WindArrays, tolerance: float, turn: int) -> "FlowSample":
        """Of a whole sample and its `power`: the cheapest part that gives each turbine's energy within `tolerance`.

        That is a root mean square, as a share of the mean energy. Each `turn` takes other directions, so that a search
        cannot hide wakes between them.
        """
        if not np.isfinite(power).all():
            return self
        exact = self.energy(power, batch)
        choices = itertools.product(_STRIDES, _telling_speeds(power, batch["frequency"].mean(axis=(0, 1, 3))))
        for stride, (speeds, spread) in sorted(choices, key=lambda pair: (_OVERHEAD + pair[1][0].size) / pair[0]):
            directions = slice(turn % stride, None, stride)
            # A degree that is left out gives its time to the solved ones on either side.
            apart = np.abs((_DEGREES[directions, None] - _DEGREES + 180) % 360 - 180)
            part = FlowSample(self.ambient, directions, np.maximum(1 - apart / stride, 0) @ self.shares, speeds, spread)
            error = part.energy(power[:, directions][..., speeds], batch) - exact
            if np.sqrt(np.mean(error**2)) < tolerance * exact.mean():
                return part
        return self


def _telling_speeds(power: np.ndarray, frequency: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Ever larger sets of bins, each with the least-squares fit of the power in all bins to the power in these.

    Neighbouring speeds lose nearly the same to wakes. A pivoted Cholesky factorisation picks the bins that say most
    about the others.
    """
    rows = power[:, ::_FITTED_EVERY].reshape(-1, frequency.size)
    # By the normal equations: BLAS would start threads for the tall matrix, and crawl on a busy machine.
    products = np.einsum("ri,rj->ij", rows, rows)
    _, pivots, rank, _ = dpstrf(products * np.outer(frequency, frequency))
    fits = []
    # The solver takes speeds a vector at a time, so fewer would be no quicker.
    for count in range(LANES, min(rank + LANES, frequency.size), LANES):
        speeds = np.sort(pivots[:count] - 1)
        fits.append((speeds, np.linalg.lstsq(products[np.ix_(speeds, speeds)], products[speeds], _NEGLIGIBLE)[0]))
    return [*fits, (np.arange(frequency.size), np.eye(frequency.size))]
