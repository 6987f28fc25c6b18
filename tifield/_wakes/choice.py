"""The solver for a call's models: the engineering one, or RANS."""

import dataclasses
from typing import Any, TypeVar

from tifield._errors import InputError
from tifield._rans.solver import RansSolver
from tifield._schema.cells import Cells
from tifield._sweep.hub_weather import WindArrays
from tifield._sweep.inputs import FarmAndWind
from tifield._wakes.inflow import curve_scales
from tifield._wakes.solver import FLOW_VARIABLES, Solver, WakeModels
from tifield.models import Bastankhah, KEpsilon

FlowSolver = Solver | RansSolver
_AnySolver = TypeVar("_AnySolver", Solver, RansSolver, FlowSolver)


@dataclasses.dataclass(frozen=True)
class FlowChoice:
    models: WakeModels | KEpsilon

    @classmethod
    def of(cls, deficit: Any, turbulence: Any = "auto", superposition: str = "strongest") -> "FlowChoice":
        if not isinstance(deficit, KEpsilon):
            return cls(WakeModels.of(deficit, turbulence, superposition))
        if turbulence != "auto" or superposition != "strongest":
            name = "turbulence" if turbulence != "auto" else "superposition"
            raise InputError(f"{name}: KEpsilon solves the turbulence of all wakes itself. Leave {name}= out.")
        return cls(deficit)

    @property
    def is_rans(self) -> bool:
        return isinstance(self.models, KEpsilon)

    @property
    def variables(self) -> tuple[str, ...]:
        return (*FLOW_VARIABLES, "tke") if self.is_rans else FLOW_VARIABLES

    @property
    def attrs(self) -> dict[str, str]:
        return {"deficit": str(self.models)} if isinstance(self.models, KEpsilon) else self.models.attrs

    def for_speed_alone(self) -> "FlowChoice":
        return self if isinstance(self.models, KEpsilon) else FlowChoice(self.models.for_speed_alone())

    def solver(self, inputs: FarmAndWind[Cells]) -> FlowSolver:
        if isinstance(self.models, WakeModels):
            return Solver.of(inputs.farm, self.models)
        solver = RansSolver.of(inputs.farm, self.models)
        solver.note_inflow(inputs.ambient, inputs.assumptions)
        return solver


def without_wakes(inputs: FarmAndWind[Cells], solver: FlowSolver) -> Solver:
    """The same farm with no thrust."""
    if isinstance(solver, RansSolver):
        solver = Solver.of(inputs.farm, WakeModels.of(Bastankhah(), None))
    return dataclasses.replace(solver, curves=solver.curves.without_thrust())


def in_air_of(cell: WindArrays, solver: _AnySolver) -> _AnySolver:
    """With the curves corrected to one cell's air density, if cells have their own."""
    scale = curve_scales(cell, solver.curves.air_density)
    return solver if scale is None else solver.with_curve_scale(scale[0])
