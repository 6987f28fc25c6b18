"""Annual energy and its losses."""

import dataclasses
import functools
import math
from typing import Any, Literal

import numpy as np
import xarray as xr

from tifield._errors import InputError, warn
from tifield._rans import ladder as rans_ladder
from tifield._schema.ambient import Ambient
from tifield._schema.bins import sector_of, speed_edges
from tifield._schema.cells import Cells
from tifield._schema.durations import record_weights, weighting
from tifield._schema.limits import check_batch
from tifield._schema.series import is_series
from tifield._schema.variables import described
from tifield._sweep.blocks import Output, sweep
from tifield._sweep.directions import Scatter, bin_width, sector_shares, wanted_directions
from tifield._sweep.hub_weather import WindArrays
from tifield._sweep.inputs import FarmAndWind, farm_and_climate, farm_and_series
from tifield._sweep.tasks import Deferred
from tifield._wakes import inflow
from tifield._wakes.choice import FlowChoice, without_wakes
from tifield._wakes.flow import SeriesFlow, pace, refuse_directions
from tifield._wakes.kernels.contraction import mean_power
from tifield._wakes.power_tables import PowerTables
from tifield._wakes.solver import WakeModels
from tifield.models import DeficitModel, KEpsilon, Niayifar, TurbulenceModel
from tifield.typing import Chunks, Quantity

_MWH_PER_WATT = 8760 / 1e6
_ENERGY = ("energy_gross", "energy_net", "wake_loss", "curtailment_loss")
_RANS_PARTS = 72  # each gives a whole table
_LEAST_CELLS_FOR_LADDER = 24  # about as many as it has rungs


def annual_energy(
    farm: xr.Dataset,
    climate: xr.Dataset,
    *,
    deficit: DeficitModel | KEpsilon = Niayifar(),
    turbulence: TurbulenceModel | Literal["auto"] | None = "auto",
    superposition: Literal["strongest", "root_sum_square"] = "strongest",
    direction: Quantity | None = None,
    direction_std: Quantity = 0,
    chunks: Chunks | None = None,
) -> xr.Dataset:
    """Each turbine's energy in a year of 8,760 hours, with and without wakes.

    The arguments are those of `wake_flow`; `direction` must go round the circle in even steps. A series gives its mean
    power over the records that are whole, and their ``count``.

    Returns
    -------
    By turbine, ``energy_gross`` (no wakes and no stops) and ``energy_net`` in MWh. ``wake_loss`` and
    ``curtailment_loss`` are shares of the gross energy, and add up to the difference.

    Examples
    --------
    >>> import tifield
    >>> energy = annual_energy(*tifield.datasets.horns_rev())
    >>> print(f"{energy.energy_gross.sum() / 1000:.0f} GWh")
    744 GWh
    """
    models, scatter = FlowChoice.of(deficit, turbulence, superposition), Scatter.of(direction_std)
    settings = models.attrs | {"direction_std": scatter.std}
    inputs: FarmAndWind[Cells]
    if is_series(climate):
        refuse_directions(direction)
        inputs = farm_and_series(farm, climate, chunks, needs_sigma=deficit.uses_turbulence)
        variables = _of_series(inputs, models.for_speed_alone(), scatter, record_weights(climate))
    else:
        degrees = wanted_directions(direction)
        if abs(bin_width(degrees) * degrees.size - 360) > 1e-3 or np.unique(degrees % 360).size < degrees.size:
            raise InputError(
                "direction: a year's energy needs each direction of the whole circle once, in even steps, such as "
                "range(0, 360, 2). For some directions only, use wake_flow()."
            )
        inputs = binned = farm_and_climate(farm, climate, chunks, means_only=True)
        job = _ClimateEnergy.of(binned, models.for_speed_alone(), scatter, degrees)
        outputs = dict.fromkeys(_ENERGY, Output({"turbine": inputs.farm.names.size}, inputs.ambient.dtype))
        slow = pace(models, 1) if job.way == "each" else {}
        run = job.after_rungs(binned.ambient) if models.is_rans and job.way != "each" else job.run
        variables = sweep(run, outputs, inputs.ambient, lazy=inputs.lazy, **slow)
        settings["direction_step"] = 360 / degrees.size
    inflow.note_heights(inputs.ambient, inputs.farm.hub_height, inputs.assumptions)
    result = inputs.result("Annual energy", variables, inputs.turbine_coords(), settings)
    return result.drop_dims("time", errors="ignore") if is_series(climate) else result


def net_energy(inputs: FarmAndWind[Ambient], models: WakeModels, batch: WindArrays) -> np.ndarray:
    """By turbine, as `annual_energy` gives it for one site."""
    job = _ClimateEnergy.of(inputs, FlowChoice(models), Scatter(0.0), wanted_directions(None))
    return job.run(batch)["energy_net"][:, 0]


