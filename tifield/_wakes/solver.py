"""A farm and its wake models, made ready for the flow kernel."""

import dataclasses
import functools
import math
from typing import Any

import numpy as np

from tifield._errors import InputError, require_choice
from tifield._jit.formulas import compiled_formula
from tifield._jit.vectors import LANES
from tifield._operation.kernels.curves import CurveTables
from tifield._schema.coordinates.crs import LONGEST_WAKE, Places
from tifield._schema.farm import Farm
from tifield._sweep.blocks import run_all
from tifield._wakes.kernels import flow
from tifield._wakes.kernels.rotor import GAUSSIAN_REACH
from tifield.models import CrespoHernandez, DeficitModel, Frandsen, Jensen, KEpsilon, Niayifar, TurbulenceModel
from tifield.models._base import has_profile, require_model

FLOW_VARIABLES = flow.Results._fields
# Pairs × cases. Less is done before a second thread has started; more makes the last thread late.
_LEAST_THREADED_WORK = 500_000
_MOST_TASKS = 16


@dataclasses.dataclass(frozen=True)
class WakeModels:
    deficit: DeficitModel
    turbulence: TurbulenceModel | None
    superposition: str

    @classmethod
    def of(cls, deficit: Any, turbulence: Any = "auto", superposition: str = "strongest") -> "WakeModels":
        if isinstance(deficit, KEpsilon):
            raise InputError(
                "deficit: KEpsilon is too slow for a search or a fit. Use an engineering model here, and check the "
                "result with KEpsilon."
            )
        require_model("deficit", deficit, DeficitModel, "Jensen")
        require_choice("superposition", superposition, ("strongest", "root_sum_square"))
        if isinstance(turbulence, str) and turbulence == "auto":
            # Niayifar and Porté-Agel fitted their model with the positive exponent.
            turbulence = (
                CrespoHernandez(ambient_exponent=-CrespoHernandez.ambient_exponent)
                if isinstance(deficit, Niayifar)
                else Frandsen()
            )
        if turbulence is not None:
            require_model("turbulence", turbulence, TurbulenceModel, "Frandsen")
        models = cls(deficit, turbulence, superposition)
        models.compiled()  # so that a model that does not compile is refused at once
        return models

    @property
    def uses_turbulence(self) -> bool:
        return self.deficit.uses_turbulence

    def for_speed_alone(self) -> "WakeModels":
        """Without the added turbulence, if it does not act on the speed."""
        return self if self.deficit.uses_turbulence else dataclasses.replace(self, turbulence=None)

    def compiled(self, *, turned: bool = False, with_points: bool = False) -> flow.Models:
        return flow.Models(
            compiled_formula(self.deficit, "width", "deficit", lanes="records" if turned else "speeds"),
            compiled_formula(self.turbulence, "added_ti", lanes="records" if turned else "speeds"),
            compiled_formula(self.turbulence if has_profile(self.turbulence) else None, "radius"),
            gaussian=self.deficit.profile == "gaussian",
            linear=self.deficit.summation == "linear",
            reference=flow.REFERENCES.index(self.deficit.reference),
            has_image=self.deficit._has_image,
            reach=self.deficit._reach,
            furthest=GAUSSIAN_REACH if with_points else self.deficit._reach,
            strongest=self.superposition == "strongest",
            cone=self._cone(),
            longest=LONGEST_WAKE,
        )

    def _cone(self) -> float:
        deficit = self.deficit
        is_cone = type(deficit) is Jensen and deficit.k_ti == 0 and not has_profile(self.turbulence)
        return deficit.k if is_cone else -1.0  # type: ignore[attr-defined]

    @property
    def attrs(self) -> dict[str, str]:
        return {field.name: str(getattr(self, field.name)) for field in dataclasses.fields(self)}


