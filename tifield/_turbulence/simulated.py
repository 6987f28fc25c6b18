"""Turbulence by direction from the RANS solver, and its Wöhler mean."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterator

import numpy as np
import xarray as xr

from tifield._errors import warn
from tifield._operation.kernels.stops import rule_holds
from tifield._rans import ladder
from tifield._rans.solver import RansSolver
from tifield._schema.ambient import Ambient
from tifield._schema.bins import sector_of, wrapped
from tifield._schema.rules.curtailment import Stops
from tifield._sweep.blocks import Output, sweep
from tifield._sweep.hub_weather import HubClimates, HubWeather, WindArrays
from tifield._sweep.inputs import FarmAndWind
from tifield._sweep.tasks import Deferred
from tifield._turbulence.kernels.simulated import Simulation, simulated_by_direction, wohler_mean
from tifield._turbulence.method import Method

_PARTS = 100  # of a ladder's work
_MOST_VALUES = 2**20  # of σ by direction that are held at once
_NOTICED = 1.02  # σ with wakes over the ambient one, from which a direction has a wake's source


@dataclasses.dataclass(frozen=True)
class SimulatedWakes:
    """What stands in for the wake geometry under RANS."""

    solver: RansSolver
    first: int
    """The first of the solver's targets that is asked for."""
    hubs: HubClimates
    at_turbines: HubClimates
    method: Method
    direction: np.ndarray
    sector: np.ndarray
    weight: np.ndarray
    rungs: ladder.Ladder | None
    solved: np.ndarray | None = None
    """The added variance and the wake's source × rung × target × direction × speed, if all cells share them."""

    @classmethod
    def of(
        cls,
        inputs: FarmAndWind[Ambient],
        method: Method,
        hubs: HubClimates,
        direction: np.ndarray | None = None,
        points: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None,
    ) -> "SimulatedWakes":
        """Over the whole circle, or at some directions; at the turbines, or at positions, heights and hosts."""
        farm, ambient = inputs.farm, inputs.ambient
        assert method.rans is not None
        solver = RansSolver.of(farm, method.rans)
        solver.note_inflow(ambient, inputs.assumptions)
        if "air_density" in ambient.variables:
            found = "RANS turbulence is solved with the thrust curves as they are, not at each cell's air density"
            inputs.assumptions.append(warn(f"{found}. Give the climate one air_density for all cells."))
        if direction is None:
            direction, weight = _arcs(ambient.direction, farm.stops, method.rans.direction_step)
        else:
            weight = np.zeros(direction.size)
        rungs = None
        if math.prod(ambient.sweep.values()) >= ladder.LEAST_CELLS:
            rungs = ladder.Ladder.of(ambient, method.terrain_factor)
            inputs.assumptions.append(ladder.NOTE)
        at_turbines, first = hubs, 0
        if points is not None:
            at_turbines = hubs.of_turbines(farm.hub_height, ambient.by_turbine, "shear" in ambient.variables)
            solver, first = solver.with_points(*points), farm.names.size
        sector = sector_of(direction, ambient.direction)
        wakes = cls(solver, first, hubs, at_turbines, method, direction, sector, weight, rungs)
        if inputs.threads:
            mean = at_turbines.weather(ambient.only_cell()).mean[..., 0]
            return dataclasses.replace(wakes, solved=wakes._solve(slice(None), wakes._inflow(mean), True)[:, None])
        return wakes

    def swept(
        self,
        job: Callable[["SimulatedWakes", WindArrays], dict[str, np.ndarray]],
        outputs: dict[str, Output],
        inputs: FarmAndWind[Ambient],
    ) -> dict[str, xr.Variable]:
        """A job's outputs for every cell, behind the ladder's flows if there are any."""
        if self.rungs is None:
            run = functools.partial(job, self)
            return sweep(run, outputs, inputs.ambient, lazy=inputs.lazy, batch_cells=1, label="RANS")
        step = -(-self.direction.size * self.rungs.ti.size // _PARTS)
        parts = [slice(start, start + step) for start in range(0, self.direction.size, step)]
        cases = [(part, ti * self.hubs.speed[None, None]) for ti in self.rungs.ti for part in parts]
        flows = Deferred(self._solve, cases, functools.partial(self._with_rungs, len(parts)), "RANS")
        return sweep(flows.then(functools.partial(functools.partial, job)), outputs, inputs.ambient, lazy=inputs.lazy)

    def _with_rungs(self, parts: int, found: list[np.ndarray]) -> "SimulatedWakes":
        rungs = [np.concatenate(found[start : start + parts], axis=2) for start in range(0, len(found), parts)]
        return dataclasses.replace(self, solved=np.stack(rungs, axis=1))

    def _inflow(self, mean: np.ndarray) -> np.ndarray:
        """Sector × target × speed. Only the turbines' σ counts, so points repeat the first one's."""
        row = np.pad(self.at_turbines.row, (0, self.solver.home.size - self.solver.turbines))
        return mean[row].swapaxes(0, 1)

    def _solve(self, part: slice, sigma: np.ndarray, threads: bool = False) -> np.ndarray:
        speed, direction, wanted = self.hubs.speed, self.direction[part], ("added_variance", "wake_source")
        flow = self.solver.solve(direction, self.sector[part], speed[None, None], sigma, wanted, threads)
        found, stops = np.array([flow[name] for name in wanted], np.float32), self.solver.curves.stops
        # A stopped turbine counts the ambient turbulence for itself, as with the wake formulas. A reduced one runs.
        for rule, turbine in enumerate(np.repeat(np.arange(self.solver.turbines), np.diff(stops.first))):
            if stops.power_max[rule] == 0:
                found[0, turbine] *= ~rule_holds(stops, rule, direction[:, None], speed)  # type: ignore[arg-type]
        return found[:, self.first :]

    def _by_direction(
        self, batch: WindArrays, weather: HubWeather
    ) -> Iterator[tuple[slice, Simulation, np.ndarray, np.ndarray]]:
        """For runs of cells: σ as cell × target × direction × speed, and the sources without the first axis."""
        speed, row, count = self.hubs.speed, self.hubs.row, weather.mean.shape[-1]
        # A cell with no frequencies is missing, whatever turbulence was given for the whole grid.
        known = np.where(np.isnan(weather.frequency), np.nan, weather.mean)
        mean, scatter = np.moveaxis(known, -1, 0), np.moveaxis(weather.scatter, -1, 0)
        step = 1 if self.solved is None else max(_MOST_VALUES // self.solved[0, 0].size, 1)
        factor = float(self.method.scatter_factor) * (self.method.sigma == "representative")
        rule = self.sector, self.weight, ladder.LOWEST_TI * speed + 1e-9, factor, self.method.approach == "calibrated"
        inflows = self.at_turbines.weather(batch) if self.solved is None else weather
        for start in range(0, count, step):
            cells, solved = slice(start, start + step), self.solved
            if solved is None:
                own = inflows.mean[..., start] + 0 * inflows.frequency[..., start]
                solved = self._solve(slice(None), self._inflow(own))[:, None]
            rung = (
                np.zeros(mean[cells].shape) if self.rungs is None else self.rungs.position(mean[cells] / (speed + 1e-9))
            )
            simulation, sigma = Simulation(solved[0], *rule), np.empty((len(rung), *solved.shape[2:]))
            simulated_by_direction(simulation, row, rung, mean[cells], scatter[cells], sigma)
            yield cells, simulation, sigma, solved[1, len(solved[1]) // 2]

    def by_direction(self, batch: WindArrays) -> tuple[np.ndarray, np.ndarray]:
        """σ and the index of the main wake's source or −1, as target × direction × speed × cell."""
        weather = self.hubs.weather(batch)
        parts = list(self._by_direction(batch, weather))
        sigma = np.moveaxis(np.concatenate([part[2] for part in parts]), 0, -1)
        source = np.concatenate([np.broadcast_to(part[3], part[2].shape) for part in parts])
        ambient = (weather.mean + parts[0][1].scatter_factor * weather.scatter)[self.hubs.row][:, self.sector]
        return sigma, np.where(sigma > _NOTICED * ambient, np.moveaxis(source, 0, -1), -1).astype(np.int32)

    def wohler_means(
        self, batch: WindArrays, weather: HubWeather, exponents: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The effective σ (exponent × target × speed × cell), and the σ of the worst direction."""
        odds, row = np.moveaxis(weather.conditional(), -1, 0), self.hubs.row
        effective = np.empty((exponents.size + 1, len(odds), row.size, self.hubs.speed.size))
        for cells, simulation, sigma, _ in self._by_direction(batch, weather):
            effective[-1, cells] = sigma.max(axis=2)
            for exponent, out in zip(exponents, effective, strict=False):
                wohler_mean(simulation, row, odds[cells], sigma, exponent, out[cells])
        effective = np.ascontiguousarray(np.moveaxis(effective, 1, -1))
        return effective[:-1], effective[-1]


def _arcs(centres: np.ndarray, stops: Stops, widest: float) -> tuple[np.ndarray, np.ndarray]:
    """The middles of arcs that end at every edge of a sector or rule, and the share of its sector that each spans."""
    width = 360 / centres.size
    edges = np.concatenate([centres + width / 2, stops.direction, stops.direction + stops.width])
    edges = np.unique(wrapped(edges.round(6)).round(6))
    spans = np.diff(edges, append=edges[0] + 360)
    counts = np.ceil(spans / widest - 1e-4).astype(int).clip(1)
    steps = np.repeat(spans / counts, counts)
    direction = wrapped(edges[0] + np.cumsum(steps) - steps / 2)
    order = np.argsort(direction)
    return direction[order], steps[order] / width
