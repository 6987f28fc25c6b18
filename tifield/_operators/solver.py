"""A farm and its wake models, made ready for the flow kernel."""

import dataclasses
import functools
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from tifield._errors import require_choice
from tifield._jit.formulas import LANES, compiled_formula
from tifield._kernels import flow
from tifield._operators.sweep import run_all
from tifield._schema.crs import Places
from tifield._schema.farm import Farm
from tifield.models import CrespoHernandez, DeficitModel, Frandsen, Niayifar, TurbulenceModel
from tifield.models._base import has_profile, require_model

FLOW_VARIABLES = flow.Results._fields
# Pairs × cases. Less is done before a second thread has started; more makes the last thread late.
_LEAST_THREADED_WORK = 200_000
_MOST_TASKS = 16


@dataclasses.dataclass(frozen=True)
class WakeModels:
    deficit: DeficitModel
    turbulence: TurbulenceModel | None
    superposition: str

    @classmethod
    def of(cls, deficit: Any, turbulence: Any = "auto", superposition: str = "strongest") -> "WakeModels":
        require_model("deficit", deficit, DeficitModel, "Jensen")
        require_choice("superposition", superposition, ("strongest", "root_sum_square"))
        if isinstance(turbulence, str) and turbulence == "auto":
            # Niayifar and Porté-Agel fitted their model with the positive exponent.
            turbulence = CrespoHernandez(ambient_exponent=0.0325) if isinstance(deficit, Niayifar) else Frandsen()
        if turbulence is not None:
            require_model("turbulence", turbulence, TurbulenceModel, "Frandsen")
        models = cls(deficit, turbulence, superposition)
        models.compiled()  # so that a model that does not compile is refused at once
        return models

    def for_speed_alone(self) -> "WakeModels":
        """Without the added turbulence, if it does not act on the speed."""
        return self if self.deficit.uses_turbulence else dataclasses.replace(self, turbulence=None)

    def compiled(self) -> flow.Models:
        return flow.Models(
            compiled_formula(self.deficit, "width", "deficit"),
            compiled_formula(self.turbulence, "added_ti"),
            compiled_formula(self.turbulence if has_profile(self.turbulence) else None, "radius"),
            gaussian=self.deficit.profile == "gaussian",
            linear=self.deficit.summation == "linear",
            waked_reference=self.deficit.reference == "waked",
            strongest=self.superposition == "strongest",
        )

    @property
    def attrs(self) -> dict[str, str]:
        return {field.name: str(getattr(self, field.name)) for field in dataclasses.fields(self)}