@dataclasses.dataclass(frozen=True)
class Solver:
    layout: flow.Rotors
    curves: CurveTables
    plane: np.ndarray
    """2 × target: east and north on a plane, to sort by."""
    models: WakeModels

    @classmethod
    def of(cls, farm: Farm, models: WakeModels) -> "Solver":
        position, east, north = farm.places
        layout = flow.Rotors(position, farm.rotor_diameter / 2, farm.hub_height, east.copy(), north.copy())
        return cls(layout, CurveTables.of(farm), _plane(farm.places), models)

    @property
    def turbines(self) -> int:
        return self.curves.kind.size

    @property
    def height(self) -> np.ndarray:
        return self.layout.height

    def with_stops(self, stops: Any) -> "Solver":
        return dataclasses.replace(self, curves=self.curves._replace(stops=stops))

    def with_curve_scale(self, scale: np.ndarray) -> "Solver":
        return dataclasses.replace(self, curves=self.curves._replace(scale=scale))

    def without_stops(self) -> "Solver":
        return self.with_stops(self.curves.stops._replace(first=0 * self.curves.stops.first))

    def with_points(self, position: np.ndarray, height: float, host: np.ndarray) -> "Solver":
        """With points as further targets. Each lies on the plane of its `host` turbine."""
        layout, count = self.layout, len(position)
        gap = position - layout.position[host]
        plane = self.plane[:, host] + [np.einsum("ij,ij->i", gap, axis[host]) for axis in (layout.east, layout.north)]
        wider = layout._replace(
            position=np.concatenate([layout.position, position]),
            radius=np.append(layout.radius, np.zeros(count)),
            height=np.append(layout.height, np.full(count, height)),
        )
        return dataclasses.replace(self, layout=wider, plane=np.hstack([self.plane, plane]))

    def solve(
        self,
        direction: np.ndarray,
        inflow: np.ndarray,
        speed: np.ndarray,
        sigma: np.ndarray,
        wanted: tuple[str, ...],
        threads: bool = False,
        curve_scale: np.ndarray | None = None,
        slowed: np.ndarray | None = None,
        bundled: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> dict[str, np.ndarray]:
        """The wanted variables as target × case × speed.

        `direction` is by case, or case × turbine. Case c has the free speeds ``speed[inflow[c]]`` and that `sigma`;
        both broadcast to inflow × target × speed. Where any target's wind is NaN, so are all results.
        `curve_scale` is case × turbine, where the cases differ in air density. Blockage takes `slowed`
        (case × target × padded speed) from the wind.

        With `bundled`, the speeds are records, in whole vectors. It holds how many degrees each is turned from its
        case, and its number or −1. The result is then target × record × 1.
        """
        direction = direction.reshape(inflow.size, -1).astype(float)
        targets, speeds, inflows = self.plane.shape[1], speed.shape[2], max(len(speed), len(sigma))
        inflow = inflow if inflows > 1 else 0 * inflow
        gaps = np.isnan(speed + sigma if self.models.deficit.uses_turbulence else speed).any(axis=1)
        missing = np.broadcast_to(gaps, (inflows, speeds))[inflow] | np.isnan(direction).any(axis=1, keepdims=True)
        scales = np.zeros((inflow.size, 0)) if curve_scale is None else curve_scale
        missing |= np.isnan(scales).any(axis=1, keepdims=True) | np.isnan(self.curves.scale).any()
        scales, own_scale = np.nan_to_num(scales, nan=1.0), np.nan_to_num(self.curves.scale, nan=1.0)
        lanes = -(-speeds // LANES) * LANES
        wind = [np.zeros((inflows, values.shape[1], lanes)) for values in (speed, sigma)]
        for padded, values in zip(wind, (speed, sigma), strict=True):
            padded[..., :speeds] = np.where(gaps[:, None], 0.0, values) if gaps.any() else values  # calm is quick
        direction[np.isnan(direction)] = 0.0

        turns, record = np.zeros((0, 2, lanes)), np.zeros((0, lanes), np.int64)
        shape = (inflow.size, targets, lanes)
        if bundled is not None:
            angle, record = np.radians(bundled[0]), bundled[1]
            turns, shape = np.stack([np.cos(angle), np.sin(angle)], axis=1), (int(record.max()) + 1, targets, 1)
        # One block, which the allocator can reuse or map in huge pages; page faults would take as long as the flow.
        found = dict(zip(wanted, _aligned((len(wanted), *shape)), strict=True))
        results = [found.get(name, np.empty((shape[0], 0, shape[2]))) for name in FLOW_VARIABLES]
        models = self.models.compiled(turned=bundled is not None, with_points=targets > self.turbines)
        blocked = np.zeros((0, 0, 0)) if slowed is None else slowed

        def solve_part(part: slice) -> None:
            angle = np.radians(direction[part])
            east, north = (mean(angle).sum(axis=1, keepdims=True) for mean in (np.sin, np.cos))
            order = np.argsort(-east * self.plane[0] - north * self.plane[1], axis=1)
            extras = scales[part], turns[part], record[part], blocked[part]
            cases = flow.Cases(direction[part], order, inflow[part], wind[0], wind[1], *extras)
            own = flow.Results(*(out if bundled else out[part] for out in results))
            flow.solve_flow(self.layout, self.curves._replace(scale=own_scale.copy()), models, cases, own)

        parts = int(np.clip(targets * self.turbines * inflow.size // _LEAST_THREADED_WORK, 1, _MOST_TASKS))
        step = -(-inflow.size // parts)
        run_all([functools.partial(solve_part, slice(at, at + step)) for at in range(0, inflow.size, step)], threads)
        found = {name: values[..., :speeds].swapaxes(0, 1) for name, values in found.items()}
        if missing.any():
            for values in found.values():
                values[:, record[missing & (record >= 0)] if bundled else missing] = np.nan
        return found


def _aligned(shape: tuple[int, ...]) -> np.ndarray:
    """An empty array that starts on a cache line."""
    flat = np.empty(math.prod(shape) + LANES)
    return flat[-(flat.ctypes.data // 8) % LANES :][: math.prod(shape)].reshape(shape)


def _plane(places: Places) -> np.ndarray:
    """Each group of turbines that wakes can link lies on a plane of its own."""
    group = places.linked_groups()
    plane = np.empty((2, group.size))
    for number in range(group.max() + 1):
        plane[:, group == number] = places.take(group == number).on_plane().T
    return plane
