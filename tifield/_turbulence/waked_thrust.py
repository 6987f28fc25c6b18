"""Thrust coefficients at waked speeds, for a `Method` with a deficit model."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tifield._schema.ambient import Ambient
from tifield._schema.bins import sector_of
from tifield._schema.farm import Farm
from tifield._sweep.hub_weather import HubClimates, WindArrays, hub_climates
from tifield._sweep.inputs import FarmAndWind
from tifield._turbulence.kernels.patterns import WakeGeometry
from tifield._turbulence.method import Method
from tifield._turbulence.mode_thrust import modes_at
from tifield._wakes.solver import Solver, WakeModels

_DEGREES = np.arange(360.0)


@dataclass(frozen=True)
class WakedThrust:
    farm: Farm
    solver: Solver
    hubs: HubClimates
    sector: np.ndarray

    @classmethod
    def of(cls, inputs: FarmAndWind[Ambient], method: Method) -> "WakedThrust | None":
        if method.deficit is None:
            return None
        farm, ambient = inputs.farm, inputs.ambient
        height = farm.hub_height if "shear" in ambient.variables else None
        hubs = hub_climates(ambient, farm.names.size, height, method.terrain_factor, [])
        solver = Solver.of(farm, WakeModels.of(method.deficit).for_speed_alone())
        return cls(farm, solver, hubs, sector_of(_DEGREES, ambient.direction))

    def with_farm(self, farm: Farm) -> "WakedThrust":
        return replace(self, farm=farm, solver=self.solver.with_curve_scale(farm.curve_scale))

    def applied(self, geometry: WakeGeometry, sigma: np.ndarray) -> WakeGeometry:
        """With the thrust by whole degree, as if each turbine ran; its rules are applied at their exact edges later."""
        free, sigma = self.hubs.speed[None, None], sigma[self.hubs.row].swapaxes(0, 1)
        waked = self.solver.solve(_DEGREES, self.sector, free, sigma, ("speed_waked",))["speed_waked"]
        thrust = self.farm.thrust_at(waked.reshape(len(waked), -1)).reshape(waked.shape)
        return geometry._replace(
            waked_thrust=np.where(np.isnan(waked), np.nan, thrust), modes=modes_at(self.farm, waked)
        )


def geometries(
    geometry: WakeGeometry, waked: WakedThrust | None, batch: WindArrays
) -> Iterator[tuple[WakeGeometry, slice]]:
    """The geometry for each run of the batch's cells that share their thrust."""
    if waked is None:
        yield geometry, slice(0, None)
        return
    sigma = waked.hubs.weather(batch).mean
    if not waked.solver.models.deficit.uses_turbulence:
        yield waked.applied(geometry, sigma[..., 0]), slice(0, None)
        return
    for cell in range(sigma.shape[-1]):
        yield waked.applied(geometry, sigma[..., cell]), slice(cell, cell + 1)
