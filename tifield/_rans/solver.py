"""A farm's RANS flow for many directions and speeds."""

import dataclasses
from typing import Any

import numpy as np

from tifield._errors import warn
from tifield._jit.vectors import LANES
from tifield._operation.kernels.curves import CurveTables
from tifield._rans.domain import Columns, Domain
from tifield._rans.grid import log_law
from tifield._rans.kernels.plane import LEAST_SHARE
from tifield._rans.kernels.speeds import Brackets, Upwind, Waked, fill_speeds, thrust_at_speeds
from tifield._rans.ladder import HIGHEST_TI, LOWEST_TI
from tifield._rans.speeds import brackets_of
from tifield._schema.cells import Cells
from tifield._schema.farm import Farm
from tifield._sweep.tasks import in_parts
from tifield.models import KEpsilon
from tifield.physics._ambient import TKE_COEFFICIENT

_NO_COLUMNS = Columns(np.zeros((0, 3)), np.ones((1, 1)))
_UNEVEN = 1.3  # the turbines' highest σ over their lowest


@dataclasses.dataclass(frozen=True)
class _Run:
    """One direction in one domain."""

    number: int
    domain: int
    direction: float
    curves: CurveTables
    free: np.ndarray
    """Target × padded speed."""
    slowed: np.ndarray
    """The same shape: what blockage takes from the rotors' inflow."""
    reference: np.ndarray
    """By speed: the rotors' mean free speed."""
    ti: np.ndarray
    brackets: Brackets
    solved: np.ndarray