@dataclasses.dataclass(frozen=True)
class Solver:
    layout: flow.Layout
    curves: flow.Curves
    plane: np.ndarray
    """2 × target: east and north on a plane, to sort by."""
    models: WakeModels

    @classmethod
    def of(cls, farm: Farm, models: WakeModels) -> "Solver":
        position, east, north = farm.places
        layout = flow.Layout(position, farm.rotor_diameter / 2, farm.hub_height, east.copy(), north.copy())
        return cls(layout, _curves(farm), _plane(farm.places), models)

    @property
    def turbines(self) -> int:
        return self.curves.kind.size

    @property
    def has_stops(self) -> bool:
        return self.curves.stops[1].size > 0

    def without_wakes(self, *, stops: bool) -> "Solver":
        """Rotors with no thrust, and with or without their stops."""
        curves = self.curves._replace(table=self.curves.table * [0, 0, 1, 1], idle_thrust=0 * self.curves.idle_thrust)
        if not stops:
            curves = curves._replace(stops=curves.stops._replace(first=0 * curves.stops[0]))
        return dataclasses.replace(self, curves=curves)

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
    ) -> dict[str, np.ndarray]:
        """The wanted variables as target × case × speed.

        `direction` is by case, or case × turbine. Case c has the free speeds ``speed[inflow[c]]`` and that `sigma`;
        both broadcast to inflow × target × speed. Where any target's wind is NaN, so are all results.
        """
        direction = direction.reshape(inflow.size, -1).astype(float)
        inflows, targets, speeds = np.broadcast_shapes(
            speed.shape, sigma.shape, (inflow.max() + 1, self.plane.shape[1], 1)
        )
        gaps = np.isnan(speed + sigma if self.models.deficit.uses_turbulence else speed).any(axis=1)
        missing = np.broadcast_to(gaps, (inflows, speeds))[inflow] | np.isnan(direction).any(axis=1, keepdims=True)
        direction = np.nan_to_num(direction)

        padded = np.empty((2, inflows, targets, speeds if speeds <= 2 else -(-speeds // LANES) * LANES))
        padded[0, ..., :speeds], padded[1, ..., :speeds] = speed, sigma
        padded[..., speeds:] = padded[..., speeds - 1 : speeds]
        if gaps.any():
            padded[np.isnan(padded)] = 0.0  # calm is quick to solve
        results = flow.Results(
            *(np.empty((targets if name in wanted else 0, inflow.size, speeds)) for name in FLOW_VARIABLES)
        )
        models = self.models.compiled()

        def solve_part(part: slice) -> None:
            angle = np.radians(direction[part])
            upwind = (
                np.sin(angle).sum(axis=1)[:, None] * self.plane[0] + np.cos(angle).sum(axis=1)[:, None] * self.plane[1]
            )
            cases = flow.Cases(direction[part], np.argsort(-upwind, axis=1), inflow[part], *padded)
            flow.solve_flow(self.layout, self.curves, models, cases, part.start, results)

        parts = int(np.clip(targets * self.turbines * inflow.size // _LEAST_THREADED_WORK, 1, _MOST_TASKS))
        step = -(-inflow.size // parts)
        run_all([functools.partial(solve_part, slice(at, at + step)) for at in range(0, inflow.size, step)], threads)
        found = {name: getattr(results, name) for name in wanted}
        if missing.any():
            for values in found.values():
                values[:, missing] = np.nan
        return found


def _curves(farm: Farm) -> flow.Curves:
    kinds: dict[bytes, int] = {}
    both = np.stack([farm.thrust_coefficient, farm.power], axis=-1)
    kind = np.array([kinds.setdefault(curve.tobytes(), len(kinds)) for curve in both])
    values = both[np.unique(kind, return_index=True)[1]]
    slope = np.diff(values, axis=1, append=values[:, -1:]) / np.diff(farm.knots, append=np.inf)[:, None]
    steps = np.arange(int(farm.cut_out_speed.max() * flow.BUCKETS_PER_SPEED) + 2) / flow.BUCKETS_PER_SPEED
    bucket = np.maximum(np.searchsorted(farm.knots, steps, side="right") - 1, 0).astype(np.uint64)
    table = np.stack([values, slope], axis=-1).reshape(len(kinds), -1, 4)
    limits = farm.cut_in_speed, farm.cut_out_speed, farm.idle_thrust_coefficient
    return flow.Curves(np.append(farm.knots, np.inf), bucket, table, kind, *limits, farm.stops)


def _plane(places: Places) -> np.ndarray:
    """Each group of turbines that wakes can link lies on a plane of its own, because north turns across a fleet."""
    group = np.zeros(len(places.position), np.int64)
    if np.ptp(places.position, axis=0).max() > flow.LONGEST_WAKE:
        boxes, box = np.unique(np.floor(places.position / flow.LONGEST_WAKE), axis=0, return_inverse=True)
        tree = cKDTree(boxes)
        group = connected_components(tree.sparse_distance_matrix(tree, 1.8).tocsr(), directed=False)[1][box.ravel()]
    plane = np.empty((2, group.size))
    for number in range(group.max() + 1):
        plane[:, group == number] = places.take(group == number).on_plane().T
    return plane
