"""The energy of a climate's cells, with the flow solved as seldom as they allow."""

import dataclasses
import functools
import math
from typing import Any

import numpy as np

from tifield._errors import warn
from tifield._rans import ladder as rans_ladder
from tifield._schema.ambient import Ambient
from tifield._schema.bins import sector_of, speed_edges
from tifield._schema.limits import check_batch
from tifield._sweep.directions import Scatter, sector_shares
from tifield._sweep.hub_weather import WindArrays
from tifield._sweep.inputs import FarmAndWind
from tifield._sweep.tasks import Deferred
from tifield._wakes import inflow
from tifield._wakes.choice import FlowChoice, in_air_of, without_wakes
from tifield._wakes.efficiency import EfficiencyTables
from tifield._wakes.flow import pace
from tifield._wakes.kernels.contraction import mean_power
from tifield._wakes.power_tables import PowerTables, Rungs

ENERGY = ("energy_gross", "energy_net", "wake_loss", "curtailment_loss")
MWH_PER_WATT = 8760 / 1e6
_LEAST_CELLS_FOR_LADDER = 24  # about as many as it has rungs
_RANS_PARTS = 72  # each gives a whole table


def from_powers(gross: Any, unwaked: Any, net: Any) -> dict[str, Any]:
    """From mean powers. Nothing is lost where there is nothing to lose."""
    whole = gross + (gross == 0)
    values = gross * MWH_PER_WATT, net * MWH_PER_WATT, (unwaked - net) / whole, (gross - unwaked) / whole
    return dict(zip(ENERGY, values, strict=True))


def climate_job(
    inputs: FarmAndWind[Ambient], models: FlowChoice, scatter: Scatter, direction: np.ndarray
) -> tuple[Any, dict[str, Any]]:
    """What `sweep` runs, and its further arguments."""
    ambient, solver = inputs.ambient, models.solver(inputs)
    _note_uncovered_speeds(inputs)
    nodes, matrix = scatter.nodes(direction)
    shares = sector_shares(direction, ambient.direction)
    shares = shares if matrix is None else matrix.T @ shares
    sectors, wakeless = sector_of(nodes, ambient.direction), without_wakes(inputs, solver)
    tables = PowerTables(solver, wakeless, nodes, sectors, shares, ambient.speed, inputs.threads)
    uses_turbulence = models.models.uses_turbulence

    swept = {name for name, variable in ambient.variables.items() if ambient.sweep.keys() & set(variable.dims)}
    is_scaled = "air_density" in ambient.variables or ("shear" in ambient.variables and swept & {"shear", "height"})
    if not is_scaled and not (uses_turbulence and "sigma" in swept):
        job = _Energy(_SharedWind(tables, uses_turbulence))
        return (_behind_rans(job, ambient, None) if models.is_rans and not inputs.threads else job.run), {}
    least_cells = rans_ladder.LEAST_CELLS if models.is_rans else _LEAST_CELLS_FOR_LADDER
    pays = math.prod(ambient.sweep.values()) >= least_cells and not ambient.by_turbine
    if not pays or (is_scaled and not EfficiencyTables.suit(inputs, models.is_rans)):
        return _Energy(_OwnWind(tables, uses_turbulence)).run, pace(models, 1)
    between = "ambient turbulence intensities" + " and wind speeds" * bool(is_scaled)
    inputs.assumptions.append(f"Each cell's waked power is interpolated between flows at fixed {between}.")
    job = _Energy(EfficiencyTables.of(inputs, tables, uses_turbulence) if is_scaled else _OwnTurbulence(tables))
    if not models.is_rans:
        return job.run, {}
    return _behind_rans(job, ambient, rans_ladder.Ladder.of(ambient)), {}


@dataclasses.dataclass(frozen=True)
class _Energy:
    powers: "_SharedWind | _OwnWind | _OwnTurbulence | EfficiencyTables"

    def run(self, batch: WindArrays) -> dict[str, np.ndarray]:
        check_batch(batch)
        shape = (*batch["frequency"].shape[:3], inflow.cell_count(batch))
        found = self.powers.means(batch, np.ascontiguousarray(np.broadcast_to(batch["frequency"], shape), float))
        unknown = sum(batch[name].sum(axis=(1, 2)) for name in batch.keys() - {"frequency"})
        missing = ~(batch["frequency"].sum(axis=(1, 2)) > 0) | np.isnan(unknown)
        return {name: np.where(missing, np.nan, values) for name, values in from_powers(*found).items()}


Powers = tuple[np.ndarray, np.ndarray, np.ndarray]
"""The mean power, turbine × cell: with no wakes and no stops, with stops, and with both."""


@dataclasses.dataclass(frozen=True)
class _SharedWind:
    """The cells differ in their frequencies alone."""

    tables: PowerTables
    uses_turbulence: bool

    def means(self, batch: WindArrays, frequency: np.ndarray) -> Powers:
        tables, cell = self.tables, inflow.one_cell(batch, 0)
        free, sigma = inflow.by_sector(cell, tables.speed, tables.solver.height)
        # NaN, so that a model which wrongly claims to ignore the turbulence shows.
        sigma = sigma if self.uses_turbulence else sigma * np.nan
        key = "net", _key_of(cell, with_sigma=self.uses_turbulence)
        net = tables.remembered(key, lambda: tables.waked(free, sigma)) if tables.solved is None else tables.solved[0]
        return *_unwaked(tables, free, _key_of(cell), frequency), _weighed(frequency, net[None])