@dataclasses.dataclass(frozen=True)
class RansSolver:
    """The targets are the turbines, then any points."""

    curves: CurveTables
    domains: tuple[Domain, ...]
    home: np.ndarray
    """Each target's domain."""
    position: np.ndarray
    height: np.ndarray

    @classmethod
    def of(cls, farm: Farm, model: KEpsilon) -> "RansSolver":
        home = farm.places.linked_groups()
        domains = tuple(Domain.of(farm, np.flatnonzero(home == group), model) for group in range(home.max() + 1))
        return cls(CurveTables.of(farm), domains, home, farm.places.position, farm.hub_height)

    @property
    def turbines(self) -> int:
        return self.curves.kind.size

    def with_curve_scale(self, scale: np.ndarray) -> "RansSolver":
        return dataclasses.replace(self, curves=self.curves._replace(scale=scale))

    def with_points(self, position: np.ndarray, height: Any, host: np.ndarray) -> "RansSolver":
        """Each point lies in the domain of its `host` turbine."""
        return dataclasses.replace(
            self,
            home=np.append(self.home, self.home[host]),
            position=np.concatenate([self.position, position]),
            height=np.append(self.height, np.broadcast_to(height, host.shape)),
        )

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
    ) -> dict[str, np.ndarray]:
        """As the engineering solver's, with ``tke``, ``added_variance`` (m² s⁻²) and the index ``wake_source`` too."""
        direction, speeds = direction.reshape(inflow.size, -1).astype(float), speed.shape[2]
        shape = (max(len(speed), len(sigma)), self.home.size, speeds)
        inflow = inflow if shape[0] > 1 else 0 * inflow
        speed, sigma = (np.broadcast_to(values, shape) for values in (speed, sigma))
        missing = np.isnan(speed + sigma).any(axis=1)[inflow] | np.isnan(direction).any(axis=1, keepdims=True)
        scales = np.broadcast_to(
            self.curves.scale if curve_scale is None else curve_scale, (inflow.size, self.turbines)
        )
        missing |= np.isnan(scales).any(axis=1, keepdims=True)
        cases = [
            self._case(number, domain, direction[number], scales[number], speed[own], sigma[own], missing[number])
            for number, own in enumerate(inflow)
            for domain in range(len(self.domains) * (not missing[number].all()))
        ]
        if slowed is not None:
            cases = [dataclasses.replace(case, slowed=slowed[case.number]) for case in cases]
        marches = [
            (case.domain, case.direction, case.curves.scale, case.ti[s], case.free[:, s], case.slowed[:, s])
            for case in cases
            for s in case.solved
        ]
        solutions = iter(in_parts(self._march, marches, "RANS" if threads else None))

        found = {name: np.full((self.home.size, inflow.size, speeds), np.nan) for name in wanted}
        for case in cases:
            own = self.home == case.domain
            results = self._results(case, [next(solutions) for _ in case.solved], sigma[inflow[case.number]])
            for name, values in found.items():
                values[own, case.number] = np.where(missing[case.number], np.nan, results[name][own, :speeds])
        return found

    def _case(
        self,
        number: int,
        domain: int,
        direction: np.ndarray,
        scale: np.ndarray,
        speed: np.ndarray,
        sigma: np.ndarray,
        missing: np.ndarray,
    ) -> _Run:
        rotors, speeds = self.domains[domain].turbine, missing.size
        if direction.size > 1:
            angle = np.radians(direction[rotors])
            direction = np.degrees(np.arctan2(np.sin(angle).sum(keepdims=True), np.cos(angle).sum())).round(9)
        free = np.zeros((self.home.size, -(-speeds // LANES) * LANES))
        free[:, :speeds] = np.where(missing, 0.0, speed)
        reference = free[rotors, :speeds].mean(axis=0)
        ti = inflow_intensity(np.where(missing, 0.0, sigma[rotors].mean(axis=0)), reference)
        thrust = np.empty((2, self.turbines, free.shape[1]))
        curves = self.curves._replace(scale=scale)
        thrust_at_speeds(curves, float(direction[0]), free, thrust)
        thrust = thrust[:, rotors, :speeds].reshape(-1, speeds) * (reference > 0)
        plan = brackets_of(thrust, ti, self.domains[domain].model.thrust_step)
        return _Run(number, domain, float(direction[0]), curves, free, 0 * free, reference, ti, *plan)

    def _march(
        self, domain: int, direction: float, scale: np.ndarray, ti: float, free: np.ndarray, slowed: np.ndarray
    ) -> np.ndarray:
        """The domain's targets × 2."""
        own, points = self.domains[domain], self.turbines + np.flatnonzero(self.home[self.turbines :] == domain)
        columns = Columns(self.position[points], self.height[points, None]) if points.size else _NO_COLUMNS
        at_rotors, at_points = own.march(
            self.curves._replace(scale=scale), direction, ti, free[own.turbine], slowed[own.turbine], columns
        )
        return np.concatenate([at_rotors, at_points[:, 0]])

    def _results(self, case: _Run, solutions: list[np.ndarray], sigma: np.ndarray) -> dict[str, np.ndarray]:
        domain, targets = self.domains[case.domain], np.flatnonzero(self.home == case.domain)
        waked, speeds = Waked(*np.zeros((len(Waked._fields), *case.free.shape))), case.ti.size
        for s, solution in zip(case.solved, solutions, strict=True):
            waked.speed[targets, s], waked.variance[targets, s] = solution.T
        along, across = domain.frame(case.direction, self.position[targets])
        radius, order = np.pad(domain.radius, (0, targets.size - domain.radius.size)), np.argsort(along)
        upwind = Upwind(*(values[order] for values in (targets, along, across, self.height[targets], radius)))
        fill_speeds(case.curves, case.direction, upwind, case.free, case.slowed, case.brackets, waked)
        added, free = waked.variance[:, :speeds] * case.reference**2, case.free[:, :speeds]
        return waked_wind(free, sigma, waked.speed[:, :speeds], added, case.slowed[:, :speeds]) | {
            "thrust_coefficient": waked.thrust,
            "power": waked.power,
            "added_variance": added,
            "wake_source": waked.source,
        }

    def field(
        self,
        direction: float,
        free: np.ndarray,
        sigma: np.ndarray,
        slowed: np.ndarray,
        columns: Columns,
        host: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Point × level: the departure of the speed as a share, the added variance in m² s⁻², and the log law.

        `free`, `sigma` and what blockage takes are by turbine.
        """
        departure, added, profile = np.full((3, host.size, columns.height.shape[1]), np.nan)
        for number in np.unique(self.home[host]) if not np.isnan(free + sigma + self.curves.scale).any() else ():
            domain, own = self.domains[number], self.home[host] == number
            reference = free[domain.turbine].mean()
            ti = inflow_intensity(sigma[domain.turbine].mean(), reference)
            points = columns._replace(position=columns.position[own])
            found = domain.march(
                self.curves, direction, float(ti), free[domain.turbine], slowed[domain.turbine], points
            )[1]
            departure[own], added[own] = found[..., 0], found[..., 1] * reference**2
            profile[own] = log_law(ti, columns.height, domain.reference_height, domain.model)
        return departure, added, profile

    def note_inflow(self, wind: Cells, assumptions: list[str]) -> None:
        """Record what the solver's one inflow cannot follow."""
        assumptions.append(
            "The RANS inflow is a neutral log layer over flat ground, with the roughness that gives the ambient "
            f"turbulence intensity at the mean hub height, held within {LOWEST_TI:g} to {HIGHEST_TI:g}."
        )
        if wind.by_turbine:
            assumptions.append(
                "The RANS inflow has the turbines' mean wind. Each turbine's own wind speed is scaled by the wakes, "
                "and their variance is added to its own."
            )
            sigma = wind.variables.get("sigma")
            if sigma is not None and sigma.chunks is None and "turbine" in sigma.dims and sigma.notnull().all():
                means = sigma.mean([dim for dim in sigma.dims if dim != "turbine"]).values
                if any(means[own.turbine].max() > _UNEVEN * means[own.turbine].min() for own in self.domains):
                    found = f"The turbines' ambient turbulence differs by over {_UNEVEN - 1:.0%}"
                    assumptions.append(warn(f"{found}, which RANS over flat ground with one inflow cannot follow."))


def inflow_intensity(sigma: np.ndarray, speed: np.ndarray) -> np.ndarray:
    return np.clip(sigma / np.maximum(speed, 1e-9), LOWEST_TI, HIGHEST_TI)


def waked_wind(
    free: np.ndarray, sigma: np.ndarray, departure: np.ndarray, added: np.ndarray, slowed: np.ndarray
) -> dict[str, np.ndarray]:
    variance = np.maximum(sigma * sigma + added, LEAST_SHARE * sigma * sigma)
    return {
        "speed_waked": np.maximum(free * (1 + departure) - slowed, 0),
        "ti_waked": np.sqrt(variance) / np.where(free == 0, np.inf, free),
        "tke": variance / TKE_COEFFICIENT**2,
    }
