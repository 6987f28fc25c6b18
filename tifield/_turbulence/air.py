"""Sweeps whose cells each have their own air density, and so their own thrust curves."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from tifield._schema.ambient import Ambient
from tifield._schema.farm import Farm
from tifield._schema.limits import within_limits
from tifield._schema.turbine import STANDARD_DENSITY
from tifield._sweep.hub_weather import WindArrays
from tifield._sweep.inputs import FarmAndWind
from tifield._turbulence.geometry import wake_geometry
from tifield._turbulence.neighbours import Targets

_STEP = 0.01  # in the logarithm of the density, which is 0.04 m/s at rated speed
_MOST_KEPT = 64

Run = Callable[[WindArrays], dict[str, np.ndarray]]


def in_each_air(
    job: Callable[[Any, WindArrays], dict[str, np.ndarray]],
    wakes: Any,
    inputs: FarmAndWind[Ambient],
    targets: Targets,
    direction: np.ndarray | None = None,
) -> Run:
    """``job(wakes, batch)``, where `wakes` has a `method` and gives a copy of itself by `with_farm`."""
    if "air_density" not in inputs.ambient.variables:
        return functools.partial(job, wakes)
    inputs.assumptions.append(f"For the thrust, each cell's air density is rounded to steps of {_STEP:.0%}.")
    axes = Ambient({}, {}, {}, [], inputs.ambient.direction, inputs.ambient.speed)
    return _ByDensity(job, wakes, inputs.farm, targets, axes, direction).run


@dataclasses.dataclass(frozen=True)
class _ByDensity:
    job: Callable[[Any, WindArrays], dict[str, np.ndarray]]
    wakes: Any
    farm: Farm
    targets: Targets
    axes: Ambient
    direction: np.ndarray | None
    known: dict[bytes, Any] = dataclasses.field(default_factory=dict, compare=False)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"known": {}}

    def run(self, batch: WindArrays) -> dict[str, np.ndarray]:
        cells = max(values.shape[-1] for values in batch.values())
        density = within_limits(batch["air_density"], "air_density")
        if np.isnan(density).any():
            batch = batch | {"frequency": batch["frequency"] + 0 * density.sum(axis=0, keepdims=True)}
        steps = np.nan_to_num(np.log(density[:, 0, 0] / STANDARD_DENSITY) / _STEP).round().astype(np.int64)
        distinct, group = np.unique(np.broadcast_to(steps, (len(steps), cells)), axis=1, return_inverse=True)
        if distinct.shape[1] == 1:
            return self.job(self._wakes(distinct[:, 0]), batch)
        order, parts = np.argsort(group.ravel(), kind="stable"), []
        for step, own in zip(distinct.T, np.split(order, np.cumsum(np.bincount(group.ravel()))[:-1]), strict=True):
            some = {name: values if values.shape[-1] == 1 else values[..., own] for name, values in batch.items()}
            parts.append(self.job(self._wakes(step), some))
        back = np.argsort(order)
        return {name: np.concatenate([part[name] for part in parts], axis=-1)[..., back] for name in parts[0]}

    def _wakes(self, step: np.ndarray) -> Any:
        if (found := self.known.get(step.tobytes())) is None:
            farm = self.farm.in_air(STANDARD_DENSITY * np.exp(_STEP * step))
            targets = self.targets._replace(rotors=farm)
            own = wake_geometry(farm, targets, self.axes, self.wakes.method, [], direction=self.direction)
            geometry = self.wakes.geometry._replace(
                links=own.links, arcs=own.arcs, thrust=own.thrust, modes=own.modes, farm_sigma=own.farm_sigma
            )
            found = self.wakes.with_farm(farm, geometry)
            if len(self.known) < _MOST_KEPT and step.size == 1:
                self.known[step.tobytes()] = found
        return found