def _energy(gross: Any, unwaked: Any, net: Any) -> dict[str, Any]:
    """From mean powers. Nothing is lost where there is nothing to lose."""
    whole = gross + (gross == 0)
    values = gross * _MWH_PER_WATT, net * _MWH_PER_WATT, (unwaked - net) / whole, (gross - unwaked) / whole
    return dict(zip(_ENERGY, values, strict=True))


@dataclasses.dataclass(frozen=True)
class _ClimateEnergy:
    tables: PowerTables
    way: Literal["once", "ladder", "each"]
    """How often the flow is solved: for all cells, for each rung of ambient intensity, or for each cell."""
    uses_turbulence: bool
    rungs: rans_ladder.Ladder | None = None
    solved: np.ndarray | None = None
    """The waked tables, if they were solved ahead of the cells: one, or one for each of the `rungs`."""

    @classmethod
    def of(
        cls, inputs: FarmAndWind[Ambient], models: FlowChoice, scatter: Scatter, direction: np.ndarray
    ) -> "_ClimateEnergy":
        ambient, solver, uses_turbulence = inputs.ambient, models.solver(inputs), models.models.uses_turbulence
        _note_uncovered_speeds(inputs)
        nodes, matrix = scatter.nodes(direction)
        shares = sector_shares(direction, ambient.direction)
        shares = shares if matrix is None else matrix.T @ shares
        sectors, wakeless = sector_of(nodes, ambient.direction), without_wakes(inputs, solver)
        tables = PowerTables(solver, wakeless, nodes, sectors, shares, ambient.speed, inputs.threads)
        swept = {name for name, variable in ambient.variables.items() if ambient.sweep.keys() & set(variable.dims)}
        least_cells = rans_ladder.LEAST_CELLS if models.is_rans else _LEAST_CELLS_FOR_LADDER
        if "shear" in ambient.variables and swept & {"shear", "height"}:
            return cls(tables, "each", uses_turbulence)
        if "sigma" not in swept or not uses_turbulence:
            return cls(tables, "once", uses_turbulence)
        if ambient.by_turbine or math.prod(ambient.sweep.values()) < least_cells:
            return cls(tables, "each", uses_turbulence)
        inputs.assumptions.append("Each cell's waked power is interpolated between flows at fixed ambient intensities.")
        return cls(tables, "ladder", uses_turbulence)

    def after_rungs(self, ambient: Ambient) -> Any:
        """`run`, behind the slow flows that all cells share. Each process would otherwise solve them for itself."""
        shared = {name: ambient.variables[name] for name in ("shear", "height") if "shear" in ambient.variables}
        shared |= {"sigma": ambient.variables["sigma"] if self.way == "once" else xr.Variable((), 0.0)}
        if any(variable.chunks is not None for variable in shared.values()):
            return self.run
        cell = {
            name: values.isel(dict.fromkeys(ambient.sweep, 0), missing_dims="ignore") for name, values in shared.items()
        }
        batch = dataclasses.replace(ambient, variables=cell).only_cell()
        free, sigma = inflow.by_sector(batch, ambient.speed, self.tables.solver.height)
        rungs = rans_ladder.Ladder.of(ambient) if self.way == "ladder" else None
        sigmas = [sigma] if rungs is None else [ti * ambient.speed[None, None] for ti in rungs.ti]
        count = self.tables.direction.size
        step = -(-count * len(sigmas) // _RANS_PARTS)
        cases = [(slice(start, start + step), free, own) for own in sigmas for start in range(0, count, step)]
        return Deferred(self.tables.of_directions, cases, functools.partial(self._with_tables, rungs), "RANS")

    def _with_tables(self, rungs: rans_ladder.Ladder | None, parts: list[np.ndarray]) -> Any:
        solved = np.reshape(parts, (1 if rungs is None else rungs.ti.size, -1, *parts[0].shape)).sum(axis=1)
        return dataclasses.replace(self, rungs=rungs, solved=solved).run

    def run(self, batch: WindArrays) -> dict[str, np.ndarray]:
        check_batch(batch)
        tables, solver, cells = self.tables, self.tables.solver, inflow.cell_count(batch)
        frequency = np.ascontiguousarray(
            np.broadcast_to(batch["frequency"], (*batch["frequency"].shape[:3], cells)), float
        )
        free, sigma = inflow.by_sector(inflow.one_cell(batch, 0), tables.speed, solver.height)

        def weighed(stack: np.ndarray, rung: np.ndarray | None = None) -> np.ndarray:
            power = np.zeros((cells, solver.turbines))
            mean_power(frequency, np.zeros((0, 0, 0)) if rung is None else rung, stack, power)
            return power.T

        def shared(key: str, make: Any) -> np.ndarray:
            return weighed((make() if self.way == "each" else tables.remembered(key, make))[None])

        gross = unwaked = shared("gross", lambda: tables.unwaked(free, stops=False))
        if solver.curves.stops.direction.size:
            unwaked = shared("unwaked", lambda: tables.unwaked(free, stops=True))
        if self.solved is not None and self.rungs is not None:
            by_cell = np.broadcast_to(batch["sigma"][0], frequency.shape[1:])
            net = weighed(self.solved, self.rungs.position(by_cell, tables.speed[:, None]))
        elif self.solved is not None:
            net = weighed(self.solved)
        elif self.way == "ladder":
            rung, stack = tables.ladder(free, np.broadcast_to(batch["sigma"][0], frequency.shape[1:]))
            net = weighed(stack, rung)
        else:
            # NaN, so that a model which wrongly claims to ignore the turbulence shows.
            net = shared("net", lambda: tables.waked(free, sigma if self.uses_turbulence else sigma * np.nan))
        missing = ~(batch["frequency"].sum(axis=(1, 2)) > 0) | np.isnan(batch["sigma"].sum(axis=(1, 2)))
        return {name: np.where(missing, np.nan, values) for name, values in _energy(gross, unwaked, net).items()}


def _note_uncovered_speeds(inputs: FarmAndWind[Ambient]) -> None:
    low, high = speed_edges(inputs.ambient.speed)[[0, -1]]
    covered = low <= inputs.farm.cut_in_speed.min() + 1 and high >= inputs.farm.cut_out_speed.max()
    note = f"The energy counts the climate's speeds alone, {low:g} to {high:g} m/s."
    frequency = inputs.ambient.variables["frequency"]
    # What a poor site, with a Weibull scale of 5 m/s, has below the first bin is not missed.
    least = 0.8 * (math.exp(-((low / 5) ** 2)) if covered else 1)
    if frequency.chunks is not None:
        inputs.assumptions.append(f"{note} Time that its frequencies leave out gives no energy.")
    elif 0 < (held := frequency.sum(["direction", "speed"]).values.max(initial=0)) < least:
        fix = "give the climate all speeds, and frequencies that sum to 1, for a whole year"
        inputs.assumptions.append(warn(f"{note} They hold {held:.0%} of the time; {fix}."))
    elif not covered:
        inputs.assumptions.append(note)


@dataclasses.dataclass(frozen=True)
class _SeriesPower:
    flows: dict[str, SeriesFlow]

    def run(self, batch: WindArrays) -> dict[str, np.ndarray]:
        power = {name: flow.run(batch)["power"] for name, flow in self.flows.items()}
        missing = np.isnan(power["energy_net"])
        return {name: np.where(missing, np.nan, values) for name, values in power.items()}


def _of_series(
    inputs: FarmAndWind[Cells], models: FlowChoice, scatter: Scatter, weights: np.ndarray | None
) -> dict[str, xr.Variable]:
    if "time" not in inputs.ambient.sweep:
        raise InputError("climate: the series has no dimension 'time' to take the mean over. Rename its dimension.")
    solver = models.solver(inputs)
    wakeless = without_wakes(inputs, solver)
    flows = {
        "energy_gross": SeriesFlow(wakeless.without_stops(), Scatter(0.0), ("power",)),
        "energy_net": SeriesFlow(solver, scatter, ("power",)),
    }
    if solver.curves.stops.direction.size:
        flows["power"] = SeriesFlow(wakeless, scatter, ("power",))
    outputs = dict.fromkeys(flows, Output({"turbine": solver.turbines}, float))
    power = sweep(_SeriesPower(flows).run, outputs, inputs.ambient, lazy=inputs.lazy, **pace(models))
    count = power["energy_net"].notnull().sum("time")
    time = count
    if weights is not None:
        weight = xr.Variable("time", weights)
        time = (power["energy_net"].notnull() * weight).sum("time")
        power = {name: values * weight for name, values in power.items()}
    mean = {name: values.sum("time") / time.where(count > 0) for name, values in power.items()}
    energy = _energy(mean["energy_gross"], mean.get("power", mean["energy_gross"]), mean["energy_net"])
    inputs.assumptions.append(f"The energy is the mean power of the series' whole records, {weighting(weights)}.")
    if count.chunks is None:
        _warn_of_unused_records(inputs, count)
    variables = {name: values.astype(inputs.ambient.dtype) for name, values in energy.items()} | {"count": count}
    return {name: described(name, values.dims, values.data) for name, values in variables.items()}


def _warn_of_unused_records(inputs: FarmAndWind[Cells], count: xr.Variable) -> None:
    """Gaps in σ or direction often go with the speed, so what is left may be no fair sample."""
    unused = (inputs.ambient.variables["wind_speed"].notnull().sum("time") - count).where(count > 0, 0)
    if most := int(unused.max()):
        found = f"Up to {most:,} records with a speed are left out for a gap in direction, sigma or another turbine"
        inputs.assumptions.append(warn(f"{found}. If the gaps depend on the wind, fill them: the energy is biased."))