@dataclasses.dataclass(frozen=True)
class _OwnWind:
    """One cell at a time."""

    tables: PowerTables
    uses_turbulence: bool

    def means(self, batch: WindArrays, frequency: np.ndarray) -> Powers:
        solvers = {name: in_air_of(batch, getattr(self.tables, name)) for name in ("solver", "wakeless")}
        own = dataclasses.replace(self.tables, **solvers, known={})
        return _SharedWind(own, self.uses_turbulence).means(batch, frequency)


@dataclasses.dataclass(frozen=True)
class _OwnTurbulence:
    """The cells differ in σ too."""

    tables: PowerTables

    def means(self, batch: WindArrays, frequency: np.ndarray) -> Powers:
        tables, cell = self.tables, inflow.one_cell(batch, 0)
        free, _ = inflow.by_sector(cell, tables.speed, tables.solver.height)
        # Below cut-in the intensity is large and does not matter.
        matters = (free.max(axis=(0, 1)) >= tables.solver.curves.cut_in.min() - 1e-6) & (tables.speed > 0)
        ti = np.broadcast_to(batch["sigma"][0], frequency.shape[1:]) / np.where(matters, tables.speed, np.nan)[:, None]
        rung, stack = tables.ladder(
            ti, Rungs(0.1), ("ladder", _key_of(cell)), lambda at: tables.waked(free, at * tables.speed[None, None])
        )
        return *_unwaked(tables, free, _key_of(cell), frequency), _weighed(frequency, stack, rung)


def _weighed(frequency: np.ndarray, stack: np.ndarray, rung: np.ndarray | None = None) -> np.ndarray:
    power = np.zeros((frequency.shape[-1], stack.shape[-1]))
    mean_power(frequency, np.zeros((0, 0, 0)) if rung is None else rung, stack, power)
    return power.T


def _key_of(cell: WindArrays, *, with_sigma: bool = False) -> tuple[Any, ...]:
    """All of a cell that its tables depend on."""
    names = ["shear", "height"] * ("shear" in cell) + ["sigma"] * with_sigma
    return tuple((cell[name].shape, cell[name].tobytes()) for name in names)


def _unwaked(tables: PowerTables, free: np.ndarray, key: Any, frequency: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    def power(*, stops: bool) -> np.ndarray:
        table = tables.remembered(("unwaked", stops, key), lambda: tables.unwaked(free, stops=stops))
        return _weighed(frequency, table[None])

    gross = power(stops=False)
    return gross, power(stops=True) if tables.solver.curves.stops.direction.size else gross


def _behind_rans(job: _Energy, ambient: Ambient, rungs: rans_ladder.Ladder | None) -> Any:
    """The job, behind the slow flows that all cells share. Each process would otherwise solve them for itself."""
    tables = job.powers.tables
    free, sigma = tables.speed[None, None], None
    if not isinstance(job.powers, EfficiencyTables):
        names = ["shear", "height"] * ("shear" in ambient.variables) + ["sigma"] * (rungs is None)
        if any(ambient.variables[name].chunks is not None for name in names):
            return job.run
        cell = dataclasses.replace(ambient, variables={name: ambient.variables[name] for name in names}).only_cell()
        free, sigma = inflow.by_sector({"sigma": np.zeros((1, 1, 1, 1))} | cell, tables.speed, tables.solver.height)
    sigmas = [sigma] if rungs is None else [ti * tables.speed[None, None] for ti in rungs.ti]
    step = -(-tables.direction.size * len(sigmas) // _RANS_PARTS)
    cases = [(slice(at, at + step), free, own) for own in sigmas for at in range(0, tables.direction.size, step)]
    return Deferred(tables.of_directions, cases, functools.partial(_with_tables, job, rungs), "RANS")


def _with_tables(job: _Energy, rungs: rans_ladder.Ladder | None, parts: list[np.ndarray]) -> Any:
    solved = np.reshape(parts, (1 if rungs is None else rungs.ti.size, -1, *parts[0].shape)).sum(axis=1)
    tables = dataclasses.replace(job.powers.tables, rungs=rungs, solved=solved, known={})
    return _Energy(dataclasses.replace(job.powers, tables=tables)).run


def _note_uncovered_speeds(inputs: FarmAndWind[Ambient]) -> None:
    low, high = speed_edges(inputs.ambient.speed)[[0, -1]]
    covered = low <= inputs.farm.cut_in_speed.min() + 1 and high >= inputs.farm.cut_out_speed.max()
    note = f"The AEP counts only the climate's wind speeds, {low:g} to {high:g} m/s."
    frequency = inputs.ambient.variables["frequency"]
    # What a poor site, with a Weibull scale of 5 m/s, has below the first bin is not missed.
    least = 0.8 * (math.exp(-((low / 5) ** 2)) if covered else 1)
    if frequency.chunks is not None:
        inputs.assumptions.append(f"{note} Time that its frequencies leave out adds nothing to the AEP.")
    elif 0 < (held := frequency.sum(["direction", "speed"]).values.max(initial=0)) < least:
        fix = "give the climate all wind speeds, and frequencies that sum to 1, for a whole year"
        inputs.assumptions.append(warn(f"{note} They hold {held:.0%} of the time; {fix}."))
    elif not covered:
        inputs.assumptions.append(note)
