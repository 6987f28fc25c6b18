"""Wakes and blockage, solved in turn until they agree."""

import dataclasses
import functools
from typing import Any

import numpy as np

from tifield._jit.formulas import SPEED, THRUST, TI, TI_WAKED, compiled_formula
from tifield._jit.vectors import LANES
from tifield._operation.kernels.curves import CurveTables
from tifield._rans.solver import RansSolver
from tifield._schema.coordinates.crs import LONGEST_WAKE
from tifield._sweep.blocks import run_all
from tifield._wakes.kernels.blockage import Sources, induction
from tifield._wakes.solver import Solver

# A turbine at cut-in may start and stop for ever, so the rounds are limited. Each cuts the change about tenfold.
_TOLERANCE, _MOST_ROUNDS = 1e-5, 8  # m/s
_RANS_ROUNDS = 2
_PARTS = 8


@dataclasses.dataclass(frozen=True)
class BlockedSolver:
    """Offers `solve` as the solver of the wakes does."""

    wakes: Solver | RansSolver
    outline: Solver
    """The turbines, with the model whose wake says where nothing speeds up."""
    with_targets: Solver | None = None
    """The engineering solver with further points, which take no part in the rounds."""

    @property
    def curves(self) -> CurveTables:
        return self.wakes.curves

    @property
    def turbines(self) -> int:
        return self.wakes.turbines

    @property
    def height(self) -> np.ndarray:
        return (self.with_targets or self.wakes).height

    def with_curve_scale(self, scale: np.ndarray) -> "BlockedSolver":
        return dataclasses.replace(self, wakes=self.wakes.with_curve_scale(scale))

    def with_points(self, position: np.ndarray, height: float, host: np.ndarray) -> "BlockedSolver":
        own = self.outline.with_curve_scale(self.curves.scale)
        return dataclasses.replace(self, with_targets=own.with_points(position, height, host))

    def solve(
        self,
        direction: np.ndarray,
        inflow: np.ndarray,
        speed: np.ndarray,
        sigma: np.ndarray,
        wanted: tuple[str, ...],
        threads: bool = False,
        curve_scale: np.ndarray | None = None,
    ) -> dict[str, np.ndarray]:
        wind = speed[:, : self.turbines], sigma[:, : self.turbines]
        flow, sources, slowed = self.settled(direction, inflow, *wind, wanted, threads, curve_scale)
        if self.with_targets is None:
            return {name: flow[name] for name in wanted}
        everywhere = self.slowed(self.with_targets, sources)
        everywhere[:, : self.turbines] = slowed
        return self.with_targets.solve(direction, inflow, speed, sigma, wanted, threads, curve_scale, everywhere)

    def settled(
        self,
        direction: np.ndarray,
        inflow: np.ndarray,
        speed: np.ndarray,
        sigma: np.ndarray,
        wanted: tuple[str, ...] = (),
        threads: bool = False,
        curve_scale: np.ndarray | None = None,
    ) -> tuple[dict[str, np.ndarray], Sources, np.ndarray]:
        """At the turbines: the flow, its rotors, and the speed that they take (case × turbine × padded speed)."""
        direction, speeds = direction.reshape(inflow.size, -1).astype(float), speed.shape[2]
        names = tuple(dict.fromkeys((*wanted, "thrust_coefficient", "ti_waked")))
        state = np.zeros((inflow.size, self.turbines, 4, -(-speeds // LANES) * LANES))
        free, ambient = (values[inflow if len(values) > 1 else [0]] for values in (speed, sigma))
        state[:, :, SPEED, :speeds] = np.nan_to_num(free)
        state[:, :, TI, :speeds] = ambient / np.where(free == 0, np.inf, free)
        model = self.outline.models.deficit
        width = compiled_formula(model, "width", "deficit")
        sources = Sources(np.nan_to_num(direction), state, width, 1.0 + (model.profile == "gaussian"), LONGEST_WAKE)
        slowed, flow, left = np.zeros(state[:, :, 0].shape), dict[str, np.ndarray](), np.arange(inflow.size)
        rounds = _RANS_ROUNDS if isinstance(self.wakes, RansSolver) else _MOST_ROUNDS
        for number in range(rounds):
            some: Any = left if left.size < inflow.size else slice(None)
            scale = None if curve_scale is None else curve_scale[some]
            found = self.wakes.solve(direction[some], inflow[some], speed, sigma, names, threads, scale, slowed[some])
            for name, values in found.items():
                flow.setdefault(name, values)[:, some] = values
            state[some, :, THRUST, :speeds] = np.nan_to_num(found["thrust_coefficient"].swapaxes(0, 1))
            state[some, :, TI_WAKED, :speeds] = found["ti_waked"].swapaxes(0, 1)
            if number == rounds - 1:
                break
            new = self.slowed(
                self.outline, sources._replace(direction=sources.direction[some], state=state[some]), threads
            )
            changed = np.abs(new - slowed[some]).max(axis=(1, 2)) > _TOLERANCE
            if not (left := left[changed]).size:
                break
            slowed[left] = new[changed]
        return flow, sources, slowed

    @staticmethod
    def slowed(targets: Solver, sources: Sources, threads: bool = False) -> np.ndarray:
        """Case × target × padded speed."""
        out = np.zeros((len(sources.state), targets.height.size, sources.state.shape[-1]))
        step = -(-len(out) // _PARTS)
        parts = [slice(start, start + step) for start in range(0, len(out), step)]
        own = [sources._replace(direction=sources.direction[part], state=sources.state[part]) for part in parts]
        run_all(
            [functools.partial(induction, targets.layout, s, out[p]) for s, p in zip(own, parts, strict=True)], threads
        )
        return out
