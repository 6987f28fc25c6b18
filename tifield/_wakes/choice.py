"""The solver for a call's models: the engineering one, or RANS."""

import dataclasses
from typing import Any, TypeVar

from tifield._errors import InputError
from tifield._rans.solver import RansSolver
from tifield._schema.cells import Cells
from tifield._sweep.hub_weather import WindArrays
from tifield._sweep.inputs import FarmAndWind
from tifield._wakes.blockage import BlockedSolver
from tifield._wakes.inflow import curve_scales
from tifield._wakes.solver import FLOW_VARIABLES, Solver, WakeModels
from tifield.models import KEpsilon, Niayifar, SelfSimilar
from tifield.models._base import require_model

FlowSolver = Solver | RansSolver | BlockedSolver
_AnySolver = TypeVar("_AnySolver", Solver, RansSolver, FlowSolver)


@dataclasses.dataclass(frozen=True)
class FlowChoice:
    models: WakeModels | KEpsilon
    blockage: SelfSimilar | None = None

    @classmethod
    def of(cls, deficit: Any, turbulence: Any, superposition: str, blockage: Any) -> "FlowChoice":
        if blockage is not None:
            require_model("blockage", blockage, SelfSimilar, "SelfSimilar")
        if not isinstance(deficit, KEpsilon):
            return cls(WakeModels.of(deficit, turbulence, superposition), blockage)
        if turbulence != "auto" or superposition != "strongest":
            name = "turbulence" if turbulence != "auto" else "superposition"
            raise InputError(f"{name}: KEpsilon solves the turbulence of all wakes itself. Leave {name}= out.")
        return cls(deficit, blockage)

    @property
    def is_rans(self) -> bool:
        return isinstance(self.models, KEpsilon)

    @property
    def variables(self) -> tuple[str, ...]:
        return (*FLOW_VARIABLES, "tke") if self.is_rans else FLOW_VARIABLES

    @property
    def attrs(self) -> dict[str, str]:
        wakes = {"deficit": str(self.models)} if isinstance(self.models, KEpsilon) else self.models.attrs
        return wakes if self.blockage is None else wakes | {"blockage": str(self.blockage)}

    def for_speed_alone(self) -> "FlowChoice":
        return self if isinstance(self.models, KEpsilon) else FlowChoice(self.models.for_speed_alone(), self.blockage)

    def solver(self, inputs: FarmAndWind[Cells]) -> FlowSolver:
        if isinstance(self.models, WakeModels):
            solver = Solver.of(inputs.farm, self.models)
            return solver if self.blockage is None else BlockedSolver(solver, solver)
        rans = RansSolver.of(inputs.farm, self.models)
        rans.note_inflow(inputs.ambient, inputs.assumptions)
        if self.blockage is None:
            return rans
        inputs.assumptions.append(
            "Blockage is added to the RANS flow, with no speed-up inside the outline of Niayifar's wake."
        )
        return BlockedSolver(rans, Solver.of(inputs.farm, WakeModels.of(Niayifar(), None)))


def without_wakes(inputs: FarmAndWind[Cells], solver: FlowSolver) -> Solver:
    """The same farm with no thrust."""
    plain = solver.outline if isinstance(solver, BlockedSolver) else solver
    if isinstance(plain, RansSolver):
        plain = Solver.of(inputs.farm, WakeModels.of(Niayifar(), None))
    return dataclasses.replace(plain, curves=plain.curves.without_thrust())


def in_air_of(cell: WindArrays, solver: _AnySolver) -> _AnySolver:
    """With the curves corrected to one cell's air density, if cells have their own."""
    scale = curve_scales(cell, solver.curves.air_density)
    return solver if scale is None else solver.with_curve_scale(scale[0])
