"""Each turbine's mean power in each bin of a climate. Frequencies play no part, so many cells share one table."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tifield._rans.ladder import Ladder
from tifield._wakes.choice import FlowSolver
from tifield._wakes.solver import Solver

_MOST_VALUES = 2_000_000  # of power by direction that are held at once
_TI_OFFSET, _HIGHEST_TI = 0.01, 10.0


class Rungs(NamedTuple):
    """Intensities in even steps of ln(I + 0.01), where wake losses are nearly straight."""

    step: float

    def position(self, ti: np.ndarray) -> np.ndarray:
        return np.log1p(np.minimum(ti, _HIGHEST_TI) / _TI_OFFSET) / self.step

    def ti(self, number: int) -> float:
        return _TI_OFFSET * math.expm1(number * self.step)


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
    rungs: Ladder | None = None
    solved: np.ndarray | None = None
    """The waked tables, if they were solved ahead of the cells: one, or one for each of the `rungs`."""
    known: dict[Any, Any] = dataclasses.field(default_factory=dict, compare=False)
    """dask gives equal jobs one object, whatever their climates. So a key must hold all that came from a batch."""

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"known": {}}  # each process solves what it needs

    def remembered(self, key: Any, make: Any) -> Any:
        if key not in self.known:
            self.known[key] = make()
        return self.known[key]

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

    def ladder(
        self, ti: np.ndarray, rungs: Rungs, key: Any, solve: Callable[[float], np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Where each intensity lies on a stack of tables at fixed ones, and that stack. NaN ones do not matter.

        The rungs are the same for every batch, so the chunking does not change a result. Each is solved when first met.
        """
        if self.rungs is not None and self.solved is not None:
            return self.rungs.position(ti), self.solved
        rung = rungs.position(ti)
        low, high = (0, 1) if np.isnan(rung).all() else (int(np.nanmin(rung)), int(np.nanmax(rung)) + 1)
        first, stack = self.known.get(key, (low, ()))
        if low < first or high >= first + len(stack):
            first, last = min(low, first), max(high, first + len(stack) - 1)
            numbers = range(first, last + 1)
            stack = np.array([self.remembered((key, n), functools.partial(solve, rungs.ti(n))) for n in numbers])
            self.known[key] = first, stack
        return np.nan_to_num(rung - first, copy=False), stack
