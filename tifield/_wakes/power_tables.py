"""Each turbine's mean power in each bin of a climate. Frequencies play no part, so many cells share one table."""

import dataclasses
import math
from typing import Any

import numpy as np

from tifield._wakes.choice import FlowSolver
from tifield._wakes.solver import Solver

_MOST_VALUES = 2_000_000  # of power by direction that are held at once
# Rungs lie evenly in the logarithm of the intensity plus this, where wake losses are nearly straight.
_TI_OFFSET, _RUNG_STEP, _HIGHEST_TI = 0.01, 0.1, 10.0


@dataclasses.dataclass(frozen=True)
class PowerTables:
    """Tables are sector × speed × turbine."""

    solver: FlowSolver
    wakeless: Solver
    direction: np.ndarray
    sector: np.ndarray
    """Of each direction."""
    shares: np.ndarray
    """Direction × sector."""
    speed: np.ndarray
    threads: bool
    _known: dict[Any, Any] = dataclasses.field(default_factory=dict, compare=False)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_known": {}}  # each process solves what it needs

    def remembered(self, key: Any, make: Any) -> Any:
        if key not in self._known:
            self._known[key] = make()
        return self._known[key]

    def waked(self, free: np.ndarray, sigma: np.ndarray) -> np.ndarray:
        return self._table(self.solver, free, sigma)

    def unwaked(self, free: np.ndarray, *, stops: bool) -> np.ndarray:
        if stops:
            return self._table(self.wakeless, free, np.zeros((1, 1, 1)))
        solver, sectors = self.wakeless.without_stops(), np.arange(self.shares.shape[1])
        power = solver.solve(0.0 * sectors, sectors, free, np.zeros((1, 1, 1)), ("power",))["power"]
        return np.ascontiguousarray(np.moveaxis(power, 0, -1))

    def _table(self, solver: FlowSolver, free: np.ndarray, sigma: np.ndarray) -> np.ndarray:
        table = np.zeros((solver.turbines, self.shares.shape[1], self.speed.size))
        step = max(_MOST_VALUES // (solver.turbines * self.speed.size), 16)
        for start in range(0, self.direction.size, step):
            part = slice(start, start + step)
            power = solver.solve(self.direction[part], self.sector[part], free, sigma, ("power",), self.threads)[
                "power"
            ]
            for sector, shares in enumerate(self.shares[part].T):
                used = np.flatnonzero(shares)
                table[:, sector] += np.einsum("d,tds->ts", shares[used], power[:, used])
        return np.ascontiguousarray(np.moveaxis(table, 0, -1))

    def of_directions(self, part: slice, free: np.ndarray, sigma: np.ndarray) -> np.ndarray:
        """What these directions add to the waked table."""
        own = dataclasses.replace(
            self, direction=self.direction[part], sector=self.sector[part], shares=self.shares[part], threads=False
        )
        return own.waked(free, sigma)

    def ladder(self, free: np.ndarray, sigma: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where each σ (sector × speed × cell) lies on a stack of tables at fixed intensities, and that stack.

        The rungs are the same for every batch, so the chunking does not change a result. Each is solved when first met.
        """
        # Below cut-in the intensity is large and does not matter.
        matters = (free.max(axis=(0, 1)) >= self.solver.curves.cut_in.min() - 1e-6) & (self.speed > 0)
        ti = np.minimum(sigma / np.where(matters, self.speed, np.nan)[:, None], _HIGHEST_TI)
        rung = np.log1p(ti / _TI_OFFSET) / _RUNG_STEP
        if np.isnan(rung).all():
            return np.zeros(rung.shape), np.zeros((1, *sigma.shape[:2], self.solver.turbines))
        low, high = int(np.nanmin(rung)), int(np.nanmax(rung)) + 1
        first, stack = self._known.get("stack", (low, ()))
        if low < first or high >= first + len(stack):
            first, last = min(low, first), max(high, first + len(stack) - 1)
            stack = np.array([self._rung(number, free) for number in range(first, last + 1)])
            self._known["stack"] = first, stack
        return np.nan_to_num(rung - first, copy=False), stack

    def _rung(self, number: int, free: np.ndarray) -> np.ndarray:
        sigma = _TI_OFFSET * math.expm1(number * _RUNG_STEP) * self.speed[None, None]
        return self.remembered(number, lambda: self.waked(free, sigma))
